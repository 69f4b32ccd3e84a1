"""Pairing peaks into cycles.

Peaks alternate between high and low, so there are only two ways to pair them: from the first peak, or from
the second. In a stepped protocol the wrong way joins the last peak of each step to the first of the next:

    peaks               -1    +1 -1   +1 -1   +2 -2   +2 -2
    from the second    (-1)  (+1 -1) (+1 -1) (+2 -2) (+2 -2)     every pair is even
    from the first     (-1 +1) (-1 +1) (-1 +2) (-2 +2) (-2)      one lopsided pair at each new step
"""

from typing import NamedTuple

import numpy as np

from daq.arrays import Array
from reduction.cycles.peaks import Peaks

_LOPSIDED = 0.06  # a shift of a pair's middle, over its amplitude; a 1.25-fold step makes one of 0.11
# The pattern of steps decides the pairing only if the worse way has:
_FEWEST_SHIFTS = 4  # this many shifts, which takes two steps, as a lopsided pair shifts there and back,
_CLEARLY_WORSE = 3  # and this many times as many as the better way
# A first peak's size, over the lesser of the next two:
_STRAY_PEAK = 0.2  # below this it is a small move, such as a check of the signs, and has no partner
_FULL_PEAK = 0.7  # above this a peak with no partner is part of the test, and is kept


class PeakPair(NamedTuple):
    """The rows of one cycle's peaks, in the order of time.

    `first` is None if the cycle began before the record, and `second` if the record ended too soon.
    """

    first: int | None = None
    second: int | None = None


def pair_peaks(x: Array, peaks: Peaks) -> list[PeakPair]:
    rows, positions = peaks.rows.tolist(), x[peaks.rows] - peaks.origin
    if not (peaks.two_sided and _first_has_no_partner(positions)):
        return _in_twos(rows)
    if abs(positions[0]) > _FULL_PEAK * np.abs(positions[1:3]).min():
        return [PeakPair(second=rows[0]), *_in_twos(rows[1:])]
    return _in_twos(rows[1:])


def _in_twos(rows: list[int]) -> list[PeakPair]:
    return [PeakPair(*rows[start : start + 2]) for start in range(0, len(rows), 2)]


def _first_has_no_partner(positions: Array) -> bool:
    """Decide by the pattern of steps if that is clear, or else by the size of the first peak."""
    # The first peak may be a stray one, so neither count includes it.
    from_first, from_second = _count_shifts(positions[2:]), _count_shifts(positions[1:])
    better, worse = sorted((from_first, from_second))
    if worse >= _FEWEST_SHIFTS and worse >= _CLEARLY_WORSE * better:
        return from_second < from_first
    return len(positions) > 1 and bool(abs(positions[0]) < _STRAY_PEAK * np.abs(positions[1:3]).min())


def _count_shifts(positions: Array) -> int:
    """Pair the peaks as they come, and count how often a pair's middle differs from that of the last."""
    first, second = positions[: len(positions) // 2 * 2].reshape(-1, 2).T
    middle_over_amplitude = (first + second) / (first - second)
    return int(np.sum(np.abs(np.diff(middle_over_amplitude)) > _LOPSIDED))
