"""NI-DAQmx's errors in the lab's words, with what to do about each."""

from nidaqmx.errors import DaqError, DaqNotFoundError, DaqNotSupportedError, Error, RpcError

UNDERFLOWS = (-200290, -200621, -200016, -200018)
# After each of these the inputs can start again, with a gap.
OVERFLOWS = {
    -200279: "the input buffer overflowed",
    -200361: "the device's own memory overflowed",
    -200010: "the device's own memory overflowed",
    -200714: "the link to the device was too slow; give it a USB port or a network link of its own",
}

PRESSURE_OFF = "Turn the pressure off first: the output may have dropped to 0 V, or may do so on reconnecting"
_REMOVED = f"the device was removed or cannot be reached. {PRESSURE_OFF}. Then check its cable and power"
_OFF_NETWORK = (
    f"the network chassis does not answer. {PRESSURE_OFF}. Then check its cable, its power and its address "
    "in NI MAX"
)
_MEANINGS = {
    **dict.fromkeys((-200045, -201003, -88705, -88708, -88709, -88710), _REMOVED),
    -50405: f"{_REMOVED}; it may need unplugging once",
    **dict.fromkeys((-201389, -201390, -201401, -201250, -201251, -201252, -201253), _OFF_NETWORK),
    **dict.fromkeys((-50801, -50802, -50803), _OFF_NETWORK),  # its connection was refused, aborted or reset
    -201388: "the network chassis is not reserved; with the pressure off, reserve it in NI MAX",
    **dict.fromkeys(
        (-201420, -201273),
        "another computer has reserved the network chassis; see that it runs no test, and release it there",
    ),
    **dict.fromkeys(UNDERFLOWS, "the output ran out of samples and stopped"),
    **OVERFLOWS,
    -50103: "another task has reserved it: close other runs and NI MAX test panels, or restart the gRPC "
    "server if a run crashed",
    -201133: "the module sets the direction of several lines at once (a 9401: lines 0 to 3, and 4 to 7), so "
    "put inputs and outputs in different groups, and close any other task on it",
    **dict.fromkeys((-201203, -201204), "the module has no such shunt"),
    -200576: 'the module has no cold-junction sensor; give its temperature, as cold_junction = "23 °C"',
}
NOT_LISTENING = (
    "See that it runs, and that the firewall lets its port through. As shipped it listens only on its own "
    'computer, at "[::1]": to reach it from another, set "address" to "[::]" in its server_config.json'
)


def explain(error: Error, server_advice: str = PRESSURE_OFF) -> str:
    if isinstance(error, DaqNotFoundError | DaqNotSupportedError):
        return (
            "the NI-DAQmx driver is not installed on this computer. Install it from ni.com, name an NI gRPC "
            "Device Server in acquisition.server, or rehearse with --simulate"
        )
    if isinstance(error, RpcError):
        return f"the NI gRPC Device Server does not answer ({error.description}). {server_advice}"
    text = " ".join(str(error).split())
    meaning = _MEANINGS.get(error.error_code) if isinstance(error, DaqError) else None
    return f"{meaning} (NI-DAQmx: {text})" if meaning else text


def error_code(error: BaseException | None) -> int | None:
    return error.error_code if isinstance(error, DaqError) else None
