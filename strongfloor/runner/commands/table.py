"""The commands by name, each behind the table of what the runner's state allows."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, Concatenate, ParamSpec

from daq.errors import InputError, suggest
from protocols.control.allowed import refusal
from protocols.control.state import RigState
from strongfloor.runner.session import Runner

_Arguments = ParamSpec("_Arguments")
COMMANDS: dict[str, Callable[..., None]] = {}


def command(
    action: Callable[Concatenate[Runner, _Arguments], None],
) -> Callable[Concatenate[Runner, _Arguments], None]:
    """List a command, and have the table of allowed commands decide before it runs."""
    name = action.__name__

    @wraps(action)
    def checked(runner: Runner, /, *arguments: _Arguments.args, **named: _Arguments.kwargs) -> None:
        if name not in ("end", "confirm"):
            runner.withdraw("end")  # the operator has thought better of it
        if reason := refusal(name, runner.state):
            is_stopped = runner.state.rig in (RigState.TRIPPED, RigState.RECOVERING)
            obstacles = runner.obstacles if is_stopped and "the rig is" in reason else []
            raise InputError(f"{reason}: {obstacles[0]}" if obstacles else reason)
        action(runner, *arguments, **named)
        runner.review_obstacles()

    COMMANDS[name] = checked
    return checked


def execute(runner: Runner, name: str, arguments: dict[str, Any]) -> None:
    """Carry out a command that came as data. Wrong arguments are refused before anything happens."""
    if name not in COMMANDS:
        raise InputError(f'there is no command "{name}"' + suggest(name, COMMANDS))
    signature = inspect.signature(COMMANDS[name])
    try:
        signature.bind(runner, **arguments)
    except TypeError as error:
        raise InputError(f"{name}: {error}") from None
    for key, value in arguments.items():
        wanted = signature.parameters[key].annotation
        is_whole_number = type(value) is int and isinstance(0.0, wanted)
        if not (isinstance(value, wanted) or is_whole_number) or (type(value) is bool and wanted is not bool):
            raise InputError(f"{name}: {key} has the wrong type")
    COMMANDS[name](runner, **arguments)
