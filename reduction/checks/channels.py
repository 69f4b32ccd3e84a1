"""What a channel's own history gives away: saturation, a freeze, a slip, a spike or a death."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from daq.arrays import Array
from reduction.cycles.cycles import Cycle
from reduction.cycles.noise import noise_of
from reduction.derive.record import DerivedRecord

_SAMPLE = 4000  # steps looked at to learn how a channel usually behaves
_NEIGHBOURS = 10
_SUDDEN = 8  # times the largest neighbouring step

# Multiples of the noise's standard deviation. `daq.noise.CLEAR_OF_NOISE` judges one reading. These judge the
# extremes of many rows, which noise alone spreads over about 8, so they are all larger.
_MOVING_RANGE = 15  # of x over the whole record: about twice what noise alone spans
_DEAD_SWING = 12  # within one cycle: under this a channel shows only noise, with a margin for slow wander
_LIVE_SWING = 40  # so far above a dead swing that a channel which merely moves little is never called dead
_LEAST_JUMP = 40  # the largest step of a whole record, where real noise has rare bursts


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


def sudden_jump(values: Array, noise: float, span: float) -> Jump | None:
    """Find the largest step between rows, if it dwarfs the noise and the steps around it."""
    steps = np.diff(values)
    sizes = np.abs(steps)
    np.fmax(sizes, 0.0, out=sizes)
    if len(sizes) < 4 * _NEIGHBOURS:
        return None
    row = int(np.argmax(sizes))
    row -= bool(row and sizes[row - 1] > 0.7 * sizes[row] and steps[row - 1] * steps[row] < 0)
    returns = row + 1 < len(steps) and abs(steps[row] + steps[row + 1]) < 0.3 * sizes[row]
    around = np.append(sizes[max(row - _NEIGHBOURS, 0) : row], sizes[row + 1 + returns :][:_NEIGHBOURS])
    if sizes[row] > max(_SUDDEN * around.max(), _LEAST_JUMP * noise, 0.02 * span):
        return Jump(row + 1, float(steps[row]), bool(returns))
    return None


def _is_lively(values: Array) -> bool:
    return len(values) > 50 and np.mean(np.diff(values[-_SAMPLE:]) != 0) > 0.7


def stuck_rows(values: Array, drivers: tuple[Array, Array]) -> slice | None:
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
    # A plateau of the force is no fault, so a channel must stand still while both x and y move.
    moved = [np.ptp(driver[rows]) > 0.05 * np.ptp(driver) for driver in drivers]
    return rows if all(moved) else None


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
