import math
from contextlib import closing

import numpy as np
import pytest

from daq.drivers.virtual.settings import Fault
from daq.errors import InputError
from daq.runfolder.reader import RunFolder
from daq.units import INCH, KIP
from protocols.control.state import ProtocolState
from reduction.report.summary import as_json
from strongfloor.plan import load_plan
from strongfloor.rig.rig import Rig
from strongfloor.runner import commands
from strongfloor.runner.autopilot import Autopilot
from strongfloor.runner.opening import resumed_run
from strongfloor.workflows.sources import open_source
from tests.support.plans import arm, check, kinds, step, step_until, write_small_plan

PEAKS = [0.005, -0.005, 0.02, -0.02]


def peaks(results):
    return [peak.x for cycle in results.cycles for peak in cycle.peaks]


def finish(runner):
    step_until(runner, lambda: runner.state.protocol is ProtocolState.FINISHED)
    commands.end(runner)
    return runner.run([])


@pytest.mark.parametrize("shape", ["triangle", "sine"])
def test_peaks_land_on_measured_drift_although_the_frame_moves(rehearse, shape):
    results = finish(rehearse(protocol={"shape": shape}))
    assert peaks(results) == pytest.approx(PEAKS, rel=0.01)
    first = results.cycles[0].positive.index
    assert results.history["STROKE"][first] > 1.05 * results.history["displacement"][first]


@pytest.mark.parametrize("block_rows", [1, 7, 32768])
def test_the_folder_reduces_to_the_live_results_at_any_block_size(rehearse, tmp_path, block_rows):
    live = rehearse(started=False).run([Autopilot(alone=True)])
    offline = open_source([tmp_path / "run"])[0].reduce(block_rows)
    assert as_json(offline) == as_json(live)
    assert offline.bolts["BSG01"].pretension == pytest.approx(80.8 * KIP, rel=0.001)


def test_nothing_moves_before_arming(rehearse):
    runner = rehearse(started=False)
    step(runner, 30)
    for name, arguments in [("start", {}), ("unload", {}), ("jog", {"distance": 0.001}), ("arm", {})]:
        with pytest.raises(InputError):
            commands.execute(runner, name, arguments)
    assert runner.output.written is None
    check(runner)
    with pytest.raises(InputError, match="not armed"):
        commands.start(runner)


@pytest.mark.parametrize("distance", [math.nan, math.inf, 1.0, "1 in", None, True])
def test_a_jog_that_is_not_a_small_number_is_refused(rehearse, distance):
    runner = rehearse()
    commands.hold(runner)
    with pytest.raises(InputError):
        commands.execute(runner, "jog", {"distance": distance})
    assert runner.state.is_held


def test_holds_and_unloadings_in_every_leg_leave_the_cycles_as_prescribed(rehearse):
    runner = rehearse()
    for leg in range(4):
        step_until(runner, lambda leg=leg: runner.place.legs_done == leg)
        target = runner.place.leg.target
        step_until(runner, lambda target=target: runner.feedback.displacement / target > 0.7)
        commands.hold(runner)
        step(runner, 20)
        commands.unload(runner)
        step_until(runner, lambda: runner.state.is_held)
        step(runner, 5)
        assert abs(runner.feedback.load) < 0.5 * KIP
        commands.resume(runner)
    assert peaks(finish(runner)) == pytest.approx(PEAKS, rel=0.01)


def test_an_aborted_protocol_cannot_resume_but_can_unload(rehearse):
    runner = rehearse()
    step_until(runner, lambda: runner.feedback.load > 60 * KIP)
    commands.abort(runner)
    with pytest.raises(InputError, match="aborted"):
        commands.resume(runner)
    commands.unload(runner)
    step_until(runner, lambda: runner.state.word == "aborted")
    assert abs(runner.feedback.load) < 0.5 * KIP


def test_load_steps_are_reached_and_a_load_beyond_the_specimen_stalls(rehearse):
    steps = {"name": "steps", "peaks": None, "steps": ["30 kip", "90 kip", "185 kip"], "unload_after": [1]}
    runner = rehearse(started=False, protocol=steps | {"hold": "3 s", "unload_to": "2 kip"})
    results = runner.run([Autopilot(alone=True)])
    reached = [event.data["load"] / KIP for event in runner.journal.events if event.kind == "leg"]
    assert reached == pytest.approx([30, 2, 90], abs=0.5)
    assert "no nearer" in runner.outcome and results.history.extremes["drift"][1] < 0.05


def test_the_camera_is_pulsed_at_the_set_points_of_each_leg(rehearse):
    runner = rehearse(protocol={"photos": [0.5, 1.0]})
    finish(runner)
    drifts = [event.data["drift"] for event in runner.journal.events if event.kind == "photo"]
    halves_and_ends = [0.0025, 0.005, 0, -0.005, 0.0075, 0.02, 0, -0.02, -0.01, 0]
    assert drifts == pytest.approx(halves_and_ends, abs=0.0003)
    assert runner.rig.inputs.outputs.pulses == 10


def test_a_hold_at_a_chosen_peak_waits_for_the_operator(rehearse):
    runner = rehearse(protocol={"holds": [{"cycles": [2], "side": "negative"}]})
    step_until(runner, lambda: runner.state.is_held)
    step(runner, 50)
    assert runner.feedback.displacement / runner.plan.arm == pytest.approx(-0.02, rel=0.01)


def test_follow_mode_tracks_the_protocol_and_refuses_to_move_anything(rehearse):
    runner = rehearse(started=False, actuator={"mode": "follow"})
    step_until(runner, lambda: runner.is_zeroed)
    with pytest.raises(InputError, match="lab moves"):
        commands.jog(runner, 0.001)
    results = runner.run([Autopilot(alone=True)])
    assert runner.outcome == "finished" and "arm" not in kinds(runner.journal.events)
    assert peaks(results) == pytest.approx(PEAKS, rel=0.01)


@pytest.mark.parametrize("mode", ["command", "follow"])
def test_dials_read_in_turn_stand_together_until_the_specimen_moves_on(rehearse, tmp_path, mode):
    dial = {"kind": "hand", "unit": "in"}
    runner = rehearse(started=False, channels={"D1": dial, "D2": dial}, actuator={"mode": mode})
    step_until(runner, lambda: runner.is_zeroed)
    for name in ("D1", "D2"):
        commands.gauge(runner, name, "0.250")
    if mode == "command":
        arm(runner)
    commands.start(runner)
    step_until(runner, lambda: runner.feedback.load > 30 * KIP)
    commands.hold(runner)
    step(runner, 10)
    commands.gauge(runner, "D1", "12.7 mm")
    step(runner, 100)
    with pytest.raises(InputError, match="does not fit"):
        commands.gauge(runner, "D2", "3 kip")
    commands.gauge(runner, "D2", "3/8")
    step(runner, 5)
    commands.resume(runner)
    history = finish(runner).history
    together = np.isfinite(history["D1"] + history["D2"]) & (history["load"] > 5 * KIP)
    assert together.sum() >= 10 and np.ptp(history["load"][together]) < KIP
    assert history["D1"][together] == pytest.approx(0.25 * INCH)
    assert history["D2"][together] == pytest.approx(0.125 * INCH)
    run = RunFolder(tmp_path / "run")
    assert np.nanmax(run.values(run.find("D1 age"))) > 60


def test_simulated_inputs_never_drive_a_real_output(rehearse):
    runner = rehearse(started=False)
    runner.rig.outputs.simulated = False
    with pytest.raises(InputError, match="simulated inputs never"):
        Rig(runner.plan, runner.rig.inputs, runner.rig.outputs)


def interrupted(rehearse):
    runner = rehearse()
    step_until(runner, lambda: runner.place.legs_done == 3 and runner.feedback.displacement < -1 * INCH)
    commands.end(runner)
    runner.run([])
    return runner


def test_a_resumed_run_keeps_its_zero_and_place_and_starts_without_a_step(rehearse, tmp_path):
    first = interrupted(rehearse)
    plan = load_plan(write_small_plan(tmp_path, limits={"load": "180 kip"}))
    runner = resumed_run(plan, tmp_path / "run", simulate=True, speed=None)
    live = runner.run([Autopilot(alone=True)])
    assert runner.outcome == "finished" and kinds(runner.journal.events).count("zero") == 1
    assert peaks(live) == pytest.approx(PEAKS, rel=0.01)
    seconds = np.diff(live.history["time"])
    assert np.abs(np.diff(live.history["COMMAND_IN"])).max() <= 12 / 60 * 0.1 * INCH * 1.05
    assert (seconds > 0.11).sum() == 1 and first.journal.rows < live.origin.rows
    source, stored = open_source([tmp_path / "run"])
    assert as_json(source.reduce()) == as_json(live)
    assert stored.limits.load == pytest.approx(180 * KIP)


def test_a_resumed_run_does_not_start_its_output_from_a_read_back_that_has_come_loose(rehearse, tmp_path):
    first = interrupted(rehearse)
    plan = load_plan(write_small_plan(tmp_path))
    runner = resumed_run(plan, tmp_path / "run", simulate=True, speed=None)
    runner.rig.inputs.inject(Fault(kind="dead", channel="COMMAND_IN"))
    runner.run([Autopilot(alone=True)])
    assert "with a meter" in runner.outcome
    assert runner.rig.outputs.commands == pytest.approx(first.rig.outputs.commands, abs=0.001 * INCH)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"setup": {"load_arm": "190 in"}}, "setup differs"),
        ({"channels": {"SP01": {"scale": "20 in per 10 V"}}}, "channels differs"),
        ({"protocol": {"peaks": [0.004, -0.005, 0.02, -0.02, 0]}}, "ramps already made"),
    ],
)
def test_a_run_is_not_resumed_with_a_plan_that_changes_its_meaning(rehearse, tmp_path, change, complaint):
    interrupted(rehearse)
    with pytest.raises(InputError, match=complaint):
        resumed_run(load_plan(write_small_plan(tmp_path, **change)), tmp_path / "run", simulate=True)


def test_a_run_resumed_before_its_start_keeps_the_zero_from_before_it_was_loaded(rehearse, tmp_path):
    first = rehearse(started=False)
    arm(first)
    commands.jog(first, 0.5 * INCH)
    step(first, 50)
    first.close()
    with closing(resumed_run(first.plan, tmp_path / "run", simulate=True, speed=None)) as runner:
        step_until(runner, lambda: runner.is_zeroed)
        assert (
            runner.feedback.load == pytest.approx(first.feedback.load, rel=0.01)
            and runner.feedback.load > 15 * KIP
        )


def test_a_resumed_run_keeps_the_operators_rate_and_does_not_undo_an_abort(rehearse, tmp_path):
    first = rehearse()
    commands.rate(first, 1e-4)
    commands.abort(first)
    first.close()
    runner = resumed_run(first.plan, tmp_path / "run", simulate=True, speed=None)
    runner.run([Autopilot(alone=True)])
    assert runner.place.rate == 1e-4 and "aborted" in runner.outcome


def test_a_finished_protocol_can_be_taken_further(rehearse, tmp_path):
    finish(rehearse())
    plan = load_plan(write_small_plan(tmp_path, protocol={"peaks": [*PEAKS, 0.03, -0.03, 0]}))
    results = resumed_run(plan, tmp_path / "run", simulate=True, speed=None).run([Autopilot(alone=True)])
    assert peaks(results) == pytest.approx([*PEAKS, 0.03, -0.03], rel=0.01)


def test_a_second_runner_is_refused_on_the_same_folder(rehearse, tmp_path):
    runner = rehearse()
    with pytest.raises(InputError, match="another runner"):
        resumed_run(runner.plan, tmp_path / "run", simulate=True)
    with pytest.raises(InputError, match="already holds a run"):
        rehearse()


def test_a_corrected_scale_redoes_a_run_and_says_so(rehearse, tmp_path):
    before = finish(rehearse())
    corrected = write_small_plan(tmp_path, channels={"FORCE": {"scale": "200 kip per 10 V"}})
    after = open_source([tmp_path / "run"], corrected)[0].reduce()
    assert after.energy == pytest.approx(before.energy * 200 / 220)
    assert after.bolts == before.bolts
    assert [note.split()[0] for note in after.notes if "later calibration" in note] == ["FORCE"]
