"""The table of hardware drivers, and the one way in which the runner and the bench open them.

The virtual rig and bench are not listed: they are built only on request, so they can never be a fallback.
"""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass
from typing import Any

from daq.channels import Acquisition, Channel
from daq.drivers.base import DeviceInputs
from daq.drivers.driver import ClockedDriver, GaugeDriver
from daq.drivers.gauges import GaugeSource, JoinedGauges
from daq.drivers.ni.driver import NI
from daq.drivers.serial_gauges import SERIAL
from daq.errors import InputError, Problem

DRIVERS: dict[str, ClockedDriver[Any] | GaugeDriver[Any]] = {
    "ni": NI,
    "serial": SERIAL,
}


@dataclass(frozen=True)
class OpenInputs:
    """Inputs that are reserved and not yet started."""

    driver: ClockedDriver[Any]  # its clock times the record, and it opens the outputs
    clocked: DeviceInputs
    gauges: GaugeSource | None

    def close(self) -> None:
        with ExitStack() as stack:
            if self.gauges:
                stack.callback(self.gauges.close)
            self.clocked.close()


def _clocked_drivers(channels: Mapping[str, Channel]) -> list[ClockedDriver[Any]]:
    used = [driver for driver in DRIVERS.values() if driver.select(channels)]
    return [driver for driver in used if isinstance(driver, ClockedDriver)]


def input_problems(channels: Mapping[str, Channel]) -> Iterator[Problem]:
    """Find the wiring that the plan leaves out or gets wrong, without touching any device."""
    if not _clocked_drivers(channels):
        yield Problem("channels", "at least one must be on an NI module, whose clock times the record")
    for driver in DRIVERS.values():
        yield from driver.find_problems(driver.select(channels))


def open_inputs(channels: Mapping[str, Channel], acquisition: Acquisition) -> OpenInputs:
    """Open every channel with its driver, and start none. Hand-read gauges have no driver."""
    clocked_drivers = _clocked_drivers(channels)
    if not clocked_drivers:
        raise InputError("channels: there is no NI channel, and their clock times the record")
    if len(clocked_drivers) > 1:
        raise InputError("channels: they are on the devices of several drivers, which share no sample clock")
    (clock,) = clocked_drivers
    with ExitStack() as on_failure:
        clocked = on_failure.enter_context(closing(clock.open_inputs(clock.select(channels), acquisition)))
        sources = [
            on_failure.enter_context(closing(driver.open_gauges(driver.select(channels))))
            for driver in DRIVERS.values()
            if isinstance(driver, GaugeDriver) and driver.select(channels)
        ]
        on_failure.pop_all()
    return OpenInputs(clock, clocked, JoinedGauges(sources) if sources else None)
