"""The link between a runner and its consoles. A console sees a run through these names alone."""

from protocols.control.state import AxisState, ProtocolState, RigState
from strongfloor.link.client import Client, RunnerGone, attach_photo, has_runner, launch, running_folders
from strongfloor.link.feed import Feed
from strongfloor.link.server import address_folder
from strongfloor.runner.alarms import Alarm
from strongfloor.runner.preflight import PreflightCheck
from strongfloor.runner.status import Status

__all__ = [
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
    "has_runner",
    "launch",
    "running_folders",
]
