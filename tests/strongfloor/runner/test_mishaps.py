"""A short, seeded run of the state machine. `python -m benchmarks mishaps` runs 10,000 sequences."""

from hypothesis import HealthCheck, settings
from hypothesis.stateful import run_state_machine_as_test

from tests.support.mishaps import Mishaps


def test_no_sequence_of_words_faults_and_kills_breaks_the_five_rules(tmp_path, monkeypatch):
    monkeypatch.setattr(Mishaps, "scratch", tmp_path)
    short = settings(max_examples=25, stateful_step_count=12, suppress_health_check=list(HealthCheck))
    run_state_machine_as_test(Mishaps, settings=short)


def test_a_load_cell_that_fails_at_a_hold_is_not_taken_for_a_sag():
    machine = Mishaps()
    rig = {"specimen": "beam", "slack": 0.375, "has_relay": True, "stroke_gain": 1.01, "noise": 3}
    machine.begin(**rig, limit=60, action="hold", breaks=False, blocks=75)
    machine.a_sensor_fails(("FORCE", "reversed"), 1.2, -1)
    assert list(machine.day.runner.sensing.faults) == ["FORCE"]
    machine.teardown()
