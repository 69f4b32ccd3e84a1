import math

import pytest

from daq.actuator import Actuator
from daq.drivers.command import CommandGuard, CommandRefused
from daq.drivers.virtual.rig import VirtualOutputs


@pytest.fixture
def guard():
    actuator = Actuator(
        stroke="400 mm", max_rate="10 mm/s", travel_per_volt="10 mm", stroke_channels=["A", "B"]
    )
    guard = CommandGuard(VirtualOutputs(2), actuator)
    guard.start([0.0, 0.0995])
    return guard


@pytest.mark.parametrize("distance", [math.nan, math.inf, -0.00101, 0.0006])
def test_a_move_too_fast_too_far_or_not_a_number_is_refused_whole(guard, distance):
    with pytest.raises(CommandRefused):
        guard.move([distance], 0.1)
    assert guard.outputs.after(0.1) == guard.commands == [0.0, 0.0995]


def test_two_actuators_move_alike_from_where_each_was_found(guard):
    guard.move([-0.001], 0.1)
    assert guard.outputs.after(0.1) == pytest.approx([-0.001, 0.0985])


def test_the_output_does_not_start_from_a_command_that_could_not_be_read(guard):
    with pytest.raises(CommandRefused):
        guard.start([math.nan, 0.0])
