"""The runner's state in an operator's words."""

from typing import NamedTuple

from strongfloor.link import Status

SPACE_HOLDS = "Space holds"


class State(NamedTuple):
    word: str
    hint: str
    tone: str = ""


_BY_WORD = {
    "zeroing": State("Zeroing", "Keep the rig still"),
    "idle": State("Not armed", "Run the pre-flight check"),
    "checking": State("Checking", "Making a small move", "warning"),
    "checked": State("Checked", "Clear the area, then arm"),
    "tripped": State("Tripped", "Acknowledge, then pre-flight", "danger"),
    "recovering": State("Recovering", "Unload and Jog are slow", "warning"),
    "matching": State("Matching", "Do not pressurise", "danger"),
    "ended": State("Ended", "The record is closed"),
    "not started": State("Ready", "Press Start"),
    "running": State("Running", SPACE_HOLDS, "good"),
    "dwelling": State("Dwelling", "It goes on by itself", "good"),
    "held": State("Held", "Press Resume to go on", "warning"),
    "unloading": State("Unloading", SPACE_HOLDS, "good"),
    "jogging": State("Jogging", SPACE_HOLDS, "good"),
    "finished": State("Finished", "Unload, then end the test"),
    "aborted": State("Aborted", "Unload, then end the test", "warning"),
}


def state_of(status: Status) -> State:
    word = status.state.word
    shown = _BY_WORD[word]
    if status.state.follows and word == "running":
        return State(_cue(status), "The lab drives the actuator", shown.tone)
    if status.state.follows and word in ("held", "dwelling"):
        return shown._replace(word="■ Wait")
    return shown


def _cue(status: Status) -> str:
    now, target = status.load if status.target_is_load else status.displacement, status.axes[0].target
    if now is None or target is None:
        return "Follow"
    return "▲ Go +" if target > now else "▼ Go −"
