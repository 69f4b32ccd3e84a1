"""The one replay of a run's event log: for the runner, a resumed run, the console and `reduce`."""

from collections.abc import Iterable, Sequence

from calibration.conversion import Conversion
from daq.runfolder.events import Event, Kind
from daq.runfolder.revisions import LostSamples, Mask, Progress, RateChange, Zero, revision_of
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
        self.furthest = 0.0  # the largest displacement at the end of a leg
        self._gaps: list[LostSamples] = []
        self._latest: dict[str, int] = {}  # the place in `events` of the last of each kind
        self.start: Event | None = None
        for event in events:
            self.add(event)

    def add(self, event: Event) -> None:
        match revision := revision_of(event):
            case Zero():
                self.deriver.set_zero(revision, is_first=self.zero is None)
                self.zero = revision
            case Mask():
                self.deriver.mask(revision)
                self.retired.append(revision.channel)
            case Progress():
                self.legs_done = revision.legs_done
            case RateChange():
                self.rate = revision.rate
            case LostSamples():
                self._gaps.append(revision)
        if event.kind == Kind.START:
            self.start = self.start or event
        if event.kind == Kind.LEG:
            self.furthest = max(self.furthest, abs(event.data.get("displacement") or 0.0))
        if event.data.get("command") is not None:
            self.last_command = event.data["command"]
        self._latest[event.kind] = len(self.events)
        self.events.append(event)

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
