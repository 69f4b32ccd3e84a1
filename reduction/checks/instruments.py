"""Warnings about instruments, each naming a channel and the results that depend on it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from daq.arrays import Array, Mask
from daq.units import number_text
from reduction.checks import channels as channel_checks
from reduction.checks.frame import FrameCheck, frame_checks
from reduction.cycles.failures import find_failures
from reduction.cycles.trace import trace_of
from reduction.derive.deriver import Deriver
from reduction.model.signals import TIME
from reduction.pipeline import Results

_TOGETHER = 3  # channels that jump at one row show the specimen or the rig, not a sensor
_FIND = -1


@dataclass(frozen=True)
class InstrumentWarning:
    """`name` stays the same as the record grows: "reversed:SP11"."""

    kind: str
    channel: str
    text: str
    affects: tuple[str, ...]  # the labels of the signals computed from the channel

    @property
    def name(self) -> str:
        return f"{self.kind}:{self.channel}"


_Found = tuple[str, str, str]  # the kind, the channel, and what was seen


class _Screen:
    """Looks at each channel alone. A failure makes channels jump and die, so those checks stop at it."""

    def __init__(self, results: Results, deriver: Deriver, failure: int | None) -> None:
        self.history, self.deriver, setup = results.history, deriver, deriver.settings.setup
        self.sound = slice(None if failure is None else failure + 1)
        self.cycles = [
            cycle for cycle in channel_checks.clear_cycles(results) if failure is None or cycle.end <= failure
        ]
        self.load = np.nan_to_num(self.history["load"][self.sound])
        self.x = np.nan_to_num(self.history[setup.x][self.sound])
        self.in_use = {name for _, name, _ in setup.roles.wanted()} | set(deriver.settings.stroke_channels)
        self.gaps = setup.roles.separation_gauges

    def when(self, row: int) -> str:
        return (
            f"{self.history[TIME][row]:.0f} s"
            if TIME in self.history
            else f"row {self.history.rows[row] + 1}"
        )

    def amount(self, channel: str, value: float) -> str:
        signal = self.history.signals[self.deriver.signal_of[channel]]
        return f"{number_text(value / signal.scale)} {signal.unit}".strip()

    def limits(self) -> Iterator[_Found]:
        for conversion, (low, high) in zip(self.deriver.conversions, self.deriver.saturation(), strict=True):
            name, signal = conversion.channel, self.deriver.signal_of[conversion.channel]
            least, greatest = self.history.extremes[signal]
            if np.isnan(least) and name in self.in_use:
                yield "no reading", name, "has no reading"
            elif least <= low or greatest >= high:
                row = int(np.argmax((self.history[signal] <= low) | (self.history[signal] >= high)))
                yield "saturated", name, f"is saturated, or its wire is open, first at {self.when(row)}"
            elif conversion.calibrated_range:
                yield from self._calibration(name, *conversion.calibrated_range)

    def _calibration(self, name: str, low: float, high: float) -> Iterator[_Found]:
        offset, extremes = self.deriver.offset(name), self.history.extremes[self.deriver.signal_of[name]]
        furthest = max(
            (extreme + offset for extreme in extremes), key=lambda value: max(low - value, value - high)
        )
        if max(low - furthest, furthest - high) > 0.01 * (high - low):  # noise at an end is no excess
            beyond = beyond_calibration(self.deriver, name, self.history[self.deriver.signal_of[name]])
            assert beyond is not None
            yield (
                "beyond calibration",
                name,
                f"reads {self.amount(name, furthest)}, beyond its calibrated range of "
                f"{self.amount(name, low)} to {self.amount(name, high)} ({beyond.mean():.0%} of the samples)",
            )

    def behaviour(self) -> Iterator[_Found]:
        jumps, load_jump = {}, self._jump(self.load)
        for name in filter(self.in_use.__contains__, self.deriver.signal_of):
            values = self.history[self.deriver.signal_of[name]][self.sound]
            if np.isfinite(values[:: max(len(values) // 500, 1)]).mean() < 0.5:
                continue  # read now and then, by hand
            stuck = channel_checks.stuck_rows(values, (self.x, self.load))
            noise = channel_checks.noise_of(values)
            if stuck and stuck.stop == len(values) and (name not in self.gaps or self._spans_a_cycle(stuck)):
                yield "frozen", name, f"has held one value since {self.when(stuck.start)}"
            elif stuck and name not in self.gaps:
                yield "saturated", name, f"stands still from {self.when(stuck.start)}, as if out of travel"
            elif cycle := channel_checks.died_in(values, self.load, self.cycles, noise):
                yield "dead", name, f"looks dead from cycle {cycle.number} on: it shows only noise"
            elif jump := self._jump(values):
                jumps[name] = jump
        rows = [jump.row for jump in jumps.values()]
        for name, jump in jumps.items():
            with_load = load_jump and load_jump.row == jump.row and not jump.returns
            if rows.count(jump.row) < _TOGETHER and not with_load and not self._after_a_gap(jump.row):
                seen = f"by {self.amount(name, jump.size)} at {self.when(jump.row)}"
                if jump.returns:
                    yield "spike", name, f"spikes {seen}"
                else:
                    yield "slipped", name, f"jumps {seen}: it may have slipped or been reset"

    @staticmethod
    def _jump(values: Array) -> channel_checks.Jump | None:
        span = float(np.fmax.reduce(values) - np.fmin.reduce(values))
        return channel_checks.sudden_jump(values, channel_checks.noise_of(values), span)

    def _spans_a_cycle(self, rows: slice) -> bool:
        return bool(self.cycles) and rows.start <= self.cycles[-1].start

    def _after_a_gap(self, row: int) -> bool:
        if TIME not in self.history or row < 2:
            return False
        before, at = np.diff(self.history[TIME][row - 2 : row + 1])
        return bool(at > 2 * before * self.history.stride)


def beyond_calibration(deriver: Deriver, channel: str, values: Array) -> Mask | None:
    """Flag the samples of a channel's signal that lie outside its calibrated range; None if it has none."""
    ends = next(
        conversion.calibrated_range for conversion in deriver.conversions if conversion.channel == channel
    )
    if ends is None:
        return None
    own = values + deriver.offset(channel)
    return (own < ends[0]) | (own > ends[1])


def _from_checks(checks: Sequence[FrameCheck], blamed: set[str]) -> Iterator[_Found]:
    """Report each failed check, unless a channel that is already blamed explains it."""
    for check in checks:
        explained = bool(blamed) if check.name in ("closure", "chord") else blamed & set(check.channels)
        if check.fault and not explained:
            name, *others = check.channels
            blamed |= set(check.channels)
            seen = f"{check.label} is {check.ratio:.2f}"
            if check.name == "load" or check.fault == "dead":
                yield check.fault, name, f"looks {check.fault} in the small cycles"
            elif check.fault == "reversed":
                whose = " (or else the load is)" if len(checks) == 1 else ""
                yield "reversed", name, f"looks reversed{whose}; check its sign in setup.roles. {seen}"
            else:
                suspects = (
                    ", or a gauge of a part,"
                    if check.name == "closure"
                    else f" or one of {', '.join(others)}" * bool(others)
                )
                low, high = check.limits
                yield (
                    "disagrees",
                    name,
                    f"{suspects} may be wrongly scaled or placed. {seen}, not {low:.2g} to {high:.2g}",
                )


def _first_failure(results: Results) -> int | None:
    if not results.cycles:
        return None
    trace = trace_of(results.history[results.x.name], results.history[results.y.name], results.cycles)
    return next((failure.index for failure in find_failures(trace, None)), None)


def instrument_warnings(
    results: Results, failure: int | None = _FIND, checks: Sequence[FrameCheck] | None = None
) -> list[InstrumentWarning]:
    """Name the channels that look wrong, in a record that is whole or still growing.

    The row of the first failure and the set-up's checks are worked out unless they are given.
    """
    deriver = results.deriver
    if deriver is None or len(results.history) < 2:
        return []
    screen = _Screen(results, deriver, _first_failure(results) if failure == _FIND else failure)
    found = list(screen.limits())
    blamed = {name for kind, name, _ in found if kind != "beyond calibration"}
    found += [warning for warning in screen.behaviour() if warning[1] not in blamed]
    blamed |= {name for kind, name, _ in found if kind not in ("beyond calibration", "spike")}
    found += _from_checks(frame_checks(results) if checks is None else checks, blamed)
    return [
        InstrumentWarning(
            kind,
            name,
            f"{name}{' ' * (seen[0] not in ' ,')}{seen}",
            tuple(results.history.signals[signal].label for signal in deriver.dependents(name)),
        )
        for kind, name, seen in found
    ]
