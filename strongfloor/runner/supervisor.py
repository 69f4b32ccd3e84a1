"""Applying every limit of a plan to each block."""

import math
from collections.abc import Sequence

import numpy as np

from daq.arrays import Array
from daq.health import SATURATED
from protocols.safety.limits import Action
from protocols.safety.monitors import (
    Bound,
    BoundsWatch,
    DeadLoadWatch,
    FrozenWatch,
    LoadDropWatch,
    TrackingWatch,
    Violation,
)
from reduction.derive.deriver import Deriver
from reduction.derive.timeline import Timeline
from strongfloor.plan import Plan
from strongfloor.plan.bounds import signal_bounds
from strongfloor.runner.feedback import Feedback, FeedbackReader


class Supervisor:
    """Says which limits a block breaks. What to do about them is the runner's part."""

    def __init__(self, plan: Plan, timeline: Timeline, reader: FeedbackReader) -> None:
        self._plan, self._limits, self._reader, self._timeline = plan, plan.limits, reader, timeline
        self._names = list(plan.channels)
        self.take_zero()

    def take_zero(self) -> None:
        plan, reader, timeline = self._plan, self._reader, self._timeline
        limits, units, deriver = plan.limits, plan.units, timeline.deriver
        load_noise, furthest = timeline.zero.load_noise if timeline.zero else 0.0, timeline.furthest
        bounds = [*signal_bounds(plan, deriver)[0], *self._stroke_bounds(deriver)]
        derived, raw = [each for each in bounds if not each.raw], [each for each in bounds if each.raw]
        self._bounds = BoundsWatch(derived, [deriver.row_of[each.signal] for each in derived])
        self._raw_bounds = BoundsWatch(raw, [self._names.index(each.signal) for each in raw])
        self._clear_load = least_drop = max(20 * load_noise, 0.02 * (limits.load or 0.0))
        self._load_drop = LoadDropWatch(limits.load_drop, least_drop, limits.action("load_drop"), units)
        self._dead_load = DeadLoadWatch(1.5 * limits.tracking, load_noise, limits.action("dead_load"))
        self._tracking = TrackingWatch(
            limits.tracking, limits.tracking_share, furthest, limits.action("tracking"), units
        )
        analog = [name for name in reader.control_channels if plan.channels[name].raw_limit]
        self._frozen = FrozenWatch(
            analog, [self._names.index(name) for name in analog], limits.stale, limits.action("input")
        )
        # A gauge may have no reading for a while, unless the controller depends on it.
        self._watched = np.array(
            [bool(each.raw_limit) or name in reader.control_channels for name, each in plan.channels.items()]
        )
        self._rails = np.array(
            [[SATURATED * (each.raw_limit or math.inf)] for each in plan.channels.values()]
        )
        for channel in timeline.retired:
            self.retire(channel)
        self._lag_travel = 0.0
        self._read_back_zeros = {name: deriver.offset(name) for name in plan.actuator.command_channels}
        self._read_back_lost = self._read_back_excused = False
        self._stroke_offsets: list[float] | None = None

    def _stroke_bounds(self, deriver: Deriver) -> list[Bound]:
        """The stroke limit counts from mid-stroke, wherever the test was zeroed."""
        size, units = self._limits.stroke, self._plan.units
        names = self._plan.actuator.stroke_channels or self._plan.actuator.command_channels
        return [
            Bound(
                f"stroke {name}",
                deriver.signal_of[name],
                -size - deriver.offset(name),
                size - deriver.offset(name),
                self._limits.action("stroke"),
                units.unit("length"),
                units.scale("length"),
            )
            for name in names
            if size is not None
        ]

    def retire(self, channel: str) -> None:
        self._watched[self._names.index(channel)] = False

    def allow_for_lag(self, travel: float) -> None:
        """A healthy actuator trails its command by this much at the present rate."""
        self._lag_travel = travel

    def reset_following_offset(self) -> None:
        """The output has been started, so the stroke's offset from the command is to be measured anew."""
        self._stroke_offsets = None

    def allow_backoff(self) -> None:
        for watch in (self._bounds, self._raw_bounds, self._dead_load, self._tracking, self._frozen):
            watch.allow_backoff()
        self._read_back_excused = self._read_back_lost

    def check(
        self,
        raw: Array,
        signals: Array,
        now: Feedback,
        commands: Sequence[float] | None,
        moving_seconds: float,
    ) -> list[Violation]:
        """`commands` is None unless we drive the actuator."""
        travel = now.displacement if math.isnan(now.travel) else now.travel
        return [
            *self._inputs(raw),
            *self._frozen.check(raw, moving_seconds),
            *self._bounds.check(signals),
            *self._raw_bounds.check(raw),
            *self._load_drop.check(float(signals[0, -1]), signals[self._reader.load_row], travel),
            *self._dead_load.check(now.load, travel),
            *(self._tracking.check(now.displacement, now.travel) if now.sensors else ()),
            *self._sensors_agree(now),
            *self._read_backs(now, commands),
            *self._actuators(list(now.strokes.values()), commands),
        ]

    def loaded_before_start(self, now: Feedback) -> list[Violation]:
        if not abs(now.load) > self._clear_load:
            return []
        return [Violation("not started", "warn", "the specimen is loaded, but results begin only at start")]

    def _inputs(self, raw: Array) -> list[Violation]:
        bad = ~(np.abs(raw) < self._rails).all(axis=1) & self._watched
        found = []
        for row in np.flatnonzero(bad) if bad.any() else ():
            name = self._names[row]
            state = "has no reading" if np.isnan(raw[row]).any() else "is saturated or open"
            action = self._limits.action("input") if name in self._reader.control_channels else "warn"
            found.append(Violation(f"input {name}", action, f"{name} {state}"))
        return found

    def _sensors_agree(self, now: Feedback) -> list[Violation]:
        """One dead pot of an averaged pair would double every peak."""
        limits, values = self._limits, now.sensors.values()
        if len(values) < 2 or not max(values) - min(
            values
        ) > limits.tracking / 2 + limits.tracking_share * abs(now.displacement):
            return []
        readings = ", ".join(
            f"{name} {self._plan.units.text(value, 'length')}" for name, value in now.sensors.items()
        )
        return [
            Violation("tracking", limits.action("tracking"), f"the displacement sensors disagree: {readings}")
        ]

    def _read_backs(self, now: Feedback, commands: Sequence[float] | None) -> list[Violation]:
        """Only a restart needs the read-back, so its loss holds once, and then only warns."""
        allowed = self._limits.following + self._lag_travel
        lost = [
            name
            for (name, value), command in zip(now.read_backs.items(), commands or (), strict=False)
            if abs(value + self._read_back_zeros[name] - command) > allowed
        ]
        self._read_back_lost = bool(lost)
        action: Action = "warn" if self._read_back_excused else "hold"
        return [
            Violation(
                f"read-back {name}", action, f"{name} does not show the command; mend it before any restart"
            )
            for name in lost
        ]

    def _actuators(self, strokes: Sequence[float], commands: Sequence[float] | None) -> list[Violation]:
        limits, text, found = self._limits, self._plan.units.text, []
        if len(strokes) == 2 and (apart := abs(strokes[0] - strokes[1])) > limits.actuator_difference:
            message = f"the two actuators are {text(apart, 'length')} apart"
            found.append(Violation("actuator_difference", limits.action("actuator_difference"), message))
        if strokes and commands and not math.isnan(sum(strokes)):
            errors = [stroke - command for stroke, command in zip(strokes, commands, strict=True)]
            self._stroke_offsets = self._stroke_offsets or errors
            error = max(abs(now - first) for now, first in zip(errors, self._stroke_offsets, strict=True))
            if error > limits.following + self._lag_travel:
                message = (
                    f"the stroke is {text(error, 'length')} from its command: the actuator is not following"
                )
                found.append(Violation("following", limits.action("following"), message))
        if commands and limits.stroke and not (strokes or self._plan.actuator.command_channels):
            found += [
                Violation("stroke", limits.action("stroke"), f"the command reached {text(command, 'length')}")
                for command in commands[:1]
                if abs(command) > limits.stroke
            ]
        return found
