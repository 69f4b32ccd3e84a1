"""Short ways to describe channels and wires in the tests of the NI driver."""

import numpy as np

from daq.channels import CHANNELS


def channel(pin, kind="voltage", **keys):
    return CHANNELS[kind](kind=kind, input=pin, **keys)


def read(inputs, blocks):
    return np.hstack([inputs.read().values for _ in range(blocks)])


def ramp(terminal, times):
    """One unit in 100 s, so that a reading tells when it was taken."""
    return times / 100


def steady(levels):
    return lambda terminal, times: np.full_like(times, levels.get(terminal, 0.0))
