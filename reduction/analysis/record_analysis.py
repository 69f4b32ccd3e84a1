"""The whole analysis of a record. Each part is worked out when it is first asked for."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from reduction.analysis import audit, bolts, loops, shares
from reduction.analysis.backbone import Backbone, find_backbones
from reduction.analysis.predicted import Tested, tested_over_predicted
from reduction.analysis.yielding import CrossingLines, Idealised, crossing_lines, idealise
from reduction.checks.frame import FrameCheck, frame_checks
from reduction.checks.instruments import InstrumentWarning, instrument_warnings
from reduction.cycles.failures import Failure, find_failures
from reduction.cycles.trace import SIDES, Step, Trace, find_steps, trace_of
from reduction.model.signals import ENERGY, TIME, History, si_factor
from reduction.pipeline import Results, evaluate
from reduction.predictions.base import Predictions

_BEAMS_SHARE = 0.25  # of inelastic drift
_ALIKE = 0.8  # the weaker direction over the stronger
_NOTICEABLE_SEPARATION = 0.02  # of x: a plate that turns less than this has not yielded


class Analysis:
    """Values are as the history holds them. A record with no movement has empty parts."""

    def __init__(self, results: Results) -> None:
        self.results, history = results, results.history
        self.trace: Trace | None = (
            trace_of(history[results.x.name], history[results.y.name], results.cycles)
            if results.cycles
            else None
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

    @cached_property
    def failures(self) -> list[Failure]:
        history, settings, declared = (
            self.results.history,
            self.results.settings,
            self.results.origin.failure_at,
        )
        if declared is None and settings:
            declared = settings.options.failure_at
        if self.trace is None or declared == np.inf:
            return []
        found = find_failures(self.trace, self.stiffness)
        if declared is None:
            return found
        row = int(np.argmax(history[TIME] >= declared))
        later = [failure for failure in found if failure.index > row + 2]
        return [Failure(row, row, declared=True), *later] if history[TIME][row] >= declared else found

    def cycle_at(self, row: int) -> int:
        return next(
            (cycle.number for cycle in self.results.cycles if row <= cycle.end), len(self.results.cycles)
        )

    @cached_property
    def until_failure(self) -> "Analysis | None":
        """The same analysis of the record as far as its first failure."""
        if not self.failures:
            return None
        results, history = self.results, self.results.history
        values = {name: column[: self.failures[0].index + 1] for name, column in history.values.items()}
        extremes = {
            name: (float(np.fmin.reduce(column)), float(np.fmax.reduce(column)))
            for name, column in values.items()
        }
        cut = History(history.signals, values, history.rows[: len(values[ENERGY])], extremes, history.stride)
        origin = replace(results.origin, failure_at=np.inf)
        return Analysis(evaluate(origin, cut, results.x.name, results.y.name, results.deriver))

    @cached_property
    def audit(self) -> audit.Audit | None:
        results, history, settings = self.results, self.results.history, self.results.settings
        if settings and settings.protocol:
            names = {"length": "displacement", "force": "load"}
            signals = {key: history[name] for key, name in names.items() if name in history}
            return audit.audit_protocol(settings.protocol, settings.setup.arm, signals)
        if results.origin.protocol and self.trace:
            factors = [si_factor(signal.unit) for signal in (results.x, results.y)]
            signals = {"length": self.trace.x * factors[0], "force": history[results.y.name] * factors[1]}
            return audit.audit_protocol(results.origin.protocol, 1.0, signals)
        return audit.recognise(self.trace) if self.trace else None

    @cached_property
    def peaks(self) -> list[shares.PeakParts]:
        if not (self.trace and self.results.components):
            return []
        return shares.parts_at_peaks(
            self.trace, self.results.history, self.results.components, self.stiffness
        )

    @cached_property
    def plate_yield(self) -> CrossingLines | None:
        """Crossing lines on y against the separation rotation, in the direction that yields first."""
        sound, history = self.until_failure or self, self.results.history
        if "separation_rotation" not in history or self.results.y.dimension != "moment":
            return None
        found = []
        for name in SIDES.keys() & sound.backbones.keys():
            backbone = sound.backbones[name]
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
        settings = self.results.settings
        return bolts.bolt_curve(settings.specimen.bolts, settings.options.bolt_curve) if settings else None

    @cached_property
    def gauges(self) -> tuple[dict[str, bolts.BoltHistory], dict[str, list[bolts.GaugeStep]]]:
        """The bolts, and the separation gauges."""
        return bolts.gauge_histories(self.results, self.steps, self.bolt_curve)

    @cached_property
    def checks(self) -> list[FrameCheck]:
        return frame_checks((self.until_failure or self).results)

    @cached_property
    def warnings(self) -> list[InstrumentWarning]:
        return instrument_warnings(
            self.results, self.failures[0].index if self.failures else None, self.checks
        )

    @cached_property
    def predictions(self) -> Predictions | None:
        return self.results.settings.specimen.predictions() if self.results.settings else None

    def _beam_yielded(self) -> bool:
        """Tell whether the inelastic drift is the beam's, as far as the instruments can say."""
        peak = max((self.until_failure or self).peaks, key=lambda peak: abs(peak.x), default=None)
        if not (peak and peak.inelastic and peak.inelastic_parts):
            return False
        own = peak.inelastic_parts.get("hinge", peak.inelastic_parts.get("unexplained", 0.0))
        return own / peak.inelastic > _BEAMS_SHARE

    @cached_property
    def tested(self) -> list[Tested]:
        settings, main = self.results.settings, (self.until_failure or self).main
        if not (settings and self.predictions):
            return []
        yields = {}
        if self.results.y.name == settings.setup.y and "separation_rotation" in self.results.history:
            yields["Mpl"] = self.plate_yield.knee.y if self.plate_yield else None
        if (self.results.x.name, self.results.y.name) == ("drift", settings.setup.y):
            yields["Mp"] = main.lines.knee.y if main and main.lines and self._beam_yielded() else None
        failed = bool(self.failures) or any(ideal.strength_fell for ideal in self.idealised.values())
        return tested_over_predicted(self.results, self.predictions, yields, failed)
