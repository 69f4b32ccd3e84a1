"""Names spread over several rows: a logger's channel numbers and names, or headings merged in a sheet."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from daq.formats.blocks import Row
from daq.formats.cells import EMPTY, TEXT, kind_of
from daq.formats.headers import bare_unit, column_from, columns_from, is_unit, is_units_row
from daq.record import Column

NAME_LABEL = re.compile(r"(?i)name|名称|名前|名稱|이름")
_TITLE_LABEL = re.compile(
    r"(?i)(specimen|project|test|title|operator|file|notes?|comments?)( (name|id))?|.*:"
)
_CHANNEL_NUMBER = re.compile(r"(?i)(ch(an(nel)?)?|no|#)[ ._-]*(no\.?|\d[\d_-]*)|\d+")


def _is_number(title: str) -> bool:
    return bool(_CHANNEL_NUMBER.fullmatch(title))


def _is_word(title: str) -> bool:
    return kind_of(title) == TEXT and bare_unit(title) == title and not is_unit(title)


def overlay(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    """Give each column its lowest title, or the one above where that is blank or only numbers the channel."""
    lower = [*lower, *[""] * (len(upper) - len(lower))]
    upper = [*upper, *[""] * (len(lower) - len(upper))]
    return [
        above if above and (not title or (_is_number(title) and not _is_number(above))) else title
        for above, title in zip(upper, lower, strict=True)
    ]


def continues(row: Row, upper: Sequence[str], lower: Sequence[str], shape: str, over_units: bool) -> bool:
    """Tell whether two rows name the columns together. `row` is the upper one as it was read."""
    places = [place for place, kind in enumerate(shape) if kind != EMPTY]
    if len(upper) <= places[-1]:  # a title line
        return False
    pairs = [(upper[place], lower[place] if place < len(lower) else "") for place in places]
    above, below = ([title for title in side if title] for side in zip(*pairs, strict=True))
    is_merged = any(span.start or len(above) > 1 for span in row.merged)
    if not below or len(above) < 2 - is_merged or _TITLE_LABEL.fullmatch(above[0]) or is_units_row(above):
        return False
    if any(kind_of(title) != TEXT and not _is_number(title) for title in above + below):
        return False
    if all(title.isdecimal() for title in below[1:]) and below[1:]:  # ranges, or the like
        return False
    both = [pair for pair in pairs if all(pair)]
    is_partial = len(below) < len(pairs)
    if is_units_row(below) and not over_units:
        return any(_is_word(title) for top, title in pairs if not top)
    if not (over_units or is_merged) and any(a == b for a, b in pairwise(below)):  # "Avg, Avg" describes them
        return False
    if both and all(_is_number(top) for top, _ in both[1:] or both):
        return over_units or len(below) > 1
    if both[1:] and all(_is_number(title) for _, title in both[1:]):  # names over channel numbers
        is_full = 2 * len(both) > len(below)
        named = (is_full and (over_units or is_partial)) or bool(NAME_LABEL.search(above[0]))
        return named and len(set(above)) == len(above) and not any(map(str.isdecimal, above))
    if any(map(str.isdecimal, above)):  # a line such as "Rate, 10"
        return False
    if is_partial:  # each row fills the other's blanks
        return (
            is_merged or (len(above) < len(pairs) and all(map(any, pairs))) or (over_units and len(below) > 1)
        )
    return is_merged or (len(set(below)) < len(below) and (over_units or len(set(above)) < len(pairs)))


def spread(row: Row, titles: Sequence[str]) -> list[str]:
    """Repeat the text of each merged cell over its columns."""
    filled = list(titles)
    for span in row.merged:
        filled[span.start : span.stop] = filled[span.start : span.start + 1] * len(span)
    return filled


def _levels(rows: Sequence[Row], titles: Sequence[Sequence[str]], has_merges: bool) -> list[list[str]]:
    """Give each row at full width, with a heading repeated over all the columns that it covers."""
    width = max(map(len, titles))
    levels = [
        spread(row, [*cells, *[""] * (width - len(cells))]) for row, cells in zip(rows, titles, strict=True)
    ]
    # Text keeps no record of merged cells: there a heading covers the blanks to its right.
    for depth, level in enumerate([] if has_merges else levels[:-1]):
        if any(map(_is_number, level + levels[depth + 1])):
            continue
        for place in range(1, width):
            same_parent = all(higher[place] == higher[place - 1] for higher in levels[:depth])
            if not level[place] and same_parent and all(levels[depth + 1][place - 1 : place + 1]):
                level[place] = level[place - 1]
    return levels


def stacked_columns(
    rows: Sequence[Row], titles: Sequence[Sequence[str]], units: Sequence[str]
) -> list[Column]:
    """Name each column by its lowest title. The headings above are its group, and may give its unit."""
    levels = _levels(rows, titles, any(row.merged for row in rows))
    paths = [list(dict.fromkeys(filter(None, path))) for path in zip(*levels, strict=True)]
    units = [*units, *[""] * len(paths)][: len(paths)]
    headings = Counter(path[0] for path in paths if path)
    for place, path in enumerate(paths):
        path.sort(key=lambda title: not _is_number(title))
        has_name = len(path) > 1 and not _is_number(path[-2]) and headings[path[-2]] < 2
        if has_name and not units[place] and not _is_word(path[-1]):
            units[place] = path.pop()
    columns = columns_from([path[-1] if path else "" for path in paths], units)
    uses = Counter(column.name for column in columns)
    stands_alone = all(path[-1] == title for path, title in zip(paths, levels[-1], strict=True) if path)
    is_spread = any(title != written for title, written in zip(levels[0], titles[0], strict=False))
    distinct = Counter(map(tuple, paths))
    for place, (column, path) in enumerate(zip(columns, paths, strict=True)):
        if not (heads := [column_from(title) for title in path[:-1]]):
            continue
        group = "/".join(head.name if is_unit(head.unit) else head.title for head in heads)
        unit = column.unit or next((head.unit for head in heads[::-1] if is_unit(head.unit)), "")
        # "Top" says little without "Displacement", but a complete row of names is taken as it stands.
        clashes = uses[column.name] > distinct[tuple(path)]
        needs_group = clashes or (is_spread and headings[path[0]] > 1 and not stands_alone)
        name = (
            f"{group}/{column.name}"
            if needs_group and not column.name.startswith(f"{group} ")
            else column.name
        )
        columns[place] = replace(column, name=name, unit=unit, group=group)
    return columns
