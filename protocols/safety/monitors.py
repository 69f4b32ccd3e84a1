"""The watches that enforce limits. Each looks at one block and says what is wrong, if anything."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from daq.arrays import Array
from daq.units import UnitSystem, number_text
from protocols.safety.limits import Action

_EASING = 0.02  # of the limit: room given to move away from one that is already broken


class Violation(NamedTuple):
    name: str
    action: Action
    text: str


@dataclass(frozen=True)
class Bound:
    """The range that one signal must stay in, in SI; or in its raw unit, if `raw`."""

    name: str
    signal: str
    low: float
    high: float
    action: Action
    unit: str
    scale: float = 1.0
    raw: bool = False


class BoundsWatch:
    """Checks every sample of every bounded signal."""

    def __init__(self, bounds: Sequence[Bound], rows: Sequence[int]) -> None:
        self._bounds, self._rows = bounds, np.array(rows, dtype=np.intp)
        self._set = np.array([[each.low, each.high] for each in bounds]).reshape(-1, 2).T
        self._low, self._high = self._set.copy()
        self._least = self._greatest = np.full(len(bounds), np.nan)
        self._room = _EASING * np.where(np.isfinite(self._set), np.abs(self._set), 0).max(axis=0, initial=0)
        self._stops = np.array([each.action != "warn" for each in bounds], dtype=bool)
        self._eased = False

    def check(self, values: Array) -> list[Violation]:
        if not self._bounds:
            return []
        watched = values[self._rows]
        self._least, self._greatest = np.fmin.reduce(watched, axis=1), np.fmax.reduce(watched, axis=1)
        if self._eased:  # the eased limit closes in behind the signal, back to where it was set
            self._low = np.fmin(self._set[0], np.fmax(self._low, self._greatest - 2 * self._room))
            self._high = np.fmax(self._set[1], np.fmin(self._high, self._least + 2 * self._room))
        broken = (self._least < self._low) | (self._greatest > self._high)
        return [self._violation(int(i)) for i in np.flatnonzero(broken)] if broken.any() else []

    def _violation(self, i: int) -> Violation:
        bound = self._bounds[i]
        over = self._greatest[i] > self._high[i]
        value, limit = (self._greatest[i], bound.high) if over else (self._least[i], bound.low)
        shown = [f"{number_text(each / bound.scale)} {bound.unit}".strip() for each in (value, limit)]
        return Violation(
            bound.name, bound.action, f"{bound.signal} reached {shown[0]}; its limit is {shown[1]}"
        )

    def allow_backoff(self) -> None:
        """Let the operator back away from a limit just reached or broken. Going further stops it again."""
        near_low = self._stops & (self._least < self._set[0] + self._room / 4)
        near_high = self._stops & (self._greatest > self._set[1] - self._room / 4)
        self._low = np.where(near_low, np.minimum(self._least - self._room, self._set[0]), self._set[0])
        self._high = np.where(near_high, np.maximum(self._greatest + self._room, self._set[1]), self._set[1])
        self._eased = bool(near_low.any() or near_high.any())


class LoadDropWatch:
    """Notices a fracture: load lost within a second that the actuator's own retreat does not explain."""

    def __init__(self, share: float, least: float, action: Action, units: UnitSystem) -> None:
        """A drop smaller than `least` is noise or friction."""
        self._share, self._least, self._action, self._units = share, least, action, units
        self._recent: deque[tuple[float, float, float]] = deque()  # time, load, travel
        self._largest = self._largest_at = 0.0
        self._stiffness = math.inf
        self._first: tuple[float, float] | None = None  # load and travel; a resumed test is not at zero

    def check(self, time: float, load: Array, travel: float) -> list[Violation]:
        """`travel` is the actuator's position, or NaN where that is not known."""
        loads = load.tolist() if len(load) < 3 else [load.max(), load.min(), load[-1]]
        if math.isnan(sum(loads)):
            return []
        top, last = max(loads, key=abs), loads[-1]
        if abs(top) > self._largest:
            self._largest = abs(top)
        self._first = self._first or (None if math.isnan(travel) else (last, travel))
        gained, gone = (abs(last - self._first[0]), abs(travel - self._first[1])) if self._first else (0, 0)
        if gained > self._least and gone > 0 and gained > 1.5 * self._largest_at:
            # The stiffest secant seen on the way up stands for the unloading stiffness.
            secant, self._largest_at = gained / gone, gained
            self._stiffness = secant if math.isinf(self._stiffness) else max(0.7 * self._stiffness, secant)
        self._recent.append((time, top, travel))
        while len(self._recent) > 2 and self._recent[1][0] <= time - 1:
            self._recent.popleft()
        _, before, position = max(self._recent, key=lambda each: abs(each[1]))
        way = math.copysign(1, before)
        drop, retreat = (before - last) * way, (position - travel) * way
        explained = 3 * self._stiffness * retreat if retreat > 0 else 0.0
        if drop - explained <= max(self._share * self._largest, self._least):
            return []
        self._recent.clear()
        text = self._units.text
        message = f"the load fell from {text(before, 'force')} to {text(last, 'force')} within a second"
        return [Violation("load_drop", self._action, f"{message}: fracture, or a dead load cell")]


class DeadLoadWatch:
    """Notices a load that shows nothing but noise while the actuator travels."""

    def __init__(self, travel: float, noise: float, action: Action) -> None:
        self._allowed, self._band, self._action = travel, 8 * noise, action
        self._load = self._travel = math.nan
        self._largest = 0.0

    def check(self, load: float, travel: float) -> list[Violation]:
        self._largest = max(self._largest, abs(load))
        is_small = abs(load) < max(100 * self._band, self._largest / 4)  # a plateau of strength is no fault
        if not abs(load - self._load) <= self._band or math.isnan(self._travel):
            self._load, self._travel = load, travel
        elif abs(travel - self._travel) > self._allowed and is_small:
            return [
                Violation(
                    "dead_load", self._action, "the load does not answer the actuator: check the load cell"
                )
            ]
        return []

    def allow_backoff(self) -> None:
        self._load = math.nan


class TrackingWatch:
    """Compares the displacement sensor with the actuator, so that a snapped string causes no runaway.

    The two may differ by frame movement. They may not part by more than `allowed` beyond that.
    """

    def __init__(
        self, allowed: float, share: float, furthest: float, action: Action, units: UnitSystem
    ) -> None:
        """`furthest` is how far the test has gone before, if it is resumed."""
        self._allowed, self._share, self._action, self._units = allowed, share, action, units
        self._last: tuple[float, float] | None = None
        self._behind = self._ahead = 0.0
        self._furthest, self._way = furthest, 1.0

    def check(self, displacement: float, travel: float) -> list[Violation]:
        if math.isnan(displacement + travel):
            return []
        self._last = self._last or (displacement, travel)
        moved, driven = displacement - self._last[0], travel - self._last[1]
        is_driven = abs(driven) >= self._allowed / 10  # in smaller steps, noise would add up as travel
        if is_driven or abs(moved) >= self._allowed / 2:
            self._last, self._way = (
                (displacement, travel),
                math.copysign(1, driven) if is_driven else self._way,
            )
            # Running sums of how far the sensor fell behind a third of the travel, or ran ahead of twice it.
            self._behind = max(self._behind + abs(driven) - 3 * self._way * moved, 0.0)
            self._ahead = max(self._ahead + self._way * moved - 2 * abs(driven), 0.0)
        self._furthest = max(self._furthest, abs(travel))
        apart = abs(displacement - travel) > self._allowed + self._share * self._furthest
        if self._behind <= self._allowed and self._ahead <= self._allowed and not apart:
            return []
        text = self._units.text
        message = (
            f"the displacement reads {text(displacement, 'length')} at a stroke of {text(travel, 'length')}"
        )
        return [
            Violation(
                "tracking", self._action, f"{message}, and is not following it: check its string and sign"
            )
        ]

    def allow_backoff(self) -> None:
        """Start afresh, once the operator has looked. A sensor that still reads far off stays refused."""
        self._behind = self._ahead = 0.0


class FrozenWatch:
    """Notices a control channel that repeats one value while the actuator moves: a live input never does."""

    def __init__(self, names: Sequence[str], rows: Sequence[int], seconds: float, action: Action) -> None:
        self._names, self._rows, self._seconds, self._action = names, list(rows), seconds, action
        self._last = [math.nan] * len(names)
        self._still = [0.0] * len(names)

    def check(self, raw: Array, moving_seconds: float) -> list[Violation]:
        found = []
        for i, samples in enumerate(raw[self._rows].tolist()):
            same = samples.count(self._last[i]) == len(samples)
            self._last[i], self._still[i] = samples[-1], self._still[i] + moving_seconds if same else 0.0
            if self._still[i] > self._seconds:
                text = f"{self._names[i]} has repeated one value for {self._seconds:g} s of movement"
                found.append(Violation(f"stale {self._names[i]}", self._action, text))
        return found

    def allow_backoff(self) -> None:
        self._still = [0.0] * len(self._names)
