"""Going on after a sensor has failed: with an offset once it is mounted again, or with an estimate."""

from statistics import fmean

from daq.runfolder.events import Kind
from protocols.safety.displacement import Place
from strongfloor.runner.context import RunContext
from strongfloor.runner.sensing import Sensing


def rejoin(run: RunContext, sensing: Sensing, name: str, is_unchanged: bool = False) -> None:
    """Believe a sensor again, after giving it the value that it should have."""
    reading = sensing.reading_of(name)
    assert sensing.raw is not None
    if name in run.control.strokes:
        off = sensing.ram.expected(name) - reading
        sensing.ram.faults.pop(name, None)
        sensing.ram.restart()
    else:
        sign = (run.control.sensors | run.control.supports)[name]
        off = sign * sensing.sensors.expected(name, sensing.place) - reading
        sensing.sensors.trust(
            name, sign * (reading if is_unchanged else reading + off), sensing.place, is_unchanged
        )
    change, before = 0.0 if is_unchanged else off, run.deriver.revised.offset(name)
    raw = sensing.raw.copy()
    raw[run.control.row_of[name]] += before.raw
    offset = [before.raw + run.deriver.raw_change(name, raw, change), before.value + change]
    sensing.logged_faults.discard(name)
    run.withdraw(f"sensor {name}")
    text = (
        f"{name} was accepted as it reads, {run.length(abs(off))} from what the stroke gives"
        if is_unchanged
        else f"{name} was rejoined, with {run.length(change)} added"
    )
    run.log(
        Kind.REJOIN,
        text,
        channel=name,
        since=run.rig.time,
        offset=offset,
        off=off,
        unchanged=is_unchanged,
    )


def estimate(run: RunContext, sensing: Sensing, name: str) -> None:
    """Have the stroke stand in for a sensor, by the line that was learnt while the sensor was sound."""
    facts, monitor = run.facts, sensing.sensors
    monitor.model.learn()
    sign, line = (run.control.sensors | run.control.supports)[name], monitor.line(name)
    sources = sensing.ram.channels or list(run.control.read_backs)
    per_stroke = sign * line.gain / facts.stroke_ratio
    shift = 0.0 if sensing.ram.channels else sensing.ram.following.offsets[0]
    source_zero = fmean(map(run.deriver.zero_offset, sources)) + shift
    constant = monitor.expected(name, Place(0.0, sensing.hidden_load))
    estimate = {
        "constant": sign * constant
        + per_stroke * (source_zero - sensing.ram.stroke_at_zero - facts.slack_middle),
        "per_channel": dict.fromkeys(sources, per_stroke / len(sources)),
        "per_load": sign * line.flexibility,
        "per_side": -per_stroke * facts.lost_motion / 2,
        # Over this load the specimen moves as far as half the slack, so the estimate never runs backwards.
        "side_load": max((facts.stiffness or 0.0) * facts.lost_motion / 2, facts.clear_load, 1.0),
    }
    monitor.faults.pop(name, None)
    sensing.logged_faults.discard(name)
    run.withdraw(f"sensor {name}")
    text = f"the test goes on by the stroke; {name} is estimated from it and the load"
    run.log(Kind.CONTROL, text, channel=name, estimate=estimate)
