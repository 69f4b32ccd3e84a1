"""Judging a channel by its last few seconds of raw readings."""

import numpy as np

from daq.arrays import Array
from daq.channels import AnalogChannel, Channel

SATURATED = 0.999  # of the input range
_NOISY = 0.001  # of the input range, as a standard deviation
_ENOUGH_SAMPLES = 8


def noise_of(raw: Array) -> float:
    """Second differences take out steady movement, and have 6 times the variance of the noise."""
    return float(np.std(np.diff(raw, 2)) / np.sqrt(6))


def channel_health(channel: Channel, raw: Array) -> str:
    """Say "ok", "no reading", "saturated" (an open wire looks so too), "dead" or "noisy"."""
    read = raw[np.isfinite(raw)]
    if not len(read):
        return "no reading"
    if not isinstance(channel, AnalogChannel) or channel.raw_limit is None:
        return "ok"
    if np.abs(read).max() >= SATURATED * channel.raw_limit:
        return "saturated"
    if len(read) < _ENOUGH_SAMPLES:
        return "ok"
    if np.ptp(read) == 0:
        return "dead"
    return "noisy" if noise_of(read) > _NOISY * channel.raw_limit else "ok"
