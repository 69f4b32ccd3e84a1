"""Warnings about instruments, each naming a channel and the results that depend on it."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from daq.arrays import Array, Mask
from daq.units import number_text
from reduction.checks import channels as channel_checks
from reduction.checks.frame import FrameCheck
from reduction.checks.wrong_readings import Describer, WrongReadings, after_a_gap, place, when
from reduction.cycles.jumps import (
    Jump,
    changes_suddenly,
    control_jumps,
    load_shares,
    long_leaps,
    sudden_jumps,
    without_leaps,
)
from reduction.cycles.noise import noise_of
from reduction.cycles.wild import wild_readings, with_wild_readings
from reduction.derive.deriver import Deriver
from reduction.derive.record import DerivedRecord
from reduction.model.signals import TIME
from reduction.model.warnings import RecordWarning

_TOGETHER = 3  # channels that jump at one row show the specimen or the rig, not a sensor
_REVERSED = 0.05  # of the greatest load: less the other way is the overshoot of an unloading
_SAME_JUMP_ROWS = 1  # channels that are filtered differently may show one event this far apart
# The test has moved on while a channel stood still, if these shares of their ranges are passed:
_MOVED = 0.05  # by x, or by x and the load
_LOAD_MOVED = 0.2  # by the load alone, which relaxes by less in a hold
_CLIPPED_TRAVEL = 0.02  # by x, while the load is at one extreme value

_LOST = "No repair brings back what was not measured; name a second sensor in setup.roles, if there was one"
_REPAIRS = {
    "reversed": "Change its sign in setup.roles",
    "disagrees": "Correct the unit, scale or arm in the plan",
    "beyond calibration": "Calibrate it over the range that was used, and reduce with --recalibrate",
    **dict.fromkeys(("no reading", "saturated", "frozen", "dead"), _LOST),
}


class _Found(NamedTuple):
    """What was seen of a channel, and the rows that it puts in doubt, as a `RecordWarning` gives them."""

    kind: str
    channel: str
    seen: str
    first_row: int = 0
    last_row: int | None = None
    repair: str = ""  # if it is not the usual one for its kind
    others: tuple[str, ...] = ()  # channels that may as well be the wrong one


def _as_found(channel: str, found: Iterable[WrongReadings]) -> Iterator[_Found]:
    for wrong in found:
        yield _Found(wrong.kind, channel, wrong.seen, wrong.first_row, wrong.last_row, wrong.advice)


def _stretch(flagged: Mask) -> tuple[int, int | None]:
    """Give the first and last flagged rows; the whole record if thinning kept none of them."""
    rows = np.flatnonzero(flagged)
    return (int(rows[0]), int(rows[-1])) if len(rows) else (0, None)


class _Screen:
    """Looks at each channel alone. A failure makes channels jump and die, so those checks stop at it."""

    def __init__(self, record: DerivedRecord, deriver: Deriver, failure: int | None) -> None:
        self.history, self.deriver, setup = record.history, deriver, deriver.settings.setup
        self.record, self.when = record, partial(when, record)
        self.before_failure = slice(None if failure is None else failure + 1)
        self.cycles = [
            cycle for cycle in channel_checks.clear_cycles(record) if failure is None or cycle.end <= failure
        ]
        self.load = np.nan_to_num(self.history["load"][self.before_failure])
        self.x = np.nan_to_num(self.history[setup.x][self.before_failure])
        self.in_use = {name for _, name, _ in setup.roles.wanted()} | set(deriver.settings.stroke_channels)
        self.gaps = setup.roles.separation_gauges
        self.cells = [name for name, _ in setup.roles.load.weights]
        control = setup.displacement_role
        self.controls = [name for name, _ in control.weights] if control else []
        forces = [peak.y for cycle in self.cycles for peak in cycle.peaks] or [0.0]
        self.is_cyclic = setup.both_ways or min(max(forces), -min(forces)) > _REVERSED * max(map(abs, forces))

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

    def _values(self, name: str) -> Array:
        return self.history[self.deriver.signal_of[name]][self.before_failure]

    def behaviour(self, known: Sequence[_Found]) -> Iterator[_Found]:
        """Look at each channel as far as its first known fault, so that a late one hides no early one."""
        jumps: dict[str, list[Jump]] = {}
        for name in filter(self.in_use.__contains__, self.deriver.signal_of):
            end = min((fault.first_row for fault in known if fault.channel == name), default=None)
            values = self._values(name)[:end]
            if len(values) < 2 or np.isfinite(values[:: max(len(values) // 500, 1)]).mean() < 0.5:
                continue  # read now and then, by hand
            if self.history.signals[self.deriver.signal_of[name]].dimension == "length":
                leaps = long_leaps(values, self.history["load"][: len(values)])
                yield from _as_found(name, self._describer(name).leaps(leaps, self.cells[0]))
                values = without_leaps(values, leaps)
            noise = noise_of(values)
            if stopped := self._stopped(name, values, noise):
                yield stopped
                values = values[: max(stopped.first_row, 1)]
            is_control = name in self.controls and self.is_cyclic
            jumps[name] = (control_jumps if is_control else sudden_jumps)(values, noise)
            if name in self.cells:  # the fall from a wild load passes for a failure, so look beyond that
                jumps[name] = with_wild_readings(jumps[name], self._wild(name, len(values)))
        for name, found in jumps.items():
            wrong = [jump for jump in found if not self._is_real(name, jump, jumps)]
            yield from _as_found(name, self._describer(name).jumps(wrong))

    def _wild(self, name: str, rows: int) -> list[Jump]:
        """List the wild runs that begin in the first `rows`. A growing record's last row may be a loading."""
        whole = self.history[self.deriver.signal_of[name]]
        return [jump for jump in wild_readings(whole) if jump.before + 1 < rows and jump.row + 1 < len(whole)]

    def _moves_on(self, name: str, rows: slice) -> bool:
        x, load = self.x, self.load
        if name in self.cells:  # a plateau of the force is no fault, but it ends when x turns back
            return channel_checks.turns_back(x[rows], _MOVED * np.ptp(x))
        if name in self.controls:
            return bool(np.ptp(load[rows]) > _LOAD_MOVED * np.ptp(load))
        return all(np.ptp(driver[rows]) > _MOVED * np.ptp(driver) for driver in (x, load))

    def _stopped(self, name: str, values: Array, noise: float) -> _Found | None:
        """Find where a channel stopped measuring: it froze, ran out of range, or died."""
        stuck = channel_checks.stuck_rows(values, partial(self._moves_on, name))
        if stuck and stuck.stop == len(values) and (name not in self.gaps or self._spans_a_cycle(stuck)):
            return _Found("frozen", name, f"has held one value since {self.when(stuck.start)}", stuck.start)
        if name in self.cells or name in self.controls:
            other, share = (self.x, _CLIPPED_TRAVEL) if name in self.cells else (self.load, _LOAD_MOVED)
            first = channel_checks.clipped_from(values, other[: len(values)], share * np.ptp(other))
            if first is not None:
                seen = f"is clipped at {self.amount(name, values[first])}, first at {self.when(first)}"
                return _Found("saturated", name, seen, first)
        if stuck and name not in self.gaps:
            # Only the longest standstill is found, so doubt all from when it first read that value.
            first = int(np.argmax(values == values[stuck.start]))
            seen = f"stands still from {self.when(stuck.start)}, as if out of travel"
            return _Found("saturated", name, seen, first)
        cycles = [cycle for cycle in self.cycles if cycle.end < len(values)]
        if cycle := channel_checks.died_in(
            values, self.x if name in self.cells else self.load, cycles, noise
        ):
            seen = f"looks dead from cycle {cycle.number} on: it shows only noise"
            quiet = channel_checks.quiet_since(values, channel_checks.ONLY_NOISE * noise)[0]
            return _Found("dead", name, seen, min(quiet, cycle.start))
        return None

    def _is_real(self, name: str, jump: Jump, jumps: dict[str, list[Jump]]) -> bool:
        """Tell whether a jump shows the specimen, the rig or a gap in the record, and not its sensor."""
        together = {
            other
            for other, found in jumps.items()
            if any(abs(jump.row - event.row) <= _SAME_JUMP_ROWS for event in found)
        }
        if after_a_gap(self.record, jump.row):
            return True
        if name in self.controls:  # sensors on one reference frame slip together, so only the rig can tell
            return load_shares(self._values(name), self.load, jump) or self._stroke_shares(jump)
        is_stroke = name in self.deriver.settings.stroke_channels
        if is_stroke and not jump.returns and together.intersection(self.controls):
            return True  # the specimen's gauge went with it
        if (
            name in self.cells and not jump.returns
        ):  # a slipping bolt sheds load, but nothing gains it at once
            sheds = jump.size * self._values(name)[jump.before] < 0
            return sheds or len(together) > 1 or changes_suddenly(self.x, jump.before, jump.row)
        with_load = not jump.returns and any(cell in together for cell in self.cells)
        return len(together) >= _TOGETHER or with_load

    def _stroke_shares(self, jump: Jump) -> bool:
        """Tell whether the actuator moved with a lasting jump of the controlling displacement."""
        strokes = [stroke for stroke in self.deriver.settings.stroke_channels if stroke not in self.controls]
        return not jump.returns and any(
            stroke in self.deriver.signal_of and changes_suddenly(self._values(stroke), jump.before, jump.row)
            for stroke in strokes
        )

    def _describer(self, name: str) -> Describer:
        return Describer(self.record, name, self._values(name), partial(self.amount, name))

    def load_lost(self, row: int) -> _Found:
        load = self.history["load"][row:]
        if load[0] and np.all(load == load[0]):
            return _Found("frozen", self.cells[0], f"has held one value since {self.when(row)}", row)
        repair = _LOST
        if TIME in self.history:
            last = place(self.record, row - 1)
            repair += f'. If the specimen did break, set failure_at = "{last}" under [reduction]'
        seen = f"looks dead from {self.when(row)}: it shows only noise, and nothing else shows a fracture"
        return _Found("dead", self.cells[0], seen, row, None, repair, tuple(self.cells[1:]))

    def _spans_a_cycle(self, rows: slice) -> bool:
        return bool(self.cycles) and rows.start <= self.cycles[-1].start


def beyond_calibration(deriver: Deriver, channel: str, values: Array) -> Mask | None:
    """Flag the samples of a channel's signal that lie outside its calibrated range; None if it has none."""
    ends = next(
        conversion.calibrated_range for conversion in deriver.conversions if conversion.channel == channel
    )
    if ends is None:
        return None
    own = values + deriver.offset(channel)
    return (own < ends[0]) | (own > ends[1])


def _from_checks(checks: Sequence[FrameCheck], faults: Sequence[_Found]) -> Iterator[_Found]:
    """Report each failed check, unless a fault that came before it explains it."""
    reported: set[str] = set()
    for check in checks:
        blamed = reported | {fault.channel for fault in faults if fault.first_row <= check.seen_by}
        explained = bool(blamed) if check.name in ("closure", "chord") else blamed & set(check.channels)
        if check.fault and not explained:
            name, *others = check.channels
            reported |= set(check.channels)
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
                    check.first_row,
                    others=tuple(others),
                )


def _as_warning(found: _Found, deriver: Deriver) -> RecordWarning:
    space = "" if found.seen.startswith((" ", ",")) else " "
    suspects = (found.channel, *found.others)
    signals = (signal for name in suspects for signal in (deriver.signal_of[name], *deriver.dependents(name)))
    text, repair = found.channel + space + found.seen, found.repair or _REPAIRS[found.kind]
    rows = found.first_row, found.last_row
    return RecordWarning(found.kind, found.channel, text, tuple(dict.fromkeys(signals)), *rows, repair)


def instrument_warnings(
    record: DerivedRecord, failure: int | None, checks: Sequence[FrameCheck], load_lost: int | None = None
) -> list[RecordWarning]:
    """Name the channels that look wrong, in a record that is whole or still growing.

    `failure` is the last row before the first failure, and `checks` are the set-up's own.
    `load_lost` is the row from which the load cell is dead.
    """
    deriver = record.deriver
    if deriver is None or len(record.history) < 2:
        return []
    screen = _Screen(record, deriver, failure)
    faults = list(screen.limits())
    known = [fault for fault in faults if fault.kind != "beyond calibration"]
    if load_lost is not None and not any(fault.channel in screen.cells for fault in known):
        known.append(screen.load_lost(load_lost))
        faults.append(known[-1])
    faults += screen.behaviour(known)
    faults += _from_checks(
        checks, [fault for fault in faults if fault.kind not in ("beyond calibration", "spike")]
    )
    return [_as_warning(fault, deriver) for fault in faults]
