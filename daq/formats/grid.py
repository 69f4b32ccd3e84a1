"""Turning the rows under one header into columns, with a note of all that was left out."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, groupby, islice

import numpy as np

from daq.arrays import Array, Indices
from daq.errors import InputError, plural
from daq.formats.blocks import Row
from daq.formats.cells import CLOCK, EMPTY, TEXT, Cell, kind_of, proven_decimal, read_numbers, shape_of
from daq.formats.layout import Part, Rules
from daq.formats.limits import check_filled
from daq.formats.tables import Draft, Series
from daq.record import Column

_QUOTED = 20  # skipped rows shown in full; the rest are listed by number
_LISTED = 500


def places(noun: str, lines: Iterable[int]) -> str:
    """Write "lines 3, 7-9"."""
    numbers = sorted(map(int, lines))
    runs = [[line for _, line in run] for _, run in groupby(enumerate(numbers), lambda p: p[1] - p[0])]
    listed = ", ".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs[:_LISTED])
    more = sum(map(len, runs[_LISTED:]))
    return f"{plural(noun, len(numbers))} {listed}" + (f" and {more} more" if more else "")


def _skipped_notes(part: Part, rules: Rules) -> Iterator[str]:
    header, noun = part.header.lines if part.header else (), rules.noun
    above = [row for row in part.stretches[0][1] if row.line not in header]
    under_names = [row for row in above if header and row.line > header[-1]]
    if len(under_names) > 2 or rules.has_units:  # details of each channel
        under_names = []
    titles = [row.line for row in above if row not in under_names]
    if titles and not rules.has_preamble:
        yield f"skipped {places(noun, titles)} above the data"
    if len(part.stretches) > 6 and part.repeats:
        yield f"skipped {len(part.repeats)} {noun}s of repeated headers, from {noun} {part.repeats[0]} on"
    elif part.repeats:
        yield f"skipped {places(noun, part.repeats)}: the header is repeated"
    skipped = [(row, "it is not a row of numbers") for row in under_names] + part.skipped
    skipped.sort(key=lambda pair: pair[0].line)
    for row, reason in skipped[:_QUOTED]:
        yield f"skipped {noun} {row.line}: {reason}" + (f' ("{row.excerpt}")' if row.excerpt else "")
    if rest := skipped[_QUOTED:]:
        yield f"also skipped {places(noun, (row.line for row, _ in rest))}"
    if part.doubtful:
        where = places(noun, (row.line for row in part.doubtful))
        yield f'kept {where} as data; delete any summary there ("{part.doubtful[0].excerpt}")'


def _values_in_place(part: Part, width: int) -> Array | None:
    """Give the bulk values without a copy, if they lie in one array with no line left out."""
    homes = [block.by_line for block in part.blocks if block.values is not None]
    if not homes or homes[0] is None or any(home is not homes[0] for home in homes):
        return None
    values = homes[0][:, part.blocks[0].lines[0] : part.blocks[-1].lines[-1] + 1]
    return values if values.shape == (width, part.rows) else None


def _gather(part: Part, width: int) -> tuple[Array, list[tuple[Indices, list[Cell]]]]:
    """Collect what was parsed in bulk, and for each column the cells still to be read, with their rows."""
    in_place = _values_in_place(part, width)
    values = np.empty((width, part.rows)) if in_place is None else in_place
    where: list[list[Indices]] = [[np.empty(0, np.intp)] for _ in range(width)]
    cells: list[list[Cell]] = [[] for _ in range(width)]
    end = 0
    for is_bulk, group in groupby(part.blocks, lambda block: block.values is not None):
        if not is_bulk:
            rows = [row.cells for block in group for row in block.rows]
            span = np.arange(end, end := end + len(rows))
            for place in range(width):
                where[place].append(span)
                cells[place] += [row[place] if place < len(row) else "" for row in rows]
            continue
        for block in group:
            start, end = end, end + len(block.lines)
            if in_place is None:
                values[: len(block.shape), start:end] = block.values
                values[len(block.shape) :, start:end] = np.nan
            block.values = block.by_line = None  # so that a large file is not held twice
            for place, texts in block.texts.items():
                where[place].append(np.arange(start, end))
                cells[place] += texts
    return values, [(np.concatenate(rows), column) for rows, column in zip(where, cells, strict=True)]


def _holds_clocks(cells: Sequence[Cell]) -> bool:
    kinds = [kind_of(cell) for cell in islice((cell for cell in cells if cell != ""), 20)]
    return kinds.count(CLOCK) > len(kinds) / 2


def _unreadable_note(name: str, where: str, first: Cell) -> str:
    return f'{name}: no number in {where} ("{Row(0, [first]).excerpt}"); read as no reading'


def series_from_cells(column: Column, cells: Sequence[Cell], decimal: str | None, notes: list[str]) -> Series:
    """Read a column that stands by itself, as in JSON or Parquet."""
    if _holds_clocks(cells):
        return Series(column, list(map(str, cells)))
    numbers = read_numbers(cells, decimal, column)
    if numbers.unreadable and not np.isnan(numbers.values).all():
        where = places("row", (place + 1 for place in numbers.unreadable))
        notes.append(_unreadable_note(column.name, where, cells[numbers.unreadable[0]]))
    return Series(replace(column, unit=numbers.unit), numbers.values)


def _check_commas(part: Part, rules: Rules) -> None:
    """Under "x,y", the row "0,5,1,25" has decimal commas that nothing tells from its delimiters."""
    above, rows = part.stretches[0][1], part.blocks[0].rows
    if rules.header_row is not None or not above or not rows or not re.fullmatch(r"[\d,+-]+\d", rows[0].text):
        return
    names = above[-1]
    whole = not any("." in row.text for block in part.blocks for row in block.rows)
    fewer = len(rows[0].cells) / 2 <= len(names.cells) < len(rows[0].cells)
    if (
        whole
        and fewer
        and len(names.cells) > 1
        and names.line == rows[0].line - 1
        and set(shape_of(names.cells)) == {TEXT}
    ):
        raise InputError(
            f"line {rows[0].line} has more cells than line {names.line} has names, as if decimal commas "
            "stood among its delimiters; save it with semicolons, or give --header-row if it is right"
        )


def check_is_table(part: Part, rules: Rules) -> None:
    """Refuse prose or a program in which a few lines happen to hold numbers."""
    _check_commas(part, rules)
    shape = part.blocks[0].shape.replace(EMPTY, "")
    last = part.blocks[-1].lines[-1]
    strays = sum(row.line < last for row, _ in part.skipped)
    wordy = all(block.shape.count(TEXT) > len(shape) / 2 for block in part.blocks)
    lone = part.rows == 1 and bool(part.skipped or part.stretches[0][1])
    prose = wordy and rules.spaced and len(part.stretches[0][1]) + len(part.skipped) > 2 * part.rows + 2
    if strays > part.rows or prose or (not part.header and (wordy or lone)):
        raise InputError(
            f"is not a table of numbers: too few of its {rules.noun}s are alike. "
            "If it is one, give --delimiter or --header-row"
        )


def _set_aside_constants(series: list[Series], notes: list[str]) -> None:
    """Move to the notes any last columns that hold one value in the first row: a specimen's sizes."""
    constants: list[str] = []
    while len(series) > 2 and isinstance(values := series[-1].values, np.ndarray) and len(values) >= 10:
        if np.isnan(values[0]) or not np.isnan(values[1:]).all():
            break
        constants.insert(0, f"{series.pop().column.title} = {values[0]:g}")
    if constants:
        notes.append(f"given in the first row only, so not channels: {', '.join(constants)}")


def draft_from(part: Part, rules: Rules, decimal: str | None) -> Draft:
    """Read the cells of a part. This uses up its blocks."""
    shapes = {block.shape for block in part.blocks}
    width = max(len(part.columns), *map(len, shapes))
    check_filled(part.rows, width, sum(len(block.lines) * len(block.shape) for block in part.blocks))
    values, loose = _gather(part, width)
    decimal = decimal or proven_decimal(chain.from_iterable(cells for _, cells in loose))
    notes = [*_skipped_notes(part, rules), *(part.header.notes if part.header else ())]
    series = []
    for place, (rows, cells) in enumerate(loose):
        column = part.columns[place] if place < len(part.columns) else Column("")
        if _holds_clocks(cells):
            stamps = np.full(part.rows, "", dtype=object)
            stamps[rows] = list(map(str, cells))
            series.append(Series(column, stamps.tolist()))
            continue
        try:
            numbers = read_numbers(cells, decimal, column)
        except InputError as error:
            raise InputError(f"column {place + 1}: {error}") from None
        values[place, rows] = numbers.values
        has_numbers = not np.isnan(values[place, 0]) or not np.isnan(values[place]).all()
        if numbers.unreadable and has_numbers:
            name = column.name or f"column {len(series) + 1}"
            where = places(rules.noun, part.lines[rows[numbers.unreadable]])
            notes.append(_unreadable_note(name, where, cells[numbers.unreadable[0]]))
        is_remark = part.header and place >= len(part.columns)  # one that holds the delimiter
        if (
            column.name
            or has_numbers
            or (not is_remark and any(s[place : place + 1].strip() for s in shapes))
        ):
            series.append(Series(replace(column, unit=numbers.unit), values[place]))
    if part.header and any(not column.column.name for column in series[len(part.columns) :]):
        notes.append(
            f"{rules.noun} {part.header.lines[0]} has {len(part.columns)} names for {len(series)} columns; "
            "they are given from the left"
        )
    _set_aside_constants(series, notes)
    return Draft(series, notes)
