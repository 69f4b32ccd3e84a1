"""A beam loaded close to its web connection, so that the connection fails in shear."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, ClassVar

from daq.arrays import Array
from daq.errors import Problem
from daq.sections import POSITIVE, Length, in_si
from daq.units import INCH
from reduction.model.findings import Finding, Verdict
from reduction.model.options import Acceptance
from reduction.model.signals import History
from reduction.predictions.sheet import length_text
from reduction.setups.base import Setup
from reduction.setups.envelope import Undetermined, envelope, peak
from reduction.setups.evidence import Evidence
from reduction.setups.making_findings import at_peak, finding
from reduction.setups.roles import Load, Roles, Travel
from reduction.setups.specimen import Specimen

_INITIAL_SHARE = 0.2  # of the peak: the secant that stands for the initial slope


class BeamEndRoles(Roles):
    """Movements are positive along the load, and the far reaction against it."""

    deflection: Travel
    support: Travel | None = None  # the column's own movement
    far_reaction: Load | None = None


class BeamEndShear(Setup):
    """Shear is the load less a measured far reaction, or a simple span's share, or else the load itself."""

    x: ClassVar[str] = "deflection"
    y: ClassVar[str] = "shear"
    quantities: ClassVar[Mapping[str, tuple[str, str]]] = {
        "load": ("Load", "force"),
        "shear": ("Shear at the connection", "force"),
        "deflection": ("Deflection of the connection", "length"),
    }

    roles: BeamEndRoles
    span: Length | None = None  # from the connection to the far support
    load_distance: Length | None = None  # from the connection
    initial_stiffness: Annotated[float, in_si("stiffness"), POSITIVE] | None = None
    permanent_limit: Length = 0.1 * INCH

    def problems(self, specimen: Specimen) -> list[Problem]:
        if (self.span is None) != (self.load_distance is None):
            return [Problem("setup.span", "and load_distance go together")]
        if self.span and self.load_distance and self.load_distance >= self.span:
            return [Problem("setup.load_distance", "must be less than the span")]
        return []

    def derive(self, specimen: Specimen, readings: Mapping[str, Array]) -> dict[str, Array]:
        load = readings["load"]
        far_share = self.load_distance / self.span if self.span and self.load_distance else 0.0
        return {
            "load": load,
            "shear": load - readings.get("far_reaction", load * far_share),
            "deflection": readings["deflection"] - readings.get("support", 0.0),
        }

    def _stiffness(self, history: History) -> float:
        if self.initial_stiffness:
            return self.initial_stiffness
        shear = _INITIAL_SHARE * history.extremes[self.y][1]
        if (deflection := envelope(history, self.x, self.y).x_at(shear)) <= 0:
            raise Undetermined("the gauge had not moved by then; give setup.initial_stiffness")
        return shear / deflection

    def _permanent(self, history: History, evidence: Evidence) -> Finding:
        """Wilson's construction: from half the ultimate shear, unload parallel to the initial slope."""
        top = peak(history, self.x, self.y, "", "", bool(evidence.failures))

        def deflection() -> float:
            half = history.extremes[self.y][1] / 2
            return max(envelope(history, self.x, self.y).x_at(half) - half / self._stiffness(history), 0.0)

        note = "from half the peak shear, unloading at the initial stiffness"
        found = finding("permanent_deflection", "Permanent deflection", "length", deflection, note)
        return replace(found, lower_bound=top.lower_bound and found.value is not None)

    def findings(self, specimen: Specimen, history: History, evidence: Evidence) -> list[Finding]:
        source = "as given" if self.initial_stiffness else f"secant at {_INITIAL_SHARE:.0%} of the peak"
        return [
            peak(history, self.x, self.y, "peak_shear", "Peak shear", bool(evidence.failures)),
            at_peak(history, self.x, self.y, "deflection_at_peak", "Deflection at the peak"),
            finding(
                "initial_stiffness",
                "Initial stiffness",
                "stiffness",
                lambda: self._stiffness(history),
                source,
            ),
            self._permanent(history, evidence),
        ]

    def verdicts(
        self, specimen: Specimen, history: History, evidence: Evidence, options: Acceptance
    ) -> list[Verdict]:
        last_row = evidence.fracture.after if evidence.fracture else None
        intact = history.through(evidence.fracture.index) if evidence.fracture else history
        permanent, limit = self._permanent(intact, evidence), self.permanent_limit
        passed: bool | None
        if permanent.value is None:
            passed, reason = None, f"the permanent deflection is not known: {permanent.note}"
        elif permanent.value > limit:
            passed, reason = False, f"the permanent deflection is over {length_text(limit)}"
        elif permanent.lower_bound:
            passed, reason = (
                None,
                "the test stopped before the ultimate shear, half of which is the check's load",
            )
        else:
            passed, reason = True, f"the permanent deflection is within {length_text(limit)}"
        terms = (permanent, Finding("limit", "Limit", limit, "length"))
        verdict = Verdict("serviceability", passed, reason, terms)
        return [evidence.unless_doubted(verdict, (self.x, self.y), last_row)]
