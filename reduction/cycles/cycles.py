"""Cycles: from the origin to one peak, to the opposite peak, and back."""

from dataclasses import dataclass, replace

import numpy as np

from daq.arrays import Array, Indices
from reduction.cycles.reversals import Reversals, find_reversals, with_ends

_NEARLY_BACK = 0.1  # of the way from the origin to the peak, in x or in y
_LOPSIDED = 0.06  # a change in where a cycle's middle lies, over its amplitude


@dataclass(frozen=True)
class Peak:
    """Where x reverses, with y at that row."""

    index: int
    x: float
    y: float


@dataclass(frozen=True)
class Cycle:
    """`positive` is the peak at which x is highest and `negative` lowest; None if not reached."""

    number: int
    complete: bool  # it has both peaks, and came back to the origin or was unloaded
    start: int  # index of its first row, which is the last of the cycle before
    end: int
    energy: float
    positive: Peak | None
    negative: Peak | None

    @property
    def peaks(self) -> list[Peak]:
        """The peaks reached, in the order of time."""
        return sorted((peak for peak in (self.positive, self.negative) if peak), key=lambda peak: peak.index)


def running_energy(x: Array, y: Array) -> Array:
    return np.concatenate([[0.0], np.cumsum(np.diff(x) * (y[1:] + y[:-1]) / 2)])


def _crossings(peaks: Array, level: float) -> int:
    """Count the legs between `peaks` that go well to both sides of `level`."""
    low, high = np.minimum(peaks[1:], peaks[:-1]), np.maximum(peaks[1:], peaks[:-1])
    margin = _NEARLY_BACK * (high - low)
    return int(np.sum((low + margin < level) & (level < high - margin)))


def _peaks_and_origin(x: Array, y: Array, reversals: Indices) -> tuple[Indices, float, bool]:
    """Find the rows of the peaks and the x that cycles start from; tell if they lie to both sides of it."""
    origin = max(0.0, float(x[0]), key=lambda level: _crossings(x[reversals], level))
    if _crossings(x[reversals], origin):
        peaks = _without_interruptions(x, y, reversals, origin)
        if _crossings(x[peaks], origin) >= 0.5 * (len(peaks) - 1):
            return peaks, origin, True
    return _without_hitches(x, y, reversals), float(x[0]), False


def _without_hitches(x: Array, y: Array, reversals: Indices) -> Indices:
    """Drop the retreats that are small beside the leg they interrupt, and that hardly change the load."""
    rows = with_ends(x, reversals)
    size, change = np.abs(np.diff(x[rows])), np.abs(np.diff(y[rows]))[1:-1]
    before, back, after = size[:-2], size[1:-1], size[2:]
    slight = (back < _NEARLY_BACK * (before + after - back)) & (change < 2 * _NEARLY_BACK * np.ptp(y))
    hitches = np.flatnonzero(slight & (back <= before) & (back < after))
    return np.delete(reversals, np.concatenate([hitches, hitches + 1]))


def _mismatches(peaks: Array) -> int:
    """Pair the peaks as they come, and count how often a pair's shape differs from that of the last."""
    one, other = peaks[: len(peaks) // 2 * 2].reshape(-1, 2).T
    return int(np.sum(np.abs(np.diff((one + other) / (one - other))) > _LOPSIDED))


def _paired(peaks: Indices, side: Array) -> list[list[int]]:
    """Pair the peaks of a two-sided record, which lie `side` from its origin, so that steps stay apart.

    A first peak with no partner is dropped if it is small, as a check of the signs is. Else it stands alone.
    """
    size = np.abs(side)
    as_they_come, shifted = _mismatches(side[2:]), _mismatches(side[1:])
    if max(as_they_come, shifted) >= max(4, 3 * min(as_they_come, shifted)):
        odd = shifted < as_they_come
    else:
        odd = len(size) > 1 and size[0] < 0.2 * size[1:3].min()
    if not odd:
        return _in_twos(peaks)
    return ([[int(peaks[0])]] if size[0] > 0.7 * size[1:3].min() else []) + _in_twos(peaks[1:])


def _in_twos(peaks: Indices) -> list[list[int]]:
    return [peaks[first : first + 2].tolist() for first in range(0, len(peaks), 2)]


def _interrupts(before: float, first: float, back: float, after: float, load_left: float) -> bool:
    """Tell whether going `back` from `first` only interrupted the leg from `before` to `after`.

    `load_left` is the share of the load that remained; an unloading does not reverse it.
    """
    way = np.sign(first - back)
    if load_left < -_NEARLY_BACK or before * after > 0 or way * (after - first) < -0.02 * abs(first):
        return False
    if before and way * (back - before) <= 0:
        return False
    one_side = np.sign(first) * back > -_NEARLY_BACK * abs(first)
    return bool(one_side or (load_left < 0.05 and max(abs(first), abs(back)) < 0.45 * abs(after)))


def _without_interruptions(x: Array, y: Array, reversals: Indices, origin: float) -> Indices:
    """Drop the unloadings, after which the same leg went on."""
    rows = with_ends(x, reversals)[1:]
    side, load = (x[rows] - origin).tolist(), (y[rows] - y[0]).tolist()
    kept: list[int] = []
    for place in range(len(rows)):
        kept.append(place)
        while len(kept) >= 3:
            first, back, after = kept[-3:]
            before = side[kept[-4]] if len(kept) > 3 else 0.0
            load_left = load[back] / load[first] if load[first] else 1.0
            if not _interrupts(before, side[first], side[back], side[after], load_left):
                break
            del kept[-3:-1]
    return rows[kept[:-1]]


def find_cycles(x: Array, y: Array, energy: Array | None = None) -> list[Cycle]:
    """Split a record into cycles, passing over rows that lack x or y. Their energies add up to the whole.

    `energy` is the running integral of y over x, if it is already known.
    """
    return cycles_and_reversals(x, y, energy)[0]


def cycles_and_reversals(x: Array, y: Array, energy: Array | None = None) -> tuple[list[Cycle], Reversals]:
    """Do as `find_cycles` does, and also tell what the search for reversals passed over."""
    valid = np.isfinite(x) & np.isfinite(y)
    rows = None if valid.all() else np.flatnonzero(valid)
    if rows is not None:
        x, y, energy = x[rows], y[rows], None if energy is None else energy[rows]
    reversals = find_reversals(x, y)
    if len(x) < 2 or np.ptp(x) == 0:
        return [], reversals
    work = running_energy(x, y) if energy is None else energy
    turns, origin, two_sided = _peaks_and_origin(x, y, reversals.rows)
    pairs = _paired(turns, x[turns] - origin) if two_sided else _in_twos(turns)

    def row(index: int) -> int:
        return int(index if rows is None else rows[index])

    # Which way a cycle's first leg goes: its first peak is a high if x falls after it.
    leading = next((pair for pair in pairs if len(pair) == 2), [*pairs[-1], -1] if pairs else None)
    way = 1.0 if leading is None or x[leading[1]] < x[leading[0]] else -1.0
    cycles: list[Cycle] = []
    start, work_before = 0, float(work[0])
    while start < len(x) - 1 or not cycles:
        peaks, ahead = (pairs[at] if at < len(pairs) else [] for at in (len(cycles), len(cycles) + 1))
        alone = len(peaks) == 1 and bool(ahead)  # the second peak of a cycle that began before the record
        following = ahead[0] if ahead else None
        end, share, complete = _close(x, y, peaks * 2 if alone else peaks, following, origin, way, two_sided)
        complete &= not alone
        past_origin = share * (x[end] - x[end - 1]) * (y[end] - share * (y[end] - y[end - 1]) / 2)
        work_after = float(work[end] - past_origin)
        found = [Peak(row(index), float(x[index]), float(y[index])) for index in peaks]
        one, other = [None, *found] if alone else [*found, None, None][:2]
        positive, negative = (one, other) if way > 0 else (other, one)
        cycles.append(
            Cycle(
                len(cycles) + 1, complete, row(start), row(end), work_after - work_before, positive, negative
            )
        )
        start, work_before = end, work_after
    return cycles, reversals


def without_false_return(cycles: list[Cycle]) -> list[Cycle]:
    """In a test that must go both ways, take one push and its unloading as the start of a cycle."""
    if len(cycles) != 1 or not (cycles[0].positive and cycles[0].negative):
        return cycles
    push, back = cycles[0].peaks
    if back.x * np.sign(push.x) < -_NEARLY_BACK * abs(push.x):
        return cycles
    positive, negative = (push, None) if push is cycles[0].positive else (None, push)
    return [replace(cycles[0], complete=False, positive=positive, negative=negative)]


def _close(
    x: Array, y: Array, peaks: list[int], following: int | None, origin: float, way: float, two_sided: bool
) -> tuple[int, float, bool]:
    """Find a cycle's last row, how much of the step into it lies past the origin, and if it is complete.

    `peaks` gains the valley that closes a one-sided record, which no later retreat confirms.
    """
    last = len(x) - 1
    if len(peaks) < 2:
        unloaded = bool(peaks) and not two_sided and _is_back(x, y, peaks[0], origin)
        if unloaded and way * (x[last] - origin) >= -_NEARLY_BACK * abs(x[peaks[0]] - origin):
            peaks.append(peaks[0] + int(np.argmin(way * x[peaks[0] :])))
        return last, 0.0, len(peaks) == 2
    second = peaks[1]
    beyond = way * (x[second : (following or last) + 1] - origin)
    depth = -beyond[0]
    if not two_sided or depth <= 0:
        return second, 0.0, True
    if following is None and beyond.max() <= _NEARLY_BACK * depth:
        return last, 0.0, _is_back(x, y, second, origin)
    if beyond.max() < 0:
        return second, 0.0, True
    past = int(np.argmax(beyond >= 0))
    if second + past == last:
        return last, 0.0, True
    return second + past, float(beyond[past] / (beyond[past] - beyond[past - 1])), True


def _is_back(x: Array, y: Array, peak: int, origin: float) -> bool:
    """Tell whether, after a peak, the record came back to the origin or ended unloaded."""
    share_of_x = (x[peak:] - origin) * np.sign(x[peak] - origin)
    unloaded = abs(y[-1] - y[0]) <= _NEARLY_BACK / 4 * abs(y[peak] - y[0])
    return bool(share_of_x.min() <= _NEARLY_BACK * abs(x[peak] - origin) or unloaded)
