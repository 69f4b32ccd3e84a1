"""Getting out of mishaps with the buttons alone, judged by the virtual rig's true state."""

from contextlib import closing
from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from daq.drivers.virtual.settings import Fault
from daq.units import INCH, KIP
from gui.bars import PromptBar
from gui.live import asking
from gui.live.buttons import WORDS
from gui.live.wording import for_buttons
from protocols.control.allowed import NEEDS
from strongfloor.runner.context import Question
from strongfloor.runner.guidance import status_of
from tests.support.console import answer, choose, question
from tests.support.plans import small_run

ARM = 194.25
PAUSING = {"rate": "24 in/min", "peaks": [0.008, -0.008, 0], "holds": [{"cycles": [1]}]}


@pytest.fixture
def attached(attached, window):
    """Drawing the plots would take most of these tests' time."""

    def attach(*arguments, **changes):
        runner = attached(*arguments, **changes)
        for title in window.run.docks.keys() - {"Channels", "Events"}:
            window.run.docks[title].close()
        return runner

    return attach


@pytest.fixture
def obey(window, until):
    """Wait for the prompt to mark a button, and press it."""

    def press_marked(name, reply=None, buttons=None):
        buttons = buttons or window.run.controls.buttons
        until(lambda: [key for key, made in buttons.items() if made.property("tone") == "next"] == [name])
        prompt = window.prompt.text.text().lower()
        assert buttons[name].text().split()[0].strip("…").lower() in prompt and "type" not in prompt
        buttons[name].click()
        if reply:
            until(question(window).buttons[reply].isEnabled)
            answer(window, reply)

    return press_marked


@pytest.fixture
def at_first_peak(window, started, until):
    def start(**changes):
        runner = started(protocol=PAUSING, speed=50, **changes)
        until(lambda: window.live.status.legs_done == 1 and window.live.status.state.is_held)
        return runner, runner.rig.inputs

    return start


def acknowledge(window, until):
    until(lambda: window.live.status.next_step == "acknowledge" and window.alarms.button.isVisible())
    window.alarms.button.click()


def finish(window, rig, obey, until):
    obey("resume")
    until(lambda: window.live.status.legs_done == 2 and window.live.status.state.is_held)
    true_peak = rig.truth["tip"] / INCH
    window.refresh()
    obey("resume")
    until(lambda: window.live.status.legs_done == 3)
    return true_peak


@pytest.mark.parametrize(
    ("typed", "pressed"),
    [
        ("Clear the area, and type arm.", "Clear the area, and press Arm."),
        ("Type preflight, or limit load VALUE.", "Press Pre-flight, or limit load."),
        ("The type of prototype end plate", "The type of prototype end plate"),
    ],
)
def test_a_prompt_names_buttons(typed, pressed):
    assert for_buttons(typed) == pressed


def test_a_pump_trip_is_recovered_from_by_the_marked_buttons(window, at_first_peak, obey, until):
    _, rig = at_first_peak()
    window.resize(1366, 700)
    rig.inject(trip := Fault(kind="pressure", lasts="100 h"))
    until(lambda: window.live.status.next_step == "match" and abs(rig.truth["load"]) < KIP)
    until(lambda: "press match" in window.alarms.advice.text().lower())
    for view in ("Review", "Run", "Set up"):
        window.show_view(view)
        window.refresh()
        assert window.prompt.warning.isVisible()
        assert window.prompt.button.isVisible() == (view == "Review")
        QApplication.processEvents()
        assert window.size().toTuple() == (1366, 700)
        for text in (window.prompt.text, window.alarms.text, window.alarms.advice):
            assert text.height() >= text.heightForWidth(text.width()), view
    assert not window.run.controls.buttons["resume"].isEnabled()

    obey("match", buttons=window.setup.rig.buttons)
    until(lambda: "pressure may come on" in window.prompt.text.text())
    assert not window.prompt.warning.isVisible()
    rig.mend(trip)
    obey("preflight", buttons=window.setup.rig.buttons)
    obey("arm", buttons=window.setup.rig.buttons)
    assert abs(rig.truth["load"]) < 5 * KIP  # the ram has not jumped back
    until(window.prompt.button.isVisible)
    window.prompt.button.click()
    assert finish(window, rig, obey, until) == pytest.approx(-0.008 * ARM, abs=0.03)
    assert any(row[2].startswith("Matched: ") for row in window.run.panels["Events"].table.texts())


def test_a_runner_that_is_lost_or_has_ended_leaves_its_warning_about_the_pressure(qtbot, tmp_path):
    with closing(small_run(tmp_path)) as runner:
        warning = replace(status_of(runner), prompt="Do not pressurise: then type match.")
    bar = PromptBar(print)
    qtbot.addWidget(bar)
    for status in (warning, None, status_of(runner)):
        bar.show_prompt(status, False)
        assert bar.warning.isVisible()
        assert bar.dismiss.isVisible() == (status is not warning)
    bar.dismiss.click()
    bar.show_prompt(None, False)
    assert bar.isHidden()


@pytest.mark.parametrize("way_on", ["rejoin", "control"])
def test_a_slipped_sensor_is_shown_as_such_and_the_test_is_finished(
    way_on, window, at_first_peak, obey, press, until
):
    _, rig = at_first_peak()
    readings, drift = window.run.panels["Channels"].readings, window.run.readouts.position
    window.run.docks["Channels"].raise_()
    rig.inject(Fault(kind="slipped", channel="SP01", size="1.2 in"))
    acknowledge(window, until)
    until(lambda: ["SP01", "▲ not believed"] in [row[:2] for row in readings.table.texts()])
    if way_on == "rejoin":
        obey("rejoin", "Rejoin")
    else:
        press(window.run.controls.buttons["control"])
        answer(window, "Control stroke")
    assert finish(window, rig, obey, until) == pytest.approx(-0.008 * ARM, abs=0.04)
    health = "ok" if way_on == "rejoin" else "≈ estimated"
    until(lambda: ["SP01", health] in [row[:2] for row in readings.table.texts()])
    assert drift.value.startswith("≈") == (way_on == "control")


def test_a_sensor_is_rejoined_unchanged_and_a_failed_stroke_retired(window, at_first_peak, obey, until):
    runner, rig = at_first_peak()
    rig.inject(Fault(kind="slipped", channel="SP01", size="0.5 in"))
    acknowledge(window, until)
    obey("rejoin", "Rejoin unchanged")
    until(lambda: runner.journal.last("rejoin"))
    assert runner.journal.last("rejoin").data["unchanged"]
    rig.inject(Fault(kind="open", channel="STROKE"))
    acknowledge(window, until)
    obey("retire", "Retire")
    until(lambda: window.live.status.retired == ["STROKE"])


def test_an_estimated_load_is_marked_and_end_says_what_is_on(window, at_first_peak, press, until):
    _, rig = at_first_peak()
    load = window.run.readouts.load
    press(window.run.controls.buttons["end"])
    text = question(window).text.text
    assert float(text().split()[3]) == pytest.approx(rig.truth["load"] / KIP, abs=0.5)
    assert (load.value[0], load.tone) == ("+", "")
    rig.inject(Fault(kind="open", channel="FORCE"))
    until(lambda: "an estimate" in text() and load.value.startswith("≈"))
    assert (load.detail, load.tone) == ("Estimated, not measured", "warning")
    assert float(load.value[1:]) == pytest.approx(rig.truth["load"] / KIP, rel=0.1)


def test_a_load_that_the_zero_hides_is_shown_until_it_is_called_an_offset(window, attached, press, until):
    attached(simulation={"faults": [{"kind": "slipped", "channel": "FORCE", "size": "30 kip"}]})
    until(lambda: window.run.readouts.load.detail.startswith(("True load +30", "True load +29.9")))
    press(window.run.controls.buttons["zero"])
    answer(window, "Zero unloaded")
    until(lambda: window.live.status.next_step == "preflight" and not window.run.readouts.load.tone)


def test_confirm_shows_its_question_and_answers_no_other(window, attached, press, until, qtbot, monkeypatch):
    runner, answered = attached(), []
    runner.ask("slack", Question("Is there slack?", lambda: answered.append("slack")))
    monkeypatch.setattr(asking, "_READING_SECONDS", 600.0)
    press(window.run.controls.buttons["confirm"])
    asked = question(window)
    assert asked.text.text() == "Is there slack?"
    qtbot.mouseClick(asked.buttons["Confirm"], Qt.MouseButton.LeftButton)  # the second of a double click
    assert asked.isVisible()
    qtbot.keyClick(asked, Qt.Key.Key_Return)

    monkeypatch.setattr(asking, "_READING_SECONDS", 0.0)
    press(window.run.controls.buttons["confirm"])
    asked = question(window)
    until(asked.buttons["Confirm"].isEnabled)
    runner.ask("load scale", Question("Is the scale right?", lambda: answered.append("scale")))
    asked.buttons["Confirm"].click()  # before the console has heard of the new one
    until(lambda: "another question" in window.notice.text.text())

    until(lambda: window.live.status.question == "Is the scale right?")
    press(window.run.controls.buttons["confirm"])
    until(question(window).buttons["Confirm"].isEnabled)
    answer(window, "Confirm")
    until(lambda: window.live.status.question == "Is there slack?")
    assert answered == ["scale"]

    press(window.run.controls.buttons["confirm"])
    runner.withdraw("slack")
    until(question(window).error.isVisible)
    assert not question(window).buttons["Confirm"].isEnabled()


def test_a_limit_marks_turn_and_the_protocol_is_edited(window, started, obey, press, until):
    runner, buttons = started(limits={"load": "30 kip"}, speed=50), window.run.controls.buttons
    acknowledge(window, until)
    obey("turn", "Turn")
    until(lambda: runner.journal.last("turn"))

    press(buttons["limit"])
    choose(question(window).fields["Limit"], "load")
    assert question(window).fields["Now"].text() == "30 kip"
    assert "new value" in answer(window, "Set the limit").error.text()
    answer(window, "Set the limit", New="150 kip")
    until(lambda: window.live.status.limits["load"] == pytest.approx(150 * KIP))

    press(buttons["skip"])
    assert "not the number" in answer(window, "Skip", Cycle="two").error.text()
    answer(window, "Skip", Cycle="2")
    press(buttons["repeat"])
    answer(window, "Repeat")
    press(buttons["add"])
    assert "whole number" in answer(window, "Add", Target="0.01", Cycles="1.5").error.text()
    answer(window, "Add", Cycles="2")
    peaks = [0, *[0.005, -0.005] * 2, *[0.01, -0.01] * 2, 0]
    window.run.docks["Protocol"].show()
    plot = window.run.panels["Protocol"].plot
    until(lambda: list(plot.series[0].settled.getData()[1]) == pytest.approx(peaks))


def test_every_word_has_a_button_and_no_dialog_blocks_hold(window, attached, until, qtbot, monkeypatch):
    attached(speed=10)
    shown = {name.split()[0] for name, made in window.run.controls.buttons.items() if made.isVisible()}
    # These are in the header, the alarm and End's dialog; and this plan has no gauge to read.
    assert NEEDS.keys() - shown == {"hold", "acknowledge", "abort", "gauge"}
    status = replace(window.live.status, faults={"SP01": "it slipped"}, question_key="slack")
    holds = []
    monkeypatch.setattr(window.live, "hold", lambda: holds.append(True))
    for name in [name for name, word in WORDS.items() if word.dialog]:
        WORDS[name].dialog(window.run.controls, window.live, status)
        asked = question(window)
        until(asked.isActiveWindow)
        holds.clear()
        qtbot.keyClick(asked.focusWidget(), Qt.Key.Key_F12)
        qtbot.keyClick(asked.focusWidget(), Qt.Key.Key_Space)
        qtbot.mouseClick(window.windowHandle(), Qt.MouseButton.LeftButton, pos=on_hold(window))
        assert len(holds) == (2 if name in ("skip", "repeat", "add") else 3), name  # those open on a field
        asked.reject()


def on_hold(window):
    return window.hold_button.mapTo(window, window.hold_button.rect().center())
