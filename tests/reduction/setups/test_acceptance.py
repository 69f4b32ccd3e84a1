import numpy as np
import pytest

from protocols.sequences.listed import Peaks
from reduction.cycles.cycles import find_cycles
from reduction.model.options import Acceptance
from reduction.setups.acceptance import FrameRecord, moment_frame_verdicts
from reduction.setups.evidence import Evidence
from tests.support import cyclic

OPENING = [(0.01, 0.7), (-0.01, -0.7), (0.02, 0.9), (-0.02, -0.9)]


def judge(points, plastic_moment=1.0, **options):
    drift, moment = np.array([(0, 0), *points], dtype=float).T
    evidence = Evidence(find_cycles(drift, moment), protocol=Peaks(name="peaks", peaks=[0.01, -0.01]))
    options = Acceptance(equivalent_sequence="these tests are of one cycle", **options)
    verdicts = moment_frame_verdicts(FrameRecord(drift, moment, plastic_moment), evidence, options)
    return {verdict.name: verdict for verdict in verdicts}


@pytest.mark.parametrize(
    ("last_cycle", "passed"),
    [
        ([(0.04, 0.80), (-0.04, -0.80), (0, 0.5)], True),
        ([(0.04, 1.1), (-0.04, -0.79), (0, 0.5)], False),
        ([(0.03981, 1.1), (-0.03981, -1.1), (0, 0.5)], True),
        ([(0.04, 1.1), (-0.03979, -1.1), (0, 0.5)], None),
        ([(0.04, 1.1), (-0.04, -1.1), (-0.035, -0.7)], None),
        ([(0.03, 1.1), (0.031, 0.2)], False),
        ([(0.04, 12), (-0.04, -12), (0, 5)], None),
    ],
    ids=["just enough", "weak one way", "in tolerance", "short", "unfinished", "fractured first", "absurd"],
)
def test_the_special_frame_verdict(last_cycle, passed):
    verdicts = judge(OPENING + last_cycle)
    assert verdicts["SMF"].passed is passed
    assert verdicts["IMF"].passed is True and verdicts["IMF"].cycle == 2


def test_both_directions_must_be_strong_in_the_same_cycle():
    assert (
        judge([*OPENING, (0.04, 1), (-0.04, -0.7), (0.04, 0.7), (-0.04, -1), (0, 0.5)])["SMF"].passed is False
    )


def test_a_verdict_shows_its_evidence_and_obeys_the_tolerance():
    points = [*OPENING, (0.0393, 1.1), (-0.041, -0.95), (0, 0.5)]
    verdict = judge(points, tolerance=0.02)["SMF"]
    evidence = {each.name: each.value for each in verdict.evidence}
    assert (verdict.cycle, evidence["drift"], evidence["ratio"], evidence["tolerance"]) == (
        3,
        0.0393,
        0.95,
        0.02,
    )
    assert "too little data" in judge(points, tolerance=0.01)["SMF"].reason


def test_no_verdict_is_given_without_mp_or_with_a_reversed_load():
    assert "yield_stress" in judge([*OPENING, (0, 0.5)], None)["IMF"].reason
    reversed_load = judge([(x, -y) for x, y in [*OPENING, (0, 0.5)]])["IMF"]
    assert reversed_load.passed is None and "signs" in reversed_load.reason


def dense(amplitudes, strength=1.0):
    drift = cyclic.ramps(cyclic.both_ways(amplitudes))
    return drift, strength * cyclic.yielding(drift)


def special(drift, moment):
    return judge(zip(drift, moment, strict=True))["SMF"]


@pytest.mark.parametrize(("largest", "passed"), [(0.02, None), (0.04, True)])
def test_spikes_in_the_drift_neither_pass_a_specimen_nor_undo_a_sound_cycle(largest, passed):
    drift, moment = dense([0.01, 0.02, largest])
    drift[np.argmax(drift >= 0.02)] += 0.03
    drift[np.argmax(drift <= -0.02)] -= 0.03
    verdict = special(drift, moment)
    assert verdict.passed is passed and ("spike" in verdict.reason) is (passed is None)


def test_a_spike_in_the_moment_is_no_loss_of_strength():
    drift, moment = dense([0.004, 0.005])
    moment[60] = 1.5
    assert special(drift, moment).passed is None


@pytest.mark.parametrize(
    ("fault", "word"),
    [
        (lambda drift, moment: (25.4 * drift, moment), "tip"),
        (lambda drift, moment: (drift, moment / 1000), "unit"),
        (lambda drift, moment: (drift, np.random.default_rng(0).normal(0, 1e-3, len(drift))), "dead"),
        (lambda drift, moment: (drift, np.where(np.arange(len(drift)) < 300, moment, 0.5)), "frozen"),
    ],
)
def test_evidence_that_no_specimen_could_give_decides_nothing(fault, word):
    verdict = special(*fault(*dense([0.01, 0.02, 0.04])))
    assert verdict.passed is None and word in verdict.reason


@pytest.mark.parametrize("strength", [0.5, 0.1])
def test_a_specimen_that_is_simply_weak_fails(strength):
    assert special(*dense([0.01, 0.02, 0.04], strength)).passed is False


def test_a_specimen_that_carries_nothing_after_a_fracture_fails():
    drift, moment = dense([0.01, 0.02, 0.04])
    moment[np.argmax(drift > 0.03) :] = 0
    assert special(drift, moment).passed is False
