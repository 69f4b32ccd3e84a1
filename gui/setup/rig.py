"""The steps from a plan to an armed rig, with the pre-flight list that gates them."""

from PySide6.QtWidgets import QFrame, QGridLayout, QLabel, QScrollArea

from gui.live.attachment import Attachment, present_status, staleness
from gui.live.buttons import command_buttons, refresh_buttons
from gui.live.wording import state_of
from gui.widgets import column, framed, label, sentence, set_tone
from strongfloor.link import PreflightCheck

_MOST_CHECKS = 16
_BUTTONS = ("zero", "preflight", "arm", "confirm", "match", "unload", "rejoin", "control", "retire")


class RigSteps(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("card")
        self.setFixedWidth(340)
        self._attachment: Attachment | None = None
        self.state, self.hint = label(style="headline"), label(style="caption", wrap=True)
        self.buttons = command_buttons(_BUTTONS, self, lambda: self._attachment)
        self.checks = [label(wrap=True) for _ in range(_MOST_CHECKS)]
        listed = QScrollArea(widgetResizable=True)
        listed.setFrameShape(QFrame.Shape.NoFrame)
        listed.setWidget(framed(column(*self.checks, None, gap=8), "panel"))
        self.opening = column()  # for the buttons that open the rig
        steps = QGridLayout()
        steps.setSpacing(6)
        for number, control in enumerate(self.buttons.values()):
            steps.addWidget(control, *divmod(number, 3))
        self.setLayout(
            column(
                self.state,
                self.hint,
                self.opening,
                label("Pre-flight", "title"),
                listed,
                steps,  # at the foot, they stay under the pointer when a prompt opens above
                margin=12,
                gap=10,
                grow=[listed],
            )
        )

    def refresh(self, attachment: Attachment | None) -> None:
        self._attachment = attachment
        stale = staleness(attachment) if attachment else None
        status = present_status(attachment)
        refresh_buttons(self.buttons, status)
        unconnected = (
            "Not connected",
            "Connecting begins the record and zeroes the channels. Nothing moves yet.",
            "",
        )
        word, hint, tone = state_of(status) if status else stale or unconnected
        self.state.setText(word)
        self.hint.setText(hint)
        self.hint.setVisible(status is None)  # or else the prompt says it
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
