"""The channels on which control depends, and their latest values."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from daq.channels import HandChannel
from reduction.setups.roles import Role
from strongfloor.plan import Plan


class Feedback(NamedTuple):
    """The latest values, in SI from the start-of-test zero; NaN where there is no reading to believe."""

    load: float = math.nan
    displacement: float = math.nan
    true_load: float = math.nan  # with what the zero hid; estimated from the stroke if the cell has failed
    stroke: float = math.nan  # from mid-stroke: where the ram is, by the best evidence
    # Each channel behind them, believed or not, positive the way that the test is.
    cells: Mapping[str, float] = {}
    sensors: Mapping[str, float] = {}
    strokes: Mapping[str, float] = {}
    read_backs: Mapping[str, float] = {}  # of the command


def _signs(roles: Iterable[Role | None]) -> dict[str, float]:
    return {name: math.copysign(1, weight) for role in roles if role for name, weight in role.weights}


class ControlChannels:
    """Each group gives its channels' signs. With no sensor that always reads, ramps end on the stroke."""

    def __init__(self, plan: Plan) -> None:
        setup, actuator = plan.reduction_settings().setup, plan.actuator
        self.cells, self.sensors = _signs([setup.roles.load]), _signs([setup.displacement_role])
        if any(isinstance(plan.channels[name], HandChannel) for name in self.sensors):
            self.sensors = {}
        self.is_net = bool(plan.protocol and plan.protocol.drift == "net")
        self.supports = _signs(setup.support_roles) if self.is_net else {}
        self.strokes = dict.fromkeys(actuator.stroke_channels, 1.0)
        self.read_backs = dict.fromkeys(actuator.command_channels, 1.0)
        self.row_of = {name: row for row, name in enumerate(plan.channels)}
        # Without these the controller is blind.
        self.names = list(self.cells | self.sensors | self.supports | self.strokes)

    def values(self, group: Mapping[str, float], latest: list[float]) -> dict[str, float]:
        return {name: sign * latest[self.row_of[name]] for name, sign in group.items()}
