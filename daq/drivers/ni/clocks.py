"""Placing a device's sample clock on the computer's, which is all that two unlinked devices share."""

import statistics
from collections import deque

_WINDOW_SECONDS, _FEWEST_POINTS = 10.0, 5
_DRIFT_SECONDS = 15.0  # over less, a millisecond of jitter would pass for the drift of a crystal


class ClockFit:
    """Each read tells when sample 0 was taken: now, less the samples so far over the nominal rate.

    Samples come late, never early, so the earliest recent answer is the best. It creeps as the clock drifts.
    """

    def __init__(self) -> None:
        self._recent: deque[tuple[float, float]] = deque()
        self._anchor: tuple[float, float] | None = None  # the best point of the first window
        self.drift: float | None = None  # seconds a second; positive for a slow clock

    def __bool__(self) -> bool:
        return bool(self._recent)

    def add(self, now: float, origin: float) -> None:
        recent = self._recent
        recent.append((now, origin))
        while len(recent) > _FEWEST_POINTS and now - recent[0][0] > _WINDOW_SECONDS:
            self._anchor = self._anchor or self._best()
            recent.popleft()
        if self._anchor:
            (then, first), (lately, last) = self._anchor, self._best()
            if lately - then > _DRIFT_SECONDS:
                self.drift = (last - first) / (lately - then)

    def _best(self) -> tuple[float, float]:
        drift = self.drift or 0.0
        return min(self._recent, key=lambda point: point[1] - drift * point[0])

    def _origins(self) -> list[float]:
        now, drift = self._recent[-1][0], self.drift or 0.0
        return [origin + drift * (now - then) for then, origin in self._recent]

    @property
    def origin(self) -> float:
        return min(self._origins())

    @property
    def jitter(self) -> float:
        """Give the seconds by which a usual read is later than the earliest."""
        return statistics.median(self._origins()) - self.origin
