import numpy as np
import pytest
from pytest import approx

from daq.errors import InputError
from daq.units import INCH, KIP, KSI
from reduction.predictions.shear_plate import TensionStrip, web_stress
from reduction.validation import shear_plate as hafez
from tests.support.predictions import Predicted, i_shape, inch


def e3(**keys):
    plate = {
        "kind": "shear-end-plate",
        **inch(t=0.375, g=5.5, H=18, hole=0.8125, weld_leg=0.25, underside=24.5),
    }
    steel = {"plate_yield_stress": "42.2 ksi", "plate_tensile_stress": "65.5 ksi"}
    return Predicted(plate | steel | keys, beam=i_shape(27, 12, 0.75, 0.4375))


def test_strip_law_matches_independent_values_on_both_branches():
    strip = TensionStrip(0.375 * INCH, 1.875 * INCH, 42.2 * KSI, 65.5 * KSI)
    assert strip.tension(np.array([0.005, 0.1, 0.3]), 3 * INCH) / KIP == approx(
        [13.50, 16.13, 28.09], abs=0.006
    )


def test_web_stress_branches_meet_and_reach_the_tensile_strength():
    assert web_stress(np.array([0.0119999, 0.0120001, 0.24]) * INCH) / KSI == approx(
        [24.0, 23.9, 64.3], abs=0.05
    )


def test_curves_scatter_about_hafezs_as_documented():
    checks = [check for check in hafez.curves() if float(check.case.split()[2]) >= 0.01]
    errors = np.array([check.value / check.published - 1 for check in checks])
    assert len(errors) == 36
    assert (errors.mean(), np.sqrt(np.mean(errors**2))) == approx((0.002, 0.063), abs=0.001)


def test_curve_rises_from_the_origin_to_contact_and_says_it_is_approximate():
    found = e3()
    (curve,) = found.raw.curves
    assert "approximate" in curve.label
    assert (curve.x[0], curve.y[0]) == (0, 0)
    assert np.all(np.diff(curve.y) > 0)
    assert curve.x[-1] == approx(0.0369, rel=0.02)
    assert (24.5 - found["y_contact"]) * found["theta_contact"] == approx(0.375)
    assert found["l"] == approx(1.875)
    assert not found.warned


def test_limiting_the_membrane_force_lowers_the_deepest_plate_to_15_per_cent_high():
    found = e3(H="24 in", limit_membrane=True)
    assert found["M_contact"] * 12 / 2221 == approx(1.15, abs=0.005)
    assert "above Hafez's" in found.warned


def test_a_rotation_past_contact_has_no_moment():
    assert 0 < e3(theta=0.02)["M"] < e3()["M_contact"]
    assert "past contact" in e3(theta=0.05).raw["M"].note


@pytest.mark.parametrize(
    ("keys", "blamed"),
    [
        (inch(g=1.5), "g"),
        (inch(underside=6.5), "underside"),
        (inch(underside=30), "underside"),
        ({"H": "450 m"}, "H"),
    ],
)
def test_impossible_geometry_is_refused_by_key(keys, blamed):
    with pytest.raises(InputError, match=f"connection.{blamed}:"):
        e3(**keys)
