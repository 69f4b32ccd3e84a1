"""Several tasks as one stream: those with clocks of their own are resampled to the first one's samples."""

import math
from collections.abc import Sequence

import numpy as np
from nidaqmx.errors import Error

from daq.arrays import Array
from daq.drivers.base import Skew
from daq.drivers.ni.advice import OVERFLOWS, error_code, explain
from daq.drivers.ni.decimation import near_rails
from daq.drivers.ni.task_reader import TaskReader
from daq.errors import DeviceError

_MOST_STRETCH = 0.1  # a better estimate of the skew is taken up at this rate, so that time never runs back
_START_SECONDS = 1.0


class _Follower:
    """A task on another clock. `ready` holds its values at the leader's samples not yet delivered."""

    def __init__(self, reader: TaskReader, leader: TaskReader) -> None:
        self.reader, self._leader = reader, leader
        self._rails = near_rails(reader.built.rails)
        self._raw: Array = np.empty((len(self._rails), 0))  # its latest samples, up to `reader.taken`
        self.ready: Array = self._raw
        self._place: float | None = None  # of the last ready value, in its own samples

    def start(self) -> None:
        """Return once it is sampling, so that it covers the leader's first sample."""
        self.reader.start()
        self._raw, self.ready, self._place = self.reader.take(1, _START_SECONDS), self.ready[:, :0], None

    def _places(self, count: int) -> Array:
        """Give where the leader's last `count` samples fall among this task's."""
        leader, rate = self._leader, self.reader.rate
        last = (leader.origin - self.reader.origin + (leader.taken - 1) / leader.rate) * rate
        step = rate / leader.rate
        if self._place is None:
            return np.maximum(last - step * np.arange(count - 1, -1, -1), 0.0)
        step = min(max((last - self._place) / count, (1 - _MOST_STRETCH) * step), (1 + _MOST_STRETCH) * step)
        return self._place + step * np.arange(1.0, count + 1)

    def catch_up(self, wanted: int, patience: float) -> None:
        """Have `wanted` values ready, or as many as come in time."""
        reader, count = self.reader, wanted - self.ready.shape[1]
        if count <= 0:
            return
        reader.observe()
        places = self._places(count)
        if (needed := math.floor(places[-1]) + 2 - reader.taken) > 0:
            self._raw = np.hstack([self._raw, reader.take(needed, patience)])
        places = places[places < reader.taken - 1]
        if not len(places):
            return
        first = reader.taken - self._raw.shape[1]
        columns = places.astype(np.intp) - first
        before, after = self._raw[:, columns], self._raw[:, columns + 1]
        values = before + (after - before) * (places % 1)
        low, high = np.minimum(before, after), np.maximum(before, after)  # a rail is not averaged away
        values = np.where(high >= self._rails[:, 1:], high, np.where(low <= self._rails[:, :1], low, values))
        self.ready, self._place = np.hstack([self.ready, values]), float(places[-1])
        self._raw = self._raw[:, columns[-1] :]

    def skew(self) -> Skew | None:
        own, first = self.reader.fit, self._leader.fit
        if not (own and first):
            return None
        drift = None if own.drift is None or first.drift is None else 1e6 * (first.drift - own.drift)
        uncertainty = own.jitter + first.jitter + 1 / self.reader.rate
        return Skew(self.reader.built.place, own.origin - first.origin, drift, uncertainty)


class JoinedTasks:
    """Gives the rows of every task, in the tasks' order, at the rate of the first."""

    def __init__(self, readers: Sequence[TaskReader]) -> None:
        self.readers, self.leader = readers, readers[0]
        self._followers = [_Follower(reader, self.leader) for reader in readers[1:]]
        # The leader's samples wait here until the followers have them too.
        self._held: Array = np.empty((len(self.leader.built.channels), 0))
        self._failure: DeviceError | None = None

    def start(self, after_gap: bool = False) -> None:
        for follower in self._followers:
            follower.start()
        self.leader.start(after_gap)
        self._held, self._failure = self._held[:, :0], None

    def stop(self) -> None:
        for reader in self.readers:
            reader.stop()

    def take(self, count: int, patience: float, least_backlog: int) -> Array:
        """Give `count` samples and any backlog; fewer if a device is late."""
        if self._failure:
            raise self._failure
        samples = self.leader.take(max(count - self._held.shape[1], 1), patience, least_backlog)
        if not self._followers:
            return samples
        held = np.hstack([self._held, samples])
        for follower in self._followers:
            self._catch_up(follower, held.shape[1], patience)
        count = min(follower.ready.shape[1] for follower in self._followers)
        joined = np.vstack([held[:, :count], *(follower.ready[:, :count] for follower in self._followers)])
        self._held = held[:, count:]
        for follower in self._followers:
            follower.ready = follower.ready[:, count:]
        return joined

    def _catch_up(self, follower: _Follower, wanted: int, patience: float) -> None:
        """When a follower is lost, the others' samples are still delivered, and the next read fails."""
        try:
            follower.catch_up(wanted, patience)
        except (Error, DeviceError) as error:
            if error_code(error) in OVERFLOWS:
                raise
            place = follower.reader.built.place
            self._failure = (
                error if isinstance(error, DeviceError) else DeviceError(f"{place}: {explain(error)}")
            )
            missing = np.full((len(follower.ready), wanted - follower.ready.shape[1]), np.nan)
            follower.ready = np.hstack([follower.ready, missing])

    def skews(self) -> list[Skew]:
        return [skew for follower in self._followers if (skew := follower.skew())]
