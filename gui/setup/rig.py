"""The steps from a plan to an armed rig, with the pre-flight list that gates them."""

from functools import partial

from PySide6.QtWidgets import QFrame, QLabel, QScrollArea

from gui.live.attachment import Attachment, staleness
from gui.live.wording import state_of
from gui.run.controls import STEPS
from gui.widgets import button, column, framed, label, row, sentence, set_tone
from strongfloor.link import PreflightCheck

_MOST_CHECKS = 16


class RigSteps(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("card")
        self.setFixedWidth(340)
        self._attachment: Attachment | None = None
        self.state, self.hint = label(style="headline"), label(style="caption", wrap=True)
        self.buttons = {
            "zero": button(
                "Zero again", partial(self._send, "zero"), tip="Take the present readings as zero"
            ),
            **{
                name: button(STEPS[name][0], partial(self._send, name), "primary", STEPS[name][1])
                for name in ("preflight", "arm")
            },
        }
        self.checks = [label(wrap=True) for _ in range(_MOST_CHECKS)]
        listed = QScrollArea(widgetResizable=True)
        listed.setFrameShape(QFrame.Shape.NoFrame)
        listed.setWidget(framed(column(*self.checks, None, gap=8), "panel"))
        self.opening = column()  # for the buttons that open the rig
        steps = row(*self.buttons.values())
        self.setLayout(
            column(
                self.state,
                self.hint,
                self.opening,
                label("Pre-flight", "title"),
                steps,
                listed,
                margin=12,
                gap=10,
                grow=[listed],
            )
        )

    def _send(self, name: str) -> None:
        if self._attachment:
            self._attachment.send(name)

    def refresh(self, attachment: Attachment | None) -> None:
        self._attachment = attachment
        stale = staleness(attachment) if attachment else None
        status = attachment.status if attachment and not stale else None
        for name, control in self.buttons.items():
            control.setEnabled(status is not None and name in status.allowed)
        unconnected = (
            "Not connected",
            "Connecting begins the record and zeroes the channels. Nothing moves yet.",
            "",
        )
        word, hint, tone = state_of(status) if status else stale or unconnected
        self.state.setText(word)
        self.hint.setText(hint)
        set_tone(self.state, tone)
        checks = status.checks if status else []
        for number, line in enumerate(self.checks):
            line.setVisible(number < max(len(checks), 1))
            if number < len(checks):
                _show_check(line, checks[number])
        if not checks:
            self.checks[0].setText(
                "The check reads every channel, sets the protocol against the travel and the disk, and makes "
                "a small move to prove the signs. The rig can be armed only once it has passed."
            )
            set_tone(self.checks[0], "muted")


def _show_check(line: QLabel, check: PreflightCheck) -> None:
    mark, tone = ("✓", "good") if check.passed else ("✕", "danger") if check.required else ("▲", "warning")
    line.setText(f"{mark} {check.name}\n{sentence(check.text) if check.passed else check.text}")
    set_tone(line, tone)
