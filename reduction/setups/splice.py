"""Two beams bolted end to end at midspan, under two equal loads: moment without shear."""

from collections.abc import Mapping
from typing import Annotated, ClassVar

import numpy as np

from daq.arrays import Array
from daq.errors import Problem
from daq.sections import POSITIVE, Length, Moment, in_si
from reduction.model.findings import Finding
from reduction.model.members import Member
from reduction.model.signals import History
from reduction.predictions.base import Curve
from reduction.predictions.beam_lines import four_point_flexibility, rigid_framing_stiffness
from reduction.predictions.sheet import length_text, need
from reduction.setups.bolted import PLATE_QUANTITIES, BoltedPlates, PlateRoles
from reduction.setups.envelope import envelope, peak
from reduction.setups.evidence import Evidence
from reduction.setups.making_findings import at_peak, finding, predicted
from reduction.setups.roles import Role, Travel
from reduction.setups.specimen import Specimen

_ONE_SIDE = "rotation of one side of the splice"


class SpliceRoles(PlateRoles):
    """`load` is the sum of the two loads. Deflection and settlement are positive along it."""

    deflection: Travel
    supports: Travel | None = None


class Splice(BoltedPlates):
    """Rotation is Eq. 4.1 of Hendrick, Kukreti and Murray (1985): half the kink between the beams."""

    x: ClassVar[str] = "rotation"
    y: ClassVar[str] = "moment"
    plots: ClassVar[tuple[tuple[str, str], ...]] = (
        ("displacement", "moment"),
        ("separation", "moment"),
        ("flange_force", "separation"),
        ("flange_force", "near_bolts"),
        ("flange_force", "far_bolts"),
    )
    quantities: ClassVar[Mapping[str, tuple[str, str]]] = {
        "load": ("Total load", "force"),
        "displacement": ("Midspan deflection", "length"),
        "moment": ("Moment at the splice", "moment"),
        "rotation": ("Rotation of one side of the splice", "angle"),
        **PLATE_QUANTITIES,
    }

    roles: SpliceRoles
    span: Length
    shear_span: Length  # from each support to its load
    inertia: Annotated[float, in_si("inertia"), POSITIVE] | None = None  # else of the beam's three plates
    shear_deformation: bool = False  # take the webs' shear off the deflection, too
    framing_span: Length | None = None  # of the beam that the connection is judged for; else `span`
    fixed_end_moment: Moment | None = None  # of that beam, for its beam line

    @property
    def displacement_role(self) -> Role:
        return self.roles.deflection

    @property
    def stroke_ratio(self) -> float:
        """As the elastic beam has it; a yielding splice needs less."""
        share = self.shear_span / self.span
        return 4 * share * (3 - 4 * share) / (3 - 4 * share**2)

    def signal_for(self, name: str) -> str | None:
        return "moment" if name in ("face_moment", "toe_moment") else super().signal_for(name)

    def problems(self, specimen: Specimen) -> list[Problem]:
        found = super().problems(specimen)
        if specimen.beam is None:
            found.append(Problem("specimen.beam", "is missing; a splice test needs it"))
        if 2 * self.shear_span >= self.span:
            found.append(
                Problem("setup.shear_span", "runs from a support to its load, so it is under half the span")
            )
        return found

    def _rigidity(self, beam: Member) -> float:
        return beam.modulus * (self.inertia or beam.inertia)

    def _flexibility(self, beam: Member) -> float:
        """Give the midspan deflection of a beam with no splice, for each unit of total load."""
        bending = four_point_flexibility(self.span, self.shear_span, self._rigidity(beam))
        shear = self.shear_span / (2 * beam.shear_modulus * beam.depth * beam.web_thickness)
        return bending + shear * self.shear_deformation

    def derive(self, specimen: Specimen, readings: Mapping[str, Array]) -> dict[str, Array]:
        beam, load, deflection = need(specimen.beam, "beam"), readings["load"], readings["deflection"]
        moment = load * (self.shear_span / 2)
        by_joint = deflection - readings.get("supports", 0.0) - load * self._flexibility(beam)
        return {
            "load": load,
            "displacement": deflection,
            "moment": moment,
            "flange_force": moment / beam.flange_spacing,
            "rotation": 2 * by_joint / self.span,
        } | self._plate_signals(readings)

    def _framing_slopes(self, beam: Member) -> tuple[float, float]:
        """Give the slopes of the rigid-framing line and of the beam line."""
        span, rigidity = self.framing_span or self.span, self._rigidity(beam)
        return rigid_framing_stiffness(span, rigidity), -2 * rigidity / span

    def lines(self, specimen: Specimen, history: History) -> list[Curve]:
        beam, top = need(specimen.beam, "beam"), history.extremes["moment"][1]
        if not top > 0:
            return []
        (rigid, falling), moments = self._framing_slopes(beam), np.array([0.0, top])
        deflections = moments * 2 / self.shear_span * self._flexibility(beam)
        found = [
            Curve("Elastic beam", "displacement", "moment", deflections, moments, "length", "moment"),
            Curve(
                "Limit of rigid framing", "rotation", "moment", moments / rigid, moments, "angle", "moment"
            ),
        ]
        if Mf := self.fixed_end_moment:
            ends = np.array([0.0, -Mf / falling]), np.array([Mf, 0.0])
            found.append(Curve("Beam line", "rotation", "moment", *ends, "angle", "moment"))
        return found

    def _framing_findings(self, beam: Member, history: History) -> list[Finding]:
        rigid, falling = self._framing_slopes(beam)
        note = f"{length_text(self.framing_span or self.span)} span, {_ONE_SIDE}"

        def crossing(intercept: float, slope: float) -> tuple[float, float]:
            return envelope(history, "rotation", "moment").crossing(intercept, slope)

        label = "Moment at the limit of rigid framing"
        found = [finding("rigid_framing_moment", label, "moment", lambda: crossing(0, rigid)[1], note)]
        if Mf := self.fixed_end_moment:
            on = "on the beam line"
            found += [
                finding("beam_line_moment", f"Moment {on}", "moment", lambda: crossing(Mf, falling)[1], note),
                finding(
                    "beam_line_rotation", f"Rotation {on}", "angle", lambda: crossing(Mf, falling)[0], note
                ),
            ]
        return found

    def findings(self, specimen: Specimen, history: History, evidence: Evidence) -> list[Finding]:
        at_proof = "M_yb" if "M_yb" in predicted(specimen) else "M_Tnm"
        return [
            peak(history, "displacement", "moment", "peak_moment", "Peak moment", bool(evidence.failures)),
            at_peak(history, "rotation", "moment", "rotation_at_peak", "Rotation at the peak", _ONE_SIDE),
            *self._separation_findings(specimen, history, "M_separation"),
            *self._bolt_findings(specimen, history, at_proof),
            *self._framing_findings(need(specimen.beam, "beam"), history),
        ]
