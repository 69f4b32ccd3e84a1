"""The load, y, as evidence that a small swing of x was movement and not noise."""

import math
from dataclasses import dataclass, replace

import numpy as np

from daq.arrays import Array, Indices, Mask
from reduction.cycles.noise import noise_band

_SOFTEST = 0.25  # of the slope across the whole loop; a real retreat is seldom softer than that slope
_FOLLOWS = 0.1  # of the same slope: y that changes less along the large legs says nothing of x
_BEYOND_NOISE = 0.5  # of y's noise band, which runs from trough to crest: y must leave it from its middle
# Among many swings of noise, y follows a few by chance. The stricter check asks for this many times:
_STRICTER_SLOPE = 2
_STRICTER_NOISE = 3


@dataclass(frozen=True)
class LoadCheck:
    y: Array
    slope: float  # its range over that of x, negative if it falls as x rises
    noise: float  # its noise band

    def confirms(self, x: Array, start: Indices, end: Indices) -> Mask:
        """Tell, for each leg from `start` to `end`, whether y moved as a real movement would make it."""
        dx, dy = x[end] - x[start], self.y[end] - self.y[start]
        along: Array = dy * np.sign(dx * self.slope)
        return along > np.maximum(_BEYOND_NOISE * self.noise, _SOFTEST * np.abs(dx * self.slope))

    def stricter(self) -> "LoadCheck":
        return replace(self, slope=_STRICTER_SLOPE * self.slope, noise=_STRICTER_NOISE * self.noise)


def load_check_for(x: Array, y: Array, rows: Indices, span: float) -> LoadCheck | None:
    """Give None if y does not follow the legs between `rows`, as with a dead cell or a viscous damper."""
    dx, dy, reach = np.diff(x[rows]), np.diff(y[rows]), float(np.ptp(y))
    # The mean of the legs' slopes, weighted by their lengths cubed so that the large ones decide.
    weighted_slopes, weights = float(dy @ (dx * np.abs(dx))), float(np.sum(np.abs(dx) ** 3))
    if abs(weighted_slopes) <= _FOLLOWS * reach / span * weights:
        return None
    return LoadCheck(y, math.copysign(reach / span, weighted_slopes), noise_band(y, x, reach)[0])
