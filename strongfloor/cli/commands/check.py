"""`strongfloor check`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from daq.errors import plural
from strongfloor.cli.output import JsonFlag, print_json, print_table, warn

if TYPE_CHECKING:
    from daq.errors import Problem
    from strongfloor.plan import Plan
    from strongfloor.rig.trial import Trial


def _try_hardware(plan: "Plan") -> tuple["Trial | None", list["Problem"]]:
    from daq.errors import DeviceError, InputError, Problem
    from strongfloor.plan import PlanError
    from strongfloor.rig.trial import try_hardware

    try:
        return try_hardware(plan), []
    except PlanError as error:
        return None, error.problems
    except (DeviceError, InputError) as error:
        return None, [Problem("hardware", line) for line in str(error).splitlines()]


def _trial_json(trial: "Trial") -> dict[str, Any]:
    return {
        "simulated": trial.simulated,
        "rate_hz": trial.rate,
        "device_rate_hz": trial.device_rate,
        "delay_s": trial.delay,
        "channels": [channel._asdict() for channel in trial.channels],
        "skews": [
            {"device": skew.device, "skew_s": skew.seconds, "uncertainty_s": skew.uncertainty}
            for skew in trial.skews
        ],
    }


def _print_trial(trial: "Trial") -> None:
    print(
        f"Every task was built, and nothing moved. The modules take {trial.device_rate:g} samples a second, "
        f"averaged to {trial.rate:g} with a delay of {trial.delay:.3f} s.\n"
    )
    rows = [
        [
            channel.name,
            "" if channel.health == "no reading" else f"{channel.reading:+.4f} {channel.unit}",
            channel.health,
            channel.terminal or "",
        ]
        for channel in trial.channels
    ]
    print_table(["Channel", "Raw reading", "Health", "Terminal mode"], rows)
    for skew in trial.skews:
        print(f"\n{skew}.")


def _facts(plan: "Plan") -> list[str]:
    from protocols.legs import duration

    facts = [f"{len(plan.channels)} channels"] if plan.channels else []
    if plan.protocol and plan.protocol.rate:
        legs = plan.legs()
        facts.append(f"{legs[-1].cycle} {plural('cycle', legs[-1].cycle)} of {plan.protocol.title}")
        facts += [f"{seconds / 60:.0f} min"] if (seconds := duration(legs)) else []
    return facts


def check(
    plan: Annotated[Path, typer.Argument(metavar="PLAN")],
    hardware: Annotated[
        bool, typer.Option("--hardware", help="Also build every task and read the inputs. Nothing moves.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Find all the mistakes in a plan."""
    from strongfloor.plan import PlanError, read_plan

    checked = read_plan(plan)
    trial, problems = _try_hardware(checked.plan) if hardware and checked.plan else (None, checked.problems)
    warnings = [*checked.warnings, *(trial.warnings if trial else ())]
    if as_json:
        content = {
            "ok": not problems,
            "problems": [problem._asdict() for problem in problems],
            "warnings": [warning._asdict() for warning in warnings],
        }
        print_json(content | ({"hardware": trial and _trial_json(trial)} if hardware else {}))
    else:
        warn(warnings)
    if problems or checked.plan is None:
        raise PlanError(plan, problems)
    if not as_json:
        facts = _facts(checked.plan)
        print(f"{plan} is good: {'; '.join(facts)}" if facts else f"{plan} is good")
        if trial:
            _print_trial(trial)


def register(app: typer.Typer) -> None:
    app.command()(check)
