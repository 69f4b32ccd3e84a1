"""The last steps that every format shares: naming columns, removing no-reading marks, finding the time."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq.arrays import Array
from daq.errors import InputError
from daq.formats.clocks import DAY, clock_parts, clock_seconds, seconds_from_first
from daq.formats.no_reading import remove_codes
from daq.formats.options import ReadOptions
from daq.record import Column, Table
from daq.units import seconds_in

_TIME_WORD = re.compile(
    r"(?<![^\W\d_])(time(stamp)?|elapsed|seconds|secs?|(mess|lauf|prüf)?zeit|temps|tiempo|tempo|tijd|tid|czas"
    r"|čas|idő|время|x_value|date(time)?)(?![^\W\d_])"
    r"|時間|时间|시간"  # these are joined to other words with no space
)


@dataclass
class Series:
    """A column as read: numbers, or clock times as text or as datetime64."""

    column: Column
    values: NDArray[Any] | list[str]


@dataclass
class Draft:
    """Columns of equal length. `step` and `start` give the time, in seconds, where no column does."""

    series: list[Series]
    notes: list[str] = field(default_factory=list)
    step: float | None = None
    start: float = 0.0


def _rises(values: Array) -> bool:
    steps = np.diff(values[~np.isnan(values)])
    if len(values) == 1:
        return not np.isnan(values[0])
    return bool((steps > 0).sum() > 4 * (steps < 0).sum() or (len(steps) < 10 and steps.sum() > 0))


def _time_score(column: Column) -> int:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column.name).casefold()
    named = bool(_TIME_WORD.search(words)) or column.name == "t"
    if seconds_in(column.unit):
        return 3 if named else 2
    return int(named and column.unit.lower() in ("", "ts"))


def is_time(column: Column) -> bool:
    return _time_score(column) > 0


def _with_time_unit(column: Column, values: Array, notes: list[str]) -> Column:
    """Recognise a spreadsheet's day numbers, or fine Unix time, which would pass for seconds."""
    known = values[~np.isnan(values)]
    if column.unit or len(known) < 2:
        return column
    is_date = "date" in column.name.lower() or 0 < np.median(np.diff(known[:1000])) < 80 / DAY
    for unit, low, high in (("days", 3e4, 8e4), ("ms", 1e12, 4e12), ("us", 1e15, 4e15), ("ns", 1e18, 4e18)):
        if low < known[0] < high and (unit != "days" or is_date):
            notes.append(
                f"{column.name} has no unit; from the size of its values it is taken to be in {unit}"
            )
            return replace(column, unit=unit)
    return column


def _stamps(series: Sequence[Series]) -> tuple[int, list[str]] | None:
    """Choose the first clock column; a date and a time in columns of their own make one."""
    found: dict[tuple[bool, bool], tuple[int, list[str]]] = {}
    for place, column in enumerate(series):
        if isinstance(column.values, list):
            found.setdefault(clock_parts(next(filter(None, column.values), "")), (place, column.values))
    both, dates, times = (found.get(parts) for parts in ((True, True), (True, False), (False, True)))
    if dates and times and not both:
        return times[0], [
            f"{day} {time}" if time else "" for day, time in zip(dates[1], times[1], strict=True)
        ]
    return both or times or dates


def _clock(series: Sequence[Series], order: str | None, notes: list[str]) -> tuple[int, Array] | None:
    for place, candidate in enumerate(series):
        if isinstance(candidate.values, np.ndarray) and candidate.values.dtype.kind in "mM":
            return place, seconds_from_first(candidate.values)
    if not (chosen := _stamps(series)):
        return None
    place, cells = chosen
    column = series[place].column
    try:
        seconds = clock_seconds(cells, order, column.unit)
    except InputError as error:
        notes.append(f"{column.name} is not used as the time: {error}")
        return None
    if re.fullmatch(r"\d+:\d\d", cells[0]) and ":" not in column.unit:
        notes.append(
            f'{column.name}: "{cells[0]}" is read as hours and minutes; a unit of mm:ss says otherwise'
        )
    return (place, seconds) if _rises(seconds) else None


def _find_time(draft: Draft, columns: list[Column], data: list[Array], order: str | None) -> int | None:
    scores = [_time_score(column) for column in columns]
    timely = [i for i, score in enumerate(scores) if score and _rises(data[i])]
    best = max(timely, key=scores.__getitem__, default=None)
    if (best is None or scores[best] < 2) and (clock := _clock(draft.series, order, draft.notes)):
        place, data[clock[0]] = clock
        columns[place] = replace(columns[place], unit="s")
        return place
    if draft.step and (best is None or scores[best] == 2):
        columns.append(Column("Sample time" if any(scores) else "Time", "s", derived=True))
        data.append(draft.start + draft.step * np.arange(len(data[0]), dtype=np.float64))
        return len(columns) - 1
    if best is not None:
        columns[best] = _with_time_unit(columns[best], data[best], draft.notes)
    return best


def _end_stamps(series: Sequence[Series], place: int, seconds: Array) -> tuple[str, str] | None:
    values = series[place].values
    if isinstance(values, np.ndarray) and values.dtype.kind != "M":
        return None
    stamps = chosen[1] if isinstance(values, list) and (chosen := _stamps(series)) else values
    timed = np.flatnonzero(~np.isnan(seconds))
    return (str(stamps[timed[0]]), str(stamps[timed[-1]])) if len(timed) else None


def finish(draft: Draft, path: Path, format: str, options: ReadOptions) -> Table:
    columns, data = [], []
    for place, column in enumerate(draft.series):
        name = column.column.name or (path.stem if len(draft.series) == 1 else f"column {place + 1}")
        columns.append(replace(column.column, name=name))
        if isinstance(column.values, list) or column.values.dtype.kind in "mM":
            data.append(np.full(len(column.values), np.nan))
            continue
        with np.errstate(invalid="ignore"):  # a signalling NaN
            data.append(np.require(column.values, np.float64, ["WRITEABLE"]))
    remove_codes([column.name for column in columns], data, draft.notes)
    time = _find_time(draft, columns, data, options.date_order)
    if time is not None and len(back := np.flatnonzero(np.diff(data[time]) < 0)):
        times = f"{len(back)} times, first " if len(back) > 1 else ""
        draft.notes.append(f"{columns[time].name} runs backwards {times}at data row {back[0] + 2}")
    table = Table([path], format, columns, data, time, draft.notes)
    if time is not None and time < len(draft.series):
        table.stamps = _end_stamps(draft.series, time, data[time])
    return table
