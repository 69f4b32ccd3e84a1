"""Finding fractures: sudden, lasting losses of force that unloading does not explain."""

from dataclasses import dataclass

import numpy as np

from daq.arrays import Array, Indices
from reduction.cycles.noise import noise_of
from reduction.cycles.trace import Trace

_LEAST_DROP = 0.12  # of the greatest force in the record
_LEAST_FORCE = 0.25  # of the same, before the drop
_ADVANCE = (-0.1, 1.5)  # x moves between these multiples of what the elastic slope would need
_REGAINED = 0.95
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
        starts: Indices = np.flatnonzero(change > _LEAST_DROP * greatest)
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


def _is_failure(trace: Trace, start: int, end: int, abrupt: bool, greatest: float, span: float) -> bool:
    """Pass over a spike, chatter, a stiff unloading, and a slip after which the force is carried again."""
    direction = np.sign(trace.y[start])
    before = float(np.median(direction * trace.y[max(start - 2, 0) : start + 1]))
    drop = before - (direction * trace.y[end : end + 5]).max()
    if drop < 0.8 * _LEAST_DROP * greatest:
        return False
    top = start + int(np.argmax(direction * trace.y[start:end]))
    near = slice(end, end + max(4 * len(trace.x) // len(trace.cycles), 1))  # a leg lies within this
    x = direction * (trace.x[near] - trace.x[top])
    this_leg = x[: int(np.argmax(x < -0.02 * span)) or len(x)]
    # An unloading takes x back. If the force fell as x advanced, and the test was stopped there, it broke.
    was_stopped = end + len(this_leg) == len(trace.x) and np.median(this_leg) > _STOPPED_BEYOND * span
    if x[0] < -0.01 * span or not (abrupt or was_stopped or this_leg.max() >= 0.005 * span):
        return False
    soon = direction * trace.y[end : end + len(this_leg)][this_leg <= x[0] + 0.1 * span]
    if soon.max() >= before - 0.35 * drop:
        return False
    no_further = direction * (trace.x[end:] - trace.x[end]) <= 0.02 * span
    return not np.any(no_further & (direction * trace.y[end:] >= _REGAINED * before))


def _onset(y: Array) -> int:
    """Find the last row that is still within a tenth of the drop from the top."""
    top = int(np.argmax(y))
    return top + int(np.argmax(y[top:] < y[top] - 0.1 * (y[top] - y[-1]))) - 1


def find_failures(trace: Trace, stiffness: float | None) -> list[Failure]:
    greatest, span = float(max(trace.y.max(), -trace.y.min())), float(np.ptp(trace.x))
    if len(trace.y) < 8 or (len(trace.y) > 100 and greatest < _LOADED * noise_of(trace.y)):
        return []  # too short to tell, or never loaded
    failures: list[Failure] = []
    passed = -1
    for start, end, abrupt in _candidates(trace, greatest, stiffness or greatest / span):
        if start > passed and _is_failure(trace, start, end, abrupt, greatest, span):
            y = np.sign(trace.y[start]) * trace.y[start : 2 * end - start + 1]
            bottom = int(np.argmin(y))
            failures.append(Failure(start + _onset(y[: bottom + 1]), start + bottom))
            passed = 2 * end - start
    return failures


def with_declared_failure(found: list[Failure], time: Array, declared: float) -> list[Failure]:
    """Make the first failure the one at the `declared` time, if the record reaches that time."""
    row = int(np.argmax(time >= declared))
    later = [failure for failure in found if failure.index > row + _SAME_FAILURE_ROWS]
    return [Failure(row, row, declared=True), *later] if time[row] >= declared else found
