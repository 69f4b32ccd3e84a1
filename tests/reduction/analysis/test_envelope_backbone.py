"""Backbones and failures on made-up curves, each with one habit of real records."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import strongfloor
from reduction.report import summary
from reduction.sources.two_columns import plain_source
from tests.support.loops import bilinear, cycling, plain, ramps, record_of, write_csv

CURVES = Path(__file__).parents[1] / "data" / "curves"


def reduced(name):
    return strongfloor.reduce(CURVES / f"{name}.csv", x="Slip", y="Force").summary


@pytest.mark.parametrize(
    ("name", "side", "expected"),
    [
        ("chord-cuts-the-knee", "mean", {"yield_y": 96.7, "eeep_y": 101.1}),
        ("peak-force-missed", "mean", {"peak_y": 100}),
        ("reversal-taken-for-fracture", "negative", {"ultimate_x": -40, "lower_bound": True}),
        ("sawtooth-backbone", "mean", {"ultimate_x": 17.33, "eeep_y": 86.5, "yield_y": 69.0}),
        ("slack-at-the-start", "positive", {"stiffness": 25, "yield_y": 102, "yield_x": 6, "slack": 1.92}),
        ("stiffness-from-noise", "positive", {"stiffness": None, "ductility": None}),
        ("two-sided-envelope-table", "negative", {"peak_y": -100, "peak_x": -10, "stiffness": 20.54}),
        ("two-sided-envelope-table", "positive", {"peak_y": 100, "peak_x": 10, "stiffness": 20.54}),
        ("ultimate-at-first-dip", "positive", {"ultimate_x": 22}),
        ("yield-far-too-low", "mean", {"yield_y": None, "eeep_y": 130}),
    ],
)
def test_sound_curve_gets_its_backbone_and_no_failure(name, side, expected):
    found = reduced(name)
    backbone = found["backbones"][side]
    for key, value in expected.items():
        assert backbone[key] == (None if value is None else approx(value, rel=0.005))
    assert bool(backbone["remark"]) or None not in expected.values()
    assert (found["failures"], found["warnings"]) == ([], [])


def test_failure_after_a_blank_row_has_a_place():
    [failure] = reduced("failure-with-no-place")["failures"]
    assert (failure["x"], failure["y"], failure["y_after"]) == approx((8, 99.9, 39), abs=0.05)


def test_slow_loss_within_a_long_leg_is_not_bridged():
    x = cycling([0.5, 1, 2, 12])
    y = bilinear(x) * np.interp(np.maximum.accumulate(x), [3, 5], [1, 0.6])
    assert plain(x, y).analysis.idealised["positive"].ultimate.x == approx(4, abs=0.02)


def test_greatest_force_counts_though_a_repeated_cycle_carried_it():
    x = cycling([1, 2, 3, 3, 3])
    y = bilinear(x) * np.interp(np.arange(len(x)), [1200, len(x) - 500], [1, 1.2])
    assert plain(x, y).analysis.backbones["positive"].peak == approx(y.max())


@pytest.mark.parametrize("seed", range(12))
def test_sound_loops_never_fail_however_they_are_logged(seed):
    random = np.random.default_rng(seed)
    x = cycling([0.5, 1, 2, 2, 3, 3, 4, 4, 5], random.uniform(0.03, 0.25))
    y = bilinear(x, random.uniform(100, 400)) * np.linspace(1, 0.88, len(x)) + random.normal(0, 0.3, len(x))
    lag = seed % 3
    results = plain(x[: len(x) - lag] + random.normal(0, 0.002, len(x) - lag), y[lag:])
    assert (results.failures, results.warnings) == ([], [])
    for ideal in results.analysis.idealised.values():
        assert not ideal.strength_fell and ideal.ultimate.x > 4.4


def test_backbones_of_two_columns_end_at_a_fracture():
    x = cycling([1, 2, 3, 4, 5])
    y = bilinear(x)
    y[int(np.argmax(x >= 3.5)) :] *= 0.7
    found = summary.as_json(plain(x, y))["backbones"]
    assert (found["positive"]["x"][-1], found["negative"]["x"][-1]) == approx((3.5, -3), abs=0.03)
    assert not any(backbone["lower_bound"] for backbone in found.values())


def test_backbone_goes_on_in_the_direction_that_survives_buckling():
    x = cycling([1, 2, 3, 4, 5])
    y = bilinear(x)
    y[(y < 0) & (np.arange(len(x)) >= np.argmax(x <= -1.5))] *= 0.5
    results = plain(x, y)
    assert results.failures
    assert [results.analysis.backbones[side].x[-1] for side in ("positive", "negative")] == approx(
        [5, 1.5], abs=0.03
    )


def test_conventions_come_from_the_plan_unless_a_flag_overrules_it(cli, tmp_path):
    record = write_csv(tmp_path / "a.csv", {"x": [0, 1, 3.5, 8, 12], "y": [0, 40, 70, 100, 100]})
    (tmp_path / "plan.toml").write_text("reduction.stiffness_at = 0.7", encoding="utf-8")
    axes, plan = ("--x", "x", "--y", "y"), ("--plan", tmp_path / "plan.toml")
    for more, stiffness in [((), 40), (plan, 20), ((*plan, "--stiffness-at", "0.4"), 40)]:
        found = cli("reduce", record, *axes, *more, "--json").json
        assert found["backbones"]["positive"]["stiffness"] == approx(stiffness)
    compared = cli("compare", record, record, *axes, "--stiffness-at", "0.7", "--json").json
    assert [test["stiffness"] for test in compared["tests"]] == approx([20, 20])
    cli("reduce", record, *axes, "--stiffness-at", "70", code=2)
    cli("reduce", record, *axes, "--backbone", "last", code=2)


def test_each_cycle_has_its_time_and_the_area_of_its_unload_reload_loop():
    # Two parallelograms, each 40 high where it is 2 long; the last unloading is not reloaded.
    x, y = [0, 4, 3, 1, 2, 4, 6, 5, 3, 4, 6, 8, 6], [0, 100, 40, 0, 60, 100, 110, 50, 10, 70, 110, 120, 0]
    source = plain_source(record_of({"Time (s)": 10 * np.arange(13), "x": x, "y": y}), "x", "y")
    cycles = summary.as_json(source.reduce())["cycles"]
    assert [cycle["loop_area"] for cycle in cycles] == [approx(80, rel=1e-3)] * 2 + [None]
    assert [(cycle["start_time"], cycle["duration"]) for cycle in cycles] == [(0, 30), (30, 50), (80, 40)]


def test_elastic_unloading_encloses_nothing():
    x = ramps([3, 2.2, 5], 0.02)
    assert plain(x, bilinear(x)).analysis.loops[0].area == approx(0, abs=1e-6)


def test_long_noisy_record_gives_the_values_of_its_spring():
    coarse = cycling([0.5, 1, 2, 4, 4], 0.01)
    rows, noise = np.linspace(0, len(coarse) - 1, 300_001), np.random.default_rng(1).normal(size=(2, 300_001))
    x, y = (np.interp(rows, np.arange(len(coarse)), v) for v in (coarse, bilinear(coarse, hardening=0.1)))
    results = plain(x + 0.001 * noise[0], y + 0.1 * noise[1])
    main, backbone = results.analysis.main, results.analysis.backbones["positive"]
    assert (main.stiffness, main.lines.knee.y, main.peak.y, main.ultimate.x) == approx(
        (100, 100, 130, 4), rel=0.01
    )
    assert results.history["y"][backbone.rows[-1]] == backbone.y[-1]
