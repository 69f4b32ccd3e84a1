"""The part of commissioning that moves the output, with all that must be true before it may."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field

import numpy as np

from daq.arrays import Array
from daq.drivers.base import Skew
from daq.errors import DeviceError
from strongfloor.commissioning import judging
from strongfloor.commissioning.checklist import Operator, ask_meter
from strongfloor.commissioning.stillness import NotStill, StillnessWatch
from strongfloor.commissioning.sweep import Sweep
from strongfloor.commissioning.trace import Trace
from strongfloor.plan import Plan
from strongfloor.rig.commissioning import ChannelResult, Finding, ReadBackResult, TimingResult
from strongfloor.rig.hardware import RealRig, open_real_rig
from strongfloor.rig.trial import listen

_NEAR_ZERO = 0.1  # volts; an output that was reset reads no further off
_REST_SECONDS, _FEWEST_ROWS = 3.0, 12
_SAME_VOLTS = 0.01  # a read-back this near its first reading has not changed


@dataclass
class Loopback:
    findings: list[Finding] = field(default_factory=list)
    read_backs: list[ReadBackResult] = field(default_factory=list)
    timing: TimingResult | None = None
    skews: list[Skew] = field(default_factory=list)
    trace: Trace | None = None

    def fail(self, check: str, text: str) -> None:
        self.findings.append(Finding(check=check, outcome="failed", text=text))


def _volts(volts: Array) -> str:
    return " and ".join(f"{value:+z.3f} V" for value in volts)


def _doubts(plan: Plan, read_backs: Sequence[ChannelResult], operator: Operator) -> Iterator[Finding]:
    """The output starts at what is read back, so any reading but 0 V needs a meter to bear it out."""
    for channel, output in zip(read_backs, plan.actuator.outputs, strict=True):
        if channel.reading is None or channel.health == "saturated":
            text = f"{channel.name} cannot show the output ({channel.health}), so the output was not moved."
            yield Finding(check="read-back", outcome="failed", text=text)
        elif abs(channel.reading) > _NEAR_ZERO:
            operator.say(f"{channel.name} reads {channel.reading:+.3f} V, and not 0 V.")
            metered = ask_meter(operator, output)
            if metered is None or abs(metered - channel.reading) > judging.OFFSET_VOLTS[1]:
                meter = "no meter bore that out" if metered is None else f"the meter shows {metered:+.3f} V"
                is_paired = channel.terminal == "differential"
                cause = (
                    'It is differential, so it may be reading less another pin: try terminal = "rse".'
                    if is_paired
                    else "Check its wiring, its terminal mode and the modules' offset."
                )
                text = f"{channel.name} reads {channel.reading:+.3f} V, and {meter}, "
                text += f"so the output was not moved. {cause}"
                yield Finding(
                    check="terminal mode" if is_paired else "read-back", outcome="failed", text=text
                )


def run_loopback(
    plan: Plan,
    channels: Sequence[ChannelResult],
    known_offsets: Mapping[str, float],
    operator: Operator,
    seconds: float,
    beats: bool,
) -> Loopback:
    """`channels` are as they were at rest, and `known_offsets` are from an earlier commissioning."""
    names, by_name = plan.actuator.command_channels, {channel.name: channel for channel in channels}
    result = Loopback(list(_doubts(plan, [by_name[name] for name in names], operator)))
    if result.findings:
        return result
    with closing(open_real_rig(plan)) as rig:
        rig.start()
        samples = listen(rig, max(_REST_SECONDS, _FEWEST_ROWS / rig.inputs.rate))
        found = samples[[list(plan.channels).index(name) for name in names]].mean(axis=1)
        try:
            watch = StillnessWatch(plan, samples, rig.inputs.rate)
            if not np.allclose(found, [by_name[name].reading or 0.0 for name in names], 0, 5 * _SAME_VOLTS):
                raise NotStill(f"the read-back has changed to {_volts(found)} by itself")
        except NotStill as cause:
            result.fail("pressure off", f"The output was not moved, because {cause}.")
            return result
        start = [
            volts - known_offsets[name]
            if name in known_offsets
            else volts
            if abs(volts) > _NEAR_ZERO
            else 0.0
            for name, volts in zip(names, found, strict=True)
        ]
        relay = "The interlock relay closes now. " if beats else ""
        operator.say(
            f"{relay}The output moves now, for about {seconds + 20:.0f} s. Ctrl-C brings it back early."
        )
        sweep = Sweep(plan, rig, watch, beats)
        _sweep(rig, sweep, np.array(start), found, seconds, result)
        result.skews = rig.inputs.skews()
    if sweep.lines:
        result.trace = sweep.trace
        for name, output, line in zip(names, plan.actuator.outputs, sweep.lines, strict=True):
            result.read_backs.append(judging.read_back_result(name, output, line))
            result.findings += judging.read_back_findings(plan, result.read_backs[-1], rig.delay)
    if sweep.intervals and (sweep.seconds or sweep.underflows):
        result.timing = judging.timing_result(plan, sweep, beats)
        result.findings += judging.timing_findings(result.timing, sweep.block)
    return result


def _sweep(rig: RealRig, sweep: Sweep, start: Array, found: Array, seconds: float, result: Loopback) -> None:
    assert rig.outputs
    try:
        with closing(rig.outputs):  # closing drops what is queued, so the output stops at once
            sweep.run(start, found, seconds)
    except (NotStill, DeviceError, KeyboardInterrupt) as cause:
        check = "pressure off" if isinstance(cause, NotStill) else "output"
        result.fail(check, f"Stopped at once: {str(cause) or 'interrupted again'}.")
        if np.isfinite(sweep.volts).all():
            left = (
                "is not known"
                if rig.output_left_at is None
                else f"is {_volts(sweep.as_volts(rig.output_left_at))}"
            )
            advice = "It was not moved back. Measure it before the pressure goes on."
            result.fail("output left", f"The output was found at {_volts(start)}, and now {left}. {advice}")
        return
    result.findings.append(
        Finding(check="pressure off", outcome="passed", text="Neither stroke nor load answered.")
    )
    if sweep.was_interrupted:
        result.fail("output", "The sweep was interrupted.")
    elif sweep.is_connected and not sweep.lines:
        result.fail("read-back", "Too few blocks came on time to measure the offset, the gain and the delay.")
    if not sweep.is_connected:
        result.fail(
            "read-back",
            "The read-back does not follow the output: check its wire and terminal mode. So where the output "
            f"was found is not known, and it is now at {_volts(sweep.volts)}.",
        )
    elif np.allclose(sweep.read_back, found, 0, _SAME_VOLTS):
        text = f"It reads back as {_volts(sweep.read_back)}, as it did before."
        result.findings.append(Finding(check="output left", outcome="passed", text=text))
    else:
        result.fail(
            "output left", f"It reads back as {_volts(sweep.read_back)}, but was found at {_volts(found)}."
        )
