"""Taking a procedure's readings from a file: a table of points, or a continuous record."""

from collections.abc import Mapping

import numpy as np

from calibration.assess import tolerance_checks
from calibration.entries import CalibrationCheck, Point, Wiring
from calibration.fit import Fit, fit_table
from calibration.job import Job, allowance, size_of
from calibration.resolution import sensor_resolution
from daq.arrays import Array, Indices
from daq.channels import Channel
from daq.errors import InputError
from daq.record import Record
from daq.units import Unit, a_or_an, fits, known_unit, parse_unit, split_quantity

_MOST_POINTS = 200
_MOST_NAMED = 10  # outliers
_THINNED_POINTS = 48
_WILD_STRAIN = 0.3  # beyond any input's range, and short of the bridge equation's pole


def paired(record: Record, reading: int, reference: int) -> tuple[Array, Array, list[str]]:
    """Give two columns without the rows where either has no number, and a note of any such rows."""
    if reading == reference:
        raise InputError(f"{record.name}: the reading and the reference are the same column")
    x, y = record.values(reading), record.values(reference)
    complete = np.isfinite(x) & np.isfinite(y)
    note = f"{len(x) - complete.sum()} of {len(x)} rows lack a reading or a reference, and are left out"
    return x[complete], y[complete], [] if complete.all() else [note]


def _unit(record: Record, column: int, given: str | None, remedy: str) -> Unit:
    name, own = record.columns[column].name, record.columns[column].unit
    if not (given or own):
        raise InputError(f'{record.name}: "{name}" has no unit; {remedy}')
    try:
        return parse_unit(given or own)
    except InputError as error:
        raise InputError(f'{record.name}: "{name}": {error}; {remedy}') from None


def _as_raw(
    record: Record, column: int, values: Array, unit: Unit, channel: Channel, gain: float | None
) -> Array:
    """Turn readings into the channel's raw unit; strain goes back through the bridge equation."""
    raw, name = parse_unit(channel.raw_unit), record.columns[column].name
    if channel.kind == "strain" and unit.dimension == "strain":
        (a, b), strain = Wiring.of(channel).terms(gain), values * unit.factor
        strain = np.clip(strain, -_WILD_STRAIN, _WILD_STRAIN)
        readings = strain / (a - b * strain) / raw.factor
    elif unit.dimension == raw.dimension:
        readings = values * unit.factor / raw.factor
    else:
        wanted = f"{channel.raw_unit} or µε" if channel.kind == "strain" else channel.raw_unit
        raise InputError(
            f'{record.name}: "{name}" is {a_or_an(unit.dimension)}, but the channel reads {wanted}'
        )
    if channel.raw_limit and (np.abs(readings) > 1.1 * channel.raw_limit).any():
        raise InputError(f'{record.name}: "{name}" goes beyond the channel\'s input range; check its unit')
    return readings


def recorded_points(
    record: Record,
    job: Job,
    reading: str,
    reference: str,
    reading_unit: str | None = None,
    reference_unit: str | None = None,
) -> tuple[list[Point], float, list[str]]:
    """Give the points, the raw resolution that the file shows, and notes on how it was read.

    A long record is averaged into a few dozen points.
    """
    columns = record.find(reading), record.find(reference)
    x, y, notes = paired(record, *columns)
    unit = _unit(record, columns[1], reference_unit, "give one with --reference-unit")
    if not fits(unit.dimension, job.dimension):
        found, wanted = a_or_an(unit.dimension), a_or_an(job.dimension)
        raise InputError(f'{record.name}: "{record.columns[columns[1]].name}" is {found}, not {wanted}')
    of_reading = _unit(record, columns[0], reading_unit, "give one with --reading-unit")
    raw, values = _as_raw(record, columns[0], x, of_reading, job.channel, job.gain), y * unit.factor
    notes = [f"read from {', '.join(path.name for path in record.paths)}", *record.notes, *notes]
    step = sensor_resolution(x, y) * float(np.ptp(raw)) if len(raw) else 0.0
    if len(raw) <= _MOST_POINTS:
        pairs = zip(raw.tolist(), values.tolist(), strict=True)
        return [Point(raw=a, reference=b) for a, b in pairs], step, notes
    noise = float(1.4826 * np.median(np.abs(np.diff(raw, 2))) / np.sqrt(6))
    points = [
        Point(raw=raw[rows].mean(), reference=values[rows].mean(), noise=noise) for rows in _stretches(values)
    ]
    return points, step, [*notes, f"{len(raw)} rows are averaged into {len(points)} points"]


def _stretches(values: Array) -> list[Indices]:
    """Cut a record where it has moved on by a step, so that a long wait weighs no more than a short one."""
    listed, step = values.tolist(), np.ptp(values) / (_THINNED_POINTS / 2 - 2)
    cuts, anchor = [], listed[0]
    for row, value in enumerate(listed):
        if abs(value - anchor) > step:
            cuts.append(row)
            anchor = value
    return np.split(np.arange(len(listed)), cuts)


def recorded_channels(record: Record, channels: Mapping[str, Channel], unit: str | None = None) -> Array:
    """Give the raw readings of the columns named as the channels are, shaped (channels, rows)."""
    rows = []
    for name, channel in channels.items():
        column = record.find(name)
        found = _unit(record, column, unit, "give one with --reading-unit")
        rows.append(_as_raw(record, column, record.values(column), found, channel, None))
    return np.array(rows)


def _limit(tolerance: str, span: float, unit: str) -> float:
    """Give a tolerance in a column's own unit, which is also that of a bare number."""
    number, written_unit = split_quantity(tolerance)
    if written_unit in ("", unit) and number > 0:
        return number
    own = known_unit(unit)
    allowed = allowance(tolerance, own.dimension if own else "number with no unit")
    return (
        size_of(allowed, span) if own is None or allowed.dimension == "ratio" else allowed.value / own.factor
    )


def fit_columns(
    record: Record, reading: int, reference: int, degree: int, through_zero: bool, tolerance: str | None
) -> tuple[Fit, list[CalibrationCheck], list[str]]:
    """Fit two columns as they stand. Give the fit, its checks if there is a tolerance, and notes."""
    x, y, notes = paired(record, reading, reference)
    try:
        fit = fit_table(x, y, degree, through_zero)
    except InputError as error:
        raise InputError(f"{record.name}: {error}") from None
    notes += [
        f"point {i + 1}, at {y[i]:g}, is an outlier by {fit.residuals[i]:.3g}; it is kept in the fit"
        for i in fit.outliers[:_MOST_NAMED]
    ]
    if (more := len(fit.outliers) - _MOST_NAMED) > 0:
        notes.append(f"{more} more points are outliers")
    if fit.r_squared < 0.5:
        notes.append("the fit explains less than half of the reference's variation; are these the columns?")
    if tolerance is None:
        return fit, [], notes
    return (
        fit,
        tolerance_checks(fit, _limit(tolerance, fit.span, record.columns[reference].unit), "other"),
        notes,
    )
