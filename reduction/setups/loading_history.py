"""Whether a specimen had been through the prescribed cycles when it met a requirement."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from daq.arrays import Array
from daq.units import Amount
from protocols.sequences.aisc341 import MomentConnection
from protocols.sequences.base import Protocol
from reduction.cycles.cycles import Cycle

PEAK_TOLERANCE = 0.05  # a peak this close to its target has reached it
_LARGEST_STEP = 0.5  # rad; no protocol may go further

Peaks = dict[int, list[float]]  # by direction: sizes, in the order of time


def prescribed_peaks(protocol: Protocol, arm: float) -> Peaks:
    """List a protocol's peaks as angles. Targets of load prescribe no drift, and are left out."""
    turns = [turn for turn in protocol.targets(arm) if turn.is_peak and turn.target.dimension == "length"]
    return {
        direction: [size for turn in turns if (size := direction * turn.target.value / arm) > 0]
        for direction in (1, -1)
    }


def standard_peaks() -> Peaks:
    """List the peaks of AISC 341 K2.4b, as far as any test could go."""
    sequence = MomentConnection.model_construct(name="", through=Amount(_LARGEST_STEP, "angle"))
    return prescribed_peaks(sequence, 1.0)


def _step_of(size: float, steps: Sequence[float]) -> float:
    """Give the largest step that a peak reaches; 0 if it reaches none."""
    return max((step for step in steps if size >= (1 - PEAK_TOLERANCE) * step), default=0.0)


def _missing(
    prescribed: Sequence[float], applied: Sequence[float], last: float
) -> list[tuple[float, int, int]]:
    """List the steps before that of the peak `last` which lack peaks: size, peaks found, peaks prescribed.

    A peak counts towards the largest step that it reaches, and only in its turn. So extra cycles do no harm,
    but a sequence at another scale is not taken for this one.
    """
    steps = sorted(set(prescribed))
    reached, final, place, missing = [_step_of(size, steps) for size in applied], _step_of(last, steps), 0, []
    for step, peaks in groupby(prescribed):
        if step >= final:
            break
        wanted = len(list(peaks))
        found = [index for index in range(place, len(reached)) if reached[index] == step][:wanted]
        place = found[-1] + 1 if found else place
        if len(found) < wanted:
            missing.append((step, len(found), wanted))
    return missing


def shortfall(prescribed: Peaks, cycles: Sequence[Cycle], number: int, drift: Array) -> str:
    """Say what is missing from the history before the complete cycle `number`; nothing if it is all there."""
    gaps: dict[float, tuple[int, int]] = {}
    for direction in (1, -1):
        peaks = (cycle.positive if direction > 0 else cycle.negative for cycle in cycles[:number])
        *applied, last = (float(np.nan_to_num(direction * drift[peak.index])) for peak in peaks if peak)
        for step, found, wanted in _missing(prescribed[direction], applied, last):
            gaps[step] = min(gaps.get(step, (found, wanted)), (found, wanted))
    return ", ".join(
        f"{found} of {wanted} at {step:.4g} rad" for step, (found, wanted) in sorted(gaps.items())
    )
