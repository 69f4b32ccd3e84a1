"""The analysis of a record's cycles. Each part is worked out when it is first asked for."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from reduction.analysis import audit, bolts, loops, shares
from reduction.analysis.backbone import Backbone, find_backbones
from reduction.analysis.predicted import Tested, tested_over_predicted
from reduction.analysis.yielding import CrossingLines, Idealised, crossing_lines, idealise
from reduction.cycles.trace import SIDES, Step, Trace, find_steps, trace_of
from reduction.derive.record import DerivedRecord
from reduction.model.signals import si_factor
from reduction.predictions.base import Predictions

_BEAMS_SHARE = 0.25  # of inelastic drift
_ALIKE = 0.8  # the weaker direction over the stronger
_NOTICEABLE_SEPARATION = 0.02  # of x: a plate that turns less than this has not yielded


class Analysis:
    """Values are as the history holds them. A record with no movement has empty parts."""

    def __init__(self, record: DerivedRecord) -> None:
        self.record, history = record, record.history
        self.trace: Trace | None = (
            trace_of(history[record.x.name], history[record.y.name], record.cycles) if record.cycles else None
        )

    @cached_property
    def steps(self) -> list[Step]:
        return find_steps(self.trace) if self.trace else []

    @cached_property
    def backbones(self) -> dict[str, Backbone]:
        return find_backbones(self.trace) if self.trace else {}

    @cached_property
    def idealised(self) -> dict[str, Idealised]:
        return {name: idealise(backbone) for name, backbone in self.backbones.items()}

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
        return loops.find_loops(self.trace, self.steps, self.stiffness) if self.trace else []

    @cached_property
    def cumulative_inelastic(self) -> float | None:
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
        if settings and settings.protocol:
            names = {"length": "displacement", "force": "load"}
            signals = {key: history[name] for key, name in names.items() if name in history}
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
        return shares.parts_at_peaks(self.trace, self.record.history, self.record.components, self.stiffness)

    @cached_property
    def plate_yield(self) -> CrossingLines | None:
        """Crossing lines on y against the separation rotation, in the direction that yields first."""
        history = self.record.history
        if "separation_rotation" not in history or self.record.y.dimension != "moment":
            return None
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
        return bolts.gauge_histories(self.record, self.steps, self.bolt_curve)

    @cached_property
    def predictions(self) -> Predictions | None:
        return self.record.settings.specimen.predictions() if self.record.settings else None

    def _beam_yielded(self) -> bool:
        """Tell whether the inelastic drift is the beam's, as far as the instruments can say."""
        peak = max(self.peaks, key=lambda peak: abs(peak.x), default=None)
        if not (peak and peak.inelastic and peak.inelastic_parts):
            return False
        own = peak.inelastic_parts.get("hinge", peak.inelastic_parts.get("unexplained", 0.0))
        return own / peak.inelastic > _BEAMS_SHARE

    def against_predictions(self, until_failure: "Analysis | None") -> list[Tested]:
        """Take peaks from the whole record, and yield from the part before its failure, if it has one."""
        before_failure = until_failure or self
        settings, main, plate = self.record.settings, before_failure.main, before_failure.plate_yield
        if not (settings and self.predictions):
            return []
        yields = {}
        if self.record.y.name == settings.setup.y and "separation_rotation" in self.record.history:
            yields["Mpl"] = plate.knee.y if plate else None
        if (self.record.x.name, self.record.y.name) == ("drift", settings.setup.y):
            yields["Mp"] = (
                main.lines.knee.y if main and main.lines and before_failure._beam_yielded() else None
            )
        failed = until_failure is not None or any(ideal.strength_fell for ideal in self.idealised.values())
        return tested_over_predicted(self.record, self.predictions, yields, failed)
