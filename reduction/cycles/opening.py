"""The small cycles that open a record.

A protocol may begin with cycles too small for the threshold that suits the rest of the record. They are
looked for again before the first reversal found, with finer thresholds. To tell them from noise and from
the handling of the specimen, they must swing to both sides of the start, without a break, right up to that
reversal. They must also be very even, or else be confirmed by the load.
"""

import numpy as np

from daq.arrays import Array, Indices, Mask
from reduction.cycles.load_check import LoadCheck
from reduction.cycles.swings import find_swings

_OFF_CENTRE = 0.25  # of the threshold: a peak nearer to the start than this lies on neither side of it
_ABOVE_NOISE_BAND = 1.5  # noise bands: a smaller swing needs the stricter load check, however even it is
_EVEN = 0.04  # of their swing; noise does not keep to one centre so well
_FEWEST_EVEN = 3  # cycles; fewer can be even by chance
_IN_STEP = 0.7  # correlation of y with x, at which x explains half of y's variance


def with_opening_cycles(
    x: Array, load: LoadCheck | None, found: Indices, threshold: float, floor: float, noise: float
) -> Indices:
    """Add the opening reversals to those `found`.

    The threshold is halved down to `floor`, and the one that shows most reversals is taken.
    """
    best = found[:0]
    while len(found) and threshold > floor:
        threshold = max(threshold / 2, floor)
        opening = _opening_reversals(x, load, int(found[0]), threshold, noise)
        if len(opening) > len(best):
            best = opening
    return np.concatenate([best, found])


def _opening_reversals(
    x: Array, load: LoadCheck | None, first_found: int, threshold: float, noise: float
) -> Indices:
    """Find the reversals, at one threshold, that lead up to the row `first_found`."""
    rows = np.append(find_swings(x[: first_found + 1], threshold), first_found)
    positions = x[rows] - x[0]
    # For each leg between those rows: does it go from one side of the start to the other?
    crosses = (np.abs(positions[:-1]) >= _OFF_CENTRE * threshold) & (positions[1:] * positions[:-1] < 0)
    start = _start_of_last_run(crosses)
    swings, middles = _swings_and_middles(positions[start:])
    above_noise = bool(np.all(swings > _ABOVE_NOISE_BAND * noise))
    if above_noise and _are_even(swings, middles):
        return rows[start:-1]
    if load is None:
        return rows[:0]
    return _confirmed_by_load(x, load if above_noise else load.stricter(), rows, crosses)


def _start_of_last_run(passed: Mask) -> int:
    """Give the index from which every leg passed, to the end."""
    failed = np.flatnonzero(~passed)
    return int(failed[-1]) + 1 if len(failed) else 0


def _swings_and_middles(positions: Array) -> tuple[Array, Array]:
    """Pair the peaks as they come, and give the distance between each two and the point halfway."""
    first, second = positions[: len(positions) // 2 * 2].reshape(-1, 2).T
    return np.abs(first - second), (first + second) / 2


def _are_even(swings: Array, middles: Array) -> bool:
    return len(swings) >= _FEWEST_EVEN and bool(np.all(np.abs(middles - np.median(middles)) < _EVEN * swings))


def _confirmed_by_load(x: Array, load: LoadCheck, rows: Indices, crosses: Mask) -> Indices:
    """Keep the last run of crossing legs that the load confirms, if it makes at least one whole cycle."""
    confirmed = crosses & load.confirms(x, rows[:-1], rows[1:])
    peaks = rows[_start_of_last_run(confirmed) : -1]
    while len(peaks) > 1 and not _is_first_cycle(x, load, int(peaks[0]), int(peaks[1])):
        peaks = peaks[1:]
    return peaks if len(peaks) > 1 else peaks[:0]


def _is_first_cycle(x: Array, load: LoadCheck, peak: int, next_peak: int) -> bool:
    """Tell whether y keeps step with x all the way from rest, through `peak`, to the next."""
    at_rest = np.flatnonzero((x[:peak] - x[0]) * (x[peak] - x[0]) <= 0)[-1]
    rows = slice(at_rest, next_peak + 1)
    dx, dy = x[rows] - x[rows].mean(), load.y[rows] - load.y[rows].mean()
    in_step = dx @ dy * np.sign(load.slope) > _IN_STEP * np.linalg.norm(dx) * np.linalg.norm(dy)
    return bool(in_step and load.confirms(x, np.array([at_rest]), np.array([peak]))[0])
