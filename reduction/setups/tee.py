"""One tee bolted to a rigid block and pulled by its stem, as Hafez (1982) tested a strip of end plate."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from daq.arrays import Array
from daq.errors import Problem
from daq.sections import Angle, Length
from reduction.model.findings import Finding
from reduction.model.signals import History
from reduction.setups.base import Setup
from reduction.setups.envelope import envelope, peak
from reduction.setups.evidence import Evidence
from reduction.setups.making_findings import at_peak, finding, predicted
from reduction.setups.roles import Roles, Travel
from reduction.setups.specimen import Specimen


class TeeRoles(Roles):
    """Lift is positive away from the block, and shortening as the two holes draw together."""

    lift: Travel
    shortening: Travel | None = None


class Tee(Setup):
    """The deformation angle is atan(a / (l - e)), with e half of the shortening."""

    x: ClassVar[str] = "angle"
    y: ClassVar[str] = "flange_force"
    plots: ClassVar[tuple[tuple[str, str], ...]] = (
        ("separation", "flange_force"),
        ("draw_in", "flange_force"),
    )
    quantities: ClassVar[Mapping[str, tuple[str, str]]] = {
        "load": ("Load", "force"),
        "flange_force": ("Flange force", "force"),
        "separation": ("Lift of the one plate", "length"),
        "draw_in": ("Draw-in of each hole", "length"),
        "angle": ("Deformation angle", "angle"),
    }

    roles: TeeRoles
    hinge_span: Length | None = None  # weld toe to hole edge; else the connection's l
    angles: tuple[Angle, ...] = (0.1, 0.3)  # at which the force is reported

    def span(self, specimen: Specimen) -> float:
        return self.hinge_span or predicted(specimen).get("l", np.nan)

    def problems(self, specimen: Specimen) -> list[Problem]:
        if np.isnan(self.span(specimen)):
            return [
                Problem("setup.hinge_span", "is missing; measure it from the weld toe to the hole's edge")
            ]
        return []

    def derive(self, specimen: Specimen, readings: Mapping[str, Array]) -> dict[str, Array]:
        load, lift = readings["load"], readings["lift"]
        signals = {"load": load, "flange_force": load, "separation": lift}
        if "shortening" in readings:
            signals["draw_in"] = readings["shortening"] / 2
        return signals | {"angle": np.arctan2(lift, self.span(specimen) - signals.get("draw_in", 0.0))}

    def findings(self, specimen: Specimen, history: History, evidence: Evidence) -> list[Finding]:
        note = "" if "draw_in" in history else "with no draw-in, which was not measured"

        def force_at(angle: float) -> Finding:
            name, label = f"flange_force_at_{angle:g}_rad", f"Flange force at {angle:g} rad"
            return finding(name, label, "force", lambda: envelope(history, self.x, self.y).y_at(angle), note)

        return [
            peak(history, self.x, self.y, "peak_flange_force", "Peak flange force", bool(evidence.failures)),
            at_peak(history, self.x, self.y, "angle_at_peak", "Deformation angle at the peak", note),
            *map(force_at, self.angles),
        ]
