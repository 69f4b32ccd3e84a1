"""The plan's `[simulation]` table: how a rehearsal behaves, and what goes wrong in it."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from daq.channels import ChannelName
from daq.sections import AnyAmount, Duration, Section, refuse
from daq.units import a_or_an

SENSOR_FAULTS = ("broken", "reversed", "dead", "frozen", "slipped", "open", "spike", "rehooked")
_SIZED_AS = {"slack": "length", "set-point": "length", "preload": "force", "stiff": "stiffness"}
# Seconds that a fault lasts unless the plan says; the others last for good.
_USUALLY_LASTS = {"overflow": 2.0, "timeout": 2.0, "pressure": 60.0, "blocked": 60.0}


class Fault(Section):
    """Something that goes wrong `at` a time after the recording began."""

    kind: Literal[
        "broken",  # a string snaps and runs back into its housing
        "reversed",
        "dead",  # only noise about the unloaded reading
        "frozen",  # one value, over and over
        "slipped",  # a step of `size`; or else of a tenth of an inch, or the like
        "rehooked",  # the same step, but while the runner is not running
        "spike",  # one sample is off by `size`
        "open",  # the input sits at its rail
        "overflow",  # samples are lost
        "timeout",  # samples come late
        "removed",
        "stuck",  # the last actuator stops following its command
        "blocked",  # the valves pass no oil, and then open fully
        "pressure",  # the pump trips: the ram sags, and returns at full valve speed
        "interlock",  # a relay drops the pressure whenever the heartbeat stops
        "set-point",  # someone moves the controller's set point by `size`
        "slack",  # the actuator's pins have `size` of play
        "preload",  # the run begins with the load `size` left on
        "stiff",  # the specimen and its frame have the stiffness `size`
    ]
    at: Duration = 0.0
    lasts: Duration | None = None
    channel: ChannelName | None = None
    size: AnyAmount | None = None

    @property
    def seconds(self) -> float:
        return _USUALLY_LASTS.get(self.kind, math.inf) if self.lasts is None else self.lasts

    @property
    def amount(self) -> float:
        return self.size.value if self.size else 0.0

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.kind in SENSOR_FAULTS and self.channel is None:
            raise refuse("channel", f'is missing; a "{self.kind}" fault happens to one channel')
        dimension = _SIZED_AS.get(self.kind)
        if dimension and (self.size is None or self.size.dimension != dimension):
            raise refuse("size", f'a "{self.kind}" fault needs {a_or_an(dimension)}')
        if self.kind in ("slack", "stiff") and self.amount <= 0:
            raise refuse("size", "must be greater than zero")
        if self.kind in ("preload", "stiff") and self.at:
            raise refuse("at", f'a "{self.kind}" fault is there from the beginning')
        return self


class Simulation(Section):
    """Used by `--simulate` alone."""

    seed: Annotated[int, Field(ge=0)] = 1
    noise: Annotated[float, Field(gt=0)] = 1.0  # a multiple of the usual noise
    fracture_at: AnyAmount | None = None  # drift or displacement, signed, at which the specimen breaks
    faults: tuple[Fault, ...] = ()
