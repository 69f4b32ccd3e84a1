"""Ramps that end on what is measured. Each says how far to move the command in the next block."""

import math
from collections import deque
from statistics import median
from typing import Protocol

from daq.noise import CLEAR_OF_NOISE
from protocols.safety.facts import RigFacts

_AIM_PAST = 0.003  # of the target, so that the slowing approach does arrive
_SHORTEST_AIM = 0.25  # of the leg, standing in for a target at or near zero
_SMOOTHING = 3  # times the filter on arrival is quicker than the approach, so that it adds little overshoot
_SLOWEST_SINE = 0.1  # of the set rate; half a cosine wave would otherwise never leave its start
_FIRST_SPEED = 0.02  # of the set rate, on a specimen that may be very stiff
_CREEP = 2e-4  # of the set rate: the least at which a ramp to a load goes on
_LEAST_GAIN = 0.005  # of a ramp to a load; less is no progress
_READINGS_TO_ARRIVE = 5  # of which most must show the load, so that a spike cannot reach it
_IN_SLACK = 1.5  # clear loads, under which the pins may still be sliding
_GROWN = 2  # clear loads by which the load may rise in an unloading, before it is the wrong way


class Stalled(Exception):
    """The actuator moves, but the load does not come to its target. The message says why."""


class Ramp(Protocol):
    progress: float  # share of the way gone

    def step(self, displacement: float, load: float, rate: float, seconds: float) -> float | None:
        """Give the change of command for the next `seconds`, or None on arrival."""

    def give_back(self, distance: float) -> None:
        """Take back the part of the last move that was not made."""


class DisplacementRamp:
    """Moves at the set rate, then slows in proportion to what is left, so that lag causes no overshoot.

    `settle` is the time constant of that approach; it must be several times the delay round the loop.
    """

    def __init__(self, start: float, target: float, settle: float, sine: bool = False) -> None:
        self._target, self._settle, self._sine = target, settle, sine
        self._direction, self._length = math.copysign(1, target - start), abs(target - start)
        self._aim_past = _AIM_PAST * max(min(abs(target), self._length), _SHORTEST_AIM * self._length)
        self.progress = 0.0
        self._steady_left = self._length

    def step(self, displacement: float, load: float, rate: float, seconds: float) -> float | None:
        left = (self._target - displacement) * self._direction
        # Smoothed, so that one noisy sample cannot end the ramp short.
        self._steady_left += (left - self._steady_left) * min(_SMOOTHING * seconds / self._settle, 1.0)
        if self._steady_left <= 0 or not self._length:
            return None
        self.progress = min(max(1 - left / self._length, 0.0), math.nextafter(1.0, 0.0))
        if self._sine:  # half a cosine wave has this speed at this place
            rate *= max(math.pi * math.sqrt(self.progress * (1 - self.progress)), _SLOWEST_SINE)
        return self._direction * min(rate, max(left + self._aim_past, 0.0) / self._settle) * seconds

    def give_back(self, distance: float) -> None:
        """It goes by what is measured, and keeps no count of its moves."""


class LoadRamp:
    """Moves the actuator until the load reaches its target, learning the tangent stiffness on the way.

    It starts slowly, and at most doubles its speed at a time. In slack it expects the full stiffness.
    """

    def __init__(self, start: float, target: float, facts: RigFacts) -> None:
        self._target, self._facts = target, facts
        self._direction, self._length = math.copysign(1, target - start), abs(target - start)
        self._loads = deque([start] * _READINGS_TO_ARRIVE, maxlen=_READINGS_TO_ARRIVE)
        self._stiffness: float | None = None
        self._sampled_load, self._sampled_travel, self._sampled_time = start, 0.0, 0.0
        self._best_left, self._travel_since_best = self._length, 0.0
        self.progress = 0.0

    def step(self, displacement: float, load: float, rate: float, seconds: float) -> float | None:
        facts = self._facts
        self._loads.append(load)
        steady = median(self._loads)
        steady_left, left = ((self._target - value) * self._direction for value in (steady, load))
        if steady_left <= facts.load_noise:
            return None
        if left <= facts.load_noise:
            return 0.0  # stand still while further readings say whether this one was true
        self.progress = min(max(1 - steady_left / self._length, 0.0), 1.0)
        self._check_progress(steady_left, steady)
        stiffness = self._tangent_stiffness(load, left, rate)
        if abs(load) < _IN_SLACK * facts.clear_load:  # the load may come on all at once, at its end
            self._stiffness = stiffness = max(stiffness, facts.stiffness or 0.0)
            if facts.stiffness:  # so that no secant is taken across the slack
                self._sampled_load, self._sampled_travel, self._sampled_time = load, 0.0, 0.0
        speed = (left + _AIM_PAST * self._length) / stiffness / facts.settle
        travel = min(rate, max(speed, _CREEP * rate)) * seconds
        self._sampled_travel += travel
        self._sampled_time += seconds
        self._travel_since_best += travel
        return self._direction * travel

    def give_back(self, distance: float) -> None:
        self._sampled_travel -= abs(distance)
        self._travel_since_best -= abs(distance)

    def _check_progress(self, left: float, load: float) -> None:
        facts = self._facts
        if left < self._best_left - max(_LEAST_GAIN * self._length, CLEAR_OF_NOISE * facts.load_noise):
            self._best_left, self._travel_since_best = left, 0.0
        slack = facts.slack_allowance if abs(load) < facts.clear_load else 0.0
        if self._travel_since_best > facts.limits.tracking + slack:
            raise Stalled("the actuator moved, but the load came no nearer to its target")
        if not self._target and facts.clear_load and left > self._best_left + _GROWN * facts.clear_load:
            raise Stalled(
                "the load grew as the actuator tried to unload; the load cell's sign may be reversed"
            )

    def _tangent_stiffness(self, load: float, left: float, rate: float) -> float:
        settle = self._facts.settle
        if self._stiffness is None:
            self._stiffness = left / (settle * _FIRST_SPEED * rate)
        elif self._sampled_time >= settle / 2 and self._sampled_travel > 0:
            measured = (load - self._sampled_load) * self._direction / self._sampled_travel
            at_full_rate = left / (settle * rate)  # a softer guess than half of this would gain no speed
            self._stiffness = max(measured, self._stiffness / 2, at_full_rate / 2)
            self._sampled_load, self._sampled_travel, self._sampled_time = load, 0.0, 0.0
        return self._stiffness


class Jog:
    """Moves the command by a set distance, whatever is measured."""

    def __init__(self, distance: float) -> None:
        self._distance = self._left = distance
        self.progress = 0.0

    def step(self, displacement: float, load: float, rate: float, seconds: float) -> float | None:
        if not self._left:
            return None
        move = math.copysign(min(abs(self._left), rate * seconds), self._left)
        self._left -= move
        self.progress = 1 - self._left / self._distance
        return move

    def give_back(self, distance: float) -> None:
        self._left += distance
