"""A calibration in words and in the user's units, for the terminal, the console and the certificate."""

from typing import NamedTuple

import numpy as np

from calibration.conversion import Conversion, Converter
from calibration.entries import Calibration, CalibrationCheck, Change
from daq.arrays import Array
from daq.units import UnitSystem, number_text, parse_unit


class Shown(NamedTuple):
    """A calibration's points and coefficients in the units that people read."""

    reading_unit: str
    unit: str
    readings: Array
    references: Array
    residuals: Array
    coefficients: Array
    standard_errors: Array | None


def shown(calibration: Calibration) -> Shown:
    wiring, units, fit = calibration.wiring, UnitSystem(calibration.units), calibration.fit
    reading_unit = "µε" if wiring.kind == "strain" else wiring.raw_unit
    per_reading, per_value = parse_unit(reading_unit).factor, units.scale(calibration.dimension)
    to_reading = Conversion(
        channel="",
        raw_unit=wiring.raw_unit,
        dimension="",
        null=calibration.null,
        terms=wiring.terms(calibration.gain),
    )
    scales = per_reading ** np.arange(len(calibration.coefficients)) / per_value
    return Shown(
        reading_unit,
        units.unit(calibration.dimension),
        Converter([to_reading])(np.array([[point.raw for point in calibration.points]]))[0] / per_reading,
        np.array([point.reference for point in calibration.points]) / per_value,
        np.array(fit.residuals if fit else []) / per_value,
        np.array(calibration.coefficients) * scales,
        np.array(fit.standard_errors) * scales if fit else None,
    )


def verdict(calibration: Calibration) -> str:
    """Say "passed" or "FAILED", with whatever keeps it from being a plain pass."""
    caveats = ["simulated"] * calibration.simulated
    if calibration.is_partial:
        caveats.append(f"{calibration.covers:.0%} of the range")
    if calibration.passed and calibration.change and calibration.has_drifted:
        caveats.append(f"DRIFTED {calibration.change.drift:+.1%}")
    return ("passed" if calibration.passed else "FAILED") + f" ({', '.join(caveats)})" * bool(caveats)


def share_text(share: float) -> str:
    return f"{share * 100:.3g}%"


def slope_text(calibration: Calibration) -> str:
    view = shown(calibration)
    return f"{number_text(view.coefficients[1], 6)} {view.unit} per {view.reading_unit}"


def change_text(change: Change) -> str:
    side = "BEYOND" if change.is_excessive else "within"
    return (
        f"{change.drift:+z.2%} since {change.since} of {change.date:%Y-%m-%d}, "
        f"{side} the tolerance of {share_text(change.tolerance)}"
    )


def _size(value: float, dimension: str, units: UnitSystem) -> str:
    return f"{value:.1%}" if dimension == "ratio" else units.text(value, dimension, 3)


def check_row(check: CalibrationCheck, units: UnitSystem) -> list[str]:
    value, limit = (_size(value, check.dimension, units) for value in (check.value, check.limit))
    return [
        check.name.capitalize().replace("e x a", "E x A"),
        value,
        limit,
        "ok" if check.passed else "FAILS",
    ]


def result_rows(calibration: Calibration) -> list[list[str]]:
    """List the coefficients, the range and the uncertainty as pairs of a name and its text."""
    view, units, fit = shown(calibration), UnitSystem(calibration.units), calibration.fit

    def text(value: float, digits: int = 4) -> str:
        return units.text(value, calibration.dimension, digits)

    rows = [["Fit", f"{fit.shape}, {len(calibration.points)} points" if fit else "the maker's sensitivity"]]
    if fit and fit.through_zero and fit.standard_errors[0]:
        null = f"{number_text(calibration.null, 6)} {calibration.wiring.raw_unit}"
        rows.append(["Fitted null", f"{null}, worth ± {text(fit.standard_errors[0], 2)}"])
    for power, coefficient in enumerate(view.coefficients):
        if power or coefficient or not (fit is None or fit.through_zero):
            error = (
                "" if view.standard_errors is None else f" ± {number_text(view.standard_errors[power], 2)}"
            )
            divisor = f"({view.reading_unit})^{power}" if power > 1 else view.reading_unit
            per = f" per {divisor}" if power else ""
            name = ("Constant", "Slope")[power] if power < 2 else f"Power {power}"
            rows.append([name, f"{number_text(coefficient, 7)}{error} {view.unit}{per}"])
    if calibration.slope_uncertainty:
        share = abs(calibration.slope_uncertainty / calibration.coefficients[1])
        rows.append(["Slope, at 95%", f"± {number_text(share * 100, 2)}%"])
    if fit:
        rows.append(["Residual SD", text(fit.residual_sd, 2)])
        rows += [["Resolution", text(fit.resolution, 2)]] if fit.resolution else []
        for name, value, needs in (
            ("Hysteresis", fit.hysteresis, "a way back"),
            ("Repeatability", fit.repeatability, "a second run"),
        ):
            rows.append([name, f"not measured: it needs {needs}" if value is None else text(value, 2)])
    if calibration.valid_range:
        rows.append(["Valid range", " to ".join(map(text, calibration.valid_range))])
    stated = f"± {text(calibration.uncertainty, 2)}" if calibration.uncertainty else "not stated"
    rows.append(["Uncertainty", f"{stated} in that range" if calibration.proof_load else stated])
    if calibration.proof_load and calibration.proof_uncertainty:
        beyond = (
            f"± {text(calibration.proof_uncertainty, 2)} up to the proof load, {text(calibration.proof_load)}"
        )
        rows.append(["Extrapolated", beyond])
    if calibration.uncertainty and not calibration.includes_reference:
        rows.append(["Left out", "the reference's own uncertainty, which is not known"])
    if calibration.change:
        rows.append(["Change", change_text(calibration.change)])
    return rows
