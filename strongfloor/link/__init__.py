"""The link between a runner and its consoles. A console sees a run through these names alone."""

from protocols.control.edits import edited
from protocols.control.state import AxisState, ProtocolState, RigState
from protocols.safety.changes import KEYS as LIMIT_KEYS
from strongfloor.link.client import Client, RunnerGone, attach_photo, has_runner, launch, running_folders
from strongfloor.link.feed import Feed
from strongfloor.link.server import address_folder
from strongfloor.runner.alarms import Alarm
from strongfloor.runner.commands import COMMANDS
from strongfloor.runner.preflight import PreflightCheck
from strongfloor.runner.status import Status
from strongfloor.runner.words import parse_command

__all__ = [
    "COMMANDS",
    "LIMIT_KEYS",
    "Alarm",
    "AxisState",
    "Client",
    "Feed",
    "PreflightCheck",
    "ProtocolState",
    "RigState",
    "RunnerGone",
    "Status",
    "address_folder",
    "attach_photo",
    "edited",
    "has_runner",
    "launch",
    "parse_command",
    "running_folders",
]
