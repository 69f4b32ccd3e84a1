import threading
from functools import partial

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt

from gui.plots.references import BOLT, references
from gui.review.loading import Request, review
from reduction.derive import thinned_history
from reduction.sources import base as sources
from strongfloor.plan import load_plan
from strongfloor.runner import commands
from strongfloor.templates import write_template
from tests.support.console import answer, choose, question
from tests.support.plans import arm, small_run, step_until


@pytest.fixture
def circles(tmp_path):
    """Three ellipses, of 2 mm by 50 kN, each of which encloses 100 pi kN*mm."""
    turn = np.linspace(0, 6 * np.pi, 1201)
    table = np.c_[np.arange(1201) / 10, 50 * np.cos(turn), 2 * np.sin(turn), 4 * np.sin(turn)]
    header = "Time (s),<i>Load</i> (kN),Slip (mm),Stroke (mm)"
    np.savetxt(path := tmp_path / "circles.csv", table, "%.8f", ",", header=header, comments="")
    return path


@pytest.fixture
def opened(window, until):
    def open_(path):
        window.begin(path)
        until(lambda: window.review.reviewed)
        return window.review

    return open_


def test_a_data_file_opens_on_likely_columns_and_others_can_be_chosen(opened, circles, until):
    view = opened(circles)
    assert (view.x_choice.currentText(), view.y_choice.currentText()) == ("Slip (mm)", "<i>Load</i> (kN)")
    assert view.plots.loops.item.getAxis("left").label.toPlainText().strip() == "<i>Load</i> (kN)"
    assert [row[-1] for row in view.cycles.texts()] == ["314.1"] * 3
    choose(view.x_choice, "Stroke (mm)")
    until(lambda: [row[-1] for row in view.cycles.texts()] == ["628.3"] * 3)


def test_the_slider_the_plots_and_the_cycle_table_share_one_cursor(opened, circles, qtbot):
    view = opened(circles)
    plots = view.plots
    plots.slider.setValue(300)
    assert plots.line.value() == 30
    assert np.ravel(plots.dot.getData()) == pytest.approx([-2, 0], abs=1e-6)
    assert plots.readout.text().startswith("30 s   ·   Cycle 1   ·   Slip -2 mm")

    view.cycles.selectRow(1)
    assert plots.band.getRegion() == pytest.approx((40, 80), abs=0.11)
    assert plots.line.value() == 50
    qtbot.wait(50)
    lowest = plots.loops.canvas.mapFromScene(plots.loops.view.mapViewToScene(QPointF(0, -50)))
    qtbot.mouseClick(plots.loops.canvas.viewport(), Qt.MouseButton.LeftButton, pos=lowest)
    assert plots.line.value() == pytest.approx(60, abs=0.3)


def test_an_ambiguous_file_asks_how_to_read_it(window, tmp_path, until):
    rows = ["Slip (mm)\tLoad (kN)", "1\t1,250", "2\t2,500", "3\t3,750"]
    (path := tmp_path / "commas.txt").write_text("\n".join(rows), encoding="utf-8")
    window.begin(path)
    until(lambda: not window.review.tasks.is_busy)
    assert question(window).windowTitle() == "How to read the record"
    assert "point or comma" in answer(window, "Read", Decimal="dot").error.text()
    answer(window, "Read", Decimal="point")
    until(lambda: window.review.reviewed)
    assert window.review.reviewed.results.history["y"].tolist() == [1250, 2500, 3750]


def test_a_file_that_is_no_record_is_explained_and_leaves_the_open_one(window, opened, circles, until):
    view = opened(circles)
    (path := circles.with_name("paper.pdf")).write_bytes(b"%PDF-1.7")
    view.open_paths([path])
    until(lambda: "paper.pdf: is a PDF document" in window.notice.text.text())
    assert view.reviewed.request.paths == (circles,)


def test_an_event_of_a_run_moves_the_cursor_to_its_time(opened, tmp_path):
    runner = small_run(tmp_path, protocol={"peaks": [0.005, -0.005, 0]})
    arm(runner)
    commands.start(runner)
    step_until(runner, lambda: runner.place.legs_done == 1)
    commands.note(runner, "paint flakes")
    step_until(runner, lambda: runner.place.leg is None)
    runner.close()
    view = opened(tmp_path / "run")
    assert view.title.text() == "Small test (SIMULATED)"
    view.events.selectRow([event.kind for event in view.events.listed].index("note"))
    assert view.plots.line.value() == runner.journal.last("note").time
    assert view.plots.dot.getData()[0] == pytest.approx([0.005], rel=0.01)


def test_the_report_is_exported(window, opened, circles, until):
    opened(circles).ask_to_export()
    answer(window, "Export")
    until(window.notice.isVisible)
    assert window.notice.text.text() == f"Wrote {circles.parent / 'circles-report' / 'report.pdf'}"
    assert (circles.parent / "circles-report/report.pdf").read_bytes().startswith(b"%PDF")


def test_cancelled_work_is_stopped_and_its_outcome_dropped(window, until):
    stopped, outcomes, tasks = threading.Event(), [], window.review.tasks

    def work(progress):
        try:
            while not stopped.wait(0.01):
                progress(0.5)
        finally:
            stopped.set()

    tasks.run("Working", work, outcomes.append)
    tasks.cancel_button.click()
    until(stopped.is_set)
    assert (outcomes, tasks.is_busy, window.notice.isVisible()) == ([], False, False)


def test_a_spike_in_a_side_channel_survives_a_record_too_long_to_hold(tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "ThinnedHistory", partial(thinned_history.ThinnedHistory, most_values=3000))
    (plan := tmp_path / "plan.toml").write_text(
        '[test]\nname = "t"\nunits = "SI"\n[setup]\nkind = "load-deformation"\n'
        '[setup.roles]\nload = "P"\ndeformation = "D"\n[reduction]\nzero = "none"\n',
        encoding="utf-8",
    )
    ramp, side = np.arange(20_000.0), np.zeros(20_000)
    side[12_345] = 7
    np.savetxt(
        path := tmp_path / "long.csv",
        np.c_[ramp, ramp, side],
        "%g",
        ",",
        header="P (kN),D (mm),S (mm)",
        comments="",
    )
    reviewed = review(Request((path,), plan), None, lambda share: None)
    assert reviewed.results.history["S"].max() == 0
    _, rows, values = reviewed.points(None, "S")
    assert (rows[values.argmax()], values.max()) == (12_346, pytest.approx(0.007))


def test_predictions_are_drawn_only_on_the_signals_that_they_predict(tmp_path):
    plan = load_plan(write_template(tmp_path, "12ES-0.875-0.75-24"))
    lines = {line.label: line.y for line in references(plan, "drift", "face_moment")}
    assert {"0.8 Mp", "Mpl", "Mnp", "Mq"} <= lines.keys()
    assert lines["Mq"].tolist() == [plan.predictions()["Mq"].value, -plan.predictions()["Mq"].value]
    assert references(plan, "time", "load") == []
    # AISC 360 Table J3.1: 49 kip for a 7/8 in A490 bolt.
    assert references(plan, "face_moment", BOLT)[1].y == pytest.approx([49 * 4448.2216])
