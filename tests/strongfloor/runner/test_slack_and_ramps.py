"""The small move, slack and ramps to a load, judged by the rig's true load and motion."""

import pytest

from daq.units import INCH
from tests.strongfloor.runner.test_recovery import (
    PEAKS,
    SMALL_PEAKS,
    STIFF,
    refused,
    true_peaks,
)


@pytest.mark.parametrize("stiff", [False, True])
@pytest.mark.parametrize("slack", [0, 1 / 8, 5 / 16, 3 / 8])
def test_slack_is_found_and_holds_nothing(day, slack, stiff):
    faults = [{"kind": "slack", "size": f"{slack} in"}] * bool(slack) + [STIFF] * stiff
    day = day(*faults, protocol=SMALL_PEAKS if stiff else {})
    day.do("preflight")
    assert day.runner.facts.slack / INCH == pytest.approx(slack, abs=0.005) and day.greatest_load < 30
    day.do("arm", "start")
    assert day.word == "finished" and not [alarm for alarm in day.alarms() if alarm.data["action"] != "warn"]
    assert true_peaks(day) == pytest.approx(
        [0.05, -0.05, 0.1, -0.1, 0] if stiff else PEAKS, rel=0.01, abs=0.002 if stiff else 0.01
    )


def test_a_dead_load_cell_is_not_taken_for_slack(day):
    day = day(STIFF, {"kind": "dead", "channel": "FORCE"}, protocol=SMALL_PEAKS)
    day.do("preflight")
    assert day.word == "recovering" and day.greatest_load < 19


def steps(*loads):
    return {"name": "steps", "peaks": None, "steps": [f"{load} kip" for load in loads], "hold": "1 s"}


def test_a_load_ramp_on_a_hardening_specimen_has_a_cap_that_resume_does_not_renew(day):
    day = day(protocol=steps(100, 180)).begin()
    day.rig.linkage._specimen._steel._hardening = 0.1
    day.rest()
    stopped_at = day.stroke
    day.say("acknowledge")
    refused(day, "resume", "ramp_travel")
    day.do("jog -0.01 in")
    day.tries("resume")
    day.rest()
    assert day.stroke == pytest.approx(stopped_at, abs=0.1) and stopped_at < 7
    day.do("acknowledge", "limit ramp_travel 6 in", "resume")
    assert day.stroke > stopped_at + 1


def test_a_spike_does_not_reach_a_load(day):
    day = day(protocol=steps(30, 60)).begin()
    day.until(lambda: day.load > 10)
    day.inject("spike", channel="FORCE", size="40 kip")
    day.until(lambda: day.reached)
    assert day.load == pytest.approx(30, abs=0.3)


@pytest.mark.parametrize(("stiff", "slack"), [((), "3/8 in"), ((STIFF,), "1/8 in"), ((STIFF,), "1/4 in")])
def test_a_load_step_through_slack_lands_on_its_load(day, stiff, slack):
    day = day({"kind": "slack", "size": slack}, *stiff, protocol=steps(10))
    day.do("preflight", "arm")
    day.greatest_load = 0
    day.do("start")
    assert day.greatest_load == pytest.approx(10, abs=0.3)


def test_a_pump_that_starts_during_the_small_move_makes_only_a_small_jump(day):
    day = day({"kind": "stiff", "size": "3000 kip/in"}, protocol={"peaks": ["0.5 in"]})
    day.inject("pressure")
    day.say("preflight")
    leads = []
    while day.word == "checking":
        day.step()
        leads.append(day.rig.outputs.commands[0] / INCH - day.stroke)
    assert 3000 * max(leads) < 50 and "Turn the pressure on now" in day.prompt


@pytest.mark.parametrize("kips", [2, -2, 5])
def test_a_small_load_left_on_does_not_hide_the_slack(day, kips):
    day = day({"kind": "slack", "size": "1/8 in"}, {"kind": "preload", "size": f"{kips} kip"})
    day.tries("confirm")
    day.do("preflight")
    facts = day.runner.facts
    assert day.word == "checked" and facts.slack / INCH == pytest.approx(0.125, abs=0.01)
    assert facts.stiffness == pytest.approx(day.rig.linkage.stiffness, rel=0.1)


@pytest.mark.parametrize(("inches", "slack"), [(0.1, None), (-0.4, None), (0.3, "1/8 in")])
def test_a_sensor_knocked_between_the_zero_and_the_small_move_is_rejoined(day, inches, slack):
    day = day({"kind": "slack", "size": slack}) if slack else day()
    day.inject("slipped", channel="SP01", size=f"{inches} in")
    day.step(60)
    assert "rejoin SP01" in day.finish()
    assert true_peaks(day) == pytest.approx(PEAKS, abs=0.03)
