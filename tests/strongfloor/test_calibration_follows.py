"""A calibration that is lost, replaced or disproved shows in the results."""

import datetime as dt
import hashlib
import io
import shutil

import pytest
from pypdf import PdfReader

import strongfloor
from calibration.when import UNKNOWN, parse_when
from strongfloor.workflows.saving import _context
from strongfloor.workflows.sources import open_source

PLAN = """
[test]
name = "Hanger"
units = "SI"
laboratory = "North Lab"
{test}
[specimen.bolts]
grade = "A490"
diameter = "1-1/8 in"
[setup]
kind = "tee-hanger"
[setup.roles]
load = "LC"
separation = "POT"
[channels]
LC = {{ kind = "voltage", scale = "500 kN per 10 V", sensor = "{sensor}" }}
POT = {{ kind = "voltage", scale = "10 mm per 10 V"{pot} }}
{more}
"""


class Lab:
    """A load cell of nominally 50 kN a volt, and a record in which it rises to 7 V."""

    def __init__(self, cli, folder):
        self.cli, self.folder, self.plan, self.record = cli, folder, folder / "plan.toml", folder / "test.csv"
        self.record.write_text("LC (V),POT (V)\n" + "".join(f"{i},{i / 10}\n" for i in range(8)), "utf-8")
        self.write()

    def write(self, test="", sensor="LC-42", pot="", more=""):
        self.plan.write_text(PLAN.format(test=test, sensor=sensor, pot=pot, more=more), "utf-8")

    def calibrate(self, slope, date=None, loop=0.0, code=0, more=()):
        volts = (0, 4.001, 8.002, 4.001 + loop, 0)
        rows = "".join(f"{v},{slope * (v - loop * (i == 3))}\n" for i, v in enumerate(volts))
        (points := self.folder / "points.csv").write_text(f"LC (V),Load (kN)\n{rows}", "utf-8")
        given = ("--file", points, "--reference", "Load", *(("--date", date) if date else ()), *more)
        return self.cli("calibrate", "points", self.plan, "LC", *given, code=code)

    def reduce(self, **keys):
        """Give the peak load in kN, and the warnings by kind."""
        results = open_source([self.record], self.plan, **keys)[0].reduce()
        return results.history.extremes["load"][1] / 1e3, {w.kind: w for w in results.warnings}

    def refusal(self):
        return self.cli("reduce", self.record, "--plan", self.plan, code=2).err


@pytest.fixture
def lab(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("calibration.certificate.write_certificate", lambda *_: [])
    return Lab(cli, tmp_path)


def test_a_lost_register_or_a_mistyped_serial_is_refused(lab):
    lab.calibrate(46)
    assert lab.reduce() == (pytest.approx(322), {})
    for serial in ("LC-24", "X9"):
        lab.write(sensor=serial)
        assert 'which does have "LC-42"' in lab.refusal()
    lab.write()
    shutil.rmtree(lab.folder / "sensors")
    assert "does not exist" in lab.refusal()
    lab.calibrate(46, loop=0.5, code=1)
    assert "calibration-001 failed" in lab.refusal()


def test_a_nominal_scale_is_warned_of_where_it_is_allowed(lab):
    lab.write(more='[calibration]\nnominal = "LC"')
    peak, warnings = lab.reduce()
    assert peak == pytest.approx(350) and warnings["nominal scale"].touches(["load"])
    lab.write(pot=', sensor = "P-7"')
    lab.calibrate(46)
    assert lab.reduce()[1]["nominal scale"].channel == "POT"


def test_a_serial_unlike_any_in_a_shared_register_is_refused(lab):
    """The pot was calibrated under another plan's name for its channel."""
    lab.write(more='OLD = { kind = "voltage", sensor = "P-7" }')
    lab.cli("calibrate", "maker", lab.plan, "OLD", "--sensitivity", "10 V per 9 mm")
    lab.calibrate(46)
    lab.write(pot=', sensor = "1093"')
    assert 'which does have "P-7"' in lab.refusal()


def test_a_force_never_takes_its_nominal_scale_unasked(lab):
    lab.write(pot=', sensor = "P-7"')
    lab.cli("calibrate", "maker", lab.plan, "POT", "--sensitivity", "10 V per 9 mm")
    assert '"LC-42" has no calibration' in lab.refusal()


def test_a_recorded_tightening_does_not_pass_by_the_nominal_scale(lab):
    lab.write(
        more='B = { kind = "strain", gauge_factor = 2.0, scale = "28.8 kip per 1000 ue", sensor = "B-1" }'
    )
    lab.plan.write_text(lab.plan.read_text("utf-8").replace("[channels]", 'bolts = "B"\n[channels]'), "utf-8")
    lab.record.write_text("B (mV/V)\n0\n-1.5\n", "utf-8")
    given = ("calibrate", "pretension", lab.plan, "--file", lab.record)
    assert lab.cli(*given, code=1).out.startswith("NOT CALIBRATED: B,")
    assert lab.cli(*given, "--json", code=1).json["passed"] is False
    lab.plan.write_text(lab.plan.read_text("utf-8") + '[calibration]\nnominal = "B"', "utf-8")
    assert lab.cli(*given, "--json").json["passed"]


def test_a_column_in_its_final_unit_needs_no_calibration(lab):
    lab.record.write_text("LC (kN),POT (V)\n0,0\n100,1\n200,2\n", "utf-8")
    assert lab.reduce() == (pytest.approx(200), {})


def test_the_tests_date_chooses_and_a_drift_across_it_is_a_doubt(lab):
    lab.calibrate(55.2, "2025-06-01")
    lab.calibrate(46, "2025-01-10")  # an older sheet, typed in later
    lab.write(test="date = 2025-03-01")
    peak, warnings = lab.reduce()
    assert peak == pytest.approx(322) and warnings["calibration drift"].touches(["load"])
    assert "+20.0%" in warnings["calibration drift"].text
    peak, warnings = lab.reduce(recalibrate=True)
    assert peak == pytest.approx(386.4) and warnings["calibration drift"].touches(["load"])
    for date, is_doubt in (('"1 July 2025"', False), ('"2025-06-01"', True), ('"last spring"', True)):
        lab.write(test=f"date = {date}")
        peak, warnings = lab.reduce()
        assert (peak, warnings["calibration drift"].touches(["load"])) == (pytest.approx(386.4), is_doubt)


@pytest.mark.parametrize("slopes", [(46, 55.2, 55.2), (46, 46.4, 46.8)], ids=["repeated", "creeping"])
def test_an_undated_test_is_doubted_by_any_calibration_that_may_have_held(lab, slopes):
    lab.calibrate(slopes[0], "2025-01-10")
    lab.calibrate(46, "2025-04-01", loop=0.5, code=1)
    lab.calibrate(slopes[1], "2025-05-01", code=int(slopes[1] > 50))
    lab.calibrate(slopes[2], "2025-06-01")
    warnings = lab.reduce()[1]
    assert "from LC-42/calibration-001" in warnings["calibration drift"].text
    assert warnings["calibration drift"].touches(["load"]) and "failed calibration" in warnings
    lab.write(test="date = 2025-07-01")
    assert lab.reduce()[1] == {}


def test_a_failed_check_is_a_doubt_until_a_later_one_agrees(lab):
    lab.write(test="date = 2025-03-01")
    lab.calibrate(46, "2025-01-10")
    lab.calibrate(46, "2025-04-01", loop=0.5, code=1)
    failure = lab.reduce()[1]["failed calibration"]
    assert failure.touches(["load"]) and "after the test" in failure.text and "hysteresis" in failure.text
    assert "+0.43% since LC-42/calibration-001 of 2025-01-10, within" in lab.calibrate(46.2, "2025-04-02").out
    peak, warnings = lab.reduce()
    assert peak == pytest.approx(322) and warnings["failed calibration"].signals == ()
    table = strongfloor.reduce(lab.record, lab.plan).tables["calibration_history"]
    assert table.loc[0, ["recheck", "drift", "outcome"]].tolist() == ["2025-04-02", 0.43, "agrees"]
    assert "LC leaves out the reference's own" in table.attrs["note"]


@pytest.mark.parametrize(
    ("date", "kind"), [("2024-01-01", "late calibration"), ("2026-02-01", "overdue calibration")]
)
def test_a_late_or_overdue_calibration_is_only_a_remark(lab, date, kind):
    lab.calibrate(46, "2025-01-10", more=("--uncertainty", "0.5%"))
    lab.write(test=f"date = {date}")
    assert {name: warning.signals for name, warning in lab.reduce()[1].items()} == {kind: ()}
    assert (
        "leaves out"
        not in strongfloor.reduce(lab.record, lab.plan).tables["calibration_history"].attrs["note"]
    )


def test_a_drifted_calibration_says_so_and_the_list_shows_its_history(lab):
    lab.calibrate(46, "2020-01-10")
    assert "passed (DRIFTED +20.0%)" in lab.calibrate(55.2, "2020-06-01", code=1).out
    lab.write(pot=', sensor = "P-7"')
    found = lab.cli("calibrate", "list", lab.plan, "--json").json
    assert [(sensor["due"], sensor["status"]) for sensor in found["sensors"]] == [
        ("2021-06-01", "overdue, drifted"),
        (None, "not calibrated"),
    ]
    assert "+20.00%" in lab.cli("calibrate", "list", lab.folder / "sensors", "--sensor", "LC-42").out
    for date in ("3/4/2020", str(dt.date.today() + dt.timedelta(days=2))):
        assert "date" in lab.calibrate(46, date, code=2).err


def test_checksums_cover_the_calibrations_and_the_bolt_zeros(lab):
    bolt = 'B = { kind = "strain", gauge_factor = 2.0, scale = "28.8 kip per 1000 ue" }'
    lab.write(more=bolt)
    lab.plan.write_text(lab.plan.read_text("utf-8").replace("[channels]", 'bolts = "B"\n[channels]'), "utf-8")
    lab.record.write_text("LC (V),POT (V),B (mV/V)\n0,0,0\n1,1,-1.5\n2,2,-1.5\n", "utf-8")
    lab.calibrate(46), lab.calibrate(46, loop=0.5, code=1)
    lab.cli("calibrate", "pretension", lab.plan, "--file", lab.record)
    source, plan = open_source([lab.record], lab.plan)
    sums = _context(source.reduce(), plan).checksums
    tightening = lab.folder / "bench" / "pretension-001.json"
    refusal = lab.cli("calibrate", "certificate", tightening, "--out", lab.folder / "x.pdf", code=2).err
    assert "is not a calibration entry" in refusal
    for name in (
        "sensors/LC-42/calibration-001.json",
        "sensors/LC-42/calibration-002.json",
        "bench/pretension-001.json",
    ):
        assert (
            sums[name.removeprefix("sensors/")]
            == hashlib.sha256((lab.folder / name).read_bytes()).hexdigest()
        )


@pytest.mark.parametrize(
    ("keys", "sheet", "cause"),
    [
        ('scale = "500 kN per 10 V"', "10 V per 500 N", "0.001 times the plan's scale"),
        ('range = ["0 kN", "500 kN"]', "10 V per 500 N", "gives 1e+04 V"),
        ('range = ["0 N", "500 N"]', "10 V per 500 kN", "gives 0.01 V"),
    ],
)
def test_a_makers_sheet_in_the_wrong_unit_is_refused(lab, keys, sheet, cause):
    lab.write(more=f'X = {{ kind = "voltage", sensor = "M", {keys} }}')
    assert cause in lab.cli("calibrate", "maker", lab.plan, "X", "--sensitivity", sheet, code=2).err
    assert not (lab.folder / "sensors").exists()


def test_a_load_cell_with_no_scale_is_checked_against_the_load_limit(lab):
    lab.write(more='[limits]\nload = "400 kN"')
    lab.plan.write_text(lab.plan.read_text("utf-8").replace('scale = "500 kN per 10 V", ', ""), "utf-8")
    given = ("calibrate", "maker", lab.plan, "LC", "--sensitivity")
    assert "limits.load gives 8e+03 V" in lab.cli(*given, "10 V per 500 N", code=2).err
    lab.cli(*given, "20 mV per 2000 kN")


def test_a_resolution_too_coarse_to_show_the_tolerance_is_noted(lab):
    assert "coarser than the tolerance" in lab.calibrate(46, more=("--resolution", "0.5 V")).out
    assert "coarser" not in lab.calibrate(46).out


def test_a_few_of_the_planned_points_are_not_filed_as_a_pass(lab, monkeypatch):
    lab.write(pot=', sensor = "P-7", range = ["0 mm", "10 mm"]')
    given = ("calibrate", "points", lab.plan, "POT", "--simulate", "--ask")
    monkeypatch.setattr("sys.stdin", io.StringIO("\n\n\ndone\n"))
    assert "3 of 21 points cover only 20%" in lab.cli(*given, code=2).err
    assert not (lab.folder / "sensors").exists()
    monkeypatch.setattr("sys.stdin", io.StringIO("\n\n\n\ndone\n"))
    assert "passed (simulated, 60% of the range)" in lab.cli(*given, "--resume").out


@pytest.mark.parametrize("serial", ["SP-7", "SP-8", "P1", "P2"])
def test_any_pot_that_fills_its_input_finishes_on_the_virtual_bench(lab, serial):
    lab.write(pot=f', sensor = "{serial}", range = ["0 mm", "10 mm"]')
    given = ("calibrate", "points", lab.plan, "POT", "--simulate")
    found = lab.cli(*given, "--by", 5, "--runs", 2, "--json").json
    assert found["valid_range"] == pytest.approx([0, 9.8]) and found["repeatability"] is not None
    assert "at 12 mm: the input is saturated" in lab.cli(*given, "--to", 12, "--by", 12, code=2).err


def test_a_set_of_bolts_is_calibrated_from_one_table_or_a_file_each(lab):
    lab.write(more='B = { kind = "strain", gauge_factor = 2.0, sensor = "B-1" }')
    slopes = {"B-1": 0.028, "B-2": 0.0282, "B-3": 0.031}
    rows = [
        ",".join([str(kips), *(f"{kips / slope:.1f}" for slope in slopes.values())])
        for kips in (0, 25, 50, 25, 0)
    ]
    (table := lab.folder / "B-1.csv").write_text(
        "\n".join(["Load (kip),B-1 (ue),B-2 (ue),B-3 (ue)", *rows]), "utf-8"
    )
    given = ("calibrate", "bolts", lab.plan, "B", "--sensors", "B-1,B-2,B-3", "--reference", "Load", "--file")
    done = lab.cli(*given, table, "--json")
    assert [bolt["coefficients"][1] / 4.44822 for bolt in done.json["bolts"]] == pytest.approx(
        list(slopes.values()), rel=1e-4
    )
    assert "B-3 is +9.9% from the median" in done.err
    partly = lab.cli(*given, lab.folder / "{sensor}.csv", code=2)
    assert "B-1/calibration-002" in partly.out and "2 of 3 bolts are not calibrated" in partly.err
    assert "was read for B-1 already" in lab.cli(*given, table, "--reading", 2, code=2).err
    rehearsed = lab.cli(*given[:6], "--simulate", "--by", 150, "--json").json["bolts"]
    assert len({round(bolt["coefficients"][1], 4) for bolt in rehearsed}) == 3


def test_a_certificate_names_the_laboratory_and_the_bolt_and_can_be_signed(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("calibration.certificate._figure", lambda *_: None)
    lab = Lab(cli, tmp_path)
    lab.write(more='B = { kind = "strain", gauge_factor = 2.0, sensor = "B-1" }')
    sheet = ("calibrate", "maker", lab.plan, "LC", "--sensitivity", "10 V per 500 kN")
    assert "no font" not in cli(*sheet, "--operator", "Zoë Ñ Жук").err
    assert "no font" in cli(*sheet, "--operator", "\U000f0001").err  # for private use, so in no font
    (table := tmp_path / "b.csv").write_text("B (ue),Load (kip)\n0,0\n700,20\n1400,40\n", "utf-8")
    cli("calibrate", "bolt", lab.plan, "B", "--file", table, "--reference", "Load", "--date", "2019-05-04")
    (page,) = PdfReader(tmp_path / "sensors" / "B-1" / "calibration-001.pdf").pages
    for words in (
        "North Lab",
        "A490, 1-1/8 in",
        "2019-05-04, from a sheet",
        "2020-05-03",
        "signature",
        "0.13 kN",
    ):
        assert words in page.extract_text()


@pytest.mark.parametrize(
    "written", ["2025-03-01", "1 March 2025", "Mar 1, 2025", "01.03.2025", "2025-03-01 to 2025-03-04"]
)
def test_a_date_is_read_unless_its_day_and_month_could_be_swapped(written):
    assert parse_when(written).day == dt.date(2025, 3, 1)
    assert parse_when("01/03/2025") == parse_when("2025-13-01") == UNKNOWN


def test_a_current_loops_sheet_counts_from_its_live_zero(lab):
    lab.write(more='X = { kind = "current", sensor = "M", scale = "8 in per 16 mA" }')
    given = ("calibrate", "maker", lab.plan, "X", "--json", "--sensitivity")
    assert lab.cli(*given, "16 mA per 200 mm").json["coefficients"] == pytest.approx([-50, 12.5])
    assert "live zero" in lab.cli(*given, "20 mA per 200 mm", code=2).err


def test_a_set_that_was_stopped_goes_on_from_its_unfinished_bolt(lab, monkeypatch):
    lab.write(more='B = { kind = "strain", gauge_factor = 2.0 }')
    given = ("calibrate", "bolts", lab.plan, "B", "--sensors", "A,B,C", "--simulate", "--by", 150)
    monkeypatch.setattr("sys.stdin", io.StringIO("\n" * 8 + "quit\n"))
    assert "C: it was not reached" in lab.cli(*given, "--ask", code=2).err
    assert [bolt["sensor"] for bolt in lab.cli(*given, "--resume", "--json").json["bolts"]] == ["B", "C"]
    assert not list((lab.folder / "bench").glob("points*"))


def test_a_set_that_was_stopped_between_two_bolts_goes_on_from_the_second(lab, monkeypatch):
    lab.write(more='B = { kind = "strain", gauge_factor = 2.0 }')
    given = ("calibrate", "bolts", lab.plan, "B", "--sensors", "A,B", "--simulate", "--by", 150)
    monkeypatch.setattr("sys.stdin", io.StringIO("\n" * 6 + "quit\n"))
    lab.cli(*given, "--ask", code=2)
    assert [bolt["sensor"] for bolt in lab.cli(*given, "--resume", "--json").json["bolts"]] == ["B"]
