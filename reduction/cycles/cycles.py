"""Cycles: from the origin to one peak, to the opposite peak, and back."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from daq.arrays import Array, Indices
from reduction.cycles.pairing import PeakPair, pair_peaks
from reduction.cycles.peaks import NEARLY_BACK, Peaks, find_peaks
from reduction.cycles.reversals import Reversals, find_reversals

_UNLOADED = 0.025  # of the load at the peak: a record that ends with less has finished its cycle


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
    return _split(x, y, work, find_peaks(x, y, reversals.rows), rows), reversals


def _split(x: Array, y: Array, work: Array, peaks: Peaks, rows: Indices | None) -> list[Cycle]:
    """Make a cycle of each pair of peaks, and of what is left at the end.

    `work` is the running energy. `rows` gives each point's row in the record, if some were passed over.
    """

    def row(index: int) -> int:
        return int(index if rows is None else rows[index])

    def peak(index: int | None) -> Peak | None:
        return None if index is None else Peak(row(index), float(x[index]), float(y[index]))

    pairs = pair_peaks(x, peaks)
    direction = _first_direction(x, pairs)
    closer = _Closer(x, y, peaks.origin, peaks.two_sided, direction)
    cycles: list[Cycle] = []
    start, work_before = 0, float(work[0])
    for pair, next_pair in pairwise([*pairs, PeakPair(), PeakPair()]):
        end, overshoot, complete, second_peak = closer.close(pair, next_pair.first)
        work_after = float(work[end] - _work_in_overshoot(x, y, end, overshoot))
        first, second = peak(pair.first), peak(second_peak)
        positive, negative = (first, second) if direction > 0 else (second, first)
        energy = work_after - work_before
        cycles.append(Cycle(len(cycles) + 1, complete, row(start), row(end), energy, positive, negative))
        if end == len(x) - 1:
            break
        start, work_before = end, work_after
    return cycles


def _first_direction(x: Array, pairs: list[PeakPair]) -> float:
    """Give 1 if cycles go to their high peak first, and -1 if to their low one."""
    for first, second in pairs:
        if first is not None and second is not None:
            return 1.0 if x[second] < x[first] else -1.0
    only_peak = pairs[-1].first if pairs else None
    return 1.0 if only_peak is None or x[-1] < x[only_peak] else -1.0


def _work_in_overshoot(x: Array, y: Array, end: int, overshoot: float) -> float:
    """Give the work done in the last `overshoot` of the step into row `end`. It is the next cycle's."""
    mean_force = y[end] - overshoot * (y[end] - y[end - 1]) / 2
    return float(overshoot * (x[end] - x[end - 1]) * mean_force)


def without_false_return(cycles: list[Cycle]) -> list[Cycle]:
    """In a test that must go both ways, take one push and its unloading as the start of a cycle."""
    if len(cycles) != 1 or not (cycles[0].positive and cycles[0].negative):
        return cycles
    push, back = cycles[0].peaks
    if back.x * np.sign(push.x) < -NEARLY_BACK * abs(push.x):
        return cycles
    positive, negative = (push, None) if push is cycles[0].positive else (None, push)
    return [replace(cycles[0], complete=False, positive=positive, negative=negative)]


class _Ending(NamedTuple):
    row: int
    overshoot: float  # the share of the step into that row that lies past the origin
    complete: bool
    second_peak: int | None


@dataclass(frozen=True)
class _Closer:
    """Finds where each cycle of a record ends."""

    x: Array
    y: Array
    origin: float
    two_sided: bool
    direction: float  # of each cycle's first leg

    def close(self, pair: PeakPair, next_peak: int | None) -> _Ending:
        if pair.second is None:
            valley = None if pair.first is None else self._final_valley(pair.first)
            return _Ending(len(self.x) - 1, 0.0, valley is not None, valley)
        row, overshoot, came_back = self._return_from(pair.second, next_peak)
        return _Ending(row, overshoot, came_back and pair.first is not None, pair.second)

    def _final_valley(self, peak: int) -> int | None:
        """Find the bottom of a one-sided record's last unloading, which no later retreat confirms."""
        if self.two_sided or not self._is_back(peak):
            return None
        if self.direction * (self.x[-1] - self.origin) < -NEARLY_BACK * abs(self.x[peak] - self.origin):
            return None  # it is on its way to a peak on the other side
        return peak + int(np.argmin(self.direction * self.x[peak:]))

    def _return_from(self, peak: int, next_peak: int | None) -> tuple[int, float, bool]:
        """Follow x from a cycle's second peak. Give the last row, the overshoot, and whether it came back."""
        last = len(self.x) - 1
        stop = last if next_peak is None else next_peak
        past_origin = self.direction * (self.x[peak : stop + 1] - self.origin)  # negative until it is back
        depth = -past_origin[0]
        if not self.two_sided or depth <= 0:
            return peak, 0.0, True  # the second peak is itself the return
        if next_peak is None and past_origin.max() <= NEARLY_BACK * depth:
            return last, 0.0, self._is_back(peak)  # the record ends with no further cycle begun
        if past_origin.max() < 0:
            return peak, 0.0, True  # the next cycle turns before it reaches the origin
        steps = int(np.argmax(past_origin >= 0))
        if peak + steps == last:
            return last, 0.0, True  # there is no next cycle to take the overshoot
        return peak + steps, float(past_origin[steps] / (past_origin[steps] - past_origin[steps - 1])), True

    def _is_back(self, peak: int) -> bool:
        """Tell whether, after a peak, the record came back to the origin or ended unloaded."""
        x, y, origin = self.x, self.y, self.origin
        distance = (x[peak:] - origin) * np.sign(x[peak] - origin)
        unloaded = abs(y[-1] - y[0]) <= _UNLOADED * abs(y[peak] - y[0])
        return bool(distance.min() <= NEARLY_BACK * abs(x[peak] - origin) or unloaded)
