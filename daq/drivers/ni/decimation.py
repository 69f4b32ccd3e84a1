"""From the device's rate to the plan's: align the channels, average, and keep saturation in sight."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from daq.arrays import Array
from daq.health import SATURATED


def averaging_weights(factor: int, block_samples: int) -> Array:
    """Give a moving average, twice over where that delays the signal by at most half a block.

    Both have a null at each multiple of the delivered rate, which is what would alias to a steady value.
    No weight is negative, so a fracture's step does not ring into a false peak.
    """
    once = np.full(factor, 1 / factor)
    return np.convolve(once, once) if block_samples >= 2 else once


def near_rails(rails: Array) -> Array:
    """Give the readings that count as saturated: just inside each rail."""
    near: Array = rails + (1 - SATURATED) * np.abs(rails) * [1, -1]
    return near


class Decimator:
    """Delivered sample n is a weighted mean of the device's samples from n x factor on."""

    def __init__(
        self, factor: int, weights: Array, delays: Sequence[float], rails: Array, marks: Array
    ) -> None:
        """`delays` are in device samples. `rails` and `marks` are shaped (channels, 2): low, then high.

        Where a device sample is at a rail, each delivered sample that it is part of becomes the mark.
        """
        self.factor, self._rails, self._marks = factor, near_rails(rails), marks
        shifts = np.round(np.array(delays) - min(delays), 3)
        self._groups = []
        for shift in np.unique(shifts):
            whole, part = math.floor(shift), shift % 1
            shifted = np.convolve(weights, [1 - part, part]) if part else weights
            self._groups.append((np.flatnonzero(shifts == shift), whole, shifted))
        self._span: int = max(whole + len(shifted) for _, whole, shifted in self._groups)
        self.delay = (len(weights) - 1) / 2 + max(delays)  # of the newest delivered sample
        self._kept: Array = np.empty((len(delays), 0))
        self._skip = 0

    def restart(self, skip: int) -> None:
        """Forget the samples at hand, so that nothing is averaged across a gap, and pass over `skip` more."""
        self._kept, self._skip = self._kept[:, :0], skip

    def needs(self, count: int) -> int:
        """Count the device samples still needed to deliver `count`."""
        return self._skip + self._span + (count - 1) * self.factor - len(self._kept.T)

    def __call__(self, samples: Array) -> Array:
        skipped = min(self._skip, samples.shape[1])
        self._skip -= skipped
        raw = np.concatenate([self._kept, samples[:, skipped:]], axis=1)
        count = max((raw.shape[1] - self._span) // self.factor + 1, 0)
        delivered = np.empty((len(raw), count))
        for rows, whole, weights in self._groups if count else ():
            windows = sliding_window_view(raw[rows, whole:], len(weights), axis=1)[:, :: self.factor][
                :, :count
            ]
            mean = np.where(
                windows.min(axis=2) <= self._rails[rows, :1], self._marks[rows, :1], windows @ weights
            )
            delivered[rows] = np.where(
                windows.max(axis=2) >= self._rails[rows, 1:], self._marks[rows, 1:], mean
            )
        self._kept = raw[:, count * self.factor :]
        return delivered
