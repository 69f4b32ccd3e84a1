"""Reading a plan, and finding all of its mistakes in one go."""

import copy
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import Annotated, Any

from pydantic import TypeAdapter, ValidationError

from calibration.settings import CalibrationSettings
from daq.actuator import Actuator
from daq.channels import CHANNELS, Acquisition, Channel
from daq.drivers.virtual.settings import Simulation
from daq.errors import InputError, Problem, closest, plural, suggest
from daq.sections import problems_in, tagged
from daq.text import read_text
from protocols.safety.limits import Limits
from protocols.sequences import PROTOCOLS
from protocols.sequences.base import Protocol
from reduction.model.options import Acceptance, ReductionOptions
from reduction.report.settings import ReportSettings
from reduction.setups import SETUPS
from reduction.setups.base import Setup
from reduction.setups.specimen import Specimen
from strongfloor.plan.checks import cross_check
from strongfloor.plan.model import VERSION, About, Plan
from strongfloor.plan.toml_text import parse_toml

_TABLES: dict[str, Any] = {
    "test": About,
    "specimen": Specimen,
    "setup": Annotated[Setup, tagged(SETUPS)],
    "acquisition": Acquisition,
    "actuator": Actuator,
    "protocol": Annotated[Protocol, tagged(PROTOCOLS, "name")],
    "limits": Limits,
    "calibration": CalibrationSettings,
    "reduction": ReductionOptions,
    "acceptance": Acceptance,
    "report": ReportSettings,
    "simulation": Simulation,
}
_CHANNEL: TypeAdapter[Channel] = TypeAdapter(Annotated[Channel, tagged(CHANNELS)])


class PlanError(InputError):
    """A plan has mistakes; all are listed."""

    def __init__(self, path: Path, problems: Sequence[Problem]) -> None:
        count = f"{len(problems)} {plural('mistake', len(problems))}"
        super().__init__(f"{path} has {count}:" + "".join(f"\n  {problem}" for problem in problems))
        self.problems = list(problems)


@dataclass(frozen=True)
class Checked:
    """A plan with what is wrong or doubtful in it. `plan` is None if there are problems."""

    plan: Plan | None
    problems: list[Problem]
    warnings: list[Problem]


def load_plan(path: str | Path) -> Plan:
    """Read a plan file. Raise PlanError, listing every mistake, if it has any."""
    checked = read_plan(Path(path))
    if checked.plan is None:
        raise PlanError(Path(path), checked.problems)
    return checked.plan


def read_plan(path: Path) -> Checked:
    path = path / "plan.toml" if path.is_dir() else path
    return parse_plan(read_text(path), path)


def parse_plan(text: str, path: Path, stored: bool = False) -> Checked:
    """Check a plan's text; `path` says where the files that it names are.

    A plan `stored` with a run is not checked again against the rig, the protocol or the register.
    """
    try:
        tables = parse_toml(text)
    except InputError as error:
        return Checked(None, [Problem("TOML", _explain_syntax(text, error))], [])
    if fault := _version_fault(tables.pop("version", VERSION)):
        return Checked(None, [Problem("version", fault)], [])
    known = [*_TABLES, "channels"]
    problems = [Problem(key, "unknown table" + suggest(key, known)) for key in tables if key not in known]
    unusable = {closest(problem.key, known) or "" for problem in problems} - tables.keys()
    # A plan that only says how to prepare two columns needs no name.
    if "test" not in tables and "test" not in unusable and tables.keys() != {"reduction"}:
        problems.append(Problem("test", 'is missing; begin with [test] and name = "..."'))
    doubts: list[Problem] = []
    listed = _listed_channels(tables, path, problems, doubts)
    context = {"channels": list(listed)}
    parts: dict[str, Any] = {"test": About(name="")}
    for key in filter(tables.__contains__, _TABLES):
        part = _validate(TypeAdapter(_TABLES[key]), tables[key], (key,), context, problems)
        if part is None:
            unusable.add(key)
        else:
            parts[key] = part
    channels = {
        name: _validate(_CHANNEL, keys, ("channels", name), context, problems)
        for name, keys in listed.items()
    }
    plan = Plan(
        path, text, channels={name: channel for name, channel in channels.items() if channel}, **parts
    )
    more, warnings = cross_check(plan, unusable, list(listed), stored)
    blamed = [problem.key for problem in problems]
    problems += [problem for problem in more if not any(key.startswith(problem.key) for key in blamed)]
    problems.sort(key=lambda problem: known.index(top) if (top := problem.key.split(".")[0]) in known else -1)
    return Checked(None if problems else plan, problems, [*doubts, *warnings])


def _version_fault(written: object) -> str | None:
    """Only a later version calls for an upgrade. One in quotes means what it says."""
    number = re.fullmatch(r"(\d{1,9})(\.0*)?", str(written).strip())
    if written == VERSION or (number and int(number[1]) == VERSION):
        return None
    if number and int(number[1]) > VERSION:
        return f"this Strongfloor reads version {VERSION}; upgrade it"
    return f"is that of the plan's format, not of the plan or the program; write version = {VERSION}"


def _explain_syntax(text: str, error: Exception) -> str:
    hint = ""
    if any(mark in text for mark in "\u201c\u201d"):
        hint = '; the file has curly quotes, and TOML needs straight ones (")'
    elif "Expected newline" in str(error):
        hint = '; a value with a unit goes in quotes, as "24 in"'
    elif "escape" in str(error).lower() or "hex value" in str(error):
        hint = "; write a Windows path with / or in 'single quotes'"
    return f"{error}{hint}"


def _listed_channels(
    tables: Mapping[str, Any], path: Path, problems: list[Problem], warnings: list[Problem]
) -> dict[str, Any]:
    """Gather the channels of the spreadsheet, if one is named, and of the plan, whose keys win."""
    own, acquisition = tables.get("channels", {}), tables.get("acquisition")
    if not isinstance(own, dict):
        problems.append(Problem("channels", "expected one table for each channel, as [channels.SP01]"))
        own = {}
    listed: dict[str, Any] = {}
    if isinstance(acquisition, dict) and isinstance(name := acquisition.get("channel_list"), str):
        from daq.formats.channel_list import read_channel_list, reading_doubts

        encoding = acquisition.get("channel_list_encoding")
        encoding = encoding if isinstance(encoding, str) else None
        try:
            listed = read_channel_list(path.parent / name, encoding)
            warnings += [
                Problem("acquisition.channel_list", doubt)
                for doubt in reading_doubts(path.parent / name, encoding)
            ]
        except (InputError, OSError) as error:
            problems.append(Problem("acquisition.channel_list", str(error)))
    for name, keys in own.items():
        listed[name] = listed.get(name, {}) | keys if isinstance(keys, dict) else keys
    return listed


def _validate(
    adapter: TypeAdapter[Any], table: Any, place: tuple[str, ...], context: Any, problems: list[Problem]
) -> Any:
    """Validate a table. If it is at fault, try again without the keys to blame, so that checks go on."""
    try:
        return adapter.validate_python(table, context=context)
    except ValidationError as failure:
        problems += problems_in(failure, *place)
        errors = failure.errors()
    if place[0] == "channels":  # without its scale, say, a channel would seem to measure something else
        return None
    table = copy.deepcopy(table)
    for error in errors:
        _drop(table, list(takewhile(lambda key: isinstance(key, str), error["loc"])))
    try:
        return adapter.validate_python(table, context=context)
    except ValidationError:
        return None


def _drop(table: Any, keys: Sequence[str | int]) -> None:
    if keys and isinstance(table, dict):
        if len(keys) == 1:
            table.pop(keys[0], None)
        else:
            _drop(table.get(keys[0]), keys[1:])
