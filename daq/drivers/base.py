"""The seam between the runner and any rig, real or virtual."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from daq.arrays import Array
from daq.errors import DeviceError


class TerminalClash(DeviceError):
    """A differential input takes a pin that another channel is wired to."""


class OutputUnderflow(DeviceError):
    """The command output ran out of samples, and stopped at the last one."""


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

    def shunt_resistances(self, names: Sequence[str]) -> dict[str, float | None]:
        """Give the ohms of each of these channels' shunts; None where the module has none."""


class ChannelFacts(NamedTuple):
    """What the driver found out about one channel."""

    module: str
    terminal: str | None = None  # the mode that the module took, where it has modes
    scan_seconds: float = 0.0  # between new values, on a module that converts slowly


class Skew(NamedTuple):
    """How a device with a clock of its own stands against the first, by the computer's clock."""

    device: str
    seconds: float  # by which its samples were later than the first's of the same count; this is taken out
    drift_ppm: float | None  # positive if it runs fast; None until there has been time to tell
    uncertainty: float  # the seconds of skew that may remain

    def __str__(self) -> str:
        drift = "" if self.drift_ppm is None else f" and a drift of {self.drift_ppm:+.0f} ppm"
        return (
            f"{self.device} is resampled for a skew of {self.seconds * 1e3:+.1f} ms{drift}; "
            f"about {self.uncertainty * 1e3:.1f} ms may remain"
        )


class DeviceInputs(ShuntedInputs, Protocol):
    """The inputs of a hardware driver, with what `check --hardware` reports of them."""

    device_rate: float  # samples a second in the device, before they are averaged down to `rate`
    delay: float  # how old, in seconds, the newest sample is when it is delivered
    warnings: tuple[str, ...]
    facts: Mapping[str, ChannelFacts]

    def skews(self) -> list[Skew]:
        """Give the latest measurement for each device that shares no clock with the first."""

    def refresh_seconds(self) -> dict[str, float]:
        """Give the time between new values, for each channel whose module was seen to repeat itself."""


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


class Progress(NamedTuple):
    """Where a command output stands, in seconds of its own clock since it started."""

    played: float
    last_ramp: tuple[float, float]  # when the latest ramp begins and ends
    least_queued: float  # the least that was left to play, since the first ramp


class DeviceOutputs(Outputs, Protocol):
    """The outputs of a hardware driver. They refuse to start far from where they were left."""

    left_at: list[float] | None  # the commands at which they stopped; None if unknown, as after a lost link

    def forget_level(self) -> None:
        """Let the next start be anywhere, because someone has measured the voltage."""

    def progress(self) -> Progress: ...


class Camera(Protocol):
    """The camera's line on a rig that has no command output."""

    def pulse(self) -> None:
        """Trigger the camera, without waiting. It may raise DeviceError."""

    def close(self) -> None: ...
