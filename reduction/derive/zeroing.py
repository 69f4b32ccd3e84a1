"""Calibrating a block of raw readings, and taking one zero off it."""

from collections.abc import Mapping, Sequence

import numpy as np

from calibration.conversion import Conversion, Converter
from daq.arrays import Array, as_column

# Other dimensions, such as temperature or a supply voltage, mean something as they stand.
_ZEROED = ("length", "force", "moment", "angle", "strain", "stress", "bridge", "ratio")


def _with_null(conversion: Conversion, zero: float) -> Conversion:
    """A bridge is nonlinear about its own unloaded ratio, so its zero goes in before the equation."""
    is_nonlinear = bool(conversion.terms[1])
    if conversion.null is None and is_nonlinear and np.isfinite(zero) and conversion.pretension is None:
        return conversion.model_copy(update={"null": float(zero)})
    return conversion


class Zeroing:
    """`zeros` are mean raw readings. None leaves all channels as they are.

    A channel with no zero among them, such as a gauge not yet read, is zeroed at its first reading.
    """

    def __init__(self, conversions: Sequence[Conversion], zeros: Mapping[str, float | None] | None) -> None:
        self._names = [conversion.channel for conversion in conversions]
        raw = np.array([[(zeros or {}).get(name)] for name in self._names], dtype=np.float64)
        self.convert = Converter(list(map(_with_null, conversions, raw[:, 0])))
        unzeroed = self.convert(raw)
        is_zeroed = [
            [zeros is not None and not conversion.keeps_zero and conversion.dimension in _ZEROED]
            for conversion in conversions
        ]
        self._declared = as_column(
            [0.0 if conversion.keeps_zero else conversion.pretension or 0.0 for conversion in conversions]
        )
        self.offsets = np.where(is_zeroed, unzeroed - self._declared, 0.0)  # what is taken off each channel
        self.at_zero = (unzeroed - self.offsets)[:, 0]  # each channel's value while the zero was taken
        self.notes: list[str] = []
        self._waiting = np.flatnonzero(np.isnan(self.offsets)).tolist()

    def __call__(self, time: Array, raw: Array) -> Array:
        values = self.convert(raw)
        for row in list(self._waiting):
            read = np.flatnonzero(np.isfinite(values[row]))
            if len(read):
                self.offsets[row] = values[row, read[0]] - self._declared[row]
                self._waiting.remove(row)
                self.notes.append(
                    f"{self._names[row]} had no reading when the zero was taken; "
                    f"its first, at {time[read[0]]:g} s, is its zero"
                )
        values -= self.offsets
        return values
