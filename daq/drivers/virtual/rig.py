"""The virtual rig as a driver: an actuator with lag and a rate limit, a specimen, and noisy raw signals."""

import math
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from daq.arrays import Array
from daq.drivers.base import Reading
from daq.drivers.virtual.sensors import Sensor, SensorBank
from daq.drivers.virtual.settings import Fault, Simulation
from daq.errors import DeviceError

_MODEL_RATE = 50  # the specimen is solved at most this often; faster samples lie on straight lines between


class VirtualSpecimen(Protocol):
    def respond(self, stroke: float) -> Mapping[str, float]:
        """Move to the actuator's stroke and give what there is to measure, in SI, keyed by role."""


@dataclass(frozen=True)
class Servo:
    """The actuators and their controller."""

    count: int = 1
    lag: float = 0.12  # seconds
    top_rate: float = 0.02
    half_stroke: float = math.inf


class Pacer:
    """Keeps a rehearsal at `speed` times real time; None does not wait at all."""

    def __init__(
        self,
        speed: float | None,
        now: Callable[[], float] = time.monotonic,
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        self.speed, self._now, self._sleep = speed, now, sleep
        self.due = 0.0  # when the last sample waited for was taken

    def wait(self, seconds: float) -> None:
        if self.speed is not None:
            now = self._now()
            self.due = max(self.due or now, now - 1) + seconds / self.speed
            if self.due > now:
                self._sleep(self.due - now)


class VirtualRig:
    """Serves as `Inputs`; its `outputs` are the matching `Outputs`.

    Beside the specimen's quantities, sensors can read "stroke.1" and "command.1" of each actuator.
    """

    simulated = True

    def __init__(
        self,
        specimen: VirtualSpecimen,
        sensors: Sequence[Sensor],
        rate: float,
        block: int,
        servo: Servo,
        settings: Simulation,
        pacer: Pacer | None = None,
    ) -> None:
        self.names, self.rate, self.samples = tuple(sensor.name for sensor in sensors), rate, 0
        self.outputs = VirtualOutputs(servo.count)
        self._specimen, self._block, self._servo, self.pacer = specimen, block, servo, pacer or Pacer(None)
        self._strokes = [0.0] * servo.count
        self._stuck = self._removed = False
        self.truth = self._state(self.outputs.commands)  # the latest true values, without noise or faults
        self._bank = SensorBank(sensors, list(self.truth), settings)
        self._faults = deque(sorted(settings.faults, key=lambda fault: fault.at))
        self._late: list[Array] = []
        self._silent_until = 0

    def _state(self, commands: Sequence[float]) -> dict[str, float]:
        state = dict(self._specimen.respond(sum(self._strokes) / len(self._strokes)))
        for i, (stroke, command) in enumerate(zip(self._strokes, commands, strict=True), start=1):
            state[f"stroke.{i}"], state[f"command.{i}"] = stroke, command
        return state

    def start(self) -> None:
        """Nothing to do: the rig's clock is its sample count."""

    def close(self) -> None:
        """Nothing to release."""

    def inject(self, fault: Fault) -> None:
        """Make a fault happen at the next read, whatever its time."""
        self._faults.appendleft(fault.model_copy(update={"at": 0.0}))

    def replay(self, commands: Sequence[float], samples: int) -> None:
        """Bring the specimen to where an earlier runner's commands left it."""
        for command in commands:
            self._strokes = self.outputs.commands = [command] * self._servo.count
            self.truth = self._state(self._strokes)
        self.samples = samples
        self._faults = deque(fault for fault in self._faults if fault.at * self.rate > samples)

    def read(self) -> Reading:
        self.pacer.wait(self._block / self.rate)
        lost = 0
        while self._faults and self._faults[0].at * self.rate <= self.samples:
            lost += self._begin(self._faults.popleft())
        if self._removed:
            raise DeviceError("the virtual device was removed")
        self._late.append(self.advance(self._block))
        if self.samples <= self._silent_until:
            return Reading(self._late[0][:, :0], cause="the read timed out")
        values = self._late[0] if len(self._late) == 1 else np.concatenate(self._late, axis=1)
        self._late = []
        return Reading(values, lost, "the input buffer overflowed" if lost else "")

    def _begin(self, fault: Fault) -> int:
        samples = max(1, round(fault.lasts * self.rate))
        if fault.kind == "overflow":
            self.advance(samples)
            return samples
        if fault.kind == "timeout":
            self._silent_until = self.samples + samples
        elif fault.channel and fault.kind not in ("removed", "stuck"):
            self._bank.spoil(fault.channel, fault.kind)
        self._removed |= fault.kind == "removed"
        self._stuck |= fault.kind == "stuck"
        return 0

    def advance(self, samples: int) -> Array:
        """Let `samples` sample periods pass and give the raw readings, shaped (channels, samples)."""
        steps = min(samples, math.ceil(samples / self.rate * _MODEL_RATE))
        seconds = samples / self.rate / steps
        servo = self._servo
        closing, reach = 1 - math.exp(-seconds / servo.lag), servo.top_rate * seconds
        states = [list(self.truth.values())] if steps < samples else []
        for _ in range(steps):
            commands = self.outputs.after(seconds)
            for i in range(servo.count - 1 if self._stuck else servo.count):
                move = min(max((commands[i] - self._strokes[i]) * closing, -reach), reach)
                self._strokes[i] = min(max(self._strokes[i] + move, -servo.half_stroke), servo.half_stroke)
            self.truth = self._state(commands)
            states.append(list(self.truth.values()))
        true = np.array(states).T
        if steps < samples:
            place = np.arange(1, samples + 1) * steps / samples
            before = np.minimum(place.astype(int), steps - 1)
            true = true[:, before] + np.diff(true, axis=1)[:, before] * (place - before)
        self.samples += samples
        return self._bank.read(true)


class VirtualOutputs:
    """The command to the virtual actuators."""

    simulated = True

    def __init__(self, count: int) -> None:
        self.commands = [0.0] * count
        self.heartbeats = self.pulses = 0
        self._goal, self._seconds_left = self.commands, 0.0

    def start(self, commands: Sequence[float]) -> None:
        self.commands, self._seconds_left = list(commands), 0.0

    def ramp(self, commands: Sequence[float], seconds: float) -> None:
        self._goal, self._seconds_left = list(commands), seconds

    def after(self, seconds: float) -> list[float]:
        """Play the ramp for `seconds` and give the commands then."""
        if self._seconds_left > 0:
            share = min(seconds / self._seconds_left, 1.0)
            self.commands = [
                now + (goal - now) * share for now, goal in zip(self.commands, self._goal, strict=True)
            ]
            self._seconds_left -= seconds
        return self.commands

    def heartbeat(self) -> None:
        self.heartbeats += 1

    def pulse(self) -> None:
        self.pulses += 1

    def close(self) -> None:
        self._seconds_left = 0.0
