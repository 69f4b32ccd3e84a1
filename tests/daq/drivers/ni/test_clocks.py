"""Chassis and devices that share no clock."""

import numpy as np
import pytest

from daq.drivers.ni.clocks import ClockFit
from daq.errors import DeviceError
from daq.health import channel_health
from tests.support.ni_channels import channel, ramp, read

FIRST, SECOND, USB = channel("cDAQ1Mod2/ai0"), channel("cDAQ2Mod1/ai0"), channel("Dev2/ai8")


@pytest.mark.parametrize("error", [2e-4, -2e-4])
def test_a_second_chassis_stays_aligned_though_it_starts_apart_and_drifts(bench, started, error):
    bench.signal, bench.start_seconds, bench.clock_errors = ramp, 0.3137, {"cDAQ2": error}
    inputs = started(FIRST, SECOND, block=2)
    seconds = read(inputs, 60) * 100  # left alone, the two would part by 24 ms
    assert np.abs(seconds[1] - seconds[0]).max() < 4e-3 and abs(seconds[1, -1] - seconds[0, -1]) < 2e-3
    assert bench.now - seconds[1, -1] == pytest.approx(inputs.delay, abs=3e-3)
    (skew,) = inputs.skews()
    assert (skew.device, skew.drift_ppm) == ("cDAQ2", pytest.approx(error * 1e6, abs=20))
    assert skew.seconds == pytest.approx(-0.3137 - 120 * error, abs=2e-3) and skew.uncertainty < 4e-3
    assert "shares no clock with cDAQ1" in inputs.warnings[0]


def test_three_clocks_keep_the_plans_order_and_each_modules_filter_delay(bench, started):
    bench.signal = lambda terminal, times: times / 100 + terminal.startswith("Dev2")
    bridge = channel("cDAQ1Mod4/ai0", "bridge")  # at 2000 samples a second, and 20 ms late
    values = read(started(SECOND, bridge, USB, channel("cDAQ2Mod1/ai1")), 5)
    assert (values - values[0] - [[0], [0], [1], [0]]) * 100 == pytest.approx(0 * values, abs=1e-3)


def test_resampling_does_not_hide_one_saturated_sample(bench, started):
    bench.start_seconds = 0.0005
    bench.signal = lambda terminal, times: np.where(np.abs(times - 0.4505) < 0.0004, 12.0, 0.1)
    assert channel_health(SECOND, read(started(FIRST, SECOND), 5)[1]) == "saturated"


def test_an_overflow_of_the_second_chassis_makes_one_honest_gap_in_both(bench, started):
    bench.signal, bench.start_seconds = ramp, 0.25
    inputs = started(FIRST, SECOND)
    before = read(inputs, 3)
    bench.running("ai")[1].error = -200361
    assert "overflowed" in inputs.read().cause
    after = inputs.read()
    assert after.values[:, 0] * 100 == pytest.approx(before[0, 0] * 100 + (6 + after.lost) / 10, abs=2e-3)


def test_the_first_chassis_keeps_its_last_samples_when_the_second_is_unplugged(bench, started):
    bench.signal = ramp
    inputs = started(FIRST, SECOND)
    before = read(inputs, 2)
    bench.unplugged = {"cDAQ2Mod1"}
    last = inputs.read().values
    assert last[0] == pytest.approx(before[0, -1] + [0.001, 0.002]) and np.isnan(last[1]).all()
    with pytest.raises(DeviceError, match=r"cDAQ2.*pressure off first"):
        inputs.read()


def test_a_second_chassis_that_is_late_loses_nothing(bench, started):
    bench.signal = ramp
    inputs = started(FIRST, SECOND)
    readings, available, until = [inputs.read()], bench.available, bench.now + 1.5
    bench.available = lambda task: 0 if "cDAQ2Mod1" in task.devices and bench.now < until else available(task)
    pass_time = bench.pass_time
    bench.pass_time = lambda seconds: pass_time(max(seconds, 0.01))
    readings += [inputs.read() for _ in range(6)]
    values = np.hstack([reading.values for reading in readings])
    assert (
        "timed out" in readings[1].cause and not readings[-1].cause and bench.now - values[0, -1] * 100 < 0.3
    )
    assert np.diff(values) == pytest.approx(0.001, abs=2e-5)


@pytest.mark.parametrize("seed", range(5))
def test_a_clock_is_found_behind_deliveries_that_are_late_at_random(seed):
    random, fit = np.random.default_rng(seed), ClockFit()
    for now in np.arange(100, 400, 0.2):  # its sample 0 was at 99.5 s, and it runs 50 ppm slow
        fit.add(now, 99.5 + 50e-6 * (now - 99.5) + random.uniform(0, 0.02))
    assert fit.origin == pytest.approx(99.515, abs=2e-3) and fit.drift == pytest.approx(50e-6, abs=10e-6)
