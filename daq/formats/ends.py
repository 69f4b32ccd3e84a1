"""Rows at the ends of a table that pass for data: ranges under the units, a summary, a line cut short."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise

from daq.formats.blocks import Block, Row
from daq.formats.cells import CLOCK, EMPTY, NUMBER, TEXT, shape_of, written_number
from daq.formats.tables import is_time
from daq.record import Column

_MOST = 8  # more rows than this at an end are data
_NEIGHBOURS = 5  # the rows whose last numbers show how long one should be
_SUMMARY = re.compile(r"(?i)\b(max|min|mean|average|avg|sum|total|peak)(imum)?\b")


def _end_rows(blocks: Sequence[Block], direction: int) -> list[Row]:
    """List rows inwards from the start (1) or the end (-1), as far as they have kept their cells."""
    rows: list[Row] = []
    for block in blocks[::direction]:
        rows += block.rows[::direction][: 3 * _MOST]
        if not block.rows or len(rows) >= 3 * _MOST:
            break
    return rows[: 3 * _MOST]


def _kinds(rows: Sequence[Row], place: int) -> set[str]:
    return {shape_of(row.cells[place : place + 1]) or EMPTY for row in rows}


def _untimed(rows: Sequence[Row], times: Sequence[int]) -> Sequence[Row]:
    """Give the outer rows that have no time, where the many rows within all have one."""
    lacking = [all(_kinds([row], place) == {EMPTY} for place in times) for row in rows]
    count = lacking.index(False) if False in lacking else 0
    return rows[:count] if 2 * count < len(rows) and count <= _MOST and not any(lacking[count:]) else []


def _set_off(rows: Sequence[Row], filled: Collection[int]) -> int:
    """Count the last few rows that a blank line parts from an unbroken run."""
    gaps = [
        count
        for count, (lower, upper) in enumerate(pairwise(rows), 1)
        if lower.line - upper.line > 1 and not any(upper.line < line < lower.line for line in filled)
    ]
    return gaps[-1] if gaps and gaps[-1] <= min(_MOST, len(rows) / 3) else 0


def _lone_words(row: Row, body: Sequence[Row]) -> dict[int, str]:
    """Give a row's words, by place, in the columns that the other rows leave empty."""
    places = [place for place, kind in enumerate(shape_of(row.cells)) if kind == TEXT]
    return {place: row.words[place] for place in places if _kinds(body, place) == {EMPTY}}


def _is_summary(row: Row, body: Sequence[Row], columns: Sequence[Column]) -> bool:
    """Tell whether a row has a label in a spare column, or lacks the first value that all others have."""
    first = re.search(r"\S", shape_of(body[0].cells))
    if first and _kinds([row], first.start()) == {EMPTY} and EMPTY not in _kinds(body, first.start()):
        return True
    named = {place for place, column in enumerate(columns) if column.name}
    return any(place not in named or _SUMMARY.search(word) for place, word in _lone_words(row, body).items())


def rows_apart(
    blocks: Sequence[Block], columns: Sequence[Column], filled: Collection[int]
) -> tuple[list[tuple[Row, str]], list[Row]]:
    """Give the end rows that are not readings, each with the reason, and those that may not be.

    `filled` holds the numbers of the lines that are neither data nor blank.
    """
    first, last = _end_rows(blocks, 1), _end_rows(blocks, -1)
    times = [place for place, column in enumerate(columns) if is_time(column)]
    times += [place for row in first[-1:] for place, kind in enumerate(shape_of(row.cells)) if kind == CLOCK]
    found = {row.line: (row, "it has no time") for end in (first, last) for row in _untimed(end, times)}
    count = _set_off(last, filled)
    for row in last[:count]:
        if _is_summary(row, last[count:], columns):
            found[row.line] = row, "it stands apart below the data, like a summary"
    labelled = [
        row for row in last[:_MOST] if any(map(_SUMMARY.search, _lone_words(row, last[-3:]).values()))
    ]
    doubtful = last[:count] or (labelled if labelled[:1] == last[:1] else [])
    return list(found.values()), [row for row in doubtful[::-1] if row.line not in found]


def cut_note(rows: Sequence[Row]) -> list[str]:
    """Judge the last of these rows, which has no line end, by the length of its last number."""
    shapes = [shape_of(row.cells) for row in rows]
    alike = [row for row, shape in zip(rows, shapes, strict=True) if shape == shapes[-1]]
    if len(alike) < 3 or not shapes[-1].endswith(NUMBER):
        return []
    *whole, end = (row.words[-1].lstrip("+-") for row in alike[-_NEIGHBOURS - 1 :])
    *marked, has_mark = (bool((number := written_number(text)) and number.mark) for text in [*whole, end])
    if len(end) >= min(map(len, whole)) and (has_mark or not all(marked)):
        return []
    return [
        f'the last line has no line end and may be cut short ("{rows[-1].excerpt}"); it is read as it stands'
    ]
