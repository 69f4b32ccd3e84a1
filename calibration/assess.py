"""From points to a calibration: the fit, its uncertainty, and whether it passes."""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from calibration.bolts import STEEL_MODULUS, Bolt
from calibration.conversion import Conversion, Converter
from calibration.entries import Calibration, CalibrationCheck, Point, Wiring
from calibration.fit import Fit, extrapolated_uncertainty, fit_points
from daq.arrays import Array
from daq.channels import Channel
from daq.errors import InputError
from daq.units import Amount, UnitSystem, a_or_an, fits, parse_amount, parse_unit, split_quantity, to_si

_STIFFNESS_TOLERANCE = 0.2  # of E x A; a threaded length alone is about a quarter softer than the shank
_WRONG_UNIT = 3.0  # kN for kip, at 4.4, is the nearest mix-up
_SCALE_NOTE = 0.1


@dataclass(frozen=True)
class Job:
    """What is calibrated, by whom, and what it must meet. An Amount that is a ratio is a share."""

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
    through_zero: bool = False
    gain: float | None = None  # a strain channel's shunt gain or lead factor
    bolt: Bolt | None = None
    gap: tuple[float, float] | None = None  # that a caliper will span in the test
    operator: str = ""
    instrument: str = ""
    simulated: bool = False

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
        return Calibration(
            sensor=self.sensor,
            procedure=self.procedure,
            due=dt.date.today() + dt.timedelta(seconds=self.valid_for),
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


def tolerance_checks(fit: Fit, limit: float, dimension: str) -> list[CalibrationCheck]:
    return [
        CalibrationCheck(name=name, value=value, limit=limit, dimension=dimension)
        for name, value in fit.errors.items()
        if value is not None
    ]


def gap_note(job: Job, low: float, high: float) -> list[str]:
    if job.gap is None or (low <= job.gap[0] + 1e-9 and high >= job.gap[1] - 1e-9):
        return []
    return [
        f"{job.text(low)} to {job.text(high)} does not cover the planned gap, "
        f"{job.text(job.gap[0])} to {job.text(job.gap[1])}"
    ]


def _null(job: Job, raw: Array, reference: Array) -> float:
    """Give the raw reading at no load, from the first of the least loaded points."""
    first = int(np.argmax(np.abs(reference) <= np.abs(reference).min() + 0.01 * np.ptp(reference)))
    slope = fit_points(job.readings(raw, raw[first]), reference).coefficients[1]
    per_raw = slope * Wiring.of(job.channel).terms(job.gain)[0] * parse_unit(job.channel.raw_unit).factor
    return float(raw[first] - reference[first] / per_raw) if per_raw else float(raw[first])


def _slope_against(slope: float, expected: float, what: str, remedy: str) -> float:
    ratio = abs(slope / expected)
    if not 1 / _WRONG_UNIT < ratio < _WRONG_UNIT:
        raise InputError(f"the slope is {ratio:.3g} times {what}; check the units of the points, {remedy}")
    return ratio


def _slope_findings(
    job: Job, slope: float, loads: tuple[float, float]
) -> tuple[list[CalibrationCheck], list[str]]:
    if job.bolt:
        if -loads[0] > loads[1]:
            raise InputError("the loads are negative, but a bolt's tension must be positive")
        stiffness = STEEL_MODULUS * job.bolt.shank_area
        ratio = _slope_against(slope, stiffness, "E x A", "and the bolt's size")
        checks = [
            CalibrationCheck(
                name="slope from E x A", value=abs(ratio - 1), limit=_STIFFNESS_TOLERANCE, dimension="ratio"
            ),
            CalibrationCheck(
                name="load, against proof", value=loads[1], limit=job.bolt.proof_load, dimension="force"
            ),
        ]
        return checks, ["tension reads as negative strain; check the wiring"] if slope < 0 else []
    if job.channel.scale is None:
        return [], []
    planned = job.channel.scale.measured.value / job.channel.scale.reading.value
    ratio = _slope_against(slope, planned, "the plan's scale", "or correct that scale")
    far = abs(ratio - 1) > _SCALE_NOTE or slope * planned < 0
    return [], [f"the slope is {slope / planned:.3g} times the plan's scale"] if far else []


def _method(job: Job) -> str:
    stated = job.reference_uncertainty
    reference = "The reference's own uncertainty was not given, and is left out."
    if stated:
        size = f"{stated.value * 100:g}%" if stated.dimension == "ratio" else job.text(stated.value)
        reference = f"The reference's own {size} is added likewise."
    method = (
        "95% prediction interval (Student's t) of a change between two readings in the range, "
        f"with twice the noise of one sample added in quadrature. {reference}"
    )
    if not job.bolt:
        return method
    return method + (
        " To the proof load, a fit of one degree more gives the interval, and its distance from this fit "
        "is added. That assumes an elastic bolt, and holds no further."
    )


def assess(
    job: Job, points: Sequence[Point], set_aside: Sequence[Point] = (), origin: Sequence[str] = ()
) -> Calibration:
    """Fit the points and judge the fit. Raise InputError if they cannot make a calibration at all.

    `origin` are notes on where the points came from.
    """
    raw, reference = np.array([p.raw for p in points]), np.array([p.reference for p in points])
    null = _null(job, raw, reference) if job.through_zero and points else 0.0
    readings = job.readings(raw, null)
    fit = fit_points(readings, reference, job.degree, job.through_zero)
    noise = math.sqrt(np.mean([p.noise**2 for p in points]))
    if np.ptp(raw) < 10 * noise:
        raise InputError(f"the reading is constant but for noise; is the sensor wired to {job.name}?")
    slope = fit_points(readings, reference).coefficients[1]
    checks, notes = _slope_findings(job, slope, fit.valid_range)
    checks = tolerance_checks(fit, size_of(job.tolerance, fit.span), job.dimension) + checks
    notes += gap_note(job, *fit.valid_range)
    notes += [
        f"point {i + 1}, at {job.text(reference[i])}, is an outlier by {job.text(fit.residuals[i])}; "
        "it is kept in the fit"
        for i in fit.outliers
    ]

    def combined(of_fit: float, value: float) -> float:
        of_reference = size_of(job.reference_uncertainty, value) if job.reference_uncertainty else 0.0
        return math.hypot(of_fit, 2 * noise * fit.span / np.ptp(raw), of_reference)

    proof_load = proof_uncertainty = None
    if job.bolt:
        proof_load = job.bolt.proof_load
        beyond = extrapolated_uncertainty(readings, reference, job.degree, proof_load / slope)
        proof_uncertainty = combined(max(beyond, fit.uncertainty), proof_load)
    return job.calibration(
        passed=all(check.passed for check in checks),
        null=null,
        coefficients=fit.coefficients,
        valid_range=fit.valid_range,
        uncertainty=combined(fit.uncertainty, max(fit.span, *np.abs(fit.valid_range))),
        proof_load=proof_load,
        proof_uncertainty=proof_uncertainty,
        method=_method(job),
        checks=checks,
        notes=[*notes, *origin],
        fit=fit,
        points=points,
        set_aside=set_aside,
    )
