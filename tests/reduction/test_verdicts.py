"""The rule: a verdict stands only on evidence that no check doubts."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from reduction.report import summary
from strongfloor.plan import parse_plan
from strongfloor.workflows.sources import open_source
from tests.support.connection_records import (
    ARM,
    MP_LOAD,
    PLAN,
    SEQUENCE,
    YIELD_DRIFT,
    Lab,
    Readings,
    cycled,
    from_row,
)
from tests.support.loops import AISC

LABS = {
    "plain": Lab(),
    "noisy, metric, negative first": Lab(noise=6, metric=True, first=-1),
    "coarse and rounded": Lab(step=0.001, noise=0.3, rounded=True),
    "with pauses": Lab(pauses=True, step=0.0005),
    "thinned": Lab(step=0.0001, thinned=True),
}
ONWARD = [*SEQUENCE, 0.05, 0.05]


@pytest.fixture(params=LABS.values(), ids=LABS)
def lab(request):
    return request.param


def outcome(results):
    return [verdict.word for verdict in results.verdicts]


def test_a_sound_specimen_passes_in_the_first_cycle_at_each_angle(lab):
    results = cycled(lab).reduce()
    assert [(verdict.word, verdict.cycle, verdict.caveats) for verdict in results.verdicts] == [
        ("passed", 29, ()),
        ("passed", 25, ()),
    ]
    assert (results.warnings, results.failures) == ([], [])


@pytest.mark.parametrize("then", [(0, -YIELD_DRIFT), (0.001, -0.016, -0.014, -0.0145), (-0.003, -0.018)])
def test_unloading_at_the_end_makes_no_cycle(lab, then):
    results = cycled(lab, then=then).reduce()
    assert [cycle.complete for cycle in results.cycles] == [True] * 30
    assert max(abs(part / peak.x) for peak in results.analysis.peaks for part in peak.parts.values()) < 1
    assert outcome(results) == ["passed", "passed"]


@pytest.mark.parametrize("left_out", [slice(0, 28), slice(3, 4), slice(22, 24), slice(27, 28)])
def test_a_pass_needs_every_cycle_before_it(left_out):
    amplitudes = list(ONWARD)
    del amplitudes[left_out]
    verdict = cycled(amplitudes=amplitudes).reduce().verdicts[0]
    assert verdict.passed is None and "K2.4b" in verdict.reason


def test_extra_cycles_and_an_overshoot_do_no_harm():
    amplitudes = [0.001, 0.002, *AISC[:20], 0.012, 0.005, *AISC[21:], 0.03, 0.04]
    assert outcome(cycled(amplitudes=amplitudes).reduce()) == ["passed", "passed"]


@pytest.mark.parametrize(("applied", "passed"), [([0.004, 0.01, 0.02, 0.04], True), ([0.004, 0.04], None)])
def test_a_sequence_declared_equivalent_must_itself_be_followed(applied, passed):
    more = (
        '[acceptance]\nequivalent_sequence = "by our fatigue study"\n'
        '[protocol]\nname = "peaks"\npeaks = [0.004, -0.004, 0.01, -0.01, 0.02, -0.02, 0.04, -0.04]'
    )
    verdict = cycled(amplitudes=applied).reduce(more).verdicts[0]
    assert verdict.passed is passed and verdict.word != "passed"
    assert "equivalent to AISC 341 K2.4b: by our fatigue study" in verdict.caveats[0]


@pytest.mark.parametrize("key", ["tolerance = 0.02", "strength_ratio = 0.7"])
def test_loosened_criteria_are_never_a_plain_pass(key):
    results = cycled().reduce(f"[acceptance]\n{key}")
    found = summary.as_json(results)["acceptance"]["SMF"]
    assert (found["passed"], found["relaxed"]) == (True, True)
    assert "SMF passed" not in summary.as_text(results)
    assert found["caveats"][0] in summary.as_text(results)


@pytest.mark.parametrize("goes_on", [False, True])
@pytest.mark.parametrize(
    ("step", "at", "words"),
    [
        (0.015, 0.012, ["failed", "failed"]),
        (0.03, 0.0, ["failed", "passed"]),
        (0.03, 0.028, ["failed", "passed"]),
        (0.04, 0.03, ["passed", "passed"]),
    ],
)
def test_a_fracture_fails_only_before_qualification(lab, step, at, words, goes_on):
    test = cycled(lab)
    assert outcome(test.broken(test.row(step, at), goes_on).reduce()) == words


def test_nothing_after_a_fracture_is_achieved():
    test = cycled(amplitudes=ONWARD)
    opening = np.maximum(test.drift, 0)
    results = test.broken(test.row(0.03, 0.02), goes_on=True).reduce(
        '[protocol]\nname = "aisc341"\nthrough = 0.05', ', calipers = "C"', C=opening
    )
    found = summary.as_json(results)
    assert results.analysis.audit.counts == (54, 64)
    assert [cycle["positive"]["after_failure"] for cycle in found["cycles"]] == [False] * 27 + [True] * 5
    assert found["separation"]["C"]["peak"] == approx(0.03)
    assert max(abs(peak["x"]) for peak in found["peaks"]) == approx(0.03, abs=1e-4)
    for backbone in found["backbones"].values():
        assert abs(backbone["ultimate_x"]) == approx(0.03, abs=1e-4) and not backbone["lower_bound"]


def test_a_fracture_that_the_plan_denies_is_still_mentioned():
    test = cycled()
    verdict = test.broken(test.row(0.03, 0.02)).reduce('failure_at = "none"').verdicts[0]
    assert verdict.passed is None and "cycle 28 was no failure" in verdict.caveats[-1]


@pytest.mark.parametrize("stopped", [False, True])
@pytest.mark.parametrize("at", [0.02, -0.0145], ids=["under load", "near zero load"])
def test_a_load_cell_that_dies_is_no_fracture(lab, at, stopped):
    test = cycled(lab)
    row = test.row(0.03, at)
    test.load[row:] = 0
    results = (test.until(row + round(0.03 / lab.step)) if stopped else test).reduce()
    assert results.failures == []
    assert outcome(results) == ["withheld", "passed"]


def test_a_dead_load_cell_is_seen_though_the_run_ends_at_once():
    test = cycled()
    row = test.row(0.03, 0.02)
    test.load[row:] = 0
    spoilt = test.until(row + 2)
    verdict = spoilt.reduce().verdicts[0]
    assert verdict.word == "withheld"
    [declared] = re.findall(r'failure_at = "[^"]*"', verdict.reason)
    assert spoilt.reduce(declared).verdicts[0].word == "failed"


@pytest.mark.parametrize(
    "more",
    [
        '[acceptance]\ndrift = "net"',
        '[protocol]\nname = "aisc341"\ndrift = "net"',
        '[acceptance]\nequivalent_sequence = "it is"',
    ],
)
def test_criteria_that_the_plan_cannot_support_are_refused(more):
    text = '[test]\nname = "T"\n' + PLAN.replace("ROLES", "") + more
    [problem] = parse_plan(text, Path("plan.toml")).problems
    assert re.search("supports|protocol", str(problem))


FAULTS = {
    "tip slips": lambda row: {"Tip": from_row(row, lambda tip: tip + 0.006 * ARM)},
    "tip slips back": lambda row: {"Tip": from_row(row, lambda tip: tip - 0.006 * ARM)},
    "tip freezes": lambda row: {"Tip": from_row(row, lambda tip: tip[row])},
    "load freezes": lambda row: {"P": from_row(row, lambda load: load[row])},
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_withholds_only_the_verdicts_that_come_after_it(lab, fault):
    test = cycled(lab, ONWARD)
    assert outcome(test.reduce(**FAULTS[fault](test.row(0.03, 0.01)))) == ["withheld", "passed"]
    assert outcome(test.reduce(**FAULTS[fault](test.row(0.05, 0.01)))) == ["passed", "passed"]


def test_a_large_late_jump_does_not_hide_a_small_early_one():
    test = cycled(amplitudes=ONWARD)
    early = from_row(test.row(0.03, 0.01), lambda tip: tip + 0.4)
    late = from_row(test.row(0.05, 0.01), lambda tip: tip + 3)
    assert outcome(test.reduce(Tip=lambda tip: late(early(tip)))) == ["withheld", "passed"]


@pytest.mark.parametrize("rows", [1, 6])
def test_the_repair_that_a_verdict_names_restores_it(rows):
    test = cycled(Lab(step=0.0001), ONWARD)
    row = test.row(0.03, 0.01)
    spoil = {"Tip": lambda tip: tip + np.interp(np.arange(len(tip)), [row, row + rows], [0, 1.2])}
    [repair] = re.findall(r"\{.*\}", test.reduce(**spoil).verdicts[0].reason)
    verdict = test.reduce(f"repairs = [{repair}]", **spoil).verdicts[0]
    assert verdict.passed and "repaired" in verdict.caveats[0]


@pytest.mark.parametrize("limits", [(-0.75, 0.75), (-0.75, 2), (-2, 0.9)])
def test_a_clipped_load_is_seen_as_clipped(lab, limits):
    results = cycled(lab).reduce(P=lambda load: load.clip(*np.multiply(limits, MP_LOAD)))
    assert [warning.name for warning in results.warnings] == ["saturated:P"]
    assert outcome(results) == ["withheld", "withheld"]


def test_a_load_that_clips_only_after_qualification_leaves_the_verdict(lab):
    test = cycled(lab, ONWARD)
    test.load[:] *= 1 + 4 * np.maximum.accumulate(np.abs(test.drift))  # it hardens
    results = test.reduce(P=lambda load: load.clip(-145, 145))
    assert [warning.name for warning in results.warnings] == ["saturated:P"]
    assert outcome(results) == ["passed", "passed"]


def test_a_weak_specimen_with_a_level_plateau_fails(lab):
    assert outcome(cycled(lab, strength=0.75).reduce()) == ["failed", "failed"]


@pytest.mark.parametrize("scale", [2.54, 1.5, 0.6])
def test_a_tip_at_the_wrong_scale_decides_nothing(lab, scale):
    assert outcome(cycled(lab, AISC).reduce(Tip=lambda tip: tip * scale)) == ["withheld", "withheld"]


@pytest.mark.parametrize(
    ("more", "last", "word"),
    [
        ("", [], "not decided"),
        ("", [0.05, 0.05, 0.06], "passed"),
        ('[acceptance]\ndrift = "total"', [], "met the plan's own criteria"),
    ],
)
def test_measured_support_movement_is_no_drift(more, last, word):
    test = cycled(amplitudes=[*SEQUENCE, *last])
    verdict = test.reduce(more, ', column_slip = "Slip"', Slip=0.22 * ARM * test.drift).verdicts[0]
    assert verdict.word == word
    assert re.search("supports'|total drift", verdict.caveats[0])


def test_ramps_that_end_on_net_drift_are_audited_and_judged_on_it():
    test = cycled()
    slip = 0.2 * ARM * test.drift
    more = '[protocol]\nname = "aisc341"\ndrift = "net"'
    results = test.reduce(more, ', column_slip = "Slip"', Slip=slip, Tip=lambda tip: tip + slip)
    assert results.analysis.audit.counts == (60, 60)
    assert [(verdict.word, verdict.caveats) for verdict in results.verdicts] == [("passed", ())] * 2


@pytest.mark.parametrize(("step", "word"), [(0.02, "withheld"), (0.04, "passed")])
def test_a_tip_that_parts_from_the_stroke_is_doubted_from_then(step, word):
    test = cycled(amplitudes=[*ONWARD, 0.06, 0.06, 0.07, 0.07])
    stroke = from_row(test.row(step, 0), lambda travel: travel / 2)(1.05 * ARM * test.drift)
    results = test.reduce('[actuator]\nstroke_channels = "S"', S=stroke)
    assert [warning.name for warning in results.warnings] == ["disagrees:S"]
    assert outcome(results) == [word, "passed"]


TRIALS = Path(__file__).parent / "data" / "verdicts"
EXPECTED = json.loads((TRIALS / "expected.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", EXPECTED)
def test_each_stored_trial_gets_its_verdict(name):
    results = open_source([TRIALS / name / "record.csv"], TRIALS / name / "plan.toml")[0].reduce()
    assert results.verdicts[0].passed is EXPECTED[name]["SMF"], EXPECTED[name]["why"]
    assert len(results.cycles) <= 30


def test_ut04_passes_as_a_test_that_followed_the_sequence(records):
    """Its force is scaled to this beam, so only the history, the checks and the late fracture are its own."""
    drift, force = (np.loadtxt(records / "ut04-moment-connection" / f"Test_{name}.txt") for name in "uF")
    rest = np.zeros(20)
    results = Readings(Lab(noise=0), np.append(rest, drift), np.append(rest, force) * 0.42).reduce()
    assert [(verdict.word, verdict.cycle) for verdict in results.verdicts] == [("passed", 29), ("passed", 25)]
    assert results.analysis.audit.followed
