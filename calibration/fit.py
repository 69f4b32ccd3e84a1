"""Least-squares fits of a reference against a reading, and what the residuals say of the sensor."""

import math
from dataclasses import dataclass

import numpy as np
from pydantic import BaseModel, ConfigDict

from calibration.resolution import table_resolution
from daq.arrays import Array, Indices, Mask
from daq.errors import InputError

MAX_DEGREE = 10
_COVERAGE = 0.95
_FALSE_ALARMS = 0.01  # the chance of naming an outlier among points that have none
_SAME_LEVEL = 0.02  # of the span
# The chance of allowing for a curve in points that are straight. It is generous, since a missed curve
# costs more than a wide interval, and it keeps the coverage for straight points below 98%.
_FALSE_CURVES = 0.4


class Fit(BaseModel):
    """A polynomial with its statistics, in the units of the points. Errors are in the reference's unit."""

    model_config = ConfigDict(frozen=True, defer_build=True, allow_inf_nan=False)

    coefficients: tuple[float, ...]  # constant first
    standard_errors: tuple[float, ...]
    through_zero: bool
    residual_sd: float
    r_squared: float
    residuals: tuple[float, ...]  # reference less fit
    nonlinearity: float  # from the best straight line, whatever the degree
    hysteresis: float | None  # None unless a level was met both rising and falling
    repeatability: float | None  # None unless a level was met twice from the same side
    reading_range: tuple[float, float]
    valid_range: tuple[float, float]  # of the reference
    outliers: tuple[int, ...]  # points, from 0; they are part of the fit
    uncertainty: float  # expanded, from the points' scatter and resolution alone
    resolution: float | None = None  # one step of the reading; older entries have none

    @property
    def span(self) -> float:
        return self.valid_range[1] - self.valid_range[0]

    @property
    def shape(self) -> str:
        degree = len(self.coefficients) - 1
        name = "line" if degree == 1 else f"polynomial of degree {degree}"
        return f"{name} through zero" if self.through_zero else name

    @property
    def errors(self) -> dict[str, float | None]:
        """The figures that a tolerance applies to. A polynomial takes up the nonlinearity."""
        return {
            "largest residual": max(map(abs, self.residuals)),
            **({"nonlinearity": self.nonlinearity} if len(self.coefficients) == 2 else {}),
            "hysteresis": self.hysteresis,
            "repeatability": self.repeatability,
        }


@dataclass(frozen=True)
class _Solution:
    """Solved by QR in z = (reading - centre) / size, which keeps the powers well apart."""

    centre: float
    size: float
    powers: Indices
    weights: Array  # of the powers of z
    root: Array  # times its transpose, the weights' covariance for a unit residual variance
    residuals: Array
    resolution: float = 0.0

    @property
    def freedom(self) -> int:
        return len(self.residuals) - len(self.powers)

    @property
    def sd(self) -> float:
        return math.sqrt(self.residuals @ self.residuals / self.freedom)

    @property
    def scatter(self) -> float:
        """The residual SD, or that of rounding if it is larger. The first includes the second."""
        return max(self.sd, self.resolution / math.sqrt(12))

    def basis(self, reading: Array) -> Array:
        return np.asarray(((reading - self.centre) / self.size)[:, None] ** self.powers, dtype=np.float64)

    def to_plain_powers(self) -> Array:
        matrix = np.zeros((self.powers[-1] + 1, len(self.powers)))
        for column, power in enumerate(self.powers.tolist()):
            for row in range(power + 1):
                share = math.comb(power, row) * (-self.centre / self.size) ** (power - row)
                matrix[row, column] = share / np.float64(self.size) ** row
        return matrix

    def uncertainty(self, readings: Array) -> float:
        """Give the widest prediction interval of the change between two of these readings."""
        spread = self.basis(readings) @ self.root
        of_curve = np.square(spread[:, None] - spread[None]).sum(axis=2).max()
        return max(coverage_factor(self.freedom) * self.scatter * math.sqrt(2 + of_curve), self.resolution)


def _student(freedom: int, probability: float) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(freedom, probability))


def coverage_factor(freedom: int) -> float:
    """Give the number of standard errors in half of a 95% interval."""
    return _student(freedom, (1 + _COVERAGE) / 2)


def _solve(
    reading: Array, reference: Array, degree: int, through_zero: bool, resolution: float = 0.0
) -> _Solution:
    centre = 0.0 if through_zero else float(reading.min() / 2 + reading.max() / 2)
    size, powers = float(np.abs(reading - centre).max()), np.arange(int(through_zero), degree + 1)
    basis = ((reading - centre) / size)[:, None] ** powers
    q, r = np.linalg.qr(basis)
    weights = np.linalg.solve(r, q.T @ reference)
    return _Solution(centre, size, powers, weights, np.linalg.inv(r), reference - basis @ weights, resolution)


def _check_points(reading: Array, reference: Array, degree: int, through_zero: bool) -> None:
    if not 1 <= degree <= MAX_DEGREE:
        raise InputError(f"the degree must be from 1 to {MAX_DEGREE}, not {degree}")
    coefficients = degree if through_zero else degree + 1
    needed = max(coefficients + 1, 3)
    if len(reading) < needed:
        raise InputError(f"too few points: {len(reading)}, and a fit of degree {degree} needs {needed}")
    for name, values in (("reading", reading), ("reference", reference)):
        if not (np.abs(values) < 1e25).all():
            raise InputError(f"a {name} is not a number, or is too large to be one that was measured")
        if np.ptp(values) <= max(1e-12 * np.abs(values).max(), 1e-25):
            raise InputError(f"the {name} is constant, so nothing can be fitted")
    if (different := len(np.unique(reading))) <= degree:
        raise InputError(f"too few different readings: {different}, and degree {degree} needs {degree + 1}")


def rising(reference: Array) -> Mask:
    """Tell which points were reached from below. A jump back to the start begins a new rising run."""
    values, span = reference.tolist(), float(np.ptp(reference))
    from_below = np.empty(len(values), dtype=np.bool_)
    moved = (value > values[0] for value in values if abs(value - values[0]) > _SAME_LEVEL * span / 4)
    is_rising, anchor = next(moved, True), values[0]
    for i, value in enumerate(values):
        if abs(value - anchor) > _SAME_LEVEL * span / 4:
            restarts = (
                abs(value - anchor) > 0.9 * span and i + 1 < len(values) and (value > anchor) != is_rising
            )
            if not restarts:
                is_rising = value > anchor
            anchor = value
        from_below[i] = is_rising
    return from_below


def _levels(reference: Array) -> list[Indices]:
    """Group the points whose references are about the same."""
    order = np.argsort(reference)
    ordered, width, start, groups = reference[order], _SAME_LEVEL * np.ptp(reference), 0, []
    while start < len(order):
        end = int(np.searchsorted(ordered, ordered[start] + width, side="right"))
        groups.append(order[start:end])
        start = end
    return groups


def _sensor_errors(reference: Array, residuals: Array, from_line: Array) -> dict[str, float | None]:
    is_rising = rising(reference)
    passes = np.concatenate([[0], np.cumsum(is_rising[1:] != is_rising[:-1])])
    passes += np.concatenate([[0], np.cumsum(np.abs(np.diff(reference)) > 0.9 * np.ptp(reference))])
    bends, loops, repeats = [], [], []
    for level in _levels(reference):
        sides = [side for side in (level[is_rising[level]], level[~is_rising[level]]) if len(side)]
        bends.append(abs(float(np.mean([from_line[side].mean() for side in sides]))))
        if len(sides) == 2:
            loops.append(abs(float(residuals[sides[0]].mean() - residuals[sides[1]].mean())))
        for side in sides:
            visits = [residuals[side[passes[side] == run]].mean() for run in np.unique(passes[side])]
            repeats += [float(np.ptp(visits))] if len(visits) > 1 else []
    return {
        "nonlinearity": max(bends),
        "hysteresis": max(loops, default=None),
        "repeatability": max(repeats, default=None),
    }


def _outliers(solution: _Solution, reading: Array, span: float) -> list[int]:
    """Test each externally studentized residual, with Bonferroni's allowance for their number."""
    if solution.freedom < 2:
        return []
    residuals = solution.residuals
    free = np.maximum(1 - np.square(solution.basis(reading) @ solution.root).sum(axis=1), 1e-12)
    others = np.maximum(residuals @ residuals - residuals**2 / free, 0) / (solution.freedom - 1)
    limit = _student(solution.freedom - 1, 1 - _FALSE_ALARMS / (2 * len(reading)))
    far = np.abs(residuals) > np.maximum(limit * np.sqrt(others * free), 1e-6 * span)
    return [int(index) for index in np.flatnonzero(far)]


def fit_points(
    reading: Array, reference: Array, degree: int = 1, through_zero: bool = False, resolution: float = 0.0
) -> Fit:
    """Fit the reference as a polynomial of the reading. Points come in the order they were taken.

    `resolution` is one step of the reading, in the reference's unit. No error is stated finer than it allows.
    """
    _check_points(reading, reference, degree, through_zero)
    solution = _solve(reading, reference, degree, through_zero, resolution)
    plain, residuals = solution.to_plain_powers(), solution.residuals
    return Fit(
        coefficients=(plain @ solution.weights).tolist(),
        standard_errors=(solution.scatter * np.linalg.norm(plain @ solution.root, axis=1)).tolist(),
        through_zero=through_zero,
        residual_sd=solution.sd,
        r_squared=1 - residuals @ residuals / np.square(reference - reference.mean()).sum(),
        residuals=residuals.tolist(),
        reading_range=(reading.min(), reading.max()),
        valid_range=(reference.min(), reference.max()),
        outliers=tuple(_outliers(solution, reading, float(np.ptp(reference)))),
        uncertainty=solution.uncertainty(np.linspace(reading.min(), reading.max(), 21)),
        resolution=resolution,
        **_sensor_errors(reference, residuals, _solve(reading, reference, 1, False).residuals),
    )


def fit_table(reading: Array, reference: Array, degree: int = 1, through_zero: bool = False) -> Fit:
    """Fit two columns. The standard errors are the usual ones, but the uncertainty heeds rounding."""
    plain = fit_points(reading, reference, degree, through_zero)
    resolution = table_resolution(reading, reference) * plain.span
    rounded = fit_points(reading, reference, degree, through_zero, resolution)
    return rounded.model_copy(update={"standard_errors": plain.standard_errors})


def coefficients_of(reading: Array, reference: Array, degree: int = 1) -> Array:
    """Give a fit's coefficients alone, constant first."""
    _check_points(reading, reference, degree, False)
    solution = _solve(reading, reference, degree, False)
    return solution.to_plain_powers() @ solution.weights


def extrapolated_uncertainty(
    reading: Array, reference: Array, degree: int, at: float, resolution: float = 0.0
) -> float:
    """Give the uncertainty of the change from a reading of nothing to one beyond the points.

    If the points hint at a curve, a fit of the next degree gives the interval, and its distance from the
    fit in use is added.
    """
    used, there = _solve(reading, reference, degree, False, resolution), np.array([0.0, at])
    if used.freedom < 2 or len(np.unique(reading)) < degree + 2:
        return used.uncertainty(there)
    bent = _solve(reading, reference, degree + 1, False, resolution)
    error = bent.scatter * float(np.linalg.norm(bent.root[-1]))
    if abs(bent.weights[-1]) <= _student(bent.freedom, 1 - _FALSE_CURVES / 2) * error:
        return used.uncertainty(there)
    apart = np.diff(bent.basis(there) @ bent.weights - used.basis(there) @ used.weights).item()
    return max(abs(float(apart)) + bent.uncertainty(there), used.uncertainty(there))
