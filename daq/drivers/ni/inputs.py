"""NI inputs: hardware-timed analog tasks and digital lines, read in blocks at the plan's rate."""

import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack

import numpy as np
from nidaqmx.errors import DaqError

from daq.arrays import Array, as_column
from daq.channels import Acquisition, AnalogChannel, DigitalChannel, WiredChannel
from daq.drivers.base import ChannelFacts, Reading, Skew
from daq.drivers.ni.advice import OVERFLOWS
from daq.drivers.ni.connection import Connection, device_errors
from daq.drivers.ni.decimation import Decimator, averaging_weights
from daq.drivers.ni.input_task import InputTask, build_input_tasks
from daq.drivers.ni.lines import InputLines
from daq.drivers.ni.resampling import JoinedTasks
from daq.drivers.ni.task_reader import TaskReader
from daq.errors import DeviceError, InputError

_PATIENCE = 3  # blocks


def _decimator(tasks: Sequence[InputTask], channels: Sequence[WiredChannel], block: int) -> Decimator:
    rails = np.vstack([task.rails for task in tasks])
    marks: Array = np.maximum(
        np.abs(rails), as_column([channel.raw_limit or 0.0 for channel in channels])
    ) * [-1, 1]
    rate, factor = tasks[0].rate, tasks[0].factor
    delays = [delay * rate for task in tasks for delay in task.delays]
    return Decimator(factor, averaging_weights(factor, block), delays, rails, marks)


def _warnings(tasks: Sequence[InputTask]) -> Iterator[str]:
    for task in tasks:
        yield from task.warnings
    for task in tasks[1:]:
        yield (
            f"{task.place} shares no clock with {tasks[0].place}, so it is resampled by the computer's "
            "clock; keep load and displacement in one chassis"
        )


class NiInputs:
    """Serves as `DeviceInputs`."""

    def __init__(
        self,
        connection: Connection,
        tasks: Sequence[InputTask],
        lines: InputLines,
        channels: Mapping[str, WiredChannel],
        block: int,
    ) -> None:
        self._connection, self._lines, self._block = connection, lines, block
        self._task_of = {name: task for task in tasks for name in task.channels}
        analog = [channels[name] for name in self._task_of]
        self._decimator = _decimator(tasks, analog, block)
        self._tasks = JoinedTasks([TaskReader(task, time.monotonic) for task in tasks])
        self._signs = as_column([-1.0 if getattr(channel, "inverted", False) else 1.0 for channel in analog])
        self.names, self.warnings = tuple(channels), tuple(dict.fromkeys(_warnings(tasks)))
        as_read = [*self._task_of, *lines.names]
        self._order = [as_read.index(name) for name in channels]
        self.facts: Mapping[str, ChannelFacts] = {
            name: task.facts[name] for name, task in self._task_of.items()
        } | lines.facts
        self.simulated = lines.simulated or any(
            module.simulated for task in tasks for module in task.modules.values()
        )
        self.device_rate, self.rate = tasks[0].rate, tasks[0].rate / tasks[0].factor
        resampling = max((1 / task.rate for task in tasks[1:]), default=0.0)  # it waits for the next sample
        self.delay = self._decimator.delay / self.device_rate + resampling
        self._running = False
        self._begin()

    def _begin(self) -> None:
        self._delivered = self._lost = 0
        self._overflow, self._restart_due = "", False
        self._failure: DeviceError | None = None
        self._decimator.restart(0)

    def start(self) -> None:
        with device_errors("the inputs"):
            self._tasks.start()
        self._running = True
        self._begin()

    def read(self) -> Reading:
        """Read a block and all that has piled up behind it, so that the limits never act on old news."""
        if self._failure:
            raise self._failure
        with device_errors("the inputs"):
            if self._restart_due:
                self._restart()
            count = self._decimator.needs(self._block)
            patience = max(_PATIENCE * self._block / self.rate, 0.1 + count / self.device_rate)
            try:
                samples = self._tasks.take(count, patience, self._block * self._decimator.factor)
            except DaqError as error:
                if error.error_code not in OVERFLOWS:
                    raise
                # Come back at once, so that the actuator is held before the slow restart.
                self._overflow, self._restart_due = OVERFLOWS[error.error_code], True
                return Reading(np.empty((len(self.names), 0)), cause=self._overflow)
        analog = self._decimator(samples) * self._signs
        values = np.vstack([analog, self._digital(analog.shape[1])])[self._order]
        self._delivered += values.shape[1]
        lost = 0
        cause = "the read timed out" if samples.shape[1] < count else ""
        if values.shape[1] and self._overflow:
            lost, cause, self._lost, self._overflow = self._lost, self._overflow, 0, ""
        return Reading(values, lost, cause)

    def _digital(self, count: int) -> Array:
        try:
            if count and self._lines.names:
                return self._lines.rows(count)
        except DeviceError as error:
            self._failure = error  # for the next read: the analog samples at hand are good
        return np.full((len(self._lines.names), count), np.nan)

    def _restart(self) -> None:
        self._tasks.stop()
        self._tasks.start(after_gap=True)
        taken, factor = self._tasks.leader.taken, self._decimator.factor
        first = max(-(-taken // factor), self._delivered + 1)
        self._decimator.restart(first * factor - taken)
        self._lost += first - self._delivered
        self._delivered, self._restart_due = first, False

    def skews(self) -> list[Skew]:
        return self._tasks.skews()

    def refresh_seconds(self) -> dict[str, float]:
        return {
            name: time for reader in self._tasks.readers for name, time in reader.refresh_seconds().items()
        }

    def shunt_resistances(self, names: Sequence[str]) -> dict[str, float | None]:
        with device_errors("the shunts"):
            return {
                name: self._task_of[name].modules[name].shunt(self._task_of[name].channels[name].channel)
                for name in names
            }

    def set_shunt(self, closed: bool, names: Sequence[str]) -> None:
        """Switch the modules' own shunts. The stream begins anew, so no earlier sample is read after this."""
        with device_errors("the inputs"):
            self._tasks.stop()
        try:
            for name in names:
                with device_errors(f"the shunt of {name} cannot be switched"):
                    self._task_of[name].channels[name].channel.ai_bridge_shunt_cal_enable = closed
        finally:
            if self._running:
                self.start()

    def close(self) -> None:
        self._running = False
        self._connection.close()


def open_ni_inputs(channels: Mapping[str, WiredChannel], acquisition: Acquisition) -> NiInputs:
    """Build and reserve the tasks, without starting them."""
    if unwired := [f"channels.{name}.input" for name, channel in channels.items() if not channel.input]:
        raise InputError(f'{", ".join(unwired)}: is missing; name the terminal, such as "cDAQ1Mod1/ai0"')
    analog = {name: channel for name, channel in channels.items() if isinstance(channel, AnalogChannel)}
    digital = {name: channel for name, channel in channels.items() if isinstance(channel, DigitalChannel)}
    if not analog:
        raise InputError("channels: at least one must be analog, since its module's clock times the record")
    with ExitStack() as on_failure, device_errors("the inputs"):
        connection = on_failure.enter_context(Connection(acquisition.server))
        tasks = build_input_tasks(connection, analog, acquisition)
        lines = InputLines(connection, digital)
        inputs = NiInputs(connection, tasks, lines, channels, acquisition.block_samples)
        on_failure.pop_all()
    return inputs
