"""The state and its table of commands, over every state that any order of events can reach."""

import pytest

from protocols.control.allowed import NEEDS, allowed_commands, refusal
from protocols.control.state import AxisState, Change, ProtocolState, RigState, State, StateEvent, transition
from strongfloor.runner.commands import COMMANDS


@pytest.fixture(scope="module")
def reachable():
    found, waiting = set(), [State()]
    while waiting:
        if (state := waiting.pop()) not in found:
            found.add(state)
            waiting += [
                transition(state, StateEvent(change)) for change in Change if change is not Change.ZERO_TAKEN
            ]
    return found


def after(*changes, state=None):
    state = state or State()
    for change in changes:
        state = transition(state, StateEvent(change))
    return state


ARMING = (Change.ZEROED, Change.OUTPUT_ON, Change.CHECK, Change.CHECK_PASSED, Change.ARM)


def test_every_command_has_its_row_in_the_table():
    assert COMMANDS.keys() == NEEDS.keys()


@pytest.mark.parametrize("change", [Change.HOLD, Change.TRIP, Change.ABORT, Change.END])
def test_nothing_moves_after_a_stop_from_any_state(reachable, change):
    assert len(reachable) > 100
    assert not any(after(change, state=state).is_under_way for state in reachable)


def test_hold_and_end_are_allowed_until_the_run_has_ended(reachable):
    for state in reachable:
        assert ({"hold", "end"} <= set(allowed_commands(state))) == (state.rig is not RigState.ENDED)


def test_only_an_armed_rig_runs_the_protocol(reachable):
    for state in reachable:
        if {"start", "resume"} & set(allowed_commands(state)):
            assert state.rig is RigState.ARMED


def test_a_trip_stops_the_heartbeat_and_keeps_its_cause():
    state = transition(after(*ARMING, Change.RUN), StateEvent(Change.TRIP, "the load reached 200 kip"))
    assert (state.protocol, state.has_heartbeat) == (ProtocolState.HELD, False)
    assert state.cause == "the load reached 200 kip"
    assert refusal("resume", state) == "the actuator is not armed; the rig is tripped"


def test_a_jog_moves_one_axis_and_leaves_the_protocol_where_it_was():
    armed = after(*ARMING, state=State(axes=(AxisState.OFF,) * 2))
    jogging = transition(armed, StateEvent(Change.JOG, axis=1))
    assert jogging.axes == (AxisState.HOLDING, AxisState.JOGGING)
    assert after(Change.ARRIVE, state=jogging) == armed
