"""Building the one input task that holds every analog channel, and choosing its rate."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from nidaqmx.constants import (
    AcquisitionType,
    ADCTimingMode,
    BridgeConfiguration,
    BridgeUnits,
    ExcitationSource,
    TerminalConfiguration,
    VoltageUnits,
)

from daq.arrays import Array
from daq.channels import Acquisition, AnalogChannel, BridgeChannel, StrainChannel, VoltageChannel
from daq.drivers.ni.connection import Connection, device_errors, if_supported, reserve
from daq.drivers.ni.decimation import Decimator, averaging_weights
from daq.drivers.ni.modules import SLOW_MODULE, SLOW_MODULE_RATE, filter_delay, model_of
from daq.errors import DeviceError

_OVERSAMPLED = 1000.0  # S/s: enough to average mains hum away, and to keep delta-sigma delays short
_BUFFER_SECONDS = 60
_TERMINALS = {
    "default": TerminalConfiguration.DEFAULT,
    "differential": TerminalConfiguration.DIFF,
    "rse": TerminalConfiguration.RSE,
    "nrse": TerminalConfiguration.NRSE,
    "pseudo-differential": TerminalConfiguration.PSEUDO_DIFF,
}
_BRIDGES = {
    "quarter": BridgeConfiguration.QUARTER_BRIDGE,
    "half": BridgeConfiguration.HALF_BRIDGE,
    "full": BridgeConfiguration.FULL_BRIDGE,
}


class _Module:
    """What a module says of itself, asked once."""

    def __init__(self, device: Any) -> None:
        self.name, self.product = device.name, device.product_type
        self.model, self.simulated = model_of(self.product), device.is_simulated
        self.chassis = if_supported(lambda: device.compact_daq_chassis_device.name)
        self.excitations = if_supported(lambda: device.ai_voltage_int_excit_discrete_vals) or []
        self.widest = {
            "V": max(if_supported(lambda: device.ai_voltage_rngs) or [math.inf]),
            "mV/V": 1e3 * max(if_supported(lambda: device.ai_bridge_rngs) or [math.inf]),
        }
        self._rate = if_supported(lambda: device.ai_max_single_chan_rate) or math.inf
        multiplexed = if_supported(lambda: device.ai_simultaneous_sampling_supported) is False
        self._shared_rate = (multiplexed and if_supported(lambda: device.ai_max_multi_chan_rate)) or math.inf

    def top_rate(self, channels: int) -> float:
        """Give the most new samples a second that each of so many channels gets."""
        if self.model == SLOW_MODULE:
            return SLOW_MODULE_RATE
        return min(self._rate, self._shared_rate / channels if channels > 1 else math.inf)

    def __str__(self) -> str:
        return f"{self.name} ({self.product})"


@dataclass(frozen=True)
class InputTask:
    """A task that is reserved and not yet started."""

    task: Any
    channels: Mapping[str, Any]  # nidaqmx's, by the plan's names
    device_rate: float
    decimator: Decimator
    simulated: bool
    warnings: tuple[str, ...]


def build_input_task(
    connection: Connection, channels: Mapping[str, AnalogChannel], acquisition: Acquisition
) -> InputTask:
    task = connection.task()
    added, modules = _add_channels(connection, task, channels)
    _refuse_slow_modules(Counter(modules.values()), acquisition.rate)
    chassis = sorted({module.chassis or module.name for module in modules.values()})
    try:
        with device_errors("the inputs"):
            rate, factor = _set_rate(task, acquisition.rate)
            task.in_stream.input_buf_size = 2 * math.ceil(
                max(_BUFFER_SECONDS, 10 * acquisition.block) * rate / 2
            )
            reserve(task)
    except DeviceError as error:
        if len(chassis) == 1:
            raise
        raise DeviceError(
            f"{error}. The channels are in {' and '.join(chassis)}, which must share one clock: link them "
            "with NI 9469 modules or a time-synchronised network, or move the modules into one chassis"
        ) from error
    delays = [filter_delay(added[name], modules[name].model, rate) for name in channels]
    rails = np.array([[added_channel.ai_min, added_channel.ai_max] for added_channel in added.values()])
    warnings = [
        f"{modules[name]}: {warning}" for name, (_, warning) in zip(channels, delays, strict=True) if warning
    ]
    limits = np.array([[channel.raw_limit] for channel in channels.values()])
    warnings += [
        f"{name} saturates at {high:g} {channel.raw_unit}, short of its input_range"
        for (name, channel), high, (limit,) in zip(channels.items(), rails[:, 1], limits, strict=True)
        if high < 0.999 * limit
    ]
    marks: Array = np.maximum(np.abs(rails), limits) * [-1, 1]
    weights = averaging_weights(factor, acquisition.block_samples)
    decimator = Decimator(factor, weights, [delay for delay, _ in delays], rails, marks)
    simulated = any(module.simulated for module in modules.values())
    return InputTask(task, added, rate, decimator, simulated, tuple(dict.fromkeys(warnings)))


def _add_channels(
    connection: Connection, task: Any, channels: Mapping[str, AnalogChannel]
) -> tuple[dict[str, Any], dict[str, _Module]]:
    """Add each channel, and report together all that are refused."""
    added, modules, refusals = {}, {}, dict[str, list[str]]()
    asked: dict[str, _Module] = {}
    for number, (name, channel) in enumerate(channels.items()):
        try:
            with device_errors():
                device = connection.device(channel.input or "")
                module = modules[name] = asked[device.name] = asked.get(device.name) or _Module(device)
                # The plan's names may hold commas, colons or letters that the driver cannot take.
                added[name] = _add_channel(task, f"channel{number}", channel, module)
        except DeviceError as error:
            refusals.setdefault(str(error), []).append(name)
    if refusals:
        raise DeviceError("\n".join(f"channels.{', '.join(names)}: {why}" for why, names in refusals.items()))
    return added, modules


def _add_channel(task: Any, name: str, channel: AnalogChannel, module: _Module) -> Any:
    terminal = channel.input or ""
    if ":" in terminal or "," in terminal:
        raise DeviceError(f'"{terminal}" is several inputs; a channel takes one')
    limit = min(channel.raw_limit or math.inf, module.widest[channel.raw_unit])
    common = {
        "physical_channel": terminal,
        "name_to_assign_to_channel": name,
        "min_val": -limit,
        "max_val": limit,
    }
    if isinstance(channel, VoltageChannel):
        added = task.ai_channels.add_ai_voltage_chan(
            **common, terminal_config=_TERMINALS[channel.terminal], units=VoltageUnits.VOLTS
        )
    else:
        assert isinstance(channel, BridgeChannel | StrainChannel)
        if module.excitations and not np.isclose(module.excitations, channel.excitation).any():
            offered = " or ".join(f"{volts:g} V" for volts in module.excitations)
            raise DeviceError(f"{module} excites at {offered}, not {channel.excitation:g} V; set excitation")
        added = task.ai_channels.add_ai_bridge_chan(
            **common,
            units=BridgeUnits.MILLIVOLTS_PER_VOLT,
            # A dummy gauge takes the place of the module's completion resistor.
            bridge_config=_BRIDGES[
                "half" if channel.bridge == "quarter-2" else channel.bridge.partition("-")[0]
            ],
            voltage_excit_source=ExcitationSource.INTERNAL,
            voltage_excit_val=channel.excitation,
            nominal_bridge_resistance=channel.resistance,
        )
    if module.model == SLOW_MODULE:
        added.ai_adc_timing_mode = ADCTimingMode.HIGH_SPEED  # its other modes would delay the limits
    return added


def _refuse_slow_modules(counts: Mapping[_Module, int], rate: float) -> None:
    for module, count in counts.items():
        if rate > (top := module.top_rate(count)) * (1 + 1e-9):
            raise DeviceError(
                f"acquisition.rate: with {count} in use, each channel of {module} gives at most {top:g} new "
                f"samples a second, not {rate:g}"
            )


def _set_rate(task: Any, wanted: float) -> tuple[float, int]:
    """Find a device rate that is a whole multiple of the plan's, or else the one that comes nearest."""

    def take(rate: float) -> float:
        task.timing.cfg_samp_clk_timing(
            rate=rate, sample_mode=AcquisitionType.CONTINUOUS, samps_per_chan=math.ceil(rate) + 1
        )
        return float(task.timing.samp_clk_rate)  # delta-sigma modules round up without a word

    def miss(rate: float) -> float:
        return abs(rate / max(round(rate / wanted), 1) / wanted - 1)

    taken = take(wanted)
    top = max(if_supported(lambda: task.timing.samp_clk_max_rate) or math.inf, taken)
    factor = max(math.floor(min(_OVERSAMPLED, top) / wanted), 1)
    offers = {factor * wanted: (taken := take(factor * wanted))}
    top = min(top, 2 * taken)
    while miss(taken) > 1e-9 and len(offers) < 40:
        factor = max(factor + 1, math.ceil(taken / wanted))
        if factor * wanted > top:
            break
        offers[factor * wanted] = taken = take(factor * wanted)
    # A faster clock is worth its data only if it is exact, or nearer by a good share.
    rate = take(min(offers, key=lambda asked: (miss(offers[asked]) > 1e-9, round(miss(offers[asked]), 2))))
    return rate, max(round(rate / wanted), 1)
