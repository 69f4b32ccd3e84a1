"""Tested over predicted, for one test and for a series."""

import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from reduction.derive.record import DerivedRecord
from reduction.model.findings import Finding
from reduction.predictions.base import Prediction, Predictions

CONVENTION = (
    "Ratios are tested over predicted, so above 1 the prediction is on the safe side. The standard deviation "
    "is that of a sample (n - 1), and the coefficient of variation is that over the mean. "
    "A lower bound counts at its value."
)
PLATE_YIELD = ("Mpl", "Mu")  # of an extended plate, and of a flush one
# These predict something that happens on the way to the peak, so the peak is no test of them.
_BEFORE_THE_PEAK = ("Mpl", "Mp", "F_Tnm")
_NEARLY = 0.9  # of a predicted strength: the studies' own tests scatter this far below their predictions


@dataclass(frozen=True)
class Tested:
    """A prediction beside what the record shows."""

    __test__ = False  # not a pytest class

    prediction: Prediction
    predicted: float
    signal: str
    basis: str  # "peak", "yield", or "reading" for a finding of the set-up
    value: float | None
    lower_bound: bool
    governs: bool  # by the prediction
    occurred: bool = False  # by the record
    applies: bool = True  # bolts break with prying if the plate is thin, and without if it is thick

    @property
    def ratio(self) -> float | None:
        return None if self.value is None else self.value / self.predicted

    @property
    def outcome(self) -> str:
        if self.occurred:
            return "occurred"
        if self.ratio is not None and self.ratio >= 1:
            return "exceeded" if self.applies else "does not apply"
        return "not reached"


def signal_of(record: DerivedRecord, name: str | None) -> str | None:
    """Find the record's signal for the one that a prediction names."""
    signal = record.settings.setup.signal_for(name) if record.settings and name else None
    if signal == "toe_moment" and signal not in record.history:
        signal = "face_moment"  # with no stiffener given, the hinge is taken at the face
    return signal if signal and signal in record.history else None


def tested_over_predicted(
    record: DerivedRecord,
    predictions: Predictions,
    yields: Mapping[str, float | None],
    findings: Sequence[Finding],
    failed: bool,
) -> list[Tested]:
    """Set each prediction against its like: a yield value of y, a finding, or else its signal's peak.

    What occurred comes first: the failure, and then the yielding.
    """
    found, extremes = [], record.history.extremes
    readings = {finding.symbol: finding.value for finding in findings if finding.symbol}

    def peak(name: str) -> float:
        return float(np.fmax(-extremes[name][0], extremes[name][1]))

    for prediction in predictions.values:
        symbol, signal = prediction.symbol, signal_of(record, prediction.signal)
        if not prediction.value:
            continue
        governs = symbol == predictions.governing
        unread = Tested(
            prediction, prediction.value, signal or record.y.name, "reading", None, False, governs
        )
        if symbol == _ruled_out(predictions):
            unread = replace(unread, applies=False)
        if symbol in readings:
            found.append(replace(unread, value=readings[symbol], occurred=readings[symbol] is not None))
        elif not (signal and np.isfinite(peak(signal))):
            continue
        elif symbol in yields:
            at_yield = yields[symbol]
            value = at_yield and at_yield * peak(signal) / peak(record.y.name)
            found.append(replace(unread, basis="yield", value=value, occurred=value is not None))
        elif symbol not in _BEFORE_THE_PEAK:
            found.append(replace(unread, basis="peak", value=peak(signal), lower_bound=True))
    if failed:
        found = _with_failure(found)
    order = ("peak", "yield", "reading")
    return sorted(found, key=lambda one: order.index(one.basis) if one.occurred else len(order))


def _ruled_out(predictions: Predictions) -> str | None:
    if not any(value.symbol == "Mq" and value.value for value in predictions.values):
        return None
    return "Mq" if predictions.behaviour == "thick plate" else "Mnp"


def _with_failure(found: list[Tested]) -> list[Tested]:
    """Put a loss of strength down to the nearest predicted strength. The others stay lower bounds."""
    near = [one for one in found if one.basis == "peak" and one.applies and (one.ratio or 0.0) >= _NEARLY]
    cause = min(near, key=lambda one: abs((one.ratio or 0.0) - 1), default=None)
    return [replace(one, lower_bound=False, occurred=True) if one is cause else one for one in found]


@dataclass(frozen=True)
class Series:
    """The ratios of several tests; the spread is None for a single one."""

    count: int
    lower_bounds: int
    mean: float
    standard_deviation: float | None
    variation: float | None
    least: float
    greatest: float


def series_of(tests: Sequence[Tested]) -> Series | None:
    ratios = [ratio.ratio for ratio in tests if ratio.ratio is not None]
    if not ratios:
        return None
    mean, spread = statistics.fmean(ratios), statistics.stdev(ratios) if len(ratios) > 1 else None
    bounds = sum(ratio.lower_bound for ratio in tests)
    return Series(len(ratios), bounds, mean, spread, spread and spread / mean, min(ratios), max(ratios))
