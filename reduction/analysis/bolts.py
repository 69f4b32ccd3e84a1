"""Gauged bolts and separation gauges, step by step."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calibration.conversion import Conversion
from daq.arrays import Array
from daq.units import parse_unit
from reduction.cycles.trace import Step
from reduction.derive.record import DerivedRecord
from reduction.model.members import Bolts
from reduction.setups.bolted import A325_PROOF_STRESS

_YIELD_RATIO = {"A325": 92 / 120, "A490": 130 / 150}  # specified yield over tensile strength
_UNLOADED = 0.2  # of the peak load: tests in load steps keep a little on
_HARDENING = 0.1  # slope past the knee of the bilinear curve, as a share of the elastic slope


@dataclass(frozen=True)
class BoltCurve:
    """True force against the force that the linear calibration shows, on first loading."""

    linear: Sequence[float]
    true: Sequence[float]
    description: str

    def estimate(self, linear: Array) -> Array:
        """Follow the curve to each new greatest reading, unload elastically, and allow no compression."""
        greatest = np.fmax.accumulate(linear)
        overstated = np.maximum(greatest - np.interp(greatest, self.linear, self.true), 0.0)
        estimate: Array = np.maximum(linear - overstated, 0.0)
        return estimate


def _assumed_yield(bolts: Bolts, strength: float) -> float:
    """An A325 bolt's threads yield long before its plain shank, where the gauge goes on reading true."""
    in_threads = _YIELD_RATIO[bolts.grade] * strength
    in_shank = A325_PROOF_STRESS * bolts.standard.shank_area if bolts.grade == "A325" else 0.0
    return min(max(in_threads, in_shank), strength)


def bolt_curve(
    bolts: Bolts | None, tested: Sequence[tuple[float, float]], elastic_to: float = 0.0
) -> BoltCurve | None:
    """Give the plan's curve, or else assume one that yields no lower than `elastic_to`."""
    if tested:
        linear, true = zip(*[(0.0, 0.0), *tested], strict=True)
        return BoltCurve(linear, true, "the plan's bolt curve")
    if bolts is None:
        return None
    strength = bolts.tested_strength or bolts.standard.tensile_strength
    knee, basis = _assumed_yield(bolts, strength), "tested" if bolts.tested_strength else "specified"
    start, top = max(knee, elastic_to), max(strength, elastic_to)
    return BoltCurve(
        (0.0, start, start + (top - start) / _HARDENING),
        (0.0, start, top),
        f"an assumed bilinear curve, which yields at {knee / strength:.1%} of the {basis} strength, "
        "or at the pretension or the proof load if that is more, "
        f"and rises to that strength at {_HARDENING:.0%} of the elastic slope",
    )


@dataclass(frozen=True)
class GaugeStep:
    """One gauge in one step; NaN for what was not read."""

    step: Step
    least: float
    greatest: float
    unloaded: float  # at the step's last passage through zero load, or the bottom of its unloading
    greatest_estimate: float = np.nan
    unloaded_estimate: float = np.nan


@dataclass(frozen=True)
class BoltHistory:
    steps: list[GaugeStep]
    estimate: Array | None  # elastic-plastic force at each row
    beyond_proof: int | None  # rows
    absolute: bool  # False where only the change of force is known
    pretension_estimate: float = np.nan


def bolt_strain(conversion: Conversion, force: Array) -> Array | None:
    """Turn a bolt's force back into its gauge's strain; None unless a straight line joins the two."""
    constant, *slopes = conversion.coefficients
    gauged = conversion.terms != (1.0, 0.0) or parse_unit(conversion.raw_unit).dimension == "strain"
    if not gauged or not slopes or not slopes[0] or any(slopes[1:]):
        return None
    return (force - constant * conversion.keeps_zero) / slopes[0]


def _unloaded_rows(load: Array, steps: Sequence[Step]) -> list[int | None]:
    rows: list[int | None] = []
    for step in steps:
        peaks = step.cycles[-1].peaks
        start = (
            peaks[0].index
            if peaks
            else step.rows.start + int(np.argmax(np.abs(np.nan_to_num(load[step.rows]))))
        )
        after = load[start : step.rows.stop]
        crossings = np.flatnonzero(after[1:] * after[:-1] <= 0)
        size = np.nan_to_num(np.abs(after), nan=np.inf)
        if len(crossings):
            rows.append(start + int(crossings[-1]) + int(size[crossings[-1] + 1] < size[crossings[-1]]))
        else:
            rows.append(start + int(np.argmin(size)) if size.min() <= _UNLOADED * size[0] else None)
    return rows


def _by_step(
    values: Array, steps: Sequence[Step], unloaded: Sequence[int | None], estimate: Array | None = None
) -> list[GaugeStep]:
    def summed_up(column: Array, step: Step, row: int | None) -> tuple[float, float]:
        return float(np.fmax.reduce(column[step.rows])), np.nan if row is None else float(column[row])

    return [
        GaugeStep(
            step,
            float(np.fmin.reduce(values[step.rows])),
            *summed_up(values, step, row),
            *(() if estimate is None else summed_up(estimate, step, row)),
        )
        for step, row in zip(steps, unloaded, strict=True)
    ]


def gauge_histories(
    record: DerivedRecord, steps: Sequence[Step]
) -> tuple[dict[str, BoltHistory], dict[str, list[GaugeStep]]]:
    """Follow each bolt and each separation gauge through the steps."""
    deriver, history = record.deriver, record.history
    if deriver is None or not (record.bolts or record.separations):
        return {}, {}
    unloaded, settings = _unloaded_rows(history["load"], steps), deriver.settings
    proof_load = settings.setup.bolt_proof_load(settings.specimen)
    bolts = {}
    for name, forces in record.bolts.items():
        linear, absolute = history[deriver.signal_of[name]], forces.pretension is not None
        pretension = forces.pretension or 0.0
        elastic_to = max(pretension, proof_load or 0.0)  # it has carried the one, and is rated for the other
        curve = (
            bolt_curve(settings.specimen.bolts, settings.options.bolt_curve, elastic_to) if absolute else None
        )
        estimate = curve.estimate(linear) if curve else None
        at_start = float(curve.estimate(np.array([pretension]))[0]) if curve else np.nan
        beyond = int(np.sum(linear > proof_load)) if proof_load and absolute else None
        by_step = _by_step(linear, steps, unloaded, estimate)
        bolts[name] = BoltHistory(by_step, estimate, beyond, absolute, at_start)
    gaps = {name: _by_step(history[deriver.signal_of[name]], steps, unloaded) for name in record.separations}
    return bolts, gaps
