"""A small plan that rehearses in a fraction of a second, and a way to drive its runner block by block."""

import tomllib

import tomlkit

from protocols.control.state import RigState
from strongfloor.plan import load_plan
from strongfloor.runner import commands
from strongfloor.runner.opening import new_run
from strongfloor.templates import template_text

SMALL = """
[test]
name = "Small test"

[setup]
kind = "beam-to-column"
load_arm = "194.25 in"

[setup.roles]
load = "FORCE"
tip = "-SP01"
separation = ["CLP01", "CLP02"]
bolts = ["BSG01"]

[protocol]
name = "peaks"
rate = "12 in/min"
peaks = [0.005, -0.005, 0.02, -0.02, 0]

[actuator]
stroke = "30 in"
max_rate = "30 in/min"
stroke_channels = "STROKE"
command_channels = "COMMAND_IN"

[limits]
load = "190 kip"

[acquisition]
rate = "10 Hz"
block = "0.2 s"

[reduction]
zero = "first 2 s"
"""


def merged(base, changes):
    """Lay `changes` over `base`, table by table; None removes a key."""
    result = dict(base)
    for key, value in changes.items():
        if value is None:
            result.pop(key, None)
        else:
            result[key] = merged(result.get(key, {}), value) if isinstance(value, dict) else value
    return result


def write_small_plan(folder, **changes):
    reference = tomllib.loads(template_text())
    names = ("FORCE", "STROKE", "COMMAND_IN", "SP01", "CLP01", "CLP02", "BSG01")
    tables = tomllib.loads(SMALL) | {
        "specimen": reference["specimen"],
        "channels": {name: reference["channels"][name] for name in names},
    }
    path = folder / "plan.toml"
    path.write_text(tomlkit.dumps(merged(tables, changes)), encoding="utf-8")
    return path


def small_run(folder, **changes):
    return new_run(load_plan(write_small_plan(folder, **changes)), folder / "run", simulate=True, speed=None)


def step_until(runner, condition, most=20_000):
    for _ in range(most):
        if condition():
            return
        runner.step()
    raise AssertionError(f"not reached: the runner is {runner.state}, {runner.alarms.listed}")


def step(runner, blocks):
    for _ in range(blocks):
        runner.step()


def check(runner):
    step_until(runner, lambda: runner.is_zeroed)
    commands.preflight(runner)
    step_until(runner, lambda: runner.state.rig is not RigState.CHECKING)


def arm(runner):
    check(runner)
    commands.arm(runner)


def kinds(events):
    return [event.kind for event in events]
