"""The analog command as a stream of hardware-timed samples, never repeated and never far ahead."""

import math
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

import numpy as np
from nidaqmx.constants import AcquisitionType, AOIdleOutputBehavior, RegenerationMode, VoltageUnits
from nidaqmx.errors import DaqWriteError, Error
from nidaqmx.stream_writers import AnalogMultiChannelWriter

from daq.actuator import Actuator
from daq.arrays import Array
from daq.drivers.base import OutputUnderflow, Progress
from daq.drivers.ni.advice import UNDERFLOWS, error_code
from daq.drivers.ni.connection import Connection, device_errors, if_supported, reserve
from daq.errors import DeviceError

_RATE = 1000.0
_WRITE_TIMED_OUT = -200292
_ROUNDING = 1 + 1e-6
# In blocks. A ramp fills the queue to two, so one is left to play when the next ramp, or a hold, comes.
_MOST_AHEAD, _HOLD_AHEAD, _RUNNING_LOW = 2.0, 1.0, 0.75


class CommandStream:
    """All in volts. Only `ramp` queues movement; when it is late, a thread queues the last value again."""

    def __init__(self, connection: Connection, actuator: Actuator, block_seconds: float) -> None:
        per_volt = abs(actuator.travel_per_volt or math.inf)
        self._reach = min(actuator.output_range, (actuator.stroke or 0.0) / 2 / per_volt) * _ROUNDING
        self._range, self._block_seconds = actuator.output_range, block_seconds
        with device_errors("actuator.outputs"):
            self._task = task = connection.task()
            for number, terminal in enumerate(actuator.outputs):
                self._add_output(terminal, f"command{number}")
            size = 2 * math.ceil(max(1.0, 5 * block_seconds) * _RATE)
            task.timing.cfg_samp_clk_timing(
                rate=_RATE, sample_mode=AcquisitionType.CONTINUOUS, samps_per_chan=size
            )
            task.out_stream.regen_mode = RegenerationMode.DONT_ALLOW_REGENERATION
            task.out_stream.output_buf_size = size
            self._rate: float = task.timing.samp_clk_rate
            reserve(task)
        self._writer = AnalogMultiChannelWriter(task.out_stream, auto_start=False)
        self._writer.verify_array_shape = False
        self._block = block_seconds * self._rate
        self._top_step = actuator.max_rate / per_volt / self._rate * _ROUNDING
        self._last: Array = np.full((len(actuator.outputs), 1), np.nan)
        self._written = self._unsent = 0  # the latter are the end of `recent`, after a write that failed
        self.recent: Array = self._last[:, :0]  # the last samples queued; the output stops at one of them
        self.stopped_at: list[float] | None = None  # known once it has stopped, unless the link was lost
        self.lost_link = False  # the output may then be anywhere
        self._last_ramp, self._least_ahead = (0, 0), math.inf
        self._failure: DeviceError | None = None
        self._lock, self._stopping = threading.Lock(), threading.Event()
        self._holder = threading.Thread(target=self._hold, name="command holder", daemon=True)

    def _add_output(self, terminal: str, name: str) -> None:
        channel = self._task.ao_channels.add_ao_voltage_chan(
            physical_channel=terminal,
            name_to_assign_to_channel=name,
            min_val=-self._range,
            max_val=self._range,
            units=VoltageUnits.VOLTS,
        )
        if_supported(
            lambda: setattr(channel, "ao_idle_output_behavior", AOIdleOutputBehavior.MAINTAIN_EXISTING_VALUE)
        )

    def start(self, volts: Sequence[float], present: Sequence[float] | None = None) -> None:
        """`present` is what the output holds, if known. A gap that the queue can bridge is ramped."""
        with self._using_device():
            goal = self._column(volts)
            origin = goal if present is None else self._column(present)
            steps = math.ceil(float(np.abs(goal - origin).max()) / self._top_step / _ROUNDING)
            if steps > math.ceil(_MOST_AHEAD * self._block):
                origin, steps = goal, 0
            self._last, count = origin, max(steps, math.ceil(_HOLD_AHEAD * self._block))
            self._write(np.linspace(origin[:, 0], goal[:, 0], count + 1, axis=1)[:, 1:])
            self._task.start()
        self._holder.start()

    def ramp(self, volts: Sequence[float], seconds: float) -> None:
        """Queue the whole ramp, first waiting for room. So nothing is ever owed, and a hold holds."""
        with self._using_device():
            goal = self._column(volts)
            steps = float(np.abs(goal - self._last).max()) / self._top_step
            if not steps <= seconds * self._rate:
                raise DeviceError("the command would move faster than actuator.max_rate")
            # The output's clock is not the inputs', so the room left sets the length, within bounds.
            least = math.ceil(max(steps, _RUNNING_LOW * seconds * self._rate)) if steps else 0
            count = self._wait_for_room(least)
            self._last_ramp = (self._written, self._written + max(count, 0))
            if count > 0:
                self._write(np.linspace(self._last[:, 0], goal[:, 0], count + 1, axis=1)[:, 1:])

    def check(self) -> None:
        if self._failure:
            raise type(self._failure)(str(self._failure))

    def progress(self) -> Progress:
        with self._using_device():
            played, (begins, ends) = self._written - self._ahead(), self._last_ramp
            least = min(self._least_ahead, self._written - played)
            return Progress(played / self._rate, (begins / self._rate, ends / self._rate), least / self._rate)

    def stop(self) -> None:
        """What is still queued is dropped, and the output stays where it is."""
        self._stopping.set()
        with self._lock:
            if not self._failure:
                self._halt(DeviceError("the command output is off"))
        if self._holder.is_alive():
            self._holder.join()

    @contextmanager
    def _using_device(self) -> Iterator[None]:
        """After any failure the stream is dead."""
        with self._lock:
            self.check()
            try:
                with device_errors("the command output"):
                    yield
            except DeviceError as error:
                self._halt(error)
                if isinstance(self._failure, OutputUnderflow):
                    raise self._failure from error
                raise

    def _halt(self, failure: DeviceError) -> None:
        """Stop the task, and work out which sample it stopped at."""
        errors, ahead = [failure.__cause__] if failure.__cause__ else [], 0
        try:
            ahead = self._ahead() if self._written else 0
        except Error as error:
            errors.append(error)
        try:
            self._task.stop()
        except Error as error:
            errors.append(error)
        ran_dry = error_code(failure.__cause__) in UNDERFLOWS
        self._failure = OutputUnderflow(str(failure)) if ran_dry else failure
        self.lost_link = any(error_code(error) not in UNDERFLOWS for error in errors)
        unplayed = ahead + self._unsent
        if not self.lost_link and 0 <= unplayed < self.recent.shape[1]:
            self.stopped_at = self.recent[:, -1 - unplayed].tolist()

    def _column(self, volts: Sequence[float]) -> Array:
        if len(volts) != len(self._last):
            raise DeviceError("there must be one command for each actuator")
        column = np.array(volts, dtype=np.float64).reshape(-1, 1)
        self._check_range(column)
        return column

    def _check_range(self, samples: Array) -> None:
        if not (np.abs(samples) <= self._reach).all():  # nidaqmx would pass a NaN on
            raise DeviceError("the command is not a number, or is past the stroke or the output's range")

    def _ahead(self) -> int:
        ahead: int = self._written - self._task.out_stream.total_samp_per_chan_generated
        if self._last_ramp[1]:
            self._least_ahead = min(self._least_ahead, ahead)
        return ahead

    def _wait_for_room(self, least: int) -> int:
        for _ in range(20):
            room: int = math.ceil(_MOST_AHEAD * self._block) - self._ahead()
            if room >= least:
                return room
            time.sleep(
                min(max((least - room) / self._rate, self._block_seconds / 20), self._block_seconds / 4)
            )
        raise DeviceError("the command output: its clock has stopped")

    def _write(self, samples: Array) -> None:
        self._check_range(samples)
        if np.abs(np.diff(samples, axis=1, prepend=self._last)).max() > self._top_step * _ROUNDING:
            raise DeviceError("the command would move faster than actuator.max_rate")
        samples, fruitless = np.clip(samples, -self._range, self._range), 0  # takes off only the rounding
        self._last = samples[:, -1:]
        self.recent = np.hstack([self.recent[:, -math.ceil(_MOST_AHEAD * self._block) :], samples])
        self._unsent = samples.shape[1]
        while samples.shape[1]:
            try:
                taken = self._writer.write_many_sample(np.ascontiguousarray(samples), self._block_seconds / 2)
            except DaqWriteError as error:
                if error.error_code != _WRITE_TIMED_OUT:
                    raise
                taken = error.samps_per_chan_written
            fruitless = 0 if taken else fruitless + 1
            if fruitless == 3:
                raise DeviceError("the command output: the device takes no more samples")
            self._written, self._unsent = self._written + taken, self._unsent - taken
            samples = samples[:, taken:]

    def _hold(self) -> None:
        with suppress(DeviceError):  # it is kept, and raised by the next call from the runner
            while not self._stopping.wait(min(self._block_seconds / 8, 0.02)):
                with self._using_device():
                    if (ahead := self._ahead()) < _RUNNING_LOW * self._block:
                        self._write(
                            np.repeat(self._last, math.ceil(_HOLD_AHEAD * self._block) - ahead, axis=1)
                        )
