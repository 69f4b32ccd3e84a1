"""Telling from the load whether the specimen has fractured, or the load cell has failed."""

import math
from collections import deque
from dataclasses import dataclass
from statistics import median
from typing import Literal, NamedTuple

from daq.noise import CLEAR_OF_NOISE
from protocols.safety.facts import RigFacts
from protocols.safety.violation import Violation

_DROP_SECONDS = 1.0  # a loss of load within this time is sudden
_STIFFNESS_MARGIN = 3  # on the measured stiffness, before a change of load is beyond what the ram explains
_NOTHING_LEFT = 0.05  # of the load before a drop. A fractured connection still carries more through its web
_SPRANG_BACK = 0.5  # of the frame's expected springback, which shows that the load really went
_LEAP = 0.2  # of the load scale: no specimen gains this, or crosses zero by it, while the ram stands still
_PLATEAU = 0.25  # of the largest load: above it, a steady load is the specimen's strength
_STUCK_OVER_TRACKING = 0.5  # so that it is found before an unloading is taken to have stalled
_QUIET_OVER_TRACKING = 1.5  # travel with no change of load, as a multiple of `limits.tracking`
_UNSEEN_LOAD = 0.25  # of the load scale: the most that a dead cell may hide on a stiff specimen
_ESTIMATE_ERROR = 0.2  # of the last good load and of the change since, from relaxation and yielding


class LoadPoint(NamedTuple):
    time: float
    load: float
    stroke: float  # NaN where the ram's position is not known
    taken_up: float  # the stroke, less the slack that has been crossed
    frame_load: float  # the load that the frame's deflection suggests, but for a constant; NaN if unknown


@dataclass
class LoadFault:
    """The reading is not believed. "quiet" is a cell that shows nothing; "leap", one that shows too much."""

    kind: Literal["unreadable", "quiet", "leap"]
    text: str
    good_load: float
    good_stroke: float
    reading: float = 0.0  # at which a quiet cell rests
    limit: str = "dead_load"  # whose action it takes


@dataclass
class Fracture:
    direction: int  # of the load that broke it
    unloaded_at: float  # the stroke beyond which the broken side may carry nothing


class LoadMonitor:
    """Loads here are true loads, with anything that a zero hid put back."""

    def __init__(self, facts: RigFacts) -> None:
        self._facts = facts
        self.fault: LoadFault | None = None
        self.fractures: list[Fracture] = []
        self.largest, self._previous = 0.0, math.nan
        self.may_go_back = False
        self.was_right = False  # the last fault was the specimen's, and the cell had shown the truth
        self._latest: deque[LoadPoint] = deque(maxlen=3)  # their median is proof against one wild sample
        self._recent: deque[LoadPoint] = deque()
        self._quiet_from: LoadPoint | None = None
        self._before_quiet: LoadPoint | None = None
        self._last_drop: tuple[LoadPoint, float] | None = None  # the load before it, and its time

    def restart(self) -> None:
        """Compare nothing with what came before a new zero, a pause or a fault."""
        self._latest.clear()
        self._recent.clear()
        self._quiet_from = self._before_quiet = None

    @property
    def steady_load(self) -> float:
        """The latest load that one wild sample cannot have made."""
        return self._steady().load if self._latest else math.nan

    def best_load(self, reading: float, stroke: float) -> float:
        """Give the reading; or, while it is not believed, the last good load and the elastic change since."""
        if self.fault is None:
            return reading
        travel = stroke - self.fault.good_stroke
        return self.fault.good_load + (self._facts.stiffness or 0.0) * (0.0 if math.isnan(travel) else travel)

    def accept_reading(self) -> None:
        """The operator has seen that the cell works, and that the specimen really carries what it shows."""
        if self.fault and self.fault.kind == "quiet":
            self._note_fracture(self.fault.good_load, self.fault.good_stroke)
        self.fault, self.was_right = None, True
        self.restart()

    def check(self, point: LoadPoint, direction: int, after_pause: bool = False) -> list[Violation]:
        """Take the latest reading, which is NaN if the cell cannot be read."""
        found = self._check(point, direction, after_pause)
        self._previous = point.load
        return found

    def _check(self, point: LoadPoint, direction: int, after_pause: bool) -> list[Violation]:
        if math.isnan(point.load):
            self._distrust("unreadable", "the load cannot be read", self._steady() if self._latest else point)
            return []
        if self.fault and not self._has_recovered(self.fault, point):
            return self._standing()
        if after_pause and self._latest:
            self._check_pause(point)
            if self.fault:
                return self._standing()
        self._latest.append(point)
        steady = self._steady()
        self.largest = max(self.largest, abs(steady.load))
        self._recent.append(steady._replace(time=point.time))
        while len(self._recent) > 2 and self._recent[1].time <= point.time - _DROP_SECONDS:
            self._recent.popleft()
        self._forget_false_drop(point)
        return (
            self._check_drop(point) or self._check_leap(self._steady()) or self._check_quiet(point, direction)
        )

    def _standing(self) -> list[Violation]:
        fault = self.fault
        if fault is None:
            return []
        action = "warn" if self.may_go_back else self._facts.limits.action(fault.limit)
        return [Violation(fault.limit, action, fault.text)]

    def look_ahead(self, direction: int, stroke: float) -> None:
        """After a fall to nothing, the protocol may go the other way, until load should have come on.

        That move unloads the specimen if the cell is dead, and reaches its sound side if it has fractured.
        """
        fault, facts, self.may_go_back = self.fault, self._facts, False
        if fault and fault.kind == "quiet" and fault.limit == "load_drop" and facts.stiffness:
            sign = math.copysign(1, fault.good_load)
            margin = _UNSEEN_LOAD * facts.load_scale + facts.stiffness * (facts.slack or 0.0)
            if sign * self.best_load(0.0, stroke) < -margin:
                fault.limit, fault.text = "dead_load", "the load has not come back on the other side either"
            else:
                self.may_go_back = direction == -sign

    def _check_pause(self, point: LoadPoint) -> None:
        """In a pause the load may relax, and may change with the stroke. Nothing else changes it."""
        facts, before = self._facts, self._steady()
        self.restart()
        travel = point.stroke - before.stroke
        if math.isnan(travel) or (facts.stiffness is None and abs(travel) > facts.limits.tracking / 10):
            return
        elastic = (1 + _ESTIMATE_ERROR) * (facts.stiffness or 0.0) * travel
        ends = [
            load + change
            for load in (before.load, (1 - _ESTIMATE_ERROR) * before.load)
            for change in (0, elastic)
        ]
        if not min(ends) - 2 * facts.clear_load <= point.load <= max(ends) + 2 * facts.clear_load:
            now, then = (facts.units.text(load, "force") for load in (point.load, before.load))
            self._distrust("leap", f"the load cell read {then} before the pause, and now reads {now}", before)

    def _steady(self) -> LoadPoint:
        if len(self._latest) < 3:
            return self._latest[0]
        middle = median(point.load for point in self._latest)
        return next(point for point in self._latest if point.load == middle)

    def _distrust(self, kind: Literal["unreadable", "quiet", "leap"], text: str, good: LoadPoint) -> None:
        if self.fault is None:
            rests_at = self._latest[-1].load if self._latest else 0.0
            good_load = 0.0 if math.isnan(good.load) else good.load
            self.fault, self.was_right = LoadFault(kind, text, good_load, good.stroke, rests_at), False
            self.restart()

    def _has_recovered(self, fault: LoadFault, point: LoadPoint) -> bool:
        facts, expected = self._facts, self.best_load(point.load, point.stroke)
        if fault.kind == "quiet":
            is_alive = abs(point.load - fault.reading) > facts.clear_load / 4
            # The specimen broke, if a little load shows where the stroke would give much, or on the way back.
            much = max(abs(expected - fault.reading), abs(fault.good_load) if self.may_go_back else 0.0)
            self.was_right = is_alive and abs(point.load - fault.reading) < _PLATEAU * much
            if self.was_right:
                self._note_fracture(fault.good_load, fault.good_stroke)
        else:
            error = _ESTIMATE_ERROR * (abs(fault.good_load) + abs(expected - fault.good_load))
            # A wrong reading is not mended just because the load passes through it.
            has_stepped = not abs(point.load - self._previous) <= facts.clear_load
            is_alive = has_stepped and abs(point.load - expected) <= error + 2 * facts.clear_load
            if not is_alive and fault.kind == "unreadable":
                fault.kind, fault.text = "leap", self._leap_text(expected, point.load)
        if is_alive:
            self.fault = None
        return is_alive

    def _leap_text(self, expected: float, load: float) -> str:
        text = self._facts.units.text
        return f"the load cell reads {text(load, 'force')}, where the stroke gives {text(expected, 'force')}"

    def _explained(self, travel: float) -> float:
        """Give the most load that this much movement of the ram can add or take off."""
        travel += CLEAR_OF_NOISE * self._facts.stroke_noise / _STIFFNESS_MARGIN
        if math.isnan(travel) or travel <= 0:
            return 0.0
        return _STIFFNESS_MARGIN * (self._facts.stiffness or math.inf) * travel

    def _note_fracture(self, load: float, stroke: float) -> None:
        direction = 1 if load >= 0 else -1
        if not self.has_broken(direction):
            self.fractures.append(Fracture(direction, stroke - self._facts.elastic_travel(load)))

    def has_broken(self, direction: int) -> bool:
        return any(fracture.direction == direction for fracture in self.fractures)

    def _forget_false_drop(self, point: LoadPoint) -> None:
        """A load that is back at once was a spike in the reading."""
        if self._last_drop and point.time - self._last_drop[1] > _DROP_SECONDS:
            self._last_drop = None
        elif self._last_drop and abs(point.load - self._last_drop[0].load) <= 2 * self._facts.clear_load:
            self.fractures, self._last_drop = self.fractures[:-1], None
            self.restart()
            self._latest.append(point)
            self._recent.append(point)

    def _check_drop(self, point: LoadPoint) -> list[Violation]:
        facts = self._facts
        before = max(self._recent, key=lambda earlier: abs(earlier.load))
        sign = math.copysign(1, before.load)
        drop = (before.load - point.load) * sign
        least = max(facts.limits.load_drop * self.largest, facts.clear_load)
        if drop <= least or drop - self._explained((before.stroke - point.stroke) * sign) <= least:
            return []
        left, text = point.load / before.load, facts.units.text
        message = (
            f"the load fell from {text(before.load, 'force')} to {text(point.load, 'force')} within a second"
        )
        has_sprung_back = (before.frame_load - point.frame_load) * sign > _SPRANG_BACK * drop
        if left < -_LEAP:
            self._distrust("leap", f"{message}, which is past zero: the load cell has failed", before)
        elif left < _NOTHING_LEFT and not has_sprung_back:
            self._distrust(
                "quiet", f"{message}: the specimen has come apart, or the load cell is dead", before
            )
        else:
            self._last_drop = None if self.has_broken(round(sign)) else (before, point.time)
            self._note_fracture(before.load, before.stroke)
            self.restart()
        if self.fault:
            self.fault.limit, self.may_go_back = "load_drop", False
        return self._standing() or [
            Violation("load_drop", facts.limits.action("load_drop"), f"{message}: a fracture")
        ]

    def _check_leap(self, steady: LoadPoint) -> list[Violation]:
        facts, before = self._facts, self._recent[0]
        gained = abs(steady.load) - abs(before.load)
        if not facts.stiffness or gained <= max(
            _LEAP * max(facts.load_scale, self.largest), facts.clear_load
        ):
            return []
        strokes = [point.stroke for point in (*self._recent, *self._latest)]
        if (
            self._last_drop
            or math.isnan(sum(strokes))
            or gained <= self._explained(max(strokes) - min(strokes))
        ):
            return []
        self._distrust("leap", self._leap_text(before.load, steady.load), before)
        return self._standing()

    def _check_quiet(self, point: LoadPoint, direction: int) -> list[Violation]:
        """Notice a load that shows nothing but noise while the ram pushes on the specimen."""
        facts, since = self._facts, self._quiet_from
        noise = CLEAR_OF_NOISE * facts.load_noise
        may_be_open = any(
            direction == fracture.direction or (point.stroke - fracture.unloaded_at) * fracture.direction > 0
            for fracture in self.fractures
        )
        if since is None or may_be_open or not abs(point.load - since.load) <= 2 * noise:
            self._quiet_from, self._before_quiet = point, self._latest[max(len(self._latest) - 2, 0)]
            return []
        allowed = _QUIET_OVER_TRACKING * facts.limits.tracking
        allowed = min(allowed, facts.elastic_travel(_UNSEEN_LOAD * facts.load_scale) or allowed)
        allowed += facts.slack_allowance - facts.lost_motion
        if abs(point.load) >= max(_PLATEAU * self.largest, facts.clear_load):
            return self._check_stuck(point, since, allowed)
        if not abs(point.taken_up - since.taken_up) > allowed:
            return []
        text = "the load does not answer the actuator: the load cell is dead, or the specimen has come apart"
        self._distrust("quiet", text, self._before_quiet or since)
        return self._standing()

    def _check_stuck(self, point: LoadPoint, since: LoadPoint, allowed: float) -> list[Violation]:
        """A steady high load may be the specimen's strength. But it must fall when the ram goes back."""
        retreat = (since.taken_up - point.taken_up) * math.copysign(1, point.load)
        if retreat < 0:
            self._quiet_from = since._replace(stroke=point.stroke, taken_up=point.taken_up)
        elif retreat > min(allowed, _STUCK_OVER_TRACKING * self._facts.limits.tracking):
            shown = self._facts.units.text(point.load, "force")
            text = f"the load cell has stayed at {shown} while the ram went back: it is stuck, or clipped"
            self._distrust("leap", text, since)
        return self._standing()
