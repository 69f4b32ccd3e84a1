"""The event log: one JSON object a line, only ever appended to."""

import json
from dataclasses import asdict, dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import Any

from daq.strict_json import json_ready


class Kind(StrEnum):
    """What an event is about. The values are stored, so they never change."""

    # The record
    BEGIN = "begin"
    ZERO = "zero"
    GAP = "gap"
    DEVICE = "device"
    COMMISSIONING = "commissioning"
    END = "end"
    # The protocol
    START = "start"
    LEG = "leg"
    MISSED = "missed"
    PAUSED = "paused"
    PHOTO = "photo"
    EXTEND = "extend"
    TURN = "turn"
    EDIT = "edit"
    FINISHED = "finished"
    # Safety
    PREFLIGHT = "preflight"
    ARM = "arm"
    ALARM = "alarm"
    HOLD = "hold"
    TRIP = "trip"
    ACKNOWLEDGE = "acknowledge"
    LIMIT = "limit"
    QUESTION = "question"
    CONFIRM = "confirm"
    # Recovery
    MOVED = "moved"
    MATCH = "match"
    MATCHED = "matched"
    SENSOR = "sensor"
    REJOIN = "rejoin"
    CONTROL = "control"
    # The operator
    RESUME = "resume"
    UNLOAD = "unload"
    UNLOADED = "unloaded"
    JOG = "jog"
    JOGGED = "jogged"
    RATE = "rate"
    ABORT = "abort"
    NOTE = "note"
    GAUGE = "gauge"
    RETIRE = "retire"


@dataclass(frozen=True)
class Event:
    """Something that happened, and why."""

    sample: int  # the first sample after it
    time: float  # seconds since the run began
    clock: str  # wall clock, ISO 8601
    kind: str  # a Kind; or a word of a later release, which is kept as it is
    text: str
    data: dict[str, Any] = field(default_factory=dict)  # SI values; raw readings in their own units

    def to_line(self) -> bytes:
        return (json.dumps(json_ready(asdict(self)), allow_nan=False) + "\n").encode("ascii")


def read_events(path: Path) -> tuple[list[Event], list[str]]:
    """Read the log, with a note for each line that a crash or damage made unreadable."""
    events, notes = [], []
    for number, line in enumerate(path.read_bytes().splitlines() if path.is_file() else [], start=1):
        try:
            if line.strip():
                events.append(Event(**json.loads(line)))
        except (ValueError, TypeError):
            notes.append(f"{path.name}: line {number} is damaged and was left out")
    return events, notes
