"""What a run's log puts into its report, and doubts that must show beside the numbers they touch."""

from dataclasses import replace

import pytest

from daq.runfolder.events import Event
from reduction.model.warnings import RecordWarning
from reduction.pipeline import evaluate
from reduction.report import run_log, tables, wording
from reduction.report.chapters import compose
from reduction.report.context import Contents, Context
from reduction.report.settings import ReportSettings
from tests.support.connection_records import ARM, SEQUENCE, cycled, from_row

PROTOCOL = '[protocol]\nname = "aisc341"\nthrough = 0.04'
STALLED = "the actuator is not following"


@pytest.fixture(scope="module")
def sound():
    return cycled().reduce(PROTOCOL)


def logged(results, *entries):
    events = [Event(2 * time, time, "", kind, text, data) for time, kind, text, data in entries]
    origin = replace(results.origin, events=events)
    return evaluate(origin, results.history, results.x.name, results.y.name, results.deriver)


def pages(results, folder):
    """Give the text of the first page, and of the rest."""
    context = Context("T", "S", [], ReportSettings(), folder, {}, True)
    hysteresis = type("Chart", (), {"name": "hysteresis", "caption": "", "panels": []})
    text = str(compose(results, Contents([], [hysteresis], [], None), context)._blocks)
    return text.split("Evidence for the verdicts")


def test_each_change_is_listed_in_words_however_long_the_log(sound, tmp_path):
    notes = [(time, "note", "whitewash", {}) for time in range(200)]
    changes = [
        (150, "limit", "the limit face_moment was set to 2500 kip*ft", {}),
        (151, "limit", "the limit load_drop was set to 0.3", {}),
        (152, "edit", "cycle 10 is left out", {}),
    ]
    first, rest = pages(logged(sound, *notes[:150], *changes, *notes[150:]), tmp_path)
    assert "2 changes of limit; 1 change of protocol" in first
    assert "the limit on moment at the column face was set to 2500" in rest
    assert "the limit on load drop was set to 0.3" in rest and "cycle 10 is left out" in rest


def test_one_mishap_is_one_row_but_a_warning_stays(sound):
    results = logged(
        sound,
        (90, "alarm", "CLP01 reached 0.3 in", {}),
        (90, "alarm", f"{STALLED}. Type match", {}),
        (90, "hold", STALLED, {}),
        (90, "trip", f"heartbeat stopped: {STALLED}", {}),
    )
    assert [row[-2] for row in run_log.events(results).rows] == ["alarm", "trip"]
    assert run_log.interventions(results.origin.events) == "1 trip of the rig"


def test_a_rejoined_sensor_passes_and_is_named_as_a_repair(sound, tmp_path):
    data = {"channel": "Tip", "unchanged": False, "off": 0.02}
    results = logged(sound, (900, "rejoin", "Tip was rejoined, with 0.8 in added", data))
    assert [verdict.passed for verdict in results.verdicts] == [True, True]
    first, rest = pages(results, tmp_path)
    assert "Tip was rejoined, with 0.8 in added" in first and "No repairs were made" not in rest


@pytest.mark.parametrize("data", [{"passed": True, "matches": True}, {"passed": True, "matches": False}, {}])
def test_commissioning_is_cited_and_page_one_warns_unless_it_vouches(sound, tmp_path, data):
    first, rest = pages(logged(sound, (0, "commissioning", "proof.json, of 2026-03-02", data)), tmp_path)
    assert "commissioning: proof.json, of 2026-03-02" in rest
    assert ("proof.json" in first) == (not data.get("matches"))


def test_an_aborted_attempt_is_no_miss_of_a_step_that_was_achieved():
    results = cycled(amplitudes=[*SEQUENCE[:26], 0.025, *SEQUENCE[26:]]).reduce(PROTOCOL)
    assert max(abs(row["worst_miss"]) for row in tables.audit(results).records()) < 1
    assert wording.audit_text(results).endswith(
        "60 of 60 prescribed peaks were reached within 5%, with 2 more on the way"
    )


def test_an_audit_of_a_slipped_tip_says_that_it_is_doubtful():
    readings = cycled()
    results = readings.reduce(PROTOCOL, Tip=from_row(readings.row(0.03, 0.01), lambda tip: tip + 1.2))
    assert wording.audit_text(results).endswith("doubtful, as the readings are")


def test_a_pass_says_why_the_step_at_the_angle_was_not_judged():
    readings = cycled(amplitudes=[*SEQUENCE, 0.05])
    slip = 0.0005 * ARM * readings.load / readings.load.max()
    smf = readings.reduce(roles=', column_slip = "S"', S=slip).verdicts[0]
    assert (smf.passed, smf.cycle) == (True, 31)
    assert any("cycle 29 reached 0.04 rad only if" in text and "0.0395" in text for text in smf.caveats)


def test_symbols_are_printed_without_underscores():
    text = wording.with_symbols("Mpl, M_yb, F_Tnm and theta_contact, by COMMAND_IN")
    assert text == "Mpl, Myb, F(Tnm) and θ(contact), by COMMAND_IN"


@pytest.mark.parametrize(
    ("signal", "is_doubtful"), [("displacement", True), ("load", False), ("drift", False)]
)
def test_an_audit_is_doubted_with_the_signal_that_it_reads(sound, signal, is_doubtful):
    results = logged(sound)
    vars(results)["warnings"] = [RecordWarning("dead", "X", "X is dead", (signal,))]
    assert ("doubtful" in wording.audit_text(results)) == is_doubtful
