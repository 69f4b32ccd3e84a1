"""Reaching NI-DAQmx, here or on a gRPC Device Server, and putting its errors into the lab's words."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, Self, TypeVar

import nidaqmx
from nidaqmx.constants import TaskMode
from nidaqmx.errors import DaqError, DaqNotFoundError, DaqNotSupportedError, Error, RpcError
from nidaqmx.system import System

from daq.errors import DeviceError, suggest

_T = TypeVar("_T")

_CALL_SECONDS = 20.0  # nidaqmx sets no deadline, so a server that falls silent would hang the runner
_REMOVED = "the device was removed or cannot be reached; check its cable and power"
_UNDERFLOW = "the output ran out of samples and stopped"
_MEANINGS = {
    **dict.fromkeys((-200045, -201003, -88705, -88708, -88709, -88710), _REMOVED),
    -50405: f"{_REMOVED}, and plug it in again",
    **dict.fromkeys((-200290, -200621, -200016, -200018), _UNDERFLOW),
    -50103: "another task has reserved it: close other runs and NI MAX test panels, or restart the gRPC "
    "server if a run crashed",
    **dict.fromkeys((-201203, -201204), "the module has no such shunt"),
}


def explain(error: Error) -> str:
    if isinstance(error, DaqNotFoundError | DaqNotSupportedError):
        return (
            "the NI-DAQmx driver is not installed on this computer. Install it from ni.com, name an NI gRPC "
            "Device Server in acquisition.server, or rehearse with --simulate"
        )
    if isinstance(error, RpcError):
        return f"the NI gRPC Device Server does not answer ({error.description})"
    text = " ".join(str(error).split())
    meaning = _MEANINGS.get(error.error_code) if isinstance(error, DaqError) else None
    return f"{meaning} (NI-DAQmx: {text})" if meaning else text


@contextmanager
def device_errors(place: str = "") -> Iterator[None]:
    """Raise DeviceError for all that nidaqmx raises. A lost server or driver is not a DaqError."""
    try:
        yield
    except Error as error:
        raise DeviceError(f"{place}: {explain(error)}" if place else explain(error)) from error


def if_supported(ask: Callable[[], _T]) -> _T | None:
    """Use a property that not every device has."""
    try:
        return ask()
    except DaqError:
        return None


def device_of(terminal: str) -> str:
    return terminal.lstrip("/").partition("/")[0]


def reserve(task: nidaqmx.Task) -> None:
    """Have the driver check every setting and claim the hardware. No output changes."""
    task.control(TaskMode.TASK_VERIFY)
    task.control(TaskMode.TASK_RESERVE)


def _grpc_options(server: str, closing: ExitStack) -> Any:
    import grpc

    class Deadline(grpc.UnaryUnaryClientInterceptor):  # type: ignore[misc]
        def intercept_unary_unary(self, call: Any, details: Any, request: Any) -> Any:
            seconds = _CALL_SECONDS + getattr(request, "timeout", 0.0)
            return call(details._replace(timeout=seconds), request)

    # The default limit of 4 MiB a message is less than a backlog of many channels.
    options = [("grpc.max_receive_message_length", -1), ("grpc.enable_http_proxy", 0)]
    channel = closing.enter_context(grpc.insecure_channel(server, options))
    return nidaqmx.GrpcSessionOptions(grpc.intercept_channel(channel, Deadline()), "")


class Connection:
    """Owns the tasks made through it. It never resets a device, which would step every output to 0 V."""

    def __init__(self, server: str | None) -> None:
        with ExitStack() as on_failure, device_errors(server or ""):
            self._options = _grpc_options(server, on_failure) if server else None
            self.system = System.remote(self._options) if server else System.local()
            self.device_names: list[str] = self.system.devices.device_names
            self._closing = on_failure.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def device(self, terminal: str) -> Any:
        """Find the module that a terminal such as "cDAQ1Mod1/ai0" is on."""
        name = device_of(terminal)
        for known in self.device_names:
            if known.casefold() == name.casefold():
                return self.system.devices[known]
        raise DeviceError(
            f'there is no device "{name}"{suggest(name, self.device_names)} (see `strongfloor devices`)'
        )

    def task(self) -> nidaqmx.Task:
        task = nidaqmx.Task(grpc_options=self._options)
        self._closing.callback(_clear, task)
        return task

    def close(self) -> None:
        self._closing.close()


def _clear(task: nidaqmx.Task) -> None:
    with suppress(Error):  # the device or the server may be gone
        task.close()
