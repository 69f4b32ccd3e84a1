"""Seeing a slow module by its own samples: it gives each value many times over, and raises no error."""

import numpy as np

from daq.arrays import Array


class RepeatWatch:
    """Finds each channel's shortest run of equal samples. Noise gives a fast module runs of one."""

    def __init__(self, channels: int, most_samples: int) -> None:
        self.shortest = np.full(channels, np.inf)  # until a channel has changed twice
        self._changed_at = np.full(channels, -np.inf)
        self._last: Array = np.empty((channels, 0))
        self._seen, self._most = 0, most_samples

    def add(self, samples: Array) -> None:
        if self._seen >= self._most or not samples.size:
            return
        joined = np.hstack([self._last, samples])
        for row in np.flatnonzero(self.shortest > 1):
            changes = self._seen - self._last.shape[1] + np.flatnonzero(np.diff(joined[row]))
            if len(changes):
                runs = np.diff(changes, prepend=self._changed_at[row])
                self.shortest[row], self._changed_at[row] = min(self.shortest[row], runs.min()), changes[-1]
        self._seen, self._last = self._seen + samples.shape[1], samples[:, -1:]

    def interrupt(self) -> None:
        """A run that a restart cuts short says nothing."""
        self._changed_at[:], self._last = -np.inf, self._last[:, :0]
