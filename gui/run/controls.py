"""The buttons that drive a test. Each keeps its place, so that a double click never presses the next."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFileDialog, QLineEdit, QWidget

from daq.errors import InputError
from daq.units import fits, parse_amount, parse_unit, split_quantity, to_si
from gui.dialogs import PathField, Question
from gui.events import PICTURE_FILES
from gui.live.attachment import Attachment, present_status, require_runner
from gui.live.buttons import WORDS, command_buttons, refresh_buttons
from gui.widgets import button, column, label, row
from strongfloor.link import attach_photo

_STEPS = ("preflight", "arm", "start", "resume", "unload")
_RECOVERIES = ("confirm", "match", "rejoin", "control", "retire", "zero")
_CHANGES = ("turn", "skip", "repeat", "add", "limit")


def _entry(name: str, width: int) -> QLineEdit:
    entry = QLineEdit()
    entry.setAccessibleName(name)
    entry.setFixedWidth(width)
    # Qt passes the focus on from a button that is disabled, as Jog is once pressed. It must not land here.
    entry.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
    entry.returnPressed.connect(entry.clearFocus)  # or the space bar would type instead of hold
    return entry


def _check_reading(name: str, reading: str, unit: str) -> None:
    try:
        if split_quantity(reading)[1] and not fits(
            parse_amount(reading).dimension, parse_unit(unit).dimension
        ):
            raise InputError(f'it reads in {unit}, so "{reading}" does not fit')
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


class Controls(QWidget):
    refused = Signal(str)

    def __init__(self, attachment: Attachment) -> None:
        super().__init__()
        self._attachment, plan = attachment, attachment.plan
        self._gauges = {name: channel for name, channel in plan.channels.items() if channel.kind == "hand"}
        self.distance, self.speed = _entry("Jog distance", 72), _entry("Rate", 96)
        self.distance.setText("0.05 in" if plan.units.name == "US" else "1 mm")
        self.speed.setPlaceholderText("as planned")
        self.speed.returnPressed.connect(self._set_rate)
        self.buttons = command_buttons(WORDS, self, lambda: attachment)
        self.buttons |= {
            "jog −": button("Jog −", partial(self._jog, -1)),
            "jog +": button("Jog +", partial(self._jog, 1)),
            "rate": button("Set rate", self._set_rate, tip="An empty rate goes back to the protocol's own"),
            "note": button("Note (N)", self.ask_for_note, tip="Log an observation, with a photo if you like"),
            "gauge": button("Gauge (G)", self.ask_for_gauges, tip="Type in the hand-read gauges"),
        }
        buttons = self.buttons
        moving = (buttons["jog −"], self.distance, buttons["jog +"], label("  "), self.speed, buttons["rate"])
        steps, recoveries, changes = (
            [buttons[name] for name in names] for names in (_STEPS, _RECOVERIES, _CHANGES)
        )
        usual = row(*steps, None, *moving, None, buttons["note"], buttons["gauge"], buttons["end"])
        self.setLayout(column(usual, row(*recoveries, None, *changes)))
        buttons["gauge"].setVisible(bool(self._gauges))
        driving = (*moving, buttons["arm"], buttons["unload"], buttons["match"])
        for part in driving if plan.actuator.mode == "follow" else ():
            part.hide()
        self.refresh()

    def refresh(self) -> None:
        refresh_buttons(self.buttons, present_status(self._attachment))

    def _send(self, name: str, arguments: Callable[[], dict[str, Any]]) -> None:
        try:
            self._attachment.send(name, **arguments())
        except InputError as error:
            self.refused.emit(f"Refused: {name}: {error}")

    def _jog(self, way: int) -> None:
        def distance() -> dict[str, Any]:
            if (size := to_si(self.distance.text(), "length")) <= 0:
                raise InputError("give a distance above zero; the buttons choose the direction")
            return {"distance": way * size}

        self._send("jog", distance)

    def _set_rate(self) -> None:
        written = self.speed.text().strip()
        self._send("rate", lambda: {"speed": to_si(written, "speed") if written else None})

    def ask_for_note(self) -> None:
        text, photo = QLineEdit(), PathField(QFileDialog.FileMode.ExistingFile, kinds=PICTURE_FILES)

        def add() -> None:
            if not text.text().strip() and not photo.path:
                raise InputError("write a note, or choose a photo")
            require_runner(self._attachment)
            name = attach_photo(self._attachment.folder, photo.path) if photo.path else None
            self._attachment.send("note", text=text.text(), photo=name)

        if self.buttons["note"].isEnabled():
            about = "It is stamped with the cycle, load and drift as you add it. F12 holds while you type."
            Question(self, "Add a note", about, {"Add note": add}, {"Note": text, "Photo": photo})

    def ask_for_gauges(self) -> None:
        entries = {name: QLineEdit(placeholderText=gauge.description) for name, gauge in self._gauges.items()}

        def enter() -> None:
            typed = {name: entry.text() for name, entry in entries.items() if entry.text().strip()}
            for name, reading in typed.items():  # a slip is caught while the readings are still on screen
                _check_reading(name, reading, self._gauges[name].raw_unit)
            require_runner(self._attachment)
            for name, reading in typed.items():
                self._attachment.send("gauge", channel=name, reading=reading)

        if entries and self.buttons["gauge"].isEnabled():
            fields = {f"{name} ({self._gauges[name].raw_unit})": entry for name, entry in entries.items()}
            about = "Leave empty any that you did not read. The last reading before the start is the zero."
            Question(self, "Read the gauges", about, {"Enter": enter}, fields)
