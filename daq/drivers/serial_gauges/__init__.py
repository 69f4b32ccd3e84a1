"""Digital calipers and indicators on serial ports."""

from collections.abc import Iterator, Mapping, Sequence

from daq.channels import SerialChannel
from daq.drivers.driver import GaugeDriver
from daq.drivers.gauges import GaugeSource
from daq.drivers.serial_gauges.formats import Gauge
from daq.drivers.serial_gauges.port import Port
from daq.errors import InputError, Problem


class SerialGauges:
    """Serves as `GaugeSource`."""

    def __init__(self, ports: Sequence[Port]) -> None:
        self._ports = ports

    def start(self) -> None:
        for port in self._ports:
            port.start()

    def fresh(self) -> dict[str, tuple[float, float]]:
        return {name: reading for port in self._ports for name, reading in port.fresh().items()}

    def troubles(self) -> dict[str, str]:
        return {name: text for port in self._ports for name, text in port.troubles().items()}

    def close(self) -> None:
        for port in self._ports:
            port.stop()
        for port in self._ports:
            port.join()


def _by_port(channels: Mapping[str, SerialChannel]) -> list[list[Gauge]]:
    ports: dict[str, list[Gauge]] = {}
    for name, channel in channels.items():
        if channel.port:
            ports.setdefault(channel.port.casefold(), []).append(Gauge(name, channel))
    return list(ports.values())


def port_problems(channels: Mapping[str, SerialChannel]) -> Iterator[Problem]:
    """Find gauges that have no port, or that could be mistaken for each other on one."""
    for name, channel in channels.items():
        if not channel.port:
            yield Problem(f"channels.{name}.port", 'is missing; name the serial port, such as "COM3"')
    for gauges in _by_port(channels):
        addresses = [gauge.channel.address for gauge in gauges]
        for gauge in gauges if len(gauges) > 1 else ():
            if gauge.channel.address is None or addresses.count(gauge.channel.address) > 1:
                yield Problem(f"channels.{gauge.name}.address", "gauges on one port each need their own")
            if gauge.line != gauges[0].line:
                yield Problem(f"channels.{gauge.name}", f"its port settings differ from {gauges[0].name}'s")


def open_gauges(channels: Mapping[str, SerialChannel]) -> GaugeSource:
    """A port that cannot be opened is a trouble, not an error: it is tried again until it can."""
    if problems := list(port_problems(channels)):
        raise InputError("\n".join(map(str, problems)))
    return SerialGauges([Port(gauges[0].channel.port or "", gauges) for gauges in _by_port(channels)])


SERIAL = GaugeDriver(SerialChannel, port_problems, open_gauges)
