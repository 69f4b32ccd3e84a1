"""The output's contract, on devices simulated in NI MAX. `strongfloor commission` tries a real one."""

import time
from contextlib import closing

import pytest

from daq.actuator import Actuator
from daq.drivers.ni.outputs import NiOutputs
from tests.support.driver_cases import named_device

BLOCK = 0.2


def test_a_named_output_starts_ramps_beats_stops_and_starts_again():
    (analog, server), (digital, _) = (
        named_device("STRONGFLOOR_NI_OUTPUT"),
        named_device("STRONGFLOOR_NI_LINES"),
    )
    assert analog.simulated and digital.simulated, "a test never writes to a real device: it may drive a rig"
    wiring = {"outputs": analog.outputs[0], "heartbeat": digital.lines[0]}
    actuator = Actuator(stroke="200 mm", max_rate="10 mm/s", travel_per_volt="10 mm", **wiring)
    with closing(NiOutputs(actuator, server, BLOCK)) as outputs:
        outputs.start([0.0])
        for millimetres in (1, 2, 3, 4, 5, 5, 5, 5):
            outputs.ramp([millimetres / 1e3], BLOCK)
            outputs.heartbeat()
            time.sleep(BLOCK)
        assert outputs.progress().played > 6 * BLOCK
        outputs.close()
        assert outputs.left_at == pytest.approx([0.005])
        outputs.start([0.005])
