"""Typed events: those that change how the record is read or the test is run, from a given time on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from daq.runfolder.events import Event, Kind


@dataclass(frozen=True)
class Zero:
    """Mean raw readings to be taken off. None leaves every channel as it is."""

    since: float
    raw: Mapping[str, float | None] | None
    load_noise: float = 0.0
    load_removed: float = 0.0  # what the load read, unless the operator said that the specimen had none
    hides_load: bool = False  # that is too much to be the cell's own offset


@dataclass(frozen=True)
class Mask:
    """A channel is treated as not read, until a later revision of it says otherwise."""

    since: float
    channel: str
    is_retired: bool = False  # for good


@dataclass(frozen=True)
class Offset:
    """A channel is read again, with this added."""

    since: float
    channel: str
    raw: float = 0.0  # kept raw, so that it still holds under a corrected calibration
    value: float = 0.0  # the same in SI


@dataclass(frozen=True)
class Estimate:
    """A lost channel is computed from the stroke and the load."""

    since: float
    channel: str
    constant: float
    per_channel: Mapping[str, float]
    per_load: float
    per_side: float  # times the sign of the load, for slack; the sign goes over within `side_load`
    side_load: float


@dataclass(frozen=True)
class LimitChange:
    name: str
    written: str | None  # as the operator typed it; None goes back to the plan's


@dataclass(frozen=True)
class ProtocolEdit:
    """At a place in the list of legs, some are removed and others put in. `cycles` is the net change."""

    at: int
    removed: int
    inserted: Sequence[dict[str, Any]]
    cycles: int


@dataclass(frozen=True)
class Progress:
    """The place in the protocol."""

    legs_done: int


@dataclass(frozen=True)
class RateChange:
    rate: float | None  # None goes back to the protocol's own


@dataclass(frozen=True)
class LostSamples:
    start: int
    samples: int


ChannelRevision = Mask | Offset | Estimate
Revision = Zero | ChannelRevision | Progress | RateChange | LimitChange | ProtocolEdit | LostSamples


def revision_of(event: Event) -> Revision | None:
    """Read a stored event's data; None if the event revises nothing."""
    data = event.data
    match event.kind:
        case Kind.ZERO:
            load = (data.get("load_noise", 0.0), data.get("load_removed", 0.0), data.get("hides_load", False))
            return Zero(event.time, data["raw"], *load)
        case Kind.RETIRE:
            return Mask(event.time, data["channel"], is_retired=True)
        case Kind.SENSOR if data.get("masked"):
            return Mask(data["since"], data["channel"])
        case Kind.SENSOR | Kind.REJOIN if "offset" in data:
            return Offset(data["since"], data["channel"], *data["offset"])
        case Kind.CONTROL:
            return Estimate(event.time, data["channel"], **data["estimate"])
        case Kind.LIMIT if "written" in data:
            return LimitChange(data["name"], data["written"])
        case Kind.EDIT:
            return ProtocolEdit(**data["edit"])
        case Kind.START | Kind.LEG | Kind.MISSED | Kind.TURN | Kind.EXTEND:
            return Progress(data.get("legs_done", 0))
        case Kind.RATE:
            return RateChange(data["rate"])
        case Kind.GAP:
            return LostSamples(event.sample, data["samples"])
    return None
