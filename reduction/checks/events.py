"""Doubts that a run's own log raises: load zeroed away, and sensors that the runner did not believe."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from daq.runfolder.events import Event, Kind
from daq.units import INCH
from reduction.derive.deriver import Deriver
from reduction.derive.record import DerivedRecord
from reduction.model.origin import Origin
from reduction.model.signals import TIME
from reduction.model.warnings import RecordWarning

# A frame or a support can slip this far in one bang. An operator who accepts more may be mistaken.
_FRAME_SLIP = 0.25 * INCH


def _ending(events: Sequence[Event], channel: str) -> Event | None:
    """Give the first of these events from which a channel is believed again, or replaced."""
    kinds = (Kind.SENSOR, Kind.REJOIN, Kind.CONTROL, Kind.RETIRE)
    return next((event for event in events if event.kind in kinds and event.data["channel"] == channel), None)


def _doubt(event: Event, deriver: Deriver) -> tuple[str, str, str] | None:
    """Give the kind, the text and the repair of an event that leaves a channel's values in doubt."""
    data, channel = event.data, event.data.get("channel")
    if event.kind == Kind.CONTROL:
        text = f"{channel} was lost at {event.time:.0f} s, and is estimated from the stroke and the load"
        return "estimated", text, "Only a sensor that measured it can stand in: give its role to that one"
    if event.kind == Kind.REJOIN and data["unchanged"] and abs(data["off"]) > _FRAME_SLIP:
        return (
            "slipped",
            f"At {event.time:.0f} s, {event.text}",
            "If it did slip, declare a remove-step repair",
        )
    # A load that fell quiet or was clipped shows in the record itself, where it is judged with more to go on.
    if (
        event.kind == Kind.SENSOR
        and data["lost"]
        and not data["masked"]
        and data["fault"] not in ("quiet", "unreadable")
    ):
        return "doubted in the run", f"At {event.time:.0f} s, {event.text}", "Mask or repair that stretch"
    return None


def _warnings(record: DerivedRecord, deriver: Deriver) -> Iterator[RecordWarning]:
    events, time = record.origin.events, record.history[TIME]
    repaired = {
        name for repair in deriver.settings.options.repairs for name in getattr(repair, "channels", ())
    }

    def signals_of(channel: str) -> tuple[str, ...]:
        return (deriver.signal_of[channel], *deriver.dependents(channel))

    zero = next((event for event in reversed(events) if event.kind == Kind.ZERO), None)
    if zero and zero.data.get("hides_load"):
        cell, _ = deriver.settings.setup.roles.load.weights[0]
        if deriver.zero_offset(cell):
            hidden = deriver.settings.units.text(zero.data["load_removed"], "force")
            repair = (
                f"If that load was real, give channels.{cell}.zero its unloaded reading, "
                "and reduce with --plan"
            )
            yield RecordWarning(
                "zeroed", cell, f"The zero took {hidden} off {cell}", signals_of(cell), repair=repair
            )
    for place, event in enumerate(events):
        channel = event.data.get("channel")
        if channel in deriver.signal_of and (doubt := _doubt(event, deriver)):
            ending = None if event.kind == Kind.REJOIN else _ending(events[place + 1 :], channel)
            is_repaired = channel in repaired and event.kind != Kind.CONTROL
            first = int(np.searchsorted(time, event.data.get("since", event.time)))
            last = int(np.searchsorted(time, ending.time)) if ending else None
            if not (
                is_repaired or (ending and ending.data.get("was_right")) or first == len(time) or last == 0
            ):
                yield RecordWarning(doubt[0], channel, doubt[1], signals_of(channel), first, last, doubt[2])


def with_rejoins(origin: Origin) -> Origin:
    """Count each offset that a rejoined sensor was given among the repairs, since it alters the readings."""
    rejoins = (event for event in origin.events if event.kind == Kind.REJOIN and not event.data["unchanged"])
    texts = [f"at {event.time:.0f} s, {event.text} to agree with the stroke" for event in rejoins]
    new = [text for text in texts if text not in origin.repairs]
    return replace(origin, repairs=[*origin.repairs, *new]) if new else origin


def event_warnings(record: DerivedRecord) -> list[RecordWarning]:
    if record.deriver is None or not record.origin.events or not len(record.history):
        return []
    return list(_warnings(record, record.deriver))
