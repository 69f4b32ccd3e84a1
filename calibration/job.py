"""What is to be calibrated, by whom, and what it must meet."""

import datetime as dt
from dataclasses import dataclass
from typing import Any, Literal

from calibration.bolts import Bolt
from calibration.conversion import Conversion, Converter
from calibration.entries import Calibration, Wiring, now
from daq.arrays import Array
from daq.channels import Channel
from daq.errors import InputError
from daq.units import Amount, UnitSystem, a_or_an, fits, parse_amount, split_quantity, to_si


@dataclass(frozen=True)
class Job:
    """One calibration to be made. An Amount that is a ratio is a share."""

    procedure: Literal["bolt", "caliper", "points", "maker"]
    name: str  # of the channel
    channel: Channel
    sensor: str
    dimension: str
    units: UnitSystem
    tolerance: Amount  # a share is of the span
    valid_for: float
    reference_uncertainty: Amount | None = None  # expanded; a share is of the value
    degree: int = 1
    through_zero: bool = False  # the value counts from a null, which is fitted with the slope
    gain: float | None = None  # a strain channel's shunt gain or lead factor
    bolt: Bolt | None = None
    gap: tuple[float, float] | None = None  # that a caliper will span in the test
    operator: str = ""
    instrument: str = ""
    simulated: bool = False
    laboratory: str = ""
    day: dt.date | None = None  # of an old sheet; None for now
    planned_span: float | None = None  # that the points should cover
    load_limit: float | None = None  # a load cell's share of the plan's limits.load
    resolution: float | None = None  # one step of the raw reading; None to tell it from the points
    reference_is_traced: bool = True  # False if `reference_uncertainty` itself leaves a reference out

    def text(self, value: float) -> str:
        return self.units.text(value, self.dimension)

    def value_of(self, written: str) -> float:
        """Parse "2-1/8" or "54 mm". A bare number is in the plan's result unit."""
        number, unit = split_quantity(written)
        return to_si(written, self.dimension) if unit else number * self.units.scale(self.dimension)

    def readings(self, raw: Array, null: float) -> Array:
        """Give volts, V/V or strain."""
        terms = Wiring.of(self.channel).terms(self.gain)
        plain = Conversion(channel="", raw_unit=self.channel.raw_unit, dimension="", null=null, terms=terms)
        readings: Array = Converter([plain])(raw[None])[0]
        return readings

    def calibration(self, **findings: Any) -> Calibration:
        is_old = self.day is not None and self.day < dt.date.today()
        date = (
            dt.datetime.combine(self.day, dt.time(23, 59, 59)).astimezone() if self.day and is_old else now()
        )
        return Calibration(
            date=date,
            entered=now() if is_old else None,
            laboratory=self.laboratory,
            bolt=f"{self.bolt.grade}, {self.bolt.size}" if self.bolt else "",
            reference_known=self.reference_uncertainty is not None and self.reference_is_traced,
            sensor=self.sensor,
            procedure=self.procedure,
            due=date.date() + dt.timedelta(seconds=self.valid_for),
            operator=self.operator,
            instrument=self.instrument,
            simulated=self.simulated,
            channel=self.name,
            wiring=Wiring.of(self.channel),
            units=self.units.name,
            dimension=self.dimension,
            gain=self.gain,
            **findings,
        )


def allowance(written: str, dimension: str) -> Amount:
    """Parse a tolerance or an uncertainty: "0.5%", or a size such as "0.002 in"."""
    amount = parse_amount(written)
    is_share = amount.dimension == "ratio"
    if (is_share and "%" not in written) or not (is_share or fits(amount.dimension, dimension)):
        raise InputError(f'"{written}" must be a percentage, such as "0.5%", or {a_or_an(dimension)}')
    if amount.value <= 0:
        raise InputError(f'"{written}" must be greater than zero')
    return amount


def size_of(allowed: Amount, whole: float) -> float:
    return allowed.value * abs(whole) if allowed.dimension == "ratio" else allowed.value
