from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.uncertainty import CASES, coverage
from calibration.assess import assess
from calibration.bolts import standard_bolt
from calibration.entries import Point
from calibration.fit import fit_points, fit_table
from calibration.points import up_and_down
from calibration.resolution import decimal_step
from daq.errors import InputError
from daq.units import INCH, KIP

KIPS = np.array([0, 10, 20, 30, 40, 50, 56, 50, 40, 30, 20, 10, 0.0])


@pytest.fixture
def bolt(job, quarter_bridge):
    made = job(
        procedure="bolt", dimension="force", bolt=standard_bolt("A490", 1.125 * INCH), through_zero=True
    )

    def calibrate(microstrain, kips, **keys):
        pairs = zip(microstrain, kips, strict=True)
        return assess(
            replace(made, **keys), [Point(raw=quarter_bridge(e * 1e-6), reference=k * KIP) for e, k in pairs]
        )

    return calibrate


@pytest.mark.parametrize("case", ["reading", "reference", "both"])
def test_each_stated_interval_holds_about_95_times_in_100(case):
    """300 trials scatter by 1.3 points. The benchmark's 4000 hold the figures to 93 to 98."""
    found = coverage(CASES[case], 300)
    assert all(91 <= found[name] <= 99.4 for name in ("slope", "range", "proof load")), found


def test_a_wrong_first_reading_is_named_and_does_not_tilt_a_bolts_slope(bolt):
    strain = KIPS / 0.0288 + np.array([8, 0.5, -0.5, 0, 0.5, -0.5, 0, 0.5, 0, -0.5, 0.5, 0, 0.5])
    found, (slope, constant) = bolt(strain, KIPS), np.polyfit(strain, KIPS, 1)
    assert found.coefficients == pytest.approx((0, slope * 1e6 * KIP), rel=2e-5)
    assert found.null == pytest.approx(constant / slope * 5e-4, rel=1e-2)  # 0.0005 mV/V for each microstrain
    assert abs(found.coefficients[1] - 28800 * KIP) < found.slope_uncertainty
    assert found.fit.outliers == (0,)


def test_points_that_lie_on_a_line_by_chance_are_no_better_than_their_resolution(bolt):
    found = bolt([0, 350, 700, 1050, 1400], [0, 10, 20, 30, 40], resolution=5e-4)
    assert 10 / 350 <= found.uncertainty / KIP < found.proof_uncertainty / KIP < 0.2
    assert found.fit.standard_errors[1] / found.coefficients[1] > 1e-4
    table = fit_table(np.array([0, 17, 34, 51, 68.0]), np.array([0, 0.5, 1, 1.5, 2]))
    assert table.resolution == pytest.approx(0.5 / 17) and table.uncertainty > table.resolution


@given(st.lists(st.integers(-99999, 99999), min_size=1, max_size=30), st.integers(0, 8))
def test_the_last_decimal_place_is_found_in_single_precision_too(counts, places):
    values = np.array([*counts, 7]) / 10**places
    assert decimal_step(values) == decimal_step(values.astype(np.float32).astype(float)) == 10.0**-places
    assert decimal_step(np.append(values, [np.pi, np.e])) == 0


def test_a_bolt_that_is_hardly_loaded_is_refused_or_noted(bolt):
    with pytest.raises(InputError, match="only 2% of the proof load"):
        bolt([0, 17, 34, 51, 68], [0, 0.5, 1, 1.5, 2])
    assert "only 22% of the proof load" in bolt([0, 350, 700], [0, 10, 20]).notes[0]


def test_repeated_runs_give_repeatability_and_hysteresis(bolt):
    kips = np.array(up_and_down(0, 40, 20, runs=2))
    assert kips.tolist() == [0, 20, 40, 20, 0, 20, 40, 20, 0]
    fit = bolt(kips / 0.0288 + np.array([0, 0, 0, 10, 0, 4, 0, 14, 0]), kips).fit
    assert (fit.hysteresis, fit.repeatability) == pytest.approx((0.288 * KIP, 0.1152 * KIP), rel=2e-3)


@pytest.mark.parametrize(("degree", "through_zero"), [(1, False), (1, True), (2, False), (3, False)])
def test_a_fit_agrees_with_statsmodels(degree, through_zero):
    linear = pytest.importorskip(
        "statsmodels.regression.linear_model", reason="statsmodels is a dev dependency"
    )
    x = np.linspace(0, 10, 21)
    y = 5 * x + np.random.default_rng(degree).normal(0, 0.05, 21) + (x == 4)
    design = np.vander(x, degree + 1, increasing=True)[:, int(through_zero) :]
    fit, theirs = fit_points(x, y, degree, through_zero), linear.OLS(y, design).fit()
    assert fit.coefficients[int(through_zero) :] == pytest.approx(theirs.params, rel=1e-8)
    assert fit.standard_errors[int(through_zero) :] == pytest.approx(theirs.bse, rel=1e-8)
    assert list(fit.outliers) == np.flatnonzero(theirs.outlier_test()[:, 2] < 0.01).tolist() == [8]
    changes = theirs.get_prediction(
        (design[:, None] - design[None]).reshape(-1, design.shape[1]), weights=0.5
    )
    assert fit.uncertainty == pytest.approx(np.diff(changes.conf_int(obs=True)).max() / 2, rel=1e-8)


def test_a_bolts_slope_and_its_interval_agree_with_statsmodels(bolt):
    linear = pytest.importorskip(
        "statsmodels.regression.linear_model", reason="statsmodels is a dev dependency"
    )
    strain = KIPS / 0.0288 + np.random.default_rng(0).normal(0, 2, len(KIPS))
    found, theirs = bolt(strain, KIPS), linear.OLS(KIPS, np.vander(strain, 2, increasing=True)).fit()
    ends = found.coefficients[1] + found.slope_uncertainty * np.array([-1, 1])
    assert ends / KIP / 1e6 == pytest.approx(theirs.conf_int()[1], rel=1e-5)
