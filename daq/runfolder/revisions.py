"""Typed events: those that change how the record is read or the test is run, from a given time on."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from daq.runfolder.events import Event, Kind


@dataclass(frozen=True)
class Zero:
    """Mean raw readings to be taken off. None leaves every channel as it is."""

    since: float
    raw: Mapping[str, float | None] | None
    load_noise: float = 0.0


@dataclass(frozen=True)
class Mask:
    """A channel is treated as not read."""

    since: float
    channel: str
    until: float = math.inf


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


Revision = Zero | Mask | Progress | RateChange | LostSamples


def revision_of(event: Event) -> Revision | None:
    """Read a stored event's data; None if the event revises nothing."""
    data = event.data
    match event.kind:
        case Kind.ZERO:
            return Zero(event.time, data["raw"], data.get("load_noise", 0.0))
        case Kind.RETIRE:
            return Mask(event.time, data["channel"])
        case Kind.START | Kind.LEG | Kind.MISSED | Kind.EXTEND:
            return Progress(data.get("legs_done", 0))
        case Kind.RATE:
            return RateChange(data["rate"])
        case Kind.GAP:
            return LostSamples(event.sample, data["samples"])
    return None
