"""The `run` and `demo` commands, as whole processes where it matters."""

import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from nptdms import TdmsFile

from daq.runfolder.layout import raw_files
from daq.runfolder.reader import RunFolder
from strongfloor.runner.words import parse_command
from tests.support.plans import kinds, write_small_plan

AISC = [0.00375] * 6 + [0.005] * 6 + [0.0075] * 6 + [0.01] * 4 + [0.015] * 2
AISC += [drift for drift in (0.02, 0.03, 0.04, 0.05) for _ in range(2)]


def test_the_demo_qualifies_the_specimen_and_its_folder_reduces_to_the_same(cli, tmp_path):
    live = cli("demo", "--out", tmp_path / "demo", "--json").json
    assert live["simulated"] and live["acceptance"]["SMF"]["passed"] and live.pop("outcome") == "finished"
    for side, way in (("positive", 1), ("negative", -1)):
        peaks = [cycle[side] for cycle in live["cycles"]]
        assert [way * peak["x"] for peak in peaks] == pytest.approx(AISC, rel=0.01)
        assert max(abs(peak["components"]["unexplained"] / peak["x"]) for peak in peaks) < 0.02
    bolt = live["bolts"]["BSG01"]
    assert 80 <= bolt["pretension"] < bolt["peak"]
    del live["folder"]
    assert cli("reduce", tmp_path / "demo", "--json").json == live
    assert {"summary.txt", "overview.png"} <= {
        path.name for path in (tmp_path / "demo" / "results").iterdir()
    }
    assert (
        sum(len(TdmsFile.read(path)["raw"]["FORCE"]) for path in raw_files(tmp_path / "demo")) == live["rows"]
    )


def test_a_rehearsal_that_a_limit_stops_says_so_and_exits_3(cli, tmp_path):
    plan = write_small_plan(tmp_path, limits={"load": "60 kip"})
    found = cli("run", plan, "--out", tmp_path / "run", "--simulate", "--speed", "max", "--json", code=3).json
    assert (
        found["outcome"].startswith("stopped: load reached") and found["acceptance"]["IMF"]["passed"] is None
    )


def test_a_reversed_gauge_is_named_live_in_the_first_cycles(cli, tmp_path):
    faults = [{"kind": "reversed", "channel": "CLP01"}]
    plan = write_small_plan(tmp_path, simulation={"faults": faults}, protocol={"peaks": [0.005, -0.005] * 3})
    cli("run", plan, "--out", tmp_path / "run", "--simulate", "--speed", "max")
    (alarm, *_) = (event for event in RunFolder(tmp_path / "run").events if event.kind == "alarm")
    assert "CLP01" in alarm.text and "reversed" in alarm.text and alarm.data["cycle"] == 2


@pytest.mark.parametrize(
    "flags", [["--speed", "5"], ["--simulate", "--speed", "0"], ["--simulate", "--resume"]]
)
def test_bad_flags_leave_no_folder(cli, tmp_path, flags):
    cli("run", write_small_plan(tmp_path), "--out", tmp_path / "run", *flags, code=2)
    assert not (tmp_path / "run").exists()


def test_typed_commands_carry_their_units_and_an_empty_line_holds():
    assert parse_command("") == ("hold", {})
    assert parse_command("JOG -1/8 in") == ("jog", {"distance": pytest.approx(-0.003175)})
    assert parse_command("gauge D1 2 1/8") == ("gauge", {"channel": "D1", "reading": "2 1/8"})


@pytest.fixture
def running(tmp_path):
    """A rehearsal in its own process, well into its first leg."""
    plan, folder = write_small_plan(tmp_path, protocol={"rate": "1 in/min"}), tmp_path / "run"
    command = [
        sys.executable,
        "-m",
        "strongfloor",
        "run",
        plan,
        "--out",
        folder,
        "--simulate",
        "--speed",
        "10",
    ]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        while not (
            folder.exists() and "start" in kinds(RunFolder(folder).events) and RunFolder(folder).rows > 600
        ):
            assert process.poll() is None
            time.sleep(0.1)
        yield process, plan, folder
        process.kill()


@pytest.mark.skipif(os.name == "nt", reason="Windows sends Ctrl-C to the whole console, tests included")
def test_ctrl_c_holds_the_actuator_and_closes_the_folder(running):
    process, _, folder = running
    process.stdin.write(b"note paint flaking\n")
    process.stdin.flush()
    while "note" not in kinds(RunFolder(folder).events):
        time.sleep(0.05)
    process.send_signal(signal.SIGINT)
    out, err = process.communicate()
    run = RunFolder(folder)
    assert process.returncode == 0 and b"Traceback" not in err and b"Run interrupted" in out
    assert kinds(run.events)[-2:] == ["hold", "end"] and run.notes == []


def test_a_killed_run_opens_and_can_be_resumed_to_its_end(cli, running):
    process, plan, folder = running
    seen = RunFolder(folder).rows
    process.kill()
    process.wait()
    found = cli("reduce", folder, "--json").json
    assert found["rows"] >= seen and any("not ended" in note for note in found["notes"])
    write_small_plan(plan.parent)
    found = cli("run", plan, "--out", folder, "--simulate", "--speed", "max", "--resume", "--json").json
    assert [cycle["positive"]["x"] for cycle in found["cycles"]] == pytest.approx([0.005, 0.02], rel=0.01)
    assert np.all(np.diff(RunFolder(folder).values(0)) > 0)
