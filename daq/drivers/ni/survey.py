"""Listing the chassis and modules that NI-DAQmx knows."""

from typing import Any, NamedTuple

from daq.drivers.ni.connection import Connection, device_errors, if_supported


class Found(NamedTuple):
    """A chassis, module or board. What it will not tell, as when unplugged, is None or empty."""

    name: str
    product: str | None
    serial_number: str | None
    simulated: bool | None
    chassis: str | None
    slot: int | None
    inputs: list[str]
    outputs: list[str]
    lines: list[str]


def _describe(device: Any) -> Found:
    serial_number = if_supported(lambda: device.serial_num)
    return Found(
        device.name,
        if_supported(lambda: device.product_type),
        f"{serial_number:08X}" if serial_number else None,  # as on its label
        if_supported(lambda: device.is_simulated),
        if_supported(lambda: device.compact_daq_chassis_device.name) or None,
        if_supported(lambda: device.compact_daq_slot_num),
        if_supported(lambda: device.ai_physical_chans.channel_names) or [],
        if_supported(lambda: device.ao_physical_chans.channel_names) or [],
        if_supported(lambda: device.do_lines.channel_names)
        or if_supported(lambda: device.di_lines.channel_names)
        or [],
    )


def survey(server: str | None) -> tuple[str, list[Found]]:
    """Give the driver's version and its devices, each chassis before its modules."""
    with Connection(server) as connection, device_errors():
        version = ".".join(map(str, connection.system.driver_version))
        found = [_describe(device) for device in connection.system.devices]
    return version, sorted(found, key=lambda device: (device.chassis or device.name, device.slot or 0))
