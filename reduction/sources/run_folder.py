"""A run folder, taken as it was recorded."""

from collections.abc import Sequence

from calibration.conversion import Conversion
from daq.record import Column
from daq.runfolder.events import Event
from daq.runfolder.reader import RunFolder
from reduction.derive.deriver import Deriver, ReductionSettings
from reduction.sources.base import Source, check_roles, derived_source, prepared


def run_source(
    run: RunFolder, settings: ReductionSettings, conversions: Sequence[Conversion], notes: Sequence[str] = ()
) -> Source:
    """Take a run from the moment its protocol started, with the zero that was in force then."""
    check_roles(run, settings, {conversion.channel: conversion for conversion in conversions})
    columns = [
        run.columns.index(Column(conversion.channel, conversion.raw_unit)) for conversion in conversions
    ]
    started = next((event for event in run.events if event.kind == "start"), None)
    if not any(event.kind == "zero" for event in run.events):
        notes = [*notes, "the run stopped before its channels were zeroed"]
    deriver = deriver_for_run(settings, conversions, run.events)
    record, origin = prepared(run, settings.options, *notes)
    return derived_source(record, origin, deriver, columns, started)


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
