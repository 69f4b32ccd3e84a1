"""Finding where a record turns round, with no tuning.

A reversal is an extreme of x from which x retreats by more than 1% of its full range. A leg so small that
noise could have made it counts only if y moves with it. Still smaller cycles may open a record.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from daq.arrays import Array, Indices, Mask
from reduction.cycles.load_check import LoadCheck, load_check_for
from reduction.cycles.noise import noise_band
from reduction.cycles.opening import with_opening_cycles
from reduction.cycles.swings import find_swings, with_ends

SHARE_OF_RANGE = 0.01
_FINEST_SHARE = 0.0005  # of the full range; below this nothing is a cycle
_SMOOTHED_POINTS = 5000
_DOUBTED = 4  # noise bands: filtered noise wanders much further than its zigzags suggest
_NEVER_DOUBTED = 0.2  # of the full range
_ALWAYS_DOUBTED = 2 * SHARE_OF_RANGE  # of the full range, even where no noise was measured
_NEAR_NOISE = 1.3  # times the largest swing put down to noise: legs up to this get the stricter check
_WIDEST_AVERAGE = 25  # rows; a wider one could flatten short cycles


@dataclass(frozen=True)
class Reversals:
    rows: Indices  # highs and lows in turn
    noise: float = 0.0  # the swing that was put down to noise, where that is more than 1% of the range
    too_small: int = 0  # retreats that y confirms, but that are under the threshold


def _drop_noise_reversals(
    x: Array, rows: Indices, load: LoadCheck, uncertainty: float
) -> tuple[Indices, float]:
    """Drop the legs smaller than `uncertainty` that y does not confirm, and give the largest of them.

    `rows` come with their ends, and go back with them.
    """

    def real(rows: Indices) -> Mask:
        return (np.abs(np.diff(x[rows])) > uncertainty) | load.confirms(x, rows[:-1], rows[1:])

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


def find_reversals(x: Array, y: Array) -> Reversals:
    """Find the rows where x reverses. Both channels must be finite."""
    span = float(np.ptp(x)) if len(x) > 2 else 0.0
    if span == 0:
        return Reversals(np.empty(0, dtype=np.intp))
    noise, shared = noise_band(x, y, span)
    width = min(len(x) // _SMOOTHED_POINTS, _WIDEST_AVERAGE)
    if noise > SHARE_OF_RANGE * span and width > 1:
        return _from_averages(x, y, span, width, noise)
    return _at_scale(x, y, span, noise, shared)


def _at_scale(x: Array, y: Array, span: float, noise: float, shared: bool) -> Reversals:
    """`shared` says that y has the same noise as x, and so cannot tell it from movement."""
    usual = SHARE_OF_RANGE * span
    # Half the noise band is enough where y can vouch for a leg.
    floor = max(_FINEST_SHARE * span, noise if shared else noise / 2)
    fine = with_ends(x, find_swings(x, floor))

    def coarse(threshold: float) -> Indices:
        return fine[find_swings(x[fine], threshold)]

    threshold = max(usual, floor)
    rows = with_ends(x, coarse(threshold))
    load = load_check_for(x, y, rows, span)
    if load is None:
        threshold = max(usual, noise)
        found = with_opening_cycles(x, None, coarse(threshold), threshold, floor, noise)
        return Reversals(found, noise if noise > usual else 0.0)
    uncertainty = min(max(_DOUBTED * noise, _ALWAYS_DOUBTED * span), _NEVER_DOUBTED * span)
    rows, noise_swing = _drop_noise_reversals(x, rows, load, uncertainty)
    if noise_swing > threshold:  # among many swings of noise, y follows a few by chance; so ask more of it
        rows = _drop_noise_reversals(x, rows, load.stricter(), _NEAR_NOISE * noise_swing)[0]
    found = with_opening_cycles(x, load, rows[1:-1], threshold, floor, noise)
    size = np.abs(np.diff(x[fine]))
    retreats = (size[1:-1] <= np.minimum(size[:-2], size[2:])) & (size[1:-1] <= threshold)
    too_small = retreats & load.confirms(x, fine[1:-2], fine[2:-1]) & ~np.isin(fine[1:-2], found)
    return Reversals(
        found, max(noise_swing, floor) if max(noise_swing, floor) > usual else 0.0, int(too_small.sum())
    )


def _from_averages(x: Array, y: Array, span: float, width: int, noise: float) -> Reversals:
    """Where noise would hide small cycles, find them in short averages, then return to the samples."""
    averages, y_averages = (
        values[: len(x) // width * width].reshape(-1, width).mean(axis=1) for values in (x, y)
    )
    left, shared = noise_band(averages, y_averages, span)
    found = _at_scale(averages, y_averages, span, max(noise / math.sqrt(width), left), shared)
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
