"""The dialogs of the commands that deal with a sensor, the zero or the end of a test."""

from functools import partial

from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from daq.errors import InputError
from gui.live.asking import CommandQuestion, show_load
from gui.live.attachment import Attachment
from gui.widgets import chooser, offer
from strongfloor.link import Status, parse_command

_ENDING = "Ending does not unload it. The heartbeat stops, so an interlock will drop any load unrecorded."


def _channel_chooser(attachment: Attachment, status: Status, names: list[str], chosen: str = "") -> QComboBox:
    """Unless one is chosen, offer first the channel that the next step names, or else one at fault."""
    advised = parse_command(status.next_step or "", list(attachment.plan.channels))[1].get("channel")
    choice = chooser(lambda: None)
    offer(choice, ((name, name) for name in names), chosen or advised or next(iter(status.faults), None))
    return choice


def ask_to_zero(parent: QWidget, attachment: Attachment, status: Status) -> None:
    dialog = CommandQuestion(
        parent,
        attachment,
        "Zero the channels again",
        "Zero takes the present readings as zero, and the limits go on counting any load that it hides. "
        "Choose Zero unloaded only if you know that the specimen carries nothing, "
        "so that the reading is the load cell's own offset.",
        {
            "Zero": partial(attachment.send, "zero"),
            "Zero unloaded": partial(attachment.send, "zero", unloaded=True),
        },
    )
    show_load(dialog, attachment)


def ask_to_rejoin(parent: QWidget, attachment: Attachment, status: Status) -> None:
    names = list(dict.fromkeys([*status.faults, *attachment.frame.estimated]))
    if not names:
        raise InputError("every control channel is believed, so there is nothing to rejoin")
    channel = _channel_chooser(attachment, status, names)

    def rejoin(unchanged: bool) -> None:
        attachment.send("rejoin", channel=channel.currentData(), unchanged=unchanged)

    CommandQuestion(
        parent,
        attachment,
        "Rejoin a sensor",
        "Mount it again first. Rejoin gives it the value that it should now have: its last good one, plus "
        "the travel since. Choose Rejoin unchanged only if it has read rightly all along.",
        {"Rejoin": partial(rejoin, False), "Rejoin unchanged": partial(rejoin, True)},
        {"Sensor": channel},
    )


def ask_to_control(parent: QWidget, attachment: Attachment, status: Status) -> None:
    CommandQuestion(
        parent,
        attachment,
        "Go on by the stroke?",
        "The displacement sensors that are at fault, or all of them if none is, will be estimated from the "
        "stroke and the load. Peaks reached in that way are flagged. Rejoin gives control back to a sensor.",
        {"Control stroke": partial(attachment.send, "control", by="stroke")},
    )


def ask_to_retire(parent: QWidget, attachment: Attachment, status: Status, chosen: str = "") -> None:
    names = [name for name in attachment.plan.channels if name not in status.retired]
    if chosen in status.retired:
        raise InputError(f"{chosen} is already retired")
    channel, reason = _channel_chooser(attachment, status, names, chosen), QLineEdit()
    CommandQuestion(
        parent,
        attachment,
        "Retire a channel",
        "From now on it is left out of the limits and the results. It is still recorded.",
        {"Retire": lambda: attachment.send("retire", channel=channel.currentData(), reason=reason.text())},
        {"Channel": channel, "Reason": reason},
    )


def ask_to_end(parent: QWidget, attachment: Attachment, status: Status) -> None:
    ending = (
        "Ending closes the record; the lab's actuator stays as it is." if status.state.follows else _ENDING
    )
    dialog = CommandQuestion(
        parent,
        attachment,
        "End the test?",
        f"{ending} Aborting gives up the protocol but goes on recording, so that you can unload.",
        {
            "End the test": partial(attachment.send, "end"),
            "Abort the protocol": partial(attachment.send, "abort"),
        },
    )
    show_load(dialog, attachment)
