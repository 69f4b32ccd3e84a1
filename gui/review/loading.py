"""Opening and reducing a record for review. It all runs off the window's thread."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from daq.arrays import Array
from daq.errors import InputError
from daq.formats import ReadOptions, open_record
from daq.record import Record
from daq.units import known_unit
from gui.plots.thinning import Peaks, points_of, thin
from gui.tasks import Progress
from reduction.pipeline import Results
from reduction.sources.base import Source
from reduction.sources.two_columns import plain_source
from strongfloor.plan import Plan
from strongfloor.workflows.sources import open_source


@dataclass(frozen=True)
class Request:
    """Without a plan, a data file's `axes` are column numbers from 1; otherwise they are signals."""

    paths: tuple[Path, ...]
    plan: Path | None = None
    read: ReadOptions = field(default_factory=ReadOptions)
    axes: tuple[str, str] | None = None

    @property
    def is_plain(self) -> bool:
        return self.plan is None and not self.paths[0].is_dir()


@dataclass(frozen=True)
class Reviewed:
    request: Request
    record: Record | None  # of a plain file, whose other columns can then be chosen without reading it again
    source: Source
    plan: Plan | None
    results: Results
    peaks: Peaks

    def points(self, x: str | None, y: str, first: int = 0, last: int | None = None) -> Array:
        """Give y against x, or against the row's number, between two places in the history."""
        history, part = self.results.history, slice(first, None if last is None else last + 1)
        rows = history.rows[part]
        points = points_of(rows, history[x][part] if x else rows.astype(np.float64) + 1, history[y][part])
        names = [signal.name for signal in self.source.signals]
        if history.stride > 1:
            points = self.peaks.restore(
                points, *(names.index(name) if name in names else None for name in (x, y))
            )
        return thin(points, 8192)


def _first_like(record: Record, choices: list[int], dimensions: tuple[str, ...], words: str) -> int | None:
    units = {index: known_unit(record.columns[index].unit) for index in choices}
    by_unit = [index for index, unit in units.items() if unit and unit.dimension in dimensions]
    by_name = [index for index in choices if re.search(words, record.columns[index].name, re.IGNORECASE)]
    return next(iter(by_unit or by_name), None)


def likely_axes(record: Record) -> tuple[str, str]:
    """Take the first deformation and the first force, by unit or by name; else the first columns but time."""
    columns = range(len(record.columns))
    has_numbers = np.zeros(len(columns), dtype=bool)
    for block in record.blocks(columns):
        has_numbers |= np.isfinite(block).any(axis=1)
    choices = np.flatnonzero(has_numbers).tolist()
    if len(choices) < 2:
        raise InputError(f"{record.name}: a plot needs two columns of numbers; open it with the other's file")
    if len(choices) > 2:
        choices = [index for index in choices if index != record.time_column]
    y = _first_like(record, choices, ("force", "moment", "stress"), "force|load|moment")
    others = [index for index in choices if index != y]
    x = _first_like(record, others, ("length", "angle", "strain"), "disp|def|drift|rotation|stroke")
    x = others[0] if x is None else x
    return str(x + 1), str(1 + (next(index for index in choices if index != x) if y is None else y))


def fresh_source(request: Request, record: Record | None) -> tuple[Source, Plan | None]:
    if record is not None and request.axes:
        return plain_source(record, *request.axes), None
    x, y = request.axes or (None, None)
    return open_source(request.paths, request.plan, x, y, request.read)


def review(request: Request, record: Record | None, progress: Progress) -> Reviewed:
    if request.is_plain:
        record = record or open_record(request.paths, request.read)
        request = replace(request, axes=request.axes or likely_axes(record))
    source, plan = fresh_source(request, record)
    peaks = Peaks(len(source.signals))
    results = replace(source, blocks=_noting_peaks(source, peaks)).reduce(progress=progress)
    if not len(results.history):
        raise InputError(f"{request.paths[0]}: it holds no samples to show")
    return Reviewed(request, record, source, plan, results, peaks)


def _noting_peaks(source: Source, peaks: Peaks) -> Callable[[int], Iterator[Array]]:
    def blocks(size: int) -> Iterator[Array]:
        rows = 0
        for block in source.blocks(size):
            peaks.add(np.arange(rows, rows + block.shape[1], dtype=np.float64), block)
            rows += block.shape[1]
            yield block

    return blocks
