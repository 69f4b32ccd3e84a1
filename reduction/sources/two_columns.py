"""Two columns of any record, taken as x and y with no set-up."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from daq.arrays import Array
from daq.errors import InputError
from daq.record import Record
from daq.units import UnitSystem, known_unit
from protocols.sequences.base import Protocol
from reduction.derive.formulas import formulas_of, with_formulas
from reduction.model.options import ReductionOptions
from reduction.model.signals import TIME, Signal
from reduction.sources.base import (
    Source,
    check_numbers,
    mean_of_opening,
    prepared,
    timed_blocks,
)


def _plain_signal(name: str, label: str, unit: str) -> Signal:
    known = known_unit(unit)
    return Signal(name, label, known.dimension if known else "other", unit, measured=True)


def plain_source(
    record: Record,
    x: str | int,
    y: str | int,
    options: ReductionOptions | None = None,
    units: UnitSystem | None = None,
    protocol: Protocol | None = None,
) -> Source:
    """Take two columns in the file's own units, with nothing zeroed unless `options` say so."""
    has_plan, options = options is not None, options or ReductionOptions()
    record, origin = prepared(record, options)
    given = {record.find(name): unit for name, unit in options.units.items()}
    own = [_plain_signal(c.name, c.name, given.get(i, c.unit)) for i, c in enumerate(record.columns)]
    formulas = formulas_of(options.derived, own, units or UnitSystem("SI"))
    every = [*own, *(formula.signal for formula in formulas)]
    derived = {formula.signal.name: place for place, formula in enumerate(formulas, start=len(own))}
    axes = [derived[str(axis)] if axis in derived else record.find(axis) for axis in (x, y)]
    if axes[0] == axes[1]:
        raise InputError(f"{record.name}: x and y are the same column, {every[axes[0]].label}")
    used = [i for i, signal in enumerate(own) if i in axes or any(signal.name in f.uses for f in formulas)]
    check_numbers(record, used)
    zeros, zeroed_rows = np.zeros(len(used)), 0
    if options.zero and any(options.zero):
        means, zeroed_rows = mean_of_opening(record, used, options.zero)
        zeros = np.nan_to_num(means)
    rows = [[*used, *derived.values()].index(place) for place in axes]
    scales = np.array([[every[place].scale] for place in axes])
    signals = [replace(every[i], name=name, scale=1.0) for name, i in zip("xy", axes, strict=True)]
    signals += [] if record.time_column is None else [Signal(TIME, "Time", "time", "s")]

    def blocks(size: int) -> Iterator[Array]:
        for time, raw in timed_blocks(record, used, size):
            values = raw - zeros[:, None]
            values = with_formulas(values, [own[i] for i in used], formulas) if formulas else values
            yield np.concatenate([values[rows] / scales, time[None]])[: len(signals)]

    origin = replace(
        origin, failure_at=options.failure_at, protocol=protocol, conventions=options, has_plan=has_plan
    )
    return Source(origin, tuple(signals), "x", "y", blocks, zeroed_rows=zeroed_rows, least_rows=record.rows)
