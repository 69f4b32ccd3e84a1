"""What every test set-up provides."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar

from daq.arrays import Array
from daq.errors import Problem
from daq.sections import Section
from reduction.cycles.cycles import Cycle
from reduction.model.findings import Finding, Verdict
from reduction.model.options import Acceptance
from reduction.model.signals import History
from reduction.predictions.base import Curve
from reduction.setups.evidence import Evidence
from reduction.setups.roles import Role, Roles
from reduction.setups.specimen import Specimen


class Setup(Section):
    """The plan's `[setup]` table: the rig's geometry, and how readings become the test's quantities."""

    x: ClassVar[str]  # the signals whose loop is the test's result
    y: ClassVar[str]
    # Each signal that `derive` can give, with its label and dimension. All give "load", and
    # "displacement" if a position can be controlled.
    quantities: ClassVar[Mapping[str, tuple[str, str]]]
    components: ClassVar[tuple[str, ...]] = ()  # signals that add up to x
    plots: ClassVar[tuple[tuple[str, str], ...]] = ()  # further (x, y) signals worth a figure
    both_ways: ClassVar[bool] = False  # its cycles go to both sides of zero

    kind: str
    roles: Roles

    @property
    def arm(self) -> float | None:
        """Displacement for each radian of a protocol's angles; None if they must be lengths."""
        return None

    @property
    def displacement_role(self) -> Role | None:
        """The sensors behind the "displacement" signal, on which ramps end."""
        return None

    @property
    def stroke_ratio(self) -> float:
        """The actuator's travel for each unit of displacement, were the frame rigid."""
        return 1.0

    @property
    def support_roles(self) -> tuple[Role, ...]:
        """The sensors of the supports' movement, which net drift leaves out."""
        return ()

    @property
    def ends_at_failure(self) -> bool:
        """Whether a sudden loss of strength is a fracture, after which nothing counts as a result."""
        return True

    def inelastic_so_far(self, history: History, cycles: Sequence[Cycle]) -> list[float] | None:
        """Give the cumulative inelastic x after each cycle, where a standard says how to count it."""
        return None

    def end_of_yielding(self, history: History) -> float | None:
        """Give the x beyond which the specimen bears in another way, so that its yield is sought before."""
        return None

    def bolt_proof_load(self, specimen: Specimen) -> float | None:
        return specimen.bolts.standard.proof_load if specimen.bolts else None

    def elastic_stiffness(self, specimen: Specimen) -> float | None:
        """Give the load for each unit of displacement, where the plan says enough to compute it."""
        return None

    def yield_load(self, specimen: Specimen) -> float | None:
        """Give the load at which the specimen reaches its nominal plastic strength, where that is known."""
        return None

    def signal_for(self, name: str) -> str | None:
        """Return the signal that a prediction or curve on `name` is drawn against, if there is one."""
        return name if name in self.quantities else None

    def problems(self, specimen: Specimen) -> list[Problem]:
        """Say what is missing or does not fit. `derive` is called only if nothing is."""
        return []

    @abstractmethod
    def derive(self, specimen: Specimen, readings: Mapping[str, Array]) -> dict[str, Array]:
        """Turn zeroed readings, keyed as `Roles.bound` keys them, into signals, row by row."""

    def lines(self, specimen: Specimen, history: History) -> list[Curve]:
        """Give the straight lines that findings are read against, to be drawn with the predicted curves."""
        return []

    def findings(self, specimen: Specimen, history: History, evidence: Evidence) -> list[Finding]:
        """`history` and the cycles end at the first failure, if that ends the test."""
        return []

    def verdicts(
        self, specimen: Specimen, history: History, evidence: Evidence, options: Acceptance
    ) -> list[Verdict]:
        return []
