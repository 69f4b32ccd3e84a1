"""A run folder, taken as it was recorded."""

from collections.abc import Sequence

from calibration.conversion import Conversion
from daq.record import Column
from daq.runfolder.reader import RunFolder
from reduction.derive.deriver import ReductionSettings
from reduction.derive.timeline import Timeline
from reduction.sources.base import Source, check_roles, derived_source, prepared


def run_source(
    run: RunFolder, settings: ReductionSettings, conversions: Sequence[Conversion], notes: Sequence[str] = ()
) -> Source:
    """Take a run from the moment its protocol started, with the zero that was in force then."""
    check_roles(run, settings, {conversion.channel: conversion for conversion in conversions})
    columns = [
        run.columns.index(Column(conversion.channel, conversion.raw_unit)) for conversion in conversions
    ]
    timeline = Timeline(settings, conversions, run.events)
    if timeline.zero is None:
        notes = [*notes, "the run stopped before its channels were zeroed"]
    record, origin = prepared(run, settings.options, *notes)
    return derived_source(record, origin, timeline.deriver, columns, timeline.start)
