"""A record's signals and cycles: what the checks and the analysis work from."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from daq.arrays import known
from reduction.cycles.cycles import Cycle
from reduction.derive.deriver import Deriver, ReductionSettings
from reduction.model.origin import Origin
from reduction.model.signals import ENERGY, History, Signal


@dataclass(frozen=True)
class BoltForces:
    """A gauged bolt's forces in SI, by its linear calibration. None where its zero is not known."""

    pretension: float | None
    peak: float | None
    final: float | None


@dataclass(frozen=True)
class DerivedRecord:
    """Values are as the history holds them; divide by a signal's `scale` to show them."""

    origin: Origin
    history: History
    x: Signal
    y: Signal
    cycles: Sequence[Cycle]
    notes: Sequence[str]
    deriver: Deriver | None = None  # None for a plain x-y record
    bolts: dict[str, BoltForces] = field(default_factory=dict)
    separations: dict[str, float | None] = field(default_factory=dict)  # widest opening of each caliper

    @property
    def settings(self) -> ReductionSettings | None:
        return self.deriver.settings if self.deriver else None

    @property
    def energy(self) -> float:
        return float(self.history[ENERGY][-1]) if len(self.history) else 0.0

    @property
    def components(self) -> list[str]:
        """The measured parts of x, with the unexplained rest."""
        if not self.settings or self.x.name != self.settings.setup.x:
            return []
        return [name for name in self.settings.setup.components if name in self.history]


def bolt_forces(history: History, deriver: Deriver, notes: list[str]) -> dict[str, BoltForces]:
    """Give each gauged bolt's forces, and add to `notes` for a bolt whose zero is not known."""
    bolts, by_name = {}, {conversion.channel: conversion for conversion in deriver.conversions}
    for name in deriver.settings.setup.roles.gauged_bolts:
        signal = deriver.signal_of[name]
        read = history[signal][np.isfinite(history[signal])]
        if not by_name[name].keeps_zero and by_name[name].pretension is None:
            notes.append(f"{name} has no zero from before tightening, so only its change of force is known")
            bolts[name] = BoltForces(None, None, None)
        elif len(read):
            pretension = deriver.at_start(name) if math.isfinite(deriver.at_start(name)) else float(read[0])
            bolts[name] = BoltForces(pretension, history.extremes[signal][1], float(read[-1]))
        else:
            bolts[name] = BoltForces(known(deriver.at_start(name)), None, None)
    return bolts


def widest_separations(history: History, deriver: Deriver) -> dict[str, float | None]:
    gauges = deriver.settings.setup.roles.separation_gauges
    return {name: known(history.extremes[deriver.signal_of[name]][1]) for name in gauges}
