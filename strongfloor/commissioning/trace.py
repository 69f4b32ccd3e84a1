"""What was written and what was read back, and the offset, gain and delay between them."""

from typing import NamedTuple

import numpy as np

from daq.arrays import Array

_DELAYS = np.arange(-0.04, 3.0, 0.02)  # seconds that are searched, before a finer search round the best
_FINER = np.arange(-0.02, 0.0205, 0.001)
_MOST_POINTS = 4000  # more would only slow the search


class Line(NamedTuple):
    offset: float  # read back less written, where the output was found
    gain: float
    delay: float
    residual: float


class Trace:
    """Times are seconds of the output's own clock. Volts have one entry for each output."""

    def __init__(self) -> None:
        self._corners: list[tuple[float, ...]] = []  # of the straight lines that were written
        self._readings: list[tuple[float, ...]] = []  # the newest sample, when it was delivered

    def wrote(self, time: float, volts: Array) -> None:
        self._corners.append((time, *volts))

    def read(self, time: float, volts: Array) -> None:
        self._readings.append((time, *volts))

    def cut(self, time: float) -> None:
        """Forget what was queued beyond the time at which the output stopped."""
        self._corners = [corner for corner in self._corners if corner[0] <= time]

    def __len__(self) -> int:
        return len(self._readings)

    def points(self, output: int, delay: float) -> tuple[Array, Array, Array]:
        """Give the times, the volts that had been written `delay` before them, and the volts read back."""
        corners = np.array(self._corners).T
        readings = np.array(self._readings[:: len(self._readings) // _MOST_POINTS + 1]).T
        return (
            readings[0],
            np.interp(readings[0] - delay, corners[0], corners[1 + output]),
            readings[1 + output],
        )

    def fit(self, output: int) -> Line:
        """Find the delay at which the read-back lies nearest to a straight line of what was written."""
        corners, (times, _, read) = np.array(self._corners).T, self.points(output, 0.0)
        found = corners[1 + output, 0]

        def line_at(delay: float) -> Line:
            moved = np.interp(times - delay, corners[0], corners[1 + output]) - found
            terms = np.column_stack([np.ones_like(moved), moved])
            level, gain = np.linalg.lstsq(terms, read)[0]
            residual = np.std(read - level - gain * moved)
            return Line(float(level - found), float(gain), float(delay), float(residual))

        rough = min(map(line_at, _DELAYS), key=lambda line: line.residual)
        return min(map(line_at, rough.delay + _FINER), key=lambda line: line.residual)
