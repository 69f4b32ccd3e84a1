"""One load against one deformation: a brace, a link, or anything else."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np

from daq.arrays import Array
from daq.sections import Length
from reduction.cycles.cycles import Cycle
from reduction.model.findings import Finding, Verdict
from reduction.model.options import Acceptance
from reduction.model.signals import History
from reduction.setups.base import Setup
from reduction.setups.brace import Brace
from reduction.setups.envelope import NOT_REACHED, peak
from reduction.setups.evidence import Evidence
from reduction.setups.roles import Role, Roles, Travel
from reduction.setups.specimen import Specimen

_LEAST_SHARE = 0.05  # of the greatest load either way; less is an overshoot of an unloading


class LoadDeformationRoles(Roles):
    """Deformation is positive along positive load."""

    deformation: Travel


class LoadDeformation(Setup):
    """It needs nothing of `[specimen]`."""

    x: ClassVar[str] = "displacement"
    y: ClassVar[str] = "load"
    plots: ClassVar[tuple[tuple[str, str], ...]] = (("rotation", "load"),)
    quantities: ClassVar[Mapping[str, tuple[str, str]]] = {
        "load": ("Load", "force"),
        "displacement": ("Deformation", "length"),
        "rotation": ("Deformation over length", "angle"),
    }

    roles: LoadDeformationRoles
    length: Length | None = None  # of a link, or a wall's height: it turns a protocol's angles into travel
    brace: Brace | None = None

    @property
    def arm(self) -> float | None:
        return self.length

    @property
    def displacement_role(self) -> Role:
        return self.roles.deformation

    @property
    def ends_at_failure(self) -> bool:
        """A sudden loss in an unknown specimen may be buckling, after which its test goes on."""
        return self.brace is not None

    def inelastic_so_far(self, history: History, cycles: Sequence[Cycle]) -> list[float] | None:
        return self.brace.inelastic_so_far(history[self.x], history[self.y], cycles) if self.brace else None

    def elastic_stiffness(self, specimen: Specimen) -> float | None:
        return self.brace.yield_strength / self.brace.yield_deformation if self.brace else None

    def yield_load(self, specimen: Specimen) -> float | None:
        return self.brace.yield_strength if self.brace else None

    def derive(self, specimen: Specimen, readings: Mapping[str, Array]) -> dict[str, Array]:
        signals = {"load": readings["load"], "displacement": readings["deformation"]}
        return signals | ({"rotation": readings["deformation"] / self.length} if self.length else {})

    def _peaks(self, history: History, direction: int, side: str, failed: bool) -> list[Finding]:
        """Give the size of the greatest load and deformation on one side."""
        values = {name: direction * history[name] for name in (self.x, self.y)}
        reach, load = (
            max(direction * extreme for extreme in history.extremes[name]) for name in (self.x, self.y)
        )
        names = f"{side}_peak_load", f"Peak {side} load"
        if not load > _LEAST_SHARE * np.abs(history.extremes[self.y]).max():
            return [Finding(*names, None, "force", NOT_REACHED)]
        one_side = History(
            {name: history.signals[name] for name in values}, values, history.rows, {self.y: (0.0, load)}
        )
        found = [peak(one_side, self.x, self.y, *names, failed)]
        if reach > 0:
            found.append(Finding(f"{side}_deformation", f"Greatest {side} deformation", reach, "length"))
        return found

    def findings(self, specimen: Specimen, history: History, evidence: Evidence) -> list[Finding]:
        failed = self.ends_at_failure and bool(evidence.failures)
        found = [*self._peaks(history, 1, "positive", failed), *self._peaks(history, -1, "negative", failed)]
        return found + (
            self.brace.findings(history[self.x], history[self.y], evidence.cycles) if self.brace else []
        )

    def verdicts(
        self, specimen: Specimen, history: History, evidence: Evidence, options: Acceptance
    ) -> list[Verdict]:
        if self.brace is None:
            return []
        return [self.brace.verdict(history[self.x], history[self.y], evidence, options)]
