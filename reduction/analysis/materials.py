"""Tension coupons, in engineering stress and strain on the original section (ASTM E8)."""

from dataclasses import dataclass

import numpy as np

from daq.arrays import Array
from daq.errors import InputError
from reduction.cycles.trace import crossing

_FIRST_WINDOW = (0.1, 0.4)  # of the tensile strength, before the yield stress is known
_WINDOW = (0.15, 0.65)  # of the yield stress: above the seating toe, below the knee
_BROKEN = 0.5  # of the peak load
_NECKED = 0.98
_STEEL_MODULI = (160e9, 240e9)


@dataclass(frozen=True)
class Coupon:
    """In SI. `notes` says why any value is None, or doubtful."""

    tensile_stress: float
    modulus: float | None = None
    yield_stress: float | None = None
    strain_at_peak: float | None = None
    strain_at_fracture: float | None = None  # by the extensometer, elastic part included
    notes: tuple[str, ...] = ()


def peak_load(load: Array) -> tuple[float, tuple[str, ...]]:
    """Give a tension test's greatest load, with a note if the record ends before it falls."""
    load = load[np.isfinite(load)]
    if len(load) < 3 or load.max() <= max(-load.min(), 0):
        raise InputError("the load never rises in tension; a tension test needs a positive load")
    fell = load[np.argmax(load) :].min() < _NECKED * load.max()
    return float(load.max()), () if fell else ("the load never fell, so the strength is a lower bound",)


def _elastic_line(strain: Array, stress: Array, low: float, high: float) -> tuple[float, float] | None:
    """Fit the modulus, and the strain at zero stress, on the first loading between two stresses."""
    end = int(np.argmax(stress > high))
    rows = np.flatnonzero(stress[:end] >= low)
    if len(rows) < 3 or np.ptp(stress[rows]) == 0 or np.ptp(strain[rows]) == 0:
        return None
    compliance, toe = np.polyfit(stress[rows] / high, strain[rows], 1)
    return (float(high / compliance), float(toe)) if compliance > 0 else None


def _offset_yield(strain: Array, stress: Array, line: tuple[float, float], offset: float) -> float | None:
    modulus, toe = line
    start = int(np.argmax(stress > _FIRST_WINDOW[0] * stress.max()))
    return crossing(stress[start:], (strain - toe - stress / modulus)[start:], offset)


def reduce_coupon(stress: Array, strain: Array | None, offset: float = 0.002) -> Coupon:
    strength, notes = peak_load(stress)
    if strain is None:
        return Coupon(strength, notes=(*notes, "no strain was given, so there is no modulus or yield stress"))
    read = np.isfinite(stress) & np.isfinite(strain)
    stress, strain = stress[read], strain[read]
    top = int(np.argmax(stress)) if len(stress) else 0
    broken = np.flatnonzero(stress[top:] < _BROKEN * strength)
    end = top + int(broken[0]) if len(broken) else len(stress)
    stress, strain = stress[:end], strain[:end]
    line = _elastic_line(strain, stress, *(share * strength for share in _FIRST_WINDOW)) if end else None
    if line is None:
        why = "there is no modulus: strain must rise with stress, over three readings or more"
        return Coupon(strength, notes=(*notes, why))
    if at_yield := _offset_yield(strain, stress, line, offset):
        line = _elastic_line(strain, stress, *(share * at_yield for share in _WINDOW)) or line
        at_yield = _offset_yield(strain, stress, line, offset)
    else:
        notes += ("the offset strain was not reached, so there is no yield stress",)
    if not _STEEL_MODULI[0] < line[0] < _STEEL_MODULI[1]:
        notes += ("the modulus is not that of steel; check the units, and that strain is an extensometer's",)
    # An extensometer that was taken off stops rising, and says nothing of the later strain.
    kept_on = strain[-1] >= 0.99 * strain.max() and strain[-1] > strain[top] > strain[max(top - 10, 0)]
    if not kept_on:
        notes += ("the strain does not run on past the peak, so it is not given there or at fracture",)
    at_peak, at_end = (float(strain[row]) - line[1] if kept_on else None for row in (top, -1))
    return Coupon(strength, line[0], at_yield, at_peak, at_end, notes)
