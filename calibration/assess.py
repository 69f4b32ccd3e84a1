"""From points to a calibration: the fit, its uncertainty, and whether it passes."""

import math
from collections.abc import Sequence

import numpy as np

from calibration.entries import ENOUGH_OF_RANGE, Calibration, CalibrationCheck, Point, Wiring
from calibration.fit import Fit, coefficients_of, coverage_factor, extrapolated_uncertainty, fit_points
from calibration.job import Job, size_of
from calibration.plausible import slope_findings
from calibration.resolution import sensor_resolution
from daq.arrays import Array
from daq.errors import InputError
from daq.units import parse_unit

# A bolt's top load, as shares of its proof load. The usual half of the nominal strength is about 0.6.
LEAST_BOLT_LOAD = 0.1  # below this the pretension would be all extrapolation, so it is refused
_LOW_BOLT_LOAD = 0.4
_FINEST_STEP = 2.0**-23  # of the input range: a 24-bit converter
_NULL_ROUNDS = 8  # the bridge equation is so nearly straight that each gains several digits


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


def check_bolt_load(job: Job, top: float) -> None:
    if job.bolt and top < LEAST_BOLT_LOAD * job.bolt.proof_load:
        share, usual = top / job.bolt.proof_load, job.text(job.bolt.nominal_strength / 2)
        raise InputError(
            f"the top load, {job.text(top)}, is only {share:.0%} of the proof load, which says too little "
            f"of a pretensioned bolt; load it to about {usual}"
        )


def _bolt_findings(job: Job, low: float, high: float) -> tuple[list[CalibrationCheck], list[str]]:
    if job.bolt is None:
        return [], []
    if -low > high:
        raise InputError("the loads are negative, but a bolt's tension must be positive")
    check_bolt_load(job, high)
    proof = job.bolt.proof_load
    note = f"the top load is only {high / proof:.0%} of the proof load, so a pretension is far beyond it"
    check = CalibrationCheck(name="load, against proof", value=high, limit=proof, dimension="force")
    return [check], [note] if high < _LOW_BOLT_LOAD * proof else []


def _fitted_null(job: Job, raw: Array, reference: Array, null: float) -> float:
    """Move a first guess at the null until the fit of all the points has no constant."""
    per_raw = Wiring.of(job.channel).terms(job.gain)[0] * parse_unit(job.channel.raw_unit).factor
    for _ in range(_NULL_ROUNDS * job.degree):
        constant, slope = coefficients_of(job.readings(raw, null), reference, job.degree)[:2]
        if abs(constant) < 1e-9 * np.ptp(reference):
            return null
        null -= float(constant / (slope * per_raw))
    raise InputError("the fitted curve does not come down to zero; take a point there, or fit a constant")


def _resolution(job: Job, raw: Array, reference: Array) -> float:
    """Give one step of the reading as a share of the span. Means show it only if they never flicker."""
    span, unit = float(np.ptp(raw)), job.units.scale(job.dimension)
    step = sensor_resolution(raw, reference / unit) * span if job.resolution is None else job.resolution
    return max(step, _FINEST_STEP * (job.channel.raw_limit or span)) / span


def _method(job: Job) -> str:
    stated = job.reference_uncertainty
    reference = "The reference's own uncertainty was not given, and is left out."
    if stated:
        size = f"{stated.value * 100:g}%" if stated.dimension == "ratio" else job.text(stated.value)
        reference = f"The reference's own {size} is added likewise."
        if not job.reference_is_traced:
            reference += " That figure leaves out the standard that the reference was calibrated against."
    method = (
        "95% prediction interval (Student's t) of a change between two readings in the range, never less "
        f"than the resolution, with twice the noise of one sample added in quadrature. {reference}"
    )
    if not job.bolt:
        return method
    return method + (
        " To the proof load the line is extended; if the points hint at a curve, a fit of one degree more "
        "gives the interval, and its distance from the line is added. That assumes an elastic bolt, and "
        "holds no further."
    )


def _fit_notes(job: Job, fit: Fit, reference: Array, covers: float | None) -> list[str]:
    notes = gap_note(job, *fit.valid_range)
    if covers is not None and covers < ENOUGH_OF_RANGE:
        notes.append(f"the points cover only {covers:.0%} of the planned range, and hold for that part alone")
    if fit.resolution and fit.resolution > size_of(job.tolerance, fit.span):
        notes.append("the resolution is coarser than the tolerance, so the points cannot show that it is met")
    return notes + [
        f"point {i + 1}, at {job.text(reference[i])}, is an outlier by {job.text(fit.residuals[i])}; "
        "it is kept in the fit"
        for i in fit.outliers
    ]


def assess(
    job: Job, points: Sequence[Point], set_aside: Sequence[Point] = (), origin: Sequence[str] = ()
) -> Calibration:
    """Fit the points and judge the fit. Raise InputError if they cannot make a calibration at all.

    `origin` are notes on where the points came from.
    """
    raw, reference = np.array([p.raw for p in points]), np.array([p.reference for p in points])
    null = float(raw[np.argmin(np.abs(reference))]) if job.through_zero and points else 0.0
    slope = float(coefficients_of(job.readings(raw, null), reference)[1])
    noise = math.sqrt(np.mean([p.noise**2 for p in points]))
    if np.ptp(raw) < 10 * noise:
        raise InputError(f"the reading is constant but for noise; is the sensor wired to {job.name}?")
    checks, notes = slope_findings(job, slope)
    bolt_checks, bolt_notes = _bolt_findings(job, reference.min(), reference.max())
    if job.through_zero:
        null = _fitted_null(job, raw, reference, null)
    readings, span = job.readings(raw, null), float(np.ptp(reference))
    resolution = _resolution(job, raw, reference) * span
    fit = fit_points(readings, reference, job.degree, resolution=resolution)
    if job.through_zero:  # the null has taken up the constant, whose standard error is now the null's
        fit = fit.model_copy(update={"through_zero": True, "coefficients": (0.0, *fit.coefficients[1:])})
    tolerance = size_of(job.tolerance, span)
    checks = [*tolerance_checks(fit, tolerance, job.dimension), *checks, *bolt_checks]
    covers = span / job.planned_span if job.planned_span else None

    def of_reference(value: float) -> float:
        return size_of(job.reference_uncertainty, value) if job.reference_uncertainty else 0.0

    def combined(of_fit: float, value: float) -> float:
        return math.hypot(of_fit, 2 * noise * span / np.ptp(raw), of_reference(value))

    proof_load = proof_uncertainty = slope_uncertainty = None
    if job.bolt:
        proof_load = job.bolt.proof_load
        beyond = extrapolated_uncertainty(readings, reference, job.degree, proof_load / slope, resolution)
        proof_uncertainty = combined(max(beyond, fit.uncertainty), proof_load)
    if job.degree == 1:
        of_fit = coverage_factor(len(points) - 2) * fit.standard_errors[1]
        slope_uncertainty = math.hypot(of_fit, slope * of_reference(span) / span)
    return job.calibration(
        passed=all(check.passed for check in checks),
        null=null,
        coefficients=fit.coefficients,
        valid_range=fit.valid_range,
        uncertainty=combined(fit.uncertainty, max(span, *np.abs(fit.valid_range))),
        slope_uncertainty=slope_uncertainty,
        proof_load=proof_load,
        proof_uncertainty=proof_uncertainty,
        method=_method(job),
        checks=checks,
        tolerance=tolerance / span,
        covers=covers,
        notes=[*notes, *bolt_notes, *_fit_notes(job, fit, reference, covers), *origin],
        fit=fit,
        points=points,
        set_aside=set_aside,
    )
