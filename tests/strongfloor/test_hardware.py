"""Whole runs through the real nidaqmx, with the virtual rig behind the double's terminals."""

import errno
from contextlib import ExitStack, closing

import numpy as np
import pytest

from daq.runfolder.reader import RunFolder
from daq.runfolder.writer import SyncedFile
from daq.units import INCH, KIP
from protocols.control.state import ProtocolState, RigState
from strongfloor.plan import load_plan
from strongfloor.runner import commands
from strongfloor.runner.autopilot import Autopilot
from strongfloor.runner.opening import new_run, resumed_run
from tests.support.ni_double import serving
from tests.support.ni_modules import REFERENCE
from tests.support.ni_rig import CAMERA, HEARTBEAT, OUTPUT, WiredRig, write_wired_plan
from tests.support.plans import arm, check, merged, small_run, step, step_until
from tests.support.serial_gauge import FarGauge, needs_pty, wait_for

BLOCK, RATE, INCHES_PER_VOLT, ARM = 0.4, 10, 1.5, 194.25
BLOCK_TRAVEL = 24 / 60 * BLOCK  # inches
TOP_STEP = 30 / 60 / INCHES_PER_VOLT / 1000 * (1 + 1e-5)  # volts a sample, at actuator.max_rate
SHORT = {
    "protocol": {"rate": "24 in/min", "peaks": [0.02, -0.015]},
    "acquisition": {"block": f"{BLOCK} s"},
    "limits": {"following": "0.6 in"},  # at this rate the stroke trails the queued command by 0.4 in
    "reduction": {"zero": "first 1 s"},
}
# The leg, and the tip displacement in inches that it has just passed.
PHASES = {
    "loading": (0, 1.0),
    "near the peak": (0, 3.4),
    "unloading": (1, 3.0),
    "through zero load": (1, 1.4),
    "reverse loading": (1, -1.0),
}


class Lab:
    """A plan, the double that it names, and a runner on it."""

    def __init__(self, folder, stack, **changes):
        self.bench, self.folder = stack.enter_context(serving(REFERENCE)), folder / "run"
        self.plan = load_plan(write_wired_plan(folder, self.bench, **merged(SHORT, changes)))
        self.wired = WiredRig(self.bench, self.plan)
        self.runner = new_run(self.plan, self.folder, simulate=False)
        stack.callback(lambda: self.runner.state.rig is RigState.ENDED or self.runner.close())
        self.bench.on_tick = self._tick

    def _tick(self, seconds):
        """The bench's clock outruns any real disk, which the runner would take for a slow one."""
        self.wired.tick(seconds)
        recorder = self.runner.journal.recorder
        wait_for(lambda: recorder.waiting_rows < 8 * RATE or recorder.failure)

    def begin(self):
        self.runner.rig.start()
        arm(self.runner)
        commands.start(self.runner)

    def is_in(self, phase):
        leg, inches = PHASES[phase]
        way, runner = (-1) ** leg, self.runner
        return runner.place.legs_done == leg and way * runner.feedback.displacement >= way * inches * INCH

    def phases(self):
        self.begin()
        for phase in PHASES:
            step_until(self.runner, lambda phase=phase: self.is_in(phase), most=100)
            yield phase

    def travel(self, since):
        """Give the inches that the command has covered."""
        return np.ptp(self.bench.command(since)[1]) * INCHES_PER_VOLT

    def holds(self, within):
        """See the runner hold, and the voltage stand still a block later while the recording goes on."""
        step_until(self.runner, lambda: self.runner.state.is_held, most=within + 1)
        held, rows = self.bench.now, self.runner.journal.rows
        step(self.runner, 3)
        assert self.runner.journal.rows >= rows + 2 * BLOCK * RATE
        assert not np.diff(self.bench.command(held + BLOCK + 0.01)[1]).any()

    def carry_on(self):
        step(self.runner, 2)
        commands.acknowledge(self.runner)
        if self.runner.state.rig is not RigState.ARMED:
            arm(self.runner)
        commands.resume(self.runner)

    def finish(self):
        """Check what holds for every run, and give the folder."""
        if self.runner.state.rig is not RigState.ENDED:
            step_until(self.runner, lambda: self.runner.state.protocol is ProtocolState.FINISHED, most=150)
            self.runner.close()
        assert np.abs(np.diff(self.bench.command()[1])).max() <= TOP_STEP
        assert self.bench.most_queued <= 2 * BLOCK
        assert not self.bench.tasks and "ResetDevice" not in self.bench.calls
        run = RunFolder(self.folder)
        assert run.rows == self.runner.journal.rows and not run.damaged
        return run

    def assert_record_is_on_time(self, run):
        """The command, as read back and stored, must be the voltage that left at each stored time."""
        ((time, read_back),) = run.blocks([0, 1 + list(self.plan.channels).index("COMMAND_IN")], 10**6)
        # A stored time is the start of the filter's 0.2 s; the wiring's virtual rig adds a little lag.
        left = np.interp(time + 0.1, *self.bench.command())
        assert np.abs(read_back - left).max() * INCHES_PER_VOLT < 24 / 60 / RATE  # one sample's travel


@pytest.fixture
def lab(tmp_path):
    with ExitStack() as stack:
        yield lambda **changes: Lab(tmp_path, stack, **changes)


def test_a_whole_protocol_runs_from_ni_inputs_to_ni_outputs(lab):
    lab = lab(protocol={"peaks": [0.005, -0.005, 0], "photos": [1.0]})
    results = lab.runner.run([Autopilot(alone=True)])
    run = lab.finish()
    assert lab.runner.outcome == "finished" and not run.simulated and not run.gaps
    assert not [event.text for event in run.events if event.kind in ("alarm", "hold", "trip")]
    tip = results.history["displacement"] / INCH
    assert (tip.max(), tip.min()) == pytest.approx((0.005 * ARM, -0.005 * ARM), rel=0.01)
    assert run.rows == pytest.approx(lab.bench.now * RATE, abs=3)
    assert np.diff(lab.bench.edges[HEARTBEAT]) == pytest.approx(BLOCK)
    assert len(lab.bench.edges[CAMERA]) >= 2 and not lab.bench.levels[CAMERA]
    lab.assert_record_is_on_time(run)


def test_nothing_leaves_before_the_preflight_check_which_starts_from_the_voltage_found(lab):
    lab = lab()
    lab.bench.volts[OUTPUT] = -0.3
    lab.bench.sleep(3)
    lab.runner.rig.start()
    step(lab.runner, 10)
    assert not lab.bench.left and not lab.bench.edges
    check(lab.runner)
    assert lab.runner.state.rig is RigState.CHECKED
    assert lab.bench.command()[1, 0] == pytest.approx(-0.3, abs=TOP_STEP)


def test_two_actuators_get_the_same_movement(lab):
    second = {"kind": "voltage", "scale": "15 in per 10 V"}
    lab = lab(
        protocol={"peaks": [0.003]},
        actuator={
            "outputs": [OUTPUT, "cDAQ1Mod8/ao1"],
            "stroke_channels": ["STROKE", "STROKE2"],
            "command_channels": ["COMMAND_IN", "COMMAND2"],
        },
        channels={
            "STROKE2": {**second, "input": "cDAQ1Mod1/ai30"},
            "COMMAND2": {**second, "input": "cDAQ1Mod1/ai31"},
        },
    )
    lab.runner.run([Autopilot(alone=True)])
    _, first, other = lab.bench.command()
    assert lab.runner.outcome == "finished" and first[-1] * INCHES_PER_VOLT > 0.003 * ARM
    assert np.ptp(first - other) < 1e-9


@pytest.mark.parametrize("action", ["hold", "trip"])
def test_a_limit_stops_the_voltage_within_two_blocks_of_the_sample_that_shows_it(lab, action):
    lab = lab(limits={"signals": [{"signal": "displacement", "above": "0.7 in", "action": action}]})
    lab.begin()
    lab.holds(within=30)
    history = lab.runner.journal.results().history
    # A sample exists once the filter's 0.2 s and the 9235's 38 ms have passed.
    shown = history["time"][np.argmax(history["displacement"] > 0.7 * INCH)] + 0.238
    assert not np.diff(lab.bench.command(shown + 2 * BLOCK)[1]).any()
    assert (lab.bench.edges[HEARTBEAT][-1] < shown + BLOCK) == (action == "trip")


def test_an_overflow_in_each_phase_holds_and_leaves_a_gap_of_the_true_length(lab):
    lab = lab()
    for _ in lab.phases():
        began, lab.bench.start_seconds = lab.bench.now, 0.55
        lab.bench.sleep(BLOCK)
        lab.bench.fail("ai", -200361)
        lab.holds(within=1)
        assert lab.travel(began) <= 2 * BLOCK_TRAVEL * 1.01
        lab.carry_on()
    run = lab.finish()
    assert len(run.gaps) == len(PHASES) == sum("overflowed" in note for note in run.notes)
    assert run.next_sample == pytest.approx(lab.bench.now * RATE, abs=3)
    lab.assert_record_is_on_time(run)


@pytest.mark.slow
def test_a_time_out_in_each_phase_holds_and_loses_nothing(lab):
    lab = lab()
    for _ in lab.phases():
        began = lab.bench.now
        lab.bench.silent_until = began + 3.2 * BLOCK
        lab.holds(within=1)
        assert lab.travel(began) <= 2 * BLOCK_TRAVEL * 1.01
        lab.carry_on()
    run = lab.finish()
    assert not run.gaps and run.rows == pytest.approx(lab.bench.now * RATE, abs=3)
    lab.assert_record_is_on_time(run)


@pytest.mark.slow
def test_an_underflow_in_each_phase_trips_and_the_output_restarts_without_a_step(lab):
    lab = lab()
    for phase in lab.phases():
        began = lab.bench.now
        lab.bench.freeze_host(3 * BLOCK)
        step(lab.runner, 4)
        assert lab.runner.state.rig is RigState.TRIPPED, phase
        assert "ran out of samples" in lab.runner.journal.last("trip").text
        assert lab.bench.edges[HEARTBEAT][-1] <= began and lab.travel(began) <= 2 * BLOCK_TRAVEL * 1.01
        lab.carry_on()
    run = lab.finish()
    assert not run.gaps and run.rows == pytest.approx(lab.bench.now * RATE, abs=3)


@pytest.mark.slow
def test_partial_writes_in_each_phase_leave_no_mark_on_the_voltage(lab):
    lab = lab()
    for _ in lab.phases():
        began = lab.bench.now
        lab.bench.write_shares.extend([0.3, 0, 0.5])
        step(lab.runner, 3)
        slopes = np.diff(lab.bench.command(began + 2 * BLOCK + 0.002)[1])
        assert not lab.bench.write_shares and slopes == pytest.approx(np.full_like(slopes, slopes[0]))
        ramp = np.diff(lab.bench.command(began + BLOCK)[1])
        assert (ramp != 0).all() or not ramp.any()
    assert not [event.text for event in lab.finish().events if event.kind == "alarm"]


@pytest.mark.parametrize(
    ("channel", "kind", "most_travel"),
    [
        ("SP01", "broken", 3 * BLOCK_TRAVEL),
        ("SP01", "reversed", 3 * BLOCK_TRAVEL),
        ("FORCE", "open", 3 * BLOCK_TRAVEL),
        ("FORCE", "dead", 0.5 + 4 * BLOCK_TRAVEL),
    ],
)
@pytest.mark.slow
def test_a_sensor_fault_in_each_phase_holds_and_is_recorded_as_read(lab, channel, kind, most_travel):
    lab = lab()
    for phase in lab.phases():
        began, mend = lab.bench.now, lab.wired.spoil(channel, kind)
        lab.holds(within=8)
        assert lab.travel(began) <= most_travel * 1.01, phase
        mend()
        step(lab.runner, 2)
        lab.carry_on()
    run = lab.finish()
    assert not run.gaps and run.rows == pytest.approx(lab.bench.now * RATE, abs=3)


@pytest.mark.slow
def test_a_full_disk_in_each_phase_holds_and_the_samples_are_stored_later(lab, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    lab = lab()
    recorder = lab.runner.journal.recorder
    for _ in lab.phases():
        with monkeypatch.context() as patch:
            patch.setattr(SyncedFile, "append", refuse)
            commands.note(lab.runner, "something to write")
            wait_for(lambda: recorder.failure)
            began = lab.bench.now
            lab.holds(within=1)
            assert lab.travel(began) <= 2 * BLOCK_TRAVEL * 1.01
        commands.note(lab.runner, "room was made")
        wait_for(lambda: not recorder.failure)
        lab.carry_on()
    run = lab.finish()
    assert not run.gaps and run.rows == pytest.approx(lab.bench.now * RATE, abs=3)


class Unplugger:
    def __init__(self, lab, phase):
        self._lab, self._phase, self.at = lab, phase, None

    def poll(self, runner):
        if runner.state.protocol is ProtocolState.RUNNING and self._lab.is_in(self._phase):
            self._lab.bench.gone, self.at = -88709, self._lab.bench.now


@pytest.mark.slow
def test_a_device_removed_in_each_phase_ends_the_run_which_resumes_without_a_step(lab):
    lab = lab()
    for phase in PHASES:
        unplugger = Unplugger(lab, phase)
        lab.runner.run([Autopilot(alone=True), unplugger])
        assert lab.runner.outcome == "device failed" and "removed" in lab.runner.journal.last("trip").text
        lab.bench.sleep(2)
        assert max(lab.bench.edges[HEARTBEAT][-1], lab.bench.command()[0, -1]) <= unplugger.at + 1e-6
        assert lab.finish().events[-1].kind == "end"
        lab.bench.gone = None
        lab.runner = resumed_run(lab.plan, lab.folder, simulate=False)
    lab.runner.run([Autopilot(alone=True)])
    assert lab.runner.outcome == "finished" and len(lab.finish().gaps) == len(PHASES)
    assert lab.runner.feedback.displacement / INCH == pytest.approx(-0.015 * ARM, rel=0.01)


def test_a_reversed_controller_fails_the_small_move_and_the_command_comes_back(lab):
    lab = lab()
    lab.wired.travel_per_volt *= -1
    lab.wired.spoil("COMMAND_IN", "reversed")
    lab.runner.run([Autopilot(alone=True)])
    assert "sign is reversed" in lab.runner.outcome
    assert lab.travel(0) <= 0.05 * 1.01 and lab.bench.volts[OUTPUT] == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize("kind", ["dead", "reversed"])
def test_a_read_back_that_does_not_follow_the_command_fails_the_small_move(lab, kind):
    lab = lab()
    lab.wired.spoil("COMMAND_IN", kind)
    lab.runner.rig.start()
    check(lab.runner)
    assert lab.runner.state.rig is not RigState.CHECKED


def test_a_read_back_that_came_loose_does_not_step_the_command_at_a_restart(lab):
    lab = lab()
    next(lab.phases())
    lab.wired.spoil("COMMAND_IN", "dead")
    lab.bench.freeze_host(3 * BLOCK)
    step(lab.runner, 6)
    commands.acknowledge(lab.runner)
    commands.preflight(lab.runner)
    step(lab.runner, 2)
    assert "could be a step" in lab.runner.motion.checks[-1].text and lab.runner.state.rig is RigState.TRIPPED
    assert np.abs(np.diff(lab.bench.command()[1])).max() <= TOP_STEP


def test_a_run_resumed_unloaded_at_a_residual_drift_sees_no_fracture(tmp_path):
    runner = small_run(tmp_path, protocol={"rate": "24 in/min", "peaks": [0.02, -0.015]})
    arm(runner)
    commands.start(runner)
    step_until(runner, lambda: runner.place.legs_done == 1 and runner.feedback.load < 10 * KIP)
    runner.close()
    runner = resumed_run(runner.plan, tmp_path / "run", simulate=True, speed=None)
    runner.run([Autopilot(alone=True)])
    assert runner.outcome == "finished"


def following(lab, **changes):
    lab = lab(actuator={"mode": "follow"}, protocol={"peaks": [0.003], "photos": [0.5]}, **changes)
    lab.wired.drive = lambda time: max(time - 2, 0) * 0.3 * INCH
    return lab


@needs_pty
def test_in_follow_mode_no_output_is_touched_and_a_serial_gauge_is_recorded_with_its_age(lab, tmp_path):
    with closing(FarGauge(tmp_path / "COM3", {b"1": b"01A+0001.250\r"})) as gauge:
        dial = {"kind": "serial", "unit": "mm", "format": "mitutoyo", "port": gauge.port, "max_age": "60 s"}
        lab = following(lab, channels={"DIAL": dial | {"interval": "0.02 s"}})
        lab.runner.rig.start()
        wait_for(lambda: len(gauge.heard) > 1)
        autopilot = Autopilot(alone=True)
        step_until(lab.runner, lambda: autopilot.poll(lab.runner) or lab.runner.outcome, most=50)
        lab.runner.close()
    assert lab.runner.outcome == "finished" and not lab.bench.tasks
    assert "CreateAOVoltageChan" not in lab.bench.calls and HEARTBEAT not in lab.bench.edges
    ((value, age),) = RunFolder(lab.folder).blocks([8, 9])
    assert (value == 1.25).all() and (age >= 0).all()


def test_in_follow_mode_the_camera_is_pulsed(lab):
    lab = following(lab)
    lab.runner.run([Autopilot(alone=True)])
    assert len(lab.bench.edges.get(CAMERA, ())) == 2


def with_read_back_error(lab, error):
    """Add volts to what the read-back's input sees."""
    signal, terminal = lab.bench.signal, lab.plan.channels["COMMAND_IN"].input
    lab.bench.signal = lambda pin, times: signal(pin, times) + (error if pin == terminal else 0.0)


def test_a_first_read_back_far_from_zero_volts_starts_nothing_until_it_is_confirmed(lab):
    lab = lab()
    with_read_back_error(lab, 5.0)
    lab.runner.run([Autopilot(alone=True)])
    assert "not near 0 V" in lab.runner.outcome and not lab.bench.left and not lab.bench.edges


def test_the_modules_offset_is_taken_back_at_the_first_start_and_no_later_start_steps(lab):
    lab, offset = lab(), 0.06
    with_read_back_error(lab, offset)
    next(lab.phases())
    time, volts = lab.bench.command()
    assert (
        volts[0] == pytest.approx(offset, abs=0.001) and "stepped by" in lab.runner.journal.last("moved").text
    )
    assert np.interp(lab.bench.edges[HEARTBEAT][0], time, volts) == pytest.approx(0, abs=0.001)
    lab.bench.freeze_host(3 * BLOCK)
    step(lab.runner, 4)
    lab.carry_on()
    step(lab.runner, 3)
    commands.end(lab.runner)
    lab.runner.run([])
    lab.runner = resumed_run(lab.plan, lab.folder, simulate=False)
    lab.runner.run([Autopilot(alone=True)])
    assert lab.runner.outcome == "finished"
    lab.finish()  # no sample of the output stepped faster than max_rate


def test_a_lost_link_that_zeroes_the_output_is_logged_as_a_movement_on_resume(lab):
    lab = lab()
    next(lab.phases())
    lab.bench.lose_link()
    lab.runner.run([])
    assert "pressure off" in lab.runner.journal.last("alarm").text.lower()
    lab.bench.gone = None
    lab.bench.sleep(5)
    resumed_at, lab.runner = lab.bench.now, resumed_run(lab.plan, lab.folder, simulate=False)
    lab.runner.run([Autopilot(alone=True)])
    assert "STROKE by -1." in lab.runner.journal.last("moved").text and lab.runner.outcome == "finished"
    assert abs(lab.bench.command(resumed_at)[1, 0]) < 0.001


def test_a_loss_of_pressure_stops_the_heartbeat_line_until_the_voltage_is_matched(lab):
    lab = lab()
    next(lab.phases())
    hydraulics = lab.wired.rig.hydraulics
    hydraulics.pump_runs = False
    step(lab.runner, 25)
    last_edge = lab.bench.edges[HEARTBEAT][-1]
    assert lab.runner.state.rig is RigState.TRIPPED and last_edge < lab.bench.now - 8
    commands.match(lab.runner)
    step_until(lab.runner, lambda: lab.bench.edges[HEARTBEAT][-1] > last_edge, most=100)
    assert lab.bench.volts[OUTPUT] * INCHES_PER_VOLT == pytest.approx(hydraulics.strokes[0] / INCH, abs=0.01)
    hydraulics.pump_runs = True
    lab.carry_on()
    lab.finish()
