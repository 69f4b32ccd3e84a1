"""What a hardware driver declares, in order to be listed in the table of drivers."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

from daq.actuator import Actuator
from daq.channels import Acquisition, Channel
from daq.drivers.base import Camera, DeviceInputs, DeviceOutputs
from daq.drivers.gauges import GaugeSource
from daq.errors import Problem

_ChannelT = TypeVar("_ChannelT", bound=Channel)


@dataclass(frozen=True)
class Driver(Generic[_ChannelT]):
    """It reads every channel of `channel_type`. Only opening it may import a vendor's heavy library."""

    channel_type: type[_ChannelT]
    find_problems: Callable[[Mapping[str, _ChannelT]], Iterable[Problem]]  # from the plan alone

    def select(self, channels: Mapping[str, Channel]) -> dict[str, _ChannelT]:
        """Pick this driver's channels, in the plan's order."""
        return {name: channel for name, channel in channels.items() if isinstance(channel, self.channel_type)}


@dataclass(frozen=True)
class ClockedDriver(Driver[_ChannelT]):
    """A driver of devices that have a sample clock. Opening reserves a device and changes no output."""

    open_inputs: Callable[[Mapping[str, _ChannelT], Acquisition], DeviceInputs]
    open_outputs: Callable[[Actuator, Acquisition, float], DeviceOutputs]  # also given a block's true seconds
    open_camera: Callable[[str, Acquisition], Camera]  # given the camera's line


@dataclass(frozen=True)
class GaugeDriver(Driver[_ChannelT]):
    """A driver of gauges that give a value now and then."""

    open_gauges: Callable[[Mapping[str, _ChannelT]], GaugeSource]
