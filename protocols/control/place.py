"""The place in a protocol: which leg is next, how fast it goes, and how long is left."""

import math
from collections.abc import Sequence
from itertools import accumulate

from protocols.legs import Leg, leg_seconds


def _sum_of_later(values: Sequence[float | None]) -> list[float]:
    """Give, for each place, the sum of all values after it; NaN if one of them is not known."""
    later = (math.nan if value is None else value for value in reversed(values[1:]))
    return list(accumulate(later, initial=0.0))[::-1]


class Place:
    def __init__(self, legs: Sequence[Leg], legs_done: int = 0) -> None:
        self.legs_done = legs_done
        self.rate_override: float | None = None  # the operator's rate, for all that is left
        self.dwell_left = 0.0
        self._photos_taken = 0
        self.set_legs(legs)

    def set_legs(self, legs: Sequence[Leg]) -> None:
        self.legs = legs
        self._later_seconds = _sum_of_later(leg_seconds(legs))
        self._later_travel = _sum_of_later(
            [abs(leg.target - before.target) for before, leg in zip([legs[0], *legs], legs, strict=False)]
        )

    @property
    def leg(self) -> Leg | None:
        """The leg under way or next to come; None once all are done."""
        return self.legs[self.legs_done] if self.legs_done < len(self.legs) else None

    @property
    def cycle(self) -> int:
        return (self.leg or self.legs[-1]).cycle

    @property
    def rate(self) -> float:
        return self.rate_override or (self.leg or self.legs[-1]).rate

    def seconds_left(self, displacement: float) -> float | None:
        """Give the time to the end at the set rates; None if a ramp to a load lies ahead."""
        if self.leg is None:
            return 0.0
        later = self._later_seconds[self.legs_done]
        if self.leg.to_load or math.isnan(later) or math.isnan(displacement):
            return None
        if self.rate_override:
            later = self._later_travel[self.legs_done] / self.rate_override
        return self.dwell_left + abs(self.leg.target - displacement) / self.rate + later

    def photos_due(self, progress: float) -> list[float]:
        """Give, once each, the photo points that this share of the leg has passed."""
        points = self.leg.photos[self._photos_taken :] if self.leg else ()
        due = [point for point in points if point <= progress]
        self._photos_taken += len(due)
        return due

    def advance(self) -> None:
        self.legs_done += 1
        self._photos_taken = 0
