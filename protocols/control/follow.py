"""Follow mode: telling from the measurements alone when the lab has finished a leg."""

from typing import Literal

_TOLERANCE = 0.02  # of the target: someone else's controller may stop this short of it
_REST_SECONDS = 5.0  # without progress, after which the lab is taken to have stopped
_LEAST_PROGRESS = 1e-4  # of the leg; less is creep or noise
# A leg is missed if the lab went most of the way and has come half of it back. A smaller retreat may
# be an unloading to look at the specimen.
_MOST_OF_THE_WAY, _TURNED_BACK = 0.6, 0.5


class LegTracker:
    """A leg ends at its target, or where the lab stopped or turned back."""

    def __init__(self, start: float, target: float) -> None:
        self._start, self._length = start, target - start
        self._tolerance = _TOLERANCE * (abs(target / self._length) if target and self._length else 1.0)
        self._furthest = self._rested = self.progress = 0.0

    def step(self, measured: float, seconds: float) -> Literal["reached", "missed"] | None:
        self.progress = progress = (measured - self._start) / self._length if self._length else 1.0
        self._rested = 0.0 if progress > self._furthest + _LEAST_PROGRESS else self._rested + seconds
        self._furthest = max(self._furthest, progress)
        has_stopped = self._rested >= _REST_SECONDS or progress < self._furthest - self._tolerance
        if progress >= 1 or (self._furthest >= 1 - self._tolerance and has_stopped):
            return "reached"
        if self._furthest > _MOST_OF_THE_WAY and progress < self._furthest - _TURNED_BACK:
            return "missed"
        return None
