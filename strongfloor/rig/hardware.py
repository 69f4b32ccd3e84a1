"""Opening the real rig that a plan describes, and trying it out without moving anything."""

import math
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing
from typing import NamedTuple

import numpy as np

from daq.channels import HandChannel, VoltageChannel
from daq.drivers.base import Camera, DeviceInputs, Outputs
from daq.drivers.gauges import GaugeSource
from daq.drivers.table import input_problems, open_inputs
from daq.errors import DeviceError, Problem
from daq.health import channel_health
from strongfloor.plan import Plan, PlanError
from strongfloor.rig.rig import Rig

_NEEDED_TO_COMMAND = {
    "outputs": 'name the analog output, such as "cDAQ1Mod8/ao0"',
    "travel_per_volt": "give the travel for one volt, as the controller's span sets it",
    "stroke": "give the actuator's stroke, end to end",
    "command_channels": "wire an input across each output, so that the command starts without a step",
    "heartbeat": 'name the line to the interlock\'s timer relay, such as "cDAQ1Mod7/port0/line0"',
}
_TRIAL_SECONDS = 2.0
_SHORTEST_SAFE_BLOCK = 0.1


class RealRig(Rig):
    """`camera` is the command output's line, or in follow mode one of its own."""

    inputs: DeviceInputs

    def __init__(
        self,
        plan: Plan,
        inputs: DeviceInputs,
        outputs: Outputs | None,
        serial: GaugeSource | None,
        camera: Camera | None,
    ) -> None:
        super().__init__(plan, inputs, outputs, serial)
        self.camera = camera or outputs

    @property
    def delay(self) -> float:
        return self.inputs.delay

    def close(self) -> None:
        with ExitStack() as stack:
            stack.callback(super().close)
            if self.camera:
                stack.callback(self.camera.close)


def wiring_problems(plan: Plan) -> Iterator[Problem]:
    """Find what a rehearsal can do without, and a real run cannot."""
    yield from input_problems(plan.channels)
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


class ChannelTrial(NamedTuple):
    name: str
    reading: float  # NaN where there is none
    unit: str
    health: str


class Trial(NamedTuple):
    """What a few seconds of reading showed."""

    simulated: bool
    rate: float
    device_rate: float
    delay: float
    channels: list[ChannelTrial]
    warnings: list[Problem]


def try_hardware(plan: Plan) -> Trial:
    """Build every task and read the inputs for a moment. No output is started or written."""
    with closing(open_real_rig(plan)) as rig:
        rig.start()
        blocks = []
        while rig.time < _TRIAL_SECONDS:
            blocks.append(block := rig.read())
            if block.cause:
                raise DeviceError(f"the inputs: {block.cause}")
        heard, troubles = _hear_gauges(rig)
    channels = []
    for (name, channel), raw in zip(
        plan.channels.items(), np.hstack([block.values for block in blocks]), strict=False
    ):
        if not isinstance(channel, HandChannel):
            read = np.array([heard[name]]) if name in heard else raw.astype(np.float64)
            health = channel_health(channel, read)
            # A good read-back may well be one steady value.
            health = "ok" if health == "dead" and name in plan.actuator.command_channels else health
            channels.append(ChannelTrial(name, float(read[-1]), channel.raw_unit, health))
    warnings = list(_input_warnings(plan, rig.inputs)) + [
        Problem(f"channels.{channel.name}", troubles.get(channel.name, channel.health))
        for channel in channels
        if channel.health != "ok" or channel.name in troubles
    ]
    inputs = rig.inputs
    return Trial(inputs.simulated, inputs.rate, inputs.device_rate, inputs.delay, channels, warnings)


def _hear_gauges(rig: Rig) -> tuple[dict[str, float], dict[str, str]]:
    """Wait until each serial gauge has given a reading or a trouble, which takes at most its `max_age`."""
    heard = {name: rig.gauges.latest(name) for name in rig.gauges.names if name not in rig.hand_read}
    while rig.serial:
        troubles = dict(rig.serial.troubles())
        heard |= {name: value for name, (value, _) in rig.serial.fresh().items()}
        if all(name in troubles or not math.isnan(value) for name, value in heard.items()):
            return heard, troubles
        time.sleep(0.05)
    return {}, {}


def _input_warnings(plan: Plan, inputs: DeviceInputs) -> Iterator[Problem]:
    yield from (Problem("channels", warning) for warning in inputs.warnings)
    if inputs.simulated:
        yield Problem("channels", "a device is simulated in NI MAX, so a run would be marked simulated")
    if not math.isclose(inputs.rate, plan.acquisition.rate):
        yield Problem(
            "acquisition.rate", f"the modules cannot give it exactly; they will give {inputs.rate:g} Hz"
        )
    if (
        plan.actuator.mode == "command"
        and plan.acquisition.block_samples / inputs.rate < 0.99 * _SHORTEST_SAFE_BLOCK
    ):
        yield Problem("acquisition.block", "is so short that a hiccup of the computer may starve the output")
