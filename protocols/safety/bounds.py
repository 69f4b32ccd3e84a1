"""Limits on the size of a signal, and the way back from one that is broken."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from daq.arrays import Array
from daq.units import number_text
from protocols.safety.limits import Action
from protocols.safety.violation import Violation

_ROOM = 0.02  # of the limit: by this much a signal may still grow, from lag and noise, as the ram backs off
_NEAR = _ROOM / 4  # a signal this close to its limit is at it, since noise alone may take it across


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
    is_position: bool = False  # a stroke or a drift, which even an unloading must not take further
    grows_with_stroke: bool = False
    is_condition: bool = False  # such as a pressure switch or a temperature, which no move will put right
    shift: float = 0.0  # the signal plus this is its true value; both must stay in the range

    @property
    def size(self) -> float:
        return max((abs(end) for end in (self.low, self.high) if math.isfinite(end)), default=0.0)

    @property
    def ends(self) -> tuple[float, float]:
        return self.low - min(self.shift, 0.0), self.high - max(self.shift, 0.0)


@dataclass
class _Breach:
    """A limit that was reached, and has not been left behind yet."""

    side: int  # +1 at the high end, -1 at the low
    barred: set[int] = field(default_factory=set)  # the directions of stroke that are known to make it worse
    excess: float = 0.0  # by which it is past the limit now
    excess_allowed: float = 0.0  # while backing off; it only shrinks


class BoundsMonitor:
    """Checks every sample of every bounded signal. There is room past a limit only to move away from it."""

    def __init__(self) -> None:
        self._bounds: list[Bound] = []
        self._breaches: dict[str, _Breach] = {}
        self.configure([])

    def configure(self, bounds: Sequence[Bound]) -> None:
        """Take other limits. What is known of one that has not changed is kept."""
        kept = {bound.name for bound in bounds if bound in self._bounds}
        self._breaches = {name: breach for name, breach in self._breaches.items() if name in kept}
        self._bounds = list(bounds)
        self._low, self._high = np.array([bound.ends for bound in bounds]).reshape(-1, 2).T
        self._near = np.array([_NEAR * bound.size for bound in bounds])

    def check(self, values: Array, direction: int, is_unloading: bool = False) -> list[Violation]:
        """`values` has a row for each bound. `direction` is the way that the ram last went, or 0."""
        least, greatest = np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)
        excesses = np.fmax(greatest - self._high, self._low - least)
        at_limit = excesses > -self._near
        if not self._breaches and not at_limit.any():
            return []
        found, breaches = [], {}
        for i in np.flatnonzero(at_limit):
            bound, excess = self._bounds[i], float(excesses[i])
            side = 1 if greatest[i] - self._high[i] > self._low[i] - least[i] else -1
            is_broken = excess > 0
            if not bound.is_condition and (is_broken or bound.name in self._breaches):
                breach = breaches[bound.name] = self._breaches.get(bound.name) or _Breach(side)
                breach.excess = excess
                is_broken = self._is_broken(bound, breach, excess, direction, is_unloading)
            if is_broken:
                found.append(_violation(bound, side, float(greatest[i] if side > 0 else least[i])))
        self._breaches = breaches
        return found

    @staticmethod
    def _is_broken(bound: Bound, breach: _Breach, excess: float, direction: int, is_unloading: bool) -> bool:
        room = _ROOM * bound.size
        if breach.excess_allowed and is_unloading and not bound.is_position:
            breach.excess_allowed = excess + room  # whatever else rises, the load must be able to come off
        if excess <= breach.excess_allowed:
            breach.excess_allowed = min(breach.excess_allowed, excess + 2 * room)
            return False
        if breach.excess_allowed or not breach.barred:
            breach.barred.add(breach.side if bound.grows_with_stroke else direction)
        breach.excess_allowed = 0.0
        return True

    def _stopping(self) -> list[tuple[Bound, _Breach]]:
        named = [bound for bound in self._bounds if bound.name in self._breaches and bound.action != "warn"]
        return [(bound, self._breaches[bound.name]) for bound in named]

    def barring(self, direction: int, is_unloading: bool = False) -> Bound | None:
        """Give a limit that forbids a move in this direction, if there is one."""
        for bound, breach in self._stopping() if self._breaches and direction else ():
            if direction in breach.barred and (bound.is_position or not is_unloading):
                return bound
        return None

    def allow_backoff(self) -> None:
        """Let a move that no limit bars begin from past a limit."""
        for bound, breach in self._stopping():
            if not breach.excess_allowed:
                breach.excess_allowed = max(breach.excess, 0.0) + _ROOM * bound.size


def _violation(bound: Bound, side: int, value: float) -> Violation:
    hidden = bound.shift if bound.shift * side > 0 else 0.0
    reached, limit = (
        f"{number_text(number / bound.scale)} {bound.unit}".strip()
        for number in (value + hidden, bound.high if side > 0 else bound.low)
    )
    counting = ", with what the zero took off" if abs(hidden) > _ROOM * bound.size else ""
    text = f"{bound.signal} reached {reached}{counting}; its limit is {limit}"
    return Violation(bound.name, bound.action, text, bound.is_condition)
