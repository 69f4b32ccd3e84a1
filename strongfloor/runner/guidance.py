"""What the operator should do next. The terminal and the console show it, and neither restates it."""

from collections.abc import Iterator
from typing import NamedTuple

from daq.arrays import known
from protocols.control.allowed import allowed_commands
from protocols.control.state import AxisState, ProtocolState, RigState
from protocols.safety.changes import KEYS
from strongfloor.runner.commands.recording import question_key
from strongfloor.runner.commands.sensors import is_spare_stroke, reason_not_to_rejoin
from strongfloor.runner.session import Runner
from strongfloor.runner.status import AxisStatus, Status

_MEANWHILE = "unload and jog work meanwhile, slowly."


class Step(NamedTuple):
    command: str | None  # the line to type, if there is one to advise
    text: str


def _gap(runner: Runner) -> Step:
    gap = runner.motion.gap
    if gap.has_pressure:
        return Step("confirm", f"{runner.questions['set point'].text} Type confirm, or put it back.")
    text = (
        f"Do not pressurise: {gap.text}. With the pressure off, see that the controller's set point is as it "
        "was; then type match."
    )
    if gap.is_creeping:
        text = f"The ram is still creeping, so wait until it has stopped. {text}"
    asked = runner.questions.get("set point")
    return Step("match", f"{text} {asked.text}." if asked else text)


def _load_cell(runner: Runner, trouble: str) -> Step:
    fault, leg = runner.sensing.load.fault, runner.place.leg
    may_be_broken = fault and fault.kind == "quiet" and fault.limit == "load_drop"
    if may_be_broken and leg and not leg.to_load and runner.state.protocol is ProtocolState.HELD:
        ways = "Type turn and then resume, to go back the other way; or unload, which goes by the stroke."
        return Step("turn", f"{trouble}. {ways}")
    if runner.load_left_on:
        return Step("unload", f"{trouble}. Type unload, which goes by the stroke; then mend the load cell.")
    return Step("preflight", f"{trouble}. Mend the load cell; then type preflight, to show that it works.")


def _sensors(runner: Runner) -> Iterator[Step]:
    sensing = runner.sensing
    for name, text in sensing.blocking_faults.items():
        if name in runner.control.cells:
            yield _load_cell(runner, f"{text[0].upper()}{text[1:]}")
        elif name in runner.control.strokes:
            command = f"retire {name}" if is_spare_stroke(runner, name) else f"rejoin {name}"
            yield Step(
                command,
                f"{text}. Once it is mended, type rejoin {name}; "
                f"to go on without it, retire {name}. {_MEANWHILE}",
            )
        else:
            is_lost = sensing.sensors.faults[name].kind != "jump" or reason_not_to_rejoin(runner, name)
            rejoin, control = (
                f"Once it is mounted again, type rejoin {name}.",
                "If it is lost, type control stroke.",
            )
            ways = f"{control} {rejoin}" if is_lost else f"{rejoin} {control}"
            yield Step("control stroke" if is_lost else f"rejoin {name}", f"{text}. {ways} {_MEANWHILE}")


def _going_on(runner: Runner) -> Step:
    state, leg, axis = runner.state, runner.place.leg, runner.controller.axes[0]
    if state.protocol is ProtocolState.NOT_STARTED:
        return Step("start", "Type start.")
    if state.protocol is not ProtocolState.HELD:
        more = ", or add further cycles" if state.protocol is ProtocolState.FINISHED else ""
        if runner.load_left_on and not state.follows:
            return Step(
                "unload", f"The specimen carries {runner.force(runner.load_left_on)}. Type unload{more}."
            )
        return Step("end", f"Type end{more}.")
    if leg and not state.follows:
        direction, turn = axis.direction_to(leg), "Type turn to give up this leg"
        if bound := runner.supervisor.bounds.barring(direction):
            name = bound.name.split()[0] if bound.name.split()[0] in KEYS else bound.signal
            return Step(
                "turn",
                f"This leg would take {bound.signal} past its limit. {turn}, "
                f"or limit {name} VALUE, or unload.",
            )
        if axis.spent_travel(leg):
            return Step(
                "turn", f"This ramp has used its travel. {turn}, or limit ramp_travel VALUE, or unload."
            )
        alarm = runner.gave_way.get(runner.place.legs_done)
        if alarm == "stalled" or (alarm and runner.sensing.load.has_broken(direction)):
            return Step(
                "turn", f"The specimen carries no more this way. {turn}, or unload; resume drives on into it."
            )
    return Step("resume", "Type resume to go on, or unload." if not state.follows else "Type resume.")


def _checking(runner: Runner) -> Step:
    state = runner.state
    failed = [check.text for check in runner.motion.checks if check.required and not check.passed]
    if state.rig is RigState.RECOVERING and failed:
        text = f"The pre-flight check failed: {failed[0]}. Mend that and type preflight; {_MEANWHILE}"
        return Step("preflight", text)
    if state.has_heartbeat:
        return Step("preflight", "The pressure may come on now, if it is off. Then type preflight.")
    if state.rig is RigState.RECOVERING and state.output_is_on:
        return Step(None, "Wait for the heartbeat, which starts once the ram has stood still.")
    return Step("preflight", "Type preflight. It starts the heartbeat, and needs the pressure on.")


def _steps(runner: Runner) -> Iterator[Step]:
    state, questions = runner.state, runner.questions
    if runner.motion.gap.stands and "end" in questions:
        yield Step("confirm", f"Do not pressurise: {runner.motion.gap.text}. {questions['end'].text}")
    if "end" in questions:
        yield Step("confirm", f"{questions['end'].text} Type confirm, or unload first.")
    if "read-back" in questions:
        yield Step(
            "confirm",
            f"If the pressure is off, do not pressurise. {questions['read-back'].text} If so, "
            "type confirm; if not, mend it.",
        )
    if (runner.motion.gap.stands and state.rig is RigState.TRIPPED) or runner.motion.gap.has_pressure:
        yield _gap(runner)
    if unseen := runner.alarms.unseen:
        yield Step(
            "acknowledge", f"Type acknowledge once you have read the alarm{'s' if len(unseen) > 1 else ''}."
        )
    if runner.motion.gap.stands:
        yield Step(None, "The ram has moved by itself. Keep clear, and wait until it stands still.")
    if "load at zero" in questions:
        command = "unload" if runner.load_left_on else "zero"
        advice = (
            "Type unload, and then zero; or confirm; or, if it is the load cell's own offset, zero unloaded."
        )
        yield Step(
            command,
            f"{questions['load at zero'].text} {advice}"
            if runner.load_left_on
            else "The load is off. Type zero.",
        )
    yield from _sensors(runner)
    for name, question in questions.items():
        if name in ("servo error", "load scale", "slack"):
            yield Step(
                "confirm" if question.stops_protocol else None,
                f"{question.text}{'' if question.text.endswith('?') else '.'} If so, type confirm.",
            )
    if state.rig is RigState.CHECKED:
        yield Step("arm", "Clear the area, and type arm.")
    elif state.rig is not RigState.ARMED and not state.follows:
        yield _checking(runner)
    for alarm in runner.alarms.to_be_mended if not state.follows else ():
        yield Step(None, f"The protocol cannot run while {alarm.text}. Mend it; {_MEANWHILE}")
    yield _going_on(runner)


def next_step(runner: Runner) -> Step:
    state = runner.state
    if state.rig is RigState.ENDED:
        warning = f" Do not pressurise: {runner.motion.gap.text}." if runner.motion.gap.stands else ""
        return Step(None, f"The record is closed.{warning}")
    if state.rig is RigState.ZEROING:
        return Step(None, "Keep the rig still while the channels are zeroed.")
    if AxisState.MATCHING in state.axes:
        return Step(None, "Do not pressurise until the match is done.")
    if state.rig is RigState.CHECKING and state.has_heartbeat:
        return Step(
            None, "Making the small move. If the pressure is still off, leave it off until that has failed."
        )
    if state.is_under_way:
        is_waiting = not state.has_heartbeat and not state.follows and runner.motion.waiting_for
        return Step(
            None, f"Waiting to start the heartbeat: {runner.motion.waiting_for}." if is_waiting else ""
        )
    step = next(_steps(runner))
    if state.question and (asked := runner.questions[state.question].text) not in step.text:
        return step._replace(
            text=f"{step.text} A question waits for confirm: {asked}{'' if asked.endswith('?') else '.'}"
        )
    return step


def status_of(runner: Runner) -> Status:
    state, place, feedback, recorder = runner.state, runner.place, runner.feedback, runner.journal.recorder
    step, seconds_left, leg = next_step(runner), runner.controller.seconds_left, place.leg
    limits = {key: getattr(runner.facts.limits, key) for key in KEYS}
    is_unfounded = runner.sensing.estimated and runner.sensing.load.fault  # an estimate needs the load
    return Status(
        state=state,
        allowed=allowed_commands(state),
        next_step=step.command,
        prompt=step.text,
        question=runner.questions[state.question].text if state.question else None,
        question_key=question_key(runner),
        axes=[
            AxisStatus(doing, axis.target(leg) if leg else None, runner.written_command())
            for axis, doing in zip(runner.controller.axes, state.axes, strict=True)
        ],
        simulated=runner.journal.manifest.simulated,
        time=runner.rig.time,
        load=known(feedback.load) if runner.is_zeroed and not runner.sensing.load.fault else None,
        true_load=known(feedback.true_load) if runner.is_zeroed else None,
        displacement=known(feedback.displacement) if runner.is_zeroed and not is_unfounded else None,
        cycle=place.cycle,
        cycles=place.legs[-1].cycle,
        legs_done=place.legs_done,
        target_is_load=bool(leg and leg.to_load),
        rate=place.rate,
        seconds_left=None if seconds_left is None else known(seconds_left),
        alarms=runner.alarms.listed,
        checks=list(runner.motion.checks),
        health=runner.health(),
        retired=list(runner.timeline.retired),
        faults=runner.sensing.faults,
        limits={key: value for key, value in limits.items() if value is not None},
        rows_stored=recorder.stored_rows,
        rows_waiting=recorder.waiting_rows,
        free_bytes=recorder.free_bytes,
        events=len(runner.journal.events),
    )
