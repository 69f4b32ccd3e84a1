"""What the bench found, for people and for scripts."""

from collections.abc import Sequence
from typing import Any

from calibration.entries import Calibration, CalibrationCheck, StrainCheck, Tightening
from calibration.fit import Fit
from calibration.pretension import PretensionProcedure
from calibration.register import Filed
from calibration.wording import check_row, result_rows, shown, slope_text, verdict
from daq.record import Column
from daq.units import UnitSystem, number_text
from strongfloor.bench.batch import Outcome, from_median
from strongfloor.cli.output import print_json, print_table

_FIT_METHOD = (
    "95% prediction interval of a change between two readings, never less than the resolution; "
    "the reference's own is left out"
)


def print_fit(
    fit: Fit, reading: Column, reference: Column, checks: Sequence[CalibrationCheck], as_json: bool
) -> None:
    passed = all(check.passed for check in checks) if checks else None
    if as_json:
        content = fit.model_dump() | {
            "outliers": [index + 1 for index in fit.outliers],
            "method": _FIT_METHOD,
            "passed": passed,
            "units": {"reading": reading.unit, "reference": reference.unit},
        }
        print_json(content)
        return
    print(f"{reference.title} against {reading.title}: {fit.shape}, {len(fit.residuals)} points\n")
    terms = enumerate(zip(fit.coefficients, fit.standard_errors, strict=True))
    rows = [[str(power), f"{value:.12g}", f"{error:.6g}"] for power, (value, error) in terms]
    print_table(["Power", "Coefficient", "Standard error"], rows)
    figures = {
        "residual SD": fit.residual_sd,
        **fit.errors,
        "resolution": fit.resolution or None,
        "uncertainty": fit.uncertainty,
    }
    verdicts = {check.name: "ok" if check.passed else "FAILS" for check in checks}
    print()
    print_table(
        ["", reference.unit, "Of the span", ""],
        (
            [
                name,
                number_text(value),
                "not measured" if value is None else f"{value / fit.span:.4%}",
                verdicts.get(name, ""),
            ]
            for name, value in figures.items()
        ),
    )
    print(f"\nValid from {fit.valid_range[0]:g} to {fit.valid_range[1]:g} {reference.unit}".rstrip())
    print(f"Uncertainty: {_FIT_METHOD}")


def calibration_json(filed: Filed[Calibration]) -> dict[str, Any]:
    calibration, view = filed.entry, shown(filed.entry)
    scale = UnitSystem(calibration.units).scale(calibration.dimension)
    fit, change = calibration.fit, calibration.change
    sizes = {
        **{
            key: getattr(fit, key, None)
            for key in ("residual_sd", "resolution", "hysteresis", "repeatability")
        },
        "uncertainty": calibration.uncertainty,
        "proof_uncertainty": calibration.proof_uncertainty,
    }
    return {
        "sensor": calibration.sensor,
        "passed": calibration.passed,
        "simulated": calibration.simulated,
        "date": calibration.date.isoformat(timespec="seconds"),
        "due": calibration.due.isoformat(),
        "coefficients": view.coefficients,
        "standard_errors": view.standard_errors,
        **{key: None if value is None else value / scale for key, value in sizes.items()},
        "valid_range": calibration.valid_range and [end / scale for end in calibration.valid_range],
        "slope_uncertainty": calibration.slope_uncertainty
        and abs(calibration.slope_uncertainty * view.coefficients[1] / calibration.coefficients[1]),
        "includes_reference": calibration.includes_reference,
        "covers": calibration.covers,
        "change": change and change.model_dump(mode="json") | {"excessive": change.is_excessive},
        "failures": [check.name for check in calibration.checks if not check.passed],
        "notes": calibration.notes,
        "units": {"reading": view.reading_unit, "reference": view.unit},
        "file": str(filed.path),
    }


def print_calibration(filed: Filed[Calibration], as_json: bool) -> None:
    if as_json:
        print_json(calibration_json(filed))
        return
    calibration = filed.entry
    print_table([calibration.sensor, verdict(calibration)], result_rows(calibration))
    if calibration.checks:
        print()
        units = UnitSystem(calibration.units)
        print_table(["", "Found", "Limit", ""], (check_row(check, units) for check in calibration.checks))
    for note in calibration.notes:
        print(f"Note: {note}")
    print(f"\nSaved as {filed.path}, with its certificate beside it.")


def print_batch(outcomes: Sequence[Outcome], as_json: bool) -> None:
    apart = from_median(outcomes)
    if as_json:
        bolts = [
            {"channel": outcome.channel, "sensor": outcome.sensor, "refused": outcome.refusal or None}
            | (calibration_json(outcome.filed) if outcome.filed else {"passed": False})
            | {"from_median": apart.get(outcome.sensor)}
            for outcome in outcomes
        ]
        print_json({"passed": all(bolt["passed"] for bolt in bolts), "bolts": bolts})
        return
    rows, notes = [], []
    for outcome in outcomes:
        if outcome.filed is None:
            rows.append([outcome.channel, outcome.sensor, "not calibrated", "", "", "", ""])
            continue
        entry = outcome.filed.entry
        rows.append(
            [
                *(outcome.channel, outcome.sensor, verdict(entry), slope_text(entry)),
                f"{apart[outcome.sensor]:+z.1%}" if outcome.sensor in apart else "",
                f"± {UnitSystem(entry.units).text(entry.proof_uncertainty or 0.0, 'force', 2)}",
                outcome.filed.name,
            ]
        )
        failures = [f"{check.name} is out of tolerance" for check in entry.checks if not check.passed]
        notes += [f"{outcome.sensor}: {note}" for note in (*failures, *entry.notes)]
    print_table(
        ["Channel", "Sensor", "Result", "Slope", "From the median", "To the proof load", "File"], rows
    )
    if any(outcome.filed and not outcome.filed.entry.includes_reference for outcome in outcomes):
        notes.append("the uncertainties leave out the reference's own, which is not known")
    for note in notes:
        print(f"Note: {note}")


def print_strain_check(filed: Filed[StrainCheck], as_json: bool) -> None:
    channels = {
        name: {
            "null": check.null,
            "expected": check.expected,
            "measured": check.measured,
            "gain": None if check.faults else check.gain,
            "calibrator": [{"expected": wanted * 1e6, "read": read * 1e6} for wanted, read in check.dialled],
            "faults": check.faults,
        }
        for name, check in filed.entry.channels.items()
    }
    if as_json:
        passed = not any(channel["faults"] for channel in channels.values())
        units = {"reading": "mV/V", "calibrator": "µε"}
        content = {"passed": passed, "simulated": filed.entry.simulated, "channels": channels, "units": units}
        print_json(content | {"file": str(filed.path)})
        return
    rows = [
        [
            name,
            *(number_text(value) for value in (check.null, check.expected, check.measured)),
            "–" if check.faults or check.gain is None else f"{check.gain:.4f}",
            f"FAILS: {'; '.join(check.faults)}" if check.faults else "ok",
        ]
        for name, check in filed.entry.channels.items()
    ]
    print_table(["Channel", "Null (mV/V)", "Shunt, expected", "Measured", "Gain", ""], rows)
    print(f"\nSaved as {filed.path}.")


def print_tightening(
    procedure: PretensionProcedure,
    units: UnitSystem,
    filed: Filed[Tightening],
    as_json: bool,
    uncalibrated: Sequence[str] = (),
) -> None:
    scale, unit = units.scale("force"), units.unit("force")

    def sized(force: float | None) -> float | None:
        return None if force is None else force / scale

    if as_json:
        bolts = {
            bolt.name: {
                "force": sized(bolt.force),
                "peak": sized(bolt.peak),
                "state": bolt.state,
                "turns": bolt.turns,
            }
            for bolt in procedure.bolts
        }
        content = {
            "passed": procedure.done and not uncalibrated,
            "minimum": sized(procedure.minimum),
            "bolts": bolts,
        }
        print_json(
            content | {"units": {"force": unit}, "simulated": filed.entry.simulated, "file": str(filed.path)}
        )
        return
    rows = [
        [
            bolt.name,
            *(number_text(sized(f)) for f in (bolt.force, bolt.minimum, bolt.peak)),
            f"{bolt.turns:.2f}",
            bolt.state,
        ]
        for bolt in procedure.bolts
    ]
    if uncalibrated:
        names = ", ".join(uncalibrated)
        print(f"NOT CALIBRATED: {names}, shown by the plan's nominal scale, which cannot prove a pretension")
    print_table(["Bolt", f"Force ({unit})", "Minimum", "Peak", "Turns", "State"], rows)
    print(f"\nSaved as {filed.path}.")
