"""`strongfloor run` and `strongfloor demo`."""

import math
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from strongfloor.cli.output import JsonFlag, print_json, warn

if TYPE_CHECKING:
    from strongfloor.runner.session import Runner

STOPPED = 3  # exit code: a limit, a failed pre-flight check or a device ended the run

_DEMO_BLOCK = 'block = "0.6 s"  # three samples at a time, so that three hours are simulated quickly'


def _parse_speed(text: str) -> float | None:
    from daq.errors import InputError

    if text.lower() == "max":
        return None
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise InputError(f'--speed is a multiple of real time, such as 20, or "max"; not "{text}"')


def _run_and_sum_up(runner: "Runner", automatic: bool, console: bool, as_json: bool) -> None:
    from daq.errors import InputError
    from daq.runfolder.layout import RESULTS
    from reduction.report import summary
    from strongfloor.workflows.running import ended_by_signals, run_attended
    from strongfloor.workflows.saving import save_results

    recorder, folder = runner.journal.recorder, runner.journal.recorder.folder
    with ended_by_signals(runner):  # a second Ctrl-C must not cut the results short
        results = run_attended(runner, automatic, console)
        try:
            if results:
                save_results(results, folder / RESULTS)
        except (OSError, InputError) as error:
            warn([f"the results were not saved ({error}); `strongfloor reduce` makes them again"])
    outcome = runner.outcome or ""
    if load := runner.load_left_on:
        warn(
            [
                f"the run ended with {runner.force(load)} on the specimen; "
                "an interlock drops that load unrecorded"
            ]
        )
    if recorder.rescue_folder:
        warn([f"{folder} was full. Copy the last samples into it from {recorder.rescue_folder}"])
    if as_json:
        content = (
            summary.as_json(results)
            if results
            else {"rows": runner.journal.rows, "energy": None, "cycles": []}
        )
        print_json(content | {"outcome": outcome, "folder": str(folder)})
    else:
        print(summary.as_text(results) if results else "The protocol was not started.\n")
        print(
            f"Run {outcome}. The record is in {folder}"
            + (f", its results in {folder / RESULTS}" if results else "")
        )
    if outcome.startswith(("stopped", "device")) or recorder.rescue_folder:
        raise typer.Exit(STOPPED)


def run(
    plan: Annotated[Path, typer.Argument(metavar="PLAN")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The run folder to create.")],
    simulate: Annotated[bool, typer.Option("--simulate", help="Rehearse on the virtual rig.")] = False,
    speed: Annotated[
        str | None, typer.Option(metavar="N|max", help="Pace of a rehearsal; 1 is real time.")
    ] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Continue the run in DIR.")] = False,
    arm: Annotated[
        bool, typer.Option("--arm", help="Check, arm and start without being asked. The actuator will move.")
    ] = False,
    console: Annotated[bool, typer.Option("--console", help="Wait for commands from the console.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Run a test and record it."""
    from daq.errors import InputError
    from strongfloor.plan import PlanError, read_plan
    from strongfloor.runner.opening import new_run, resumed_run

    if speed is not None and not simulate:
        raise InputError("--speed goes with --simulate; a real test runs at the plan's rate")
    pace, checked = _parse_speed(speed or "1"), read_plan(plan)
    if checked.plan is None:
        raise PlanError(plan, checked.problems)
    warn(checked.warnings)
    runner = (resumed_run if resume else new_run)(checked.plan, out, simulate, pace)
    # Where the lab drives there is nothing to arm; but dials must be zeroed before the start.
    unprompted = simulate or (runner.state.follows and not runner.rig.hand_read)
    _run_and_sum_up(runner, arm or (unprompted and not console), console, as_json)


def demo(
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="The run folder to create.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Run the reference test on the virtual rig, and reduce it."""
    from strongfloor.plan import parse_plan
    from strongfloor.runner.opening import new_run
    from strongfloor.templates import template_text

    names = (Path(f"demo-run-{number}" if number > 1 else "demo-run") for number in count(1))
    text = template_text().replace("[acquisition]\n", f"[acquisition]\n{_DEMO_BLOCK}\n")
    plan = parse_plan(text, Path("plan.toml")).plan
    assert plan is not None
    runner = new_run(
        plan, out or next(name for name in names if not name.exists()), simulate=True, speed=None
    )
    _run_and_sum_up(runner, automatic=True, console=False, as_json=as_json)


def register(app: typer.Typer) -> None:
    app.command()(demo)
    app.command()(run)
