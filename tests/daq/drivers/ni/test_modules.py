"""What differs from module to module: terminal modes, scan times, shunts, kinds of input, and errors."""

from dataclasses import replace

import numpy as np
import pytest

from daq.errors import DeviceError
from daq.health import channel_health
from tests.support.ni_bench import DIFFERENTIAL, HIGH_SPEED
from tests.support.ni_channels import channel, ramp, read, steady

TERMINAL_MODE, TERMINAL_MODES, TIMING_MODE, SHUNT, ACTUAL_SHUNT = 0x1097, 0x2342, 0x29F9, 0x2F78, 0x2F79


def ni_channels(bench):
    return [added for task in bench.running("ai") for added in task.channels.values()]


@pytest.mark.parametrize("unsupported", [set(), {TERMINAL_MODES}, {TERMINAL_MODE, TERMINAL_MODES}])
@pytest.mark.parametrize(
    ("device", "pin", "partner", "terminal"),
    [
        ("cDAQ1Mod1", 2, 10, "default"),
        ("cDAQ1Mod1", 23, 31, "differential"),
        ("cDAQ3Mod1", 0, 8, "default"),
        ("Dev2", 16, 24, "default"),
        ("Dev1", 1, 5, "default"),
    ],
)
def test_a_differential_input_whose_partner_pin_is_in_use_is_refused(
    bench, started, device, pin, partner, terminal, unsupported
):
    bench.unsupported = unsupported
    with pytest.raises(DeviceError, match=rf'0:: .*differential.*ai{partner}.* 1:.*terminal = "rse"'):
        started(channel(f"{device}/ai{pin}", terminal=terminal), channel(f"{device}/ai{partner}"))


@pytest.mark.parametrize(("device", "terminal"), [("cDAQ1Mod1", "rse"), ("cDAQ3Mod5", "default")])
def test_pins_eight_apart_are_fine_where_they_are_not_a_pair(bench, started, device, terminal):
    bench.signal = steady({f"{device}/ai2": 1.0, f"{device}/ai10": 5.0})
    inputs = started(channel(f"{device}/ai2", terminal=terminal), channel(f"{device}/ai10"))
    assert inputs.read().values[:, 0] == pytest.approx([1, 5]) and not inputs.warnings


def test_the_mode_is_read_back_and_a_differential_default_is_warned_of(started):
    inputs = started(channel("cDAQ1Mod1/ai2"), channel("cDAQ1Mod1/ai11"), channel("cDAQ1Mod2/ai0"))
    assert [facts.terminal for facts in inputs.facts.values()] == ["differential", "rse", "differential"]
    (warning,) = inputs.warnings
    assert "0:" in warning and "ai10" in warning


def test_a_mode_other_than_the_one_asked_for_is_warned_of(bench, started):
    bench.forced_modes["cDAQ1Mod1/ai2"] = DIFFERENTIAL
    (warning,) = started(channel("cDAQ1Mod1/ai2", terminal="rse")).warnings
    assert "differential, and not rse" in warning


def test_a_scanning_module_runs_at_high_speed_and_its_scan_is_counted(bench, started):
    bench.signal = ramp
    scanned = [channel(f"cDAQ3Mod1/ai{pin}", terminal="rse") for pin in range(18)]
    inputs = started(*scanned, channel("cDAQ3Mod7/ai0"), rate=5)
    seconds = read(inputs, 5)[:, 1:] * 100
    assert {added.timing_mode for added in ni_channels(bench)[:18]} == {HIGH_SPEED}
    assert inputs.delay == pytest.approx(0.0995 + 18 * 0.002, abs=1e-3)
    assert bench.now - seconds[0, -1] == pytest.approx(inputs.delay, abs=3e-3)
    assert seconds[0] == pytest.approx(seconds[-1], abs=3e-3)


def test_a_module_that_cannot_be_set_to_high_speed_states_its_true_delay(bench, started):
    bench.signal, bench.unsupported = ramp, {TIMING_MODE}
    inputs = started(*(channel(f"cDAQ3Mod1/ai{pin}", terminal="rse") for pin in range(18)))
    assert inputs.delay == pytest.approx(0.099 + 18 * 0.052, abs=1e-3)
    assert "0.936 s" in inputs.warnings[0]


def test_a_module_with_timing_modes_but_no_high_speed_still_opens(bench, started):
    bench.models["cDAQ3Mod6"] = replace(
        bench.models["cDAQ3Mod6"], conversion=(0.1, 0.1), timing_modes=(10195,)
    )
    assert started(channel("cDAQ3Mod6/ai0")).read().values.shape == (1, 2)


def test_a_driver_that_refuses_the_timing_mode_only_when_it_checks_the_task_still_opens(bench, started):
    bench.refuses_late = True
    inputs = started(channel("cDAQ3Mod7/ai0"), channel("cDAQ3Mod1/ai0", terminal="rse"))
    assert [facts.scan_seconds for facts in inputs.facts.values()] == [0, 0.002]


def test_properties_that_the_driver_does_not_know_stop_nothing(bench, started):
    bench.unsupported = {
        TERMINAL_MODE,
        TERMINAL_MODES,
        TIMING_MODE,
        0x2990,
        0x2991,
        0x298C,
        0x298F,
        0x2329,
        0x29B7,
    }
    pins = [
        channel("cDAQ1Mod1/ai0", terminal="rse"),
        channel("cDAQ1Mod2/ai0"),
        channel("PXI1Slot2/ai0", "bridge"),
    ]
    inputs = started(*pins, channel("cDAQ3Mod4/ai0", "current"))
    assert inputs.read().values.shape == (4, 2)
    assert [facts.terminal for facts in inputs.facts.values()] == ["rse", None, None, None]


def test_a_slow_module_that_nobody_listed_is_seen_to_repeat_itself(bench, started):
    bench.signal = ramp
    inputs = started(channel("cDAQ3Mod6/ai0"), channel("cDAQ3Mod6/ai1"), channel("cDAQ3Mod7/ai0"))
    read(inputs, 10)
    assert inputs.refresh_seconds() == pytest.approx(dict.fromkeys(inputs.names[:2], 0.2), abs=2e-3)


@pytest.mark.parametrize("unsupported", [set(), {ACTUAL_SHUNT}, {SHUNT, ACTUAL_SHUNT}])
def test_each_module_gives_its_own_shunt(bench, started, unsupported):
    bench.unsupported = unsupported
    inputs = started(
        channel("cDAQ1Mod3/ai0", "strain", gauge_factor=2, resistance="120 ohm", excitation="2 V"),
        channel("cDAQ1Mod4/ai0", "bridge"),
        channel("cDAQ1Mod5/ai0", "bridge"),
    )
    assert list(inputs.shunt_resistances(inputs.names).values()) == [50e3, 100e3, None]


def test_a_thermocouple_reads_degrees_and_holds_no_other_channel_back(bench, started):
    bench.signal = steady({"cDAQ3Mod2/ai0": 21.5, "cDAQ3Mod3/ai0": -40.0, "cDAQ3Mod2/ai1": 2300.0})
    wires = [
        channel("cDAQ3Mod2/ai0", "thermocouple", type="k"),
        channel("cDAQ3Mod3/ai0", "thermocouple", type="T", cold_junction="0 °C"),
        channel("cDAQ3Mod2/ai1", "thermocouple", type="K"),
    ]
    inputs = started(*wires, channel("cDAQ3Mod7/ai0"))
    values = read(inputs, 2)
    assert values[:2, -1] == pytest.approx([21.5, -40]) and inputs.delay == pytest.approx(0.099)
    assert channel_health(wires[2], values[2]) == "saturated"  # an open thermocouple
    built_in, ice_bath = (added.request for added in ni_channels(bench)[:2])
    assert (built_in.thermocouple_type_raw, built_in.cjc_source_raw, built_in.units_raw) == (
        10073,
        10200,
        10143,
    )
    assert (ice_bath.thermocouple_type_raw, ice_bath.cjc_source_raw, ice_bath.cjc_val) == (10086, 10116, 0)


@pytest.mark.parametrize(
    ("milliamps", "live_zero", "broken"),
    [
        (12.0, "4 mA", False),
        (3.9, "4 mA", False),
        (3.5, "4 mA", True),
        (0.0, "4 mA", True),
        (0.0, "0 mA", False),
    ],
)
def test_a_current_loop_reads_milliamps_and_a_broken_one_is_no_reading(
    bench, started, milliamps, live_zero, broken
):
    bench.signal = steady({"cDAQ3Mod4/ai0": milliamps})
    loop = channel("cDAQ3Mod4/ai0", "current", live_zero=live_zero)
    (raw,) = read(started(loop), 1)
    assert (channel_health(loop, raw) == "saturated") == broken
    assert broken or raw == pytest.approx(milliamps)


def test_an_ac_lvdt_is_recorded_as_its_ratio(bench, started):
    bench.signal = steady({"PXI1Slot4/ai0": -412.5})
    inputs = started(channel("PXI1Slot4/ai0", "lvdt", excitation="2 V", frequency="5 kHz", wires=5))
    assert inputs.read().values[0] == pytest.approx(-412.5)
    asked = ni_channels(bench)[0].request
    assert (asked.voltage_excit_val, asked.voltage_excit_freq, asked.ac_excit_wire_mode_raw) == (2, 5000, 5)


def test_external_excitation_may_be_any_voltage(bench, started):
    started(channel("cDAQ1Mod4/ai0", "bridge", excitation="7.5 V", excitation_source="external"))
    assert (ni_channels(bench)[0].excitation, ni_channels(bench)[0].excitation_source) == (7.5, 10167)


def test_digital_lines_are_rows_like_any_other_and_change_at_the_sample_that_saw_it(bench, started):
    levels = {"cDAQ1Mod7/port0/line4": 1.0, "cDAQ1Mod2/ai0": 2.5}
    bench.signal = steady(levels)
    inputs = started(
        channel("cDAQ1Mod7/port0/line4", "digital"),
        channel("cDAQ1Mod2/ai0"),
        channel("Dev2/port0/line0", "digital", inverted=True),
    )
    assert inputs.read().values == pytest.approx(np.array([[1, 1], [2.5, 2.5], [1, 1]]))
    levels["cDAQ1Mod7/port0/line4"] = 0.0
    assert read(inputs, 2)[0].tolist() == [1, 0, 0, 0]


def test_several_pxie_cards_share_one_task(bench, started):
    inputs = started(channel("PXI1Slot2/ai0", "bridge"), channel("PXI1Slot3/ai0", "bridge"))
    assert len(bench.tasks) == 1 and not inputs.skews()


def test_pxie_cards_that_are_refused_are_not_told_to_buy_a_9469(started):
    cards = [channel("PXI1Slot2/ai0", "bridge"), channel("PXI1Slot3/ai0", "bridge")]
    started(*cards)
    with pytest.raises(DeviceError, match="reserved") as error:
        started(*cards)
    assert "9469" not in str(error.value)


@pytest.mark.parametrize(
    ("code", "advice"),
    [
        *((code, "pressure off first") for code in (-50405, -88705, -201003, -201390, -201250, -201252)),
        *((code, "network chassis.*pressure off first") for code in (-201389, -50801, -50802, -50803)),
        (-201388, "reserve it in NI MAX"),
        (-201420, "another computer"),
    ],
)
def test_an_error_comes_with_advice_of_its_own_kind(bench, started, code, advice):
    inputs = started(channel("cDAQ1Mod2/ai0"))
    bench.gone = code
    with pytest.raises(DeviceError, match=advice):
        inputs.read()


def test_a_transfer_that_is_too_slow_is_a_gap_and_not_the_end(bench, started):
    inputs = started(channel("cDAQ1Mod2/ai0"))
    inputs.read()
    bench.fail("ai", -200714)
    assert "USB" in inputs.read().cause and inputs.read().lost > 0


def test_a_server_that_cannot_be_reached_may_listen_only_to_its_own_computer(bench, started):
    bench.shut_down()
    with pytest.raises(DeviceError, match=r"server_config\.json"):
        started(channel("cDAQ1Mod2/ai0"))
