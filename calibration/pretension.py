"""Tightening bolts in rounds while watching the gauged ones."""

import math
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from calibration.conversion import Conversion, Converter, zeroed_at
from calibration.entries import BoltZero, Tightening, Turn, Wiring, now
from calibration.steady import Window
from daq.arrays import Array
from daq.channels import Channel
from daq.errors import InputError, suggest
from daq.health import SATURATED

BoltState = Literal["no zero", "no reading", "slack", "below", "ok", "relaxed", "past proof"]
_SLACK, _LOADED = 0.02, 0.1  # of the minimum
_NEAR_PROOF = 0.92  # of the proof load; an A490 bolt's minimum is about 0.88 of it


class BoltStatus(NamedTuple):
    """A gauged bolt now. "relaxed" has reached the minimum and fallen below it again."""

    name: str
    force: float | None
    minimum: float
    peak: float | None
    state: BoltState
    turns: float  # all that were noted


class PretensionProcedure:
    """Call `feed` with every block. First `take_zero` with the bolts slack; then `note` each tightening.

    To show: `instruction`, `bolts` (in tightening order), `round`, `next_bolt`, `turns`, `waiting`
    and `trouble`. `order` may name bolts that have no gauge. An `earlier` record gives its zeros and
    its rounds, so that tightening can go on, or be looked at, days later.
    """

    def __init__(
        self,
        channels: Mapping[str, Channel],
        conversions: Mapping[str, Conversion],
        minimum: float,
        proof_load: float,
        rate: float,
        order: Sequence[str] = (),
        earlier: Tightening | None = None,
    ) -> None:
        if len(set(order)) < len(order):
            raise InputError("the tightening order names a bolt twice")
        if missing := [name for name in channels if order and name not in order]:
            raise InputError(f"the tightening order leaves out {', '.join(missing)}")
        self.channels, self.minimum, self.proof_load = dict(channels), minimum, proof_load
        self.order, self.trouble = list(order or channels), ""
        self._conversions = [conversions[name] for name in channels]
        self._window = Window(list(channels.values()), rate)
        self._zeros = {
            name: bolt
            for name, bolt in (earlier.bolts if earlier else {}).items()
            if name in channels and not bolt.wiring.changed(channels[name])
        }
        self.turns: list[Turn] = list(earlier.turns) if earlier and self._zeros else []
        self._peaks = {name: bolt.peak for name, bolt in self._zeros.items() if bolt.peak is not None}
        for name, channel in channels.items():
            if channel.zero is not None:  # the plan's own wins, here as in a run
                self._set_zero(name, conversions[name].null or 0.0)
        self._zeroing: list[str] = []
        self._noting: tuple[int, str, float | None] | None = None
        self._build()

    def _set_zero(self, name: str, raw: float) -> None:
        wiring = Wiring.of(self.channels[name])
        self._zeros[name] = BoltZero(wiring=wiring, zero=raw, zeroed=now(), minimum=self.minimum)

    def _build(self) -> None:
        nulls = [self._zeros[name].zero if name in self._zeros else math.nan for name in self.channels]
        self._convert = Converter(
            [zeroed_at(conversion, null) for conversion, null in zip(self._conversions, nulls, strict=True)]
        )

    @property
    def has_zero(self) -> bool:
        return bool(self._zeros)

    @property
    def unzeroed(self) -> list[str]:
        return [name for name in self.channels if name not in self._zeros]

    @property
    def loaded(self) -> list[str]:
        """The bolts that are not slack by their present zero: ask before zeroing these again."""
        return [bolt.name for bolt in self.bolts if abs(bolt.force or 0.0) > _LOADED * self.minimum]

    @property
    def needs_zero(self) -> bool:
        """True until tightening can begin. A bolt whose gauge gave no zero does not hold up the rest."""
        return not self._zeros or (len(self._zeros) < len(self.channels) and not (self.turns or self.trouble))

    @property
    def waiting(self) -> bool:
        return bool(self._zeroing or self._noting)

    @property
    def round(self) -> int:
        """The round that `next_bolt` belongs to; the first is snug."""
        return self._round_of(self.next_bolt)

    @property
    def next_bolt(self) -> str:
        last = self.turns[-1].bolt if self.turns else None
        return self.order[(self.order.index(last) + 1) % len(self.order) if last in self.order else 0]

    def _round_of(self, bolt: str) -> int:
        current = self.turns[-1].round if self.turns else 1
        already_turned = any(turn.round == current and turn.bolt == bolt for turn in self.turns)
        return current + 1 if already_turned else current

    @property
    def done(self) -> bool:
        return all(bolt.state in ("ok", "past proof") for bolt in self.bolts)

    @property
    def instruction(self) -> str:
        if self.needs_zero:
            return "Leave every bolt slack, for its zero"
        if self.done and self.next_bolt == self.order[0]:
            return "Every gauged bolt has its minimum pretension"
        name = self.next_bolt
        if reason := self.reason_to_leave(name):
            return f"Round {self.round}. Leave {name}: {reason}"
        return f"Round {self.round}. {'Snug' if self.round == 1 else 'Tighten'} {name}"

    def reason_to_leave(self, name: str) -> str | None:
        """Say why a bolt must not be turned further; None if it may be, or if it has no gauge."""
        bolt = next((bolt for bolt in self.bolts if bolt.name == name), None)
        if bolt is None or bolt.force is None or bolt.state not in ("ok", "past proof"):
            return None
        return f"it is tight ({bolt.force / self.proof_load:.0%} of proof load)"

    @property
    def warnings(self) -> list[str]:
        """Each stays the same while it holds, so that a terminal can give it once."""
        found = []
        for bolt in self.bolts:
            if bolt.state == "relaxed":
                found.append(f"{bolt.name} has relaxed below the minimum")
            elif bolt.state == "past proof":
                found.append(f"{bolt.name} is past its proof load")
            elif bolt.state == "ok" and (bolt.force or 0.0) > _NEAR_PROOF * self.proof_load:
                found.append(f"{bolt.name} is near its proof load; do not tighten it further")
            elif bolt.state == "no reading" and self.turns:
                found.append(f"{bolt.name} has no reading; tighten it by the turn of the nut")
        return found

    def _forces(self, averaged: bool = False) -> dict[str, float | None]:
        window = self._window
        raw = np.array([window.mean(row) for row in range(len(self.channels))]) if averaged else window.latest
        limits = np.array([channel.raw_limit or math.inf for channel in self.channels.values()])
        forces = self._convert(np.where(np.abs(raw) < SATURATED * limits, raw, np.nan)[:, None])[:, 0]
        return {
            name: force if math.isfinite(force) else None
            for name, force in zip(self.channels, forces.tolist(), strict=True)
        }

    def _state(self, name: str, force: float | None) -> BoltState:
        if name not in self._zeros:
            return "no zero"
        if force is None:
            return "no reading"
        if force >= self.minimum:
            return "past proof" if force > self.proof_load else "ok"
        if self._peaks.get(name, 0.0) >= self.minimum:
            return "relaxed"
        return "slack" if abs(force) < _SLACK * self.minimum else "below"

    @property
    def bolts(self) -> list[BoltStatus]:
        forces = self._forces()
        return [
            BoltStatus(
                name,
                forces[name],
                self.minimum,
                self._peaks.get(name),
                self._state(name, forces[name]),
                sum(turn.turns or 0.0 for turn in self.turns if turn.bolt == name),
            )
            for name in self.order
            if name in forces
        ]

    def take_zero(self, again: bool = False) -> None:
        """Zero the bolts that have no zero. `again` zeroes all and starts the rounds afresh."""
        if again:
            self._zeros = {name: bolt for name, bolt in self._zeros.items() if self.channels[name].zero}
            self.turns, self._peaks = [], {}
            self._build()
        self._zeroing, self.trouble = self.unzeroed, ""
        self._window.restart()

    def note(self, turns: float | None = None, bolt: str | None = None) -> None:
        """Note that `bolt`, or else the next, was tightened. The next two seconds give the forces."""
        if not self._zeros:
            raise InputError("take the zero first, with every bolt slack")
        bolt = bolt or self.next_bolt
        if bolt not in self.order:
            raise InputError(f'there is no bolt "{bolt}"' + suggest(bolt, self.order))
        self._noting, self.trouble = (self._round_of(bolt), bolt, turns), ""
        self._window.restart()

    def feed(self, raw: Array) -> None:
        """Take raw readings shaped (gauged bolts, n), in the order of `channels`."""
        self._window.add(raw)
        if self._zeroing and self._window.full:
            self._zero_steady_bolts()
        for name, force in self._forces().items():
            if force is not None:
                self._peaks[name] = max(force, self._peaks.get(name, force))
        if self._noting and self._window.full:
            (number, bolt, turns), self._noting = self._noting, None
            self.turns.append(Turn(round=number, bolt=bolt, turns=turns, forces=self._forces(averaged=True)))

    def _zero_steady_bolts(self) -> None:
        window, states = self._window, {}
        for row, name in enumerate(self.channels):
            if name in self._zeroing:
                states[name] = window.state(row)
                if states[name] == "steady":
                    self._set_zero(name, window.mean(row))
        self._build()
        self._zeroing = [name for name, state in states.items() if state != "steady"]
        if self._zeroing and (window.timed_out or all(states[name] == "saturated" for name in self._zeroing)):
            self.trouble = "no zero for " + ", ".join(f"{name} ({states[name]})" for name in self._zeroing)
            self._zeroing = []

    def result(self, operator: str = "", simulated: bool = False) -> Tightening:
        if not self._zeros:
            raise InputError("no bolt has a zero yet, so there is nothing to save")
        forces = self._forces()
        bolts = {
            name: bolt.model_copy(
                update={"force": forces[name], "peak": self._peaks.get(name), "minimum": self.minimum}
            )
            for name, bolt in self._zeros.items()
        }
        return Tightening(operator=operator, simulated=simulated, bolts=bolts, turns=tuple(self.turns))
