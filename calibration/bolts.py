"""Structural bolt grades and sizes: strengths, areas and minimum pretension (AISC 360, J3)."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

from daq.errors import InputError
from daq.units import INCH, KIP, KSI

Grade: TypeAlias = Literal["A325", "A490"]

STEEL_MODULUS = 29000 * KSI

# Diameter in inches: threads an inch, then Table J3.1's minimum pretension in kip for A325 and A490.
# A325 above 1 in follows the 2016 edition, which rates every size at 120 ksi.
# The 2005 edition rates those at 105 ksi, and gives 56, 71, 85 and 103 kip.
_INCH_SIZES = {
    0.5: (13, 12, 15),
    0.625: (11, 19, 24),
    0.75: (10, 28, 35),
    0.875: (9, 39, 49),
    1.0: (8, 51, 64),
    1.125: (7, 64, 80),
    1.25: (7, 81, 102),
    1.375: (6, 97, 121),
    1.5: (6, 118, 148),
}
# Diameter in mm: pitch in mm, then Table J3.1M's minimum pretension in kN.
_METRIC_SIZES = {
    16: (2.0, 91, 114),
    20: (2.5, 142, 179),
    22: (2.5, 176, 221),
    24: (3.0, 205, 257),
    27: (3.0, 267, 334),
    30: (3.5, 326, 408),
    36: (4.0, 475, 595),
}
# In ksi: nominal stress on the shank area, then tensile strength and proof stress on the stress area.
_STRESSES = {"A325": (90, 120, 85), "A490": (113, 150, 120)}


@dataclass(frozen=True)
class Bolt:
    """A standard bolt; all values are SI."""

    grade: Grade
    diameter: float
    stress_area: float
    minimum_pretension: float
    size: str = ""  # as a drawing has it

    @property
    def shank_area(self) -> float:
        return math.pi * self.diameter**2 / 4

    @property
    def nominal_strength(self) -> float:
        return _STRESSES[self.grade][0] * KSI * self.shank_area

    @property
    def tensile_strength(self) -> float:
        return _STRESSES[self.grade][1] * KSI * self.stress_area

    @property
    def proof_load(self) -> float:
        return _STRESSES[self.grade][2] * KSI * self.stress_area


def inches_text(inches: float) -> str:
    """Write a length to the nearest 32nd, as "2-1/8 in"."""
    parts = round(inches * 32)
    whole, rest = divmod(abs(parts), 32)
    common = math.gcd(rest, 32)
    sign, fraction = "-" if parts < 0 else "", f"{rest // common}/{32 // common}"
    if not rest:
        return f"{sign}{whole} in"
    return f"{sign}{whole}-{fraction} in" if whole else f"{sign}{fraction} in"


def standard_bolt(grade: Grade, diameter: float) -> Bolt:
    """Look up the inch or metric bolt nearest to `diameter`, which must be within 0.1 mm."""
    pick = grade == "A490"
    bolts = [
        Bolt(
            grade,
            d * INCH,
            math.pi / 4 * ((d - 0.9743 / threads) * INCH) ** 2,
            kips[pick] * KIP,
            inches_text(d),
        )
        for d, (threads, *kips) in _INCH_SIZES.items()
    ] + [
        Bolt(
            grade,
            d * 1e-3,
            math.pi / 4 * ((d - 0.9382 * pitch) * 1e-3) ** 2,
            kilonewtons[pick] * 1e3,
            f"M{d}",
        )
        for d, (pitch, *kilonewtons) in _METRIC_SIZES.items()
    ]
    nearest = min(bolts, key=lambda bolt: abs(bolt.diameter - diameter))
    if abs(nearest.diameter - diameter) > 1e-4:
        raise InputError("is not a standard bolt size: 1/2 to 1-1/2 in by eighths, or M16 to M36")
    return nearest
