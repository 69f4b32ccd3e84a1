"""`strongfloor report`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from strongfloor.cli.commands.reduce import (
    BackboneOption,
    PlanOption,
    Recalibrate,
    Records,
    StiffnessAt,
    XOption,
    YOption,
)
from strongfloor.cli.output import JsonFlag, print_json
from strongfloor.cli.reading import with_read_options

if TYPE_CHECKING:
    from daq.formats import ReadOptions


@with_read_options
def report(
    records: Records,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Write report.pdf, figures and tables here.")],
    plan: PlanOption = None,
    x: XOption = None,
    y: YOption = None,
    recalibrate: Recalibrate = False,
    as_json: JsonFlag = False,
    backbone: BackboneOption = None,
    stiffness_at: StiffnessAt = None,
    *,
    read: "ReadOptions",
) -> None:
    """Write the test report as a PDF, with its figures and tables."""
    from strongfloor.workflows.saving import write_report
    from strongfloor.workflows.sources import open_source

    source, used = open_source(records, plan, x, y, read, recalibrate)
    path = write_report(source.with_conventions(backbone, stiffness_at), used, out)
    if as_json:
        print_json({"report": str(path)})
    else:
        print(f"Wrote {path}, with its figures and tables beside it")


def register(app: typer.Typer) -> None:
    app.command()(report)
