"""Mounting a virtual sensor for each of a plan's channels.

A sensor with a serial number has true constants of its own, the same on the virtual bench and on the
virtual rig, so only a good calibration gives its true values back. One that was calibrated for real, or
has no serial number, is exactly as its conversion says.
"""

import math
import zlib
from collections.abc import Mapping
from dataclasses import replace

from calibration.bolts import STEEL_MODULUS
from calibration.conversion import Conversion
from daq.channels import Channel, CurrentChannel, DigitalChannel, GaugeChannel, StrainChannel
from daq.drivers.virtual.sensors import Sensor
from daq.units import INCH, KIP, parse_unit
from strongfloor.plan import Plan
from strongfloor.rehearsal.sizing import Mounted

_NOISE = {"V": 1.2e-4, "mV/V": 2e-4, "mA": 3e-4, "°C": 0.02}
_GAUGE_NOISE = 2e-6  # m
_FULL_READING = {"voltage": 10.0, "bridge": 2e-3, "strain": 2e-3, "current": 16e-3, "temperature": 100.0}
_ROOM_TEMPERATURE = 21.0
_FULL_VALUE = {"length": 10 * INCH, "force": 200 * KIP}
_NEARLY_FULL = 0.94  # of the input range; a sensor is up to 5% off its nominal slope
_CALIPER_AT_REST = 1.5 * INCH
_CALIPER_SLOPE = INCH / 2e-3


def _chance(text: str) -> float:
    """Give a number from -1 to 1 that depends on the text alone."""
    return zlib.crc32(text.encode()) / 2**31 - 1


def _nominal_slope(plan: Plan, channel: Channel, dimension: str) -> float:
    if channel.scale:
        return channel.scale.measured.value / channel.scale.reading.value
    if isinstance(channel, GaugeChannel) or dimension == channel.dimension:
        return 1.0
    if isinstance(channel, StrainChannel) and dimension == "force" and plan.specimen.bolts:
        return STEEL_MODULUS * plan.specimen.bolts.standard.shank_area
    if isinstance(channel, StrainChannel) and dimension == "length":
        return _CALIPER_SLOPE
    full = max(abs(end.value) for end in channel.range) if channel.range else _FULL_VALUE.get(dimension, 1.0)
    if channel.kind == "voltage" and channel.raw_limit:
        return full / channel.raw_limit
    return full / _FULL_READING[channel.reading_dimension]


def _fills_its_input(channel: Channel, slope: float) -> bool:
    if channel.kind != "voltage" or channel.range is None or channel.raw_limit is None:
        return False
    return max(abs(end.value / slope) for end in channel.range) > _NEARLY_FULL * channel.raw_limit


def _is_drive(plan: Plan, name: str) -> bool:
    return name in (*plan.actuator.stroke_channels, *plan.actuator.command_channels)


def _true_null(plan: Plan, conversion: Conversion) -> float:
    channel = plan.channels[conversion.channel]
    if conversion.null is not None and "null" not in conversion.simulated:
        return conversion.null
    if _is_drive(plan, conversion.channel):
        return 0.0
    offset = {"V": 0.01, "mV/V": 0.2 if channel.kind == "strain" else 0.005}.get(channel.raw_unit, 0.0)
    return offset * _chance(channel.sensor or f"{plan.simulation.seed} {conversion.channel}")


def _healthy_level(plan: Plan, name: str) -> float:
    """A virtual line is high, unless the plan takes that for a fault."""
    limits = [limit for limit in plan.limits.signals if limit.signal == name]
    return 0.0 if any(limit.above and limit.above.value < 1 for limit in limits) else 1.0


def true_sensor(plan: Plan, conversion: Conversion, on_bench: bool) -> Sensor:
    """Make the unmounted sensor behind a channel. It measures `conversion.dimension`."""
    name, channel = conversion.channel, plan.channels[conversion.channel]
    if isinstance(channel, DigitalChannel):
        return Sensor(name, None, rest=_healthy_level(plan, name))
    constant, slope = conversion.coefficients[:2]
    terms, is_real = (
        conversion.terms,
        conversion.source != "plan" and "calibration" not in conversion.simulated,
    )
    # An actuator whose own feedback was off would never finish a rehearsal.
    trusted = is_real or (conversion.source == "plan" and _is_drive(plan, name) and not on_bench)
    if channel.sensor and not trusted:
        error = _chance(f"slope {channel.sensor}")
        slope = _nominal_slope(plan, channel, conversion.dimension)
        if _fills_its_input(channel, slope):
            error = abs(error)  # a pot gives no more than its supply, so it errs towards less output
        slope *= 1 + math.copysign(0.02, error) + 0.03 * error
        is_caliper = isinstance(channel, StrainChannel) and conversion.dimension == "length"
        constant = _CALIPER_AT_REST if is_caliper and channel.zero is None else 0.0
    if (
        isinstance(channel, StrainChannel)
        and not trusted
        and (channel.sensor or on_bench or conversion.simulated)
    ):
        a, b = channel.strain_terms  # its leads are a little longer than the plan knows
        terms = (a * (1.005 + 0.003 * _chance(f"leads {name}")), b)
    if isinstance(channel, CurrentChannel) and not (constant or conversion.null):
        constant = -slope * channel.live_zero
    elif channel.kind == "thermocouple":
        constant -= _ROOM_TEMPERATURE
    raw_factor = parse_unit(channel.raw_unit).factor
    return Sensor(
        name=name,
        quantity=name,
        rest=-constant,
        slope=slope,
        terms=terms,
        raw_factor=raw_factor,
        null=_true_null(plan, conversion),
        noise=_GAUGE_NOISE / raw_factor if isinstance(channel, GaugeChannel) else _NOISE[channel.raw_unit],
        limit=channel.raw_limit or math.inf,
    )


def _mountings(plan: Plan, mounted: Mounted) -> dict[str, tuple[str, float]]:
    """Find the quantity that each channel reads, and its gain."""
    assert plan.setup is not None
    found = dict(mounted.extras)
    for key, role in plan.setup.roles.bound().items():
        total = sum(abs(weight) for _, weight in role.weights)
        found |= {name: (key, math.copysign(1 / total, weight)) for name, weight in role.weights}
    found |= {name: (f"bolt.{i}", 1.0) for i, name in enumerate(plan.setup.roles.gauged_bolts, start=1)}
    for quantity, names in (
        ("stroke", plan.actuator.stroke_channels),
        ("command", plan.actuator.command_channels),
    ):
        found |= {name: (f"{quantity}.{i}", 1.0) for i, name in enumerate(names, start=1)}
    return found


def virtual_sensors(plan: Plan, conversions: Mapping[str, Conversion], mounted: Mounted) -> list[Sensor]:
    """A length with no role reads the slip of the frame; any other such channel reads only noise."""
    mountings, sensors = _mountings(plan, mounted), []
    for name, channel in plan.channels.items():
        conversion, chance = conversions[name], _chance(f"{plan.simulation.seed} {name}")
        idle = ("frame", 1 + 0.5 * chance) if conversion.dimension == "length" else (None, 0.0)
        quantity, gain = mountings.get(name, idle)
        sensor = replace(true_sensor(plan, conversion, on_bench=False), quantity=quantity, gain=gain)
        travel = (channel.range[0].value, channel.range[1].value) if channel.range else None
        within = travel or conversion.calibrated_range
        if within and conversion.dimension == "length" and not _is_drive(plan, name):
            low, high = within  # it is mounted part way along
            ends = (sensor.rest + low, sensor.rest + high) if travel else sensor.ends
            rest = sensor.rest + (low + high) / 2 + 0.01 * chance * (high - low)
            sensor = replace(sensor, rest=rest, ends=ends)
        sensors.append(sensor)
    return sensors
