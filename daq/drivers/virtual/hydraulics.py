"""The virtual actuators, their servo controller, the pump and the interlock relay."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from daq.units import INCH

_SAG_SECONDS = 1.0  # the time constant with which a specimen pushes back a ram that has no pressure


@dataclass(frozen=True)
class Servo:
    """The actuators and their controller."""

    count: int = 1
    lag: float = 0.12  # seconds
    valve_speed: float = 2 * INCH  # a second, with the valve wide open
    half_stroke: float = math.inf
    relay_seconds: float = 1.0  # without a heartbeat, after which the interlock relay opens


class Hydraulics:
    """Pressure comes back by itself as soon as it may, which is the least forgiving way to wire a lab."""

    def __init__(self, servo: Servo) -> None:
        self.servo, self.strokes = servo, [0.0] * servo.count
        self.set_point = 0.0
        self.pump_runs, self.has_relay = True, False
        self.blocked: set[int] = set()  # the rams whose valves pass no oil
        self.since_heartbeat = math.inf

    @property
    def has_pressure(self) -> bool:
        return self.pump_runs and (not self.has_relay or self.since_heartbeat <= self.servo.relay_seconds)

    def step(self, commands: Sequence[float], springback: float, seconds: float) -> None:
        """`springback` is the move that would take all load off the specimen."""
        servo, has_pressure = self.servo, self.has_pressure
        self.since_heartbeat += seconds
        closing = 1 - math.exp(-seconds / (servo.lag if has_pressure else _SAG_SECONDS))
        reach = servo.valve_speed * seconds
        for ram, (stroke, command) in enumerate(zip(self.strokes, commands, strict=True)):
            if ram not in self.blocked:
                wanted = command + self.set_point - stroke if has_pressure else springback
                move = min(max(wanted * closing, -reach), reach)
                self.strokes[ram] = min(max(stroke + move, -servo.half_stroke), servo.half_stroke)
