"""What joins the virtual ram to its specimen: pins that may have slack."""

import math
from collections.abc import Mapping
from copy import deepcopy
from typing import Protocol

_PROBE = 1e-5  # metres, over which the elastic stiffness is found
_STEP = 1e-3  # metres at a time, since a specimen's hysteresis needs small steps


class VirtualSpecimen(Protocol):
    def respond(self, stroke: float) -> Mapping[str, float]:
        """Move to the actuator's stroke and give what there is to measure, in SI, keyed by role."""


class Linkage:
    """Within the slack the specimen carries no load, and stays where it is."""

    def __init__(self, specimen: VirtualSpecimen) -> None:
        self._specimen, self.slack = specimen, 0.0
        self._own_stiffness = self.stiffness = deepcopy(specimen).respond(_PROBE)["load"] / _PROBE
        self._position = self.load = 0.0

    def _move(self, position: float) -> dict[str, float]:
        while abs(position - self._position) > _STEP:
            self._position += math.copysign(_STEP, position - self._position)
            self._specimen.respond(self._position)
        state = dict(self._specimen.respond(position))
        if self.stiffness != self._own_stiffness:
            state["load"] *= self.stiffness / self._own_stiffness
        self._position, self.load = position, state["load"]
        return state

    def respond(self, stroke: float) -> dict[str, float]:
        if not self.slack:
            return self._move(stroke)
        play, position, load = self.slack / 2, self._position, self.load
        if load:
            state = self._move(stroke - math.copysign(play, load))
            if self.load * load > 0:
                return state
            # The pin cannot pull, so the specimen stopped where its load ran out.
            position += (self._position - position) * load / (load - self.load)
        taken_up = min(max(position, stroke - play), stroke + play)
        state = self._move(taken_up)
        if taken_up == position:
            state["load"] = self.load = 0.0
        return state
