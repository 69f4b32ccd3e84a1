"""Records of a moment connection with a known outcome, and the faults that can be put into them.

The specimen is a spring with rounded corners. Its Mp is 55 ksi on Z = 336.5 in^3, or 106.8 kip at the tip.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from reduction.derive.thinned_history import ThinnedHistory
from reduction.pipeline import evaluate
from reduction.sources.data_file import file_source
from tests.support.loops import AISC, plan_of, record_of

ARM, MP_LOAD, YIELD_DRIFT = 194.25, 106.8, 0.0155
SEQUENCE = [*AISC, 0.04, 0.04]
PLAN = """
[specimen.beam]
depth = "24 in"
flange_width = "12 in"
flange_thickness = "1 in"
web_thickness = "0.5 in"
yield_stress = "55 ksi"
[specimen.column]
depth = "42 in"
flange_width = "16 in"
flange_thickness = "1.25 in"
web_thickness = "1 in"
[setup]
kind = "beam-to-column"
load_arm = "194.25 in"
column_span = "150 in"
roles = { load = "P", tip = "Tip"ROLES }
[reduction]
zero = "first 20 rows"
"""


@dataclass(frozen=True)
class Lab:
    """How a test is run and recorded."""

    step: float = 0.0004  # rad a row
    noise: float = 1.0  # times 0.05 kip and 0.001 in
    first: int = 1
    metric: bool = False
    pauses: bool = False  # holds, and unloadings in mid-leg
    rounded: bool = False  # to 0.1 kip and 0.002 in
    thinned: bool = False
    seed: int = 0


@dataclass(frozen=True)
class Readings:
    lab: Lab
    drift: np.ndarray
    load: np.ndarray  # kip

    def row(self, cycle_drift, at):
        """Find the row at `at` on the way out to the second peak of `cycle_drift`."""
        x = self.lab.first * self.drift
        peak = int(np.argmax(x >= cycle_drift - 1e-9))
        back = peak + int(np.argmax(x[peak:] <= -cycle_drift + 1e-9))
        return back + int(np.argmax(x[back:] >= at))

    def until(self, row):
        return replace(self, drift=self.drift[:row], load=self.load[:row])

    def broken(self, row, goes_on=False):
        """Lose the load over three rows. Then stop, or go on with a tenth of the strength one way."""
        left = np.interp(np.arange(len(self.load)), row + np.arange(4), [1, 0.3, 0.05, 0.02])
        if goes_on:
            return replace(self, load=self.load * np.where(self.load * self.load[row] > 0, left, 1))
        rows = np.minimum(np.arange(row + 200), row + 3)
        return replace(self, drift=self.drift[rows], load=(self.load * left)[rows])

    def columns(self):
        random, lab = np.random.default_rng(self.lab.seed), self.lab
        load = self.load + random.normal(0, 0.05 * lab.noise, len(self.load))
        tip = self.drift * ARM + random.normal(0, 0.001 * lab.noise, len(load))
        if lab.rounded:
            load, tip = np.round(load, 1), np.round(tip / 2, 3) * 2
        return {"P": load, "Tip": tip}

    def reduce(self, more="", roles="", **spoil):
        """`spoil` gives, by channel, a function of its readings, or the readings of a further channel."""
        columns, lab = self.columns(), self.lab
        columns |= {name: how(columns[name]) if callable(how) else how for name, how in spoil.items()}
        units = {True: ("kN", 4.44822, "mm", 25.4), False: ("kip", 1, "in", 1)}[lab.metric]
        table = {"Time (s)": np.arange(len(self.load)) / 2}
        for name, values in columns.items():
            unit, factor = units[:2] if name == "P" else units[2:]
            table[f"{name} ({unit})"] = values * factor
        plan = plan_of(PLAN.replace("ROLES", roles) + more)
        source = file_source(record_of(table), plan.reduction_settings(), {}, {})
        if not lab.thinned:
            return source.reduce()
        room = int(0.8 * len(self.load) * (len(source.signals) + 1))
        history = ThinnedHistory(source.signals, source.x, source.y, room)
        for block in source.blocks(5000):
            history.add(block)
        return evaluate(source.origin, history.history(), source.x, source.y, source.deriver)


def _path(turns, lab):
    legs = [np.zeros(40)]
    for number, (start, end) in enumerate(zip([0, *turns], turns, strict=False)):
        stops = [start, end]
        if lab.pauses and abs(end) > 0.012 and number % 3 == 0:
            stops = [start, 0.7 * end, 0.4 * end, end]
        for a, b in pairwise(stops):
            legs.append(np.linspace(a, b, max(round(abs(b - a) / lab.step), 2) + 1)[1:])
            legs.append(np.full(25 if lab.pauses else 0, b))
    return np.concatenate(legs)


def cycled(lab=None, amplitudes=SEQUENCE, strength=1.15, then=(0,)):
    lab = lab or Lab()
    drift = lab.first * _path([*(way * size for size in amplitudes for way in (1, -1)), *then], lab)
    share, shares = 0.0, [0.0]
    for move in (np.diff(drift) / YIELD_DRIFT).tolist():
        share = min(max(share + move * (1 - share**8 if share * move > 0 else 1), -1), 1)
        shares.append(share)
    return Readings(lab, drift, np.array(shares) * strength * MP_LOAD)


def from_row(row, change):
    return lambda values: np.where(np.arange(len(values)) >= row, change(values), values)
