"""The runner's state: one immutable value, and the one function that gives the next."""

from dataclasses import dataclass, replace
from enum import Enum, StrEnum, auto
from typing import NamedTuple


class RigState(StrEnum):
    """How far the rig is from being allowed to move."""

    ZEROING = "zeroing"
    IDLE = "idle"  # recording; unless the lab drives, the pre-flight check is still to pass
    CHECKING = "checking"  # making the small move of the pre-flight check
    CHECKED = "checked"
    ARMED = "armed"
    TRIPPED = "tripped"  # the heartbeat has stopped
    ENDED = "ended"


class ProtocolState(StrEnum):
    NOT_STARTED = "not started"
    RUNNING = "running"
    DWELLING = "dwelling"  # a timed hold of the protocol's own
    HELD = "held"
    FINISHED = "finished"
    ABORTED = "aborted"


class AxisState(StrEnum):
    """What one actuator, or one pair that moves together, is doing."""

    OFF = "off"  # its command output is off
    HOLDING = "holding position"
    RAMPING = "ramping"
    JOGGING = "jogging"  # also for the small move of the pre-flight check
    UNLOADING = "unloading"

    @property
    def is_moving(self) -> bool:
        return self not in (AxisState.OFF, AxisState.HOLDING)


@dataclass(frozen=True)
class State:
    rig: RigState = RigState.ZEROING
    protocol: ProtocolState = ProtocolState.NOT_STARTED
    axes: tuple[AxisState, ...] = (AxisState.OFF,)
    follows: bool = False  # the lab drives the actuator
    has_zero: bool = False  # a resumed run has, and waits through zeroing only to judge its channels
    cause: str = ""  # of the last hold or trip

    @property
    def is_moving(self) -> bool:
        return any(axis.is_moving for axis in self.axes)

    @property
    def is_under_way(self) -> bool:
        """Tell whether something moves, or is about to without another command."""
        return self.is_moving or self.protocol in (ProtocolState.RUNNING, ProtocolState.DWELLING)

    @property
    def is_held(self) -> bool:
        """Tell whether the protocol is held, with no jog or unloading going on meanwhile."""
        return self.protocol is ProtocolState.HELD and not self.is_moving

    @property
    def word(self) -> str:
        """Sum the state up in the one word that matters most to an operator."""
        if self.rig is RigState.ARMED or (self.follows and self.rig is RigState.IDLE):
            by_hand = [axis for axis in self.axes if axis in (AxisState.JOGGING, AxisState.UNLOADING)]
            return (by_hand[0] if by_hand else self.protocol).value
        return self.rig.value

    @property
    def output_is_on(self) -> bool:
        return any(axis is not AxisState.OFF for axis in self.axes)

    @property
    def has_heartbeat(self) -> bool:
        return self.output_is_on and self.rig is not RigState.TRIPPED


class Change(Enum):
    ZERO = auto()
    ZERO_TAKEN = auto()
    ZEROED = auto()
    OUTPUT_ON = auto()
    OUTPUT_OFF = auto()
    CHECK = auto()
    CHECK_PASSED = auto()
    CHECK_FAILED = auto()
    ARM = auto()
    RUN = auto()  # start, resume, or the end of a dwell
    DWELL = auto()
    HOLD = auto()
    FINISH = auto()
    ABORT = auto()
    JOG = auto()
    UNLOAD = auto()
    ARRIVE = auto()  # the end of a jog or an unloading
    TRIP = auto()
    END = auto()


class StateEvent(NamedTuple):
    change: Change
    cause: str = ""
    axis: int | None = None  # None for every axis


def _with_axes(state: State, doing: AxisState, only: int | None = None) -> State:
    """An axis whose output is off stays off."""
    axes = tuple(
        doing if before is not AxisState.OFF and only in (None, number) else before
        for number, before in enumerate(state.axes)
    )
    return replace(state, axes=axes)


def _stopped(state: State, cause: str) -> State:
    """Every axis stands still. A running protocol is held, and a small move is given up."""
    is_running = state.protocol in (ProtocolState.RUNNING, ProtocolState.DWELLING)
    return replace(
        _with_axes(state, AxisState.HOLDING),
        rig=RigState.IDLE if state.rig is RigState.CHECKING else state.rig,
        protocol=ProtocolState.HELD if is_running else state.protocol,
        cause=cause or state.cause,
    )


def transition(state: State, event: StateEvent) -> State:  # noqa: C901 - one case for each change
    """Give the state after an event. Which commands may cause one is for `allowed.py` to say."""
    change, cause, axis = event
    match change:
        case Change.ZERO:
            return replace(state, rig=RigState.ZEROING, has_zero=False)
        case Change.ZERO_TAKEN:
            return replace(state, has_zero=True)
        case Change.ZEROED:
            return replace(state, rig=RigState.IDLE)
        case Change.OUTPUT_ON:
            return replace(state, axes=(AxisState.HOLDING,) * len(state.axes))
        case Change.OUTPUT_OFF:
            return replace(state, axes=(AxisState.OFF,) * len(state.axes))
        case Change.CHECK:
            return replace(_with_axes(state, AxisState.JOGGING, axis), rig=RigState.CHECKING)
        case Change.CHECK_PASSED:
            return replace(_stopped(state, cause), rig=RigState.CHECKED)
        case Change.CHECK_FAILED:
            rig = RigState.TRIPPED if state.rig is RigState.TRIPPED else RigState.IDLE
            return replace(_stopped(state, cause), rig=rig)
        case Change.ARM:
            return replace(state, rig=RigState.ARMED)
        case Change.RUN:
            return replace(_with_axes(state, AxisState.RAMPING), protocol=ProtocolState.RUNNING, cause="")
        case Change.DWELL:
            return replace(_with_axes(state, AxisState.HOLDING), protocol=ProtocolState.DWELLING)
        case Change.HOLD:
            return _stopped(state, cause)
        case Change.FINISH:
            return replace(_stopped(state, cause), protocol=ProtocolState.FINISHED)
        case Change.ABORT:
            return replace(_stopped(state, cause), protocol=ProtocolState.ABORTED)
        case Change.JOG:
            return _with_axes(_stopped(state, cause), AxisState.JOGGING, axis)
        case Change.UNLOAD:
            return _with_axes(_stopped(state, cause), AxisState.UNLOADING, axis)
        case Change.ARRIVE:
            return _with_axes(state, AxisState.HOLDING, axis)
        case Change.TRIP:
            return replace(_stopped(state, cause), rig=RigState.TRIPPED)
        case Change.END:
            return replace(_stopped(state, cause), rig=RigState.ENDED)


class StateMachine:
    """The one place where the state is replaced."""

    def __init__(self, state: State) -> None:
        self._state = state

    @property
    def state(self) -> State:
        return self._state

    def apply(self, change: Change, cause: str = "", axis: int | None = None) -> None:
        self._state = transition(self._state, StateEvent(change, cause, axis))
