"""`strongfloor calibrate` and its subcommands."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from strongfloor.cli.bench.by_points import bolt, bolts, caliper, points
from strongfloor.cli.bench.options import (
    FAILED,
    Ask,
    ChannelArgument,
    Date,
    Degree,
    File,
    Laboratory,
    Operator,
    PlanArgument,
    Simulate,
    ThroughZero,
    Tolerance,
    Unit,
    conclude,
    open_bench,
    text_option,
)
from strongfloor.cli.output import JsonFlag, warn
from strongfloor.cli.reading import with_read_options

if TYPE_CHECKING:
    from daq.formats import ReadOptions


@with_read_options
def fit(
    file: Annotated[Path, typer.Argument(metavar="FILE")],
    reading: Annotated[str, text_option("COLUMN", "What the sensor gave: a name, or a number.")],
    reference: Annotated[str, text_option("COLUMN", "What it should have given.")],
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


def maker(
    plan: PlanArgument,
    channel: ChannelArgument,
    sensitivity: Annotated[str, text_option("TEXT", 'Such as "3.002 mV/V per 200 kip" or "94.5 mV/V/in".')],
    excitation: Annotated[str | None, text_option("VOLTS", "Needed between volts and mV/V.")] = None,
    uncertainty: Annotated[
        str | None, text_option("SIZE", 'The sheet\'s accuracy, such as "0.1%" of range.')
    ] = None,
    operator: Operator = "",
    instrument: Annotated[str, text_option("TEXT", "The maker's sheet or certificate.")] = "",
    date: Date = None,
    laboratory: Laboratory = "",
    as_json: JsonFlag = False,
) -> None:
    """Enter a sensor's sensitivity from its maker's sheet."""
    from strongfloor.bench import PointOptions
    from strongfloor.bench.recorded import calibration_from_maker

    bench = open_bench(plan, operator=operator)
    options = PointOptions(instrument=instrument, uncertainty=uncertainty, date=date, laboratory=laboratory)
    conclude(
        bench, bench.file(calibration_from_maker(bench, channel, sensitivity, excitation, options)), as_json
    )


@with_read_options
def strain(
    plan: PlanArgument,
    channels: Annotated[
        list[str] | None, typer.Argument(metavar="[CHANNEL]...", help="By default, all.")
    ] = None,
    shunt: Annotated[
        str, text_option("OHMS|module|none", "The shunt resistor; with --file, 100 kohm.")
    ] = "module",
    across_gauge: Annotated[
        bool, typer.Option("--across-gauge", help="The shunt is across the gauge, not the completion.")
    ] = False,
    tolerance: Annotated[str, text_option("SIZE", "Of the expected value.")] = "2%",
    dial: Annotated[
        list[float] | None, text_option("MICROSTRAIN", "A calibrator setting; repeat for more.")
    ] = None,
    dial_ratio: Annotated[float, text_option("N", "The strain read for each one dialled.")] = 1.0,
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

    bench, dials = open_bench(plan, simulate, operator, file), tuple(setting * 1e-6 for setting in dial or ())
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
    order: Annotated[
        str, text_option("A,B,...", "The tightening order; it may name ungauged bolts too.")
    ] = "",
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
    from strongfloor.bench.sessions import bolt_doubts, uncalibrated_bolts
    from strongfloor.cli.bench.dialogues import tighten
    from strongfloor.cli.bench.printing import print_tightening

    bench = open_bench(plan, simulate, operator, file)
    names = [name.strip() for name in order.split(",") if name.strip()]
    warn(bolt_doubts(bench))
    if file:
        procedure, filed = tightening_from(bench, open_record([file], read), names, new_zero, reading_unit)
    else:
        with PretensionSession(bench, names) as session:
            tighten(session, ask or not simulate, new_zero)
            procedure, filed = session.procedure, session.save()
    # By its nominal scale, a bolt that is short of its pretension may seem to have it.
    uncalibrated = [] if filed.entry.simulated else uncalibrated_bolts(bench)
    print_tightening(procedure, bench.plan.units, filed, as_json, uncalibrated)
    if uncalibrated or not procedure.done:
        raise typer.Exit(FAILED)


def listing(
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan, or the register's own folder.")],
    sensor: Annotated[str | None, text_option("SERIAL", "List this sensor alone.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """List a register: each sensor's due date, and its history."""
    from calibration.register import Register
    from calibration.settings import CalibrationSettings
    from strongfloor.cli.bench.listing import print_register

    if plan.is_dir() and not (plan / "plan.toml").exists():
        print_register(Register(plan), {}, CalibrationSettings().tolerance, sensor, as_json)
        return
    bench = open_bench(plan)
    planned = {name: channel.sensor for name, channel in bench.plan.channels.items() if channel.sensor}
    print_register(bench.register, planned, bench.plan.calibration.tolerance, sensor, as_json)


def certificate(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A calibration's JSON file.")],
    out: Annotated[Path, text_option("PDF", "The file to create.")],
) -> None:
    """Write a calibration's certificate again, from the register or from a run's copy."""
    from calibration.certificate import write_certificate
    from calibration.entries import Calibration
    from calibration.register import read_entry
    from daq.errors import InputError

    if out.exists():
        raise InputError(f"{out} already exists; name a new file")
    out.parent.mkdir(parents=True, exist_ok=True)
    warn(write_certificate(read_entry(file, Calibration), out))
    print(f"Wrote {out}.")


def register(app: typer.Typer) -> None:
    group = typer.Typer(
        no_args_is_help=True, rich_markup_mode=None, help="Calibrate sensors and pretension bolts."
    )
    for command in (fit, bolt, bolts, caliper, points, maker, strain, pretension, certificate):
        group.command()(command)
    group.command("list")(listing)
    app.add_typer(group, name="calibrate")
