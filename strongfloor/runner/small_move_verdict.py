"""What the small move of the pre-flight check has shown: signs, stiffness and slack."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from protocols.safety.facts import MOST_SLACK
from strongfloor.runner.context import RunContext
from strongfloor.runner.polarity import Observations, Stop
from strongfloor.runner.preflight import PreflightCheck
from strongfloor.runner.sensing import Sensing

# Standard errors. The check is made a few times a test, not at every sample, so less than
# CLEAR_OF_NOISE is safe: chance passes this about once in 16,000 times.
_SIGNIFICANT = 4
_STILL = 0.2  # of the move: a stroke that shows less has not moved
_TOO_NOISY = 0.5  # an uncertainty of half the move cannot tell a right channel from a dead one
# Shares of the move that a channel must show. The frame may take most of a displacement sensor's.
_SENSOR_SHARES, _DRIVE_SHARES = (0.1, 2.0), (0.7, 1.3)
# Of the plan's elastic stiffness. Connections and supports soften a specimen by a third or so, whereas
# kN taken for kip, or the reverse, is a factor of 4.4.
_STIFFNESS_SHARES = (0.4, 2.0)


@dataclass
class SmallMoveVerdict:
    checks: list[PreflightCheck]  # the last is of the signs
    may_be_slack: bool  # the specimen moved with no load, as it does in slack or with a dead cell
    reads_low: bool  # the load is so small that its scale may be wrong, and the load limit with it
    dead_strokes: Sequence[str] = ()  # stroke channels that stood still, while the ram is seen to have moved

    @property
    def passed(self) -> bool:
        return self.checks[-1].passed


def _channel_faults(run: RunContext, seen: Observations) -> Iterator[str]:
    control, commanded_move = run.control, seen.far.command - seen.near.command
    for i, name in enumerate(seen.names):
        is_drive = name in control.strokes or name in control.read_backs
        if name in control.cells or not commanded_move or (seen.was_stuck and not is_drive):
            continue
        moved = seen.far.channels[i] - seen.near.channels[i]
        share = moved / commanded_move
        relative_uncertainty = _SIGNIFICANT * seen.uncertainty[i] / abs(commanded_move)
        least, most = _DRIVE_SHARES if is_drive else _SENSOR_SHARES
        if seen.was_cut_short and not is_drive:
            least = 0.0  # a frame is soft beside a very stiff specimen, and takes nearly all of the move
        if relative_uncertainty > _TOO_NOISY and not (seen.was_cut_short or seen.was_stuck):
            yield f"{name} is too noisy to show so small a move (raise actuator.proof_move)"
        elif share < -max(least, relative_uncertainty):
            yield f"{name} moved {run.length(moved)}: its sign is reversed"
        elif not least - relative_uncertainty <= share <= most + relative_uncertainty or (
            abs(share) < relative_uncertainty < _TOO_NOISY and not seen.was_cut_short
        ):
            shown = f"{run.length(moved)} in {run.length(commanded_move)}"
            yield f"{name} moved {shown}: check its wiring and scale"


def _cell_faults(run: RunContext, seen: Observations) -> Iterator[tuple[str, bool]]:
    """Give each fault of a load cell, and whether it showed nothing at all."""
    direction = math.copysign(1, seen.far.command - seen.start.command)
    for i, name in enumerate(seen.names):
        gained = seen.far.channels[i] - seen.near.channels[i]
        uncertainty = 2 * _SIGNIFICANT * seen.uncertainty[i]
        if name in run.control.cells and not gained * direction > uncertainty:
            is_silent = abs(gained) <= uncertainty
            cause = (
                "it is dead, or the rig is slack, or the specimen has parted"
                if is_silent
                else "its sign is reversed"
            )
            yield f"{name} changed by {run.force(gained)}: {cause}", is_silent


def _unloaded_at(seen: Observations, stop: Stop) -> tuple[float, float]:
    """Follow the elastic line back from a stop, to the stroke and displacement where the load began."""
    share = (stop.load - seen.start.load) / (seen.far.load - seen.near.load)
    return (
        stop.stroke - share * (seen.far.stroke - seen.near.stroke),
        stop.displacement - share * (seen.far.displacement - seen.near.displacement),
    )


def _take_slack(run: RunContext, seen: Observations, sensing: Sensing) -> PreflightCheck:
    facts = run.facts
    if not seen.was_unloaded or not (seen.other_side or seen.is_one_sided):
        known = facts.slack is not None
        text = (
            f"{run.length(facts.slack) if facts.slack else 'none'}, as found before"
            if known
            else f"not measured, so up to {run.length(MOST_SLACK)} is allowed for"
        )
        return PreflightCheck("Slack", True, text, required=False)
    one_end = _unloaded_at(seen, seen.far)
    other_end = (
        _unloaded_at(seen, seen.other_side)
        if seen.other_side
        else (seen.start.stroke, seen.start.displacement)
    )
    slack, seen_of_it = abs(one_end[0] - other_end[0]), abs(one_end[1] - other_end[1]) * facts.stroke_ratio
    facts.slack = slack if slack > 2 * sensing.ram.following.resolution else 0.0
    facts.lost_motion = max(facts.slack - seen_of_it, 0.0) if not math.isnan(seen_of_it) else 0.0
    middle = (one_end[0] + other_end[0]) / 2 - seen.start.stroke + run.feedback.stroke
    if run.timeline.start is None:
        readings = dict(zip(seen.names, seen.start.channels.tolist(), strict=True))
        sensors = {name: value for name, value in readings.items() if name in run.control.sensors}
        position = (seen.start.stroke - sensing.ram.stroke_at_zero) / facts.stroke_ratio
        is_sound = sensing.sensors.check_zero(sensors, position)
        if facts.lost_motion:
            at_start = (seen.start.displacement if is_sound else position) * facts.stroke_ratio
            facts.slack_middle = middle - sensing.ram.stroke_at_zero - at_start
    sensing.take_slack(middle)
    return PreflightCheck(
        "Slack",
        True,
        f"{run.length(facts.slack)}{'' if seen.other_side else ' on this side'}"
        if facts.slack
        else "none found",
        required=False,
    )


def _stiffness_share(run: RunContext, seen: Observations) -> float | None:
    """Give the measured stiffness over the plan's, for a specimen that has not been tested yet."""
    setup, moved = run.deriver.settings.setup, seen.far.displacement - seen.near.displacement
    expected = setup.elastic_stiffness(run.plan.specimen)
    if not expected or run.timeline.start or not abs(moved) > _SIGNIFICANT**2 * seen.uncertainty[0]:
        return None
    return (seen.far.load - seen.near.load) / moved / expected


def judge_small_move(run: RunContext, seen: Observations, sensing: Sensing) -> SmallMoveVerdict:
    """Judge the signs. If they are right, put the stiffness and the slack among the run's facts."""
    facts, faults, cell_faults = run.facts, list(_channel_faults(run, seen)), list(_cell_faults(run, seen))
    commanded_move = seen.far.command - seen.start.command
    moves = dict(zip(seen.names, (seen.far.channels - seen.start.channels).tolist(), strict=True))
    still = [
        name for name in run.control.strokes if abs(moves.get(name, math.inf)) < _STILL * abs(commanded_move)
    ]
    may_be_slack = not (faults or seen.was_stuck) and any(is_silent for _, is_silent in cell_faults)
    if (still or (seen.was_stuck and not faults)) and cell_faults:  # with no pressure, no load is no news
        faults = ["the ram did not follow. Turn the pressure on now, if it is off; the heartbeat is running"]
    else:
        faults += [text for text, _ in cell_faults]
    gained, travel = seen.far.load - seen.near.load, seen.far.stroke - seen.near.stroke
    if not faults and not gained * travel > 0:
        faults.append("the load did not go on rising with the stroke, so the stiffness could not be measured")
    moved = run.length(commanded_move)
    outcome = (
        "; ".join(faults)
        or f"displacement, stroke and load ({run.force(seen.far.load - seen.start.load)}) all followed"
    )
    signs = PreflightCheck("Signs", not faults, f"on a move of {moved}, {outcome}")
    if faults:
        has_moved = not cell_faults and len(still) == len(run.control.strokes)
        return SmallMoveVerdict(
            [signs], may_be_slack, reads_low=False, dead_strokes=still if has_moved else ()
        )
    facts.stiffness = max(facts.stiffness or 0.0, gained / travel)
    share = _stiffness_share(run, seen)
    text = f"{facts.units.text(gained / travel, 'stiffness')} at the actuator"
    is_plausible = share is None or _STIFFNESS_SHARES[0] <= share <= _STIFFNESS_SHARES[1]
    if share and not is_plausible:
        text += (
            f", and the specimen's is {share:.2g} times what the plan gives; "
            "check the scales, and kN against kip"
        )
    checks = [
        _take_slack(run, seen, sensing),
        PreflightCheck("Stiffness", is_plausible, text, False),
    ]
    return SmallMoveVerdict([*checks, signs], False, reads_low=bool(share and share < _STIFFNESS_SHARES[0]))
