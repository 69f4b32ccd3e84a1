"""What a released version stored still opens, whole. Never remake a sample: add one for each version."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import tomlkit
from nptdms import TdmsFile

from daq.runfolder.reader import RunFolder
from daq.units import INCH, KSI
from strongfloor.plan import load_plan

SAMPLES = Path(__file__).parent / "samples"


def test_a_version_1_run_folder_gives_every_sample_and_event(cli):
    folder = SAMPLES / "run-1"
    run = RunFolder(folder)
    files = [TdmsFile.read(path)["raw"] for path in sorted((folder / "raw").iterdir())]
    for column in run.manifest.columns:
        stored = np.concatenate([group[column.name][:] for group in files])
        np.testing.assert_array_equal(run.values(run.find(column.name)), stored)
    assert len(run.events) == len((folder / "events.jsonl").read_bytes().splitlines())
    assert len(run.gaps) == 1 and not run.damaged

    found = cli("reduce", folder, "--json").json
    assert [cycle["positive"]["x"] for cycle in found["cycles"]] == pytest.approx([0.005, 0.02], rel=0.01)
    assert found["bolts"]["BSG01"]["pretension"] == pytest.approx(80.8, abs=0.05)
    volts, peak = run.values(run.find("FORCE")), np.argmin(run.values(run.find("SP01")))
    by_hand = (volts[peak] - volts[:10].mean()) * 22 * 173.25 / 12
    assert found["cycles"][1]["positive"]["y"] == pytest.approx(by_hand, rel=1e-6)


def test_a_version_1_plan_keeps_its_meaning():
    plan = load_plan(SAMPLES / "plan-1" / "plan.toml")
    assert len(plan.channels) == 54 and plan.legs()[-1].cycle == 30
    assert plan.arm == pytest.approx(194.25 * INCH)
    assert plan.specimen.beam.tested.web_yield_stress == pytest.approx(69.7 * KSI)
    assert plan.channels["SP01"].scale.measured.value == pytest.approx(25 * INCH)


def test_a_version_1_run_folder_can_be_resumed_and_taken_further(cli, tmp_path):
    folder = shutil.copytree(SAMPLES / "run-1", tmp_path / "run")
    plan = tomlkit.parse((folder / "plan-002.toml").read_text(encoding="utf-8"))
    plan["protocol"]["peaks"] = [*plan["protocol"]["peaks"][:4], 0.03, -0.03, 0]
    (tmp_path / "plan.toml").write_text(tomlkit.dumps(plan), encoding="utf-8")
    flags = ("--simulate", "--speed", "max", "--resume", "--json")
    found = cli("run", tmp_path / "plan.toml", "--out", folder, *flags).json
    assert [cycle["positive"]["x"] for cycle in found["cycles"]] == pytest.approx(
        [0.005, 0.02, 0.03], rel=0.01
    )


def test_a_run_with_a_rejoin_a_match_and_live_changes_keeps_them(cli):
    """Its tip sensor slipped by 1.2 in during the first leg. The peaks are the virtual rig's true ones."""
    folder = SAMPLES / "run-1-recovered"
    assert {"rejoin", "matched", "limit", "edit"} <= {event.kind for event in RunFolder(folder).events}
    cycles = cli("reduce", folder, "--json").json["cycles"]
    peaks = [cycle[side]["x"] * 194.25 for cycle in cycles for side in ("positive", "negative")]
    assert peaks == pytest.approx([0.973, -0.971, 3.890, -3.887, 4.861, -4.859], abs=0.02)
