"""Reading one analog input task, at its own rate and in raw units."""

from collections.abc import Callable

import numpy as np
from nidaqmx.errors import DaqError, DaqReadError, Error
from nidaqmx.stream_readers import AnalogMultiChannelReader

from daq.arrays import Array, as_column
from daq.drivers.ni.advice import OVERFLOWS, PRESSURE_OFF
from daq.drivers.ni.clocks import ClockFit
from daq.drivers.ni.input_task import InputTask
from daq.drivers.ni.repeats import RepeatWatch
from daq.errors import DeviceError

_TIMED_OUT = -200284
_FIRST_SAMPLE_SECONDS = 2.0  # a network chassis is slow to begin
_STALLED_SECONDS = 30.0
_BACKLOG_VALUES = 4_000_000  # the most to take in one read
_WATCHED_SECONDS = 10.0  # for repeats: enough for several of the slowest scans
_LEAST_REFRESH = 0.005  # seconds; a quiet signal on a fast module may stand still this long


class TaskReader:
    """`taken` counts its samples, and goes on across a gap."""

    def __init__(self, built: InputTask, clock: Callable[[], float]) -> None:
        self.built, self.rate, self._task, self._clock = built, built.rate, built.task, clock
        self._reader = AnalogMultiChannelReader(built.task.in_stream)
        self._reader.verify_array_shape = False  # it would ask the driver for the channel count each time
        self._to_raw = as_column([added.to_raw for added in built.channels.values()])
        self._repeats = RepeatWatch(len(built.channels), round(_WATCHED_SECONDS * self.rate))
        self._begin(0)

    def _begin(self, taken: int) -> None:
        self.taken, self.fit = taken, ClockFit()
        self._began, self._has_sent, self._silent = self._clock() - taken / self.rate, False, 0.0
        self._failure: Error | None = None
        self._repeats.interrupt()

    @property
    def origin(self) -> float:
        """Give the computer's time of sample 0."""
        return self.fit.origin if self.fit else self._began

    def start(self, after_gap: bool = False) -> None:
        """No sample clock runs through a gap, so the computer's clock measures it."""
        self._task.start()
        self._begin(max(round((self._clock() - self.origin) * self.rate), self.taken) if after_gap else 0)

    def stop(self) -> None:
        try:
            self._task.stop()
        except DaqError as error:  # stopping may report the overflow once more
            if error.error_code not in OVERFLOWS:
                raise

    def observe(self) -> int:
        """Count the samples that wait, and note what that tells of the device's clock."""
        waiting: int = self._task.in_stream.avail_samp_per_chan
        if self._has_sent or waiting:
            now = self._clock()
            self.fit.add(now, now - (self.taken + waiting) / self.rate)
        return waiting

    def take(self, count: int, patience: float, least_backlog: int | None = None) -> Array:
        """Read `count` samples, or fewer if they are late, and then any backlog of that least size."""
        failure, self._failure = self._failure, None
        if failure:
            raise failure
        if not self._has_sent and not self._silent:
            patience += _FIRST_SAMPLE_SECONDS
        samples = self._fetch(count, patience)
        self._silent = 0.0 if samples.size else self._silent + patience
        if self._silent > _STALLED_SECONDS:
            raise DeviceError(
                f"the inputs: {self.built.place} has sent nothing for {self._silent:.0f} s. {PRESSURE_OFF}"
            )
        if samples.shape[1] < count:
            return samples
        try:
            waiting, factor = self.observe(), self.built.factor
            if least_backlog and waiting >= least_backlog:
                backlog = min(waiting // factor * factor, _BACKLOG_VALUES // len(samples))
                samples = np.hstack([samples, self._fetch(backlog, patience)])
        except Error as error:
            self._failure = error  # for the next read: the block at hand is good
        return samples

    def _fetch(self, count: int, patience: float) -> Array:
        rows = len(self._to_raw)
        samples = np.empty((rows, count))
        try:
            count = self._reader.read_many_sample(samples, count, timeout=patience)
        except DaqReadError as error:
            if error.error_code != _TIMED_OUT:
                raise
            count = error.samps_per_chan_read
        self.taken, self._has_sent = self.taken + count, self._has_sent or count > 0
        # A short read packs its samples at the start of the flat buffer, not of each row.
        samples = samples.reshape(-1)[: rows * count].reshape(rows, count)
        samples *= self._to_raw
        self._repeats.add(samples)
        return samples

    def refresh_seconds(self) -> dict[str, float]:
        """A module is as quick as its liveliest channel."""
        modules, shortest = self.built.modules, dict[str, float]()
        for module, run in zip(modules.values(), self._repeats.shortest, strict=True):
            shortest[module.name] = min(shortest.get(module.name, np.inf), float(run))
        least = max(_LEAST_REFRESH * self.rate, 1)
        return {
            name: shortest[module.name] / self.rate
            for name, module in modules.items()
            if least < shortest[module.name] < np.inf
        }
