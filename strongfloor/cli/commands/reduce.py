"""`strongfloor reduce`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from strongfloor.cli.output import JsonFlag, print_json
from strongfloor.cli.reading import with_read_options

if TYPE_CHECKING:
    from daq.formats import ReadOptions

Records = Annotated[list[Path], typer.Argument(metavar="RECORD...", help="A run folder, or data files.")]
PlanOption = Annotated[Path | None, typer.Option(metavar="PLAN", help="The plan; a run folder has its own.")]
XOption = Annotated[
    str | None, typer.Option("--x", metavar="COLUMN", help="Deformation: a name, or a number.")
]
YOption = Annotated[str | None, typer.Option("--y", metavar="COLUMN", help="Force: a name, or a number.")]
Recalibrate = Annotated[bool, typer.Option("--recalibrate", help="Use the register's latest calibrations.")]
BackboneOption = Annotated[
    str | None, typer.Option(metavar="KIND", help="envelope, as is usual, or first-cycle: its peaks alone.")
]
StiffnessAt = Annotated[
    float | None,
    typer.Option(metavar="SHARE", help="Of the peak force, for the elastic secant; usually 0.4."),
]


@with_read_options
def reduce(
    records: Records,
    plan: PlanOption = None,
    x: XOption = None,
    y: YOption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the tables and a figure here.")
    ] = None,
    recalibrate: Recalibrate = False,
    as_json: JsonFlag = False,
    backbone: BackboneOption = None,
    stiffness_at: StiffnessAt = None,
    *,
    read: "ReadOptions",
) -> None:
    """Find the cycles, peaks, energy and verdicts of a record."""
    from reduction.report import summary
    from strongfloor.workflows.sources import open_source

    source, _ = open_source(records, plan, x, y, read, recalibrate)
    results = source.with_conventions(backbone, stiffness_at).reduce()
    if out:
        from strongfloor.workflows.saving import save_results

        save_results(results, out)
    if as_json:
        print_json(summary.as_json(results))
    else:
        print(summary.as_text(results), end="")


def register(app: typer.Typer) -> None:
    app.command()(reduce)
