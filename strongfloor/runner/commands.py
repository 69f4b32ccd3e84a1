"""What an operator can ask of the runner. A refused command raises InputError and does nothing."""

import inspect
import math
from collections.abc import Callable
from typing import Any

from daq.drivers.command import CommandRefused
from daq.errors import DeviceError, InputError, suggest
from daq.units import INCH
from protocols.control.controller import Phase
from protocols.safety.monitors import Violation
from strongfloor.runner.polarity import PolarityCheck
from strongfloor.runner.preflight import PreflightCheck, standing_checks
from strongfloor.runner.session import Runner
from strongfloor.runner.status import Stage

_LONGEST_JOG = 2 * INCH


def zero(runner: Runner) -> None:
    """Zero the channels again."""
    if runner.controller.phase is not Phase.READY or runner.is_moving or runner.stage is Stage.TRIPPED:
        raise InputError("channels can be zeroed only before the test starts, with the actuator at rest")
    runner.stage, runner.zero_from, runner.checks = Stage.ZEROING, runner.rig.next_sample, []
    runner.wants_zero = True


def preflight(runner: Runner) -> None:
    """Check the rig. If all is well, turn the output on and make a small move to prove the signs."""
    if not runner.is_zeroed:
        raise InputError("wait until the channels are zeroed")
    if runner.is_moving and not runner.follows:
        raise InputError("hold first")
    plan, measuring, legs = runner.plan, runner.measuring, runner.controller.legs
    runner.checks = standing_checks(
        plan,
        legs,
        measuring.deriver,
        measuring.health(fresh=True),
        measuring.reader.control_channels,
        runner.journal.recorder.free_bytes,
    )
    if runner.follows:
        return
    _require_acknowledged(runner)
    runner.controller.hold()
    if all(check.passed or not check.required for check in runner.checks):
        runner.checks.append(_start_output(runner))
    if failed := [check for check in runner.checks if check.required and not check.passed]:
        runner.stage = Stage.TRIPPED if runner.stage is Stage.TRIPPED else Stage.IDLE
        runner.log("preflight", "failed: " + "; ".join(check.text for check in failed), passed=False)
        return
    measuring.supervisor.ease()
    runner.stage, runner.proof = Stage.PROVING, PolarityCheck(plan, legs, runner.now, runner.block_seconds)
    runner.log("preflight", "making a small move to prove the signs")


def _start_output(runner: Runner) -> PreflightCheck:
    guard = runner.guard
    if guard is None:
        return PreflightCheck("Command", False, "the rig has no command output")
    if doubt := runner.measuring.read_back_doubt(runner.now):
        runner.raise_alarm(Violation("read-back", "hold", doubt))
        return PreflightCheck("Command", False, doubt)
    try:
        if guard.commands is None:
            guard.start(runner.measuring.measured_commands() or runner.rig.resting_commands)
    except (CommandRefused, DeviceError) as error:
        return PreflightCheck("Command", False, str(error))
    runner.measuring.supervisor.take_up_command()
    at = " and ".join(runner.plan.units.text(command, "length") for command in guard.commands or ())
    return PreflightCheck("Command", True, f"taken up without a step, at {at}")


def arm(runner: Runner) -> None:
    """Allow the actuator to move."""
    if runner.follows:
        raise InputError("there is nothing to arm: in follow mode the lab drives the actuator")
    if runner.stage is not Stage.CHECKED:
        raise InputError(f"the pre-flight check must pass before arming; the rig is {runner.stage}")
    runner.stage = Stage.ARMED
    runner.log("arm", "armed")


def _require_acknowledged(runner: Runner) -> None:
    if unseen := [
        alarm for alarm in runner.alarms.listed if alarm.action != "warn" and not alarm.acknowledged
    ]:
        raise InputError(f"acknowledge the alarm first: {unseen[0].text}")


def _allow_motion(runner: Runner, when_following: bool = False) -> None:
    if runner.follows and not when_following:
        raise InputError("in follow mode the lab moves the actuator")
    if runner.stage not in (Stage.ARMED, Stage.FOLLOWING):
        raise InputError(f"the actuator is not armed; the rig is {runner.stage}")
    if not runner.follows:
        _require_acknowledged(runner)


def start(runner: Runner) -> None:
    """Start the protocol."""
    _allow_motion(runner, when_following=True)
    runner.controller.start()
    runner.journal.restart_reduction(runner.measuring.deriver)
    runner.log("start", "protocol started")


def hold(runner: Runner, cause: str = "held by the operator") -> None:
    """Stop the actuator where it is."""
    runner.stop_motion(cause)


def resume(runner: Runner) -> None:
    """Go on with the protocol."""
    _allow_motion(runner, when_following=True)
    runner.controller.resume()
    runner.measuring.supervisor.ease()
    runner.log("resume", "resumed by the operator")


def unload(runner: Runner) -> None:
    """Move to zero load, and hold there."""
    _allow_motion(runner)
    if math.isnan(runner.now.load):
        raise InputError("there is no load reading to unload by; jog instead")
    runner.controller.unload()
    runner.measuring.supervisor.ease()
    runner.log("unload", "unloading to zero load")


def jog(runner: Runner, distance: float) -> None:
    """Move the actuator by a distance in metres."""
    _allow_motion(runner)
    if not 0 < abs(distance) <= _LONGEST_JOG:
        raise InputError(
            f"a jog is more than zero and at most {runner.plan.units.text(_LONGEST_JOG, 'length')}"
        )
    runner.controller.jog(distance)
    runner.measuring.supervisor.ease()
    runner.log("jog", f"jogging by {runner.plan.units.text(distance, 'length')}", distance=distance)


def rate(runner: Runner, speed: float | None = None) -> None:
    """Change the rate, in metres a second; with none, go back to the protocol's."""
    runner.controller.set_rate(speed)
    runner.log("rate", f"rate set to {runner.plan.units.text(runner.controller.rate, 'speed')}", rate=speed)


def abort(runner: Runner) -> None:
    """Give up the protocol. Recording goes on, and the specimen can still be unloaded."""
    runner.stop_motion("aborted by the operator")
    runner.controller.abort()
    runner.log("abort", "protocol aborted by the operator")


def end(runner: Runner, cause: str = "ended by the operator") -> None:
    """Hold, stop recording and close the run folder."""
    runner.stop_motion(cause)
    runner.outcome = "finished" if runner.controller.phase is Phase.FINISHED else cause


def acknowledge(runner: Runner) -> None:
    """Mark the alarms as seen."""
    if names := runner.alarms.acknowledge():
        runner.log("acknowledge", f"acknowledged: {', '.join(names)}")


def note(runner: Runner, text: str, photo: str | None = None) -> None:
    """Log an observation. `photo` is a file in the run folder, as `attach_photo` names it."""
    if not text.strip() and not photo:
        raise InputError("the note is empty")
    runner.log("note", text, photo=photo)


def gauge(runner: Runner, channel: str, reading: str) -> None:
    """Enter a hand-read gauge. The last reading before the test starts is its zero."""
    is_zero = runner.controller.phase is Phase.READY and not runner.is_moving
    value = runner.measuring.read_gauge(channel, reading, runner.now.load, is_zero)
    runner.log(
        "gauge",
        f"{channel} read {value:g} {runner.plan.channels[channel].raw_unit}",
        channel=channel,
        value=value,
    )


def retire(runner: Runner, channel: str, reason: str = "") -> None:
    """Stop using a channel from now on. It is still recorded."""
    runner.measuring.retire(channel)
    runner.log("retire", f"{channel} retired{f': {reason}' if reason else ''}", channel=channel)


COMMANDS: dict[str, Callable[..., None]] = {
    command.__name__: command
    for command in (
        zero,
        preflight,
        arm,
        start,
        hold,
        resume,
        unload,
        jog,
        rate,
        abort,
        end,
        acknowledge,
        note,
        gauge,
        retire,
    )
}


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
