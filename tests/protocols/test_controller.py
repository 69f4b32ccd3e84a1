"""The controller against a plant of a few lines, which shares nothing with the virtual rig."""

from collections import deque

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq.errors import InputError
from protocols.control.axis import Axis, AxisReading
from protocols.control.controller import Controller
from protocols.control.place import Place
from protocols.control.state import AxisState, RigState, State, StateMachine
from protocols.legs import Leg
from protocols.safety.facts import RigFacts
from protocols.safety.limits import Limits

BLOCK = 0.1


def started(legs, facts, follows=False):
    state = State(RigState.ARMED, axes=(AxisState.OFF if follows else AxisState.HOLDING,), follows=follows)
    controller = Controller(Place(legs), [Axis(facts)], StateMachine(state))
    controller.run()
    return controller


def step(controller, displacement, load):
    controller.read([AxisReading(displacement, load)])
    return controller.step(BLOCK)[0]


def drive(legs, delay_blocks=2, share=0.9, stiffness=1e6):
    """The specimen sees `share` of the command, late. Give its displacement at each block, and each move."""
    controller = started(legs, RigFacts(max_rate=1.0))
    commands, seen, moves = deque([0.0] * (delay_blocks + 1)), [], []
    while "finished" not in [notice.kind for notice in controller.notices]:
        seen.append(share * commands.popleft())
        moves.append(step(controller, seen[-1], stiffness * seen[-1]))
        commands.append(moves[-1] + (commands[-1] if commands else seen[-1] / share))
        assert len(seen) < 50_000
    return seen, moves


@settings(max_examples=25)
@given(st.floats(1e-4, 0.1), st.floats(0.005, 3), st.integers(0, 4), st.floats(0.5, 1))
def test_peaks_land_within_one_percent_at_any_size_rate_and_allowed_lag(size, rate_in_sizes, delay, share):
    rate = size * rate_in_sizes
    seen, moves = drive([Leg(size, 1, rate), Leg(-size, 1, rate), Leg(0, 1, rate)], delay, share)
    assert (max(seen), min(seen)) == pytest.approx((size, -size), rel=0.01)
    assert max(map(abs, moves)) <= rate * BLOCK * (1 + 1e-9)


@pytest.mark.parametrize("stiffness", [1e6, 1e8, 1e9])
def test_a_ramp_to_a_load_does_not_overshoot_a_stiff_specimen(stiffness):
    seen, _ = drive([Leg(2e4, 1, 0.001, to_load=True), Leg(0, 1, 0.001, to_load=True)], stiffness=stiffness)
    assert max(seen) * stiffness == pytest.approx(2e4, rel=0.01)


def test_a_sine_is_fastest_in_mid_leg_at_half_pi_times_the_rate():
    _, moves = drive([Leg(0.1, 1, 0.001, shape="sine")], share=1)
    assert max(moves) / BLOCK == pytest.approx(0.001 * 1.5708, rel=0.001)
    assert moves[0] < max(moves) / 10


def test_time_left_counts_the_rest_of_this_leg_and_all_later_ones():
    controller = started([Leg(1, 1, 0.1), Leg(-1, 1, 0.2, hold=5), Leg(0, 1, 0.1)], RigFacts(max_rate=1.0))
    step(controller, 0.5, 0)
    assert controller.seconds_left == pytest.approx(5 + 10 + 5 + 10)
    with pytest.raises(InputError):
        controller.set_rate(2)


def test_following_notes_a_peak_that_the_lab_turned_back_from_and_goes_on():
    controller = started([Leg(1, 1, 1), Leg(-1, 1, 1), Leg(0, 1, 1)], RigFacts(max_rate=1.0), follows=True)
    for displacement in (0, 0.4, 0.8, 0.5, 0.2, -0.4, -0.99, -0.5):
        step(controller, displacement, 0)
    assert [notice.kind for notice in controller.notices] == ["missed", "leg"]


def test_following_waits_as_long_as_the_lab_likes_and_accepts_a_stop_just_short():
    facts = RigFacts(Limits(tracking="0.001 mm"), max_rate=1.0)
    controller = started([Leg(100, 1, 1, to_load=True), Leg(200, 1, 1, to_load=True)], facts, follows=True)
    for load in [0] * 500 + [99] * 40:
        assert step(controller, 0, load) == 0 and not controller.notices
    for _ in range(20):
        step(controller, 0, 99)
    assert [notice.kind for notice in controller.notices] == ["leg"]
