"""What the earlier stages of the reduction hand to a set-up, and the rule that every verdict obeys."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from protocols.sequences.base import Protocol
from reduction.cycles.cycles import Cycle
from reduction.cycles.failures import Failure
from reduction.model.findings import Verdict
from reduction.model.warnings import RecordWarning


@dataclass(frozen=True)
class Evidence:
    """It comes from the set-up's own x and y, whichever signals the user chose to plot."""

    cycles: Sequence[Cycle]
    failures: Sequence[Failure] = ()  # in the order of time
    warnings: Sequence[RecordWarning] = ()
    protocol: Protocol | None = None  # the plan's

    @property
    def fracture(self) -> Failure | None:
        return self.failures[0] if self.failures else None

    @property
    def intact_cycles(self) -> list[Cycle]:
        """The cycles that ended before any fracture."""
        return [cycle for cycle in self.cycles if not self.fracture or cycle.end <= self.fracture.index]

    def cycle_at(self, row: int) -> int | None:
        return next((cycle.number for cycle in self.cycles if row <= cycle.end), None)

    def unless_doubted(self, verdict: Verdict, signals: Collection[str], last_row: int | None) -> Verdict:
        """Withhold a verdict that rests on `signals` up to `last_row`, if a warning touches them there."""
        doubts = [warning for warning in self.warnings if warning.touches(signals, 0, last_row)]
        if self.fracture:  # it may wreck any gauge; from then on only the load matters, which shows it
            broke = self.fracture.index
            doubts = [
                warning for warning in doubts if warning.first_row <= broke or "load" in warning.signals
            ]
        if not doubts:
            return verdict
        first, *others = (f"{warning.text}. {warning.advice}" for warning in doubts)
        taken_as_read = f"taken as it reads, the record gives: {verdict.reason}"
        caveats = (*others, taken_as_read, *verdict.caveats)
        return replace(verdict, passed=None, withheld=True, reason=first, caveats=caveats)


def fracture_caveat(fracture: Failure) -> str:
    if fracture.declared:
        return "the plan declares when the specimen failed"
    return (
        "the fracture is inferred from a sudden, lasting loss of load; "
        'if nothing broke, set failure_at = "none" under [reduction]'
    )
