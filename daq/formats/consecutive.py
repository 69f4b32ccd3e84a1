"""Joining end to end the files that one logger wrote, one after another."""

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise

import numpy as np

from daq.arrays import Array
from daq.errors import InputError
from daq.formats.clocks import clock_parts, clock_seconds
from daq.formats.limits import check_size
from daq.record import Table
from daq.units import known_unit, number_text

_START_STEPS = 2  # a clock that restarts gives its first reading within this many steps of where it began
_LEAP = 5  # a step at a joint this many times the largest within the files suggests a new zero


def _is_unnamed(table: Table) -> bool:
    names = [column.name for column in table.columns if not column.derived]
    return names == [table.paths[0].stem] or all(re.fullmatch(r"column \d+", name) for name in names)


def _in_order_of(first: Table, table: Table) -> list[Array]:
    """Give a later file's values in the order of the first file's columns."""
    ours, theirs = ([column.name.casefold() for column in one.columns] for one in (first, table))
    if len(ours) == len(theirs) and (ours == theirs or _is_unnamed(table)):
        places = list(range(len(ours)))
    elif sorted(ours) == sorted(set(theirs)) == sorted(theirs):
        places = list(map(theirs.index, ours))
    else:
        listed = "; ".join(f"{t.name} has {', '.join(c.name for c in t.columns)}" for t in (first, table))
        raise InputError(f"only files with the same columns are joined end to end, but {listed}")
    for column, place in zip(first.columns, places, strict=True):
        unit = table.columns[place].unit
        if unit not in ("", column.unit) and (known_unit(unit) or unit) != known_unit(column.unit):
            raise InputError(
                f"{column.name} is in {column.unit or 'no unit'} in {first.name} but in {unit} in "
                f"{table.name}, so they cannot be joined end to end"
            )
    return [table.data[place] for place in places]


def _pause(before: Table, after: Table, date_order: str | None) -> float | None:
    """Give the seconds between two files by their time stamps, if these tell."""
    if before.stamps and after.stamps:
        with suppress(InputError):  # the day and the month could be swapped
            stamps = [before.stamps[1], after.stamps[0]]
            seconds = float(clock_seconds(stamps, date_order)[1])
            is_dated = clock_parts(stamps[1])[0]
            if is_dated or (seconds >= 0 and re.search("[1-9]", stamps[1])):  # 00:00:00 is a stopwatch
                return seconds
    return None


def _run_on(
    tables: Sequence[Table], times: list[Array], date_order: str | None, notes: list[str]
) -> list[Array]:
    """Put the files' times on the clock of the first."""
    known = [time[~np.isnan(time)] for time in times]
    for table, time in zip(tables, known, strict=True):
        if not len(time):
            raise InputError(f"{table.name}: has no times, so it cannot follow {tables[0].name}")
    steps = np.concatenate([np.diff(time) for time in known])
    step = float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0
    shifts = [0.0]
    for (before, earlier), (after, later) in pairwise(zip(tables, known, strict=True)):
        pause = _pause(before, after, date_order)
        gap = later[0] - earlier[-1] if pause is None else pause
        restarts = (
            pause is None and abs(later[0] - earlier[0]) <= _START_STEPS * step and later[0] <= earlier[-1]
        )
        # A clock that ran on through the first files may still be restarted for a later one.
        restarts |= (
            pause is None and gap < 0 and before is not tables[0] and later[0] <= known[0][0] + step / 2
        )
        if restarts:
            gap = step
            notes.append(
                f"the time starts again in {after.paths[0].name}, so it is counted on from one step after "
                f"{before.paths[0].name}; any pause between them is unknown"
            )
        elif gap < 0:
            seconds = number_text(-gap * tables[0].seconds_per_time_unit, 6)
            raise InputError(
                f"{after.name} starts {seconds} s before {before.name} ends; give the files in the order "
                "in which they were recorded, with no rows in common"
            )
        shifts.append(
            shifts[-1] if pause is None and not restarts else shifts[-1] + earlier[-1] + gap - later[0]
        )
    return [time + shift for time, shift in zip(times, shifts, strict=True)]


def _leaps(pieces: Sequence[Array]) -> list[int]:
    """List the pieces, from 0, that start far from where the one before ended."""
    largest = max(float(np.fmax.reduce(np.abs(np.diff(piece)), initial=0)) for piece in pieces)
    return [i for i, (a, b) in enumerate(pairwise(pieces), 1) if abs(b[0] - a[-1]) > _LEAP * largest > 0]


def end_to_end(tables: Sequence[Table], date_order: str | None) -> Table:
    """Join the files in the order given. Only the time is ever changed."""
    first, paths = tables[0], [table.paths[0] for table in tables]
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("a file is named twice, so its rows would be counted twice")
    check_size(sum(table.rows for table in tables), len(first.columns))
    notes = [f"{table.paths[0].name}: {note}" for table in tables for note in table.notes]
    starts = np.cumsum([1, *(table.rows for table in tables)])
    listed = ", ".join(f"{path.name} from row {row}" for path, row in zip(paths, starts, strict=False))
    notes.append(f"joined end to end: {listed}")
    data = []
    for place, pieces in enumerate(zip(*(_in_order_of(first, table) for table in tables), strict=True)):
        if place == first.time_column:
            data.append(np.concatenate(_run_on(tables, list(pieces), date_order, notes)))
            continue
        data.append(np.concatenate(pieces))
        if leaps := ", ".join(paths[number].name for number in _leaps(pieces)):
            notes.append(
                f"{first.columns[place].name} leaps at the start of {leaps}; check the order and the zero"
            )
    format = " and ".join(dict.fromkeys(table.format for table in tables))
    return Table(paths, format, first.columns, data, first.time_column, notes)
