"""What the earlier stages of the reduction hand to a set-up's findings and verdicts."""

from collections.abc import Sequence
from dataclasses import dataclass

from reduction.cycles.cycles import Cycle
from reduction.cycles.failures import Failure
from reduction.model.warnings import RecordWarning


@dataclass(frozen=True)
class Evidence:
    """It comes from the set-up's own x and y, whichever signals the user chose to plot."""

    cycles: Sequence[Cycle]
    failures: Sequence[Failure] = ()  # in the order of time
    warnings: Sequence[RecordWarning] = ()
