"""A virtual beam-to-column specimen in its frame.

Readings come from where points of the deformed specimen are, so that they test the reduction's formulas.
"""

import math
from dataclasses import dataclass

from daq.drivers.virtual.bolts import VirtualBolt
from daq.drivers.virtual.steel import CyclicSteel

_FRAME_SHARE = 0.08  # the reaction frame's flexibility, beside the specimen's
_PLASTIC_SHARES = {"hinge": 0.80, "panel": 0.13, "plate": 0.07}
_SHARES_OF_BOLT_ROWS = (1.08, 1.0, 0.82)  # of the mean tension: beside the flange, far row, outer column


@dataclass(frozen=True)
class Shape:
    """A welded I-shape."""

    depth: float
    width: float
    flange: float
    web: float
    modulus: float

    @property
    def lever(self) -> float:
        return self.depth - self.flange

    @property
    def axial_rigidity(self) -> float:
        return self.modulus * (2 * self.width * self.flange + self.web * (self.depth - 2 * self.flange))

    @property
    def rigidity(self) -> float:
        flange_area, web_depth = self.width * self.flange, self.depth - 2 * self.flange
        flanges = 2 * flange_area * ((self.lever / 2) ** 2 + self.flange**2 / 12)
        return self.modulus * (flanges + self.web * web_depth**3 / 12)

    @property
    def shear_rigidity(self) -> float:
        return self.modulus / 2.6 * self.web * self.lever


@dataclass(frozen=True)
class BeamColumnSize:
    """All in SI. Arms run from the column centreline, other distances from its face."""

    beam: Shape
    column: Shape
    load_arm: float
    tip_arm: float
    column_span: float
    gauge_length: float
    gauge_spacing: float
    hinge_at: float
    hinge_moment: float  # at which the hinge has fully formed
    support_area: float
    bolt_capacity: float  # the moment at the face at which the bolts' mean pull would be their strength
    fracture_at: float | None = None  # tip displacement
    plate_share: float = _PLASTIC_SHARES["plate"]  # of the plastic deformation
    hardening: float = 0.0  # see CyclicSteel
    bolts_break_at: float = math.inf  # moment at the face


class BeamColumn:
    """The whole is one cyclic spring. Each part takes its elastic deformation and a share of the rest."""

    def __init__(self, size: BeamColumnSize, bolts: list[VirtualBolt], bolt_strength: float) -> None:
        self._size, self._bolts, self._bolt_strength = size, bolts, bolt_strength
        beam, column, span = size.beam, size.column, size.column_span
        self._face = column.depth / 2
        self._length = size.load_arm - self._face
        # Elastic deformation of each part under a unit load.
        free = span - beam.lever
        self._slip = 0.35 * span / column.axial_rigidity + 0.004 * self._length**3 / beam.rigidity
        self._end_movement = 0.012 * self._length**3 / beam.rigidity * span / size.load_arm / 2
        self._bending = (
            size.load_arm * (free**3 / (12 * column.rigidity) + free / column.shear_rigidity) / span**2
        )
        self._panel = (self._length / beam.lever - size.load_arm / span) / column.shear_rigidity
        self._opening = 0.06 * self._length**2 / beam.rigidity
        self._flexibility = self._deflection(size.load_arm, 1.0, *self._rotations(1.0, 0.0))
        self._frame = _FRAME_SHARE * self._flexibility
        strength = size.hinge_moment / (self._length - size.hinge_at)
        yields_at = strength * (self._flexibility + self._frame)
        self._steel = CyclicSteel(
            strength / yields_at, strength, 0.043 * size.load_arm / yields_at, size.hardening
        )
        self._fracture_at, self._set = size.fracture_at, 0.0
        self._broken_side = 0.0  # the sign of the load that broke the bolts

    def _rotations(self, load: float, plastic: float) -> tuple[float, float, float, float]:
        """Give the rotation of the column face, the panel's shear, the plate's opening and the hinge's."""
        size = self._size
        kept = 1 - size.beam.lever / size.column_span  # the column's ends are held, so the joint turns back
        rest = (1 - size.plate_share) / (1 - _PLASTIC_SHARES["plate"]) * plastic
        shear = load * self._panel + rest * _PLASTIC_SHARES["panel"] / (
            kept * size.load_arm - size.column.lever / 2
        )
        turn = load * (2 * self._end_movement / size.column_span + self._bending) + shear * kept
        opening = load * self._opening + plastic * size.plate_share / self._length
        return turn, shear, opening, rest * _PLASTIC_SHARES["hinge"] / (self._length - size.hinge_at)

    def _deflection(
        self, at: float, load: float, turn: float, shear: float, opening: float, hinge: float
    ) -> float:
        """Give the beam's movement `at` a distance from the column centreline."""
        size, out = self._size, at - self._face
        bent = min(out, self._length)
        curve = bent**2 * (3 * self._length - bent) / 6 + (out - bent) * self._length**2 / 2
        return (
            load * (self._slip + curve / size.beam.rigidity + bent / size.beam.shear_rigidity)
            + turn * at
            - shear * size.column.lever / 2
            + opening * out
            + hinge * max(out - size.hinge_at, 0.0)
        )

    def respond(self, stroke: float) -> dict[str, float]:
        size, load = self._size, self._steel.force(stroke)
        rotations = self._rotations(load, stroke - load * (self._flexibility + self._frame))
        tip = self._deflection(size.tip_arm, load, *rotations)
        if self._fracture_at and tip / self._fracture_at >= 1:
            self._steel.fracture(math.copysign(1, self._fracture_at))
            self._fracture_at = None
        if not self._broken_side and abs(load) * self._length >= size.bolts_break_at:
            self._broken_side = math.copysign(1, load)
            self._steel.fracture(self._broken_side)
        return {
            "load": load,
            "tip": tip,
            "frame": load * self._frame / 8,
            "hinge_deflection": self._deflection(self._face + size.gauge_length, load, *rotations),
            **self._pots(load, *rotations),
            **self._gauges(load),
        }

    def _pots(self, load: float, turn: float, shear: float, opening: float, hinge: float) -> dict[str, float]:
        size, beam = self._size, self._size.beam
        wide, high = size.column.lever, beam.lever
        x, y = wide + high * math.sin(shear), high * math.cos(shear)
        along_gauge = load * size.gauge_length * (self._length - size.gauge_length / 2) / beam.rigidity
        stretch = (
            (opening + along_gauge + (hinge if size.hinge_at < size.gauge_length else 0))
            * size.gauge_spacing
            / 2
        )
        # The plate pivots near its compression flange, and keeps a little of its widest gap.
        gap = opening * (beam.depth - 2 * beam.flange)
        self._set = max(self._set, 0.12 * (abs(gap) - abs(load) * self._opening * beam.depth))
        lift = 0.45 * abs(gap) + self._set
        return {
            "column_slip": load * self._slip,
            "column_ends.1": load * self._end_movement,
            "column_ends.2": -load * self._end_movement,
            "column_face.1": math.sin(turn) * high / 2,
            "column_face.2": -math.sin(turn) * high / 2,
            "panel_diagonals.1": math.hypot(x, y) - math.hypot(wide, high),
            "panel_diagonals.2": math.hypot(2 * wide - x, y) - math.hypot(wide, high),
            "separation.1": lift + gap / 2,
            "separation.2": lift - gap / 2,
            "hinge.1": lift + stretch,
            "hinge.2": lift - stretch,
        }

    def _gauges(self, load: float) -> dict[str, float]:
        size, column = self._size, self._size.column
        reaction = load * size.load_arm / size.column_span
        flexure = reaction * (size.column_span / 2 - size.beam.depth) * self._face / column.rigidity
        stub = column.modulus * size.support_area
        readings = {}
        for side, direction, share in ((1, 1, 0.45), (2, -1, 0.55)):
            axial = direction * share * load
            readings[f"column_near_flange.{side}"] = axial / column.axial_rigidity + direction * flexure
            readings[f"column_far_flange.{side}"] = axial / column.axial_rigidity - direction * flexure
            readings[f"supports_across.{side}"] = direction * reaction / stub
            readings[f"supports_along.{side}"] = axial / stub
        tension = load * self._length / size.bolt_capacity * self._bolt_strength
        for i, bolt in enumerate(self._bolts):  # they alternate between the two flanges
            share = (-1) ** i * _SHARES_OF_BOLT_ROWS[i // 2 % len(_SHARES_OF_BOLT_ROWS)]
            is_whole = share * self._broken_side <= 0
            gauged = bolt.pull(1.12 * share * tension)
            readings[f"bolt.{i + 1}"] = gauged if is_whole else 0.0
            readings[f"true bolt.{i + 1}"] = bolt.force if is_whole else 0.0
        return readings
