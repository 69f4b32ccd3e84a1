"""The envelope of a test in load steps with unloadings, and what is read from it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from daq.arrays import Array, Indices
from reduction.model.findings import Finding
from reduction.model.signals import TIME, History

NOT_REACHED = "not reached"
_HELD = 0.8  # of the greatest load so far; below it the specimen is unloaded, or has failed
_FALLEN = 0.95  # of the peak: a fall that relaxation in a hold does not explain
_FURTHER = 1.02  # of the deformation at the peak


class Undetermined(Exception):
    """The record does not give this value. The message says why."""


@dataclass(frozen=True)
class Envelope:
    """A response x against a load y, joined by straight lines. It ends where the load is lost."""

    x: Array
    y: Array

    def y_at(self, x: float) -> float:
        """Give y where x first reaches a level."""
        return _at_first(self.x, x, self.y)

    def x_at(self, y: float) -> float:
        return _at_first(self.y, y, self.x)

    def crossing(self, intercept: float, slope: float) -> tuple[float, float]:
        """Give x and y where the envelope last passes to the right of the line y = intercept + slope x."""
        # Near the origin noise alone crosses a line through it, so the last crossing is the one.
        past = self.x - (self.y - intercept) / slope
        if past[-1] < 0:
            raise Undetermined(NOT_REACHED)
        before = np.flatnonzero((past < 0) & (self.y >= (0 if intercept else 0.05 * self.y.max())))
        if not len(before):
            raise Undetermined("the curve is past the line from its first reading")
        pair = slice(before[-1], before[-1] + 2)
        return _at_first(past[pair], 0.0, self.x[pair]), _at_first(past[pair], 0.0, self.y[pair])


def _at_first(rising: Array, level: float, other: Array) -> float:
    reached = np.flatnonzero(rising >= level - 1e-9 * abs(level))  # a typed 0.02 in is at the limit
    if not len(reached):
        raise Undetermined(NOT_REACHED)
    if (i := int(reached[0])) == 0:
        raise Undetermined("it was reached before the first reading")
    return float(np.interp(level, rising[i - 1 : i + 1], other[i - 1 : i + 1]))


def _is_front(x: Array) -> NDArray[np.bool_]:
    return np.append(True, x[1:] > np.maximum.accumulate(x)[:-1])


def _outermost(x: Array, y: Array) -> Indices:
    """Find the points at a new greatest load or response, but not those of a reloading."""
    strongest, place = np.maximum.accumulate(y), np.arange(len(y))
    record, front, low = y >= strongest, _is_front(x), y < _HELD * strongest
    last_record = np.maximum.accumulate(np.where(record, place, -1))
    last_unloaded = np.maximum.accumulate(np.where(low & ~front, place, -1))
    after_peak = place > last_record[-1]
    reloading = (last_unloaded > last_record) & ~after_peak
    failed = np.logical_or.accumulate(after_peak & front & low)
    return np.flatnonzero(record | (front & ~reloading & ~failed))


def _readings(history: History, x: str, y: str) -> Indices:
    """Find the rows at which both signals were read."""
    read = np.isfinite(history[x]) & np.isfinite(history[y])
    if TIME in history:  # a hand gauge's value is repeated for a while, as the load moves on
        read[1:] &= (history[x][1:] != history[x][:-1]) | ~read[:-1]
    return np.flatnonzero(read)


def _check_load(history: History, y: str) -> None:
    least, greatest = history.extremes[y]
    if not greatest > max(-least, 0):
        raise Undetermined(
            "the load is negative; reverse its channel in setup.roles" if least < 0 else "no load was applied"
        )


def envelope(history: History, x: str, y: str, from_zero: bool = True) -> Envelope:
    """Take the envelope of two signals. A table's zero row may be left out, if both are `from_zero`."""
    _check_load(history, y)
    rows, label = _readings(history, x, y), history.signals[x].label
    response, load = history[x][rows], history[y][rows]
    if not (load > 0).any():
        raise Undetermined(f'"{label}" was not read under load')
    if from_zero:
        if -response.min() > response.max() and response[np.argmax(load)] < 0:
            raise Undetermined(f'"{label}" moves against the load; check its sign')
        if load[0] > 0:
            response, load = np.append(0.0, response), np.append(0.0, load)
    kept = _outermost(response, load)
    return Envelope(response[kept], load[kept])


def _has_fallen(history: History, x: str, y: str) -> bool:
    """Tell whether the specimen, after its peak, moved further under less load."""
    rows, top = _readings(history, x, y), int(np.nanargmax(history[y]))
    response, after = history[x][rows], rows > top
    if after.all():
        return False
    further = after & _is_front(response) & (response > _FURTHER * np.abs(response[~after]).max())
    return bool((history[y][rows][further] < _FALLEN * history[y][top]).any())


def peak(history: History, x: str, y: str, name: str, label: str, failed: bool = False) -> Finding:
    """Give the greatest load. It is a lower bound on strength, unless the specimen was seen to fail."""
    dimension = history.signals[y].dimension
    try:
        _check_load(history, y)
    except Undetermined as why:
        return Finding(name, label, None, dimension, str(why))
    if failed or _has_fallen(history, x, y):
        return Finding(name, label, history.extremes[y][1], dimension)
    return Finding(name, label, history.extremes[y][1], dimension, "no loss of strength was recorded", True)
