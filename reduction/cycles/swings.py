"""The extremes of one signal that are further apart than a threshold."""

import numpy as np

from daq.arrays import Array, Indices
from reduction.cycles.noise import turning_points

_FIRST_LEG = 0.6  # of the threshold: the leg from rest is only half a swing
# These three change the speed, and not the result.
_LONG_RECORD = 100_000  # rows
_FEW_POINTS = 64
_WORTH_A_PASS = 50  # another pass pays while it finds a small swing for every so many points


def find_swings(x: Array, threshold: float) -> Indices:
    """Find the extremes that x both reaches and leaves by more than `threshold`."""
    points = turning_points(x) if len(x) < _LONG_RECORD else _stride_extremes(x, threshold)
    values = x[points]
    while len(points) > _FEW_POINTS:  # drop, many at a time, the small swings that lie inside both neighbours
        size = np.abs(np.diff(values))
        inner = size[1:-1]
        small = np.flatnonzero((inner <= threshold) & (inner <= size[:-2]) & (inner < size[2:])) + 1
        if len(small) < len(points) / _WORTH_A_PASS:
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
    """Walk through the values, and keep each extreme once they have left it by more than `threshold`."""
    found: list[int] = []
    low = high = direction = 0
    opening = _FIRST_LEG * threshold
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
