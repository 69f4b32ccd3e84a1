"""What the protocol asks of the channels that control it, against what they were calibrated for."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from calibration.conversion import Conversion
from daq.errors import Problem
from protocols.legs import Leg, reach
from strongfloor.plan.model import Plan

_END_ALLOWANCE = 0.01  # of the calibrated span, since the end points are never set exactly


class Demand(NamedTuple):
    """The least and the greatest change from its zero that a calibrated control channel must read."""

    conversion: Conversion
    low: float
    high: float
    calibrated: tuple[float, float]

    @property
    def allowed(self) -> tuple[float, float]:
        low, high = self.calibrated
        return low - _END_ALLOWANCE * (high - low), high + _END_ALLOWANCE * (high - low)


def demands(plan: Plan, legs: Sequence[Leg], conversions: Mapping[str, Conversion]) -> Iterator[Demand]:
    """List the displacement and stroke channels, and the load cells if any ramp goes to a load."""
    if (setup := plan.setup) is None:
        return
    role, cells = setup.displacement_role, setup.roles.load.weights
    moved = {name: math.copysign(1, weight) for name, weight in (role.weights if role else ())}
    moved |= dict.fromkeys(plan.actuator.stroke_channels, setup.stroke_ratio)
    loaded = {name: math.copysign(1 / len(cells), weight) for name, weight in cells}
    for gains, targets in ((moved, reach(legs)), (loaded, reach(legs, to_load=True))):
        for name, gain in gains.items():
            if any(targets) and name in conversions and (ends := conversions[name].calibrated_range):
                low, high = sorted(gain * target for target in targets)
                yield Demand(conversions[name], low, high, ends)


def short_calibrations(
    plan: Plan, legs: Sequence[Leg], conversions: Mapping[str, Conversion]
) -> Iterator[Problem]:
    """Warn of a calibration that is too short wherever the sensor is mounted. A load starts from nothing."""
    for demand in demands(plan, legs, conversions):
        conversion, (least, most) = demand.conversion, demand.allowed
        if conversion.dimension == "force":
            is_short = demand.low < min(least, 0.0) or demand.high > max(most, 0.0)
        else:
            is_short = demand.high - demand.low > most - least
        if is_short:
            needed, calibrated = (
                " to ".join(plan.units.text(end, conversion.dimension) for end in ends)
                for ends in ((demand.low, demand.high), demand.calibrated)
            )
            yield Problem(
                f"channels.{conversion.channel}.sensor",
                f"the protocol goes from {needed}, but {conversion.source} covers only {calibrated}; "
                "preflight will fail until it is calibrated further",
            )
