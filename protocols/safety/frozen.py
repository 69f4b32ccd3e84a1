"""Noticing a control channel that repeats one value while the actuator moves. A live input never does."""

import math
from collections.abc import Mapping

from daq.arrays import Array
from protocols.safety.facts import RigFacts
from protocols.safety.violation import Violation


class FrozenMonitor:
    def __init__(self, facts: RigFacts, rows: Mapping[str, int]) -> None:
        """`rows` gives each watched channel's row in a raw block."""
        self._facts, self._names, self._rows = facts, list(rows), list(rows.values())
        self._last = [math.nan] * len(rows)
        self._still = [0.0] * len(rows)

    def check(self, raw: Array, moving_seconds: float) -> dict[str, Violation]:
        """Give the frozen channels by name. One stays frozen until its value changes."""
        limits, found = self._facts.limits, {}
        for i, samples in enumerate(raw[self._rows].tolist()):
            is_same = samples.count(self._last[i]) == len(samples)
            self._last[i], self._still[i] = samples[-1], self._still[i] + moving_seconds if is_same else 0.0
            if self._still[i] > limits.stale:
                name = self._names[i]
                text = f"{name} has repeated one value for {limits.stale:g} s of movement"
                found[name] = Violation(f"stale {name}", limits.action("input"), text)
        return found
