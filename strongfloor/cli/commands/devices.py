"""`strongfloor devices`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from strongfloor.cli.output import JsonFlag, print_json, print_table

if TYPE_CHECKING:
    from daq.drivers.ni.survey import Found


def _span(terminals: Sequence[str]) -> str:
    ends = [terminal.partition("/")[2] for terminal in [*terminals[:1], *terminals[1:][-1:]]]
    return " to ".join(ends)


def _print_devices(found: Sequence["Found"]) -> None:
    rows = [
        [
            f"  {device.name}" if device.chassis else device.name,
            (device.product or "(does not answer)") + (" (simulated)" if device.simulated else ""),
            str(device.slot or ""),
            device.serial_number or "",
            ", ".join(_span(listed) for listed in (device.inputs, device.outputs, device.lines) if listed),
        ]
        for device in found
    ]
    print_table(["Device", "Product", "Slot", "Serial number", "Terminals"], rows)


def devices(
    server: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="Ask an NI gRPC Device Server for its devices.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """List NI chassis and modules, and this computer's serial ports."""
    from serial.tools.list_ports import comports

    from daq.channels import host_and_port
    from daq.drivers.ni.survey import survey
    from daq.errors import DeviceError

    version, found, problem = None, list["Found"](), None
    try:
        version, found = survey(None if server is None else host_and_port(server))
    except DeviceError as error:
        if server:
            raise
        problem = str(error)  # a computer with no driver still has serial ports to list
    ports = [{"port": port.device, "description": port.description} for port in sorted(comports())]
    if as_json:
        listed = [device._asdict() for device in found]
        print_json({"driver": version, "problem": problem, "devices": listed, "serial_ports": ports})
        return
    if problem:
        print(f"No NI devices: {problem}")
    else:
        print(f"NI-DAQmx {version}" if found else f"NI-DAQmx {version}: no devices")
    if found:
        _print_devices(found)
    print("" if ports else "\nNo serial ports.")
    if ports:
        print_table(["Serial port", "Description"], [list(port.values()) for port in ports])


def register(app: typer.Typer) -> None:
    app.command()(devices)
