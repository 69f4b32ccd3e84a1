"""A beam stub cantilevered from a column by its shear connection, as Hafez (1982) tested end plates."""

from collections.abc import Mapping
from typing import Annotated, ClassVar

import numpy as np

from daq.arrays import Array
from daq.errors import Problem
from daq.sections import Angle, Length, Offset
from reduction.model.findings import Finding
from reduction.model.signals import History
from reduction.predictions.shear_plate import ShearEndPlate
from reduction.predictions.sheet import need
from reduction.setups.base import Setup
from reduction.setups.envelope import NOT_REACHED, Envelope, Undetermined, envelope, peak
from reduction.setups.evidence import Evidence
from reduction.setups.making_findings import at_peak, beside_prediction, finding
from reduction.setups.roles import Role, Roles, Travel, mean_of
from reduction.setups.specimen import Specimen

_LEAST_ROTATION = 0.001  # below it the centre is the ratio of two readings of noise
_EARLIEST_CONTACT = 0.005


class CantileverRoles(Roles):
    """`top` is positive as it opens, and `bottom` as it closes. `rotation` stands in for the two."""

    top: Travel | None = None
    bottom: Travel | None = None
    rotation: Annotated[Role, mean_of("angle")] | None = None
    tip: Travel | None = None  # under the load


def flange_contact(curve: Envelope) -> tuple[float, float]:
    """Find where the secant stiffness, having fallen by a third or more, turns to rise by 5% or more."""
    loaded = (curve.x > 0) & (curve.y > 0.05 * curve.y.max())
    rotation, moment = curve.x[loaded], curve.y[loaded]
    secant = moment / rotation
    softened = (rotation >= _EARLIEST_CONTACT) & (1.5 * secant <= np.maximum.accumulate(secant))
    rise = np.where(softened, np.maximum.accumulate(secant[::-1])[::-1] / secant, 0.0)
    if rise.max(initial=0) < 1.05:
        raise Undetermined(NOT_REACHED)
    return float(rotation[np.argmax(rise)]), float(moment[np.argmax(rise)])


class Cantilever(Setup):
    """The top flange is the one that the load pulls away from the column."""

    x: ClassVar[str] = "rotation"
    y: ClassVar[str] = "moment"
    plots: ClassVar[tuple[tuple[str, str], ...]] = (("displacement", "load"), ("rotation", "centre_share"))
    quantities: ClassVar[Mapping[str, tuple[str, str]]] = {
        "load": ("Load", "force"),
        "displacement": ("Deflection under the load", "length"),
        "moment": ("Moment at the column face", "moment"),
        "rotation": ("Rotation of the connection", "angle"),
        "centre": ("Centre of rotation, below the beam's top", "length"),
        "centre_share": ("Centre of rotation below the plate's top, over its depth", "ratio"),
    }

    roles: CantileverRoles
    load_arm: Length  # from the column face
    top_offset: Offset | None = None  # of each gauge's spindle, outside its flange
    bottom_offset: Offset | None = None
    plate_top: Offset | None = None  # below the beam's top; these two default to the connection's
    plate_depth: Length | None = None
    angles: tuple[Angle, ...] = (0.005, 0.01, 0.02, 0.03)  # at which moment and centre are reported

    @property
    def displacement_role(self) -> Role | None:
        return self.roles.tip

    def signal_for(self, name: str) -> str | None:
        return {"face_moment": "moment", "shear": "load"}.get(name) or super().signal_for(name)

    def problems(self, specimen: Specimen) -> list[Problem]:
        roles, found = self.roles, []
        if bool(roles.top) != bool(roles.bottom) or bool(roles.top) == bool(roles.rotation):
            found.append(Problem("setup.roles", "needs either both top and bottom, or rotation"))
        if roles.top:
            needed = {"specimen.beam": specimen.beam}
            offsets = {"setup.top_offset": self.top_offset, "setup.bottom_offset": self.bottom_offset}
            found += [
                Problem(key, "is missing; the flange gauges' spacing needs it")
                for key, value in {**needed, **offsets}.items()
                if value is None
            ]
        if (self.plate_top is None) != (self.plate_depth is None):
            found.append(Problem("setup.plate_top", "and plate_depth go together"))
        elif specimen.beam and (self.plate_top or 0) + (self.plate_depth or 0) > specimen.beam.depth * 1.001:
            found.append(Problem("setup.plate_depth", "the plate would reach below the beam"))
        return found

    def plate(self, specimen: Specimen) -> tuple[float, float] | None:
        """Give the plate's top, below the beam's, and its depth."""
        if self.plate_top is not None and self.plate_depth:
            return self.plate_top, self.plate_depth
        if isinstance(connection := specimen.connection, ShearEndPlate) and specimen.beam:
            return specimen.beam.depth - connection.underside, connection.H
        return None

    def derive(self, specimen: Specimen, readings: Mapping[str, Array]) -> dict[str, Array]:
        signals = {"load": readings["load"], "moment": readings["load"] * self.load_arm}
        if "tip" in readings:
            signals["displacement"] = readings["tip"]
        if "rotation" in readings:
            return signals | {"rotation": readings["rotation"]}
        above, top = self.top_offset or 0.0, readings["top"]
        spacing = need(specimen.beam, "beam").depth + above + (self.bottom_offset or 0.0)
        slope = (top + readings["bottom"]) / spacing
        signals["rotation"] = np.arctan(slope)
        signals["centre"] = top / np.where(np.abs(slope) >= _LEAST_ROTATION, slope, np.nan) - above
        if plate := self.plate(specimen):
            signals["centre_share"] = (signals["centre"] - plate[0]) / plate[1]
        return signals

    def end_of_yielding(self, history: History) -> float | None:
        try:
            return flange_contact(envelope(history, self.x, self.y))[0]
        except Undetermined:
            return None

    def _at_angle(self, history: History, angle: float) -> list[Finding]:
        def moment() -> float:
            return envelope(history, self.x, self.y).y_at(angle)

        found = [finding(f"moment_at_{angle:g}_rad", f"Moment at {angle:g} rad", "moment", moment)]
        if signal := next((name for name in ("centre_share", "centre") if name in history), None):
            read = np.isfinite(history[signal])
            front = read & (history[self.x] >= np.fmax.accumulate(history[self.x]))
            path = Envelope(history[self.x][front], history[signal][front])
            name, label = f"{signal}_at_{angle:g}_rad", f"Centre of rotation at {angle:g} rad"
            note = "below the beam's top" if signal == "centre" else "of the plate's depth, from its top"
            found.append(finding(name, label, self.quantities[signal][1], lambda: path.y_at(angle), note))
        return found

    def findings(self, specimen: Specimen, history: History, evidence: Evidence) -> list[Finding]:
        def contact() -> tuple[float, float]:
            return flange_contact(envelope(history, self.x, self.y))

        note = "inferred from the curve's stiffening"
        rotation = finding(
            "contact_rotation", "Rotation at flange contact", "angle", lambda: contact()[0], note
        )
        moment = finding("contact_moment", "Moment at flange contact", "moment", lambda: contact()[1], note)
        return [
            peak(history, self.x, self.y, "peak_moment", "Peak moment", bool(evidence.failures)),
            at_peak(history, self.x, self.y, "rotation_at_peak", "Rotation at the peak"),
            *beside_prediction(rotation, specimen, "theta_contact"),
            *beside_prediction(moment, specimen, "M_contact"),
            *(finding for angle in self.angles for finding in self._at_angle(history, angle)),
        ]
