"""Warnings about instruments, each naming a channel and the results that depend on it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from daq.arrays import Array, Mask
from daq.units import number_text
from reduction.checks import channels as channel_checks
from reduction.checks.frame import FrameCheck
from reduction.cycles.noise import noise_of
from reduction.derive.deriver import Deriver
from reduction.derive.record import DerivedRecord
from reduction.model.signals import TIME
from reduction.model.warnings import RecordWarning

_TOGETHER = 3  # channels that jump at one row show the specimen or the rig, not a sensor


class _Found(NamedTuple):
    """What was seen of a channel, and the rows that it puts in doubt, as a `RecordWarning` gives them."""

    kind: str
    channel: str
    seen: str
    first_row: int = 0
    last_row: int | None = None


def _stretch(flagged: Mask) -> tuple[int, int | None]:
    """Give the first and last flagged rows; the whole record if thinning kept none of them."""
    rows = np.flatnonzero(flagged)
    return (int(rows[0]), int(rows[-1])) if len(rows) else (0, None)


class _Screen:
    """Looks at each channel alone. A failure makes channels jump and die, so those checks stop at it."""

    def __init__(self, record: DerivedRecord, deriver: Deriver, failure: int | None) -> None:
        self.history, self.deriver, setup = record.history, deriver, deriver.settings.setup
        self.before_failure = slice(None if failure is None else failure + 1)
        self.cycles = [
            cycle for cycle in channel_checks.clear_cycles(record) if failure is None or cycle.end <= failure
        ]
        self.load = np.nan_to_num(self.history["load"][self.before_failure])
        self.x = np.nan_to_num(self.history[setup.x][self.before_failure])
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
                yield _Found("no reading", name, "has no reading")
            elif least <= low or greatest >= high:
                first, last = _stretch((self.history[signal] <= low) | (self.history[signal] >= high))
                yield _Found(
                    "saturated",
                    name,
                    f"is saturated, or its wire is open, first at {self.when(first)}",
                    first,
                    last,
                )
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
            yield _Found(
                "beyond calibration",
                name,
                f"reads {self.amount(name, furthest)}, beyond its calibrated range of "
                f"{self.amount(name, low)} to {self.amount(name, high)} ({beyond.mean():.0%} of the samples)",
                *_stretch(beyond),
            )

    def behaviour(self) -> Iterator[_Found]:
        jumps, load_jump = {}, self._jump(self.load)
        for name in filter(self.in_use.__contains__, self.deriver.signal_of):
            values = self.history[self.deriver.signal_of[name]][self.before_failure]
            if np.isfinite(values[:: max(len(values) // 500, 1)]).mean() < 0.5:
                continue  # read now and then, by hand
            stuck = channel_checks.stuck_rows(values, (self.x, self.load))
            noise = noise_of(values)
            if stuck and stuck.stop == len(values) and (name not in self.gaps or self._spans_a_cycle(stuck)):
                yield _Found(
                    "frozen", name, f"has held one value since {self.when(stuck.start)}", stuck.start
                )
            elif stuck and name not in self.gaps:
                # Only the longest standstill is found, so doubt all from when it first read that value.
                first = int(np.argmax(values == values[stuck.start]))
                seen = f"stands still from {self.when(stuck.start)}, as if out of travel"
                yield _Found("saturated", name, seen, first)
            elif cycle := channel_checks.died_in(values, self.load, self.cycles, noise):
                yield _Found(
                    "dead", name, f"looks dead from cycle {cycle.number} on: it shows only noise", cycle.start
                )
            elif jump := self._jump(values):
                jumps[name] = jump
        rows = [jump.row for jump in jumps.values()]
        for name, jump in jumps.items():
            with_load = load_jump and load_jump.row == jump.row and not jump.returns
            if rows.count(jump.row) < _TOGETHER and not with_load and not self._after_a_gap(jump.row):
                seen = f"by {self.amount(name, jump.size)} at {self.when(jump.row)}"
                if jump.returns:
                    yield _Found("spike", name, f"spikes {seen}", jump.row, jump.row)
                else:
                    yield _Found(
                        "slipped", name, f"jumps {seen}: it may have slipped or been reset", jump.row
                    )

    @staticmethod
    def _jump(values: Array) -> channel_checks.Jump | None:
        span = float(np.fmax.reduce(values) - np.fmin.reduce(values))
        return channel_checks.sudden_jump(values, noise_of(values), span)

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
                yield _Found(check.fault, name, f"looks {check.fault} in the small cycles")
            elif check.fault == "reversed":
                whose = " (or else the load is)" if len(checks) == 1 else ""
                yield _Found(
                    "reversed", name, f"looks reversed{whose}; check its sign in setup.roles. {seen}"
                )
            else:
                suspects = (
                    ", or a gauge of a part,"
                    if check.name == "closure"
                    else f" or one of {', '.join(others)}" * bool(others)
                )
                low, high = check.limits
                yield _Found(
                    "disagrees",
                    name,
                    f"{suspects} may be wrongly scaled or placed. {seen}, not {low:.2g} to {high:.2g}",
                )


def _as_warning(found: _Found, deriver: Deriver) -> RecordWarning:
    space = "" if found.seen.startswith((" ", ",")) else " "
    signals = (deriver.signal_of[found.channel], *deriver.dependents(found.channel))
    text = found.channel + space + found.seen
    return RecordWarning(found.kind, found.channel, text, signals, found.first_row, found.last_row)


def instrument_warnings(
    record: DerivedRecord, failure: int | None, checks: Sequence[FrameCheck]
) -> list[RecordWarning]:
    """Name the channels that look wrong, in a record that is whole or still growing.

    `failure` is the last row before the first failure, and `checks` are the set-up's own.
    """
    deriver = record.deriver
    if deriver is None or len(record.history) < 2:
        return []
    screen = _Screen(record, deriver, failure)
    faults = list(screen.limits())
    blamed = {fault.channel for fault in faults if fault.kind != "beyond calibration"}
    faults += [fault for fault in screen.behaviour() if fault.channel not in blamed]
    blamed |= {fault.channel for fault in faults if fault.kind not in ("beyond calibration", "spike")}
    faults += _from_checks(checks, blamed)
    return [_as_warning(fault, deriver) for fault in faults]
