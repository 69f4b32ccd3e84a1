"""The order of a reduction: cycles, then failures, then warnings, then verdicts.

`evaluate` finds the cycles. Each later stage runs once, when it or a stage after it is first asked for.
"""

import math
from dataclasses import replace
from functools import cached_property

from reduction.analysis.predicted import Tested
from reduction.analysis.record_analysis import Analysis
from reduction.analysis.yielding import CrossingLines
from reduction.checks.frame import FrameCheck, frame_checks
from reduction.checks.instruments import instrument_warnings
from reduction.cycles.cycles import cycles_and_reversals, find_cycles, without_false_return
from reduction.cycles.failures import Failure, find_failures, with_declared_failure
from reduction.cycles.remarks import offset_remarks, reversal_remarks, unread_remarks
from reduction.derive.deriver import Deriver
from reduction.derive.record import DerivedRecord, bolt_forces, widest_separations
from reduction.model.findings import Finding, Verdict
from reduction.model.origin import Origin
from reduction.model.signals import ENERGY, TIME, History
from reduction.model.warnings import RecordWarning
from reduction.setups.evidence import Evidence

__all__ = ["Origin", "Results", "evaluate"]


class Results(DerivedRecord):
    """A record with its cycles, and the later stages in their order.

    The stages read the history when they run. Of a growing history, ask before it grows again, or copy it.
    """

    @cached_property
    def analysis(self) -> Analysis:
        """Backbones, loops and all else that needs only the cycles."""
        # A copy, since a circle of references would keep the console's old results in memory.
        return Analysis(replace(self))

    @cached_property
    def failures(self) -> list[Failure]:
        declared = self.origin.failure_at
        if declared is None and self.settings:
            declared = self.settings.options.failure_at
        if self.analysis.trace is None or declared == math.inf:
            return []
        found = find_failures(self.analysis.trace, self.analysis.stiffness)
        return found if declared is None else with_declared_failure(found, self.history[TIME], declared)

    @cached_property
    def until_failure(self) -> "Results | None":
        """The results of the record as far as its first failure; None if it has none."""
        if not self.failures:
            return None
        history = self.history.through(self.failures[0].index)
        origin = replace(self.origin, failure_at=math.inf)
        return evaluate(origin, history, self.x.name, self.y.name, self.deriver)

    @cached_property
    def checks(self) -> list[FrameCheck]:
        """The instruments against statics and each other, passed or not."""
        return frame_checks(self.until_failure or self)

    @cached_property
    def warnings(self) -> list[RecordWarning]:
        """The one list to which every check adds its doubts."""
        return instrument_warnings(self, self.failures[0].index if self.failures else None, self.checks)

    @cached_property
    def evidence(self) -> Evidence:
        """What the set-up judges: the stages so far, on its own x and y if the user chose others."""
        own = self
        if self.settings and (self.x.name, self.y.name) != (self.settings.setup.x, self.settings.setup.y):
            x, y = self.history.signals[self.settings.setup.x], self.history.signals[self.settings.setup.y]
            own = replace(self, x=x, y=y, cycles=find_cycles(self.history[x.name], self.history[y.name]))
        return Evidence(own.cycles, own.failures, own.warnings)

    @cached_property
    def verdicts(self) -> list[Verdict]:
        if (settings := self.settings) is None:
            return []
        return settings.setup.verdicts(settings.specimen, self.history, self.evidence, settings.acceptance)

    @cached_property
    def findings(self) -> list[Finding]:
        if (settings := self.settings) is None:
            return []
        return settings.setup.findings(settings.specimen, self.history, self.evidence)

    @property
    def plate_yield(self) -> CrossingLines | None:
        """The end plate's yield, from the record before any failure."""
        return (self.until_failure or self).analysis.plate_yield

    @cached_property
    def tested(self) -> list[Tested]:
        """Each prediction beside what the record shows."""
        return self.analysis.against_predictions(self.until_failure.analysis if self.until_failure else None)


def evaluate(origin: Origin, history: History, x: str, y: str, deriver: Deriver | None = None) -> Results:
    """Find the cycles of a history, whole or still growing, and give the results that follow from them."""
    notes = [*origin.notes, *(deriver.notes if deriver else ())]
    if history.stride > 1:
        notes.append(
            f"a long record: peaks and total energy come from every row, "
            f"other results from the extremes of each {history.stride} rows"
        )
    cycles, reversals = cycles_and_reversals(history[x], history[y], history[ENERGY])
    notes += [*unread_remarks(history, x, y), *reversal_remarks(reversals, history.signals[x])]
    if deriver is None:
        notes += offset_remarks(history, x, y)
        return Results(origin, history, history.signals[x], history.signals[y], cycles, notes)
    setup = deriver.settings.setup
    if setup.both_ways and (x, y) == (setup.x, setup.y):
        cycles = without_false_return(cycles)
    bolts, separations = bolt_forces(history, deriver, notes), widest_separations(history, deriver)
    return Results(
        origin, history, history.signals[x], history.signals[y], cycles, notes, deriver, bolts, separations
    )
