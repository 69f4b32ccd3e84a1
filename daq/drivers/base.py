"""The seam between the runner and any rig, real or virtual."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from daq.arrays import Array


@dataclass(frozen=True)
class Reading:
    """Raw samples shaped (channels, n), each channel in its `raw_unit`. A stalled device gives n = 0."""

    values: Array
    lost: int = 0  # samples that never arrived, just before these
    cause: str = ""  # why samples were lost or fewer came than a block holds


class Inputs(Protocol):
    """Channels on one sample clock."""

    names: tuple[str, ...]
    rate: float  # samples a second as delivered; time is the sample count over this
    simulated: bool

    def start(self) -> None: ...

    def read(self) -> Reading:
        """Wait for the next block, or for a short time-out. Raise DeviceError if the device is gone."""

    def close(self) -> None: ...


class ShuntedInputs(Inputs, Protocol):
    """Inputs whose bridges have shunt resistors, as the calibration bench needs."""

    def set_shunt(self, closed: bool, names: Sequence[str]) -> None:
        """Switch these channels' shunts. No sample from before the switch is read after it."""


class DeviceInputs(ShuntedInputs, Protocol):
    """The inputs of a hardware driver, with what `check --hardware` reports of them."""

    device_rate: float  # samples a second in the device, before they are averaged down to `rate`
    delay: float  # how old, in seconds, the newest sample is when it is delivered
    warnings: tuple[str, ...]


class Outputs(Protocol):
    """The command to the servo controller. Commands are in metres, one for each actuator.

    Any method but `close` may raise DeviceError; unless it is `pulse`, the command stream is then dead.
    """

    simulated: bool

    def start(self, commands: Sequence[float]) -> None:
        """Begin to output `commands`, which the caller measured, so that there is no step."""

    def ramp(self, commands: Sequence[float], seconds: float) -> None:
        """Go in a straight line from the last commands to these. Called once a block, also to hold.

        A call that comes early may wait, for up to a block, so that movement never piles up.
        """

    def heartbeat(self) -> None:
        """Toggle the interlock line. Called once a block; a trip is the end of these calls."""

    def pulse(self) -> None:
        """Trigger the camera, without waiting."""

    def close(self) -> None:
        """Stop, leaving the last command in place."""


class Camera(Protocol):
    """The camera's line on a rig that has no command output."""

    def pulse(self) -> None:
        """Trigger the camera, without waiting. It may raise DeviceError."""

    def close(self) -> None: ...
