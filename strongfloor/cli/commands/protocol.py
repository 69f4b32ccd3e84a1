"""`strongfloor protocol`."""

from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from daq.errors import plural
from strongfloor.cli.output import JsonFlag, print_json, print_table, warn

if TYPE_CHECKING:
    from daq.units import UnitSystem
    from protocols.sequences.base import Protocol


def _from_flags(
    name: str, arm: str | None, keys: dict[str, Any]
) -> "tuple[Protocol, float | None, UnitSystem]":
    import re

    from pydantic import TypeAdapter

    from daq.errors import InputError
    from daq.sections import tagged
    from daq.units import UnitSystem, to_si
    from protocols.sequences import PROTOCOLS
    from protocols.sequences.base import Protocol

    try:
        length = None if arm is None else to_si(arm, "length")
    except InputError as error:
        raise InputError(f"--arm: {error}") from None
    if length is not None and length <= 0:
        raise InputError("--arm: must be greater than zero")
    adapter: TypeAdapter[Protocol] = TypeAdapter(Annotated[Protocol, tagged(PROTOCOLS, "name")])
    sequence = adapter.validate_python({"name": name} | {key: value for key, value in keys.items() if value})
    metric = re.search(r"[\d\s](mm|cm|m)\b", str(arm or keys["rate"]).lower())
    return sequence, length, UnitSystem("SI" if metric else "US")


def _parse_settings(settings: list[str]) -> dict[str, Any]:
    from daq.errors import InputError

    keys: dict[str, Any] = {}
    for setting in settings:
        key, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f'--set takes KEY=VALUE, such as "target=2 in"; not "{setting}"')
        keys[key.strip()] = [part.strip() for part in value.split(",")] if "," in value else value.strip()
    return keys


def protocol(
    name: Annotated[
        str, typer.Argument(metavar="NAME|PLAN", help="A sequence, such as aisc341, or a plan file.")
    ],
    arm: Annotated[str | None, typer.Option(metavar="LENGTH", help="Turns angles into displacement.")] = None,
    rate: Annotated[str | None, typer.Option(metavar="SPEED", help="The actuator's speed.")] = None,
    through: Annotated[str | None, typer.Option(metavar="AMPLITUDE", help="The last step.")] = None,
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Any other key of [protocol].")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the ramps as CSV, for a controller.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Show a loading protocol, or export it."""
    from pydantic import ValidationError

    from daq.errors import InputError
    from daq.sections import problems_in
    from daq.units import number_text
    from protocols.export import cycle_table, write_ramps
    from protocols.legs import duration

    try:
        if name.lower().endswith(".toml"):
            from strongfloor.plan import load_plan

            if arm or rate or through or settings:
                raise InputError("a plan has its own arm, rate and end; leave out the flags that set them")
            plan = load_plan(name)
            legs, sequence, length, units = plan.legs(), plan.protocol, plan.arm, plan.units
        else:
            keys = {"rate": rate, "through": through} | _parse_settings(settings or [])
            sequence, length, units = _from_flags(name, arm, keys)
            legs = sequence.legs(length)
    except ValidationError as failure:
        raise InputError("\n  ".join(map(str, problems_in(failure)))) from None
    assert sequence is not None
    cycles, seconds = cycle_table(legs, length, units), duration(legs)
    warn([f"{sequence.title}: {sequence.caveat}; check the governing edition"] if sequence.caveat else [])
    if out:
        write_ramps(out, legs, units)
    named = {"drift": "rad", "displacement": units.unit("length"), "load": units.unit("force")}
    if as_json:
        print_json(
            {
                "title": sequence.title,
                "cycles": cycles,
                "duration_s": seconds,
                "units": named,
                "caveat": sequence.caveat,
            }
        )
        return
    keys_shown = [key for key in named if any(cycle[key] is not None for cycle in cycles)]
    steps = groupby(cycles, key=lambda cycle: [number_text(cycle[key]) for key in keys_shown])
    print(sequence.title)
    print_table(
        ["Cycles", *(f"{key.capitalize()} ({named[key]})" for key in keys_shown)],
        ([str(len(list(members))), *values] for values, members in steps),
    )
    print(
        f"{len(cycles)} {plural('cycle', len(cycles))}" + (f" in {seconds / 60:.2f} min" if seconds else "")
    )


def register(app: typer.Typer) -> None:
    app.command()(protocol)
