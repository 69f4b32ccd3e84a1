"""A record's x and y made ready for analysis, and its cycles grouped into steps."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from daq.arrays import Array, Indices
from reduction.cycles.cycles import Cycle, Peak

SIDES = {"positive": 1, "negative": -1}
SAME_AMPLITUDE = 0.05  # peaks this close belong to one step
ULTIMATE_SHARE = 0.8  # of the peak force: with less, the strength is lost (ASTM E2126)
_MINOR_SIDE = 0.1  # of the larger side: the record does not really go that way


@dataclass(frozen=True)
class Trace:
    """x runs from the origin of the cycles, y grows with x, and a row that lacks either repeats the last."""

    x: Array
    y: Array
    cycles: Sequence[Cycle]
    origin: float
    sense: float  # -1 if y was turned over
    directions: tuple[int, ...]  # the directions in which x goes

    def peaks(self, direction: int) -> list[int]:
        """List the rows of the peaks on one side."""
        found = (cycle.positive if direction > 0 else cycle.negative for cycle in self.cycles)
        return [peak.index for peak in found if peak]

    def turning_rows(self) -> list[int]:
        return sorted(self.peaks(1) + self.peaks(-1))

    @property
    def is_table(self) -> bool:
        """Whether this is an envelope typed from one end to the other, and so no history."""
        if len(self.directions) < 2 or len(self.cycles) > 1 or min(self.x[[0, -1]] * self.y[[0, -1]]) <= 0:
            return False
        steps = np.diff(self.x) * np.sign(self.x[-1])
        return bool(np.all(steps >= 0))


def bridged(x: Array, y: Array) -> tuple[Array, Array]:
    valid = np.isfinite(x) & np.isfinite(y)
    if valid.all():
        return x, y
    last_read = np.maximum.accumulate(np.where(valid, np.arange(len(x)), np.argmax(valid)))
    return x[last_read], y[last_read]


def trace_of(x: Array, y: Array, cycles: Sequence[Cycle]) -> Trace:
    """Prepare a record that has at least one cycle, complete or not."""
    x, y = bridged(x, y)
    low, high = float(x.min()), float(x.max())
    margin = SAME_AMPLITUDE * (high - low)
    spans = [(cycle.negative.x, cycle.positive.x) for cycle in cycles if cycle.positive and cycle.negative]

    def straddles(level: float) -> int:
        return sum(a + 0.1 * (b - a) < level < b - 0.1 * (b - a) for a, b in spans)

    from_zero = low - margin <= 0 <= high + margin and straddles(0.0) >= straddles(x[0])
    origin = 0.0 if from_zero else float(x[0])
    x = x - origin if origin else x
    reach = {1: high - origin, -1: origin - low}
    rows = [peak.index for cycle in cycles for peak in cycle.peaks]
    along = x[rows] @ (y[rows] - y[0]) + sum(cycle.energy for cycle in cycles) - y[0] * (x[-1] - x[0])
    sense = -1.0 if along < 0 else 1.0
    y = y if sense > 0 else -y
    directions = tuple(
        direction for direction, far in reach.items() if far > _MINOR_SIDE * max(reach.values())
    )
    carried = {1: float(y.max()), -1: float(-y.min())}
    loaded = tuple(
        direction for direction in directions if carried[direction] > _MINOR_SIDE / 2 * max(carried.values())
    )
    return Trace(x, y, cycles, origin, sense, loaded or directions)


def thinned(trace: Trace, blocks: int, also: Iterable[int]) -> tuple[Trace, Indices]:
    """Keep each block's extremes of x and y, the cycles' own rows and `also`. Give those rows too."""
    size = len(trace.x) // blocks
    starts = np.arange(len(trace.x) // size) * size
    whole = [values[: len(starts) * size].reshape(-1, size) for values in (trace.x, trace.y)]
    extremes = [starts + pick(values, axis=1) for values in whole for pick in (np.argmin, np.argmax)]
    own = [0, *trace.turning_rows(), *(cycle.end for cycle in trace.cycles), *also]
    rows = np.unique(np.concatenate([*extremes, own, np.arange(starts[-1] + size - 1, len(trace.x))]))

    def place(row: int) -> int:
        return int(rows.searchsorted(row))

    def moved(peak: Peak | None) -> Peak | None:
        return peak and replace(peak, index=place(peak.index))

    cycles = [
        replace(
            c, start=place(c.start), end=place(c.end), positive=moved(c.positive), negative=moved(c.negative)
        )
        for c in trace.cycles
    ]
    return replace(trace, x=trace.x[rows], y=trace.y[rows], cycles=cycles), rows


@dataclass(frozen=True)
class Step:
    """Successive cycles of one amplitude."""

    number: int
    cycles: list[Cycle]
    amplitude: float  # of its first cycle, the larger way

    @property
    def rows(self) -> slice:
        return slice(self.cycles[0].start, self.cycles[-1].end + 1)


def find_steps(trace: Trace) -> list[Step]:
    steps: list[Step] = []
    first: dict[int, float] = {}
    for cycle in trace.cycles:
        peaks = {1: cycle.positive, -1: cycle.negative}
        reached = {
            direction: float(trace.x[peak.index])
            for direction in trace.directions
            if (peak := peaks[direction])
        }
        shared = reached.keys() & first.keys()
        if shared and all(
            abs(reached[direction] - first[direction]) <= SAME_AMPLITUDE * steps[-1].amplitude
            for direction in shared
        ):
            steps[-1].cycles.append(cycle)
        else:
            size = max(map(abs, reached.values() or [np.abs(trace.x[cycle.start : cycle.end + 1]).max()]))
            steps.append(Step(len(steps) + 1, [cycle], float(size)))
            first = reached
    return steps


def crossing(x: Array, y: Array, level: float) -> float | None:
    """Give x where y first rises to a level, between rows."""
    after = int(np.argmax(y >= level))
    if y[after] < level:
        return None
    if not after:
        return float(x[0])
    share = (level - y[after - 1]) / (y[after] - y[after - 1])
    return float(x[after - 1] + share * (x[after] - x[after - 1]))
