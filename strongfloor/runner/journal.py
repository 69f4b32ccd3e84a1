"""Everything that a run keeps: samples, events, and the live reduction of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from daq.arrays import Array
from daq.runfolder.events import Event, Kind
from daq.runfolder.layout import Manifest
from daq.runfolder.reader import Gap
from daq.runfolder.recorder import Recorder
from reduction.derive.thinned_history import ThinnedHistory
from reduction.derive.timeline import Timeline
from reduction.pipeline import Origin, Results, evaluate
from strongfloor.rig.rig import Block
from strongfloor.runner.recent import RecentSamples

_ROWS_AT_A_TIME = 256  # thinning costs about the same for one row as for this many


def wall_clock() -> str:
    return datetime.now().astimezone().isoformat(timespec="milliseconds")


@dataclass(frozen=True)
class ResumeState:
    """What a resumed run takes over from its folder, beside its timeline."""

    rows: int = 0
    notes: Sequence[str] = ()
    thinned: ThinnedHistory | None = None


class Journal:
    def __init__(
        self, recorder: Recorder, manifest: Manifest, timeline: Timeline, earlier: ResumeState, keep: int
    ) -> None:
        """`keep` is how many recent rows must stay at hand."""
        self.recorder, self.manifest, self.timeline = recorder, manifest, timeline
        self.conversions, self.events = timeline.deriver.conversions, timeline.events
        self.rows, self.notes = earlier.rows, list(earlier.notes)
        self.recent = RecentSamples(len(manifest.columns), keep)
        self.next_sample = self.stored_until = 0
        self._thinned = earlier.thinned
        self._pending: list[Array] = []
        self._pending_rows = 0

    def last(self, *kinds: str) -> Event | None:
        return self.timeline.last(*kinds)

    def log(self, kind: Kind, text: str, **data: Any) -> None:
        """Store an event, and put what it revises into force from the next sample."""
        time = self.next_sample / self.manifest.rate
        event = Event(self.next_sample, time, wall_clock(), kind.value, text, data)
        self.recorder.log(event)
        self.timeline.add(event)

    def record(self, block: Block) -> None:
        if block.lost:
            self.mark_gap(block.lost, block.cause)
        if count := block.values.shape[1]:
            self.recorder.write(block.start, block.values)
            self.recent.add(block.start, block.values)
            self.rows += count
            self.next_sample = self.stored_until = block.start + count

    def mark_gap(self, samples: int, cause: str) -> None:
        self.log(Kind.GAP, cause, samples=samples)
        self.notes.append(Gap(self.next_sample, samples).note(self.manifest.rate, cause))
        self.next_sample += samples

    def restart_reduction(self) -> None:
        """Reduce from the next row on, as `reduce` does from the start of the protocol."""
        deriver = self.timeline.deriver
        self._thinned = ThinnedHistory(deriver.signals, deriver.settings.setup.x, deriver.settings.setup.y)
        self._pending, self._pending_rows = [], 0

    def reduce(self, signals: Array) -> None:
        if self._thinned:
            self._pending.append(signals)
            self._pending_rows += signals.shape[1]
            if self._pending_rows >= _ROWS_AT_A_TIME:
                self._flush(self._thinned)

    def _flush(self, thinned: ThinnedHistory) -> None:
        if self._pending:
            thinned.add(np.concatenate(self._pending, axis=1))
            self._pending, self._pending_rows = [], 0

    def results(self) -> Results | None:
        """Give the live results so far; None if the protocol has not started."""
        if self._thinned is None:
            return None
        self._flush(self._thinned)
        deriver = self.timeline.deriver
        origin = Origin(self.manifest.name, self.rows, self.manifest.simulated, self.notes, self.events)
        return evaluate(
            origin, self._thinned.history(), deriver.settings.setup.x, deriver.settings.setup.y, deriver
        )
