"""The members of a specimen and their section properties."""

from typing import Annotated, Self

from pydantic import model_validator

from calibration.bolts import STEEL_MODULUS, Bolt, Grade, standard_bolt
from daq.errors import InputError
from daq.sections import POSITIVE, Force, Length, Ratio, Section, Stress, in_si, refuse


class MeasuredShape(Section):
    """As-built dimensions; one that is left out stays nominal."""

    depth: Length | None = None
    flange_width: Length | None = None
    flange_thickness: Length | None = None
    web_thickness: Length | None = None


class TestedSteel(Section):
    """Coupon results; one that is left out stays nominal."""

    __test__ = False  # not a pytest class

    flange_yield_stress: Stress | None = None
    flange_tensile_stress: Stress | None = None
    web_yield_stress: Stress | None = None
    web_tensile_stress: Stress | None = None


class Member(Section):
    """A doubly symmetric I-shape, taken as three plates with no fillets."""

    depth: Length
    flange_width: Length
    flange_thickness: Length
    web_thickness: Length
    yield_stress: Stress | None = None  # specified minimum
    tensile_stress: Stress | None = None
    plastic_section_modulus: Annotated[float, in_si("volume"), POSITIVE] | None = None  # a rolled shape's Z
    expected_yield_ratio: Ratio = 1.1  # Ry
    modulus: Stress = STEEL_MODULUS
    measured: MeasuredShape = MeasuredShape()
    tested: TestedSteel = TestedSteel()

    @model_validator(mode="after")
    def _is_an_i_shape(self) -> Self:
        if 2 * self.flange_thickness >= self.depth:
            raise refuse("flange_thickness", "two flanges would be as deep as the whole section")
        if self.web_thickness >= self.flange_width:
            raise refuse("web_thickness", "the web would be as wide as the flange")
        if not 0.95 <= (self.plastic_section_modulus or self.plastic_modulus) / self.plastic_modulus <= 1.15:
            raise refuse("plastic_section_modulus", "is too far from what the four dimensions give")
        return self

    @property
    def web_depth(self) -> float:
        return self.depth - 2 * self.flange_thickness

    @property
    def flange_spacing(self) -> float:
        """Distance between the flanges' mid-thicknesses."""
        return self.depth - self.flange_thickness

    @property
    def area(self) -> float:
        return 2 * self.flange_width * self.flange_thickness + self.web_thickness * self.web_depth

    @property
    def inertia(self) -> float:
        cut_out = (self.flange_width - self.web_thickness) * self.web_depth**3
        return (self.flange_width * self.depth**3 - cut_out) / 12

    @property
    def plastic_modulus(self) -> float:
        flanges = self.flange_width * self.flange_thickness * self.flange_spacing
        return flanges + self.web_thickness * self.web_depth**2 / 4

    @property
    def plastic_moment(self) -> float | None:
        """Nominal Mp = Fy Z; None without a yield stress."""
        modulus = self.plastic_section_modulus or self.plastic_modulus
        return None if self.yield_stress is None else self.yield_stress * modulus

    @property
    def shear_modulus(self) -> float:
        return self.modulus / 2.6


class Bolts(Section):
    """The connection's bolts."""

    grade: Grade
    diameter: Length
    tested_strength: Force | None = None  # mean peak force of bolt tension tests

    @model_validator(mode="after")
    def _is_standard(self) -> Self:
        try:
            standard_bolt(self.grade, self.diameter)
        except InputError as error:
            raise refuse("diameter", str(error)) from None
        return self

    @property
    def standard(self) -> Bolt:
        return standard_bolt(self.grade, self.diameter)
