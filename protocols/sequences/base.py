"""The plan's `[protocol]` table: the keys that all sequences share."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Iterator
from typing import Annotated, Any, ClassVar, Literal, NamedTuple

from pydantic import AfterValidator, Field, PlainValidator

from daq.errors import InputError
from daq.sections import ONE_OR_MORE, AnyAmount, Section, Speed, refuse
from daq.units import Amount, a_or_an, to_si
from protocols.legs import Leg

MOST_LEGS = 20_000
_ROUNDING = 1 + 1e-9


def as_target(amount: Amount) -> Amount:
    if amount.dimension not in ("ratio", "angle", "length", "force"):
        raise InputError(f"must be an angle, a length or a load, not {a_or_an(amount.dimension)}")
    if amount.dimension in ("ratio", "angle") and abs(amount.value) > 0.5:
        raise InputError(f'{amount.value:g} rad is too large an angle; write 4% drift as 0.04 or "4 %"')
    return Amount(amount.value, "angle" if amount.dimension == "ratio" else amount.dimension)


def _amplitude(amount: Amount) -> Amount:
    if amount.dimension == "force":
        raise InputError("must be an angle or a length, not a force")
    if amount.value <= 0:
        raise InputError("must be greater than zero")
    return amount


def _pause(written: Any) -> float:
    seconds = math.inf if written == "until resumed" else to_si(written, "time")
    if seconds < 0:
        raise InputError("must not be negative")
    return seconds


Target = Annotated[AnyAmount, AfterValidator(as_target)]  # a bare number is an angle in rad
Amplitude = Annotated[Target, AfterValidator(_amplitude)]
Pause = Annotated[float, PlainValidator(_pause)]


class RateChange(Section):
    """The rate for peaks of this size and larger."""

    start: Target = Field(alias="from")
    rate: Speed


class PeakHold(Section):
    """A pause at the peaks of the listed cycles."""

    cycles: Annotated[tuple[Annotated[int, Field(ge=1)], ...], ONE_OR_MORE]
    side: Literal["positive", "negative", "both"] = "both"
    time: Pause = math.inf


class Turn(NamedTuple):
    """A target as a sequence gives it."""

    target: Amount
    cycle: int
    is_peak: bool = True
    hold: float = 0.0


def in_travel(amount: Amount, arm: float | None) -> float:
    """Turn an angle into displacement; lengths and loads stay as they are."""
    if amount.dimension != "angle" or amount.value == 0:
        return amount.value
    if arm is None:
        raise InputError(
            'a target is an angle, but there is no arm to turn it into travel; give lengths, as "2 in"'
        )
    return amount.value * arm


def up_to(amplitudes: Iterable[float], last: float) -> Iterator[float]:
    """Take growing amplitudes until one passes `last`."""
    for amplitude in amplitudes:
        if amplitude > last * _ROUNDING:
            return
        yield amplitude


class Protocol(Section):
    """A loading sequence and the way it is run."""

    title: ClassVar[str]
    caveat: ClassVar[str] = ""  # what of the sequence has not been checked against the standard

    name: str
    rate: Speed | None = None  # needed to run it, not to reduce
    rates: tuple[RateChange, ...] = ()
    shape: Literal["triangle", "sine"] = "triangle"
    drift: Literal["total", "net"] = "total"  # on which ramps end; net leaves out the supports' movement
    holds: tuple[PeakHold, ...] = ()
    photos: Annotated[tuple[Annotated[float, Field(gt=0, le=1)], ...], ONE_OR_MORE] = ()

    @abstractmethod
    def turns(self, arm: float | None) -> Iterator[Turn]:
        """Yield the targets in order."""

    def targets(self, arm: float | None) -> list[Turn]:
        """List the targets as displacements and loads."""
        found: list[Turn] = []
        for turn in self.turns(arm):
            dimension = "force" if turn.target.dimension == "force" else "length"
            found.append(turn._replace(target=Amount(in_travel(turn.target, arm), dimension)))
            if len(found) > MOST_LEGS:
                raise InputError(f"the sequence would have more than {MOST_LEGS} ramps")
        if not any(turn.is_peak for turn in found):
            raise InputError("the sequence ends before its first peak")
        return found

    def legs(self, arm: float | None) -> list[Leg]:
        if self.rate is None:
            raise refuse("rate", 'is missing; give the speed of the actuator, such as "2 in/min"')
        turns, legs, rate = self.targets(arm), [], self.rate
        if late := [cycle for hold in self.holds for cycle in hold.cycles if cycle > turns[-1].cycle]:
            raise refuse("holds", f"there is no cycle {late[0]}; the last is {turns[-1].cycle}")
        changes = sorted(
            (abs(in_travel(c.start, arm)), c.start.dimension == "force", c.rate) for c in self.rates
        )
        for turn in turns:
            target, to_load = turn.target.value, turn.target.dimension == "force"
            hold = turn.hold
            if turn.is_peak:
                begun = [
                    r for start, load, r in changes if load == to_load and abs(target) * _ROUNDING >= start
                ]
                rate = begun[-1] if begun else self.rate
                sides = ("both", "positive" if target > 0 else "negative")
                hold = max(
                    [hold, *(h.time for h in self.holds if turn.cycle in h.cycles and h.side in sides)]
                )
            photos = tuple(sorted(self.photos))
            legs.append(Leg(target, turn.cycle, rate, to_load, turn.is_peak, hold, self.shape, photos))
        return legs


class Cyclic(Protocol):
    """Fully reversed cycles, ending with a return to zero."""

    first: Literal["positive", "negative"] = "positive"

    @abstractmethod
    def amplitudes(self, arm: float | None) -> Iterator[float]:
        """Yield each cycle's amplitude as a displacement."""

    @property
    def negative_share(self) -> float:
        """Negative peaks as a multiple of the positive ones."""
        return 1.0

    def turns(self, arm: float | None) -> Iterator[Turn]:
        cycle = 0
        for cycle, amplitude in enumerate(self.amplitudes(arm), start=1):
            peaks = [amplitude, -amplitude * self.negative_share]
            for peak in peaks if self.first == "positive" else reversed(peaks):
                yield Turn(Amount(peak, "length"), cycle)
        yield Turn(Amount(0.0, "length"), cycle, is_peak=False)
