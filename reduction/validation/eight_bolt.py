"""The worked example and predicted forces of the eight-bolt finite element study."""

from collections.abc import Iterator
from dataclasses import replace

from daq.units import INCH, KIP
from reduction.predictions.eight_bolt_fits import FittedPlate
from reduction.validation.check import PublishedCheck, inches, predict, same, table, values

_BEAM = {
    "depth": "24 in",
    "flange_width": "12 in",
    "flange_thickness": "0.775 in",
    "web_thickness": "0.468 in",
}
_PLATE = {"tp": 1.125, "pf": 1.375, "db": 0.875, "ts": 0.5, "g": 5.5, "bp": 12.0}
_KIND = {"kind": "eight-bolt-regression", "ws": "3/16 in"}
_FORCES = {"F_separation_kip": "F_separation", "F_headed_sigma_y_kip": "F_stress", "F_Tnm_kip": "F_Tnm"}


def _example(moment: int) -> dict[str, float]:
    sizes = {key: f"{size} in" for key, size in _PLATE.items()}
    return values(predict(_KIND | sizes | {"M": f"{moment} kip*ft"}, beam=_BEAM))


def design_example() -> Iterator[PublishedCheck]:
    found = _example(637)
    for moment, symbol, computed, printed, unit in (
        (637, "F", found["F"], "329.1", "kip"),
        (750, "F", _example(750)["F"], "387.5", "kip"),
        (840, "F", _example(840)["F"], "434", "kip"),
        (637, "Tu", found["Tu"], "48.4", "kip"),
        (637, "pe", found["pe"], "0.969", "in"),
        (637, "ge", found["ge"], "2.41", "in"),
    ):
        yield PublishedCheck(
            f"M = {moment} kip*ft", symbol, computed, printed, unit, "Sec. 5.3", headline=True
        )

    plate, F, rounded = FittedPlate(**_PLATE, pe=0.969, ge=2.41), 329.1, "pe and ge rounded as printed"
    step = PublishedCheck("F = 329.1 kip", "", None, "", "in", "Secs. 5.3, 5.4", note=rounded, headline=True)
    larger, bolt = replace(step, case="F = 387.5 kip"), replace(step, unit="kip")
    own_exponent = replace(step, note="with the example's exponent, 0.570")
    contradicted = replace(step, conflict="Eq. 5.4.4 has the exponent 0.594; the example uses 0.570")
    misquoted = replace(larger, conflict="the value quoted matches Eq. 5.4.2 instead")
    for check, symbol, computed, printed in (
        (step, "tp1", plate.tp1(F) * INCH, "1.197"),
        (step, "tp2", plate.tp2(F) * INCH, "0.925"),
        (larger, "tp2", plate.tp2(387.5) * INCH, "1.04"),
        (bolt, "Tnm", plate.Tnm(F) * KIP, "52.0"),
        (replace(step, percent=1.0), "tp1_simple", plate.tp1_simple(F) * INCH, "1.00"),
        (own_exponent, "tp2_simple", plate.tp2_simple(F, 0.570) * INCH, "1.05"),
        (contradicted, "tp2_simple", plate.tp2_simple(F) * INCH, "1.05"),
        (misquoted, "tp2_simple", plate.tp2_simple(387.5, 0.570) * INCH, "1.12"),
        (bolt, "Tnm_simple", replace(plate, tp=1.0).Tnm_simple(F) * KIP, "51.9"),
    ):
        yield replace(check, quantity=symbol, computed=computed, printed=printed)


def predicted_forces() -> Iterator[PublishedCheck]:
    tests = {row["test"]: row for row in table("eight-bolt-tests")}
    conflict = "the table gives neither its welds (3/16 in here) nor its bolt strength"
    for row in table("eight-bolt-predicted-forces"):
        found = values(predict(_KIND | inches(tests[row["test"]], **same(" ".join(_PLATE)))))
        for column, symbol in _FORCES.items():
            yield PublishedCheck(
                row["test"], symbol, found[symbol], row[column], "kip", "Table 4.6", conflict=conflict
            )
