"""Parsing long stretches of text with pyarrow. Any line that is not plain goes to the cell-by-cell reader."""

import os
import re
from collections import Counter, deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from itertools import chain, groupby, islice
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pyarrow as pa
from pyarrow import csv

from daq.arrays import Array, Indices, Mask
from daq.formats.arrow import copy_floats, flags
from daq.formats.blocks import Block, blocks_of
from daq.formats.cells import CLOCK, NUMBER, shape_of
from daq.formats.dialects import Dialect, split
from daq.formats.limits import MAX_VALUES, check_size
from daq.formats.options import SPACES

_NULLS = ["", "NaN", "nan", "NAN", "NA", "N/A", "n/a", "#N/A", "null"]
_Result = TypeVar("_Result")
_SAMPLES = 9
_VALUE_START = r"^ *(?:[-+.,(]?[0-9]|[A-Za-z]+ [0-9]+,? [0-9])"
_WORKERS = min(4, os.cpu_count() or 1)


class _Plan(NamedTuple):
    """The usual row of a chunk, and which of its columns pyarrow can read as numbers."""

    shape: str
    numeric: list[bool]


class _Parsed(NamedTuple):
    values: Array
    texts: dict[int, list[str]]
    trusted: Mask  # false for a row that only the cell-by-cell reader can judge


def _number_pattern(dialect: Dialect) -> str:
    digits = r"[0-9]+"
    if dialect.decimal:
        digits = rf"(?:[0-9]+(?:[{dialect.decimal}][0-9]*)?|[{dialect.decimal}][0-9]+)"
    pad = "" if dialect.delimiter == SPACES else " *"
    return rf"(?:{pad}[+-]?{digits}(?:[eE][+-]?[0-9][0-9]?)?{pad}|{'|'.join(_NULLS)})"


def _plan(chunk: bytes, dialect: Dialect, encoding: str) -> _Plan | None:
    starts = [chunk.find(b"\n", sample * len(chunk) // _SAMPLES) + 1 for sample in range(_SAMPLES)]
    lines = [chunk[start : chunk.find(b"\n", start)].decode(encoding, "replace") for start in starts]
    rows = [split(line.strip("\r"), dialect.delimiter) for line in lines]
    data = [(cells, shape) for cells in rows if NUMBER in (shape := shape_of(cells))]
    if not data:
        return None
    shape = Counter(shape for _, shape in data).most_common(1)[0][0]
    alike = [cells for cells, _ in data if len(cells) == len(shape)]
    plain = re.compile(_number_pattern(dialect))
    numeric = [all(plain.fullmatch(str(cell)) for cell in column) for column in zip(*alike, strict=True)]
    return _Plan(shape, numeric) if any(numeric) else None


def _matches(array: Any, pattern: str) -> Mask:
    from pyarrow import compute

    return flags(compute.match_substring_regex(array, pattern))


def _parse(text: bytes, plan: _Plan, dialect: Dialect, only: Sequence[int] = ()) -> Any:
    """Give an Arrow table with one row for each line, or None if any line does not fit the plan."""
    types = {
        str(place): pa.float64() if numeric else pa.binary() for place, numeric in enumerate(plan.numeric)
    }
    # Until the decimal mark is known, only whole numbers are safe.
    decimal = dialect.decimal or "\x01"
    try:
        return csv.read_csv(
            pa.BufferReader(pa.py_buffer(text)),
            csv.ReadOptions(column_names=list(types), use_threads=False),
            csv.ParseOptions(
                delimiter=dialect.delimiter, quote_char=b'"' in text and '"', ignore_empty_lines=False
            ),
            csv.ConvertOptions(
                column_types=types,
                null_values=_NULLS,
                decimal_point=decimal,
                include_columns=list(map(str, only)),
            ),
        )
    except pa.ArrowInvalid:
        return None


def _unpack(table: Any, plan: _Plan, encoding: str, values: Array) -> _Parsed:
    texts: dict[int, list[str]] = {}
    trusted = np.ones(table.num_rows, np.bool_)
    for place, column in enumerate(table.columns):
        if plan.numeric[place]:
            copy_floats(column, values[place])
            continue
        values[place] = np.nan
        texts[place] = [cell.decode(encoding, "replace").strip() for cell in column.to_pylist()]
        if plan.shape[place] in (CLOCK, NUMBER):  # a word here may make the row a label
            trusted &= _matches(pa.concat_arrays(column.chunks), _VALUE_START)
    doubtful = np.flatnonzero(np.isnan(values[plan.numeric.index(True)]))
    trusted[doubtful] &= ~np.isnan(values[:, doubtful]).all(axis=0)
    return _Parsed(values, texts, trusted)


def _squeeze(chunk: bytes) -> bytes:
    """Leave one space between cells and none at the ends of a line."""
    codes = np.frombuffer(chunk.replace(b"\t", b" "), np.uint8)
    blank = codes == ord(" ")
    codes = codes[~(blank & np.concatenate([[True], blank[:-1] | (codes[:-1] == ord("\n"))]))]
    return bytes(codes.data).replace(b" \n", b"\n")


def _line_starts(chunk: bytes) -> Indices:
    return np.concatenate([[0], np.flatnonzero(np.frombuffer(chunk, np.uint8) == ord("\n")) + 1])


def _plain_lines(chunk: bytes, plan: _Plan, dialect: Dialect) -> tuple[Mask, bytes]:
    """Mark the lines that pyarrow will read, and give their text."""
    starts = _line_starts(chunk)
    buffers = [None, pa.py_buffer(starts.astype(np.int32)), pa.py_buffer(chunk)]
    lines = pa.Array.from_buffers(pa.binary(), len(starts) - 1, buffers)
    mark, number = f"\\x{ord(dialect.delimiter):02x}", _number_pattern(dialect)
    cell = {True: f'(?:{number}|"{number}")', False: rf'(?:[^"{mark}\n]*|"[^"\n]*")'}
    runs = [(numeric, len(list(run))) for numeric, run in groupby(plan.numeric[1:])]
    rest = "".join(f"(?:{mark}{cell[numeric]}){{{count}}}" for numeric, count in runs)
    try:
        plain = _matches(lines, rf"^{cell[plan.numeric[0]]}{rest}\n")
    except pa.ArrowInvalid:  # too many columns for one pattern
        plain = np.zeros(len(lines), np.bool_)
    return plain, np.frombuffer(chunk, np.uint8)[np.repeat(plain, np.diff(starts))].tobytes()


def _mixed(chunk: bytes, first: int, plan: _Plan | None, dialect: Dialect, encoding: str) -> list[Block]:
    starts = _line_starts(chunk)
    good = np.zeros(len(starts) - 1, np.bool_)
    parsed, rows = None, np.empty(0, np.intp)
    if plan:
        plain, text = _plain_lines(_squeeze(chunk) if dialect.delimiter == SPACES else chunk, plan, dialect)
        if plain.any() and (table := _parse(text, plan, dialect)) is not None:
            parsed = _unpack(table, plan, encoding, np.empty((len(plan.shape), table.num_rows)))
            good[plain] = parsed.trusted
            rows = np.cumsum(plain) - 1
    kept = np.flatnonzero(np.diff(starts) > 1)  # blank lines do not break a block
    blocks: list[Block] = []
    for run in np.split(kept, np.flatnonzero(np.diff(good[kept])) + 1) if len(kept) else []:
        if plan and parsed and good[run[0]]:
            taken = rows[run]
            texts = {place: [cells[row] for row in taken.tolist()] for place, cells in parsed.texts.items()}
            blocks.append(
                Block(plan.shape, (first + run).tolist(), values=parsed.values[:, taken], texts=texts)
            )
        else:
            lines = chunk[starts[run[0]] : starts[run[-1] + 1] - 1].decode(encoding, "replace").split("\n")
            blocks += blocks_of(dialect.rows(lines, first + int(run[0])))
    return blocks


def _with_plain_ends(chunk: bytes) -> bytes:
    if b"\r" in chunk:
        chunk = chunk.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return chunk if chunk.endswith(b"\n") else chunk + b"\n"


def _attempt(
    chunk: bytes, usual: _Plan | None, dialect: Dialect, encoding: str
) -> tuple[bytes, _Plan | None, Any]:
    """Try a chunk whole, as nearly every chunk allows."""
    spaced = dialect.delimiter == SPACES
    if spaced or b"\n" not in chunk or b"\r\r" in chunk[:4096]:
        chunk = _with_plain_ends(chunk)
    text = _squeeze(chunk) if spaced else chunk
    plan, table = usual, _parse(text, usual, dialect) if usual else None
    if table is None and (plan := _plan(chunk, dialect, encoding)) and plan != usual:
        table = _parse(text, plan, dialect)
    # An unclosed quote would swallow the lines after it.
    if table and b'"' in chunk:
        unended_lines = 0 if chunk.endswith(b"\n") else 1
        if len(table) != chunk.count(b"\n") + unended_lines:
            table = None
    return chunk, plan, table


def _in_threads(work: Callable[[bytes], _Result], chunks: Iterable[bytes]) -> Iterator[_Result]:
    """Like `Executor.map`, but without reading the whole file ahead."""
    with ThreadPoolExecutor(_WORKERS) as pool:
        ahead: deque[Future[_Result]] = deque()
        for chunk in chunks:
            ahead.append(pool.submit(work, chunk))
            if len(ahead) > _WORKERS:
                yield ahead.popleft().result()
        yield from (future.result() for future in ahead)


def read_columns(
    chunks: Iterable[bytes], places: Sequence[int], width: int, dialect: Dialect
) -> Array | None:
    """Read some columns out of lines of `width` cells. Give None if any line needs a closer look."""
    plan = _Plan(NUMBER * width, [True] * width)

    def read(chunk: bytes) -> Array | None:
        text = _squeeze(_with_plain_ends(chunk)) if dialect.delimiter == SPACES else chunk
        table = None if b'"' in text else _parse(text, plan, dialect, places)
        if table is None:
            return None
        values = np.array([copy_floats(column, np.empty(len(table))) for column in table.columns])
        return None if np.isnan(values[0]).any() else values

    pieces = [np.empty((len(places), 0))]
    for values in _in_threads(read, chunks):
        if values is None:
            return None
        pieces.append(values)
    return np.concatenate(pieces, axis=1)


def read_chunks(
    chunks: Iterator[bytes], line: int, size: int, dialect: Dialect, encoding: str
) -> Generator[Block, None, int]:
    """Read whole lines, numbered from `line`, out of a file of `size` bytes. Give the next line's number."""
    # Values go straight to their places in one array, for a second copy would take as long as parsing.
    by_line = np.empty((0, 0))
    first = list(islice(chunks, 1))
    usual = _plan(first[0], dialect, encoding) if first else None
    # A plan of numbers alone serves every chunk that it can parse, which saves sampling each.
    usual = usual if usual and set(usual.shape) == {NUMBER} and all(usual.numeric) else None
    attempt = partial(_attempt, usual=usual, dialect=dialect, encoding=encoding)
    for chunk, plan, table in _in_threads(attempt, chain(first, chunks)):
        if plan and table:
            width, end = len(plan.shape), line + len(table)
            check_size(end, width)
            if not by_line.size:
                expected = line + int(1.3 * size * len(table) / len(chunk))
                by_line = np.empty((width, min(expected, MAX_VALUES // width)))
            fits = width == len(by_line) and end <= by_line.shape[1]
            values, texts, trusted = _unpack(
                table, plan, encoding, by_line[:, line:end] if fits else np.empty((width, len(table)))
            )
            if trusted.all():
                yield Block(plan.shape, range(line, end), [], values, texts, by_line if fits else None)
                line = end
                continue
        chunk = _with_plain_ends(chunk)
        yield from _mixed(chunk, line, plan, dialect, encoding)
        line += chunk.count(b"\n")
        check_size(line, len(plan.shape) if plan else 0)
    return line
