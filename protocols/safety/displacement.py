"""Comparing the displacement sensors with the actuator, so that none can snap, slip or stall unnoticed."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Literal, NamedTuple

from daq.noise import CLEAR_OF_NOISE
from daq.units import INCH
from protocols.safety.facts import MOST_SLACK, RigFacts
from protocols.safety.frame import FrameModel, Line

_JUMP_OVER_TRACKING = 0.2  # the least step that counts as a jump: 0.05 in by default
_JUMP_OVER_PEAK = 0.05  # or less in a small test, unless the lab has set `limits.tracking` itself
_SMALLEST_JUMP = 0.005 * INCH  # a string pot sticks and slips by less than this
_MODEL_ERROR = 0.05  # of the travel since a good reading, by which the frame's line may be off
_SPRING_MARGIN = 1.5  # on the elastic travel of a sudden change of load, which a sensor may really show
# A sensor is stalled if it shows under a third of the travel, and runs ahead if it shows over twice it.
_LEAST_GAIN, _MOST_GAIN = 1 / 3, 2
_STEPS_IN_TRACKING = 10  # in smaller steps, noise would add up as travel


class Place(NamedTuple):
    """Where the actuator has the specimen."""

    position: float  # the stroke as displacement, with slack taken out
    load: float


@dataclass
class SensorFault:
    """A "jump" and an "unreadable" sensor were right until that moment; a "drift" crept in."""

    kind: Literal["unreadable", "jump", "drift"]
    text: str


class DisplacementMonitor:
    """A fault stands until the sensor is rejoined, or by itself comes back to what it should read."""

    def __init__(self, facts: RigFacts, sensors: Sequence[str], supports: Sequence[str] = ()) -> None:
        """Readings are positive the way that the test is. `supports` are checked only for jumps."""
        self._facts, self.sensors, self.names = facts, list(sensors), [*sensors, *supports]
        self.restart()

    def restart(self) -> None:
        """Forget all that was learnt, after a new zero."""
        self.model = FrameModel(self._facts, [1.0 if name in self.sensors else 0.0 for name in self.names])
        self.faults: dict[str, SensorFault] = {}
        self.accepted = dict.fromkeys(self.names, 0.0)  # differences that the operator has called real
        self.good: dict[str, tuple[float, Place]] = {}  # each sensor's last good reading, and where
        self._previous: Mapping[str, float] = {}
        self._furthest = 0.0
        self._restart_sums()

    def _restart_sums(self) -> None:
        self._summed_to: tuple[float, float] | None = None
        self._behind = self._ahead = 0.0
        self._direction = 1.0

    def line(self, name: str) -> Line:
        line = self.model.lines[self.names.index(name)]
        return line._replace(constant=line.constant + self.accepted[name])

    def expected(self, name: str, place: Place) -> float:
        """Give a sensor's last good reading, plus the travel since, less what the frame took of it."""
        line = self.model.lines[self.names.index(name)]
        reading, then = self.good.get(name) or (line.constant + self.accepted[name], Place(0.0, 0.0))
        return reading + line.at(*place) - line.at(*then)

    def residual(self, readings: Mapping[str, float], place: Place) -> float:
        """Give how far the sound sensors are, on average, from their lines; NaN if none is sound."""
        residuals = [
            readings[name] - self.accepted[name] - line.at(*place)
            for name, line in zip(self.sensors, self.model.lines, strict=False)
            if name in readings and name not in self.faults
        ]
        return fmean(residuals) if residuals else math.nan

    def trust(self, name: str, reading: float, place: Place, is_unchanged: bool = False) -> None:
        """End a fault. `is_unchanged` says that the sensor was right, and the frame or specimen moved."""
        if is_unchanged:
            self.accepted[name] += reading - self.line(name).at(*place)
        self.faults.pop(name, None)
        self.good[name] = (reading, place)
        self._restart_sums()

    @property
    def least_jump(self) -> float:
        facts = self._facts
        least = _JUMP_OVER_TRACKING * facts.limits.tracking
        if "tracking" not in facts.limits.model_fields_set and facts.greatest_peak:
            least = min(least, max(_JUMP_OVER_PEAK * facts.greatest_peak, _SMALLEST_JUMP))
        return least + CLEAR_OF_NOISE * facts.sensor_noise

    def check_jumps(self, readings: Mapping[str, float], place: Place, play: float) -> None:
        """Compare each reading with its last good one. `play` is what timing alone may put between them."""
        for name, reading in readings.items():
            fault, text = self.faults.get(name), self._facts.units.text
            if math.isnan(reading):
                self._fail(name, fault or SensorFault("unreadable", f"{name} cannot be read"))
                continue
            off = reading - self.expected(name, place)
            if fault is None:
                beyond_play = math.copysign(max(abs(off) - play, 0.0), off)
                is_sound = name not in self.good or self._is_explained(name, place, beyond_play)
            else:  # a dead sensor is not back just because the specimen passes through what it shows
                has_stepped = not abs(reading - self._previous.get(name, reading)) <= self.least_jump
                is_sound = has_stepped and abs(off) <= play + self.least_jump
            if is_sound and fault:
                self.trust(name, reading, place)
            elif is_sound:
                self.good[name] = (reading, place)
            elif fault is None or fault.kind == "unreadable":
                message = f"{name} jumped by {text(abs(off), 'length')}, which the stroke does not explain"
                self._fail(name, SensorFault("jump", message))
        self._previous = readings

    def _is_explained(self, name: str, place: Place, off: float) -> bool:
        """Tell whether a sensor can truly be this far from what its last good reading leads one to expect."""
        facts, (good, then) = self._facts, self.good[name]
        if abs(off) <= self.least_jump:
            return True
        travel, expected_move = abs(place.position - then.position), self.expected(name, place) - good
        allowed = self.least_jump + _MODEL_ERROR * travel
        if off * expected_move < 0:  # it has not moved at all, perhaps, which is for `check_drift` to judge
            allowed += abs(expected_move) if travel < facts.limits.tracking else 0.0
        allowed += max(_SPRING_MARGIN * (facts.elastic_travel(abs(place.load - then.load)) - travel), 0.0)
        unlearnt = max(self.model.unlearnt(*place), self.model.unlearnt(*then))
        allowed += min(unlearnt, facts.limits.tracking_share * travel)
        if min(abs(place.load), abs(then.load)) < facts.clear_load:
            allowed += facts.slack_allowance  # an unloaded specimen may flop across its slack
        return abs(off) <= allowed

    def _fail(self, name: str, fault: SensorFault) -> None:
        if name not in self.faults and fault.kind == "drift":
            self.model.discard_waiting()
            self.good.pop(name, None)  # it had been wrong for a while, so only its line can be trusted
        elif name not in self.faults:
            self.model.learn()
        self.faults[name] = fault
        self._restart_sums()

    def check_zero(self, readings: Mapping[str, float], position: float) -> bool:
        """Once the slack is known, tell whether it and the stroke explain all movement since the zero."""
        allowed = self.least_jump + self._facts.slack_allowance + abs(position)
        for name, reading in readings.items():
            if name not in self.faults and (off := abs(reading - self.accepted[name] - position)) > allowed:
                text = f"{name} has moved by {self._facts.units.text(off, 'length')} since the zero"
                self.good.pop(name, None)
                self.faults[name] = SensorFault("jump", f"{text}, which the stroke does not explain")
        return not self.faults

    def check_drift(self, readings: Mapping[str, float], place: Place, play: float) -> None:
        """Notice a sensor that creeps, stalls, runs backwards or has the wrong scale."""
        sound = {
            name: readings[name] - self.accepted[name]
            for name in self.sensors
            if name in readings and name not in self.faults
        }
        if not sound:
            return
        facts, limits, shown = self._facts, self._facts.limits, fmean(sound.values())
        allowed = limits.tracking + (MOST_SLACK if facts.slack is None else 0.0)
        self._furthest = max(self._furthest, self.model.furthest, abs(place.position))
        has_crept = abs(self.residual(readings, place)) > allowed + play + self.model.unlearnt(*place)
        has_wrong_scale = abs(shown - place.position) > allowed + limits.tracking_share * self._furthest
        spread = max(sound.values()) - min(sound.values())
        disagree = spread > limits.tracking / 2 + limits.tracking_share * abs(shown)
        if self._has_parted(shown, place.position, allowed) or has_crept or has_wrong_scale or disagree:
            name = max(sound, key=lambda name: abs(readings[name] - self.line(name).at(*place)))
            reads, stroke = (facts.units.text(value, "length") for value in (readings[name], place.position))
            text = f"{name} shows {reads} at a stroke of {stroke}, and is not following it"
            self._fail(name, SensorFault("drift", text))

    def _has_parted(self, shown: float, position: float, allowed: float) -> bool:
        """Keep running sums of how far the sensors fell behind the ram, or ran ahead of it."""
        last = self._summed_to = self._summed_to or (shown, position)
        moved, driven = shown - last[0], position - last[1]
        is_driven = abs(driven) >= self._facts.limits.tracking / _STEPS_IN_TRACKING
        if is_driven:
            self._summed_to, self._direction = (shown, position), math.copysign(1, driven)
            along = self._direction * moved
            self._behind = max(self._behind + abs(driven) - max(along / _LEAST_GAIN, -abs(driven)), 0.0)
            self._ahead = max(self._ahead + min(along - _MOST_GAIN * abs(driven), abs(driven)), 0.0)
        return max(self._behind, self._ahead) > allowed

    def learn(self, readings: Mapping[str, float], place: Place, left_out: Collection[str] = ()) -> None:
        """Offer the readings to the model, if every one of them is sound."""
        if self.names and not self.faults and not left_out:
            self.model.offer(*place, [readings[name] - self.accepted[name] for name in self.names])
