"""How far a sensor's sensitivity has moved between two calibrations."""

from collections.abc import Sequence

import numpy as np

from calibration.conversion import Conversion, Converter
from calibration.entries import Calibration, Change
from calibration.register import Filed
from daq.arrays import Array
from daq.units import fits

_LEAST_OVERLAP = 0.2  # of the narrower range; two curves that share less are compared as straight lines


def are_comparable(one: Calibration, other: Calibration) -> bool:
    """Tell whether both turn the same kind of reading into the same kind of value, on one kind of bench."""
    keys = ("kind", "raw_unit", "bridge", "inverted")
    same_wiring = all(getattr(one.wiring, key) == getattr(other.wiring, key) for key in keys)
    return same_wiring and one.simulated == other.simulated and fits(one.dimension, other.dimension)


def _values(calibration: Calibration, raw: Array, with_gain: bool) -> Array:
    """Convert raw readings that are counted from the calibration's own null."""
    conversion = Conversion(
        channel="",
        raw_unit=calibration.wiring.raw_unit,
        dimension=calibration.dimension,
        terms=calibration.wiring.terms(calibration.gain if with_gain else None),
        coefficients=calibration.coefficients,
    )
    values: Array = Converter([conversion])(raw[None])[0]
    return values


def _raw_range(calibration: Calibration) -> tuple[float, float] | None:
    raw = [point.raw - (calibration.null or 0.0) for point in calibration.points]
    return (min(raw), max(raw)) if raw else None


def drift(earlier: Calibration, later: Calibration) -> float:
    """Give the most by which the two differ on a change of reading, as a share of the span that both cover.

    Between straight lines it is the change of slope. A moved zero is no drift, since every test is zeroed.
    """
    measured = [ends for ends in map(_raw_range, (earlier, later)) if ends]
    ranges = measured or [(0.0, 1.0)]  # two makers' sheets, which are straight everywhere
    low, high = max(ends[0] for ends in ranges), min(ends[1] for ends in ranges)
    if high - low < _LEAST_OVERLAP * min(ends[1] - ends[0] for ends in ranges):
        before, after = (np.linspace(*ends, 2) for ends in ranges)
    else:
        before = after = np.linspace(low, high, 21)
    # Where both allowed for their leads, other leads are no change in the sensor.
    with_gain = earlier.gain is None or later.gain is None
    old = _values(earlier, before, with_gain) / np.ptp(before)
    new = _values(later, after, with_gain) / np.ptp(after)
    grew = (new[-1] - new[0]) / (old[-1] - old[0]) >= 1
    return float(np.ptp(new - old) / np.ptp(old)) * (1.0 if grew else -1.0)


def change_from_last(
    calibration: Calibration, history: Sequence[Filed[Calibration]], tolerance: float
) -> Change | None:
    """Compare a calibration with the last passing one that is dated before it."""
    for filed in reversed(history):
        earlier = filed.entry
        if earlier.passed and earlier.date <= calibration.date and are_comparable(earlier, calibration):
            return Change(
                since=filed.name, date=earlier.date, drift=drift(earlier, calibration), tolerance=tolerance
            )
    return None
