"""The `calibrate` commands that take points: `bolt`, `bolts`, `caliper` and `points`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from daq.errors import InputError
from strongfloor.cli.bench.options import (
    FAILED,
    Ask,
    By,
    ChannelArgument,
    Date,
    Degree,
    Files,
    High,
    Instrument,
    Laboratory,
    Low,
    Operator,
    PlanArgument,
    Reading,
    Reference,
    Resolution,
    Resume,
    Runs,
    Share,
    Simulate,
    ThroughZero,
    Tolerance,
    Uncertainty,
    Unit,
    conclude,
    open_bench,
    text_option,
)
from strongfloor.cli.output import JsonFlag, warn
from strongfloor.cli.reading import with_read_options

if TYPE_CHECKING:
    from daq.formats import ReadOptions
    from strongfloor.bench import Bench, PointOptions
    from strongfloor.bench.recorded import Columns


def _begin(given: dict[str, Any]) -> "tuple[Bench, PointOptions, Columns]":
    """Sort a command's arguments."""
    from dataclasses import fields

    from strongfloor.bench import PointOptions
    from strongfloor.bench.recorded import Columns

    def keys_of(model: type) -> dict[str, Any]:
        return {field.name: given[field.name] for field in fields(model) if field.name in given}

    if given["date"] is not None and not given["files"]:
        raise InputError("--date is for points that were taken earlier; give them with --file")
    if given["runs"] != 1 and (given["files"] or given.get("export")):
        raise InputError("--runs is for points taken step by step; a file's runs are found from its rows")
    bench = open_bench(given["plan"], given["simulate"], given["operator"], given["files"])
    return bench, PointOptions(**keys_of(PointOptions)), Columns(**keys_of(Columns))


def _by_points(kind: str, given: dict[str, Any]) -> None:
    """Run `bolt`, `caliper` or `points` with the arguments that it was given."""
    from strongfloor.bench import bolt_job, caliper_job, points_job
    from strongfloor.bench.recorded import calibration_from_files
    from strongfloor.cli.bench.points import against_export, live_points

    bench, options, columns = _begin(given)
    make = {"bolt": bolt_job, "caliper": caliper_job, "points": points_job}[kind]
    job, targets = make(bench, given["channel"], options)
    if given["files"]:
        filed = bench.file(calibration_from_files(job, given["files"], columns, given["read"]))
    elif given.get("export"):
        filed = against_export(bench, job, max(targets), given["export"], columns, given["read"])
    else:
        asks = given["ask"] or not bench.simulate
        filed = live_points(bench, job, targets, columns.reference, asks, given["resume"])
    conclude(bench, filed, given["as_json"])


@with_read_options
def bolt(
    plan: PlanArgument,
    channel: ChannelArgument,
    share: Share = "50%",
    by: By = None,
    reference: Reference = None,
    export: Annotated[
        Path | None, text_option("FILE", "Record live, against the file that the machine saves.")
    ] = None,
    tolerance: Tolerance = None,
    operator: Operator = "",
    instrument: Instrument = "",
    uncertainty: Uncertainty = None,
    runs: Runs = 1,
    resolution: Resolution = None,
    date: Date = None,
    laboratory: Laboratory = "",
    simulate: Simulate = False,
    ask: Ask = False,
    resume: Resume = False,
    files: Files = None,
    reading: Reading = None,
    reading_unit: Unit = None,
    reference_unit: Unit = None,
    as_json: JsonFlag = False,
    *,
    read: "ReadOptions",
) -> None:
    """Calibrate a gauged bolt in a testing machine."""
    _by_points("bolt", locals())


@with_read_options
def bolts(
    plan: PlanArgument,
    channels: Annotated[
        list[str] | None, typer.Argument(metavar="[CHANNEL]...", help="By default, every gauged bolt.")
    ] = None,
    sensors: Annotated[
        str, text_option("A,B,...", "Serial numbers of bolts that take turns on one channel.")
    ] = "",
    share: Share = "50%",
    by: By = None,
    reference: Reference = None,
    tolerance: Tolerance = None,
    operator: Operator = "",
    instrument: Instrument = "",
    uncertainty: Uncertainty = None,
    runs: Runs = 1,
    resolution: Resolution = None,
    date: Date = None,
    laboratory: Laboratory = "",
    simulate: Simulate = False,
    ask: Ask = False,
    resume: Resume = False,
    files: Files = None,
    reading: Reading = None,
    reading_unit: Unit = None,
    reference_unit: Unit = None,
    as_json: JsonFlag = False,
    *,
    read: "ReadOptions",
) -> None:
    """Calibrate a set of bolts. In a file, sheet or column name, {channel} and {sensor} are each bolt's."""
    from strongfloor.bench.batch import bolt_jobs, from_unfinished, odd_ones
    from strongfloor.cli.bench.points import calibrate_set
    from strongfloor.cli.bench.printing import print_batch

    bench, options, columns = _begin(locals())
    serials = [serial.strip() for serial in sensors.split(",") if serial.strip()]
    jobs = bolt_jobs(bench, channels or (), serials, options)
    jobs = from_unfinished(bench, jobs) if resume else jobs
    outcomes = calibrate_set(bench, jobs, files or (), columns, read, ask or not simulate, resume)
    print_batch(outcomes, as_json)
    warn([*dict.fromkeys(bench.warnings), *odd_ones(outcomes)])
    if refusals := [f"{outcome.sensor}: {outcome.refusal}" for outcome in outcomes if outcome.refusal]:
        raise InputError(
            "\n  ".join([f"{len(refusals)} of {len(outcomes)} bolts are not calibrated:", *refusals])
        )
    if not all(
        outcome.filed and outcome.filed.entry.passed and not outcome.filed.entry.has_drifted
        for outcome in outcomes
    ):
        raise typer.Exit(FAILED)


@with_read_options
def caliper(
    plan: PlanArgument,
    channel: ChannelArgument,
    low: Low = None,
    high: High = None,
    by: By = None,
    gap: Annotated[
        str | None, text_option("LENGTH", "What it will span; by default, plate and column flange.")
    ] = None,
    reference: Reference = None,
    degree: Degree = 1,
    tolerance: Tolerance = None,
    operator: Operator = "",
    instrument: Instrument = "",
    uncertainty: Uncertainty = None,
    runs: Runs = 1,
    resolution: Resolution = None,
    date: Date = None,
    laboratory: Laboratory = "",
    simulate: Simulate = False,
    ask: Ask = False,
    resume: Resume = False,
    files: Files = None,
    reading: Reading = None,
    reading_unit: Unit = None,
    reference_unit: Unit = None,
    as_json: JsonFlag = False,
    *,
    read: "ReadOptions",
) -> None:
    """Calibrate a spring caliper on parallels, opening and then closing."""
    _by_points("caliper", locals())


@with_read_options
def points(
    plan: PlanArgument,
    channel: ChannelArgument,
    low: Low = None,
    high: High = None,
    by: By = None,
    through_zero: ThroughZero = False,
    reference: Reference = None,
    degree: Degree = 1,
    tolerance: Tolerance = None,
    operator: Operator = "",
    instrument: Instrument = "",
    uncertainty: Uncertainty = None,
    runs: Runs = 1,
    resolution: Resolution = None,
    date: Date = None,
    laboratory: Laboratory = "",
    simulate: Simulate = False,
    ask: Ask = False,
    resume: Resume = False,
    files: Files = None,
    reading: Reading = None,
    reading_unit: Unit = None,
    reference_unit: Unit = None,
    as_json: JsonFlag = False,
    *,
    read: "ReadOptions",
) -> None:
    """Calibrate a string pot, an LVDT or a load cell by points."""
    _by_points("points", locals())
