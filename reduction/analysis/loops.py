"""What each cycle shows: stiffness, loss of strength, residual deformation and damping."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from daq.arrays import Array
from reduction.cycles.cycles import Cycle
from reduction.cycles.trace import SAME_AMPLITUDE, Step, Trace, crossing

_UNLOADING = (0.9, 0.3)  # shares of the peak's force between which the unloading line is fitted
_STILL_ELASTIC = 0.05  # of a leg's length: an inelastic part this small is not told from noise
_STRIPS = 400  # in which the area of a loop is added up


@dataclass(frozen=True)
class Excursion:
    """One peak and the unloading from it."""

    secant_stiffness: float | None
    unloading_stiffness: float | None
    residual: float | None  # x where y next comes to zero
    loss_in_step: float | None  # share of the force at the step's first peak this way
    loss_from_strongest: float | None  # share of the greatest force this way so far, between peaks too


@dataclass(frozen=True)
class Loop:
    cycle: Cycle
    step: int
    sides: dict[int, Excursion]  # by direction
    stiffness: float | None  # from peak to peak
    damping: float | None  # equivalent viscous, as a share of critical
    cumulative_energy: float
    cumulative_inelastic: float | None  # up to its last peak
    area: float | None  # between the unloading from its first peak and the reloading to that x


def _ratio(above: float, below: float) -> float | None:
    return float(above / below) if below > 0 else None


def _unloading(x: Array, y: Array) -> tuple[float | None, float | None]:
    """Give the unloading stiffness and the residual x of a leg that starts at a positive peak."""
    if y[0] <= 0:
        return None, None
    residual = crossing(x, -y, 0.0)
    if residual is None and y.min() <= 0.05 * y[0]:
        residual = float(x[np.argmin(y)])
    begin, end = (int(np.argmax(y <= share * y[0])) for share in _UNLOADING)
    if not end:
        return None, residual
    part = slice(begin, end) if end - begin >= 3 else slice(begin - 1, end + 1)
    force = y[part] - y[part].mean()  # x is fitted on y, as the noise of x matters more
    return _ratio(force @ force, force @ x[part]), residual


def _inelastic_so_far(trace: Trace, rows: Sequence[int], stiffness: float) -> dict[int, float]:
    x, y = trace.x[[0, *rows]], trace.y[[0, *rows]]
    change = np.abs(np.diff(x - y / stiffness))
    total = np.cumsum(np.where(change > _STILL_ELASTIC * np.abs(np.diff(x)), change, 0.0))
    return dict(zip(rows, total.tolist(), strict=True))


def cumulative_inelastic(trace: Trace, stiffness: float) -> float:
    """Add up the changes of x - y / K from peak to peak, and on to the end of the record."""
    last = len(trace.x) - 1
    return _inelastic_so_far(trace, [*trace.turning_rows(), last], stiffness)[last]


def _enclosed(trace: Trace, cycle: Cycle, leg_end: dict[int, int]) -> float | None:
    """Give the area by which the reloading lies above the unloading; None if it does not come back."""
    if len(cycle.peaks) < 2:
        return None
    top, bottom = (peak.index for peak in cycle.peaks)
    rows, turn = slice(top, leg_end[bottom] + 1), bottom - top
    direction = np.sign(trace.x[top] - trace.x[bottom])
    x, y = direction * trace.x[rows], direction * trace.y[rows]
    down, up = np.minimum.accumulate(x[: turn + 1])[::-1], np.maximum.accumulate(x[turn:])
    if up[-1] < x[0] - SAME_AMPLITUDE * (x[0] - x[turn]):
        return None
    width = (min(x[0], up[-1]) - x[turn]) / _STRIPS
    along = x[turn] + width * (np.arange(_STRIPS) + 0.5)
    gap = np.interp(along, up, y[turn:]) - np.interp(along, down, y[turn::-1])
    return float(width * np.maximum(gap, 0).sum())


def find_loops(trace: Trace, steps: Sequence[Step], stiffness: float | None) -> list[Loop]:
    rows = trace.turning_rows()
    leg_end = dict(zip(rows, [*rows[1:], len(trace.x) - 1], strict=False))
    inelastic = _inelastic_so_far(trace, rows, stiffness) if stiffness else {}
    loops, energy, strongest = [], 0.0, {1: 0.0, -1: 0.0}
    for step in steps:
        first: dict[int, float] = {}
        for cycle in step.cycles:
            sides = {}
            for direction, peak in ((1, cycle.positive), (-1, cycle.negative)):
                if peak and direction in trace.directions:
                    leg = slice(peak.index, leg_end[peak.index] + 1)
                    x, y = direction * trace.x[leg], direction * trace.y[leg]
                    since = direction * trace.y[cycle.start : peak.index + 1]
                    strongest[direction] = max(strongest[direction], float(since.max()))
                    unloading, residual = _unloading(x, y)
                    sides[direction] = Excursion(
                        _ratio(y[0], x[0]),
                        unloading,
                        None if residual is None else direction * residual,
                        _ratio(first.setdefault(direction, y[0]) - y[0], first[direction]),
                        _ratio(strongest[direction] - y[0], strongest[direction]),
                    )
            energy += cycle.energy
            so_far = inelastic.get(cycle.peaks[-1].index) if cycle.peaks else None
            area = _enclosed(trace, cycle, leg_end)
            loops.append(Loop(cycle, step.number, sides, *_across(trace, cycle), energy, so_far, area))
    return loops


def _across(trace: Trace, cycle: Cycle) -> tuple[float | None, float | None]:
    """Give a cycle's peak-to-peak stiffness, and its damping if it is complete and reversed."""
    if not (cycle.positive and cycle.negative):
        return None, None
    rows = [cycle.positive.index, cycle.negative.index]
    x, y = trace.x[rows], trace.y[rows]
    reversed_fully = cycle.complete and min(x[0], y[0], -x[1], -y[1]) > 0 and len(trace.directions) > 1
    damping = trace.sense * cycle.energy / (math.pi * float(x @ y)) if reversed_fully else None
    return _ratio(y[0] - y[1], x[0] - x[1]), damping
