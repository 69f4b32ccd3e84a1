"""Two tees bolted face to face and pulled by their stems: an end plate's tension zone alone."""

from collections.abc import Mapping
from typing import ClassVar

from daq.arrays import Array
from reduction.model.findings import Finding
from reduction.model.signals import History
from reduction.setups.bolted import PLATE_QUANTITIES, BoltedPlates, PlateRoles
from reduction.setups.envelope import peak
from reduction.setups.evidence import Evidence
from reduction.setups.roles import Travel
from reduction.setups.specimen import Specimen


class TeeHangerRoles(PlateRoles):
    """Load is positive in tension, and separation when the plates part."""

    separation: Travel


class TeeHanger(BoltedPlates):
    """The machine's load is the flange force."""

    x: ClassVar[str] = "separation"
    y: ClassVar[str] = "flange_force"
    plots: ClassVar[tuple[tuple[str, str], ...]] = (
        ("flange_force", "near_bolts"),
        ("flange_force", "far_bolts"),
    )
    quantities: ClassVar[Mapping[str, tuple[str, str]]] = {"load": ("Load", "force"), **PLATE_QUANTITIES}

    roles: TeeHangerRoles

    def derive(self, specimen: Specimen, readings: Mapping[str, Array]) -> dict[str, Array]:
        return {"load": readings["load"], "flange_force": readings["load"]} | self._plate_signals(readings)

    def findings(self, specimen: Specimen, history: History, evidence: Evidence) -> list[Finding]:
        return [
            peak(history, self.x, self.y, "peak_flange_force", "Peak flange force", bool(evidence.failures)),
            *self._separation_findings(specimen, history, "F_separation"),
            *self._bolt_findings(specimen, history, "F_Tnm"),
        ]
