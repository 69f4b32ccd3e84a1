"""Moment against rotation of a shear end plate up to flange contact, after Hafez (1982)."""

from dataclasses import dataclass

import numpy as np

from daq.arrays import Array
from daq.sections import Angle, Length, Offset, Section, Stress
from daq.units import INCH, KSI
from reduction.model.members import Member
from reduction.predictions.base import Curve, Predictions
from reduction.predictions.basis import Study
from reduction.predictions.sheet import Sheet, Symbol, need, require, root

HAFEZ_MODULUS = 30000 * KSI
_SYMBOLS = {
    "M_contact": Symbol("moment", "the bottom flange touches the column (approximate)"),
    "theta_contact": Symbol("angle", "rotation at contact (approximate)"),
    "theta_allowed": Symbol("angle", "two thirds of it; should exceed the beam's simple-span end rotation"),
    "y_contact": Symbol("length", "plate top to the model's neutral axis at contact"),
    "l": Symbol("length", "hinge span, weld toe to hole edge"),
    "M": Symbol("moment", "moment at the rotation theta (approximate)"),
    "y": Symbol("length", "plate top to the model's neutral axis at theta"),
}


@dataclass(frozen=True)
class TensionStrip:
    """A strip of plate pulled by the web, with a hinge at each weld toe and hole edge."""

    t: float
    span: float  # Hafez's l
    Fy: float
    Fu: float
    modulus: float = HAFEZ_MODULUS
    limit_membrane: bool = False  # keep the membrane force at or below yield; not in the thesis

    def tension(self, alpha: Array, width: float | Array) -> Array:
        """T at the deformation angle alpha: the lesser of Eqs. 4.4 and 4.18."""
        Mu, Py = self.Fu * self.t**2 / 4, self.Fy * self.t
        elastic = 2 * self.modulus * self.t**3 * np.tan(alpha) / self.span**2
        membrane = self.span * Py**2 * np.sin(alpha) / (4 * Mu * np.cos(alpha) ** 2)
        if self.limit_membrane:
            membrane = np.minimum(membrane, Py)
        bending = 4 * Mu * (1 - (membrane / Py) ** 2) * np.cos(alpha) ** 2 / self.span
        per_width: Array = np.minimum(elastic, 2 * membrane * np.sin(alpha) + bending)
        return width * per_width


def web_stress(shortening: Array) -> Array:
    """Eqs. 4.21 and 4.22, a fit in inches and ksi to one 47 ksi steel."""
    D = shortening / INCH
    return KSI * np.where(D <= 0.012, 2000 * D, -21.2 + 45.4 * D - 241.0 * np.sqrt(D) + 310.0 * np.cbrt(D))


def _strips(length: float) -> tuple[Array, Array]:
    """Lay 1 in strips outward from the neutral axis; give their centres and widths."""
    edges = np.append(np.arange(0.0, length, INCH), length)
    return (edges[1:] + edges[:-1]) / 2, np.diff(edges)


@dataclass(frozen=True)
class StripModel:
    strip: TensionStrip
    depth: float
    web_thickness: float

    def _forces(self, theta: float, y: float) -> tuple[Array, Array]:
        """Give each strip's force and its height above the axis; tension is positive."""
        above, widths = _strips(y)
        tension = self.strip.tension(np.arctan(above * theta / self.strip.span), widths)
        below, widths = _strips(self.depth - y)
        # Load spreads into 1 in of web below the plate, at the stress of the plate's edge.
        edge = self.depth - y
        compression = (
            web_stress(np.append(below, edge) * theta) * self.web_thickness * np.append(widths, INCH)
        )
        return np.concatenate([tension, -compression]), np.concatenate([above, -below, [-edge - INCH / 2]])

    def neutral_axis(self, theta: float) -> float:
        return root(lambda y: float(self._forces(theta, y)[0].sum()), 0.0, self.depth)

    def moment(self, theta: float) -> float:
        forces, heights = self._forces(theta, self.neutral_axis(theta))
        return float(forces @ heights)

    def contact_rotation(self, underside: float) -> float:
        """The flange touches when it has moved by the plate's thickness."""

        def gap(theta: float) -> float:
            return self.strip.t - (underside - self.neutral_axis(theta)) * theta

        require(gap(1.0) < 0, "underside", "the flange would not touch the column within 1 rad")
        return root(gap, self.strip.t / underside, 1.0)


class MeasuredShearPlate(Section):
    t: Length | None = None
    g: Length | None = None
    H: Length | None = None
    hole: Length | None = None
    weld_leg: Offset | None = None
    underside: Length | None = None


class ShearPlateCoupons(Section):
    plate_yield_stress: Stress | None = None
    plate_tensile_stress: Stress | None = None


class ShearEndPlate(Study):
    """A partial-depth plate welded to the web only."""

    t: Length
    g: Length
    H: Length
    hole: Length
    weld_leg: Offset
    underside: Length  # from the top of the plate to the underside of the beam
    plate_yield_stress: Stress
    plate_tensile_stress: Stress
    E: Stress = HAFEZ_MODULUS
    limit_membrane: bool = False
    theta: Angle | None = None
    measured: MeasuredShearPlate = MeasuredShearPlate()
    tested: ShearPlateCoupons = ShearPlateCoupons()

    def model(self, beam: Member) -> StripModel:
        span = (self.g - beam.web_thickness - self.hole) / 2 - self.weld_leg
        Fy, Fu = self.plate_yield_stress, self.plate_tensile_stress
        require(self.H < 200 * INCH, "H", "is deeper than any beam; check its unit")
        require(span > 0, "g", "the holes would cut the weld")
        require(Fu >= Fy, "plate_tensile_stress", "is below the yield stress")
        require(
            self.underside >= self.H, "underside", "is measured from the plate's top, so it is at least H"
        )
        require(self.underside <= beam.depth, "underside", "is more than the beam's depth")
        strip = TensionStrip(self.t, span, Fy, Fu, self.E, self.limit_membrane)
        return StripModel(strip, self.H, beam.web_thickness)

    def calculate(self, beam: Member | None, column: Member | None) -> Predictions:
        model = self.model(need(beam, "beam"))
        sheet = Sheet("Shear end plate, approximate, after Hafez (1982)", _SYMBOLS)
        contact = model.contact_rotation(self.underside)
        sheet.put(theta_contact=contact, theta_allowed=2 * contact / 3, l=model.strip.span)
        sheet.put(M_contact=model.moment(contact), y_contact=model.neutral_axis(contact))
        if self.theta and self.theta <= contact:
            sheet.put(M=model.moment(self.theta), y=model.neutral_axis(self.theta))
        else:
            sheet.remark(
                "M y", "theta is past contact, where the model ends" if self.theta else "needs theta"
            )
        rotations = contact * np.linspace(0, 1, 61) ** 2  # close together at the knee
        moments = np.array([0.0, *map(model.moment, rotations[1:])])
        label = "After Hafez, approximate"
        sheet.curves.append(Curve(label, "rotation", "moment", rotations, moments, "angle", "moment"))
        sheet.check_range("t", self.t, 0.25, 0.5)
        sheet.check_range("g", self.g, 4, 5.5)
        sheet.check_range("H", self.H, 12, 24)
        sheet.check_range("beam.web_thickness", model.web_thickness, 0.4375, 0.4375, slack=0.05)
        sheet.warn_if(
            self.H > 18.5 * INCH, "for the 24 in (610 mm) plates, M_contact came out 14 to 25% above Hafez's"
        )
        sheet.notes += [
            "Approximate: 6% rms from Hafez's own curves and 10% from her tests, above 0.01 rad.",
            "It gives neither an initial stiffness nor the measured centre of rotation.",
            "The web's stress is a fit to one 47 ksi steel, and is not scaled to this beam's.",
        ]
        return sheet.finish("M_contact")
