"""The Run view, against a runner in this process."""

import threading
import time

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QLineEdit, QMessageBox

from gui.live import attachment as attachment_module
from gui.live.frames import Pair
from protocols.control.state import ProtocolState
from strongfloor.link import server as link
from strongfloor.link.client import Client, RunnerGone
from strongfloor.templates import write_template
from tests.support.console import answer, choose, question
from tests.support.plans import kinds

LONG = {"rate": "1 in/min", "peaks": [0.02, -0.02] * 10}
KIP_FOOT = 1355.818


def drawn(plot, number=0):
    series = plot.series[number]
    return np.concatenate([series.settled.getData(), series.tail.getData()], axis=1)


def test_space_holds_and_jog_unload_rate_and_resume_reach_the_runner(window, started, press, until, qtbot):
    runner, controls = started(protocol=LONG), window.run.controls
    until(lambda: runner.feedback.load > 20_000)
    assert not controls.buttons["jog +"].isEnabled()
    qtbot.keyClick(window.run, Qt.Key.Key_Space)
    until(lambda: window.run.readouts.state.value == "Held")

    controls.distance.setText("2 mm")
    press(controls.buttons["jog −"])
    until(lambda: runner.journal.last("jogged"))
    assert runner.journal.last("jog").data["distance"] == pytest.approx(-0.002)

    controls.speed.setText("6 in/min")
    press(controls.buttons["rate"])
    press(controls.buttons["unload"])
    until(lambda: runner.journal.last("unloaded"))
    assert runner.place.rate == pytest.approx(0.00254)
    press(controls.buttons["resume"])
    until(lambda: runner.state.protocol is ProtocolState.RUNNING)


def test_space_holds_a_jog_that_was_begun_with_the_mouse(window, attached, press, until, qtbot):
    runner, controls = attached(), window.run.controls
    press(controls.buttons["preflight"])
    press(controls.buttons["arm"])
    until(controls.buttons["jog +"].isEnabled)
    window.live.send("rate", speed=1e-6)
    controls.distance.setText("1 in")
    controls.buttons["jog +"].setFocus()
    controls.buttons["jog +"].click()
    until(lambda: window.run.readouts.state.value == "Jogging")
    assert not isinstance(QApplication.focusWidget(), QLineEdit)
    controls.speed.setFocus()
    until(lambda: window.run.readouts.state.detail == "F12 holds")
    controls.speed.clearFocus()
    qtbot.keyClick(window, Qt.Key.Key_Space)
    until(lambda: not runner.state.is_moving)
    assert not runner.journal.last("jogged")


def test_neither_a_modal_message_nor_an_open_list_blocks_hold(window, started, until, qtbot):
    runner, box = started(protocol=LONG), QMessageBox(window, text="File not\nfound.")
    box.setModal(True)
    box.show()
    until(lambda: QApplication.activeModalWidget() is None)
    assert window.notice.text.text() == "File not found."

    window.run.panels["Loops"].choice.showPopup()
    window.refresh()
    popup, on_hold = QApplication.activePopupWidget(), window.hold_button.rect().center()
    place = popup.mapFromGlobal(window.hold_button.mapToGlobal(on_hold))
    qtbot.mousePress(popup, Qt.MouseButton.LeftButton, pos=place)
    qtbot.mouseRelease(popup, Qt.MouseButton.LeftButton, pos=place)
    until(lambda: runner.state.is_held)


def test_a_silent_runner_shows_no_readings_and_gets_its_hold_when_it_is_back(
    window, started, until, monkeypatch
):
    runner, run, unanswered = started(protocol=LONG), window.run, []
    readings, plate = run.panels["Channels"].readings, run.panels["End plate"].drawing
    run.docks["Channels"].raise_()
    until(lambda: readings.table.rowCount() and np.isfinite(plate.values.get("BSG01", np.nan)))

    def ignore(client, **request):
        unanswered.append(request.get("command"))
        raise RunnerGone("silent")

    with monkeypatch.context() as silence:
        silence.setattr(Client, "_ask", ignore)
        window.hold()
        until(lambda: readings.table.texts()[0][1:4] == ["–", "– kip", "–"])
        until(lambda: not plate.values and run.readouts.left.value == "–")
        assert not any(button.isEnabled() for button in run.controls.buttons.values())
        until(lambda: "hold" in unanswered)
    until(lambda: runner.journal.last("hold") and runner.journal.last("hold").text == "held by the operator")
    until(lambda: "answers again" in window.alarms.text.text())


def test_a_runner_that_answers_with_a_stopped_clock_is_not_shown_as_live(
    window, attached, until, monkeypatch
):
    monkeypatch.setattr(attachment_module, "_STUCK_SECONDS", 0.0)
    attached()
    stuck = window.live.status
    monkeypatch.setattr(Client, "status", lambda client, attending: stuck)
    until(lambda: (window.run.readouts.state.value, window.run.readouts.load.value) == ("Lost", "–"))


def test_the_loops_gain_the_set_ups_own_lines(window, started, until, tmp_path):
    started(write_template(tmp_path, "splice"), speed=100)
    plot = window.run.panels["Loops"].plot
    until(lambda: {"Elastic beam", "Limit of rigid framing"} & {each.label for each in plot.references})


def test_a_bad_or_refused_command_is_explained_and_moves_nothing(window, attached, press, until):
    runner, controls = attached(), window.run.controls
    assert [controls.buttons[name].isEnabled() for name in ("arm", "start", "unload")] == [False] * 3
    press(controls.buttons["preflight"])
    press(controls.buttons["arm"])
    for written, said in (("0.1", "has no unit"), ("-1 in", "above zero"), ("5 in", "at most 2 in")):
        controls.distance.setText(written)
        press(controls.buttons["jog +"])
        until(lambda said=said: said in window.notice.text.text())
    assert "jog" not in kinds(runner.journal.events)


def test_a_whole_test_is_drawn_with_its_peaks_and_then_reviewed(window, started, press, until):
    runner, loops = started(speed=100), window.run.panels["Loops"].plot
    until(lambda: window.run.readouts.state.value == "Finished")
    press(window.run.controls.buttons["end"])
    answer(window, "End the test")
    until(lambda: window.run.readouts.state.value == "Ended")

    drift = drawn(loops)[0]
    assert (drift.min(), drift.max()) == pytest.approx((-0.02, 0.02), rel=0.01)
    # Z = 12 x 1 x 23 + 0.5 x 22^2 / 4 = 336.5 in^3, at 55 ksi.
    (required,) = loops.references
    assert required.y / KIP_FOOT == pytest.approx(np.array([1, -1]) * 0.8 * 336.5 * 55 / 12)
    assert loops.item.getAxis("left").labelText.endswith("(kip·ft)")
    assert not loops.item.getAxis("bottom").autoSIPrefix
    until(lambda: window.run.panels["Protocol"].plot.series[1].line.settled.shape[1] == 6)
    assert [each.cycle for each in window.run.panels["Components"].plot.shares] == [1, 2]
    assert runner.outcome == "finished"
    assert not window.alarms.isVisible()

    window.show_view("Review")
    until(lambda: window.review.reviewed)
    assert window.review.reviewed.results.history.extremes["drift"] == (drift.min(), drift.max())


def test_an_alarm_stays_until_it_is_acknowledged(window, started, until, qtbot):
    runner = started(limits={"signals": [{"signal": "load", "above": "10 kip", "action": "warn"}]})
    until(window.alarms.isVisible)
    assert "WARNING" in window.alarms.text.text()
    until(lambda: runner.feedback.load < 0)
    window.hold()
    until(lambda: window.live.status.state.protocol is not ProtocolState.RUNNING)
    window.live.send("unload")
    until(lambda: runner.journal.last("unloaded") and not any(a.active for a in window.live.status.alarms))
    window.show_view("Review")
    assert window.alarms.isVisible()
    qtbot.keyClick(window, Qt.Key.Key_F9)
    until(lambda: not window.alarms.isVisible())


def test_a_note_keeps_its_text_its_stamp_and_its_photo(window, started, until, qtbot, tmp_path):
    runner, photo = started(protocol=LONG), tmp_path / "Weld toe.JPG"
    photo.write_bytes(b"picture")
    qtbot.keyClick(window.run, Qt.Key.Key_N)
    asked = answer(window, "Add note", Note="<b>crack</b> at =A1", Photo=tmp_path / "missing.jpg")
    assert "no such photo" in asked.error.text()
    assert asked.height() >= asked.heightForWidth(asked.width())

    until(asked.isActiveWindow)
    qtbot.keyClick(asked.fields["Note"], Qt.Key.Key_F12)
    until(lambda: runner.state.is_held)
    answer(window, "Add note", Photo=photo)
    table = window.run.panels["Events"].table
    until(lambda: table.texts() and "crack" in table.texts()[0][2])
    _, cycle, words = table.texts()[0]
    assert cycle == "1"
    assert words.startswith("Note with photo: <b>crack</b> at =A1 (at ")
    assert " kip, " in words
    assert words.endswith(" rad)")
    assert (tmp_path / "run" / runner.journal.last("note").data["photo"]).read_bytes() == b"picture"


def test_a_hand_gauge_is_typed_in_and_a_channel_retired(window, started, press, until, qtbot):
    started(protocol=LONG, channels={"DIAL": {"kind": "hand", "unit": "in"}})
    panel, readings = window.run.panels["Any channel"], window.run.panels["Channels"].readings
    window.run.docks["Any channel"].raise_()
    choose(panel.y_choice, "DIAL")
    for written, expected in (("0.100", 0.0), ("3/8", 0.275)):
        window.run.controls.ask_for_gauges()
        assert "number" in answer(window, "Enter", DIAL="about 1").error.text()
        assert answer(window, "Enter", DIAL="1 kip").error.text().startswith("DIAL: it reads in in")
        answer(window, "Enter", DIAL=written)
        until(
            lambda expected=expected: list(drawn(panel.plot)[1, -1:]) == pytest.approx([expected], abs=1e-6)
        )

    window.run.docks["Channels"].raise_()
    until(readings.table.rowCount)
    until(lambda: readings.table.texts()[7][1:4] == ["read by hand", "0.275 in", "–"])
    readings.table.selectRow(6)
    press(readings.retire_button)
    answer(window, "Retire", Reason="wire torn")
    until(lambda: readings.table.texts()[6][:3] == ["BSG01", "retired", "– kip"])


def test_follow_mode_cues_each_direction(window, started, until):
    started(actuator={"mode": "follow"}, protocol={"rate": "2 in/min", "peaks": [0.005, -0.005] * 20})
    assert not window.run.controls.buttons["jog +"].isVisible()
    tiles = window.run.readouts
    until(lambda: (tiles.state.value, tiles.target.value[:1]) == ("▲ Go +", "+"))
    until(lambda: (tiles.state.value, tiles.target.value[0]) == ("▼ Go −", "−"))


def test_dialogs_and_long_work_do_not_hold_but_a_frozen_window_does(window, started, until, monkeypatch):
    runner, release = started(protocol=LONG), threading.Event()
    window.review.exports.run("Waiting", lambda progress: release.wait(), print)
    window.run.controls.ask_for_note()
    window.review.ask_for_files()
    said, status = [], Client.status
    monkeypatch.setattr(
        Client, "status", lambda client, attending: said.append(attending) or status(client, attending)
    )
    until(lambda: sum(said) > 20)  # the window goes on saying that someone is watching
    window.review.exports.cancel()
    release.set()
    assert runner.state.protocol is ProtocolState.RUNNING

    monkeypatch.setattr(link, "SILENCE_SECONDS", 0.2)
    deadline = time.monotonic() + 60
    while runner.state.protocol is ProtocolState.RUNNING and time.monotonic() < deadline:
        time.sleep(0.05)
    assert runner.state.is_held
    until(lambda: "the console was lost" in window.alarms.text.text())


def test_hold_overtakes_queued_commands_and_drops_queued_moves(window, started, until):
    runner, release = started(protocol=LONG), threading.Event()
    window.live._commands.submit(release.wait)
    note, resume = window.live.send("note", text="kept"), window.live.send("resume")
    match = window.live.send("match")
    window.hold_button.click()
    until(lambda: runner.state.is_held)
    release.set()
    assert note.result(60)
    assert resume.cancelled()
    assert match.cancelled()


def test_closing_asks_first_then_holds_and_the_layout_is_remembered(window, started, new_console, until):
    runner = started(protocol=LONG)
    window.run.docks["Events"].close()
    assert not window.close()
    question(window).reject()
    assert window.isVisible()
    assert runner.state.protocol is ProtocolState.RUNNING
    window.close()
    answer(window, "Hold and close")
    until(lambda: not window.isVisible())
    assert (runner.state.is_held, runner.outcome) == (True, None)

    second = new_console()
    second.begin(None)
    until(lambda: second.run.docks["Events"].isHidden())
    second.run.arrange()
    assert second.run.docks["Events"].isVisible()
    second.close()
    answer(second, "End the test and close")
    until(lambda: runner.outcome == "ended by the operator")


def test_a_device_that_is_removed_leaves_an_alarm_and_no_stale_numbers(window, attached, until):
    attached(simulation={"faults": [{"kind": "removed", "at": "60 s"}]})
    until(lambda: "recording has stopped: device failed" in window.alarms.text.text())
    until(lambda: window.run.readouts.load.value == "–")
    window.alarms.button.click()
    until(lambda: not window.alarms.isVisible())


@pytest.mark.parametrize("name", ["beam-to-column", "splice", "tee-hanger", "load-deformation"])
def test_every_panel_of_a_template_draws_within_a_small_screen(name, window, attached, until, tmp_path):
    attached(write_template(tmp_path, name))
    attachment, run = window.live, window.run
    until(
        lambda: (
            Pair("time", "load") in attachment.frame.lines
            and attachment.frame.lines[Pair("time", "load")].tail.size
        )
    )
    for panel in run.panels.values():
        panel.draw(attachment.frame, attachment.status)
        assert not panel.grab().isNull()
    assert drawn(run.panels["Any channel"].plot).size
    needs = window.minimumSizeHint()
    assert needs.width() <= 1366
    assert needs.height() <= 700  # the screen has a task bar, and the window a title
