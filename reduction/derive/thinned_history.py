"""Keeping a record of any length in bounded memory, with the same outcome for any block size."""

from collections.abc import Sequence

import numpy as np

from daq.arrays import Array, Indices
from reduction.model.signals import History, Signal, energy_signal

MOST_VALUES = 12_000_000
_KEPT_A_STRIDE = 5


class ThinnedHistory:
    """Holds every row until MOST_VALUES is reached; from then on, a few rows of each stride.

    Those are the rows where x and y are least and greatest, and the last. So peaks stay exact, and
    so does the energy, which is integrated over all rows before any is dropped.
    """

    def __init__(
        self, signals: Sequence[Signal], x: str, y: str, most_values: int = MOST_VALUES, least_rows: int = 0
    ) -> None:
        """If `least_rows` are sure to come, saying so gives the same outcome with less work."""
        names = [signal.name for signal in signals]
        self._x, self._y = names.index(x), names.index(y)
        self._signals = [*signals, energy_signal(signals[self._x], signals[self._y])]
        self._capacity = max(most_values // len(self._signals), 10 * _KEPT_A_STRIDE)
        self._values = np.empty((len(self._signals), 0))
        self._rows: Indices = np.empty(0, dtype=np.intp)
        self._kept = self.rows = 0
        self._stride = 1
        self._stride = self._stride_for(least_rows)
        self._least = self._greatest = np.full(len(signals), np.nan)
        self._last_point, self._energy = np.empty((2, 0)), 0.0

    def add(self, block: Array) -> None:
        """Take the next rows, shaped (signals, n)."""
        count = block.shape[1]
        if not count:
            return
        self._least = np.fmin(self._least, np.fmin.reduce(block, axis=1))
        self._greatest = np.fmax(self._greatest, np.fmax.reduce(block, axis=1))
        energy = self._integrate(block[self._x], block[self._y])
        rows = np.arange(self.rows, self.rows + count)
        self.rows += count
        stride = self._stride_for(self.rows)
        if stride > 1:
            keep = self._choose(rows, block[self._x], block[self._y], stride)
            block, energy, rows = block[:, keep], energy[keep], rows[keep]
        # The stride still open is chosen from again; a new stride length reopens them all.
        if stride == self._stride:
            reopened = int(np.searchsorted(self._rows[: self._kept], rows[0] // stride * stride))
        else:
            self._thin(0, stride)
            reopened = max(self._kept - _KEPT_A_STRIDE, 0)
        self._append(block, energy, rows)
        self._stride = stride
        if stride > 1:
            self._thin(reopened, stride)

    def _integrate(self, x: Array, y: Array) -> Array:
        valid = np.isfinite(x) & np.isfinite(y)
        points = np.concatenate([self._last_point, [x[valid], y[valid]]], axis=1)
        if not points.shape[1]:
            return np.zeros(len(x))
        steps = np.diff(points[0]) * (points[1, 1:] + points[1, :-1]) / 2
        running = np.cumsum(np.concatenate([[self._energy], steps]))
        place = np.maximum(np.cumsum(valid) + self._last_point.shape[1] - 1, 0)
        self._last_point, self._energy = points[:, -1:], float(running[-1])
        return running[place]

    def _stride_for(self, rows: int) -> int:
        if rows <= self._capacity:
            return self._stride
        stride = max(self._stride, 8)
        while _KEPT_A_STRIDE * (rows // stride + 1) > self._capacity:
            stride *= 2
        return stride

    @staticmethod
    def _choose(rows: Indices, x: Array, y: Array, stride: int) -> Indices:
        opens = np.diff(rows // stride, prepend=-1) > 0
        starts, group = np.flatnonzero(opens), np.cumsum(opens) - 1
        keep = np.append(opens[1:], True) | (rows == 0)
        for values in (x, y):
            for extreme in (np.fmin, np.fmax):
                hits = np.flatnonzero(values == extreme.reduceat(values, starts)[group])
                keep[hits[np.diff(group[hits], prepend=-1) > 0]] = True
        return np.flatnonzero(keep)

    def _thin(self, start: int, stride: int) -> None:
        held = slice(start, self._kept)
        if start < self._kept:
            keep = self._choose(
                self._rows[held], self._values[self._x, held], self._values[self._y, held], stride
            )
            self._kept = start + len(keep)
            self._rows[start : self._kept] = self._rows[held][keep]
            for values in self._values:  # one at a time, so that no second history is ever made
                values[start : self._kept] = values[held][keep]

    def _append(self, block: Array, energy: Array, rows: Indices) -> None:
        end = self._kept + len(rows)
        if end > len(self._rows):
            # Untouched pages cost no memory, so the whole capacity is reserved at once.
            size = max(end, self._capacity + 2 * _KEPT_A_STRIDE)
            values, places = np.empty((len(self._signals), size)), np.empty(size, dtype=np.intp)
            values[:, : self._kept], places[: self._kept] = (
                self._values[:, : self._kept],
                self._rows[: self._kept],
            )
            self._values, self._rows = values, places
        self._values[:-1, self._kept : end] = block
        self._values[-1, self._kept : end] = energy
        self._rows[self._kept : end] = rows
        self._kept = end

    def history(self) -> History:
        """View the rows kept so far. The view is good until the next `add`."""
        extremes = {
            signal.name: (float(least), float(greatest))
            for signal, least, greatest in zip(self._signals, self._least, self._greatest, strict=False)
        }
        return History(
            signals={signal.name: signal for signal in self._signals},
            values={signal.name: self._values[i, : self._kept] for i, signal in enumerate(self._signals)},
            rows=self._rows[: self._kept],
            extremes=extremes,
            stride=self._stride,
        )
