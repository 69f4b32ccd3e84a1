"""The small move of the pre-flight check: it finds the slack, and shows each control channel's sign."""

import math
from collections import deque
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
_BLIND_LEAD = 0.008 * INCH  # of the command while the stiffness is not known: more than a valve's deadband
_MOST_HALVES = 6
_ALIKE = 0.25  # two halves whose stiffness differs by less had no slack, friction or deadband in them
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
    was_stuck: bool = False  # the stroke did not follow the command


class PolarityCheck:
    """A move out and back, the way that unloads the specimen. It goes on until two halves show the same.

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
        smallest_peak = min((abs(leg.target) for leg in peaks if not leg.to_load), default=math.inf)
        self._longest = min(_GREATEST_SHARE * smallest_peak, _LONGEST)
        self.size = self._size(smallest_peak)
        self._speed = min(self.size / _MOVE_SECONDS, run.place.legs[0].rate, run.facts.max_rate)
        self._gaps: deque[float] = deque(maxlen=3)  # averaged, to see through the stroke's noise
        self._is_one_sided = not all(reach(run.place.legs)) and not all(reach(run.place.legs, True))
        self._first_stroke = self._now().stroke
        self._steps = self._sequence()

    def _size(self, smallest_peak: float) -> float:
        most = self._longest
        if asked := self._run.plan.actuator.proof_move:
            return min(asked, most)
        clear = _SIZE_OVER_NOISE * max(self._facts.sensor_noise, self._facts.stroke_noise)
        return min(_USUAL_LONGEST, max(_USUAL_SHARE * smallest_peak, min(clear, most)))

    def step(self) -> float | Observations:
        """Give the next change of command; or, once the command is back where it began, what was seen."""
        self._gaps.append(self._following.gap)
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
            if abs(self._now().load - load) < _FIRST_SPEED * self._most_load and self._has_ram_moved:
                present = min(present * 2 ** (facts.block_seconds / facts.delay), speed)

    @property
    def _is_stuck(self) -> bool:
        """The pump may start at any moment, and the ram would then jump by however far the command leads."""
        facts, following = self._facts, self._following
        allowed = following.tolerance
        if facts.stiffness is None and not facts.limits.command_gap:
            allowed = min(allowed, max(_BLIND_LEAD, following.resolution / 2))
        return abs(sum(self._gaps) / len(self._gaps)) > allowed

    @property
    def _has_ram_moved(self) -> bool:
        moved = self._now().stroke - self._first_stroke
        return not self._has_stroke or abs(moved) > CLEAR_OF_NOISE * self._facts.stroke_noise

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

    def _cross_slack(
        self, start: Stop, direction: int, is_return: bool = False
    ) -> Generator[float, None, Stop]:
        """On the return a pin's friction changes sign, which must not be taken for the end of the slack."""

        def is_done() -> bool:
            has_moved, may_slide = (
                self._has_moved(start, self._now()),
                abs(self._at) < self._permitted + self.size,
            )
            by_load = self._most_load if is_return and self._sensors and not has_moved else self._bearing_load
            is_seen_still = bool(self._sensors) and not has_moved
            must_stop = (
                not (is_seen_still or (self._permitted and may_slide)) and abs(self._at) >= self.size / 2
            )
            return self._is_loaded_from(start, by_load) or must_stop

        left = max(MOST_SLACK, self._permitted + self.size) - abs(self._at)
        speed = min(max(self._speed, _SLOWEST_SEARCH), self._facts.max_rate)
        yield from self._move(direction * max(left, 0.0), speed, is_done)
        return (yield from self._stop())

    def _find_elastic_stretch(self, start: Stop, direction: int) -> Generator[float, None, tuple[Stop, Stop]]:
        """Give the two ends of a stretch with no slack in it; or of the stretch that showed no load."""
        stops = [start]
        for _ in range(_MOST_HALVES):
            last, stop = stops[-1], (yield from self._half(stops[-1], direction))
            is_slack = not self._bears(last, stop) and not self._is_stuck
            stops.append((yield from self._cross_slack(last, direction)) if is_slack else stop)
            if self._is_stuck or not self._shows_load(last, stops[-1]):
                break  # the load cell may be dead, so it must not go on
            if len(stops) > 2 and _are_alike(*stops[-3:]):
                return stops[-3], stops[-1]
            if not is_slack and abs(stop.load - start.load) > 2 * self._most_load:
                break
        return stops[-2], stops[-1]

    def _shed(self, seen: Observations, load: float, direction: int) -> Generator[float, None, Stop]:
        """Take off a small load that was there at the start, since the slack lies beyond it."""
        stiffness = (seen.far.load - seen.near.load) / (seen.far.command - seen.near.command)
        if -load * direction < CLEAR_OF_NOISE * self._facts.load_noise:
            return seen.start
        distance = min(abs(load / stiffness), self._longest)
        yield from self._move(direction * distance, self._speed, lambda: self._is_loaded_from(seen.start))
        return (yield from self._stop())

    def _direction(self, load: float, small_load: float) -> int:
        """Unload a loaded specimen; but a small load would be gone half way, so add to that."""
        if self._barred:
            return -self._barred
        if abs(load) <= self._bearing_load:
            if abs(small_load) > self._bearing_load / 2 and not self._is_one_sided:
                return 1 if small_load > 0 else -1
            first = next(leg.target for leg in self._run.place.legs if leg.target)
            return 1 if first > 0 else -1
        unloading = -1 if load > 0 else 1
        return unloading if abs(load) > 2.5 * self._most_load else -unloading

    def _sequence(self) -> Iterator[float | Observations]:
        facts, load = self._facts, self._run.feedback.true_load
        if _SIZE_OVER_NOISE * facts.sensor_noise > self.size:
            self._blocks = _MOST_BLOCKS
        zero = self._run.timeline.zero  # what it took off may be a small load, or the cell's own offset
        small_load = self._run.feedback.load + (zero.load_removed if zero else 0.0)
        watched = yield from self._watch()
        start, direction = _mean(watched), self._direction(load, small_load)
        noise = np.std([stop.channels for stop in watched], axis=0, ddof=1)
        near, far = yield from self._find_elastic_stretch(start, direction)
        is_unloaded = abs(load) <= self._bearing_load
        seen = Observations(self._names, noise * math.sqrt(2 / self._blocks), start, near, far)
        seen.was_unloaded, seen.was_stuck = is_unloaded, self._is_stuck
        seen.was_cut_short = abs(far.load - near.load) > _CUT_SHORT * self._most_load
        seen.is_one_sided = self._is_one_sided
        bears = self._shows_load(near, far) and (far.load - near.load) * direction > 0
        is_sound = (
            bears
            and not seen.was_stuck
            and (self._has_moved(near, far) or seen.was_cut_short or not self._sensors)
        )
        # A move to the other side would be a small cycle in the record of a test that has begun.
        needs_other_side = not seen.is_one_sided and (facts.slack != 0 or self._run.timeline.start is None)
        if not self._barred:  # or else it would end past the limit again
            yield from self._go_home()
        if is_unloaded and is_sound and needs_other_side and not self._barred:
            yield from [0.0] * facts.delay_blocks
            unloaded = yield from self._shed(seen, small_load, -direction)
            other_side = yield from self._cross_slack(unloaded, -direction, is_return=True)
            seen.other_side = other_side if self._shows_load(unloaded, other_side) else None
            yield from self._go_home()
        yield from [0.0] * (facts.delay_blocks + 1)
        yield seen


def _are_alike(first: Stop, middle: Stop, last: Stop) -> bool:
    """Tell whether the load rose alike with the command over two stretches."""
    earlier = (middle.load - first.load) * (last.command - middle.command)
    later = (last.load - middle.load) * (middle.command - first.command)
    return abs(earlier - later) < _ALIKE * abs(later)


def _mean(stops: list[Stop]) -> Stop:
    command, stroke, load, displacement = np.mean([stop[:4] for stop in stops], axis=0).tolist()
    return Stop(command, stroke, load, displacement, np.mean([stop.channels for stop in stops], axis=0))
