"""Commented plans to start from: each TOML file in this folder is one.

A line such as `#include splice [channels] | 50 kip -> 300 kip` stands for that table of another template,
with the comments above it and any replacements.
"""

import re
from importlib.resources import files
from pathlib import Path

from daq.errors import InputError, suggest

DEFAULT = "beam-to-column"
_INCLUDE = re.compile(r"^#include (\S+) (\[\S+\])(.*)$", re.MULTILINE)
_TABLE_START = re.compile(r"\n\n(?=(?:#.*\n)*\[)")


def template_names() -> list[str]:
    return sorted(
        file.name.removesuffix(".toml") for file in files(__name__).iterdir() if file.name.endswith(".toml")
    )


def template_text(name: str = DEFAULT) -> str:
    if name not in template_names():
        raise InputError(f'there is no template "{name}"' + suggest(name, template_names()))
    return _INCLUDE.sub(_included, files(__name__).joinpath(f"{name}.toml").read_text(encoding="utf-8"))


def _included(line: re.Match[str]) -> str:
    name, header, replacements = line.groups()
    (table,) = (part for part in _TABLE_START.split(template_text(name)) if header in part.splitlines())
    for old, new in (plate.split(" -> ") for plate in replacements.split(" | ")[1:]):
        if old not in table:
            raise LookupError(f'{header} of the template {name} no longer says "{old}"')
        table = table.replace(old, new)
    return table.rstrip()


def write_template(folder: Path, name: str = DEFAULT) -> Path:
    """Write `folder`/plan.toml, which must not exist yet."""
    path, text = folder / "plan.toml", template_text(name)
    if path.exists():
        raise InputError(f"{path} already exists; name another folder")
    folder.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path
