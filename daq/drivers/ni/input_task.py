"""Building the analog input tasks, one for each sample clock, and choosing their rates."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from nidaqmx.constants import AcquisitionType

from daq.arrays import Array
from daq.channels import Acquisition, AnalogChannel, ThermocoupleChannel
from daq.drivers.base import ChannelFacts, TerminalClash
from daq.drivers.ni.channel_kinds import AddedChannel, add_channel
from daq.drivers.ni.connection import Connection, device_errors, if_supported, reserve
from daq.drivers.ni.modules import Module
from daq.drivers.ni.terminals import check_terminals, read_terminal
from daq.errors import DeviceError

_OVERSAMPLED = 1000.0  # S/s: enough to average mains hum away, and to keep delta-sigma delays short
_BUFFER_SECONDS = 60
# How devices are grouped into tasks, when the driver refuses to have them all in one.
_GROUPINGS: tuple[Callable[[Module], str], ...] = (
    lambda module: module.housing,
    lambda module: module.chassis or module.name,
)


@dataclass(frozen=True)
class InputTask:
    """A task that is reserved and not yet started. Its channels go by the plan's names."""

    task: Any
    place: str  # its chassis or device
    channels: Mapping[str, AddedChannel]
    modules: Mapping[str, Module]
    facts: Mapping[str, ChannelFacts]
    rate: float
    factor: int  # its samples to one of the plan's
    delays: list[float]  # seconds by which each channel is to be shifted
    rails: Array  # shaped (channels, 2), in raw units
    warnings: tuple[str, ...]


def build_input_tasks(
    connection: Connection, channels: Mapping[str, AnalogChannel], acquisition: Acquisition
) -> list[InputTask]:
    """Give one task if the devices can share it, and otherwise several. The first has the first channel."""
    modules, refusals, asked = {}, dict[str, list[str]](), dict[str, Module]()
    for name, channel in channels.items():
        try:
            with device_errors():
                device = connection.device(channel.input or "")
                modules[name] = asked[device.name] = asked.get(device.name) or Module(device)
        except DeviceError as error:
            refusals.setdefault(str(error), []).append(name)
    try:
        tasks = _build_grouped(connection, {name: channels[name] for name in modules}, modules, acquisition)
    except DeviceError as error:
        if not refusals:
            raise
        raise DeviceError(f"{error}\n{_listed(refusals)}") from error
    if refusals:
        raise DeviceError(_listed(refusals))
    return tasks


def _listed(refusals: Mapping[str, list[str]]) -> str:
    return "\n".join(f"channels.{', '.join(names)}: {why}" for why, names in refusals.items())


def _build_grouped(
    connection: Connection,
    channels: Mapping[str, AnalogChannel],
    modules: Mapping[str, Module],
    acquisition: Acquisition,
) -> list[InputTask]:
    """Only the driver knows which devices can share a clock. A fault of another kind shows again apart."""
    if not channels:
        return []
    task = connection.task()
    try:
        return [_build(task, channels, {name: modules[name] for name in channels}, acquisition)]
    except DeviceError:
        connection.discard(task)
        groupings = ({name: group_of(modules[name]) for name in channels} for group_of in _GROUPINGS)
        groups = next((grouping for grouping in groupings if len(set(grouping.values())) > 1), None)
        if groups is None:
            raise
    tasks, failures = [], []
    for group in dict.fromkeys(groups.values()):
        own = {name: channel for name, channel in channels.items() if groups[name] == group}
        try:
            tasks += _build_grouped(connection, own, modules, acquisition)
        except DeviceError as error:
            failures.append(error)
    if failures:
        kind = (
            TerminalClash if all(isinstance(failure, TerminalClash) for failure in failures) else DeviceError
        )
        raise kind("\n".join(dict.fromkeys(map(str, failures))))
    return tasks


def _build(
    task: Any, channels: Mapping[str, AnalogChannel], modules: Mapping[str, Module], acquisition: Acquisition
) -> InputTask:
    added, counts = _add_channels(task, channels, modules), Counter(modules.values())
    # A temperature changes slowly, so it neither limits the rate nor has the other channels wait for it.
    slow = {name for name, channel in channels.items() if isinstance(channel, ThermocoupleChannel)}
    _refuse_slow_modules(
        {modules[name]: counts[modules[name]] for name in channels if name not in slow}, acquisition.rate
    )
    with device_errors("the inputs"):
        _clock_at(task, acquisition.rate)  # trying a mode checks the task, which may need a clock
        for module in counts:
            own = [added[name].channel for name in channels if modules[name] is module]
            module.set_high_speed(task, own)
        rate, factor = _set_rate(task, acquisition.rate)
        task.in_stream.input_buf_size = 2 * math.ceil(max(_BUFFER_SECONDS, 10 * acquisition.block) * rate / 2)
        terminals = {
            name: read_terminal(channels[name], added[name].channel, modules[name]) for name in channels
        }
        warnings = check_terminals(channels, terminals, modules)
        reserve(task)
        facts, delays = {}, []
        for name, module in modules.items():
            delay, doubt = module.filter_delay(added[name].channel, rate)
            scan = module.scan_seconds(counts[module])
            facts[name] = ChannelFacts(str(module), terminals[name].mode, scan)
            # A scanned value is one scan old, on average.
            delays.append(0.0 if name in slow else max(delay, scan))
            warnings += [f"{module}: {doubt}"] if doubt and name not in slow else []
            if scan * acquisition.rate > 1.001:
                effect = "" if name in slow else ", and every channel and limit is that much later"
                warnings.append(
                    f"{module} has a new value only every {scan:.3g} s, so samples repeat{effect}"
                )
        rails = np.array([_rails(added[name]) for name in channels])
    warnings += _narrow_ranges(channels, rails)
    place = " and ".join(dict.fromkeys(module.chassis or module.name for module in counts))
    return InputTask(task, place, added, modules, facts, rate, factor, delays, rails, tuple(warnings))


def _rails(added: AddedChannel) -> tuple[float, float]:
    return max(added.channel.ai_min * added.to_raw, added.floor), added.channel.ai_max * added.to_raw


def _narrow_ranges(channels: Mapping[str, AnalogChannel], rails: Array) -> Iterator[str]:
    for (name, channel), high in zip(channels.items(), rails[:, 1], strict=True):
        if high < 0.999 * (channel.raw_limit or 0.0):
            yield f"{name} saturates at {high:g} {channel.raw_unit}, short of its input_range"


def _add_channels(
    task: Any, channels: Mapping[str, AnalogChannel], modules: Mapping[str, Module]
) -> dict[str, AddedChannel]:
    """Add each channel, and report together all that are refused."""
    added, refusals = {}, dict[str, list[str]]()
    for number, (name, channel) in enumerate(channels.items()):
        try:
            with device_errors():
                # The plan's names may hold commas, colons or letters that the driver cannot take.
                added[name] = add_channel(task, f"channel{number}", channel, modules[name])
        except DeviceError as error:
            refusals.setdefault(str(error), []).append(name)
    if refusals:
        raise DeviceError(_listed(refusals))
    return added


def _refuse_slow_modules(counts: Mapping[Module, int], rate: float) -> None:
    for module, count in counts.items():
        if rate > (top := module.top_rate(count)) * (1 + 1e-9):
            raise DeviceError(
                f"acquisition.rate: with {count} in use, each channel of {module} gives at most {top:g} new "
                f"samples a second, not {rate:g}"
            )


def _clock_at(task: Any, rate: float) -> None:
    task.timing.cfg_samp_clk_timing(
        rate=rate, sample_mode=AcquisitionType.CONTINUOUS, samps_per_chan=math.ceil(rate) + 1
    )


def _set_rate(task: Any, wanted: float) -> tuple[float, int]:
    """Find a device rate that is a whole multiple of the plan's, or else the one that comes nearest."""

    def take(rate: float) -> float:
        _clock_at(task, rate)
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
