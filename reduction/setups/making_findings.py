"""Making findings: from a calculation that may have no answer, and beside a prediction."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from daq.errors import InputError
from reduction.model.findings import Finding
from reduction.model.signals import History
from reduction.setups.envelope import Envelope, Undetermined, envelope
from reduction.setups.specimen import Specimen


def finding(name: str, label: str, dimension: str, value: Callable[[], float], note: str = "") -> Finding:
    """`note` states the convention. It follows the reason, where there is no value."""
    try:
        return Finding(name, label, value(), dimension, note)
    except Undetermined as why:
        return Finding(name, label, None, dimension, f"{why}; {note}" if note else str(why))


def at_peak(history: History, x: str, y: str, name: str, label: str, note: str = "") -> Finding:
    """Give x at the greatest load: a lower bound if its gauges were last read before that."""
    dimension = history.signals[x].dimension
    try:
        curve = envelope(history, x, y)
    except Undetermined as why:
        return Finding(name, label, None, dimension, str(why))
    if was_read_at_peak(curve, history, y):
        return Finding(name, label, curve.x_at(float(curve.y.max())), dimension, note)
    furthest = np.fmax.reduce(history[x][: np.nanargmax(history[y])], initial=0.0)
    note = f"{note}; " * bool(note) + "last read before the peak"
    return Finding(name, label, float(furthest), dimension, note, lower_bound=True)


def was_read_at_peak(curve: Envelope, history: History, y: str) -> bool:
    return bool(curve.y.max() >= 0.98 * history.extremes[y][1])


@lru_cache(maxsize=8)  # findings are drawn again and again while a test runs
def predicted(specimen: Specimen) -> dict[str, float]:
    """Give the specimen's predicted values by symbol; none if it has no study that applies."""
    try:
        found = specimen.predictions()
    except InputError:
        return {}
    return (
        {prediction.symbol: prediction.value for prediction in found.values if prediction.value is not None}
        if found
        else {}
    )


def beside_prediction(tested: Finding, specimen: Specimen, symbol: str) -> list[Finding]:
    """Follow a finding with its ratio to a prediction, where both have a value."""
    expected = predicted(specimen).get(symbol)
    tested = replace(tested, symbol=symbol if expected else "")
    if tested.value is None or not expected:
        return [tested]
    name, label = f"{tested.name}_ratio", f"{tested.label}, over {symbol}"
    return [tested, Finding(name, label, tested.value / expected, "ratio", "tested over predicted")]
