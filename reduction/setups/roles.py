"""Roles: which channel measures what. "-SP01" reverses a channel, and a list combines several."""

from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import PlainValidator, ValidationInfo

from daq.channels import ChannelName
from daq.errors import InputError, suggest
from daq.sections import ONE_OR_MORE, Section


@dataclass(frozen=True)
class Role:
    """A weighted sum of channels of one dimension."""

    dimension: str
    weights: tuple[tuple[str, float], ...]


def _role(written: Any, info: ValidationInfo, dimension: str, summed: bool = False) -> Role:
    names = written if isinstance(written, list | tuple) else [written]
    if not names or not all(isinstance(name, str) and name.strip("+- ") for name in names):
        raise InputError('expected a channel name such as "SP01" or "-SP01", or a list of them')
    share = 1.0 if summed else 1 / len(names)
    weights = [
        (name.strip().lstrip("+-").strip(), -share if name.strip()[0] == "-" else share) for name in names
    ]
    known = (info.context or {}).get("channels", [])
    unknown = [name for name, _ in weights if known and name not in known]
    if unknown:
        raise InputError(
            "; ".join(f'there is no channel "{name}"' + suggest(name, known) for name in unknown)
        )
    if len(dict(weights)) < len(weights):
        raise InputError("names a channel twice")
    return Role(dimension, tuple(weights))


def mean_of(dimension: str) -> PlainValidator:
    return PlainValidator(lambda written, info: _role(written, info, dimension))


def sum_of(dimension: str) -> PlainValidator:
    return PlainValidator(lambda written, info: _role(written, info, dimension, summed=True))


def pair_of(dimension: str, or_one: bool = False) -> PlainValidator:
    def parse(written: Any, info: ValidationInfo) -> tuple[Role, ...]:
        sides = written if isinstance(written, list | tuple) else [written]
        if len(sides) != 2 and not (or_one and len(sides) == 1):
            raise InputError('expected a pair of channels, such as ["SP06", "SP08"]')
        roles = tuple(_role(side, info, dimension) for side in sides)
        if len(set(roles)) < len(roles):
            raise InputError("names a channel twice")
        return roles

    return PlainValidator(parse)


Load = Annotated[Role, sum_of("force")]
Travel = Annotated[Role, mean_of("length")]
TravelPair = Annotated[tuple[Role, ...], pair_of("length")]
StrainPair = Annotated[tuple[Role, ...], pair_of("strain")]
Channels = Annotated[tuple[ChannelName, ...], ONE_OR_MORE]


class Roles(Section):
    """The roles that every set-up has."""

    load: Load
    bolts: Channels = ()  # gauged bolts; the start-of-test zero leaves their pretension in
    calipers: Channels = ()  # further separation gauges, reported one by one

    def bound(self) -> dict[str, Role]:
        """List the roles that have channels. The two of a pair are "hinge.1" and "hinge.2"."""
        found = {}
        for key, value in self:
            if isinstance(value, Role):
                found[key] = value
            elif isinstance(value, tuple):
                found |= {f"{key}.{i}": role for i, role in enumerate(value, 1) if isinstance(role, Role)}
        return found

    @property
    def gauged_bolts(self) -> tuple[str, ...]:
        return self.bolts

    @property
    def separation_gauges(self) -> tuple[str, ...]:
        return self.calipers

    def wanted(self) -> list[tuple[str, str, str]]:
        """List each use of a channel as its role's key, the channel and the dimension that it must have."""
        return [
            *((key, name, role.dimension) for key, role in self.bound().items() for name, _ in role.weights),
            *(("bolts", name, "force") for name in self.bolts),
            *(("calipers", name, "length") for name in self.calipers),
        ]
