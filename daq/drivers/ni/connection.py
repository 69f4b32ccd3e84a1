"""Reaching NI-DAQmx, here or on a gRPC Device Server."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, Self, TypeVar

import nidaqmx
from nidaqmx.constants import TaskMode
from nidaqmx.errors import Error, RpcError
from nidaqmx.system import System

from daq.drivers.ni.advice import NOT_LISTENING, explain
from daq.errors import DeviceError, suggest

_T = TypeVar("_T")

_CALL_SECONDS = 20.0  # nidaqmx sets no deadline, so a server that falls silent would hang the runner
_SERVER_GONE = ("UNAVAILABLE", "DEADLINE_EXCEEDED")


@contextmanager
def device_errors(place: str = "") -> Iterator[None]:
    """Raise DeviceError for all that nidaqmx raises. A lost server or driver is not a DaqError."""
    try:
        yield
    except Error as error:
        raise DeviceError(f"{place}: {explain(error)}" if place else explain(error)) from error


def if_supported(ask: Callable[[], _T]) -> _T | None:
    """Use a property that not every device, driver or server has. Only a lost server is an error."""
    try:
        return ask()
    except RpcError as error:
        if error.rpc_code.name in _SERVER_GONE:
            raise
    except (Error, ValueError):  # the latter for a value that nidaqmx has no name for
        pass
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
        self._tasks: list[nidaqmx.Task] = []
        with ExitStack() as on_failure, device_errors(server or ""):
            self._options = _grpc_options(server, on_failure) if server else None
            try:
                self.system = System.remote(self._options) if server else System.local()
                self.device_names: list[str] = self.system.devices.device_names
            except RpcError as error:
                raise DeviceError(f"{server}: {explain(error, NOT_LISTENING)}") from error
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
        self._tasks.append(nidaqmx.Task(grpc_options=self._options))
        return self._tasks[-1]

    def discard(self, task: nidaqmx.Task) -> None:
        self._tasks = [kept for kept in self._tasks if kept is not task]
        with suppress(Error):  # the device or the server may be gone
            task.close()

    def close(self) -> None:
        with self._closing:
            while self._tasks:
                self.discard(self._tasks[-1])
