import numpy as np
import pytest

from daq.channels import CHANNELS
from daq.errors import DeviceError, InputError
from daq.health import channel_health
from tests.support.ni_modules import FULL, HALF, QUARTER

SLOTS = {"9205": 1, "9215": 2, "9235": 3, "9237": 4, "9219": 5, "9239": 6}


def on(model, number=0, **keys):
    kind = keys.pop(
        "kind", "bridge" if model in ("9237", "9219") else "strain" if model == "9235" else "voltage"
    )
    usual = {"resistance": "120 ohm", "excitation": "2 V"} if model == "9235" else {}
    usual |= {"gauge_factor": 2.0} if kind == "strain" else {}
    return CHANNELS[kind](**{"kind": kind, "input": f"cDAQ1Mod{SLOTS[model]}/ai{number}"} | usual | keys)


def read(inputs, blocks):
    return np.hstack([inputs.read().values for _ in range(blocks)])


def ramp(terminal, times):
    """One unit in 100 s, so that a reading tells when it was taken."""
    return times / 100


def ni_channels(bench):
    return list(bench.running("ai")[0].channels.values())


def test_volts_and_bridges_come_in_the_plans_order_as_volts_and_millivolts_per_volt(bench, started):
    levels = {"cDAQ1Mod4/ai0": 1.5, "cDAQ1Mod1/ai7": -9.25, "cDAQ1Mod3/ai2": -10.28404}
    bench.signal = lambda terminal, times: np.full_like(times, levels[terminal])
    inputs = started(on("9237"), on("9205", 7, terminal="rse"), on("9235", 2))
    reading = inputs.read()
    # Beyond nidaqmx's default ranges of 5 V and 2 mV/V.
    assert reading.values == pytest.approx(np.array([[1.5] * 2, [-9.25] * 2, [-10.28404] * 2]))
    assert (reading.lost, reading.cause, inputs.simulated) == (0, "", False)
    assert ni_channels(bench)[1].wiring == 10083


@pytest.mark.parametrize(
    ("bridge", "completion"),
    [("quarter-1", QUARTER), ("quarter-2", HALF), ("half-1", HALF), ("half-2", HALF)]
    + [(f"full-{kind}", FULL) for kind in (1, 2, 3)],
)
def test_each_strain_configuration_gets_its_completion(bench, started, bridge, completion):
    started(on("9237", kind="strain", bridge=bridge, resistance="120 ohm", excitation="3.3 V"))
    (channel,) = ni_channels(bench)
    assert (channel.bridge, channel.resistance, channel.excitation) == (completion, 120, 3.3)


def test_an_inverted_bridge_is_recorded_with_the_usual_polarity(bench, started):
    bench.signal = lambda terminal, times: np.full_like(times, 2.0)
    assert started(on("9237", inverted=True), on("9237", 1)).read().values[:, 0] == pytest.approx([-2, 2])


@pytest.mark.parametrize(
    ("models", "asked", "device_rate", "delivered"),
    [
        (["9205"], 10, 1000, 10),
        (["9235"], 5, 1000, 5),
        (["9237"], 10, 2000, 10),  # not its slowest, 1612.9, which 10 does not divide
        (["9237", "9235", "9205"], 1000, 2000, 1000),
        (["9237"], 3000, 3125, 3125),  # 50000 / 16
        (["9239"], 7, 50000 / 31, 50000 / 31 / 230),
    ],
)
def test_the_rate_is_the_one_that_the_device_really_took(
    bench, started, models, asked, device_rate, delivered
):
    bench.signal = ramp
    inputs = started(*map(on, models), rate=asked)
    assert (inputs.device_rate, inputs.rate) == pytest.approx((device_rate, delivered))
    assert np.diff(read(inputs, 3)[0]) * 100 == pytest.approx(1 / delivered)


@pytest.mark.parametrize("reports_delay", ["seconds", "samples", False])
@pytest.mark.parametrize("rate", [10, 2000])
def test_modules_with_different_filter_delays_are_aligned(bench, started, reports_delay, rate):
    bench.signal, bench.reports_delay = ramp, reports_delay
    inputs = started(on("9215"), on("9237"), on("9235"), on("9239"), rate=rate)
    seconds = read(inputs, 2) * 100
    assert np.ptp(seconds, axis=0).max() < 1e-6  # they came 20 ms apart
    assert bench.now - seconds[0, -1] == pytest.approx(inputs.delay, abs=1e-3)
    assert len(inputs.warnings) == (0 if reports_delay else 2)


def test_a_module_that_takes_out_its_own_delay_is_not_shifted_again(bench, started):
    bench.signal, bench.chassis_linked = ramp, True
    values = read(started(on("9215"), on("9237", input="PXI1Slot2/ai0")), 2)
    assert values[0] == pytest.approx(values[1])


@pytest.mark.parametrize(("rate", "block"), [(1, 0.1), (5, 0.1), (10, 0.2), (100, 0.1)])
def test_the_delay_is_at_most_half_a_block_beyond_the_modules_own(bench, started, rate, block):
    bench.signal = ramp
    newest = read(started(on("9215"), rate=rate, block=block), 2)[0, -1] * 100
    assert 0 < bench.now - newest <= max(block, 1 / rate) / 2 + 1e-3


@pytest.mark.parametrize("mains", [50, 60, 59.95])
def test_mains_hum_does_not_alias_into_a_false_offset(bench, started, mains):
    bench.signal = lambda terminal, times: np.cos(2 * np.pi * mains * times)
    assert np.abs(read(started(on("9215"), rate=5, block=0.1), 10)).max() < 1e-3


@pytest.mark.parametrize(
    ("channel", "spike"),
    [
        (on("9215"), 12),
        (on("9235"), -40),  # its 29.4 mV/V is wider than the plan's 25
        (on("9237", input_range="50 mV/V"), 30),  # its 25 mV/V is narrower
        (on("9205", input_range="2 V"), -6),  # it takes its 5 V range
    ],
)
def test_one_saturated_device_sample_is_not_averaged_away(bench, started, channel, spike):
    bench.signal = lambda terminal, times: np.where(np.abs(times - 0.45) < 0.0006, spike, 0.1)
    (raw,) = read(started(channel), 5)
    assert channel_health(channel, raw) == "saturated"
    marked = np.abs(raw) >= channel.raw_limit
    assert list(np.sign(raw[marked])) == [np.sign(spike)] * 2
    assert raw[~marked] == pytest.approx(0.1)


def test_a_range_narrower_than_the_plans_is_noted(started):
    assert "saturates at 25 mV/V" in started(on("9237", input_range="50 mV/V")).warnings[0]


def test_a_short_read_keeps_its_samples_in_their_own_rows(bench, started):
    bench.signal = lambda terminal, times: times / 100 + int(terminal[-1])
    inputs = started(on("9215", 0), on("9215", 1), on("9215", 2), rate=1000)
    first = inputs.read()
    bench.sleep(0.07)
    bench.running("ai")[0].rate = 1e-3  # the clock all but stops
    bench.running("ai")[0].began = bench.now - bench.running("ai")[0].clocked / 1e-3
    short = inputs.read()
    assert (short.values.shape, short.cause, short.lost) == ((3, 70), "the read timed out", 0)
    assert np.hstack([first.values, short.values]) == pytest.approx(np.arange(270) / 1e5 + [[0], [1], [2]])


def test_late_samples_all_come_at_once_and_none_is_lost(bench, started):
    bench.signal = ramp
    inputs = started(on("9215"))
    first, began = inputs.read(), bench.now
    bench.silent_until = bench.now + 1.1
    assert inputs.read().values.shape == (1, 0)
    assert bench.now - began == pytest.approx(3 * 0.2)
    later = [inputs.read() for _ in range(2)]
    assert bench.now - later[1].values[0, -1] * 100 < 0.2 and later[0].values.shape[1] >= 10
    assert np.diff(np.hstack([reading.values for reading in (first, *later)])[0]) == pytest.approx(0.001)


def test_a_device_that_stays_silent_is_given_up(bench, started):
    inputs = started(on("9215"), block=1)
    bench.silent_until = 1e9
    with pytest.raises(DeviceError, match=r"sent nothing for 3\d s.*pressure off first"):
        read(inputs, 20)


def test_a_pause_of_half_a_minute_fits_in_the_buffer_and_in_one_message(bench, started):
    inputs = started(*(on("9205", number, terminal="rse") for number in range(20)), rate=1000)
    bench.sleep(30)
    reading = inputs.read()  # 4.8 MB, past gRPC's default limit
    assert (reading.values.shape, reading.lost, reading.cause) == ((20, 30_000), 0, "")


@pytest.mark.parametrize("code", [-200279, -200361, -200010])
def test_after_an_overflow_the_count_of_lost_samples_keeps_time_true(bench, started, code):
    bench.signal, bench.start_seconds = ramp, 0.73
    inputs = started(on("9215"), on("9237"))
    before = read(inputs, 3)
    bench.sleep(4.321)
    bench.fail("ai", code)
    alarm, after = inputs.read(), inputs.read()
    assert "overflowed" in alarm.cause and not alarm.values.size
    assert after.cause == alarm.cause and after.lost >= 50
    assert after.values[:, 0] * 100 == pytest.approx(before[:, 0] * 100 + (6 + after.lost) / 10, abs=1e-3)
    assert (inputs.read().lost, inputs.read().cause) == (0, "")


def test_a_buffer_that_really_fills_twice_running_makes_one_honest_gap(bench, started):
    bench.signal = lambda terminal, times: times / 1000
    inputs = started(on("9215"), rate=1)
    first = inputs.read().values[0, 0]
    bench.sleep(61)
    assert inputs.read().cause
    bench.signal, signal = lambda *wire: (bench.fail("ai", -200361), signal(*wire))[1], bench.signal
    assert inputs.read().cause
    bench.signal = signal
    after = inputs.read()
    assert (after.values[0, 0] - first) * 1000 == pytest.approx(1 + after.lost, abs=2e-3)


@pytest.mark.parametrize("code", [-200045, -201003, -88705, -88708, -88709, -88710, -50405, -123456])
def test_a_removed_device_or_an_unknown_error_stops_the_inputs(bench, started, code):
    inputs = started(on("9215"))
    bench.gone = code
    with pytest.raises(DeviceError, match=str(code)) as error:
        inputs.read()
    assert ("check its cable" in str(error.value)) == (code != -123456)


def test_a_block_read_just_before_the_device_went_is_kept(bench, started):
    inputs = started(on("9215"))
    bench.on_tick = lambda seconds: setattr(bench, "gone", -88709)
    assert inputs.read().values.shape == (1, 2)
    with pytest.raises(DeviceError, match="-88709"):
        inputs.read()


def test_a_server_that_goes_away_is_a_device_error(bench, started):
    inputs = started(on("9215"))
    bench.shut_down()
    with pytest.raises(DeviceError, match="Server does not answer"):
        inputs.read()
    bench.tasks.clear()


def test_a_server_that_hangs_does_not_hang_the_runner(bench, started, monkeypatch):
    inputs = started(on("9215"))
    with monkeypatch.context() as patch, bench.changed, pytest.raises(DeviceError, match="does not answer"):
        patch.setattr("daq.drivers.ni.connection._CALL_SECONDS", 0.05)
        inputs.read()


def test_a_slow_module_converts_at_its_fastest_and_is_aligned(bench, started):
    bench.signal = ramp
    seconds = read(started(on("9215"), on("9219")), 5) * 100
    assert seconds[1] == pytest.approx(seconds[0], abs=1e-3)  # its slowest mode would be 0.5 s late


@pytest.mark.parametrize(
    ("channels", "rate", "message"),
    [
        ([on("9219"), on("9215")], 200, r"NI 9219\) gives at most 100 new samples"),
        (
            [on("9205", number, terminal="rse") for number in range(25)],
            20_000,
            "with 25 in use.* at most 10000 new",
        ),
        ([on("9235", excitation="2.5 V")], 10, "excites at 2 V, not 2.5 V"),
        ([on("9235", bridge="full-1")], 10, "AI.Bridge.*-200077"),
        ([on("9235", resistance="350 ohm")], 10, "AI.Bridge.*-200077"),
        ([on("9237"), on("9237", 1, excitation="5 V")], 10, "same value for all channels"),
        ([on("9215", input="cDAQ1Mod2/ai0:3")], 10, "several inputs"),
        ([on("9215", 4), on("9215", input="cDAC2Mod1/ai0")], 10, 'exist.*ai4.*\n.*did you mean "cDAQ2Mod1"'),
    ],
)
def test_what_a_module_cannot_do_is_refused_with_its_cause(started, channels, rate, message):
    with pytest.raises(DeviceError, match=message):
        started(*channels, rate=rate)


def test_linked_chassis_run_in_one_task(bench, started):
    bench.signal, bench.chassis_linked = ramp, True
    values = read(started(on("9215"), on("9215", input="cDAQ2Mod1/ai0")), 2)
    assert values[0] == pytest.approx(values[1]) and len(bench.tasks) == 1


def test_a_module_in_use_is_reported_and_left_to_its_owner(started):
    owner = started(on("9215"))
    with pytest.raises(DeviceError, match="another task has reserved it"):
        started(on("9215", 1))
    assert owner.read().values.shape == (1, 2)


def test_one_simulated_module_makes_the_inputs_simulated(bench, started):
    bench.simulated = {"cDAQ1Mod4"}
    assert started(on("9215"), on("9237")).simulated


def test_a_channel_with_no_input_is_named(started):
    with pytest.raises(InputError, match="input: is missing"):
        started(on("9215", input=None))


def test_the_shunt_closes_on_the_named_channels_only_and_shows_in_the_next_sample(started):
    inputs = started(on("9237"), on("9237", 1))
    inputs.read()
    inputs.set_shunt(True, inputs.names[:1])
    assert inputs.read().values[:, 0] == pytest.approx([-0.873471, 0], abs=1e-6)  # -350 / 400700
    inputs.set_shunt(False, inputs.names[:1])
    assert not inputs.read().values.any()


def test_a_module_without_a_shunt_says_so_and_goes_on_reading(started):
    inputs = started(on("9219"))
    with pytest.raises(DeviceError, match=r"shunt of .* cannot be switched"):
        inputs.set_shunt(True, inputs.names)
    assert inputs.read().values.shape == (1, 2)
