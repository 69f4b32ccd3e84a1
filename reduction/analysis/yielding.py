"""A backbone idealised: its yield point by crossing lines and by EEEP, its ultimate point and ductility."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from daq.arrays import Array
from reduction.analysis.backbone import ELASTIC_SHARE, WITHIN_NOISE, Backbone
from reduction.cycles.trace import ULTIMATE_SHARE, crossing

_PAST_YIELD = 1.25  # times the elastic deformation at the peak force
_FEWEST_POINTS = 3  # to make two lines
_KNEE = (ELASTIC_SHARE, 1.02)  # of the peak force: lines that cross outside these do not describe the curve
_SEATED = 0.1  # of the peak force: any slack has been taken up by then
_LEAST_SLACK = 0.2  # of x at the elastic point: less is the ordinary curve of a first loading
_RESOLVED = 0.001  # of the ultimate x: a gauge that travels so far does not measure less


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
    slack: float = 0.0  # x at which the elastic line starts; the points include it

    @property
    def ductility(self) -> float | None:
        return (self.ultimate.x - self.slack) / (self.eeep.x - self.slack) if self.eeep else None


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
    if not _KNEE[0] <= force / y.max() <= _KNEE[1]:
        return None
    return CrossingLines(Point(force * flexibility, force), Point(float(x[last]), float(intercept + slope)))


def _eeep(backbone: Backbone, ultimate: Point, stiffness: float) -> Point:
    before = backbone.x < ultimate.x
    area = np.trapezoid(np.append(backbone.y[before], ultimate.y), np.append(backbone.x[before], ultimate.x))
    under_root = ultimate.x**2 - 2 * float(area) / stiffness
    force = stiffness * (ultimate.x - math.sqrt(under_root)) if under_root > 0 else 0.85 * backbone.peak
    return Point(force / stiffness, force)


def idealise(
    backbone: Backbone, end_of_yielding: float | None = None, share: float = ELASTIC_SHARE
) -> Idealised:
    """Stiffness and yield are taken from the part up to `end_of_yielding`, if that is given."""
    whole = _idealise(backbone, share)
    if end_of_yielding is None or (kept := backbone.x <= end_of_yielding).sum() < _FEWEST_POINTS:
        return whole
    early = replace(backbone, x=backbone.x[kept], y=backbone.y[kept], rows=backbone.rows[kept])
    if early.peak <= 0:
        return whole
    return replace(
        _idealise(early, share), peak=whole.peak, ultimate=whole.ultimate, strength_fell=whole.strength_fell
    )


def _slack(backbone: Backbone) -> float:
    """Give x at which the line through 0.1 and 0.4 of the peak starts, if that is well beyond zero."""
    seated, elastic = backbone.x_at(_SEATED), backbone.x_at(ELASTIC_SHARE)
    start = seated - (elastic - seated) * _SEATED / (ELASTIC_SHARE - _SEATED)
    return start if start > _LEAST_SLACK * elastic else 0.0


def _ultimate(backbone: Backbone) -> tuple[Point, bool]:
    """Find where the force falls to 80% of the peak for the last time, and tell whether it does."""
    x, y, floor = backbone.x, backbone.y, ULTIMATE_SHARE * backbone.peak
    last = int(np.flatnonzero(y > floor)[-1])
    fallen = crossing(x[last:], -y[last:], -floor)
    return (Point(float(x[-1]), float(y[-1])), False) if fallen is None else (Point(fallen, floor), True)


def _idealise(backbone: Backbone, share: float) -> Idealised:
    top = int(np.argmax(backbone.y))
    peak, (ultimate, fell) = Point(float(backbone.x[top]), float(backbone.y[top])), _ultimate(backbone)
    slack = _slack(backbone)
    elastic_x = backbone.x_at(share) - slack
    if backbone.no_origin or elastic_x <= _RESOLVED * ultimate.x:
        why = f"not computed: {backbone.no_origin or WITHIN_NOISE}"
        return Idealised(
            peak, ultimate, fell, None, None, None, dict.fromkeys(("stiffness", "eeep", "lines"), why)
        )
    flexibility = elastic_x / (share * peak.y)
    seated = replace(backbone, x=np.maximum(backbone.x - slack, 0.0))
    eeep, lines, reasons = None, crossing_lines(seated.x, seated.y, flexibility), {}
    if ultimate.x - slack <= _PAST_YIELD * peak.y * flexibility:
        reasons = dict.fromkeys(("eeep", "lines"), "not reached: the backbone is still nearly straight")
    else:
        eeep = _eeep(seated, Point(ultimate.x - slack, ultimate.y), 1 / flexibility)
        eeep = Point(eeep.x + slack, eeep.y)
        if lines is None:
            reasons = {"lines": "not computed: the backbone has no clear knee before its peak"}
    if lines:
        lines = CrossingLines(*(Point(point.x + slack, point.y) for point in lines))
    return Idealised(peak, ultimate, fell, 1 / flexibility, eeep, lines, reasons, slack)
