"""Adding each kind of analog channel to a task, so that it gives the raw reading that is recorded."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from nidaqmx import constants

from daq.channels import (
    THERMOCOUPLE_RANGES,
    AnalogChannel,
    BridgeChannel,
    CurrentChannel,
    LvdtChannel,
    StrainChannel,
    ThermocoupleChannel,
    VoltageChannel,
)
from daq.drivers.ni.modules import Module
from daq.drivers.ni.terminals import MODES
from daq.errors import DeviceError

_BRIDGES = {
    "quarter": constants.BridgeConfiguration.QUARTER_BRIDGE,
    "half": constants.BridgeConfiguration.HALF_BRIDGE,
    "full": constants.BridgeConfiguration.FULL_BRIDGE,
}
_BROKEN_LOOP = 0.9  # of the live zero: 3.6 mA, where NAMUR NE 43 puts a transmitter's fault signal


class AddedChannel(NamedTuple):
    channel: Any  # nidaqmx's
    to_raw: float = 1.0  # the raw units in one of the driver's
    floor: float = -math.inf  # a lower raw reading is a fault


def _either_way(limit: float) -> dict[str, float]:
    return {"min_val": -limit, "max_val": limit}


def _voltage(task: Any, names: dict[str, str], channel: VoltageChannel, module: Module) -> AddedChannel:
    added = task.ai_channels.add_ai_voltage_chan(
        **names,
        **_either_way(min(channel.input_range, module.widest("ai_voltage_rngs"))),
        terminal_config=MODES[channel.terminal],
        units=constants.VoltageUnits.VOLTS,
    )
    return AddedChannel(added)


def _bridge(
    task: Any, names: dict[str, str], channel: BridgeChannel | StrainChannel, module: Module
) -> AddedChannel:
    is_internal = channel.excitation_source == "internal"
    if is_internal and module.excitations and not np.isclose(module.excitations, channel.excitation).any():
        offered = " or ".join(f"{volts:g} V" for volts in module.excitations)
        raise DeviceError(f"{module} excites at {offered}, not {channel.excitation:g} V; set excitation")
    added = task.ai_channels.add_ai_bridge_chan(
        **names,
        **_either_way(1e3 * min(channel.input_range, module.widest("ai_bridge_rngs"))),
        units=constants.BridgeUnits.MILLIVOLTS_PER_VOLT,
        # A dummy gauge takes the place of the module's completion resistor.
        bridge_config=_BRIDGES["half" if channel.bridge == "quarter-2" else channel.bridge.partition("-")[0]],
        voltage_excit_source=constants.ExcitationSource[channel.excitation_source.upper()],
        voltage_excit_val=channel.excitation,
        nominal_bridge_resistance=channel.resistance,
    )
    return AddedChannel(added)


def _current(task: Any, names: dict[str, str], channel: CurrentChannel, module: Module) -> AddedChannel:
    places, resistor = constants.CurrentShuntResistorLocation, channel.shunt_resistor
    widest = module.widest("ai_voltage_rngs") / resistor if resistor else module.widest("ai_current_rngs")
    added = task.ai_channels.add_ai_current_chan(
        **names,
        **_either_way(min(channel.input_range, widest)),
        terminal_config=MODES[channel.terminal],
        units=constants.CurrentUnits.AMPS,
        shunt_resistor_loc=places.EXTERNAL if resistor else places.INTERNAL,
        **({"ext_shunt_resistor_val": resistor} if resistor else {}),
    )
    return AddedChannel(added, 1e3, _BROKEN_LOOP * 1e3 * channel.live_zero or -math.inf)


def _thermocouple(task: Any, names: dict[str, str], channel: ThermocoupleChannel, _: Module) -> AddedChannel:
    (low, high), junction = THERMOCOUPLE_RANGES[channel.type], channel.cold_junction
    added = task.ai_channels.add_ai_thrmcpl_chan(
        **names,
        min_val=low,
        max_val=high,
        units=constants.TemperatureUnits.DEG_C,
        thermocouple_type=constants.ThermocoupleType[channel.type],
        cjc_source=constants.CJCSource.BUILT_IN
        if junction is None
        else constants.CJCSource.CONSTANT_USER_VALUE,
        **({} if junction is None else {"cjc_val": junction}),
    )
    return AddedChannel(added)


def _lvdt(task: Any, names: dict[str, str], channel: LvdtChannel, _: Module) -> AddedChannel:
    """The driver gives only lengths. At a sensitivity of 1 mV/V/mm, its metres are the ratio in V/V."""
    added = task.ai_channels.add_ai_pos_lvdt_chan(
        **names,
        **_either_way(channel.input_range),
        units=constants.LengthUnits.METERS,
        sensitivity=1.0,
        sensitivity_units=constants.LVDTSensitivityUnits.MILLIVOLTS_PER_VOLT_PER_MILLIMETER,
        voltage_excit_source=constants.ExcitationSource[channel.excitation_source.upper()],
        voltage_excit_val=channel.excitation,
        voltage_excit_freq=channel.frequency,
        ac_excit_wire_mode=constants.ACExcitWireMode(channel.wires),
    )
    return AddedChannel(added, 1e3)


_ADDERS: dict[type[AnalogChannel], Callable[[Any, dict[str, str], Any, Module], AddedChannel]] = {
    VoltageChannel: _voltage,
    BridgeChannel: _bridge,
    StrainChannel: _bridge,
    CurrentChannel: _current,
    ThermocoupleChannel: _thermocouple,
    LvdtChannel: _lvdt,
}


def add_channel(task: Any, name: str, channel: AnalogChannel, module: Module) -> AddedChannel:
    terminal = channel.input or ""
    if ":" in terminal or "," in terminal:
        raise DeviceError(f'"{terminal}" is several inputs; a channel takes one')
    names = {"physical_channel": terminal, "name_to_assign_to_channel": name}
    return _ADDERS[type(channel)](task, names, channel, module)
