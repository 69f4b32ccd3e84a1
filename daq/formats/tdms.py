"""NI TDMS files, read by npTDMS without their index, which may be stale."""

import io
import logging
import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from daq.errors import InputError
from daq.formats.grid import series_from_cells
from daq.formats.groups import combine, pick
from daq.formats.headers import column_from
from daq.formats.limits import check_filled, check_size
from daq.formats.options import ReadOptions
from daq.formats.tables import Draft, Series, finish
from daq.record import Table

TAG = b"TDSm"
_LEAD_IN = 28
_BIG_ENDIAN = 1 << 6
_MOST_SCALES = 1000
_UNFINISHED = 2**64 - 1


class _Timing(NamedTuple):
    step: float | None
    offset: float
    start: Any  # datetime64, or None for relative time


def _readable_length(file: BinaryIO, size: int) -> tuple[int, bool]:
    """Walk the segments. Give the length up to any damage, and whether the last segment is unfinished."""
    place = 0
    while place < size:
        file.seek(place)
        lead = file.read(_LEAD_IN)
        if len(lead) < _LEAD_IN or lead[:4] != TAG:
            break
        length, metadata = struct.unpack(">QQ" if lead[4] & _BIG_ENDIAN else "<QQ", lead[12:])
        if place + _LEAD_IN + metadata > size:
            break
        if length == _UNFINISHED or place + _LEAD_IN + length > size:
            return size, True
        place += _LEAD_IN + length
    return place, False


@contextmanager
def _warnings() -> Iterator[list[str]]:
    """Collect what npTDMS would print."""
    from nptdms.log import log_manager

    messages: list[str] = []

    def keep(record: logging.LogRecord) -> bool:
        messages.append(record.getMessage())
        return False

    log_manager.console_handler.addFilter(keep)
    try:
        yield messages
    finally:
        log_manager.console_handler.removeFilter(keep)


def _timing(properties: dict[str, Any]) -> _Timing:
    step, offset, start = (properties.get(f"wf_{key}") for key in ("increment", "start_offset", "start_time"))
    if not isinstance(step, float | int) or not 1e-12 < step < 1e9:
        return _Timing(None, 0.0, None)
    absolute = isinstance(start, np.datetime64) and start > np.datetime64("1905")
    return _Timing(float(step), offset if isinstance(offset, float) else 0.0, start if absolute else None)


def _series(channel: Any, rows: int, options: ReadOptions, notes: list[str]) -> Series:
    unit = channel.properties.get("unit_string") or channel.properties.get("NI_UnitDescription", "")
    column = replace(column_from(channel.name, str(unit)), group=channel.group_name)
    scales = channel.properties.get("NI_Number_Of_Scales", 0)
    if isinstance(scales, int | float) and scales > _MOST_SCALES:  # npTDMS would try each in turn
        raise InputError(f"is a damaged TDMS file ({channel.name} declares {scales} scales)")
    with _warnings() as messages, np.errstate(all="ignore"):
        try:
            values = channel[:]
        except Exception as error:  # npTDMS has no error type of its own
            messages.append(f"scale: {error}")
    if refused := [message for message in messages if "scal" in message.lower()]:
        notes.append(f"{column.name} is left empty, for its scaling cannot be applied ({refused[0]})")
        return Series(column, np.full(rows, np.nan))
    if values.dtype.kind not in "iufbM":
        cells = [str(value).strip() for value in values] + [""] * (rows - len(values))
        return series_from_cells(column, cells, options.decimal_mark, notes)
    if values.dtype.kind == "M":
        return Series(column, np.append(values, np.full(rows - len(values), "NaT", values.dtype)))
    padded = np.full(rows, np.nan)
    with np.errstate(invalid="ignore"):
        padded[: len(values)] = values
    return Series(column, padded)


def _sets(group: Any, torn: bool) -> list[list[Any]]:
    """Part a group's channels by rate, or by length where they have none."""
    sets: dict[tuple[float | None, int], list[Any]] = {}
    lengths = sorted({len(channel) for channel in group.channels()}, reverse=True)
    for channel in filter(len, group.channels()):
        step = _timing(channel.properties).step
        # A writer that stops between channels leaves some of them a little short.
        longest = next(n for n in lengths if len(channel) >= n * (0.5 if torn else 0.95))
        sets.setdefault((step, 0 if step else longest), []).append(channel)
    return list(sets.values())


def _draft(channels: Sequence[Any], origin: Any, options: ReadOptions) -> Draft:
    rows, timing = max(map(len, channels)), _timing(channels[0].properties)
    check_filled(rows, len(channels), sum(map(len, channels)))
    notes = [f"{c.name} ends {rows - len(c)} rows early" for c in channels if len(c) < rows]
    series = [_series(channel, rows, options, notes) for channel in channels]
    late = 0.0 if timing.start is None else float((timing.start - origin) / np.timedelta64(1, "s"))
    return Draft(series, notes, timing.step, timing.offset + late)


def _load(file: BinaryIO, size: int) -> Any:
    from nptdms import TdmsFile

    try:
        with _warnings(), np.errstate(all="ignore"):
            file.seek(0)
            lengths = [len(c) for group in TdmsFile.read_metadata(file).groups() for c in group.channels()]
            if sum(lengths) > size:
                raise ValueError("it declares more values than it has bytes")
            check_size(sum(lengths) // max(len(lengths), 1), len(lengths))
            file.seek(0)
            return TdmsFile.read(file)
    except InputError:
        raise
    except Exception as error:  # npTDMS has no error type of its own
        raise InputError(f"is a damaged TDMS file ({str(error)[:200] or type(error).__name__})") from None


def read_tdms(path: Path, options: ReadOptions) -> Table:
    size = path.stat().st_size
    with path.open("rb") as file:
        length, torn = _readable_length(file, size)
        if not length:
            raise InputError("is a damaged TDMS file: it ends within its first header")
        file.seek(0)
        tdms = _load(file if length == size else io.BytesIO(file.read(length)), length)
    named: dict[str, list[Any]] = {}
    for group in tdms.groups():
        sets = _sets(group, torn)
        named |= {
            group.name + (f" {i}" if len(sets) > 1 else ""): channel_set
            for i, channel_set in enumerate(sets, 1)
        }
    if not named:
        raise InputError("holds no samples")
    wanted = options.group
    if wanted is not None:
        whole = {name: channel for name, channel in named.items() if channel[0].group_name == wanted}
        named = whole or {(name := pick(list(named), wanted, "group")): named[name]}
    starts = [_timing(channels[0].properties).start for channels in named.values()]
    origin = min((start for start in starts if start is not None), default=None)
    drafts = {name: _draft(channels, origin, options) for name, channels in named.items()}
    table = combine({name: finish(draft, path, "TDMS", options) for name, draft in drafts.items()}, None)
    if torn:
        table.notes.append("the last segment is unfinished; it is read as far as it goes")
    if length < size:
        table.notes.append(f"the last {size - length:,} bytes are not a whole segment and are not read")
    if empty := [c.name for group in tdms.groups() for c in group.channels() if not len(c)]:
        table.notes.append(f"channels with no samples: {', '.join(empty)}")
    return table
