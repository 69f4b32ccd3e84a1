"""`strongfloor calibrate` and its subcommands."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from strongfloor.cli.output import JsonFlag, warn
from strongfloor.cli.reading import with_read_options

if TYPE_CHECKING:
    from calibration.entries import Calibration
    from calibration.register import Filed
    from daq.formats import ReadOptions
    from strongfloor.bench import Bench

FAILED = 1  # exit code: the work was done and saved, but a tolerance or a minimum is not met


def _text(metavar: str, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help)


PlanArgument = Annotated[Path, typer.Argument(metavar="PLAN")]
ChannelArgument = Annotated[str, typer.Argument(metavar="CHANNEL", help="It must name its sensor.")]
Simulate = Annotated[
    bool, typer.Option("--simulate", help="Use the virtual bench, which takes each step itself.")
]
Ask = Annotated[bool, typer.Option("--ask", help="With --simulate, read the steps from standard input.")]
Resume = Annotated[bool, typer.Option("--resume", help="Go on from the points of an unfinished calibration.")]
Files = Annotated[
    list[Path] | None, _text("FILE", "Read a file instead; or two, each on its own clock.", "--file")
]
File = Annotated[
    Path | None, _text("FILE", "Read a record with a column for each channel instead.", "--file")
]
Reading = Annotated[str | None, _text("COLUMN", "The file's readings; by default, the channel's name.")]
Reference = Annotated[
    str | None, _text("NAME", "The channel, or the file's column, that gives the reference.")
]
Unit = Annotated[str | None, _text("UNIT", "The column's unit, if the file gives none.")]
Low = Annotated[str | None, _text("VALUE", "The first step.", "--from")]
High = Annotated[str | None, _text("VALUE", "The last step.", "--to")]
By = Annotated[str | None, _text("VALUE", "The size of a step.")]
Degree = Annotated[int, _text("N", "The degree of the polynomial.")]
ThroughZero = Annotated[bool, typer.Option("--through-zero", help="Fit no constant.")]
Tolerance = Annotated[str | None, _text("SIZE", 'Such as "0.5%" of the span, or "0.002 in".')]
Operator = Annotated[str, _text("NAME", "Who calibrates; by default, the plan's operator.")]
Instrument = Annotated[str, _text("TEXT", "The reference instrument, with its serial number.")]
Uncertainty = Annotated[str | None, _text("SIZE", 'The reference\'s own, such as "0.5%" or "0.0002 in".')]


def _bench(plan: Path, simulate: bool = False, operator: str = "", file: object = None) -> "Bench":
    from daq.errors import InputError
    from strongfloor.bench import Bench, load_bench_plan

    if simulate and file:
        raise InputError("give --simulate or --file, not both")
    return Bench(load_bench_plan(plan), simulate, operator=operator)


def _conclude(filed: "Filed[Calibration]", as_json: bool) -> None:
    from strongfloor.cli.bench.printing import print_calibration

    print_calibration(filed, as_json)
    if not filed.entry.passed:
        raise typer.Exit(FAILED)


def _by_points(kind: str, given: dict[str, Any]) -> None:
    """Run `bolt`, `caliper` or `points` with the arguments that it was given."""
    from dataclasses import fields

    from strongfloor.bench import PointOptions, bolt_job, caliper_job, points_job
    from strongfloor.bench.recorded import Columns, calibration_from_files
    from strongfloor.cli.bench.points import against_export, live_points

    def keys_of(model: type) -> dict[str, Any]:
        return {field.name: given[field.name] for field in fields(model) if field.name in given}

    options, columns = PointOptions(**keys_of(PointOptions)), Columns(**keys_of(Columns))
    bench = _bench(given["plan"], given["simulate"], given["operator"], given["files"])
    make = {"bolt": bolt_job, "caliper": caliper_job, "points": points_job}[kind]
    job, targets = make(bench, given["channel"], options)
    if given["files"]:
        filed = bench.file(calibration_from_files(job, given["files"], columns, given["read"]))
    elif given.get("export"):
        filed = against_export(bench, job, max(targets), given["export"], columns, given["read"])
    else:
        asks = given["ask"] or not bench.simulate
        filed = live_points(bench, job, targets, columns.reference, asks, given["resume"])
    _conclude(filed, given["as_json"])


@with_read_options
def fit(
    file: Annotated[Path, typer.Argument(metavar="FILE")],
    reading: Annotated[str, _text("COLUMN", "What the sensor gave: a name, or a number.")],
    reference: Annotated[str, _text("COLUMN", "What it should have given.")],
    degree: Degree = 1,
    through_zero: ThroughZero = False,
    tolerance: Tolerance = None,
    as_json: JsonFlag = False,
    *,
    read: "ReadOptions",
) -> None:
    """Fit a file's reference against its reading, in the file's own units. Nothing is saved."""
    from calibration.recorded import fit_columns
    from daq.formats import open_record
    from strongfloor.cli.bench.printing import print_fit

    record = open_record([file], read)
    warn(record.notes)  # first, for they may be why the fit is refused
    columns = record.find(reading), record.find(reference)
    found, checks, notes = fit_columns(record, *columns, degree, through_zero, tolerance)
    warn(notes)
    print_fit(found, record.columns[columns[0]], record.columns[columns[1]], checks, as_json)
    if not all(check.passed for check in checks):
        raise typer.Exit(FAILED)


@with_read_options
def bolt(
    plan: PlanArgument,
    channel: ChannelArgument,
    share: Annotated[str, _text("SIZE", "The top load: a share of nominal strength, or a force.")] = "50%",
    by: By = None,
    reference: Reference = None,
    export: Annotated[
        Path | None, _text("FILE", "Record live, against the file that the machine saves.")
    ] = None,
    tolerance: Tolerance = None,
    operator: Operator = "",
    instrument: Instrument = "",
    uncertainty: Uncertainty = None,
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
def caliper(
    plan: PlanArgument,
    channel: ChannelArgument,
    low: Low = None,
    high: High = None,
    by: By = None,
    gap: Annotated[
        str | None, _text("LENGTH", "What it will span; by default, plate and column flange.")
    ] = None,
    reference: Reference = None,
    degree: Degree = 1,
    tolerance: Tolerance = None,
    operator: Operator = "",
    instrument: Instrument = "",
    uncertainty: Uncertainty = None,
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


def maker(
    plan: PlanArgument,
    channel: ChannelArgument,
    sensitivity: Annotated[str, _text("TEXT", 'Such as "3.002 mV/V per 200 kip" or "94.5 mV/V/in".')],
    excitation: Annotated[str | None, _text("VOLTS", "Needed between volts and mV/V.")] = None,
    uncertainty: Annotated[
        str | None, _text("SIZE", 'The sheet\'s accuracy, such as "0.1%" of range.')
    ] = None,
    operator: Operator = "",
    instrument: Annotated[str, _text("TEXT", "The maker's sheet or certificate.")] = "",
    as_json: JsonFlag = False,
) -> None:
    """Enter a sensor's sensitivity from its maker's sheet."""
    from strongfloor.bench import PointOptions
    from strongfloor.bench.recorded import calibration_from_maker

    bench = _bench(plan, operator=operator)
    options = PointOptions(instrument=instrument, uncertainty=uncertainty)
    _conclude(bench.file(calibration_from_maker(bench, channel, sensitivity, excitation, options)), as_json)


@with_read_options
def strain(
    plan: PlanArgument,
    channels: Annotated[
        list[str] | None, typer.Argument(metavar="[CHANNEL]...", help="By default, all.")
    ] = None,
    shunt: Annotated[str, _text("OHMS|module|none", "The shunt resistor; with --file, 100 kohm.")] = "module",
    across_gauge: Annotated[
        bool, typer.Option("--across-gauge", help="The shunt is across the gauge, not the completion.")
    ] = False,
    tolerance: Annotated[str, _text("SIZE", "Of the expected value.")] = "2%",
    dial: Annotated[
        list[float] | None, _text("MICROSTRAIN", "A calibrator setting; repeat for more.")
    ] = None,
    dial_ratio: Annotated[float, _text("N", "The strain read for each one dialled.")] = 1.0,
    operator: Operator = "",
    simulate: Simulate = False,
    ask: Ask = False,
    file: File = None,
    reading_unit: Unit = None,
    as_json: JsonFlag = False,
    *,
    read: "ReadOptions",
) -> None:
    """Null and shunt the strain channels in one pass, and check them on a calibrator."""
    from calibration.register import add_entry
    from calibration.strain import StrainSettings, parse_shunt
    from daq.formats import open_record
    from daq.units import to_si
    from strongfloor.bench import StrainSession
    from strongfloor.bench.recorded import strain_check_from
    from strongfloor.cli.bench.dialogues import check_strain
    from strongfloor.cli.bench.printing import print_strain_check

    bench, dials = _bench(plan, simulate, operator, file), tuple(setting * 1e-6 for setting in dial or ())
    settings = StrainSettings(parse_shunt(shunt), across_gauge, to_si(tolerance, "ratio"), dials, dial_ratio)
    if file:
        check = strain_check_from(bench, open_record([file], read), channels or (), settings, reading_unit)
        filed = add_entry(bench.log, check)
    else:
        with StrainSession(bench, channels or (), settings) as session:
            check_strain(session, ask or not simulate)
            filed = session.save()
    print_strain_check(filed, as_json)
    if any(channel.faults for channel in filed.entry.channels.values()):
        raise typer.Exit(FAILED)


@with_read_options
def pretension(
    plan: PlanArgument,
    order: Annotated[str, _text("A,B,...", "The tightening order; it may name ungauged bolts too.")] = "",
    new_zero: Annotated[
        bool, typer.Option("--new-zero", help="Zero the bolts afresh; they must be slack.")
    ] = False,
    operator: Operator = "",
    simulate: Simulate = False,
    ask: Ask = False,
    file: File = None,
    reading_unit: Unit = None,
    as_json: JsonFlag = False,
    *,
    read: "ReadOptions",
) -> None:
    """Zero the gauged bolts, and watch them while they are tightened."""
    from daq.formats import open_record
    from strongfloor.bench import PretensionSession
    from strongfloor.bench.recorded import tightening_from
    from strongfloor.cli.bench.dialogues import tighten
    from strongfloor.cli.bench.printing import print_tightening

    bench = _bench(plan, simulate, operator, file)
    names = [name.strip() for name in order.split(",") if name.strip()]
    if file:
        procedure, filed = tightening_from(bench, open_record([file], read), names, new_zero, reading_unit)
    else:
        with PretensionSession(bench, names) as session:
            tighten(session, ask or not simulate, new_zero)
            procedure, filed = session.procedure, session.save()
    print_tightening(procedure, bench.plan.units, filed, as_json)
    if not procedure.done:
        raise typer.Exit(FAILED)


def listing(plan: PlanArgument, as_json: JsonFlag = False) -> None:
    """List the calibrations in a plan's register."""
    from strongfloor.cli.bench.printing import print_register

    sensors = _bench(plan).register
    print_register(sensors.all(), sensors.folder, as_json)


def certificate(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A calibration's JSON file.")],
    out: Annotated[Path, _text("PDF", "The file to create.")],
) -> None:
    """Write a calibration's certificate again, from the register or from a run's copy."""
    from calibration.certificate import write_certificate
    from calibration.entries import Calibration
    from calibration.register import read_entry
    from daq.errors import InputError

    if out.exists():
        raise InputError(f"{out} already exists; name a new file")
    out.parent.mkdir(parents=True, exist_ok=True)
    write_certificate(read_entry(file, Calibration), out)
    print(f"Wrote {out}.")


def register(app: typer.Typer) -> None:
    group = typer.Typer(
        no_args_is_help=True, rich_markup_mode=None, help="Calibrate sensors and pretension bolts."
    )
    for command in (fit, bolt, caliper, points, maker, strain, pretension, certificate):
        group.command()(command)
    group.command("list")(listing)
    app.add_typer(group, name="calibrate")
