"""What a channel's own history gives away: saturation, a freeze or a death."""

from collections.abc import Callable, Iterator

import numpy as np

from daq.arrays import Array, Mask
from reduction.cycles.cycles import Cycle
from reduction.cycles.jumps import NEIGHBOURS, span_of
from reduction.cycles.noise import noise_of
from reduction.derive.record import DerivedRecord

_SAMPLE = 4000  # steps looked at to learn how a channel usually behaves
SETTLED_ROWS = 5  # enough to show that a channel has settled

# Multiples of the noise's standard deviation. `daq.noise.CLEAR_OF_NOISE` judges one reading. These judge the
# extremes of many rows, which noise alone spreads over about 8, so they are all larger.
_MOVING_RANGE = 15  # of x over the whole record: about twice what noise alone spans
_DEAD_SWING = 12  # within one cycle: under this a channel shows only noise, with a margin for slow wander
_LIVE_SWING = 40  # so far above a dead swing that a channel which merely moves little is never called dead
ONLY_NOISE = 6  # to each side of a level

_CLIPPED_LEVELS = 3.5  # steps of the resolution under the top: a real plateau lingers in these too
_SHOULDER = 0.02  # of the range, under the top
_PILED_UP = 10  # times further at the top than in those levels
_STRAIGHT = 1e-6  # of the range: only a computed record keeps this close to straight lines


def clear_cycles(record: DerivedRecord) -> list[Cycle]:
    """List the complete cycles; none if x is only noise, in which any number can be found."""
    x = record.history[record.x.name]
    least, greatest = record.history.extremes[record.x.name]
    return (
        [cycle for cycle in record.cycles if cycle.complete]
        if greatest - least > _MOVING_RANGE * noise_of(x)
        else []
    )


def quiet_since(values: Array, band: float) -> tuple[int, float]:
    """Give the first row of the final stretch that stays within `band` of one level, and that level."""
    moving = np.flatnonzero(np.abs(values - np.median(values[-SETTLED_ROWS:])) > band)
    first = int(moving[-1]) + 1 if len(moving) else 0
    return first, float(np.mean(values[min(first, len(values) - 1) :]))


def turns_back(values: Array, travel: float) -> bool:
    """Tell whether a signal both rises and falls by more than `travel`."""
    rise, fall = values - np.fmin.accumulate(values), np.fmax.accumulate(values) - values
    return bool(np.any(rise > travel) and np.any(fall > travel))


def _travel_while(held: Mask, other: Array) -> float:
    """Add up how far `other` ranges in each run of held rows."""
    edges = np.flatnonzero(np.diff(held, prepend=False, append=False))
    if not len(edges):
        return 0.0
    padded = np.append(other, other[-1])
    return float(np.sum((np.maximum.reduceat(padded, edges) - np.minimum.reduceat(padded, edges))[::2]))


def clipped_from(values: Array, other: Array, travel: float) -> int | None:
    """Find the first row at which a channel stops dead at its extreme, while `other` goes on by `travel`."""
    found = []
    for signed in (values, -values):
        top = np.fmax.reduce(signed)
        at_top = signed == top
        if at_top.sum() < 3 or at_top.all() or (flat := _travel_while(at_top, other)) <= travel:
            continue
        levels = np.unique(signed[np.isfinite(signed)])
        resolution = np.diff(levels).min(initial=np.inf)
        # A channel quieter than its resolution holds one value on a real plateau too, but rounds into it.
        shoulder = _SHOULDER * span_of(values) if noise_of(values) < resolution / 2 else 0.0
        near = ~at_top & (signed > top - max(_CLIPPED_LEVELS * resolution, shoulder))
        near[1:] |= near[:-1]  # with the step out of them, which is most of it if the rows are few
        free = signed[np.abs(signed) < top]
        bends = np.abs(np.diff(free[:: max(len(free) // _SAMPLE, 1)], 2))
        is_measured = len(bends) > 4 * NEIGHBOURS and np.quantile(bends, 0.75) > _STRAIGHT * span_of(values)
        if is_measured and flat > _PILED_UP * _travel_while(near, other):
            found.append(int(np.argmax(at_top)))
    return min(found, default=None)


def _is_lively(values: Array) -> bool:
    return len(values) > 50 and np.mean(np.diff(values[-_SAMPLE:]) != 0) > 0.7


def stuck_rows(values: Array, moves_on: Callable[[slice], bool]) -> slice | None:
    """Find where a channel that changes at most rows holds one value while the test moves on."""
    same = np.flatnonzero(values[1:] == values[:-1])
    if len(same) < 20:
        return None
    breaks = np.flatnonzero(np.diff(same) > 1)
    starts, ends = same[np.append(0, breaks + 1)], same[np.append(breaks, -1)] + 2
    longest = int(np.argmax(ends - starts))
    rows = slice(int(starts[longest]), int(ends[longest]))
    if rows.stop - rows.start < 20 or not _is_lively(values[: rows.start]):
        return None
    return rows if moves_on(rows) else None


def _swings(values: Array, cycles: list[Cycle]) -> Iterator[float]:
    for cycle in cycles:
        part = values[cycle.start : cycle.end + 1]
        yield float(np.fmax.reduce(part) - np.fmin.reduce(part))


def died_in(values: Array, load: Array, cycles: list[Cycle], noise: float) -> Cycle | None:
    """Find the cycle from which a channel shows only noise, though it moved under less load before."""
    if len(cycles) < 2 or not next(_swings(values, cycles[-1:])) < _DEAD_SWING * noise:
        return None
    swings, loads = np.array(list(_swings(values, cycles))), np.array(list(_swings(load, cycles)))
    first = int(np.flatnonzero(np.append(True, swings >= _DEAD_SWING * noise))[-1])
    moved = (swings[:first] > _LIVE_SWING * noise) & (loads[:first] <= 1.1 * loads[first:].max())
    return cycles[first] if moved.sum() > 1 else None
