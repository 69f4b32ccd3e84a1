from pytest import approx

from reduction.sources.two_columns import plain_source
from tests.support.loops import AISC, cycling, frame_source, plain, plan_of, ramps, record_of


def audited(columns, protocol):
    plan = plan_of(f"[protocol]\n{protocol}")
    return plain_source(record_of(columns), 1, 2, protocol=plan.protocol).reduce().analysis.audit


def test_skipped_and_short_cycles_are_counted_in_their_own_steps():
    amplitudes = AISC[1:]
    amplitudes[-3] = 0.018
    x = cycling(amplitudes, 2e-4)
    audit = audited({"Drift (%)": 100 * x, "y": x}, 'name = "aisc341"\nthrough = 0.03')
    positive = [each for each in audit.targets if each.direction > 0]
    assert [each.achieved for each in positive] == [5, 6, 6, 4, 2, 1, 2]
    assert positive[5].worst_miss == approx(-0.1)
    assert audit.counts == (52, 56)
    assert not audit.followed


def test_peaks_past_the_plans_last_step_are_reported_as_following():
    assert (
        frame_source()
        .reduce()
        .analysis.audit.text.endswith("60 of 60 prescribed peaks were reached within 5%; 4 more followed")
    )


def test_load_steps_are_audited_where_they_unload():
    load = ramps([20, 0, 27, 0], 0.1)
    protocol = 'name = "steps"\nsteps = ["10 kN", "20 kN", "30 kN"]\nunload_after = 2'
    audit = audited({"x (mm)": load / 10, "Load (kN)": load}, protocol)
    assert [(each.value, each.achieved) for each in audit.targets] == [(20e3, 1), (30e3, 0)]


def test_aisc_sequence_is_recognised_in_a_displacement_with_its_arm():
    x = 194.25 * cycling(AISC, 2e-4)
    audit = plain(x, x).analysis.audit
    assert "K2.4b" in audit.title
    assert audit.scale == approx(194.25)
    assert audit.followed


def test_another_sequence_is_not_taken_for_aisc():
    x = cycling([0.004 * 1.4 ** (cycle // 2) for cycle in range(22)], 2e-4)
    assert plain(x, x).analysis.audit is None
