import numpy as np
from pytest import approx

from calibration.conversion import Conversion
from daq.units import KIP
from reduction.analysis.bolts import BoltCurve, bolt_strain
from reduction.model.warnings import RecordWarning
from reduction.report import plan_tables, printed_tables, summary
from reduction.sources.data_file import file_source
from tests.support.loops import cycling, plan_of, record_of

PLAN = """
[specimen.bolts]
grade = "A490"
diameter = "3/4 in"
tested_strength = "54.6 kip"
[setup]
kind = "load-deformation"
roles = { load = "P", deformation = "D", bolts = "B", calipers = "C" }
"""


def reduced(more=""):
    x = cycling([1, 2, 3])
    lost = 2 * np.floor(np.maximum.accumulate(x) + 1e-9)  # 2 kip at the first peak of each step
    columns = {
        "P (kip)": 10 * x,
        "D (in)": x,
        "B (kip)": 36 + 10 * np.maximum(x, 0) - lost,
        "C (in)": np.maximum(x, 0) / 10,
    }
    return file_source(record_of(columns), plan_of(PLAN + more).reduction_settings(), {}, {}).reduce()


def test_estimate_follows_the_curve_unloads_elastically_and_takes_no_compression():
    curve = BoltCurve((0, 40, 140), (0, 40, 50), "")
    assert curve.estimate(np.array([30, 60, 45, np.nan, 200, 100.0])) == approx(
        [30, 42, 27, np.nan, 50, 0], nan_ok=True
    )


def test_pretension_lost_and_separation_are_given_by_step():
    results = reduced()
    assert [row["pretension_lost"] for row in plan_tables.bolt_steps(results).records()] == approx([2, 4, 6])
    assert [row["widest"] for row in plan_tables.separation_steps(results).records()] == approx(
        [0.1, 0.2, 0.3]
    )


def test_linear_force_above_the_tested_strength_has_an_estimate_below_it():
    results = reduced()
    bolt, knee = summary.as_json(results)["bolts"]["B"], 54.6 * 130 / 150
    assert bolt["peak"] == approx(61.8)
    assert bolt["peak_estimate"] == approx(knee + 0.1 * (61.8 - knee))
    assert bolt["beyond_proof"] == np.sum(results.history["B"] > 40.13 * KIP)  # 120 ksi on 0.3345 in^2


def test_plans_bolt_curve_replaces_the_assumed_one():
    results = reduced('[reduction]\nbolt_curve = [["41.8 kip", "41.8 kip"], ["81.8 kip", "51.8 kip"]]')
    assert summary.as_json(results)["bolts"]["B"]["peak_estimate"] == approx(46.8)


def test_a_bolt_has_a_strain_only_if_a_straight_line_joins_it_to_the_force():
    def strain(**keys):
        return bolt_strain(Conversion(channel="B", dimension="force", **keys), np.array([250e3]))

    assert strain(raw_unit="mV/V", terms=(-1.9, 2.0), coefficients=(0.0, 125e6)) == approx([0.002])
    assert strain(raw_unit="mV/V", terms=(-1.9, 2.0), coefficients=(0.0, 125e6, 1e9)) is None
    assert strain(raw_unit="kN") is None


def test_a_steady_bolt_above_the_assumed_yield_keeps_its_force():
    x = cycling([1, 2, 3])
    columns = {"P (kip)": 10 * x, "D (in)": x, "B (kip)": np.full(len(x), 36.0), "C (in)": 0 * x}
    plan = plan_of(PLAN.replace("A490", "A325").replace('tested_strength = "54.6 kip"', ""))
    [bolt] = plan_tables.bolts(
        file_source(record_of(columns), plan.reduction_settings(), {}, {}).reduce()
    ).records()
    assert (bolt["peak_estimate"], bolt["pretension_lost_estimate"]) == approx((36, 0))


def test_an_a325_bolt_that_returns_to_its_pretension_from_below_the_shanks_yield_loses_nothing():
    x = cycling([1, 2, 3])
    columns = {"P (kip)": 10 * x, "D (in)": x, "B (kip)": 28 + 3 * np.maximum(x, 0), "C (in)": 0 * x}
    plan = plan_of(PLAN.replace("A490", "A325").replace('tested_strength = "54.6 kip"', ""))
    results = file_source(record_of(columns), plan.reduction_settings(), {}, {}).reduce()
    [bolt] = plan_tables.bolts(results).records()
    assert bolt["peak_estimate"] == approx(bolt["peak"]) and bolt["peak"] > 36
    assert bolt["pretension_lost_estimate"] == approx(bolt["pretension_lost"])


def test_a_doubted_bolt_is_said_to_spoil_its_own_results():
    results = reduced()
    vars(results)["warnings"] = [RecordWarning("saturated", "B", "B is saturated", ("B",))]
    assert plan_tables.warnings(results).records()[0]["affects"] == "Its bolt force and loss of pretension"
    assert "forces of B are doubtful" in printed_tables.bolt_forces(results).note
