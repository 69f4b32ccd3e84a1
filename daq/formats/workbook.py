"""Spreadsheets: xlsx, xlsm, xlsb, xls and ods."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from typing import Any

from daq.errors import InputError
from daq.formats.blocks import Row, blocks_of
from daq.formats.cells import Cell
from daq.formats.extents import check_archive, check_sheets, check_xls
from daq.formats.groups import choose, pick
from daq.formats.headers import column_from
from daq.formats.layout import Rules
from daq.formats.options import ReadOptions
from daq.formats.rows import read_blocks
from daq.record import Table

ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def _cell(value: object) -> Cell:
    if isinstance(value, float | int):
        return float(value)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return str(value).strip()


@contextmanager
def _as_damage() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the library's Rust is not an Exception
        raise InputError(
            f"is a damaged workbook, has a password or is another kind of document ({error})"
        ) from None


def _name_numbered(headings: list[Any], below: list[Any], span: range) -> None:
    """Within a header, 1 and 2 under a merged "LVDT" are names, and must not pass for readings."""
    heading = headings[span.start]
    for place in span if heading and isinstance(heading, str) else ():
        if isinstance(below[place], float | int):
            below[place] = f"{column_from(heading).name} {below[place]:g}"


def _rows(sheet: Any) -> list[Row]:
    """Give the rows that hold anything, each from column A."""
    if sheet.start is None:
        return []
    rows = sheet.to_python(skip_empty_area=True)
    top, left = sheet.start
    merged: dict[int, list[range]] = {}
    tall = set()  # rows in which a cell of text is merged with the one below
    for (row, first), (bottom, last) in sheet.merged_cell_ranges or ():
        if 0 <= row - top < len(rows) and 0 <= first - left < sheet.width:
            if first < last:
                merged.setdefault(row, []).append(range(first, min(last + 1, left + sheet.width)))
            elif row < bottom and isinstance(rows[row - top][first - left], str):
                tall.add(row)
    for row in tall & merged.keys():
        for span in merged[row] if row - top + 1 < len(rows) else ():
            _name_numbered(rows[row - top], rows[row - top + 1], range(span.start - left, span.stop - left))
    return [
        Row(row + 1, [*[""] * left, *map(_cell, cells)], merged=tuple(merged.get(row, ())))
        for row, cells in enumerate(rows, top)
        if cells.count("") < len(cells)
    ]


def sheets_of(path: Path, wanted: str | None = None) -> dict[str, list[Row]]:
    """Read the sheet asked for, or else every sheet that is not hidden."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with path.open("rb") as file, _as_damage():
        if archive := zipfile.ZipFile(file) if file.read(4) == ZIP else None:
            check_archive(archive)
        else:
            check_xls(path.read_bytes())
        file.seek(0)
        book = CalamineWorkbook.from_filelike(file)  # by content, whatever the extension
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        if wanted is not None:
            names = [pick([sheet.name for sheet in sheets], wanted, "sheet")]
        if archive:
            check_sheets(archive, names)
        return {name: _rows(book.get_sheet_by_name(name)) for name in names}


def _titles(table: Table) -> list[str]:
    return [column.title for column in table.columns]


def read_workbook(path: Path, options: ReadOptions) -> Table:
    tables, failures = {}, []
    for name, rows in sheets_of(path, options.sheet).items():
        is_catman = bool(rows) and re.match(r"File comment|Dateikommentar", str(rows[0].cells[0]))
        format = "catman Excel" if is_catman else "spreadsheet"
        rules = Rules(format, "row", has_preamble=bool(is_catman), header_row=options.header_row)
        try:
            tables[name] = read_blocks(list(blocks_of(rows)), rules, options.decimal_mark, path, options)
        except InputError as error:
            failures.append((len(rows), f'sheet "{name}": {error}'))
    if not tables:
        raise InputError(max(failures, default=(0, "has no sheet of cells"))[1])
    table = choose(tables, None, "sheet")
    # Sheets with the same columns are specimens or runs, and nothing says which one is meant.
    rivals = [name for name, other in tables.items() if _titles(other) == _titles(table)]
    if len(rivals) > 1:
        raise InputError(f"the sheets {', '.join(rivals)} hold the same columns; choose one with --sheet")
    table.notes += [f"not read: {message}" for rows, message in failures if rows > table.rows]
    return table
