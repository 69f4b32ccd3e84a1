"""The places that the plan's `[report]` table gives: of the gauges on the plate, and of the bracing."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Self

from pydantic import Field, model_validator

from daq.errors import InputError, Problem, suggest
from daq.sections import Section, in_si
from daq.units import INCH
from reduction.report.diagrams.plate_layout import PlateLayout, plate_layout
from reduction.report.diagrams.shapes import Point
from reduction.setups.base import Setup
from reduction.setups.roles import Roles
from reduction.setups.specimen import Specimen

_BESIDE_PLATE = 4 * INCH  # a gauge on a bracket may stand this far off the plate's edge
_OVERHANG = 1.15  # of its arm or span: a beam runs on a little past its load or support

_Count = Annotated[int, Field(ge=1, strict=True)]
_Signed = Annotated[float, in_si("length")]


class Position(Section):
    """A bolt, counted from the top and from the left; or a point, from the middle of the beam's section."""

    row: _Count | None = None
    bolt: _Count | None = None
    across: _Signed | None = None  # to the right of the web
    up: _Signed | None = None

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        if {key for key, value in self if value is not None} not in ({"row", "bolt"}, {"across", "up"}):
            raise InputError("give either row and bolt, or across and up")
        return self

    def on(self, plate: PlateLayout) -> Point:
        """Find the point. Raise InputError if the plate has no such place."""
        if self.row is None or self.bolt is None:
            across, up = self.across or 0.0, self.up or 0.0
            if max(abs(across) - plate.width / 2, up - plate.top, plate.bottom - up) > _BESIDE_PLATE:
                raise InputError("lies off the plate; measure from the middle of the beam's section")
            return across, up
        if self.row > len(plate.rows):
            raise InputError(f"the plate's last row of bolts is row {len(plate.rows)}")
        row = plate.rows[self.row - 1]
        if self.bolt > len(row.bolts):
            raise InputError(f"row {self.row} has {len(row.bolts)} bolts")
        return row.bolts[self.bolt - 1], row.height


def on_beam(places: Sequence[float], setup: Setup) -> list[float]:
    """Keep the places that lie along the set-up's beam."""
    lengths = (getattr(setup, key, None) for key in ("span", "load_arm", "tip_arm"))
    longest = max((length for length in lengths if isinstance(length, float)), default=0.0)
    return [place for place in places if place <= _OVERHANG * longest]


def _plate_gauges(roles: Roles) -> list[str]:
    """List the channels that may have a place on the plate: its gauged bolts, then its gauges of travel."""
    at_plate = ("separation", "lift", "shortening")
    in_roles = [name for key, name, _ in roles.wanted() if key.split(".")[0] in at_plate]
    return list(dict.fromkeys([*roles.gauged_bolts, *in_roles, *roles.separation_gauges]))


def position_problems(positions: Mapping[str, Position], specimen: Specimen, roles: Roles) -> list[Problem]:
    if not positions:
        return []
    if (plate := plate_layout(specimen)) is None:
        return [Problem("report.positions", "need a plate to lie on; describe it in specimen.connection")]
    problems, gauges = [], _plate_gauges(roles)
    taken: dict[Point, str] = {}
    for name, position in positions.items():
        try:
            if name not in gauges:
                raise InputError(
                    "is no gauged bolt or separation gauge of setup.roles" + suggest(name, gauges)
                )
            if (name in roles.gauged_bolts) != (position.row is not None):
                raise InputError("a gauged bolt takes row and bolt, and any other gauge across and up")
            other = taken.setdefault(position.on(plate), name)
            if other != name and position.row:
                raise InputError(f"{other} is that bolt already")
        except InputError as error:
            problems.append(Problem(f"report.positions.{name}", str(error)))
    return problems
