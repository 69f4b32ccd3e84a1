"""A moment connection's figures and first page, on a bilinear record whose answers are known by hand."""

from dataclasses import replace

import numpy as np
import pytest
from pypdf import PdfReader
from pytest import approx

from daq.runfolder.events import Event
from reduction.report import front_page, printed_tables, run_log
from reduction.report.context import Context
from reduction.report.document import Document
from reduction.report.equations import equations_of
from reduction.report.figures import all_charts
from reduction.report.inelastic_rotation import inelastic_rotations
from reduction.report.settings import ReportSettings
from reduction.sources.data_file import file_source
from tests.support.loops import AISC, bilinear, cycling, plan_of, record_of

# Z = 12 × 23 + 0.5 × 22² / 4 = 336.5 in³, so Mp = 16,825 kip-in. The face is 180 in from the load.
PLAN = """
[specimen]
beam = { depth = "24 in", flange_width = "12 in", flange_thickness = "1 in", web_thickness = "0.5 in", yield_stress = "50 ksi" }
column = { depth = "40 in", flange_width = "16 in", flange_thickness = "1 in", web_thickness = "1 in" }
[setup]
kind = "beam-to-column"
load_arm = "200 in"
stiffener_toe = "18 in"
roles = { load = "P", tip = "Tip", column_slip = "Slip" }
"""  # noqa: E501


def reduced(breaks=False):
    """It yields at 100 kip and 0.01 rad of net drift. The column slips by a tenth of the net movement."""
    net = 200 * cycling([*AISC, 0.04, 0.04], 0.0005)
    load = bilinear(net, 50, 100) * np.where(breaks & (np.maximum.accumulate(net) > 7), 0.3, 1)
    columns = {
        "Time (s)": np.arange(len(net)),
        "P (kip)": load,
        "Tip (in)": 1.1 * net,
        "Slip (in)": 0.1 * net,
    }
    return file_source(record_of(columns), plan_of(PLAN).reduction_settings(), {}, {}).reduce()


@pytest.fixture(scope="module")
def results():
    return reduced()


@pytest.fixture(scope="module")
def panels(results):
    return {chart.name: chart.panels[0] for chart in all_charts(results)}


def test_inelastic_rotation_leaves_out_the_supports(results):
    rotations = inelastic_rotations(results)
    assert [one.cycle for one in rotations] == list(range(23, 31))
    assert [one.angle for one in rotations[::2]] == approx([0.005, 0.01, 0.02, 0.03])


def test_main_figure_has_the_judged_drift_in_percent_and_the_qualifying_cycle(panels):
    panel = panels["qualification"]
    record, cycle = panel.lines
    assert panel.x_title == "Net drift (%)"
    assert (record.x.max(), record.y.max()) == approx((4, 18000 / 16825))
    assert cycle.label == "Cycle 29 (SMF passed)"
    assert {(level.axis, level.value) for level in panel.levels} == {("y", 0.8), ("x", 4), ("x", 2)}


def test_stacked_shares_add_up_at_each_step(panels):
    stacks = panels["step-shares"].stacks
    assert len(stacks.names) == 8
    assert stacks.parts["Column slip"] == approx([100 / 11] * 8)
    assert sum(stacks.parts.values()) == approx([100] * 8)


def test_centreline_and_toe_moments_have_their_own_arms(panels):
    assert panels["inelastic-centreline"].lines[0].y.max() == approx(100 * 200 / 12)
    assert panels["inelastic-centreline"].lines[0].x.max() == approx(0.03)
    assert panels["toe-yield"].notes[0].text == "1350 kip*ft at 0.011 rad"  # 100 kip × 162 in
    assert "plate-yield" not in panels


def test_failure_cycle_is_drawn_alone_and_nothing_after_it_counts_as_rotation():
    broken = reduced(breaks=True)
    before, cycle, failure = next(c for c in all_charts(broken) if c.name == "failure-cycle").panels[0].lines
    assert (before.label, cycle.label) == ("Cycle 28", "Cycle 29")
    assert failure.x == approx([1.1 * 0.035], abs=0.0006)
    assert inelastic_rotations(broken)[-1].cycle == 28


def test_first_page_has_the_caveats_the_failure_and_the_rotation_before_it(tmp_path):
    broken, page = reduced(breaks=True), Document("Report", "T", "", simulated=False, us_paper=False)
    settings = ReportSettings(failure_mode=["The top flange broke", "tbd"])
    front_page.write(page, broken, Context("T", "", [], settings, tmp_path, {}, us_paper=False), None)
    page.write(tmp_path / "page.pdf", tmp_path)
    text = " ".join(PdfReader(tmp_path / "page.pdf").pages[0].extract_text().split())
    for expected in (
        "SMF failed",
        "The fracture is inferred from a sudden, lasting loss of load",
        "Inelastic rotation 0.0200 rad both ways, in cycle 27",
        "First failure in cycle 29",
        "Failure mode observed The top flange broke.",
    ):
        assert expected in text
    assert "tbd" not in text
    assert "_" not in text  # as in a key of the plan


def test_only_the_equations_that_were_used_are_printed(results):
    rows = {label: formula for group in equations_of(results) for label, formula in group.rows}
    assert rows["Net drift"] == 'theta_"net" = theta - v / L'
    assert "Panel zone" not in rows


def test_tolerance_is_a_percentage_and_an_unknown_event_is_shown(results):
    assert ("0.5%", "0.5%") in [row[1:] for row in printed_tables.evidence(results, "").rows]
    events = [Event(5, 5.0, "", "of a later release", "face_moment was limited anew")]
    table = run_log.events(replace(results, origin=replace(results.origin, events=events)))
    assert table.rows[0][-2:] == ("of a later release", "moment at the column face was limited anew")
