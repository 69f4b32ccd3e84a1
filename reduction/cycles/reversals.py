"""Finding where a record turns round, with no tuning.

A reversal is an extreme of x from which x retreats by more than 1% of its full range. A leg so small that
noise could have made it counts only if y moves with it. Still smaller cycles may open a record.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from daq.arrays import Array, Indices, Mask
from reduction.cycles.noise import noise_band, turning_points

SHARE_OF_RANGE = 0.01
_FINEST_SHARE = 0.0005  # of the full range; below this nothing is a cycle
_SMOOTHED_POINTS = 5000
_DOUBTED = 4  # noise bands: filtered noise wanders much further than its zigzags suggest
_NEVER_DOUBTED = 0.2  # of the full range
_SOFTEST = 0.25  # of the slope across the whole loop; a real retreat is seldom softer than that slope
_EVEN = 0.04  # of their swing; noise does not keep to one centre so well


@dataclass(frozen=True)
class Reversals:
    rows: Indices  # highs and lows in turn
    noise: float = 0.0  # the swing that was put down to noise, where that is more than 1% of the range
    too_small: int = 0  # retreats that y bears out, but that are under the threshold


@dataclass(frozen=True)
class _Witness:
    """y, as evidence that x really moved."""

    y: Array
    slope: float  # its range over that of x, negative if it falls as x rises
    noise: float

    def bears_out(self, x: Array, start: Indices, end: Indices) -> Mask:
        dx, dy = x[end] - x[start], self.y[end] - self.y[start]
        along: Array = dy * np.sign(dx * self.slope)
        return along > np.maximum(self.noise / 2, _SOFTEST * np.abs(dx * self.slope))

    def stricter(self) -> "_Witness":
        return replace(self, slope=2 * self.slope, noise=3 * self.noise)


def _witness(x: Array, y: Array, rows: Indices, span: float) -> _Witness | None:
    """Take y as a witness if it follows the large legs, which a dead or viscous force does not."""
    dx, dy, reach = np.diff(x[rows]), np.diff(y[rows]), float(np.ptp(y))
    along = float(dy @ (dx * np.abs(dx)))
    if abs(along) <= 0.1 * reach / span * float(np.sum(np.abs(dx) ** 3)):
        return None
    return _Witness(y, math.copysign(reach / span, along), noise_band(y, x, reach)[0])


def _swings(x: Array, threshold: float) -> Indices:
    """Find the extremes that x both reaches and leaves by more than `threshold`."""
    points = turning_points(x) if len(x) < 100_000 else _stride_extremes(x, threshold)
    values = x[points]
    while len(points) > 64:  # drop, many at a time, the small swings that lie inside both neighbours
        size = np.abs(np.diff(values))
        inner = size[1:-1]
        small = np.flatnonzero((inner <= threshold) & (inner <= size[:-2]) & (inner < size[2:])) + 1
        if len(small) < len(points) / 50:
            break
        keep = np.ones(len(points), dtype=bool)
        keep[small] = keep[small + 1] = False
        points, values = points[keep], values[keep]
    return points[_confirm(values.tolist(), threshold)]


def _stride_extremes(x: Array, threshold: float, stride: int = 32) -> Indices:
    """Find turning points quickly: a stride too narrow to hold a swing needs only its two extremes."""
    whole = len(x) // stride * stride
    grid, base = x[:whole].reshape(-1, stride), np.arange(0, whole, stride)
    low, high = grid.argmin(axis=1) + base, grid.argmax(axis=1) + base
    keep = np.ones(len(x), dtype=bool)
    keep[:whole] = np.repeat(x[high] - x[low] > threshold, stride)
    keep[low] = keep[high] = keep[0] = keep[-1] = True
    kept = np.flatnonzero(keep)
    return kept[turning_points(x[kept])]


def _confirm(values: list[float], threshold: float) -> Indices:
    found: list[int] = []
    low = high = direction = 0
    opening = 0.6 * threshold  # the first leg is only half a swing
    for index, value in enumerate(values):
        if value > values[high]:
            high = index
        if value < values[low]:
            low = index
        if direction >= 0 and values[high] - value > threshold:
            found += [high] if direction or values[high] - values[0] > opening else []
            direction, low = -1, index
        elif direction <= 0 and value - values[low] > threshold:
            found += [low] if direction or values[0] - values[low] > opening else []
            direction, high = 1, index
    return np.array(found, dtype=np.intp)


def with_ends(x: Array, rows: Indices) -> Indices:
    """Add the first row, and the furthest point of the last leg."""
    last = int(rows[-1]) if len(rows) else 0
    return np.concatenate([[0], rows, [last + np.argmax(np.abs(x[last:] - x[last]))]])


def _believed(x: Array, rows: Indices, witness: _Witness, doubt: float) -> tuple[Indices, float]:
    """Drop the legs smaller than `doubt` that y does not bear out, and give the largest of them.

    `rows` come with their ends, and go back with them.
    """

    def real(rows: Indices) -> Mask:
        return (np.abs(np.diff(x[rows])) > doubt) | witness.bears_out(x, rows[:-1], rows[1:])

    largest = 0.0
    while True:  # from the inside out, so that each peak keeps its extreme
        size, kept = np.abs(np.diff(x[rows])), real(rows)
        inner = (size[1:-1] <= size[:-2]) & (size[1:-1] < size[2:])
        false = np.flatnonzero(inner & ~kept[1:-1]) + 1
        if not len(false):
            break
        rows, largest = np.delete(rows, np.concatenate([false, false + 1])), max(largest, size[false].max())
    legs = np.flatnonzero(kept)
    largest = float(size[~kept].max(initial=largest))
    return rows[legs[0] : legs[-1] + 2] if len(legs) else rows[:1], largest


def _opening_cycles(
    x: Array, witness: _Witness | None, first: int, threshold: float, noise: float
) -> Indices:
    """Find the reversals that lead up to row `first`: those that are very even, or that y follows.

    If they are not well clear of the `noise`, y must follow them beyond doubt.
    """
    rows = np.append(_swings(x[: first + 1], threshold), first)
    side = x[rows] - x[0]
    # Handling and seating of the specimen do not swing to both sides of the start.
    real = (np.abs(side[:-1]) >= threshold / 4) & (side[1:] * side[:-1] < 0)
    begin = np.flatnonzero(np.append(True, ~real))[-1]
    one, other = side[begin:][: (len(side) - begin) // 2 * 2].reshape(-1, 2).T
    swing, middle = np.abs(one - other), (one + other) / 2
    clear = bool(np.all(swing > 1.5 * noise))
    if clear and len(swing) > 2 and np.all(np.abs(middle - np.median(middle)) < _EVEN * swing):
        return rows[begin:-1]
    if witness is None:
        return rows[:0]
    witness = witness if clear else witness.stricter()
    real &= witness.bears_out(x, rows[:-1], rows[1:])
    rows = rows[np.flatnonzero(np.append(True, ~real))[-1] : -1]
    while len(rows) > 1 and not _opens(x, witness, int(rows[0]), int(rows[1])):
        rows = rows[1:]
    return rows if len(rows) > 1 else rows[:0]


def _opens(x: Array, witness: _Witness, peak: int, next_peak: int) -> bool:
    """Tell whether y keeps step with x all the way from rest, through `peak`, to the next."""
    start = np.flatnonzero((x[:peak] - x[0]) * (x[peak] - x[0]) <= 0)[-1]
    across, up = (
        cycle - cycle.mean() for cycle in (x[start : next_peak + 1], witness.y[start : next_peak + 1])
    )
    in_step = across @ up * np.sign(witness.slope) > 0.7 * np.linalg.norm(across) * np.linalg.norm(up)
    return bool(in_step and witness.bears_out(x, np.array([start]), np.array([peak]))[0])


def _with_opening_cycles(
    x: Array, witness: _Witness | None, found: Indices, threshold: float, floor: float, noise: float
) -> Indices:
    """Add the cycles too small for `threshold` that come first, on the scale that shows most of them."""
    earlier = [found[:0]]
    while len(found) and threshold > floor:
        threshold = max(threshold / 2, floor)
        earlier.append(_opening_cycles(x, witness, int(found[0]), threshold, noise))
    return np.concatenate([max(earlier, key=len), found])


def find_reversals(x: Array, y: Array) -> Reversals:
    """Find the rows where x reverses. Both channels must be finite."""
    span = float(np.ptp(x)) if len(x) > 2 else 0.0
    if span == 0:
        return Reversals(np.empty(0, dtype=np.intp))
    noise, shared = noise_band(x, y, span)
    width = min(len(x) // _SMOOTHED_POINTS, 25)
    if noise > SHARE_OF_RANGE * span and width > 1:
        return _from_averages(x, y, span, width, noise)
    return _at_scale(x, y, span, noise, shared)


def _at_scale(x: Array, y: Array, span: float, noise: float, shared: bool) -> Reversals:
    """`shared` says that y has the same noise as x, and so cannot tell it from movement."""
    usual = SHARE_OF_RANGE * span
    floor = max(_FINEST_SHARE * span, noise if shared else noise / 2)
    fine = with_ends(x, _swings(x, floor))

    def coarse(threshold: float) -> Indices:
        return fine[_swings(x[fine], threshold)]

    threshold = max(usual, floor)
    rows = with_ends(x, coarse(threshold))
    witness = _witness(x, y, rows, span)
    if witness is None:
        threshold = max(usual, noise)
        found = _with_opening_cycles(x, None, coarse(threshold), threshold, floor, noise)
        return Reversals(found, noise if noise > usual else 0.0)
    rows, seen = _believed(x, rows, witness, min(max(_DOUBTED * noise, 2 * usual), _NEVER_DOUBTED * span))
    if seen > threshold:  # among many swings of noise, y follows a few by chance; so ask more of it
        rows = _believed(x, rows, witness.stricter(), 1.3 * seen)[0]
    found = _with_opening_cycles(x, witness, rows[1:-1], threshold, floor, noise)
    size = np.abs(np.diff(x[fine]))
    retreats = (size[1:-1] <= np.minimum(size[:-2], size[2:])) & (size[1:-1] <= threshold)
    too_small = retreats & witness.bears_out(x, fine[1:-2], fine[2:-1]) & ~np.isin(fine[1:-2], found)
    return Reversals(found, max(seen, floor) if max(seen, floor) > usual else 0.0, int(too_small.sum()))


def _from_averages(x: Array, y: Array, span: float, width: int, noise: float) -> Reversals:
    """Where noise would hide small cycles, find them in short averages, then return to the samples."""
    averages, beside = (cycle[: len(x) // width * width].reshape(-1, width).mean(axis=1) for cycle in (x, y))
    left, shared = noise_band(averages, beside, span)
    found = _at_scale(averages, beside, span, max(noise / math.sqrt(width), left), shared)
    rough = found.rows
    if not len(rough):
        return found
    edges = (np.concatenate([[0], rough]) + np.concatenate([rough, rough[-1:]])) * width // 2
    # The last peak's window ends where x has clearly left it, since a later leg may pass it.
    away = np.abs(averages[rough[-1] :] - averages[rough[-1]])
    edges[-1] = (rough[-1] + int(np.argmax(away >= min(noise, away.max()))) + 1) * width
    sign = 1.0 if averages[rough[0]] > averages[0] else -1.0
    rows = [edges[i] + np.argmax(sign * (-1) ** i * x[edges[i] : edges[i + 1]]) for i in range(len(rough))]
    return replace(found, rows=np.array(rows, dtype=np.intp))
