"""Tested over predicted, for one test and for a series."""

import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from reduction.derive.record import DerivedRecord
from reduction.predictions.base import Prediction, Predictions

CONVENTION = (
    "Ratios are tested over predicted, so above 1 the prediction is on the safe side. The standard deviation "
    "is that of a sample (n - 1), and the coefficient of variation is that over the mean. "
    "A lower bound counts at its value."
)


@dataclass(frozen=True)
class Tested:
    """A prediction beside what the record shows."""

    __test__ = False  # not a pytest class

    prediction: Prediction
    predicted: float
    signal: str
    basis: str  # "peak" or "yield"
    value: float | None
    lower_bound: bool
    governs: bool

    @property
    def ratio(self) -> float | None:
        return None if self.value is None else self.value / self.predicted


def signal_of(record: DerivedRecord, name: str | None) -> str | None:
    """Find the record's signal for the one that a prediction names."""
    signal = record.settings.setup.signal_for(name) if record.settings and name else None
    if signal == "toe_moment" and signal not in record.history:
        signal = "face_moment"  # with no stiffener given, the hinge is taken at the face
    return signal if signal and signal in record.history else None


def tested_over_predicted(
    record: DerivedRecord, predictions: Predictions, yields: Mapping[str, float | None], failed: bool
) -> list[Tested]:
    """Set each prediction against its signal's peak, and any in `yields` against that value of y too."""
    found, extremes = [], record.history.extremes

    def peak(name: str) -> float:
        return float(np.fmax(-extremes[name][0], extremes[name][1]))

    for prediction in predictions.values:
        signal = signal_of(record, prediction.signal)
        if signal and prediction.value and np.isfinite(peak(signal)):
            governs = prediction.symbol == predictions.governing
            found.append(
                Tested(prediction, prediction.value, signal, "peak", peak(signal), not failed, governs)
            )
            if prediction.symbol in yields:
                at_yield = yields[prediction.symbol]
                value = at_yield and at_yield * peak(signal) / peak(record.y.name)
                found.append(Tested(prediction, prediction.value, signal, "yield", value, False, governs))
    return found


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
