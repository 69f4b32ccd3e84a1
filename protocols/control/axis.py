"""One actuator axis: it turns a leg, a jog or an unloading into a move for each block."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from protocols.control.ramps import DisplacementRamp, Jog, LoadRamp, Ramp
from protocols.legs import Leg


class AxisReading(NamedTuple):
    """What is measured on an axis; NaN where there is no reading."""

    displacement: float
    load: float

    def along(self, leg: Leg) -> float:
        """Give the quantity on which a leg ends."""
        return self.load if leg.to_load else self.displacement


@dataclass(frozen=True)
class Tuning:
    """What the controller must know of an axis."""

    settle: float  # seconds; see DisplacementRamp
    stall_travel: float  # a ramp to a load gives up after this much travel without gain
    top_rate: float
    share: float = 1.0  # of the protocol's targets that are this axis's own


class Axis:
    """Each `step_` method gives the change of command for the next block, or None on arrival."""

    def __init__(self, tuning: Tuning) -> None:
        self.tuning, self.load_noise = tuning, 0.0
        self.reading = AxisReading(0.0, 0.0)
        self._leg_ramp: Ramp | None = None
        self._manual_move: Ramp | None = None  # an unloading or a jog

    @property
    def progress(self) -> float:
        return self._leg_ramp.progress if self._leg_ramp else 0.0

    def target(self, leg: Leg) -> float:
        return self.tuning.share * leg.target

    def forget_leg(self) -> None:
        """Have the next step plan its ramp afresh, from wherever the specimen then is."""
        self._leg_ramp = None

    def begin_jog(self, distance: float) -> None:
        self._manual_move, self._leg_ramp = Jog(distance), None

    def begin_unloading(self) -> None:
        self._manual_move, self._leg_ramp = self._load_ramp(0.0), None

    def step_manual_move(self, rate: float, seconds: float) -> float | None:
        assert self._manual_move is not None
        if isinstance(self._manual_move, LoadRamp) and math.isnan(self.reading.load):
            return 0.0
        return self._manual_move.step(*self.reading, rate, seconds)

    def step_leg(self, leg: Leg, rate: float, seconds: float) -> float | None:
        if math.isnan(self.reading.along(leg)):
            return 0.0
        self._leg_ramp = self._leg_ramp or self._ramp_for(leg)
        move = self._leg_ramp.step(*self.reading, rate, seconds)
        return move and math.copysign(min(abs(move), self.tuning.top_rate * seconds), move)

    def _ramp_for(self, leg: Leg) -> Ramp:
        if leg.to_load:
            return self._load_ramp(self.target(leg))
        start, is_sine = self.reading.displacement, leg.shape == "sine"
        return DisplacementRamp(start, self.target(leg), self.tuning.settle, is_sine)

    def _load_ramp(self, target: float) -> LoadRamp:
        tuning = self.tuning
        return LoadRamp(self.reading.load, target, tuning.settle, tuning.stall_travel, self.load_noise)
