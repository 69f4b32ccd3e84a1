"""A stored record made ready to go, block by block, through the code that the runner uses live."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from calibration.conversion import Conversion
from daq.arrays import Array
from daq.errors import InputError, suggest
from daq.record import Record
from daq.runfolder.events import Event
from daq.runfolder.reader import RunFolder
from daq.units import a_or_an, fits
from reduction.cycles.remarks import zero_remarks
from reduction.derive.deriver import Deriver, ReductionSettings
from reduction.derive.repairs import Repaired
from reduction.derive.thinned_history import ThinnedHistory
from reduction.model.options import Conventions, ReductionOptions, ZeroWindow
from reduction.model.signals import Signal
from reduction.pipeline import Origin, Results, evaluate

_CACHED_VALUES = 300_000  # a block this size stays in the processor's cache

Progress = Callable[[float], None]  # told the share done; it may raise to cancel


@dataclass(frozen=True)
class Source:
    """A record made ready: its signals, and a way to stream their values at full resolution."""

    origin: Origin
    signals: tuple[Signal, ...]
    x: str
    y: str
    blocks: Callable[[int], Iterator[Array]]  # given the rows a block, yields arrays shaped (signals, n)
    deriver: Deriver | None = None
    zeroed_rows: int = 0  # the opening rows whose mean was taken as zero
    least_rows: int = 0  # that `blocks` will give

    def thinned(self, block_rows: int | None = None, progress: Progress | None = None) -> ThinnedHistory:
        thinned = ThinnedHistory(self.signals, self.x, self.y, least_rows=self.least_rows)
        for block in self.blocks(block_rows or max(_CACHED_VALUES // len(self.signals), 1)):
            thinned.add(block)
            if progress:
                progress(thinned.rows / max(self.origin.rows, 1))
        return thinned

    def reduce(self, block_rows: int | None = None, progress: Progress | None = None) -> Results:
        history, axes = (
            self.thinned(block_rows, progress).history(),
            self.deriver.settings.setup if self.deriver else self,
        )
        remarks = zero_remarks(self.origin.name, history, axes.x, axes.y, self.zeroed_rows)
        origin = replace(self.origin, notes=[*self.origin.notes, *remarks])
        return evaluate(origin, history, self.x, self.y, self.deriver)

    def with_conventions(self, backbone: str | None, stiffness_at: float | None) -> "Source":
        """Overrule the plan's conventions for stiffness and yield, as far as these are given."""
        chosen = Conventions.of(backbone, stiffness_at).over(self.origin.conventions)
        return replace(self, origin=replace(self.origin, conventions=chosen))

    def with_axes(self, x: str, y: str) -> "Source":
        """Take the cycles from two other signals."""
        names = {signal.name.casefold(): signal.name for signal in self.signals}
        for wanted in (x, y):
            if wanted.casefold() not in names:
                raise InputError(f'there is no signal "{wanted}"' + suggest(wanted, names.values()))
        return replace(self, x=names[x.casefold()], y=names[y.casefold()])


def prepared(record: Record, options: ReductionOptions, *notes: str) -> tuple[Record, Origin]:
    """Make the declared repairs, and say where the record came from."""
    if isinstance(record, RunFolder):
        name, simulated, events = record.manifest.name, record.simulated, record.events
    else:
        name, simulated, events = ", ".join(path.name for path in record.paths), False, []
    if record.time_column is None and options.failure_at not in (None, np.inf):
        raise InputError(f"{record.name} has no time column, so reduction.failure_at cannot be found in it")
    origin = Origin(name, record.rows, simulated, [*record.notes, *notes], events, record.paths)
    if not options.repairs:
        return record, origin
    repaired = Repaired(record, options.repairs)
    return repaired, replace(origin, repairs=repaired.done, cropped_rows=repaired.cropped_rows)


def check_numbers(record: Record, columns: Iterable[int]) -> None:
    for index in columns:
        if record.rows and not any(np.isfinite(block).any() for block in record.blocks([index])):
            name = record.columns[index].name
            raise InputError(f'{record.name}: column {index + 1}, "{name}", holds no numbers')


def check_roles(record: Record, settings: ReductionSettings, conversions: Mapping[str, Conversion]) -> None:
    problems = []
    for key, name, dimension in settings.setup.roles.wanted():
        if name not in conversions:
            problems.append(f'setup.roles.{key}: there is no channel "{name}"' + suggest(name, conversions))
        elif conversions[name].dimension == "other":
            example = f'units = {{ "{name}" = "{settings.units.unit(dimension)}" }}'
            problems.append(f'column "{name}" has no known unit; give it under [reduction], as {example}')
        elif not fits(conversions[name].dimension, dimension):
            found = a_or_an(conversions[name].dimension)
            problems.append(f'setup.roles.{key} needs {a_or_an(dimension)}, but "{name}" is {found}')
    if problems:
        raise InputError(f"{record.name}: " + "\n  ".join(problems))


def timed_blocks(record: Record, columns: Sequence[int], size: int) -> Iterator[tuple[Array, Array]]:
    if record.time_column is None:
        for block in record.blocks(columns, size):
            yield np.full(block.shape[1], np.nan), block
    else:
        for block in record.blocks([record.time_column, *columns], size):
            yield block[0] * record.seconds_per_time_unit, block[1:]


def mean_of_opening(record: Record, columns: Sequence[int], window: ZeroWindow) -> tuple[Array, int]:
    """Give each column's mean over the window, and how many rows that holds."""
    if window.seconds and record.time_column is None:
        raise InputError(f'{record.name} has no time column; give reduction.zero in rows, as "first 20 rows"')
    total, count, rows, began = np.zeros(len(columns)), np.zeros(len(columns)), 0, np.nan
    for time, raw in timed_blocks(record, columns, 4096):
        began = np.fmin(began, np.fmin.reduce(time))
        inside = (
            time < began + window.seconds if window.seconds else np.arange(len(time)) < window.rows - rows
        )
        total += np.nansum(raw[:, inside], axis=1)
        count += np.isfinite(raw[:, inside]).sum(axis=1)
        rows += int(inside.sum())
        if not inside[-1]:
            break
    else:
        if rows > 1:
            raise InputError(f"{record.name}: reduction.zero covers the whole record; shorten it")
    return np.where(count > 0, total / np.maximum(count, 1), np.nan), rows


def derived_source(
    record: Record, origin: Origin, deriver: Deriver, columns: Sequence[int], start: Event | None = None
) -> Source:
    first = 1 if record.time_column is None else 0  # without a clock there is no time signal

    def blocks(size: int) -> Iterator[Array]:
        for time, raw in timed_blocks(record, columns, size):
            skipped = int(np.searchsorted(time, start.time)) if start else 0
            yield deriver(time[skipped:], raw[:, skipped:])[first:]

    setup, skipped_at_most = deriver.settings.setup, start.sample if start else 0
    return Source(
        origin,
        deriver.signals[first:],
        setup.x,
        setup.y,
        blocks,
        deriver,
        least_rows=record.rows - skipped_at_most,
    )
