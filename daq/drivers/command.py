"""The last check on every command before it leaves for the servo controller."""

import math
from collections.abc import Sequence

from daq.actuator import Actuator
from daq.drivers.base import Outputs

_ROUNDING = 1 + 1e-9


class CommandRefused(Exception):
    """A command was out of range, too fast or not a number. It was not sent, and it was not clipped."""


class CommandGuard:
    """Owns the command. The actuators of one axis move alike, each from where it was found."""

    def __init__(self, outputs: Outputs, actuator: Actuator) -> None:
        self.outputs, self._top_rate = outputs, actuator.max_rate
        self._axes = actuator.axis_of_each
        by_voltage = actuator.output_range * abs(actuator.travel_per_volt or math.inf)
        self._reach = min((actuator.stroke or math.inf) / 2, by_voltage)
        self.commands: list[float] | None = None  # None while the output is off

    def start(self, measured: Sequence[float]) -> None:
        """Turn the output on at the commands that were measured, so that there is no step."""
        self._check_range(measured)
        self.outputs.start(measured)
        self.commands = list(measured)

    def move(self, distances: Sequence[float], seconds: float) -> None:
        """Ramp each axis by its distance in `seconds`. A refused move leaves the command where it was."""
        self.move_each([distances[axis] for axis in self._axes], seconds)

    def move_each(self, distances: Sequence[float], seconds: float) -> None:
        """Ramp each actuator by a distance of its own, which only ever closes a gap."""
        if self.commands is None:
            raise CommandRefused("the output is off")
        try:
            if not all(abs(distance) <= self._top_rate * seconds * _ROUNDING for distance in distances):
                raise CommandRefused("the command would move faster than actuator.max_rate")
            commands = [
                command + distance for command, distance in zip(self.commands, distances, strict=True)
            ]
            self._check_range(commands)
            self.commands = commands
        finally:
            self.outputs.ramp(self.commands, seconds)

    def stop(self) -> None:
        self.commands = None
        self.outputs.close()

    def _check_range(self, commands: Sequence[float]) -> None:
        if not all(math.isfinite(command) and abs(command) <= self._reach for command in commands):
            raise CommandRefused("the command would pass the end of the stroke or of the output's range")
