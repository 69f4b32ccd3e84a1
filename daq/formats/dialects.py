"""How a text file parts its cells and writes its decimals, told from a sample of its lines."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from daq.errors import InputError
from daq.formats.blocks import Row
from daq.formats.cells import NUMBER, TEXT, Cell, kind_of, marks_in, proven_decimal, shape_of, weight_of
from daq.formats.options import SPACES, ReadOptions

_MARKS = ("\t", ";", "|", ",")  # in order of preference
_JAMMED = re.compile(r"[\d.eE+-]*[,;|\t ][\d.eE+,;|\t -]*")  # numbers that another delimiter would part
_QUOTED_LINES = 8  # the most that one quoted cell may span


def split(line: str, delimiter: str) -> list[Cell]:
    if delimiter == SPACES:
        return [cell.strip('"').strip() for cell in re.findall(r'"[^"]*"|[^ \t]+', line)]
    if '"' in line:
        try:
            return [
                cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            ]
        except csv.Error:  # a cell too long to be a name or a number
            pass
    return [cell.strip() for cell in line.split(delimiter)]


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    decimal: str | None  # None where the sample does not show it
    notes: tuple[str, ...] = ()

    def rows(self, lines: Sequence[str], first: int) -> Iterator[Row]:
        """Split lines numbered from `first`. A quoted cell, "Load" over "(kN)", may span a few of them."""
        opens = re.compile(rf'(^|{re.escape(self.delimiter)})"[^"]*$')
        place = 0
        while place < len(lines):
            line, count = lines[place].strip("\0\x1a\ufeff"), 1
            if line.count('"') % 2 and opens.search(line):
                later = enumerate(lines[place + 1 : place + _QUOTED_LINES], 2)
                count = next((count for count, other in later if other.count('"') % 2), 1)
                line = " ".join([line, *lines[place + 1 : place + count]])
            yield Row(first + place, split(line, self.delimiter), line)
            place += count


def _score(lines: Sequence[str], delimiter: str) -> float:
    total = 0.0
    for line in lines:
        if delimiter == SPACES or delimiter in line:
            cells = split(line, delimiter)[:50]
            shape = shape_of(cells)
            words = (str(cell)[:80] for cell, kind in zip(cells, shape, strict=True) if kind == TEXT)
            total += weight_of(shape) * (0.01 if any(map(_JAMMED.fullmatch, words)) else 1)
    return total


def _is_one_column(lines: Sequence[str], decimal: str | None) -> bool:
    """Settle whether lines such as "1,5" hold two whole numbers or one with a decimal comma."""
    data = [line.strip() for line in lines if weight_of(shape_of(split(line, ","))) >= 1]
    if not data or any(kind_of(line) != NUMBER or " " in line for line in data):
        return False
    if decimal:
        return decimal == ","
    above = [line for line in lines[: [line.strip() for line in lines].index(data[0])] if line.strip()]
    if above and "," in above[-1]:
        return False
    fractions = [line.partition(",")[2] for line in data]
    if "" in fractions or any(re.search(r"^-0,|,0\d", line) for line in data):
        return True
    # Decimals are written to a fixed length or without their last zeros.
    trimmed = len(set(map(len, fractions))) == 1 or not any(fraction.endswith("0") for fraction in fractions)
    if not trimmed or not all(map(str.isdigit, fractions)):
        return False
    if above and not above[-1].startswith("#"):
        return True
    raise InputError(
        f'"{data[0]}" may be two columns or one number with a decimal comma; '
        "give --delimiter comma or --decimal comma"
    )


def _is_aligned_by_tabs(lines: Sequence[str]) -> bool:
    """Tell whether the names fit the numbers only once runs of tabs count as one."""
    for pair in pairwise(filter(str.strip, lines)):
        names, data = (split(line.rstrip(), "\t") for line in pair)
        if weight_of(shape_of(data)) >= 2 and not weight_of(shape_of(names)):
            return len(names) < len(data) and len(list(filter(None, names))) == len(list(filter(None, data)))
    return False


def find_delimiter(lines: Sequence[str], decimal: str | None = None) -> str:
    if declared := re.fullmatch(r'"?sep=([^\w"])"?[,;\t]*', lines[0], re.IGNORECASE):
        return declared[1]
    few = lines if len(lines) <= 90 else [*lines[:30], *lines[30 : -30 : len(lines) // 30], *lines[-30:]]
    scores = {mark: _score(few, mark) for mark in _MARKS}
    best = max(_MARKS, key=scores.__getitem__)
    if 4 * scores[best] <= _score(few, SPACES) or (best == "," and _is_one_column(lines, decimal)):
        return SPACES
    return SPACES if best == "\t" and _is_aligned_by_tabs(few) else best


def sniff(lines: Sequence[str], options: ReadOptions, delimiter: str | None) -> Dialect:
    delimiter = options.delimiter_mark or delimiter or find_delimiter(lines, options.decimal_mark)
    rows = [split(line, delimiter) for line in lines]
    weights = [weight_of(shape_of(cells)) for cells in rows]
    if not (heaviest := max(weights)):
        raise InputError("holds no rows of numbers")
    cells = [cell for row, weight in zip(rows, weights, strict=True) if weight > heaviest / 3 for cell in row]
    if decimal := options.decimal_mark or proven_decimal(cells):
        return Dialect(delimiter, decimal)
    doubtful = list(marks_in(cells, doubtful=True))
    if (doubtful == [","] and delimiter == ";") or (doubtful == ["."] and delimiter != ","):
        word, other = ("comma", "point") if doubtful == [","] else ("point", "comma")
        note = f"the {word} is read as a decimal mark; if it parts thousands, give --decimal {other}"
        return Dialect(delimiter, doubtful[0], (note,))
    return Dialect(delimiter, "." if doubtful == ["."] else None)
