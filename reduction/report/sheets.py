"""Tables as CSV, xlsx and Parquet files. Users' text stays text in each."""

import csv
import io
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from daq.arrays import Array
from reduction.model.signals import TIME, Signal
from reduction.report.table import Table

SIMULATED = "SIMULATED: made by the virtual rig, not by a test"


def _as_text(cell: Any) -> Any:
    """Mark text that a spreadsheet would run as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@")) else cell


def _csv_bytes(rows: Iterable[Iterable[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_as_text, row) for row in rows)
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel garbles "µε"


def write_csv(table: Table, path: Path) -> None:
    path.write_bytes(_csv_bytes([[heading.title for heading in table.headings], *table.rows]))


def write_workbook(tables: Sequence[Table], path: Path, name: str, simulated: bool) -> None:
    """Write a sheet for each table, and a last one that says what they are."""
    import xlsxwriter

    with xlsxwriter.Workbook(str(path)) as book:
        bold = book.add_format({"bold": True, "text_wrap": True, "valign": "top", "bottom": 1})

        def add(title: str, rows: Sequence[Sequence[Any]], width: int) -> None:
            sheet = book.add_worksheet(title)
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, max(map(len, rows)) - 1, width)
            if simulated:
                sheet.set_header(f"&C{SIMULATED}")
            for r, row in enumerate(rows):
                for c, cell in enumerate(row):
                    write = sheet.write_string if isinstance(cell, str) else sheet.write
                    write(r, c, cell, None if r else bold)

        for table in tables:
            add(table.name, [[heading.title for heading in table.headings], *table.rows], 16)
        about = [[table.name, table.title, table.note] for table in tables]
        add("about", [[name, SIMULATED if simulated else None], *about], 40)


def _field(key: str, kind: Any, label: str, unit: str) -> Any:
    import pyarrow as pa

    return pa.field(key, kind, metadata={"label": label, "unit": unit})


def write_parquet(table: Table, path: Path, simulated: bool) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    columns = [pa.array(column) for column in zip(*table.rows, strict=True)]
    columns = [column.cast(pa.float64()) if pa.types.is_null(column.type) else column for column in columns]
    fields = [_field(h.key, c.type, h.label, h.unit) for h, c in zip(table.headings, columns, strict=True)]
    schema = pa.schema(fields, {"title": table.title, "simulated": str(simulated).lower()})
    pq.write_table(pa.table(columns, schema=schema), path)


def write_signals(
    signals: Sequence[Signal],
    blocks: Iterable[Array],
    stem: Path,
    simulated: bool,
    with_csv: bool,
    progress: Callable[[int], None],
) -> None:
    """Stream every row to Parquet, and to CSV if asked. `progress` is told the rows done."""
    from contextlib import ExitStack

    import pyarrow as pa
    import pyarrow.csv as pc
    import pyarrow.parquet as pq

    titles = [
        (signal if signal.name in ("x", "y") else replace(signal, label=signal.name)).title
        for signal in signals
    ]
    # A reading holds about seven digits. A clock, or a column of unknown kind, may need more.
    exact = [signal.name in (TIME, "x", "y") or signal.dimension in ("time", "other") for signal in signals]
    kinds = [pa.float64() if column else pa.float32() for column in exact]
    fields = [_field(t, kind, s.label, s.unit) for t, kind, s in zip(titles, kinds, signals, strict=True)]
    schema = pa.schema(fields, {"simulated": str(simulated).lower()})
    scales, done = np.array([[signal.scale] for signal in signals]), 0
    with ExitStack() as stack:
        packing = {"use_dictionary": False, "use_byte_stream_split": True, "compression": "zstd"}
        writers = [stack.enter_context(pq.ParquetWriter(stem.with_suffix(".parquet"), schema, **packing))]
        if with_csv:
            file = stack.enter_context(stem.with_suffix(".csv").open("wb"))
            file.write(_csv_bytes([titles]))
            options = pc.WriteOptions(include_header=False)
            writers.append(stack.enter_context(pc.CSVWriter(file, schema, write_options=options)))
        for block in blocks:
            columns = [pa.array(row, mask=np.isnan(row)) for row in block / scales]
            batch = pa.table(columns, names=titles).cast(schema)
            for writer in writers:
                writer.write_table(batch)
            done += block.shape[1]
            progress(done)
