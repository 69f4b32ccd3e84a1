"""Two loggers, one test: finding how their clocks differ from a channel that both recorded."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from daq.arrays import Array
from daq.errors import InputError
from daq.formats.groups import resample, seconds_of, side_by_side
from daq.record import Table

_GRID_POINTS = 2**17
_LEAST_MATCH = 0.9  # correlation
_MOST_DRIFT = 2e-3  # clocks that differ by more than this are not merely drifting


class Signal(NamedTuple):
    seconds: Array
    values: Array


class Alignment(NamedTuple):
    """The first logger's time is `offset + (1 + drift) * time` of the other."""

    offset: float
    drift: float
    correlation: float


def _correlations(first: Signal, other: Signal, step: float) -> tuple[Array, Array]:
    """Give offsets one step apart and the correlation at each, where half the shorter record overlaps."""
    from scipy.signal import fftconvolve

    a, b = (np.interp(np.arange(s.seconds[0], s.seconds[-1], step), *s) for s in (first, other))
    a, b = ((values - values.mean()) / (values.std() or 1) for values in (a, b))

    def sums(x: Array, y: Array) -> Array:
        return np.asarray(fftconvolve(x, y[::-1]), dtype=np.float64)

    all_a, all_b = np.ones_like(a), np.ones_like(b)
    count, sum_a, sum_b = np.round(sums(all_a, all_b)), sums(a, all_b), sums(all_a, b)
    spread_a, spread_b = sums(a * a, all_b) - sum_a**2 / count, sums(all_a, b * b) - sum_b**2 / count
    usable = (count >= min(len(a), len(b)) / 2) & (np.minimum(spread_a, spread_b) > 1e-4 * count)
    scale = np.sqrt(np.where(usable, spread_a * spread_b, np.inf))
    offsets = first.seconds[0] - other.seconds[0] + step * (np.arange(len(count)) - (len(b) - 1))
    return offsets, (sums(a, b) - sum_a * sum_b / count) / scale


def _correlation(first: Signal, other: Signal, offset: float, drift: float) -> float:
    stride = len(first.seconds) // _GRID_POINTS + 1
    moved = offset + (1 + drift) * other.seconds
    there = np.interp(first.seconds[::stride], moved, other.values, left=np.nan, right=np.nan)
    a, b = first.values[::stride][~np.isnan(there)], there[~np.isnan(there)]
    return float(np.corrcoef(a, b)[0, 1]) if len(a) > 2 and a.std() and b.std() else 0.0


def _misfit(alignment: Alignment) -> float:
    return max(1 - alignment.correlation**2, 1e-12)


def _refine(first: Signal, other: Signal, offset: float, step: float) -> Alignment:
    from scipy.optimize import minimize, minimize_scalar

    middle, half = (other.seconds[-1] + other.seconds[0]) / 2, (other.seconds[-1] - other.seconds[0]) / 2

    def at(shift: float, stretch: float = 0.0) -> Alignment:
        """Both are in steps: the shift of the middle, and of the ends about it."""
        drift = float(stretch * step / half)
        moved = float(offset + shift * step - drift * middle)
        return Alignment(moved, drift, _correlation(first, other, moved, drift))

    shift = minimize_scalar(lambda x: _misfit(at(x)), bounds=(-1.5, 1.5), method="bounded").x
    start = {"initial_simplex": np.array([[shift, 0], [shift + 0.5, 0], [shift, 0.5]]), "xatol": 1e-3}
    free = minimize(lambda x: _misfit(at(*x)), [shift, 0], method="Nelder-Mead", options=start).x  # type: ignore[call-overload]
    steady, drifting = at(shift), at(*free)
    matters = abs(free[1]) > 0.25 and _misfit(drifting) < 0.8 * _misfit(steady)
    return drifting if matters and abs(drifting.drift) < _MOST_DRIFT else steady


def align(first: Signal, other: Signal) -> Alignment:
    """Find the clock offset. The two signals may differ in unit, zero and sign."""
    from scipy.signal import find_peaks

    spans = [float(s.seconds[-1] - s.seconds[0]) for s in (first, other)]
    finest = min(span / (len(s.seconds) - 1) for span, s in zip(spans, (first, other), strict=True))
    step = max(finest, max(spans) / _GRID_POINTS)
    # Times counted from 1904 would lose their fine digits in the fit.
    origins = float(first.seconds[0]), float(other.seconds[0])
    first, other = (Signal(s.seconds - s.seconds[0], s.values) for s in (first, other))
    offsets, correlations = _correlations(first, other, step)
    sizes = np.abs(correlations)
    peaks = sorted(find_peaks(sizes, height=_LEAST_MATCH, prominence=0.02)[0], key=lambda i: -sizes[i])
    if not peaks:
        raise InputError(f"no one offset makes the two alike (the best correlation is {sizes.max():.2f})")
    best, *rivals = sorted((_refine(first, other, offsets[i], step) for i in peaks[:3]), key=_misfit)
    if rivals and _misfit(rivals[0]) < max(2 * _misfit(best), 1e-6):
        found = " and ".join(f"{match.offset + origins[0] - origins[1]:.3f} s" for match in (best, rivals[0]))
        raise InputError(f"it repeats itself, so offsets of {found} fit about equally; use another channel")
    return best._replace(offset=best.offset + origins[0] - (1 + best.drift) * origins[1])


def _signal(table: Table, name: str) -> tuple[Array, Signal]:
    values, seconds = table.values(table.find(name)), seconds_of(table)
    if seconds is None:
        raise InputError(f"{table.name}: has no time column, which merging needs")
    known = ~(np.isnan(seconds) | np.isnan(values))
    if (np.diff(seconds[~np.isnan(seconds)]) < 0).any():
        raise InputError(f"{table.name}: its time runs backwards, so it cannot be merged")
    if known.sum() < 10 or not np.ptp(values[known]) or not np.ptp(seconds[known]):
        raise InputError(f'{table.name}: "{name}" has too few changing values to merge by')
    return seconds, Signal(seconds[known], values[known])


def _note(first: Table, other: Table, found: Alignment, start: float, outside: int) -> str:
    offset = found.offset + found.drift * start
    note = f"{other.paths[0].name} is merged with an offset of {offset:+.3f} s"
    note += f" at its start and a drift of {found.drift * 1e6:+.0f} ppm" if found.drift else ""
    note += f", added to its time to give that of {first.paths[0].name} (correlation {found.correlation:.5f})"
    note += "; its channel has the opposite sign" if found.correlation < 0 else ""
    return note + (f"; it has no values for {outside} of the {first.rows} rows" if outside else "")


def merge(tables: Sequence[Table], shared: str) -> Table:
    """Interpolate the other records to the rows of the first. `shared` is one name, or one for each."""
    if len(tables) < 2:
        raise InputError("--merge-on needs two files or more")
    # catman's own names end in "CH=2".
    names = re.split(r"(?<! CH)=", shared)
    if len(names) not in (1, len(tables)):
        raise InputError(
            f'--merge-on: give one column, or one for each file as in "Force=Load", not "{shared}"'
        )
    names *= len(tables) // len(names)
    first, (onto, signal) = tables[0], _signal(tables[0], names[0])
    data, notes = [first.data], []
    for other, name in zip(tables[1:], names[1:], strict=True):
        seconds, other_signal = _signal(other, name)
        try:
            found = align(signal, other_signal)
        except InputError as error:
            raise InputError(
                f'{first.name} and {other.name} cannot be merged by "{shared}": {error}'
            ) from None
        moved = found.offset + (1 + found.drift) * seconds
        data.append([resample(values, moved, onto) for values in other.data])
        outside = int(np.isnan(resample(seconds, moved, onto)).sum())
        notes.append(_note(first, other, found, other_signal.seconds[0], outside))
    table = side_by_side(tables, data, 0)
    table.notes += notes
    return table
