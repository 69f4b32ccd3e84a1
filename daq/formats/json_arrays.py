"""JSON that holds arrays: named lists, a matrix, or one object for each row, at any depth."""

import json
import re
from collections import ChainMap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from daq.arrays import Array
from daq.errors import InputError
from daq.formats.cells import CLOCK, NUMBER, QUANTITY, Cell, shape_of
from daq.formats.delimited import encoding_of
from daq.formats.grid import series_from_cells
from daq.formats.groups import choose, joined
from daq.formats.headers import column_from
from daq.formats.limits import MAX_JSON_BYTES, MAX_NESTING, check_filled, check_size
from daq.formats.options import ReadOptions
from daq.formats.tables import Draft, Series, finish
from daq.record import Column, Table
from daq.text import read_text

_PREAMBLE = r"(?:\s*(?:```|//)[^\r\n]*[\r\n])*\s*"  # a code fence or comments
JSON_START = re.compile(_PREAMBLE + r'(?:\{\s*["}\']|\[\s*(?:[\[{"\]]|[-\d.eE+]+\s*,|null|NaN))')
_NAME_KEYS = (
    *("columns", "names", "column names", "channels", "channel names", "header", "headers", "labels"),
    "colheaders",  # as MATLAB's importdata gives them
)
_VALUE_KEYS = ("data", "values", "samples")
_RATE_KEY = re.compile(r"fs|(sampl(e|ing) ?)(rate|freq(uency)?)( hz)?|rate hz")
_ARRAY = (list, np.ndarray)  # NumPy's arrays come from MATLAB files
TOO_DEEP = f"is nested more than {MAX_NESTING} deep, which is the limit"


class _Found(NamedTuple):
    column: Column
    values: Sequence[Any] | Array
    step: float | None


def _load(text: str) -> Any:
    preamble = re.match(_PREAMBLE, text)
    start = preamble.end() if preamble else 0
    text = "\n" * text.count("\n", 0, start) + text[start:].rstrip().removesuffix("```")
    try:
        try:
            return json.loads(text, parse_int=float)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            problem = error
        try:  # one object on each line
            return [json.loads(line, parse_int=float) for line in text.splitlines() if line.strip()]
        except json.JSONDecodeError as error:
            line = text.count("\n", 0, text.find(error.doc)) + 1
            raise InputError(f"line {max(line, problem.lineno)}: is not valid JSON ({error.msg})") from None
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: is not valid JSON ({error.msg})"
        ) from None
    except RecursionError:
        raise InputError(TOO_DEEP) from None


def _key(text: str) -> str:
    return " ".join(text.replace("_", " ").casefold().split())


def _cell(value: Any) -> Cell:
    return (
        float(value) if isinstance(value, float | bool) else value.strip() if isinstance(value, str) else ""
    )


def _words(value: Any, count: int) -> list[str]:
    fits = isinstance(value, list) and len(value) == count and all(isinstance(item, str) for item in value)
    return value if fits and NUMBER not in shape_of(value) else []


def _step(beside: Mapping[str, Any]) -> float | None:
    for key, value in beside.items():
        if isinstance(value, float) and 1e-9 < value < 1e9 and (key == "dt" or _RATE_KEY.fullmatch(key)):
            return value if key == "dt" else 1 / value
    return None


def _describes(key: str) -> bool:
    """Tell whether a key may give the names, the units or the rate of the arrays beside it."""
    return (
        key in (*_NAME_KEYS, "name", "dt")
        or key.endswith(("unit", "units"))
        or bool(_RATE_KEY.fullmatch(key))
    )


def _column(name: str, group: str, beside: Mapping[str, Any], unit: Any = None) -> Column:
    units = beside.get("units")
    listed = units.get(name) if isinstance(units, dict) else None
    given = [unit, listed, beside.get(f"{_key(name)} units"), beside.get(f"{_key(name)} unit")]
    return replace(
        column_from(name, next((item for item in given if isinstance(item, str)), "")), group=group
    )


def _names_beside(beside: Mapping[str, Any], count: int) -> list[str]:
    return next(filter(None, (_words(beside.get(key), count) for key in _NAME_KEYS)), [])


def _matrix(rows: Any, trail: list[str], beside: Mapping[str, Any]) -> Iterator[_Found]:
    where, width = "/".join(trail), len(rows[0])
    for number, row in enumerate(rows if isinstance(rows, list) else (), 1):
        if len(row) != width:
            raise InputError(f"{where or 'the matrix'}: row {number} has {len(row)} values, not {width}")
    names, units = _words(rows[0], width), []
    if names:
        rows = rows[1:]
    names = names or _names_beside(beside, width)
    # A record has more samples than channels, unless its names say otherwise.
    by_channel = not names and (_names_beside(beside, len(rows)) or width > max(len(rows), 10))
    check_size(0, len(rows) if by_channel else width)
    columns = rows if by_channel else list(zip(*rows, strict=True)) if isinstance(rows, list) else rows.T
    names = names or _names_beside(beside, len(columns)) or [""] * len(columns)
    units = _words(beside.get("units"), len(columns)) or [""] * len(columns)
    step = _step(beside)
    for name, unit, values in zip(names, units, columns, strict=False):
        if not name and step and _advances_by(values, step):
            name, unit = "time", "s"
        yield _Found(_column(name, where, beside, unit or None), values, step)


def _advances_by(values: Sequence[Any], step: float) -> bool:
    start = [value for value in values[:50] if isinstance(value, float)]
    return len(start) > 2 and all(abs(b - a - step) < step / 100 for a, b in pairwise(start))


def _flat(entry: Mapping[str, Any], depth: int, prefix: str = "") -> Iterator[tuple[str, Any]]:
    if depth > MAX_NESTING:
        raise InputError(TOO_DEEP)
    for key, value in entry.items():
        if isinstance(value, dict):
            yield from _flat(value, depth + 1, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _arrays(node: Any, trail: list[str], beside: ChainMap[str, Any]) -> Iterator[_Found]:
    """Walk the document. `beside` holds the keys around the node, which may give names, units or a rate."""
    if len(trail) > MAX_NESTING:
        raise InputError(TOO_DEEP)
    if isinstance(node, dict) and all(k.isdecimal() and not isinstance(v, _ARRAY) for k, v in node.items()):
        node = list(node.values())  # pandas writes a column as {"0": 1.5, "1": 2.5}
    if isinstance(node, dict):
        own = {_key(key): value for key, value in node.items() if _describes(_key(key))}
        # A name or a unit holds for this node alone, so it goes in the first map, which is not passed down.
        local: dict[str, Any] = {key: own.pop(key) for key in ("name", "unit") if key in own}
        around = ChainMap(local, own, *beside.maps[1:])
        for key, value in node.items():
            if isinstance(value, (dict, *_ARRAY)) and not (key == "index" and "columns" in node):
                yield from _arrays(value, [*trail, key], around)
    elif isinstance(node, list) and node:
        yield from _listed(node, trail, beside)
    elif isinstance(node, np.ndarray):
        yield from _matrix(node, trail, beside) if node.ndim == 2 else [_vector(node, trail, beside)]


def _listed(node: list[Any], trail: list[str], beside: ChainMap[str, Any]) -> Iterator[_Found]:
    kinds = set(map(type, node))
    if kinds == {list} and not any(isinstance(value, (dict, *_ARRAY)) for value in node[0]):
        yield from _matrix(node, trail, beside)
    elif kinds == {dict} and not any(isinstance(value, _ARRAY) for _, value in _flat(node[0], len(trail))):
        rows = [dict(_flat(entry, len(trail))) for entry in node]
        names = list(dict.fromkeys(name for row in rows for name in row))
        check_filled(len(rows), len(names), sum(map(len, rows)))
        for name in names:
            yield _Found(
                _column(name, "/".join(trail), beside), [row.get(name) for row in rows], _step(beside)
            )
    elif np.ndarray in kinds or (kinds & {list, dict} and float not in kinds):
        for number, item in enumerate(node, 1):
            yield from _arrays(item, [*trail, str(number)], beside)
    else:
        yield _vector(node, trail, beside)


def _vector(values: Sequence[Any] | Array, trail: list[str], beside: Mapping[str, Any]) -> _Found:
    name, group, unit = trail[-1] if trail else "", trail[:-1], None
    if _key(name) in _VALUE_KEYS and group:  # {"name": "Load", "unit": "kN", "data": [...]}
        name, group = str(beside.get("name", group[-1])), group[:-1]
        unit = beside.get("unit", beside.get("units"))
    return _Found(_column(name, "/".join(group), beside, unit), values, _step(beside))


def _series(found: _Found, decimal: str | None, notes: list[str]) -> Series | None:
    if isinstance(found.values, np.ndarray):
        return Series(found.column, found.values)
    cells = list(map(_cell, found.values))
    has_values = {NUMBER, QUANTITY, CLOCK} & set(shape_of(cells[:: len(cells) // 1000 + 1]))
    return (
        series_from_cells(found.column, cells, decimal, notes)
        if has_values or not found.column.name
        else None
    )


def read_json(path: Path, options: ReadOptions) -> Table:
    table = table_of(_load(read_text(path, options.encoding, MAX_JSON_BYTES)), path, "JSON", options)
    encoding = encoding_of(path, options)
    if not encoding.sure and not all(column.title.isascii() for column in table.columns):
        table.notes.append(encoding.note)
    return table


def table_of(document: Any, path: Path, format: str, options: ReadOptions) -> Table:
    """Gather the arrays in nested dicts and lists. Those of equal length make one set."""
    drafts: dict[tuple[str, int], Draft] = {}
    for count, found in enumerate(_arrays(document, [], ChainMap()), 1):
        check_size(0, count)
        notes: list[str] = []
        if series := _series(found, options.decimal_mark, notes):
            draft = drafts.setdefault((found.column.group, len(found.values)), Draft([], step=found.step))
            draft.series.append(series)
            draft.notes += notes
    by_rows: dict[int, list[Table]] = {}
    for (_, rows), draft in drafts.items():
        table = finish(draft, path, format, options)
        if not all(np.isnan(values).all() for values in table.data):
            by_rows.setdefault(rows, []).append(table)
    if not by_rows:
        raise InputError("holds no array of numbers")
    sets = {f"set {number}": joined(tables) for number, tables in enumerate(by_rows.values(), 1)}
    return choose(sets, options.group)
