"""The dialogs of the commands that change a limit, or the rest of the protocol."""

import re

from PySide6.QtWidgets import QLineEdit, QWidget

from daq.errors import InputError
from daq.units import number_text
from gui.live.asking import CommandQuestion, follow
from gui.live.attachment import Attachment, present_status
from gui.widgets import chooser, label, offer
from strongfloor.link import LIMIT_KEYS, Status, parse_command
from strongfloor.plan import Plan

_DIMENSIONS = {
    "load": "force",
    "drift": "angle",
    **dict.fromkeys(
        ("stroke", "tracking", "following", "command_gap", "ramp_travel", "actuator_difference"), "length"
    ),
}
_OTHER_UNITS = {
    "stale": ("s", 1.0),
    "disk": ("MB", 1e6),
    **dict.fromkeys(("load_drop", "tracking_share", "strength_loss"), ("%", 0.01)),
}


def ask_to_turn(parent: QWidget, attachment: Attachment, status: Status) -> None:
    if (target := status.axes[0].target) is None:
        raise InputError("no leg is left to give up")

    def turn() -> None:
        if (now := present_status(attachment)) and now.legs_done != status.legs_done:
            raise InputError("that leg has ended meanwhile; cancel, and look again")
        attachment.send("turn")

    CommandQuestion(
        parent,
        attachment,
        "Give up this leg?",
        f"Cycle {status.cycle} will not reach {attachment.plan.target_text(target, status.target_is_load)}. "
        "A running test heads for the next target at once, and a held one stays held.",
        {"Turn": turn},
    )


def _ask_for_cycle(parent: QWidget, attachment: Attachment, command: str, about: str, default: str) -> None:
    cycle, word = QLineEdit(placeholderText=default), command.capitalize()

    def send() -> None:
        attachment.send(command, **parse_command(f"{command} {cycle.text()}")[1])

    CommandQuestion(parent, attachment, f"{word} a cycle", about, {word: send}, {"Cycle": cycle})


def ask_to_skip(parent: QWidget, attachment: Attachment, status: Status) -> None:
    about = "It is left out, and the later cycles are numbered anew."
    _ask_for_cycle(parent, attachment, "skip", about, "the next that has not begun")


def ask_to_repeat(parent: QWidget, attachment: Attachment, status: Status) -> None:
    about = "It is done again, and the later cycles are numbered anew."
    _ask_for_cycle(parent, attachment, "repeat", about, "the one under way")


def ask_to_add(parent: QWidget, attachment: Attachment, status: Status) -> None:
    target, cycles = QLineEdit(placeholderText="a drift, a displacement or a load"), QLineEdit("1")

    def add() -> None:
        if not target.text().strip() or not re.fullmatch(r"[1-9][0-9]{0,5}", cycles.text().strip()):
            raise InputError("give a target, and a whole number of cycles")
        attachment.send("add", target=target.text().strip(), cycles=int(cycles.text()))

    about = "They go at the end of the protocol, also once it has finished."
    CommandQuestion(
        parent, attachment, "Add cycles", about, {"Add": add}, {"Target": target, "Cycles": cycles}
    )


def _limit_text(plan: Plan, status: Status | None, name: str) -> str:
    """Give a limit as it stands now. The status has none of those on signals."""
    if status is None or name not in _DIMENSIONS | _OTHER_UNITS:
        return "–"
    if name not in status.limits:
        return "not set"
    if name in _DIMENSIONS:
        return plan.units.text(status.limits[name], _DIMENSIONS[name])
    unit, scale = _OTHER_UNITS[name]
    return f"{number_text(status.limits[name] / scale)} {unit}"


def ask_for_limit(parent: QWidget, attachment: Attachment, status: Status) -> None:
    names = dict.fromkeys([*LIMIT_KEYS, *(name for name in attachment.deriver.row_of if name != "time")])
    choice, now, value = chooser(lambda: None), label(), QLineEdit()
    prompted = next((name for name in names if f"limit {name} VALUE" in status.prompt), None)
    offer(choice, ((name, name) for name in names), prompted)

    def change() -> None:
        if not value.text().strip():
            raise InputError('give the new value with its unit, or "none"')
        attachment.send("limit", name=choice.currentData(), value=value.text())

    def show_limit(present: Status | None) -> None:
        now.setText(_limit_text(attachment.plan, present, choice.currentData()))

    dialog = CommandQuestion(
        parent,
        attachment,
        "Change a limit",
        "It holds for the rest of the run, and is logged. A limit on a signal acts both ways, "
        'unless its value begins with "above" or "below". F12 holds while you type.',
        {"Set the limit": change},
        {"Limit": choice, "Now": now, "New value": value},
    )
    choice.currentIndexChanged.connect(lambda _: show_limit(present_status(attachment)))
    follow(dialog, attachment, show_limit)
