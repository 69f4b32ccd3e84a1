"""Telling a channel's noise from its movement, with a second channel to compare."""

import math

import numpy as np

from daq.arrays import Array, Indices

_SAMPLE = 20_000  # rows looked at in a long record
_OPENING_ROWS = 4000  # rows from which a standard deviation is estimated
_PIECES = 20
_SMALL = 0.05  # of the range
_FEWEST = 8
_BRIEF_ROWS = 4
_ZIGZAG = 1.5  # standard deviations: the usual step between turning points of white noise
_BAND = 2.3  # n samples stay within sqrt(2 ln n) standard deviations each way: twice that, and a margin
_IRREGULAR = 0.4  # the logarithm of a zigzag's size or length over that of the last one the same way


def noise_of(values: Array) -> float:
    """Estimate the standard deviation of the noise; for a quiet, coarse channel, from its resolution."""
    steps = np.diff(values[:_OPENING_ROWS])
    steps = steps[np.isfinite(steps)]
    if len(steps) < _FEWEST or not steps.any():
        return 0.0
    # A second difference of white noise has sqrt(6) sd, and half of all normal values lie within 0.6745 sd.
    rough = float(np.median(np.abs(np.diff(steps)))) / (0.6745 * np.sqrt(6))
    return float(max(rough, np.abs(steps[steps != 0]).min() / 3 * (np.mean(steps == 0) > 0.2)))


def turning_points(x: Array) -> Indices:
    """Find the first point, every local extreme (the first of a flat one) and the last point."""
    step = np.diff(x)
    moving = np.flatnonzero(step)
    if not len(moving):
        return np.zeros(1, dtype=np.intp)
    rising = step[moving] > 0
    return np.concatenate([[0], moving[:-1][rising[1:] != rising[:-1]] + 1, moving[-1:] + 1])


def _zigzags(x: Array, y: Array) -> Array:
    """Give the change of x, the change of y and the rows between successive turning points of x."""
    pieces = [slice(None)]
    if len(x) > 5 * _SAMPLE:
        length = _SAMPLE // _PIECES
        pieces = [slice(at, at + length) for at in np.linspace(0, len(x) - length, _PIECES).astype(int)]
    found = []
    for piece in pieces:
        points = turning_points(x[piece])[1:-1]
        found.append(np.diff([x[piece][points], y[piece][points], points]))
    return np.concatenate(found, axis=1)


def _is_irregular(values: Array) -> bool:
    return bool(np.median(np.abs(np.log(values[2:] / values[:-2]))) > _IRREGULAR)


def noise_band(x: Array, y: Array, span: float) -> tuple[float, bool]:
    """Estimate how far noise alone swings x, whose range is `span`, and tell whether y shares that noise.

    Small zigzags are noise if two of three things hold: y ignores them, they are brief, they are irregular.
    """
    dx, dy, rows = _zigzags(x, y)
    together = np.sign(dx) * np.sign(dy)
    small, ignored = np.abs(dx) <= _SMALL * span, together != (1 if together.sum() >= 0 else -1)
    shared = np.sum(small & ignored) <= 0.1 * np.sum(small)
    chosen = small if shared else small & ignored
    if chosen.sum() < (4 * _FEWEST if shared else _FEWEST):
        return 0.0, False
    size, rows = np.abs(dx[chosen]), rows[chosen]
    signs = [not shared, np.median(rows) <= _BRIEF_ROWS, _is_irregular(size) or _is_irregular(rows)]
    if sum(signs) < 2:
        return 0.0, False
    return float(np.median(size)) / _ZIGZAG * _BAND * math.sqrt(2 * math.log(len(x))), bool(shared)
