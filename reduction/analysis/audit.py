"""The peaks that a record achieved, set against those that its protocol prescribes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from daq.arrays import Array
from daq.units import Amount
from protocols.sequences.aisc341 import Link, MomentConnection
from protocols.sequences.base import Protocol
from reduction.cycles.reversals import find_reversals
from reduction.cycles.trace import Trace
from reduction.setups.loading_history import PEAK_TOLERANCE

TOLERANCE = PEAK_TOLERANCE
_MEANT_FOR = 0.2  # a peak this close was an attempt at the target
_FEWEST_RECOGNISED = 20  # cycles


@dataclass
class Target:
    """Successive peaks of one size, in one direction."""

    value: float
    dimension: str
    direction: int
    cycle: int  # the first that has it
    prescribed: int = 0
    achieved: int = 0
    reached: list[float] = field(default_factory=list)

    def miss(self, peak: float) -> float:
        return (peak - self.value) / self.value

    def take(self, peak: float) -> None:
        self.reached.append(peak)
        self.achieved += abs(self.miss(peak)) <= TOLERANCE

    @property
    def worst_miss(self) -> float | None:
        """Of the peaks that answer the prescribed ones. A further, aborted attempt is no miss."""
        nearest = sorted(map(self.miss, self.reached), key=abs)[: self.prescribed]
        return nearest[-1] if nearest else None


@dataclass(frozen=True)
class Audit:
    """Targets are in the protocol's order."""

    title: str
    targets: list[Target]
    others: int  # peaks that answer no target, before the last one that does
    beyond: int  # peaks after it
    scale: float | None = None  # x for each radian, if the sequence was recognised and not given
    ended_by_failure: bool = False  # the peaks are those before it

    @property
    def counts(self) -> tuple[int, int]:
        """The peaks achieved, and those prescribed."""
        achieved = sum(min(target.achieved, target.prescribed) for target in self.targets)
        return achieved, sum(target.prescribed for target in self.targets)

    @property
    def followed(self) -> bool:
        """Whether no peak is missing. A failure, or the end of a recognised sequence, excuses the rest."""
        if not self.ended_by_failure and self.scale is None:
            return self.counts[0] == self.counts[1]
        for direction in (1, -1):
            side = [target for target in self.targets if target.direction == direction]
            while side and not side[-1].achieved:
                side.pop()
            if any(target.achieved < target.prescribed for target in side[:-1]):
                return False
        return self.counts[0] > 0

    @property
    def text(self) -> str:
        words = "{} of {} prescribed peaks were reached".format(*self.counts) + f" within {TOLERANCE:.0%}"
        if self.ended_by_failure:
            words += " before the failure"
        if self.followed and self.counts[0] < self.counts[1]:
            words += (
                ", and none was left out until then" if self.ended_by_failure else ", where the record ends"
            )
        extra = self.others + sum(max(len(target.reached) - target.prescribed, 0) for target in self.targets)
        words += f", with {extra} more on the way" * bool(extra)
        return words + f"; {self.beyond} more followed" * bool(self.beyond)


def _targets(protocol: Protocol, arm: float | None) -> list[Target]:
    """Group the turns at which the direction changes. A pause on the way to a peak leaves no mark."""
    turns, targets, last = protocol.targets(arm), [], dict[int, Target]()
    before = Amount(0.0, "")
    for turn, following in zip(turns, [*turns[1:], None], strict=True):
        value, dimension = turn.target
        direction = 1 if value > (before.value if before.dimension == dimension else 0.0) else -1
        goes_on = following is not None and (
            direction * (following.target.value - value) >= 0
            if following.target.dimension == dimension
            else following.is_peak and direction * following.target.value > 0
        )
        before = turn.target
        if turn.is_peak and value and not goes_on:
            if direction not in last or (last[direction].value, last[direction].dimension) != (
                value,
                dimension,
            ):
                last[direction] = Target(value, dimension, direction, turn.cycle)
                targets.append(last[direction])
            last[direction].prescribed += 1
    return targets


def _peaks(values: Array) -> dict[int, list[float]]:
    """List a signal's highs and lows. The furthest point of its last leg counts if it breaks new ground."""
    values = values[np.isfinite(values)]
    rows = find_reversals(values, values).rows.tolist()
    found: dict[int, list[float]] = {1: [], -1: []}
    if not len(values):
        return found
    last = rows[-1] if rows else 0
    end = last + int(np.argmax(np.abs(values[last:] - values[last])))
    for before, row in zip([0, *rows], [*rows, end], strict=True):
        direction = 1 if values[row] > values[before] else -1
        if row != end or direction * values[row] >= (1 - TOLERANCE) * max(
            direction * peak for peak in [0, *found[direction]]
        ):
            found[direction].append(float(values[row]))
    return found


def _assign(targets: Sequence[Target], peaks: Sequence[float]) -> tuple[int, int]:
    """Give each peak, in order, to the nearest target at hand; count the others, and those after the last."""
    smallest, place, others, beyond = min(abs(target.value) for target in targets), 0, 0, 0
    for peak in peaks:
        near = [
            (
                abs(target.miss(peak)) + TOLERANCE * (target.achieved >= target.prescribed) + 0.01 * ahead,
                ahead,
            )
            for ahead, target in enumerate(targets[place : place + 4])
            if abs(target.miss(peak)) <= (TOLERANCE if target.achieved >= target.prescribed else _MEANT_FOR)
        ]
        if near:
            place += min(near)[1]
            targets[place].take(peak)
            others, beyond = others + beyond, 0
        elif abs(peak) > smallest / 2:
            beyond += 1
    return others, beyond


def _audit(title: str, targets: list[Target], peaks: Mapping[str, Mapping[int, list[float]]]) -> Audit:
    counts = [
        _assign(alike, peaks[dimension][direction])
        for dimension in peaks
        for direction in (1, -1)
        if (
            alike := [
                target for target in targets if (target.dimension, target.direction) == (dimension, direction)
            ]
        )
    ]
    return Audit(title, targets, sum(count[0] for count in counts), sum(count[1] for count in counts))


def audit_protocol(protocol: Protocol, arm: float | None, signals: Mapping[str, Array]) -> Audit | None:
    """Audit against a plan's protocol. `signals` are the "length" and the "force" that it controls, in SI."""
    prescribed = _targets(protocol, arm)
    targets = [target for target in prescribed if target.dimension in signals]
    peaks = {dimension: _peaks(signals[dimension]) for dimension in {target.dimension for target in targets}}
    if not targets:
        return None
    found = _audit(protocol.title, targets, peaks)
    # Where both are controlled, a peak of load is one of displacement too, so none is extra.
    return (
        replace(found, others=0, beyond=0) if len({target.dimension for target in prescribed}) > 1 else found
    )


def _known_sequences(through: float) -> Iterator[Protocol]:
    for sequence in (MomentConnection, Link):
        yield sequence.model_construct(name="", through=Amount(through, "angle"))


def recognise(trace: Trace) -> Audit | None:
    """Tell whether the peaks follow a sequence of AISC 341, whatever the unit of x."""
    peaks = {direction: trace.x[trace.peaks(direction)] for direction in (1, -1)}
    if min(map(len, peaks.values())) < _FEWEST_RECOGNISED:
        return None
    opening = np.repeat([0.00375, 0.005, 0.0075], 6)  # which both share
    scale = float(np.median((peaks[1][:18] - peaks[-1][:18]) / 2 / opening))
    if scale <= 0:
        return None
    scale = next((exact for exact in (1.0, 100.0, 1000.0) if abs(scale / exact - 1) < TOLERANCE), scale)
    angles = {direction: (side_peaks / scale).tolist() for direction, side_peaks in peaks.items()}
    through = min(max(angles[1]) * (1 + TOLERANCE), 0.5)
    for protocol in _known_sequences(max(through, 0.01)):
        found = _audit(protocol.title, _targets(protocol, 1.0), {"length": angles})
        achieved, prescribed = found.counts
        if achieved >= 0.9 * prescribed and found.others <= 0.1 * prescribed:
            return replace(found, scale=scale)
    return None
