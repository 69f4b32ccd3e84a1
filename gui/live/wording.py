"""The runner's state in an operator's words, and the commands that it invites."""

from typing import NamedTuple

from protocols.control.controller import Phase
from strongfloor.runner.status import Stage, Status

MOVING = (Phase.RAMPING, Phase.UNLOADING, Phase.JOGGING)
SPACE_HOLDS = "Space holds"


class State(NamedTuple):
    word: str
    hint: str
    tone: str = ""


_STAGES = {
    Stage.ZEROING: State("Zeroing", "Keep the rig still"),
    Stage.IDLE: State("Not armed", "Run the pre-flight check"),
    Stage.PROVING: State("Checking", "Making a small move", "warning"),
    Stage.CHECKED: State("Checked", "Clear the area, then arm"),
    Stage.TRIPPED: State("Tripped", "Acknowledge, then pre-flight", "danger"),
    Stage.ENDED: State("Ended", "The record is closed"),
}
_PHASES = {
    Phase.READY: State("Ready", "Press Start"),
    Phase.RAMPING: State("Running", SPACE_HOLDS, "good"),
    Phase.DWELLING: State("Dwelling", "It goes on by itself", "good"),
    Phase.HELD: State("Held", "Press Resume to go on", "warning"),
    Phase.UNLOADING: State("Unloading", SPACE_HOLDS, "good"),
    Phase.JOGGING: State("Jogging", SPACE_HOLDS, "good"),
    Phase.FINISHED: State("Finished", "Unload, then end the test"),
    Phase.ABORTED: State("Aborted", "Unload, then end the test", "warning"),
}


def state_of(status: Status) -> State:
    if status.stage is Stage.FOLLOWING and status.phase is not Phase.READY:
        state = _PHASES[status.phase]
        hint = "The lab drives the actuator" if status.phase in MOVING else state.hint
        return State(_cue(status), hint, state.tone)
    return _STAGES.get(status.stage) or _PHASES[status.phase]


def _cue(status: Status) -> str:
    now = status.load if status.target_is_load else status.displacement
    if status.phase in (Phase.HELD, Phase.DWELLING):
        return "■ Wait"
    if status.phase is not Phase.RAMPING or status.target is None:
        return _PHASES[status.phase].word
    return "Follow" if now is None else "▲ Go +" if status.target > now else "▼ Go −"


def invited(status: Status | None, follows: bool) -> set[str]:
    """Name the commands whose buttons are enabled. The runner alone decides what is carried out."""
    if status is None or status.stage is Stage.ENDED:
        return set()
    stage, phase = status.stage, status.phase
    armed, still = stage in (Stage.ARMED, Stage.FOLLOWING), phase not in MOVING
    offered = {
        "zero": phase is Phase.READY and stage not in (Stage.ZEROING, Stage.PROVING, Stage.TRIPPED),
        "preflight": stage in (Stage.IDLE, Stage.TRIPPED, Stage.CHECKED)
        or (stage is Stage.FOLLOWING and phase is Phase.READY),
        "arm": stage is Stage.CHECKED,
        "start": armed and phase is Phase.READY,
        "resume": armed and phase in (Phase.HELD, Phase.DWELLING),
        "unload": armed and not follows and phase is not Phase.UNLOADING,
        "jog": armed and not follows and still,
        "rate": not follows,
    }
    return {"note", "gauge", "end", *(name for name, is_offered in offered.items() if is_offered)}
