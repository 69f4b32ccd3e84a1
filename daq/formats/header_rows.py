"""Finding the names and units of the columns among the lines above the numbers."""

import re
from collections.abc import Sequence
from itertools import pairwise, takewhile
from typing import NamedTuple

from daq.formats.blocks import Row
from daq.formats.cells import CLOCK, EMPTY, NUMBER, QUANTITY, TEXT, kind_of
from daq.formats.headers import bare_unit, columns_from, is_unit, is_units_row
from daq.formats.stacks import NAME_LABEL, continues, overlay, spread, stacked_columns
from daq.record import Column
from daq.units import spelt_as_unit

_MOST_OFFSET = 3  # a long name pushes the next one along
_UNITS_LABEL = re.compile(r"(?i)\W*(units?|einheit|単位|单位|單位|단위)\W*")


class Header(NamedTuple):
    lines: tuple[int, ...]  # of the names and the units
    columns: tuple[Column, ...]
    notes: tuple[str, ...] = ()


def _spaced_titles(text: str, shape: str) -> list[str]:
    """Split a header of space-aligned text, whose names may hold spaces, to fit the columns."""
    words = [word.strip('"') for word in re.findall(r'"[^"]*"|[(\[][^)\]]*[)\]]|\S+', text)]
    with_units: list[str] = []
    for word in words:
        if with_units and (word[:1] in ("(", "[") or spelt_as_unit(word)):
            with_units[-1] += f" {word}"
        else:
            with_units.append(word)
    candidates = [re.split(r"\s{2,}|\t", text), with_units, words, re.split(r"(?<=[)\]])\s+", text)]
    candidates += [text.split(mark) for mark in ",;"] + [[text]]
    for titles in candidates:
        if len(titles) == len(shape):
            return [title.strip(' "') for title in titles]
    for titles in candidates:
        if len(titles) == len(shape) - 1 and (place := shape.find(CLOCK * 2)) >= 0:
            return [*titles[:place], "Date", *titles[place:]]  # one name over a date and its time
    # R quotes its names, and gives none to the column of row numbers.
    return words if len(words) == len(shape) - 1 == text.count('"') / 2 else []


def _titles_over(names: str, units: str) -> list[str]:
    """Cut a line of names where its units start, or else where they end, give or take a few places."""
    words, marks = (list(re.finditer(r"\S+", line.expandtabs())) for line in (names, units))
    candidates = []
    for side in (0, 1) if words else ():
        nearest = [min((abs(w.span()[side] - m.span()[side]), i) for i, w in enumerate(words)) for m in marks]
        places = [place for _, place in nearest]
        cuts = [*places, len(words)] if side == 0 else [0, *(place + 1 for place in places)]
        if cuts == sorted({0, *cuts, len(words)}) and max(nearest)[0] <= _MOST_OFFSET:
            candidates.append((sum(offset for offset, _ in nearest), cuts))
    if not candidates:
        return []
    return [" ".join(word[0] for word in words[a:b]) for a, b in pairwise(min(candidates)[1])]


def _titles(row: Row, shape: str, spaced: bool) -> list[str]:
    comment = r"^(#+|%+|//)\s*(?=[\w\"(\[])"
    if spaced:
        return _spaced_titles(re.sub(comment, "", row.text.strip()), shape)
    first, *others = row.words
    return [re.sub(r"^(#+|%+|//)\s+(?=\S)|^#(?=[^\W\d]{2})", "", first), *others]


def _names_the_columns(titles: list[str], shape: str) -> bool:
    filled = list(filter(None, _over_data(titles, shape)))
    if not filled or re.search(r":$|: .*\d|^```|^sep=", filled[0]):
        return False
    words = [title for title in filled if kind_of(title) == TEXT]
    if NUMBER in map(kind_of, filled) and all(re.search(r"(?<!\w)\d", word) for word in words):
        return False  # data with a flaw: "about 0.5, 1.2"
    return bool(words) and len(filled) > len(shape.replace(EMPTY, "")) / 2


def _over_data(titles: Sequence[str], shape: str) -> list[str]:
    """Leave out what stands beside the table, or over an empty column."""
    return [title for title, kind in zip(titles, shape, strict=False) if kind != EMPTY]


def _holds_units(titles: Sequence[str], shape: str) -> bool:
    return is_units_row(_over_data(titles, shape)) or is_units_row(titles)


def _all_titles(rows: Sequence[Row], shape: str, spaced: bool) -> list[list[str]]:
    titles = [_titles(row, shape, spaced) for row in rows]
    for i, j in pairwise(range(len(rows) if spaced else 0)):
        if not titles[i] and len(rows[j].cells) == len(shape) and is_units_row(rows[j].words):
            titles[i] = _titles_over(rows[i].text, rows[j].text)
    return titles


def _names_above(units: int, titles: Sequence[list[str]], named: list[int], worded: list[int]) -> int:
    """Find the names for a row of units. Rows such as "Range, 500, 500" may stand between the two."""
    run = list(takewhile(named.__contains__, range(units - 1, -1, -1)))
    is_labelled, nearest = _UNITS_LABEL.fullmatch(titles[units][0]), titles[units - 1]
    labels = [i for i in run if is_labelled and NAME_LABEL.search(titles[i][0])]
    if is_labelled or len(set(nearest)) < len(nearest):  # channels named by number are all different
        labels += [i for i in run if i in worded]
    return labels[0] if labels else units - 1


def _header(rows: Sequence[Row], titles: Sequence[list[str]]) -> Header:
    titles = [spread(row, cells) for row, cells in zip(rows, titles, strict=True)]
    # With no name above it, a cell in the row of units may be a remark beside the table.
    units = [
        unit if name or is_unit(bare_unit(unit)) else ""
        for row in titles[1:]
        for name, unit in zip(titles[0], row, strict=False)
    ]
    return Header(tuple(row.line for row in rows), tuple(columns_from(titles[0] if titles else (), units)))


def header_at(above: Sequence[Row], shape: str, spaced: bool, has_units: bool = False) -> Header:
    """Read the first of these rows as the names, and the next as the units if it looks so."""
    titles = _all_titles(above[:2], shape, spaced)
    count = 2 if len(titles) == 2 and (has_units or _holds_units(titles[1], shape)) else 1
    return _header(above[:count], titles[:count])


def _stack(
    rows: Sequence[Row], written: Sequence[list[str]], shape: str
) -> tuple[list[list[str]], list[int]]:
    """Complete each row from those above that it continues. Give also the top row of each such stack."""
    titles, tops = list(written), list(range(len(rows)))
    for i, j in pairwise(range(len(rows))):
        over_units = j + 1 < len(rows) and _holds_units(written[j + 1], shape)
        if rows[j].line == rows[i].line + 1 and continues(rows[i], titles[i], written[j], shape, over_units):
            titles[j], tops[j] = overlay(titles[i], written[j]), tops[i]
    for i, row in enumerate(rows):
        if tops[i] == i and any(span.start for span in row.merged):  # one from column A alone is a title
            titles[i] = spread(row, titles[i])
    return titles, tops


def find_header(above: Sequence[Row], shape: str, spaced: bool) -> Header | None:
    """Find the header of data of this shape, among the rows that come before it."""
    above = above[-200:]
    written = _all_titles(above, shape, spaced)
    titles, tops = (written, list(range(len(above)))) if spaced else _stack(above, written, shape)

    def header_of(names: int, units: int | None = None) -> Header:
        chosen = [names] if units is None else [names, units]
        if tops[names] == names:
            return _header([above[i] for i in chosen], [written[i] for i in chosen])
        stack = slice(tops[names], names + 1)
        unit_row = [] if units is None else spread(above[units], written[units])
        lines = (*(row.line for row in above[stack]), *(above[i].line for i in chosen[1:]))
        return Header(lines, tuple(stacked_columns(above[stack], written[stack], unit_row)))

    named = [i for i in range(len(above)) if _names_the_columns(titles[i], shape)]
    worded = [i for i in named if not {NUMBER, QUANTITY} & set(map(kind_of, _over_data(titles[i], shape)))]
    over_units = [i for i in named if tops[i + 1 : i + 2] == [i + 1] and _holds_units(titles[i + 1], shape)]
    if over_units:
        place, last = (
            next((i for i in over_units[::-1] if not is_units_row(titles[i])), over_units[0]),
            named[-1],
        )
        # A lone row of names just over the data outranks names and units further up, in the title lines.
        stands_alone = last - 1 not in named or above[last].line - above[last - 1].line > 1
        if not (last == len(above) - 1 > place + 1 and stands_alone and len(set(titles[last])) > 1):
            return header_of(_names_above(place + 1, titles, named, worded), place + 1)
    if not named:
        return None

    def coverage(place: int) -> int:
        return sum(bool(title) for title in titles[place][: len(shape)])

    def likeness(place: int) -> tuple[int, bool]:
        """Of two full rows, the names are the one with units or a time; the other describes them."""
        columns = columns_from(titles[place])
        return coverage(place), any(
            is_unit(column.unit) or column.name.lower() == "time" for column in columns
        )

    place = max((worded or named)[::-1], key=likeness)
    if named[-1] == len(above) - 1 and kind_of(titles[-1][0]) == TEXT and coverage(-1) > coverage(place):
        place = named[-1]  # channels named by number: "Time, 101, 102"
    while tops[place + 1 : place + 2] == [tops[place]]:
        place += 1
    header = header_of(place)
    if place and not titles[place - 1] and all(map(is_unit, titles[place])):
        note = f"the names in line {above[place - 1].line} do not fit the columns, so their units name them"
        return Header(header.lines, tuple(Column(unit, unit) for unit in titles[place]), (note,))
    return header
