"""What the runner tells its operators."""

from dataclasses import dataclass

from pydantic import TypeAdapter

from protocols.control.state import AxisState, State
from strongfloor.runner.alarms import Alarm
from strongfloor.runner.preflight import PreflightCheck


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
    next_step: str | None  # the line to type next, if the next step is one
    prompt: str  # what to do next, in whole sentences
    question: str | None  # the one that `confirm` would say yes to
    question_key: str | None  # given to `confirm`, it keeps the yes from going to a later question
    axes: list[AxisStatus]
    simulated: bool
    time: float
    load: float | None
    true_load: float | None  # with what the zero hid; estimated if the cell has failed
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
    faults: dict[str, str]  # the control channels that are not believed, and why
    limits: dict[str, float]  # those with one value, as they stand now
    rows_stored: int
    rows_waiting: int
    free_bytes: float
    events: int  # how many have been logged


STATUS = TypeAdapter(Status)
