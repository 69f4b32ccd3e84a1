"""Least-squares fits of a reference against a reading, and what the residuals say of the sensor."""

import math
from dataclasses import dataclass

import numpy as np
from pydantic import BaseModel, ConfigDict

from daq.arrays import Array, Indices, Mask
from daq.errors import InputError

MAX_DEGREE = 10
_COVERAGE = 0.95
_FALSE_ALARMS = 0.01  # the chance of naming an outlier among points that have none
_SAME_LEVEL = 0.02  # of the span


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
    uncertainty: float  # expanded, from the points' scatter alone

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

    @property
    def freedom(self) -> int:
        return len(self.residuals) - len(self.powers)

    @property
    def sd(self) -> float:
        return math.sqrt(self.residuals @ self.residuals / self.freedom)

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
        return _student(self.freedom, (1 + _COVERAGE) / 2) * self.sd * math.sqrt(2 + of_curve)


def _student(freedom: int, probability: float) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(freedom, probability))


def _solve(reading: Array, reference: Array, degree: int, through_zero: bool) -> _Solution:
    centre = 0.0 if through_zero else float(reading.min() / 2 + reading.max() / 2)
    size, powers = float(np.abs(reading - centre).max()), np.arange(int(through_zero), degree + 1)
    basis = ((reading - centre) / size)[:, None] ** powers
    q, r = np.linalg.qr(basis)
    weights = np.linalg.solve(r, q.T @ reference)
    return _Solution(centre, size, powers, weights, np.linalg.inv(r), reference - basis @ weights)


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


def fit_points(reading: Array, reference: Array, degree: int = 1, through_zero: bool = False) -> Fit:
    """Fit the reference as a polynomial of the reading. Points come in the order they were taken."""
    _check_points(reading, reference, degree, through_zero)
    solution = _solve(reading, reference, degree, through_zero)
    plain, residuals = solution.to_plain_powers(), solution.residuals
    return Fit(
        coefficients=(plain @ solution.weights).tolist(),
        standard_errors=(solution.sd * np.linalg.norm(plain @ solution.root, axis=1)).tolist(),
        through_zero=through_zero,
        residual_sd=solution.sd,
        r_squared=1 - residuals @ residuals / np.square(reference - reference.mean()).sum(),
        residuals=residuals.tolist(),
        reading_range=(reading.min(), reading.max()),
        valid_range=(reference.min(), reference.max()),
        outliers=tuple(_outliers(solution, reading, float(np.ptp(reference)))),
        uncertainty=solution.uncertainty(np.linspace(reading.min(), reading.max(), 21)),
        **_sensor_errors(reference, residuals, _solve(reading, reference, 1, False).residuals),
    )


def extrapolated_uncertainty(reading: Array, reference: Array, degree: int, at: float) -> float:
    """Give the uncertainty of a fit through zero at a reading beyond its points.

    The next degree stands for the curvature that the points cannot rule out: its own interval
    there is added to its distance from the fit.
    """
    _check_points(reading, reference, degree + 1, True)
    used, bent = (_solve(reading, reference, order, True) for order in (degree, degree + 1))
    there = np.array([0.0, at])
    apart = (bent.basis(there) @ bent.weights - used.basis(there) @ used.weights)[1]
    return max(abs(float(apart)) + bent.uncertainty(there), used.uncertainty(there))
