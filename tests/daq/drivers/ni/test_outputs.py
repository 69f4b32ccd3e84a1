import math
from contextlib import ExitStack, closing

import numpy as np
import pytest

from daq.actuator import Actuator
from daq.drivers.ni.outputs import NiCamera, NiOutputs
from daq.errors import DeviceError

BLOCK = 0.1
BEAT, CAMERA = "cDAQ1Mod7/port0/line0", "cDAQ1Mod7/port0/line4"
TOP_STEP = 1e-3 * (1 + 1e-5)  # volts a sample: 10 mm/s at 10 mm/V and 1000 samples a second
WIRING = {
    "stroke": "180 mm",
    "max_rate": "10 mm/s",
    "travel_per_volt": "10 mm",
    "outputs": "cDAQ1Mod8/ao0",
    "heartbeat": BEAT,
    "camera": CAMERA,
}


@pytest.fixture
def opened(bench):
    with ExitStack() as stack:
        yield lambda **keys: stack.enter_context(
            closing(NiOutputs(Actuator(**WIRING | keys), bench.address, BLOCK))
        )


def drive(bench, outputs, millimetres):
    for place in millimetres:
        bench.sleep(BLOCK * 0.25)  # in two parts, so that the holding thread may come between
        outputs.ramp([place / 1e3], BLOCK)
        outputs.heartbeat()
        bench.sleep(BLOCK * 0.75)


def last_motion(bench):
    times, volts = bench.command()
    return times[1:][np.diff(volts) != 0][-1]


def test_opening_writes_nothing_and_holds_nothing(bench, opened):
    outputs = opened()
    assert not outputs.simulated and not bench.tasks
    assert not {"StartTask", "WriteAnalogF64", "WriteDigitalLines"} & bench.calls
    with pytest.raises(DeviceError, match="is off"):
        outputs.heartbeat()


def test_two_actuators_start_where_they_were_measured_and_ramp_in_straight_lines(bench, opened):
    outputs = opened(outputs=["cDAQ1Mod8/ao0", "cDAQ1Mod8/ao1"], travel_per_volt="-10 mm")
    outputs.start([0.02, -0.03])
    outputs.ramp([0.0205, -0.0295], BLOCK)
    bench.sleep(0.25)
    _, first, second = bench.command()
    assert first == pytest.approx(np.interp(np.arange(1, 251), [100, 200], [-2, -2.05]))
    assert second == pytest.approx(first + 5)
    assert not bench.running("ao")[0].regenerates


@pytest.mark.parametrize("clock", [0.98, 1.02])
def test_the_queue_stays_bounded_and_the_slew_legal_though_the_clocks_drift(bench, opened, clock):
    bench.output_clock = clock
    outputs = opened()
    outputs.start([-0.08])
    drive(bench, outputs, [*range(-79, 81), 80, 80, 80])  # at the top rate; the clocks part by three blocks
    _, volts = bench.command()
    assert bench.most_queued <= 2 * BLOCK
    assert 0 <= np.diff(volts).min() <= np.diff(volts).max() <= TOP_STEP
    assert volts[-1] == pytest.approx(8)


def test_a_stalled_runner_leaves_the_value_held_and_the_heartbeat_still(bench, opened):
    outputs = opened()
    outputs.start([0.0])
    drive(bench, outputs, [0.5, 1.0])
    stalled, beats = bench.now, len(bench.edges[BEAT])
    bench.sleep(1.5)
    assert bench.command(stalled + 1.3 * BLOCK)[1] == pytest.approx(0.1)
    assert bench.command()[0, -1] == pytest.approx(bench.now) and len(bench.edges[BEAT]) == beats == 2
    drive(bench, outputs, [1.5, 1.5, 1.5])
    assert bench.volts["cDAQ1Mod8/ao0"] == pytest.approx(0.15)


def test_a_burst_of_late_ramps_does_not_pile_up_into_motion_after_a_hold(bench, opened):
    outputs = opened()
    outputs.start([0.0])
    bench.sleep(1.0)
    for place in range(1, 11):
        outputs.ramp([place / 1e3], BLOCK)
    held = bench.now
    drive(bench, outputs, [10] * 8)
    assert last_motion(bench) <= held + 2 * BLOCK + 1e-3
    assert np.diff(bench.command()[1]).max() <= TOP_STEP


@pytest.mark.parametrize(
    ("start", "goal", "keys"),
    [
        (0.0, [math.nan], {}),
        (0.0, [math.inf], {}),
        (0.0, [0.00101], {}),
        (0.0, [0.0, 0.0], {}),
        (0.0899, [0.0901], {}),
        (-0.0499, [-0.0501], {"output_range": "5 V"}),
    ],
)
def test_a_bad_command_is_never_written_and_kills_the_stream(bench, opened, start, goal, keys):
    outputs = opened(**keys)
    outputs.start([start])
    bench.sleep(0.02)
    with pytest.raises(DeviceError):
        outputs.ramp(goal, BLOCK)
    with pytest.raises(DeviceError):
        outputs.heartbeat()
    bench.sleep(0.5)
    assert bench.command()[1] == pytest.approx(start * 100) and not bench.edges


@pytest.mark.parametrize("start", [math.nan, 0.091])
def test_a_bad_start_writes_nothing(bench, opened, start):
    with pytest.raises(DeviceError, match="not a number, or is past"):
        opened().start([start])
    assert "WriteAnalogF64" not in bench.calls and not bench.tasks


def test_a_partial_write_is_resumed_with_no_sample_lost_or_repeated(bench, opened):
    outputs = opened(outputs=["cDAQ1Mod8/ao0", "cDAQ1Mod8/ao1"])
    outputs.start([0.0, 0.01])
    bench.write_shares.extend([0.3, 0, 0, 0.5, 0])
    outputs.ramp([0.001, 0.011], BLOCK)
    bench.sleep(0.2)
    assert bench.command(0.1005)[1:] == pytest.approx(np.arange(1, 101) / 1e3 + [[0], [1]])


def test_a_device_that_takes_no_more_samples_kills_the_stream(bench, opened):
    outputs = opened()
    outputs.start([0.0])
    bench.write_shares.extend([0.5, 0, 0, 0])
    with pytest.raises(DeviceError, match="takes no more"):
        outputs.ramp([0.001], BLOCK)
    assert not bench.running("ao")


def test_an_output_clock_that_stops_is_noticed(bench, opened):
    outputs = opened()
    outputs.start([0.0])
    bench.output_clock = 1e-9
    with pytest.raises(DeviceError, match="clock has stopped"):
        drive(bench, outputs, [1, 2, 3])


@pytest.mark.parametrize("code", [-200290, -200621, -200016, -200018])
def test_an_underflow_is_a_device_error(bench, opened, code):
    outputs = opened()
    outputs.start([0.0])
    bench.fail("ao", code)
    with pytest.raises(DeviceError, match="ran out of samples"):
        outputs.ramp([0.0], BLOCK)


def test_a_frozen_computer_never_replays_old_motion(bench, opened):
    outputs = opened()
    outputs.start([0.0])
    drive(bench, outputs, [1, 2])
    bench.freeze_host(2.0)
    with pytest.raises(DeviceError, match="ran out of samples"):
        outputs.ramp([0.003], BLOCK)
    assert np.diff(bench.command()[1]).min() >= 0 and bench.volts["cDAQ1Mod8/ao0"] == pytest.approx(0.2)


def test_closing_in_mid_ramp_and_starting_again_make_no_step(bench, opened):
    outputs = opened()
    outputs.start([0.03])
    drive(bench, outputs, [31, 32, 33])
    outputs.close()
    outputs.close()
    bench.sleep(1.0)
    left = bench.volts["cDAQ1Mod8/ao0"]
    assert 3.1 < left < 3.3 and not bench.tasks
    outputs.start([left / 100])
    drive(bench, outputs, [left * 10 - 1] * 3)
    assert np.abs(np.diff(bench.command()[1])).max() <= TOP_STEP
    assert bench.volts["cDAQ1Mod8/ao0"] == pytest.approx(left - 0.1)


def test_the_camera_line_is_pulsed_beside_a_running_heartbeat_and_ends_low(bench, opened):
    outputs = opened()
    outputs.start([0.0])
    outputs.heartbeat()
    outputs.pulse()
    outputs.close()
    assert len(bench.edges[CAMERA]) == 2 and not bench.levels[CAMERA] and len(bench.edges[BEAT]) == 1


def test_a_camera_needs_no_command_output(bench):
    with closing(NiCamera(CAMERA, bench.address)) as camera:
        camera.pulse()
    assert len(bench.edges[CAMERA]) == 2 and "CreateAOVoltageChan" not in bench.calls


def test_outputs_are_simulated_only_if_every_line_is_and_cannot_turn_real(bench, opened):
    bench.simulated = {"cDAQ1Mod8"}
    assert not opened().simulated
    bench.simulated = {"cDAQ1Mod8", "cDAQ1Mod7"}
    outputs = opened()
    assert outputs.simulated
    bench.simulated = set()
    with pytest.raises(DeviceError, match="no longer those"):
        outputs.start([0.0])
    assert not bench.left


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"outputs": "cDAQ1Mod9/ao0"}, "actuator.outputs: there is no device"),
        ({"outputs": "cDAQ1Mod8/ao4"}, "actuator.outputs: Physical channel"),
        ({"heartbeat": "cDAQ1Mod7/port0/line8"}, "actuator.heartbeat: Physical channel"),
        ({"output_range": "12 V"}, "AO.Max"),
    ],
)
def test_wrong_wiring_is_found_on_opening(opened, keys, message):
    with pytest.raises(DeviceError, match=message):
        opened(**keys)


@pytest.mark.parametrize(
    "keys",
    [
        {"outputs": "cDAQ1Mod8/ao0:1"},
        {"outputs": ["cDAQ1Mod8/ao0", "cdaq1mod8/ao0"]},
        {"heartbeat": "cDAQ1Mod7/port0"},
        {"camera": BEAT},
    ],
)
def test_a_range_of_terminals_or_a_shared_one_is_refused_in_the_plan(keys):
    with pytest.raises(ValueError, match=next(iter(keys))):
        Actuator(**WIRING | keys)


def stopped_at_3_volts(bench, opened):
    outputs = opened()
    outputs.start([0.03])
    drive(bench, outputs, [30, 30])
    return outputs


@pytest.mark.parametrize("offset", [0.0, 0.011, -0.06, 0.08])
def test_a_restart_is_not_refused_for_the_modules_own_offset(bench, opened, offset):
    outputs = stopped_at_3_volts(bench, opened)
    outputs.start([(3 + offset) / 100])
    drive(bench, outputs, [30 + 10 * offset] * 3)
    assert np.abs(np.diff(bench.command()[1])).max() <= TOP_STEP


def test_a_restart_at_the_value_last_written_glides_from_where_the_output_really_stopped(bench, opened):
    outputs = opened()
    outputs.start([0.03])
    drive(bench, outputs, [31, 32, 33])
    outputs.close()
    assert bench.volts["cDAQ1Mod8/ao0"] < 3.25  # the rest of the ramp was still queued
    outputs.start([0.033])
    drive(bench, outputs, [33] * 4)
    assert np.abs(np.diff(bench.command()[1])).max() <= TOP_STEP
    assert bench.volts["cDAQ1Mod8/ao0"] == pytest.approx(3.3)


def test_a_restart_at_0_volts_is_refused_as_a_loose_wire_until_the_level_is_forgotten(bench, opened):
    outputs = stopped_at_3_volts(bench, opened)
    for _ in range(2):
        with pytest.raises(DeviceError, match="could be a step"):
            outputs.start([0.0])
    outputs.forget_level()
    outputs.start([0.0])
    assert bench.running("ao")


@pytest.mark.parametrize("volts", [0.0, 3.0])
def test_after_a_lost_link_the_output_starts_at_whatever_was_measured(bench, opened, volts):
    outputs = stopped_at_3_volts(bench, opened)
    bench.lose_link()
    with pytest.raises(DeviceError, match="pressure off first"):
        outputs.ramp([0.03], BLOCK)
    outputs.close()
    bench.gone, back = None, bench.now
    outputs.start([volts / 100])
    bench.sleep(BLOCK)
    assert bench.command(back)[1] == pytest.approx(volts)


def test_an_output_with_no_clock_is_refused_with_what_to_do(opened):
    with pytest.raises(DeviceError, match=r'USB-6009.*no clocked output.*mode = "follow"'):
        opened(outputs="Dev1/ao0")


@pytest.mark.parametrize("speed", [10, 40])
def test_after_an_underflow_a_restart_at_the_ramp_that_failed_is_no_step(bench, opened, speed):
    outputs, stride = opened(max_rate=f"{speed} mm/s"), speed * BLOCK
    outputs.start([0.0])
    drive(bench, outputs, [stride])
    bench.freeze_host(1.0)
    with pytest.raises(DeviceError, match="ran out of samples"):
        outputs.ramp([2 * stride / 1e3], BLOCK)
    outputs.close()
    assert outputs.left_at == pytest.approx([stride / 1e3])
    outputs.start([2 * stride / 1e3])
    bench.sleep(3 * BLOCK)
    assert np.diff(bench.command()[1]).max() <= TOP_STEP * speed / 10
