"""The plan's `[limits]` table."""

from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import BeforeValidator, Field, model_validator

from daq.errors import InputError
from daq.sections import POSITIVE, Angle, AnyAmount, Duration, Force, Length, Ratio, Section, refuse
from daq.units import INCH, split_quantity

Action: TypeAlias = Literal["warn", "hold", "trip"]

BUILT_IN = (
    "load",
    "stroke",
    "drift",
    "load_drop",
    "dead_load",
    "tracking",
    "following",
    "actuator_difference",
    "input",
    "disk",
    "strength_loss",
)


def _bytes(written: Any) -> float:
    number, unit = split_quantity(str(written))
    if unit.upper() not in ("MB", "GB"):
        raise InputError(f'write a size such as "500 MB" or "2 GB", not "{written}"')
    return number * (1e6 if unit.upper() == "MB" else 1e9)


class SignalLimit(Section):
    """A limit on any channel, raw or calibrated, or on any derived signal."""

    signal: str
    above: AnyAmount | None = None
    below: AnyAmount | None = None
    prediction: str | None = None  # a symbol such as "Mnp"; the limit is `share` of it, both ways
    share: Ratio = 1.0
    action: Action = "hold"

    @model_validator(mode="after")
    def _has_a_bound(self) -> Self:
        if (self.above is None and self.below is None) == (self.prediction is None):
            raise refuse("above", "give above, below or both; or else a prediction")
        if self.above and self.below and self.below.value >= self.above.value:
            raise refuse("below", "must be less than above")
        return self


class Limits(Section):
    """What stops the actuator. Each built-in limit holds, unless `actions` says otherwise."""

    load: Force | None = None
    stroke: Length | None = None  # each way from mid-stroke
    drift: Angle | None = None
    load_drop: Annotated[Ratio, Field(le=1)] = 0.2  # of the largest load so far, lost within a second
    tracking: Length = 0.25 * INCH  # travel that the displacement sensor may fail to show
    tracking_share: Annotated[Ratio, Field(le=1)] = 0.3  # of the stroke, that frame movement may take
    following: Length = 0.25 * INCH  # between command and measured stroke
    command_gap: Length | None = None  # the same, if it lasts; by default from max_rate and the stiffness
    strength_loss: Annotated[Ratio, Field(lt=1)] | None = None  # of the greatest load, lost gradually
    ramp_travel: Length | None = None  # of one ramp to a load; by default from the stiffness
    actuator_difference: Length = 0.25 * INCH
    stale: Annotated[Duration, POSITIVE] = 5.0  # a control channel that repeats one value this long is dead
    disk: Annotated[float, BeforeValidator(_bytes)] = 200e6  # least free space
    actions: dict[str, Action] = Field(default_factory=dict)
    signals: tuple[SignalLimit, ...] = ()

    @model_validator(mode="after")
    def _actions_are_known(self) -> Self:
        for name, action in self.actions.items():
            if name not in BUILT_IN:
                raise refuse(
                    "actions", f'"{name}" is not a built-in limit; choose from {", ".join(BUILT_IN)}'
                )
            if name == "input" and action == "warn":
                raise refuse("actions", "missing input must hold or trip: the controller would be blind")
        return self

    def action(self, name: str) -> Action:
        return self.actions.get(name, "hold")
