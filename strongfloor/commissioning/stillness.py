"""Seeing that the actuator does not answer the command, as it cannot with the pressure off."""

import numpy as np

from daq.arrays import Array
from daq.channels import AnalogChannel
from daq.health import channel_health, noise_of
from daq.noise import CLEAR_OF_NOISE
from strongfloor.plan import Plan

_LEAST_CHANGE = 3e-4  # of the input range: 3 mV in 10 V, or 0.1 mm of a 30 in stroke
_CREEP_SECONDS = 60.0  # an actuator with no pressure may sag, far more slowly than the command moves


class NotStill(Exception):
    """The rig moved, or can no longer be seen not to. The message says which channel."""


def watched_channels(plan: Plan) -> list[str]:
    """Name the stroke, the load and the displacement, where they are read at every sample."""
    roles = [plan.setup.roles.load, plan.setup.displacement_role] if plan.setup else []
    names = [*plan.actuator.stroke_channels, *(name for role in roles if role for name, _ in role.weights)]
    return [
        name
        for name in dict.fromkeys(names)
        if isinstance(plan.channels.get(name), AnalogChannel) and name not in plan.actuator.command_channels
    ]


class StillnessWatch:
    """`at_rest` and each block are raw samples, shaped (the plan's channels, n)."""

    def __init__(self, plan: Plan, at_rest: Array, rate: float) -> None:
        self._names, self._rate = watched_channels(plan), rate
        if not self._names:
            raise NotStill("the plan has no stroke or load channel that would show the actuator moving")
        self._rows = [list(plan.channels).index(name) for name in self._names]
        channels, raw = [plan.channels[name] for name in self._names], at_rest[self._rows]
        for name, channel, samples in zip(self._names, channels, raw, strict=True):
            if (health := channel_health(channel, samples)) not in ("ok", "dead"):
                raise NotStill(f"{name} could not show the actuator moving ({health})")
        self._units = [channel.raw_unit for channel in channels]
        noise = np.array([noise_of(samples) for samples in raw])
        least = _LEAST_CHANGE * np.array([channel.raw_limit for channel in channels])
        self._allowed, self._level = np.maximum(CLEAR_OF_NOISE * noise, least), raw.mean(axis=1)
        self.check(at_rest)

    def check(self, block: Array) -> None:
        raw = block[self._rows]
        if not raw.size:
            return
        changes = np.abs(raw - self._level[:, None]).max(axis=1)
        for name, unit, change, allowed in zip(self._names, self._units, changes, self._allowed, strict=True):
            if np.isnan(change):
                raise NotStill(f"{name} has lost its reading")
            if change > allowed:
                raise NotStill(f"{name} moved by {change:.2g} {unit}, so the pressure may be on")
        self._level += (raw.mean(axis=1) - self._level) * min(raw.shape[1] / self._rate / _CREEP_SECONDS, 1)
