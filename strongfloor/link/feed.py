"""A running test's whole history as signals: from its folder first, then from the runner."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from calibration.conversion import read_conversions
from daq.arrays import Array
from daq.runfolder import layout, segments
from daq.runfolder.events import Event, Kind, read_events
from reduction.derive.thinned_history import ThinnedHistory
from reduction.derive.timeline import Timeline
from reduction.model.signals import History
from reduction.pipeline import Origin, Results, evaluate
from strongfloor.link.client import Client, Update
from strongfloor.plan.stored import stored_plan

_BATCH_ROWS = 8192


class Feed:
    """Call `poll` over and over, on one thread. A viewer that falls behind catches up from the folder.

    Like `reduce`, it shows the test from the start of its protocol; before that, from the last zero.
    """

    def __init__(self, folder: Path, client: Client | None = None) -> None:
        self.folder = folder
        self.plan, self.manifest = stored_plan(folder), layout.read_manifest(folder)
        self._conversions = read_conversions(folder / layout.CONVERSIONS)
        self._timeline = Timeline(self.plan.reduction_settings(), self._conversions)
        self.deriver, self.events = self._timeline.deriver, self._timeline.events
        self.epoch = 0  # goes up when what was given so far is void, after a new zero or the start
        self.raw: Array = np.full(len(self._conversions), np.nan)  # of the last sample given
        self._begin()
        self._client = client or Client(folder)

    def _begin(self) -> None:
        setup, opening = self.deriver.settings.setup, self._timeline.last(Kind.ZERO, Kind.START)
        self._thinned = ThinnedHistory(self.deriver.signals, setup.x, setup.y)
        self._next = opening.sample if opening else 0
        self._read_until = (0, 0)  # a raw file's place in the list, and a byte in it

    @property
    def has_started(self) -> bool:
        return self._timeline.start is not None

    def poll(self) -> Iterator[Array]:
        """Yield what is new, shaped (signals, n), time first. Raise RunnerGone if there is no answer."""
        update = self._update()
        if update.oldest is not None and update.oldest > self._timeline.first_stored(self._next):
            yield from self._read_folder()
            if update.oldest > self._timeline.first_stored(self._next):
                return  # the disk has not caught up yet
        yield from self._derive(update.samples, update.values)

    def finish(self) -> Iterator[Array]:
        """Yield the rest from the folder, once the runner has left."""
        self._take(read_events(self.folder / layout.EVENTS)[0][len(self.events) :])
        yield from self._read_folder()

    def _update(self) -> Update:
        while True:
            update = self._client.update(self._next, len(self.events))
            if not self._take(update.events):
                return update

    def _take(self, events: list[Event]) -> bool:
        """Take new events, and tell whether they void what was given."""
        for event in events:
            self._timeline.add(event)
        # A sensor's fault is logged a moment after its first bad sample, which may have been given by then.
        is_late = any(
            event.data.get("since", math.inf) * self.manifest.rate < self._next - 0.5 for event in events
        )
        is_void = is_late or any(event.kind in (Kind.ZERO, Kind.START) for event in events)
        if is_void:
            self.epoch += 1
            self._begin()
        return is_void

    def _unread_segments(self) -> Iterator[tuple[int, NDArray[np.float32]]]:
        """Go on from the last read, or a long run would grow faster than it could be read again."""
        columns = len(self.manifest.columns)
        for place, path in list(enumerate(layout.raw_files(self.folder)))[self._read_until[0] :]:
            with path.open("rb") as file:
                for found in segments.walk(file, path.stat().st_size, columns):
                    if isinstance(found, range) or (place, found.offset) <= self._read_until:
                        continue
                    if decoded := segments.decode(file, found, columns):
                        self._read_until = (place, found.offset)
                        yield decoded

    def _read_folder(self) -> Iterator[Array]:
        numbers, values, rows = [], [], 0
        for start, stored in self._unread_segments():
            numbers.append(np.arange(start, start + stored.shape[1], dtype=np.int64))
            values.append(stored)
            rows += stored.shape[1]
            if rows >= _BATCH_ROWS:
                yield from self._derive(np.concatenate(numbers), np.concatenate(values, axis=1))
                numbers, values, rows = [], [], 0
        if rows:
            yield from self._derive(np.concatenate(numbers), np.concatenate(values, axis=1))

    def _derive(self, numbers: NDArray[np.int64], values: NDArray[np.float32]) -> Iterator[Array]:
        first = int(np.searchsorted(numbers, self._next))
        if first < len(numbers):
            raw = values[: len(self._conversions), first:].astype(np.float64)
            self._next, self.raw = int(numbers[-1]) + 1, raw[:, -1].copy()
            signals = self.deriver(numbers[first:] / self.manifest.rate, raw)
            self._thinned.add(signals)
            yield signals

    def history(self) -> History:
        """View the rows kept so far. Its arrays are good until the next `poll`."""
        return self._thinned.history()

    def results(self) -> Results:
        """Give the cycles, verdicts and bolt forces so far, over `history`."""
        origin = Origin(self.manifest.name, self._thinned.rows, self.manifest.simulated, events=self.events)
        setup = self.deriver.settings.setup
        return evaluate(origin, self.history(), setup.x, setup.y, self.deriver)

    def close(self) -> None:
        self._client.close()
