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
    TRIPPED = "tripped"  # the heartbeat is withheld
    RECOVERING = "recovering"  # the protocol cannot run, but a slow jog or unloading can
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
    MATCHING = "matching"  # the command goes to where the ram is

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
    has_heartbeat: bool = False
    recovers_to: RigState | None = None  # what the rig was, if it is that again once the fault has gone
    cause: str = ""  # of the last hold, trip or recovery
    question: str = ""  # the name of the one that waits for `confirm`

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
        by_hand = [axis for axis in self.axes if axis.is_moving and axis is not AxisState.RAMPING]
        if by_hand and self.rig is not RigState.CHECKING:
            return by_hand[0].value
        if self.rig is RigState.ARMED or (self.follows and self.rig is RigState.IDLE):
            return self.protocol.value
        return self.rig.value

    @property
    def output_is_on(self) -> bool:
        return any(axis is not AxisState.OFF for axis in self.axes)


class Change(Enum):
    ZERO = auto()
    ZERO_TAKEN = auto()
    ZEROED = auto()
    OUTPUT_ON = auto()
    OUTPUT_OFF = auto()
    HEARTBEAT_ON = auto()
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
    EXTEND = auto()  # legs were added to a finished protocol
    TRIP = auto()
    MATCH = auto()
    MATCHED = auto()
    FAULT = auto()  # something stands in the protocol's way
    RECOVERED = auto()
    ASK = auto()  # its cause names the waiting question, or is empty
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
        rig=RigState.RECOVERING if state.rig is RigState.CHECKING else state.rig,
        protocol=ProtocolState.HELD if is_running else state.protocol,
        cause=cause or state.cause,
    )


def transition(state: State, event: StateEvent) -> State:  # noqa: C901 - one case for each change
    """Give the state after an event. Which commands may cause one is for `allowed.py` to say."""
    change, cause, axis = event
    match change:
        case Change.ZERO:
            return replace(state, rig=RigState.ZEROING, has_zero=False, recovers_to=None)
        case Change.ZERO_TAKEN:
            return replace(state, has_zero=True)
        case Change.ZEROED:
            return replace(state, rig=RigState.IDLE)
        case Change.OUTPUT_ON:
            return replace(state, axes=(AxisState.HOLDING,) * len(state.axes))
        case Change.OUTPUT_OFF:
            return replace(state, axes=(AxisState.OFF,) * len(state.axes), has_heartbeat=False)
        case Change.HEARTBEAT_ON:
            return replace(state, has_heartbeat=state.output_is_on and state.rig is not RigState.TRIPPED)
        case Change.CHECK:
            return replace(
                _with_axes(state, AxisState.JOGGING, axis), rig=RigState.CHECKING, recovers_to=None
            )
        case Change.CHECK_PASSED:
            return replace(_stopped(state, cause), rig=RigState.CHECKED)
        case Change.CHECK_FAILED:
            return replace(_stopped(state, cause), rig=RigState.RECOVERING, recovers_to=None)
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
            return replace(
                _stopped(state, cause), rig=RigState.TRIPPED, has_heartbeat=False, recovers_to=None
            )
        case Change.MATCH:
            return _with_axes(_stopped(state, cause), AxisState.MATCHING, axis)
        case Change.MATCHED:
            return replace(_stopped(state, cause), rig=RigState.RECOVERING)
        case Change.FAULT:
            before = None if state.rig is RigState.TRIPPED else state.rig  # a trip needs a new check
            return replace(_stopped(state, cause), rig=RigState.RECOVERING, recovers_to=before)
        case Change.RECOVERED:
            return replace(state, rig=state.recovers_to or state.rig, recovers_to=None)
        case Change.EXTEND:
            is_finished = state.protocol is ProtocolState.FINISHED
            return replace(state, protocol=ProtocolState.HELD) if is_finished else state
        case Change.ASK:
            return replace(state, question=cause)
        case Change.END:
            return replace(_stopped(state, cause), rig=RigState.ENDED, has_heartbeat=False)


class StateMachine:
    """The one place where the state is replaced."""

    def __init__(self, state: State) -> None:
        self._state = state

    @property
    def state(self) -> State:
        return self._state

    def apply(self, change: Change, cause: str = "", axis: int | None = None) -> None:
        self._state = transition(self._state, StateEvent(change, cause, axis))
