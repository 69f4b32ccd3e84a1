"""The plan's `[report]` table."""

from datetime import datetime
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from daq.errors import InputError, Problem
from daq.sections import ONE_OR_MORE, Length, Section, in_si
from reduction.report.diagrams.positions import Position, on_beam, position_problems
from reduction.setups.base import Setup
from reduction.setups.specimen import Specimen


class Supplied(Section):
    """A statement, a picture, or both. The plan may give just the text."""

    text: str = ""
    file: str | None = None  # from the plan's own folder


def _as_table(key: str) -> BeforeValidator:
    """Let the plan give a table's main key alone, as text."""
    return BeforeValidator(lambda written: {key: written} if isinstance(written, str) else written)


def _date_and_time(written: Any) -> datetime:
    if isinstance(written, datetime):
        return written
    try:
        if isinstance(written, str) and ":" in written:
            return datetime.fromisoformat(written)
    except ValueError:
        pass
    raise InputError("expected a date and a time, such as 2026-03-12 14:05:00")


class PhotoFolder(Section):
    """Photos that are matched to the record by the time at which they were taken."""

    folder: Annotated[str, Field(min_length=1)]  # from the plan's own folder
    camera_ahead: Annotated[float, in_si("time")] = 0.0  # of the computer's clock; negative if behind
    started: Annotated[datetime, BeforeValidator(_date_and_time)] | None = (
        None  # when a data file's time was zero
    )
    most: Annotated[int, Field(ge=1, strict=True)] = 24  # shown in the report; its table lists them all


_Items = Annotated[tuple[Annotated[Supplied, _as_table("text")], ...], ONE_OR_MORE]


class ReportSettings(Section):
    """What only the lab can say."""

    project: str = ""
    prepared_by: str = ""
    checked_by: str = ""
    conclusions: str = ""
    subassemblage: _Items = ()
    connection: _Items = ()
    essential_variables: _Items = ()
    demand_critical_welds: _Items = ()
    protected_zone: _Items = ()
    observations: _Items = ()
    failure_mode: _Items = ()
    materials: _Items = ()
    welding: _Items = ()
    lateral_bracing: Annotated[tuple[Length, ...], ONE_OR_MORE] = ()  # measured as the load's place is
    positions: dict[str, Position] = Field(default_factory=dict)  # by channel
    photos: Annotated[PhotoFolder, _as_table("folder")] | None = None

    def files(self) -> list[str]:
        items = (item for _, value in self if isinstance(value, tuple) for item in value)
        return [item.file for item in items if isinstance(item, Supplied) and item.file]

    def doubts(self, setup: Setup | None, specimen: Specimen) -> list[Problem]:
        """Say which of the places that it gives are not on the specimen. The diagrams leave those out."""
        if setup is None:
            return []
        found = position_problems(self.positions, specimen, setup.roles)
        if len(on_beam(self.lateral_bracing, setup)) < len(self.lateral_bracing):
            found.append(Problem("report.lateral_bracing", "is not on a beam whose length the set-up gives"))
        return found
