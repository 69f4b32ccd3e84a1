"""Changing limits and the protocol in mid-test, and the smaller guards of the runner."""

import pytest

import strongfloor
from daq.errors import InputError
from daq.units import INCH, KIP
from protocols.safety.violation import Violation
from strongfloor.runner import commands
from strongfloor.runner.alarms import Alarms
from strongfloor.runner.autopilot import Autopilot
from strongfloor.runner.guidance import status_of
from strongfloor.runner.words import parse_command

ARM = 194.25
GROWING = {"peaks": [0.002, -0.002, 0.004, -0.004, 0.006, -0.006, 0]}


def drifts(day):
    return [round(tip / ARM, 4) + 0.0 for _, tip in day.reached]


def test_a_raised_limit_lets_the_test_go_on_without_stopping_the_heartbeat(day):
    day = day({"kind": "interlock"}, limits={"load": "60 kip"}).begin()
    day.rest()
    day.do("acknowledge", "limit load 150 kip", "resume")
    assert day.word == "finished" and "trip" not in [event.kind for event in day.runner.journal.events]
    events = strongfloor.reduce(day.close().path).tables["events"]
    assert "the limit load was set to 150 kip" in list(events["text"])


@pytest.mark.parametrize(
    ("line", "stops_at"),
    [
        ("limit load 30 kip", 30),
        ("limit LOAD 133.4 kN", 30),
        ("limit drift 0.004", 31),
        ("limit stroke 0.8 in", 30),
        ("limit face_moment 433 kip*ft", 30),
        ("limit face_moment above 433 kip*ft", 30),
    ],
)
def test_a_lowered_limit_acts_at_once(day, line, stops_at):
    day = day(protocol={"rate": "6 in/min"})
    day.say(line)
    day.begin().rest()
    assert day.word == "held" and day.load == pytest.approx(stops_at, abs=2.5)


@pytest.mark.parametrize(
    "line",
    [
        *(
            "limit",
            "limit load",
            "limit lode 3 kip",
            "limit load 3 in",
            "limit load -3 kip",
            "limit tracking none",
        ),
        *(
            "limit face_moment 3 in",
            "limit BSG01 none",
            "limit load_drop 2",
            "limit actions 1",
            "limit FORCE above",
        ),
        *("skip 99", "skip x", "repeat 0", "add", "add 0", "add 4", "add 0.2", "add 500 kip", "add 0.01 x 0"),
        *(
            "rejoin",
            "rejoin SP01",
            "rejoin FORCE",
            "rejoin CLP01",
            "control",
            "control load",
            "confirm",
            "match",
        ),
    ],
)
def test_a_bad_line_is_refused_and_changes_nothing(idle_day, line):
    runner = idle_day.runner
    before = (runner.facts.limits, list(runner.place.legs), runner.state, len(runner.journal.events))
    with pytest.raises(InputError):
        idle_day.say(line)
    assert (runner.facts.limits, list(runner.place.legs), runner.state, len(runner.journal.events)) == before


@pytest.mark.parametrize(
    ("changes", "load_limit", "rate"),
    [({}, 150, 28), ({"limits": {"load": "100 kip"}}, 100, 28), ({"protocol": {"rate": "2 in/min"}}, 150, 2)],
)
def test_a_typed_limit_or_rate_outlives_a_resume_unless_the_plan_has_changed_it(
    day, changes, load_limit, rate
):
    day = day().begin()
    day.say("limit load 150 kip", "rate 28 in/min")
    day.stop_runner()
    day.resume_runner(**changes)
    status = status_of(day.runner)
    assert (status.limits["load"] / KIP, status.rate / INCH * 60) == pytest.approx((load_limit, rate))
    said = [event.text for event in day.runner.journal.events if "typed" in event.text]
    assert len(said) == 2


@pytest.mark.parametrize(
    ("line", "peaks"),
    [
        ("skip", [2, -2, 6, -6, 0]),
        ("skip 3", [2, -2, 4, -4, 0]),
        ("repeat", [2, -2, 2, -2, 4, -4, 6, -6, 0]),
        ("add 0.8 % x 2", [2, -2, 4, -4, 6, -6, 8, -8, 8, -8, 0]),
        ("turn", [-2, 4, -4, 6, -6, 0]),
    ],
)
def test_an_edit_in_the_first_leg_is_carried_out_also_after_a_kill(day, line, peaks):
    day = day(protocol=GROWING).begin()
    day.step(2)
    day.say("hold", line)
    day.stop_runner(is_killed=True)
    day.resume_runner()
    day.finish()
    assert drifts(day) == [peak / 1000 for peak in peaks]
    assert day.reached[-1][0].data["cycle"] == len(peaks) // 2


def test_cycles_can_be_added_and_repeated_after_the_protocol_has_finished(day):
    day = day(protocol={"peaks": [0.002, -0.002, 0]}).begin()
    day.rest()
    for line in ("add 0.004", "repeat"):
        day.say(line)
        day.step(10)
        assert day.word == "held" and day.tip == pytest.approx(0, abs=0.01)
        day.do("resume")
    assert drifts(day) == [0.002, -0.002, 0, 0.004, -0.004, 0, 0.004, -0.004, 0]
    summary = strongfloor.reduce(day.close().path).summary
    assert [cycle["positive"]["x"] for cycle in summary["cycles"]] == pytest.approx(
        [0.002, 0.004, 0.004], rel=0.02
    )


def test_a_gradual_loss_of_strength_holds_once_for_each_side(day):
    day = day(
        protocol={"peaks": [0.06, -0.06] * 5, "rate": "30 in/min"},
        limits={"strength_loss": 0.1},
        channels={"SP01": {"scale": "30 in per 10 V", "range": ["0 in", "30 in"]}},
    )
    day.begin().rest()
    assert 0.8 < abs(day.load) / day.greatest_load < 0.92 and abs(day.tip) > 0.058 * ARM
    day.finish()
    assert [alarm.data["name"] for alarm in day.alarms()] == ["strength_loss"] * 2


def test_ramps_can_end_on_net_drift(day):
    pot = {"kind": "voltage", "scale": "10 in per 10 V", "range": ["0 in", "10 in"]}
    roles = {"column_slip": "SP07", "column_ends": ["SP06", "SP08"]}
    day = day(
        protocol={"drift": "net"},
        channels=dict.fromkeys(("SP06", "SP07", "SP08"), pot),
        setup={"column_span": "192 in", "roles": roles},
    ).begin()
    day.until(lambda: len(day.reached) == 3)
    truth = day.rig.truth
    supports = (
        truth["column_slip"] / INCH + (truth["column_ends.1"] - truth["column_ends.2"]) / INCH / 192 * ARM
    )
    assert supports > 0.05 and day.tip - supports == pytest.approx(0.02 * ARM, abs=0.015)
    day.inject("broken", channel="SP06")
    assert "SP06" in day.runner.state.cause


def test_limits_are_checked_during_a_new_zero(day):
    day = day()
    day.do("preflight", "arm", "jog 1 in")
    day.say("limit load 20 kip", "zero")
    day.step(2)
    assert day.word == "zeroing" and [alarm.data["name"] for alarm in day.alarms()] == ["load"]


def test_an_acknowledged_warning_that_becomes_a_hold_is_a_new_alarm():
    alarms = Alarms()
    alarms.update([Violation("load", "warn", "high")], 0)
    alarms.acknowledge()
    assert alarms.update([Violation("load", "hold", "higher")], 1) == alarms.unseen != []


@pytest.mark.parametrize("alone", [True, False])
def test_a_stop_during_zeroing_keeps_an_automatic_start_from_coming(rehearse, alone):
    runner, autopilot = rehearse(started=False), Autopilot(alone)
    commands.execute(runner, *parse_command("stop"))
    for _ in range(60):
        runner.step()
        autopilot.poll(runner)
    assert runner.output.written is None and bool(runner.outcome) == alone


def test_arm_and_unload_in_one_block_take_the_load_off(day):
    day = day().begin()
    day.until(lambda: day.load > 100)
    day.stop_runner()
    day.resume_runner()
    day.do("preflight")
    day.say("arm", "unload")
    day.until(lambda: day.runner.journal.last("unloaded"))
    assert abs(day.load) < 0.5


def test_a_small_move_that_the_plan_makes_large_does_not_yield_the_specimen(day):
    day = day(actuator={"proof_move": "5 in"}, limits={"load": None})
    day.do("preflight")
    assert day.word == "checked" and day.greatest_load < 15
    assert [check.name for check in day.runner.motion.checks if not check.passed] == ["Small move"]


@pytest.mark.parametrize(("gain", "asks"), [(1 / 4.448, True), (4.448, False)])
def test_a_load_scale_in_the_wrong_unit_is_found_by_the_stiffness(day, gain, asks):
    day = day()
    day.rig._bank._gain[0] *= gain
    day.do("preflight")
    assert [check.name for check in day.runner.motion.checks if not check.passed] == ["Stiffness"]
    assert day.tries("arm") != asks and bool(day.alarms()) != asks


def test_preflight_warns_of_a_load_limit_below_what_the_plastic_moment_needs(day):
    day = day(limits={"load": "100 kip"})
    day.say("preflight")
    # 336.5 in^3 at 55 ksi, over 173.25 in from the column's face.
    assert "106.8 kip" in next(check.text for check in day.runner.motion.checks if not check.passed)


def test_every_alarm_says_what_to_do(day):
    day = day(limits={"load": "60 kip"}).begin()
    day.rest()
    for kind, channel in (("broken", "SP01"), ("open", "CLP01"), ("overflow", None), ("pressure", None)):
        day.inject(kind, channel=channel)
        day.step(20)
    advice = [alarm.text.rpartition(". ")[2].lower() for alarm in day.alarms()]
    assert len(advice) == 5 and all("acknowledge" in text or "match" in text for text in advice)
