"""Building the virtual rig that a plan describes. A new set-up's specimen is one line in SPECIMENS."""

from collections.abc import Callable, Mapping

from calibration.conversion import Conversion
from daq.drivers.virtual.hydraulics import Servo
from daq.drivers.virtual.rig import Pacer, VirtualRig
from daq.errors import InputError
from strongfloor.plan import Plan
from strongfloor.rehearsal import connections
from strongfloor.rehearsal.beam_column import beam_column
from strongfloor.rehearsal.member import load_deformation
from strongfloor.rehearsal.sensors import virtual_sensors
from strongfloor.rehearsal.sizing import Mounted

SPECIMENS: dict[str, Callable[[Plan], Mounted]] = {
    "beam-to-column": beam_column,
    "splice": connections.splice,
    "tee-hanger": connections.tee_hanger,
    "tee": connections.tee,
    "cantilever": connections.cantilever,
    "beam-end-shear": connections.beam_end_shear,
    "load-deformation": load_deformation,
}


def with_bolt_zeros(plan: Plan, conversions: Mapping[str, Conversion]) -> dict[str, Conversion]:
    """Give each virtual bolt that lacks one the zero that a lab would have read before tightening it."""
    bolts = plan.setup.roles.gauged_bolts if plan.setup else ()
    return {
        name: conversion.model_copy(
            update={"null": 0.1 if conversion.null is None else conversion.null, "keeps_zero": True}
        )
        if name in bolts and not conversion.keeps_zero and conversion.pretension is None
        else conversion
        for name, conversion in conversions.items()
    }


def virtual_rig(
    plan: Plan,
    conversions: Mapping[str, Conversion],
    speed: float | None = None,
    rate: float | None = None,
) -> VirtualRig:
    """Build the rig with a sensor for every channel. `speed` None runs as fast as it can."""
    if plan.setup is None:
        raise InputError(f"{plan.path}: setup: is missing; the virtual specimen is sized from it")
    mounted = SPECIMENS[plan.setup.kind](plan)
    actuator, acquisition = plan.actuator, plan.acquisition
    servo = Servo(
        count=actuator.count,
        lag=0.6 * actuator.lag,
        valve_speed=max(Servo.valve_speed, 1.5 * actuator.max_rate),
        relay_seconds=max(Servo.relay_seconds, 3 * acquisition.block_samples / acquisition.rate),
        half_stroke=(actuator.stroke or float("inf")) / 2,
    )
    sensors = virtual_sensors(plan, conversions, mounted)
    return VirtualRig(
        mounted.specimen,
        sensors,
        rate or acquisition.rate,
        acquisition.block_samples,
        servo,
        plan.simulation,
        Pacer(speed),
    )
