"""Backbones: the envelope of a record in each direction, where it starts from, and their mean."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from daq.arrays import Array, Indices
from reduction.analysis.envelope import Points, constructed, envelope, first_cycle_peaks, joined, stretches
from reduction.cycles.trace import SAME_AMPLITUDE, SIDES, Trace, crossing, thinned
from reduction.cycles.turns import harmless_loss, lag_of
from reduction.model.options import BackboneKind

ELASTIC_SHARE = 0.4  # of the peak force: where the elastic secant is usually taken (ASTM E2126)
WITHIN_NOISE = "x is within its noise while the load is elastic"
_PRELOADED = 0.15  # of the peak force: a curve that is above this at zero x does not show its origin
_FEWEST_STEPS = 3
_MOST_ROWS, _BLOCKS = 200_000, 2000  # a longer record is first thinned to the extremes of so many blocks
_CLEAR_OF_WAVERING = 2  # times the furthest that x goes back while the load rises


@dataclass(frozen=True)
class Backbone:
    """Sizes, whichever the direction. x grows from point to point."""

    x: Array
    y: Array
    rows: Indices  # where each point is in the history; -1 for one that was constructed
    from_peaks: bool  # joined first-cycle peaks, or else the envelope
    no_origin: str = ""  # why its opening is no first loading, and so gives no stiffness or yield

    @property
    def peak(self) -> float:
        return float(self.y.max())

    def x_at(self, share: float) -> float:
        """Give x where the force first reaches a share of the peak."""
        return crossing(self.x, self.y, share * self.peak) or 0.0

    def elastic_flexibility(self, share: float = ELASTIC_SHARE) -> float:
        """Give x over y of the secant at a share of the peak."""
        return self.x_at(share) / (share * self.peak)


def _is_within_noise(x: Array, y: Array, level: float) -> bool:
    """Tell whether x goes back nearly as far as it gets, in the loading that first reaches a force."""
    end = int(np.argmax(y >= level))
    start = int(np.flatnonzero(np.append(True, y[1 : end + 1] <= _PRELOADED * level))[-1])
    x, y = x[start : end + 1], y[start : end + 1]
    is_rising = y >= np.maximum.accumulate(y)
    x, y = x[is_rising], y[is_rising]
    wavering = float(np.max(np.maximum.accumulate(x) - x))
    return (crossing(x, y, level) or 0.0) - min(x[0], 0.0) <= _CLEAR_OF_WAVERING * wavering


def _from_elastic_line(points: Points, flexibility: float, level: float) -> Points:
    """Open with the elastic line that was measured the other way, as far as the curve lies above it."""
    under = np.flatnonzero((points.x >= flexibility * points.y) & (points.x > flexibility * level))
    return joined(constructed(flexibility * level, level), points[under[0] :]) if len(under) else points


def _backbone(
    x: Array, y: Array, harmless: float, kind: BackboneKind, share: float, other: Backbone | None
) -> Backbone | None:
    """Make one direction's backbone. `other` is that of the direction which was loaded before it."""
    parts = stretches(x, y, harmless)
    if not parts or max(part.y.max() for part in parts) <= 0:
        return None
    steps = first_cycle_peaks(parts)
    in_steps = len(steps) >= _FEWEST_STEPS
    from_peaks = in_steps and kind == "first-cycle" and joined(*steps).y.max() > 0
    points = joined(*steps) if from_peaks else envelope(parts, x, y)
    peak, opening, first = float(points.y.max()), parts[0], int(parts[0].rows[0])
    level, start, no_origin = share * peak, 0.0, ""
    at_zero = y[0] if first == 0 else np.interp(0.0, x[first - 1 : first + 1], y[first - 1 : first + 1])
    begins_loaded = y[0] > _PRELOADED * peak
    if begins_loaded and not in_steps:
        start, no_origin = float(y[0]), "the record begins under load"
    elif other and at_zero > _PRELOADED * peak and opening.y.max() > level:
        if in_steps and not other.no_origin:
            points = _from_elastic_line(points, other.elastic_flexibility(share), level)
        else:
            no_origin = "the specimen was first loaded the other way"
    elif begins_loaded and opening.y[0] > level:
        points = points[int(np.searchsorted(points.x, opening.x[-1])) :] or points
    elif _is_within_noise(x, y, level):
        no_origin = WITHIN_NOISE
    elif from_peaks and points.y[0] > level:  # the first peak is already past the elastic point
        elastic = crossing(np.append(0.0, opening.x), np.append(0.0, opening.y), level)
        if elastic and elastic / level < 0.9 * points.x[0] / points.y[0]:
            points = joined(constructed(elastic, level), points)
    points = joined(constructed(0.0, start), points)
    return Backbone(points.x, points.y, points.rows, from_peaks, no_origin)


def _mean(one: Backbone, other: Backbone) -> Backbone:
    """Average the sizes: step by step if the two pair off, or else at equal x as far as both go."""
    from_peaks = one.from_peaks and other.from_peaks
    if from_peaks and len(one.x) == len(other.x) and np.allclose(one.x, other.x, 2 * SAME_AMPLITUDE, 0):
        x, y = (one.x + other.x) / 2, (one.y + other.y) / 2
    else:
        x = np.union1d(one.x, other.x)
        x = x[x <= min(one.x[-1], other.x[-1])]
        y = (np.interp(x, one.x, one.y) + np.interp(x, other.x, other.y)) / 2
    return Backbone(x, y, np.full(len(x), -1), from_peaks)


def _at_rows(backbone: Backbone, rows: Indices) -> Backbone:
    """Place in the history a backbone that was made from a choice of its rows."""
    return replace(backbone, rows=np.where(backbone.rows < 0, -1, rows[backbone.rows]))


def _of_table(trace: Trace, direction: int, share: float) -> Backbone | None:
    """Read one half of an envelope that was typed from end to end, outward from its origin."""
    rows = np.argsort(direction * trace.x, kind="stable")
    found = _backbone(direction * trace.x[rows], direction * trace.y[rows], 0.0, "envelope", share, None)
    return found and _at_rows(found, rows)


def find_backbones(
    trace: Trace,
    kind: BackboneKind = "envelope",
    share: float = ELASTIC_SHARE,
    last_rows: Mapping[int, int] | None = None,
) -> dict[str, Backbone]:
    """Give "positive" and "negative" where the record goes that way under load, and "mean" if both.

    `last_rows` says where to end, for any direction that is not to run to the end of the record.
    """
    last_rows = last_rows or {}
    if len(trace.x) <= _MOST_ROWS:
        return _backbones(trace, kind, share, last_rows)
    short, rows = thinned(trace, _BLOCKS, last_rows.values())
    found = _backbones(
        short, kind, share, {side: int(rows.searchsorted(row)) for side, row in last_rows.items()}
    )
    return {name: _at_rows(backbone, rows) for name, backbone in found.items()}


def _backbones(
    trace: Trace, kind: BackboneKind, share: float, last_rows: Mapping[int, int]
) -> dict[str, Backbone]:
    lag, sizes = lag_of(trace), {}
    harmless = 0.0 if lag else harmless_loss(trace)
    for direction in trace.directions:
        rows = slice(last_rows.get(direction, len(trace.x)) + 1)
        x = direction * trace.x[lag:][rows]
        sizes[direction] = x, direction * trace.y[: len(x)]
    loaded_at = {direction: np.argmax(y >= ELASTIC_SHARE * y.max()) for direction, (_, y) in sizes.items()}
    found: dict[int, Backbone | None] = {}
    for direction in sorted(sizes, key=lambda direction: int(loaded_at[direction])):
        found[direction] = (
            _of_table(trace, direction, share)
            if trace.is_table
            else _backbone(*sizes[direction], harmless, kind, share, found.get(-direction))
        )
    backbones = {name: backbone for name, direction in SIDES.items() if (backbone := found.get(direction))}
    if (
        sum(not backbone.no_origin for backbone in backbones.values()) == 2
        and (mean := _mean(*backbones.values())).peak > 0
    ):
        backbones["mean"] = mean
    return backbones
