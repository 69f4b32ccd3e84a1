import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from daq.errors import InputError
from daq.units import KIP
from reduction.validation.check import table
from tests.support.predictions import US, Predicted, i_shape, inch

LEVER = 15.75 / 12


def example(kind="two-bolt", **keys):
    """The report's examples: Example 1's plate, unless keys change it."""
    rows = {} if kind == "two-bolt" else inch(tp=0.5, db=0.75, pb=3)
    plate = {"kind": f"flush-{kind}", **inch(tp=0.625, db=0.875, g=3, pf=1.5), "plate_yield_stress": "50 ksi"}
    return Predicted(plate | rows | keys, beam=i_shape(16, 6, 0.25, 0.25, 50))


def at(Ff, kind="two-bolt", **keys):
    return example(kind, M=f"{Ff * LEVER} kip*ft", **keys)


def test_limit_thicknesses_converge_as_an_independent_iteration_does():
    found = example(Mw="55 kip*ft", construction="III")
    assert (found["t1"], found["t11"]) == approx((1.217, 0.931), abs=6e-4)
    assert found.raw.behaviour == "thin plate at M"
    assert found.raw.governing == "Mu"
    assert not found.warned


def test_stage_moments_are_where_the_limit_thicknesses_equal_the_plate():
    found = example()
    assert at(found["M_thick"] / LEVER)["t1"] == approx(0.625)
    assert at(found["M_thin"] / LEVER)["t11"] == approx(0.625)


def test_low_load_is_thick_at_pretension_with_no_false_shear_alarm():
    found = at(3)
    assert (found["Q"], found["B1"], found["t11"]) == (0, approx(39), None)
    assert found.raw.behaviour == "thick plate at M"


def test_intermediate_prying_is_clamped_and_then_follows_a_hand_calculation():
    assert at(example()["M_thick"] / LEVER + 0.1)["Q"] == 0
    # H = 0.29297 sqrt(2500 - 3 x 8^2) = 14.075; Mb = 5.788; a = 1.2568
    assert at(30)["Q"] == approx((22.5 - 14.075 - 5.788) / 1.2568, abs=0.002)


def test_two_row_intermediate_stage_follows_a_hand_calculation():
    found = at(20, "four-bolt", Tb="1 kip")
    # H = 0.1875 sqrt(2500 - 3 x 6.667^2) = 9.122; Mb = 3.645; a = 1.006
    Q = (10 * 1.8 - 9.122 - 2 * 3.645) / 4.006
    assert (found["B1"], found["B2"]) == approx((8 + Q, 2), abs=0.002)


def test_a_weak_flange_caps_the_pull_in_qmax():
    plate = {
        "kind": "flush-two-bolt",
        **inch(tp=0.625, db=0.875, g=3, pf=1.5),
        "plate_yield_stress": "50 ksi",
    }
    found = Predicted(plate, beam=i_shape(16, 6, 0.125, 0.25, 36))
    by_hand = 2.0625 * 0.625**2 / (4 * 1.2568) * math.sqrt(2500 - 3 * (13.5 / (2.0625 * 0.625)) ** 2)
    assert found["Qmax"] == approx(by_hand, rel=1e-4)


def test_past_equation_3_9_shear_governs_and_bolt_forces_are_null():
    Ff = example()["M_shear"] / LEVER
    assert at(Ff)["shear_limit"] == approx(Ff)
    found = at(Ff * 1.01)
    assert found["B1"] is None
    assert "plate shear governs" in found.warned


def test_bolt_curve_runs_from_pretension_through_the_proof_load_to_mu():
    found = example()
    (curve,) = found.raw.curves
    moments, forces = curve.x / US.scale("moment"), curve.y / KIP
    assert (moments[0], forces[0], moments[-1]) == approx((0, 39, 135.2), abs=0.05)
    assert found["M_yb"] == approx((88 * math.pi * 0.875**2 / 4 - 7.06) * 2 * LEVER, rel=1e-3)
    assert np.interp(found["M_yb"], moments, forces) == approx(found["proof_load"])


def test_table_3_1s_thick_moments_lie_near_the_pretension_moment():
    printed = {row["test"]: float(row["M_th_kipft"]) for row in table("flush-bolt-moments")}
    differences = []
    for row in table("flush-specimens"):
        size = {key.removesuffix("_in"): cell for key, cell in row.items()}
        plate = inch(tp=size["tp_measured"], pb=3, **{key: size[key] for key in ("db", "g", "pf", "ts")})
        found = Predicted(
            {"kind": f"flush-{row['config']}", "plate_yield_stress": f"{row['Fpy_ksi']} ksi", **plate},
            beam=i_shape(size["h"], size["bf"], size["tf"], size["tw"], 50),
        )
        differences.append(found["M_pretension"] / printed[row["test"]] - 1)
    assert (min(differences), max(differences)) == approx((-0.093, 0.038), abs=0.001)


def test_the_tighter_of_the_reports_limits_is_warned_of():
    found = example(**inch(pf=2.25, g=3.9))
    assert "pf = 2.25 in (57.15 mm) is above" in found.warned
    assert "g = 3.9 in" in found.warned


@pytest.mark.parametrize(
    ("kind", "keys", "blamed"),
    [
        ("two-bolt", inch(tp=0.24), "tp"),
        ("two-bolt", {"Mw": "55 kip*ft"}, "construction"),
        ("four-bolt", inch(pb=14.5), "pf"),
        ("between", inch(ts=2.5), "ts"),
        ("outside", inch(ps=12), "ps"),
    ],
)
def test_impossible_input_is_refused_by_key(kind, keys, blamed):
    with pytest.raises(InputError, match=f"connection.{blamed}:"):
        example(kind, **keys)


@given(st.sampled_from(["two-bolt", "four-bolt"]), st.floats(0.3, 2), st.floats(0.5, 3), st.floats(1, 400))
def test_any_plate_gives_finite_values_or_a_reason(kind, tp, pf, Ff):
    found = at(Ff, kind, **inch(tp=tp, pf=pf)).raw
    assert all(each.note if each.value is None else math.isfinite(each.value) for each in found.values)
    assert np.all(np.diff(found.curves[0].x) >= 0)
