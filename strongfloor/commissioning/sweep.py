"""Running the command output into its read-back, and bringing it back to where it was found."""

import math
from collections.abc import Sequence

import numpy as np

from daq.arrays import Array
from daq.drivers.base import OutputUnderflow
from strongfloor.commissioning.stillness import StillnessWatch
from strongfloor.commissioning.trace import Line, Trace
from strongfloor.plan import Plan
from strongfloor.rig.hardware import RealRig

# The first move is small and slow, in metres and metres a second, in case the pressure is on after all.
_PROBE, _PROBE_SPEED = 2e-3, 0.5e-3
_SWING, _TOP_SPEED = 0.5, 0.25  # volts each way, and volts a second
_RATE_SHARE = 0.8  # of actuator.max_rate
_SHARES = (1.0, 0.5)  # of the swing; they differ, so that two read-backs that are swapped show
_READABLE = 0.97  # of the read-back's input range; it leaves room for a gain error
_SETTLE_SECONDS = 1.5  # beyond the delays that the plan and the driver state
_LEAST_ANSWER = 0.2  # of the probe; a read-back that shows less is not connected
_MOST_CORRECTION = 0.3  # volts; the modules' offsets are far less
_ON_TIME = 0.2  # of a block; after a later read, the newest sample is older than the delay alone makes it
_ENOUGH_UNDERFLOWS, _MOST_UNDERFLOWS = 5, 50  # to end the sweep, and to give up on bringing the output back


class Sweep:
    """One block at a time, as the runner works. Volts have one entry for each output.

    If anything is raised but KeyboardInterrupt, nothing more is moved, and `volts` was the last value queued.
    """

    def __init__(self, plan: Plan, rig: RealRig, watch: StillnessWatch, beats: bool) -> None:
        actuator = plan.actuator
        assert rig.outputs and actuator.travel_per_volt and actuator.stroke
        self._rig, self._outputs, self._watch, self._beats = rig, rig.outputs, watch, beats
        self._per_volt, per_volt = actuator.travel_per_volt, abs(actuator.travel_per_volt)
        self._reach = min(actuator.output_range, actuator.stroke / 2 / per_volt)
        self._speed = min(_RATE_SHARE * actuator.max_rate / per_volt, _TOP_SPEED)
        self._probe, self._probe_speed = (
            min(_PROBE / per_volt, _SWING),
            min(_PROBE_SPEED / per_volt, self._speed),
        )
        self._settle = _SETTLE_SECONDS + actuator.lag + rig.delay
        self._rows = [list(plan.channels).index(name) for name in actuator.command_channels]
        self._readable = _READABLE * np.array(
            [plan.channels[name].raw_limit for name in actuator.command_channels]
        )
        self.block = plan.acquisition.block_samples / rig.inputs.rate
        self.trace, self.lines = Trace(), list[Line]()
        self.volts = self.read_back = np.full(len(self._rows), np.nan)
        self.intervals: list[float] = []  # between one heartbeat and the next
        self.underflows = self.input_faults = 0
        self.least_queued, self.seconds = math.inf, 0.0
        self.is_connected, self.was_interrupted = True, False
        self._clock = self._clock_began = 0.0  # of the output, across its restarts
        self._beat_at: float | None = None
        self._beat_input_time = rig.time  # the inputs' clock runs on through an underflow

    def run(self, start: Array, found: Array, seconds: float) -> None:
        """`start` is what the output is thought to hold, and `found` is what the read-back showed."""
        self._start(start)
        # A read-back that saturates would pass for a wrong gain.
        offset = found - start
        lowest = np.maximum(-self._readable - offset, -self._reach)
        highest = np.minimum(self._readable - offset, self._reach)
        try:
            self._try_a_small_move(start, highest)
            if self.is_connected:
                self._swing(start, lowest, highest, seconds)
        except KeyboardInterrupt:
            self.was_interrupted = True
        self._hold(self.block)
        self._go(start, self._speed)
        self._hold(self._settle)
        if self.is_connected and len(self.trace) > 2 and not self.was_interrupted:
            self.lines = [self.trace.fit(output) for output in range(len(start))]
        self._correct(found)

    def as_volts(self, commands: Sequence[float]) -> Array:
        return np.array([command / self._per_volt for command in commands])

    def _try_a_small_move(self, start: Array, highest: Array) -> None:
        before = self._hold(self._settle)
        move = np.where(start + self._probe <= highest, self._probe, -self._probe)
        self._go(start + move, self._probe_speed)
        self.is_connected = bool(
            (np.abs(self._hold(self._settle) - before) > _LEAST_ANSWER * self._probe).all()
        )

    def _swing(self, start: Array, lowest: Array, highest: Array, seconds: float) -> None:
        swing = min(_SWING, self._speed * seconds / 4) * np.array(_SHARES[: len(start)])
        began = self._rig.time
        while self.seconds < seconds and self.underflows < _ENOUGH_UNDERFLOWS:
            if self._step_towards(np.clip(start + swing, lowest, highest), self._speed):
                swing = -swing
            self.seconds = self._rig.time - began

    def _correct(self, found: Array) -> None:
        """Only the read-back knows where the output was, so end where it reads as it did."""
        if not self.is_connected:
            return
        late = max((line.delay for line in self.lines), default=0.0)
        gains = np.array([line.gain for line in self.lines] or [1.0])
        miss = found - self._hold(late + self._settle / 2)
        if (np.abs(miss) < _MOST_CORRECTION * np.abs(gains)).all():
            self._go(self.volts + miss / gains, self._speed)
        self.read_back = self._hold(late + self._settle)

    def _go(self, goal: Array, speed: float) -> None:
        while not self._step_towards(goal, speed):
            pass

    def _step_towards(self, goal: Array, speed: float) -> bool:
        """Tell whether the goal is reached."""
        goal = np.clip(goal, -self._reach, self._reach)
        most = speed * self.block
        self._step(np.clip(goal, self.volts - most, self.volts + most))
        return bool((self.volts == goal).all())

    def _hold(self, seconds: float) -> Array:
        """Let the queue play out, wait so long, and give the mean read-back of the last third of that."""
        blocks = math.ceil(seconds / self.block)
        seen = []
        for _ in range(blocks + 3):
            self._step(self.volts)
            seen.append(self.read_back)
        mean: Array = np.mean(seen[-math.ceil(blocks / 3) :], axis=0)
        return mean

    def _start(self, volts: Array) -> None:
        self._outputs.start((volts * self._per_volt).tolist())
        self.volts, self._beat_at = volts, None
        self.trace.wrote(self._clock_began, volts)

    def _step(self, volts: Array) -> None:
        """Queue a block of output, then wait for one of input. Nothing moves while the inputs are late."""
        try:
            self._queue(volts)
            while not self._read():
                self._queue(self.volts)
        except OutputUnderflow:
            self.underflows, self.least_queued = self.underflows + 1, 0.0
            if self.underflows >= _MOST_UNDERFLOWS:
                raise
            self._outputs.close()
            self._watch.check(self._rig.read().values.astype(np.float64))
            self.intervals.append(self._rig.time - self._beat_input_time)
            self.trace.cut(self._clock)
            self._clock_began = self._clock + self.intervals[-1]
            left_at = self._outputs.left_at
            self._start(self.volts if left_at is None else self.as_volts(left_at))

    def _queue(self, volts: Array) -> None:
        earlier, self.volts = self.volts, volts
        self._outputs.ramp((volts * self._per_volt).tolist(), self.block)
        if self._beats:
            self._outputs.heartbeat()
        progress = self._outputs.progress()
        self.trace.wrote(self._clock_began + progress.last_ramp[0], earlier)
        self.trace.wrote(self._clock_began + progress.last_ramp[1], volts)
        if self._beat_at is not None:
            self.intervals.append(progress.played - self._beat_at)
        self._beat_input_time = self._rig.time
        self._beat_at, self.least_queued = progress.played, min(self.least_queued, progress.least_queued)

    def _read(self) -> bool:
        block = self._rig.read()
        samples = block.values.astype(np.float64)
        self._watch.check(samples)
        self.input_faults += bool(block.cause)
        earlier, self._clock = self._clock, self._clock_began + self._outputs.progress().played
        if samples.size:
            self.read_back = samples[self._rows, -1]
            if (
                abs(self._clock - earlier - self.block) < _ON_TIME * self.block
                and np.isfinite(self.read_back).all()
            ):
                self.trace.read(self._clock, self.read_back)
        return not block.cause
