"""Leaps, spikes and slips are warned of, and the repair that is offered works as it is pasted."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import strongfloor
from reduction.cycles.jumps import find_leaps, sudden_jumps
from tests.support.connection_records import SEQUENCE, Lab, cycled
from tests.support.loops import bilinear, cycling, plain, ramps, write_csv

LEAPS = Path(__file__).parents[1] / "data" / "curves" / "gauge-leaps.csv"
X = cycling([1, 2, 3, 4], 0.01)
ROWS = np.arange(len(X))


def saved(folder, text):
    (folder / "repairs.toml").write_text(text, encoding="utf-8")
    return folder / "repairs.toml"


def offered_line(found):
    return found["warnings"][0]["repair"].split("repairs.toml: ")[1]


def offered_tables(found):
    return ", ".join(re.search(r"\{.*\}", warning["repair"])[0] for warning in found["warnings"])


def test_leaps_in_a_hold_are_named_by_row_and_repaired_by_the_line_offered(cli, tmp_path):
    axes = ("--x", "Slip", "--y", "Force")
    found = cli("reduce", LEAPS, *axes, "--json").json
    assert "rows 151 to 166, 201 to 212" in found["warnings"][0]["text"]
    assert "in doubt" in found["backbones"]["positive"]["remark"]
    mended = cli("reduce", LEAPS, *axes, "--plan", saved(tmp_path, offered_line(found)), "--json").json
    assert ([cycle["positive"]["x"] for cycle in mended["cycles"]], mended["warnings"]) == (
        [approx(20, abs=0.05)],
        [],
    )


@pytest.mark.parametrize(("name", "reach"), [("10_43_20", 10), ("12_05_10", 20)])
def test_blocked_laser_of_the_openlab_bridge_is_warned_of_and_repaired(records, tmp_path, name, reach):
    record, plan = (records / "openlab-bridge" / file for file in (f"MD_2025_05_06_{name}.txt", "plan.toml"))
    found = strongfloor.reduce(record, plan).summary
    assert [warning["name"] for warning in found["warnings"]] == ["leap:LWA_4 CH=45"]
    text = plan.read_text(encoding="utf-8") + f"\nrepairs = [{offered_tables(found)}]"
    mended = strongfloor.reduce(record, saved(tmp_path, text)).summary
    assert ([cycle["positive"]["x"] for cycle in mended["cycles"]], mended["warnings"]) == (
        [approx(reach, abs=0.7)],
        [],
    )


SPOILT = {
    "spikes": (3 * (ROWS == 700) - 0.6 * (ROWS == 2010), 0, ["spike:x"]),
    "slips": (0.8 * (ROWS >= 900) - 0.5 * (ROWS >= 2500), 0, ["slipped:x"]),
    "a leap on a ramp": (9.0 * ((ROWS >= 1500) & (ROWS < 1512)), 0, ["leap:x"]),
    "all": (
        0.8 * (ROWS >= 900) + 3 * (ROWS == 1700),
        90.0 * (ROWS == 320),
        ["spike:x", "slipped:x", "spike:y"],
    ),
}


@pytest.mark.parametrize("clock", [{}, {"Time (s)": ROWS / 3}], ids=["rows", "time"])
@pytest.mark.parametrize("fault", SPOILT)
def test_two_columns_are_restored_by_the_line_offered(tmp_path, fault, clock):
    in_x, in_y, names = SPOILT[fault]
    frame = pd.DataFrame(clock | {"x": X + in_x, "y": bilinear(X) + in_y})
    found = strongfloor.reduce(frame, x="x", y="y").summary
    assert [warning["name"] for warning in found["warnings"]] == names
    mended = strongfloor.reduce(frame, saved(tmp_path, offered_line(found)), x="x", y="y")
    assert mended.summary["warnings"] == []
    assert np.nanmax(np.abs(mended.signals("x", "y") - np.column_stack([X, bilinear(X)]))) < 0.02


def test_row_offered_after_a_crop_is_that_of_the_whole_file(tmp_path):
    record = write_csv(tmp_path / "a.csv", {"x": X + 0.8 * (ROWS >= 900), "y": bilinear(X)})
    plan = saved(tmp_path, 'reduction.repairs = [{ kind = "crop", from = "row 401" }]')
    assert 'at = "row 901"' in offered_tables(strongfloor.reduce(record, plan, x="x", y="y").summary)


def test_rule_removes_every_slip_but_no_gap_in_the_record(tmp_path):
    kept = (ROWS < 1420) | (ROWS >= 1480)
    frame = pd.DataFrame({"x": X + SPOILT["slips"][0], "y": bilinear(X, hardening=0.02)})[kept]
    plan = saved(tmp_path, 'reduction.repairs = [{ kind = "remove-step", channels = "x", load = "y" }]')
    assert strongfloor.reduce(frame, plan, x="x", y="y").signals("x").x.to_numpy() == approx(
        X[kept], abs=0.02
    )


@pytest.mark.parametrize("apart", [3, 6, 500])
def test_wild_spike_hides_no_small_one(apart):
    spoilt = X + 900 * (ROWS == 700) + 0.5 * (700 + apart == ROWS)
    assert [(jump.row, jump.returns) for jump in sudden_jumps(spoilt, 0.001)] == [
        (700, True),
        (700 + apart, True),
    ]


def test_fast_cycle_that_the_load_follows_is_no_leap():
    x = np.concatenate([ramps([0.5], 0.002), np.full(100, 0.5), [2, 4, 2], np.full(100, 0.5)])
    assert find_leaps(x, 20 * x) == []
    assert plain(x, 20 * x).warnings == []


@pytest.mark.parametrize("missing", [12, 30])
def test_rows_missing_under_an_even_clock_are_no_slip(missing):
    test = cycled(Lab(step=0.0002), SEQUENCE)
    test.load[:] += 250 * test.drift  # it hardens, so the load goes with x
    row = test.row(0.03, 0.018)
    kept = np.r_[:row, row + missing : len(test.drift)]
    results = type(test)(test.lab, test.drift[kept], test.load[kept]).reduce()
    assert (results.warnings, results.verdicts[0].word) == ([], "passed")


@pytest.mark.parametrize("column", ["x", "y"])
@pytest.mark.parametrize(("start", "rows"), [(0, 1), (0.5, 1), (0.5, 2), (0.6, 5), (1, 1)])
def test_brief_wild_readings_are_warned_of_and_repaired(tmp_path, column, start, rows):
    x = cycling([1, 2, 3, 4], 0.25)
    frame = pd.DataFrame({"x": x, "y": bilinear(x, 50)})
    first = round(start * (len(x) - 1))
    frame.loc[first : first + rows - 1, column] = 3 * frame[column].max()
    found = strongfloor.reduce(frame, x="x", y="y").summary
    assert [warning["name"].split(":")[1] for warning in found["warnings"]] == [column]
    mended = strongfloor.reduce(frame, saved(tmp_path, offered_line(found)), x="x", y="y").summary
    backbone = mended["backbones"]["positive"]
    assert (backbone["peak_y"], backbone["ultimate_x"]) == (approx(100), approx(4, abs=0.25))
    assert (mended["warnings"], mended["failures"]) == ([], [])


@pytest.mark.parametrize(
    "force",
    [np.r_[0:101:2, [10] * 50], np.r_[0:101:20, [30] * 50], np.r_[0, 100, [40] * 50], np.r_[0, [90] * 50]],
    ids=["brittle", "coarse and brittle", "breakaway", "rigid"],
)
def test_sharp_peak_of_the_specimen_is_no_spike(force):
    assert plain(np.arange(len(force)) / 10, force).warnings == []


def test_load_that_is_wild_for_three_rows_of_a_planned_test_is_masked_and_not_shifted():
    test = cycled(Lab(step=0.0002), SEQUENCE)
    row = test.row(0.03, 0.018)
    test.load[row : row + 3] = 2 * test.load.max()
    [warning] = test.reduce().warnings
    assert (warning.kind, warning.first_row, warning.last_row) == ("spike", row, row + 2)
    assert 'kind = "mask"' in warning.repair


@pytest.mark.parametrize(("stroke_jumps", "blamed"), [(True, []), (False, ["Tip"])])
def test_jump_on_a_level_plateau_is_real_only_if_the_stroke_shares_it(stroke_jumps, blamed):
    test = cycled(Lab(step=0.0002), SEQUENCE)
    row = test.row(0.04, 0.025)
    kept = np.r_[:row, row + 30 : len(test.drift)]
    test = type(test)(test.lab, test.drift[kept], test.load[kept])
    stroke = test.columns()["Tip"]
    if not stroke_jumps:
        stroke[row:] -= stroke[row] - stroke[row - 1]
    found = test.reduce('\n[actuator]\nstroke_channels = ["Stroke"]', Stroke=stroke).warnings
    assert [warning.channel for warning in found if warning.kind == "slipped"] == blamed
