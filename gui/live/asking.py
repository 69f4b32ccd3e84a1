"""Dialogs about a running test, which goes on changing while they are open."""

import time
from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QWidget

from daq.errors import InputError
from gui.dialogs import Question
from gui.live.attachment import Attachment, present_status, require_runner
from gui.live.wording import forbids_pressure, load_text
from gui.widgets import set_tone
from strongfloor.link import Status

_REFRESH_MS = 100
_READING_SECONDS = 1.0  # nobody reads a question faster, so an earlier click was meant for something else


class CommandQuestion(Question):
    """It stays open, with what was typed in it, while no runner is there to take the answer."""

    def __init__(
        self,
        parent: QWidget,
        attachment: Attachment,
        title: str,
        text: str,
        answers: Mapping[str, Callable[[], object]],
        fields: Mapping[str, QWidget] | None = None,
    ) -> None:
        def give(answer: Callable[[], object]) -> None:
            require_runner(attachment)
            answer()

        checked = {name: partial(give, answer) for name, answer in answers.items()}
        super().__init__(parent, title, text, checked, fields)


def follow(dialog: Question, attachment: Attachment, update: Callable[[Status | None], object]) -> None:
    """Call `update` with the present status, now and for as long as the dialog is open."""

    def refresh() -> None:
        update(present_status(attachment))
        dialog.resize(dialog.width(), max(dialog.height(), dialog.heightForWidth(dialog.width())))

    timer = QTimer(dialog, interval=_REFRESH_MS)
    timer.timeout.connect(refresh)
    timer.start()
    refresh()


def show_load(dialog: Question, attachment: Attachment) -> None:
    """Put the load on the specimen before a dialog's text, and keep it up to date."""
    text = dialog.text.text()

    def update(status: Status | None) -> None:
        warning = " Do not pressurise." if status and forbids_pressure(status) else ""
        dialog.text.setText(f"{load_text(attachment.plan, status)}{warning}\n\n{text}")

    follow(dialog, attachment, update)


def ask_to_confirm(parent: QWidget, attachment: Attachment, status: Status) -> None:
    """Show the waiting question. The yes names it, so the runner gives it to no other."""
    key = status.question_key
    ready_at = time.monotonic() + max(_READING_SECONDS, QApplication.doubleClickInterval() / 1000)
    if key is None:
        raise InputError("no question is waiting")
    answers = {"Confirm": partial(attachment.send, "confirm", key=key)}
    dialog = CommandQuestion(parent, attachment, "The runner asks", status.question or "", answers)

    def update(now: Status | None) -> None:
        stands = now is not None and now.question_key == key
        if now and stands:
            dialog.text.setText(now.question or "")
        dialog.buttons["Confirm"].setEnabled(
            bool(now and stands and "confirm" in now.allowed) and time.monotonic() > ready_at
        )
        set_tone(dialog.text, "" if stands else "muted")
        dialog.error.setText("This question no longer waits. Cancel, and read the prompt.")
        dialog.error.setVisible(not stands)

    follow(dialog, attachment, update)
