"""What a LabVIEW measurement file keeps in its segment headers: the units, and often the time."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from daq.formats.blocks import Row
from daq.formats.cells import written_number
from daq.formats.headers import column_from
from daq.formats.layout import Part
from daq.formats.tables import Draft

NAMES_START = "X_Value"


def _entry(above: Sequence[Row], key: str) -> list[str]:
    """Give a header line's cells after its key. The first belongs to the first channel, in column 2."""
    return next((row.words[1:] for row in above[::-1] if row.words[0] == key), [])


def _numbers(above: Sequence[Row], key: str) -> list[float]:
    return [number.value for cell in _entry(above, key) if cell and (number := written_number(cell))]


def _fill_time(draft: Draft, part: Part) -> None:
    lines = part.lines
    time = np.full(len(lines), np.nan)
    timed = [(line, _numbers(above, "X0"), _numbers(above, "Delta_X")) for line, above in part.stretches]
    segments = [(int(np.searchsorted(lines, line)), x0[0], dx[0]) for line, x0, dx in timed if x0 and dx]
    for (row, start, step), (end, _, _) in pairwise([*segments, (len(lines), 0.0, 0.0)]):
        if row and start <= time[row - 1]:  # segments timed by the wall clock each count from zero
            start = time[row - 1] + step
        time[row:end] = start + step * np.arange(end - row)
    draft.series[0].values = time


def complete(draft: Draft, part: Part) -> None:
    above, series = part.stretches[0][1], draft.series
    last = series[-1]
    if last.column.name == "Comment" and all(
        not block.shape[len(series) - 1 :].strip() for block in part.blocks
    ):
        series.pop()
    for column, unit in zip(series[1:], _entry(above, "Y_Unit_Label"), strict=False):
        column.column = column_from(column.column.title, unit)
    dimension = next(iter(_entry(above, "X_Dimension")), "Time")
    for one_series in series:
        if one_series.column.name == NAMES_START:
            one_series.column = replace(
                one_series.column, unit={"Time": "s", "Frequency": "Hz"}.get(dimension, dimension)
            )
    first = series[0].values
    if isinstance(first, np.ndarray) and np.isnan(first).all():
        _fill_time(draft, part)
        counts, steps = _numbers(above, "Samples"), _numbers(above, "Delta_X")
        if len({step for step, count in zip(steps, counts, strict=False) if count}) > 1:
            draft.notes.append(
                "the channels have different steps (Delta_X), so their rows are not simultaneous"
            )
