"""The rig as the runner sees it: one stream of numbered raw samples, and perhaps a command output."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from calibration.conversion import Conversion
from daq.arrays import Array
from daq.channels import GaugeChannel, HandChannel
from daq.drivers.base import Camera, Inputs, Outputs
from daq.drivers.gauges import Gauges, GaugeSource, age_column
from daq.drivers.virtual.rig import VirtualRig
from daq.errors import DeviceError, InputError
from daq.record import Column
from strongfloor.plan import Plan


@dataclass(frozen=True)
class Block:
    """Samples shaped (columns, n), as they are stored."""

    start: int
    time: Array
    values: NDArray[np.float32]
    lost: int = 0  # samples missing just before these
    cause: str = ""


def recorded_columns(plan: Plan) -> tuple[Column, ...]:
    """List the plan's channels, then the age of each gauge's reading."""
    gauges = [name for name, channel in plan.channels.items() if isinstance(channel, GaugeChannel)]
    return (
        *(Column(name, channel.raw_unit) for name, channel in plan.channels.items()),
        *(Column(age_column(name), "s") for name in gauges),
    )


class Rig:
    """Joins the clocked inputs and the gauges."""

    def __init__(
        self, plan: Plan, inputs: Inputs, outputs: Outputs | None, serial: GaugeSource | None = None
    ) -> None:
        if outputs and inputs.simulated and not outputs.simulated:
            raise InputError(
                "the inputs are simulated but the output is real; simulated inputs never drive an actuator"
            )
        self.inputs, self.outputs, self.serial = inputs, outputs, serial
        self.camera: Camera | None = outputs
        self.columns, self.next_sample = recorded_columns(plan), 0
        gauged = {
            name: channel for name, channel in plan.channels.items() if isinstance(channel, GaugeChannel)
        }
        self.gauges = Gauges(gauged)
        self.hand_read = [name for name, gauge in gauged.items() if isinstance(gauge, HandChannel)]
        names = [column.name for column in self.columns]
        self._input_rows = [names.index(name) for name in inputs.names]
        self._gauge_rows = [names.index(name) for name in [*gauged, *map(age_column, gauged)]]
        self._as_read = self._input_rows == list(range(len(names)))
        # The virtual rig has a sensor behind every gauge too.
        self._virtual_gauges = {name: row for row, name in enumerate(inputs.names) if name in gauged}
        self.virtual_dials: dict[str, float] = {}

    @property
    def time(self) -> float:
        return self.next_sample / self.inputs.rate

    @property
    def delay(self) -> float:
        """Give the seconds from a physical change to the sample that shows it, beyond the block itself."""
        return 0.0

    @property
    def is_virtual(self) -> bool:
        return isinstance(self.inputs, VirtualRig)

    @property
    def is_paced(self) -> bool:
        """False for a rehearsal at full speed."""
        return not isinstance(self.inputs, VirtualRig) or self.inputs.pacer.speed is not None

    @property
    def resting_commands(self) -> list[float]:
        """Give the command now at the output, which only the virtual rig knows without a read-back."""
        if not isinstance(self.inputs, VirtualRig):
            raise DeviceError(
                "the command must be read back before the output starts: set actuator.command_channels"
            )
        return self.inputs.outputs.commands

    @property
    def output_left_at(self) -> list[float] | None:
        """Give the commands at which a real output stopped, with its queue dropped; None if not known."""
        return None

    def forget_output_level(self) -> None:
        """Let the output start anywhere, because someone has measured it. A virtual one always may."""

    def notes(self) -> list[str]:
        """Give what a run's log should say of the inputs: the driver's warnings, and each skew so far."""
        return []

    def start(self) -> None:
        if self.serial:
            self.serial.start()
        self.inputs.start()

    def read(self) -> Block:
        reading = self.inputs.read()
        start, count = self.next_sample + reading.lost, reading.values.shape[1]
        time = np.arange(start, start + count) / self.inputs.rate
        self.next_sample = start + count
        if self._as_read:
            return Block(start, time, reading.values.astype(np.float32), reading.lost, reading.cause)
        values = np.empty((len(self.columns), count), dtype=np.float32)
        values[self._input_rows] = reading.values
        if count and self._gauge_rows:
            self._poll_gauges(reading.values, float(time[-1]))
            values[self._gauge_rows] = self.gauges.rows(time)
        return Block(start, time, values, reading.lost, reading.cause)

    def _poll_gauges(self, read: Array, now: float) -> None:
        for name, (value, age) in (self.serial.fresh() if self.serial else {}).items():
            self.gauges.put(name, value, now - age)
        for name, row in self._virtual_gauges.items():
            if name in self.hand_read:
                self.virtual_dials[name] = float(read[row, -1])
            elif np.isfinite(read[row, -1]):
                self.gauges.put(name, float(read[row, -1]), now)

    def close(self) -> None:
        try:
            self.inputs.close()
        finally:
            if self.serial:
                self.serial.close()


def open_virtual_rig(plan: Plan, conversions: Mapping[str, Conversion], speed: float | None) -> Rig:
    """In follow mode the virtual rig's output stands in for the lab's own driving."""
    from strongfloor.rehearsal import virtual_rig

    virtual: VirtualRig = virtual_rig(plan, conversions, speed)
    return Rig(plan, virtual, virtual.outputs)
