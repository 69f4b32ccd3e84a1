"""The strips around the views: alarms, the prompt, messages and the state of the recording."""

import time
from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication, QFrame, QStatusBar

from gui.live.attachment import Attachment
from gui.live.wording import for_buttons, forbids_pressure
from gui.widgets import button, clipped_label, clock_text, column, label, row, sentence, set_tone, tooltip
from strongfloor.link import Alarm, RigState, Status

_HEADINGS = {"trip": "TRIPPED", "hold": "ALARM", "warn": "WARNING"}
_LAST_WARNING = "That was the runner's last word. Keep the pressure off until a runner says otherwise."
_LINES = 3
_BEEP_SECONDS = 3.0


class AlarmBar(QFrame):
    """Flashes and beeps until acknowledged, and stays for as long as the cause does."""

    def __init__(self, acknowledge: Callable[[], object]) -> None:
        super().__init__()
        self.setObjectName("alarm")
        self.text, self.button = label(wrap=True), button("Acknowledge (F9)", acknowledge)
        self.advice = label(style="advice", wrap=True)
        words = column(self.text, self.advice, gap=2)
        self.setLayout(row(words, self.button, margin=8, gap=16, grow=[words]))
        self._beeped_at = -_BEEP_SECONDS
        self.hide()

    def show_alarms(self, alarms: Sequence[Alarm]) -> None:
        self.setVisible(bool(alarms))
        if not alarms:
            return
        ordered = sorted(alarms, key=lambda alarm: (alarm.acknowledged, alarm.action == "warn"))
        lines = [
            f"▲ {_HEADINGS.get(alarm.action, 'ALARM')}: {alarm.text}{' (acknowledged)' * alarm.acknowledged}"
            for alarm in ordered
        ]
        more = f"  … and {len(lines) - _LINES} more" * (len(lines) > _LINES)
        self.text.setText("\n".join(lines[:_LINES]) + more)
        self.text.setToolTip(tooltip("; ".join(lines)))
        now, unseen = time.monotonic(), not ordered[0].acknowledged
        only_warns = all(alarm.action == "warn" for alarm in alarms)
        set_tone(self, "warning" if only_warns else "flash" if unseen and now % 1 < 0.5 else "")
        set_tone(self.text, " ".join(["warning"] * only_warns + ["seen"] * (not unseen)))
        self.button.setVisible(unseen)
        # Once an alarm has been seen, the prompt gives its steps one at a time.
        advice = ordered[0].advice if unseen else ""
        self.advice.setText(f"{for_buttons(advice)}.")
        self.advice.setVisible(bool(advice))
        set_tone(self.advice, "warning" if only_warns else "")
        if unseen and now - self._beeped_at > _BEEP_SECONDS:
            self._beeped_at = now
            QApplication.beep()
            QApplication.alert(self.window())


class PromptBar(QFrame):
    """What the runner says to do next, in full and in every view."""

    def __init__(self, show_run: Callable[[], object]) -> None:
        super().__init__()
        self.setObjectName("prompt")
        self.warning, self.text = label("DO NOT PRESSURISE", "hazard"), label(wrap=True)
        self.button = button("Go to Run", show_run, tip="The button for this step is in the Run view")
        self.dismiss, self._is_hazard = button("Dismiss", self._forget_hazard), False
        parts = (self.warning, self.text, self.button, self.dismiss)
        self.setLayout(row(*parts, margin=8, gap=14, grow=[self.text]))
        self.hide()

    def _forget_hazard(self) -> None:
        self._is_hazard = False

    def show_prompt(self, status: Status | None, is_elsewhere: bool) -> None:
        """`is_elsewhere` says that this view lacks the button of the next step."""
        if status and status.state.rig is not RigState.ENDED:
            text, self._is_hazard, is_gone = for_buttons(status.prompt), forbids_pressure(status), False
        else:  # a runner that has ended or is lost leaves the ram where it was
            text, is_gone = _LAST_WARNING if self._is_hazard else "", True
        self.setVisible(bool(text))
        self.text.setText(text)
        self.warning.setVisible(self._is_hazard)
        self.button.setVisible(is_elsewhere)
        self.dismiss.setVisible(is_gone)
        for part in (self, self.text):
            set_tone(part, "hazard" if self._is_hazard else "")


class Notice(QFrame):
    """A message under the header. News fades by itself; a failure stays until it is dismissed."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("notice")
        self.text = label(wrap=True)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.text.setMaximumHeight(110)
        self.setLayout(row(self.text, button("Dismiss", self.hide), margin=6, grow=[self.text]))
        self.text.setIndent(8)
        self._fade = QTimer(self, singleShot=True, interval=10_000)
        self._fade.timeout.connect(self.hide)
        self.hide()

    def tell(self, text: str) -> None:
        self._show(text, "")
        self._fade.start()

    def fail(self, text: str) -> None:
        self._show(text, "danger")
        self._fade.stop()

    def _show(self, text: str, tone: str) -> None:
        self.text.setText(sentence(text) if text.partition(" ")[0].isalpha() else text)
        set_tone(self, tone)
        self.show()


class RecordingBar(QStatusBar):
    def __init__(self) -> None:
        super().__init__()
        self.folder, self.clock, self.stored, self.free = (
            clipped_label(style="caption"),
            label(),
            label(),
            label(),
        )
        self.setSizeGripEnabled(False)
        self.addPermanentWidget(self.folder, 1)
        for part in (self.clock, self.stored, self.free):
            self.addPermanentWidget(part)

    def show_recording(self, attachment: Attachment | None, is_demo: bool) -> None:
        status = attachment and attachment.status
        for part in (self.clock, self.stored, self.free):
            part.setVisible(bool(status))
        if not attachment or not status:
            self.folder.setText("Not recording")
            return
        place = "a temporary folder, which goes when the console closes" if is_demo else attachment.folder
        doing = "Last heard recording to" if attachment.is_silent else "Recording to"
        self.folder.setText(f"{'Recorded in' if attachment.has_left else doing} {place}")
        self.clock.setText(f"Elapsed {clock_text(status.time)}")
        is_behind = status.rows_waiting > 5 * attachment.manifest.rate and not status.simulated
        waiting = f", {status.rows_waiting:,} waiting" * is_behind
        stored = f"{status.rows_stored:,} samples on disk{waiting}"
        self.stored.setText(f"At least {stored}" if attachment.has_left else stored)
        set_tone(self.stored, "danger" if is_behind else "")
        self.free.setText(f"{status.free_bytes / 1e9:,.1f} GB free")
        set_tone(self.free, "danger" if status.free_bytes < 2 * attachment.plan.limits.disk else "")
