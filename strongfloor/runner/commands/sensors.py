"""The commands that deal with a sensor that has failed or been mounted again."""

import math

from daq.errors import InputError, suggest
from daq.runfolder.events import Kind
from strongfloor.runner import stand_ins
from strongfloor.runner.commands.table import command
from strongfloor.runner.session import Runner

_AT_ITS_END = 0.01  # of a sensor's range. A snapped string runs back to there


def _require_channel(runner: Runner, channel: str) -> None:
    if channel not in runner.plan.channels:
        raise InputError(f'there is no channel "{channel}"' + suggest(channel, runner.plan.channels))
    if channel in runner.timeline.retired:
        raise InputError(f"{channel} is already retired")


def is_spare_stroke(runner: Runner, channel: str) -> bool:
    """Tell whether a channel is a failed stroke, without which the displacement sensors can still control."""
    return (
        channel in runner.sensing.ram.faults and bool(runner.control.sensors) and not runner.sensing.estimated
    )


@command
def retire(runner: Runner, channel: str, reason: str = "") -> None:
    """Stop using a channel from now on. It is still recorded."""
    _require_channel(runner, channel)
    if channel in runner.control.names and not is_spare_stroke(runner, channel):
        raise InputError(f"{channel} cannot be retired: the controller and the limits depend on it")
    runner.sensing.ram.faults.pop(channel, None)
    runner.sensing.logged_faults.discard(channel)
    runner.alarms.settle(f"stroke_sensor {channel}", f"input {channel}", f"stale {channel}")
    runner.log(Kind.RETIRE, f"{channel} retired{f': {reason}' if reason else ''}", channel=channel)


def reason_not_to_rejoin(runner: Runner, channel: str) -> str | None:
    sensing = runner.sensing
    if channel in runner.control.cells:
        return f"{channel} measures the load, on which the limits act, so it cannot be given a value; mend it"
    if channel not in sensing.faults and channel not in sensing.estimated:
        why = "agrees with the stroke" if channel in runner.control.names else "is not a control channel"
        return f"{channel} {why}, so there is nothing to rejoin"
    if channel in sensing.unusable:
        return f"{sensing.unusable[channel].text}; mend it first"
    ends, own_value = (
        runner.plan.channels[channel].range,
        sensing.reading_of(channel) + runner.deriver.offset(channel),
    )
    if ends and min(own_value - ends[0].value, ends[1].value - own_value) < _AT_ITS_END * (
        ends[1].value - ends[0].value
    ):
        return f"{channel} is at the end of its travel; hook it on first"
    if channel in runner.control.strokes and not (
        runner.state.has_heartbeat or sensing.ram.has_sagged or runner.control.sensors
    ):
        return f"nothing else shows where the ram is, so {channel} cannot be rejoined"
    if math.isnan(sensing.place.position):
        return f"there is no stroke to rejoin {channel} by"
    return None


@command
def rejoin(runner: Runner, channel: str, unchanged: bool = False) -> None:
    """Give a sensor the value that it should now have. `unchanged` says that it has been right all along."""
    _require_channel(runner, channel)
    if reason := reason_not_to_rejoin(runner, channel):
        raise InputError(reason)
    stand_ins.rejoin(runner, runner.sensing, channel, unchanged)
    runner.alarms.settle(f"tracking {channel}", f"stroke_sensor {channel}")


@command
def control(runner: Runner, by: str = "stroke") -> None:
    """Go on by the stroke. It stands in for the sensors that are at fault, or for all if none is."""
    sensing = runner.sensing
    if by.strip().lower() != "stroke":
        raise InputError("type control stroke; rejoin NAME gives control back to a sensor")
    names = list(sensing.sensors.faults) or [
        name for name in runner.control.sensors if name not in sensing.estimated
    ]
    if not names:
        raise InputError("the test already goes by the stroke")
    if not (sensing.ram.channels or runner.control.read_backs):
        raise InputError("no channel records the stroke or the command, so the test cannot go by it")
    for name in names:
        stand_ins.estimate(runner, sensing, name)
        runner.alarms.settle(f"tracking {name}", f"input {name}", f"stale {name}")
