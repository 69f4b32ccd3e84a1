"""A few of a plan's channels, live: from the hardware drivers, or from the virtual bench."""

from collections.abc import Mapping
from contextlib import ExitStack, closing
from dataclasses import replace

import numpy as np

from calibration.conversion import Conversion
from daq.arrays import Array
from daq.channels import GaugeChannel
from daq.drivers.base import ShuntedInputs
from daq.drivers.table import open_inputs
from daq.drivers.virtual.bench import VirtualBench
from daq.drivers.virtual.rig import Pacer
from daq.errors import InputError
from strongfloor.bench.jobs import Bench
from strongfloor.rehearsal.sensors import true_sensor
from strongfloor.rig.rig import Rig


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
                self.inputs: ShuntedInputs = VirtualBench(
                    list(self.sensors.values()),
                    acquisition.rate,
                    acquisition.block_samples,
                    plan.simulation,
                    Pacer(bench.speed),
                )
                self.virtual = self.inputs
            else:
                opened = on_failure.enter_context(closing(open_inputs(channels, acquisition)))
                self.inputs, serial = opened.clocked, opened.gauges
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
