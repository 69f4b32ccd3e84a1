"""A few of a plan's channels, live: from NI modules and serial gauges, or from the virtual bench."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Protocol

import numpy as np

from calibration.conversion import Conversion
from daq.arrays import Array
from daq.channels import AnalogChannel, GaugeChannel, SerialChannel
from daq.drivers.base import Inputs
from daq.drivers.gauges import GaugeSource
from daq.drivers.virtual.bench import VirtualBench
from daq.drivers.virtual.rig import Pacer
from daq.errors import InputError
from strongfloor.bench.jobs import Bench
from strongfloor.plan import Plan
from strongfloor.rehearsal.sensors import true_sensor
from strongfloor.rig.rig import Rig


class _Shunted(Inputs, Protocol):
    def set_shunt(self, closed: bool, names: Sequence[str]) -> None: ...


def _open_real(plan: Plan, on_failure: ExitStack) -> tuple[_Shunted, GaugeSource | None]:
    from daq.drivers.ni.inputs import open_inputs

    analog = {name: channel for name, channel in plan.channels.items() if isinstance(channel, AnalogChannel)}
    serial = {name: channel for name, channel in plan.channels.items() if isinstance(channel, SerialChannel)}
    inputs = open_inputs(analog, plan.acquisition)
    on_failure.callback(inputs.close)
    if not serial:
        return inputs, None
    from daq.drivers.serial_gauges import open_gauges

    gauges = open_gauges(serial)
    on_failure.callback(gauges.close)
    return inputs, gauges


class Feed:
    """Reads the channels of `conversions`, in their order. `virtual` is None on hardware."""

    def __init__(self, bench: Bench, conversions: Mapping[str, Conversion]) -> None:
        channels, acquisition = {name: bench.channel(name) for name in conversions}, bench.plan.acquisition
        if typed := [name for name, channel in channels.items() if channel.kind == "hand"]:
            raise InputError(f"{typed[0]} is read by hand, so it cannot be read live; type its values")
        plan, serial = replace(bench.plan, channels=channels), None
        self.virtual: VirtualBench | None = None
        with ExitStack() as on_failure:
            if bench.simulate:
                self.sensors = {
                    name: true_sensor(bench.plan, conversion, on_bench=True)
                    for name, conversion in conversions.items()
                }
                self.inputs: _Shunted = VirtualBench(
                    list(self.sensors.values()),
                    acquisition.rate,
                    acquisition.block_samples,
                    plan.simulation,
                    Pacer(bench.speed),
                )
                self.virtual = self.inputs
            else:
                self.inputs, serial = _open_real(plan, on_failure)
            self._rig = Rig(plan, self.inputs, None, serial)
            self._rig.start()
            on_failure.pop_all()
        self._count, self._since = len(channels), 0.0
        self._gauge_rows = [
            row for row, channel in enumerate(channels.values()) if isinstance(channel, GaugeChannel)
        ]

    @property
    def time(self) -> float:
        return self._rig.time

    def forget_gauges(self) -> None:
        """Disregard what the gauges said until now: their last value may be of the last point."""
        self._since = self._rig.time

    def read(self) -> Array:
        """Wait for one block of raw readings, shaped (channels, n)."""
        block = self._rig.read()
        raw = block.values[: self._count].astype(np.float64)
        stale = block.time - block.values[self._count :] < self._since
        raw[self._gauge_rows] = np.where(stale, np.nan, raw[self._gauge_rows])
        return raw

    def close(self) -> None:
        self._rig.close()
