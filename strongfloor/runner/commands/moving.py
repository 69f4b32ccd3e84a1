"""The commands that move the actuator, or allow it to move."""

import math

from daq.errors import InputError
from daq.runfolder.events import Kind
from daq.units import INCH
from protocols.control.state import Change, RigState
from strongfloor.runner.commands.table import command
from strongfloor.runner.preflight import PreflightCheck, standing_checks
from strongfloor.runner.session import Runner

_LONGEST_JOG = 2 * INCH


def _require_acknowledged(runner: Runner) -> None:
    if (unseen := runner.alarms.unseen) and not runner.state.follows:
        raise InputError(f"acknowledge the alarm first: {unseen[0].text}")


def _require_no_gap(runner: Runner) -> None:
    if runner.motion.gap.stands:
        raise InputError(f"do not pressurise: {runner.motion.gap.text}; match closes the gap")


def _require_room(runner: Runner, direction: int, is_unloading: bool = False) -> None:
    if bound := runner.supervisor.bounds.barring(direction, is_unloading):
        raise InputError(
            f"{bound.signal} is at its limit, and that move would take it further; "
            "move the other way, or raise it with limit"
        )


def _standing_checks(runner: Runner) -> list[PreflightCheck]:
    sensing = runner.sensing
    unused = (*sensing.estimated, *runner.timeline.retired)
    # The small move itself shows whether a load cell that fell quiet works.
    doubted = {name: text for name, text in sensing.faults.items() if name not in runner.control.cells}
    health = runner.health(fresh=True)
    health = health | {name: "not believed" for name in doubted if health.get(name, "ok") == "ok"}
    needed = [name for name in runner.control.names if name not in unused]
    free_bytes = runner.journal.recorder.free_bytes
    return standing_checks(
        runner.plan_in_force, runner.place.legs, runner.deriver, health, needed, free_bytes
    )


@command
def preflight(runner: Runner) -> None:
    """Check the rig. If all is well, turn the output on and make a small move to prove the signs."""
    motion = runner.motion
    motion.checks = checks = _standing_checks(runner)
    if runner.state.follows:
        return
    if "read-back" not in runner.questions:
        _require_no_gap(runner)
    _require_acknowledged(runner)
    runner.machine.apply(Change.HOLD)
    for name in ("slack", "load scale"):
        runner.withdraw(name)
    if all(check.passed or not check.required for check in checks):
        try:
            checks.append(PreflightCheck("Command", True, runner.output.start()))
        except InputError as error:
            checks.append(PreflightCheck("Command", False, str(error)))
    if failed := [check for check in checks if check.required and not check.passed]:
        if checks[-1].passed or checks[-1].name != "Command":
            runner.machine.apply(Change.CHECK_FAILED)
        runner.log(Kind.PREFLIGHT, "failed: " + "; ".join(check.text for check in failed), passed=False)
        return
    runner.supervisor.allow_backoff()
    size, asked = motion.begin_small_move(), runner.plan.actuator.proof_move
    if asked and size < asked:
        text = f"actuator.proof_move could load the specimen too far, so {runner.length(size)} is used"
        checks.append(PreflightCheck("Small move", False, text, required=False))
    advice = "".join(
        f"; {check.name.lower()}: {check.text}"
        for check in checks
        if not check.passed or check.name == "Command"
    )
    runner.log(Kind.PREFLIGHT, f"making a small move to prove the signs{advice}")


@command
def arm(runner: Runner) -> None:
    """Allow the actuator to move."""
    runner.machine.apply(Change.ARM)
    runner.log(Kind.ARM, "armed")


def _run_protocol(runner: Runner) -> None:
    _require_acknowledged(runner)
    leg, axis = runner.place.leg, runner.controller.axes[0]
    if leg and not runner.state.follows:
        if unmet := [alarm.text for alarm in runner.alarms.to_be_mended if alarm.is_condition]:
            raise InputError(f"{unmet[0]}; mend that first, or change it with limit")
        _require_room(runner, axis.direction_to(leg))
        if most := axis.spent_travel(leg):
            raise InputError(
                f"this ramp has travelled its {runner.length(most)}; turn, or raise it with limit ramp_travel"
            )
    runner.supervisor.allow_backoff()
    runner.controller.run()


@command
def start(runner: Runner) -> None:
    """Start the protocol."""
    _run_protocol(runner)
    runner.journal.restart_reduction()
    runner.log(Kind.START, "protocol started")


@command
def resume(runner: Runner) -> None:
    """Go on with the protocol."""
    _run_protocol(runner)
    runner.log(Kind.RESUME, "resumed by the operator")


@command
def hold(runner: Runner, cause: str = "held by the operator") -> None:
    """Stop the actuator where it is. It also keeps an automatic start from coming."""
    runner.hold_requests += 1
    runner.stop_motion(cause)


def _allow_move_by_hand(runner: Runner, direction: int, is_unloading: bool) -> str:
    """Make ready for a jog or an unloading, and give the words that say if it is a recovery move."""
    _require_no_gap(runner)
    _require_acknowledged(runner)
    _require_room(runner, direction, is_unloading)
    runner.output.start()
    if runner.state.rig is RigState.TRIPPED:
        runner.machine.apply(Change.FAULT, runner.state.cause)
    runner.supervisor.allow_backoff()
    runner.controller.is_cautious = bool(runner.alarms.to_be_mended)
    if runner.state.rig is RigState.ARMED and not runner.controller.is_cautious:
        return ""
    rate = runner.plan.units.text(runner.controller.manual_rate, "speed")
    without = " and ".join(runner.sensing.faults)
    return f", as a recovery move at {rate}" + (f" without {without}" if without else "")


@command
def unload(runner: Runner) -> None:
    """Move to zero load, and hold there. If the load cell has failed, the stroke stands in for it."""
    load = runner.feedback.true_load
    if math.isnan(load) or (runner.sensing.load.fault and not runner.facts.stiffness):
        raise InputError("there is no load reading to unload by, and the stiffness is not known; jog instead")
    how = _allow_move_by_hand(
        runner, (-1 if load > 0 else 1) if runner.load_left_on else 0, is_unloading=True
    )
    runner.controller.unload()
    runner.log(Kind.UNLOAD, f"unloading to zero load{how}")


@command
def jog(runner: Runner, distance: float) -> None:
    """Move the actuator by a distance in metres."""
    if not 0 < abs(distance) <= _LONGEST_JOG:
        raise InputError(f"a jog is more than zero and at most {runner.length(_LONGEST_JOG)}")
    how = _allow_move_by_hand(runner, 1 if distance > 0 else -1, is_unloading=False)
    runner.controller.jog(distance)
    runner.log(Kind.JOG, f"jogging by {runner.length(distance)}{how}", distance=distance)


@command
def match(runner: Runner) -> None:
    """Ramp the command to the measured stroke, so that the pressure can come back without a jump."""
    following = runner.sensing.ram.following
    if following.strokes is None:
        raise InputError("no channel shows where the ram is, so there is nothing to match the command to")
    if not following.stands:
        raise InputError("there is nothing to match: the stroke is at its command")
    runner.output.start()
    runner.alarms.acknowledge(only=("following", "set_point"))
    runner.supervisor.allow_backoff()
    runner.log(Kind.MATCH, f"matching: {runner.motion.gap.text}", gap=following.gap)
    runner.motion.begin_match()


@command
def abort(runner: Runner) -> None:
    """Give up the protocol. Recording goes on, and the specimen can still be unloaded."""
    runner.stop_motion("aborted by the operator")
    runner.machine.apply(Change.ABORT)
    runner.log(Kind.ABORT, "protocol aborted by the operator")
