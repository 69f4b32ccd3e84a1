"""The virtual rig's mishaps, on a spring of 40 kip/in, against hand calculations."""

import numpy as np
import pytest

from daq.drivers.virtual.hydraulics import Servo
from daq.drivers.virtual.rig import VirtualRig
from daq.drivers.virtual.sensors import Sensor
from daq.drivers.virtual.settings import Fault, Simulation
from daq.units import INCH, KIP


class Spring:
    def respond(self, stroke):
        return {"load": 40 * KIP / INCH * stroke, "tip": stroke}


def rig_with(*faults):
    return VirtualRig(Spring(), [Sensor("TIP", "tip", slope=INCH)], 10, 1, Servo(), Simulation(faults=faults))


def drive(rig, inches, seconds, beats=True):
    """Ramp the command, hold it for as long again, and give the stroke and the tip's reading in inches."""
    rig.outputs.ramp([inches * INCH], seconds)
    seen = []
    for _ in range(round(20 * seconds)):
        if beats:
            rig.outputs.heartbeat()
        reading = rig.read().values[0, -1]
        seen.append((rig.truth["stroke.1"] / INCH, reading))
    return np.array(seen).T


def kips(rig):
    return rig.truth["load"] / KIP


def test_without_pressure_the_ram_sags_and_it_returns_at_valve_speed():
    rig = rig_with({"kind": "pressure", "at": "10 s", "lasts": "10 s"})
    drive(rig, 3, 5)
    assert drive(rig, 3, 5)[0, -1] == pytest.approx(0, abs=0.01)
    assert np.diff(drive(rig, 3, 5)[0]).max() * 10 == pytest.approx(2) and kips(rig) == pytest.approx(120)


def test_the_relay_drops_the_pressure_a_second_after_the_last_heartbeat():
    rig = rig_with({"kind": "interlock"})
    drive(rig, 1, 5)
    strokes = drive(rig, 1, 5, beats=False)[0]
    assert strokes[8] == pytest.approx(1) and strokes[12] < 0.9 and kips(rig) < 0.1


@pytest.mark.parametrize(("inches", "load", "tip"), [(0.2, 0, 0), (1.25, 40, 1), (-1.25, -40, -1)])
def test_slack_is_taken_up_before_the_specimen_moves(inches, load, tip):
    rig = rig_with({"kind": "slack", "size": "1/2 in"})
    drive(rig, 2, 5)
    assert (drive(rig, inches, 5)[1, -1], kips(rig)) == pytest.approx((tip, load), abs=1e-6)


def test_a_blocked_valve_holds_the_ram_until_it_is_freed():
    rig = rig_with({"kind": "blocked", "lasts": "10 s"})
    assert not drive(rig, 1, 5)[0].any() and drive(rig, 1, 5)[0, -1] == pytest.approx(1)


def test_a_set_point_adds_to_the_command():
    assert drive(rig_with({"kind": "set-point", "size": "0.5 in"}), 1, 5)[0, -1] == pytest.approx(1.5)


def test_a_stiff_specimen_with_load_left_on():
    rig = rig_with({"kind": "stiff", "size": "1500 kip/in"}, {"kind": "preload", "size": "75 kip"})
    assert (kips(rig), rig.outputs.commands[0] / INCH) == pytest.approx((75, 0.05), rel=0.003)


def test_a_sensor_slips_spikes_snaps_and_is_hooked_on_again():
    rig = rig_with(
        {"kind": "slipped", "channel": "TIP", "size": "0.5 in", "at": "1 s"},
        {"kind": "spike", "channel": "TIP", "size": "3 in", "at": "2 s"},
        {"kind": "broken", "channel": "TIP", "size": "1 in", "at": "3 s", "lasts": "1 s"},
    )
    assert drive(rig, 0, 3)[1, [5, 15, 20, 21, 35, 45]] == pytest.approx([0, 0.5, 3.5, 0.5, 0, 1.5])


def test_a_sensor_is_rehooked_only_in_a_pause():
    rig = rig_with({"kind": "rehooked", "channel": "TIP", "size": "1.5 in"})
    assert drive(rig, 0, 1)[1, -1] == 0
    rig.replay([INCH], INCH, 100)
    assert drive(rig, 1, 1)[1, -1] == pytest.approx(2.5)


@pytest.mark.parametrize(
    "fault", [{"kind": "slack"}, {"kind": "preload", "size": "1 in"}, {"kind": "stiff", "size": "-1 kip/in"}]
)
def test_a_fault_without_a_fitting_size_is_refused(fault):
    with pytest.raises(ValueError, match="size"):
        Fault(**fault)
