"""One case for every input driver, for the contract in tests/daq/drivers/test_contract.py.

A case is a context manager that opens the driver. The contract knows nothing else of it, so a real device
is only one more case. What a case cannot arrange it leaves as None, and those tests are skipped.
"""

import os
from collections.abc import Callable
from contextlib import closing, contextmanager
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pytest

from daq.channels import Acquisition, BridgeChannel, SerialChannel, VoltageChannel
from daq.drivers.base import Inputs
from daq.drivers.gauges import GaugeSource
from daq.drivers.ni.survey import survey
from daq.drivers.table import DRIVERS, open_inputs
from daq.drivers.virtual.bench import VirtualBench
from daq.drivers.virtual.hydraulics import Servo
from daq.drivers.virtual.rig import VirtualRig
from daq.drivers.virtual.sensors import Sensor
from daq.drivers.virtual.settings import Fault, Simulation
from daq.errors import DeviceError
from tests.support.ni_channels import channel
from tests.support.ni_double import serving
from tests.support.serial_gauge import FarGauge

ACQUISITION = Acquisition(rate="10 Hz", block="0.4 s")
# In volts and mV/V. The order is neither that of the alphabet nor that of the terminals.
LEVELS = {"POT": -7.25, "LOAD": 1.5}
DEVICES = {"cDAQ1": "chassis", "cDAQ1Mod1": "9237", "cDAQ1Mod2": "9215"}
CHANNELS = {
    "POT": VoltageChannel(kind="voltage", input="cDAQ1Mod2/ai0"),
    "LOAD": BridgeChannel(kind="bridge", input="cDAQ1Mod1/ai0"),
}
SENSORS = [
    Sensor("POT", None, rest=-7.25, noise=1e-6),
    Sensor("LOAD", None, rest=0.0015, raw_factor=1e-3, noise=1e-6),
]


# Tried in turn on a named device, until it takes one.
KINDS = (
    ("voltage", {}),
    ("bridge", {}),
    ("bridge", {"bridge": "quarter", "resistance": "120 ohm", "excitation": "2 V"}),
    ("bridge", {"bridge": "quarter", "excitation": "3.3 V"}),
    ("current", {}),
    ("thermocouple", {"type": "K"}),
    ("lvdt", {}),
)


@dataclass(frozen=True)
class ClockedCase:
    """Inputs that were opened with ACQUISITION, and not started."""

    inputs: Inputs
    names: tuple[str, ...]
    simulated: bool
    levels: dict[str, float] | None = None  # the steady raw signal on each channel
    unplug: Callable[[], None] | None = None


@dataclass(frozen=True)
class GaugeCase:
    """One gauge, not started, that is asked for a reading only once in a test's time."""

    gauges: GaugeSource
    name: str
    level: float | None = None
    unplug: Callable[[], None] | None = None


@contextmanager
def ni_double():
    with serving(DEVICES) as bench:
        on_wire = {CHANNELS[name].input: level for name, level in LEVELS.items()}
        bench.signal = lambda terminal, times: np.full_like(times, on_wire[terminal])
        acquisition = ACQUISITION.model_copy(update={"server": bench.address})
        with closing(open_inputs(CHANNELS, acquisition)) as opened:
            yield ClockedCase(
                opened.clocked, tuple(LEVELS), False, LEVELS, lambda: setattr(bench, "gone", -88705)
            )
        assert not bench.tasks, "a task was left behind"


def named_device(variable):
    """Give the device that an environment variable names, and its server. Without one, skip the test."""
    name, server = os.environ.get(variable), os.environ.get("STRONGFLOOR_NI_SERVER")
    if not name:
        pytest.skip(f"set {variable} to try a real or NI MAX simulated device")
    found = {device.name.casefold(): device for device in survey(server)[1]}
    assert name.casefold() in found, f"{variable}: there is no {name} among {', '.join(found)}"
    return found[name.casefold()], server


@contextmanager
def ni_device():
    device, server = named_device("STRONGFLOOR_NI_INPUT")
    assert len(device.inputs) >= 2, f"{device.name} has no analog inputs"
    acquisition, refusals = ACQUISITION.model_copy(update={"server": server}), []
    for kind, keys in KINDS:
        channels = {
            name: channel(pin, kind, **keys) for name, pin in zip(LEVELS, device.inputs, strict=False)
        }
        try:
            opened = open_inputs(channels, acquisition)
        except DeviceError as error:
            refusals.append(f"{kind}: {error}")
            continue
        with closing(opened):
            yield ClockedCase(opened.clocked, tuple(channels), device.simulated)
        return
    pytest.fail("\n".join(refusals))


@contextmanager
def virtual_rig():
    specimen = SimpleNamespace(
        respond=lambda stroke: {
            "load": stroke,
        }
    )
    rig = VirtualRig(specimen, SENSORS, ACQUISITION.rate, ACQUISITION.block_samples, Servo(), Simulation())
    with closing(rig):
        yield ClockedCase(rig, tuple(LEVELS), True, LEVELS, lambda: rig.inject(Fault(kind="removed")))


@contextmanager
def virtual_bench():
    with closing(VirtualBench(SENSORS, ACQUISITION.rate, ACQUISITION.block_samples, Simulation())) as bench:
        yield ClockedCase(bench, tuple(LEVELS), True, LEVELS, lambda: setattr(bench, "_removed", True))


@contextmanager
def serial_gauge(folder):
    with closing(FarGauge(folder / "COM3", {b"1": b"01A-001.2340\r"})) as far:
        channel = SerialChannel(
            kind="serial", unit="mm", port=far.port, format="mitutoyo", interval="25 s", max_age="30 s"
        )
        with closing(DRIVERS["serial"].open_gauges({"DIAL": channel})) as gauges:
            yield GaugeCase(gauges, "DIAL", -1.234, far.close)


# A driver in the table has its case under the same name.
CLOCKED_CASES = {
    "ni": ni_double,
    "named ni device": ni_device,
    "virtual rig": virtual_rig,
    "virtual bench": virtual_bench,
}
GAUGE_CASES = {"serial": serial_gauge}
