"""`strongfloor commission`, against faults planted in the NI double."""

import datetime as dt
import io
import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pypdf import PdfReader

from strongfloor.commissioning.judging import recommended_block
from strongfloor.plan import load_plan
from strongfloor.rig.commissioning import latest_commissioning, read_commissioning
from strongfloor.rig.hardware import open_real_rig
from strongfloor.rig.rig import Rig
from tests.support.ni_bench import DIFFERENTIAL
from tests.support.ni_double import serving
from tests.support.ni_loopback import FORCE, OUTPUT, READ_BACK, STROKE, LoopbackWires
from tests.support.ni_modules import MODELS, REFERENCE
from tests.support.ni_rig import HEARTBEAT, write_wired_plan
from tests.support.plans import merged

SAMPLE = Path(__file__).parents[1] / "samples" / "commissioning-1"
CHECKLIST = ["pressure off", "yes", "yes", "yes", "yes", "holds"]
BLOCK, MILLIMETRES_A_VOLT = 0.5, 38.1


@pytest.fixture
def bench():
    with serving(REFERENCE) as served:
        served.wires = LoopbackWires(served)
        yield served
        assert not served.tasks and "ResetDevice" not in served.calls


@pytest.fixture
def commission(cli, bench, tmp_path, monkeypatch):
    def run(*flags, typed=CHECKLIST, code=0, pdf=False, **changes):
        plan = write_wired_plan(tmp_path, bench, **merged({"acquisition": {"block": f"{BLOCK} s"}}, changes))
        monkeypatch.setattr("sys.stdin", io.StringIO("".join(f"{line}\n" for line in typed)))
        if not pdf:  # typesetting takes longer than all the rest
            monkeypatch.setattr("strongfloor.commissioning.procedure.write_report", lambda *_: None)
        return cli("commission", plan, "--duration", "6 s", "--json", *flags, code=code)

    return run


def said(result, outcome):
    return {found["check"]: found["text"] for found in result.json["findings"] if found["outcome"] == outcome}


def after(bench, seconds, action):
    """Act once, so long after the output started."""

    def tick(_):
        if bench.left and bench.now - bench.left[0][0] > seconds:
            bench.on_tick = lambda _: None
            action()

    bench.on_tick = tick


def test_a_sound_rig_passes_and_is_measured_and_left_as_it_was(commission, bench, tmp_path):
    bench.wires.levels[READ_BACK], bench.wires.follows[READ_BACK] = 0.011, 0.998
    result = commission("--operator", "A. #let x [", pdf=True)
    assert not said(result, "warning") and result.json["passed"]
    (read_back,) = result.json["read_backs"]
    assert (read_back["offset_v"], read_back["gain"]) == pytest.approx((0.011, 0.998), abs=2e-4)
    assert read_back["delay_s"] == pytest.approx(0.099 + 0.038, abs=3e-3)  # the mean's half, and the 9235
    timing = result.json["timing"]
    assert (timing["underflows"], timing["heartbeat_longest_s"]) == (0, pytest.approx(BLOCK, abs=2e-3))
    gauge = result.json["channels"][-1]
    assert (gauge["shunt_ohm"], gauge["shunt_measured"]) == (50e3, pytest.approx(-0.5993, abs=2e-4))
    assert gauge["noise"] == pytest.approx(3e-4 * np.sqrt(2 / 300), rel=0.3)  # of a triangular mean
    volts = bench.command()[1]
    assert volts[0] == 0 and abs(volts[-1]) < 2e-4 and np.abs(np.diff(volts)).max() < 30 / 60 / 1.5 / 1e3
    assert not bench.edges and "relay stays open" in result.err
    text = " ".join(page.extract_text() for page in PdfReader(result.json["files"]["pdf"]).pages)
    assert all(part in text for part in ("PASSED", "A. #let x [", "BSG01", str(dt.date.today())))
    cited = latest_commissioning(load_plan(tmp_path / "plan.toml"))
    assert (cited.name, cited.passed, cited.matches) == (Path(result.json["files"]["json"]).name, True, True)
    assert cited.read_back_offsets == {"COMMAND_IN": read_back["offset_v"]}


@pytest.mark.parametrize("typed", [[], ["yes"], ["y"] * 9, ["pressure on"], ["", "pressure off"]])
def test_without_the_words_nothing_is_touched(commission, bench, tmp_path, typed):
    assert "was not typed" in commission(typed=typed, code=2).err
    assert not bench.calls and not (tmp_path / "commissioning").exists()


def test_the_relay_closes_only_after_saying_so_and_a_lost_link_is_written_down(commission, bench):
    after(bench, 3, bench.lose_link)
    result = commission("--heartbeat", typed=["Pressure off"], code=1)
    assert result.err.index("CLOSES THE INTERLOCK RELAY") < result.err.index('Type "pressure off"')
    assert np.diff(bench.edges[HEARTBEAT]) == pytest.approx(BLOCK, abs=2e-3)
    assert said(result, "warning").keys() == {"checklist", "lost link"}
    assert "remove hydraulic power" in said(result, "warning")["lost link"]
    failed = said(result, "failed")
    assert "pressure off first" in failed["output"] and "not known" in failed["output left"]


@pytest.mark.parametrize(("pin", "name"), [(STROKE, "STROKE"), (FORCE, "FORCE")])
def test_it_stops_within_a_millimetre_if_the_pressure_is_on(commission, bench, pin, name):
    bench.wires.follows[pin] = 1.0
    result = commission(code=1)
    assert f"{name} moved" in said(result, "failed")["pressure off"] and not result.json["read_backs"]
    volts = bench.command()[1]
    assert np.abs(volts).max() * MILLIMETRES_A_VOLT < 1 and np.diff(volts).min() >= 0
    assert f"now is {volts[-1]:+.3f} V" in said(result, "failed")["output left"]


def test_it_stops_within_a_block_if_the_pressure_comes_on_later(commission, bench):
    after(bench, 13, lambda: bench.wires.follows.update({STROKE: 1.0}))
    assert "STROKE moved" in said(commission(code=1), "failed")["pressure off"]
    assert np.ptp(bench.command()[0]) < 13 + 2 * BLOCK


def test_it_does_not_move_if_the_stroke_could_not_show_it(commission, bench):
    bench.wires.levels[STROKE] = 11.0
    assert "STROKE could not show" in said(commission(code=1), "failed")["pressure off"] and not bench.left


def test_a_read_back_that_shares_its_pin_with_a_channel_is_found(commission, bench):
    channels = {"COMMAND_IN": {"terminal": "default"}, "SP01": {"input": "cDAQ1Mod1/ai10"}}
    assert "against ai10" in said(commission(code=1, channels=channels), "failed")["terminal mode"]
    assert not bench.left


def test_a_read_back_that_is_differential_against_an_unlisted_pot_is_found(commission, bench):
    bench.live_pins, bench.wires.levels["cDAQ1Mod1/ai10"] = {"cDAQ1Mod1/ai10"}, 5.0
    result = commission(code=1, typed=[*CHECKLIST, "0 V"], channels={"COMMAND_IN": {"terminal": "default"}})
    assert "reads -5.000 V" in said(result, "failed")["terminal mode"] and not bench.left


def test_an_offset_is_found_and_an_output_away_from_zero_is_put_back_exactly(commission, bench):
    wires = LoopbackWires(bench, found=-2.0)
    wires.levels[READ_BACK] = 0.06
    result = commission(typed=[*CHECKLIST, "-2.00 V"], test={"units": "SI"})
    assert "+60.0 mV" in said(result, "warning")["offset"] and "2.3 mm" in said(result, "warning")["offset"]
    assert bench.volts[OUTPUT] == pytest.approx(-2.0, abs=2e-4)


def test_the_sweep_stays_where_the_read_back_can_see_it(commission, bench):
    bench.wires.levels[READ_BACK] = 0.06
    result = commission(channels={"COMMAND_IN": {"input_range": "0.2 V"}})
    (read_back,) = result.json["read_backs"]
    assert (read_back["offset_v"], read_back["gain"]) == pytest.approx((0.06, 1), abs=5e-4)


def test_a_module_that_takes_another_terminal_mode_fails(commission, bench):
    bench.forced_modes[STROKE] = DIFFERENTIAL
    failed = said(commission(code=1, actuator={"mode": "follow"}), "failed")
    assert "STROKE is differential, and not rse" in failed["terminal mode"]


def test_a_slow_module_that_the_load_waits_for_fails_whatever_is_on_it(commission, bench):
    bench.models["cDAQ1Mod6"], bench.unsupported = MODELS["9209"], {0x29F9}
    slow = {f"AUX{pin}": {"kind": "voltage", "input": f"cDAQ1Mod6/ai{pin}"} for pin in range(8, 16)}
    result = commission(code=1, channels=slow, actuator={"mode": "follow"}, acquisition={"block": "0.2 s"})
    assert "0.416 s" in said(result, "failed")["slow module"]


def test_an_answer_may_be_typed_with_the_quotes_that_its_question_shows(commission, bench):
    bench.wires.levels[READ_BACK] = 11.0  # so that it ends early
    result = commission(code=1, typed=['"pressure off"', *['"Yes"'] * 4, '"holds"'])
    assert result.json["lost_link"] == "holds" and all(result.json["checklist"].values())


def test_a_loose_read_back_fails_and_gives_a_run_no_offset(commission, bench, tmp_path):
    bench.wires.follows.clear()
    assert "does not follow" in said(commission(code=1), "failed")["read-back"] and bench.volts[OUTPUT] == 0
    cited = latest_commissioning(load_plan(tmp_path / "plan.toml"))
    assert not cited.passed and not cited.read_back_offsets


def test_a_slow_module_under_the_load_and_a_late_read_back_are_found(commission, bench):
    bench.models["cDAQ2Mod3"], bench.wires.lag = MODELS["unheard of"], 0.4
    signal = bench.signal
    bench.signal = lambda pin, times: np.sin(9 * times) / 1e4 if "Mod3" in pin else signal(pin, times)
    slow = {f"AUX{pin}": {"kind": "voltage", "input": f"cDAQ2Mod3/ai{pin}"} for pin in range(1, 8)}
    result = commission(code=1, channels=slow | {"FORCE": {"input": "cDAQ2Mod3/ai0"}})
    assert [clock["device"] for clock in result.json["clocks"]] == ["cDAQ1"] and "skew" in said(
        result, "passed"
    )
    assert "s. The limits would act late on FORCE" in said(result, "failed")["slow module"]
    assert result.json["channels"][0]["refresh_s"] == pytest.approx(0.8, abs=2e-3)
    assert "delay" in said(result, "failed")
    assert result.json["read_backs"][0]["delay_s"] == pytest.approx(0.538, abs=3e-3)


def test_a_starved_output_is_found_and_still_put_back(commission, bench):
    read = bench.read

    def read_after_a_freeze(*arguments):
        if bench.left and bench.now - bench.left[0][0] > 13:
            bench.read = read
            bench.freeze_host(1.2)
        return read(*arguments)

    bench.read = read_after_a_freeze
    result = commission(code=1)
    assert said(result, "failed").keys() == {"underflows"} and "block length" in said(result, "warning")
    assert (result.json["timing"]["underflows"], result.json["timing"]["queue_margin_s"]) == (1, 0)
    assert result.json["timing"]["recommended_block_s"] >= 2 * 1.2
    assert abs(bench.volts[OUTPUT]) < 2e-4 and np.abs(np.diff(bench.command()[1])).max() < 30 / 60 / 1.5 / 1e3


def test_ctrl_c_brings_the_output_back(commission, bench, monkeypatch):
    def interrupt_once(rig):
        monkeypatch.setattr(Rig, "read", read)
        raise KeyboardInterrupt

    read = Rig.read
    after(bench, 12, lambda: monkeypatch.setattr(Rig, "read", interrupt_once))
    assert "interrupted" in said(commission(code=1), "failed")["output"]
    assert bench.command()[1].max() > 0.2 and abs(bench.volts[OUTPUT]) < 2e-4


def test_follow_mode_needs_no_word_and_a_wrong_shunt_fails(commission, bench):
    bench.unsupported = {0x2F78, 0x2F79}
    bench.models["cDAQ1Mod2"] = replace(MODELS["9235"], shunt=59e3)
    result = commission(code=1, typed=[], actuator={"mode": "follow"})
    assert "reads -15.2%" in said(result, "failed")["shunts"]
    assert result.json["timing"] is None and "CreateAOVoltageChan" not in bench.calls


@pytest.mark.parametrize("duration", ["1 s", "60", "soon", "5 kip"])
def test_a_bad_duration_is_refused(cli, tmp_path, duration):
    assert "--duration" in cli("commission", tmp_path / "plan.toml", "--duration", duration, code=2).err


@pytest.mark.parametrize(
    ("stall", "underflows", "rate", "block"),
    [(0.004, 0, 10, 0.2), (0.06, 0, 10, 0.3), (0.06, 0, 5, 0.4), (0.0, 1, 10, 0.5), (2.1, 1, 10, 9)],
)
def test_the_recommended_block_is_four_stalls_in_whole_samples(stall, underflows, rate, block):
    assert recommended_block(0.2, stall, underflows, rate) == block


def test_the_rig_states_its_delay(bench, tmp_path):
    rig = open_real_rig(load_plan(write_wired_plan(tmp_path, bench)))
    rig.close()
    assert rig.delay == pytest.approx(0.099 + 0.038)


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(SAMPLE, tmp_path / "stored")


def test_a_version_1_record_opens_whole_and_still_matches_its_plan(stored):
    (path,) = (stored / "commissioning").iterdir()
    assert read_commissioning(path).model_dump(mode="json") == json.loads(path.read_bytes())
    cited = latest_commissioning(load_plan(stored / "plan.toml"))
    assert cited.passed and cited.matches
    assert cited.read_back_offsets == {"COMMAND_IN": pytest.approx(0.011, abs=1e-4)}


@pytest.mark.parametrize(
    ("old", "new", "changes", "keeps_offset"),
    [
        ("Mod1/ai2", "Mod1/ai5", ("channels.COMMAND_IN.input",), False),
        ("Mod8/ao0", "Mod8/ao1", ("actuator.outputs",), False),
        ("Mod1/ai3", "Mod1/ai5", ("channels.SP01.input",), True),
        ('block = "0.5 s"', 'block = "1 s"', (), True),
        ("25 in per 10 V", "24 in per 10 V", (), True),
    ],
)
def test_only_a_change_of_wiring_outdates_a_record(stored, old, new, changes, keeps_offset):
    plan = stored / "plan.toml"
    assert old in plan.read_text("utf-8")
    plan.write_text(plan.read_text("utf-8").replace(old, new), "utf-8")
    cited = latest_commissioning(load_plan(plan))
    assert (cited.changes, cited.matches, bool(cited.read_back_offsets)) == (
        changes,
        not changes,
        keeps_offset,
    )


def test_a_damaged_record_is_cited_as_failed_and_none_as_none(stored):
    (path,) = (stored / "commissioning").iterdir()
    path.write_text("{", "utf-8")
    cited = latest_commissioning(load_plan(stored / "plan.toml"))
    assert not cited.passed and "damaged" in cited.changes[0]
    path.unlink()
    assert latest_commissioning(load_plan(stored / "plan.toml")) is None
