"""Backbones: the envelope of a record in each direction, and their mean."""

from dataclasses import dataclass

import numpy as np

from daq.arrays import Array, Indices
from reduction.cycles.trace import SAME_AMPLITUDE, SIDES, Trace, crossing

ELASTIC_SHARE = 0.4  # of the peak force: where the elastic secant is taken (ASTM E2126)
_PRELOADED = 0.15  # of the peak force: a record that starts above this has no known origin
_FEWEST_STEPS = 3
_FRONT_POINTS = 60  # along x, and as many along y


@dataclass(frozen=True)
class Backbone:
    """Sizes, whichever the direction. x grows from point to point."""

    x: Array
    y: Array
    rows: Indices  # where each point is in the history; -1 for one that was constructed
    from_peaks: bool  # joined first-cycle peaks, or else the record's own front
    no_origin: str = ""  # why its opening is no first loading, and so gives no stiffness or yield

    @property
    def peak(self) -> float:
        return float(self.y.max())

    def elastic_flexibility(self) -> float:
        """Give x over y of the secant at 0.4 of the peak."""
        level = ELASTIC_SHARE * self.peak
        return (crossing(self.x, self.y, level) or 0.0) / level


def _first_cycle_rows(trace: Trace, direction: int) -> list[int]:
    """List each peak that breaks new ground, after the greatest force on that ground if it came earlier."""
    peaks, rows, reached, start = trace.peaks(direction), list[int](), 0.0, 0
    since = peaks[-1] if peaks else 0
    furthest_since = since + int(np.argmax(direction * trace.x[since:]))  # a record may end in mid-ramp
    for peak in [*peaks, furthest_since]:
        if direction * trace.x[peak] > reached * (1 + SAME_AMPLITUDE):
            x, y = direction * trace.x[start : peak + 1], direction * trace.y[start : peak + 1]
            entered = int(np.argmax(x > reached))
            strongest = entered + int(np.argmax(y[entered:]))
            if y[strongest] > 1.02 * abs(y[-1]) and reached < x[strongest] < 0.98 * x[-1]:
                earlier = direction * trace.y[rows[-1]] if rows else 0.0
                rows += [start + strongest] if y[strongest] > earlier or y[-1] < 0.8 * y[strongest] else []
            rows.append(peak)
            reached = float(x[-1])
        start = peak
    return rows


def _front_rows(trace: Trace, direction: int) -> Indices:
    """Choose rows at which x is further than ever before, spread along both axes, with the peak force."""
    x = direction * trace.x
    front = np.flatnonzero(np.diff(np.maximum.accumulate(np.maximum(x, 0)), prepend=0) > 0)
    if len(front) <= 2 * _FRONT_POINTS:
        return front
    y, shares = direction * trace.y[front], np.linspace(0, 1, _FRONT_POINTS + 1)[1:]
    along_x = np.searchsorted(x[front], shares * x[front[-1]])
    along_y = np.searchsorted(np.maximum.accumulate(y), shares * y.max())
    drop = int(np.argmin(np.diff(y)))
    chosen: Indices = front[np.unique(np.minimum([*along_x, *along_y, drop, drop + 1], len(front) - 1))]
    return chosen


def _opening_point(trace: Trace, first: tuple[float, float], peak: float) -> tuple[float, float] | None:
    """Where the first peak is already past yield, take the elastic point from the first loading."""
    level, row = ELASTIC_SHARE * peak, trace.turning_rows()[0]
    direction = np.sign(trace.x[row])
    x = (
        crossing(direction * trace.x[: row + 1], direction * trace.y[: row + 1], level)
        if first[1] > level
        else None
    )
    return (x, level) if x and 0 < x / level < 0.9 * first[0] / first[1] else None


def _is_loaded_second(trace: Trace, direction: int) -> bool:
    if len(trace.directions) < 2:
        return False
    own, other = (
        np.argmax(y >= ELASTIC_SHARE * y.max()) for y in (direction * trace.y, -direction * trace.y)
    )
    return bool(other < own)


def _backbone(trace: Trace, direction: int) -> Backbone | None:
    peaks = _first_cycle_rows(trace, direction) if len(trace.directions) > 1 else []
    from_peaks = len(set(peaks) & set(trace.peaks(direction))) >= _FEWEST_STEPS
    rows = np.array(peaks, dtype=np.intp) if from_peaks else _front_rows(trace, direction)
    x, y = direction * trace.x[rows], direction * trace.y[rows]
    if not len(rows) or y.max() <= 0:
        return None
    at_start = direction * trace.y[0]
    opening = [(0.0, at_start if not from_peaks and at_start > _PRELOADED * y.max() else 0.0)]
    if from_peaks and (elastic := _opening_point(trace, (x[0], y[0]), y.max())):
        opening.append(elastic)
    x0, y0 = zip(*opening, strict=True)
    no_origin = "the record begins under load" * bool(y0[0])
    if not from_peaks and _is_loaded_second(trace, direction):
        no_origin = "the specimen was first loaded the other way"
    places = np.append([-1] * len(opening), rows)
    return Backbone(np.append(x0, x), np.append(y0, y), places, from_peaks, no_origin)


def _mean(one: Backbone, other: Backbone) -> Backbone:
    """Average the sizes: step by step if the two pair off, or else at equal x as far as both go."""
    paired = len(one.x) == len(other.x) and np.allclose(one.x, other.x, rtol=2 * SAME_AMPLITUDE, atol=0)
    if paired:
        x, y = (one.x + other.x) / 2, (one.y + other.y) / 2
    else:
        x = np.union1d(one.x, other.x)
        x = x[x <= min(one.x[-1], other.x[-1])]
        y = (np.interp(x, one.x, one.y) + np.interp(x, other.x, other.y)) / 2
    return Backbone(x, y, np.full(len(x), -1), one.from_peaks and other.from_peaks)


def find_backbones(trace: Trace) -> dict[str, Backbone]:
    """Give "positive" and "negative" where the record goes that way under load, and "mean" if both."""
    found = {
        name: _backbone(trace, direction)
        for name, direction in SIDES.items()
        if direction in trace.directions
    }
    backbones = {name: backbone for name, backbone in found.items() if backbone}
    if (
        sum(not backbone.no_origin for backbone in backbones.values()) == 2
        and (mean := _mean(*backbones.values())).peak > 0
    ):
        backbones["mean"] = mean
    return backbones
