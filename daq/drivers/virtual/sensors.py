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

    def read(self, true: Array) -> Array:
        """Turn true values shaped (quantities, n) into raw readings shaped (sensors, n)."""
        seen = self._seen = np.minimum(
            np.maximum(true[self._source] * self._gain + self._rest, self._low), self._high
        )
        noise = self._random.standard_normal(seen.shape[::-1], dtype=np.float32).T
        raw = seen / (self._a - self._b * seen) + self._null + noise * self._noise
        clipped: Array = np.minimum(np.maximum(raw, -self._limit), self._limit)
        return clipped

    def spoil(self, name: str, kind: str) -> None:
        row, sensor = self._sensors[name]
        if kind == "reversed":
            self._gain[row] *= -1
        elif kind == "slipped":
            self._null[row] += _SLIP * sensor.noise
        elif kind == "open":
            self._null[row] = 1e9 if np.isfinite(sensor.limit) else np.nan
        else:
            self._gain[row] = 0.0
            if kind == "broken":
                self._rest[row] = 0.0
            elif kind == "frozen":
                self._rest[row], self._noise[row] = self._seen[row, -1], 0.0
