"""`strongfloor commission`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from daq.errors import InputError
from strongfloor.cli.output import JsonFlag, print_json, print_table

_SHORTEST_SECONDS = 5.0  # enough for one swing each way
_FAILED = 1  # exit code: the record was written, and a check in it failed


class _Terminal:
    """Questions go to standard error, so that --json stands alone."""

    def say(self, text: str) -> None:
        print(text, file=sys.stderr, flush=True)

    def ask(self, prompt: str) -> str:
        self.say(prompt)
        try:
            return sys.stdin.readline().lstrip("\ufeff").strip()
        except (OSError, ValueError, AttributeError):  # there is no standard input
            return ""


def commission(
    plan: Annotated[Path, typer.Argument(metavar="PLAN")],
    duration: Annotated[
        str, typer.Option(metavar="TIME", help='How long to sweep the output, such as "10 min".')
    ] = "60 s",
    heartbeat: Annotated[
        bool,
        typer.Option("--heartbeat", help="Also drive the heartbeat line. This closes the interlock relay."),
    ] = False,
    operator: Annotated[str, typer.Option(metavar="NAME", help="Who signs the record.")] = "",
    as_json: JsonFlag = False,
) -> None:
    """Prove the real rig with the pressure off. This moves the output, once you type "pressure off"."""
    from daq.units import to_si
    from strongfloor.commissioning import procedure
    from strongfloor.commissioning.report import verdict, worst_first
    from strongfloor.plan import load_plan

    try:
        seconds = to_si(duration, "time")
    except InputError as error:
        raise InputError(f"--duration: {error}") from None
    if seconds < _SHORTEST_SECONDS:
        raise InputError(f"--duration: must be at least {_SHORTEST_SECONDS:g} s")
    loaded = load_plan(plan)
    if heartbeat and loaded.actuator.mode != "command":
        raise InputError('--heartbeat: the plan has mode = "follow", in which there is no heartbeat')
    record, json_path, pdf_path = procedure.commission(loaded, _Terminal(), seconds, heartbeat, operator)
    if as_json:
        print_json(record.model_dump(mode="json") | {"files": {"json": str(json_path), "pdf": str(pdf_path)}})
    else:
        rows = [[finding.outcome, finding.check, finding.text] for finding in worst_first(record)]
        print_table(["Outcome", "Check", "Finding"], rows)
        print(f"\nThe commissioning {verdict(record)}. It is saved as {pdf_path}, with {json_path.name}.")
    if not record.passed:
        raise typer.Exit(_FAILED)


def register(app: typer.Typer) -> None:
    app.command()(commission)
