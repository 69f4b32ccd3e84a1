"""The numbers that loggers write for no reading, and what becomes of them in a sum or a scaled column."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from daq.arrays import Array, Mask
from daq.errors import plural

# catman's -1e6, Campbell's 7999, and the customary nines.
_CODES = {-1e6, -7999.0, 7999.0, -6999.0, -999.0, -999.9, -999.99, -999.25, -9999.9, -9999.99}
_CODES |= {sign * (10.0**digits - 1) for sign in (-1, 1) for digits in range(4, 10)}
_OVERLOAD = 1e30  # meters write 9.9e37, and no structure gives a real value near it
_TERMS = np.arange(1, 9)  # how many channels a sum or a mean may have
_REMOTE = 100  # a value this many times the range of the others away from them is no measurement
_FEW_ROWS = 10  # fewer do not show what is usual in a column
_FIT = 0.05  # of a code's leap: room for weights fitted to rounded values
_SAMPLE = 2000  # rows enough to see a column's usual size, or how it follows another


class _Coded(NamedTuple):
    """A column in which a code was found."""

    name: str
    values: Array
    code: float
    rows: Mask


def _ends(values: Array) -> tuple[float, float]:
    return float(np.fmin.reduce(values, initial=np.nan)), float(np.fmax.reduce(values, initial=np.nan))


def _rows(marked: Mask) -> str:
    return f"{marked.sum()} {plural('row', int(marked.sum()))}"


def _is_made_of_a_code(value: float) -> bool:
    """Recognise a sum of codes, -2000000, or nines in another unit, -99.99."""
    is_sum = any(round(value / terms, 6) in _CODES for terms in _TERMS.tolist())
    return is_sum or (value < -99 and bool(re.match(r"-9\.999+0*e", f"{value:.9e}")))


def _remote_end(end: float, values: Array) -> Mask | None:
    """Mark the rows near one end of a column if all its other values are tiny beside them."""
    sample = np.abs(values[:: len(values) // _SAMPLE + 1])
    small, large = abs(end) / _REMOTE, abs(end) / (len(_TERMS) + 1)
    if ((sample > small) & (sample < large)).any():  # a quick look, which nearly every column fails
        return None
    rest = values[np.abs(values) < large]
    low, high = _ends(rest)
    return (
        values * np.sign(end) >= large
        if len(rest) >= _FEW_ROWS and low < high and max(-low, high) < small
        else None
    )


def _own_codes(name: str, values: Array) -> tuple[list[_Coded], list[tuple[Mask, str]]]:
    """Blank the codes that lie far from a column's real values. Give them, and the doubtful rows."""
    found, doubts = [], []

    def blank(marked: Mask) -> None:
        found.append(_Coded(name, values, float(values[marked][0]), marked))
        values[marked] = np.nan

    ends = _ends(values)
    if max(map(abs, ends)) >= _OVERLOAD:
        values[np.isinf(values)] = np.nan
        if (overloads := np.abs(values) >= _OVERLOAD).any():
            blank(overloads)
        ends = _ends(values)
    suspects = set(ends) & _CODES
    for end in set(ends) - _CODES if len(values) >= _FEW_ROWS else ():
        if _is_made_of_a_code(end):  # fewer of the sum's terms may be missing in other rows
            suspects |= set(
                filter(_is_made_of_a_code, np.unique(values[values / end > 0.1])[:_SAMPLE].tolist())
            )
            suspects.add(end)
    low, high = _ends(values[~np.isin(values, list(suspects))]) if suspects else ends
    for suspect in sorted(suspects):
        gap, is_code = max(low - suspect, suspect - high), suspect in _CODES
        if (is_code and np.isnan(low)) or (
            gap > max(2 * (high - low), abs(suspect) / 2) and (is_code or low < high)
        ):
            blank(values == suspect)
        elif is_code and gap > (high - low) / 4 and len(values) > 20:
            doubts.append((values == suspect, f"{suspect:.10g} may mark no reading, but it is near the data"))
    least = _ends(values)[0] if found else ends[0]
    if least <= -min(map(abs, _CODES)) and (remote := _remote_end(least, values)) is not None:
        doubts.append((remote, f"{least:.10g} is far from the other values and may come from no reading"))
    return found, doubts


def has_gap(values: Array) -> bool:
    """Tell whether a column leaves a stretch of its range empty, as one that holds a code does."""
    low, high = _ends(values)
    if not low < high or high - low >= _OVERLOAD:
        return low < high
    with np.errstate(invalid="ignore"):
        bins = ((values[~np.isnan(values)] - low) * (2 * len(_TERMS) / (high - low))).astype(np.intp)
    return not np.bincount(bins.clip(0, 2 * len(_TERMS)))[:-1].all()


def _follows(values: Array, terms: Sequence[_Coded], sound: Mask, coded: Mask) -> bool:
    """Tell whether the weighted sum of these columns that fits the sound rows gives the coded rows too."""

    def sample(marked: Mask) -> tuple[Array, Array]:
        rows = np.flatnonzero(marked)[:: marked.sum() // _SAMPLE + 1]
        logged = [np.where(term.rows[rows], term.code, term.values[rows]) for term in terms]
        matrix = np.column_stack([np.ones(len(rows)), *logged])
        known = np.isfinite(matrix).all(axis=1)
        return matrix[known], values[rows][known]

    (inputs, outputs), (coded_inputs, coded_outputs) = sample(sound), sample(coded)
    if len(outputs) <= len(terms) + 1 or not len(coded_outputs):
        return False
    expected = coded_inputs @ np.linalg.lstsq(inputs, outputs)[0]
    return bool((np.abs(coded_outputs - expected) < _FIT * np.abs(expected - outputs.mean())).all())


def _carries(values: Array, source: _Coded, sources: Sequence[_Coded], sound: Mask) -> bool:
    """Tell whether a column was computed from the source, by what it holds wherever that has its code.

    A leap alone is not enough, for a real fracture may break one gauge as it moves another.
    """
    coded = source.rows & ~np.isnan(values)
    there = values[coded]
    low, high = _ends(values[sound])
    if not len(there) or not low < high:
        return False
    gaps, size = np.maximum(low - there, there - high), abs(source.code)
    if gaps.min() <= high - low:
        return False
    if gaps.min() > _REMOTE * max(-low, high) and gaps.min() > size / _REMOTE:
        return True
    levels = np.unique(np.abs(there))[:_SAMPLE, np.newaxis]
    misses = np.abs(levels - size * np.concatenate([_TERMS, 1 / _TERMS])).min(axis=1)
    is_sum = gaps.min() > 4 * (high - low) and (misses <= 1.5 * max(-low, high)).all()
    others = [other for other in sources if other.values is not values][: len(_TERMS)]
    return bool(is_sum) or any(_follows(values, terms, sound, coded) for terms in ([source], others))


def remove_codes(names: Sequence[str], data: Sequence[Array], notes: list[str]) -> None:
    """Put NaN for each no-reading code, and for each value that was computed from one."""
    own = [_own_codes(name, values) for name, values in zip(names, data, strict=True)]
    sources = [source for found, _ in own for source in found]
    notes += [f"{s.name}: {s.code:.10g} in {_rows(s.rows)} is read as no reading" for s in sources]
    # A channel that never read anything leaves no rows to compare with.
    sources = [source for source in sources if not source.rows.all()]
    uncoded = ~np.logical_or.reduce([source.rows for source in sources]) if sources else None
    for name, values, (_, doubts) in zip(names, data, own, strict=True):
        if uncoded is not None and has_gap(values):
            sound = uncoded & ~np.isnan(values)
            if carried := [source for source in sources if _carries(values, source, sources, sound)]:
                marked = np.logical_or.reduce([source.rows for source in carried]) & ~np.isnan(values)
                origin = " and ".join(dict.fromkeys(source.name for source in carried))
                notes.append(
                    f"{name}: {values[marked][0]:.10g} and the like in {_rows(marked)} come from the "
                    f"no-reading code of {origin}, and are read as no reading"
                )
                values[marked] = np.nan
        notes += [
            f"{name}: {doubt}, so it is kept" for rows, doubt in doubts if not np.isnan(values[rows]).all()
        ]
