"""`strongfloor devices` and `strongfloor check --hardware`."""

from contextlib import closing
from ctypes.util import find_library
from types import SimpleNamespace

import numpy as np
import pytest

from strongfloor.templates import template_text
from tests.support.ni_double import serving
from tests.support.ni_modules import MODELS, REFERENCE
from tests.support.ni_rig import write_wired_plan
from tests.support.plans import write_small_plan
from tests.support.serial_gauge import FarGauge, needs_pty

no_driver = pytest.mark.skipif(
    bool(find_library("nidaqmx") or find_library("nicaiu")), reason="NI-DAQmx is installed here"
)


@pytest.fixture
def bench():
    with serving(REFERENCE) as served:
        noise = np.random.default_rng(1)
        served.signal = lambda terminal, times: noise.normal(0.5, 1e-3, len(times))
        yield served
        assert not served.tasks, "a task was left behind"
        assert not {"WriteAnalogF64", "WriteDigitalLines", "ResetDevice"} & served.calls


@pytest.fixture(autouse=True)
def one_serial_port(monkeypatch):
    ports = [SimpleNamespace(device="COM3", description="USB Serial Port")]
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: ports)


def keys(listed):
    return [problem["key"] for problem in listed]


def test_devices_lists_the_chassis_its_modules_and_the_serial_ports(cli, bench):
    bench.simulated = {"cDAQ1Mod8"}
    found = cli("devices", "--server", bench.address, "--json").json
    assert (found["driver"], found["problem"]) == ("24.5.0", None)
    assert [device["name"] for device in found["devices"]] == list(REFERENCE)
    assert found["devices"][8] == {
        "name": "cDAQ1Mod8",
        "product": "NI 9263",
        "serial_number": None,
        "simulated": True,
        "chassis": "cDAQ1",
        "slot": 8,
        "inputs": [],
        "outputs": [f"cDAQ1Mod8/ao{number}" for number in range(4)],
        "lines": [],
    }
    assert found["serial_ports"] == [{"port": "COM3", "description": "USB Serial Port"}]
    text = cli("devices", "--server", bench.address).out
    assert all(part in text for part in ("ai0 to ai31", "NI 9263 (simulated)", "01A2B3C1", "COM3"))


def test_a_server_that_is_down_or_miswritten_is_an_error(cli, bench):
    bench.shut_down()
    assert "Server does not answer" in cli("devices", "--server", bench.address, code=2).err
    assert "host:port" in cli("devices", "--server", "no port", code=2).err


@no_driver
def test_with_no_driver_each_command_says_so_and_points_to_simulate(cli, tmp_path):
    listing = cli("devices").out
    assert "COM3" in listing
    cli("init", tmp_path / "test")
    plan = tmp_path / "test" / "plan.toml"
    errors = [
        cli("check", plan, "--hardware", code=2).err,
        cli("run", plan, "--out", tmp_path / "run", code=2).err,
    ]
    assert all("driver is not installed" in text and "--simulate" in text for text in (listing, *errors))
    assert not (tmp_path / "run").exists()


def test_the_template_fits_the_chassis_that_it_describes(cli, bench, tmp_path):
    plan = tmp_path / "plan.toml"
    plan.write_text(
        template_text().replace("[acquisition]", f'[acquisition]\nserver = "{bench.address}"'), "utf-8"
    )
    found = cli("check", plan, "--hardware", "--json").json
    assert found["ok"] and not bench.left
    hardware = found["hardware"]
    assert (hardware["simulated"], hardware["rate_hz"], hardware["device_rate_hz"]) == (False, 5, 1000)
    assert hardware["delay_s"] == pytest.approx(0.0995 + 0.038)
    assert [channel["reading"] for channel in hardware["channels"]] == pytest.approx([0.5] * 54, abs=1e-3)
    assert {channel["health"] for channel in hardware["channels"]} == {"ok"}


def test_simulated_devices_an_open_gauge_and_a_coerced_rate_are_warned_of(cli, bench, tmp_path):
    bench.simulated, quiet = set(REFERENCE), bench.signal
    bench.signal = lambda terminal, times: quiet(terminal, times) + 99 * (terminal == "cDAQ1Mod2/ai1")
    plan = write_wired_plan(tmp_path, bench, acquisition={"rate": "700 Hz", "block": "0.05 s"})
    result = cli("check", plan, "--hardware")
    assert "nothing moved" in result.out and "+29.4000 mV/V  saturated" in result.out
    assert all(
        part in result.err for part in ("simulated in NI MAX", "CLP02: saturated", "714.286 Hz", "block")
    )


def test_simulated_inputs_never_get_a_real_output(cli, bench, tmp_path):
    bench.simulated = {"cDAQ1Mod2"}
    plan = write_wired_plan(tmp_path, bench)
    assert "simulated inputs never drive" in cli("check", plan, "--hardware", code=2).err
    assert "simulated inputs never drive" in cli("run", plan, "--out", tmp_path / "run", "--arm", code=2).err


def test_all_missing_wiring_is_listed_at_once(cli, tmp_path):
    plan = write_small_plan(
        tmp_path,
        actuator={"stroke": None, "command_channels": None},
        channels={"SP01": {"input": None}, "DIAL": {"kind": "serial", "unit": "in"}},
    )
    assert "hardware" not in cli("check", plan, "--json").json
    found = cli("check", plan, "--hardware", "--json", code=2).json
    wanted = ("outputs", "travel_per_volt", "stroke", "command_channels", "heartbeat")
    assert keys(found["problems"]) == [
        "channels.SP01.input",
        "channels.DIAL.port",
        *(f"actuator.{k}" for k in wanted),
    ]
    assert (found["ok"], found["hardware"]) == (False, None)


@pytest.mark.parametrize(
    "change", [{"scale": "-15 in per 10 V"}, {"scale": "16 in per 10 V"}, {"zero": "0.1 V"}]
)
def test_a_read_back_that_would_start_the_command_with_a_step_is_refused(cli, bench, tmp_path, change):
    plan = write_wired_plan(tmp_path, bench, channels={"COMMAND_IN": change})
    (problem,) = cli("check", plan, "--hardware", "--json", code=2).json["problems"]
    assert problem["key"].startswith("channels.COMMAND_IN")


def test_the_terminal_mode_is_shown_and_a_read_back_that_shares_a_pin_is_refused(cli, bench, tmp_path):
    unsaid = {"COMMAND_IN": {"terminal": None}}
    found = cli("check", write_wired_plan(tmp_path, bench, channels=unsaid), "--hardware", "--json").json
    assert [channel["terminal"] for channel in found["hardware"]["channels"][1:5]] == [
        "rse",
        "differential",
        "rse",
        None,
    ]
    assert "COMMAND_IN against ai10" in found["warnings"][-1]["message"]
    plan = write_wired_plan(tmp_path, bench, channels=unsaid | {"SP01": {"input": "cDAQ1Mod1/ai10"}})
    assert "would read COMMAND_IN less SP01" in cli("check", plan, "--hardware", code=2).err


def test_a_second_chassis_and_a_module_that_repeats_itself_are_stated(cli, bench, tmp_path):
    bench.models["cDAQ2Mod1"], bench.start_seconds = MODELS["unheard of"], 0.25
    bench.signal = lambda terminal, times: np.sin(times) / 1e3
    slow = {f"AUX{pin}": {"kind": "voltage", "input": f"cDAQ2Mod1/ai{pin}"} for pin in range(3)}
    found = cli("check", write_wired_plan(tmp_path, bench, channels=slow), "--hardware", "--json").json
    assert found["hardware"]["delay_s"] == pytest.approx(0.099 + 0.038 + 0.3, abs=3e-3)
    (skew,) = found["hardware"]["skews"]
    assert (skew["device"], skew["skew_s"]) == ("cDAQ2", pytest.approx(-0.25, abs=2e-3))
    assert "NI 9999) was seen to give a new value only every 0." in found["warnings"][-1]["message"]


@pytest.mark.parametrize(("line", "message"), [(0, "heartbeat's line"), (2, "different groups")])
def test_a_digital_input_among_the_outputs_is_refused(cli, bench, tmp_path, line, message):
    status = {"OK": {"kind": "digital", "input": f"cDAQ1Mod7/port0/line{line}"}}
    assert (
        message in cli("check", write_wired_plan(tmp_path, bench, channels=status), "--hardware", code=2).err
    )


def test_a_refused_output_releases_the_inputs(cli, bench, tmp_path):
    plan = write_wired_plan(tmp_path, bench, actuator={"outputs": "cDAQ1Mod8/ao9"})
    assert "actuator.outputs" in cli("check", plan, "--hardware", code=2).err


def test_a_device_that_sends_nothing_fails_the_check(cli, bench, tmp_path):
    bench.silent_until = 1e9
    assert "timed out" in cli("check", write_wired_plan(tmp_path, bench), "--hardware", code=2).err


@needs_pty
def test_serial_gauges_are_asked_too(cli, bench, tmp_path):
    with closing(FarGauge(tmp_path / "COM3", {b"1": b"01A+0001.250\r"})) as gauge:
        dial = {"kind": "serial", "unit": "mm", "format": "mitutoyo", "max_age": "30 s"}
        channels = {"DIAL": {**dial, "port": gauge.port}, "GONE": {**dial, "port": str(tmp_path / "COM4")}}
        found = cli(
            "check", write_wired_plan(tmp_path, bench, channels=channels), "--hardware", "--json"
        ).json
    assert found["hardware"]["channels"][-2:] == [
        {"name": "DIAL", "reading": 1.25, "unit": "mm", "health": "ok", "terminal": None},
        {"name": "GONE", "reading": None, "unit": "mm", "health": "no reading", "terminal": None},
    ]
    assert "cannot be reached" in found["warnings"][-1]["message"]
