"""Trying a real rig out without moving anything."""

import math
import time
from collections.abc import Iterator
from contextlib import closing
from typing import NamedTuple

import numpy as np

from daq.arrays import Array
from daq.channels import HandChannel
from daq.drivers.base import ChannelFacts, DeviceInputs, Skew
from daq.errors import DeviceError, Problem
from daq.health import channel_health
from strongfloor.plan import Plan
from strongfloor.rig.hardware import RealRig, open_real_rig
from strongfloor.rig.rig import Rig

_TRIAL_SECONDS = 2.0
_SHORTEST_SAFE_BLOCK = 0.1
_SCAN_ALLOWANCE = 1.5  # a module that takes this many times its known scan is not the module that we know


class ChannelTrial(NamedTuple):
    name: str
    reading: float  # NaN where there is none
    unit: str
    health: str
    terminal: str | None  # the mode that the module took


class Trial(NamedTuple):
    """What a few seconds of reading showed."""

    simulated: bool
    rate: float
    device_rate: float
    delay: float
    channels: list[ChannelTrial]
    skews: list[Skew]
    warnings: list[Problem]


def listen(rig: Rig, seconds: float) -> Array:
    """Read for so long, and give the raw samples shaped (columns, n)."""
    blocks, until = [], rig.time + seconds
    while rig.time < until:
        blocks.append(block := rig.read())
        if block.cause:
            raise DeviceError(f"the inputs: {block.cause}")
    return np.hstack([block.values for block in blocks]).astype(np.float64)


def try_hardware(plan: Plan) -> Trial:
    """Build every task and read the inputs for a moment. No output is started or written."""
    with closing(open_real_rig(plan)) as rig:
        rig.start()
        return judge_trial(plan, rig, listen(rig, _TRIAL_SECONDS))


def uncounted_scans(plan: Plan, inputs: DeviceInputs) -> dict[str, float]:
    """Give the seconds between new values, where a module is seen to be slower than the driver allows for."""
    return {
        name: seconds
        for name, seconds in inputs.refresh_seconds().items()
        if seconds > _SCAN_ALLOWANCE * inputs.facts[name].scan_seconds
        and plan.channels[name].kind != "thermocouple"
    }


def judge_trial(plan: Plan, rig: RealRig, samples: Array) -> Trial:
    inputs, channels = rig.inputs, []
    heard, troubles = _hear_gauges(rig)
    for (name, channel), raw in zip(plan.channels.items(), samples, strict=False):
        if not isinstance(channel, HandChannel):
            read = np.array([heard[name]]) if name in heard else raw
            health = channel_health(channel, read)
            # A good read-back may well be one steady value.
            health = "ok" if health == "dead" and name in plan.actuator.command_channels else health
            terminal = inputs.facts.get(name, ChannelFacts("")).terminal
            channels.append(ChannelTrial(name, float(read[-1]), channel.raw_unit, health, terminal))
    warnings = list(_input_warnings(plan, inputs)) + [
        Problem(f"channels.{channel.name}", troubles.get(channel.name, channel.health))
        for channel in channels
        if channel.health != "ok" or channel.name in troubles
    ]
    slow = uncounted_scans(plan, inputs)
    for module, seconds in {inputs.facts[name].module: seconds for name, seconds in slow.items()}.items():
        text = f"{module} was seen to give a new value only every {seconds:.3g} s, so its channels lag"
        warnings.append(Problem("channels", text))
    delay = inputs.delay + max(slow.values(), default=0.0)
    return Trial(inputs.simulated, inputs.rate, inputs.device_rate, delay, channels, inputs.skews(), warnings)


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
