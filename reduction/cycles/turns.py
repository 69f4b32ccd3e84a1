"""What the force does just before x turns back.

It often falls there though nothing broke: it relaxes in a pause, or x is logged a row or two late.
"""

from collections import Counter

import numpy as np

from daq.arrays import Array
from reduction.cycles.trace import Trace

LAG_ROWS = 3  # the most by which x is taken to run behind the force
AT_THE_TURN = 0.02  # of x at a turn: the specimen creeps no further in a pause
REGAINED = 0.95  # of a force: carrying this much is carrying it again
_WELL_LOADED = 0.25  # of the greatest force that way; under less, a share of the force is mostly noise
_STEEP = 0.1  # of the force, lost in one row: an unloading, not a relaxation
_MOST_TURNS = 0.8  # a lag is the logger's, so nearly all turns show it
_FEWEST_TURNS = 4


def lag_of(trace: Trace) -> int:
    """Count the rows by which x runs behind the force, if its turns agree on that; else give 0."""
    lags = Counter[int]()
    for direction in trace.directions:
        rows = np.array([peak for peak in trace.peaks(direction) if peak > LAG_ROWS], dtype=np.intp)
        back = rows[:, None] - np.arange(LAG_ROWS + 1)
        x, y = direction * trace.x[back], direction * trace.y[back]
        fall, advance = np.diff(y), -np.diff(x)  # in the last row before the turn, then in the one before
        unloading = np.logical_and.accumulate((fall > 0) & (advance > AT_THE_TURN * np.abs(x[:, :1])), axis=1)
        is_steep = fall > _STEEP * np.abs(y).max(axis=1, keepdims=True)
        lags.update(np.max((unloading & is_steep) * np.arange(1, LAG_ROWS + 1), axis=1).tolist())
    if lags.total() < _FEWEST_TURNS:
        return 0
    [(lag, count)] = lags.most_common(1)
    return lag if count >= _MOST_TURNS * lags.total() else 0


def turn_begins(x: Array, lag_rows: int) -> int:
    """Find where a leg, given as sizes up to its furthest x, comes to its turn."""
    near = int(np.argmax(x >= x[-1] - AT_THE_TURN * abs(x[-1])))
    return max(min(near, len(x) - 1 - lag_rows), 0)


def harmless_loss(trace: Trace) -> float:
    """Give the greatest share of its force that the record loses at a turn, and later carries again."""
    turns, losses = trace.turning_rows(), [0.0]
    leg_start = dict(zip(turns, [0, *turns], strict=False))
    for direction in trace.directions:
        peaks = trace.peaks(direction)
        if not peaks:
            continue
        y = direction * trace.y
        until_next = np.maximum.reduceat(y, np.minimum(np.add(peaks, 1), len(y) - 1))
        later = np.maximum.accumulate(until_next[::-1])[::-1]
        for peak, carried in zip(peaks, later, strict=True):
            start = leg_start[peak]
            force = y[start + turn_begins(direction * trace.x[start : peak + 1], LAG_ROWS) : peak + 1].max()
            if force > max(_WELL_LOADED * later[0], 0) and carried >= REGAINED * force:
                losses.append(float(1 - y[peak] / force))
    return max(losses)
