"""The controller: takes a specimen through a protocol's legs. It does no input or output."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import accumulate
from typing import NamedTuple

from daq.errors import InputError
from protocols.control.ramps import DisplacementRamp, Jog, LoadRamp, Ramp, Stalled
from protocols.legs import Leg, leg_seconds

_FOLLOW_TOLERANCE = 0.02  # someone else's controller may stop this short of a target
_FOLLOW_REST = 5.0  # seconds without progress, after which it is taken to have stopped


class Phase(StrEnum):
    READY = "ready"
    RAMPING = "ramping"
    DWELLING = "dwelling"  # a timed hold of the protocol's own
    HELD = "held"
    UNLOADING = "unloading"
    JOGGING = "jogging"
    FINISHED = "finished"
    ABORTED = "aborted"


class Notice(NamedTuple):
    """An act of the controller: leg, missed, photo, paused, stalled, unloaded, jogged or finished."""

    kind: str
    text: str = ""


@dataclass(frozen=True)
class Tuning:
    """What the controller must know of the rig."""

    settle: float  # seconds; see DisplacementRamp
    stall_travel: float  # a ramp to a load gives up after this much travel without gain
    top_rate: float
    follow: bool = False  # the lab drives, so legs are tracked whatever the phase
    moves: bool = True  # in follow mode, only as the stand-in for the lab in a rehearsal


class Controller:
    """Call `step` once a block with what was measured, and add what it returns to the command."""

    def __init__(self, legs: Sequence[Leg], tuning: Tuning, legs_done: int | None = None) -> None:
        """`legs_done` is given to take up an interrupted test, which then waits in a hold."""
        self.legs, self._tuning = legs, tuning
        self.legs_done = legs_done or 0
        self.phase = Phase.READY if legs_done is None else Phase.HELD if self.leg else Phase.FINISHED
        self.rate_override: float | None = None
        self.load_noise = 0.0
        self.notices: list[Notice] = []  # the caller empties this
        self._ramp: Ramp | None = None
        self._errand: Ramp | None = None  # an unloading or a jog
        self._after_errand = self.phase
        self.dwell_left = self._furthest = 0.0
        self._photos_taken, self._rested = 0, 0.0
        self._leg_start: float | None = None
        self._displacement = self._load = 0.0
        self._later_seconds = _sum_of_later(leg_seconds(legs))
        self._later_travel = _sum_of_later(
            [abs(leg.target - before.target) for before, leg in zip([legs[0], *legs], legs, strict=False)]
        )

    @property
    def leg(self) -> Leg | None:
        return self.legs[self.legs_done] if self.legs_done < len(self.legs) else None

    @property
    def rate(self) -> float:
        return self.rate_override or (self.leg or self.legs[-1]).rate

    @property
    def is_moving(self) -> bool:
        return self.phase in (Phase.RAMPING, Phase.UNLOADING, Phase.JOGGING)

    @property
    def seconds_left(self) -> float | None:
        """Time to the end at the set rates; None if a ramp to a load lies ahead."""
        if self.leg is None or self.phase is Phase.ABORTED:
            return 0.0
        later = self._later_seconds[self.legs_done]
        if self.leg.to_load or math.isnan(later) or math.isnan(self._displacement):
            return None
        if self.rate_override:
            later = self._later_travel[self.legs_done] / self.rate_override
        return self.dwell_left + abs(self.leg.target - self._displacement) / self.rate + later

    def start(self) -> None:
        self._require("start", Phase.READY)
        self.phase = Phase.RAMPING

    def hold(self) -> None:
        """Stop moving. It is always allowed, and harmless where nothing moves."""
        if self._errand:
            self._end_errand()
        elif self.phase in (Phase.RAMPING, Phase.DWELLING):
            self.phase = Phase.HELD

    def resume(self) -> None:
        """Go on to the same target, from wherever the specimen now is."""
        self._require("resume", Phase.HELD, Phase.DWELLING)
        self.dwell_left = 0.0 if self.phase is Phase.DWELLING else self.dwell_left
        if self.leg and self.leg.to_load:
            self._ramp = None  # the stiffness that it learnt may no longer hold
        self.phase = Phase.DWELLING if self.dwell_left else Phase.RAMPING

    def unload(self) -> None:
        self._begin_errand(Phase.UNLOADING, self._load_ramp(0.0))

    def jog(self, distance: float) -> None:
        if self.is_moving:
            raise InputError(f"cannot jog while {self.phase}; hold first")
        self._begin_errand(Phase.JOGGING, Jog(distance))

    def abort(self) -> None:
        """Give up the protocol where it is. The specimen can still be unloaded."""
        self.hold()
        self.phase = Phase.ABORTED

    def set_rate(self, rate: float | None) -> None:
        """Use one rate for all that is left; None goes back to the protocol's own."""
        if rate is not None and not self._tuning.top_rate / 1e5 <= rate <= self._tuning.top_rate:
            raise InputError("the rate must be within actuator.max_rate, and not next to nothing")
        self.rate_override = rate

    def step(self, displacement: float, load: float, seconds: float) -> float:
        self._displacement, self._load = displacement, load
        if self.phase is Phase.DWELLING:
            self.dwell_left = max(self.dwell_left - seconds, 0.0)
            self.phase = Phase.DWELLING if self.dwell_left else Phase.RAMPING
        if self._tuning.follow and self.phase in (Phase.RAMPING, Phase.DWELLING, Phase.HELD):
            self._track(seconds)
        if not self.is_moving:
            return 0.0
        try:
            return self._step_errand(self._errand, seconds) if self._errand else self._step_leg(seconds)
        except Stalled:
            self.hold()
            self._ramp = None
            self.notices.append(
                Notice("stalled", "the actuator moved, but the load came no nearer to its target")
            )
            return 0.0

    def _require(self, action: str, *phases: Phase) -> None:
        if self.phase not in phases:
            raise InputError(f"cannot {action}: the test is {self.phase}")

    def _load_ramp(self, target: float) -> LoadRamp:
        return LoadRamp(self._load, target, self._tuning.settle, self._tuning.stall_travel, self.load_noise)

    def _begin_errand(self, phase: Phase, ramp: Ramp) -> None:
        self.hold()
        self._after_errand, self.phase, self._errand = self.phase, phase, ramp
        self._ramp = None  # the specimen may end up on the other side of the target

    def _end_errand(self) -> None:
        self.phase, self._errand = self._after_errand, None

    def _step_errand(self, errand: Ramp, seconds: float) -> float:
        if self.phase is Phase.UNLOADING and math.isnan(self._load):
            return 0.0
        move = errand.step(self._displacement, self._load, self.rate, seconds)
        if move is None:
            self.notices.append(Notice("unloaded" if self.phase is Phase.UNLOADING else "jogged"))
            self._end_errand()
        return move or 0.0

    def _step_leg(self, seconds: float) -> float:
        leg = self.leg
        if leg is None:
            self.phase = Phase.FINISHED
            self.notices.append(Notice("finished"))
            return 0.0
        if not self._tuning.moves or math.isnan(self._load if leg.to_load else self._displacement):
            return 0.0
        if self._ramp is None:
            self._ramp = (
                self._load_ramp(leg.target)
                if leg.to_load
                else DisplacementRamp(
                    self._displacement, leg.target, self._tuning.settle, leg.shape == "sine"
                )
            )
        move = self._ramp.step(self._displacement, self._load, self.rate, seconds)
        if move is None:
            self._arrive(leg, "leg")
            return 0.0
        if not self._tuning.follow:
            self._take_photos(leg, self._ramp.progress)
        return math.copysign(min(abs(move), self._tuning.top_rate * seconds), move)

    def _track(self, seconds: float) -> None:
        """Follow the lab's own driving: a leg ends at its target, or where the lab stopped or turned back."""
        leg = self.leg
        measured = self._load if leg and leg.to_load else self._displacement
        if leg is None or math.isnan(measured):
            return
        if self._leg_start is None:
            self._leg_start, self._furthest, self._rested = measured, 0.0, 0.0
        length = leg.target - self._leg_start
        progress = (measured - self._leg_start) / length if length else 1.0
        self._rested = 0.0 if progress > self._furthest + 1e-4 else self._rested + seconds
        self._furthest = max(self._furthest, progress)
        self._take_photos(leg, progress)
        tolerance = _FOLLOW_TOLERANCE * (abs(leg.target / length) if leg.target and length else 1.0)
        has_stopped = self._rested >= _FOLLOW_REST or progress < self._furthest - tolerance
        if progress >= 1 or (self._furthest >= 1 - tolerance and has_stopped):
            self._arrive(leg, "leg")
        elif self._furthest > 0.6 and progress < self._furthest - 0.5 and self.phase is not Phase.HELD:
            self._arrive(leg, "missed")

    def _take_photos(self, leg: Leg, progress: float) -> None:
        while self._photos_taken < len(leg.photos) and progress >= leg.photos[self._photos_taken]:
            self.notices.append(Notice("photo", f"{leg.photos[self._photos_taken]:.0%} of the leg"))
            self._photos_taken += 1

    def _arrive(self, leg: Leg, kind: str) -> None:
        self._take_photos(leg, 1.0)
        self.legs_done += 1
        self._ramp, self._leg_start, self._photos_taken = None, None, 0
        self.notices.append(Notice(kind))
        if math.isinf(leg.hold):
            self.phase = Phase.HELD
            self.notices.append(Notice("paused", "the protocol waits here for the operator"))
        elif leg.hold and self.phase is not Phase.HELD:
            self.phase, self.dwell_left = Phase.DWELLING, leg.hold


def _sum_of_later(values: Sequence[float | None]) -> list[float]:
    backwards = accumulate((math.nan if each is None else each for each in reversed(values[1:])), initial=0.0)
    return list(backwards)[::-1]
