"""A record: named columns of equal length, from a data file or a run folder."""

import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from daq.arrays import Array
from daq.errors import InputError, suggest
from daq.units import seconds_in

BLOCK_ROWS = 32768
_BY_NAME = "name:"  # before a number that is a column's name, and not its place


@dataclass(frozen=True)
class Column:
    """A column's name and its unit as the file spells it; the unit is empty if the file gives none."""

    name: str
    unit: str = ""
    group: str = (
        ""  # its TDMS group, a heading above it, or its file among several; "Group/Name" finds it too
    )
    derived: bool = False  # not in the file: a time column made from the sample rate

    @property
    def title(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name


def _plain(text: str) -> str:
    return re.sub(r"[\s()\[\]]+", " ", unicodedata.normalize("NFKC", text)).strip().casefold()


def _stem(column: Column) -> str:
    """Drop what software appends to a name: "Load CH=2", "Load (Trigger)", "Load_kN", "Weg in mm"."""
    unit = rf"(\s+in\s+|[\s_/,]+){re.escape(column.unit)}"
    return re.sub(rf"(\s+CH=\d+|\s*\([^()]*\)|{unit})$", "", column.name)


def _with_and_without_group(column: Column) -> list[str]:
    name = column.name.removeprefix(f"{column.group}/")
    forms = (name, f"{column.group}/{name}") if column.group else ()
    return [_plain(f"{form} {unit}") for form in forms for unit in ("", column.unit)]


def _matches(text: str, columns: Sequence[Column]) -> list[int]:
    """List the columns that a text names, by the strictest reading that finds any."""
    plain = _plain(text)
    readings: list[Callable[[Column], bool]] = [
        lambda column: text in (column.name, column.title),
        lambda column: plain in (_plain(column.name), _plain(column.title)),
        lambda column: plain in _with_and_without_group(column),
        lambda column: plain in (_plain(_stem(column)), _plain(f"{_stem(column)} {column.unit}")),
        lambda column: plain == _plain(column.group),  # "CH0", over the name that the user gave it
    ]
    found = ([i for i, column in enumerate(columns) if reading(column)] for reading in readings)
    return next(filter(None, found), []) if plain else []


class Record(ABC):
    """Values are float64 in each column's own unit, with NaN where there is no number."""

    paths: tuple[Path, ...]
    format: str  # in a user's words: "LabVIEW LVM"
    columns: tuple[Column, ...]
    time_column: int | None  # None if the record has no clock
    notes: list[str]  # what a user should know: rows skipped, a torn tail, a gap
    unread: Mapping[str, Sequence[Column]] = {}  # the file's other sets, by the option that reads each

    @property
    @abstractmethod
    def rows(self) -> int: ...

    @abstractmethod
    def blocks(self, columns: Sequence[int], size: int = BLOCK_ROWS) -> Iterator[Array]:
        """Yield the columns in arrays shaped (columns, n), n at most `size`, so memory stays bounded."""

    @property
    def name(self) -> str:
        return ", ".join(str(path) for path in self.paths)

    @property
    def seconds_per_time_unit(self) -> float:
        return 1.0 if self.time_column is None else seconds_in(self.columns[self.time_column].unit) or 1.0

    def values(self, column: int) -> Array:
        """Read one whole column."""
        return np.concatenate([np.empty(0), *(block[0] for block in self.blocks([column]))])

    def _place(self, text: str) -> int | None:
        is_place = text.isdecimal() and len(text) < 10 and 1 <= int(text) <= len(self.columns)
        return int(text) - 1 if is_place else None

    def numbering_notes(self) -> list[str]:
        """Warn of a column whose name, being a number, would find another column."""
        return [
            f"a bare number is a column's place, so {column.name} does not find the column named "
            f'"{column.name}"; for that write {_BY_NAME}{column.name}, or {place + 1}'
            for place, column in enumerate(self.columns)
            if self._place(column.name) not in (None, place)
        ][:1]

    def find(self, wanted: str | int) -> int:
        """Find a column by its name, with or without its unit and in any case, or by number from 1."""
        text = str(wanted).strip()
        if (place := self._place(text)) is not None:
            return place
        found = _matches(text, self.columns) or _matches(text.removeprefix(_BY_NAME), self.columns)
        if len(found) == 1:
            return found[0]
        if found:
            numbers = " and ".join(str(i + 1) for i in found)
            raise InputError(f'{self.name}: "{text}" could be columns {numbers}; give the number')
        for option, columns in self.unread.items():
            if _matches(text, columns):
                raise InputError(f'{self.name}: "{text}" is in another part of the file; add {option}')
        if text.isdecimal():
            raise InputError(
                f"{self.name}: there is no column {text}; they run from 1 to {len(self.columns)}"
            )
        names = [column.name for column in self.columns]
        raise InputError(f'{self.name}: there is no column "{text}"' + suggest(text, names))


class Table(Record):
    """A record held in memory."""

    stamps: tuple[str, str] | None = (
        None  # the first and last, if the time was made from dates or times of day
    )

    def __init__(
        self,
        paths: Sequence[Path],
        format: str,
        columns: Sequence[Column],
        data: Sequence[Array],
        time_column: int | None = None,
        notes: Sequence[str] = (),
    ) -> None:
        self.paths, self.format, self.columns = tuple(paths), format, tuple(columns)
        self.data, self.time_column, self.notes = list(data), time_column, list(notes)

    @property
    def rows(self) -> int:
        return len(self.data[0]) if self.data else 0

    def blocks(self, columns: Sequence[int], size: int = BLOCK_ROWS) -> Iterator[Array]:
        for start in range(0, self.rows, size):
            yield np.stack([self.data[column][start : start + size] for column in columns])

    def values(self, column: int) -> Array:
        return self.data[column]
