"""Reducing a stored record, block by block, through the code that the runner uses live."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from calibration.conversion import Conversion, from_plan
from daq.arrays import Array
from daq.channels import Channel
from daq.errors import InputError, suggest
from daq.record import Column, Record
from daq.runfolder.events import Event
from daq.runfolder.reader import RunFolder
from daq.units import UnitSystem, a_or_an, fits, known_unit, parse_unit
from protocols.sequences.base import Protocol
from reduction.cycles.remarks import zero_remarks
from reduction.derive.deriver import Deriver, ReductionSettings
from reduction.derive.formulas import formulas_of, with_formulas
from reduction.derive.repairs import Repaired
from reduction.derive.thinned_history import ThinnedHistory
from reduction.model.options import ReductionOptions, ZeroWindow
from reduction.model.signals import TIME, Signal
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

    def with_axes(self, x: str, y: str) -> "Source":
        """Take the cycles from two other signals."""
        names = {signal.name.casefold(): signal.name for signal in self.signals}
        for wanted in (x, y):
            if wanted.casefold() not in names:
                raise InputError(f'there is no signal "{wanted}"' + suggest(wanted, names.values()))
        return replace(self, x=names[x.casefold()], y=names[y.casefold()])


def _prepared(record: Record, options: ReductionOptions, *notes: str) -> tuple[Record, Origin]:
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
    return repaired, replace(origin, repairs=repaired.done)


def _plain_signal(name: str, label: str, unit: str) -> Signal:
    known = known_unit(unit)
    return Signal(name, label, known.dimension if known else "other", unit, measured=True)


def _check_numbers(record: Record, columns: Iterable[int]) -> None:
    for index in columns:
        if record.rows and not any(np.isfinite(block).any() for block in record.blocks([index])):
            name = record.columns[index].name
            raise InputError(f'{record.name}: column {index + 1}, "{name}", holds no numbers')


def plain_source(
    record: Record,
    x: str | int,
    y: str | int,
    options: ReductionOptions | None = None,
    units: UnitSystem | None = None,
    protocol: Protocol | None = None,
) -> Source:
    """Take two columns in the file's own units, with nothing zeroed unless `options` say so."""
    options = options or ReductionOptions()
    record, origin = _prepared(record, options)
    given = {record.find(name): unit for name, unit in options.units.items()}
    own = [_plain_signal(c.name, c.name, given.get(i, c.unit)) for i, c in enumerate(record.columns)]
    formulas = formulas_of(options.derived, own, units or UnitSystem("SI"))
    every = [*own, *(formula.signal for formula in formulas)]
    derived = {formula.signal.name: place for place, formula in enumerate(formulas, start=len(own))}
    axes = [derived[str(axis)] if axis in derived else record.find(axis) for axis in (x, y)]
    if axes[0] == axes[1]:
        raise InputError(f"{record.name}: x and y are the same column, {every[axes[0]].label}")
    used = [i for i, signal in enumerate(own) if i in axes or any(signal.name in f.uses for f in formulas)]
    _check_numbers(record, used)
    zeros, zeroed_rows = np.zeros(len(used)), 0
    if options.zero and any(options.zero):
        means, zeroed_rows = _mean_of_opening(record, used, options.zero)
        zeros = np.nan_to_num(means)
    rows = [[*used, *derived.values()].index(place) for place in axes]
    scales = np.array([[every[place].scale] for place in axes])
    signals = [replace(every[i], name=name, scale=1.0) for name, i in zip("xy", axes, strict=True)]
    signals += [] if record.time_column is None else [Signal(TIME, "Time", "time", "s")]

    def blocks(size: int) -> Iterator[Array]:
        for time, raw in _timed_blocks(record, used, size):
            values = raw - zeros[:, None]
            values = with_formulas(values, [own[i] for i in used], formulas) if formulas else values
            yield np.concatenate([values[rows] / scales, time[None]])[: len(signals)]

    origin = replace(origin, failure_at=options.failure_at, protocol=protocol)
    return Source(origin, tuple(signals), "x", "y", blocks, zeroed_rows=zeroed_rows, least_rows=record.rows)


def run_source(
    run: RunFolder, settings: ReductionSettings, conversions: Sequence[Conversion], notes: Sequence[str] = ()
) -> Source:
    """Take a run from the moment its protocol started, with the zero that was in force then."""
    _check_roles(run, settings, {conversion.channel: conversion for conversion in conversions})
    columns = [
        run.columns.index(Column(conversion.channel, conversion.raw_unit)) for conversion in conversions
    ]
    started = next((event for event in run.events if event.kind == "start"), None)
    if not any(event.kind == "zero" for event in run.events):
        notes = [*notes, "the run stopped before its channels were zeroed"]
    deriver = deriver_for_run(settings, conversions, run.events)
    record, origin = _prepared(run, settings.options, *notes)
    return _derived_source(record, origin, deriver, columns, started)


def deriver_for_run(
    settings: ReductionSettings, conversions: Sequence[Conversion], events: Sequence[Event]
) -> Deriver:
    """Take a run's last zero and its retired channels. With no zero yet, each first reading serves."""
    zeros: dict[str, float | None] | None = next(
        (event.data["raw"] for event in reversed(events) if event.kind == "zero"), {}
    )
    deriver = Deriver(settings, conversions, zeros)
    for event in events:
        if event.kind == "retire":
            deriver.mask(event.data["channel"], event.time)
    return deriver


def file_source(
    record: Record,
    settings: ReductionSettings,
    channels: Mapping[str, Channel],
    calibrated: Mapping[str, Conversion],
) -> Source:
    """Take a data file as the plan describes it. Columns that no role names come along as they are."""
    names = {record.find(name): name for _, name, _ in settings.setup.roles.wanted()}
    for index, column in enumerate(record.columns):
        if index != record.time_column and index not in names and column.name not in names.values():
            names[index] = column.name
    columns = sorted(names)
    units = {record.find(name): unit for name, unit in settings.options.units.items()}
    conversions = [
        _column_conversion(names[i], units.get(i, record.columns[i].unit), settings, channels, calibrated)
        for i in columns
    ]
    _check_roles(record, settings, {conversion.channel: conversion for conversion in conversions})
    needed = filter(None, (settings.setup.roles.load, settings.setup.displacement_role))
    _check_numbers(record, [record.find(name) for role in needed for name, _ in role.weights])
    window, notes = settings.options.zero, []
    if window is None:
        window = ZeroWindow(rows=1)
        notes.append(
            'channels are zeroed at the first row; set reduction.zero to "first 20 s" or "none", say'
        )
    record, origin = _prepared(record, settings.options, *notes)
    zeros, zeroed_rows = None, 0
    if any(window):
        raw, zeroed_rows = _mean_of_opening(record, columns, window)
        means = zip(conversions, raw, strict=True)
        zeros = {conversion.channel: float(mean) if np.isfinite(mean) else None for conversion, mean in means}
    source = _derived_source(record, origin, Deriver(settings, conversions, zeros), columns)
    return replace(source, zeroed_rows=zeroed_rows)


def _column_conversion(
    name: str,
    unit: str,
    settings: ReductionSettings,
    channels: Mapping[str, Channel],
    calibrated: Mapping[str, Conversion],
) -> Conversion:
    """Calibrate a column that holds a channel's electrical reading or strain; else only change its unit."""
    parsed, is_bolt = known_unit(unit), name in settings.setup.roles.gauged_bolts
    if parsed is None or parsed.dimension == "other":
        return Conversion(channel=name, raw_unit="", dimension="other", shown_unit=unit)
    if name in channels:
        planned = calibrated.get(name) or from_plan(name, channels[name])
        raw = parse_unit(planned.raw_unit)
        if parsed.dimension == raw.dimension:
            null = None if planned.null is None else planned.null * raw.factor / parsed.factor
            limit = planned.raw_limit and planned.raw_limit * raw.factor / parsed.factor
            return planned.model_copy(update={"raw_unit": unit, "null": null, "raw_limit": limit})
        if parsed.dimension == "strain" and channels[name].kind == "strain":
            logged = {"raw_unit": unit, "null": None, "terms": (1.0, 0.0), "raw_limit": None}
            return planned.model_copy(update=logged | {"keeps_zero": is_bolt and planned.pretension is None})
    pretension = channels[name].pretension if name in channels else None
    keeps_zero = is_bolt and pretension is None
    return Conversion(
        channel=name, raw_unit=unit, dimension=parsed.dimension, keeps_zero=keeps_zero, pretension=pretension
    )


def _check_roles(record: Record, settings: ReductionSettings, conversions: Mapping[str, Conversion]) -> None:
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


def _timed_blocks(record: Record, columns: Sequence[int], size: int) -> Iterator[tuple[Array, Array]]:
    if record.time_column is None:
        for block in record.blocks(columns, size):
            yield np.full(block.shape[1], np.nan), block
    else:
        for block in record.blocks([record.time_column, *columns], size):
            yield block[0] * record.seconds_per_time_unit, block[1:]


def _mean_of_opening(record: Record, columns: Sequence[int], window: ZeroWindow) -> tuple[Array, int]:
    """Give each column's mean over the window, and how many rows that holds."""
    if window.seconds and record.time_column is None:
        raise InputError(f'{record.name} has no time column; give reduction.zero in rows, as "first 20 rows"')
    total, count, rows, began = np.zeros(len(columns)), np.zeros(len(columns)), 0, np.nan
    for time, raw in _timed_blocks(record, columns, 4096):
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


def _derived_source(
    record: Record, origin: Origin, deriver: Deriver, columns: Sequence[int], start: Event | None = None
) -> Source:
    first = 1 if record.time_column is None else 0  # without a clock there is no time signal

    def blocks(size: int) -> Iterator[Array]:
        for time, raw in _timed_blocks(record, columns, size):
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
