"""Warnings about calibrations: a nominal scale, a failed check, drift across the test, or a due date."""

from calibration import provenance
from reduction.derive.record import DerivedRecord
from reduction.model.warnings import RecordWarning

_CALIBRATE_AGAIN = "Calibrate the sensor again; if an entry is a mistake, move it out of the register"
_REPAIRS = {
    provenance.NOMINAL: "Calibrate the sensor, or enter its maker's sheet, and reduce with --recalibrate",
    provenance.DRIFT: "Find out when the sensor changed, or move a mistaken entry out of the register",
    provenance.FAILED_SHUNT: "Mend the wiring, check the channel again, and reduce with --recalibrate",
}


def calibration_warnings(record: DerivedRecord) -> list[RecordWarning]:
    """Pass on the doubts that each conversion carries. A remark names no signal, so no result rests on it."""
    if (deriver := record.deriver) is None:
        return []
    warnings = []
    for conversion in deriver.conversions:
        name = conversion.channel
        for doubt in conversion.doubts:
            signals = () if doubt.is_remark else (deriver.signal_of[name], *deriver.dependents(name))
            repair = _REPAIRS.get(doubt.kind, _CALIBRATE_AGAIN)
            warnings.append(RecordWarning(doubt.kind, name, f"{name}: {doubt.text}", signals, repair=repair))
    return warnings
