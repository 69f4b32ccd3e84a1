"""Finding the names and units of the columns among the lines above the numbers."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise, takewhile, zip_longest
from typing import NamedTuple

from daq.formats.blocks import Row
from daq.formats.cells import CLOCK, EMPTY, NUMBER, QUANTITY, TEXT, kind_of
from daq.record import Column
from daq.units import spelt_as_unit

_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d\u3010\u3011", "()[][]")
_BRACKETED = re.compile(r"(.*?)\s*(?:\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\]|\{([^{}]*)\})")
# Units that mark a row of units, though nothing here converts them.
_OTHER_UNITS = re.compile(
    r"(?i)counts?|cycles?|segments?|ts|rn|kg|tonnes?|ton[fs]?|ma|°[fk]|deg ?[fk]|rpm|sek|none|unitless"
    r"|[dmyhs]+([-/:. ][dmyhs0]+)+|1/\w+"
)
_NO_UNIT = re.compile(r"(?i)[-–—]*|units?:?|einheit:?|none|unitless|n/?a")
# After a name, these letters are units only where the name agrees: "Gauge_N" may face north.
_DOUBTFUL_SUFFIXES = {
    "s": "time|zeit|^t$",
    "min": "time|zeit",
    "N": "force|load|kraft|^f$",
    "in": "disp|defl|stroke|exten|elong|slip",
    "m": "disp|defl|stroke",
    "V": "volt",
    "%": "drift|strain",
}
_SURE_SUFFIXES = re.compile(
    r"(?i)k(n|ips?|gf|si|n[.*_-]?m)|lb[fs]|psi|[mg]pa|[mcµu]m|m?rad|m?sec|ms|ue|µε|mv"
)


_MOST_OFFSET = 3  # a long name pushes the next one along
_UNITS_LABEL = re.compile(r"(?i)\W*(units?|einheit)\W*")


class Header(NamedTuple):
    lines: tuple[int, ...]  # of the names and the units
    columns: tuple[Column, ...]
    notes: tuple[str, ...] = ()


def _clean(text: str) -> str:
    text = unicodedata.normalize("NFC", text).translate(_BRACKETS).replace("\ufeff", "")
    text = re.sub(r"^'(?=[=+@-])", "", text.strip())  # the apostrophe that keeps a formula as text
    return "".join(filter(str.isprintable, re.sub(r"\s*[^\S ]\s*", " ", text)))[:200]


def _bare_unit(text: str) -> str:
    found = _BRACKETED.fullmatch(text := _clean(text))
    unit = (found[2] or found[3] or found[4] or "").strip() if found and not found[1] else text
    if _NO_UNIT.fullmatch(unit):
        return ""
    joined = unit.replace(" ", "")
    return joined if spelt_as_unit(joined) and not spelt_as_unit(unit) else unit


def _is_unit(text: str) -> bool:
    return spelt_as_unit(text) or bool(_OTHER_UNITS.fullmatch(text))


def _suffix_unit(name: str) -> str:
    found = re.fullmatch(r"(.*?[^\W_])\s*[_/,: ]\s*([^_/,: ]+(?:/\w+)?)", name)
    if not found or re.search(r"(?i)[_ ]per$", found[1]):
        return ""
    stem, suffix = found.groups()
    if _SURE_SUFFIXES.fullmatch(re.split(r"[_/, ]", stem)[-1]):  # "M_kN_m": more than the last word
        return ""
    sure = _SURE_SUFFIXES.fullmatch(suffix.partition("/")[0])
    agreed = suffix in _DOUBTFUL_SUFFIXES and re.search(_DOUBTFUL_SUFFIXES[suffix], stem.lower())
    # "F / N" and "Weg in m" are how the standards write a unit.
    stated = suffix in _DOUBTFUL_SUFFIXES and name.endswith((f" / {suffix}", f" in {suffix}"))
    return suffix if (sure or agreed or stated) and spelt_as_unit(suffix) else ""


@lru_cache(maxsize=2**12)  # a header may be repeated thousands of times
def column_from(title: str, unit: str = "") -> Column:
    """Make a column from its title, "Load (kN)" say, and any unit given apart from it."""
    title, unit = _clean(title), _bare_unit(unit)
    found = _BRACKETED.fullmatch(title)
    if not found or not found[1]:
        return Column(title, unit or _suffix_unit(title))
    inner = _bare_unit(title[found.end(1) :])
    if unit and inner not in ("", unit):
        return Column(title, unit)
    return Column(found[1].rstrip("_,"), unit or inner)


def columns_from(titles: Sequence[str], units: Sequence[str] = ()) -> list[Column]:
    """Like `column_from`, but brackets that tell namesakes apart, "LVDT (north)", stay in the name."""
    columns = [column_from(*pair) for pair in zip_longest(titles, units[: len(titles)], fillvalue="")]
    uses = Counter(column.name for column in columns)
    for place, (column, given) in enumerate(zip_longest(columns, units[: len(titles)])):
        if uses[column.name] > 1 and not given and not _is_unit(column.unit):
            columns[place] = Column(column.title)
    return columns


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


def is_units_row(titles: Sequence[str]) -> bool:
    filled = [title for title in titles if _bare_unit(title)]
    units = [title for title in filled if _is_unit(_bare_unit(title)) or _bare_unit(title) != title]
    numbers = any(kind_of(title) == NUMBER and title != "1" for title in filled)
    return bool(units) and len(units) >= len(filled) / 2 and not numbers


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
    labels = [i for i in run if is_labelled and re.search(r"(?i)name", titles[i][0])]
    if is_labelled or len(set(nearest)) < len(nearest):  # channels named by number are all different
        labels += [i for i in run if i in worded]
    return labels[0] if labels else units - 1


def _header(rows: Sequence[Row], titles: Sequence[list[str]]) -> Header:
    # With no name above it, a cell in the row of units may be a remark beside the table.
    units = [
        unit if name or _is_unit(_bare_unit(unit)) else ""
        for row in titles[1:]
        for name, unit in zip(titles[0], row, strict=False)
    ]
    return Header(tuple(row.line for row in rows), tuple(columns_from(titles[0] if titles else (), units)))


def header_at(above: Sequence[Row], shape: str, spaced: bool, has_units: bool = False) -> Header:
    """Read the first of these rows as the names, and the next as the units if it looks so."""
    titles = _all_titles(above[:2], shape, spaced)
    count = 2 if len(titles) == 2 and (has_units or _holds_units(titles[1], shape)) else 1
    return _header(above[:count], titles[:count])


def find_header(above: Sequence[Row], shape: str, spaced: bool) -> Header | None:
    """Find the header of data of this shape, among the rows that come before it."""
    above = above[-200:]
    titles = _all_titles(above, shape, spaced)
    named = [i for i in range(len(above)) if _names_the_columns(titles[i], shape)]
    worded = [i for i in named if not {NUMBER, QUANTITY} & set(map(kind_of, _over_data(titles[i], shape)))]
    over_units = [i for i, j in pairwise(range(len(above))) if i in named and _holds_units(titles[j], shape)]
    if over_units:
        place, last = (
            next((i for i in over_units[::-1] if not is_units_row(titles[i])), over_units[0]),
            named[-1],
        )
        # A lone row of names just over the data outranks names and units further up, in the title lines.
        stands_alone = last - 1 not in named or above[last].line - above[last - 1].line > 1
        if not (last == len(above) - 1 > place + 1 and stands_alone and len(set(titles[last])) > 1):
            both = _names_above(place + 1, titles, named, worded), place + 1
            return _header([above[i] for i in both], [titles[i] for i in both])
    if not named:
        return None

    def coverage(place: int) -> int:
        return sum(bool(title) for title in titles[place][: len(shape)])

    def likeness(place: int) -> tuple[int, bool]:
        """Of two full rows, the names are the one with units or a time; the other describes them."""
        columns = columns_from(titles[place])
        return coverage(place), any(
            _is_unit(column.unit) or column.name.lower() == "time" for column in columns
        )

    place = max((worded or named)[::-1], key=likeness)
    if named[-1] == len(above) - 1 and kind_of(titles[-1][0]) == TEXT and coverage(-1) > coverage(place):
        place = named[-1]  # channels named by number: "Time, 101, 102"
    header = _header([above[place]], [titles[place]])
    if place and not titles[place - 1] and all(map(_is_unit, titles[place])):
        note = f"the names in line {above[place - 1].line} do not fit the columns, so their units name them"
        return Header(header.lines, tuple(Column(unit, unit) for unit in titles[place]), (note,))
    return header
