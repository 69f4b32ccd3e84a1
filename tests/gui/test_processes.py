"""Consoles and runners as the separate processes that they are in a lab."""

import os
import subprocess
import sys
import tempfile
from contextlib import closing

import numpy as np
import pytest

from daq.runfolder.reader import RunFolder
from gui.app import main
from gui.demo import Demo
from gui.live.frames import Pair
from protocols.control.state import ProtocolState
from strongfloor.link.client import Client, has_runner, launch, running_folders
from tests.support.console import answer, choose, question
from tests.support.plans import kinds, write_small_plan


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """The folder for temporary files, in this process and in those that it starts."""
    (folder := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.setenv("TMPDIR", str(folder))
    return folder


def status_of(folder):
    with closing(Client(folder, timeout=30)) as client:
        return client.status()


def test_a_killed_demo_console_holds_and_the_next_shows_it_all_and_tidies_up(scratch, window, until, press):
    with subprocess.Popen([sys.executable, "-m", "gui", "--demo"]) as first:
        try:
            until(lambda: (found := running_folders()) and status_of(found[0]).legs_done >= 2)
        finally:
            first.kill()
            window.timer.stop()  # not yet watching; attached only so that the demo is always removed
            window.start_demo()
    folder = window.live.folder
    until(lambda: status_of(folder).state.is_held)
    window.timer.start()

    until(lambda: "the console was lost" in window.alarms.text.text())
    until(lambda: (line := window.live.frame.lines.get(Pair("drift", "face_moment"))) and line.settled.size)
    times, drift, _ = np.concatenate(window.live.frame.lines[Pair("drift", "face_moment")], axis=1)
    run = RunFolder(folder)
    assert not run.gaps
    assert times[0] == next(event.time for event in run.events if event.kind == "start")
    assert min(drift.max(), -drift.min()) > 0.0037
    plot = window.run.panels["Loops"].plot
    (prying,) = (each.y[0] / plot.y_signal.scale for each in plot.references if each.label == "Mq")
    until(lambda: plot.view.viewRange()[1][1] > prying)
    assert window.badge.text() == "SIMULATED"

    window.alarms.button.click()
    press(window.run.controls.buttons["resume"])
    until(lambda: window.live.status.state.protocol is ProtocolState.RUNNING)
    window.close()
    answer(window, "Close")
    until(lambda: not window.isVisible())
    assert not list(scratch.iterdir())
    assert not running_folders()


def test_a_killed_runner_raises_an_alarm_and_its_run_is_continued(window, tmp_path, until, press):
    plan, folder = (
        write_small_plan(tmp_path, protocol={"rate": "0.2 in/min"}),
        tmp_path / "run",
    )
    with launch(plan, folder, simulate=True, speed="30") as runner:
        try:
            window.begin(folder)
            for step in ("preflight", "arm", "start"):
                press(window.run.controls.buttons[step])
            until(lambda: window.live.status.state.protocol is ProtocolState.RUNNING)
            until(lambda: "start" in kinds(RunFolder(folder).events))
        finally:
            runner.kill()
    until(lambda: "the runner has stopped" in window.alarms.text.text())
    until(lambda: (window.run.readouts.state.value, window.run.readouts.load.value) == ("Lost", "–"))

    window.show_view("Set up")
    window.setup.open_plan(plan)
    press(window.setup.rehearse_button)
    choose(question(window).fields["Pace"], "60 times as fast")
    answer(window, "Rehearse")
    until(lambda: window.live)
    try:
        assert window.live.folder == folder
        press(window.setup.rig.buttons["preflight"])
        press(window.setup.rig.buttons["arm"])
        assert any(line.text().startswith("✓ Signs") for line in window.setup.rig.checks)
        press(window.run.controls.buttons["resume"])
        until(lambda: window.live.status.state.protocol is ProtocolState.RUNNING)
        assert not window.alarms.isVisible()
    finally:
        window.live.send("end")
        until(lambda: not has_runner(folder))


def test_removing_the_demo_spares_a_run_of_the_visitors_own(scratch):
    demo = Demo()
    (own := demo.plan.parent / "run-1").mkdir()
    demo.remove()
    assert own.is_dir()
    assert demo.plan.is_file()


@pytest.mark.parametrize(
    ("arguments", "code", "said"),
    [
        (["--help"], 0, "[PLAN | RECORD]"),
        (["--colour"], 2, "No such option"),
        (["nowhere.toml"], 2, "error: nowhere.toml: there is no such file"),
        (["--demo", os.curdir], 2, "--demo brings its own plan"),
    ],
)
def test_help_and_bad_arguments_open_no_window(arguments, code, said, capsys):
    with pytest.raises(SystemExit) as exit_:
        main(arguments)
    assert exit_.value.code == code
    assert said in "".join(capsys.readouterr())
