"""The one table of which commands each state allows. The status publishes it; no front end restates it."""

from collections.abc import Callable
from typing import NamedTuple

from protocols.control.state import AxisState, ProtocolState, RigState, State


class Need(NamedTuple):
    """A condition on the state, and what to tell an operator who asks while it is not met."""

    is_met: Callable[[State], bool]
    refusal: str  # may name {command}, {rig} and {protocol}


def _protocol_is(*states: ProtocolState) -> Need:
    return Need(lambda state: state.protocol in states, "cannot {command}: the test is {protocol}")


_ZEROED = Need(lambda state: state.rig is not RigState.ZEROING, "wait until the channels are zeroed")
_WE_DRIVE = Need(lambda state: not state.follows, "in follow mode the lab moves the actuator")
_STILL = Need(lambda state: state.follows or not state.is_moving, "cannot {command} while moving; hold first")
_NOT_UNLOADING = Need(lambda state: AxisState.UNLOADING not in state.axes, "it is unloading already")
_CHECKED = Need(
    lambda state: state.rig is RigState.CHECKED,
    "the pre-flight check must pass before arming; the rig is {rig}",
)
_ARMED = Need(
    lambda state: state.rig is (RigState.IDLE if state.follows else RigState.ARMED),
    "the actuator is not armed; the rig is {rig}",
)
_MAY_MOVE = Need(
    lambda state: state.rig in (RigState.ARMED, RigState.RECOVERING, RigState.TRIPPED),
    "the actuator is not armed; the rig is {rig}",
)
_STOPPED = Need(
    lambda state: state.rig in (RigState.TRIPPED, RigState.RECOVERING),
    "there is nothing to {command}: the rig is {rig}, and no gap has stopped it",
)
_ASKED = Need(lambda state: bool(state.question), "no question is waiting")
_NOT_ABORTED = Need(lambda state: state.protocol is not ProtocolState.ABORTED, "the protocol was aborted")
_BEFORE_THE_TEST = Need(
    lambda state: state.protocol is ProtocolState.NOT_STARTED,
    "channels can be zeroed only before the test starts",
)

NEEDS: dict[str, tuple[Need, ...]] = {
    "zero": (_BEFORE_THE_TEST, _STILL),
    "preflight": (_ZEROED, _STILL),
    "arm": (_WE_DRIVE, _CHECKED),
    "start": (_ARMED, _protocol_is(ProtocolState.NOT_STARTED), _STILL),
    "resume": (_ARMED, _protocol_is(ProtocolState.HELD, ProtocolState.DWELLING), _STILL),
    "unload": (_WE_DRIVE, _MAY_MOVE, _NOT_UNLOADING),
    "jog": (_WE_DRIVE, _MAY_MOVE, _STILL),
    "match": (_WE_DRIVE, _ZEROED, _STOPPED, _STILL),
    "rejoin": (_ZEROED, _STILL),
    "control": (_ZEROED, _STILL),
    "confirm": (_ASKED, _STILL),
    "turn": (_protocol_is(ProtocolState.RUNNING, ProtocolState.HELD),),
    **dict.fromkeys(("skip", "repeat", "add"), (_NOT_ABORTED,)),
    **dict.fromkeys(("hold", "limit", "rate", "abort", "end", "acknowledge", "note", "gauge", "retire"), ()),
}


def refusal(command: str, state: State) -> str | None:
    """Say why a command is not allowed now; None if it is."""
    if state.rig is RigState.ENDED:
        return "the run has ended"
    for need in NEEDS[command]:
        if not need.is_met(state):
            return need.refusal.format(command=command, rig=state.rig, protocol=state.protocol)
    return None


def allowed_commands(state: State) -> list[str]:
    return [command for command in NEEDS if refusal(command, state) is None]
