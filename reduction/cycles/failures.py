"""Finding fractures: sudden, lasting losses of force that unloading does not explain."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from daq.arrays import Array, Indices
from reduction.cycles.noise import noise_band, noise_of
from reduction.cycles.trace import ULTIMATE_SHARE, Trace
from reduction.cycles.turns import LAG_ROWS, REGAINED, harmless_loss

LEAST_DROP = 0.12  # of the greatest force in the record
_LEAST_FORCE = 0.25  # of the same, before the drop
_ADVANCE = (-0.1, 1.5)  # x moves between these multiples of what the elastic slope would need
_GOES_ON = 0.005  # of the range of x: moving this far, either way, is more than noise or creep
_TURNED = 0.02  # of the same: going back this far ends a leg
_BEYOND_HABIT = 1.5  # times what other turns lose harmlessly, which varies from turn to turn
_NEXT_STEP = 1.25  # times the furthest x so far: about the least by which a protocol's steps grow
_ABRUPT = 10  # times what the force usually changes by in as many rows
_STOPPED_BEYOND = 0.001  # of the range of x: further than noise takes it in a hold
_MOST_CANDIDATES = 200
# Standard deviations of the noise. It is above `daq.noise.CLEAR_OF_NOISE`, which judges one reading, because
# it judges the greatest force of a whole record.
_LOADED = 10
_SAME_FAILURE_ROWS = 2  # a drop is looked for over this many rows, so one this near is the declared one


@dataclass(frozen=True)
class Failure:
    """`index` is the last row before the loss, and `after` the first at the lower force."""

    index: int
    after: int
    declared: bool = False  # the plan gave its time


def _candidates(trace: Trace, greatest: float, stiffness: float) -> list[tuple[int, int, bool]]:
    """List drops as their first and last rows, and whether they are abrupt.

    They are looked for over 2 rows, then 8, 32 and so on, so that the sample rate does not matter.
    """
    found: list[tuple[int, int, bool]] = []
    longest, stride = len(trace.x) / (40 * len(trace.cycles)), 1
    while stride == 1 or stride <= longest:
        x, y = trace.x[::stride], trace.y[::stride]
        change = np.abs(y[:-2] - y[2:])
        starts: Indices = np.flatnonzero(change > LEAST_DROP * greatest)
        direction = np.sign(y[starts])
        drop, advance = (
            direction * (y[starts] - y[starts + 2]),
            direction * (x[starts + 2] - x[starts]) * stiffness,
        )
        sudden = (advance > _ADVANCE[0] * drop) & (advance < _ADVANCE[1] * drop)
        kept = starts[sudden & (np.abs(y[starts]) > _LEAST_FORCE * greatest)]
        if len(kept):
            usual = np.quantile(change, 0.9)
            largest = kept[np.argsort(change[kept])[-_MOST_CANDIDATES:]].tolist()
            found += [(i * stride, (i + 2) * stride, change[i] > _ABRUPT * usual) for i in largest]
        stride *= 4
    return sorted(found)


def _onset(y: Array) -> int:
    """Find the last row that is still within a tenth of the drop from the top."""
    top = int(np.argmax(y))
    return top + int(np.argmax(y[top:] < y[top] - 0.1 * (y[top] - y[-1]))) - 1


def _until_retreat(x: Array, by: float) -> int:
    """Count the rows before x first goes back by more than `by`."""
    return int(np.argmax(np.maximum.accumulate(x) - x > by)) or len(x)


@dataclass(frozen=True)
class _Judge:
    """Passes over a spike, chatter, an unloading, and a slip after which the force is carried again."""

    trace: Trace
    greatest: float  # force
    span: float  # of x
    harmless: float  # share of the force that the record's turns lose
    wavering: float  # how far noise alone swings x

    def _moved(self, share: float) -> float:
        """Give a share of the range of x, or more where the noise would pass for such a move."""
        return max(share * self.span, self.wavering)

    def failure(self, start: int, end: int, abrupt: bool) -> Failure | None:
        trace, direction = self.trace, np.sign(self.trace.y[start])
        top = start + int(np.argmax(direction * trace.y[start:end]))
        near = slice(top, end + max(4 * len(trace.x) // len(trace.cycles), 1))  # a leg lies within this
        x, y = direction * (trace.x[near] - trace.x[top]), direction * trace.y[near]
        # Only what is lost before x goes back is a loss. The rest is an unloading.
        falling = min(_until_retreat(x, self._moved(_GOES_ON)), 2 * end - start + 1 - top)
        bottom, leg = int(np.argmin(y[:falling])), _until_retreat(x, self._moved(_TURNED))
        before = float(np.median(direction * trace.y[max(start - 2, 0) : start + 1]))
        drop = before - y[min(end - top, bottom) :][:5].max()
        if not bottom or min(drop, y[0] - y[bottom]) < 0.8 * LEAST_DROP * self.greatest:
            return None
        was_stopped = top + leg == len(trace.x) and np.median(x[bottom:]) > self._moved(_STOPPED_BEYOND)
        if not (was_stopped or self._is_no_unloading(x[:leg], y[:leg], bottom, abrupt)):
            return None
        after = min(end - top, bottom)
        if y[after:leg][x[after:leg] <= x[after] + 0.1 * self.span].max() >= before - 0.35 * drop:
            return None
        no_further = direction * (trace.x[end:] - trace.x[end]) <= self._moved(_TURNED)
        if np.any(no_further & (direction * trace.y[end:] >= REGAINED * before)):
            return None
        return Failure(top + _onset(y[: bottom + 1]), top + bottom)

    def _is_no_unloading(self, x: Array, y: Array, bottom: int, abrupt: bool) -> bool:
        """Tell whether x went on after a fall, or else the fall is more than a turn of x explains."""
        turn = int(np.argmax(x))
        if turn > LAG_ROWS and x[turn] - x[bottom] >= self._moved(_GOES_ON):
            return True
        if not abrupt and x[turn] < self._moved(_GOES_ON):
            return False
        lost = y[0] - y[bottom if abrupt else min(turn, bottom)]
        return bool(lost > _BEYOND_HABIT * self.harmless * y[0] + LEAST_DROP * self.greatest)


def find_failures(trace: Trace, stiffness: float | None) -> list[Failure]:
    greatest, span = float(max(trace.y.max(), -trace.y.min())), float(np.ptp(trace.x))
    if len(trace.y) < 8 or (len(trace.y) > 100 and greatest < _LOADED * noise_of(trace.y)):
        return []  # too short to tell, or never loaded
    candidates = [] if trace.is_table else _candidates(trace, greatest, stiffness or greatest / span)
    if not candidates:
        return []
    judge = _Judge(trace, greatest, span, harmless_loss(trace), noise_band(trace.x, trace.y, span)[0])
    failures: list[Failure] = []
    passed = -1
    for start, end, abrupt in candidates:
        if start > passed and (failure := judge.failure(start, end, abrupt)):
            failures.append(failure)
            passed = 2 * end - start
    return failures


def _is_survived(trace: Trace, failure: Failure, direction: int) -> bool:
    """Tell whether the specimen regained its strength one way, or kept 80% of it to a larger step."""
    x, y = direction * trace.x, direction * trace.y
    before, after = slice(failure.index + 1), slice(failure.after, None)
    # A crack closes under the opposite load. So that way, carrying as much as before proves nothing.
    regained = REGAINED if y[failure.index] > 0 else 1 / REGAINED
    needed = np.where(x[after] > _NEXT_STEP * x[before].max(), ULTIMATE_SHARE, regained)
    return bool(np.any(y[after] > needed * y[before].max()))


def final_rows(trace: Trace, failures: Sequence[Failure]) -> dict[int, int]:
    """Give, by direction, the last row before the first failure that the specimen did not survive."""
    found = {}
    for direction in trace.directions:
        final = (one for one in failures if one.declared or not _is_survived(trace, one, direction))
        if failure := next(final, None):
            found[direction] = failure.index
    return found


def with_declared_failure(found: list[Failure], time: Array, declared: float) -> list[Failure]:
    """Make the first failure the one at the `declared` time, if the record reaches that time."""
    row = int(np.argmax(time >= declared))
    later = [failure for failure in found if failure.index > row + _SAME_FAILURE_ROWS]
    return [Failure(row, row, declared=True), *later] if time[row] >= declared else found
