"""Choosing how to reduce a record: by its own plan, by another, or as plain x and y."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from calibration.conversion import read_conversions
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
    if isinstance(record, RunFolder):
        source, paths = _run_source(record, plan, is_own, recalibrate)
    else:
        source, paths = _file_source(record, plan, recalibrate)
    if plan.acquisition.channel_list:
        paths.append(plan.path.parent / plan.acquisition.channel_list)
    return replace(source, origin=replace(source.origin, calibration_files=tuple(dict.fromkeys(paths))))


def _file_source(record: Record, plan: "Plan", recalibrate: bool) -> tuple[Source, list[Path]]:
    from calibration.resolve import resolve
    from calibration.when import parse_when

    when = parse_when(plan.test.date)
    resolved = resolve(plan.channels, plan.calibration, plan.path.parent, False, when, latest=recalibrate)
    if resolved.uncalibrated:
        resolved.require(plan.path)
    source = file_source(record, plan.reduction_settings(), plan.channels, resolved.conversions)
    # A column that is already in its final unit takes no conversion from the plan, and so carries no doubt.
    applied = source.deriver.conversions if source.deriver else ()
    doubted = [conversion for conversion in applied if conversion.doubts]
    # A sensor that was plainly never calibrated has lost nothing, and the results warn of its nominal scale.
    # A force is refused even so, since every strength and pretension rests on it.
    needed = [
        conversion.channel
        for conversion in doubted
        if conversion.channel not in resolved.never_calibrated or conversion.dimension == "force"
    ]
    resolved.require(plan.path, needed)
    return source, resolved.paths


def _run_source(run: RunFolder, plan: "Plan", is_own: bool, recalibrate: bool) -> tuple[Source, list[Path]]:
    from calibration.revise import StoredRun, revise
    from calibration.when import parse_when
    from strongfloor.plan.stored import stored_plan

    before = (
        plan.channels if is_own else stored_plan(run.path).channels if layout.plan_files(run.path) else {}
    )
    conversions = read_conversions(run.path / layout.CONVERSIONS)
    stored = StoredRun(run.path, before, conversions, parse_when(run.manifest.started), run.simulated)
    revised = revise(stored, plan.channels, plan.calibration, None if is_own else plan.path, recalibrate)
    return run_source(run, plan.reduction_settings(), revised.conversions, revised.notes), revised.paths
