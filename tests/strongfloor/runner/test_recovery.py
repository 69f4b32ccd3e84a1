"""Going on after each mishap, judged by the rig's true load and motion."""

import pytest

import strongfloor
from daq.errors import InputError
from daq.units import INCH, KIP

ARM, MAX_RATE = 194.25, 30
PEAKS = [ARM * drift for drift in (0.005, -0.005, 0.02, -0.02, 0)]
RELAY, STIFF = {"kind": "interlock"}, {"kind": "stiff", "size": "1500 kip/in"}
SMALL_PEAKS = {"peaks": ["0.05 in", "-0.05 in", "0.1 in", "-0.1 in", 0], "rate": "2 in/min"}


def held_at(day, kips=100):
    day.begin().until(lambda: day.load > kips)
    day.do("hold")
    return day


def true_peaks(day):
    return [tip for _, tip in day.reached]


def refused(day, line, why):
    with pytest.raises(InputError, match=why):
        day.say(line)


@pytest.mark.parametrize("relay", [(), (RELAY,)])
@pytest.mark.parametrize("pause", [None, "ended", "killed"])
def test_after_a_sag_the_heartbeat_is_withheld_until_a_match_and_nothing_jumps(day, relay, pause):
    day = held_at(day(*relay))
    day.inject("pressure")
    day.step(40)
    if pause:
        day.stop_runner(is_killed=pause == "killed")
        day.resume_runner()
    beats = day.rig.outputs.heartbeats
    day.say("acknowledge")
    for line in ("preflight", "jog -0.1 in", "unload", "resume"):
        refused(day, line, "from its command")
    day.step(20)
    assert abs(day.load) < 1 and "Do not pressurise" in day.prompt and day.rig.outputs.heartbeats == beats
    assert day.finish() == ["match", "preflight", "arm", "resume"]
    assert day.fastest <= MAX_RATE and true_peaks(day) == pytest.approx(PEAKS, abs=0.02)


def test_a_trip_on_a_rig_with_a_relay_sags_and_is_recovered_from(day):
    day = day(RELAY, limits={"load": "80 kip", "actions": {"load": "trip"}}).begin()
    day.until(lambda: day.word == "tripped")
    day.say("acknowledge", "preflight")  # at once, before the sag has begun
    day.step(40)
    assert day.word == "tripped" and abs(day.load) < 1
    day.say("limit load 190 kip")
    day.finish()
    assert day.fastest <= MAX_RATE


def test_a_sag_is_seen_and_matched_with_no_stroke_channel(day):
    day = held_at(day(actuator={"stroke_channels": None}, channels={"STROKE": None}))
    day.inject("pressure")
    day.step(40)
    assert "match" in day.finish()
    assert day.fastest <= MAX_RATE and true_peaks(day) == pytest.approx(PEAKS, abs=0.02)


@pytest.mark.parametrize("kind", ["dead", "frozen", "open", "reversed"])
def test_a_failed_stroke_channel_is_not_taken_for_a_sag(day, kind):
    day = day(RELAY).begin()
    day.until(lambda: day.load > 70)
    day.inject(kind, channel="STROKE")
    day.rest()
    assert day.word == "recovering" and day.load > 70
    refused(day, "match", "match")
    day.do("acknowledge", "retire STROKE", "resume")
    assert day.word == "finished" and true_peaks(day) == pytest.approx(PEAKS, abs=0.02)


@pytest.mark.parametrize("inches", [0.5, -0.5])
def test_a_changed_set_point_is_asked_about_and_never_chased(day, inches):
    day = held_at(day(), 60)
    day.inject("set-point", size=f"{inches} in")
    day.step(20)
    moved_to = day.stroke
    day.say("acknowledge")
    if not day.runner.state.question:
        day.do("match")
        day.step(10)
    assert "set point" in day.prompt and day.stroke == pytest.approx(moved_to, abs=0.01)
    day.do("confirm")
    day.faults.clear()
    day.finish()
    assert true_peaks(day) == pytest.approx(PEAKS, abs=0.02)


def test_a_new_run_on_a_sagged_ram_does_not_start_the_heartbeat(day):
    day = day({"kind": "preload", "size": "60 kip"}, RELAY, reduction={"zero": "first 8 s"})
    day.say("confirm")  # the read-back is not near 0 V, and a meter agrees
    day.step()
    refused(day, "preflight", "do not pressurise")
    day.do("match", "zero")
    day.finish()
    assert day.fastest <= MAX_RATE


def test_resuming_at_a_limit_gains_nothing(day):
    day = day(limits={"load": "60 kip"}).begin()
    day.rest()
    at_first = day.load
    for line in ["resume", "jog 0.1 in", "jog -0.0001 in"] * 10:
        day.say("acknowledge")
        day.tries(line)
        day.rest()
    assert 60 < day.greatest_load <= at_first + 0.1 < 63
    day.do("acknowledge", "unload")
    assert abs(day.load) < 0.5


@pytest.mark.parametrize(
    "limit", [{"signal": "BSG01", "above": "83 kip"}, {"signal": "FORCE", "above": "3 V"}]
)
def test_no_other_limit_can_be_ratcheted_past_either(day, limit):
    day = day(limits={"signals": [limit]}).begin()
    day.rest()
    at_first = day.load
    for _ in range(10):
        day.say("acknowledge")
        day.tries("resume")
        day.rest()
    assert day.greatest_load <= at_first + 0.1
    day.do("acknowledge", "unload")
    assert abs(day.load) < 0.5


@pytest.mark.parametrize("kind", ["broken", "open", "dead", "reversed"])
@pytest.mark.parametrize(("channel", "left_on"), [("SP01", 0.5), ("FORCE", 12)])
def test_the_load_comes_off_slowly_whichever_sensor_fails(day, channel, left_on, kind):
    day = held_at(day(), 110)
    day.inject(kind, channel=channel)
    day.step(3)
    day.fastest = 0
    day.do("acknowledge", "unload")
    assert abs(day.load) < left_on and day.fastest <= MAX_RATE / 4 * 1.01
    assert "recovery move" in day.runner.journal.last("unload").text
    refused(day, "resume", "recovering")


def test_after_a_separation_the_ram_can_come_home_although_preflight_fails(day):
    day = held_at(day(), 110)
    day.rig.linkage.stiffness *= 1e-9
    day.step(3)
    day.stop_runner()
    day.resume_runner()
    day.tries("acknowledge")
    day.do("preflight")
    assert day.word == "recovering" and not day.runner.motion.checks[-1].passed
    day.do("acknowledge", "jog -2 in", "acknowledge", f"jog {2 - day.stroke} in")
    assert day.stroke == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize("way_on", ["rejoin SP01", "control stroke"])
def test_a_snapped_string_does_not_end_the_test(day, way_on):
    day = held_at(day(), 110)
    day.inject("broken", channel="SP01", size="1.5 in")
    day.do("acknowledge", "unload")
    refused(day, "rejoin SP01", "end of its travel")
    if way_on.startswith("rejoin"):
        day.mend("broken")
        day.step(2)
    day.do(way_on, "resume")
    assert true_peaks(day) == pytest.approx(PEAKS, abs=0.04)
    assert [bool(event.data.get("flagged")) for event, _ in day.reached[2:]] == [
        way_on == "control stroke"
    ] * 3
    live = day.runner.journal.results()
    summary = strongfloor.reduce(day.close().path).summary
    assert [cycle["positive"]["x"] for cycle in summary["cycles"]] == pytest.approx([0.005, 0.02], rel=0.01)
    assert [peak.x for cycle in live.cycles for peak in cycle.peaks][2] == summary["cycles"][1]["positive"][
        "x"
    ]
    assert any("stroke" in warning["text"] for warning in summary["warnings"]) == (way_on == "control stroke")


@pytest.mark.parametrize("inches", [1.2, -1.2, 0.2])
def test_a_slip_stays_a_fault_until_the_sensor_is_rejoined(day, inches):
    day = day().begin()
    day.until(lambda: day.load > 90)
    day.inject("slipped", channel="SP01", size=f"{inches} in")
    day.do("acknowledge")
    refused(day, "resume", "SP01 jumped")
    day.do("preflight")
    refused(day, "arm", "SP01 jumped")
    day.stop_runner()
    day.resume_runner()
    assert day.finish() == ["acknowledge", "rejoin SP01", "preflight", "arm", "resume"]
    assert true_peaks(day) == pytest.approx(PEAKS, abs=0.02)


def test_a_sensor_that_creeps_is_found_however_far_the_test_has_gone(day):
    day = day(protocol={"peaks": [0.04, -0.04, 0.04]}).begin()
    day.until(lambda: len(day.reached) == 2)
    crept = 0
    while day.word == "running":
        day.inject("slipped", channel="SP01", size="0.01 in")
        crept += 0.01
    assert crept < 0.4
    day.finish()
    assert true_peaks(day)[2] == pytest.approx(0.04 * ARM, abs=0.08)


@pytest.mark.parametrize("relay", [(), (RELAY,)])
def test_a_sensor_rehooked_overnight_is_asked_about(day, relay):
    day = held_at(day(*relay))
    day.stop_runner()
    day.rig._bank.spoil("SP01", "rehooked", 1.5 * INCH)
    day.resume_runner()
    assert "SP01 right to read 1.5" in day.runner.questions["sensor SP01"].text.replace("1.49", "1.5")
    assert "rejoin SP01" in day.finish()
    assert true_peaks(day) == pytest.approx(PEAKS, abs=0.03)


def test_a_load_cell_that_changed_overnight_is_asked_about(day):
    day = held_at(day())
    day.stop_runner()
    day.rig._bank.spoil("FORCE", "rehooked", -60 * KIP)
    day.resume_runner()
    assert day.runner.state.question == "load cell"
    day.take_load_off(to=10)


def test_a_zero_that_hides_a_load_is_asked_about_and_the_limit_counts_it(day):
    day = day({"kind": "preload", "size": "101 kip"}, limits={"load": "110 kip"})
    assert "101" in day.runner.journal.last("zero").text
    day.do("confirm", "confirm", "preflight", "arm", "start")
    assert 110 < day.greatest_load < 114
    day.do("acknowledge", "unload")
    assert abs(day.load) < 0.5


def test_the_prompts_take_off_a_load_that_was_left_on_and_zero_again(day):
    day = day({"kind": "preload", "size": "60 kip"})
    assert day.finish() == ["confirm", "unload", "zero", "preflight", "arm", "start"]
    assert true_peaks(day) == pytest.approx(PEAKS, abs=0.02)


def test_a_load_cells_own_offset_can_be_zeroed_away(day):
    day = day({"kind": "slipped", "channel": "FORCE", "size": "30 kip"})
    day.do("zero unloaded", "preflight", "arm", "jog 0.5 in", "unload")
    assert abs(day.load) < 0.5


@pytest.mark.parametrize("kind", ["stuck", "blocked", "pressure"])
def test_the_command_does_not_wind_up_ahead_of_a_stuck_ram(day, kind):
    day = day(STIFF, protocol=SMALL_PEAKS).begin()
    day.until(lambda: day.load > 120)
    day.inject(kind)
    day.step(100)
    day.mend(kind)  # against the prompt
    day.step(20)
    assert day.greatest_load < 190 * 1.03


def test_one_fracture_is_one_alarm_and_turn_leaves_the_broken_side(day):
    day = day(simulation={"fracture_at": 0.015}, protocol={"peaks": [0.02, -0.02] * 3}).begin()
    day.rest()
    furthest = day.tip
    assert day.finish() == ["acknowledge", "turn", "resume"]
    assert len(day.alarms()) == 1 and furthest < 0.017 * ARM and true_peaks(day)[0] < 0


@pytest.mark.parametrize("gain", [0.985, 1.015])
@pytest.mark.parametrize("shape", ["triangle", "sine"])
def test_a_stroke_whose_scale_is_a_little_off_trips_nothing_at_any_hold(day, gain, shape):
    protocol = {"peaks": [0.02, -0.02], "rate": "6 in/min", "shape": shape}
    day = day(protocol=protocol, actuator={"max_rate": "6 in/min"}, simulation={"noise": 3})
    day.rig._bank._gain[1] *= gain
    day.begin()
    while day.word == "running":
        day.step(130)
        day.say("hold")
        day.step(15)
        day.tries("resume")
    assert day.word == "finished" and not day.alarms()


def test_a_load_that_stays_high_while_the_ram_goes_back_is_not_believed(day):
    day = held_at(day(), 80)
    day.inject("frozen", channel="FORCE")
    day.rig._bank._noise[0] = 1.2e-4
    day.do("unload")
    assert "stuck" in day.runner.state.cause
    day.do("acknowledge", "unload")
    assert abs(day.load) < 8


@pytest.mark.parametrize("is_broken", [True, False])
def test_after_a_fall_to_nothing_turn_goes_back_until_load_should_have_come_on(day, is_broken):
    day = day(protocol={"peaks": [0.02, -0.01]}).begin()
    day.until(lambda: day.load > 80)
    day.inject("dead", channel="FORCE")
    day.do("acknowledge")
    refused(day, "resume", "recovering")
    day.say("turn", "resume")
    if is_broken:  # as the runner sees a fracture: nothing on that side, and load again on the other
        day.until(lambda: day.load < 0)
        day.mend("dead")
    day.rest()
    assert (day.word, len(day.alarms())) == (("finished", 1) if is_broken else ("recovering", 2))
    assert is_broken or -60 < day.load < 0


def test_a_slip_is_found_at_the_scale_of_a_small_protocol(day):
    day = day(STIFF, protocol=SMALL_PEAKS).begin()
    day.until(lambda: day.load > 40)
    day.inject("slipped", channel="SP01", size="0.03 in")
    assert "SP01 jumped" in day.runner.state.cause


def test_a_tripped_rig_can_be_zeroed_again_without_its_heartbeat(day):
    day = day(RELAY, limits={"load": "20 kip", "actions": {"load": "trip"}})
    day.do("preflight", "arm", "jog 1 in")
    day.step(40)
    beats = day.rig.outputs.heartbeats
    day.do("zero")
    assert day.word == "tripped" and day.rig.outputs.heartbeats == beats


def test_a_level_that_must_be_kept_up_bars_the_protocol_both_ways_but_not_an_unloading(day):
    day = held_at(day(), 40)
    day.do("limit BSG01 below 1000 kip", "acknowledge", "turn")
    refused(day, "resume", "mend that first")
    assert "The protocol cannot run while BSG01" in day.prompt
    day.do("unload")
    assert abs(day.load) < 1 and day.runner.alarms.listed
