"""The plan's `[reduction]` and `[acceptance]` tables."""

import math
import re
from itertools import pairwise
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, ValidationError, model_validator

from daq.errors import InputError
from daq.sections import ONE_OR_MORE, Force, Frequency, Ratio, Section, UnitName, in_si, refuse, tagged
from daq.units import to_si


class ZeroWindow(NamedTuple):
    """The opening stretch of a record whose mean is taken as zero: by time, by rows, or neither."""

    seconds: float = 0.0
    rows: int = 0


def _parse_zero(written: object) -> ZeroWindow:
    text = str(written).strip().lower()
    if text == "none":
        return ZeroWindow()
    if rows := re.fullmatch(r"first\s+([1-9]\d*)?\s*(row|sample)s?", text):
        return ZeroWindow(rows=int(rows[1] or 1))
    if text.startswith("first ") and (seconds := to_si(text.removeprefix("first "), "time")) > 0:
        return ZeroWindow(seconds=seconds)
    raise InputError(f'write "first 20 s", "first 100 rows" or "none", not "{written}"')


class Moment(NamedTuple):
    """A place in a record: a time on its clock, or a row from 1."""

    seconds: float = 0.0
    row: int | None = None

    def __str__(self) -> str:
        return f"row {self.row}" if self.row else f"{self.seconds:g} s"


def _parse_moment(written: object) -> Moment:
    if row := re.fullmatch(r"row\s+([1-9]\d*)", str(written).strip().lower()):
        return Moment(row=int(row[1]))
    return Moment(to_si(written, "time"))


_When = Annotated[Moment, PlainValidator(_parse_moment)]


class _Repair(Section):
    kind: str
    reason: str = ""  # for the report


class Crop(_Repair):
    """Keep only this stretch of the record."""

    start: _When | None = Field(None, alias="from")
    end: _When | None = Field(None, alias="to")


class _ChannelRepair(_Repair):
    channels: Annotated[tuple[str, ...], Field(min_length=1), ONE_OR_MORE]


class Despike(_ChannelRepair):
    """Replace isolated wild readings."""

    window: Annotated[int, Field(ge=3, le=101), AfterValidator(lambda rows: rows | 1)] = 5
    threshold: Ratio = 6.0


class Filter(_ChannelRepair):
    """Smooth without shifting in time."""

    cutoff: Frequency | None = None
    period_rows: Annotated[int, Field(ge=3)] | None = None  # the cutoff, for a record with no clock

    @model_validator(mode="after")
    def _has_one_cutoff(self) -> Self:
        if (self.cutoff is None) == (self.period_rows is None):
            raise refuse("cutoff", 'give either this, as "0.5 Hz", or period_rows')
        return self


class RemoveStep(_ChannelRepair):
    """Take out the jump from a sensor that slipped or was reset."""

    at: _When | None = None  # without it, every jump that `load` does not share
    until: _When | None = None  # the end of the handling, if it took a while
    load: str | None = None

    @model_validator(mode="after")
    def _has_place_or_rule(self) -> Self:
        if (self.at is None) == (self.load is None):
            raise refuse("at", "give either this, or the load's column as load to remove every slip")
        if self.until and not self.at:
            raise refuse("until", "needs at")
        return self


class RemoveLeaps(_ChannelRepair):
    """Treat as not read wherever a gauge leaps away and back while the load does not."""

    load: str


class Mask(_ChannelRepair):
    """Treat as not read."""

    start: _When = Field(alias="from")
    end: _When | None = Field(None, alias="to")


Repair = Crop | Despike | Filter | RemoveStep | RemoveLeaps | Mask
_REPAIRS: dict[str, type[Section]] = {
    "crop": Crop,
    "despike": Despike,
    "filter": Filter,
    "remove-step": RemoveStep,
    "remove-leaps": RemoveLeaps,
    "mask": Mask,
}


class Derived(Section):
    """A channel computed from others. The plan may give just its formula."""

    formula: str
    unit: UnitName | None = None  # to show it in
    label: str = ""


def _as_table(written: Any) -> Any:
    return {"formula": written} if isinstance(written, str) else written


def _failure_time(written: object) -> float:
    return math.inf if str(written).strip().lower() == "none" else to_si(written, "time")


def _rising(points: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    if any(later[0] <= earlier[0] for earlier, later in pairwise(points)):
        raise InputError("the first force of each pair, the linear reading, must rise from pair to pair")
    return points


BackboneKind = Literal["envelope", "first-cycle"]
ElasticShare = Annotated[float, in_si("ratio"), Field(ge=0.2, le=0.9)]


class Conventions(Section):
    """How stiffness and yield are found. None leaves the usual choice."""

    backbone: BackboneKind | None = None
    stiffness_at: ElasticShare | None = None  # the share of the peak force at which the secant is taken

    @staticmethod
    def of(backbone: str | None, stiffness_at: float | None) -> "Conventions":
        """Check what was given outside a plan."""
        try:
            return Conventions.model_validate({"backbone": backbone, "stiffness_at": stiffness_at})
        except ValidationError as error:
            if error.errors()[0]["loc"][0] == "backbone":
                raise InputError(f'the backbone is "envelope" or "first-cycle", not "{backbone}"') from None
            raise InputError(f"stiffness is taken at 0.2 to 0.9 of the peak, not at {stiffness_at}") from None

    def over(self, other: "Conventions") -> "Conventions":
        """Take from `other` whatever is not chosen here."""
        chosen = {key: getattr(self, key) or getattr(other, key) for key in Conventions.model_fields}
        return Conventions.model_construct(**chosen)


class ReductionOptions(Conventions):
    """How a record is prepared before the set-up reads it."""

    zero: Annotated[ZeroWindow, PlainValidator(_parse_zero)] | None = None
    units: dict[str, UnitName] = Field(default_factory=dict)  # of bare columns
    repairs: tuple[Annotated[Repair, tagged(_REPAIRS)], ...] = ()  # offline only
    derived: dict[str, Annotated[Derived, BeforeValidator(_as_table)]] = Field(default_factory=dict)
    failure_at: Annotated[float, PlainValidator(_failure_time)] | None = None  # infinite for "none"
    bolt_curve: Annotated[tuple[tuple[Force, Force], ...], AfterValidator(_rising)] = ()  # linear, true


USUAL_TOLERANCE = 0.005  # about what a string pot's calibration can vouch for
REQUIRED_STRENGTH = 0.80  # of nominal Mp


class Acceptance(Section):
    """Parameters of the verdicts."""

    tolerance: Annotated[float, in_si("ratio"), Field(ge=0, lt=0.5)] = (
        USUAL_TOLERANCE  # on reaching the angle
    )
    strength_ratio: Ratio = REQUIRED_STRENGTH
    drift: Literal["total", "net"] | None = None  # net where the supports' movement is measured
    equivalent_sequence: str = ""  # why the plan's protocol is as severe as AISC 341 K2.4b

    @property
    def tolerance_caveats(self) -> list[str]:
        if self.tolerance <= USUAL_TOLERANCE:
            return []
        return [
            f"the plan lets a peak fall short by {100 * self.tolerance:g}% of its target; "
            f"the usual is {100 * USUAL_TOLERANCE:g}%"
        ]
