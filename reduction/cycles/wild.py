"""Wild readings: a few rows far greater than any that the test itself gave, which would pass for its peak."""

import numpy as np

from daq.arrays import Array
from reduction.cycles.jumps import NEIGHBOURS, Jump
from reduction.cycles.noise import noise_of

_LONGEST = 5  # rows
_FAST_CYCLE = 3  # rows: fewer that are wild in both columns are garbled lines
_MOST_RUNS = 50
_ABOVE = 1.2  # times the readings to each side: a real peak is approached
_SUDDEN = 3  # times the largest neighbouring step, both out and back
_ABOVE_AT_AN_END = 2  # as _ABOVE, for a first or last row, which has only one side to be judged by
_SIDE_ROWS = 3  # with fewer before it, a peak may be the breakaway of a rigid joint
_CLEAR_OF_NOISE = 10  # standard deviations


def _is_wild(values: Array, start: int, stop: int, noise: float) -> bool:
    before, after = values[:start][::-1][:NEIGHBOURS], values[stop:][:NEIGHBOURS]
    sides = [(side, edge) for side, edge in ((before, start), (after, stop - 1)) if len(side)]
    if len(sides) == 1 and (stop - start > 1 or len(values) < 4 * NEIGHBOURS):
        return False
    if any(len(side) < _SIDE_ROWS for side, _ in sides):
        return False
    above = _ABOVE if len(sides) == 2 else _ABOVE_AT_AN_END
    usual = max(float(np.abs(np.diff(side)).max()) for side, _ in sides)
    least_step = max(_SUDDEN * usual, _CLEAR_OF_NOISE * noise)
    return all(
        np.abs(values[start:stop]).min() > above * np.abs(side).max()
        and abs(values[edge] - side[0]) > least_step
        for side, edge in sides
    )


def _run_at(values: Array, top: int, noise: float) -> tuple[int, int] | None:
    """Give the shortest wild run that holds the row `top`, as its start and stop."""
    for rows in range(1, _LONGEST + 1):
        for start in range(max(top - rows + 1, 0), min(top, len(values) - rows) + 1):
            if _is_wild(values, start, start + rows, noise):
                return start, start + rows
    return None


def wild_readings(values: Array) -> list[Jump]:
    """Take away the greatest reading for as long as it is wild. Give those runs as spikes, in order."""
    read = np.flatnonzero(np.isfinite(values))
    kept, noise, found = values[read], noise_of(values), list[Jump]()
    while len(kept) > 2 * NEIGHBOURS and len(found) < _MOST_RUNS:
        top = int(np.argmax(np.abs(kept)))
        if not (run := _run_at(kept, top, noise)):
            break
        start, stop = run
        size = float(kept[top] - kept[start - 1 if start else stop])
        found.append(Jump(int(read[stop - 1]), size, True, int(read[start]) - 1))
        kept, read = np.delete(kept, slice(*run)), np.delete(read, slice(*run))
    # A specimen that moves in fits and starts has sharp peaks too, but little above its other readings.
    rest = float(np.abs(kept).max(initial=0.0))
    wild = (jump for jump in found if abs(values[jump.row]) > _ABOVE * rest)
    return sorted(wild, key=lambda jump: jump.row)


def unshared(wild: list[Jump], others: list[Jump]) -> list[Jump]:
    """Leave out the runs in which the force and x rise and fall together, as they do in one fast cycle."""
    shared = {(jump.before, jump.row) for jump in others if jump.row - jump.before >= _FAST_CYCLE}
    return [jump for jump in wild if (jump.before, jump.row) not in shared]


def with_wild_readings(jumps: list[Jump], wild: list[Jump]) -> list[Jump]:
    """List both in the order of time. A step into or out of a wild run is not listed again."""
    others = [j for j in jumps if not any(w.before < j.row <= w.row + 1 for w in wild)]
    return sorted(others + wild, key=lambda jump: jump.row)
