"""The bench's procedures on readings that were recorded elsewhere, or taken from a maker's sheet."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from calibration.assess import assess
from calibration.entries import Calibration, StrainCheck, Tightening
from calibration.job import Job
from calibration.maker import from_maker, parse_sensitivity
from calibration.pretension import PretensionProcedure
from calibration.recorded import recorded_channels, recorded_points
from calibration.register import Filed, add_entry
from calibration.strain import StrainProcedure, StrainSettings
from daq.arrays import Array
from daq.errors import InputError
from daq.files import write_atomically
from daq.formats import ReadOptions, open_record
from daq.record import Record
from daq.units import to_si
from strongfloor.bench.jobs import Bench, PointOptions, job_for
from strongfloor.bench.sessions import gauged_bolts, pretension_procedure

_ROWS_A_WINDOW = 10


@dataclass(frozen=True)
class Columns:
    """Which columns of a file to read, and their units where the file gives none."""

    reading: str | None = None  # by default, the one named as the channel is
    reference: str | None = None
    reading_unit: str | None = None
    reference_unit: str | None = None


def _is_simulated(record: Record) -> bool:
    return bool(getattr(record, "simulated", False))


def calibration_from_files(
    job: Job, paths: Sequence[Path], columns: Columns, read: ReadOptions
) -> Calibration:
    """Of two files, the first holds the reading and the second the reference, each on its own clock."""
    if columns.reference is None:
        raise InputError("name the file's column of reference values with --reference")
    if len(paths) > 2:
        raise InputError("give one file, or two: the readings, and then the reference")
    reading, reference = columns.reading or job.name, columns.reference
    remarks = []
    if len(paths) == 2:
        first, second = (open_record([path], replace(read, merge_on=None)) for path in paths)
        places = first.find(reading), second.find(reference)
        read = replace(read, merge_on=read.merge_on or f"{places[0] + 1}={places[1] + 1}")
        before = sum(not column.derived for column in first.columns)
        reading, reference = str(places[0] + 1), str(before + places[1] + 1)
        remarks = ["matching the two clocks by the load itself can hide hysteresis"]
    record = open_record(paths, read)
    points, step, notes = recorded_points(
        record, job, reading, reference, columns.reading_unit, columns.reference_unit
    )
    job = replace(job, simulated=job.simulated or _is_simulated(record), resolution=job.resolution or step)
    try:
        return assess(job, points, origin=[*notes, *remarks])
    except InputError as error:
        raise InputError("\n  ".join([f"{record.name}: {error}", *record.notes])) from None


def save_trace(job: Job, trace: Array, path: Path) -> None:
    """Write seconds and raw readings as a CSV file that `calibration_from_files` reads."""
    lines = [f"Time (s),Reading ({job.channel.raw_unit})", *(f"{t:.4f},{raw:.9g}" for t, raw in trace.T)]
    write_atomically(path, "\n".join(lines) + "\n")


def calibration_from_maker(
    bench: Bench, name: str, sensitivity: str, excitation: str | None, options: PointOptions
) -> Calibration:
    job = job_for(bench, name, parse_sensitivity(sensitivity)[1].dimension, options, procedure="maker")
    if job.channel.kind == "strain":  # the sheet is in true strain, so the leads are always made up for
        job = replace(job, gain=job.gain or 1.0)
    plan = bench.plan
    if (
        plan.specimen.bolts
        and plan.setup
        and name in plan.setup.roles.gauged_bolts
        and job.channel.kind == "strain"
    ):
        job = replace(job, bolt=bench.bolt())
    return from_maker(job, sensitivity, to_si(excitation, "voltage") if excitation else None)


def strain_check_from(
    bench: Bench, record: Record, names: Sequence[str], settings: StrainSettings, unit: str | None = None
) -> StrainCheck:
    """The record begins with the shunts open, and then closes them."""
    if settings.dials:
        raise InputError("a check against a calibrator is made live; leave out --dial, or --file")
    channels = bench.strain_channels(names)
    procedure = StrainProcedure(channels, settings, rate=1.0)
    for name, raw in zip(channels, recorded_channels(record, channels, unit), strict=True):
        procedure.take_recorded(name, raw)
    return procedure.result(bench.signed, _is_simulated(record))


def tightening_from(
    bench: Bench, record: Record, order: Sequence[str], new_zero: bool, unit: str | None = None
) -> tuple[PretensionProcedure, Filed[Tightening]]:
    """Replay and file a record of the bolts. Where a zero is needed, its first row must be of slack bolts."""
    bench = replace(bench, simulate=_is_simulated(record))
    channels = {name: bench.channel(name) for name in gauged_bolts(bench)}
    for name in channels:
        if (unit or record.columns[record.find(name)].unit).replace(" ", "").lower() != "mv/v":
            raise InputError(f"{record.name}: {name} must be in mV/V; strain has lost the bolt's raw zero")
    raw = recorded_channels(record, channels, unit)
    if raw.shape[1] < 2:
        raise InputError(f"{record.name}: needs a row from before tightening, and one from after")
    procedure = pretension_procedure(bench, 1.0, order, bench.simulate)
    if new_zero or procedure.needs_zero:
        procedure.take_zero(new_zero)
        is_table = raw.shape[1] < 10 * _ROWS_A_WINDOW  # its rows are averages already
        procedure.feed(np.repeat(raw[:, :1], _ROWS_A_WINDOW, axis=1) if is_table else raw[:, :_ROWS_A_WINDOW])
        if procedure.waiting or procedure.trouble:
            raise InputError(f"{record.name}: does not begin with steady readings of slack bolts")
    for block in np.array_split(raw, min(raw.shape[1], 2000), axis=1):
        procedure.feed(block)
    return procedure, add_entry(bench.log, procedure.result(bench.signed, bench.simulate))
