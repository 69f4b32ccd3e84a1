"""Sorting the rows of a text file or sheet into tables: which are data, which name it, which are neither."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, groupby, islice, pairwise

import numpy as np

from daq.arrays import Indices
from daq.errors import InputError, plural
from daq.formats.blocks import Block, Row
from daq.formats.cells import CLOCK, MISSING, NUMBER, QUANTITY, TEXT, shape_of, weight_of, written_number
from daq.formats.ends import rows_apart
from daq.formats.header_rows import Header, find_header, header_at
from daq.formats.tables import is_time
from daq.record import Column

_VALUES = (NUMBER, QUANTITY, CLOCK)
_FEW_ROWS = 3
_COUNTER = re.compile(
    r"(?i)(#|n|nr|no|num|i|id|index|row|line|point|step|scan|sample|record|cycle|count)s?\b"
)


@dataclass(frozen=True)
class Rules:
    """What a kind of file, or the user, settles about the layout."""

    format: str
    noun: str = "line"  # or "row", in a sheet
    spaced: bool = False  # cells are parted by spaces, so none can be empty
    has_preamble: bool = True  # lines above the data belong to the format, so they need no note
    header_row: int | None = None
    has_units: bool = False  # the row after the names holds units, whatever it looks like
    names_start: str = ""  # the first cell of the names; no row that starts with a word is data


def _count(blocks: Iterable[Block]) -> int:
    return sum(len(block.lines) for block in blocks)


@dataclass
class Part:
    """The data under one header, which may come in several stretches with the header repeated."""

    header: Header | None
    blocks: list[Block] = field(default_factory=list)
    stretches: list[tuple[int, list[Row]]] = field(default_factory=list)  # first line, and the rows above
    repeats: list[int] = field(default_factory=list)  # lines of repeated headers
    skipped: list[tuple[Row, str]] = field(default_factory=list)  # each with the reason
    doubtful: list[Row] = field(default_factory=list)  # kept, though they may be a summary

    @property
    def rows(self) -> int:
        return _count(self.blocks)

    @cached_property
    def lines(self) -> Indices:
        return np.concatenate([block.lines for block in self.blocks])

    @property
    def columns(self) -> tuple[Column, ...]:
        return self.header.columns if self.header else ()


def _commonest_shape(blocks: Iterable[Block], weight: Callable[[str], float] = lambda _: 1) -> str:
    rows: Counter[str] = Counter()
    for block in blocks:
        rows[block.shape] += len(block.lines)
    return max(rows, key=lambda shape: rows[shape] * weight(shape), default="")


def _is_data(shape: str, usual: str) -> bool:
    """Data has no word where the usual row has its first value: that makes "Max, 12.3" a label."""
    first = next(place for place, kind in enumerate(usual) if kind in _VALUES)
    if shape[first : first + 1] == TEXT:
        return False
    pairs = set(zip(shape, usual, strict=False))
    if (TEXT, NUMBER) in pairs and not any(kind in _VALUES and other in _VALUES for kind, other in pairs):
        return False  # its only numbers stand beside the table
    if NUMBER in shape or (QUANTITY, QUANTITY) in pairs:
        return True
    dropout = MISSING in shape or (CLOCK, CLOCK) in pairs
    return dropout and not pairs & {(TEXT, NUMBER), (CLOCK, NUMBER), (QUANTITY, NUMBER)}


def _stretches(blocks: list[Block], rules: Rules) -> Iterator[tuple[list[Row], list[Block]]]:
    """Yield each stretch of data with the other rows before it; the last may have no data."""
    named_row = rules.header_row or 0

    def may_be_data(block: Block) -> bool:
        return block.lines[0] > named_row and not (rules.names_start and block.shape[0] == TEXT)

    usual = _commonest_shape(filter(may_be_data, blocks), weight_of)
    if not weight_of(usual):
        raise InputError(
            "holds no rows of numbers" + (f" below {rules.noun} {named_row}" if named_row else "")
        )
    above: list[Row] = []
    for is_data, group in groupby(blocks, lambda block: may_be_data(block) and _is_data(block.shape, usual)):
        if is_data:
            yield above, list(group)
            above = []
        else:
            above = [row for block in group for row in block.as_rows()]
    yield above, []


def _header_of(above: list[Row], shape: str, rules: Rules, is_first: bool) -> Header | None:
    if rules.names_start:
        names = [row for row in above if row.cells[0] == rules.names_start]
        return header_at(names[-1:], shape, rules.spaced) if names else None
    if rules.header_row == 0:
        return None
    if rules.header_row and is_first:
        rest = [row for row in above if row.line >= rules.header_row]
        if not rest or rest[0].line != rules.header_row:
            raise InputError(f"{rules.noun} {rules.header_row} is empty, so it cannot name the columns")
        return header_at(rest, shape, rules.spaced, rules.has_units)
    return find_header(above, shape, rules.spaced)


def _same_columns(header: Header, part: Part) -> bool:
    new, old = ([column for column in columns if column.name] for columns in (header.columns, part.columns))
    return len(new) == len(old) and all(
        a.name.casefold() == b.name.casefold() and a.unit in ("", b.unit)
        for a, b in zip(new, old, strict=True)
    )


def _starts_table(header: Header, shape: str, part: Part) -> bool:
    """Tell a new header from a remark that happens to have as many words as there are columns."""
    names = [column.name.casefold() for column in header.columns if column.name]
    last, usual = part.blocks[-1], _commonest_shape(part.blocks[-20:])
    return (
        (len(shape.rstrip()) != len(usual.rstrip()) and NUMBER not in shape_of(names))
        or any(column.unit for column in header.columns)
        or any(column.name.casefold() in names for column in part.columns)
        or (part.rows < _FEW_ROWS and (not part.header or header.lines[0] > last.lines[-1] + 1))
    )


def _drop_ragged(part: Part, spaced: bool) -> None:
    """Skip a row with too few or too many cells, for its numbers may stand in the wrong columns."""
    usual = _commonest_shape(part.blocks)
    needed = max(usual.rfind(kind) for kind in _VALUES) + 1
    allowed = max(len(usual), len(part.columns))
    kept = []
    for width, group in groupby(part.blocks, lambda block: len(block.shape)):
        blocks = list(group)
        # A run of short rows is a channel that has ended, unless spaces hide which channel it is.
        is_run = not spaced and _count(blocks) >= _FEW_ROWS
        for block in blocks:
            ragged = width < needed or (width > allowed and NUMBER in block.shape[needed:])
            if ragged and not is_run:
                reason = f"it has {width} {plural('cell', width)}, not {len(usual)}"
                part.skipped += [(row, reason) for row in block.as_rows()]
            else:
                kept.append(block)
    part.blocks = kept


def _drop_ends(part: Part) -> None:
    filled = [*part.repeats, *(row.line for row, _ in part.skipped)]
    apart, part.doubtful = rows_apart(part.blocks, part.columns, filled)
    part.skipped += apart
    lines = {row.line for row, _ in apart}
    for block in part.blocks if apart else ():
        if block.rows:
            block.rows = [row for row in block.rows if row.line not in lines]
            block.lines = [row.line for row in block.rows]
    part.blocks = [block for block in part.blocks if block.lines]


def _pass_row_numbers(part: Part) -> None:
    """R writes one name fewer than it has columns, for the first only counts the rows."""
    rows = list(islice(chain.from_iterable(block.rows for block in part.blocks), 20))
    if not part.header or len(rows) < 2 or _COUNTER.match(part.columns[0].name if part.columns else "#"):
        return
    shape = _commonest_shape(part.blocks)
    if len(shape.rstrip()) != len(part.columns) + 1 or any(len(row.cells) != len(shape) for row in rows):
        return
    if shape[-1] == TEXT and not rows[0].text.startswith('"'):  # more likely remarks with no name
        return
    if any(row.words[0] != str(count) for count, row in enumerate(rows, 1)):
        return
    second = [number.value for row in rows if (number := written_number(row.words[1]))]
    if is_time(part.columns[0]) and any(a > b for a, b in pairwise(second)):
        return  # a reading each second
    note = "there is one name too few and the first column counts the rows, so the names start at the second"
    part.header = Header(part.header.lines, (Column(""), *part.columns), (note,))


def _split_at(blocks: Sequence[Block], line: int) -> Iterator[Block]:
    for block in blocks:
        count = sum(row.line <= line for row in block.rows)
        if 0 < count < len(block.rows):
            yield Block(block.shape, block.lines[:count], block.rows[:count])
            yield Block(block.shape, block.lines[count:], block.rows[count:])
        else:
            yield block


def find_parts(blocks: list[Block], rules: Rules) -> list[Part]:
    """Find the tables among a file's rows. Most files hold one."""
    parts: list[Part] = []
    for above, data in _stretches(list(_split_at(blocks, rules.header_row or 0)), rules):
        shape = _commonest_shape(data)
        header = _header_of(above, shape, rules, not parts) if data else None
        if not parts:
            parts.append(part := Part(header))
        elif header and (known := [part for part in parts if _same_columns(header, part)]):
            part = known[0]
            part.repeats += [row.line for row in above]
        elif header and _starts_table(header, shape, part):
            if len(parts) == 1 and part.rows < min(_FEW_ROWS, _count(data)):  # numbers in the title lines
                above = [*part.stretches[0][1], *(row for block in part.blocks for row in block.rows), *above]
                parts.remove(part)
            parts.append(part := Part(header))
        elif rules.names_start:
            part.repeats += [row.line for row in above]
        else:
            part.skipped += [(row, "it is not a row of numbers") for row in above]
        if data:
            part.stretches.append((data[0].lines[0], above))
            part.blocks += data
        if len(parts) > 100:
            raise InputError("holds more than 100 different tables, so it is not a record")
    for part in parts:
        _pass_row_numbers(part)
        _drop_ragged(part, rules.spaced)
        if not rules.names_start:  # LabVIEW may leave its time column empty
            _drop_ends(part)
    return [part for part in parts if part.blocks]
