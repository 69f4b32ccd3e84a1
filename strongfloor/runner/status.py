"""What the runner tells its operators."""

from dataclasses import dataclass

from pydantic import TypeAdapter

from protocols.control.state import AxisState, ProtocolState, RigState, State
from strongfloor.runner.alarms import Alarm
from strongfloor.runner.preflight import PreflightCheck


def next_step(state: State) -> str | None:
    """Name the command that takes the test on from here; None while there is only waiting to do."""
    if state.is_under_way or state.rig in (RigState.ZEROING, RigState.ENDED):
        return None
    if state.rig is RigState.CHECKED:
        return "arm"
    if state.rig is not RigState.ARMED and not state.follows:
        return "preflight"
    by_protocol = {ProtocolState.NOT_STARTED: "start", ProtocolState.HELD: "resume"}
    return by_protocol.get(state.protocol, "end" if state.follows else "unload")


@dataclass(frozen=True)
class AxisStatus:
    state: AxisState
    target: float | None  # a displacement, or a load if the status says `target_is_load`
    command: float | None


@dataclass(frozen=True)
class Status:
    """A snapshot. Values are SI, and None where they are not known."""

    state: State
    allowed: list[str]  # the commands that this state allows
    next_step: str | None
    axes: list[AxisStatus]
    simulated: bool
    time: float
    load: float | None
    displacement: float | None
    cycle: int
    cycles: int
    legs_done: int
    target_is_load: bool
    rate: float
    seconds_left: float | None
    alarms: list[Alarm]
    checks: list[PreflightCheck]
    health: dict[str, str]
    retired: list[str]
    rows_stored: int
    rows_waiting: int
    free_bytes: float
    events: int  # how many have been logged


STATUS = TypeAdapter(Status)
