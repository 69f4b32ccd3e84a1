"""Calibrating a set of bolts in one go."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from calibration.entries import Calibration
from calibration.job import Job
from calibration.register import Filed
from daq.errors import InputError
from daq.formats import ReadOptions, open_record
from strongfloor.bench.jobs import Bench, PointOptions, bolt_job
from strongfloor.bench.recorded import Columns, calibration_from_files
from strongfloor.bench.sessions import find_draft

_ODD_SLOPE = 0.05  # from the set's median; bolts of one lot, gauged alike, are expected to be closer
_FEWEST_FOR_MEDIAN = 3


@dataclass(frozen=True)
class Outcome:
    """What became of one bolt: it was filed, passed or not, or else there is a refusal."""

    channel: str
    sensor: str
    filed: Filed[Calibration] | None = None
    refusal: str = ""


def bolt_jobs(
    bench: Bench, names: Sequence[str], serials: Sequence[str], options: PointOptions
) -> list[tuple[Job, list[float]]]:
    """Give a job for each channel named, or for each gauged bolt; or for each serial on one channel."""
    plan = bench.plan
    names = names or (plan.setup.roles.gauged_bolts if plan.setup else ())
    if not names:
        raise InputError(f"{plan.path}: setup.roles.bolts: is missing; name the bolts' channels")
    if serials and len(names) > 1:
        raise InputError("with --sensors, name the one channel to which each bolt is wired in turn")
    benches = [bench.with_sensor(names[0], serial) for serial in serials]
    jobs = [bolt_job(one, names[0], options) for one in benches] or [
        bolt_job(bench, name, options) for name in names
    ]
    sensors = [job.sensor for job, _ in jobs]
    if twice := [sensor for sensor in sensors if sensors.count(sensor) > 1]:
        raise InputError(f'the set has the serial number "{twice[0]}" twice')
    return jobs


def from_unfinished(bench: Bench, jobs: list[tuple[Job, list[float]]]) -> list[tuple[Job, list[float]]]:
    """Leave out the bolts before the one at which the set was stopped."""
    for place, (job, _) in enumerate(jobs):
        if find_draft(bench, job):
            return jobs[place:]
    raise InputError(f"{bench.log}: holds no unfinished calibration of these bolts; name those that are left")


def _filled(pattern: str, job: Job) -> str:
    return pattern.replace("{channel}", job.name).replace("{sensor}", job.sensor)


def _own_column(path: Path, job: Job, read: ReadOptions) -> str:
    """Find a bolt's readings under its serial number, or else under its channel's name."""
    names = {column.name.casefold() for column in open_record([path], replace(read, merge_on=None)).columns}
    return job.sensor if job.sensor.casefold() in names else job.name


class BatchFiles:
    """Where each bolt's points are. "{channel}" and "{sensor}" in a name stand for the bolt's own."""

    def __init__(self, paths: Sequence[Path], columns: Columns, read: ReadOptions) -> None:
        self._paths, self._columns, self._read = paths, columns, read
        self._taken: dict[tuple[object, ...], str] = {}

    def calibration(self, job: Job) -> Calibration:
        columns, read = self._columns, self._read
        paths = [Path(_filled(str(path), job)) for path in self._paths]
        read = replace(read, sheet=read.sheet and _filled(read.sheet, job))
        reading = _filled(columns.reading, job) if columns.reading else _own_column(paths[0], job, read)
        if (other := self._taken.setdefault((paths[0], read.sheet, reading), job.sensor)) != job.sensor:
            raise InputError(
                f'{paths[0]}: "{reading}" was read for {other} already; give each bolt a column, or put '
                "{sensor} or {channel} in the name of the file or the sheet"
            )
        reference = columns.reference and _filled(columns.reference, job)
        return calibration_from_files(
            job, paths, replace(columns, reading=reading, reference=reference), read
        )


def from_median(outcomes: Sequence[Outcome]) -> dict[str, float]:
    """Give each passing bolt's slope as a share above the set's median, by serial number."""
    slopes = {
        outcome.sensor: outcome.filed.entry.coefficients[1]
        for outcome in outcomes
        if outcome.filed and outcome.filed.entry.passed
    }
    if len(slopes) < _FEWEST_FOR_MEDIAN:
        return {}
    median = statistics.median(map(abs, slopes.values()))
    return {sensor: abs(slope) / median - 1 for sensor, slope in slopes.items()}


def odd_ones(outcomes: Sequence[Outcome]) -> list[str]:
    return [
        f"{sensor} is {share:+.1%} from the median slope of the set; look at its gauge"
        for sensor, share in from_median(outcomes).items()
        if abs(share) > _ODD_SLOPE
    ]
