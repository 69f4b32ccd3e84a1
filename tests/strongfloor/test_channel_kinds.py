"""Digital lines, current loops, thermocouples and AC LVDTs, from the plan to the reduced run."""

import numpy as np
import pytest

from calibration.conversion import Converter, from_plan
from daq.runfolder.reader import RunFolder
from daq.units import INCH
from protocols.control.state import ProtocolState, RigState
from strongfloor.plan import load_plan
from strongfloor.runner import commands
from strongfloor.runner.opening import new_run
from tests.support.ni_channels import channel
from tests.support.ni_double import serving
from tests.support.ni_modules import REFERENCE
from tests.support.ni_rig import WiredRig, write_wired_plan
from tests.support.plans import arm, step, step_until, write_small_plan
from tests.support.serial_gauge import wait_for

PRESSURE, INTERLOCK = "cDAQ1Mod7/port0/line4", "cDAQ1Mod7/port0/line5"
CHANNELS = {
    "PRESSURE": {"kind": "digital", "input": PRESSURE},
    "INTERLOCK": {"kind": "digital", "input": INTERLOCK},
    "LASER": {"kind": "current", "input": "cDAQ2Mod1/ai0", "scale": "8 in per 16 mA"},
    "OIL": {"kind": "thermocouple", "input": "cDAQ2Mod2/ai0", "type": "K"},
    "SLIP": {"kind": "lvdt", "input": "PXI1Slot2/ai0", "scale": "1 mm per 40 mV/V"},
}
LIMITS = [
    {"signal": "PRESSURE", "below": 0.5, "action": "hold"},
    {"signal": "INTERLOCK", "above": 0.5, "action": "trip"},
    {"signal": "OIL", "above": "60 °C"},
]
DEVICES = REFERENCE | {"cDAQ2Mod1": "9203", "cDAQ2Mod2": "9213", "PXI1Slot2": "4340"}


@pytest.mark.parametrize(
    ("keys", "milliamps", "inches"),
    [
        ({}, [4, 12, 20], [0, 4, 8]),
        ({"zero": "4.1 mA"}, [4.1, 12.1], [0, 4]),
        ({"live_zero": "0 mA", "scale": "8 in per 20 mA"}, [0, 10], [0, 4]),
    ],
)
def test_a_loops_scale_counts_from_its_live_zero(keys, milliamps, inches):
    loop = channel("Dev1/ai0", "current", **{"scale": "8 in per 16 mA"} | keys)
    assert Converter([from_plan("L", loop)])(np.array([milliamps], float))[0] / INCH == pytest.approx(inches)


@pytest.mark.parametrize(
    ("pin", "kind", "keys", "message"),
    [
        ("Dev1/ai0", "current", {"scale": "8 in per 20 mA"}, "per 16 mA"),
        ("Dev1/ai0", "current", {"scale": "8 in per 10 V"}, "reads a current"),
        ("Dev1/ai0", "thermocouple", {}, "type"),
        ("Dev1/ai0", "digital", {}, "one digital line"),
        ("Dev1/port0/line0:3", "digital", {}, "one digital line"),
        ("Dev1/port0/line0", "digital", {"zero": 1}, "0 or 1"),
    ],
)
def test_keys_that_would_give_a_wrong_number_are_refused(pin, kind, keys, message):
    with pytest.raises(ValueError, match=message):
        channel(pin, kind, **keys)


def test_a_plan_with_every_kind_rehearses_to_its_end(cli, tmp_path):
    plan = write_small_plan(tmp_path, channels=CHANNELS, limits={"signals": LIMITS})
    found = cli("run", plan, "--out", tmp_path / "run", "--simulate", "--speed", "max", "--json").json
    assert len(found["cycles"]) == 2
    run = RunFolder(tmp_path / "run")
    first = {name: run.values(run.find(name))[0] for name in ("PRESSURE", "INTERLOCK", "LASER", "OIL")}
    assert first == pytest.approx({"PRESSURE": 1, "INTERLOCK": 0, "LASER": 4, "OIL": 21}, abs=0.1)


def test_status_lines_hold_and_trip_a_real_run_and_are_neither_zeroed_nor_blamed(cli, tmp_path):
    with serving(DEVICES) as bench:
        changes = {"acquisition": {"block": "0.4 s"}, "limits": {"signals": LIMITS, "following": "0.6 in"}}
        plan = load_plan(write_wired_plan(tmp_path, bench, channels=CHANNELS, **changes))
        wired, levels = WiredRig(bench, plan), {PRESSURE: 1.0, INTERLOCK: 0.0}
        virtual = bench.signal
        bench.signal = lambda pin, times: (
            np.full_like(times, levels[pin]) if pin in levels else virtual(pin, times)
        )
        runner = new_run(plan, tmp_path / "run", simulate=False)
        recorder = runner.journal.recorder
        bench.on_tick = lambda seconds: (wired.tick(seconds), wait_for(lambda: recorder.waiting_rows < 80))
        try:
            runner.rig.start()
            arm(runner)
            commands.start(runner)
            step_until(runner, lambda: runner.place.legs_done == 1, most=200)
            assert not runner.alarms.listed
            levels[PRESSURE] = 0.0
            step(runner, 1)
            assert runner.state.protocol is ProtocolState.HELD and runner.state.rig is RigState.ARMED
            levels[INTERLOCK] = 1.0
            step(runner, 1)
            assert runner.state.rig is RigState.TRIPPED
        finally:
            runner.close()
    run = RunFolder(tmp_path / "run")
    pressure = run.values(run.find("PRESSURE"))
    assert pressure.tolist() == [1] * (len(pressure) - 5) + [0] * 5
    assert any("PRESSURE" in event.text for event in run.events)
    reduced = cli("reduce", tmp_path / "run", "--json")
    assert "PRESSURE" not in str(reduced.json["warnings"]) and "INTERLOCK" not in str(
        reduced.json["warnings"]
    )
