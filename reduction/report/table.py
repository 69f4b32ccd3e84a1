"""A table of results in the result units. Text, JSON, spreadsheets and the PDF are all made from these."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from daq.units import number_text


class Heading(NamedTuple):
    key: str  # in JSON, Parquet and DataFrames
    label: str
    unit: str = ""
    scale: float = 1.0  # shown = value / scale
    mixed: bool = False  # its rows are in different units, so each is rounded alone
    size: float = 0.0  # it is rounded as if it held a number this large

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label


def percent(key: str, label: str) -> Heading:
    return Heading(key, label, "%", 0.01)


@dataclass(frozen=True)
class Table:
    """A cell is a number, text, a truth value, or None for what could not be computed."""

    name: str
    title: str
    headings: tuple[Heading, ...]
    rows: tuple[tuple[Any, ...], ...]
    note: str = ""

    @classmethod
    def of(
        cls, name: str, title: str, headings: Sequence[Heading], rows: Iterable[Sequence[Any]], note: str = ""
    ) -> "Table":
        """Make a table from values as a history holds them."""
        shown = tuple(
            tuple(_shown(cell, heading.scale) for cell, heading in zip(row, headings, strict=True))
            for row in rows
        )
        return cls(name, title, tuple(headings), shown, note)

    @property
    def units(self) -> dict[str, str]:
        return {heading.key: heading.unit for heading in self.headings if heading.unit}

    def records(self) -> list[dict[str, Any]]:
        keys = [heading.key for heading in self.headings]
        return [dict(zip(keys, row, strict=True)) for row in self.rows]

    def only(self, *keys: str) -> "Table":
        """Keep those of the named columns that hold anything."""
        known = [heading.key for heading in self.headings]
        kept = [known.index(key) for key in keys if key in known]
        kept = [i for i in kept if any(row[i] not in (None, "") for row in self.rows)]
        rows = tuple(tuple(row[i] for i in kept) for row in self.rows)
        return replace(self, headings=tuple(self.headings[i] for i in kept), rows=rows)

    def trimmed(self) -> "Table":
        """Drop the columns that hold nothing."""
        return self.only(*(heading.key for heading in self.headings))

    def turned(self) -> "Table":
        """Give each row a column of its own, headed by its first cell. Cells become text."""
        columns = zip(*self.texts(), strict=True)
        headings = (Heading("", ""), *(Heading(name, name) for name in next(columns, ())))
        rows = zip(self.headings[1:], columns, strict=False)
        return replace(
            self, headings=headings, rows=tuple((h.title, *cells) for h, cells in rows if any(cells))
        )

    def texts(self) -> list[list[str]]:
        """Round each cell for reading."""
        columns = zip(self.headings, zip(*self.rows, strict=True), strict=False)
        places = [_decimals(heading, column) for heading, column in columns]
        return [[_text(*pair) for pair in zip(row, places, strict=True)] for row in self.rows]


def _shown(cell: Any, scale: float) -> Any:
    if isinstance(cell, float):
        return float(cell) / scale if math.isfinite(cell) else None
    return cell


def _four_digits(largest: float) -> int:
    """Give the decimals; fewer than none from 100,000 on, where the last digits are noise."""
    decimals = 3 - math.floor(math.log10(largest * 1.0005))
    return 0 if decimals == -1 else decimals


def _decimals(heading: Heading, column: Sequence[Any]) -> int | None:
    """Choose the decimals that give a column's largest number four digits; None to round each alone."""
    largest = max((abs(cell) for cell in column if isinstance(cell, float)), default=0.0)
    largest = max(largest, heading.size)
    if heading.mixed or not 1e-5 < largest < 1e9:
        return None
    return 1 if heading.unit == "%" else _four_digits(largest)


def _text(cell: Any, decimals: int | None) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, float) and decimals is not None:
        return f"{round(cell, decimals) + 0.0:.{max(decimals, 0)}f}"
    return number_text(cell) if cell is None or isinstance(cell, float) else str(cell)


def mixed(labels: Mapping[str, str]) -> list[Heading]:
    """Head a table whose rows carry their own units."""
    return [Heading(key, label, mixed=True) for key, label in labels.items()]


def typeset(text: str) -> str:
    """Write units as print has them: "kip*ft" as "kip·ft", and "in^2" as "in²"."""
    dotted = re.sub(
        r"(?:(?<=kip)|(?<=kN)|(?<=\*ft)|(?<=\*in)|(?<=\*mm)|(?<=\*m))\*(?=(?:ft|in|mm|m|rad)\b)", "·", text
    )
    return re.sub(r"\b(in|mm)\^([234])", lambda unit: unit[1] + "²³⁴"[int(unit[2]) - 2], dotted)
