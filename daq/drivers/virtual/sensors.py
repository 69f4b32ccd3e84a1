"""Virtual sensors: true quantities in, raw electrical readings out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from daq.arrays import Array, as_column
from daq.drivers.virtual.settings import Simulation

_SLIP = 400  # a slipped sensor steps by this many times its noise


@dataclass(frozen=True)
class Sensor:
    """It sees `rest + gain * quantity`, and gives the raw reading from which its constants return that."""

    name: str
    quantity: str | None  # None for one that nothing moves
    gain: float = 1.0
    rest: float = 0.0  # a string pot is pulled part way out, say
    slope: float = 1.0  # SI value for each SI unit of reading: volt, V/V or strain
    terms: tuple[float, float] = (1.0, 0.0)  # reading = a r / (1 + b r)
    raw_factor: float = 1.0  # SI value of one raw unit
    null: float = 0.0  # in raw units, as are the next two
    noise: float = 0.0
    limit: float = float("inf")
    ends: tuple[float, float] = (-float("inf"), float("inf"))  # of what it can see


class SensorBank:
    """Reads all sensors in a few array operations."""

    def __init__(self, sensors: Sequence[Sensor], quantities: Sequence[str], settings: Simulation) -> None:
        self._sensors = {sensor.name: (row, sensor) for row, sensor in enumerate(sensors)}
        self._source = np.array(
            [quantities.index(sensor.quantity) if sensor.quantity else 0 for sensor in sensors]
        )
        self._gain = as_column([sensor.gain / sensor.slope if sensor.quantity else 0.0 for sensor in sensors])
        self._rest = as_column([sensor.rest / sensor.slope for sensor in sensors])
        ends = np.sort([[end / sensor.slope for end in sensor.ends] for sensor in sensors], axis=1)
        self._low, self._high = ends[:, :1], ends[:, 1:]
        self._a = as_column([sensor.terms[0] * sensor.raw_factor for sensor in sensors])
        self._b = as_column([sensor.terms[1] * sensor.raw_factor for sensor in sensors])
        self._null = as_column([sensor.null for sensor in sensors])
        self._noise = as_column([sensor.noise * settings.noise for sensor in sensors])
        self._limit = as_column([sensor.limit for sensor in sensors])
        self._random = np.random.default_rng(settings.seed)
        self._seen = self._rest
        self._sound: dict[str, list[float]] = {}  # how each broken sensor was before
        self._spikes: dict[int, float] = {}

    def read(self, true: Array) -> Array:
        """Turn true values shaped (quantities, n) into raw readings shaped (sensors, n)."""
        seen = self._seen = np.minimum(
            np.maximum(true[self._source] * self._gain + self._rest, self._low), self._high
        )
        noise = self._random.standard_normal(seen.shape[::-1], dtype=np.float32).T
        raw = seen / (self._a - self._b * seen) + self._null + noise * self._noise
        while self._spikes:
            row, size = self._spikes.popitem()
            raw[row, -1] += size
        clipped: Array = np.minimum(np.maximum(raw, -self._limit), self._limit)
        return clipped

    def spoil(self, name: str, kind: str, size: float = 0.0) -> None:
        """`size` is of a slip or a spike, as the channel measures."""
        row, sensor = self._sensors[name]
        if kind == "spike":
            self._spikes[row] = size / sensor.slope / self._a[row, 0] or _SLIP * sensor.noise
        elif kind in ("slipped", "rehooked"):
            self._rest[row] += size / sensor.slope
            self._null[row] += 0.0 if size else _SLIP * sensor.noise
        else:
            self._sound.setdefault(name, [float(values[row, 0]) for values in self._changeable])
            self._break(row, sensor, kind)

    @property
    def _changeable(self) -> tuple[Array, ...]:
        return self._gain, self._rest, self._null, self._noise

    def _break(self, row: int, sensor: Sensor, kind: str) -> None:
        if kind == "reversed":
            self._gain[row] *= -1
        elif kind == "open":
            self._null[row] = 1e9 if np.isfinite(sensor.limit) else np.nan
        else:
            self._gain[row] = 0.0
            if kind == "broken":
                self._rest[row] = 0.0
            elif kind == "frozen":
                self._rest[row], self._noise[row] = self._seen[row, -1], 0.0

    def mend(self, name: str, offset: float = 0.0) -> None:
        """Make a sensor sound again, mounted `offset` away from where it was."""
        row, sensor = self._sensors[name]
        for values, sound in zip(self._changeable, self._sound.pop(name, ()), strict=False):
            values[row] = sound
        self._rest[row] += offset / sensor.slope
