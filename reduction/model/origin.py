"""What is known of a record besides its readings."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from daq.runfolder.events import Event
from protocols.sequences.base import Protocol
from reduction.model.options import Conventions


@dataclass(frozen=True)
class Origin:
    """Where a record came from."""

    name: str
    rows: int
    simulated: bool = False
    notes: Sequence[str] = ()
    events: Sequence[Event] = ()
    inputs: Sequence[Path] = ()  # the record and any plan
    repairs: Sequence[str] = ()  # what each declared repair did
    failure_at: float | None = None  # as the plan declares it; infinite for none
    protocol: Protocol | None = None  # of a plain x-y record, which has no settings
    calibration_files: Sequence[Path] = ()  # register and bench entries behind it, and any channel list
    conventions: Conventions = field(default_factory=Conventions)  # these overrule those of any settings
    cropped_rows: int = 0  # left out at the start, but still counted where a repair names a row
    has_plan: bool = True
