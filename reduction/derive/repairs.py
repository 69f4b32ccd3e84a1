"""Repairs that a plan declares. They act on the readings in memory; the stored record never changes."""

from collections.abc import Iterator, Sequence

import numpy as np

from daq.arrays import Array
from daq.errors import InputError
from daq.record import BLOCK_ROWS, Record
from daq.units import number_text
from reduction.cycles.jumps import find_leaps, load_shares, sudden_jumps, without_leaps
from reduction.cycles.noise import noise_of
from reduction.model.options import Crop, Despike, Filter, Mask, Moment, RemoveLeaps, RemoveStep, Repair

_EDGE_ROWS = 10  # on each side of a step


def despiked(values: Array, window: int, threshold: float) -> tuple[Array, int]:
    """Replace by the local median each value that is far from it (Hampel), and count them."""
    from scipy.ndimage import median_filter

    read = np.flatnonzero(np.isfinite(values))
    known = values[read]
    if len(known) < window:
        return values, 0
    middle = median_filter(known, window, mode="nearest")
    # A sharp peak also stands off from the median, but by no more than a few of the steps around it.
    stride = median_filter(np.abs(np.diff(known, append=known[-1])), 4 * window + 1, mode="mirror")
    spikes = np.abs(known - middle) > threshold * np.maximum(stride * window / 5, noise_of(known))
    mended = values.copy()
    mended[read[spikes]] = np.interp(read[spikes], read[~spikes], known[~spikes])
    return mended, int(spikes.sum())


def filtered(values: Array, share_of_rate: float) -> Array:
    """Run a second-order Butterworth low-pass both ways. Rows without a reading stay so."""
    from scipy.signal import butter, sosfiltfilt

    read, rows = np.isfinite(values), np.arange(len(values))
    if read.sum() < 2:
        return values
    bridged = values if read.all() else np.interp(rows, rows[read], values[read])
    padding = min(round(3 / share_of_rate), len(values) - 1)
    smooth = sosfiltfilt(butter(2, 2 * share_of_rate, output="sos"), bridged, padlen=padding)
    return np.where(read, smooth, np.nan)


def _line_at(values: Array, rows: slice, row: float) -> float:
    places = np.arange(rows.start, rows.stop)[np.isfinite(values[rows])]
    if not len(places):
        raise InputError("the channel has no readings on one side of the step")
    return float(np.polyfit(places - row, values[places], min(len(places) - 1, 1))[-1])


def without_step(values: Array, start: int, end: int) -> tuple[Array, float]:
    """Join the readings from `end` on to those before `start`, and blank any between. Give the step too."""
    middle = (start + end - 1) / 2
    before = _line_at(values, slice(max(start - _EDGE_ROWS, 0), start), middle)
    size = _line_at(values, slice(end, min(end + _EDGE_ROWS, len(values))), middle) - before
    return np.concatenate([values[:start], np.full(end - start, np.nan), values[end:] - size]), size


class Repaired(Record):
    """A record with its repairs made, in the plan's order. Repaired channels are held whole."""

    def __init__(self, record: Record, repairs: Sequence[Repair]) -> None:
        self.paths, self.format, self.columns = record.paths, record.format, record.columns
        self.time_column, self.notes, self.unread = record.time_column, record.notes, record.unread
        self._record, self._mended, self._kept = record, dict[int, Array](), range(record.rows)
        self._time = (
            None
            if record.time_column is None
            else record.values(record.time_column) * record.seconds_per_time_unit
        )
        self.done: list[str] = []
        for number, repair in enumerate(repairs, start=1):
            try:
                self.done += [
                    f"{text}{f' ({repair.reason})' * bool(repair.reason)}" for text in self._make(repair)
                ]
            except InputError as error:
                raise InputError(f"reduction.repairs.{number} ({repair.kind}): {error}") from None

    @property
    def rows(self) -> int:
        return len(self._kept)

    @property
    def cropped_rows(self) -> int:
        """How many rows are left out at the start."""
        return self._kept.start

    def blocks(self, columns: Sequence[int], size: int = BLOCK_ROWS) -> Iterator[Array]:
        start = 0
        for block in self._record.blocks(columns, size):
            end = start + block.shape[1]
            block = np.stack(
                [
                    self._mended[c][start:end] if c in self._mended else row
                    for c, row in zip(columns, block, strict=True)
                ]
            )
            if start < self._kept.stop and end > self._kept.start:
                yield block[:, max(self._kept.start - start, 0) : self._kept.stop - start]
            start = end

    def _row(self, moment: Moment) -> int:
        """Find the first row at or after a moment."""
        if moment.row is not None:
            if moment.row > self._record.rows:
                raise InputError(f"the record has only {self._record.rows} rows")
            return moment.row - 1
        if self._time is None:
            raise InputError('the record has no time column; give a row, as "row 500"')
        later = self._time >= moment.seconds
        if not later.any():
            raise InputError(f"the record ends before {moment}")
        return int(np.argmax(later))

    def _make(self, repair: Repair) -> Iterator[str]:
        if isinstance(repair, Crop):
            start = max(self._row(repair.start) if repair.start else 0, self._kept.start)
            self._kept = range(
                start, min(self._row(repair.end) + 1 if repair.end else self._kept.stop, self._kept.stop)
            )
            if len(self._kept) < 2:
                raise InputError("it leaves nothing of the record")
            yield f"Cropped to rows {start + 1} to {self._kept.stop} of {self._record.rows}"
            return
        for name in repair.channels:
            column = self._record.find(name)
            if column == self.time_column:
                raise InputError("the time column cannot be repaired")
            self._mended[column], text = self._mend(repair, self._values(column), self.columns[column].unit)
            yield f"{self.columns[column].name}: {text}"

    def _values(self, column: int) -> Array:
        return self._mended[column] if column in self._mended else self._record.values(column)

    def _by_rule(self, repair: RemoveLeaps | RemoveStep, values: Array, load: Array) -> tuple[Array, str]:
        if isinstance(repair, RemoveLeaps):
            leaps = find_leaps(values, load)
            rows = sum(leap.rows.stop - leap.rows.start for leap in leaps)
            return without_leaps(
                values, leaps
            ), f"{len(leaps)} leap{'s' * (len(leaps) != 1)} masked, in {rows} rows"
        jumps = sudden_jumps(values, noise_of(values))
        slips = [jump.row for jump in jumps if not (jump.returns or load_shares(values, load, jump))]
        for row in slips:
            values = without_step(values, row, row)[0]
        rows_text = f", at row {', '.join(str(row + 1) for row in slips)}" * bool(slips)
        return values, f"{len(slips)} step{'s' * (len(slips) != 1)} removed{rows_text}"

    def _mend(
        self, repair: Despike | Filter | Mask | RemoveLeaps | RemoveStep, values: Array, unit: str
    ) -> tuple[Array, str]:
        if isinstance(repair, Despike):
            mended, count = despiked(values, repair.window, repair.threshold)
            return mended, f"{count} spike{'s' * (count != 1)} replaced"
        if isinstance(repair, Filter):
            cutoff = f"{repair.cutoff:g} Hz" if repair.cutoff else f"a period of {repair.period_rows} rows"
            return filtered(values, self._share_of_rate(repair)), f"zero-phase low-pass filter at {cutoff}"
        if isinstance(repair, Mask):
            mended, start = values.copy(), self._row(repair.start)
            if (end := self._row(repair.end) if repair.end else len(values)) < start:
                raise InputError("to comes before from")
            mended[start : end + 1] = np.nan
            return mended, f"masked from {repair.start}" + (f" to {repair.end}" if repair.end else " on")
        if isinstance(repair, RemoveLeaps) or repair.at is None:
            return self._by_rule(repair, values, self._values(self._record.find(repair.load or "")))
        start, end = self._step_rows(repair.at, repair.until, values)
        mended, size = without_step(values, start, end)
        return (
            mended,
            f"step of {number_text(size)} {unit}".rstrip() + f" in the reading removed at row {start + 1}",
        )

    def _share_of_rate(self, repair: Filter) -> float:
        if repair.cutoff is None:
            return 1 / (repair.period_rows or 1)
        if self._time is None:
            raise InputError("the record has no time column; give period_rows in place of cutoff")
        steps = np.diff(self._time)
        interval = float(np.nanmedian(steps))
        if not interval > 0 or np.mean(np.abs(steps - interval) > 0.5 * interval) > 0.01:
            raise InputError("the samples are not evenly spaced in time; give period_rows in place of cutoff")
        if repair.cutoff * interval >= 0.5:
            raise InputError(
                f"the cutoff must be below half the sample rate, {number_text(0.5 / interval)} Hz"
            )
        return repair.cutoff * interval

    def _step_rows(self, at: Moment, until: Moment | None, values: Array) -> tuple[int, int]:
        """Take the rows as given; with one moment only, take the largest jump near it."""
        start = self._row(at)
        if until:
            if self._row(until) < start:
                raise InputError("until comes before at")
            return start, self._row(until)
        first = max(start - _EDGE_ROWS, 0)
        jumps = np.nan_to_num(np.abs(np.diff(values[first : start + _EDGE_ROWS + 1])))
        row = first + 1 + int(np.argmax(jumps)) if len(jumps) else start
        return row, row
