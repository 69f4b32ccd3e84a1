"""The virtual rig as a driver: hydraulics, a specimen, noisy raw signals, and the faults of the plan."""

import math
import time
from collections import deque
from collections.abc import Callable, Sequence

import numpy as np

from daq.arrays import Array
from daq.drivers.base import Reading
from daq.drivers.virtual.hydraulics import Hydraulics, Servo
from daq.drivers.virtual.linkage import Linkage, VirtualSpecimen
from daq.drivers.virtual.sensors import Sensor, SensorBank
from daq.drivers.virtual.settings import SENSOR_FAULTS, Fault, Simulation
from daq.errors import DeviceError, InputError

_MODEL_RATE = 50  # the specimen is solved at most this often; faster samples lie on straight lines between
_NOT_IN_THE_RUN = ("stiff", "preload", "rehooked")  # the first two come before it, the third in a pause
_OUTLAST_A_PAUSE = ("slipped", "rehooked", "interlock", "set-point", "slack")
_PAUSE_SECONDS = 15  # long enough for a ram with no pressure to sag all the way
_PRELOAD_STEPS, _FURTHEST_PRELOAD = 500, 0.5  # over the elastic travel; metres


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
        self.hydraulics, self.linkage = Hydraulics(servo), Linkage(specimen)
        self._block, self.pacer = block, pacer or Pacer(None)
        self._removed = False
        self.truth = self._state(self.outputs.commands)  # the latest true values, without noise or faults
        self._bank = SensorBank(sensors, list(self.truth), settings)
        self._planned = sorted(settings.faults, key=lambda fault: fault.at)
        self._faults = deque(fault for fault in self._planned if fault.kind not in _NOT_IN_THE_RUN)
        self._lasting: list[tuple[float, Fault]] = []  # each with the sample at which it ends
        self._late: list[Array] = []
        self._silent_until = self._heartbeats_seen = 0
        self._set_up()

    def _set_up(self) -> None:
        sizes = {fault.kind: fault.amount for fault in self._planned if not fault.at}
        self.linkage.stiffness = sizes.get("stiff", self.linkage.stiffness)
        self.linkage.slack = sizes.get("slack", 0.0)
        if load := sizes.get("preload"):
            stroke, step = 0.0, load / self.linkage.stiffness / _PRELOAD_STEPS
            while self.linkage.load / load < 1:
                if abs(stroke := stroke + step) > min(self.hydraulics.servo.half_stroke, _FURTHEST_PRELOAD):
                    raise InputError("simulation.faults: the virtual specimen cannot carry that preload")
                self._place(stroke, stroke)

    def _place(self, stroke: float, command: float) -> None:
        count = self.hydraulics.servo.count
        self.hydraulics.strokes, self.outputs.commands = [stroke] * count, [command] * count
        self.truth = self._state(self.outputs.commands)

    def _state(self, commands: Sequence[float]) -> dict[str, float]:
        strokes = self.hydraulics.strokes
        state = self.linkage.respond(sum(strokes) / len(strokes))
        for i, (stroke, command) in enumerate(zip(strokes, commands, strict=True), start=1):
            state[f"stroke.{i}"], state[f"command.{i}"] = stroke, command
        return state

    def start(self) -> None:
        """Nothing to do: the rig's clock is its sample count."""

    def close(self) -> None:
        """Nothing to release."""

    def inject(self, fault: Fault) -> None:
        """Make a fault happen at the next read, whatever its time."""
        self._faults.appendleft(fault.model_copy(update={"at": 0.0}))

    def replay(self, strokes: Sequence[float], command: float, samples: int) -> None:
        """Bring the rig to where an earlier runner left it. What a lab would mend meanwhile is mended."""
        self.samples = samples
        self._faults = deque(fault for fault in self._faults if fault.at * self.rate > samples)
        for fault in self._planned:
            if fault.at * self.rate <= samples:
                if fault.kind in _OUTLAST_A_PAUSE and fault.lasts is None:
                    self._begin(fault)
                elif fault.kind == "broken" and fault.lasts is not None:
                    self.mend(fault)
        for stroke in strokes:
            self._place(stroke, command)
        for _ in range(0 if self.hydraulics.has_pressure else _PAUSE_SECONDS):
            self._move(1.0)

    def read(self) -> Reading:
        self.pacer.wait(self._block / self.rate)
        lost = 0
        while self._faults and self._faults[0].at * self.rate <= self.samples:
            lost += self._begin(self._faults.popleft())
        for fault in [fault for ends, fault in self._lasting if ends <= self.samples]:
            self.mend(fault)
        if self._removed:
            raise DeviceError("the virtual device was removed")
        self._late.append(self.advance(self._block))
        if self.samples <= self._silent_until:
            return Reading(self._late[0][:, :0], cause="the read timed out")
        values = self._late[0] if len(self._late) == 1 else np.concatenate(self._late, axis=1)
        self._late = []
        return Reading(values, lost, "the input buffer overflowed" if lost else "")

    def _begin(self, fault: Fault) -> int:
        """Start a fault, and give the number of samples that it loses."""
        ends = self.samples + max(1.0, fault.seconds * self.rate)
        if fault.kind == "overflow":
            self.advance(lost := round(ends) - self.samples)
            return lost
        if fault.kind == "timeout":
            self._silent_until = round(ends)
        elif fault.kind in SENSOR_FAULTS and fault.channel:
            self._bank.spoil(fault.channel, fault.kind, fault.amount)
        self._switch(fault, is_on=True)
        self._lasting.append((ends, fault))
        return 0

    def mend(self, fault: Fault) -> None:
        """End a fault. A snapped string is hooked on again `size` away from where it was."""
        self._lasting = [
            (ends, other)
            for ends, other in self._lasting
            if other.kind != fault.kind or other.channel != fault.channel
        ]
        if fault.kind in ("broken", "reversed", "dead", "frozen", "open") and fault.channel:
            self._bank.mend(fault.channel, fault.amount)
        self._switch(fault, is_on=False)

    def _switch(self, fault: Fault, is_on: bool) -> None:
        hydraulics, rams = self.hydraulics, range(self.hydraulics.servo.count)
        match fault.kind:
            case "removed":
                self._removed = is_on
            case "stuck" | "blocked":
                hydraulics.blocked = set((rams if fault.kind == "blocked" else rams[-1:]) if is_on else ())
            case "pressure":
                hydraulics.pump_runs = not is_on
            case "interlock":
                hydraulics.has_relay = is_on
            case "set-point":
                hydraulics.set_point += fault.amount if is_on else -fault.amount
            case "slack":
                self.linkage.slack = fault.amount if is_on else 0.0

    def _move(self, seconds: float) -> None:
        if self.outputs.heartbeats != self._heartbeats_seen:
            self._heartbeats_seen, self.hydraulics.since_heartbeat = self.outputs.heartbeats, 0.0
        commands = self.outputs.after(seconds)
        self.hydraulics.step(commands, -self.linkage.load / self.linkage.stiffness, seconds)
        self.truth = self._state(commands)

    def advance(self, samples: int) -> Array:
        """Let `samples` sample periods pass and give the raw readings, shaped (channels, samples)."""
        steps = min(samples, math.ceil(samples / self.rate * _MODEL_RATE))
        seconds = samples / self.rate / steps
        states = [list(self.truth.values())] if steps < samples else []
        for _ in range(steps):
            self._move(seconds)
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
