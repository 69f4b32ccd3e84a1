"""Applying a run's masks, offsets and estimates, each to the samples for which it is in force."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from daq.arrays import Array
from daq.runfolder.revisions import ChannelRevision, Estimate, Mask, Offset


class RevisedChannels:
    """A revision holds until the next one of its channel. An offset also holds through a mask."""

    def __init__(self, rows: Mapping[str, int], load_weights: Sequence[tuple[str, float]]) -> None:
        self._rows, self._load_weights = rows, load_weights
        self.by_channel: dict[str, list[ChannelRevision]] = {}

    def add(self, revision: ChannelRevision) -> None:
        self.by_channel.setdefault(revision.channel, []).append(revision)

    def latest(self, channel: str) -> ChannelRevision | None:
        return self.by_channel[channel][-1] if channel in self.by_channel else None

    def offset(self, channel: str) -> Offset:
        offsets = [revision for revision in self.by_channel.get(channel, ()) if isinstance(revision, Offset)]
        return offsets[-1] if offsets else Offset(0.0, channel)

    @staticmethod
    def _stretches(
        revisions: Sequence[ChannelRevision], time: Array
    ) -> Iterator[tuple[ChannelRevision, slice]]:
        starts = np.searchsorted(time, [*(revision.since for revision in revisions), math.inf]).tolist()
        for revision, start, stop in zip(revisions, starts, starts[1:], strict=False):
            if start < stop:
                yield revision, slice(start, stop)

    def with_offsets(self, time: Array, raw: Array) -> Array:
        raw = raw.copy() if self.by_channel else raw
        for channel, revisions in self.by_channel.items():
            offsets = [revision for revision in revisions if isinstance(revision, Offset)]
            for offset, rows in self._stretches(offsets, time):
                assert isinstance(offset, Offset)
                raw[self._rows[channel], rows] += offset.raw
        return raw

    def with_masks(self, time: Array, values: Array) -> Array:
        """Blank what is masked, and then fill in what is estimated."""
        values, estimates = values.copy() if self.by_channel else values, []
        for channel, revisions in self.by_channel.items():
            for revision, rows in self._stretches(revisions, time):
                if isinstance(revision, Mask):
                    values[self._rows[channel], rows] = np.nan
                elif isinstance(revision, Estimate):
                    estimates.append((revision, rows))
        for estimate, rows in estimates:
            values[self._rows[estimate.channel], rows] = self._estimated(estimate, values[:, rows])
        return values

    def _estimated(self, estimate: Estimate, values: Array) -> Array:
        load = sum(weight * values[self._rows[name]] for name, weight in self._load_weights)
        travel = sum(factor * values[self._rows[name]] for name, factor in estimate.per_channel.items())
        side = np.clip(load / estimate.side_load, -1.0, 1.0)
        estimated: Array = estimate.constant + travel + estimate.per_load * load + estimate.per_side * side
        return estimated
