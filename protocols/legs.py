"""A loading protocol as the controller sees it: a list of ramps."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Leg:
    """One ramp, in SI."""

    target: float  # displacement, or load if `to_load`
    cycle: int  # from 1
    rate: float  # of the actuator; for a sine, its mean
    to_load: bool = False
    is_peak: bool = True  # False for a return to zero or an unloading
    hold: float = 0.0  # seconds at the target; infinite to wait for the operator
    shape: Literal["triangle", "sine"] = "triangle"
    photos: tuple[float, ...] = ()  # shares of the leg at which the camera is triggered


def leg_seconds(legs: Sequence[Leg]) -> list[float | None]:
    """Give each leg's time at its set rate, with any timed hold; None where a load sets its length."""
    seconds: list[float | None] = []
    position: float | None = 0.0
    for leg in legs:
        if leg.to_load or position is None:
            seconds.append(None)
        else:
            seconds.append(
                abs(leg.target - position) / leg.rate + (leg.hold if leg.hold < float("inf") else 0)
            )
        position = None if leg.to_load else leg.target
    return seconds


def duration(legs: Sequence[Leg]) -> float | None:
    seconds = leg_seconds(legs)
    return None if None in seconds else sum(duration or 0.0 for duration in seconds)


def reach(legs: Sequence[Leg], to_load: bool = False) -> tuple[float, float]:
    """Give the lowest and highest displacement that the protocol asks for, or load."""
    targets = [0.0, *(leg.target for leg in legs if leg.to_load == to_load)]
    return min(targets), max(targets)
