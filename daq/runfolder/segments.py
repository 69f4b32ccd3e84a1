"""The TDMS segments of a run folder: a sample counter, float32 channels and a checksum in each.

npTDMS's writer repeats every channel's metadata in every segment, which at 5 Hz is several times the
data and makes a long run slow to open. These segments carry only what changed, as the format allows.
"""

import struct
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from daq.runfolder.layout import Manifest

GROUP = "raw"
COUNTER = "sample"

_TAG = b"TDSm"
_LEAD_IN = struct.Struct("<4sIIQQ")  # tag, contents, version, bytes to the end, bytes to the data
_METADATA, _NEW_OBJECTS, _DATA = 2, 4, 8
_INT64, _UINT32, _FLOAT32, _FLOAT64, _STRING = 4, 7, 9, 10, 0x20


def _string(text: str) -> bytes:
    encoded = text.encode("utf-8")
    return struct.pack("<I", len(encoded)) + encoded


def _object(names: tuple[str, ...], index: tuple[int, int] | None, properties: Mapping[str, object]) -> bytes:
    path = "/" + "/".join("'" + name.replace("'", "''") + "'" for name in names)
    parts = [
        _string(path),
        struct.pack("<IIIQ", 20, index[0], 1, index[1]) if index else b"\xff\xff\xff\xff",
        struct.pack("<I", len(properties)),
    ]
    for name, value in properties.items():
        parts.append(_string(name))
        if isinstance(value, float):
            parts.append(struct.pack("<Id", _FLOAT64, value))
        elif isinstance(value, int):
            parts.append(struct.pack("<II", _UINT32, value))
        else:
            parts.append(struct.pack("<I", _STRING) + _string(str(value)))
    return b"".join(parts)


def encode(
    manifest: Manifest, start: int, values: NDArray[np.float32], previous_rows: int | None
) -> list[memoryview]:
    """Encode samples shaped (channels, n), in parts. `previous_rows` is None for a file's first segment."""
    rows, first = values.shape[1], previous_rows is None
    counter = np.arange(start, start + rows, dtype="<i8")
    samples = np.ascontiguousarray(values, dtype="<f4")
    objects = [_object((GROUP,), None, {})] if first else []
    if rows != previous_rows:
        objects.append(_object((GROUP, COUNTER), (_INT64, rows), {}))
        timing = {"wf_increment": 1 / manifest.rate, "wf_start_offset": start / manifest.rate}
        objects += [
            _object(
                (GROUP, column.name),
                (_FLOAT32, rows),
                {"unit_string": column.unit, **timing} if first else {},
            )
            for column in manifest.columns
        ]
    about = {"name": manifest.name, "started": manifest.started, "simulated": int(manifest.simulated)}
    # The checksum is the last four bytes before the data, where `decode` looks for it.
    checksum = zlib.crc32(samples.data, zlib.crc32(counter.data))
    objects.append(_object((), None, {**(about if first else {}), "crc32": checksum}))
    metadata = struct.pack("<I", len(objects)) + b"".join(objects)
    contents = _METADATA | _DATA | (_NEW_OBJECTS if first else 0)
    lead_in = _LEAD_IN.pack(
        _TAG, contents, 4713, len(metadata) + counter.nbytes + samples.nbytes, len(metadata)
    )
    return [memoryview(lead_in + metadata + counter.tobytes()), samples.data.cast("B")]


@dataclass(frozen=True, slots=True)
class Segment:
    """Where a segment's data lie in its file."""

    offset: int
    rows: int


def _row_bytes(channels: int) -> int:
    return 8 + 4 * channels


def walk(file: BinaryIO, size: int, channels: int) -> Iterator[Segment | range]:
    """Yield each whole segment, and a range for each stretch of bytes that is not one."""
    place = 0
    while place < size:
        file.seek(place)
        tag, _, _, length, metadata = _LEAD_IN.unpack(file.read(_LEAD_IN.size).ljust(_LEAD_IN.size, b"\0"))
        end = place + _LEAD_IN.size + length
        rows, odd = divmod(length - metadata, _row_bytes(channels))
        if tag == _TAG and end <= size and metadata >= 4 and rows > 0 and not odd:
            yield Segment(place + _LEAD_IN.size + metadata, rows)
        else:
            end = _next_tag(file, place + 1, size)
            yield range(place, end)
        place = end


def _next_tag(file: BinaryIO, start: int, size: int, stride: int = 1 << 20) -> int:
    for place in range(start, size, stride):
        file.seek(place)
        if (found := file.read(stride + len(_TAG)).find(_TAG)) >= 0:
            return min(place + found, size)
    return size


def decode(file: BinaryIO, segment: Segment, channels: int) -> tuple[int, NDArray[np.float32]] | None:
    """Read a segment's first sample number and its values; None if it fails its checksum."""
    file.seek(segment.offset - 4)
    stored = memoryview(file.read(4 + segment.rows * _row_bytes(channels)))
    if zlib.crc32(stored[4:]) != int.from_bytes(stored[:4], "little"):
        return None
    values = np.frombuffer(stored, "<f4", offset=4 + 8 * segment.rows).reshape(channels, segment.rows)
    return int.from_bytes(stored[4:12], "little"), values
