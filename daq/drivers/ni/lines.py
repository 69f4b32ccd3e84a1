"""Digital lines, timed by software alone: a hardware-timed heartbeat would outlive a hung runner."""

import threading
from collections.abc import Mapping
from contextlib import suppress

import numpy as np
from nidaqmx.stream_readers import DigitalMultiChannelReader
from nidaqmx.stream_writers import DigitalSingleChannelWriter

from daq.arrays import Array
from daq.channels import DigitalChannel
from daq.drivers.base import ChannelFacts
from daq.drivers.ni.connection import Connection, device_errors, reserve
from daq.errors import DeviceError

_PULSE_SECONDS = 0.1


class Line:
    """It is reserved when made and started when first set: a module wants all reserved before any starts."""

    def __init__(self, connection: Connection, terminal: str, key: str) -> None:
        self._key, self.is_high, self._started = key, False, False
        with device_errors(key):
            self._task = connection.task()
            self._task.do_channels.add_do_chan(lines=terminal)
            reserve(self._task)
        self._writer = DigitalSingleChannelWriter(self._task.out_stream, auto_start=False)

    def set(self, high: bool) -> None:
        with device_errors(self._key):
            if not self._started:
                self._task.start()
                self._started = True
            self._writer.write_one_sample_one_line(high, timeout=1.0)
        self.is_high = high


class InputLines:
    """Digital inputs, one task to a device, read on demand so that any module will do.

    The tasks are reserved and never started: a read starts its task for a moment. A 9401 with a running
    task could not take up the heartbeat's later.
    """

    def __init__(self, connection: Connection, channels: Mapping[str, DigitalChannel]) -> None:
        self.names, self.simulated = list(channels), False
        self.facts: dict[str, ChannelFacts] = {}
        tasks, rows = {}, dict[str, list[int]]()
        for row, (name, channel) in enumerate(channels.items()):
            try:
                with device_errors():
                    device = connection.device(channel.input or "")
                    if device.name not in tasks:
                        tasks[device.name] = connection.task()
                    tasks[device.name].di_channels.add_di_chan(
                        lines=channel.input, name_to_assign_to_lines=f"line{row}"
                    )
                    self.simulated |= device.is_simulated
                    self.facts[name] = ChannelFacts(f"{device.name} ({device.product_type})")
            except DeviceError as error:
                raise DeviceError(f"channels.{name}: {error}") from error
            rows.setdefault(device.name, []).append(row)
        self._readers = []
        for name, task in tasks.items():
            with device_errors(f"the digital inputs of {name}"):
                reserve(task)
            reader = DigitalMultiChannelReader(task.in_stream)
            reader.verify_array_shape = False
            self._readers.append((reader, rows[name]))
        self._inverted = np.array([channel.inverted for channel in channels.values()], dtype=bool)
        self._last: Array | None = None

    def rows(self, count: int) -> Array:
        """Give a block's samples. Only the newest has the level now: the others keep the last one seen."""
        levels = np.empty(len(self.names), dtype=bool)
        with device_errors("the digital inputs"):
            for reader, rows in self._readers:
                read = np.zeros(len(rows), dtype=bool)
                reader.read_one_sample_one_line(read, timeout=1.0)
                levels[rows] = read
        now = (levels ^ self._inverted).astype(np.float64)[:, None]
        before, self._last = now if self._last is None else self._last, now
        return np.hstack([np.repeat(before, count - 1, axis=1), now])


class Shutter:
    """The camera's line. A pulse asked for during another is merged with it."""

    def __init__(self, connection: Connection, terminal: str) -> None:
        self._line = Line(connection, terminal, "actuator.camera")
        self._release: threading.Timer | None = None

    def pulse(self) -> None:
        if self._release and self._release.is_alive():
            return
        if self._line.is_high:  # the last release failed
            self._line.set(False)
        self._line.set(True)
        self._release = threading.Timer(_PULSE_SECONDS, self._let_go)
        self._release.start()

    def _let_go(self) -> None:
        with suppress(DeviceError):  # the next pulse tries again, and reports it
            self._line.set(False)

    def finish(self) -> None:
        if self._release:
            self._release.join()
