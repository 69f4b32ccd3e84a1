"""The commands that concern the record, the alarms and the waiting question."""

import re

from daq.errors import InputError
from daq.runfolder.events import Kind
from protocols.control.state import Change, ProtocolState
from strongfloor.runner.commands.table import command
from strongfloor.runner.context import Question
from strongfloor.runner.session import Runner

_FIGURE = r"[-+]?\d[\d.,]*(e[-+]?\d+)?"


@command
def zero(runner: Runner, unloaded: bool = False) -> None:
    """Zero the channels again. `unloaded` says that what the load cell shows is its own offset."""
    runner.zeros.begin(unloaded)
    runner.motion.checks = []
    for name in ("load at zero", "slack", "load scale"):
        runner.withdraw(name)
    runner.machine.apply(Change.ZERO)


@command
def end(runner: Runner, cause: str = "ended by the operator", asks: bool = False) -> None:
    """Hold, stop recording and close the run folder. With `asks`, a load on the specimen needs a confirm."""
    runner.stop_motion(cause)
    load = runner.load_left_on
    if asks and load and "end" not in runner.questions and not runner.state.follows:
        text = (
            f"The specimen carries {runner.force(load)}. Ending stops the heartbeat, "
            "so an interlock will drop "
            "that load unrecorded. End all the same?"
        )
        runner.ask("end", Question(text, lambda: end(runner, cause), stops_protocol=False))
    else:
        runner.outcome = "finished" if runner.state.protocol is ProtocolState.FINISHED else cause


@command
def acknowledge(runner: Runner) -> None:
    """Mark the alarms as seen."""
    if names := runner.alarms.acknowledge():
        runner.log(Kind.ACKNOWLEDGE, f"acknowledged: {', '.join(names)}")


def question_key(runner: Runner) -> str | None:
    """Name the waiting question. Asked anew or in other words it is another; noise in its figures is not."""
    if not (name := runner.state.question):
        return None
    asked = (event for event in reversed(runner.journal.events) if event.kind == Kind.QUESTION)
    asked_at = next((event.sample for event in asked if event.data["name"] == name), None)
    return f"{name}, {asked_at}: {re.sub(_FIGURE, '#', runner.questions[name].text)}"


@command
def confirm(runner: Runner, key: str | None = None) -> None:
    """Say yes to the question that is waiting; with the status's `question_key`, to that one alone."""
    if key not in (None, question_key(runner)):
        raise InputError("another question has taken the place of that one; read it first")
    name = runner.state.question
    question = runner.questions[name]
    runner.withdraw(name)
    question.on_yes()
    runner.log(Kind.CONFIRM, f"the operator said yes to: {question.text}", name=name)


@command
def note(runner: Runner, text: str, photo: str | None = None) -> None:
    """Log an observation. `photo` is a file in the run folder, as `attach_photo` names it."""
    if not text.strip() and not photo:
        raise InputError("the note is empty")
    runner.log(Kind.NOTE, text, photo=photo)


@command
def gauge(runner: Runner, channel: str, reading: str) -> None:
    """Enter a hand-read gauge. The last reading before the test starts is its zero."""
    value = runner.hand_gauges.enter(channel, reading, runner.feedback.load)
    if runner.state.protocol is ProtocolState.NOT_STARTED and not runner.state.is_moving:
        runner.zeros.take_for_gauge(channel, value)
    unit = runner.plan.channels[channel].raw_unit
    runner.log(Kind.GAUGE, f"{channel} read {value:g} {unit}", channel=channel, value=value)
