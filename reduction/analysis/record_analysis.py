"""The analysis of a record's cycles. Each part is worked out when it is first asked for."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from reduction.analysis import audit, bolts, loops, shares
from reduction.analysis.backbone import ELASTIC_SHARE, Backbone, find_backbones
from reduction.analysis.predicted import PLATE_YIELD, Tested, tested_over_predicted
from reduction.analysis.yielding import CrossingLines, Idealised, crossing_lines, idealise
from reduction.cycles.trace import SIDES, Step, Trace, find_steps, trace_of
from reduction.derive.record import DerivedRecord
from reduction.model.findings import Finding
from reduction.model.options import BackboneKind
from reduction.model.signals import si_factor
from reduction.predictions.base import Predictions
from reduction.setups.base import Setup

_YIELDED_SHARE = 0.25  # of inelastic drift: a part that gave more has yielded
_NEAR_PREDICTION = 0.9  # of Mpl: a knee in the separation this high is the plate's, whatever else yields
_ALIKE = 0.8  # the weaker direction over the stronger
_NOTICEABLE_SEPARATION = 0.02  # of x: a plate that turns less than this has not yielded


class Analysis:
    """Values are as the history holds them. A record with no movement has empty parts.

    `until_failure` is the analysis of the record as far as its first failure, if it has one.
    `final_rows` end the backbones, by direction, in a test that does not end at its first failure.
    """

    def __init__(
        self,
        record: DerivedRecord,
        until_failure: "Analysis | None" = None,
        final_rows: Mapping[int, int] | None = None,
    ) -> None:
        self.record, history = record, record.history
        self._until_failure = until_failure
        self._setup = record.settings.setup if record.settings else None
        self._intact = until_failure if self._setup and self._setup.ends_at_failure else None
        self._final_rows = final_rows or {}
        chosen = record.origin.conventions
        chosen = chosen.over(record.settings.options) if record.settings else chosen
        self.backbone_kind: BackboneKind = chosen.backbone or "envelope"
        self.elastic_share = chosen.stiffness_at or ELASTIC_SHARE
        self.trace: Trace | None = (
            trace_of(history[record.x.name], history[record.y.name], record.cycles) if record.cycles else None
        )

    @cached_property
    def steps(self) -> list[Step]:
        return find_steps(self.trace) if self.trace else []

    @cached_property
    def backbones(self) -> dict[str, Backbone]:
        if self._intact:
            return self._intact.backbones
        if self.trace is None:
            return {}
        return find_backbones(self.trace, self.backbone_kind, self.elastic_share, self._final_rows)

    def ends_at_failure(self, name: str) -> bool:
        """Tell whether a failure cuts the named backbone short. The mean ends with the shorter side."""
        if name not in SIDES:
            name = min(SIDES, key=lambda side: float(self.backbones[side].x[-1]))
        return self._intact is not None or SIDES[name] in self._final_rows

    @cached_property
    def idealised(self) -> dict[str, Idealised]:
        if self._intact:
            found = self._intact.idealised
        else:
            end = self._own_setup.end_of_yielding(self.record.history) if self._own_setup else None
            found = {name: idealise(one, end, self.elastic_share) for name, one in self.backbones.items()}
        # The failure is the ultimate point, unless the strength had already fallen.
        return {
            name: replace(ideal, strength_fell=True) if self.ends_at_failure(name) else ideal
            for name, ideal in found.items()
        }

    @property
    def _own_setup(self) -> Setup | None:
        """The set-up, if the cycles are on its own x and y."""
        setup = self._setup
        return setup if setup and (setup.x, setup.y) == (self.record.x.name, self.record.y.name) else None

    @cached_property
    def leading(self) -> dict[str, Idealised]:
        """The mean backbone's values if the two directions are alike, or else those of each."""
        sides = {name: ideal for name, ideal in self.idealised.items() if name in SIDES}
        peaks = [ideal.peak.y for ideal in sides.values()]
        if (
            "mean" in self.idealised
            and min(peaks) > _ALIKE * max(peaks)
            and len({ideal.strength_fell for ideal in sides.values()}) == 1
        ):
            return {"mean": self.idealised["mean"]}
        return sides

    @property
    def main(self) -> Idealised | None:
        """The values of the mean backbone, or of the stronger direction where they differ."""
        return max(
            self.leading.values(), key=lambda ideal: (bool(ideal.stiffness), ideal.peak.y), default=None
        )

    @property
    def stiffness(self) -> float | None:
        return self.main.stiffness if self.main else None

    @cached_property
    def loops(self) -> list[loops.Loop]:
        found = loops.find_loops(self.trace, self.steps, self.stiffness) if self.trace else []
        if self._counted_inelastic is None:
            return found
        totals = dict(enumerate(self._counted_inelastic, 1))
        return [replace(loop, cumulative_inelastic=totals.get(loop.cycle.number)) for loop in found]

    @cached_property
    def _counted_inelastic(self) -> list[float] | None:
        """The cumulative inelastic x after each cycle, where the set-up's standard says how to count it."""
        record = (self._intact or self).record
        return self._own_setup.inelastic_so_far(record.history, record.cycles) if self._own_setup else None

    @cached_property
    def cumulative_inelastic(self) -> float | None:
        if self._counted_inelastic:
            return self._counted_inelastic[-1]
        if self._intact:
            return self._intact.cumulative_inelastic
        return (
            loops.cumulative_inelastic(self.trace, self.stiffness) if self.trace and self.stiffness else None
        )

    def cycle_at(self, row: int) -> int:
        return next(
            (cycle.number for cycle in self.record.cycles if row <= cycle.end), len(self.record.cycles)
        )

    @cached_property
    def audit(self) -> audit.Audit | None:
        record, history, settings = self.record, self.record.history, self.record.settings
        is_recognised = not (record.origin.protocol or (settings and settings.protocol))
        before = self._until_failure if is_recognised else self._intact
        if before and (before.audit or self._intact):
            return before.audit and replace(before.audit, ended_by_failure=True)
        if settings and settings.protocol:
            names = {"length": "displacement", "force": "load"}
            signals = {key: history[name] for key, name in names.items() if name in history}
            if settings.protocol.drift == "net" and settings.setup.arm and "net_drift" in history:
                signals["length"] = history["net_drift"] * settings.setup.arm
            return audit.audit_protocol(settings.protocol, settings.setup.arm, signals)
        if record.origin.protocol and self.trace:
            factors = [si_factor(signal.unit) for signal in (record.x, record.y)]
            signals = {"length": self.trace.x * factors[0], "force": history[record.y.name] * factors[1]}
            return audit.audit_protocol(record.origin.protocol, 1.0, signals)
        return audit.recognise(self.trace) if self.trace else None

    @cached_property
    def peaks(self) -> list[shares.PeakParts]:
        if not (self.trace and self.record.components):
            return []
        found = shares.parts_at_peaks(self.trace, self.record.history, self.record.components, self.stiffness)
        rows = len((self._intact or self).record.history)
        return [peak for peak in found if peak.index < rows]

    @cached_property
    def plate_yield(self) -> CrossingLines | None:
        """Crossing lines on y against the separation rotation, in the direction that yields first.

        Stretching bolts bend that curve too. So its knee is the plate's only if it is near the predicted
        moment, or if a thin plate gave a good share of the inelastic drift.
        """
        if self._until_failure:
            return self._until_failure.plate_yield
        if "separation_rotation" not in self.record.history or self.record.y.dimension != "moment":
            return None
        values = self.predictions.values if self.predictions else ()
        predicted = next((value.value for value in values if value.symbol in PLATE_YIELD), None)
        if not (self.predictions and predicted and (lines := self._separation_knee())):
            return None
        gave_way = self.predictions.behaviour != "thick plate" and self._yielded("separation")
        return lines if gave_way or lines.knee.y >= _NEAR_PREDICTION * predicted else None

    def _separation_knee(self) -> CrossingLines | None:
        history = self.record.history
        found = []
        for name in SIDES.keys() & self.backbones.keys():
            backbone = self.backbones[name]
            rotation = np.where(
                backbone.rows < 0, 0.0, SIDES[name] * history["separation_rotation"][backbone.rows]
            )
            kept = np.isfinite(rotation) & ((backbone.rows >= 0) | (backbone.y == 0))
            curve = replace(backbone, x=rotation[kept], y=backbone.y[kept])
            if kept.sum() > 3 and curve.x.max() > _NOTICEABLE_SEPARATION * backbone.x[-1]:
                found.append(crossing_lines(curve.x, curve.y, curve.elastic_flexibility()))
        return min(filter(None, found), key=lambda lines: lines.knee.y, default=None)

    @cached_property
    def bolt_curve(self) -> bolts.BoltCurve | None:
        settings = self.record.settings
        return bolts.bolt_curve(settings.specimen.bolts, settings.options.bolt_curve) if settings else None

    @cached_property
    def gauges(self) -> tuple[dict[str, bolts.BoltHistory], dict[str, list[bolts.GaugeStep]]]:
        """The bolts, and the separation gauges."""
        return bolts.gauge_histories(self.record, self.steps)

    @cached_property
    def predictions(self) -> Predictions | None:
        return self.record.settings.specimen.predictions() if self.record.settings else None

    def _yielded(self, part: str) -> bool:
        """Tell whether a part gave a good share of the inelastic drift, as far as the instruments can say."""
        given = [
            (
                abs(peak.x),
                peak.inelastic_parts.get(part, peak.inelastic_parts["unexplained"]) / peak.inelastic,
            )
            for peak in self.peaks
            if peak.inelastic and peak.inelastic_parts
        ]
        return max((pair for pair in given if np.isfinite(pair[1])), default=(0.0, 0.0))[1] > _YIELDED_SHARE

    def against_predictions(self, findings: Sequence[Finding]) -> list[Tested]:
        """Set yield against yield and strength against strength, from the record before any failure."""
        if not self.predictions:
            return []
        before_failure, yields = self._until_failure or self, dict[str, float | None]()
        if self._own_setup and self.record.x.name == "drift":
            lines = before_failure.main.lines if before_failure.main else None
            yields["Mp"] = lines.knee.y if lines and before_failure._yielded("hinge") else None
            if "separation_rotation" in self.record.history:
                yields |= dict.fromkeys(PLATE_YIELD, self.plate_yield.knee.y if self.plate_yield else None)
        failed = bool(self._until_failure) or any(ideal.strength_fell for ideal in self.idealised.values())
        record = (self._intact or self).record
        return tested_over_predicted(record, self.predictions, yields, findings, failed)
