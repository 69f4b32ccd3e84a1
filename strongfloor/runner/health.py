"""The health of a run's channels, from their latest samples."""

import math

import numpy as np

from daq.health import channel_health
from strongfloor.plan import Plan
from strongfloor.runner.journal import Journal

_SECONDS = 3.0  # that are judged, and for which the judgement is kept
_FEWEST_ROWS, _MOST_ROWS = 10, 500  # enough to see noise; few enough to cost a block little


class ChannelHealth:
    def __init__(self, plan: Plan, journal: Journal) -> None:
        self._plan, self._journal = plan, journal
        self._judged: dict[str, str] = {}
        self._judged_at = -math.inf

    def __call__(self, fresh: bool = False) -> dict[str, str]:
        """Judge each channel that is not retired; at most once in a few seconds, unless `fresh`."""
        journal, rate = self._journal, self._journal.manifest.rate
        if fresh or journal.next_sample - self._judged_at >= _SECONDS * rate:
            rows = min(max(round(_SECONDS * rate), _FEWEST_ROWS), _MOST_ROWS)
            _, values = journal.recent.since(journal.stored_until - rows)
            self._judged_at = journal.next_sample
            self._judged = {
                name: channel_health(channel, raw.astype(np.float64))
                for (name, channel), raw in zip(self._plan.channels.items(), values, strict=False)
                if name not in journal.timeline.retired and len(raw)
            }
        return self._judged
