import io
import json

import numpy as np
import pytest

from calibration.resolve import resolve
from daq.units import INCH, KIP
from strongfloor.bench import Bench, PointSession, PretensionSession, bolt_job, caliper_job, load_bench_plan
from strongfloor.plan import load_plan
from strongfloor.runner.autopilot import Autopilot
from strongfloor.runner.opening import new_run
from strongfloor.templates import write_template
from tests.support.ni_double import serving

GAUGE_FACTOR = 2.1


def millivolts(strain):
    return -1e3 * (GAUGE_FACTOR * strain / 4) / (1 + GAUGE_FACTOR * strain / 2)


def edit(plan, old, new):
    text = plan.read_text("utf-8")
    assert old in text
    plan.write_text(text.replace(old, new), "utf-8")


def write_table(path, headings, *columns):
    np.savetxt(path, np.column_stack(columns), delimiter=",", header=headings, comments="", encoding="utf-8")
    return path


@pytest.fixture
def plan(tmp_path, monkeypatch):
    """Drawing a certificate's figure is slow, so only the test of the certificate does it."""
    monkeypatch.setattr("calibration.certificate._figure", lambda *_: None)
    return write_template(tmp_path, "calibrated")


@pytest.fixture
def calibrate(cli, plan, monkeypatch):
    def run(command, *arguments, typed=(), code=0):
        monkeypatch.setattr("sys.stdin", io.StringIO("".join(f"{line}\n" for line in typed)))
        return cli("calibrate", command, plan, *arguments, code=code)

    return run


def rehearse(plan):
    """Run the plan, and give the true bolt force and separation after each block."""
    runner, truths = new_run(load_plan(plan), plan.parent / "run", simulate=True, speed=None), []
    rig, read = runner.rig.inputs, runner.rig.inputs.read

    def watched():
        reading = read()
        truths.append((rig.truth["true bolt.1"] / KIP, rig.truth["separation.1"] / INCH))
        return reading

    rig.read = watched
    runner.run([Autopilot(alone=True)])
    return np.array(truths).T


@pytest.mark.parametrize("shunted", [False, True])
def test_a_calibrated_bolt_and_caliper_give_the_rigs_true_values_within_their_uncertainty(
    cli, calibrate, plan, shunted
):
    if shunted:
        calibrate("strain", "--simulate")
    bolt = calibrate("bolt", "BSG01", "--simulate", "--json").json
    caliper = calibrate("caliper", "CLP01", "--simulate", "--json").json
    tightened = calibrate("pretension", "--simulate", "--json").json["bolts"]["BSG01"]
    force, separation = rehearse(plan)
    reduced = cli("reduce", plan.parent / "run", "--json").json
    within = bolt["proof_uncertainty"]
    assert within < 0.5 and caliper["uncertainty"] < 0.0012
    assert tightened["force"] == pytest.approx(force[0], abs=within)
    assert reduced["bolts"]["BSG01"]["pretension"] == pytest.approx(force[0], abs=within)
    assert reduced["bolts"]["BSG01"]["peak"] == pytest.approx(force.max(), abs=within)
    assert reduced["separation"]["CLP01"]["peak"] == pytest.approx(
        separation.max(), abs=caliper["uncertainty"]
    )
    copies = {path.parent.name for path in (plan.parent / "run" / "calibrations").rglob("*.json")}
    assert copies == {"B-17", "C-04", "bench"}


def test_the_nominal_scales_miss_the_truth_until_the_run_is_reduced_with_later_calibrations(
    cli, calibrate, plan
):
    assert "has no calibration" in cli("check", plan).err
    force, separation = rehearse(plan)
    run = plan.parent / "run"
    nominal = cli("reduce", run, "--json").json
    assert abs(nominal["bolts"]["BSG01"]["peak"] / force.max() - 1) > 0.015
    assert abs(nominal["separation"]["CLP01"]["peak"] / separation.max() - 1) > 0.015
    within = calibrate("bolt", "BSG01", "--simulate", "--json").json["proof_uncertainty"]
    later = cli("reduce", run, "--plan", plan, "--recalibrate", "--json")
    assert later.json["bolts"]["BSG01"]["peak"] == pytest.approx(force.max(), abs=within)
    assert "later calibration (B-17/calibration-001-simulated)" in later.out
    assert "beyond its calibrated range" in later.out


def test_typed_points_are_kept_through_a_wrong_unit_and_a_refused_fit(calibrate, plan):
    guided = ("CLP01", "--simulate", "--ask")
    stopped = calibrate("caliper", *guided, typed=["", "2-1/8", "3 kip"], code=2)
    assert "is a force, but a length is needed" in stopped.err
    assert "--resume" in stopped.err
    assert "too few points: 2" in calibrate("caliper", *guided, "--resume", typed=["done"], code=2).err
    typed = ["63.5 mm", "redo 2 2 1/4", "2¾", "done"]
    saved = calibrate("caliper", *guided, "--resume", "--gap", "2.5", "--json", typed=typed).json
    assert "does not cover the planned gap, 2.5 in to 2.875 in" in saved["notes"][0]
    stored = json.loads((plan.parent / saved["file"]).read_text("utf-8"))
    assert [point["reference"] / INCH for point in stored["points"]] == pytest.approx([2, 2.25, 2.5, 2.75])
    assert len(stored["set_aside"]) == 1
    assert not list((plan.parent / "bench").glob("points*"))


def test_a_failed_calibration_is_filed_and_listed_but_not_used(cli, calibrate, plan):
    assert "FAILS" in calibrate("caliper", "CLP01", "--simulate", "--tolerance", "0.0001 in", code=1).out
    assert "FAILED (simulated)" in calibrate("list").out
    assert "failed; the plan's scale is used" in cli("check", plan).err
    (stored,) = (plan.parent / "sensors").rglob("*.json")
    cli("calibrate", "certificate", stored, "--out", plan.parent / "again.pdf")
    assert (plan.parent / "again.pdf").read_bytes().startswith(b"%PDF")


def test_a_bolt_against_a_load_channel_and_a_caliper_against_a_serial_gauge(calibrate, plan):
    edit(plan, "[channels]", '[channels]\nDIAL = { kind = "serial", unit = "mm" }')
    for given, reference in (
        (("bolt", "BSG01", "--by", 28), "FORCE"),
        (("caliper", "CLP01", "--by", 0.5), "DIAL"),
    ):
        typed = calibrate(*given, "--simulate", "--json").json
        read = calibrate(*given, "--simulate", "--reference", reference, "--json").json
        assert read["coefficients"][1] == pytest.approx(typed["coefficients"][1], rel=0.002)
        assert read["valid_range"] != typed["valid_range"]


def test_a_pot_with_no_scale_is_calibrated_over_its_range_and_then_fits_its_role(calibrate, plan):
    edit(plan, 'scale = "25 in per 10 V"', 'sensor = "P-9"')
    found = calibrate("points", "SP01", "--simulate", "--to", "22", "--json").json
    assert 0.015 < abs(found["coefficients"][1] / 2.5 - 1) < 0.055
    loaded = load_plan(plan)
    pot = resolve(loaded.channels, loaded.calibration, plan.parent).conversions["SP01"]
    assert (pot.dimension, pot.calibrated_range) == ("length", pytest.approx((0, 22 * INCH)))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("bolt", "BSG01", "--share", "90%"), "out of its elastic range"),
        (("bolt", "BSG01", "--share", "50"), "must be a percentage"),
        (("bolt", "CLP01"), "measures a length, not a force"),
        (("bolt", "BSG1"), 'did you mean "BSG01"'),
        (("bolt", "BSG01", "--reference", "SP01"), "gives a length, not a force"),
        (("points", "SP01"), "sensor: is missing"),
        (("caliper", "CLP01", "--by", "0"), "steps must rise"),
        (("caliper", "CLP01", "--resume"), "no unfinished calibration"),
        (("caliper", "CLP01", "--ask"), 'ended without "done"'),
        (("strain", "FORCE"), "not a strain channel"),
        (("strain", "--tolerance", "2"), "small percentage"),
    ],
)
def test_a_request_that_cannot_be_met_is_refused_and_files_nothing(calibrate, plan, arguments, cause):
    assert cause in calibrate(*arguments, "--simulate", code=2).err
    assert not (plan.parent / "sensors").exists()


def test_a_dead_gauge_fails_its_shunt_and_cannot_be_calibrated(calibrate, plan):
    edit(plan, "[channels]", '[simulation]\nfaults = [{ kind = "dead", channel = "CLP01" }]\n[channels]')
    found = calibrate("strain", "--simulate", "--dial", 1600, "--dial-ratio", 0.5, "--json", code=1).json
    assert found["channels"]["CLP01"]["faults"][0] == "the shunt changes nothing"
    assert found["channels"]["BSG01"]["calibrator"][0]["read"] == pytest.approx(800, abs=3)
    assert "constant but for noise" in calibrate("caliper", "CLP01", "--simulate", code=2).err


def test_tightening_goes_on_from_the_first_zero_and_a_new_one_must_be_confirmed(calibrate):
    guided = ("pretension", "--simulate", "--ask", "--order", "top,BSG01", "--json")
    assert calibrate(*guided, typed=["", "", "", "done"], code=1).json["bolts"]["BSG01"]["state"] == "below"
    later = calibrate(*guided, typed=["BSG01 1/3"])
    assert later.json["bolts"]["BSG01"]["turns"] == pytest.approx(1 / 3)
    assert "may be tight" in calibrate(*guided, "--new-zero", typed=[""], code=2).err
    assert (
        calibrate(*guided, "--new-zero", typed=["slack"], code=1).json["bolts"]["BSG01"]["state"] == "slack"
    )


def test_a_neighbour_relaxes_on_the_virtual_bench_until_a_further_round(tmp_path):
    with PretensionSession(Bench(load_bench_plan(write_template(tmp_path)), simulate=True)) as session:
        session.take_zero()
        states = set()
        while not session.procedure.done:
            session.poll()
            if not session.procedure.waiting:
                states |= {bolt.state for bolt in session.procedure.bolts}
                session.note()
    assert states >= {"slack", "below", "relaxed", "ok"}
    assert session.procedure.turns[-1].round >= 3


def test_steps_follow_the_bolts_strength_and_the_planned_gap(plan):
    bench = Bench(load_bench_plan(plan))
    assert max(bolt_job(bench, "BSG01")[1]) == pytest.approx(56 * KIP)  # 113 ksi x 0.994 in^2, halved
    edit(plan, 'units = "US"', 'units = "SI"')
    assert max(caliper_job(Bench(load_bench_plan(plan)), "CLP01")[1]) == pytest.approx(0.08)


@pytest.mark.parametrize(
    ("channel", "sheet", "slope"),
    [
        ('"voltage"', ("94.5 mV/V/in", "--excitation", "10 V"), 1 / 0.945),
        ('"bridge"', ("3.002 mV/V per 200 kip",), 200 / 3.002),
        ('"bridge"', ("50 kip per 20 mV", "--excitation", "10 V"), 25),
    ],
)
def test_a_makers_sensitivity_allows_for_the_excitation(calibrate, plan, channel, sheet, slope):
    edit(plan, "[channels]", f'[channels]\nX = {{ kind = {channel}, sensor = "M" }}')
    found = calibrate("maker", "X", "--sensitivity", *sheet, "--json").json
    assert found["coefficients"] == pytest.approx([0, slope])
    if len(sheet) > 1:
        assert "give the excitation" in calibrate("maker", "X", "--sensitivity", sheet[0], code=2).err


def test_a_table_of_strain_against_load_calibrates_a_bolt_only_with_the_right_units(calibrate, tmp_path):
    strain = np.array([0, 500, 1000, 2000, 1000, 0])
    table = write_table(tmp_path / "t.csv", "BSG01 (ue),Load", strain + 40, strain * 0.125)
    given = ("bolt", "BSG01", "--file", table, "--reference", "Load")
    assert "has no unit" in calibrate(*given, code=2).err
    assert "is a length, not a force" in calibrate(*given, "--reference-unit", "mm", code=2).err
    assert "check the units" in calibrate(*given, "--reference-unit", "lbf", code=2).err
    assert (
        "input range" in calibrate(*given, "--reference-unit", "kN", "--reading-unit", "strain", code=2).err
    )
    found = calibrate(*given, "--reference-unit", "kN", "--json").json
    assert found["coefficients"][1] == pytest.approx(0.125 / 4.44822, rel=2e-4)
    assert not found["simulated"]


def kips_at(seconds):
    return np.interp(seconds, [5, 25, 28, 40], [0, 56, 56, 0])


def write_export(path):
    seconds = np.arange(0, 50, 0.25)
    return write_table(path, "Time (s),Force (lbf)", seconds + 1000, 1e3 * kips_at(seconds))


def test_a_machines_export_on_another_clock_is_matched_to_the_bolts_record(calibrate, tmp_path):
    seconds = np.arange(0, 60, 0.1)
    raw = 0.1 + millivolts(kips_at(seconds - 7.3) / 28000) + np.random.default_rng(0).normal(0, 2e-4, 600)
    files = (
        write_table(tmp_path / "a.csv", "Time (s),BSG01 (mV/V)", seconds, raw),
        write_export(tmp_path / "m.csv"),
    )
    found = calibrate(
        "bolt", "BSG01", "--file", files[0], "--file", files[1], "--reference", "Force", "--json"
    )
    assert found.json["coefficients"][1] == pytest.approx(0.028, rel=5e-4)
    assert found.json["valid_range"] == pytest.approx([0, 56], abs=1)


def test_shunts_and_tightening_are_read_from_tables(cli, calibrate, plan, tmp_path):
    shunts = write_table(tmp_path / "s.csv", "CLP01 (mV/V),BSG01 (mV/V)", [0.2, -0.097, 0.2], [0.1, 0.1, 0.1])
    found = calibrate("strain", "--file", shunts, "--json", code=1).json["channels"]
    assert found["CLP01"]["gain"] == pytest.approx(0.29982 / 0.297, rel=1e-5)
    assert found["BSG01"]["faults"] == ["the shunt changes nothing"]
    turns = write_table(tmp_path / "p.csv", "BSG01 (mV/V)", 0.1 + millivolts(np.array([0, 82, 78]) / 28800))
    bolt = calibrate("pretension", "--file", turns, "--json", code=1).json["bolts"]["BSG01"]
    assert (bolt["force"], bolt["peak"], bolt["state"]) == (pytest.approx(78), pytest.approx(82), "relaxed")
    assert "below the minimum pretension (97.5%)" in cli("check", plan).err


@pytest.fixture
def modules(plan):
    with serving({"cDAQ1Mod1": "9205", "cDAQ1Mod2": "9235"}) as double:
        edit(plan, 'rate = "5 Hz"', f'rate = "5 Hz"\nblock = "1 s"\nserver = "{double.address}"')
        yield double


def test_the_virtual_shunt_is_the_modules_whatever_the_setting(calibrate):
    assert "as one of 50 kohm would" in calibrate("strain", "--simulate", "--shunt", "100 kohm", code=1).out


def test_ni_modules_are_shunted_and_left_open_and_then_calibrate_a_caliper(calibrate, plan, modules):
    assert "as one of 50 kohm would" in calibrate("strain", "--shunt", "100 kohm", typed=[""], code=1).out
    found = calibrate("strain", "--json", typed=[""]).json
    assert not found["simulated"]
    assert found["channels"]["CLP01"]["measured"] == pytest.approx(-120e3 / 200240, rel=1e-4)
    bench = Bench(load_bench_plan(plan))
    with PointSession(bench, *caliper_job(bench, "CLP01")) as session:
        for inches in (2, 2.5, 3):
            modules.signal = lambda _, times, inches=inches: times * 0 + millivolts((inches - 1) / 480)
            session.take(str(inches))
            while session.procedure.waiting:
                session.poll()
        assert session.save().entry.coefficients == pytest.approx((INCH, 480 * INCH), rel=5e-4)
    assert not modules.tasks


def test_a_bolt_is_recorded_live_while_the_machine_keeps_its_own_record(cli, plan, modules, monkeypatch):
    class Keyboard:
        """Enter is pressed at once, and again when the machine has unloaded."""

        presses = iter((0, 55))

        def readline(self):
            due = next(self.presses)
            while modules.now < due:
                with modules.changed:
                    modules.changed.wait(0.005)
            return "\n"

    modules.signal = lambda _, times: millivolts(kips_at(times - 12) / 28000)
    monkeypatch.setattr("sys.stdin", Keyboard())
    export = write_export(plan.parent / "m.csv")
    found = cli("calibrate", "bolt", plan, "BSG01", "--export", export, "--reference", "Force", "--json").json
    assert found["coefficients"][1] == pytest.approx(0.028, rel=2e-3)


def test_a_refused_fit_first_says_which_cells_could_not_be_read(cli, tmp_path):
    (path := tmp_path / "gaps.csv").write_text("R,Gap\n1,2\n2,two and a bit\n3,3\n", "utf-8")
    said = cli("calibrate", "fit", path, "--reading", "R", "--reference", "Gap", code=2).err
    assert said.index("two and a bit") < said.index("too few points")
