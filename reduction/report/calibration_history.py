"""The report's table of each calibrated sensor before and after the test."""

from calibration.provenance import Recheck
from reduction.pipeline import Results
from reduction.report.table import Table, mixed

_LABELS = {
    "channel": "Channel",
    "sensor": "Sensor",
    "date": "Calibrated",
    "due": "Due",
    "unit": "Unit",
    "hysteresis": "Hysteresis",
    "repeatability": "Repeatability",
    "recheck": "Checked again",
    "drift": "Drift (%)",
    "outcome": "Outcome",
}


def _outcome(recheck: Recheck) -> str:
    if not recheck.passed:
        return "failed"
    return "drifted" if abs(recheck.drift) > recheck.tolerance else "agrees"


def reference_remark(results: Results) -> str:
    """Name the channels whose stated uncertainty leaves out the reference's own; "" if there are none."""
    names = [
        conversion.channel
        for conversion in (results.deriver.conversions if results.deriver else ())
        if conversion.uncertainty and conversion.provenance and not conversion.provenance.includes_reference
    ]
    if not names:
        return ""
    return f"the stated uncertainty of {', '.join(names)} leaves out the reference's own, which is not known"


def calibration_history(results: Results) -> Table:
    rows = []
    for conversion in results.deriver.conversions if results.deriver else ():
        if results.deriver is None or (source := conversion.provenance) is None:
            continue
        signal, recheck = (
            results.history.signals[results.deriver.signal_of[conversion.channel]],
            source.recheck,
        )
        errors = (
            None if error is None else error / signal.scale
            for error in (source.hysteresis, source.repeatability)
        )
        later = (
            (str(recheck.date), round(100 * recheck.drift, 2), _outcome(recheck))
            if recheck
            else (None, None, "no later check found")
        )
        rows.append(
            (
                conversion.channel,
                source.sensor,
                str(source.date),
                str(source.due),
                signal.unit,
                *errors,
                *later,
            )
        )
    note = "Drift is the change of sensitivity from the calibration that held at the test to the next one."
    if remark := reference_remark(results):
        note += f" {remark[0].upper()}{remark[1:]}."
    return Table.of(
        "calibration_history", "Calibrations before and after the test", mixed(_LABELS), rows, note
    )
