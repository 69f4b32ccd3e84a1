"""NI's entry in the table of drivers. nidaqmx is slow to import, so it is loaded only to open a device."""

from collections.abc import Iterator, Mapping

from daq.actuator import Actuator
from daq.channels import Acquisition, WiredChannel
from daq.drivers.base import Camera, DeviceInputs, DeviceOutputs
from daq.drivers.driver import ClockedDriver
from daq.errors import Problem


def _find_problems(channels: Mapping[str, WiredChannel]) -> Iterator[Problem]:
    for name, channel in channels.items():
        if not channel.input:
            yield Problem(f"channels.{name}.input", 'is missing; name the terminal, such as "cDAQ1Mod1/ai0"')


def _open_inputs(channels: Mapping[str, WiredChannel], acquisition: Acquisition) -> DeviceInputs:
    from daq.drivers.ni.inputs import open_ni_inputs

    return open_ni_inputs(channels, acquisition)


def _open_outputs(actuator: Actuator, acquisition: Acquisition, block_seconds: float) -> DeviceOutputs:
    from daq.drivers.ni.outputs import NiOutputs

    return NiOutputs(actuator, acquisition.server, block_seconds)


def _open_camera(line: str, acquisition: Acquisition) -> Camera:
    from daq.drivers.ni.outputs import NiCamera

    return NiCamera(line, acquisition.server)


NI = ClockedDriver(WiredChannel, _find_problems, _open_inputs, _open_outputs, _open_camera)
