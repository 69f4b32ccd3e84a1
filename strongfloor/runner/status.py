"""What the runner tells its operators."""

from dataclasses import dataclass
from enum import StrEnum

from pydantic import TypeAdapter

from protocols.control.controller import Phase
from strongfloor.runner.alarms import Alarm
from strongfloor.runner.preflight import PreflightCheck


class Stage(StrEnum):
    """How far the rig is from being allowed to move."""

    ZEROING = "zeroing"
    IDLE = "idle"  # recording; the pre-flight check is still to pass
    PROVING = "proving"  # making the small move of the pre-flight check
    CHECKED = "checked"
    ARMED = "armed"
    FOLLOWING = "following"  # the lab drives
    TRIPPED = "tripped"  # the heartbeat has stopped; the pre-flight check starts it again
    ENDED = "ended"


@dataclass(frozen=True)
class Status:
    """A snapshot. Values are SI, and None where they are not known."""

    stage: Stage
    phase: Phase
    simulated: bool
    time: float
    load: float | None
    displacement: float | None
    cycle: int
    cycles: int
    legs_done: int
    target: float | None  # a displacement, or a load if `target_is_load`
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
