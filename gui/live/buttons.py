"""A button for each of the operator's words. The runner says which can be pressed, and which is next."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import NamedTuple

from PySide6.QtWidgets import QPushButton, QWidget

from daq.errors import InputError
from gui.live import changes, recovery
from gui.live.asking import ask_to_confirm
from gui.live.attachment import Attachment, present_status
from gui.live.wording import next_command
from gui.widgets import button, set_tone
from strongfloor.link import Status

Dialog = Callable[[QWidget, Attachment, Status], None]


class Word(NamedTuple):
    text: str  # it begins with the command, since the prompts name buttons by that
    tip: str
    dialog: Dialog | None = None  # without one, the command is sent at once


WORDS = {
    "zero": Word("Zero…", "Take the present readings as zero", recovery.ask_to_zero),
    "preflight": Word("Pre-flight", "Check the rig, and make a small move to prove the signs"),
    "arm": Word("Arm", "Allow the actuator to move"),
    "start": Word("Start", "Begin the protocol"),
    "resume": Word("Resume", "Go on with the protocol"),
    "unload": Word("Unload", "Move to zero load, and hold there"),
    "match": Word("Match", "Bring the command to the stroke, before the pressure comes back"),
    "confirm": Word("Confirm…", "Read the question that is waiting, and say yes to it", ask_to_confirm),
    "rejoin": Word("Rejoin…", "Take back a sensor that was moved", recovery.ask_to_rejoin),
    "control": Word("Control stroke…", "Go on without a lost sensor", recovery.ask_to_control),
    "retire": Word("Retire…", "Stop using a channel", recovery.ask_to_retire),
    "turn": Word("Turn…", "Give up this leg for the next target", changes.ask_to_turn),
    "skip": Word("Skip…", "Leave out a cycle", changes.ask_to_skip),
    "repeat": Word("Repeat…", "Do a cycle again", changes.ask_to_repeat),
    "add": Word("Add…", "Add cycles at the end", changes.ask_to_add),
    "limit": Word("Limit…", "Change a limit for the rest of the run", changes.ask_for_limit),
    "end": Word("End test…", "Close the record, or give up the protocol", recovery.ask_to_end),
}


def open_dialog(dialog: Dialog, parent: QWidget, attachment: Attachment | None) -> None:
    if attachment and (status := present_status(attachment)):
        try:
            dialog(parent, attachment, status)
        except InputError as refusal:
            attachment.messages.append(f"Refused: {refusal}")


def command_buttons(
    names: Iterable[str], parent: QWidget, attached: Callable[[], Attachment | None]
) -> dict[str, QPushButton]:
    def press(name: str) -> None:
        if dialog := WORDS[name].dialog:
            open_dialog(dialog, parent, attached())
        elif attachment := attached():
            attachment.send(name)

    return {name: button(WORDS[name].text, partial(press, name), tip=WORDS[name].tip) for name in names}


def refresh_buttons(buttons: Mapping[str, QPushButton], status: Status | None) -> None:
    """Each is listed under a name whose first word is its command."""
    for name, control in buttons.items():
        control.setEnabled(status is not None and name.split()[0] in status.allowed)
        set_tone(control, "next" if name == next_command(status) else "")
