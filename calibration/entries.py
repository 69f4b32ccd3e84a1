"""What the bench writes down: calibrations, strain checks and tightenings. Values are SI unless raw."""

import datetime as dt
from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from calibration.fit import Fit
from daq.bridges import StrainBridge, strain_terms
from daq.channels import Channel

ENOUGH_OF_RANGE = 0.8  # of the planned span: it allows for ends that could not quite be reached


def now() -> dt.datetime:
    return dt.datetime.now().astimezone()


# A time without a zone, as someone may type it, is local.
Moment = Annotated[dt.datetime, AfterValidator(lambda time: time if time.tzinfo else time.astimezone())]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True, allow_inf_nan=False)


class Entry(_Part):
    """One file. `stem` begins its name."""

    stem: ClassVar[str]

    format: str
    version: Literal[1] = 1
    date: Moment = Field(default_factory=now)
    operator: str = ""
    simulated: bool = False


class Wiring(_Part):
    """How a channel was set up when something was measured on it."""

    kind: str
    raw_unit: str
    sensor: str | None = None
    input: str | None = None
    bridge: str | None = None
    resistance: float | None = None
    excitation: float | None = None
    inverted: bool | None = None
    gauge_factor: float | None = None
    poisson: float | None = None

    @classmethod
    def of(cls, channel: Channel) -> Self:
        return cls(**{key: getattr(channel, key, None) for key in cls.model_fields})

    def changed(self, channel: Channel) -> str | None:
        """Name a key whose change since then would move the channel's raw zero or gain."""
        keys = ("kind", "sensor", "input", "bridge", "resistance", "excitation", "inverted")
        return next((key for key in keys if getattr(self, key) != getattr(channel, key, None)), None)

    def terms(self, gain: float | None) -> tuple[float, float]:
        """Give the bridge equation's terms. `gain` is the shunt gain or the lead factor, never both."""
        if self.gauge_factor is None:
            return 1.0, 0.0
        bridge: StrainBridge = self.bridge  # type: ignore[assignment]
        a, b = strain_terms(bridge, self.gauge_factor, self.poisson or 0.0)
        return a * (gain or 1.0), b


class Point(_Part):
    """A mean raw reading against a reference value."""

    raw: float
    reference: float
    noise: float = 0.0  # standard deviation of the raw samples that were averaged


class CalibrationCheck(_Part):
    """A figure against its limit."""

    name: str
    value: float
    limit: float
    dimension: str

    @property
    def passed(self) -> bool:
        return self.value <= self.limit


class Change(_Part):
    """How a calibration differs from the sensor's last passing one. Both figures are shares of the span."""

    since: str  # that one's name in the register
    date: Moment
    drift: float
    tolerance: float

    @property
    def is_excessive(self) -> bool:
        return abs(self.drift) > self.tolerance


class Calibration(Entry):
    """One calibration of one sensor. `null`, `gain` and `coefficients` are as in a `Conversion`."""

    stem: ClassVar[str] = "calibration"

    format: Literal["strongfloor-calibration"] = "strongfloor-calibration"
    sensor: str
    procedure: Literal["bolt", "caliper", "points", "maker"]
    passed: bool
    due: dt.date
    instrument: str = ""  # the reference
    channel: str
    wiring: Wiring
    units: Literal["US", "SI"] = "US"  # of the certificate
    dimension: str
    null: float | None = None
    gain: float | None = None  # None if the fit itself takes up the leads
    coefficients: tuple[float, ...] = Field(min_length=2)
    valid_range: tuple[float, float] | None = None
    uncertainty: float | None = None
    proof_load: float | None = None  # of a bolt
    proof_uncertainty: float | None = None  # extrapolated to the proof load
    method: str = ""  # how the uncertainty was found
    checks: tuple[CalibrationCheck, ...] = ()
    notes: tuple[str, ...] = ()
    fit: Fit | None = None
    points: tuple[Point, ...] = ()
    set_aside: tuple[Point, ...] = ()  # redone or dropped by the operator
    # The first release wrote none of the fields below.
    laboratory: str = ""
    bolt: str = ""  # its grade and size
    entered: Moment | None = None  # when an old sheet was typed in; `date` is then the end of the sheet's day
    tolerance: float | None = None  # as a share of the span
    covers: float | None = None  # the share of the planned range that the points span
    slope_uncertainty: float | None = None  # expanded, of a straight line
    reference_known: bool | None = None  # whether the uncertainty includes the reference's own
    change: Change | None = None

    @property
    def includes_reference(self) -> bool:
        if self.reference_known is None:  # the first release said it in words alone
            return self.uncertainty is not None and "was not given" not in self.method
        return self.reference_known

    @property
    def is_partial(self) -> bool:
        return self.covers is not None and self.covers < ENOUGH_OF_RANGE

    @property
    def has_drifted(self) -> bool:
        return self.change is not None and self.change.is_excessive


class Draft(Entry):
    """The points of a calibration that is not saved yet."""

    stem: ClassVar[str] = "points"

    format: Literal["strongfloor-points"] = "strongfloor-points"
    channel: str
    wiring: Wiring
    dimension: str
    points: tuple[Point, ...]
    set_aside: tuple[Point, ...] = ()


class ChannelCheck(_Part):
    """One strain channel's null and shunt, in mV/V, and what it read on a calibrator."""

    wiring: Wiring
    lead_resistance: float
    null: float | None = None
    expected: float | None = None  # change with the shunt closed, for leads of no resistance
    measured: float | None = None
    dialled: tuple[tuple[float, float], ...] = ()  # strain expected, and read
    faults: tuple[str, ...] = ()

    @property
    def gain(self) -> float | None:
        return self.expected / self.measured if self.expected and self.measured else None


class StrainCheck(Entry):
    stem: ClassVar[str] = "strain"

    format: Literal["strongfloor-strain-check"] = "strongfloor-strain-check"
    shunt: float | None
    tolerance: float
    channels: dict[str, ChannelCheck]


class BoltZero(_Part):
    """A bolt's raw reading before tightening, and its force when last seen."""

    wiring: Wiring
    zero: float
    zeroed: Moment
    minimum: float
    force: float | None = None
    peak: float | None = None


class Turn(_Part):
    """One bolt tightened once, and the force in every gauged bolt after it."""

    round: int
    bolt: str
    turns: float | None  # of the nut; None if not noted
    forces: dict[str, float | None]


class Tightening(Entry):
    stem: ClassVar[str] = "pretension"

    format: Literal["strongfloor-pretension"] = "strongfloor-pretension"
    bolts: dict[str, BoltZero]
    turns: tuple[Turn, ...] = ()
