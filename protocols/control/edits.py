"""Editing the part of a protocol that is still to come."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

from daq.errors import InputError
from daq.runfolder.revisions import ProtocolEdit
from protocols.legs import Leg
from protocols.sequences.base import MOST_LEGS

_UNTIL_RESUMED = "until resumed"  # JSON has no infinity


def _stored(leg: Leg) -> dict[str, Any]:
    return asdict(leg) | ({"hold": _UNTIL_RESUMED} if leg.hold == float("inf") else {})


def _leg(stored: dict[str, Any]) -> Leg:
    hold = float("inf") if stored["hold"] == _UNTIL_RESUMED else stored["hold"]
    return replace(Leg(**stored), hold=hold, photos=tuple(stored["photos"]))


def edited(legs: Sequence[Leg], edit: ProtocolEdit) -> list[Leg]:
    """Apply an edit. Later cycles are renumbered, so that the numbers are those of the cycles really made."""
    later = [replace(leg, cycle=leg.cycle + edit.cycles) for leg in legs[edit.at + edit.removed :]]
    return [*legs[: edit.at], *map(_leg, edit.inserted), *later]


def _legs_of(legs: Sequence[Leg], cycle: int) -> range:
    """Give the places of a cycle's legs. The return to zero that closes a protocol is not among them."""
    places = [place for place, leg in enumerate(legs) if leg.cycle == cycle]
    if not places:
        raise InputError(f"there is no cycle {cycle}; the last is {legs[-1].cycle}")
    closes = places[-1] == len(legs) - 1 and not legs[-1].is_peak and len(places) > 1
    return range(places[0], places[-1] if closes else places[-1] + 1)


def skipping(legs: Sequence[Leg], first_free: int, cycle: int | None) -> tuple[ProtocolEdit, int]:
    """Leave out a cycle; by default the first that has not begun. `first_free` is the first leg not begun."""
    if cycle is None:
        cycle = legs[first_free - 1].cycle + 1 if first_free else 1
        if cycle > legs[-1].cycle:
            raise InputError("no whole cycle is left to skip; turn gives up this leg, and abort the protocol")
    places = _legs_of(legs, cycle)
    if places.start < first_free:
        raise InputError(f"cycle {cycle} has begun; turn gives up a leg of it")
    if legs[-1].cycle == 1:
        raise InputError("it is the only cycle; abort gives up the protocol")
    return ProtocolEdit(places.start, len(places), (), cycles=-1), cycle


def repeating(legs: Sequence[Leg], first_free: int, cycle: int | None) -> tuple[ProtocolEdit, int]:
    """Do a cycle again after the one under way; by default that same one."""
    current = legs[max(first_free - 1, 0)].cycle
    cycle = current if cycle is None else cycle
    again = [legs[place] for place in _legs_of(legs, cycle)]
    return _inserting(legs, first_free, max(cycle, current), [again]), cycle


def adding(legs: Sequence[Leg], first_free: int, target: float, to_load: bool, cycles: int) -> ProtocolEdit:
    """Add cycles at the end: to both sides if the protocol goes to both, and else one step to the target."""
    peaks = [leg for leg in legs if leg.is_peak and leg.target]
    if not 1 <= cycles <= MOST_LEGS or not target:
        raise InputError('add needs a target that is not zero and at least one cycle, as in "add 0.06 x 2"')
    first = 1 if peaks[0].target > 0 else -1
    if any(leg.target * first < 0 for leg in peaks):
        targets = [first * abs(target), -first * abs(target)]
    elif cycles > 1:
        raise InputError("this protocol goes one way, so add one step at a time")
    else:
        targets = [target]
    step = [replace(peaks[-1], target=value, to_load=to_load) for value in targets]
    return _inserting(legs, first_free, legs[-1].cycle, [step] * cycles)


def _inserting(
    legs: Sequence[Leg], first_free: int, after: int, cycles: Sequence[Sequence[Leg]]
) -> ProtocolEdit:
    at = _legs_of(legs, after).stop
    new = [
        replace(leg, cycle=number) for number, cycle in enumerate(cycles, start=after + 1) for leg in cycle
    ]
    if at < first_free:  # the closing return has begun, so the new cycles need one of their own
        at, new = len(legs), [*new, replace(legs[-1], cycle=new[-1].cycle)]
    if len(legs) + len(new) > MOST_LEGS:
        raise InputError(f"the protocol would have more than {MOST_LEGS} ramps")
    return ProtocolEdit(at, 0, tuple(map(_stored, new)), cycles=len(cycles))
