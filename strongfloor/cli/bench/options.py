"""The arguments that the `calibrate` commands share, and how each of them begins and ends."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from strongfloor.cli.output import warn

if TYPE_CHECKING:
    from calibration.entries import Calibration
    from calibration.register import Filed
    from strongfloor.bench import Bench

FAILED = 1  # exit code: the work was done and saved, but a tolerance or a minimum is not met


def text_option(metavar: str, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help)


PlanArgument = Annotated[Path, typer.Argument(metavar="PLAN")]
ChannelArgument = Annotated[str, typer.Argument(metavar="CHANNEL", help="It must name its sensor.")]
Simulate = Annotated[
    bool, typer.Option("--simulate", help="Use the virtual bench, which takes each step itself.")
]
Ask = Annotated[bool, typer.Option("--ask", help="With --simulate, read the steps from standard input.")]
Resume = Annotated[bool, typer.Option("--resume", help="Go on from the points of an unfinished calibration.")]
Files = Annotated[
    list[Path] | None, text_option("FILE", "Read a file instead; or two, each on its own clock.", "--file")
]
File = Annotated[
    Path | None, text_option("FILE", "Read a record with a column for each channel instead.", "--file")
]
Reading = Annotated[str | None, text_option("COLUMN", "The file's readings; by default, the channel's name.")]
Reference = Annotated[
    str | None, text_option("NAME", "The channel, or the file's column, that gives the reference.")
]
Unit = Annotated[str | None, text_option("UNIT", "The column's unit, if the file gives none.")]
Low = Annotated[str | None, text_option("VALUE", "The first step.", "--from")]
High = Annotated[str | None, text_option("VALUE", "The last step.", "--to")]
By = Annotated[str | None, text_option("VALUE", "The size of a step.")]
Degree = Annotated[int, text_option("N", "The degree of the polynomial.")]
ThroughZero = Annotated[bool, typer.Option("--through-zero", help="Fit no constant.")]
Tolerance = Annotated[str | None, text_option("SIZE", 'Such as "0.5%" of the span, or "0.002 in".')]
Operator = Annotated[str, text_option("NAME", "Who calibrates; by default, the plan's operator.")]
Instrument = Annotated[str, text_option("TEXT", "The reference instrument, with its serial number.")]
Uncertainty = Annotated[
    str | None, text_option("SIZE", 'The reference\'s own, such as "0.5%" or "0.0002 in".')
]
Share = Annotated[str, text_option("SIZE", "The top load: a share of nominal strength, or a force.")]
Runs = Annotated[int, text_option("N", "How many times to go up and down; two or more give repeatability.")]
Resolution = Annotated[
    str | None, text_option("SIZE", 'One step of the reading, such as "5 ue"; by default, its last decimal.')
]
Date = Annotated[str | None, text_option("YYYY-MM-DD", "The date of an old sheet or file; by default, now.")]
Laboratory = Annotated[str, text_option("NAME", "Where it is calibrated; by default, the plan's laboratory.")]


def open_bench(plan: Path, simulate: bool = False, operator: str = "", file: object = None) -> "Bench":
    from daq.errors import InputError
    from strongfloor.bench import Bench, load_bench_plan

    if simulate and file:
        raise InputError("give --simulate or --file, not both")
    return Bench(load_bench_plan(plan), simulate, operator=operator)


def conclude(bench: "Bench", filed: "Filed[Calibration]", as_json: bool) -> None:
    from strongfloor.cli.bench.printing import print_calibration

    print_calibration(filed, as_json)
    warn(bench.warnings)
    if not filed.entry.passed or filed.entry.has_drifted:
        raise typer.Exit(FAILED)
