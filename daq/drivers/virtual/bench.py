"""The virtual calibration bench: a testing machine, parallels, a wrench, shunts and a strain calibrator."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from daq.drivers.base import Reading
from daq.drivers.virtual.rig import Pacer
from daq.drivers.virtual.sensors import Sensor, SensorBank
from daq.drivers.virtual.settings import Simulation
from daq.errors import DeviceError

_MOVE_SECONDS = 1.0
_LAG = 0.002  # of the last move: the sensor's hysteresis
_NEIGHBOUR_LOSS = 0.08  # of a bolt's gain in force, from each of the bolts next to it
_SENSOR_FAULTS = ("broken", "reversed", "dead", "frozen", "open")


class Bridge(NamedTuple):
    """A gauge on the module that would take it: a 9235 for 120 ohm at 2 V, and else a 9236 or 9237."""

    resistance: float
    excitation: float
    lead_factor: float  # by which its leads weaken the reading

    @property
    def shunt(self) -> float:
        return 50e3 if (self.resistance, self.excitation) == (120, 2) else 100e3

    @property
    def shunt_change(self) -> float:
        """Give the change in mV/V, from the divider that the shunted completion arm makes with the gauge."""
        arm = 1 / (1 / self.resistance + 1 / self.shunt)
        return 1e3 * (arm / (arm + self.resistance) - 0.5) / self.lead_factor


class VirtualBench:
    """Serves as `Inputs`. Each sensor's `quantity` is its own name; `truth` holds what each is given.

    `bridges` are the sensors that have a shunt.
    """

    simulated = True

    def __init__(
        self,
        sensors: Sequence[Sensor],
        rate: float,
        block: int,
        settings: Simulation,
        pacer: Pacer | None = None,
    ) -> None:
        self.names, self.rate = tuple(sensor.name for sensor in sensors), rate
        self.truth = dict.fromkeys(self.names, 0.0)
        self.bridges: Mapping[str, Bridge] = {}
        self._block, self._pacer = block, pacer or Pacer(None)
        self._bank = SensorBank(sensors, self.names, settings)
        self._seen, self._goal = np.zeros(len(sensors)), np.zeros(len(sensors))
        self._samples_left = 0
        self._closed: set[str] = set()
        faults = [fault for fault in settings.faults if fault.at == 0]  # later ones belong to the test
        self._removed = any(fault.kind == "removed" for fault in faults)
        self._spoilt = {f.channel: f.kind for f in faults if f.channel and f.kind in _SENSOR_FAULTS}
        for name in self._spoilt.keys() & set(self.names):
            self._bank.spoil(name, self._spoilt[name])

    def start(self) -> None:
        """Nothing to do: the bench's clock is its sample count."""

    def close(self) -> None:
        """Nothing to release."""

    def move(self, name: str, value: float, lags: bool = False) -> None:
        """Bring a sensor to a true value over the next second."""
        lag = _LAG * (value - self.truth[name]) if lags and self.truth[name] else 0.0
        self.truth[name], self._goal[self.names.index(name)] = value, value - lag
        self._samples_left = max(round(_MOVE_SECONDS * self.rate), 1)

    def tighten(self, name: str, force: float, neighbours: Sequence[str]) -> float:
        """Pull a bolt up to a force, which relaxes its neighbours. Give the force gained."""
        gained = max(force - self.truth[name], 0.0)
        self.move(name, self.truth[name] + gained)
        for other in neighbours:
            self.move(other, max(self.truth[other] - _NEIGHBOUR_LOSS * gained, 0.0))
        return gained

    def set_shunt(self, closed: bool, names: Sequence[str]) -> None:
        self._closed = self._closed | set(names) if closed else self._closed - set(names)

    def shunt_resistances(self, names: Sequence[str]) -> dict[str, float | None]:
        return {name: self.bridges[name].shunt if name in self.bridges else None for name in names}

    def _shunt_change(self, name: str) -> float:
        if name not in self._closed or name not in self.bridges:
            return 0.0
        sign = {None: 1.0, "reversed": -1.0}.get(self._spoilt.get(name), 0.0)
        return sign * self.bridges[name].shunt_change

    def read(self) -> Reading:
        self._pacer.wait(self._block / self.rate)
        if self._removed:
            raise DeviceError("the virtual device was removed")
        shares = np.minimum(np.arange(1, self._block + 1) / max(self._samples_left, 1), 1.0)
        seen = self._seen[:, None] + (self._goal - self._seen)[:, None] * shares
        self._seen, self._samples_left = seen[:, -1], max(self._samples_left - self._block, 0)
        return Reading(self._bank.read(seen) + np.array([[self._shunt_change(name)] for name in self.names]))
