"""A short, seeded run of the state machine. `python -m benchmarks mishaps` runs 10,000 sequences."""

from hypothesis import HealthCheck, settings
from hypothesis.stateful import run_state_machine_as_test

from tests.support.mishaps import Mishaps


def test_no_sequence_of_words_faults_and_kills_breaks_the_five_rules(tmp_path, monkeypatch):
    monkeypatch.setattr(Mishaps, "scratch", tmp_path)
    short = settings(max_examples=25, stateful_step_count=12, suppress_health_check=list(HealthCheck))
    run_state_machine_as_test(Mishaps, settings=short)
