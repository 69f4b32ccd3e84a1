"""Opening a record, telling its format by its content."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from daq.errors import InputError
from daq.formats.catman import is_catman, read_catman
from daq.formats.consecutive import end_to_end
from daq.formats.delimited import encoding_of, read_delimited
from daq.formats.groups import joined, seconds_of
from daq.formats.json_arrays import JSON_START, read_json
from daq.formats.limits import MAX_FILE_BYTES
from daq.formats.matlab import MATLAB_STARTS, read_matlab
from daq.formats.merging import merge
from daq.formats.options import END_TO_END, ReadOptions
from daq.formats.parquet import read_parquet
from daq.formats.tdms import TAG, read_tdms
from daq.formats.workbook import OLE, ZIP, read_workbook
from daq.record import Record, Table
from daq.text import looks_binary

Reader = Callable[[Path, ReadOptions], Table]

_BINARY: dict[bytes, Reader] = {TAG: read_tdms, ZIP: read_workbook, OLE: read_workbook, b"PAR1": read_parquet}
_FOREIGN = {
    b"TDSh": "the index of a TDMS file; open the .tdms file beside it",
    b"%PDF": "a PDF document, not a data file",
    b"\x1f\x8b": "compressed with gzip; unpack it first",
    b"\x89HDF": "an HDF5 file, which is not read; export it as CSV",
    b'"TOB': "a binary Campbell table; convert it to TOA5",
}


def _reader(path: Path, options: ReadOptions) -> Reader:
    if path.stat().st_size > MAX_FILE_BYTES:
        raise InputError(f"is larger than {MAX_FILE_BYTES // 2**30} GB, which is the limit")
    with path.open("rb") as file:
        start = file.read(4096)
    if reader := _BINARY.get(start[:4]) or (read_catman if is_catman(start) else None):
        return reader
    if start.startswith(MATLAB_STARTS):
        return read_matlab
    for mark, what in _FOREIGN.items():
        if start.startswith(mark):
            raise InputError(f"is {what}")
    text = start.decode(encoding_of(path, options).name, "replace").lstrip("\ufeff")
    if not text.strip("\0") or (not text.strip() and len(start) < 4096):
        raise InputError("is empty")
    if looks_binary(text):
        raise InputError("is not text, TDMS, catman, Parquet, MATLAB 5 to 7 or a workbook; export it as CSV")
    if re.match(r"\s*<(\?xml|!doctype|html)", text, re.IGNORECASE):
        raise InputError("is an XML or web page, which is not read; export it as CSV")
    return read_json if JSON_START.match(text) else read_delimited


def _read(path: Path, options: ReadOptions, only: Sequence[str]) -> Table:
    try:
        if not path.is_file():
            raise InputError(
                "is not an ordinary file" if path.exists() else "there is no such file or folder"
            )
        reader = _reader(path, options)
        return read_delimited(path, options, only) if reader is read_delimited else reader(path, options)
    except InputError as error:
        raise InputError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None
    except UnicodeError:
        raise InputError(f"{path}: is not in the encoding {options.encoding}") from None
    except MemoryError:
        raise InputError(f"{path}: is too large for this computer's memory") from None


def _titles(table: Table) -> tuple[str, ...]:
    return tuple(column.name.casefold() for column in table.columns)


def _join(tables: Sequence[Table]) -> Table:
    if len({table.rows for table in tables}) > 1:
        counts = ", ".join(f"{table.name} has {table.rows} rows" for table in tables)
        raise InputError(
            f"only files of equal length are joined side by side, but {counts}. If two loggers recorded "
            "one test, name a channel that they share with --merge-on. If one file follows another, give "
            f"--join {END_TO_END}"
        )
    table = joined(tables)
    clocks = [seconds - seconds[0] for table in tables if (seconds := seconds_of(table)) is not None]
    if len({_titles(one) for one in tables}) == 1:
        table.notes.append(
            "the files have the same columns and are set side by side; if one follows another, give "
            f"--join {END_TO_END}"
        )
    if any((np.abs(other - clocks[0]) > clocks[0][-1] / table.rows).any() for other in clocks[1:]):
        table.notes.append("the files are joined row by row, but their times differ; see --merge-on")
    return table


def open_record(
    paths: Sequence[Path], options: ReadOptions | None = None, only: Sequence[str] = ()
) -> Record:
    """Open a run folder, a data file, or several files as one record.

    A caller that will use just a few columns names them in `only`. To save time, all but those and the
    time column may then be left without values.
    """
    options = options or ReadOptions()
    if not paths:
        raise InputError("give a run folder or a data file")
    if folder := next((path for path in paths if path.is_dir()), None):
        if len(paths) > 1:
            raise InputError(f"{folder}: a run folder is read by itself, not with other records")
        from daq.runfolder.reader import RunFolder

        return RunFolder(folder)
    tables = [_read(path, options, only if len(paths) == 1 else ()) for path in paths]
    if len(tables) == 1 and options.merge_on is None:
        table = tables[0]
    elif options.join == END_TO_END:
        table = end_to_end(tables, options.date_order)
    else:
        table = _as_one(tables, options.merge_on)
    table.notes += table.numbering_notes()
    return table


def _as_one(tables: list[Table], merge_on: str | None) -> Table:
    stems = [table.paths[0].stem for table in tables]
    for number, (table, stem) in enumerate(zip(tables, stems, strict=True), 1):
        label = stem if stems.count(stem) == 1 else f"{stem} {number}"
        table.notes = [f"{table.paths[0].name}: {note}" for note in table.notes]
        table.columns = tuple(
            column if "/" in column.name and column.group else replace(column, group=label)
            for column in table.columns
        )
    return _join(tables) if merge_on is None else merge(tables, merge_on)
