"""Opening a run folder: finished, still growing, or left by a crash. Reading never changes it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from daq.arrays import Array
from daq.errors import InputError
from daq.record import BLOCK_ROWS, Column, Record
from daq.runfolder import layout, segments
from daq.runfolder.events import Kind, read_events


class Gap(NamedTuple):
    """Samples that the folder does not hold."""

    start: int
    samples: int

    def note(self, rate: float, cause: str) -> str:
        return (
            f"gap of {self.samples} samples ({self.samples / rate:g} s) at {self.start / rate:g} s: {cause}"
        )


@dataclass(frozen=True)
class _RawFile:
    path: Path
    intact: list[segments.Segment]


class RunFolder(Record):
    """The samples that were whole and passed their checksums when the folder was opened.

    Column 1 is the time, from the sample count; the others are raw readings.
    """

    def __init__(self, path: Path) -> None:
        self.path, self.paths, self.format = path, (path,), "Strongfloor run folder"
        self.manifest = layout.read_manifest(path)
        self.columns, self.time_column = (Column("Time", "s"), *self.manifest.columns), 0
        self.events, self.notes = read_events(path / layout.EVENTS)
        self.gaps: list[Gap] = []
        self.next_sample = 0
        self._last: NDArray[np.float32] | None = None
        self.damaged = False  # some stored bytes were left out
        self._files = [self._scan(file) for file in layout.raw_files(path)]
        self._note_gaps()

    @property
    def simulated(self) -> bool:
        return self.manifest.simulated

    @property
    def rows(self) -> int:
        return self.next_sample - sum(gap.samples for gap in self.gaps)

    def last_readings(self) -> dict[str, float]:
        """Give each channel's last raw reading; nothing if there are no rows."""
        last = [] if self._last is None else self._last[:, -1].tolist()
        return {column.name: value for column, value in zip(self.manifest.columns, last, strict=False)}

    def _scan(self, path: Path) -> _RawFile:
        channels, size, intact = len(self.manifest.columns), path.stat().st_size, []
        with path.open("rb") as file:
            for found in segments.walk(file, size, channels):
                if isinstance(found, range):
                    what = "an unfinished tail" if found.stop == size else "a damaged stretch"
                    self._leave_out(path, f"{what} of {len(found)} bytes at byte {found.start}")
                elif (decoded := segments.decode(file, found, channels)) is None:
                    self._leave_out(
                        path, f"{found.rows} samples at byte {found.offset} that fail their checksum"
                    )
                elif decoded[0] < self.next_sample:
                    self._leave_out(path, f"{found.rows} repeated samples at byte {found.offset}")
                else:
                    if decoded[0] > self.next_sample:
                        self.gaps.append(Gap(self.next_sample, decoded[0] - self.next_sample))
                    self.next_sample = decoded[0] + found.rows
                    self._last = decoded[1]
                    intact.append(found)
        return _RawFile(path, intact)

    def _leave_out(self, path: Path, what: str) -> None:
        self.damaged = True
        self.notes.append(f"{layout.RAW}/{path.name}: left out {what}")

    def _note_gaps(self) -> None:
        rate = self.manifest.rate
        for gap in self.gaps:
            within = range(gap.start, gap.start + gap.samples + 1)
            causes = [
                event.text for event in self.events if event.kind == Kind.GAP and event.sample in within
            ]
            self.notes.append(gap.note(rate, causes[0] if causes else "stored data are damaged or missing"))
        stored = max((event.data["stored"] for event in self.events if event.kind == Kind.END), default=0)
        if stored > self.next_sample:
            self.notes.append(f"the last {stored - self.next_sample} samples that were recorded are missing")
        if not self.events or self.events[-1].kind != Kind.END:
            self.notes.append("the run has not ended: it is still being recorded, or the runner was cut off")

    def stored_blocks(self) -> Iterator[tuple[int, NDArray[np.float32]]]:
        """Yield each segment's first sample number and its values, shaped (channels, n)."""
        for raw in self._files:
            with raw.path.open("rb") as file:
                for segment in raw.intact:
                    decoded = segments.decode(file, segment, len(self.manifest.columns))
                    if decoded is None:
                        raise InputError(f"{raw.path}: the file changed while it was being read")
                    yield decoded

    def blocks(self, columns: Sequence[int], size: int = BLOCK_ROWS) -> Iterator[Array]:
        channels = [max(column - 1, 0) for column in columns]
        times = [row for row, column in enumerate(columns) if column == 0]
        left, filled = self.rows, 0
        block = np.empty((len(columns), min(size, left)))
        for start, values in self.stored_blocks():
            while values.shape[1]:
                count = min(values.shape[1], block.shape[1] - filled)
                block[:, filled : filled + count] = values[channels, :count]
                block[times, filled : filled + count] = np.arange(start, start + count) / self.manifest.rate
                values, start, filled, left = values[:, count:], start + count, filled + count, left - count
                if filled == block.shape[1]:
                    yield block
                    block, filled = np.empty((len(columns), min(size, left))), 0
