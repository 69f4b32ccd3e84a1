"""A file that holds several sets of channels: choosing one, or putting them on one clock."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from daq.arrays import Array
from daq.errors import InputError, plural, suggest
from daq.formats.limits import check_size
from daq.formats.tables import Draft, Series
from daq.record import Column, Table

# catman gives each sample rate a time channel, and LabVIEW may give one to each channel.
_OWN_CLOCK = re.compile(r"(?i)(time|zeit)\b.*(\d +- |sample rate|messrate).*|x_value")


def pick(names: Sequence[str], wanted: str, what: str) -> str:
    """Find a sheet or group by its name in any case, or by number from 1."""
    for name in sorted(names, key=lambda name: name != wanted):
        if name.strip().casefold() == wanted.strip().casefold():
            return name
    if wanted in map(str, range(1, len(names) + 1)):
        return names[int(wanted) - 1]
    raise InputError(f'there is no {what} "{wanted}"' + suggest(wanted, names))


def size_of(table: Table) -> int:
    return table.rows * sum(not column.derived for column in table.columns)


def leave_out(table: Table, others: Mapping[str, Table], flag: str) -> Table:
    for name, other in others.items():
        option = f'--{flag} "{name}"'
        names = [column.name for column in other.columns if not column.derived]
        listed = ", ".join(names[:6]) + (", ..." if names[6:] else "")
        table.notes.append(
            f"not read: {other.rows} {plural('row', other.rows)} of {listed}; for these give {option}"
        )
        table.unread = {**table.unread, option: other.columns}
    return table


def choose(sets: Mapping[str, Table], wanted: str | None, flag: str = "group") -> Table:
    """Take the set that was asked for, or else the largest, saying what is left out."""
    if wanted is not None:
        return sets[pick(list(sets), wanted, flag)]
    largest = max(sets, key=lambda name: size_of(sets[name]))
    return leave_out(sets[largest], {name: sets[name] for name in sets if name != largest}, flag)


def seconds_of(table: Table) -> Array | None:
    return None if table.time_column is None else table.data[table.time_column] * table.seconds_per_time_unit


def resample(values: Array, seconds: Array, onto: Array) -> Array:
    """Interpolate linearly. Nothing is made up beyond the ends, or across a dropout or a pause."""
    timed = ~np.isnan(seconds)
    values, seconds = values[timed], seconds[timed]
    steps = np.diff(seconds)
    usual = float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0
    result = np.interp(onto, seconds, values)
    slack = usual * 1e-3  # for rounding in the times
    result[(onto < seconds[0] - slack) | (onto > seconds[-1] + slack)] = np.nan
    if len(pauses := np.flatnonzero(steps > 10 * usual)):
        before = np.clip(np.searchsorted(seconds, onto, side="right") - 1, 0, None)
        result[np.isin(before, pauses) & (onto > seconds[before] + slack)] = np.nan
    return result


def side_by_side(tables: Sequence[Table], data: Sequence[Sequence[Array]], base: int) -> Table:
    """Join columns under the time of `tables[base]`. Names that clash get their group in front."""
    kept = [
        (column, values, number == base and place == table.time_column)
        for number, (table, arrays) in enumerate(zip(tables, data, strict=True))
        for place, (column, values) in enumerate(zip(table.columns, arrays, strict=True))
        if number == base or not column.derived
    ]
    kept.sort(key=lambda pair: pair[0].derived)  # so that the numbers of the file's own columns hold
    uses = Counter(column.name.casefold() for column, _, _ in kept)

    def named(column: Column) -> Column:
        clashes = uses[column.name.casefold()] > 1 and column.group
        return replace(column, name=f"{column.group}/{column.name}") if clashes else column

    return Table(
        list(dict.fromkeys(path for table in tables for path in table.paths)),
        " and ".join(dict.fromkeys(table.format for table in tables)),
        [named(column) for column, _, _ in kept],
        [values for _, values, _ in kept],
        next((place for place, (_, _, is_time) in enumerate(kept) if is_time), None),
        [note for table in tables for note in table.notes],
    )


def _on_clock_of(base: Table, table: Table, name: str) -> list[Array] | None:
    """Give a set's values at the rows of the base, or None if the file does not say how they relate."""
    onto, seconds = seconds_of(base), seconds_of(table)
    if table is base or onto is None or seconds is None or table.rows < 2:
        return table.data if table.rows == base.rows else None
    step = (np.nanmax(onto) - np.nanmin(onto)) / (base.rows - 1)
    if table.rows == base.rows and not (np.abs(seconds - onto) > step / 2).any():
        return table.data
    shared = min(np.nanmax(onto), np.nanmax(seconds)) - max(np.nanmin(onto), np.nanmin(seconds))
    if shared <= (np.nanmax(seconds) - np.nanmin(seconds)) / 2 or (np.diff(seconds) < 0).any():
        return None
    table.notes.append(
        f"{name} has its own clock ({table.rows} rows) and is interpolated to the {base.rows} rows of the "
        f'longest set; --group "{name}" reads it as recorded'
    )
    return [resample(values, seconds, onto) for values in table.data]


def combine(sets: Mapping[str, Table], wanted: str | None) -> Table:
    """Put on the clock of the longest set every other that was recorded with it."""
    if wanted is not None or len(sets) == 1:
        return choose(sets, wanted)
    longest = max(sets, key=lambda name: (sets[name].rows, sets[name].time_column is not None))
    check_size(sets[longest].rows, sum(len(table.columns) for table in sets.values()))
    aligned = {name: data for name in sets if (data := _on_clock_of(sets[longest], sets[name], name))}
    table = side_by_side(
        [sets[name] for name in aligned], list(aligned.values()), list(aligned).index(longest)
    )
    return leave_out(table, {name: sets[name] for name in sets if name not in aligned}, "group")


def split_by_clock(draft: Draft) -> list[Draft]:
    """Part a table in which channels of different rates stand side by side, each under its own time."""
    arrays = [column.values for column in draft.series if isinstance(column.values, np.ndarray)]
    clocks = [i for i, column in enumerate(draft.series) if _OWN_CLOCK.fullmatch(column.column.name)]
    if len(clocks) < 2 or len(arrays) < len(draft.series):
        return [draft]
    lengths = [int(np.flatnonzero(~np.isnan(values)).max(initial=0)) + 1 for values in arrays]
    if all(np.array_equal(arrays[i], arrays[clocks[0]], equal_nan=True) for i in clocks):
        return [draft]
    members: dict[int, list[Series]] = {clock: [] for clock in clocks}
    for i, column in enumerate(draft.series):
        fitting = [clock for clock in clocks if lengths[clock] >= lengths[i]]
        if not fitting:
            return [draft]
        clock = min(fitting, key=lambda clock: (lengths[clock], clock > i, abs(i - clock)))
        members[clock].append(Series(column.column, arrays[i][: lengths[clock]]))
    return [Draft(series, draft.notes if clock == clocks[0] else []) for clock, series in members.items()]


def joined(tables: Sequence[Table]) -> Table:
    """Join tables of equal length row by row, under the first time that any of them has."""
    base = next((number for number, table in enumerate(tables) if table.time_column is not None), 0)
    return side_by_side(tables, [table.data for table in tables], base)
