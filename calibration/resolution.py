"""The resolution that a table's numbers show by their last decimal place."""

import numpy as np

from daq.arrays import Array

_FINEST_DIGITS = 6  # beyond these, a decimal place cannot be told from single precision's rounding
_FEWEST_COUNTS = 50  # a column with fewer over its whole span holds values that were set, not read


def decimal_step(values: Array) -> float:
    """Give the last decimal place that any value uses: 1 for whole numbers, 0 if they are not rounded."""
    largest = float(np.abs(values).max(initial=0.0))
    for places in range(20):
        counts = values * 10.0**places
        if not largest * 10.0**places < 10**_FINEST_DIGITS:
            break
        if (np.abs(counts - np.round(counts)) <= 2e-7 * np.abs(counts)).all():
            return 10.0**-places
    return 0.0


def _share(values: Array) -> float:
    span = float(np.ptp(values)) if len(values) else 0.0
    return decimal_step(values) / span if span else 0.0


def table_resolution(reading: Array, reference: Array) -> float:
    """Give the finer of two columns' resolutions, as a share of the span.

    Either column may hold round values that were set. Any rounding in the coarser one shows as scatter.
    """
    return min(_share(reading), _share(reference))


def sensor_resolution(reading: Array, reference: Array) -> float:
    """Give a sensor's resolution as a share of the span: its readings' own, unless they were set."""
    own = _share(reading)
    return own if own <= 1 / _FEWEST_COUNTS else table_resolution(reading, reference)
