"""Finding a sheet's failed formulas, which the workbook library gives as blank cells."""

import re
import zipfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import TypeAlias
from xml.etree import ElementTree

from daq.errors import InputError

NOT_CALCULATED = "#NOT-CALCULATED"  # stands for a formula that was saved without its value
# Excel's errors in any language ("#REF!", "#WERT!", "#NAME?"), its spellings of "#N/A", and LibreOffice's.
_ERROR = re.compile(
    r"(?i)#¡?¿?[^\W\d][\w/ ]*[!?]|#(N/A|N/D|N/B|NV|Н/Д|SAKNAS|YOK|I/T|GETTING_DATA)"  # noqa: RUF001
    rf"|#{{3,}}|Err:\d{{3}}|{NOT_CALCULATED}"
)
_MOST_REPEATS = 1000  # of one OpenDocument row or cell; only blank ones go on to the sheet's end

_Found: TypeAlias = Iterator[tuple[int, int, str]]  # row from 1, column from 0, and the error


def is_error(text: str) -> bool:
    return _ERROR.fullmatch(text.strip()) is not None


def cell_name(row: int, column: int) -> str:
    """Name a cell as a spreadsheet does. The column counts from 0."""
    letters, rest = "", column + 1
    while rest:
        rest, place = divmod(rest - 1, 26)
        letters = chr(ord("A") + place) + letters
    return f"{letters}{row}"


def _attribute(element: ElementTree.Element, name: str) -> str:
    """Give an attribute whatever its namespace. Of two with one name the last is the more particular."""
    values = [value for key, value in element.items() if key.rpartition("}")[2] == name]
    return values[-1] if values else ""


def _in_xlsx(archive: zipfile.ZipFile, sheet: str) -> _Found:
    book, links = (
        ElementTree.fromstring(archive.read(f"xl/{name}"))
        for name in ("workbook.xml", "_rels/workbook.xml.rels")
    )
    link = next(
        _attribute(entry, "id") for entry in book.iterfind(".//{*}sheet") if entry.get("name") == sheet
    )
    target = next(entry.get("Target", "") for entry in links if entry.get("Id") == link)
    part, line = str(PurePosixPath("/xl") / target).lstrip("/"), 0
    for row in ElementTree.fromstring(archive.read(part)).iterfind(".//{*}row"):
        line, column = int(row.get("r", line + 1)), -1
        for cell in row.iterfind("{*}c"):
            letters = cell.get("r", "").rstrip("0123456789")
            number = sum(
                (ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(letters[::-1])
            )
            column, value = number - 1 if letters else column + 1, cell.findtext("{*}v")
            if cell.get("t") == "e":
                yield line, column, value if value and is_error(value) else "#ERROR!"
            elif cell.find("{*}f") is not None and not value and cell.get("t") not in ("str", "inlineStr"):
                yield line, column, NOT_CALCULATED


def _in_ods(archive: zipfile.ZipFile, sheet: str) -> _Found:
    tables = ElementTree.fromstring(archive.read("content.xml")).iterfind(".//{*}table")
    table, line = next(table for table in tables if _attribute(table, "name") == sheet), 1
    for row in table.iterfind(".//{*}table-row"):
        column = 0
        for cell in row:
            shown, repeats = "".join(cell.itertext()), int(_attribute(cell, "number-columns-repeated") or 1)
            if _attribute(cell, "value-type") == "error" or (_attribute(cell, "formula") and is_error(shown)):
                for place in range(column, column + min(repeats, _MOST_REPEATS)):
                    yield line, place, shown if is_error(shown) else "#ERROR!"
            column += repeats
        line += int(_attribute(row, "number-rows-repeated") or 1)


def can_find_errors(path: Path) -> bool:
    """Tell whether a workbook is xlsx, xlsm or ods. The binary formats, xls and xlsb, are not searched."""
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as archive:
        return bool({"xl/workbook.xml", "content.xml"} & set(archive.namelist()))


def error_cells(path: Path, sheet: str) -> list[tuple[int, int, str]]:
    """List the row, from 1, the column, from 0, and the text of each error in a sheet."""
    if not can_find_errors(path):
        return []
    try:
        with zipfile.ZipFile(path) as archive:
            return list((_in_ods if "content.xml" in archive.namelist() else _in_xlsx)(archive, sheet))
    except (KeyError, RuntimeError, ValueError, ElementTree.ParseError, zipfile.BadZipFile):
        raise InputError(f'the sheet "{sheet}" is damaged; open it and save it again') from None
