"""HBK catman binary files. The layout is the one that Leon Bohmann's APReader documents."""

import struct
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from daq.arrays import Array
from daq.errors import InputError
from daq.formats.groups import combine
from daq.formats.headers import column_from
from daq.formats.limits import check_size
from daq.formats.options import ReadOptions
from daq.formats.tables import Draft, Series, finish
from daq.record import Column, Table
from daq.text import detect_encoding

_VERSIONS = range(5010, 5020)
_WIDTH_AT = 140  # the byte of a channel's extended header that gives the size of a sample
_SAMPLES = {0: "<f8", 1: "<f4", 2: "<u2"}


class _Channel(NamedTuple):
    column: Column
    rows: int
    step: float | None
    sample: str


def is_catman(start: bytes) -> bool:
    return int.from_bytes(start[:2], "little") in _VERSIONS


def _take(file: BinaryIO, layout: str) -> Any:
    return struct.unpack(f"<{layout}", file.read(struct.calcsize(f"<{layout}")))[0]


def _counted(file: BinaryIO, layout: str = "H") -> bytes:
    size = _take(file, layout)
    if size > 2**24 or len(raw := file.read(size)) < size:
        raise struct.error
    return raw


def _channel(file: BinaryIO, encoding: str | None) -> _Channel:
    _take(file, "h")
    rows, name, unit = _take(file, "I"), _counted(file), _counted(file)
    encoding = encoding or detect_encoding(name + b" " + unit).name
    column = column_from(name.decode(encoding, "replace"), unit.decode(encoding, "replace"))
    _counted(file)  # comment
    is_numeric = _take(file, "h") == 0
    file.seek(10, 1)  # cell width and date
    extended = _counted(file, "I").ljust(_WIDTH_AT + 1, b"\0")
    file.seek(2, 1)  # linearisation and scale modes
    file.seek(8 * _take(file, "B") + 2, 1)  # scaling points and thermocouple type
    _counted(file)  # formula
    _counted(file, "I")  # sensor
    if rows and (not is_numeric or extended[_WIDTH_AT] not in _SAMPLES):
        raise InputError(f'the channel "{column.name}" is not stored as numbers; export the file as ASCII')
    step = struct.unpack_from("<d", extended, 8)[0] / 1000
    return _Channel(column, rows, step if 1e-9 < step < 1e9 else None, _SAMPLES.get(extended[_WIDTH_AT], ""))


def _channels(file: BinaryIO, encoding: str | None) -> list[_Channel]:
    """Read the header, and leave the file at its first sample."""
    file.seek(2)
    data_offset = _take(file, "I")
    for _ in range(33):  # the comment and the reserved strings
        _counted(file)
    count = _take(file, "H")
    check_size(0, count)
    file.seek(4 + 4 * count + 4, 1)  # longest channel, each header's offset, reduction factor
    channels = [_channel(file, encoding) for _ in range(count)]
    if file.tell() > data_offset:
        raise struct.error
    file.seek(data_offset)
    return [channel for channel in channels if channel.rows]


def _values(file: BinaryIO, channel: _Channel) -> Array:
    # Two-byte samples count the steps between a channel's least and greatest values.
    ends = (_take(file, "d"), _take(file, "d")) if channel.sample == "<u2" else None
    raw = file.read(channel.rows * np.dtype(channel.sample).itemsize)
    with np.errstate(all="ignore"):
        values = np.frombuffer(raw, channel.sample).astype(np.float64)
        return ends[0] + values * ((ends[1] - ends[0]) / 32767) if ends else values


def read_catman(path: Path, options: ReadOptions) -> Table:
    drafts: dict[int, Draft] = {}
    with path.open("rb") as file:
        try:
            channels = _channels(file, options.encoding)
        except struct.error:
            raise InputError("is a damaged catman file: its header is cut short or out of order") from None
        sizes = (c.rows * np.dtype(c.sample).itemsize + (16 if c.sample == "<u2" else 0) for c in channels)
        if (lacking := file.tell() + sum(sizes) - path.stat().st_size) > 0:
            raise InputError(
                f"is a damaged catman file: it is {lacking:,} bytes shorter than its header says"
            )
        for channel in channels:
            draft = drafts.setdefault(channel.rows, Draft([], step=channel.step))
            check_size(channel.rows, len(draft.series) + 1)
            draft.series.append(Series(channel.column, _values(file, channel)))
    if not drafts:
        raise InputError("holds no samples")
    sets = {
        f"set {i}": finish(draft, path, "catman binary", options)
        for i, draft in enumerate(drafts.values(), 1)
    }
    return combine(sets, options.group)
