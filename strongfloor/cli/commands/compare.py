"""`strongfloor compare`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from strongfloor.cli.commands.coupon import one_for_each
from strongfloor.cli.commands.reduce import BackboneOption, StiffnessAt
from strongfloor.cli.output import JsonFlag, print_json, print_table
from strongfloor.cli.reading import with_read_options

if TYPE_CHECKING:
    from daq.formats import ReadOptions

_EACH = "Once, or once for each record."


@with_read_options
def compare(
    records: Annotated[
        list[Path], typer.Argument(metavar="RECORD...", help="A run folder or file for each test.")
    ],
    plan: Annotated[list[Path] | None, typer.Option(metavar="PLAN", help=f"The plan. {_EACH}")] = None,
    x: Annotated[
        list[str] | None, typer.Option("--x", metavar="COLUMN", help=f"Deformation. {_EACH}")
    ] = None,
    y: Annotated[list[str] | None, typer.Option("--y", metavar="COLUMN", help=f"Force. {_EACH}")] = None,
    label: Annotated[list[str] | None, typer.Option(metavar="TEXT", help="A name for each test.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write comparison.pdf, figures and tables here.")
    ] = None,
    as_json: JsonFlag = False,
    backbone: BackboneOption = None,
    stiffness_at: StiffnessAt = None,
    *,
    read: "ReadOptions",
) -> None:
    """Overlay and tabulate several tests."""
    from strongfloor.workflows.comparing import comparison_of, save_comparison
    from strongfloor.workflows.sources import open_source

    count = len(records)
    plans = one_for_each(plan, count, "--plan") if plan else [None] * count
    xs, ys = (
        one_for_each(columns, count, flag) if columns else [None] * count
        for flag, columns in (("--x", x), ("--y", y))
    )
    tests = [
        open_source([record], plans[i], xs[i], ys[i], read)[0]
        .with_conventions(backbone, stiffness_at)
        .reduce()
        for i, record in enumerate(records)
    ]
    comparison = comparison_of(tests, label)
    written = save_comparison(comparison, out) if out else None
    results, tested, series = comparison.results(), comparison.tested(), comparison.series()
    if as_json:
        content = {table.name: table.records() for table in (results, tested, series)}
        print_json(
            content | {"units": results.units, "convention": series.note, "simulated": comparison.simulated}
        )
        return
    ratios = tested.only("test", "symbol", "basis", "predicted", "tested", "unit", "ratio", "remark")
    for table in (results.trimmed().turned(), ratios, series):
        if table.rows:
            print_table([heading.title for heading in table.headings], table.texts())
            print(f"{table.note}\n" if table.note else "")
    if written:
        print(f"Wrote {written}, with its figures and tables beside it")


def register(app: typer.Typer) -> None:
    app.command()(compare)
