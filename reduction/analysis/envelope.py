"""The envelope of a record in one direction. x and y are sizes here, whichever the direction.

It is the recorded curve wherever x is further than ever before, less the notch that each unloading leaves.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from daq.arrays import Array, Indices
from reduction.cycles.failures import LEAST_DROP
from reduction.cycles.trace import SAME_AMPLITUDE, ULTIMATE_SHARE
from reduction.cycles.turns import LAG_ROWS, turn_begins

_UNLOADED = 0.7  # of the force before x went back: with more left, x only wavered
_WENT_BACK = 0.2  # of x: a retreat so far is an unloading, whatever the force
_LOADED = 0.05  # of the greatest force: under less, noise passes for unloading
_ONE_STEP = 1.5  # times the x before: a line may span a usual step of a protocol, but no longer leg
_STILL_CARRIED = 0.98  # of the force at a turn: noise takes no more from it
_POINTS = 60  # along x, and as many along y
_MISSED = 1.005  # times the envelope's peak: a greater force elsewhere is added to it


@dataclass(frozen=True)
class Points:
    x: Array
    y: Array
    rows: Indices  # where each is in the history; -1 for one that was constructed

    def __getitem__(self, which: slice | Indices) -> "Points":
        return Points(self.x[which], self.y[which], self.rows[which])

    def __len__(self) -> int:
        return len(self.x)


def constructed(x: float, y: float) -> Points:
    return Points(np.array([x]), np.array([y]), np.array([-1]))


def joined(*parts: Points) -> Points:
    x, y = np.concatenate([part.x for part in parts]), np.concatenate([part.y for part in parts])
    return Points(x, y, np.concatenate([part.rows for part in parts]))


def _new_ground(x: Array, y: Array) -> list[Points]:
    """List the stretches in which x is further than ever before. An unloading parts each from the next."""
    reached = np.maximum.accumulate(np.maximum(x, 0))
    rows = np.flatnonzero(np.diff(reached, prepend=0) > 0)
    if not len(rows):
        return []
    front = Points(x[rows], y[rows], rows)
    least_x, least_y = (np.minimum.reduceat(values, rows)[:-1] for values in (x, y))
    carried = np.maximum(front.y[:-1], y[np.maximum(rows[:-1] - LAG_ROWS, 0)])
    retreat = front.x[:-1] - least_x
    unloaded = ((retreat > 0) & (least_y < _UNLOADED * carried)) | (retreat > _WENT_BACK * front.x[:-1])
    unloaded &= np.maximum.accumulate(front.y)[:-1] > _LOADED * y.max()
    return [front[start:end] for start, end in pairwise([0, *(np.flatnonzero(unloaded) + 1), len(rows)])]


def _before_the_turn(stretch: Points, harmless: float) -> Points:
    """Leave out the fall of the force as x turns back, unless it is well beyond the record's habit."""
    start = turn_begins(stretch.x, LAG_ROWS if harmless > LEAST_DROP else 0)
    force = stretch.y[start:].max()
    if force <= 0 or stretch.y[-1] < (1 - harmless - LEAST_DROP) * force:
        return stretch
    return stretch[: int(np.flatnonzero(stretch.y >= _STILL_CARRIED * force)[-1]) + 1]


def _after_reloading(stretch: Points, last: Points) -> Points:
    """Begin a stretch where a line from the one before touches it, at its greatest force or earlier."""
    rising = stretch[: len(stretch) - int(np.argmax(stretch.y[::-1]))]
    start = int(np.argmax((rising.y - last.y[-1]) / (rising.x - last.x[-1])))
    if rising.y[0] > last.y[-1]:  # cycling has hardened it, and the record would make a stair
        start = max(start, min(int(np.searchsorted(rising.x, _ONE_STEP * last.x[-1])), len(rising) - 1))
    return stretch[start:]


def _down_to(stretch: Points, regained: float) -> Points:
    """End a stretch where its force falls below what the next one carries."""
    level = min(regained, stretch.y.max())
    last = int(np.flatnonzero(stretch.y >= level)[-1])
    if last == len(stretch) - 1 or stretch.y[last] == level:
        return stretch[: last + 1]
    fall = stretch[last : last + 2]
    x = float(np.interp(-level, -fall.y, fall.x))
    return joined(stretch[: last + 1], constructed(x, level)) if x > fall.x[0] else stretch[: last + 1]


def _under_load(found: list[Points]) -> list[Points]:
    """Leave out where x crept on after an unloading: far more was carried both before and after."""
    forces = np.array([stretch.y.max() for stretch in found])
    around = np.minimum(np.maximum.accumulate(forces), np.maximum.accumulate(forces[::-1])[::-1])
    return [one for one, force, more in zip(found, forces, around, strict=True) if force >= _UNLOADED * more]


def stretches(x: Array, y: Array, harmless: float) -> list[Points]:
    """Give the recorded parts of the envelope. `harmless` is the share of the force that a turn may lose."""
    kept: list[Points] = []
    reached, least_later = 0.0, np.minimum.accumulate(x[::-1])[::-1]
    for whole in _under_load(_new_ground(x, y)):
        turns_back = least_later[whole.rows[-1]] < (1 - SAME_AMPLITUDE) * whole.x[-1]
        stretch = _before_the_turn(whole, harmless) if turns_back else whole
        if kept:
            if whole.x[-1] <= (1 + SAME_AMPLITUDE) * reached and stretch.y.max() < kept[-1].y.max():
                continue  # a weaker repeat, which overshot a little
            stretch = _after_reloading(stretch, kept[-1])
            kept[-1] = _down_to(kept[-1], float(stretch.y[0]))
        kept.append(stretch)
        reached = float(whole.x[-1])
    return kept


def _spread(points: Points, ends: Indices) -> Points:
    """Thin the points evenly along both axes. Keep `ends`, and those that fix the peak and the ultimate."""
    if len(points) <= 2 * _POINTS:
        return points
    x, y, shares = points.x, points.y, np.linspace(0, 1, _POINTS + 1)[1:]
    along_x = np.searchsorted(x, shares * x[-1])
    along_y = np.searchsorted(np.maximum.accumulate(y), shares * y.max())
    drop, strong = np.argmin(np.diff(y)), np.flatnonzero(y >= ULTIMATE_SHARE * y.max())[-1]
    chosen = np.concatenate([along_x, along_y, ends, [drop, drop + 1, strong, strong + 1]])
    return points[np.unique(np.minimum(chosen, len(x) - 1))]


def envelope(parts: list[Points], x: Array, y: Array) -> Points:
    """Join the stretches, with the greatest force if a repeated cycle carried that."""
    ends = np.cumsum([len(part) for part in parts])
    points, top = _spread(joined(*parts), np.append(ends - 1, ends)), int(np.argmax(y))
    if y[top] <= _MISSED * points.y.max() or x[top] <= x[: top + 1].max() / 2:
        return points
    before = np.flatnonzero(points.x < (1 - SAME_AMPLITUDE) * x[top])
    after = np.flatnonzero(points.x > (1 + SAME_AMPLITUDE * (len(parts) > 1)) * x[top])
    return joined(points[before], Points(x[[top]], y[[top]], np.array([top])), points[after])


def first_cycle_peaks(parts: list[Points]) -> list[Points]:
    """Give the end of each stretch that begins a larger step, after its greatest force if that is earlier."""
    steps: list[Points] = []
    for part in parts:
        if not steps or part.x[-1] > (1 + SAME_AMPLITUDE) * steps[-1].x[-1]:
            top = int(np.argmax(part.y))
            steps.append(part[np.array([top, -1] if part.y[top] > _MISSED * abs(part.y[-1]) else [-1])])
    return steps
