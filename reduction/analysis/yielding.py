"""A backbone idealised: its yield point by crossing lines and by EEEP, its ultimate point and ductility."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from daq.arrays import Array
from reduction.analysis.backbone import Backbone
from reduction.cycles.trace import crossing

ULTIMATE_SHARE = 0.8  # of the peak force (ASTM E2126)
_PAST_YIELD = 1.25  # times the elastic deformation at the peak force
_FEWEST_POINTS = 3  # to make two lines


class Point(NamedTuple):
    x: float
    y: float


class CrossingLines(NamedTuple):
    """Where the elastic and post-yield lines meet, and where the second ends."""

    knee: Point
    end: Point


@dataclass(frozen=True)
class Idealised:
    """Sizes, like the backbone's. `reasons` says why any is None."""

    peak: Point
    ultimate: Point
    strength_fell: bool  # else `ultimate` is the last point, and it and the ductility are lower bounds
    stiffness: float | None
    eeep: Point | None
    lines: CrossingLines | None
    reasons: dict[str, str]

    @property
    def ductility(self) -> float | None:
        return self.ultimate.x / self.eeep.x if self.eeep else None


def crossing_lines(x: Array, y: Array, flexibility: float) -> CrossingLines | None:
    """Fit the post-yield line up to the peak; None if the curve has no such branch."""
    last = int(np.flatnonzero(y >= 0.99 * y.max())[-1])
    elastic = y.max() * max(flexibility, 0.0)
    if x[last] <= _PAST_YIELD * elastic:
        return None
    along = np.linspace(min(1.5 * elastic, (elastic + x[last]) / 2), x[last], 200)
    slope, intercept = np.polyfit(along / x[last], np.interp(along, np.maximum.accumulate(x), y), 1)
    hardening = slope / x[last] * flexibility
    if hardening > 0.6 or intercept <= 0:
        return None
    force = float(intercept / (1 - hardening))
    return CrossingLines(Point(force * flexibility, force), Point(float(x[last]), float(intercept + slope)))


def _eeep(backbone: Backbone, ultimate: Point, stiffness: float) -> Point:
    before = backbone.x < ultimate.x
    area = np.trapezoid(np.append(backbone.y[before], ultimate.y), np.append(backbone.x[before], ultimate.x))
    under_root = ultimate.x**2 - 2 * float(area) / stiffness
    force = stiffness * (ultimate.x - math.sqrt(under_root)) if under_root > 0 else 0.85 * backbone.peak
    return Point(force / stiffness, force)


def idealise(backbone: Backbone, end_of_yielding: float | None = None) -> Idealised:
    """Stiffness and yield are taken from the part up to `end_of_yielding`, if that is given."""
    whole = _idealise(backbone)
    if end_of_yielding is None or (kept := backbone.x <= end_of_yielding).sum() < _FEWEST_POINTS:
        return whole
    early = _idealise(replace(backbone, x=backbone.x[kept], y=backbone.y[kept], rows=backbone.rows[kept]))
    return replace(early, peak=whole.peak, ultimate=whole.ultimate, strength_fell=whole.strength_fell)


def _idealise(backbone: Backbone) -> Idealised:
    x, y, top = backbone.x, backbone.y, int(np.argmax(backbone.y))
    peak, floor = Point(float(x[top]), float(y[top])), ULTIMATE_SHARE * backbone.peak
    fallen = crossing(x[top:], -y[top:], -floor)
    ultimate = Point(float(x[-1]), float(y[-1])) if fallen is None else Point(fallen, floor)
    flexibility = backbone.elastic_flexibility()
    if flexibility <= 0 or backbone.no_origin:
        why = backbone.no_origin or "the record has no elastic branch"
        reasons = dict.fromkeys(("stiffness", "eeep", "lines"), f"not computed: {why}")
        return Idealised(peak, ultimate, fallen is not None, None, None, None, reasons)
    yielded = ultimate.x > _PAST_YIELD * peak.y * flexibility
    eeep = _eeep(backbone, ultimate, 1 / flexibility) if yielded else None
    lines, reasons = crossing_lines(x, y, flexibility), {}
    if not yielded:
        reasons = dict.fromkeys(("eeep", "lines"), "not reached: the backbone is still nearly straight")
    elif lines is None:
        reasons = {"lines": "not computed: the backbone has no post-yield branch before its peak"}
    return Idealised(peak, ultimate, fallen is not None, 1 / flexibility, eeep, lines, reasons)
