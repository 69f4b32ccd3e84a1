"""One actuator axis: it turns a leg, a jog or an unloading into a move for each block."""

import math
from typing import NamedTuple

from daq.units import INCH
from protocols.control.ramps import DisplacementRamp, Jog, LoadRamp, Ramp
from protocols.legs import Leg
from protocols.safety.facts import RigFacts

# Unless the plan says otherwise, one ramp to a load may go half as far again as it would elastically,
# and an inch more. A specimen that needs more has all but reached its strength.
_ELASTIC_MARGIN, _YIELDING_TRAVEL = 1.5, 1 * INCH


class AxisReading(NamedTuple):
    """What is measured on an axis; NaN where there is no reading."""

    displacement: float
    load: float

    def along(self, leg: Leg) -> float:
        """Give the quantity on which a leg ends."""
        return self.load if leg.to_load else self.displacement


class Axis:
    """Each `step_` method gives the change of command for the next block, or None on arrival."""

    def __init__(self, facts: RigFacts, share: float = 1.0) -> None:
        """`share` turns the protocol's targets into this axis's own."""
        self.facts, self._share = facts, share
        self.reading = AxisReading(math.nan, math.nan)
        self._leg_ramp: Ramp | None = None
        self._manual_move: Ramp | None = None  # an unloading or a jog
        self._last_stepped: Ramp | None = None
        self._load_at_start: float | None = None  # of the present leg
        self._leg_travel = 0.0  # net, jogs and unloadings included, so that no hold can renew it

    @property
    def progress(self) -> float:
        return self._leg_ramp.progress if self._leg_ramp else 0.0

    def target(self, leg: Leg) -> float:
        return self._share * leg.target

    def direction_to(self, leg: Leg) -> int:
        """Give the way that the ram must go to a leg's target; 0 if that is not known."""
        left = self.target(leg) - self.reading.along(leg)
        return 0 if math.isnan(left) else 1 if left > 0 else -1

    def replan(self) -> None:
        """Have the next step plan its ramp afresh, from wherever the specimen then is."""
        self._leg_ramp = None

    def end_leg(self) -> None:
        self._leg_ramp, self._load_at_start, self._leg_travel = None, None, 0.0

    def begin_jog(self, distance: float) -> None:
        self._manual_move, self._leg_ramp = Jog(distance), None

    def begin_unloading(self) -> None:
        self._manual_move, self._leg_ramp = LoadRamp(self.reading.load, 0.0, self.facts), None

    def step_manual_move(self, rate: float, seconds: float) -> float | None:
        assert self._manual_move is not None
        return self._step(self._manual_move, rate, seconds)

    def step_leg(self, leg: Leg, rate: float, seconds: float) -> float | None:
        if math.isnan(self.reading.along(leg)):
            return 0.0
        if self._load_at_start is None:
            self._load_at_start, self._leg_travel = self.reading.load, 0.0
        self._leg_ramp = self._leg_ramp or self._ramp_for(leg)
        return self._step(self._leg_ramp, rate, seconds)

    def _step(self, ramp: Ramp, rate: float, seconds: float) -> float | None:
        self._last_stepped, move = ramp, ramp.step(*self.reading, rate, seconds)
        if move:
            move = math.copysign(min(abs(move), self.facts.max_rate * seconds), move)
            self._leg_travel += move
        return move

    def give_back(self, distance: float) -> None:
        """Take back the part of the last move that was not made."""
        self._leg_travel -= distance
        if self._last_stepped:
            self._last_stepped.give_back(distance)

    def spent_travel(self, leg: Leg) -> float | None:
        """Give the most that a ramp to a load may travel, once it has gone that far; until then None."""
        facts = self.facts
        if not leg.to_load or self._load_at_start is None:
            return None
        most = facts.limits.ramp_travel
        if most is None and facts.stiffness:
            elastic = facts.elastic_travel(abs(self.target(leg) - self._load_at_start))
            most = _ELASTIC_MARGIN * elastic + facts.slack_allowance + _YIELDING_TRAVEL
        return most if most and self._leg_travel * self.direction_to(leg) >= most else None

    def _ramp_for(self, leg: Leg) -> Ramp:
        if leg.to_load:
            return LoadRamp(self.reading.load, self.target(leg), self.facts)
        start, is_sine = self.reading.displacement, leg.shape == "sine"
        return DisplacementRamp(start, self.target(leg), self.facts.settle, is_sine)
