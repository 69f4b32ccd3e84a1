"""NI analog inputs: one hardware-timed task, read in blocks at the plan's rate."""

import time
from collections import deque
from collections.abc import Mapping, Sequence
from contextlib import ExitStack

import numpy as np
from nidaqmx.errors import DaqError, DaqReadError, Error
from nidaqmx.stream_readers import AnalogMultiChannelReader

from daq.arrays import Array
from daq.channels import Acquisition, AnalogChannel
from daq.drivers.base import Reading
from daq.drivers.ni.connection import Connection, device_errors
from daq.drivers.ni.input_task import InputTask, build_input_task
from daq.errors import DeviceError, InputError

_TIMED_OUT = -200284
_OVERFLOWS = {
    -200279: "the input buffer overflowed",
    -200361: "the device's own memory overflowed",
    -200010: "the device's own memory overflowed",
}
_PATIENCE = 3  # blocks
_FIRST_SAMPLE_SECONDS = 2.0  # a network chassis is slow to begin
_STALLED_SECONDS = 30.0
_BACKLOG_VALUES = 4_000_000  # the most to take in one read


class NiInputs:
    """Serves as `DeviceInputs`."""

    def __init__(
        self, connection: Connection, built: InputTask, channels: Mapping[str, AnalogChannel], block: int
    ) -> None:
        self.names, self.simulated, self.warnings = tuple(channels), built.simulated, built.warnings
        self.device_rate, self.rate = built.device_rate, built.device_rate / built.decimator.factor
        self.delay = built.decimator.delay / built.device_rate
        self._connection, self._task, self._channels = connection, built.task, built.channels
        self._decimator, self._block = built.decimator, block
        self._reader = AnalogMultiChannelReader(built.task.in_stream)
        self._reader.verify_array_shape = False  # it would ask the driver for the channel count each time
        self._signs = np.array(
            [[-1.0 if getattr(driver, "inverted", False) else 1.0] for driver in channels.values()]
        )
        self._running = False
        self._begin()

    def _begin(self) -> None:
        self._taken = self._delivered = self._lost = 0  # device samples, then delivered ones twice
        self._overflow, self._restart_due = "", False
        # When sample 0 was taken, judged at each recent read. Samples come late, never early.
        self._origins = deque([time.monotonic()], maxlen=20)
        self._failure: Error | None = None
        self._silent = 0.0
        self._decimator.restart(0)

    def start(self) -> None:
        with device_errors("the inputs"):
            self._task.start()
        self._running = True
        self._begin()

    def read(self) -> Reading:
        with device_errors("the inputs"):
            if self._restart_due:
                self._restart()
            try:
                samples, late = self._take()
            except DaqError as error:
                if error.error_code not in _OVERFLOWS:
                    raise
                # Come back at once, so that the actuator is held before the slow restart.
                self._overflow, self._restart_due = _OVERFLOWS[error.error_code], True
                return Reading(np.empty((len(self.names), 0)), cause=self._overflow)
        values = self._decimator(samples) * self._signs
        self._delivered += values.shape[1]
        lost = 0
        cause = "the read timed out" if late else ""
        if values.shape[1] and self._overflow:
            lost, cause, self._lost, self._overflow = self._lost, self._overflow, 0, ""
        return Reading(values, lost, cause)

    def _take(self) -> tuple[Array, bool]:
        """Read a block and all that has piled up behind it, so that the limits never act on old news."""
        failure, self._failure = self._failure, None
        if failure:
            raise failure
        count = self._decimator.needs(self._block)
        patience = max(_PATIENCE * self._block / self.rate, 0.1 + count / self.device_rate)
        if self._taken == 0 and not self._silent:
            patience += _FIRST_SAMPLE_SECONDS
        samples = self._fetch(count, patience)
        self._silent = 0.0 if samples.size else self._silent + patience
        if self._silent > _STALLED_SECONDS:
            raise DeviceError(f"the inputs: the device has sent nothing for {self._silent:.0f} s")
        if samples.shape[1] < count:
            return samples, True
        try:
            waiting, factor = self._task.in_stream.avail_samp_per_chan, self._decimator.factor
            self._origins.append(time.monotonic() - (self._taken + waiting) / self.device_rate)
            if waiting >= self._block * factor:
                backlog = min(waiting // factor * factor, _BACKLOG_VALUES // len(self.names))
                samples = np.hstack([samples, self._fetch(backlog, patience)])
        except Error as error:
            self._failure = error  # for the next read: the block at hand is good
        return samples, False

    def _fetch(self, count: int, patience: float) -> Array:
        samples = np.empty((len(self.names), count))
        try:
            count = self._reader.read_many_sample(samples, count, timeout=patience)
        except DaqReadError as error:
            if error.error_code != _TIMED_OUT:
                raise
            count = error.samps_per_chan_read
        self._taken += count
        # A short read packs its samples at the start of the flat buffer, not of each row.
        return samples.reshape(-1)[: len(self.names) * count].reshape(len(self.names), count)

    def _restart(self) -> None:
        """No sample clock runs through the gap, so the computer's clock measures it."""
        self._stop()
        self._task.start()
        now, factor = time.monotonic(), self._decimator.factor
        self._taken = max(round((now - min(self._origins)) * self.device_rate), self._taken)
        self._origins.clear()
        self._origins.append(now - self._taken / self.device_rate)
        first = max(-(-self._taken // factor), self._delivered + 1)
        self._decimator.restart(first * factor - self._taken)
        self._lost += first - self._delivered
        self._delivered, self._restart_due = first, False

    def _stop(self) -> None:
        try:
            self._task.stop()
        except DaqError as error:  # stopping may report the overflow once more
            if error.error_code not in _OVERFLOWS:
                raise

    def set_shunt(self, closed: bool, names: Sequence[str]) -> None:
        """Switch the modules' own shunts. The stream begins anew, so no earlier sample is read after this."""
        with device_errors("the inputs"):
            self._stop()
        try:
            for name in names:
                with device_errors(f"the shunt of {name} cannot be switched"):
                    self._channels[name].ai_bridge_shunt_cal_enable = closed
        finally:
            if self._running:
                self.start()

    def close(self) -> None:
        self._running = False
        self._connection.close()


def open_ni_inputs(channels: Mapping[str, AnalogChannel], acquisition: Acquisition) -> NiInputs:
    """Build and reserve the task, without starting it."""
    if unwired := [f"channels.{name}.input" for name, channel in channels.items() if not channel.input]:
        raise InputError(f'{", ".join(unwired)}: is missing; name the terminal, such as "cDAQ1Mod1/ai0"')
    with ExitStack() as on_failure, device_errors("the inputs"):
        connection = on_failure.enter_context(Connection(acquisition.server))
        built = build_input_task(connection, channels, acquisition)
        inputs = NiInputs(connection, built, channels, acquisition.block_samples)
        on_failure.pop_all()
    return inputs
