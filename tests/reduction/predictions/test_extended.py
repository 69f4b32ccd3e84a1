import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from daq.errors import InputError
from reduction.validation.extended import specimen
from tests.support.predictions import Predicted, i_shape, inch

A, B, C, D = "12ES-0.75-1.00-44", "12ES-1.25-1.50-44", "12ES-0.875-0.75-24", "12ES-1.125-1.25-24"
STEEL = {"plate_yield_stress": "50 ksi", "bolt_grade": "A325"}


def szabo(name, beam=None, **keys):
    parts = specimen(name)
    return Predicted(parts["connection"] | keys, beam=parts["beam"] | (beam or {}), column=parts["column"])


def test_three_bases_match_an_independent_recalculation(rows):
    built = {row["specimen"]: row for row in rows("twelve-bolt-geometry") if row["basis"] == "measured"}
    for row in rows("twelve-bolt-recomputed"):
        size = built[row["specimen"]]
        found = szabo(
            row["specimen"],
            {"measured": i_shape(*(size[f"{key}_in"] for key in ("d", "bf", "tf", "tw")))},
            measured={key: f"{size[f'{key}_in']} in" for key in ("bp", "tp", "g", "go", "pb", "de")},
            geometry=row["geometry"],
            material=row["material"],
        )
        for column, printed in list(row.items())[3:-1]:
            symbol = column if column == "Mpl_over_Mnp" else column.partition("_")[0]
            assert found[symbol] == approx(float(printed), abs=0.51 / 10 ** len(printed.split(".")[1])), (
                column
            )
        assert "validated range" not in found.warned


@pytest.mark.parametrize(
    ("name", "governing", "behaviour"),
    [(A, "Mnp", "thick plate"), (B, "Mp", "thick plate"), (C, "Mpl", "thin plate"), (D, "Mp", "thick plate")],
)
def test_each_specimen_is_governed_as_it_was_designed(name, governing, behaviour):
    found = szabo(name, material="tested").raw
    assert (found.governing, found.behaviour) == (governing, behaviour)


def test_specimen_d_is_thin_on_nominal_materials_and_says_by_how_much():
    found = szabo(D).raw
    assert found.behaviour == "thin plate"
    assert "1.089" in found.notes[0]


@pytest.mark.parametrize(
    ("name", "force", "symbol", "moment"), [(A, 54.6, "Mnp", 2347.8), (C, 76.4, "Mq", 1397.3)]
)
def test_peak_rule_takes_the_bolt_tests_force_as_pt(name, force, symbol, moment):
    tested = specimen(name)["connection"]["tested"] | {"bolt_strength": f"{force} kip"}
    found = szabo(name, material="tested", bolt_rule="peak", tested=tested)
    assert found["Pt"] == approx(force)
    assert found[symbol] == approx(moment, abs=0.06)


def test_scaled_rule_turns_a_peak_force_into_stress_on_the_thread():
    found = szabo(C, material="tested", tested={"bolt_strength": "76.4 kip"})
    assert found["Fnt"] == approx(113 * 76.4 / 0.462 / 150, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "material", "stiffener", "ratios"),
    [
        (B, "nominal", 55, (1.167, 1.199, 1.185)),
        (B, "tested", 63.6, (1.087, 1.117, 1.141)),
        (D, "nominal", 55, (1.292, 1.259, 1.116)),
        (D, "tested", 69.7, (1.134, 1.105, 1.087)),
    ],
)
def test_stiffener_ratios_match_an_independent_integration(name, material, stiffener, ratios):
    found = szabo(name, material=material, stiffener_yield_stress=f"{stiffener} ksi")
    assert [found[f"stiffener_{place}"] for place in ("root", "middle", "toe")] == approx(ratios, abs=6e-4)


def test_departures_from_aisc_358_are_warned_of():
    found = szabo(D, stiffener_yield_stress="55 ksi")
    assert "13.25 is over AISC 358's 12.86" in found.warned
    assert "whole of bp" in found.warned
    assert (found["flange_slenderness_limit"], found["web_slenderness_limit"]) == approx(
        (6.89, 56.26), abs=0.005
    )


def test_seismic_demand_ignores_coupons_because_ry_stands_for_them():
    assert szabo(B, material="tested")["Mf"] * 12 == approx(63382, abs=0.5)


def test_a_weak_column_flange_governs():
    parts = specimen(B)
    found = Predicted(
        parts["connection"], beam=parts["beam"], column=parts["column"] | inch(flange_thickness=0.625)
    )
    assert found.raw.governing == "Mcf"
    assert found["Mcf"] * 12 == approx(72221 / 4, abs=0.2)


def test_the_hinge_is_ranked_by_the_face_moment_that_it_causes():
    # Mp = 2100 is below Mnp = 2147 at the toe, but 2218 at the face.
    beam = {"yield_stress": f"{2100 * 12 / 846.75} ksi"}
    assert szabo(A, beam).raw.governing == "Mnp"


def test_unused_and_missing_coupons_are_both_warned_of():
    assert "tested materials are not used" in szabo(A).warned
    assert szabo(A).raw.basis == "nominal dimensions, nominal materials"
    assert "no measured dimensions" in szabo(A, geometry="measured").warned
    assert "beam.flange_yield_stress" in szabo(A, material="tested").raw.basis


def test_an_odd_bolt_needs_its_pretension_for_mq_only():
    found = szabo(C, db="0.9 in")
    assert found["Mnp"] == approx(1562.8 * (0.9 / 0.875) ** 2, abs=0.1)
    assert found["Mq"] is None
    assert "needs Tb" in found.raw["Mq"].note
    assert 1234 < szabo(C, db="0.9 in", Tb="50 kip")["Mq"] < found["Mnp"]


def test_pretension_is_the_floor_of_each_bolts_force():
    # Every Pt - Q is under 65 kip, so Mq is the sheets' pretension-only moment, scaled.
    assert szabo(C, Tb="65 kip")["Mq"] * 12 == approx(11785 * 65 / 49, abs=1)


@pytest.mark.parametrize(("tp", "cause"), [("2.5 in", "shear yields"), ("0.2 in", "no prying arm")])
def test_prying_outside_its_model_is_null_and_not_clamped(tp, cause):
    found = szabo(C, tp=tp)
    assert found["Mq"] is None
    assert cause in found.raw["Mq"].note
    assert cause in found.warned
    assert "tp = " in found.warned


@pytest.mark.parametrize(
    ("keys", "blamed"),
    [
        (inch(go=4), "go"),
        (inch(g=1), "g"),
        (inch(pfi=21), "pfi"),
        (inch(pb=0.5), "pb"),
        (inch(Lh=9), "Lh"),
        ({"Tb": "490 kip"}, "Tb"),
        ({"geometry": "measured", "measured": inch(bp=9)}, "go"),
    ],
)
def test_a_plate_that_cannot_be_built_is_refused_by_key(keys, blamed):
    with pytest.raises(InputError, match=f"specimen.connection.{blamed}:"):
        szabo(C, **keys)


def test_absurd_sizes_are_an_input_error():
    with pytest.raises(InputError, match="check the units"):
        szabo(C, tp="1e200 in")


def test_8es_from_plan_keys_matches_design_guide_4():
    plate = {"kind": "8ES", **inch(bp=9, tp=1, g=5.5, pfo=1.75, pfi=1.75, pb=3, de=1.25, db=1), **STEEL}
    found = Predicted(plate, beam=i_shape(20.8, 8.22, 0.522, 0.375, 50))
    assert (found["Y"], found["Mnp"] * 12) == approx((277.6, 11470), rel=3e-4)
    assert found["Mq"] is None


def test_8es_with_a_long_edge_takes_case_2():
    plate = {"kind": "8ES", **inch(bp=9, tp=1, g=4, pfo=2, pfi=2, pb=3, de=3.5, db=1), **STEEL}
    # s = 3 and the arms are 28.5, 25.5, 20.5 and 17.5; this is AISC 358's own form of the sum.
    by_hand = 4.5 * (28.5 / 3 + 25.5 / 2 + 20.5 / 2 + 17.5 / 3)
    by_hand += 0.5 * (28.5 * 5.25 + 25.5 * 2.75 + 20.5 * 4.25 + 17.5 * 3.75) + 4
    assert Predicted(plate, beam=i_shape(24, 9, 1, 0.5))["Y"] == approx(by_hand)


def test_4e_lets_s_stand_for_a_long_inner_pitch():
    plate = {"kind": "4E", **inch(bp=9, tp=0.5, g=4, pfo=2, pfi=4, db=1), **STEEL}
    found = Predicted(plate, beam=i_shape(24, 9, 1, 0.5, 50))
    assert found["Y"] == approx(4.5 * (18.5 * 2 / 3 + 25.5 / 2 - 0.5) + 0.5 * 18.5 * 6)
    assert found["Mnp"] * 12 == approx(2 * 90 * math.pi / 4 * 44)
    assert found.raw["Mp"].signal == "face_moment"
    assert "Mq is not available" in found.warned


def test_4es_with_a_short_edge_gives_both_readings():
    plate = {"kind": "4ES", **inch(bp=8.04, tp=1, g=5.5, pfo=2, pfi=2, de=1.625, db=1.25), **STEEL}
    beam = i_shape(23.7, 7.04, 0.6, 0.43, 50)
    found = Predicted(plate, beam=beam)
    assert (found["Y"], found["Y_2de"]) == approx((207.1, 223.2), abs=0.05)
    assert "sources disagree" in found.warned
    assert Predicted(plate | {"edge_rule": "2de"}, beam=beam)["Y"] == approx(223.2, abs=0.05)


@given(st.floats(0.4, 1.2), st.floats(0.75, 2.5), st.floats(1.2, 2.5))
def test_prying_never_adds_strength_and_mpl_goes_as_thickness_squared(tp, de, pitch):
    sizes = inch(de=de, pfo=pitch, pfi=pitch)
    found = szabo(C, **sizes, **inch(tp=tp))
    assert found["Mq"] is None or found["Mq"] < found["Mnp"]
    assert found["Mpl"] == approx(szabo(C, **sizes)["Mpl"] * (tp / 0.75) ** 2)
