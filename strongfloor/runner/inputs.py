"""Finding the channels that give no usable reading in a block."""

import math

import numpy as np

from daq.arrays import Array
from daq.health import SATURATED
from protocols.safety.frozen import FrozenMonitor
from protocols.safety.violation import Violation
from strongfloor.runner.context import RunContext


class InputMonitor:
    def __init__(self, run: RunContext) -> None:
        self._run, channels = run, run.plan.channels
        self._names, control = list(channels), run.control
        analog = {name: control.row_of[name] for name in control.names if channels[name].raw_limit}
        self._frozen = FrozenMonitor(run.facts, analog)
        # A gauge may have no reading for a while, unless the controller depends on it.
        self._watched = np.array(
            [bool(channel.raw_limit) or name in control.names for name, channel in channels.items()]
        )
        self._rails = np.array(
            [[SATURATED * (channel.raw_limit or math.inf)] for channel in channels.values()]
        )

    def check(self, raw: Array, has_moved: bool) -> dict[str, Violation]:
        """Give, by name, each channel that is missing, saturated or frozen. A retired one is left out."""
        run = self._run
        found = self._frozen.check(raw, run.block_seconds if has_moved else 0.0)
        bad = ~(np.abs(raw) < self._rails).all(axis=1) & self._watched
        for row in np.flatnonzero(bad) if bad.any() else ():
            name = self._names[row]
            state = "has no reading" if np.isnan(raw[row]).any() else "is saturated or open"
            action = run.facts.limits.action("input") if name in run.control.names else "warn"
            found[name] = Violation(f"input {name}", action, f"{name} {state}")
        return {name: violation for name, violation in found.items() if name not in run.timeline.retired}
