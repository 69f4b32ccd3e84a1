"""The `strongfloor` command. Command modules import their heavy parts only when they run."""

import io
import sys
from importlib import import_module
from typing import Annotated

import typer

from daq.errors import DeviceError, InputError
from strongfloor._version import __version__

# Modules of `strongfloor.cli.commands`, in the order of the help.
COMMANDS = (
    *("init", "check", "protocol", "devices", "commission", "calibrate", "run"),
    *("inspect", "reduce", "report", "compare", "coupon", "merge", "repair", "predict", "validate"),
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"strongfloor {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Run, record and reduce structural tests."""


def build_app() -> typer.Typer:
    app = typer.Typer(
        no_args_is_help=True, add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False
    )
    app.callback()(_root)
    for module in COMMANDS:
        import_module(f"strongfloor.cli.commands.{module}").register(app)
    return app


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows code page may lack "µε"
    try:
        build_app()(arguments, prog_name="strongfloor")
    except (InputError, DeviceError) as error:
        print(f"error: {error}", file=sys.stderr)
        raise SystemExit(2) from None
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(f"error: {place}{error.strerror or error}", file=sys.stderr)
        raise SystemExit(2) from None
