"""A strip of shear end plate, tested alone as a tee on a rigid block (Hafez 1982)."""

import numpy as np

from daq.sections import Angle, Length, Offset, Section, Stress
from reduction.model.members import Member
from reduction.predictions.base import Curve, Predictions
from reduction.predictions.basis import Study
from reduction.predictions.shear_plate import HAFEZ_MODULUS, ShearPlateCoupons, TensionStrip
from reduction.predictions.sheet import Sheet, Symbol, require

_LAST_ANGLE = 0.6
_SYMBOLS = {
    "T_hinges": Symbol("force", "four plastic hinges form, before any membrane action"),
    "l": Symbol("length", "hinge span, weld toe to hole edge"),
    "T": Symbol("force", "force at the deformation angle alpha"),
}


class MeasuredTee(Section):
    t: Length | None = None
    b: Length | None = None
    g: Length | None = None
    w: Length | None = None
    hole: Length | None = None
    weld_leg: Offset | None = None


class TensionTee(Study):
    """`b` is the strip's width along the stem, and `w` the stem's thickness."""

    t: Length
    b: Length
    g: Length
    w: Length
    hole: Length
    weld_leg: Offset
    plate_yield_stress: Stress
    plate_tensile_stress: Stress
    E: Stress = HAFEZ_MODULUS
    limit_membrane: bool = False
    alpha: Angle | None = None
    measured: MeasuredTee = MeasuredTee()
    tested: ShearPlateCoupons = ShearPlateCoupons()

    def calculate(self, beam: Member | None, column: Member | None) -> Predictions:
        span = (self.g - self.w - self.hole) / 2 - self.weld_leg
        Fy, Fu = self.plate_yield_stress, self.plate_tensile_stress
        require(span > 0, "g", "the holes would cut the weld")
        require(self.b > self.hole, "b", "the strip is no wider than its holes")
        require(Fu >= Fy, "plate_tensile_stress", "is below the yield stress")
        require((self.alpha or 0) < 1.5, "alpha", "must be well under a right angle; it is in radians")
        strip = TensionStrip(self.t, span, Fy, Fu, self.E, self.limit_membrane)
        sheet = Sheet("Tension tee, after Hafez (1982)", _SYMBOLS)
        sheet.put(l=span, T_hinges=Fu * self.b * self.t**2 / span)  # Eq. 4.18 at no angle
        if self.alpha:
            sheet.put(T=float(strip.tension(np.array(self.alpha), self.b)))
        else:
            sheet.remark("T", "needs alpha")
        angles = _LAST_ANGLE * np.linspace(0, 1, 101) ** 3  # close together at the knee
        forces = strip.tension(angles, self.b)
        sheet.curves.append(Curve("After Hafez", "angle", "flange_force", angles, forces, "angle", "force"))
        sheet.check_range("t", self.t, 0.25, 0.5)
        sheet.check_range("g", self.g, 4, 5.5)
        sheet.notes += [
            "Hafez found that it matched her tees above about 0.1 rad, and ran high below.",
            "Her tee tests survive only as plots, so it is unchecked here. It does not predict fracture.",
        ]
        return sheet.finish("T_hinges")
