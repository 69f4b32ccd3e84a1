"""What only a person can do or know: the pressure, the meter, and the checks made by hand."""

from typing import Protocol

from daq.errors import InputError
from daq.units import parse_amount
from strongfloor.plan import Plan
from strongfloor.rig.commissioning import Finding, LostLink

PRESSURE_OFF = "pressure off"
_ALWAYS = (
    "Sleep, USB selective suspend and automatic restarts are off on this computer",
    "Each sensor was moved by hand, and the right channel changed the right way",
)
_WITH_GAUGES = ("Each serial gauge agrees with its display, in the plan's unit",)
_WITH_OUTPUT = (
    "The controller's own limits and span are set, and the emergency stop was tested",
    "A meter and the read-back both showed 1 V set in NI MAX, and the output was set back",
)
_LOST_LINK = (
    "With the command cable off the controller, 1 V set in NI MAX and a meter on the output, did you pull "
    "the chassis's data cable, wait 10 s and plug it in again?\n"
    'Type "holds" if the meter never moved, "moves" if it did, or nothing if you have not tried:'
)
_POWER_OFF = (
    "Wire the relay to remove hydraulic power, and set the controller's error limit tightly: the output may "
    "step before any relay opens."
)
_LOST_LINK_FINDINGS: dict[LostLink, Finding] = {
    "holds": Finding(
        check="lost link",
        outcome="passed",
        text="The output held when the link was lost, so the relay may hold or stop the program.",
    ),
    "moves": Finding(
        check="lost link", outcome="warning", text=f"The output moved when the link was lost. {_POWER_OFF}"
    ),
    "untested": Finding(
        check="lost link",
        outcome="warning",
        text=f"Not tried with a meter, so assume that a lost link drops the output to 0 V. {_POWER_OFF}",
    ),
}


class Operator(Protocol):
    def say(self, text: str) -> None: ...

    def ask(self, prompt: str) -> str:
        """Give the answer without its surrounding spaces; empty if nobody is there."""


def _words(answer: str) -> str:
    """A question shows its answers in quotes, so some will type those too."""
    return " ".join(answer.strip("\"'.").lower().split())


def require_pressure_off(plan: Plan, operator: Operator, closes_relay: bool) -> None:
    """No flag stands in for these words, so a command recalled from the shell's history moves nothing."""
    relay = (
        f"It also drives the heartbeat on {plan.actuator.heartbeat}, which CLOSES THE INTERLOCK RELAY."
        if closes_relay
        else "It leaves the heartbeat still, so the interlock relay stays open."
    )
    answer = operator.ask(
        f"This moves the command on {' and '.join(plan.actuator.outputs)}. With the hydraulic pressure on, "
        f'the actuator would follow.\n{relay}\nType "{PRESSURE_OFF}" once you have seen that it is off:'
    )
    if _words(answer) != PRESSURE_OFF:
        raise InputError(f'nothing was done, because "{PRESSURE_OFF}" was not typed')


def walk_through(plan: Plan, operator: Operator) -> dict[str, bool]:
    has_gauges = any(channel.kind == "serial" for channel in plan.channels.values())
    items = [
        *_ALWAYS,
        *(_WITH_GAUGES if has_gauges else ()),
        *(_WITH_OUTPUT if plan.actuator.mode == "command" else ()),
    ]
    return {item: _words(operator.ask(f"{item}? (yes or no)")) in ("y", "yes") for item in items}


def checklist_finding(checklist: dict[str, bool]) -> Finding:
    if missing := sum(not done for done in checklist.values()):
        text = f"{missing} of the {len(checklist)} checks by hand are not confirmed."
        return Finding(check="checklist", outcome="warning", text=text)
    return Finding(check="checklist", outcome="passed", text="Every check by hand is confirmed.")


def ask_lost_link(operator: Operator) -> tuple[LostLink, Finding]:
    answer = _words(operator.ask(_LOST_LINK))
    seen: LostLink = "holds" if answer == "holds" else "moves" if answer == "moves" else "untested"
    return seen, _LOST_LINK_FINDINGS[seen]


def ask_meter(operator: Operator, output: str) -> float | None:
    """Give the volts that the operator measured; None without an answer that is a voltage."""
    answer = operator.ask(f'Measure {output} with a meter, and type its volts, such as "1.25 V":')
    try:
        amount = parse_amount(answer.strip("\"'"))
    except InputError:
        return None
    return amount.value if amount.dimension in ("voltage", "ratio") else None
