"""Leading an operator through a procedure."""

from pathlib import Path

from calibration.pretension import PretensionProcedure
from calibration.steady import WINDOW_SECONDS
from daq.arrays import Array
from daq.errors import InputError
from daq.units import UnitSystem, number_text, split_quantity
from strongfloor.bench.sessions import PointSession, PretensionSession, StrainSession
from strongfloor.cli.bench.prompter import Prompter, say

_POINT_HELP = (
    "Press Enter when it is set, or type the actual value. Also: redo [N] [VALUE], drop N, "
    "now [VALUE] (do not wait for a steady reading), done, quit."
)
_TURN_HELP = "Press Enter when it is tightened, or type the turns (1/3), or a bolt and its turns. Also: done."
_VIRTUAL_ROUNDS = 8


def _point_number(words: list[str], last: int) -> int:
    if words and not (words[0].isdecimal() and len(words[0]) < 9):
        raise InputError(f'"{words[0]}" is not the number of a point')
    return (int(words[0]) if words else last) - 1


def _obey_point(session: PointSession, line: str, prompter: Prompter) -> None:
    procedure = session.procedure
    job, (verb, *rest) = procedure.job, line.split() or [""]
    verb, index = verb.lower(), len(procedure.points)
    if verb == "drop":
        session.drop(_point_number(rest, index))
        return
    if verb == "redo":
        index = _point_number(rest, index)
        session.take(" ".join(rest[1:]), redo=index)
    else:
        session.take(" ".join(rest) if verb == "now" else line, at_once=verb == "now")
    prompter.wait(lambda: procedure.waiting)
    if procedure.trouble:
        raise InputError(procedure.trouble)
    if prompter.asks:
        point = procedure.points[index]
        reading = f"{number_text(point.raw, 6)} {job.channel.raw_unit}"
        say(f"  point {index + 1}: {reading} at {job.text(point.reference)}")


def take_points(session: PointSession, asks: bool) -> None:
    """Take points until the operator is done. Raise InputError if they quit."""
    procedure = session.procedure
    prompter, job = Prompter(session, asks, lambda: procedure.warnings), procedure.job

    def live() -> str:
        reference = "" if procedure.reference_value is None else f"{job.text(procedure.reference_value)}, "
        return f"{reference}{number_text(procedure.reading, 5)} {job.channel.raw_unit}, {procedure.state}"

    if asks:
        say(_POINT_HELP)
    while asks or procedure.target is not None:
        prompt = procedure.instruction
        if procedure.target is None and procedure.targets:
            for note in preview.notes if (preview := procedure.preview()) else ():
                say(f"note: {note}")
            prompt += ". Press Enter to save"
        line = prompter.ask(prompt, live)
        if (line or "").lower() == "quit" or (line is None and procedure.target is not None):
            raise InputError("stopped before the last point" if line else 'the input ended without "done"')
        if line is None or (not line and procedure.targets and procedure.target is None):
            return
        try:
            if line.lower() == "done":
                procedure.result()  # so that a person can go on if the points will not do yet
                return
            _obey_point(session, line, prompter)
        except InputError as error:
            prompter.refuse(error)


def record_trace(session: PointSession, export: Path, top: float) -> Array:
    """Record the sensor while the testing machine keeps its own record of the load."""
    prompter, job = Prompter(session, True, lambda: session.procedure.warnings), session.procedure.job
    if prompter.ask("Leave the bolt unloaded, and press Enter") is None:
        raise InputError("the input ended before the recording began")
    session.trace()
    session.procedure.take(0.0, at_once=True)  # from which the warning of the proof load counts
    prompter.wait(lambda: session.procedure.waiting)
    prompter.ask(
        f"Load to {job.text(top)} and unload. Save the machine's record as {export}, then press Enter"
    )
    return session.trace()


def check_strain(session: StrainSession, asks: bool) -> None:
    procedure, prompter = session.procedure, Prompter(session, asks)
    while procedure.stage:
        if procedure.stage.kind != "shunt":
            line = prompter.ask(f"{procedure.instruction}, and press Enter")
            if line is None or line.lower() == "quit":
                raise InputError("stopped before the last step; nothing was saved")
        session.take()
        prompter.wait(lambda: procedure.waiting)


def _forces(procedure: PretensionProcedure, units: UnitSystem) -> str:
    scale = units.scale("force")
    return ", ".join(
        f"{bolt.name} {'–' if bolt.force is None else f'{bolt.force / scale:z.1f}'} {bolt.state}"
        for bolt in procedure.bolts
    )


def _obey_turn(session: PretensionSession, line: str) -> None:
    named = [bolt for bolt in session.procedure.order if line == bolt or line.startswith(f"{bolt} ")]
    bolt = max(named, key=len, default=None)
    written, turns = line.removeprefix(bolt or "").strip(), None
    if written:
        try:
            turns, unit = split_quantity(written)
        except InputError:
            unit = written
        if unit not in ("", "turn", "turns"):
            raise InputError(f'"{line}" is not a number of turns, nor a bolt in the order')
    session.note(turns, bolt)


def _zero(session: PretensionSession, prompter: Prompter, again: bool) -> None:
    procedure = session.procedure
    loaded, may_skip = procedure.loaded if again else [], procedure.has_zero and not again
    prompt = f"Leave {', '.join(procedure.channels if again else procedure.unzeroed)} slack for the zero"
    if loaded:
        say(f"warning: by the earlier zero, {', '.join(loaded)} may be tight; a new zero would hide that")
        prompt += ', and type "slack"'
    else:
        prompt += ', and press Enter, or "skip"' if may_skip else ", and press Enter"
    line = prompter.ask(prompt)
    if may_skip and line == "skip":
        return
    if prompter.asks and line != "slack" and (loaded or line != ""):
        raise InputError("stopped before the zero; nothing was saved")
    session.take_zero(again)
    prompter.wait(lambda: procedure.waiting)
    if not procedure.has_zero:
        raise InputError(procedure.trouble)
    if procedure.trouble:
        say(f"warning: {procedure.trouble}")


def tighten(session: PretensionSession, asks: bool, new_zero: bool) -> None:
    procedure, units = session.procedure, session.bench.plan.units
    prompter = Prompter(session, asks, lambda: procedure.warnings)
    settled = session.feed.time + WINDOW_SECONDS
    prompter.wait(lambda: session.feed.time < settled)
    if new_zero or procedure.unzeroed:
        _zero(session, prompter, new_zero)
    else:
        say("The zero from before tightening is kept. For new bolts, give --new-zero.")
    if asks:
        say(f"{_TURN_HELP} The minimum is {units.text(procedure.minimum, 'force')}.")
    while asks or not (procedure.done or procedure.round > _VIRTUAL_ROUNDS):
        line = prompter.ask(procedure.instruction, lambda: _forces(procedure, units))
        if line is None or line.lower() in ("done", "quit"):
            return
        try:
            _obey_turn(session, line)
        except InputError as error:
            prompter.refuse(error)
            continue
        prompter.wait(lambda: procedure.waiting)
        turn = procedure.turns[-1]
        say(f"  round {turn.round}, {turn.bolt}: {_forces(procedure, units)}")
