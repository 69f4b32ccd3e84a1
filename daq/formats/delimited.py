"""Delimited and space-aligned text, with the few rules that a vendor's layout adds."""

import codecs
import re
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from daq.errors import InputError
from daq.formats import lvm
from daq.formats.blocks import Block, Row, blocks_of
from daq.formats.dialects import Dialect, sniff
from daq.formats.ends import cut_note
from daq.formats.layout import Rules
from daq.formats.limits import MAX_LINE_BYTES
from daq.formats.options import SPACES, ReadOptions
from daq.formats.rows import read_blocks
from daq.record import Column, Table
from daq.text import Encoding, detect_encoding

HEAD_BYTES = 2**16  # always read cell by cell, as is the tail
CHUNK_BYTES = 2**21  # small enough that its memory is used again, and not asked of the system afresh
BULK_BYTES = 2**18  # a shorter file does not repay the import of pyarrow
_SAMPLE_BYTES = 2**14

_PLAIN = Rules("delimited text", has_preamble=False)
_KYOWA = Rules("Kyowa CSV")
# Each pattern is matched at the start of the file. The first that fits names the format.
_VENDORS = {
    r"LabVIEW Measurement": Rules("LabVIEW LVM", names_start=lvm.NAMES_START),
    r'"?TOA5"?,': Rules("Campbell TOA5", header_row=2, has_units=True),
    r"HBM_CATMAN_DATAFILE": Rules("catman ASCII"),
    r'"?(ID番号|ID No\.?)"?,"?[A-Z]{3}-\d': _KYOWA,
    r"MTS.{0,4}\|": Rules("MTS 793"),
    r'"?File Path: .*\s+"?Test: ': Rules("MTS TestSuite"),
    r"(?s).{0,2000}?(Specimen label|Results Table \d|Specimen properties : )": Rules("Instron"),
}


def encoding_of(path: Path, options: ReadOptions) -> Encoding:
    with path.open("rb") as file:
        return Encoding(options.encoding) if options.encoding else detect_encoding(file.read(2**20))


def lines_of(text: str) -> list[str]:
    return re.split(r"\r\r\n|\r\n|\r|\n", text.removesuffix("\n").removesuffix("\r").removesuffix("\r"))


def _is_wide(encoding: str) -> bool:
    return codecs.lookup(encoding).name.startswith(("utf-16", "utf-32"))


def _pieces(path: Path, encoding: str) -> Iterator[bytes]:
    size = HEAD_BYTES
    if _is_wide(encoding):
        with path.open(encoding=encoding, errors="replace", newline="") as text:
            while piece := text.read(size):
                yield (piece + text.readline(MAX_LINE_BYTES)).encode("utf-8")
                size = CHUNK_BYTES
        return
    with path.open("rb") as file:
        while True:
            start = file.tell()
            file.seek(start + size)
            line_end = re.search(rb"\r*\n|\r+(?!$)", rest := file.readline(MAX_LINE_BYTES + 1))
            file.seek(start)
            if not (raw := file.read(size + (line_end.end() if line_end else len(rest)))):
                return
            yield raw
            size = CHUNK_BYTES


def _chunks(path: Path, encoding: str) -> Generator[bytes, None, None]:
    """Yield whole lines, in the file's encoding if that keeps ASCII as it is, else in UTF-8."""
    for chunk in _pieces(path, encoding):
        chunk = chunk.rstrip(b"\0")
        if len(chunk) - max(chunk.rfind(b"\n"), chunk.rfind(b"\r", -MAX_LINE_BYTES)) > MAX_LINE_BYTES:
            raise InputError(f"has a line of more than {MAX_LINE_BYTES:,} characters, which is the limit")
        if chunk:
            yield chunk


def sample_lines(path: Path, encoding: str) -> list[str]:
    """Take lines from the start, the middle and the end, so that no length of title hides the data."""
    size = path.stat().st_size
    with path.open("rb") as file:
        start = file.read(4)
        window = max(_SAMPLE_BYTES, 4 * len(file.readline(MAX_LINE_BYTES // 8)))
        file.seek(0)
        if size <= 4 * window:
            return lines_of(file.read().decode(encoding, "replace").strip("\ufeff\0"))
        lines = lines_of(file.read(window).decode(encoding, "replace").lstrip("\ufeff"))[:-1]
        # A byte-order mark tells the decoder which way the later bytes go.
        mark = start if _is_wide(encoding) else b""
        for offset in (size // 8 * 4, (size - window) // 4 * 4):
            file.seek(offset)
            lines += lines_of((mark + file.read(window)).decode(encoding, "replace"))[1:-1]
    return lines or lines_of(next(_chunks(path, encoding), b"").decode("latin-1"))


def _last_rows(path: Path, encoding: str, dialect: Dialect) -> tuple[list[Row], bool]:
    """Give a file's last rows, numbered from 0, and whether the very last has its line end."""
    with path.open("rb") as file:
        mark = file.read(4) if _is_wide(encoding) else b""
        offset = file.seek(max(len(mark), (path.stat().st_size - HEAD_BYTES) // 4 * 4))
        text = (mark + file.read()).decode(encoding, "replace").rstrip("\0\x1a")
    lines = lines_of(text.rstrip())[offset > len(mark) :]
    return list(dialect.rows(lines[-30:], 0)), text != text.rstrip()


def _but_tail(chunks: Iterator[bytes], tail: list[bytes]) -> Iterator[bytes]:
    """Hold the last lines back in `tail`, for a summary among them is told by its cells."""
    held = b""
    for chunk in chunks:
        if held and len(chunk) > HEAD_BYTES:
            yield held
            held = b""
        held += chunk
    if cut := held.rfind(b"\n" if b"\n" in held else b"\r", 0, -HEAD_BYTES) + 1:
        yield held[:cut]
    tail.append(held[cut:])


def _blocks(path: Path, encoding: str, dialect: Dialect, careful_lines: int) -> Iterator[Block]:
    line, size, chunks = 1, path.stat().st_size, _chunks(path, encoding)
    narrow = "utf-8" if _is_wide(encoding) else encoding
    for chunk in chunks:
        lines = lines_of(chunk.decode(narrow, "replace"))
        yield from blocks_of(dialect.rows(lines, line))
        line += len(lines)
        if line > careful_lines and size > BULK_BYTES:
            from daq.formats.bulk import read_chunks

            tail: list[bytes] = []
            line = yield from read_chunks(_but_tail(chunks, tail), line, size, dialect, narrow)
            yield from blocks_of(dialect.rows(lines_of(tail[0].decode(narrow, "replace")), line))


def _chosen_columns_only(
    path: Path, encoding: str, dialect: Dialect, rules: Rules, only: Sequence[str]
) -> Table | None:
    if not only or path.stat().st_size <= BULK_BYTES or _is_wide(encoding):
        return None
    from daq.formats.chosen_columns import read_only

    with closing(_chunks(path, encoding)) as chunks:
        lines = lines_of(next(chunks, b"").decode(encoding, "replace"))
        return read_only(only, list(blocks_of(dialect.rows(lines, 1))), chunks, rules, dialect, path)


def _name_kyowa_time(table: Table, start: str) -> None:
    """The first column has only the header's labels above it. It is the time if it keeps the stated rate."""
    rate, steps = re.search(r'\(Hz\)"?,"?(\d+(\.\d+)?)', start), np.diff(table.data[0][:100])
    if rate and len(steps) and np.allclose(steps * float(rate[1]), 1, rtol=0.01):
        table.columns, table.time_column = (Column("Time", "s"), *table.columns[1:]), 0


def read_delimited(path: Path, options: ReadOptions, only: Sequence[str] = ()) -> Table:
    encoding = encoding_of(path, options)
    lines = sample_lines(path, encoding.name)
    start = "\n".join(lines[:50]).lstrip()
    rules = next((rules for mark, rules in _VENDORS.items() if re.match(mark, start)), _PLAIN)
    declared = re.search(r"^Separator(.)", start, re.MULTILINE) if rules.names_start else None
    dialect = sniff(lines, options, declared[1] if declared else None)
    if options.header_row is not None:
        rules = replace(rules, header_row=options.header_row, has_units=False)
    rules = replace(rules, spaced=dialect.delimiter == SPACES)
    last, is_ended = _last_rows(path, encoding.name, dialect)
    ends_plainly = [len(block.rows) for block in blocks_of(last)] == [len(last)]
    only = only if ends_plainly and not options.group else ()
    table = _chosen_columns_only(path, encoding.name, dialect, rules, only)
    if table is None:
        blocks = list(_blocks(path, encoding.name, dialect, rules.header_row or 1))
        table = read_blocks(blocks, rules, dialect.decimal, path, options)
    if rules.format == _KYOWA.format:
        _name_kyowa_time(table, start)
    table.notes += [*dialect.notes, *([] if is_ended else cut_note(last))]
    if not encoding.sure and not all(column.title.isascii() for column in table.columns):
        table.notes.append(encoding.note)
    return table
