"""The checks that stand between a rig and arming it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from protocols.legs import Leg, duration, reach
from reduction.derive.deriver import Deriver
from strongfloor.plan import Plan
from strongfloor.runner.calibrated_range import beyond_calibrated_range


class PreflightCheck(NamedTuple):
    """One line of the pre-flight list. One that is not `required` only warns."""

    name: str
    passed: bool
    text: str
    required: bool = True


def standing_checks(
    plan: Plan,
    legs: Sequence[Leg],
    deriver: Deriver,
    health: Mapping[str, str],
    control_channels: Sequence[str],
    free_bytes: float,
) -> list[PreflightCheck]:
    """Check all that can be checked without moving."""
    needed = {*control_channels, *plan.actuator.command_channels}
    # The command reads back as one steady value on a good rig, and a hand gauge waits for its reader.
    expected = {(name, "dead") for name in plan.actuator.command_channels}
    expected |= {(name, "no reading") for name, each in plan.channels.items() if each.kind == "hand"} - {
        (name, "no reading") for name in needed
    }
    unwell = {
        name: state for name, state in health.items() if state != "ok" and (name, state) not in expected
    }
    checks = []
    for title, required in (("Control channels", True), ("Other channels", False)):
        listed = [f"{name}: {state}" for name, state in unwell.items() if (name in needed) == required]
        checks.append(PreflightCheck(title, not listed, "; ".join(listed) or "all read well", required))
    short = [*_short_of_travel(plan, legs, deriver), *beyond_calibrated_range(plan, legs, deriver)]
    checks.append(
        PreflightCheck(
            "Travel", not short, "; ".join(short) or "the sensors and the stroke cover the protocol"
        )
    )
    size = (duration(legs) or 3600) * plan.acquisition.rate * (4 * len(plan.channels) + 8)
    text = f"{free_bytes / 1e9:.1f} GB free, about {size / 1e9:.2f} GB needed"
    checks.append(PreflightCheck("Disk", free_bytes > plan.limits.disk + 1.5 * size, text))
    return checks


def _short_of_travel(plan: Plan, legs: Sequence[Leg], deriver: Deriver) -> Iterator[str]:
    """See that each sensor can follow the protocol from where it stood at the zero."""
    setup, text = deriver.settings.setup, plan.units.text
    role = setup.displacement_role
    gains = {name: math.copysign(1, weight) for name, weight in (role.weights if role else ())}
    gains |= dict.fromkeys(plan.actuator.stroke_channels, setup.stroke_ratio)
    for name, gain in gains.items():
        ends = plan.channels[name].range
        low, high = (ends[0].value, ends[1].value) if ends else (-math.inf, math.inf)
        if name in plan.actuator.stroke_channels:
            room = min(plan.limits.stroke or math.inf, (plan.actuator.stroke or math.inf) / 2)
            low, high = max(low, -room), min(high, room)
        for target in reach(legs):
            place = deriver.offset(name) + gain * target
            if target and (place < low or place > high):
                yield f"{name} would have to reach {text(place, 'length')}, past its end"
