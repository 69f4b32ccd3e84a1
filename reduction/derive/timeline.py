"""The one replay of a run's event log: for the runner, a resumed run, the console and `reduce`."""

from collections.abc import Iterable, Sequence
from typing import Any

from calibration.conversion import Conversion
from daq.runfolder.events import Event, Kind
from daq.runfolder.revisions import (
    Estimate,
    LimitChange,
    LostSamples,
    Mask,
    Offset,
    Progress,
    ProtocolEdit,
    RateChange,
    Zero,
    revision_of,
)
from protocols.control.edits import edited
from protocols.legs import Leg
from protocols.safety.changes import with_limit
from protocols.safety.limits import Limits
from reduction.derive.deriver import Deriver, ReductionSettings


class Timeline:
    """Takes events in order. Its `deriver` reads each sample by the revisions in force at that sample."""

    def __init__(
        self, settings: ReductionSettings, conversions: Sequence[Conversion], events: Iterable[Event] = ()
    ) -> None:
        self.deriver = Deriver(settings, conversions, zeros={})  # until the first zero, first readings serve
        self.events: list[Event] = []
        self.zero: Zero | None = None  # the latest
        self.retired: list[str] = []
        self.legs_done: int | None = None  # None before the start
        self.rate: float | None = None  # the operator's
        self.last_command: float | None = None
        self.learnt: dict[str, Any] = {}  # what the runner last noted of the rig, for a resumed run
        self._limit_changes: list[LimitChange] = []
        self._edits: list[ProtocolEdit] = []
        self._gaps: list[LostSamples] = []
        self._latest: dict[str, int] = {}  # the place in `events` of the last of each kind
        self.start: Event | None = None
        for event in events:
            self.add(event)

    def add(self, event: Event) -> None:
        match revision := revision_of(event):
            case Zero():
                self._take_zero(revision)
            case Mask() | Offset() | Estimate():
                self.deriver.revised.add(revision)
                if isinstance(revision, Mask) and revision.is_retired:
                    self.retired.append(revision.channel)
            case LimitChange():
                self._limit_changes.append(revision)
            case ProtocolEdit():
                self._edits.append(revision)
            case Progress():
                self.legs_done = revision.legs_done
            case RateChange():
                self.rate = revision.rate
            case LostSamples():
                self._gaps.append(revision)
        if event.kind == Kind.START:
            self.start = self.start or event
        self.learnt = event.data.get("learnt", self.learnt)
        if event.data.get("command") is not None:
            self.last_command = event.data["command"]
        self._latest[event.kind] = len(self.events)
        self.events.append(event)

    def _take_zero(self, zero: Zero) -> None:
        """A channel that is zeroed anew starts afresh, with no mask or offset, unless it is retired."""
        before, after = ((version and version.raw) or {} for version in (self.zero, zero))
        for channel in list(self.deriver.revised.by_channel):
            if channel not in self.retired and before.get(channel) != after.get(channel):
                self.deriver.revised.add(Offset(zero.since, channel))
        self.deriver.set_zero(zero, is_first=self.zero is None)
        self.zero = zero

    @property
    def typed_limits(self) -> list[LimitChange]:
        """The operator's changes of limits that still stand, in order."""
        standing: list[LimitChange] = []
        for change in self._limit_changes:
            if change.written is None:
                standing = [earlier for earlier in standing if earlier.name != change.name]
            else:
                standing.append(change)
        return standing

    def limits(self, planned: Limits) -> Limits:
        for change in self.typed_limits:
            planned = with_limit(planned, change.name, change.written or "")
        return planned

    def legs(self, planned: Sequence[Leg]) -> Sequence[Leg]:
        for edit in self._edits:
            planned = edited(planned, edit)
        return planned

    def last(self, *kinds: str) -> Event | None:
        """Give the latest event of any of these kinds."""
        places = [self._latest[kind] for kind in kinds if kind in self._latest]
        return self.events[max(places)] if places else None

    def first_stored(self, sample: int) -> int:
        """Give the first sample from this one on that exists at all: none in a gap will ever be stored."""
        for gap in self._gaps:
            if gap.start <= sample:
                sample = max(sample, gap.start + gap.samples)
        return sample
