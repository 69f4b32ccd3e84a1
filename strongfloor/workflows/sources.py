"""Choosing how to reduce a record: by its own plan, by another, or as plain x and y."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from calibration.conversion import Conversion, read_conversions, zeroed_at
from daq.errors import InputError
from daq.formats import ReadOptions, open_record
from daq.record import Record
from daq.runfolder import layout
from daq.runfolder.reader import RunFolder
from reduction.sources.base import Source
from reduction.sources.data_file import file_source
from reduction.sources.run_folder import run_source
from reduction.sources.two_columns import plain_source

if TYPE_CHECKING:
    from strongfloor.plan import Plan


def open_source(
    paths: Sequence[Path],
    plan: "Path | Plan | None" = None,
    x: str | None = None,
    y: str | None = None,
    read: ReadOptions | None = None,
    recalibrate: bool = False,
) -> "tuple[Source, Plan | None]":
    """Open a record for reduction, and give the plan that it is reduced by.

    With x and y but no plan they are columns, taken as they are. With a plan they are any of its signals.
    """
    if (x is None) != (y is None):
        raise InputError("give both --x and --y")
    if recalibrate and plan is None:
        raise InputError("--recalibrate needs --plan, beside which the sensor register lies")
    record = open_record(paths, read, only=(x, y) if plan is None and x and y else ())
    if plan is None and x is not None and y is not None:
        return plain_source(record, x, y), None
    if plan is None and not isinstance(record, RunFolder):
        listed = ", ".join(f"{i} {column.title}" for i, column in enumerate(record.columns[:12], start=1))
        more = ", ..." if len(record.columns) > 12 else ""
        raise InputError(
            f"{record.name}: give --plan, or two columns with --x and --y. Columns: {listed}{more}"
        )
    used = _plan_for(record, plan) if plan is None or isinstance(plan, Path) else plan
    if used.setup is None and x is not None and y is not None:
        source = plain_source(record, x, y, used.reduction, used.units, used.protocol)
    else:
        source = _planned_source(record, used, plan is None, recalibrate)
        source = source.with_axes(x, y) if x is not None and y is not None else source
    return replace(source, origin=replace(source.origin, inputs=(*record.paths, used.path))), used


def _plan_for(record: Record, path: Path | None) -> "Plan":
    from strongfloor.plan import load_plan
    from strongfloor.plan.stored import stored_plan

    return stored_plan(record.paths[0]) if path is None else load_plan(path)


def _planned_source(record: Record, plan: "Plan", is_own: bool, recalibrate: bool) -> Source:
    from calibration.resolve import resolve
    from strongfloor.plan.stored import stored_plan

    if isinstance(record, RunFolder) and is_own:
        return run_source(
            record, plan.reduction_settings(), read_conversions(record.path / layout.CONVERSIONS)
        )
    simulated = isinstance(record, RunFolder) and record.simulated
    resolved = resolve(plan.channels, plan.calibration, plan.path.parent, with_simulated=simulated)
    current = resolved.conversions
    if resolved.uncalibrated and (recalibrate or not isinstance(record, RunFolder)):
        raise InputError(f"{plan.path}: {', '.join(resolved.uncalibrated)}: calibrate first, or give a scale")
    if not isinstance(record, RunFolder):
        return file_source(record, plan.reduction_settings(), plan.channels, current)
    before = stored_plan(record.path).channels if layout.plan_files(record.path) else {}
    conversions, notes = [], []
    for stored in read_conversions(record.path / layout.CONVERSIONS):
        name = stored.channel
        if name in current and (recalibrate or plan.channels[name] != before.get(name)):
            later = _with_stored_zero(current[name], stored, plan.channels[name].zero is not None)
            if later != stored:
                notes.append(f"{name} is reduced with a later calibration ({later.source}) than the run used")
            stored = later
        conversions.append(stored)
    return run_source(record, plan.reduction_settings(), conversions, notes)


def _with_stored_zero(later: Conversion, stored: Conversion, plan_has_zero: bool) -> Conversion:
    """Keep a bolt's zero from before this test's tightening, unless the plan itself corrects it."""
    if later.raw_unit != stored.raw_unit:
        raise InputError(
            f"{stored.channel} was recorded in {stored.raw_unit}, but the plan has it in {later.raw_unit}"
        )
    if stored.keeps_zero and stored.null is not None and not plan_has_zero:
        return zeroed_at(later, stored.null)
    return later
