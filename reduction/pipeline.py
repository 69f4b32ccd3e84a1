"""The results of a reduction."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from daq.arrays import known
from daq.runfolder.events import Event
from protocols.sequences.base import Protocol
from reduction.cycles.cycles import Cycle, cycles_and_reversals, find_cycles, without_false_return
from reduction.cycles.remarks import offset_remarks, reversal_remarks, unread_remarks
from reduction.derive.deriver import Deriver, ReductionSettings
from reduction.model.findings import Finding, Verdict
from reduction.model.signals import ENERGY, History, Signal

if TYPE_CHECKING:
    from reduction.analysis.record_analysis import Analysis


@dataclass(frozen=True)
class Origin:
    """Where a record came from."""

    name: str
    rows: int
    simulated: bool = False
    notes: Sequence[str] = ()
    events: Sequence[Event] = ()
    inputs: Sequence[Path] = ()  # the record and any plan
    repairs: Sequence[str] = ()  # what each declared repair did
    failure_at: float | None = None  # as the plan declares it; infinite for none
    protocol: Protocol | None = None  # of a plain x-y record, which has no settings


@dataclass(frozen=True)
class BoltForces:
    """A gauged bolt's forces in SI, by its linear calibration. None where its zero is not known."""

    pretension: float | None
    peak: float | None
    final: float | None


@dataclass(frozen=True)
class Results:
    """Values are as the history holds them; divide by a signal's `scale` to show them."""

    origin: Origin
    history: History
    x: Signal
    y: Signal
    cycles: Sequence[Cycle]
    notes: Sequence[str]
    deriver: Deriver | None = None  # None for a plain x-y record
    verdicts: Sequence[Verdict] = ()
    findings: Sequence[Finding] = ()
    bolts: dict[str, BoltForces] = field(default_factory=dict)
    separations: dict[str, float | None] = field(default_factory=dict)  # widest opening of each caliper

    @cached_property
    def analysis(self) -> "Analysis":
        """Backbones, failures, checks and the rest. The runner and the console pay only for what they use."""
        from reduction.analysis.record_analysis import Analysis

        return Analysis(self)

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


def _bolt_forces(history: History, deriver: Deriver, notes: list[str]) -> dict[str, BoltForces]:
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


def evaluate(origin: Origin, history: History, x: str, y: str, deriver: Deriver | None = None) -> Results:
    """Draw the results from a history, whole or still growing."""
    notes = [*origin.notes, *(deriver.notes if deriver else ())]
    if history.stride > 1:
        notes.append(
            f"a long record: peaks and total energy come from every row, "
            f"other results from the extremes of each {history.stride} rows"
        )
    cycles, reversals = cycles_and_reversals(history[x], history[y], history[ENERGY])
    notes += [*unread_remarks(history, x, y), *reversal_remarks(reversals, history.signals[x])]
    if deriver is None:
        notes += offset_remarks(history, x, y)
        return Results(origin, history, history.signals[x], history.signals[y], cycles, notes)
    settings = deriver.settings
    setup, specimen = settings.setup, settings.specimen
    if (x, y) != (setup.x, setup.y):
        own = find_cycles(history[setup.x], history[setup.y])
    else:
        own = cycles = without_false_return(cycles) if setup.both_ways else cycles
    return Results(
        origin,
        history,
        history.signals[x],
        history.signals[y],
        cycles,
        notes,
        deriver,
        verdicts=setup.verdicts(specimen, history, own, settings.acceptance),
        findings=setup.findings(specimen, history, own),
        bolts=_bolt_forces(history, deriver, notes),
        separations={
            name: known(history.extremes[deriver.signal_of[name]][1])
            for name in setup.roles.separation_gauges
        },
    )
