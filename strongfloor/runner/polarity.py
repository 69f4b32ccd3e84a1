"""The small move that proves each control channel's sign and scale before the actuator is armed."""

import math
from collections.abc import Generator, Iterator, Sequence

import numpy as np

from daq.arrays import Array
from daq.units import INCH
from protocols.legs import Leg
from strongfloor.plan import Plan
from strongfloor.runner.feedback import Feedback
from strongfloor.runner.preflight import PreflightCheck

_LONGEST = 0.05 * INCH
_AVERAGED_BLOCKS = 10
_CLEAR_OF_NOISE = 4  # standard errors
_MOVE_SECONDS = 5


def _values(now: Feedback) -> list[float]:
    return [*now.sensors.values(), *now.strokes.values(), *now.read_backs.values(), *now.cells.values()]


class PolarityCheck:
    """A move out and back, the way that unloads the specimen. A large change of load cuts it short."""

    def __init__(self, plan: Plan, legs: Sequence[Leg], start: Feedback, block_seconds: float) -> None:
        self._plan, self._legs, self._now, self._seconds = plan, legs, start, block_seconds
        self._steps = self._sequence()

    def step(self, now: Feedback) -> float | PreflightCheck:
        """Give the next change of command; or, once the command is back where it began, the outcome."""
        self._now = now
        return next(self._steps)

    def _sequence(self) -> Iterator[float | PreflightCheck]:
        before = yield from self._watch()
        load, cells = self._now.load, len(self._now.cells)
        noise = np.std(before, axis=0, ddof=1)
        peaks = [leg for leg in self._legs if leg.is_peak and leg.target]
        loads = [0.25 * abs(leg.target) for leg in peaks if leg.to_load]
        most_load = min([0.03 * (self._plan.limits.load or math.inf), *loads])
        load_noise = float(noise[-cells:].sum())
        loaded = abs(load) > max(20 * load_noise, min(most_load, 1e3 * load_noise))
        way = math.copysign(1, -load if loaded else self._legs[0].target)
        smallest = min((abs(leg.target) for leg in peaks if not leg.to_load), default=math.inf)
        clear = 30 * noise[:-cells].max(initial=0.0)
        size = self._plan.actuator.proof_move or min(
            _LONGEST, max(0.1 * smallest, min(clear, 0.5 * smallest))
        )
        blocks = math.ceil(max(_MOVE_SECONDS, size / self._legs[0].rate) / self._seconds)
        made = 0
        while made < blocks and abs(self._now.load - load) <= most_load:
            made += 1
            yield way * size / blocks
        yield from self._settle()
        after = yield from self._watch()
        yield from [-way * size / blocks] * made
        yield from self._settle()
        doubt = _CLEAR_OF_NOISE * noise * math.sqrt(2 / _AVERAGED_BLOCKS)
        yield self._judge(way * size * made / blocks, after.mean(axis=0) - before.mean(axis=0), doubt)

    def _settle(self) -> list[float]:
        return [0.0] * (3 + math.ceil(3 * self._plan.actuator.lag / self._seconds))

    def _watch(self) -> Generator[float, None, Array]:
        seen = []
        for _ in range(_AVERAGED_BLOCKS):
            yield 0.0
            seen.append(_values(self._now))
        return np.array(seen)

    def _judge(self, gone: float, changes: Array, doubts: Array) -> PreflightCheck:
        text, now, faults = self._plan.units.text, self._now, []
        found = zip(changes.tolist(), doubts.tolist(), strict=True)
        bands = [(name, 0.1, 2.0) for name in now.sensors]  # the frame takes a share of the move
        bands += [(name, 0.7, 1.3) for name in (*now.strokes, *now.read_backs)]
        for (name, least, most), (moved, doubt) in zip(bands, found, strict=False):
            share, blur = moved / gone, doubt / abs(gone)
            if blur > 0.5:
                faults.append(f"{name} is too noisy to show so small a move (raise actuator.proof_move)")
            elif not max(least - blur, blur) <= share <= most + blur:
                why = "its sign is reversed" if share < -max(least, blur) else "check its wiring and scale"
                faults.append(f"{name} moved {text(moved, 'length')}: {why}")
        gains = list(found)
        for name, (gained, doubt) in zip(now.cells, gains, strict=True):
            if not gained * math.copysign(1, gone) > 2 * doubt:
                slack = "it is dead, or the rig is slack (raise actuator.proof_move)"
                why = "its sign is reversed" if abs(gained) > 2 * doubt else slack
                faults.append(f"{name} changed by {text(gained, 'force')}: {why}")
        load = text(sum(gained for gained, _ in gains), "force")
        outcome = "; ".join(faults) or f"displacement, stroke and load ({load}) all followed"
        return PreflightCheck("Signs", not faults, f"on a move of {text(gone, 'length')}, {outcome}")
