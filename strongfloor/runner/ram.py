"""Finding where the ram is: by its stroke channel, or else by the command and the specimen's own evidence."""

import math
from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

from daq.noise import CLEAR_OF_NOISE
from protocols.control.state import RigState
from protocols.safety.displacement import DisplacementMonitor, Place
from protocols.safety.following import FollowingMonitor
from strongfloor.runner.context import RunContext

_BEARS = 2  # clear loads: more than a pin's friction, or a weight that the zero took off
_LEAST_SHARE = 0.05  # of a sag, that the stiffest specimen shows; its frame takes the rest
_SAG_LOAD = 0.15  # of the load scale. On a stiff specimen this is lost in far less than `limits.tracking`


class _Witnesses(NamedTuple):
    commanded: float
    strokes: Sequence[float]
    displacement: float
    load: float


class RamLocator:
    """A gap between stroke and command may be the ram's fault or the stroke channel's. The displacement
    sensors and the load tell which, since a match to a false stroke would itself be a wrong move.
    """

    def __init__(self, run: RunContext, sensors: DisplacementMonitor) -> None:
        self._run, self._facts, self._sensors = run, run.facts, sensors
        actuator = run.plan.actuator
        self.following = FollowingMonitor(run.facts, [actuator.set_point] * actuator.count)
        self.faults: dict[str, str] = {}  # of stroke channels
        self.stroke = math.nan  # the mean of the rams, from mid-stroke
        self.strokes: Sequence[float] = ()  # of each
        self.has_sagged = False  # as the specimen shows it, where no stroke channel can
        self.taken_up = math.nan  # the stroke, less the slack that has been crossed
        self._load_taken_up = math.nan  # the load at that time
        self._agreed: _Witnesses | None = None  # the last time that there was no gap
        self._last_block: _Witnesses | None = None
        self._load_when_close: tuple[float, float, float] | None = None  # with the stroke and residual then
        self._previous: Mapping[str, float] = {}

    @property
    def channels(self) -> list[str]:
        """The stroke channels, if all of them can be used."""
        names, retired = list(self._run.control.strokes), self._run.timeline.retired
        return [] if self.faults or any(name in retired for name in names) else names

    @property
    def stroke_at_zero(self) -> float:
        control, offset = self._run.control, self._run.deriver.zero_offset
        if control.strokes:
            return fmean(map(offset, control.strokes))
        return (
            fmean(map(offset, control.read_backs)) + self.following.accepted[0] if control.read_backs else 0.0
        )

    def restart(self) -> None:
        """Compare nothing across a new zero."""
        self._agreed = self._last_block = self._load_when_close = None

    def _slack_taken_out(self, stroke: float, load: float) -> float:
        play = self._facts.lost_motion / 2
        if abs(load) > _BEARS * self._facts.clear_load:
            return stroke - math.copysign(play, load)
        if math.isnan(self.taken_up):
            return stroke
        # Near the slack, the specimen has moved as far as its load has changed.
        moved = self._facts.elastic_travel(load - self._load_taken_up)
        return min(max(self.taken_up + (0.0 if math.isnan(moved) else moved), stroke - play), stroke + play)

    def place(self, load: float, stroke: float | None = None) -> Place:
        """Give where the ram has the specimen."""
        taken_up = self._slack_taken_out(self.stroke if stroke is None else stroke, load)
        if stroke is None:
            self.taken_up, self._load_taken_up = taken_up, load
        return Place(
            (taken_up - self.stroke_at_zero - self._facts.slack_middle) / self._facts.stroke_ratio, load
        )

    def expected(self, channel: str) -> float:
        """Give what a stroke channel should read, from its zero."""
        ram = list(self._run.control.strokes).index(channel)
        return self.strokes[ram] - self._run.deriver.zero_offset(channel)

    def locate(
        self,
        readings: Mapping[str, float],
        commands: Sequence[float] | None,
        sensors: Mapping[str, float],
        load: float,
    ) -> None:
        """Take the stroke channels' readings, and the other witnesses. NaN is one that cannot be used."""
        following, offset = self.following, self._run.deriver.zero_offset
        measured = [value + offset(name) for name, value in readings.items()]
        if commands is None:
            self.strokes, self.stroke = measured, fmean(measured) if measured else math.nan
            return
        following.note_commands(commands)
        self._note_unreadable_and_mended(readings)
        if self.channels:
            following.measure(measured)
            if not self._run.state.follows:
                self._cross_examine(measured, sensors, load)
        if self.channels:
            self.strokes, self.has_sagged = measured, False
        else:
            self._agreed = self._last_block = None
            self._infer(commands, sensors, load)
        self.stroke, self._previous = fmean(self.strokes), readings

    def distrust(self, what: str) -> None:
        """Lay the widest gap to its stroke channel."""
        if self.channels:
            name = self.channels[self.following.gaps.index(self.following.gap)]
            self.faults[name] = f"{name} {what}"

    def _note_unreadable_and_mended(self, readings: Mapping[str, float]) -> None:
        tolerance = self.following.tolerance
        for name, value in readings.items():
            if name in self._run.timeline.retired:
                self.faults.pop(name, None)
            elif math.isnan(value):
                self.faults.setdefault(name, f"{name} cannot be read")
            elif name in self.faults and self.strokes:
                has_stepped = not abs(value - self._previous.get(name, value)) <= tolerance
                if has_stepped and abs(value - self.expected(name)) <= tolerance + abs(
                    self.following.in_flight
                ):
                    del self.faults[name]

    def _cross_examine(self, measured: Sequence[float], sensors: Mapping[str, float], load: float) -> None:
        following = self.following
        sound = [
            sensors[name]
            for name in self._sensors.sensors
            if name in sensors and name not in self._sensors.faults
        ]
        now = _Witnesses(following.commanded, measured, fmean(sound) if sound else math.nan, load)
        ram, before = following.gaps.index(following.gap), self._last_block
        self._last_block = now
        has_leapt = before is not None and abs(measured[ram] - before.strokes[ram]) > following.tolerance
        # The small move says more exactly what is wrong with a stroke that parts from its command slowly.
        is_open = abs(following.gap) > following.tolerance
        has_opened = is_open and not following.stands and self._run.state.rig is not RigState.CHECKING
        earlier = before if has_leapt and is_open else self._agreed if has_opened else None
        if self._shows_a_sag(fmean(measured), sensors, load):
            self.distrust("did not show that the ram has sagged")
        elif earlier and self._contradict(earlier, now, ram):
            self.distrust(
                f"is {self._run.length(abs(following.gap))} off, which the specimen does not bear out"
            )
        elif abs(following.gap) <= following.tolerance / 4 and not following.stands:
            self._agreed = now

    def _contradict(self, then: _Witnesses, now: _Witnesses, ram: int) -> bool:
        """Tell whether the specimen has moved as the command did, and not as the stroke says."""
        facts = self._facts
        commanded, claimed = now.commanded - then.commanded, now.strokes[ram] - then.strokes[ram]
        by_load = (now.load - then.load) / (facts.stiffness or math.nan)
        by_sensors = (now.displacement - then.displacement) * facts.stroke_ratio
        is_noise = abs(by_sensors) < CLEAR_OF_NOISE * facts.sensor_noise
        seen = [0.0 if is_noise else by_sensors, by_load]
        moved = max((value for value in seen if not math.isnan(value)), key=abs, default=math.nan)
        is_slack = not min(abs(now.load), abs(then.load)) > facts.clear_load
        if is_slack and abs(claimed - commanded) <= facts.slack_allowance + self.following.tolerance:
            return False  # the ram can move this far with nothing to show for it
        clear = self.following.tolerance / 2 + (
            0.0 if facts.stiffness else CLEAR_OF_NOISE * facts.sensor_noise
        )
        return abs(moved - claimed) > max(2 * abs(moved - commanded), clear)

    def _shows_a_sag(self, stroke: float, sensors: Mapping[str, float], load: float) -> bool:
        """Tell whether displacement and load have gone back together, further than this stroke has."""
        facts, residual = self._facts, self._sensors.residual(sensors, self.place(load, stroke))
        least = min(facts.limits.tracking, facts.elastic_travel(_SAG_LOAD * facts.load_scale) or math.inf)
        least += 2 * CLEAR_OF_NOISE * facts.sensor_noise + (
            0.0 if self.channels else abs(self.following.in_flight) / 2
        )
        if not abs(residual) > least / 2 or self._load_when_close is None:
            self._load_when_close = None if math.isnan(residual + load) else (load, stroke, residual)
            return False
        load_then, stroke_then, residual_then = self._load_when_close
        sprung = facts.elastic_travel(load - load_then) - (stroke - stroke_then)
        has_unloaded = abs(load) < abs(load_then) and residual * load_then < 0
        # A wrong load makes a residual too, through the frame's flexibility. The sensors must have moved.
        moved = self._sensors.residual(sensors, self.place(load_then, stroke)) - residual_then
        has_moved = moved / residual > _LEAST_SHARE and abs(moved) > CLEAR_OF_NOISE * facts.sensor_noise
        return has_unloaded and has_moved and sprung / residual > 1 / 2 and abs(residual) > least

    def _infer(self, commands: Sequence[float], sensors: Mapping[str, float], load: float) -> None:
        following = self.following
        stroke = following.commanded
        self.has_sagged = self.has_sagged or self._shows_a_sag(stroke, sensors, load)
        if self.has_sagged:
            residual = self._sensors.residual(sensors, self.place(load, stroke))
            gain = fmean(line.gain for line in self._sensors.model.lines[: len(self._sensors.sensors)])
            stroke = (
                self.stroke if math.isnan(residual) else stroke + residual * self._facts.stroke_ratio / gain
            )
        first = commands[0] + following.offsets[0]
        self.strokes = [
            stroke + command + offset - first
            for command, offset in zip(commands, following.offsets, strict=True)
        ]
        following.measure(self.strokes if self.has_sagged else None)
