"""Measuring the stiffness that the actuator works against, as the test goes on."""

from collections import deque
from statistics import median

from daq.noise import CLEAR_OF_NOISE
from protocols.safety.facts import RigFacts

_STEP = 2  # clear loads over which one secant is taken
_SECANTS = 5  # of which the median counts, so that a spike or a turn cannot set the stiffness


class StiffnessGauge:
    """Raises `facts.stiffness` to the greatest that it has seen, which is that of elastic unloading."""

    def __init__(self, facts: RigFacts) -> None:
        self._facts = facts
        self._secants: deque[float] = deque(maxlen=_SECANTS)
        self._start: tuple[float, float] | None = None

    def interrupt(self) -> None:
        """Take no secant across a doubtful reading or a new zero."""
        self._start = None

    def update(self, load: float, stroke: float) -> None:
        facts = self._facts
        self._start = self._start or (load, stroke)
        gained, travel = load - self._start[0], stroke - self._start[1]
        if not abs(gained) > _STEP * facts.clear_load or abs(travel) <= CLEAR_OF_NOISE * facts.stroke_noise:
            return
        self._start = (load, stroke)
        if gained * travel > 0:
            self._secants.append(gained / travel)
            if len(self._secants) == _SECANTS:
                facts.stiffness = max(facts.stiffness or 0.0, median(self._secants))
