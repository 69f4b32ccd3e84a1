from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from calibration.fit import extrapolated_uncertainty, fit_points, rising
from daq.errors import InputError

PONTIUS = Path(__file__).parent / "data" / "nist-pontius.csv"
UP_AND_DOWN = np.array([0, 1, 2, 3, 4, 3, 2, 1, 0.0])


def fit_file(cli, path, *more, code=0):
    return cli("calibrate", "fit", path, "--reading", "1", "--reference", "2", *more, code=code)


def test_pontius_gives_nists_certified_values_to_nine_digits(cli):
    arguments = ("--reading", "load", "--reference", "deflection", "--degree", 2, "--json")
    found = cli("calibrate", "fit", PONTIUS, *arguments).json
    certified = {
        "coefficients": [0.673565789473684e-3, 0.732059160401003e-6, -0.316081871345029e-14],
        "standard_errors": [0.107938612033077e-3, 0.157817399981659e-9, 0.486652849992036e-16],
        "residual_sd": 0.205177424076185e-3,
        "r_squared": 0.999999900178537,
    }
    for key, value in certified.items():
        assert found[key] == pytest.approx(value, rel=1e-10, abs=0)
    # Two rising runs: the loads of 300000 gave 0.21956 and 0.22018, the widest pair.
    assert found["hysteresis"] is None
    assert found["repeatability"] == pytest.approx(0.00062)


def test_a_line_through_zero_gives_nists_noint1_values():
    fit = fit_points(np.arange(60.0, 71), np.arange(130.0, 141), through_zero=True)
    assert fit.coefficients == pytest.approx([0, 2.07438016528926], rel=1e-12)
    assert fit.standard_errors == pytest.approx([0, 0.165289256198347e-1], rel=1e-12)
    assert fit.residual_sd == pytest.approx(3.56753034006338, rel=1e-12)


@given(st.integers(0, 10**6), st.floats(-1e5, 1e5), st.floats(1e-3, 1e3))
def test_a_line_agrees_with_scipy_at_any_offset_and_scale(seed, offset, scale):
    random = np.random.default_rng(seed)
    x = (offset + random.uniform(0, 10, 12)) * scale
    y = 3 * (x / scale - offset) + random.normal(0, 0.1, 12)
    fit, line = fit_points(x, y), stats.linregress(x, y)
    assert fit.coefficients == pytest.approx([line.intercept, line.slope], rel=1e-6)
    assert fit.standard_errors == pytest.approx([line.intercept_stderr, line.stderr], rel=1e-6)


def test_a_loop_and_a_bow_are_told_apart():
    loop = fit_points(UP_AND_DOWN + np.array([0, -1, -1, -1, 0, 1, 1, 1, 0]) * 0.01, UP_AND_DOWN)
    assert loop.hysteresis == pytest.approx(0.02, rel=1e-3)
    assert loop.nonlinearity < 1e-4
    assert loop.repeatability is None
    x = np.arange(5.0)
    bow = fit_points(x, x + 0.01 * (x - 2) ** 2)  # its best line lies 0.02 above the middle
    assert bow.nonlinearity == pytest.approx(0.02)
    assert bow.hysteresis is None


def test_jitter_in_a_hold_does_not_change_the_direction():
    assert rising(np.array([0, 0.001, 0, 1, 0.999, 2, 1, 1.001, 0])).tolist() == [True] * 6 + [False] * 3


def test_the_uncertainty_covers_95_percent_of_changes_across_the_range():
    random, x, covered = np.random.default_rng(1), np.linspace(0, 1, 6), 0
    for _ in range(400):
        fit = fit_points(x, x + random.normal(0, 0.01, 6))
        covered += abs(fit.coefficients[1] - (1 + random.normal(0, 0.01, 2) @ [1, -1])) <= fit.uncertainty
    assert 0.92 < covered / 400 < 0.98


def test_extrapolation_allows_for_a_curve_that_the_line_hides():
    x = UP_AND_DOWN / 4
    y = x + 0.01 * x**2
    fit = fit_points(x, y)
    error = abs(fit.coefficients[1] * 2 - 2.04)
    assert fit.uncertainty < error <= extrapolated_uncertainty(x, y, 1, 2.0) * (1 + 1e-9)


def test_an_outlier_is_named_and_stays_in_the_fit(cli, tmp_path):
    (tmp_path / "a.csv").write_text("V,in\n0,0.01\n1,0.99\n2,2.01\n3,3.5\n4,4\n5,4.99\n6,6.01\n7,\n", "utf-8")
    result = fit_file(cli, tmp_path / "a.csv", "--json")
    assert result.json["outliers"] == [4]
    assert result.json["residuals"][3] == pytest.approx(3.5 - 21.51 / 7)  # the line passes through the means
    assert "point 4, at 3.5, is an outlier" in result.err
    assert "1 of 8 rows" in result.err


def test_exact_points_have_no_outlier():
    assert fit_points(UP_AND_DOWN * 0.1, UP_AND_DOWN * 0.3 + 7).outliers == ()


@pytest.mark.parametrize(("tolerance", "code"), [("0.05%", 0), ("0.01%", 1), ("0.001", 0), ("0.0005", 1)])
def test_a_tolerance_sets_the_exit_code(cli, tolerance, code):
    result = fit_file(cli, PONTIUS, "--degree", 2, "--tolerance", tolerance, "--json", code=code)
    assert result.json["passed"] is (code == 0)


def test_a_tolerance_is_converted_to_the_files_unit(cli, tmp_path):
    (tmp_path / "a.csv").write_text("Out (V),Gap (mm)\n0,0\n1,10.3\n2,20\n", "utf-8")  # residual 0.2 mm
    assert "ok" in fit_file(cli, tmp_path / "a.csv", "--tolerance", "0.008 in").out
    assert "FAILS" in fit_file(cli, tmp_path / "a.csv", "--tolerance", "0.007 in", code=1).out
    assert "or a length" in fit_file(cli, tmp_path / "a.csv", "--tolerance", "1 kip", code=2).err


@pytest.mark.parametrize(
    ("x", "y", "degree", "cause"),
    [
        ([], [], 1, "too few points: 0"),
        ([1, 2], [1, 2], 1, "too few points: 2"),
        ([1, 2, 3], [1, 2, 3], 2, "needs 4"),
        ([2, 2, 2], [1, 2, 3], 1, "reading is constant"),
        ([1, 2, 3], [5, 5, 5], 1, "reference is constant"),
        ([1, 1, 2, 2], [1, 2, 3, 4], 2, "too few different readings"),
        ([1, 2, 1e300], [1, 2, 3], 1, "too large"),
        ([1, 2, 3], [1, 2, 3], 0, "degree must be"),
    ],
)
def test_points_that_make_no_fit_are_refused(x, y, degree, cause):
    with pytest.raises(InputError, match=cause):
        fit_points(np.array(x, dtype=float), np.array(y, dtype=float), degree)
