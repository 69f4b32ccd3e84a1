"""Parquet files."""

from pathlib import Path
from typing import Any

import numpy as np

from daq.errors import InputError
from daq.formats.arrow import copy_floats
from daq.formats.grid import series_from_cells
from daq.formats.headers import column_from
from daq.formats.limits import check_filled
from daq.formats.options import ReadOptions
from daq.formats.tables import Draft, Series, finish
from daq.record import Table


def _series(field: Any, values: Any, decimal: str | None, notes: list[str]) -> Series:
    import pyarrow as pa

    metadata = field.metadata or {}
    column = column_from(
        field.name, metadata.get(b"unit", metadata.get(b"units", b"")).decode("utf-8", "replace")
    )
    kind, types = field.type, pa.types
    if types.is_timestamp(kind) or types.is_duration(kind):
        return Series(column, values.to_numpy())
    if types.is_integer(kind) or types.is_floating(kind) or types.is_decimal(kind) or types.is_boolean(kind):
        return Series(column, copy_floats(values.cast(pa.float64(), safe=False), np.empty(len(values))))
    cells = [
        "" if cell is None or types.is_nested(kind) else str(cell).strip() for cell in values.to_pylist()
    ]
    return series_from_cells(column, cells, decimal, notes)


def _filled(metadata: Any) -> int:
    """Count the values that are not null, without unpacking them."""
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    chunks = (group.column(place) for group in groups for place in range(group.num_columns))
    return sum(chunk.num_values - (getattr(chunk.statistics, "null_count", 0) or 0) for chunk in chunks)


def read_parquet(path: Path, options: ReadOptions) -> Table:
    import pyarrow as pa
    from pyarrow import parquet

    notes: list[str] = []
    with path.open("rb") as file:
        try:
            source = parquet.ParquetFile(file)
            check_filled(source.metadata.num_rows, source.metadata.num_columns, _filled(source.metadata))
            table = source.read()
            pairs = zip(table.schema, table.columns, strict=True)
            series = [_series(field, values, options.decimal_mark, notes) for field, values in pairs]
        except (pa.ArrowException, OSError, UnicodeError, OverflowError) as error:
            raise InputError(f"is a damaged Parquet file ({str(error).strip()})") from None
    if not series or not table.num_rows:
        raise InputError("holds no rows of numbers")
    return finish(Draft(series, notes), path, "Parquet", options)
