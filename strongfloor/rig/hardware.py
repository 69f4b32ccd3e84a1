"""Opening the real rig that a plan describes."""

import math
from collections.abc import Iterator
from contextlib import ExitStack, closing

from daq.channels import DigitalChannel, VoltageChannel
from daq.drivers.base import Camera, DeviceInputs, DeviceOutputs
from daq.drivers.gauges import GaugeSource
from daq.drivers.table import input_problems, open_inputs
from daq.errors import Problem
from strongfloor.plan import Plan, PlanError
from strongfloor.rig.rig import Rig

_NEEDED_TO_COMMAND = {
    "outputs": 'name the analog output, such as "cDAQ1Mod8/ao0"',
    "travel_per_volt": "give the travel for one volt, as the controller's span sets it",
    "stroke": "give the actuator's stroke, end to end",
    "command_channels": "wire an input across each output, so that the command starts without a step",
    "heartbeat": 'name the line to the interlock\'s timer relay, such as "cDAQ1Mod7/port0/line0"',
}


class RealRig(Rig):
    """`camera` is the command output's line, or in follow mode one of its own."""

    inputs: DeviceInputs
    outputs: DeviceOutputs | None

    def __init__(
        self,
        plan: Plan,
        inputs: DeviceInputs,
        outputs: DeviceOutputs | None,
        serial: GaugeSource | None,
        camera: Camera | None,
    ) -> None:
        super().__init__(plan, inputs, outputs, serial)
        self.camera = camera or outputs

    @property
    def delay(self) -> float:
        return self.inputs.delay

    @property
    def output_left_at(self) -> list[float] | None:
        return self.outputs.left_at if self.outputs else None

    def forget_output_level(self) -> None:
        if self.outputs:
            self.outputs.forget_level()

    def notes(self) -> list[str]:
        return [*self.inputs.warnings, *map(str, self.inputs.skews())]

    def close(self) -> None:
        with ExitStack() as stack:
            stack.callback(super().close)
            if self.camera:
                stack.callback(self.camera.close)


def wiring_problems(plan: Plan) -> Iterator[Problem]:
    """Find what a rehearsal can do without, and a real run cannot."""
    yield from input_problems(plan.channels)
    written = {
        (line or "").lstrip("/").casefold() for line in (plan.actuator.heartbeat, plan.actuator.camera)
    }
    for name, channel in plan.channels.items():
        if (
            isinstance(channel, DigitalChannel)
            and channel.input
            and channel.input.lstrip("/").casefold() in written
        ):
            yield Problem(f"channels.{name}.input", "is the heartbeat's line or the camera's")
    if plan.actuator.mode == "command":
        for key, advice in _NEEDED_TO_COMMAND.items():
            if not getattr(plan.actuator, key):
                yield Problem(f"actuator.{key}", f'is missing; {advice} (or set mode = "follow")')
        yield from _read_back_problems(plan)


def _read_back_problems(plan: Plan) -> Iterator[Problem]:
    """The output starts at what these read. Unless they undo `travel_per_volt` exactly, that is a step."""
    per_volt = plan.actuator.travel_per_volt
    for name in plan.actuator.command_channels:
        channel, key = plan.channels.get(name), f"channels.{name}"
        if not isinstance(channel, VoltageChannel) or channel.sensor or channel.zero or not channel.scale:
            yield Problem(
                key, "reads the command back, so it must be a voltage with a scale, and no sensor or zero"
            )
            continue
        slope = channel.scale.measured.value / channel.scale.reading.value
        if per_volt and not math.isclose(slope, per_volt, rel_tol=1e-4):
            wanted = f"{plan.units.text(per_volt, 'length')} per V"
            yield Problem(
                f"{key}.scale", f"must be actuator.travel_per_volt, {wanted}, or the command would step"
            )


def open_real_rig(plan: Plan) -> RealRig:
    """Build every task, and start none. Nothing moves."""
    if problems := list(wiring_problems(plan)):
        raise PlanError(plan.path, problems)
    actuator, acquisition, outputs, camera = plan.actuator, plan.acquisition, None, None
    with ExitStack() as on_failure:
        inputs = on_failure.enter_context(closing(open_inputs(plan.channels, acquisition)))
        if actuator.mode == "command":
            block_seconds = acquisition.block_samples / inputs.clocked.rate
            outputs = inputs.driver.open_outputs(actuator, acquisition, block_seconds)
        elif actuator.camera:
            camera = inputs.driver.open_camera(actuator.camera, acquisition)
            on_failure.callback(camera.close)
        rig = RealRig(plan, inputs.clocked, outputs, inputs.gauges, camera)
        on_failure.pop_all()
    return rig
