"""Changing a plan's channels in its text, so that its comments and layout stay as they were."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AbstractTable, InlineTable

from daq.errors import InputError
from strongfloor.plan.toml_text import parse_toml

_BARE_NUMBERS = ("gauge_factor", "poisson")
_TO = " to "
_USES = re.compile(  # the dotted keys whose values name channels
    r"setup\.roles\..*|actuator\.(stroke|command)_channels|limits\.signals\.signal|simulation\.faults\.channel"
    r"|reduction\.repairs\.channels"
)


def channel_keys(text: str, path: Path) -> dict[str, dict[str, Any]]:
    """Give each channel's keys as they are written, whether or not they are right."""
    try:
        tables = parse_toml(text)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    own, acquisition = tables.get("channels"), tables.get("acquisition")
    listed: dict[str, dict[str, Any]] = {}
    if isinstance(acquisition, dict) and isinstance(name := acquisition.get("channel_list"), str):
        from daq.formats.channel_list import read_channel_list

        with suppress(InputError, OSError):  # checking the plan says what is wrong with the list
            encoding = acquisition.get("channel_list_encoding")
            listed = read_channel_list(path.parent / name, encoding if isinstance(encoding, str) else None)
    for name, keys in own.items() if isinstance(own, dict) else ():
        listed[name] = listed.get(name, {}) | (keys if isinstance(keys, dict) else {})
    return listed


def cell_text(value: Any) -> str:
    """Write a key's value as `with_channel_key` takes it: a range is "0 in to 25 in"."""
    return _TO.join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def _value(key: str, written: str) -> Any:
    if key == "range":
        return [end.strip() for end in re.split(rf"{_TO}|,\s", written)]
    if key in _BARE_NUMBERS:
        with suppress(ValueError):
            return float(written)
    return written


@contextmanager
def _channels(document: tomlkit.TOMLDocument) -> Iterator[Any]:
    try:
        yield document.setdefault("channels", tomlkit.table())
    except (TOMLKitError, TypeError, AttributeError):
        raise InputError("channels: cannot be changed as it is written; mend the plan's text") from None


def _parse(text: str) -> tomlkit.TOMLDocument:
    try:
        return tomlkit.parse(text)
    except TOMLKitError as error:
        raise InputError(f"mend the plan's text first: {error}") from None


def _inline(keys: Mapping[str, Any]) -> Any:
    table = tomlkit.inline_table()
    table.update(keys)
    return tomlkit.value(f"{{ {table.as_string()[1:-1]} }}")


def _put(channels: Any, name: str, keys: Mapping[str, Any]) -> None:
    """Write a channel as its neighbours are written: on one line, or as a table of its own."""
    in_tables = any(
        isinstance(item, AbstractTable) and not isinstance(item, InlineTable) for item in channels.values()
    )
    channels[name] = dict(keys) if in_tables and name not in channels else _inline(keys)


def with_channel_key(text: str, name: str, key: str, written: str) -> str:
    """Set one key of a channel; an empty text removes it. A spreadsheet's channel gets an override."""
    document, written = _parse(text), written.strip()
    with _channels(document) as channels:
        is_line = name not in channels or isinstance(channels[name], InlineTable)
        keys = (channels[name].unwrap() if name in channels else {}) if is_line else channels[name]
        if written:
            keys[key] = _value(key, written)
        elif key in keys:
            del keys[key]
        else:
            raise InputError(f"channels.{name}.{key}: comes from the channel list; clear it there")
        if is_line:
            _put(channels, name, keys)
    return tomlkit.dumps(document)


def with_channel(text: str, name: str, keys: Mapping[str, Any]) -> str:
    document = _parse(text)
    with _channels(document) as channels:
        if name in channels:
            raise InputError(f'there is a channel "{name}" already')
        _put(channels, name, keys)
    return tomlkit.dumps(document)


def _uses(value: Any, key: str = "") -> list[Any]:
    if isinstance(value, dict):
        return [use for name, item in value.items() for use in _uses(item, f"{key}.{name}".lstrip("."))]
    if isinstance(value, list):
        return [use for item in value for use in _uses(item, key)]
    return [value] if _USES.fullmatch(key) else []


def _tables(text: str) -> dict[str, Any]:
    try:
        return parse_toml(text)
    except InputError:
        return {}


def _channels_in(text: str) -> Any:
    return _tables(text).get("channels", {})


def with_channel_renamed(text: str, name: str, new: str) -> str:
    """Rename a channel where it is defined and wherever it is used, and nowhere else."""
    document = _parse(text)
    with _channels(document) as channels:
        if new in channels:
            raise InputError(f'there is a channel "{new}" already')
        if name not in channels or "kind" not in channels[name]:
            raise InputError(f"channels.{name}: comes from the channel list; rename it there")
    uses, word = _uses(document.unwrap()), re.escape(name)
    # Each place where the name is written is tried, and TOML itself says what that place is.
    for found in reversed(list(re.finditer(rf"""(["'])([+-]?){word}\1|(?<![\w-]){word}(?![\w-])""", text))):
        before, after = text[: found.start()], text[found.end() :]
        as_key = before + tomlkit.key(new).as_string() + after
        as_use = before + tomlkit.string((found[2] or "") + new).as_string() + after
        if _channels_in(as_key).get(new, {}).keys() > _channels_in(text).get(new, {}).keys():
            text = as_key
        elif found[1] and (tables := _tables(as_use)) and _uses(tables) != uses:
            text, uses = as_use, _uses(tables)
    if name in _channels_in(text):
        raise InputError(f"channels.{name}: cannot be renamed as it is written; change the plan's text")
    return text


def without_channel(text: str, name: str) -> str:
    document = _parse(text)
    with _channels(document) as channels:
        if name not in channels:
            raise InputError(f"channels.{name}: comes from the channel list; remove it there")
        del channels[name]
    return tomlkit.dumps(document)
