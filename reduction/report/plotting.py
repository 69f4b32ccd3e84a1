"""What the figures of a reduction share."""

import re
from collections.abc import Iterator
from itertools import count

import numpy as np

from daq.arrays import Array
from reduction.analysis.predicted import signal_of
from reduction.model.signals import ENERGY, TIME, Signal
from reduction.pipeline import Results
from reduction.report.drawing import Line


def in_sentence(label: str) -> str:
    """Put a label inside a sentence. A channel's name, "SP01" or "Test_u", stays as it is."""
    return label[0].lower() + label[1:] if re.match(r"[A-Z][a-z-]+( |$)", label) else label


def peak_size(signal: Signal, results: Results) -> float:
    """Give a signal's peak, as shown. Elastic cycles spend only noise, so energy's is that of x times y."""
    if signal.name == ENERGY:
        return peak_size(results.x, results) * peak_size(results.y, results)
    return float(np.nanmax(np.abs([0.0, *results.history.extremes[signal.name]]))) / signal.scale


def record_line(x: Array, y: Array, label: str = "", colour: int | None = None) -> Line:
    """Mark the points of a gauge that is only read now and then."""
    read = np.count_nonzero(np.isfinite(x) & np.isfinite(y))
    return Line(x, y, label, "marked" if read < min(0.5 * len(x), 3000) else "trace", colour)


def clock(results: Results) -> tuple[Array, str]:
    history = results.history
    if TIME not in history:
        return history.rows.astype(np.float64) + 1, "Row"
    long = len(history) and np.fmax.reduce(history[TIME]) > 1200
    return (history[TIME] / 60, "Time (min)") if long else (history[TIME], "Time (s)")


def failure_marks(results: Results, x: Array, y: Array) -> list[Line]:
    rows = [failure.index for failure in results.failures]
    return [Line(x[rows], y[rows], "Failure", "cross")] if rows else []


def predicted_curves(results: Results, x: Signal, y: Signal, stands_for: str = "") -> Iterator[Line]:
    """Give the predicted curves of these two signals, whichever way round they were predicted."""
    predictions, settings = results.analysis.predictions, results.settings
    lines = settings.setup.lines(settings.specimen, results.history) if settings else []
    colours = count(2)
    for curve in [*(predictions.curves if predictions else ()), *lines]:
        own = {
            name if name == stands_for else signal_of(results, name): values
            for name, values in ((curve.x_signal, curve.x), (curve.y_signal, curve.y))
        }
        x_values, y_values = own.get(x.name), own.get(y.name, own.get(stands_for))
        if x_values is not None and y_values is not None:
            yield Line(x_values / x.scale, y_values / y.scale, curve.label, "dashed", next(colours))
