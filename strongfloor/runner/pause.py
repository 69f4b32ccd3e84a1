"""Carrying on across a pause: what the last sample showed, and what has moved since."""

import numpy as np

from daq.runfolder.events import Kind
from daq.runfolder.reader import RunFolder
from strongfloor.runner.context import RunContext
from strongfloor.runner.feedback import Feedback
from strongfloor.runner.output import CommandOutput
from strongfloor.runner.sensing import Sensing


def take_over(run: RunContext, sensing: Sensing, output: CommandOutput, folder: RunFolder) -> Feedback | None:
    """Show the monitors an earlier runner's last sample, to compare the first new one with, and give it."""
    last_readings, deriver = folder.last_readings(), run.deriver
    if run.timeline.zero is None or not last_readings:
        return None
    time = np.array([(folder.next_sample - 1) / folder.manifest.rate])
    raw = np.array([[last_readings[name]] for name in run.plan.channels])
    values = deriver.channel_values(time, raw)
    if run.timeline.last_command is not None and not run.state.follows:
        was_killed = folder.events[-1].kind != Kind.END
        has_come_loose = any(event.data.get("name", "").startswith("read-back ") for event in folder.events)
        read_backs = run.control.values(run.control.read_backs, values[:, 0].tolist())
        if was_killed and read_backs and not has_come_loose:  # the samples go on for longer than the log
            output.cut_off([value + deriver.zero_offset(name) for name, value in read_backs.items()])
        elif was_killed or output.left_at is None:
            output.cut_off(output.left_at or [run.timeline.last_command] * run.plan.actuator.count)
    sensing.update(time, raw, values, None if run.state.follows else output.left_at)
    sensing.read_displacement(deriver.signals_from(time, values))
    sensing.after_pause = True
    sensing.ram.following.restart()
    return run.feedback


def log_movement(run: RunContext, sensing: Sensing, before: Feedback) -> None:
    now, least = run.feedback, sensing.ram.following.tolerance
    earlier = {**before.read_backs, **before.strokes, **before.sensors}
    changes = [
        f"{name} by {run.length(value - earlier[name])}"
        for name, value in {**now.read_backs, **now.strokes, **now.sensors}.items()
        if abs(value - earlier[name]) > least
    ]
    if abs(now.load - before.load) > run.facts.clear_load:
        changes.append(f"the load by {run.force(now.load - before.load)}")
    if changes:
        run.log(Kind.MOVED, f"while nothing was recorded, these changed: {', '.join(changes)}")
