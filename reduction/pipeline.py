"""The order of a reduction: cycles, then failures, then warnings, then verdicts.

`evaluate` finds the cycles. Each later stage runs once, when it or a stage after it is first asked for.
"""

import math
from dataclasses import replace
from functools import cached_property

from reduction.analysis.backbone import ELASTIC_SHARE
from reduction.analysis.predicted import Tested
from reduction.analysis.record_analysis import Analysis
from reduction.analysis.yielding import CrossingLines
from reduction.checks.calibrations import calibration_warnings
from reduction.checks.events import event_warnings, with_rejoins
from reduction.checks.frame import FrameCheck, frame_checks
from reduction.checks.instruments import instrument_warnings
from reduction.checks.load_cell import load_lost_at
from reduction.checks.scale import scale_warnings
from reduction.checks.wrong_readings import two_column_warnings
from reduction.cycles.cycles import cycles_and_reversals, find_cycles, without_false_return
from reduction.cycles.failures import Failure, final_rows, find_failures, with_declared_failure
from reduction.cycles.remarks import offset_remarks, reversal_remarks, unread_remarks
from reduction.cycles.trace import trace_of
from reduction.derive.deriver import Deriver
from reduction.derive.record import DerivedRecord, bolt_forces, widest_separations
from reduction.model.findings import Finding, Verdict
from reduction.model.options import Conventions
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
    def _whole(self) -> Analysis:
        """The analysis of every row, which the search for failures needs."""
        # A copy, since a circle of references would keep the console's old results in memory.
        return Analysis(replace(self))

    @cached_property
    def analysis(self) -> Analysis:
        """Backbones, loops and the rest. What a specimen achieved is taken from before its failure."""
        if self.until_failure is None:
            return self._whole
        final = final_rows(self._whole.trace, self.failures) if self._whole.trace else {}
        return Analysis(self._whole.record, self.until_failure.analysis, final)

    @property
    def _declared_failure(self) -> float | None:
        declared = self.origin.failure_at
        return self.settings.options.failure_at if declared is None and self.settings else declared

    @cached_property
    def _losses(self) -> list[Failure]:
        """The sudden losses of load, whatever their cause and whatever the plan declares."""
        if self._whole.trace is None:
            return []
        usual = self._whole
        if (usual.backbone_kind, usual.elastic_share) != (
            "envelope",
            ELASTIC_SHARE,
        ):  # no verdict rests on these
            conventions = Conventions(backbone="envelope", stiffness_at=ELASTIC_SHARE)
            usual = Analysis(replace(self, origin=replace(self.origin, conventions=conventions)))
        return find_failures(self._whole.trace, usual.stiffness)

    @cached_property
    def _load_lost(self) -> int | None:
        """The row from which the load cell is dead, unless the plan declares a failure by then."""
        row = load_lost_at(self, self._whole.trace, self._losses) if self._whole.trace else None
        declared = self._declared_failure
        if row is None or declared is None or declared == math.inf:
            return row
        return None if declared <= self.history[TIME][row] else row

    @cached_property
    def failures(self) -> list[Failure]:
        declared = self._declared_failure
        if self._whole.trace is None or declared == math.inf:
            return []
        found = self._losses if self._load_lost is None else []
        return found if declared is None else with_declared_failure(found, self.history[TIME], declared)

    @cached_property
    def until_failure(self) -> "Results | None":
        """The results of the record as far as its first failure; None if it has none."""
        if not self.failures:
            return None
        history = self.history.through(self.failures[0].index)
        origin = replace(self.origin, failure_at=math.inf)
        return evaluate(origin, history, self.x.name, self.y.name, self.deriver)

    @property
    def intact(self) -> "Results":
        """The results that count: those before the first failure, if that ends this kind of test."""
        ends = self.settings is not None and self.settings.setup.ends_at_failure
        return self.until_failure if ends and self.until_failure else self

    @cached_property
    def checks(self) -> list[FrameCheck]:
        """The instruments against statics and each other, passed or not."""
        if self._load_lost is not None and not self.failures:
            measured = self.history.through(self._load_lost - 1)
            return frame_checks(evaluate(self.origin, measured, self.x.name, self.y.name, self.deriver))
        return frame_checks(self.until_failure or self)

    @cached_property
    def warnings(self) -> list[RecordWarning]:
        """The one list to which every check adds its doubts."""
        failure = self.failures[0].index if self.failures else None
        return [
            *instrument_warnings(self, failure, self.checks, self._load_lost),
            *two_column_warnings(self, failure),
            *scale_warnings(self),
            *calibration_warnings(self),
            *event_warnings(self),
        ]

    @cached_property
    def _on_own_axes(self) -> "Results | None":
        """The results on the set-up's own x and y, if the user chose others."""
        if not self.settings or (self.x.name, self.y.name) == (self.settings.setup.x, self.settings.setup.y):
            return None
        x, y = self.history.signals[self.settings.setup.x], self.history.signals[self.settings.setup.y]
        return replace(self, x=x, y=y, cycles=find_cycles(self.history[x.name], self.history[y.name]))

    @cached_property
    def evidence(self) -> Evidence:
        """What the set-up judges: the stages so far, on its own x and y."""
        own = self._on_own_axes or self
        return Evidence(
            own.cycles, own.failures, own.warnings, self.settings.protocol if self.settings else None
        )

    @cached_property
    def verdicts(self) -> list[Verdict]:
        if (settings := self.settings) is None:
            return []
        found = settings.setup.verdicts(settings.specimen, self.history, self.evidence, settings.acceptance)
        overruled = (self._on_own_axes or self)._overruled() if found else []
        repaired = [f"the readings were repaired: {repair}" for repair in self.origin.repairs]
        return [replace(verdict, caveats=(*verdict.caveats, *overruled, *repaired)) for verdict in found]

    def _overruled(self) -> list[str]:
        """Say so if the plan sets aside a sudden loss of load."""
        if self._declared_failure is None or not self._losses:
            return []
        loss = self._losses[0]
        if self.failures and self.failures[0].index <= loss.after:
            return []
        cycle = self._whole.cycle_at(loss.index)
        return [f"the plan says that the sudden loss of load in cycle {cycle} was no failure"]

    @cached_property
    def findings(self) -> list[Finding]:
        if (settings := self.settings) is None:
            return []
        intact = (self._on_own_axes or self).intact
        return settings.setup.findings(
            settings.specimen, intact.history, replace(self.evidence, cycles=intact.cycles)
        )

    @property
    def plate_yield(self) -> CrossingLines | None:
        """The end plate's yield, from the record before any failure."""
        return self.analysis.plate_yield

    @cached_property
    def tested(self) -> list[Tested]:
        """Each prediction beside what the record shows, beginning with the limit state that occurred."""
        return self.analysis.against_predictions(self.findings)


def evaluate(origin: Origin, history: History, x: str, y: str, deriver: Deriver | None = None) -> Results:
    """Find the cycles of a history, whole or still growing, and give the results that follow from them."""
    origin = with_rejoins(origin)
    notes = [*origin.notes, *(deriver.notes if deriver else ())]
    if history.stride > 1:
        notes.append(
            f"a long record: peaks and total energy come from every row, "
            f"other results from the extremes of each {history.stride} rows"
        )
    cycles, reversals = cycles_and_reversals(history[x], history[y], history[ENERGY])
    notes += [*unread_remarks(history, x, y), *reversal_remarks(reversals, history.signals[x])]
    if deriver is None:
        is_table = len(cycles) == 1 and trace_of(history[x], history[y], cycles).is_table
        notes += [] if is_table else offset_remarks(history, x, y)
        return Results(origin, history, history.signals[x], history.signals[y], cycles, notes)
    setup = deriver.settings.setup
    if setup.both_ways and (x, y) == (setup.x, setup.y):
        cycles = without_false_return(cycles)
    bolts, separations = bolt_forces(history, deriver, notes), widest_separations(history, deriver)
    return Results(
        origin, history, history.signals[x], history.signals[y], cycles, notes, deriver, bolts, separations
    )
