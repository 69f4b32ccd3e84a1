"""The small move of the pre-flight check: it finds the slack, and shows each control channel's sign."""

import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from daq.arrays import Array
from daq.noise import CLEAR_OF_NOISE
from daq.units import INCH
from protocols.legs import reach
from protocols.safety.facts import MOST_SLACK
from strongfloor.runner.context import RunContext
from strongfloor.runner.sensing import Sensing

_USUAL_LONGEST = 0.05 * INCH
_LONGEST = 0.5 * INCH  # whatever the plan says
# Shares of the smallest peak: the usual size, and the most, which leaves the specimen well inside it.
_USUAL_SHARE, _GREATEST_SHARE = 0.1, 0.5
_SIZE_OVER_NOISE = 4 * CLEAR_OF_NOISE  # so that a quarter of the move still shows, when the frame takes some
_LOAD_SHARE = 0.05  # of the load limit, at which each half of the move stops
_SHARE_OF_A_LOAD_STEP = 0.125
_CUT_SHORT = 0.9  # of that load
_MOVE_SECONDS = 5
_FIRST_SPEED = 1 / 8  # of the move's own, until the load shows that the specimen is not very stiff
_SLOWEST_SEARCH = 0.004 * INCH  # a second, which crosses 3/8 in of slack in a minute and a half
_BEARING = 0.25  # of a clear load: more than the friction of a pin in its slack
_FEWEST_BLOCKS, _MOST_BLOCKS = 10, 40  # that are averaged at each stop


class Stop(NamedTuple):
    """The mean readings at one place of the move."""

    command: float  # from where the move began
    stroke: float
    load: float
    displacement: float  # NaN without a sensor
    channels: Array


@dataclass
class Observations:
    """What the small move saw. Slack lies outside `near` to `far`."""

    names: list[str]  # of the channels: sensors, strokes, read-backs, cells
    uncertainty: Array  # of the difference between two stops, for each channel
    start: Stop
    near: Stop
    far: Stop
    other_side: Stop | None = None  # where the load was found going the other way
    was_cut_short: bool = False  # by the load
    is_one_sided: bool = False  # the protocol never goes the other way
    was_unloaded: bool = False


class PolarityCheck:
    """A move out and back in two halves, the way that unloads the specimen. Slack is crossed first.

    Slack is known by the displacement sensors standing still. If they move and the load does not, the load
    cell may be dead, so it goes on only as far as `permitted_slack`.
    """

    def __init__(self, run: RunContext, sensing: Sensing, permitted_slack: float, barred: int = 0) -> None:
        """`barred` is a direction that a limit forbids."""
        self._run, self._facts, self._following = run, run.facts, sensing.ram.following
        self._permitted, self._barred, self._at = permitted_slack, barred, 0.0
        control, unused = run.control, (*sensing.estimated, *run.timeline.retired)
        self._sensors = [name for name in control.sensors if name not in unused]
        strokes = [name for name in control.strokes if name not in unused]
        self._names = [*self._sensors, *strokes, *control.read_backs, *control.cells]
        self._has_stroke, self._blocks = bool(sensing.ram.channels), _FEWEST_BLOCKS
        peaks = [leg for leg in run.place.legs if leg.is_peak and leg.target]
        steps = [_SHARE_OF_A_LOAD_STEP * abs(leg.target) for leg in peaks if leg.to_load]
        self._most_load = min([_LOAD_SHARE * (run.facts.load_scale or run.full_scale_load / 2), *steps])
        self.size = self._size(min((abs(leg.target) for leg in peaks if not leg.to_load), default=math.inf))
        self._speed = min(self.size / _MOVE_SECONDS, run.place.legs[0].rate, run.facts.max_rate)
        self._steps = self._sequence()

    def _size(self, smallest_peak: float) -> float:
        most = min(_GREATEST_SHARE * smallest_peak, _LONGEST)
        if asked := self._run.plan.actuator.proof_move:
            return min(asked, most)
        clear = _SIZE_OVER_NOISE * max(self._facts.sensor_noise, self._facts.stroke_noise)
        return min(_USUAL_LONGEST, max(_USUAL_SHARE * smallest_peak, min(clear, most)))

    def step(self) -> float | Observations:
        """Give the next change of command; or, once the command is back where it began, what was seen."""
        return next(self._steps)

    def _now(self) -> Stop:
        feedback = self._run.feedback
        readings = {**feedback.sensors, **feedback.strokes, **feedback.read_backs, **feedback.cells}
        shown = [readings[name] for name in self._sensors]
        stroke = feedback.stroke if self._has_stroke else self._at
        displacement = sum(shown) / len(shown) if shown else math.nan
        channels = np.array([readings[name] for name in self._names])
        return Stop(self._at, stroke, sum(feedback.cells.values()), displacement, channels)

    def _watch(self) -> Generator[float, None, list[Stop]]:
        yield from [0.0] * (
            self._facts.delay_blocks + math.ceil(2 * self._facts.lag / self._facts.block_seconds)
        )
        seen = []
        for _ in range(self._blocks):
            yield 0.0
            seen.append(self._now())
        return seen

    def _stop(self) -> Generator[float, None, Stop]:
        return _mean((yield from self._watch()))

    def _move(
        self, distance: float, speed: float, is_done: Callable[[], bool], gently: bool = True
    ) -> Iterator[float]:
        """Move until the distance is covered, `is_done` says so, or the ram is seen not to follow."""
        facts, left, load = self._facts, abs(distance), self._now().load
        if facts.stiffness:
            speed = min(speed, facts.elastic_travel(self._most_load) / facts.delay)
        present = _FIRST_SPEED * speed if gently else speed
        while left > 0 and not is_done() and not (gently and self._is_stuck):
            step = min(left, present * facts.block_seconds)
            left, self._at = left - step, self._at + math.copysign(step, distance)
            yield math.copysign(step, distance)
            if abs(self._now().load - load) < _FIRST_SPEED * self._most_load:
                present = min(present * 2 ** (facts.block_seconds / facts.delay), speed)

    @property
    def _is_stuck(self) -> bool:
        return abs(self._following.gap) > self._following.tolerance

    def _go_home(self) -> Iterator[float]:
        yield from self._move(-self._at, max(self._speed, _SLOWEST_SEARCH), lambda: False, gently=False)

    def _half(self, start: Stop, direction: int) -> Generator[float, None, Stop]:
        yield from self._move(direction * self.size / 2, self._speed, lambda: self._is_loaded_from(start))
        return (yield from self._stop())

    def _is_loaded_from(self, start: Stop, level: float | None = None) -> bool:
        return abs(self._now().load - start.load) > (self._most_load if level is None else level)

    def _has_moved(self, start: Stop, now: Stop) -> bool:
        return abs(now.displacement - start.displacement) > max(
            CLEAR_OF_NOISE * self._facts.sensor_noise, self.size / 8
        )

    @property
    def _bearing_load(self) -> float:
        return min(
            max(_BEARING * self._facts.clear_load, 2 * CLEAR_OF_NOISE * self._facts.load_noise),
            self._most_load,
        )

    def _shows_load(self, start: Stop, stop: Stop) -> bool:
        return abs(stop.load - start.load) > CLEAR_OF_NOISE * self._facts.load_noise / math.sqrt(self._blocks)

    def _bears(self, start: Stop, stop: Stop) -> bool:
        """Tell whether the slack has been crossed. A small load alone may be the friction of a pin."""
        is_borne_out = self._has_moved(start, stop) or not self._sensors
        return abs(stop.load - start.load) >= self._bearing_load or (
            self._shows_load(start, stop) and is_borne_out
        )

    def _cross_slack(self, start: Stop, direction: int) -> Generator[float, None, Stop]:
        def is_done() -> bool:
            may_go_on = abs(self._at) < self._permitted + self.size or (
                self._sensors and not self._has_moved(start, self._now())
            )
            return self._is_loaded_from(start, self._bearing_load) or not (
                may_go_on or abs(self._at) < self.size / 2
            )

        left = max(MOST_SLACK, self._permitted + self.size) - abs(self._at)
        yield from self._move(
            direction * left, min(max(self._speed, _SLOWEST_SEARCH), self._facts.max_rate), is_done
        )
        return (yield from self._stop())

    def _direction(self, load: float) -> int:
        """Unload a loaded specimen; but a small load would be gone half way, so add to that."""
        if self._barred:
            return -self._barred
        if abs(load) <= self._bearing_load:
            first = next(leg.target for leg in self._run.place.legs if leg.target)
            return 1 if first > 0 else -1
        unloading = -1 if load > 0 else 1
        return unloading if abs(load) > 2.5 * self._most_load else -unloading

    def _sequence(self) -> Iterator[float | Observations]:
        facts, load = self._facts, self._run.feedback.true_load
        if _SIZE_OVER_NOISE * facts.sensor_noise > self.size:
            self._blocks = _MOST_BLOCKS
        watched = yield from self._watch()
        start, direction = _mean(watched), self._direction(load)
        noise = np.std([stop.channels for stop in watched], axis=0, ddof=1)
        near = yield from self._half(start, direction)
        is_unloaded = abs(load) <= self._bearing_load
        if is_unloaded and not self._bears(start, near) and not self._is_stuck:
            near = yield from self._cross_slack(start, direction)
        is_loading_blind = is_unloaded and not self._shows_load(start, near)  # the load cell may be dead
        far = near if is_loading_blind else (yield from self._half(near, direction))
        seen = Observations(
            self._names, noise * math.sqrt(2 / self._blocks), start, near, far, was_unloaded=is_unloaded
        )
        seen.was_cut_short = self._is_loaded_from(near, _CUT_SHORT * self._most_load)
        seen.is_one_sided = not all(reach(self._run.place.legs)) and not all(
            reach(self._run.place.legs, True)
        )
        bears = self._shows_load(near, far) and (far.load - near.load) * direction > 0
        # A move to the other side would be a small cycle in the record of a test that has begun.
        needs_other_side = not seen.is_one_sided and (facts.slack != 0 or self._run.timeline.start is None)
        if not self._barred:  # or else it would end past the limit again
            yield from self._go_home()
        if is_unloaded and bears and needs_other_side and not self._barred:
            yield from [0.0] * facts.delay_blocks
            other_side = yield from self._cross_slack(start, -direction)
            seen.other_side = other_side if self._shows_load(start, other_side) else None
            yield from self._go_home()
        yield from [0.0] * (facts.delay_blocks + 1)
        yield seen


def _mean(stops: list[Stop]) -> Stop:
    command, stroke, load, displacement = np.mean([stop[:4] for stop in stops], axis=0).tolist()
    return Stop(command, stroke, load, displacement, np.mean([stop.channels for stop in stops], axis=0))
