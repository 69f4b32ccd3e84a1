"""The preflight test that the protocol keeps each control channel within its calibrated range."""

from collections.abc import Sequence

from protocols.legs import Leg
from reduction.derive.deriver import Deriver
from strongfloor.plan import Plan
from strongfloor.plan.calibrated_travel import demands


def beyond_calibrated_range(plan: Plan, legs: Sequence[Leg], deriver: Deriver) -> list[str]:
    """Say which control channels would leave their calibrated range, from where they stood at the zero."""
    conversions, faults = {conversion.channel: conversion for conversion in deriver.conversions}, []
    for demand in demands(plan, legs, conversions):
        name, dimension = demand.conversion.channel, demand.conversion.dimension
        least, most = demand.allowed
        places = [deriver.offset(name) + change for change in (demand.low, demand.high) if change]
        if outside := [place for place in places if place < least or place > most]:
            reached = " and ".join(plan.units.text(place, dimension) for place in outside)
            low, high = (plan.units.text(end, dimension) for end in demand.calibrated)
            faults.append(f"{name} would have to reach {reached}, but is calibrated from {low} to {high}")
    return faults
