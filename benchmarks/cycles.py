"""Cycles, energy and backbone of a million noisy points with holds, beside the `hysteresis` package."""

from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from benchmarks.figures import Figure, at_least, at_most, median_seconds
from daq.arrays import Array
from daq.drivers.virtual.steel import CyclicSteel
from protocols.sequences.aisc341 import MomentConnection
from reduction.analysis.backbone import find_backbones
from reduction.cycles.cycles import find_cycles
from reduction.cycles.trace import trace_of

CYCLES_A_STEP = [6, 6, 6, 4, 2, 2, 2, 2, 2, 2]


def _record(rows: int) -> tuple[Array, Array]:
    targets = [turn.target.value for turn in MomentConnection(name="aisc341", through=0.06).targets(1.0)]
    corners = np.repeat([0.0, *targets], 2)
    travel = np.cumsum(np.r_[0, np.maximum(np.abs(np.diff(corners)), 0.003)])
    coarse, fine = (np.linspace(0, travel[-1], count) for count in (20_000, rows))
    steel = CyclicSteel(100.0, 1.2)
    force = [steel.force(drift) for drift in np.interp(coarse, travel, corners)]
    noise = np.random.default_rng(0).standard_normal((2, rows))
    return np.interp(fine, travel, corners) + 3e-5 * noise[0], np.interp(fine, coarse, force) + 3e-3 * noise[
        1
    ]


def measure(folder: Path, quick: bool) -> Iterator[Figure]:
    x, y = _record(100_000 if quick else 1_000_000)

    def ours() -> int:
        cycles = find_cycles(x, y)
        assert find_backbones(trace_of(x, y, cycles))
        return sum(cycle.complete for cycle in cycles)

    yield at_most("cycles miscounted", abs(ours() - sum(CYCLES_A_STEP)), 0)
    if not find_spec("hysteresis"):
        yield Figure("ours, s", median_seconds([ours], 9)[0])
        return
    import hysteresis

    points = np.column_stack([x, y])

    def theirs(backbone: bool = True) -> int:
        loops = hysteresis.Hysteresis(points, revDist=len(x) // 130, revProminence=0.002)
        loops.getNetArea()
        if backbone:
            hysteresis.getBackboneCurve(loops, CYCLES_A_STEP, includeNegative=True)
        return int(loops.NCycles)

    yield Figure("half cycles that the tuned peer finds", theirs())
    our_seconds, whole, part = median_seconds([ours, theirs, lambda: theirs(backbone=False)], 7)
    yield Figure("ours, s", our_seconds)
    yield at_least("speed over hysteresis", whole / our_seconds, 3)
    yield at_least("the same, with the peer spared its backbone", part / our_seconds, 3)
