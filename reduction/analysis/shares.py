"""The parts of x at each peak, with their elastic and inelastic shares."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reduction.analysis.backbone import ELASTIC_SHARE
from reduction.cycles.peaks import NEARLY_BACK
from reduction.cycles.trace import Trace
from reduction.model.signals import History

_YIELDED = 0.1  # of x at the peak: below this, inelastic shares would be shares of noise


@dataclass(frozen=True)
class PeakParts:
    """The inelastic values are None where the elastic stiffness is not known, or nothing has yielded."""

    cycle: int
    index: int
    x: float
    parts: dict[str, float]
    inelastic: float | None
    inelastic_parts: dict[str, float] | None


def _elastic_shares(trace: Trace, history: History, names: Sequence[str]) -> dict[str, float]:
    """Fit each part's share of x over the rows before y first passes 0.4 of its greatest size."""
    size = np.abs(trace.y)
    opening = slice(int(np.argmax(size >= ELASTIC_SHARE * size.max())) + 1)
    shares = {}
    for name in names:
        read = np.isfinite(history[name][opening])
        y = trace.y[opening][read]
        whole = float(y @ trace.x[opening][read])
        shares[name] = float(y @ history[name][opening][read]) / whole if whole else np.nan
    return shares


def parts_at_peaks(
    trace: Trace, history: History, names: Sequence[str], stiffness: float | None
) -> list[PeakParts]:
    elastic = _elastic_shares(trace, history, names) if names else {}
    found, previous = [], 0.0
    for cycle in trace.cycles:
        for peak in cycle.peaks:
            reach, before = peak.x * (1 if peak is cycle.positive else -1), previous
            previous = abs(peak.x)
            if reach <= NEARLY_BACK * before:
                continue  # a turn near the origin, where shares of x would be shares of nothing
            parts = {name: float(history[name][peak.index]) for name in names}
            inelastic = shares = None
            if stiffness:
                recovered = float(trace.y[peak.index]) / stiffness
                inelastic = peak.x - recovered
                if abs(inelastic) > _YIELDED * abs(peak.x):
                    shares = {name: parts[name] - elastic[name] * recovered for name in names}
            found.append(PeakParts(cycle.number, peak.index, peak.x, parts, inelastic, shares))
    return found
