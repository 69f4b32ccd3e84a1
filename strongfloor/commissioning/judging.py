"""From what the sweep measured to findings, and to a block length."""

import math
import statistics
from collections.abc import Iterator

from daq.drivers.base import Skew
from strongfloor.commissioning.sweep import Sweep
from strongfloor.commissioning.trace import Line
from strongfloor.plan import Plan
from strongfloor.rig.commissioning import Finding, Outcome, ReadBackResult, TimingResult

# Each pair is the size that earns a warning, and the size that fails.
OFFSET_VOLTS = (0.02, 0.15)  # a 9263 is usually 11 mV off, and 80 mV at worst (unconfirmed)
_GAIN_ERROR = (0.005, 0.02)
_RESIDUAL_VOLTS = (0.005, 0.05)
_UNSTATED_DELAY = (0.05, 0.25)  # seconds; the link to the computer adds a little that no driver knows of
_SKEW_SECONDS = 0.02  # as much as the filter delay that is known to distort a hysteresis loop
_BLOCKS = (0.1, 0.2, 0.3, 0.5, 1.0, 2.0, 5.0)  # seconds
_USUAL_BLOCK = 0.2  # it leaves room for Windows, so a shorter one is recommended only if it was tried
_BLOCKS_A_STALL = 4  # a stall of half a block may starve the output, and the next may be twice the worst seen
_THIN_MARGIN = 0.25  # of a block
_LATE_BEAT = 3  # blocks: as long as a read may take before it times out


def _graded(size: float, limits: tuple[float, float]) -> Outcome:
    return "failed" if abs(size) > limits[1] else "warning" if abs(size) > limits[0] else "passed"


def read_back_result(channel: str, output: str, line: Line) -> ReadBackResult:
    grades = (
        _graded(line.offset, OFFSET_VOLTS),
        _graded(line.gain - 1, _GAIN_ERROR),
        _graded(line.residual, _RESIDUAL_VOLTS),
    )
    return ReadBackResult(
        channel=channel,
        output=output,
        offset_v=line.offset,
        gain=line.gain,
        delay_s=line.delay,
        residual_v=line.residual,
        follows="failed" not in grades,
    )


def read_back_findings(plan: Plan, result: ReadBackResult, stated_delay: float) -> Iterator[Finding]:
    name, per_volt = result.channel, abs(plan.actuator.travel_per_volt or 0.0)
    step = plan.units.text(abs(result.offset_v) * per_volt, "length", 2)
    yield Finding(
        check="offset",
        outcome=_graded(result.offset_v, OFFSET_VOLTS),
        text=f"{name} reads {result.offset_v * 1e3:+.1f} mV from what is written. A start that did not allow "
        f"for that would step by {step}.",
    )
    outcome = _graded(result.gain - 1, _GAIN_ERROR)
    advice = "" if outcome == "passed" else " Check its wiring and terminal mode, and the load on the output."
    yield Finding(check="gain", outcome=outcome, text=f"{name} reads {result.gain:.4f} V a volt.{advice}")
    outcome = _graded(result.residual_v, _RESIDUAL_VOLTS)
    advice = (
        "" if outcome == "passed" else " Look for a ground loop, a wrong terminal mode or an uneven link."
    )
    text = f"{name} scatters by {result.residual_v * 1e3:.2f} mV about the command.{advice}"
    yield Finding(check="scatter", outcome=outcome, text=text)
    outcome = _graded(max(result.delay_s - stated_delay, 0.0), _UNSTATED_DELAY)
    advice = "" if outcome == "passed" else " A slow module or link makes the limits act later than stated."
    text = (
        f"{name} is {result.delay_s:.3f} s behind the output; the driver states {stated_delay:.3f} s.{advice}"
    )
    yield Finding(check="delay", outcome=outcome, text=text)


def skew_finding(skew: Skew) -> Finding:
    outcome: Outcome = "warning" if skew.uncertainty > _SKEW_SECONDS else "passed"
    return Finding(check="skew", outcome=outcome, text=f"{skew}.")


def recommended_block(block: float, stall: float, underflows: int, rate: float) -> float:
    """Give the shortest usual block, in whole samples, that rides out the worst stall that was seen."""
    needed = max(_BLOCKS_A_STALL * stall, 2 * block if underflows else min(block, _USUAL_BLOCK))
    usual = next((seconds for seconds in _BLOCKS if seconds >= needed - 1e-9), math.ceil(needed))
    return round(math.ceil(usual * rate - 1e-6) / rate, 4)


def timing_result(plan: Plan, sweep: Sweep, beats: bool) -> TimingResult:
    longest = max(sweep.intervals)
    stall = max(longest - sweep.block, sweep.block - sweep.least_queued, 0.0)
    return TimingResult(
        seconds=sweep.seconds,
        underflows=sweep.underflows,
        input_faults=sweep.input_faults,
        queue_margin_s=sweep.least_queued,
        heartbeat_driven=beats,
        heartbeat_median_s=statistics.median(sweep.intervals),
        heartbeat_longest_s=longest,
        recommended_block_s=recommended_block(sweep.block, stall, sweep.underflows, plan.acquisition.rate),
    )


def timing_findings(timing: TimingResult, block: float) -> Iterator[Finding]:
    starved = f"The output was starved: it ran out of samples {_times(timing.underflows)}. A run would trip."
    yield Finding(
        check="underflows",
        outcome="failed" if timing.underflows else "passed",
        text=starved
        if timing.underflows
        else f"The output never ran dry in a sweep of {timing.seconds:.0f} s.",
    )
    if timing.input_faults:
        text = f"The inputs were late or overflowed {_times(timing.input_faults)}. A run would hold."
        yield Finding(check="input faults", outcome="failed", text=text)
    yield Finding(
        check="queue margin",
        outcome="warning" if timing.queue_margin_s < _THIN_MARGIN * block else "passed",
        text=f"At the worst moment {timing.queue_margin_s:.3f} s of output was left to play.",
    )
    how = (
        "The line was driven"
        if timing.heartbeat_driven
        else "The line was not driven, but its loop came round"
    )
    usual, longest = timing.heartbeat_median_s, timing.heartbeat_longest_s
    yield Finding(
        check="heartbeat",
        outcome="warning" if longest > _LATE_BEAT * block else "passed",
        text=f"{how} every {usual:.3f} s; the longest wait was {longest:.3f} s.",
    )
    least = timing.recommended_block_s
    is_enough = block >= 0.99 * least
    advice = "is enough" if is_enough else "is too short: lengthen acquisition.block, and commission again"
    yield Finding(
        check="block length",
        outcome="passed" if is_enough else "warning",
        text=f"A block of {least:g} s or more is recommended. The plan's {block:.3g} s {advice}.",
    )


def _times(count: int) -> str:
    return "once" if count == 1 else f"{count} times"
