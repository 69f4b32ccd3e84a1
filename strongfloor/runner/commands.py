"""What an operator can ask of the runner. A refused command raises InputError and does nothing."""

import inspect
import math
from collections.abc import Callable
from functools import wraps
from typing import Any, Concatenate, ParamSpec

from daq.drivers.command import CommandRefused
from daq.errors import DeviceError, InputError, suggest
from daq.runfolder.events import Kind
from daq.units import INCH
from protocols.control.allowed import refusal
from protocols.control.state import Change, ProtocolState
from protocols.safety.monitors import Violation
from strongfloor.runner.polarity import PolarityCheck
from strongfloor.runner.preflight import PreflightCheck, standing_checks
from strongfloor.runner.session import Runner

_LONGEST_JOG = 2 * INCH
_Arguments = ParamSpec("_Arguments")
COMMANDS: dict[str, Callable[..., None]] = {}


def _command(
    action: Callable[Concatenate[Runner, _Arguments], None],
) -> Callable[Concatenate[Runner, _Arguments], None]:
    """List a command, and have the table of allowed commands decide before it runs."""

    @wraps(action)
    def checked(runner: Runner, /, *arguments: _Arguments.args, **named: _Arguments.kwargs) -> None:
        if reason := refusal(action.__name__, runner.state):
            raise InputError(reason)
        action(runner, *arguments, **named)

    COMMANDS[action.__name__] = checked
    return checked


@_command
def zero(runner: Runner) -> None:
    """Zero the channels again."""
    runner.zeros.begin()
    runner.checks = []
    runner.machine.apply(Change.ZERO)


@_command
def preflight(runner: Runner) -> None:
    """Check the rig. If all is well, turn the output on and make a small move to prove the signs."""
    plan, legs = runner.plan, runner.place.legs
    runner.checks = standing_checks(
        plan,
        legs,
        runner.deriver,
        runner.health(fresh=True),
        runner.reader.control_channels,
        runner.journal.recorder.free_bytes,
    )
    if runner.state.follows:
        return
    _require_acknowledged(runner)
    runner.machine.apply(Change.HOLD)
    if all(check.passed or not check.required for check in runner.checks):
        runner.checks.append(_start_output(runner))
    if failed := [check for check in runner.checks if check.required and not check.passed]:
        runner.machine.apply(Change.CHECK_FAILED)
        runner.log(Kind.PREFLIGHT, "failed: " + "; ".join(check.text for check in failed), passed=False)
        return
    runner.supervisor.allow_backoff()
    runner.polarity_check = PolarityCheck(plan, legs, runner.feedback, runner.block_seconds)
    runner.machine.apply(Change.CHECK)
    runner.log(Kind.PREFLIGHT, "making a small move to prove the signs")


def _start_output(runner: Runner) -> PreflightCheck:
    guard = runner.guard
    if guard is None:
        return PreflightCheck("Command", False, "the rig has no command output")
    if disagreement := runner.read_back.disagreement(runner.feedback):
        runner.raise_alarm(Violation("read-back", "hold", disagreement))
        return PreflightCheck("Command", False, disagreement)
    try:
        if not runner.state.output_is_on:
            runner.start_output(guard)
    except (CommandRefused, DeviceError) as error:
        return PreflightCheck("Command", False, str(error))
    runner.supervisor.reset_following_offset()
    at = " and ".join(runner.plan.units.text(command, "length") for command in guard.commands or ())
    return PreflightCheck("Command", True, f"taken up without a step, at {at}")


@_command
def arm(runner: Runner) -> None:
    """Allow the actuator to move."""
    runner.machine.apply(Change.ARM)
    runner.log(Kind.ARM, "armed")


def _require_acknowledged(runner: Runner) -> None:
    unseen = [alarm for alarm in runner.alarms.listed if alarm.action != "warn" and not alarm.acknowledged]
    if unseen and not runner.state.follows:
        raise InputError(f"acknowledge the alarm first: {unseen[0].text}")


@_command
def start(runner: Runner) -> None:
    """Start the protocol."""
    _require_acknowledged(runner)
    runner.controller.run()
    runner.journal.restart_reduction()
    runner.log(Kind.START, "protocol started")


@_command
def hold(runner: Runner, cause: str = "held by the operator") -> None:
    """Stop the actuator where it is."""
    runner.stop_motion(cause)


@_command
def resume(runner: Runner) -> None:
    """Go on with the protocol."""
    _require_acknowledged(runner)
    runner.controller.run()
    runner.supervisor.allow_backoff()
    runner.log(Kind.RESUME, "resumed by the operator")


@_command
def unload(runner: Runner) -> None:
    """Move to zero load, and hold there."""
    _require_acknowledged(runner)
    if math.isnan(runner.feedback.load):
        raise InputError("there is no load reading to unload by; jog instead")
    runner.controller.unload()
    runner.supervisor.allow_backoff()
    runner.log(Kind.UNLOAD, "unloading to zero load")


@_command
def jog(runner: Runner, distance: float) -> None:
    """Move the actuator by a distance in metres."""
    _require_acknowledged(runner)
    text = runner.plan.units.text
    if not 0 < abs(distance) <= _LONGEST_JOG:
        raise InputError(f"a jog is more than zero and at most {text(_LONGEST_JOG, 'length')}")
    runner.controller.jog(distance)
    runner.supervisor.allow_backoff()
    runner.log(Kind.JOG, f"jogging by {text(distance, 'length')}", distance=distance)


@_command
def rate(runner: Runner, speed: float | None = None) -> None:
    """Change the rate, in metres a second; with none, go back to the protocol's."""
    runner.controller.set_rate(speed)
    runner.log(Kind.RATE, f"rate set to {runner.plan.units.text(runner.place.rate, 'speed')}", rate=speed)


@_command
def abort(runner: Runner) -> None:
    """Give up the protocol. Recording goes on, and the specimen can still be unloaded."""
    runner.stop_motion("aborted by the operator")
    runner.machine.apply(Change.ABORT)
    runner.log(Kind.ABORT, "protocol aborted by the operator")


@_command
def end(runner: Runner, cause: str = "ended by the operator") -> None:
    """Hold, stop recording and close the run folder."""
    runner.stop_motion(cause)
    runner.outcome = "finished" if runner.state.protocol is ProtocolState.FINISHED else cause


@_command
def acknowledge(runner: Runner) -> None:
    """Mark the alarms as seen."""
    if names := runner.alarms.acknowledge():
        runner.log(Kind.ACKNOWLEDGE, f"acknowledged: {', '.join(names)}")


@_command
def note(runner: Runner, text: str, photo: str | None = None) -> None:
    """Log an observation. `photo` is a file in the run folder, as `attach_photo` names it."""
    if not text.strip() and not photo:
        raise InputError("the note is empty")
    runner.log(Kind.NOTE, text, photo=photo)


@_command
def gauge(runner: Runner, channel: str, reading: str) -> None:
    """Enter a hand-read gauge. The last reading before the test starts is its zero."""
    value = runner.hand_gauges.enter(channel, reading, runner.feedback.load)
    if runner.state.protocol is ProtocolState.NOT_STARTED and not runner.state.is_moving:
        runner.zeros.take_for_gauge(channel, value)
    unit = runner.plan.channels[channel].raw_unit
    runner.log(Kind.GAUGE, f"{channel} read {value:g} {unit}", channel=channel, value=value)


@_command
def retire(runner: Runner, channel: str, reason: str = "") -> None:
    """Stop using a channel from now on. It is still recorded."""
    if channel not in runner.plan.channels:
        raise InputError(f'there is no channel "{channel}"' + suggest(channel, runner.plan.channels))
    if channel in runner.journal.timeline.retired:
        raise InputError(f"{channel} is already retired")
    if channel in runner.reader.control_channels:
        raise InputError(f"{channel} cannot be retired: the controller and the limits depend on it")
    runner.supervisor.retire(channel)
    runner.log(Kind.RETIRE, f"{channel} retired{f': {reason}' if reason else ''}", channel=channel)


def execute(runner: Runner, name: str, arguments: dict[str, Any]) -> None:
    """Carry out a command that came as data. Wrong arguments are refused before anything happens."""
    if name not in COMMANDS:
        raise InputError(f'there is no command "{name}"' + suggest(name, COMMANDS))
    signature = inspect.signature(COMMANDS[name])
    try:
        signature.bind(runner, **arguments)
    except TypeError as error:
        raise InputError(f"{name}: {error}") from None
    for key, value in arguments.items():
        if not isinstance(
            float(value) if type(value) is int else value, signature.parameters[key].annotation
        ):
            raise InputError(f"{name}: {key} has the wrong type")
    COMMANDS[name](runner, **arguments)
