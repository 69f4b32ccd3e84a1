"""Learning what each displacement sensor reads for a given stroke and load."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from protocols.safety.facts import RigFacts

_SAMPLES_IN_TRACKING = 5  # samples are taken this many to `limits.tracking` of travel, and at each clear load
# A sample is learnt only after this many `limits.tracking` of further travel. By then a failing sensor
# has been noticed, so its readings never become the standard that it is held to.
_AGE_OVER_TRACKING = 1.5
# While the specimen is elastic, stroke and load rise together and cannot be told apart. These weights
# hold the stroke's gain near its nominal value until the yielding is large beside any lag or backlash, and
# leave the load's part free. Each is a multiple of `limits.tracking`; the first counts for every sample.
_GAIN_WEIGHT, _LOAD_WEIGHT = 2.0, 0.02


class Line(NamedTuple):
    """reading = constant + gain x position + flexibility x load."""

    constant: float
    gain: float
    flexibility: float

    def at(self, position: float, load: float) -> float:
        return self.constant + self.gain * position + self.flexibility * load


class FrameModel:
    """A least-squares line for each sensor. Position is the stroke as displacement, with slack taken out."""

    def __init__(self, facts: RigFacts, gains: Sequence[float]) -> None:
        """`gains` are nominal: 1 for a sensor of the displacement, and 0 for one of a support."""
        self._facts, self._gains = facts, list(gains)
        self.lines = [Line(0.0, gain, 0.0) for gain in gains]
        self.sums = np.zeros((3, 3 + len(gains)))  # the normal equations, and their right-hand sides
        self.largest_load = self.furthest = 0.0  # that it has learnt from
        self._waiting: deque[tuple[float, list[float]]] = deque()  # each with the travel when it was taken
        self._travel = 0.0
        self._last: tuple[float, float] | None = None

    def offer(self, position: float, load: float, readings: Sequence[float]) -> None:
        """Take readings that no check doubts yet."""
        facts, last = self._facts, self._last or (position, load)
        moved, spacing = abs(position - last[0]), facts.limits.tracking / _SAMPLES_IN_TRACKING
        if self._last and moved < spacing and abs(load - last[1]) < facts.clear_load:
            return
        self._last, self._travel = (position, load), self._travel + moved
        if abs(load) >= facts.clear_load:  # within the slack a sensor may stand anywhere
            self._waiting.append((self._travel, [1.0, position, load, *readings]))
        self.learn(self._travel - _AGE_OVER_TRACKING * facts.limits.tracking)

    def learn(self, until: float = float("inf")) -> None:
        """Learn from the waiting samples that were taken up to this travel; by default, from all."""
        is_new = False
        while self._waiting and self._waiting[0][0] <= until:
            _, sample = self._waiting.popleft()
            self.sums += np.outer(sample[:3], sample)
            self.furthest = max(self.furthest, abs(sample[1]))
            self.largest_load, is_new = max(self.largest_load, abs(sample[2])), True
        if is_new:
            self.solve()

    def discard_waiting(self) -> None:
        self._waiting.clear()

    def solve(self) -> None:
        facts = self._facts
        stiffness = facts.stiffness or (self.largest_load or 1.0) / (self.furthest or 1.0)
        length = facts.limits.tracking
        samples = max(self.sums[0, 0], 1.0)
        weights = np.array(
            [1.0, samples * (_GAIN_WEIGHT * length) ** 2, (_LOAD_WEIGHT * length * stiffness) ** 2]
        )
        sides = self.sums[:, 3:].copy()
        sides[1] += weights[1] * np.array(self._gains)
        solved = np.linalg.solve(self.sums[:, :3] + np.diag(weights), sides)
        lines = [Line(*column) for column in solved.T.tolist()]
        # No frame takes more than all of the elastic stroke. A fit that says so had too little to go on.
        self.lines = [
            line if abs(line.flexibility) * stiffness * facts.stroke_ratio <= 1 else Line(0.0, gain, 0.0)
            for line, gain in zip(lines, self._gains, strict=True)
        ]

    def unlearnt(self, position: float, load: float) -> float:
        """Give how far the lines may be off at a position or a load beyond those that they have seen."""
        facts = self._facts
        by_load = facts.elastic_travel(max(abs(load) - self.largest_load, 0.0))
        return facts.limits.tracking_share * max(by_load, abs(position) - self.furthest)
