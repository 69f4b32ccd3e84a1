"""The commands that change the limits, the rate or the rest of the protocol during a run."""

from dataclasses import asdict, replace

from daq.errors import InputError, suggest
from daq.runfolder.events import Kind
from daq.runfolder.revisions import ProtocolEdit
from daq.units import parse_amount
from protocols.control import edits
from protocols.control.state import Change, ProtocolState
from protocols.safety.changes import KEYS, with_limit
from protocols.sequences.base import as_target, in_travel
from strongfloor.plan.bounds import signal_bounds
from strongfloor.plan.checks import protocol_fits
from strongfloor.runner.commands.table import command
from strongfloor.runner.preflight import short_of_travel
from strongfloor.runner.session import Runner


@command
def rate(runner: Runner, speed: float | None = None) -> None:
    """Change the rate, in metres a second; with none, go back to the protocol's."""
    runner.controller.set_rate(speed)
    runner.log(Kind.RATE, f"rate set to {runner.plan.units.text(runner.place.rate, 'speed')}", rate=speed)


@command
def limit(runner: Runner, name: str, value: str) -> None:
    """Change a key of `[limits]`, or the limit on a signal, for the rest of the run."""
    known = [*KEYS, *runner.deriver.row_of]
    name = next((key for key in known if key == name), name.lower() if name.lower() in KEYS else name)
    if name not in known:
        raise InputError(f'there is no limit or signal "{name}"' + suggest(name, known))
    limits = with_limit(runner.facts.limits, name, value)
    if problems := signal_bounds(replace(runner.plan, limits=limits), runner.deriver)[1]:
        raise InputError(f"limit {name}: {problems[0].message}")
    runner.facts.limits = limits
    runner.supervisor.configure()
    runner.log(Kind.LIMIT, f"the limit {name} was set to {value.strip()}", name=name, written=value.strip())


@command
def turn(runner: Runner) -> None:
    """Give up this leg for the next target. A held test stays held."""
    if (leg := runner.place.leg) is None:
        raise InputError("no leg is left to give up")
    runner.controller.turn()
    runner.sensing.look_ahead()
    if runner.state.protocol is ProtocolState.HELD:
        runner.machine.apply(Change.HOLD, "turned by the operator")
    target = runner.plan.target_text(leg.target, leg.to_load)
    data = {"cycle": leg.cycle, "target": leg.target, "to_load": leg.to_load, "is_peak": leg.is_peak}
    runner.log(Kind.TURN, f"cycle {leg.cycle}: the operator turned back short of {target}", **data)


def _edit(runner: Runner, edit: ProtocolEdit, text: str) -> None:
    legs = edits.edited(runner.place.legs, edit)
    if new := legs[edit.at : edit.at + len(edit.inserted)]:
        plan = runner.plan_in_force
        faults = [str(problem) for problem in protocol_fits(plan, new)]
        if faults := faults or list(short_of_travel(plan, new, runner.deriver)):
            raise InputError(f"the rig cannot go so far: {faults[0]}")
    runner.controller.set_legs(legs)
    runner.log(Kind.EDIT, f"{text}; the last cycle is now number {legs[-1].cycle}", edit=asdict(edit))


@command
def skip(runner: Runner, cycle: int | None = None) -> None:
    """Leave out a cycle; by default the next that has not begun."""
    legs = runner.place.legs
    edit, cycle = edits.skipping(legs, runner.controller.first_free_leg, cycle)
    peak = runner.plan.target_text(legs[edit.at].target, legs[edit.at].to_load)
    _edit(runner, edit, f"cycle {cycle}, to {peak}, is left out")


@command
def repeat(runner: Runner, cycle: int | None = None) -> None:
    """Do a cycle again, after the one under way; by default that one."""
    edit, cycle = edits.repeating(runner.place.legs, runner.controller.first_free_leg, cycle)
    peak = runner.plan.target_text(edit.inserted[0]["target"], edit.inserted[0]["to_load"])
    _edit(runner, edit, f"cycle {cycle}, to {peak}, will be done again")


@command
def add(runner: Runner, target: str, cycles: int = 1) -> None:
    """Add cycles at the end of the protocol, also once it has finished."""
    amount = as_target(parse_amount(target))
    value, to_load = in_travel(amount, runner.plan.arm), amount.dimension == "force"
    edit = edits.adding(runner.place.legs, runner.controller.first_free_leg, value, to_load, cycles)
    _edit(runner, edit, f"added: {cycles} x {runner.plan.target_text(value, to_load)}")
