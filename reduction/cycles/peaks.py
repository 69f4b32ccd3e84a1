"""Which reversals are the peaks of cycles, and which only interrupt a leg.

A leg runs from one reversal to the next. A two-sided record swings to both sides of its origin, as a
cyclic test does. A one-sided record is loaded and unloaded in one direction.
"""

from typing import NamedTuple

import numpy as np

from daq.arrays import Array, Indices
from reduction.cycles.swings import with_ends

NEARLY_BACK = 0.1  # of the distance from the origin to the peak, in x or in y: this close counts as back
_TWO_SIDED_LEGS = 0.5  # a record is two-sided if at least this share of its legs cross the origin
_MINOR_LOAD_CHANGE = 0.2  # of the range of y: a retreat that sheds more is a real unloading
_RELOAD_SHORTFALL = 0.02  # of x before an unloading: a reloading that ends this close has resumed the leg
# Springing back from an unloading can carry x past the origin. It is still no peak if:
_UNLOADED = 0.05  # less than this share of the load remains,
_EARLY_IN_LEG = 0.45  # and it happened within this share of the peak that the leg went on to reach
# Taking the load off at the end of a test:
_MOST_RELEASES = 6  # turns, as the operator feels for zero load
_RELOADED = 0.25  # of the load at the last peak: going past zero load by more is a further loading


class Peaks(NamedTuple):
    rows: Indices  # highs and lows in turn
    origin: float  # the x at which cycles start and end
    two_sided: bool


def find_peaks(x: Array, y: Array, reversals: Indices) -> Peaks:
    """Choose the peaks. The origin is zero or the first x, whichever more legs cross."""
    origin = max(0.0, float(x[0]), key=lambda level: _crossings(x[reversals], level))
    if _crossings(x[reversals], origin):
        rows = _drop_final_unloading(x, y, _drop_interruptions(x, y, reversals, origin), origin)
        if _crossings(x[rows], origin) >= _TWO_SIDED_LEGS * (len(rows) - 1):
            return Peaks(rows, origin, two_sided=True)
    return Peaks(_drop_minor_unloadings(x, y, reversals), float(x[0]), two_sided=False)


def _crossings(peaks: Array, level: float) -> int:
    """Count the legs between `peaks` that go well to both sides of `level`."""
    low, high = np.minimum(peaks[1:], peaks[:-1]), np.maximum(peaks[1:], peaks[:-1])
    margin = NEARLY_BACK * (high - low)
    return int(np.sum((low + margin < level) & (level < high - margin)))


def _drop_minor_unloadings(x: Array, y: Array, reversals: Indices) -> Indices:
    """Drop the retreats that are small beside the leg they interrupt, and that hardly change the load."""
    rows = with_ends(x, reversals)
    legs, load_change = np.abs(np.diff(x[rows])), np.abs(np.diff(y[rows]))[1:-1]
    before, retreat, after = legs[:-2], legs[1:-1], legs[2:]
    is_short = retreat < NEARLY_BACK * (before + after - retreat)
    keeps_load = load_change < _MINOR_LOAD_CHANGE * np.ptp(y)
    starts = np.flatnonzero(is_short & keeps_load & (retreat <= before) & (retreat < after))
    return np.delete(reversals, np.concatenate([starts, starts + 1]))


def _drop_final_unloading(x: Array, y: Array, rows: Indices, origin: float) -> Indices:
    """Drop the turns made in taking the load off, after the last peak of a two-sided record.

    A yielded specimen is under load when it is back at the origin. Releasing it turns x round there.
    """
    for place in range(max(len(rows) - 1 - _MOST_RELEASES, 1), len(rows) - 1):
        peak, turn = rows[place], rows[place + 1]
        reach, load = x[peak] - origin, y[peak] - y[0]
        swung_across = (x[rows[place - 1]] - origin) * reach < 0
        if swung_across and load:
            stays_on_its_side = np.min((x[peak:] - origin) / reach) > -NEARLY_BACK
            if stays_on_its_side and np.max((y[turn:] - y[0]) / load) < _RELOADED:
                return rows[: place + 1]
    return rows


def _is_interruption(start: float, stop: float, back: float, end: float, load_left: float) -> bool:
    """Tell whether going from `stop` to `back` only interrupted one leg from `start` to `end`.

    All four are x from the origin. `load_left` is the load at `back` over that at `stop`.
    """
    direction = np.sign(stop - back)
    load_reversed = load_left < -NEARLY_BACK
    leg_stays_on_one_side = start * end > 0
    falls_short = direction * (end - stop) < -_RELOAD_SHORTFALL * abs(stop)
    undoes_the_leg = start != 0 and direction * (back - start) <= 0
    if load_reversed or leg_stays_on_one_side or falls_short or undoes_the_leg:
        return False
    stays_on_its_side = np.sign(stop) * back > -NEARLY_BACK * abs(stop)
    unloaded_early = load_left < _UNLOADED and max(abs(stop), abs(back)) < _EARLY_IN_LEG * abs(end)
    return bool(stays_on_its_side or unloaded_early)


def _drop_interruptions(x: Array, y: Array, reversals: Indices, origin: float) -> Indices:
    """Drop the unloadings of a two-sided record after which the same leg went on."""
    rows = with_ends(x, reversals)[1:]
    position, load = (x[rows] - origin).tolist(), (y[rows] - y[0]).tolist()
    kept: list[int] = []
    for place in range(len(rows)):
        kept.append(place)
        while len(kept) >= 3:  # dropping one interruption can uncover an earlier one in the same leg
            stop, back, end = kept[-3:]
            start = position[kept[-4]] if len(kept) > 3 else 0.0
            load_left = load[back] / load[stop] if load[stop] else 1.0
            if not _is_interruption(start, position[stop], position[back], position[end], load_left):
                break
            del kept[-3:-1]
    return rows[kept[:-1]]  # the last is the record's end, which is no reversal
