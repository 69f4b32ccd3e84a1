"""`strongfloor coupon`."""

from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from strongfloor.cli.output import JsonFlag, print_json, print_table, warn
from strongfloor.cli.reading import with_read_options

if TYPE_CHECKING:
    from daq.formats import ReadOptions

T = TypeVar("T")


class Part(StrEnum):
    beam_flange = "beam-flange"
    beam_web = "beam-web"
    column_flange = "column-flange"
    column_web = "column-web"
    plate = "plate"
    stiffener = "stiffener"
    bolt = "bolt"


def _size(text: str) -> Any:
    return typer.Option(metavar="SIZE", help=f"{text} Once, or once for each file.")


def one_for_each(given: list[T], count: int, flag: str) -> list[T]:
    """Spread a flag that was given once, or once for each record."""
    from daq.errors import InputError

    if len(given) not in (1, count):
        raise InputError(f"give {flag} once, or once for each of the {count} records; not {len(given)} times")
    return given if len(given) == count else given * count


@with_read_options
def coupon(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="One file for each coupon or bolt.")],
    load: Annotated[str, typer.Option(metavar="COLUMN", help="The load.")],
    strain: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The extensometer's strain or extension.")
    ] = None,
    diameter: Annotated[list[str] | None, _size("Of a round coupon.")] = None,
    width: Annotated[list[str] | None, _size("Of a flat coupon.")] = None,
    thickness: Annotated[list[str] | None, _size("Of a flat coupon.")] = None,
    area: Annotated[list[str] | None, _size("Of any other section.")] = None,
    gauge_length: Annotated[list[str] | None, _size("Before the test.")] = None,
    final_length: Annotated[list[str] | None, _size("The gauge length after fracture.")] = None,
    final_diameter: Annotated[list[str] | None, _size("At the neck.")] = None,
    final_area: Annotated[list[str] | None, _size("At the neck.")] = None,
    offset: Annotated[str, typer.Option(metavar="STRAIN", help="Of the yield stress.")] = "0.2 %",
    unit: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN=UNIT", help="For a column with no unit.")
    ] = None,
    part: Annotated[Part | None, typer.Option(help="What was tested; a bolt needs only --load.")] = None,
    plan: Annotated[
        Path | None, typer.Option(metavar="PLAN", help="Write the part's means into this plan.")
    ] = None,
    as_json: JsonFlag = False,
    *,
    read: "ReadOptions",
) -> None:
    """Reduce tension coupons or bolt tension tests."""
    from daq.errors import InputError
    from daq.formats import open_record
    from daq.units import UnitSystem, to_si
    from strongfloor.plan import load_plan
    from strongfloor.workflows import coupons

    if plan and not part:
        raise InputError("--plan needs --part, which says where in the plan the results go")
    if not 0 < (offset_strain := to_si(offset, "strain")) <= 0.02:
        raise InputError(f'--offset is a strain of up to 2 %, such as "0.2 %"; not "{offset}"')
    given = {
        "diameter": diameter,
        "width": width,
        "thickness": thickness,
        "area": area,
        "gauge_length": gauge_length,
        "final_length": final_length,
        "final_diameter": final_diameter,
        "final_area": final_area,
    }
    spread = {
        key: one_for_each(written, len(files), f"--{key.replace('_', '-')}")
        for key, written in given.items()
        if written
    }
    sizes = [
        coupons.parse_sizes({key: scatter[i] for key, scatter in spread.items()}) for i in range(len(files))
    ]
    if any("=" not in assignment for assignment in unit or ()):
        raise InputError('write --unit as "Load=kN"')
    columns = coupons.Columns(
        load,
        strain,
        {assignment.rpartition("=")[0]: assignment.rpartition("=")[2] for assignment in unit or ()},
    )
    records = [open_record([file], read) for file in files]
    units = load_plan(plan).units if plan else UnitSystem(columns.system(records[0]))
    table = coupons.material_table(records, columns, sizes, offset_strain, part == Part.bolt, units)
    warn(f"{row[0]}: {row[-1]}" for row in table.rows if row[-1])
    values = coupons.plan_values(table, part) if part else {}
    values = coupons.write_into_plan(plan, values) if plan else values
    if as_json:
        *tests, mean = table.records()
        print_json({"tests": tests, "mean": mean, "units": table.units, "plan": values})
        return
    shown = table.only(*(heading.key for heading in table.headings[:-1]))
    turned = (shown if len(files) > 1 else replace(shown, rows=shown.rows[:1])).turned()
    print_table([heading.title for heading in turned.headings], turned.rows)
    if values:
        print(f"\nWritten into {plan}:" if plan else "\nFor the plan:")
        print("\n".join(f'{key} = "{value}"' for key, value in values.items()))


def register(app: typer.Typer) -> None:
    app.command()(coupon)
