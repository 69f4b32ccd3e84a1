"""What the controller and the limits need from each block of signals."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from daq.arrays import Array
from daq.channels import HandChannel
from reduction.derive.deriver import Deriver
from strongfloor.plan import Plan


class Feedback(NamedTuple):
    """The latest values, in SI from the start-of-test zero; NaN where there is no reading."""

    load: float = math.nan
    displacement: float = math.nan
    travel: float = math.nan  # of the actuator, as displacement on a rigid frame
    # Each channel behind them, positive the way that the test is.
    cells: Mapping[str, float] = {}
    sensors: Mapping[str, float] = {}
    strokes: Mapping[str, float] = {}
    read_backs: Mapping[str, float] = {}  # of the command


class FeedbackReader:
    """Without a displacement sensor that reads all the time, ramps end on the actuator's travel."""

    def __init__(self, plan: Plan, deriver: Deriver) -> None:
        def located(weights: Iterable[tuple[str, float]]) -> list[tuple[str, int, float]]:
            return [
                (name, deriver.row_of[deriver.signal_of[name]], math.copysign(1, w)) for name, w in weights
            ]

        setup, actuator = deriver.settings.setup, plan.actuator
        sensors = setup.displacement_role.weights if setup.displacement_role else ()
        if any(isinstance(plan.channels[name], HandChannel) for name, _ in sensors):
            sensors = ()
        self._ratio, self.load_row = setup.stroke_ratio, deriver.row_of["load"]
        self._displacement_row = deriver.row_of["displacement"] if sensors else None
        self._groups = [
            located(setup.roles.load.weights),
            located(sensors),
            located((name, 1) for name in actuator.stroke_channels),
            located((name, 1) for name in actuator.command_channels),
        ]
        # Without these the controller is blind.
        self.control_channels = [name for group in self._groups[:3] for name, _, _ in group]

    def __call__(self, signals: Array, commands: Sequence[float] | None) -> Feedback:
        last = signals[:, -1].tolist()
        cells, sensors, strokes, read_backs = (
            {name: sign * last[row] for name, row, sign in group} for group in self._groups
        )
        positions = strokes.values() or read_backs.values() or commands or [math.nan]
        travel = sum(positions) / len(positions) / self._ratio
        displacement = travel if self._displacement_row is None else last[self._displacement_row]
        return Feedback(last[self.load_row], displacement, travel, cells, sensors, strokes, read_backs)
