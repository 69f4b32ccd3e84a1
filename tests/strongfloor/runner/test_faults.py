"""Faults of the virtual rig in each phase of a cycle: what the command did, and what was kept."""

import errno
import threading

import numpy as np
import pytest

from daq.drivers.virtual.settings import Fault
from daq.errors import DeviceError, InputError
from daq.runfolder.reader import RunFolder
from daq.runfolder.writer import SyncedFile
from daq.units import INCH, KIP
from protocols.control.state import ProtocolState, RigState
from protocols.safety.facts import RigFacts
from protocols.safety.limits import Limits
from protocols.safety.load import LoadMonitor, LoadPoint
from strongfloor.runner import commands
from strongfloor.runner.autopilot import Autopilot
from tests.support.plans import arm, check, kinds, step, step_until

BLOCK_TRAVEL = 12 / 60 * 0.2 * INCH
# The leg, and the tip displacement in inches that it has just passed.
PHASES = {
    "loading": (2, 2.0),
    "near the peak": (2, 3.8),
    "unloading": (3, 2.5),
    "through zero load": (3, 1.0),
    "reverse loading": (3, -2.0),
}


def go_to(runner, phase):
    leg, inches = PHASES[phase]
    way = 1 if leg == 2 else -1
    step_until(
        runner,
        lambda: runner.place.legs_done == leg and way * runner.feedback.displacement >= way * inches * INCH,
    )


def command(runner):
    return runner.rig.inputs.outputs.commands[0]


def stays_held_and_recording(runner):
    step(runner, 2)
    at, rows = command(runner), runner.journal.rows
    step(runner, 20)
    return runner.state.is_held and command(runner) == at and runner.journal.rows >= rows + 20


@pytest.mark.parametrize("phase", PHASES)
@pytest.mark.parametrize(
    ("fault", "most_travel"),
    [
        (Fault(kind="overflow"), 2 * BLOCK_TRAVEL),
        (Fault(kind="timeout"), 2 * BLOCK_TRAVEL),
        (Fault(kind="open", channel="FORCE"), 2 * BLOCK_TRAVEL),
        (Fault(kind="broken", channel="SP01"), 2 * BLOCK_TRAVEL),
        (Fault(kind="reversed", channel="SP01"), 2 * BLOCK_TRAVEL),
        (Fault(kind="frozen", channel="SP01"), 0.25 * INCH + 3 * BLOCK_TRAVEL),
        (Fault(kind="dead", channel="FORCE"), 0.5 * INCH + 3 * BLOCK_TRAVEL),
        (Fault(kind="stuck"), 0.25 * INCH + 6 * BLOCK_TRAVEL),
    ],
    ids=lambda value: getattr(value, "kind", ""),
)
def test_a_fault_holds_the_command_and_recording_goes_on(rehearse, fault, most_travel, phase):
    runner = rehearse()
    go_to(runner, phase)
    before = command(runner)
    runner.rig.inputs.inject(fault)
    step_until(runner, lambda: runner.state.is_held, most=100)
    assert stays_held_and_recording(runner)
    assert abs(command(runner) - before) <= most_travel * 1.001
    assert kinds(runner.journal.events)[-2:] != ["leg", "leg"] and runner.journal.last("hold").text
    runner.close()
    run = RunFolder(runner.journal.recorder.folder)
    assert run.rows + sum(gap.samples for gap in run.gaps) == runner.rig.inputs.samples
    assert [gap.samples for gap in run.gaps] == ([20] if fault.kind == "overflow" else [])


@pytest.mark.parametrize("channel", ["SP01", "FORCE", "STROKE"])
@pytest.mark.parametrize("kind", ["reversed", "dead"])
def test_the_small_move_finds_a_bad_control_channel_and_arming_is_refused(rehearse, kind, channel):
    runner = rehearse(started=False, simulation={"faults": [{"kind": kind, "channel": channel}]})
    check(runner)
    assert not runner.motion.checks[-1].passed
    assert ("reversed" in runner.motion.checks[-1].text) == (kind == "reversed")
    assert command(runner) == pytest.approx(0, abs=1e-5)
    with pytest.raises(InputError, match="pre-flight"):
        commands.arm(runner)


def test_a_saturated_control_channel_fails_the_check_before_anything_moves(rehearse):
    runner = rehearse(started=False, simulation={"faults": [{"kind": "open", "channel": "SP01"}]})
    step_until(runner, lambda: runner.is_zeroed)
    commands.acknowledge(runner)
    check(runner)
    assert "SP01: saturated" in runner.motion.checks[0].text
    assert runner.output.written is None and runner.rig.inputs.outputs.heartbeats == 0


def test_an_open_strain_gauge_warns_but_the_test_goes_on_and_it_can_be_retired(rehearse):
    runner = rehearse()
    runner.rig.inputs.inject(Fault(kind="open", channel="CLP01"))
    step(runner, 5)
    assert [(alarm.name, alarm.action) for alarm in runner.alarms.listed] == [("input CLP01", "warn")]
    commands.retire(runner, "CLP01")
    commands.acknowledge(runner)
    step(runner, 5)
    assert runner.state.protocol is ProtocolState.RUNNING and not runner.alarms.listed
    assert np.isnan(runner.journal.results().history["separation"][-1])
    with pytest.raises(InputError, match="cannot be retired"):
        commands.retire(runner, "SP01")


def test_a_fracture_holds_and_loading_can_be_resumed(rehearse):
    runner = rehearse(simulation={"fracture_at": 0.015})
    step_until(runner, lambda: runner.state.is_held)
    assert runner.alarms.listed[0].name == "load_drop"
    assert runner.journal.last("alarm").data["drift"] == pytest.approx(0.016, abs=0.001)
    with pytest.raises(InputError, match="acknowledge"):
        commands.resume(runner)
    commands.acknowledge(runner)
    commands.resume(runner)
    step_until(runner, lambda: runner.state.protocol is ProtocolState.FINISHED)


def test_a_load_limit_holds_within_two_blocks_and_lets_the_operator_back_away_but_not_go_on(rehearse):
    runner = rehearse(limits={"load": "80 kip"})
    step_until(runner, lambda: runner.feedback.load > 80 * KIP)
    at_violation = command(runner)
    assert stays_held_and_recording(runner)
    assert command(runner) - at_violation <= 2 * BLOCK_TRAVEL
    held_at = runner.feedback.load
    commands.acknowledge(runner)
    with pytest.raises(InputError, match="at its limit"):
        commands.resume(runner)
    step(runner, 5)
    assert runner.feedback.load < held_at + 0.1 * KIP
    commands.acknowledge(runner)
    commands.unload(runner)
    step_until(runner, lambda: runner.state.is_held)
    assert abs(runner.feedback.load) < 0.5 * KIP
    commands.resume(runner)
    step_until(runner, lambda: runner.state.is_held)
    assert runner.feedback.load == pytest.approx(80 * KIP, abs=2 * KIP)


@pytest.mark.parametrize(
    ("limit", "text"),
    [
        ({"signal": "face_moment", "above": "1000 kip*ft"}, "face_moment reached"),
        ({"signal": "BSG01", "above": "83 kip"}, "BSG01 reached"),
        ({"signal": "FORCE", "below": "-1 V"}, "its limit is -1 V"),
    ],
)
def test_a_limit_on_a_derived_calibrated_or_raw_signal_holds(rehearse, limit, text):
    runner = rehearse(limits={"signals": [limit]})
    step_until(runner, lambda: runner.state.is_held)
    assert text in runner.journal.last("hold").text


def test_a_trip_stops_the_heartbeat_and_needs_a_new_check_and_arming(rehearse):
    runner = rehearse(limits={"signals": [{"signal": "load", "above": "60 kip", "action": "trip"}]})
    step_until(runner, lambda: runner.state.rig is RigState.TRIPPED)
    beats = runner.rig.inputs.outputs.heartbeats
    assert stays_held_and_recording(runner) and runner.rig.inputs.outputs.heartbeats == beats > 0
    commands.acknowledge(runner)
    with pytest.raises(InputError, match="not armed"):
        commands.resume(runner)
    arm(runner)
    commands.acknowledge(runner)
    commands.unload(runner)
    step_until(runner, lambda: runner.state.is_held)
    assert abs(runner.feedback.load) < 0.5 * KIP and runner.rig.inputs.outputs.heartbeats > beats


def test_two_actuators_that_part_are_held(rehearse):
    voltage = {"kind": "voltage", "scale": "15 in per 10 V"}
    runner = rehearse(
        channels={
            "STROKE2": voltage,
            "COMMAND2": voltage,
            "FORCE2": {"kind": "voltage", "scale": "22 kip per V"},
        },
        setup={"roles": {"load": ["FORCE", "FORCE2"]}},
        actuator={"stroke_channels": ["STROKE", "STROKE2"], "command_channels": ["COMMAND_IN", "COMMAND2"]},
        limits={"actuator_difference": "0.1 in"},
    )
    go_to(runner, "loading")
    assert runner.feedback.load == pytest.approx(runner.rig.inputs.truth["load"], rel=0.001)
    runner.rig.inputs.inject(Fault(kind="stuck"))
    step_until(runner, lambda: runner.state.is_held, most=6)
    assert runner.alarms.listed[0].name == "actuator_difference"


def test_a_tip_sensor_with_half_its_scale_cannot_double_the_drift(rehearse):
    runner = rehearse(started=False)
    runner.rig.inputs._bank._gain[3] /= 2
    runner.run([Autopilot(alone=True)])
    assert "not following" in runner.outcome
    assert command(runner) < 1.5 * INCH


def test_a_removed_device_ends_the_run_with_all_samples_kept(rehearse):
    runner = rehearse(started=False, simulation={"faults": [{"kind": "removed", "at": "50 s"}]})
    runner.run([Autopilot(alone=True)])
    run = RunFolder(runner.journal.recorder.folder)
    assert (runner.outcome, run.rows, run.notes) == ("device failed", 500, [])
    assert kinds(run.events)[-4:] == ["alarm", "hold", "trip", "end"]


def test_a_dead_output_trips_and_recording_goes_on(rehearse, monkeypatch):
    runner = rehearse()
    go_to(runner, "loading")

    def underflow(commands, seconds):
        raise DeviceError("the output ran dry")

    with monkeypatch.context() as patch:
        patch.setattr(runner.rig.outputs, "ramp", underflow)
        step(runner, 1)
    assert runner.state.rig is RigState.TRIPPED and stays_held_and_recording(runner)
    at = command(runner)
    commands.acknowledge(runner)
    commands.preflight(runner)
    assert runner.output.written == pytest.approx([at], abs=0.001 * INCH)


def test_a_full_disk_holds_and_no_sample_is_lost_once_there_is_room(rehearse, monkeypatch):
    runner = rehearse()
    go_to(runner, "loading")

    def refuse(self, *parts):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(SyncedFile, "append", refuse)
        step(runner, 3)
        while not runner.journal.recorder.failure:
            runner.journal.recorder._closing.wait(0.01)
        before = command(runner)
        assert stays_held_and_recording(runner) and abs(command(runner) - before) <= 2 * BLOCK_TRAVEL
        assert "No space left" in runner.journal.last("hold").text
    runner.close()
    run = RunFolder(runner.journal.recorder.folder)
    assert (run.rows, run.notes) == (runner.rig.inputs.samples, [])
    assert "alarm" in kinds(run.events)


def test_noise_raises_no_alarm_at_rest_or_on_a_slow_ramp(rehearse):
    runner = rehearse(simulation={"noise": 10}, protocol={"rate": "0.5 in/min"})
    step(runner, 500)
    commands.hold(runner)
    step(runner, 3000)
    assert runner.alarms.listed == []


@pytest.mark.parametrize("at", ["0 s", "45 s"])
def test_one_dead_pot_of_an_averaged_pair_does_not_double_a_peak(rehearse, at):
    pot = {"kind": "voltage", "scale": "25 in per 10 V", "range": ["0 in", "25 in"]}
    runner = rehearse(
        started=False,
        channels={"SP02": pot},
        setup={"roles": {"tip": ["-SP01", "-SP02"]}},
        simulation={"faults": [{"kind": "frozen", "channel": "SP02", "at": at}]},
    )
    runner.run([Autopilot(alone=True)])
    assert "SP02" in runner.outcome and runner.place.legs_done < 2


def test_a_load_cell_that_dies_to_a_steady_offset_is_found():
    monitor = LoadMonitor(RigFacts(Limits(tracking="667 mm", load_drop=1), load_noise=0.001, slack=0.0))
    points = [(100, 0), (100, 2), (100, 2.5), (3, 3), (3, 3.9), (3, 4.1)]
    found = [monitor.check(LoadPoint(t, load, at, at, np.nan), 1) for t, (load, at) in enumerate(points)]
    assert [bool(violations) for violations in found] == [False, False, False, False, False, True]


def test_a_trip_during_the_small_move_stops_the_heartbeat(rehearse):
    runner = rehearse(started=False, limits={"actions": {"input": "trip"}})
    step_until(runner, lambda: runner.is_zeroed)
    commands.preflight(runner)
    step(runner, 15)
    runner.rig.inputs.inject(Fault(kind="open", channel="FORCE"))
    step(runner, 1)
    beats = runner.rig.outputs.heartbeats
    step(runner, 5)
    assert runner.state.rig is RigState.TRIPPED and runner.rig.outputs.heartbeats == beats


def test_a_lost_read_back_holds_once_and_the_test_can_go_on(rehearse):
    runner = rehearse()
    go_to(runner, "loading")
    runner.rig.inputs.inject(Fault(kind="dead", channel="COMMAND_IN"))
    assert stays_held_and_recording(runner) and "COMMAND_IN" in runner.journal.last("hold").text
    commands.acknowledge(runner)
    commands.resume(runner)
    step_until(runner, lambda: runner.place.legs_done == 4)


def test_a_disk_that_falls_behind_holds_a_real_rig_and_loses_nothing(rehearse, monkeypatch):
    runner, unblocked, append = rehearse(), threading.Event(), SyncedFile.append
    monkeypatch.setattr(type(runner.rig), "is_virtual", False)  # a real rig cannot wait for the disk
    monkeypatch.setattr(SyncedFile, "append", lambda *arguments: unblocked.wait() and append(*arguments))
    try:
        step_until(runner, lambda: runner.state.is_held, most=60)
        assert "cannot keep up" in runner.journal.last("hold").text and stays_held_and_recording(runner)
    finally:
        unblocked.set()
    runner.close()
    run = RunFolder(runner.journal.recorder.folder)
    assert (run.rows, run.notes) == (runner.rig.inputs.samples, [])


def test_too_little_free_space_fails_the_check(rehearse):
    runner = rehearse(started=False, limits={"disk": "1000000 GB"})
    runner.run([Autopilot(alone=True)])
    assert "disk" in runner.outcome and command(runner) == 0
