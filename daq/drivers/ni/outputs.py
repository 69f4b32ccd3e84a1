"""NI outputs: the analog command with its heartbeat, and the camera's line."""

from collections.abc import Sequence
from contextlib import ExitStack

from daq.actuator import Actuator
from daq.drivers.base import Progress
from daq.drivers.ni.connection import Connection, device_errors
from daq.drivers.ni.lines import Line, Shutter
from daq.drivers.ni.modules import clocks_its_output
from daq.drivers.ni.stream import CommandStream
from daq.errors import DeviceError

# By which an input and an output module may disagree. A 9263 alone may be 80 mV off (unconfirmed), and
# gain errors add to that.
_READ_BACK_VOLTS = 0.15


def _all_simulated(connection: Connection, terminals: dict[str, Sequence[str]]) -> bool:
    found = []
    for key, listed in terminals.items():
        try:
            with device_errors():
                found += [connection.device(terminal).is_simulated for terminal in listed]
        except DeviceError as error:
            raise DeviceError(f"actuator.{key}: {error}") from error
    return all(found)


def _refuse_unclocked(connection: Connection, terminals: Sequence[str]) -> None:
    with device_errors("actuator.outputs"):
        for device in map(connection.device, terminals):
            if not clocks_its_output(device):
                raise DeviceError(
                    f"actuator.outputs: {device.name} ({device.product_type}) has no clocked output, so the "
                    'command would move in steps. Use an NI 9263 or the like, or set mode = "follow"'
                )


class _Tasks:
    """The output tasks, reserved and not started."""

    def __init__(self, actuator: Actuator, server: str | None, block_seconds: float) -> None:
        heartbeat, camera = actuator.heartbeat or "", actuator.camera
        with ExitStack() as stack:
            connection = stack.enter_context(Connection(server))
            self.simulated = _all_simulated(
                connection,
                {"outputs": actuator.outputs, "heartbeat": [heartbeat], "camera": [camera] if camera else []},
            )
            _refuse_unclocked(connection, actuator.outputs)
            self.heartbeat = Line(connection, heartbeat, "actuator.heartbeat")
            self.shutter = Shutter(connection, camera) if camera else None
            if self.shutter:
                stack.callback(self.shutter.finish)
            self.stream = CommandStream(connection, actuator, block_seconds)
            stack.callback(self.stream.stop)
            self.close = stack.pop_all().close


class NiOutputs:
    """Serves as `DeviceOutputs`. It tries its tasks out when made, and holds them from `start` to `close`."""

    def __init__(self, actuator: Actuator, server: str | None, block_seconds: float) -> None:
        assert actuator.travel_per_volt and actuator.stroke and actuator.outputs and actuator.heartbeat
        self._per_volt, self._settings = actuator.travel_per_volt, (actuator, server, block_seconds)
        # The caller's last command may be one block beyond what a failing output took.
        self._leeway = _READ_BACK_VOLTS + actuator.max_rate * block_seconds / abs(self._per_volt)
        trial = _Tasks(*self._settings)
        trial.close()
        self.simulated = trial.simulated
        self._tasks: _Tasks | None = None
        self._left_between: list[tuple[float, float]] = []  # the volts of each output, once it has run
        self.left_at: list[float] | None = None

    def _running(self) -> _Tasks:
        if self._tasks is None:
            raise DeviceError("the command output is off")
        return self._tasks

    def start(self, commands: Sequence[float]) -> None:
        self.close()
        volts = [command / self._per_volt for command in commands]
        for measured, (low, high) in zip(volts, self._left_between, strict=False):
            if not low - self._leeway <= measured <= high + self._leeway:
                raise DeviceError(
                    f"the command reads back as {measured:.2f} V, but was left near {high:.2f} V, "
                    "so a start could be a step. With the pressure off, measure the output with a meter, and "
                    "check the wiring of actuator.command_channels"
                )
        with ExitStack() as on_failure:
            on_failure.callback(self.close)
            self._tasks = _Tasks(*self._settings)
            if self._tasks.simulated != self.simulated:
                raise DeviceError("the output devices are no longer those that the run began with")
            present = self.left_at and [command / self._per_volt for command in self.left_at]
            self._tasks.stream.start(volts, present)
            on_failure.pop_all()

    def forget_level(self) -> None:
        self.close()
        self._left_between, self.left_at = [], None

    def progress(self) -> Progress:
        return self._running().stream.progress()

    def ramp(self, commands: Sequence[float], seconds: float) -> None:
        self._running().stream.ramp([command / self._per_volt for command in commands], seconds)

    def heartbeat(self) -> None:
        tasks = self._running()
        tasks.stream.check()
        tasks.heartbeat.set(not tasks.heartbeat.is_high)

    def pulse(self) -> None:
        if shutter := self._running().shutter:
            shutter.pulse()

    def close(self) -> None:
        tasks, self._tasks = self._tasks, None
        if tasks:
            tasks.close()
            stream = tasks.stream
            if stream.lost_link:
                self.forget_level()
            elif stream.recent.size:
                self._left_between = [(row.min(), row.max()) for row in stream.recent]
                self.left_at = stream.stopped_at and [volts * self._per_volt for volts in stream.stopped_at]


class NiCamera:
    """Serves as `Camera`, where the lab drives the actuator and there is no command output."""

    def __init__(self, terminal: str, server: str | None) -> None:
        with ExitStack() as stack:
            self._shutter = Shutter(stack.enter_context(Connection(server)), terminal)
            stack.callback(self._shutter.finish)
            self._closing = stack.pop_all()

    def pulse(self) -> None:
        self._shutter.pulse()

    def close(self) -> None:
        self._closing.close()
