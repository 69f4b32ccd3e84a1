"""What a channel's own history gives away: saturation, a freeze, a slip, a spike or a death."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from daq.arrays import Array, Mask
from reduction.cycles.cycles import Cycle
from reduction.cycles.noise import noise_of
from reduction.derive.record import DerivedRecord

_SAMPLE = 4000  # steps looked at to learn how a channel usually behaves
_NEIGHBOURS = 10
SETTLED_ROWS = 5  # enough to show that a channel has settled
_SUDDEN = 8  # times the largest neighbouring step

# Multiples of the noise's standard deviation. `daq.noise.CLEAR_OF_NOISE` judges one reading. These judge the
# extremes of many rows, which noise alone spreads over about 8, so they are all larger.
_MOVING_RANGE = 15  # of x over the whole record: about twice what noise alone spans
_DEAD_SWING = 12  # within one cycle: under this a channel shows only noise, with a margin for slow wander
_LIVE_SWING = 40  # so far above a dead swing that a channel which merely moves little is never called dead
_LEAST_JUMP = 40  # the largest step of a whole record, where real noise has rare bursts
ONLY_NOISE = 6  # to each side of a level
_CLEAR_JUMP = 10  # a step that is judged where it is expected, or that the load does not share

_JUMP_SHARE = 0.02  # of the channel's range
_MOST_JUMPS = 50  # the largest steps that are looked at
# The controlling displacement moves steadily, and a small slip in it can decide a verdict. So less is enough:
_STEADY_SUDDEN = 3  # times the largest neighbouring step
_STEADY_SHARE = 0.0025  # of its range, which is the usual tolerance on a peak
_SLOW_SLIP_ROWS = (4, 16)  # at a high sample rate a slip takes several rows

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


@dataclass(frozen=True)
class Jump:
    row: int  # the first at the new level
    size: float
    returns: bool  # a spike
    before: int  # the last row at the old level


def _jumps(values: Array, least: float, sudden: float, spread: int = 0) -> list[Jump]:
    """Find the steps above `least` that dwarf those around them, but for `spread` to each side."""
    steps = np.diff(values)
    sizes = np.abs(steps)
    np.fmax(sizes, 0.0, out=sizes)
    if len(sizes) < 4 * _NEIGHBOURS:
        return []
    large = np.flatnonzero(sizes > least)
    # Most large steps are of ordinary movement, which the steps just beyond them share.
    beyond = np.maximum(sizes[np.maximum(large - 2, 0)], sizes[np.minimum(large + 2, len(sizes) - 1)])
    large = large[sizes[large] > sudden * beyond]
    found: dict[int, Jump] = {}
    for row in large[np.argsort(sizes[large])[-_MOST_JUMPS:]].tolist():
        row -= bool(row and sizes[row - 1] > 0.5 * sizes[row] and steps[row - 1] * steps[row] < 0)
        returns = row + 1 < len(steps) and abs(steps[row] + steps[row + 1]) < 0.5 * sizes[row]
        before = sizes[max(row - _NEIGHBOURS, 0) : max(row - spread, 0)]
        around = np.append(before, sizes[row + 1 + max(returns, spread) :][:_NEIGHBOURS])
        if sizes[row] > sudden * around.max():
            found[row] = Jump(row + 1, float(steps[row]), bool(returns), row)
    return [found[row] for row in sorted(found)]


def _span(values: Array) -> float:
    return float(np.fmax.reduce(values) - np.fmin.reduce(values))


def sudden_jumps(values: Array, noise: float) -> list[Jump]:
    """Find the steps between rows that dwarf the noise and the steps around them, in the order of time."""
    return _jumps(values, max(_LEAST_JUMP * noise, _JUMP_SHARE * _span(values)), _SUDDEN)


def control_jumps(values: Array, noise: float) -> list[Jump]:
    """Do the same for the controlling displacement, in which smaller and slower slips can be seen."""
    span = _span(values)
    found = _jumps(values, max(_CLEAR_JUMP * noise, _STEADY_SHARE * span), _STEADY_SUDDEN)
    for rows in _SLOW_SLIP_ROWS:
        least = max(_LEAST_JUMP * noise, _JUMP_SHARE * span)
        for jump in _jumps(values[::rows], least, _STEADY_SUDDEN, spread=1):
            before, after = max(jump.row - 2, 0) * rows, min((jump.row + 1) * rows, len(values) - 1)
            if not any(before - rows <= known.row <= after + rows for known in found):
                found.append(Jump(after, float(values[after] - values[before]), jump.returns, before))
    return sorted(found, key=lambda jump: jump.row)


def changes_suddenly(values: Array, before: int, after: int, times: float = _STEADY_SUDDEN) -> bool:
    """Tell whether a channel changes between two rows by far more than it did in as many rows until then."""
    rows = max(after - before, 1)
    earlier = np.abs(np.diff(values[before::-rows][: _NEIGHBOURS + 1]))
    usual = max(times * np.fmax.reduce(earlier, initial=0.0), _CLEAR_JUMP * noise_of(values))
    return bool(abs(values[after] - values[before]) > usual)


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
        shoulder = _SHOULDER * _span(values) if noise_of(values) < resolution / 2 else 0.0
        near = ~at_top & (signed > top - max(_CLIPPED_LEVELS * resolution, shoulder))
        near[1:] |= near[:-1]  # with the step out of them, which is most of it if the rows are few
        free = signed[np.abs(signed) < top]
        bends = np.abs(np.diff(free[:: max(len(free) // _SAMPLE, 1)], 2))
        is_measured = len(bends) > 4 * _NEIGHBOURS and np.quantile(bends, 0.75) > _STRAIGHT * _span(values)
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
