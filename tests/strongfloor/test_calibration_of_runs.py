"""A run keeps its own calibration, and learns of the ones made since."""

import datetime as dt
import json
import shutil
from pathlib import Path

import pytest

import strongfloor
from strongfloor.workflows.sources import open_source

SAMPLES = Path(__file__).parents[1] / "samples"


class Run:
    """The stored sample of a run whose load cell was calibrated at 21 kip a volt, against a nominal 22."""

    def __init__(self, cli, folder):
        self.cli, self.folder, self.plan = cli, folder / "run", folder / "plan.toml"
        shutil.copytree(SAMPLES / "run-1-calibrated", self.folder)
        shutil.copy(self.folder / "plan.toml", self.plan)
        stored = json.loads((self.folder / "conversions.json").read_bytes())
        self.slope = stored["conversions"][0]["coefficients"][1]

    def edit(self, old, new):
        text = self.plan.read_text("utf-8")
        assert old in text
        self.plan.write_text(text.replace(old, new), "utf-8")

    def reduce(self, own=False, **keys):
        """Give the load cell's slope as a share of the run's own, the notes, and the warnings by kind."""
        results = open_source([self.folder], None if own else self.plan, **keys)[0].reduce()
        share = results.deriver.conversions[0].coefficients[1] / self.slope
        return share, " ".join(results.notes), {w.kind: w for w in results.warnings if w.channel == "FORCE"}

    def calibrate(self, kips, code):
        shutil.copytree(self.folder / "calibrations", self.plan.parent / "sensors", dirs_exist_ok=True)
        self.cli("calibrate", "maker", self.plan, "FORCE", "--sensitivity", f"{kips} kip per 1 V", code=code)


@pytest.fixture
def run(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("calibration.certificate.write_certificate", lambda *_: [])
    monkeypatch.setattr("calibration.job.now", lambda: dt.datetime(2100, 1, 1, tzinfo=dt.UTC))
    return Run(cli, tmp_path)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('sensor = "LC-1"', 'sensor = "LC-1", description = "top"'),
        ("220 kip per 10 V", "200 kip per 10 V"),
        (', sensor = "LC-1"', ""),
        ("Mod1/ai0", "Mod1/ai7"),
    ],
)
@pytest.mark.parametrize("recalibrate", [False, True])
def test_a_run_keeps_its_own_calibration_away_from_the_register(run, old, new, recalibrate):
    run.edit(old, new)
    share, notes, warnings = run.reduce(recalibrate=recalibrate)
    assert (share, warnings) == (1, {}) and "with a later calibration" not in notes


def test_a_run_gives_up_its_calibration_only_when_asked(run):
    run.edit("[channels]", '[calibration]\nnominal = "FORCE"\n[channels]')
    share, notes, warnings = run.reduce()
    assert share == pytest.approx(22 / 21) and "as the plan asks" in notes and "nominal scale" in warnings
    run.edit('nominal = "FORCE"', "")
    run.edit("LC-1", "LC-2")
    with pytest.raises(strongfloor.InputError, match='"LC-2" has no calibration'):
        run.reduce()


def test_a_drift_found_after_a_run_reaches_its_results_and_moves_no_number_unasked(run):
    run.calibrate(23.1, code=1)
    for share, _, warnings in (run.reduce(own=True), run.reduce()):
        assert share == 1 and "+10.0%" in warnings["calibration drift"].text
    share, notes, warnings = run.reduce(recalibrate=True)
    assert share == pytest.approx(1.1) and "later calibration (LC-1/calibration-002)" in notes
    assert warnings["calibration drift"].touches(["load"])
    (run.plan.parent / "sensors" / "LC-1" / "calibration-002.json").write_text("{", "utf-8")
    assert "not compared with later calibrations" in run.reduce(own=True)[1]


def test_a_sheet_from_before_the_run_does_not_stand_in_for_the_check_after_it(run):
    run.calibrate(21, code=0)
    sheet = run.plan.parent / "sensors" / "LC-1" / "calibration-002.json"
    sheet.write_text(sheet.read_text("utf-8").replace("2100-01-01", "2026-12-10"), "utf-8")
    run.calibrate(23.1, code=1)
    assert "to LC-1/calibration-003" in run.reduce()[2]["calibration drift"].text


def test_a_real_test_is_refused_on_a_nominal_scale(run, tmp_path):
    assert "calibration is missing" in run.cli("run", run.plan, "--out", tmp_path / "real", code=2).err
    assert not (tmp_path / "real").exists()
