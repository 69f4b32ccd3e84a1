"""Story drift taken apart, from the instruments of Szabo (2017). docs/methods.md derives the lever arms."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from daq.arrays import Array
from reduction.model.members import Member

COMPONENTS = {
    "column_slip": "Column slip",
    "column_rotation": "Column rotation",
    "panel_zone": "Panel zone",
    "column_flexure": "Column flexure",
    "separation": "Plate separation",
    "hinge": "Hinge region",
    "beam_elastic": "Elastic beam",
}


@dataclass(frozen=True)
class Frame:
    """The geometry that turns readings into angles. Arms run from the column centreline."""

    beam: Member
    column: Member
    load_arm: float
    tip_arm: float
    column_span: float
    gauge_length: float
    gauge_spacing: float
    hinge_offset: float

    def angles(self, readings: Mapping[str, Array]) -> dict[str, Array]:
        """Give each rotation whose instruments are there."""

        def difference(role: str) -> Array:
            return readings[f"{role}.1"] - readings[f"{role}.2"]

        beam, found = self.beam, {}
        if "column_ends.1" in readings:
            found["rigid_rotation"] = difference("column_ends") / self.column_span
        if "column_face.1" in readings:
            found["face_rotation"] = difference("column_face") / beam.flange_spacing
        if "panel_diagonals.1" in readings:
            found["panel_shear_1"] = self._corner_change(readings["panel_diagonals.1"])
            found["panel_shear_2"] = -self._corner_change(readings["panel_diagonals.2"])
            found["panel_shear"] = (found["panel_shear_1"] + found["panel_shear_2"]) / 2
        if "separation.2" in readings:
            found["separation_rotation"] = difference("separation") / beam.web_depth
        elif "separation.1" in readings:  # one caliper tells nothing while its side is in compression
            rotation = readings["separation.1"] / (beam.depth - 1.5 * beam.flange_thickness)
            found["separation_rotation"] = np.where(readings["load"] >= 0, rotation, np.nan)
        if "hinge.1" in readings:
            separation = found.get("separation_rotation", 0.0)
            found["hinge_rotation"] = difference("hinge") / self.gauge_spacing - separation
        return found

    def _corner_change(self, stretch: Array) -> Array:
        """Give how far the panel's corner has opened past a right angle, by the law of cosines."""
        b, h = self.column.flange_spacing, self.beam.flange_spacing
        sine = stretch * (2 * np.hypot(b, h) + stretch) / (2 * b * h)
        change: Array = np.arcsin(np.where(np.abs(sine) <= 1, sine, np.nan))  # no triangle: a broken string
        return change

    def _beam_deflections(self, load: Array) -> tuple[Array, Array]:
        """Give the elastic deflection and slope, at the load, of the beam beyond the hinge gauges."""
        beam = self.beam
        length = self.load_arm - self.column.depth / 2 - self.gauge_length
        first_moment = (
            beam.flange_width * (beam.depth**2 - beam.web_depth**2) + beam.web_thickness * beam.web_depth**2
        )
        shear = first_moment / (8 * beam.inertia * beam.web_thickness * beam.shear_modulus)
        bending = 1 / (beam.modulus * beam.inertia)
        return load * (length**3 * bending / 3 + length * shear), load * (length**2 * bending / 2)

    def with_lever_arms(self, readings: Mapping[str, Array], angles: Mapping[str, Array]) -> dict[str, Array]:
        """Give each part's share of tip / L. A part whose instruments are missing is left out."""
        arm, face, half_panel = self.tip_arm, self.column.depth / 2, self.column.flange_spacing / 2
        slip, rigid = readings.get("column_slip"), angles.get("rigid_rotation")
        turn, shear = angles.get("face_rotation"), angles.get("panel_shear")
        separation, hinge = angles.get("separation_rotation"), angles.get("hinge_rotation")
        tip = {}
        if slip is not None:
            tip["column_slip"] = slip
        if rigid is not None:
            tip["column_rotation"] = rigid * arm
        if shear is not None:
            turn_by_shear = shear * (1 - self.beam.flange_spacing / self.column_span)
            tip["panel_zone"] = turn_by_shear * arm - shear * half_panel
            if turn is not None and rigid is not None:
                tip["column_flexure"] = (turn - rigid - turn_by_shear) * arm
        if separation is not None:
            tip["separation"] = separation * (arm - face)
        if hinge is not None:
            if "hinge_deflection" in readings and slip is not None and turn is not None and shear is not None:
                reach = face + self.gauge_length
                carried = slip + turn * reach - shear * half_panel
                if separation is not None:
                    carried = carried + separation * self.gauge_length
                tip["hinge"] = readings["hinge_deflection"] - carried + hinge * (arm - reach)
            else:
                tip["hinge"] = hinge * (arm - face - self.hinge_offset)
        deflection, slope = self._beam_deflections(readings["load"])
        tip["beam_elastic"] = deflection + slope * (arm - self.load_arm)
        return {name: share / arm for name, share in tip.items()}

    def as_published(self, readings: Mapping[str, Array], angles: Mapping[str, Array]) -> dict[str, Array]:
        """Give Szabo's plain angles (Eq. 5.1-5.16), each taken to act at the column centreline."""
        parts = {"column_slip": readings["column_slip"] / self.tip_arm} if "column_slip" in readings else {}
        if {"face_rotation", "rigid_rotation", "panel_shear"} <= angles.keys():
            parts["column_flexure"] = (
                angles["face_rotation"] - angles["rigid_rotation"] - angles["panel_shear"]
            )
        for part, angle in (
            ("column_rotation", "rigid_rotation"),
            ("panel_zone", "panel_shear"),
            ("separation", "separation_rotation"),
            ("hinge", "hinge_rotation"),
        ):
            if angle in angles:
                parts[part] = angles[angle]
        parts["beam_elastic"] = self._beam_deflections(readings["load"])[0] / self.load_arm
        return {name: parts[name] for name in COMPONENTS if name in parts}
