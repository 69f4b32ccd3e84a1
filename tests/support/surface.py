"""What a program written against Strongfloor can see, as lists of plain lines.

To record a release, check it out and run `python -m tests.support.surface tests/samples/surface-N.json`.
"""

import inspect
import io
import json
import re
import shutil
import sys
import tempfile
import typing
from contextlib import chdir, redirect_stderr, redirect_stdout, suppress
from dataclasses import fields, is_dataclass
from functools import partial
from pathlib import Path

import typer.main

import strongfloor
from daq.channels import CHANNELS
from daq.sections import Section
from gui.app import console
from protocols.sequences import PROTOCOLS
from reduction.model.options import _REPAIRS
from reduction.predictions import CONNECTIONS
from reduction.setups import SETUPS
from strongfloor.cli import build_app, main
from strongfloor.plan.loading import _TABLES
from strongfloor.templates import template_names

SAMPLES = Path(__file__).parents[1] / "samples"
FRAME = Path(__file__).parents[1] / "reduction" / "data" / "frame-model"
TEMPLATES = sorted(path.stem for path in (SAMPLES / "templates-1").glob("*.toml"))
# One of each set-up. The beam-to-column ones take long, and the stored run stands for them.
REHEARSED = [
    *("beam-end-shear", "brace", "cantilever", "load-deformation"),
    *("splice", "splice-eight-bolt", "tee", "tee-hanger"),
]


def _command_lines(name, command):
    yield name
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for place, argument in enumerate(arguments, start=1):
        yield f"{name} argument {place}{' (many)' if argument.nargs == -1 else ''}"
    for option in (each for each in command.params if each.param_type_name == "option"):
        for flag in (*option.opts, *option.secondary_opts):
            yield f"{name} {flag}{'' if option.is_flag else ' VALUE'}{' (many)' if option.multiple else ''}"
    yield f"{name} requires {sum(each.required for each in command.params)}"
    for word, inner in getattr(command, "commands", {}).items():
        yield from _command_lines(f"{name} {word}", inner)


def commands():
    window = typer.Typer(add_completion=False)
    window.command()(console)
    yield from _command_lines("strongfloor", typer.main.get_command(build_app()))
    yield from _command_lines("strongfloor-gui", typer.main.get_command(window))
    yield from (f"template {name}" for name in template_names())


def _call_lines(name, function):
    parameters = inspect.signature(function).parameters.values()
    required = [p for p in parameters if p.default is p.empty and p.kind is p.POSITIONAL_OR_KEYWORD]
    yield f"{name} requires {len(required)}"
    for place, parameter in enumerate(parameters):
        position = f" at {place}" if parameter.kind is parameter.POSITIONAL_OR_KEYWORD else ""
        default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
        yield f"{name}({parameter.name}{position}{default})"


def python_names():
    for name in strongfloor.__all__:
        thing = getattr(strongfloor, name)
        yield name
        if inspect.isfunction(thing):
            yield from _call_lines(name, thing)
        elif inspect.isclass(thing):
            yield from (f"{name} is a {base.__name__}" for base in thing.__mro__[1:])
            yield from (f"{name}.{field.name}" for field in (fields(thing) if is_dataclass(thing) else ()))
            for member, value in vars(thing).items():
                if not member.startswith("_"):
                    yield f"{name}.{member}"
                    yield from _call_lines(f"{name}.{member}", value) if inspect.isfunction(value) else ()


def _key_lines(path, annotation):
    if inspect.isclass(annotation) and issubclass(annotation, Section):
        for name, field in annotation.model_fields.items():
            key = f"{path}.{field.alias or name}"
            yield key
            yield from _key_lines(key, field.annotation)
    elif typing.get_origin(annotation) is typing.Literal:
        yield from (f"{path} = {value!r}" for value in typing.get_args(annotation))
    else:
        for inner in typing.get_args(annotation):
            yield from _key_lines(path, inner)


def plan_keys():
    for table, model in _TABLES.items():
        yield from _key_lines(table, model)
    tagged = {
        "setup": SETUPS,
        "protocol": PROTOCOLS,
        "channels": CHANNELS,
        "specimen.connection": CONNECTIONS,
        "reduction.repairs": _REPAIRS,
    }
    for table, kinds in tagged.items():
        for kind, model in kinds.items():
            yield from _key_lines(f"{table}[{kind}]", model)


def _json_keys(path, value):
    yield path
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _json_keys(f"{path}.{key}", inner)
    elif isinstance(value, list):
        for inner in value:
            yield from _json_keys(f"{path}[]", inner)


def _printed(*arguments):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()), suppress(SystemExit):
        main([*map(str, arguments), "--json"])
    name = " ".join(each for each in map(str, arguments[:2]) if each.isalpha())
    return _json_keys(name, json.loads(out.getvalue()))


def _table_lines(tables):
    for name, table in tables.items():
        yield from (f"table {name}: {column}" for column in table.columns)


def _reduction_lines(*arguments, **options):
    test = strongfloor.reduce(*arguments, **options)
    yield from _json_keys("summary", test.summary)
    yield from _table_lines(test.tables)
    yield from (f"figure {name}" for name in test.figure_names)
    yield from (f"signal {name}" for name in test.signals().columns)


def stored_run():
    run = SAMPLES / "run-1"
    yield from _reduction_lines(run)
    yield from _printed("inspect", run)
    yield from _printed("reduce", run, "--out", "results")
    yield from (f"file {path.as_posix()}" for path in Path("results").rglob("*.*"))
    yield from _printed("report", run, "--out", "report")
    yield from (f"file {path.as_posix()}" for path in Path("report").rglob("*.*"))


def frame_model():
    yield from _reduction_lines(FRAME / "record.csv", FRAME / "plan.toml")


def two_columns():
    rows = "0,0 0.5,50 -0.5,-50 0,0 1,100 -1,-100 0,0 1,100 3,120 1,-80 -3,-120 -1,80 0,90"
    Path("wall.csv").write_text("Drift (%),Shear (kN)\n" + rows.replace(" ", "\n"), encoding="utf-8")
    yield from _reduction_lines("wall.csv", x="Drift", y="Shear")
    test = strongfloor.reduce("wall.csv", x="Drift", y="Shear")
    yield from _table_lines(strongfloor.compare([test, test]).tables)
    yield from _printed("compare", "wall.csv", "wall.csv", "--x", "Drift", "--y", "Shear")


def other_commands():
    shutil.copy(SAMPLES / "templates-1" / "calibrated.toml", "plan.toml")
    Path("points.csv").write_text("V,kip\n0,0.1\n5,14.3\n10,28.9\n15,43.2\n20,57.5\n", encoding="utf-8")
    yield from _printed("protocol", "aisc341", "--arm", "194.25 in", "--rate", "2 in/min")
    yield from _printed("calibrate", "fit", "points.csv", "--reading", "V", "--reference", "kip")
    yield from _printed("calibrate", "bolt", "plan.toml", "BSG01", "--simulate")
    yield from _printed("calibrate", "caliper", "plan.toml", "CLP01", "--simulate")
    yield from _printed("calibrate", "pretension", "plan.toml", "--simulate")
    yield from _printed("calibrate", "strain", "plan.toml", "--simulate")
    yield from _printed("calibrate", "list", "plan.toml")
    yield from _printed("check", "plan.toml")
    yield from _printed("validate", "flush")
    curve = "0,0 10,0.0005 20,0.001 30,0.0015 37,0.002 38,0.01 45,0.05 50,0.15 44,0.22".replace(" ", "\n")
    Path("coupon.csv").write_text(f"Load (kip),Strain (in/in)\n{curve}\n", encoding="utf-8")
    yield from _printed("coupon", "coupon.csv", "--load", "Load", "--strain", "Strain", "--area", "0.75 in^2")


def template(name):
    """Say what a released template's plan means: its channels, its ramps, its limits and its predictions."""
    shutil.copy(SAMPLES / "templates-1" / f"{name}.toml", "plan.toml")
    plan = strongfloor.load_plan("plan.toml")
    yield from (f"channel {key} in {channel.raw_unit}" for key, channel in plan.channels.items())
    legs = plan.legs()
    yield f"{len(legs)} ramps to {sum(abs(leg.target) for leg in legs):.6g} in all, at {legs[0].rate:.6g}"
    yield f"limits of {plan.limits.load} and {plan.limits.stroke}"
    if plan.specimen.connection:
        yield from _printed("predict", "plan.toml")
        yield from (f"{key} = {value:.5g}" for key, value in strongfloor.predict(plan)["value"].items())
    if name in REHEARSED:
        yield from _printed("run", "plan.toml", "--out", "run", "--simulate", "--speed", "max")
        yield from _reduction_lines("run")


PARTS = {
    **{each.__name__: each for each in (commands, python_names, plan_keys)},
    **{each.__name__: each for each in (stored_run, frame_model, two_columns, other_commands)},
    **{f"template {name}": partial(template, name) for name in TEMPLATES},
}


def describe(part):
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        return sorted({re.sub(r"\s+", " ", line) for line in PARTS[part]()})


if __name__ == "__main__":
    surface = {part: describe(part) for part in PARTS}
    Path(sys.argv[1]).write_text(json.dumps(surface, indent=0) + "\n", encoding="utf-8")
