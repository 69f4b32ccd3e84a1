"""Readings that no specimen makes: a step between rows, or a leap away and back under a steady load.

The checks warn of these, and the repairs take them out, by the same rules.
"""

from dataclasses import dataclass

import numpy as np

from daq.arrays import Array
from reduction.cycles.noise import noise_of

NEIGHBOURS = 10
_SUDDEN = 8  # times the largest neighbouring step
# Multiples of the noise's standard deviation:
_LEAST_JUMP = 40  # the largest step of a whole record, where real noise has rare bursts
_CLEAR_JUMP = 10  # a step that is judged where it is expected, or that the load does not share

_JUMP_SHARE = 0.02  # of the channel's range
_MOST_JUMPS = 200  # the largest steps that are looked at
# The controlling displacement moves steadily, and a small slip in it can decide a verdict. So less is enough:
_STEADY_SUDDEN = 3  # times the largest neighbouring step
_STEADY_SHARE = 0.0025  # of its range, which is the usual tolerance on a peak
_SLOW_SLIP_ROWS = (4, 16)  # at a high sample rate a slip takes several rows
_LOAD_SHARES = 1.5  # times its usual step: the load moved with a jump of x, so the specimen did
_TREND_ROWS = 30  # to each side of a jump, through which a line is fitted
_CLEAR_TREND = 4  # standard errors

_LEAP_SHARE = 0.05  # of the range that a gauge keeps to for nine tenths of the record
_STILL_LOAD = 0.05  # of the load's range: it relaxes by less during a leap
_SAMPLE = 20_000  # rows that show how a gauge usually behaves
_BACK_ROWS = 3  # for which a gauge stays where it was, once it is back


@dataclass(frozen=True)
class Jump:
    row: int  # the first at the new level
    size: float
    returns: bool  # a spike
    before: int  # the last row at the old level


@dataclass(frozen=True)
class Leap:
    rows: slice  # in which the gauge is away
    furthest: float  # reading


def span_of(values: Array) -> float:
    return float(np.fmax.reduce(values) - np.fmin.reduce(values))


def _without_spikes(steps: Array, sizes: Array, least: float, sudden: float) -> Array:
    """Give the sizes of the steps, but zero for those out and back, so that no spike hides its neighbour."""
    out = np.flatnonzero(sizes[:-1] > least)
    out = out[np.abs(steps[out] + steps[out + 1]) < 0.5 * sizes[out]]
    if not len(out):
        return sizes
    around = sizes[np.clip(out[:, None] + np.arange(-NEIGHBOURS, NEIGHBOURS + 2), 0, len(sizes) - 1)]
    out = out[sizes[out] > sudden * np.median(around, axis=1)]
    calm = sizes.copy()
    calm[out] = calm[out + 1] = 0.0
    return calm


def _steps_above(values: Array, least: float, sudden: float, spread: int) -> list[Jump]:
    """Find the steps above `least` that dwarf those around them, but for `spread` to each side."""
    steps = np.diff(values)
    sizes = np.abs(steps)
    np.fmax(sizes, 0.0, out=sizes)
    if len(sizes) < 4 * NEIGHBOURS:
        return []
    large, calm = np.flatnonzero(sizes > least), _without_spikes(steps, sizes, least, sudden)
    # Most large steps are of ordinary movement, which the steps just beyond them share.
    beyond = np.maximum(calm[np.maximum(large - 2, 0)], calm[np.minimum(large + 2, len(sizes) - 1)])
    large = large[sizes[large] > sudden * beyond]
    found: dict[int, Jump] = {}
    for row in large[np.argsort(sizes[large])[-_MOST_JUMPS:]].tolist():
        row -= bool(row and sizes[row - 1] > 0.5 * sizes[row] and steps[row - 1] * steps[row] < 0)
        returns = row + 1 < len(steps) and abs(steps[row] + steps[row + 1]) < 0.5 * sizes[row]
        before = calm[max(row - NEIGHBOURS, 0) : max(row - spread, 0)]
        around = np.append(before, calm[row + 1 + max(returns, spread) :][:NEIGHBOURS])
        if sizes[row] > sudden * around.max() and (returns or calm[row]):
            found[row] = Jump(row + 1, float(steps[row]), bool(returns), row)
    return [found[row] for row in sorted(found)]


def _jumps(values: Array, floor: float, share: float, sudden: float, spread: int = 0) -> list[Jump]:
    """Find the steps above `floor` and a share of the range. A wild one does not count toward that range."""
    found = _steps_above(values, max(floor, share * span_of(values)), sudden, spread)
    if not found:
        return []
    steps = np.nan_to_num(np.diff(values))
    for jump in found:
        steps[jump.before : jump.row + jump.returns] = 0.0
    span = span_of(np.cumsum(steps))
    return _steps_above(values, max(floor, share * span), sudden, spread) if span else found


def sudden_jumps(values: Array, noise: float) -> list[Jump]:
    """Find the steps between rows that dwarf the noise and the steps around them, in the order of time."""
    return _jumps(values, _LEAST_JUMP * noise, _JUMP_SHARE, _SUDDEN)


def control_jumps(values: Array, noise: float) -> list[Jump]:
    """Do the same for the controlling displacement, in which smaller and slower slips can be seen."""
    found = _jumps(values, _CLEAR_JUMP * noise, _STEADY_SHARE, _STEADY_SUDDEN)
    for rows in _SLOW_SLIP_ROWS:
        for jump in _jumps(values[::rows], _LEAST_JUMP * noise, _JUMP_SHARE, _STEADY_SUDDEN, spread=1):
            before, after = max(jump.row - 2, 0) * rows, min((jump.row + 1) * rows, len(values) - 1)
            if not any(before - rows <= known.row <= after + rows for known in found):
                found.append(Jump(after, float(values[after] - values[before]), jump.returns, before))
    return sorted(found, key=lambda jump: jump.row)


def changes_suddenly(values: Array, before: int, after: int, times: float = _STEADY_SUDDEN) -> bool:
    """Tell whether a channel changes between two rows by far more than it did in as many rows until then."""
    rows = max(after - before, 1)
    earlier = np.abs(np.diff(values[before::-rows][: NEIGHBOURS + 1]))
    usual = max(times * np.fmax.reduce(earlier, initial=0.0), _CLEAR_JUMP * noise_of(values))
    return bool(abs(values[after] - values[before]) > usual)


def _misfit(x: Array, y: Array) -> float:
    """Give the sum of squares about the parabola that fits y on x best."""
    terms = np.vander((x - x.mean()) / (np.ptp(x) or 1.0), 3)
    return float(np.sum((y - terms @ np.linalg.lstsq(terms, y)[0]) ** 2))


def load_shares(x: Array, load: Array, jump: Jump) -> bool:
    """Tell whether the load went with a lasting jump of x, as it does where rows are missing.

    Near a plateau its step is small. It then shows in the curve, which is smooth only with the jump left in.
    """
    if jump.returns:
        return False
    if changes_suddenly(load, jump.before, jump.row, _LOAD_SHARES):
        return True
    steps = np.diff(x[max(jump.before - _TREND_ROWS, 0) : jump.row + _TREND_ROWS + 1])
    heading = np.sign(jump.size)
    # Keep to the leg that the jump is in. One against the movement is no gap in that leg.
    back = x[jump.before :: -1][:_TREND_ROWS] * -heading
    onward = x[jump.row :][:_TREND_ROWS] * heading
    rows = np.r_[jump.before - np.argmax(back) : jump.before + 1, jump.row : jump.row + np.argmax(onward) + 1]
    if len(rows) < NEIGHBOURS or not np.isfinite([x[rows], load[rows]]).all():
        return False
    slip = jump.size - np.nanmedian(steps) * (jump.row - jump.before)
    as_read, mended = _misfit(x[rows], load[rows]), _misfit(x[rows] - slip * (rows >= jump.row), load[rows])
    scatter = max(as_read / (len(rows) - 3), noise_of(load) ** 2, (1e-6 * span_of(load)) ** 2)
    return bool(mended - as_read > _CLEAR_TREND**2 * scatter)


def _pace(values: Array, row: int) -> float:
    """Give the usual size of a step just before a row."""
    return float(np.median(np.abs(np.diff(values[max(row - NEIGHBOURS, 0) : row + 1]))))


def _back_at(x: Array, load: Array, start: int, margin: float, still: float, load_pace: float) -> int | None:
    """Find the row at which a gauge that left after `start` is back, if the load has not moved by then."""
    earlier = max(start - 4 * NEIGHBOURS, 0)
    x_drift, load_drift = (abs(v[start] - v[earlier]) / (start - earlier) for v in (x, load))
    length = 64
    while True:  # most leaps are short, so look near first
        rows = slice(start + 1, start + 1 + length)
        away, since = np.abs(x[rows] - x[start]), np.arange(1, len(x[rows]) + 1)
        allowed = margin + 2 * x_drift * since
        is_back = (away <= allowed) & (np.maximum.accumulate(away) > _STEADY_SUDDEN * allowed)
        stays = np.convolve(is_back, np.ones(_BACK_ROWS))[_BACK_ROWS - 1 :] == _BACK_ROWS
        back = int(np.argmax(stays)) if stays.any() else len(away)
        may_change = still + np.minimum(2 * max(load_drift, load_pace) * since, 2 * still)
        if np.any((np.abs(load[rows] - load[start]) > may_change)[: back + 1]):
            return None
        if stays.any():
            return start + 1 + back
        if rows.stop >= len(x):
            return None
        length *= 8


def _least_leap(x: Array, load: Array, sizes: Array) -> float:
    """Give the least step that begins a leap. The gauge's range is judged without the leaps themselves."""
    sample = slice(None, None, max(len(x) // _SAMPLE, 1))
    sudden = _SUDDEN * float(np.quantile(sizes[sample], 0.75))
    usual_range = float(np.ptp(np.quantile(x[sample], [0.05, 0.95], method="nearest")))
    # It may be away for much of the record, so look also at how far it went while the load first rose.
    loaded = np.maximum.accumulate(np.abs(load - load[0]))
    while_loading = span_of(x[np.searchsorted(loaded, np.linspace(0, 0.9, 10) * loaded[-1])])
    return max(_LEAP_SHARE * min(usual_range, _SUDDEN * while_loading), sudden, _CLEAR_JUMP * noise_of(x))


def find_leaps(values: Array, load: Array) -> list[Leap]:
    """Find where a gauge leaves suddenly and comes back, while the load stands still or keeps its pace."""
    read = np.flatnonzero(np.isfinite(values) & np.isfinite(load))
    if len(read) < 4 * NEIGHBOURS:
        return []
    x, load = values[read], load[read]
    sizes = np.abs(np.diff(x))
    least, still = _least_leap(x, load, sizes), _STILL_LOAD * span_of(load)
    load_pace = float(np.quantile(np.abs(np.diff(load[::NEIGHBOURS])), 0.9)) / NEIGHBOURS
    leaps, passed, margin = list[Leap](), _BACK_ROWS, least / _STEADY_SUDDEN
    for row in np.flatnonzero(sizes > least).tolist() if least else ():
        if row < passed or sizes[row] <= (sudden := _SUDDEN * _pace(x, row)):
            continue
        start, unsettled = row, max(sudden, margin / _SUDDEN)
        while start > max(passed, row - _BACK_ROWS) and sizes[start - 1] > unsettled:
            start -= 1  # a filtered gauge takes a few rows to leave
        end = _back_at(x, load, start, margin, still, load_pace)
        if end is None or end <= row + 1 or sizes[row + 1 : end].max() <= margin:
            continue  # it stayed, or came back at the specimen's own pace
        for _ in range(_BACK_ROWS - 1):  # and it may overshoot as it comes back
            end += bool(sizes[end] > unsettled)
        away = x[start + 1 : end]
        furthest = float(away[np.argmax(np.abs(away - x[start]))])
        leaps.append(Leap(slice(int(read[start + 1]), int(read[end - 1]) + 1), furthest))
        away[:], passed = x[start], end  # so that it does not pass for the gauge's pace at the next
    return leaps


def long_leaps(values: Array, load: Array) -> list[Leap]:
    """Find the leaps, unless all are of one row and so are better told of as spikes."""
    leaps = find_leaps(values, load)
    return leaps if any(leap.rows.stop - leap.rows.start > 1 for leap in leaps) else []


def without_leaps(values: Array, leaps: list[Leap]) -> Array:
    """Treat the rows of each leap as not read."""
    mended = values.copy() if leaps else values
    for leap in leaps:
        mended[leap.rows] = np.nan
    return mended
