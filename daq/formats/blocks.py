"""Rows on their way from a text file or a sheet to a table, kept in blocks of one shape."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from daq.arrays import Array
from daq.formats.cells import Cell, shape_of
from daq.formats.limits import check_size


class Row(NamedTuple):
    line: int
    cells: list[Cell]
    text: str = ""  # the line itself, where it comes from a text file
    merged: tuple[range, ...] = ()  # in a sheet, the places of each cell that spans several columns

    @property
    def words(self) -> list[str]:
        return [cell if isinstance(cell, str) else f"{cell:.12g}" for cell in self.cells]

    @property
    def excerpt(self) -> str:
        text = " ".join((self.text or " ".join(self.words)).split())
        return "".join(filter(str.isprintable, text if len(text) <= 50 else f"{text[:47]}..."))


@dataclass
class Block:
    """Neighbouring rows of one shape: either cell by cell in `rows`, or parsed in bulk."""

    shape: str
    lines: Sequence[int]
    rows: list[Row] = field(default_factory=list)
    values: Array | None = None  # shaped (columns, rows)
    texts: dict[int, list[str]] = field(default_factory=dict)  # the columns that `values` leaves out
    by_line: Array | None = None  # an array indexed by line number, if `values` is a view of one

    def as_rows(self) -> list[Row]:
        """Give the rows for reporting. Those parsed in bulk have kept only their line numbers."""
        return self.rows or [Row(line, [""]) for line in self.lines]


def blocks_of(rows: Iterable[Row]) -> Iterator[Block]:
    """Group rows by their shape, leaving out the blank ones."""

    def shaped() -> Iterator[tuple[str, Row]]:
        for row in rows:
            check_size(1, len(row.cells))
            if (shape := shape_of(row.cells)).strip():
                yield shape, row

    for shape, group in groupby(shaped(), itemgetter(0)):
        members = [row for _, row in group]
        yield Block(shape, [row.line for row in members], members)
