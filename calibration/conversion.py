"""From a raw reading to an engineering value in SI. A run stores the conversions that it used."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError

from calibration.provenance import Doubt, Provenance
from daq.arrays import Array, as_column
from daq.channels import Channel, CurrentChannel, DigitalChannel, StrainChannel
from daq.errors import InputError
from daq.sections import problems_in
from daq.units import parse_unit


class Conversion(BaseModel):
    """value = polynomial(reading), where reading = a r / (1 + b r) and r = (raw - null) in SI.

    `terms` are a and b: the bridge equation for a strain channel, else 1 and 0.
    """

    model_config = ConfigDict(frozen=True, defer_build=True)

    channel: str
    raw_unit: str
    dimension: str
    null: float | None = None  # raw reading with no load; None if nobody measured it
    keeps_zero: bool = False  # the value is absolute, so the start-of-test zero leaves it alone
    pretension: float | None = None  # declared for a bolt whose null is not known
    terms: tuple[float, float] = (1.0, 0.0)
    coefficients: tuple[float, ...] = (0.0, 1.0)  # constant first
    raw_limit: float | None = None  # the input saturates at this size
    calibrated_range: tuple[float, float] | None = None  # of the value, before the start-of-test zero
    uncertainty: float | None = None  # expanded, of the value
    uncertainty_to: float | None = None  # a bolt's uncertainty is extrapolated up to this, its proof load
    simulated: tuple[Literal["calibration", "gain", "null"], ...] = ()  # what came from the virtual bench
    source: str = "plan"  # or the calibration's name in the register
    shown_unit: str | None = None  # set where values pass through as they are, in a unit not known here
    provenance: Provenance | None = None  # the first release wrote neither this nor the doubts
    doubts: tuple[Doubt, ...] = ()


def from_plan(name: str, channel: Channel) -> Conversion:
    """Build the conversion that the plan's own keys describe."""
    scale = channel.scale
    slope = scale.measured.value / scale.reading.value if scale else 1.0
    # A loop's scale counts from its live zero, unless the plan has a measured zero.
    constant = (
        -slope * channel.live_zero
        if isinstance(channel, CurrentChannel) and scale and not channel.zero
        else 0.0
    )
    return Conversion(
        channel=name,
        raw_unit=channel.raw_unit,
        dimension=channel.dimension,
        null=channel.zero.value / parse_unit(channel.raw_unit).factor if channel.zero else None,
        keeps_zero=channel.zero is not None or isinstance(channel, DigitalChannel),
        pretension=channel.pretension,
        terms=channel.strain_terms if isinstance(channel, StrainChannel) else (1.0, 0.0),
        coefficients=(constant, slope),
        raw_limit=channel.raw_limit,
    )


class Converter:
    """Converts all channels of a block in a few array operations."""

    def __init__(self, conversions: Sequence[Conversion]) -> None:
        self._null = as_column([conversion.null or 0.0 for conversion in conversions])
        factor = as_column([parse_unit(conversion.raw_unit).factor for conversion in conversions])
        self._a = factor * as_column([conversion.terms[0] for conversion in conversions])
        self._b = factor * as_column([conversion.terms[1] for conversion in conversions])
        powers = range(max([2, *(len(conversion.coefficients) for conversion in conversions)]))
        self._highest_first = [
            as_column(
                [
                    conversion.coefficients[p] if p < len(conversion.coefficients) else 0.0
                    for conversion in conversions
                ]
            )
            for p in reversed(powers)
        ]

    def __call__(self, raw: Array) -> Array:
        """Convert an array shaped (channels, n)."""
        reading = raw - self._null  # worked in place from here: this is most of the cost of a long record
        value = reading * self._b
        value += 1
        reading *= self._a
        reading /= value
        np.multiply(reading, self._highest_first[0], out=value)
        for coefficient in self._highest_first[1:-1]:
            value += coefficient
            value *= reading
        value += self._highest_first[-1]
        return value


def zeroed_at(conversion: Conversion, raw: float) -> Conversion:
    """Make `raw` read as nothing, for good. On a curve with a constant it is a place along that curve."""
    coefficients, ends = conversion.coefficients, conversion.calibrated_range
    if coefficients[0]:
        unscaled = conversion.model_copy(update={"coefficients": (0.0, 1.0)})
        reading = Converter([unscaled])(np.array([[raw]])).item()
        shifted = np.polynomial.Polynomial(coefficients)(np.polynomial.Polynomial([reading, 1.0]))
        moved = [float(coefficient) for coefficient in shifted.coef]
        coefficients, ends = (0.0, *moved[1:]), ends and (ends[0] - moved[0], ends[1] - moved[0])
    keys = {"null": raw, "keeps_zero": True, "coefficients": coefficients, "calibrated_range": ends}
    return conversion.model_copy(update=keys)


class _Stored(BaseModel):
    model_config = ConfigDict(defer_build=True)

    format: Literal["strongfloor-conversions"] = "strongfloor-conversions"
    version: Literal[1] = 1
    conversions: tuple[Conversion, ...]


def conversions_to_json(conversions: Sequence[Conversion]) -> str:
    return _Stored(conversions=tuple(conversions)).model_dump_json(indent=1)


def read_conversions(path: Path) -> tuple[Conversion, ...]:
    try:
        return _Stored.model_validate_json(path.read_bytes()).conversions
    except ValidationError as failure:
        raise InputError(
            f"{path}: damaged, or from a later Strongfloor ({problems_in(failure)[0]})"
        ) from None
