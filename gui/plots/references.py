"""The required and predicted lines that belong on a plot."""

from collections.abc import Sequence

import numpy as np

from daq.errors import InputError
from gui.plots.plot import Reference
from protocols.legs import reach
from reduction.model.signals import History
from reduction.predictions.base import Curve, Predictions
from strongfloor.plan import Plan

BOLT = "bolt"  # as a y signal: every gauged bolt


def _predictions(plan: Plan) -> Predictions | None:
    try:
        return plan.predictions()
    except InputError:  # a run's stored plan is not checked again, and its record is still worth seeing
        return None


def _is_reversed(plan: Plan) -> bool:
    if plan.protocol is None or plan.protocol.rate is None:
        return True
    return min(reach(plan.legs())[0], reach(plan.legs(), to_load=True)[0]) < 0


def setup_lines(plan: Plan | None, history: History) -> list[Curve]:
    """Give the lines that the set-up reads its findings against. They grow with the history."""
    try:
        return plan.setup.lines(plan.specimen, history) if plan and plan.setup else []
    except InputError:  # the specimen lacks what they need, as the findings say
        return []


def references(plan: Plan | None, x: str, y: str, own: Sequence[Curve] = ()) -> list[Reference]:
    """`own` are the `setup_lines`."""
    if plan is None or plan.setup is None:
        return []
    setup, beam, found = plan.setup, plan.specimen.beam, []
    curves = list(own)
    signs = np.array([1.0, -1.0] if _is_reversed(plan) else [1.0])
    if (x, y) in (("drift", "face_moment"), ("net_drift", "face_moment")) and beam and beam.plastic_moment:
        ratio = plan.acceptance.strength_ratio
        found.append(Reference(f"{ratio:g} Mp", signs * ratio * beam.plastic_moment, is_requirement=True))
    if y == BOLT and plan.specimen.bolts:
        bolt = plan.specimen.bolts.standard
        found.append(Reference("Nominal strength", np.array([bolt.nominal_strength]), is_requirement=True))
        found.append(Reference("Minimum pretension", np.array([bolt.minimum_pretension])))
    if predictions := _predictions(plan):
        found += [
            Reference(prediction.symbol, signs * prediction.value)
            for prediction in predictions.values
            if prediction.value is not None and prediction.signal and setup.signal_for(prediction.signal) == y
        ]
        curves += predictions.curves
    return found + [
        Reference(curve.label, curve.y, curve.x)
        for curve in curves
        if setup.signal_for(curve.x_signal) == x
        and y == (BOLT if curve.y_signal == BOLT else setup.signal_for(curve.y_signal))
    ]
