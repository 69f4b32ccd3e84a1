"""Reading only a few columns of a long, clean text file, which takes half the time of reading them all."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from daq.errors import InputError
from daq.formats.blocks import Block
from daq.formats.bulk import read_columns
from daq.formats.cells import NUMBER
from daq.formats.dialects import Dialect
from daq.formats.grid import check_is_table, draft_from
from daq.formats.layout import Rules, find_parts
from daq.formats.no_reading import has_gap
from daq.formats.options import ReadOptions
from daq.formats.tables import Draft, Series, finish, is_time
from daq.record import Table


def read_only(
    only: Sequence[str], head: list[Block], rest: Iterable[bytes], rules: Rules, dialect: Dialect, path: Path
) -> Table | None:
    """Read the columns named and the time, leaving the others empty. Give None unless all is plain."""
    try:
        parts = find_parts(head, rules)
        if len(parts) != 1 or rules.names_start:
            return None
        part, shape = parts[0], parts[0].blocks[0].shape.rstrip()
        if part.skipped or len(part.blocks) > 1 or set(shape) != {NUMBER}:
            return None
        check_is_table(part, rules)
        draft = draft_from(part, rules, dialect.decimal)
        copies = [Series(column.column, np.array(column.values)) for column in draft.series]
        start = finish(Draft(copies), path, rules.format, ReadOptions())
        times = [place for place, column in enumerate(start.columns) if is_time(column)]
        # A word in the first column is what marks a row that is not data.
        places = sorted({0, *times, *map(start.find, only)})
    except InputError:  # the full reading will say what is wrong
        return None
    plain = len(times) < 2 and len(start.columns) == len(shape)
    later = read_columns(rest, places, len(part.blocks[0].shape), dialect) if plain else None
    if later is None:
        return None
    series = [
        Series(start.columns[place], np.concatenate([draft.series[place].values, values]))
        for place, values in zip(places, later, strict=True)
    ]
    if any(has_gap(np.asarray(column.values)) for column in series):  # another column's code may explain it
        return None
    table = finish(Draft(series, draft.notes), path, rules.format, ReadOptions())
    data = [np.broadcast_to(np.nan, table.rows)] * len(shape)
    for place, values in zip(places, table.data, strict=True):
        data[place] = values
    time = None if table.time_column is None else places[table.time_column]
    return Table([path], rules.format, start.columns, data, time, table.notes)
