"""The checks that stand between a rig and arming it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from daq.runfolder.revisions import Estimate, Mask
from protocols.legs import Leg, duration, reach
from reduction.derive.deriver import Deriver
from strongfloor.plan import Plan
from strongfloor.runner.calibrated_range import beyond_calibrated_range

_USUAL_SECONDS = 3600  # for a protocol in load steps, whose length is not known
_DISK_MARGIN = 1.5  # for holds and restarts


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
    expected |= {
        (name, "no reading") for name, channel in plan.channels.items() if channel.kind == "hand"
    } - {(name, "no reading") for name in needed}
    unwell = {
        name: state for name, state in health.items() if state != "ok" and (name, state) not in expected
    }
    checks = []
    for title, required in (("Control channels", True), ("Other channels", False)):
        listed = [f"{name}: {state}" for name, state in unwell.items() if (name in needed) == required]
        checks.append(PreflightCheck(title, not listed, "; ".join(listed) or "all read well", required))
    short = [*short_of_travel(plan, legs, deriver), *beyond_calibrated_range(plan, legs, deriver)]
    checks.append(
        PreflightCheck(
            "Travel", not short, "; ".join(short) or "the sensors and the stroke cover the protocol"
        )
    )
    size = (duration(legs) or _USUAL_SECONDS) * plan.acquisition.rate * (4 * len(plan.channels) + 8)
    text = f"{free_bytes / 1e9:.1f} GB free, about {size / 1e9:.2f} GB needed"
    checks.append(PreflightCheck("Disk", free_bytes > plan.limits.disk + _DISK_MARGIN * size, text))
    return checks + list(_advice(plan, legs))


def _advice(plan: Plan, legs: Sequence[Leg]) -> Iterator[PreflightCheck]:
    """Warn of what would stop the test part way, or leave a mishap unseen."""
    setup, text, limit = plan.reduction_settings().setup, plan.units.text, plan.limits.load
    yield_load, stiffness = setup.yield_load(plan.specimen), setup.elastic_stiffness(plan.specimen)
    if limit and yield_load and stiffness and limit < min(yield_load, stiffness * max(map(abs, reach(legs)))):
        needs = f"the {text(yield_load, 'force')} that the specimen's plastic strength needs"
        yield PreflightCheck(
            "Load limit", False, f"{text(limit, 'force')} is below {needs}; raise it with limit", False
        )
    if plan.actuator.mode == "command" and not plan.actuator.stroke_channels:
        unseen = "there is no stroke channel, so a small sag or a stuck ram cannot be seen"
        yield PreflightCheck("Stroke", False, unseen, required=False)


def short_of_travel(plan: Plan, legs: Sequence[Leg], deriver: Deriver) -> Iterator[str]:
    """See that each sensor can follow the protocol from where it stood at the zero."""
    setup, text = deriver.settings.setup, plan.units.text
    role = setup.displacement_role
    gains = {name: math.copysign(1, weight) for name, weight in (role.weights if role else ())}
    gains |= dict.fromkeys(plan.actuator.stroke_channels, setup.stroke_ratio)
    for name, gain in gains.items():
        if isinstance(deriver.revised.latest(name), Estimate | Mask):
            continue
        ends = plan.channels[name].range
        low, high = (ends[0].value, ends[1].value) if ends else (-math.inf, math.inf)
        if name in plan.actuator.stroke_channels:
            room = min(plan.limits.stroke or math.inf, (plan.actuator.stroke or math.inf) / 2)
            low, high = max(low, -room), min(high, room)
        for target in reach(legs):
            place = deriver.offset(name) + gain * target
            if target and (place < low or place > high):
                yield f"{name} would have to reach {text(place, 'length')}, past its end"
