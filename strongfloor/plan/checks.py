"""Checks that span a plan's tables: roles against channels, and the protocol against the rig."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence

from pydantic import ValidationError

from calibration.conversion import Conversion
from calibration.resolve import resolve
from daq.errors import InputError, Problem
from daq.sections import problems_in
from daq.units import a_or_an, fits
from protocols.legs import Leg, reach
from protocols.sequences.aisc341 import Brace
from reduction.derive.deriver import Deriver
from reduction.setups.base import Setup
from strongfloor.plan.bounds import signal_bounds
from strongfloor.plan.calibrated_travel import short_calibrations
from strongfloor.plan.model import Plan

_FRAME_ALLOWANCE = 1.1  # stroke usually exceeds the specimen's movement by about this much


def cross_check(
    plan: Plan, unusable: Collection[str], listed: Sequence[str], stored: bool
) -> tuple[list[Problem], list[Problem]]:
    """Give problems and warnings. Tables in `unusable` failed their own checks, so nothing leans on them."""
    problems: list[Problem] = []
    if plan.setup and "specimen" not in unusable:
        problems += plan.setup.problems(plan.specimen)
    if stored:
        return problems, []
    if plan.setup and "protocol" not in unusable:
        problems += _acceptance_fits(plan, plan.setup)
    if "specimen" not in unusable:
        try:
            plan.predictions()
        except InputError as error:
            problems.append(Problem("specimen.connection", str(error)))
    try:
        resolved = resolve(plan.channels, plan.calibration, plan.path.parent)
    except InputError as error:
        return [*problems, Problem("calibration", str(error))], []
    scaled = {
        name: conversion
        for name, conversion in resolved.conversions.items()
        if name not in resolved.uncalibrated
    }
    warnings = [*resolved.warnings, *_bolts_without_zero(plan, resolved.conversions)]
    warnings += plan.report.doubts(plan.setup, plan.specimen) * ("specimen" not in unusable)
    problems += [*_names(listed), *_shared_inputs(plan), *_dimensions(plan, scaled)]
    if plan.protocol and "setup" not in unusable:
        problems += _brace_agrees(plan)
        if plan.protocol.caveat:
            warnings.append(Problem("protocol", f"{plan.protocol.caveat}; check the governing edition"))
        try:
            plan.protocol.targets(plan.arm if plan.setup else 1.0)  # a plain x-y record may be in angles
            if plan.protocol.rate is not None and plan.setup:
                problems += protocol_fits(plan, plan.legs())
                warnings += _protocol_margins(plan, plan.legs())
                warnings += short_calibrations(plan, plan.legs(), scaled)
        except ValidationError as failure:
            problems += problems_in(failure, "protocol")
        except InputError as error:
            problems.append(Problem("protocol", str(error)))
    if plan.setup and listed and not problems and not unusable and len(listed) == len(scaled):
        try:
            deriver = Deriver(plan.reduction_settings(), list(resolved.conversions.values()), None)
            problems += signal_bounds(plan, deriver)[1]
        except InputError as error:
            problems.append(Problem("reduction", str(error)))
    return problems, warnings


def _acceptance_fits(plan: Plan, setup: Setup) -> Iterator[Problem]:
    for key, table in (("acceptance.drift", plan.acceptance), ("protocol.drift", plan.protocol)):
        if table and table.drift == "net" and not setup.support_roles:
            yield Problem(
                key,
                'is "net", but nothing measures the supports; '
                "give setup.roles.column_slip or column_ends, or leave this key out",
            )
    if plan.acceptance.equivalent_sequence.strip() and plan.protocol is None:
        yield Problem("acceptance.equivalent_sequence", "needs a [protocol] that says what the sequence is")


def _bolts_without_zero(plan: Plan, conversions: Mapping[str, Conversion]) -> Iterator[Problem]:
    bolts = [
        conversions[name]
        for name in (plan.setup.roles.gauged_bolts if plan.setup else ())
        if name in conversions
    ]
    if lacking := [bolt.channel for bolt in bolts if not bolt.keeps_zero and bolt.pretension is None]:
        yield Problem(
            "setup.roles.bolts",
            f"no zero from before tightening for {', '.join(lacking)}: pretension will not be measured",
        )


def _names(listed: Sequence[str]) -> Iterator[Problem]:
    for name in listed:
        if name != name.strip() or not name or name[0] in "+-" or not name.isprintable():
            yield Problem(f"channels.{name}", "a name cannot be empty, or begin with a sign or a space")
        elif name.casefold() in ("time", "sample", "command") or name.endswith(" age"):
            yield Problem(f"channels.{name}", "the run folder uses this name itself; choose another")


def _shared_inputs(plan: Plan) -> Iterator[Problem]:
    users = defaultdict(list)
    for name, channel in plan.channels.items():
        if wired_to := getattr(channel, "input", None):
            users[wired_to.casefold()].append(name)
    for first, *others in users.values():
        yield from (Problem(f"channels.{name}.input", f"{first} is on the same input") for name in others)


def _dimensions(plan: Plan, conversions: Mapping[str, Conversion]) -> Iterator[Problem]:
    roles = plan.setup.roles.wanted() if plan.setup else []
    wanted = [(f"setup.roles.{key}", name, dimension) for key, name, dimension in roles]
    for key in ("stroke_channels", "command_channels"):
        wanted += [(f"actuator.{key}", name, "length") for name in getattr(plan.actuator, key)]
    for key, name, dimension in wanted:
        if name in conversions and not fits(found := conversions[name].dimension, dimension):
            hint = "" if plan.channels[name].scale else "; give it a scale, or calibrate its sensor"
            yield Problem(key, f"needs {a_or_an(dimension)}, but {name} gives {a_or_an(found)}{hint}")


def _brace_agrees(plan: Plan) -> Iterator[Problem]:
    """A brace is judged on the deformations that it is tested to."""
    brace = getattr(plan.setup, "brace", None)
    if brace and isinstance(plan.protocol, Brace):
        for key in ("yield_deformation", "design_deformation"):
            if not math.isclose(getattr(brace, key), getattr(plan.protocol, key).value, rel_tol=1e-3):
                yield Problem(f"protocol.{key}", f"differs from setup.brace.{key}")


def protocol_fits(plan: Plan, legs: Sequence[Leg]) -> Iterator[Problem]:
    low, high = reach(legs)
    travel, load = max(-low, high), max(map(abs, reach(legs, to_load=True)))
    text, actuator, limits = plan.units.text, plan.actuator, plan.limits
    at_actuator = travel * (plan.setup.stroke_ratio if plan.setup else 1.0)
    needs = f"the protocol needs {text(at_actuator, 'length')} each way"
    if actuator.stroke and at_actuator > actuator.stroke / 2:
        yield Problem(
            "actuator.stroke", f"{needs}, but the stroke allows {text(actuator.stroke / 2, 'length')}"
        )
    if limits.stroke and at_actuator > limits.stroke:
        yield Problem("limits.stroke", f"{needs}, which is past this limit")
    if limits.drift and plan.arm and travel / plan.arm >= limits.drift:
        yield Problem(
            "limits.drift", f"the protocol goes to {text(travel / plan.arm, 'angle')}; set the limit higher"
        )
    if limits.load and load >= limits.load:
        yield Problem("limits.load", f"the protocol goes to {text(load, 'force')}; set the limit higher")
    if (fastest := max(leg.rate for leg in legs)) > actuator.max_rate * (1 + 1e-9):
        yield Problem("actuator.max_rate", f"the protocol runs at {text(fastest, 'speed')}, which is faster")
    yield from _sensor_ranges(plan, high - low, load)


def _sensor_ranges(plan: Plan, travel: float, load: float) -> Iterator[Problem]:
    if plan.setup is None:
        return
    text, control = plan.units.text, plan.setup.displacement_role
    needed = dict.fromkeys(plan.actuator.stroke_channels, travel * plan.setup.stroke_ratio)
    needed |= {name: travel for name, _ in (control.weights if control else ())}
    for name, span in needed.items():
        ends = plan.channels[name].range if name in plan.channels else None
        if ends and span > ends[1].value - ends[0].value:
            has = text(ends[1].value - ends[0].value, "length")
            yield Problem(
                f"channels.{name}.range",
                f"the protocol needs {text(span, 'length')} of travel, but the range is {has}",
            )
    cells = plan.setup.roles.load.weights
    for name, _ in cells:
        ends = plan.channels[name].range if name in plan.channels else None
        if ends and load / len(cells) > max(-ends[0].value, ends[1].value):
            yield Problem(
                f"channels.{name}.range", f"the protocol goes to {text(load, 'force')}, beyond this range"
            )


def _protocol_margins(plan: Plan, legs: Sequence[Leg]) -> Iterator[Problem]:
    travel = max(map(abs, reach(legs))) * (plan.setup.stroke_ratio if plan.setup else 1.0)
    room = min(plan.limits.stroke or float("inf"), (plan.actuator.stroke or float("inf")) / 2)
    if travel <= room < travel * _FRAME_ALLOWANCE:
        yield Problem("actuator.stroke", "the protocol leaves less than 10% of the stroke for frame movement")
    if plan.channels and plan.limits.load is None:
        yield Problem("limits.load", "is not set, so no load will stop the actuator")
