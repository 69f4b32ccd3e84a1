"""The copy of a plan that a run folder keeps."""

from pathlib import Path

from daq.errors import InputError
from daq.runfolder import layout
from daq.text import read_text
from strongfloor.plan.loading import PlanError, parse_plan
from strongfloor.plan.model import Plan


def self_contained_text(plan: Plan) -> str:
    """Give the plan's text, with the channels of any spreadsheet written into it."""
    if plan.acquisition.channel_list is None:
        return plan.text
    import tomlkit

    from daq.formats.channel_list import read_channel_list

    document = tomlkit.parse(plan.text)
    listed = read_channel_list(
        plan.path.parent / plan.acquisition.channel_list, plan.acquisition.channel_list_encoding
    )
    own = document.pop("channels").unwrap() if "channels" in document else {}
    del document["acquisition"]["channel_list"]
    document["acquisition"].pop("channel_list_encoding", None)
    document["channels"] = {name: listed.get(name, {}) | own.get(name, {}) for name in plan.channels}
    return tomlkit.dumps(document)


def stored_plan(folder: Path) -> Plan:
    """Read the plan that a run last went by."""
    paths = layout.plan_files(folder)
    if not paths:
        raise InputError(f"{folder}: its plan.toml is missing; give one with --plan")
    checked = parse_plan(read_text(paths[-1]), paths[-1], stored=True)
    if checked.plan is None:
        raise PlanError(paths[-1], checked.problems)
    return checked.plan
