"""From a feed's blocks to frames: all that the window draws, bounded in size and never changed again."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from daq.arrays import Array
from daq.runfolder.events import Event
from daq.runfolder.revisions import Estimate, ProtocolEdit, revision_of
from gui.plots.references import setup_lines
from gui.plots.thinning import Line, Peaks, Trace, points_of
from protocols.legs import Leg
from reduction.model.findings import Verdict
from reduction.model.signals import TIME
from reduction.pipeline import Results
from reduction.predictions.base import Curve
from strongfloor.link import Feed, edited


class Pair(NamedTuple):
    """Two signals to draw, over the whole test or its last `window` seconds."""

    x: str
    y: str
    window: float = math.inf


class Shares(NamedTuple):
    """The parts of x at the larger peak of one cycle, as shares of it."""

    cycle: int
    parts: dict[str, float]


def shares_by_cycle(results: Results) -> list[Shares]:
    by_size = sorted(results.analysis.peaks, key=lambda peak: (peak.cycle, abs(peak.x)))
    larger = {peak.cycle: peak for peak in by_size}
    return [
        Shares(cycle, {name: part / peak.x for name, part in peak.parts.items()})
        for cycle, peak in larger.items()
    ]


@dataclass(frozen=True)
class Frame:
    """Values are SI, and NaN where there is no reading."""

    epoch: int = -1
    latest: Mapping[str, float] = field(default_factory=dict)  # by signal
    raw: Mapping[str, float] = field(default_factory=dict)  # by channel, in its raw unit
    lines: Mapping[Pair, Line] = field(default_factory=dict)
    events: Sequence[Event] = ()
    shares: Sequence[Shares] = ()
    verdicts: Sequence[Verdict] = ()
    setup_lines: Sequence[Curve] = ()
    legs: Sequence[Leg] = ()  # the protocol, as the operator has edited it
    estimated: Sequence[str] = ()  # the sensors for which the stroke stands in


class Framer:
    """Used on the feed's thread."""

    def __init__(self, feed: Feed) -> None:
        self._feed, self._rows = feed, feed.deriver.row_of
        self._events: tuple[Event, ...] = ()
        self._legs: Sequence[Leg] = feed.plan.legs()
        self._estimated: Sequence[str] = ()
        self._hand_read = {
            name: self._rows[feed.deriver.signal_of[name]]
            for name, channel in feed.plan.channels.items()
            if channel.kind == "hand"
        }
        self._begin()

    def _begin(self) -> None:
        self._epoch, self._peaks = self._feed.epoch, Peaks(len(self._rows))
        self._traces: dict[Pair, Trace] = {}
        self._latest = np.full(len(self._rows), np.nan)
        self._shares: list[Shares] = []
        self._verdicts: Sequence[Verdict] = ()
        self._setup_lines: Sequence[Curve] = ()

    def add(self, block: Array) -> None:
        if self._epoch != self._feed.epoch:
            self._begin()
        self._peaks.add(block[0], block)
        before, self._latest = self._latest, block[:, -1].copy()
        for row in self._hand_read.values():  # such a reading stands until the next one is typed
            read = block[row, np.isfinite(block[row])]
            self._latest[row] = read[-1] if len(read) else before[row]
        for pair, trace in self._traces.items():
            trace.add(points_of(block[0], block[self._rows[pair.x]], block[self._rows[pair.y]]))

    def evaluate(self) -> None:
        """Find the cycles and verdicts again. It costs too much for every frame."""
        if self._feed.has_started and self._epoch == self._feed.epoch and len(self._feed.history()):
            results = self._feed.results()
            self._shares, self._verdicts = shares_by_cycle(results), results.verdicts
            self._setup_lines = setup_lines(self._feed.plan, results.history) or ()

    def _trace(self, pair: Pair) -> Trace:
        history = self._feed.history()
        points = points_of(history[TIME], history[pair.x], history[pair.y])
        if history.stride > 1:
            points = self._peaks.restore(points, self._rows[pair.x], self._rows[pair.y])
        return Trace(points, pair.window)

    def frame(self, wanted: Collection[Pair]) -> Frame:
        feed = self._feed
        if self._epoch != feed.epoch:
            self._begin()
        self._traces = {pair: self._traces.get(pair) or self._trace(pair) for pair in wanted}
        if len(self._events) != len(feed.events):
            for event in feed.events[len(self._events) :]:
                if event.kind == "retire" and event.data["channel"] in self._hand_read:
                    self._latest[self._hand_read.pop(event.data["channel"])] = np.nan
                if isinstance(edit := revision_of(event), ProtocolEdit):
                    self._legs = edited(self._legs, edit)
            self._events, revised = tuple(feed.events), feed.deriver.revised
            self._estimated = [
                name for name in feed.plan.channels if isinstance(revised.latest(name), Estimate)
            ]
        return Frame(
            self._epoch,
            dict(zip(self._rows, self._latest.tolist(), strict=True)),
            dict(zip(feed.deriver.signal_of, feed.raw.tolist(), strict=True)),
            {pair: trace.line for pair, trace in self._traces.items()},
            self._events,
            self._shares,
            self._verdicts,
            self._setup_lines,
            self._legs,
            self._estimated,
        )
