import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from reduction.analysis.backbone import Backbone
from reduction.analysis.yielding import idealise
from reduction.report import summary
from reduction.sources.two_columns import plain_source
from tests.support.loops import bilinear, cycling, frame_source, frame_truth, plain, ramps, record_of

STEPS = [0.3, 0.3, 0.6, 0.6, 1, 1, 2, 2, 4, 4]


def curve(x, y):
    return Backbone(np.array(x, float), np.array(y, float), np.arange(len(x)), True)


@pytest.mark.parametrize("sense", [1, -1])
def test_elastic_plastic_loops_give_the_textbook_values(sense):
    x = cycling(STEPS)
    analysis = plain(x, sense * bilinear(x)).analysis
    last = analysis.loops[-1]
    assert [len(step.cycles) for step in analysis.steps] == [2] * 5
    assert last.damping == approx(2 / math.pi * (1 - 1 / 4))
    assert last.stiffness == approx(25)
    for way in (1, -1):
        assert vars(last.sides[way]) == approx(
            {
                "secant_stiffness": 25,
                "unloading_stiffness": 100,
                "residual": 3 * way,
                "loss_in_step": 0,
                "loss_from_strongest": 0,
            }
        )
    # A cycle of amplitude D adds 4 (D - Dy); the last leg stops one Dy short of that.
    assert analysis.cumulative_inelastic == approx(2 * 4 * 1 + 2 * 4 * 3 - 1)


def test_weaker_repeat_shows_as_lost_strength():
    x = cycling([1, 2, 3, 3])
    y = bilinear(x)
    y[-600:] *= 0.9
    side = plain(x, y).analysis.loops[-1].sides[-1]
    assert (side.loss_in_step, side.loss_from_strongest) == approx((0.1, 0.1))


def test_backbone_joins_first_peaks_and_skips_trailing_cycles():
    x = cycling([0.5, 1, 0.75, 2, 1.5, 2, 4, 3])
    source = plain_source(record_of({"x": x, "y": bilinear(x, hardening=0.1)}), 1, 2)
    backbones = source.with_conventions("first-cycle", None).reduce().analysis.backbones
    for each in backbones.values():
        assert each.x == approx([0, 0.5, 1, 2, 4])
        assert each.y == approx([0, 50, 100, 110, 130])
    assert list(backbones) == ["positive", "negative", "mean"]


def test_first_cycle_past_yield_takes_its_stiffness_from_the_first_loading():
    x = cycling([2, 3, 4])
    assert plain(x, bilinear(x)).analysis.stiffness == approx(100)


def test_single_loop_takes_its_stiffness_from_the_direction_loaded_first():
    x = -cycling([3])
    analysis = plain(x, bilinear(x)).analysis
    assert analysis.stiffness == approx(100)
    assert "first loaded the other way" in analysis.idealised["positive"].reasons["eeep"]


def test_load_steps_with_unloadings_and_unread_rows_give_the_envelope():
    x = ramps([0.5, 0.1, 2, 1.2, 4, 3], 0.01)
    y = bilinear(x, hardening=0.1)
    x[1::2] = np.nan
    results = plain(x, y)
    assert list(results.analysis.backbones) == ["positive"]
    assert results.analysis.main.lines.knee == approx((1, 100))
    assert not results.failures


def test_eeep_matches_a_hand_calculation():
    # Ke = 40 / 0.5, Du = 5 at 80, A = 40 + 270 + 90 = 400, so Py = 80 (5 - sqrt(25 - 10)).
    found = idealise(curve([0, 1, 4, 6], [0, 80, 100, 60]))
    assert found.ultimate == approx((5, 80))
    assert found.eeep.y == approx(90.1613, abs=1e-4)
    assert found.ductility == approx(5 / (90.1613 / 80), abs=1e-4)
    assert found.strength_fell


def test_eeep_without_a_root_is_85_percent_of_the_peak():
    assert idealise(curve([0, 4, 4.1, 13], [0, 40, 100, 100])).eeep.y == approx(85)


@given(st.floats(1, 1e6), st.floats(1e-3, 1e3), st.floats(0, 0.2), st.floats(3, 7))
def test_crossing_lines_recover_any_bilinear_curve(force, x, hardening, ductility):
    found = idealise(curve([0, x, ductility * x], [0, force, force * (1 + hardening * (ductility - 1))]))
    assert found.lines.knee == approx((x, force))


def test_elastic_record_has_no_yield_and_says_why():
    x = cycling([0.2, 0.4, 0.6])
    results = plain(x, 100 * x)
    assert summary.as_json(results)["backbones"]["mean"]["eeep_y"] is None
    assert "Yield by EEEP: not reached" in summary.as_text(results)


def test_record_that_begins_under_load_has_no_stiffness():
    x = np.linspace(0, 1, 50)
    assert "begins under load" in plain(x, 30 + 70 * x).analysis.main.reasons["stiffness"]


def test_inelastic_shares_of_the_frame_model_match_virtual_work():
    peaks, found = frame_truth()["peaks"], frame_source().reduce().analysis.peaks[56]
    first, true = peaks[0], peaks[56]
    inelastic = {
        n: v - first["components"][n] * true["moment"] / first["moment"]
        for n, v in true["components"].items()
    }
    assert found.inelastic == approx(sum(inelastic.values()), rel=0.01)
    for name, value in inelastic.items():
        assert found.inelastic_parts[name] == approx(value, abs=0.015 * true["drift"])
    assert sum(found.inelastic_parts.values()) == approx(found.inelastic)


@given(
    st.lists(st.tuples(*[st.sampled_from([math.nan, 0.0]) | st.integers(-9, 9).map(float)] * 2), max_size=70)
)
def test_any_record_is_summed_up_with_energy_that_adds_up(points):
    x, y = np.array([(0.0, 0.0), *points]).T
    results = plain(x, y)
    content = summary.as_json(results)
    assert summary.as_text(results).startswith("test.csv")
    assert all(np.all(np.diff(each.x) > 0) for each in results.analysis.backbones.values())
    assert [each["cumulative_energy"] for each in content["cycles"][-1:]] in ([], [approx(content["energy"])])
