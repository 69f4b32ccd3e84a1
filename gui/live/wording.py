"""The runner's state and prompts in the console's words. What comes next is for the runner alone to say."""

import re
from typing import NamedTuple

from strongfloor.link import COMMANDS, Status
from strongfloor.plan import Plan

SPACE_HOLDS = "Space holds"
_TYPE_A_COMMAND = re.compile(rf"\b([Tt])ype ({'|'.join(COMMANDS)})\b")
_NAMES = {"idle": "Not armed", "not started": "Ready"}
_TONES = {
    **dict.fromkeys(("running", "dwelling", "unloading", "jogging"), "good"),
    **dict.fromkeys(("checking", "recovering", "held", "aborted"), "warning"),
    **dict.fromkeys(("tripped", "matching"), "danger"),
}


class State(NamedTuple):
    word: str
    detail: str
    tone: str = ""


def state_of(status: Status) -> State:
    state, word = status.state, status.state.word
    cause = state.cause if word in ("held", "tripped", "recovering") else ""
    detail = SPACE_HOLDS if state.is_under_way else cause
    shown = State(_NAMES.get(word, word.capitalize()), detail, _TONES.get(word, ""))
    if state.follows and word == "running":
        return State(_cue(status), "The lab drives the actuator", shown.tone)
    if state.follows and word in ("held", "dwelling"):
        return shown._replace(word="■ Wait")
    return shown


def _cue(status: Status) -> str:
    now, target = status.load if status.target_is_load else status.displacement, status.axes[0].target
    if now is None or target is None:
        return "Follow"
    return "▲ Go +" if target > now else "▼ Go −"


def for_buttons(text: str) -> str:
    """Reword what the runner wrote for a terminal. It works because each button bears its command's word."""

    def press(found: re.Match[str]) -> str:
        word = "Pre-flight" if found[2] == "preflight" else found[2].capitalize()
        return f"{'P' if found[1] == 'T' else 'p'}ress {word}"

    return _TYPE_A_COMMAND.sub(press, text).replace(" VALUE", "")


def next_command(status: Status | None) -> str:
    """Give the first word of the runner's next step; empty if it has none."""
    return (status.next_step or "").partition(" ")[0] if status else ""


def forbids_pressure(status: Status) -> bool:
    return "do not pressurise" in status.prompt.lower()


def load_text(plan: Plan, status: Status | None) -> str:
    """Say what load is on the specimen, with any that the zero hid."""
    if status is None or status.true_load is None:
        return "The load on the specimen is not known."
    units = plan.units
    load = f"{status.true_load / units.scale('force'):z.1f} {units.unit('force')}".replace("-", "−")
    if status.load is None:
        return f"The specimen carries about {load}. That is an estimate: the load cell is not believed."
    return f"The specimen carries {load}."
