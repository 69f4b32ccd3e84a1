"""Warnings of leaps, spikes and slips, each with a repair that is ready to paste into the plan."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from daq.arrays import Array
from daq.units import number_text
from reduction.cycles.jumps import Jump, Leap, load_shares, long_leaps, sudden_jumps, without_leaps
from reduction.cycles.noise import noise_of
from reduction.cycles.wild import unshared, wild_readings, with_wild_readings
from reduction.derive.record import DerivedRecord
from reduction.derive.repairs import despiked
from reduction.model.options import Despike
from reduction.model.signals import TIME, Signal
from reduction.model.warnings import RecordWarning

_GAP_ROWS = 10  # that show the usual interval of the clock
_MOST_LISTED = 3  # places named in one warning
_SOUND = "If the sensor went on reading truly"


class WrongReadings(NamedTuple):
    """The rows are those put in doubt, as a `RecordWarning` gives them."""

    kind: str
    seen: str
    first_row: int
    last_row: int | None
    repairs: tuple[str, ...]  # each a TOML inline table

    @property
    def advice(self) -> str:
        return f"{_SOUND}, add {', '.join(self.repairs)} to reduction.repairs"


def after_a_gap(record: DerivedRecord, row: int) -> bool:
    """Tell whether the clock skips just before a row."""
    history = record.history
    if TIME not in history or row < 2:
        return False
    rows = slice(max(row - _GAP_ROWS, 0), row + 1)
    *before, at = np.diff(history[TIME][rows]) / np.diff(history.rows[rows])
    return bool(at > 2 * np.median(before))


def _row_number(record: DerivedRecord, row: int) -> int:
    return int(record.history.rows[row]) + record.origin.cropped_rows + 1


def when(record: DerivedRecord, row: int) -> str:
    return (
        f"{record.history[TIME][row]:.0f} s" if TIME in record.history else f"row {_row_number(record, row)}"
    )


def place(record: DerivedRecord, row: int) -> str:
    """Write a row as a repair takes it: by the clock, if that tells it from every earlier row."""
    if TIME in record.history:
        time = record.history[TIME]
        if time[row] > np.fmax.reduce(time[:row], initial=-np.inf):
            short = f"{time[row]:.10g}"
            return f"{short if float(short) == time[row] else repr(float(time[row]))} s"
    return f"row {_row_number(record, row)}"


def _quoted(name: str) -> str:
    """Write a column's name in TOML. A bare number would be taken for its place."""
    return json.dumps(f"name:{name}" if name.isdecimal() else name, ensure_ascii=False)


def _listed(places: Sequence[str]) -> str:
    more = len(places) - _MOST_LISTED
    return ", ".join(places[:_MOST_LISTED]) + f", and {more} more later" * (more > 0)


@dataclass(frozen=True)
class Describer:
    """Words what was found in one channel."""

    record: DerivedRecord
    channel: str
    values: Array
    amount: Callable[[float], str]

    def _repair(self, kind: str, keys: str = "") -> str:
        return f'{{ kind = "{kind}", channels = {_quoted(self.channel)}{keys} }}'

    def _by(self, jumps: Sequence[Jump]) -> str:
        return _listed([f"by {self.amount(jump.size)} at {when(self.record, jump.row)}" for jump in jumps])

    def _mask(self, first: int, last: int) -> str:
        return self._repair(
            "mask", f', from = "{place(self.record, first)}", to = "{place(self.record, last)}"'
        )

    def leaps(self, leaps: Sequence[Leap], load: str | None) -> Iterator[WrongReadings]:
        """`load` is the column that the rule may go by; without one, the rows are listed."""
        if not leaps:
            return
        ends = [(leap.rows.start, leap.rows.stop - 1) for leap in leaps]
        rows = _listed([f"{_row_number(self.record, a)} to {_row_number(self.record, b)}" for a, b in ends])
        furthest = max((leap.furthest for leap in leaps), key=abs)
        seen = (
            f"leaps away and back, as far as {self.amount(furthest)}, while the load does not, "
            f"in rows {rows}. The cycles, peaks and energy include those readings"
        )
        repairs = (
            [self._repair("remove-leaps", f", load = {_quoted(load)}")]
            if load
            else [self._mask(*e) for e in ends]
        )
        yield WrongReadings("leap", seen, ends[0][0], ends[-1][1], tuple(repairs))

    def jumps(self, jumps: Sequence[Jump]) -> Iterator[WrongReadings]:
        if spikes := [jump for jump in jumps if jump.returns]:
            rows = spikes[0].before + 1, spikes[-1].row
            yield WrongReadings("spike", f"spikes {self._by(spikes)}", *rows, self._despike(spikes))
        if slips := [jump for jump in jumps if not jump.returns]:
            seen = f"jumps {self._by(slips)}: it may have slipped or been reset, or rows may be missing"
            yield WrongReadings("slipped", seen, slips[0].before + 1, None, tuple(map(self._step, slips)))

    def _despike(self, spikes: Sequence[Jump]) -> tuple[str, ...]:
        """Offer the rule, and a mask for each spike that it would leave."""
        usual = Despike(kind="despike", channels=(self.channel,))
        mended = despiked(self.values, usual.window, usual.threshold)[0]
        left = [s for s in spikes if s.row > s.before + 1 or mended[s.row] == self.values[s.row]]
        masks = (self._mask(spike.before + 1, spike.row) for spike in left)
        return *[self._repair("despike")] * (len(left) < len(spikes)), *masks

    def _step(self, slip: Jump) -> str:
        keys = f', at = "{place(self.record, slip.before + 1)}"'
        if slip.row > slip.before + 1:
            keys += f', until = "{place(self.record, slip.row)}"'
        return self._repair("remove-step", keys)


def _describer(record: DerivedRecord, signal: Signal, values: Array) -> Describer:
    return Describer(
        record, signal.label, values, lambda value: f"{number_text(value)} {signal.unit}".strip()
    )


def _in_two_columns(record: DerivedRecord, failure: int | None) -> Iterator[tuple[Signal, WrongReadings]]:
    rows = slice(None if failure is None else failure + 1)
    all_x, all_y = record.history[record.x.name], record.history[record.y.name]
    x, y = all_x[rows], all_y[rows]
    leaps = long_leaps(x, y)
    all_x = without_leaps(all_x, leaps)
    x = all_x[rows]
    of_x, of_y = sudden_jumps(x, noise_of(x)), sudden_jumps(y, noise_of(y))
    # A lasting step is the specimen's if it is of the force, or if the force or the clock shares it.
    x_alone = [jump for jump in of_x if not (after_a_gap(record, jump.row) or load_shares(x, y, jump))]
    y_alone = [jump for jump in of_y if jump.returns]
    # Wild readings are looked for in every row, since the fall from one passes for a failure.
    wild_x, wild_y = wild_readings(all_x), wild_readings(all_y)
    x_alone = with_wild_readings(x_alone, unshared(wild_x, wild_y))
    y_alone = with_wild_readings(y_alone, unshared(wild_y, wild_x))
    gauge = _describer(record, record.x, all_x)
    for found in (*gauge.leaps(leaps, record.y.label if record.y.measured else None), *gauge.jumps(x_alone)):
        yield record.x, found
    for found in _describer(record, record.y, all_y).jumps(y_alone):
        yield record.y, found


def two_column_warnings(record: DerivedRecord, failure: int | None) -> list[RecordWarning]:
    """Check a record that has no set-up, as far as the row `failure`."""
    if record.deriver or not record.cycles:
        return []
    found = list(_in_two_columns(record, failure))
    # One line holds every repair, since a plan can have the key only once.
    line = f"reduction.repairs = [{', '.join(repair for _, wrong in found for repair in wrong.repairs)}]"
    warnings = []
    for signal, wrong in found:
        advice = wrong.advice
        if not signal.measured:
            advice = "Repair the column that it is computed from, under [reduction]"
        elif not record.origin.has_plan:
            advice = f"{_SOUND}, save this line as repairs.toml and add --plan repairs.toml: {line}"
        text, rows = f"{signal.label} {wrong.seen}", (wrong.first_row, wrong.last_row)
        warnings.append(RecordWarning(wrong.kind, signal.label, text, (signal.name,), *rows, advice))
    return warnings
