"""Measuring a workbook's sheets before they are read.

The library holds each sheet as one rectangle, so a stray far cell could take all the memory there is.
"""

import re
import struct
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from itertools import chain, count
from pathlib import PurePosixPath
from typing import IO
from xml.etree import ElementTree

from daq.errors import InputError
from daq.formats.limits import (
    MAX_CELLS_PER_FILLED,
    MAX_COLUMNS,
    MAX_SHEET_CELLS,
    MAX_UNPACKED_BYTES,
    check_size,
    is_sparse,
)

_Places = Iterator[tuple[int, int]]  # the row and column of each filled cell, from 1

_XLSX_TAG = re.compile(
    rb"""<(?:\w+:)?(c|row)(?=[\s>/])(?:[^<>]*?\sr\s*=\s*["']([A-Za-z]{0,7})(\d+))?[^<>]*>(</)?"""
)
_ODS_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(?=[\s>/])([^<>]*)>")
_ODS_REPEATS = re.compile(rb"""number-(?:rows|columns)-repeated\s*=\s*["'](\d+)""")
_XLSB_ROW, _XLSB_VALUES = 0, range(2, 12)
_XLS_SHEET_START = re.compile(rb"\x09\x08[\x08\x10]\x00\x00[\x05\x06]\x10\x00")
_XLS_END, _XLS_VALUES = 0x0A, (0x06, 0xBD, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E)


@cache
def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(letters.upper()[::-1]))


def _column_letters(number: int) -> str:
    return _column_letters((number - 1) // 26) + chr(ord("A") + (number - 1) % 26) if number > 0 else ""


def _pieces(xml: IO[bytes]) -> Iterator[bytes]:
    """Yield the text in pieces that cut no tag in two."""
    held = b""
    while piece := xml.read(2**20):
        whole, mark, rest = (held + piece).rpartition(b"<")
        held = mark + rest[-(2**20) :]
        yield whole


def _tags(pattern: re.Pattern[bytes], xml: IO[bytes]) -> Iterator[re.Match[bytes]]:
    return chain.from_iterable(map(pattern.finditer, _pieces(xml)))


def _is_plainly_full(xml: IO[bytes]) -> bool:
    """Pass an ordinary sheet, written as Excel writes it, without the cost of visiting each cell."""
    rows = columns = filled = 0
    for piece in _pieces(xml):
        letters = re.findall(rb'<c r="([A-Z]{1,3})\d', piece)
        if len(letters) != piece.count(b"<c ") or b"<c>" in piece or b":c>" in piece:
            return False
        rows = max([rows, *map(int, set(re.findall(rb'<c r="[A-Z]+(\d+)', piece)))])
        columns = max([columns, *map(_column_number, set(letters))])
        filled += piece.count(b"</v>") + piece.count(b"</is>")
    return rows * columns <= min(MAX_CELLS_PER_FILLED * filled, MAX_SHEET_CELLS) and columns <= MAX_COLUMNS


def _xlsx_places(xml: IO[bytes]) -> _Places:
    row = column = 0
    for tag in _tags(_XLSX_TAG, xml):
        kind, letters, digits, closes = tag.groups()
        if kind == b"row":
            row, column = int(digits) if digits else row + 1, 0
            continue
        column = _column_number(letters) if letters else column + 1
        if not closes and not tag[0].endswith(b"/>"):  # else it is only formatted
            yield int(digits) if digits else row, column


def _ods_sheets(xml: IO[bytes]) -> Iterator[_Places]:
    tags = _tags(_ODS_TAG, xml)
    sheets_begun = 0

    def places() -> _Places:
        nonlocal sheets_begun
        row = column = 0
        for tag in tags:
            repeats = int(found[1]) if (found := _ODS_REPEATS.search(tag[2])) else 1
            if tag[1] == b"table":
                sheets_begun += 1
                return
            row, column = (row + repeats, 0) if tag[1] == b"table-row" else (row, column + repeats)
            if b"value" in tag[2] or b"formula" in tag[2]:
                yield row, column

    for sheets_read in count():
        if sheets_read > sheets_begun:
            return
        yield places()


def _xlsb_places(records: IO[bytes]) -> _Places:
    def number() -> int:
        """Read seven bits from each byte, for as long as its eighth is set."""
        value = 0
        for shift in range(0, 28, 7):
            value |= ((byte := records.read(1)[0]) & 0x7F) << shift
            if byte < 0x80:
                break
        return value

    row = 0
    with suppress(IndexError):  # the end
        while True:
            kind, place = number(), int.from_bytes(records.read(number())[:4], "little") + 1
            if kind == _XLSB_ROW:
                row = place
            elif kind in _XLSB_VALUES:
                yield row, place


def _xls_places(raw: bytes, at: int, end: int) -> _Places:
    while at + 8 <= end:
        kind, size, row, column = struct.unpack_from("<4H", raw, at)
        if kind == _XLS_END:
            return
        if kind in _XLS_VALUES and column < 256:  # else the walk has lost its way
            yield from (
                (row + 1, column + 1 + more) for more in range(max(size // 6 - 1, 1) if kind == 0xBD else 1)
            )
        at += 4 + size


def _check(sheets: Iterable[tuple[str, _Places]]) -> None:
    all_cells = all_filled = 0
    for name, places in sheets:
        lowest = rightmost = (0, 0)
        for place in places:
            all_filled += 1
            if place[0] > lowest[0]:
                lowest = place
            if place[1] > rightmost[1]:
                rightmost = place
        all_cells += lowest[0] * rightmost[1]
        if is_sparse(all_cells, all_filled):
            far = " and ".join(f"{_column_letters(c)}{r}" for r, c in dict.fromkeys([lowest, rightmost]))
            raise InputError(
                f"{name} reaches to {far}, but only {all_filled:,} of {all_cells:,} cells are filled; "
                "delete any stray cell far from the data, or save the data as CSV"
            )
        check_size(lowest[0], rightmost[1], MAX_SHEET_CELLS)


def check_xls(raw: bytes) -> None:
    """Walk each sheet's records where they lie in the file, which is nearly always in one piece."""
    starts = [found.start() for found in _XLS_SHEET_START.finditer(raw)]
    _check(
        ("a sheet", _xls_places(raw, at, end))
        for at, end in zip(starts, [*starts[1:], len(raw)], strict=False)
    )


def check_archive(archive: zipfile.ZipFile) -> None:
    """Check all that the library reads on opening a workbook, which for ods is every sheet."""
    names = archive.namelist()
    if not any(name.lower().startswith("xl/") or name == "content.xml" for name in names):
        raise InputError("is a zip archive but not a workbook; unpack it, and open the file inside")
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(f"unpacks to more than {MAX_UNPACKED_BYTES // 2**30} GB, which is the limit")
    if "content.xml" in names:
        _check(("a sheet", places) for places in _ods_sheets(archive.open("content.xml")))


def _sheet_names(archive: zipfile.ZipFile) -> dict[str, str]:
    """Give the name of each sheet of an xlsx file by the name of its part, such as sheet1.xml."""
    try:
        book, links = (
            ElementTree.fromstring(archive.read(f"xl/{part}"))
            for part in ("workbook.xml", "_rels/workbook.xml.rels")
        )
    except (KeyError, ElementTree.ParseError):
        return {}
    parts = {link.get("Id"): PurePosixPath(link.get("Target", "")).name for link in links}
    return {
        parts.get(link, ""): sheet.get("name", "")
        for sheet in book.iterfind(".//{*}sheet")
        for key, link in sheet.items()
        if key.endswith("}id")
    }


def check_sheets(archive: zipfile.ZipFile, wanted: list[str]) -> None:
    """Check the sheets of an xlsx or xlsb file that are about to be read."""
    names = _sheet_names(archive)

    def sheets() -> Iterator[tuple[str, _Places]]:
        for part in map(PurePosixPath, archive.namelist()):
            name = names.get(part.name)
            if part.parent.name.lower() == "worksheets" and (name is None or name in wanted):
                if part.suffix == ".xml" and _is_plainly_full(archive.open(str(part))):
                    continue
                places = _xlsb_places if part.suffix == ".bin" else _xlsx_places
                yield f'sheet "{name}"' if name else "a sheet", places(archive.open(str(part)))

    _check(sheets())
