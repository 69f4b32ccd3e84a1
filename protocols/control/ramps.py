"""Ramps that end on what is measured. Each says how far to move the command in the next block."""

import math
from typing import Protocol

_AIM_PAST = 0.003  # of the target, so that the slowing approach does arrive
_SLOWEST = 0.02  # of the set rate


class Stalled(Exception):
    """The actuator moves, but the load does not come nearer to its target."""


class Ramp(Protocol):
    progress: float  # share of the way gone

    def step(self, displacement: float, load: float, rate: float, seconds: float) -> float | None:
        """Give the change of command for the next `seconds`, or None on arrival."""


class DisplacementRamp:
    """Moves at the set rate, then slows in proportion to what is left, so that lag causes no overshoot.

    `settle` is the time constant of that approach; it must be several times the delay round the loop.
    """

    def __init__(self, start: float, target: float, settle: float, sine: bool = False) -> None:
        self._target, self._settle, self._sine = target, settle, sine
        self._way, self._length = math.copysign(1, target - start), abs(target - start)
        self._size = max(min(abs(target), self._length), self._length / 4)
        self.progress = 0.0
        self._steady_left = self._length

    def step(self, displacement: float, load: float, rate: float, seconds: float) -> float | None:
        left = (self._target - displacement) * self._way
        # Smoothed, so that one noisy sample cannot end the ramp short.
        self._steady_left += (left - self._steady_left) * min(3 * seconds / self._settle, 1.0)
        if self._steady_left <= 0 or not self._length:
            return None
        self.progress = min(max(1 - left / self._length, 0.0), 0.999)
        if self._sine:  # half a cosine wave has this speed at this place
            rate *= max(math.pi * math.sqrt(self.progress * (1 - self.progress)), 5 * _SLOWEST)
        return self._way * min(rate, max(left + _AIM_PAST * self._size, 0.0) / self._settle) * seconds


class LoadRamp:
    """Moves the actuator until the load reaches its target, learning the stiffness on the way.

    It starts slowly, since the specimen may be very stiff, and at most doubles its speed at a time.
    """

    def __init__(
        self, start: float, target: float, settle: float, stall_travel: float, noise: float = 0.0
    ) -> None:
        self._target, self._settle, self._stall_travel, self._noise = target, settle, stall_travel, noise
        self._way, self._length = math.copysign(1, target - start), abs(target - start)
        self._stiffness: float | None = None
        self._sampled_load, self._sampled_travel, self._sampled_time = start, 0.0, 0.0
        self._best_left, self._travel_since_best = self._length, 0.0
        self.progress = 0.0

    def step(self, displacement: float, load: float, rate: float, seconds: float) -> float | None:
        left = (self._target - load) * self._way
        if left <= self._noise:
            return None
        self.progress = max(1 - left / self._length, 0.0)
        if left < self._best_left - max(0.005 * self._length, 5 * self._noise):
            self._best_left, self._travel_since_best = left, 0.0
        elif self._travel_since_best > self._stall_travel:
            raise Stalled("the actuator moved, but the load came no nearer to its target")
        if self._stiffness is None:
            self._stiffness = left / (self._settle * _SLOWEST * rate)
        elif self._sampled_time >= self._settle / 2:
            measured = (load - self._sampled_load) * self._way / self._sampled_travel
            self._stiffness = max(measured, self._stiffness / 2, left / (self._settle * rate) / 2)
            self._sampled_load, self._sampled_travel, self._sampled_time = load, 0.0, 0.0
        speed = (left + _AIM_PAST * self._length) / self._stiffness / self._settle
        travel = min(rate, max(speed, _SLOWEST * rate / 100)) * seconds
        self._sampled_travel += travel
        self._sampled_time += seconds
        self._travel_since_best += travel
        return self._way * travel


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
