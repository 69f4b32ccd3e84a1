"""The eight-bolt stiffened plate of the Oklahoma finite element study, as a splice or a tee-hanger."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from calibration.bolts import Grade
from daq.sections import Force, Length, Moment, Offset, Section, Stress
from daq.units import INCH, KIP, KSI
from reduction.model.members import Member
from reduction.predictions.base import Curve, Predictions
from reduction.predictions.basis import Study
from reduction.predictions.eight_bolt_fits import FittedPlate
from reduction.predictions.sheet import Sheet, Symbol, need, require

EFFECTIVE_BOLTS = 6.8  # four near bolts, and four far bolts at 0.7
# Table 3.2 in inches, and the ratio to bp in the finite element cases.
_RANGES = {
    "tp": ((0.5, 3), (0.0622, 0.288)),
    "pf": ((1.125, 2.5), (0.159, 0.240)),
    "db": ((0.625, 1.5), (0.0895, 0.144)),
    "ts": ((0.3125, 1), (0.0358, 0.0801)),
    "g": ((3.5, 7.5), (0.476, 0.602)),
}
# Table 3.3: the plates that go with each bolt diameter, in inches.
_PLATES = {
    0.625: (0.5, 1.25),
    0.75: (0.5, 1.5),
    0.875: (0.625, 1.75),
    1.0: (0.625, 2),
    1.125: (0.75, 2.25),
    1.25: (1, 2.5),
    1.5: (1, 3),
}
_LIMITS = {
    "separation": "one plate separates 0.02 in",
    "stress": "plate bending stress reaches 36 ksi",
    "Tnm": "a near bolt reaches its capacity",
    "bolts": "6.8 bolts reach their capacity; tees broke at 0.76 to 0.93 of it",
}
_AT_LOAD = {
    "F": Symbol("force", "the flange force at which the values below hold"),
    "Tu": Symbol("force", "demand on one bolt, F/6.8"),
    "db_required": Symbol("length", "bolt diameter that Tu requires"),
    "tp1": Symbol("length", "thickness for 0.02 in separation"),
    "tp2": Symbol("length", "thickness for 36 ksi"),
    "tp_required": Symbol("length", "the greater of tp1 and tp2; round it up"),
    "Tnm": Symbol("force", "near-bolt force without bending, as a gauged bolt reads"),
    "delta": Symbol("length", "separation of one plate (refit)"),
    "sy": Symbol("stress", "peak plate stress sy (refit)"),
    "sx": Symbol("stress", "peak plate stress sx (refit, very loose)"),
    "Tn": Symbol("force", "near-bolt force with bending (refit)"),
    "Tnm_refit": Symbol("force", "Tnm (refit)"),
    "delta_simple": Symbol("length", "delta by the simplified equation"),
    "sy_simple": Symbol("stress", "sy by the simplified equation"),
    "tp1_simple": Symbol("length", "tp1 by the simplified equation"),
    "tp2_simple": Symbol("length", "tp2 by the simplified equation"),
    "Tnm_simple": Symbol("force", "Tnm by the simplified equation; not for comparing with tests"),
}
_SYMBOLS = {
    **{
        f"F_{limit}": Symbol("force", meaning, "flange_force" if limit in ("Tnm", "bolts") else None)
        for limit, meaning in _LIMITS.items()
    },
    **{f"M_{limit}": Symbol("moment", f"the moment at F_{limit}") for limit in _LIMITS},
    "bolt_capacity": Symbol("force", "88 ksi on the shank area"),
    "pe": Symbol("length", "effective pitch"),
    "ge": Symbol("length", "effective gage"),
    **_AT_LOAD,
}


class MeasuredPlate(Section):
    tp: Length | None = None
    pf: Length | None = None
    ts: Length | None = None
    g: Length | None = None
    bp: Length | None = None
    ws: Offset | None = None


class PlateCoupon(Section):
    plate_yield_stress: Stress | None = None


class EightBoltRegression(Study):
    """No strength enters the regressions, so the materials only decide what is warned of."""

    tp: Length
    pf: Length
    db: Length
    ts: Length
    g: Length
    bp: Length
    ws: Offset
    plate_yield_stress: Stress = 36 * KSI
    bolt_grade: Grade = "A325"
    F: Force | None = None
    M: Moment | None = None
    measured: MeasuredPlate = MeasuredPlate()
    tested: PlateCoupon = PlateCoupon()

    def fitted(self) -> FittedPlate:
        pe = self.pf - self.db / 4 - self.ws  # Eq. 5.2.3
        ge = self.g / 2 - self.db / 4 - self.ts / 4  # Eq. 5.2.4
        require(pe > 0, "pf", "pe = pf - db/4 - ws must be greater than zero")
        require(self.g > self.db + self.ts, "g", "the bolts would cut the stiffener")
        require(self.g + self.db < self.bp, "g", "the bolts would lie off the plate")
        return FittedPlate(*(x / INCH for x in (self.tp, self.pf, self.db, self.ts, self.g, self.bp, pe, ge)))

    def calculate(self, beam: Member | None, column: Member | None) -> Predictions:
        require(not (self.F and self.M), "F", "give either the flange force F or the moment M")
        plate = self.fitted()
        sheet = Sheet("Eight-bolt stiffened end plate, by the Oklahoma finite element regressions", _SYMBOLS)
        capacity = 88 * math.pi * plate.db**2 / 4
        limits = {
            "separation": plate.separation_force(),
            "stress": plate.stress_force(),
            "Tnm": plate.bolt_force(capacity),
            "bolts": EFFECTIVE_BOLTS * capacity,
        }
        sheet.put(pe=plate.pe * INCH, ge=plate.ge * INCH, bolt_capacity=capacity * KIP)
        for limit, force in limits.items():
            sheet.put(**{f"F_{limit}": force * KIP})
            if beam:
                sheet.put(**{f"M_{limit}": force * KIP * beam.flange_spacing})
            else:
                sheet.remark(f"M_{limit}", "needs a beam")
        sheet.remark("F_Tnm", "solving for F magnifies the fit's error over fivefold")
        if F := self.M / need(beam, "beam").flange_spacing if self.M else self.F:
            _at_load(sheet, plate, F / KIP)
        else:
            sheet.remark(" ".join(_AT_LOAD), "needs F or M")
        # The analyses stepped by a twentieth of all eight bolts' capacity, and none passed 0.02 in.
        top = min(8 * capacity, limits["separation"])
        sheet.curves += _curves(plate, min(8 * capacity, top * 2) / 20, top)
        self._check_ranges(sheet, plate)
        sheet.notes += [
            "Valid for A36 plate, A325 bolts, static load and pure moment.",
            "Values marked refit come from a reconstruction of five lost equations. Against the analyses, "
            "they run 0.55 to 1.76 for separation and 0.84 to 1.13 for Tnm.",
        ]
        return sheet.finish(sheet.least(" ".join(f"F_{limit}" for limit in limits)))

    def _check_ranges(self, sheet: Sheet, plate: FittedPlate) -> None:
        sheet.check_range("bp", self.bp, 6, 16)
        for key, (inches, ratios) in _RANGES.items():
            sheet.check_range(key, getattr(self, key), *inches)
            sheet.check_range(f"{key}/bp", getattr(self, key) / self.bp, *ratios, unit=1)
        for db, thicknesses in _PLATES.items():
            if abs(db - plate.db) < 1 / 16:
                sheet.check_range("for this bolt, tp", self.tp, *thicknesses)
        sheet.warn_if(
            self.bolt_grade != "A325", "the regressions hold for A325 bolts only, and ignore the grade"
        )
        sheet.warn_if(
            abs(self.plate_yield_stress / KSI - 36) > 0.5,
            "the regressions hold for a 36 ksi (248 MPa) plate, and ignore plate_yield_stress",
        )


def _at_load(sheet: Sheet, plate: FittedPlate, F: float) -> None:
    Tu = F / EFFECTIVE_BOLTS
    inches = {
        "db_required": math.sqrt(4 * Tu / (88 * math.pi)),
        "tp1": plate.tp1(F),
        "tp2": plate.tp2(F),
        "tp_required": max(plate.tp1(F), plate.tp2(F)),
        "delta": plate.refit("delta", F),
        "delta_simple": plate.delta_simple(F),
        "tp1_simple": plate.tp1_simple(F),
        "tp2_simple": plate.tp2_simple(F),
    }
    kips = {"F": F, "Tu": Tu, "Tnm": plate.Tnm(F), "Tnm_simple": plate.Tnm_simple(F)}
    kips |= {"Tn": plate.refit("Tn", F), "Tnm_refit": plate.refit("Tnm", F)}
    stresses = {"sy": plate.refit("sy", F), "sx": plate.refit("sx", F), "sy_simple": plate.sy_simple(F)}
    for values, unit in ((inches, INCH), (kips, KIP), (stresses, KSI)):
        sheet.put(**{symbol: value * unit for symbol, value in values.items()})
    sheet.warn_if(inches["tp_required"] > plate.tp, "the plate is too thin for F: see tp_required")
    sheet.warn_if(max(sheet["Tnm"], sheet["Tu"]) > sheet["bolt_capacity"], "the bolts are too small for F")
    sheet.warn_if(
        inches["delta"] > 0.02, "delta is over 0.02 in (0.5 mm), beyond every analysis that was fitted"
    )


def _curves(plate: FittedPlate, low: float, high: float) -> list[Curve]:
    forces = np.linspace(low, high, 60)
    fits: list[tuple[str, str, str, float, Callable[[float], float]]] = [
        ("Separation of one plate, refit", "separation", "length", INCH, partial(plate.refit, "delta")),
        ("Plate stress sy, refit", "plate_stress", "stress", KSI, partial(plate.refit, "sy")),
        ("Near bolt, Tnm", "near_bolts", "force", KIP, plate.Tnm),
    ]
    return [
        Curve(
            label,
            "flange_force",
            signal,
            forces * KIP,
            unit * np.array([fit(F) for F in forces]),
            "force",
            kind,
        )
        for label, signal, kind, unit, fit in fits
    ]
