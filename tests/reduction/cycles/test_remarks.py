import numpy as np
import pandas as pd
import pytest

from tests.support import cyclic

PLAN = """
[test]
name = "T"
units = "SI"
[specimen.beam]
depth = "600 mm"
flange_width = "220 mm"
flange_thickness = "19 mm"
web_thickness = "12 mm"
yield_stress = "355 MPa"
[specimen.column]
depth = "400 mm"
flange_width = "400 mm"
flange_thickness = "35 mm"
web_thickness = "21 mm"
[setup]
kind = "beam-to-column"
load_arm = "3600 mm"
[setup.roles]
load = "F"
tip = "TIP"
"""
DRIFT = cyclic.ramps(cyclic.both_ways([0.004, 0.01, 0.02, 0.04]), lead_in=40)
FORCE = cyclic.yielding(DRIFT)


@pytest.fixture
def reduce(cli, tmp_path):
    """Reduce a record at one row a second: by the plan if it is given a zero, or else as two columns."""

    def run(drift, force, zero=None, **keys):
        columns = {"Time (s)": np.arange(len(drift)), "TIP (mm)": 3600 * drift, "F (kN)": 350 * force}
        pd.DataFrame(columns).to_csv(tmp_path / "a.csv", index=False)
        (tmp_path / "plan.toml").write_text(f'{PLAN}[reduction]\nzero = "{zero}"\n', encoding="utf-8")
        how = ["--plan", tmp_path / "plan.toml"] if zero else ["--x", "TIP", "--y", "F"]
        return cli("reduce", tmp_path / "a.csv", *how, "--json", **keys)

    return run


def test_a_zero_that_runs_into_the_loading_is_refused_with_the_time_it_starts(reduce):
    assert "starts about 39 s into the record" in reduce(DRIFT, FORCE, "first 60 s", code=2).err


def test_a_zero_that_only_touches_the_loading_is_noted(reduce):
    (note,) = reduce(DRIFT, FORCE, "first 43 s").json["notes"]
    assert "runs into the loading" in note


@pytest.mark.parametrize("kind", cyclic.FILTERS)
def test_a_still_zero_window_is_taken_though_both_channels_share_their_noise(reduce, kind):
    noise = cyclic.noise(np.random.default_rng(0), len(DRIFT), 1.0, kind)
    found = reduce(DRIFT + 1e-4 * noise, FORCE + 0.005 * noise, "first 40 s").json
    assert found["acceptance"]["SMF"]["drift"] == pytest.approx(0.04, abs=5e-4)
    assert found["warnings"] == []


def test_a_load_with_no_numbers_is_refused(reduce):
    assert '"F", holds no numbers' in reduce(DRIFT, FORCE * np.nan, "first 20 s", code=2).err


def test_one_push_and_its_unloading_are_no_cycle_of_a_beam_to_column_test(reduce):
    drift = cyclic.ramps([0.00375, 0.0002])
    found = reduce(drift, cyclic.yielding(drift), "first 20 s").json
    assert [(cycle["complete"], cycle["negative"]) for cycle in found["cycles"]] == [(False, None)]
    assert found["acceptance"]["SMF"]["reason"].endswith("no complete cycle reached 0.04 rad both ways")


def test_a_force_offset_is_noted_and_a_clean_record_has_no_note(reduce):
    assert reduce(DRIFT, FORCE).json["notes"] == []
    (note,) = reduce(DRIFT, FORCE + 0.1).json["notes"]
    assert "starts at 35 kN" in note and "[reduction]" in note


def test_noise_that_sets_the_threshold_is_noted(reduce):
    found = reduce(DRIFT + cyclic.noise(np.random.default_rng(0), len(DRIFT), 4e-4), FORCE).json
    assert sum(cycle["complete"] for cycle in found["cycles"]) == 4
    assert any("taken for noise" in note for note in found["notes"])


def test_retreats_too_small_to_count_are_noted(reduce):
    drift = cyclic.ramps(
        [each for n in range(200) for each in (0.002 + n / 1000, 0.0005 + n / 1000)] + [0.21]
    )
    assert reduce(drift, drift).json["notes"][0].startswith("200 retreats")
