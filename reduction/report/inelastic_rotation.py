"""The inelastic rotation that a moment connection reached, and where it arose (AISC 341 K2.7, item 9)."""

from dataclasses import dataclass
from statistics import fmean

import numpy as np

from daq.arrays import Array
from reduction.analysis.shares import PeakParts
from reduction.pipeline import Results

_OF_SUPPORTS = ("column_slip", "column_rotation")  # the rig's movement, which is no rotation of the specimen


@dataclass(frozen=True)
class InelasticRotation:
    """Of one complete cycle before any failure."""

    cycle: int
    angle: float  # the lesser of its two directions
    shares: dict[str, float]  # of each part, as the mean of both directions; NaN if it was not read


def _of_specimen(peak: PeakParts) -> dict[str, float]:
    return {name: part for name, part in (peak.inelastic_parts or {}).items() if name not in _OF_SUPPORTS}


def _angle(peak: PeakParts) -> float:
    """Give the inelastic drift at a peak, less the supports' part, as a size."""
    supports = [(peak.inelastic_parts or {}).get(name, 0.0) for name in _OF_SUPPORTS]
    return float(np.sign(peak.x) * ((peak.inelastic or 0.0) - np.nansum(supports)))


def inelastic_drift(results: Results, stiffness: float) -> Array:
    """Give the specimen's own inelastic drift at every row before any failure, as `_angle` does at a peak."""
    history = results.intact.history
    recovered = history["face_moment"] / stiffness
    drift = history["drift"] - recovered
    peak = next((peak for peak in results.intact.analysis.peaks if peak.inelastic_parts), None)
    if peak and peak.inelastic_parts:
        for name in filter(history.__contains__, _OF_SUPPORTS):
            elastic_share = (peak.parts[name] - peak.inelastic_parts[name]) / recovered[peak.index]
            drift = drift - np.nan_to_num(history[name] - elastic_share * recovered)
    return drift


def inelastic_rotations(results: Results) -> list[InelasticRotation]:
    """List the complete cycles in which the specimen was clearly inelastic both ways."""
    intact, found = results.intact, []
    for cycle in intact.cycles:
        peaks = [
            peak for peak in intact.analysis.peaks if peak.cycle == cycle.number and peak.inelastic_parts
        ]
        if cycle.complete and len(peaks) == 2 and (angle := min(map(_angle, peaks))) > 0:
            # A lone caliper reads one direction only, which then stands for the cycle.
            read = [peak for peak in peaks if np.isfinite(list(_of_specimen(peak).values())).all()] or peaks
            shares = {
                name: fmean(np.sign(peak.x) * _of_specimen(peak)[name] / _angle(peak) for peak in read)
                for name in _of_specimen(peaks[0])
            }
            found.append(InelasticRotation(cycle.number, angle, shares))
    return found
