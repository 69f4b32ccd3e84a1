"""What a plan and a few options say about a calibration: its job, and the steps to take."""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from calibration.assess import check_bolt_load
from calibration.bolts import Bolt
from calibration.drift import change_from_last
from calibration.entries import Calibration, Wiring
from calibration.fit import MAX_DEGREE
from calibration.job import Job, allowance
from calibration.plausible import planned_slope
from calibration.points import up_and_down
from calibration.register import BENCH_LOG, Filed, Register
from calibration.resolve import Resolved, resolve
from calibration.when import parse_day
from daq.channels import Channel, StrainChannel
from daq.errors import InputError, suggest
from daq.text import read_text
from daq.units import INCH, Amount, a_or_an, fits, parse_amount, parse_unit
from strongfloor.plan import Plan, PlanError, parse_plan

_CALIPER_STEPS = {"US": (2 * INCH, 3.125 * INCH, INCH / 8), "SI": (0.05, 0.08, 0.003)}
_SEPARATION = 0.375 * INCH  # that a caliper must have in hand (Szabo 2017)
_VIRTUAL_REFERENCE = "0.25%"  # the virtual testing machine's certificate
_INSET = 0.02  # of each end of a range: a pot at its very end may saturate the input
_INPUT_REACH = 0.98  # of the input's range, by the plan's scale


def load_bench_plan(path: Path) -> Plan:
    """Read a plan whose sensors may have no calibration yet."""
    path = path / "plan.toml" if path.is_dir() else path
    checked = parse_plan(read_text(path), path, stored=True)
    if checked.plan is None:
        raise PlanError(path, checked.problems)
    return checked.plan


@dataclass(frozen=True)
class Bench:
    """A plan at the bench. `speed` paces the virtual bench: 1 is real time, None does not wait."""

    plan: Plan
    simulate: bool = False
    speed: float | None = None
    operator: str = ""  # or else the plan's
    warnings: list[str] = field(default_factory=list)  # on the certificates written so far

    @property
    def register(self) -> Register:
        return Register(self.plan.path.parent / self.plan.calibration.folder)

    @property
    def log(self) -> Path:
        return self.plan.path.parent / BENCH_LOG

    @property
    def signed(self) -> str:
        return self.operator or self.plan.test.operator

    def resolved(self) -> Resolved:
        """Give the conversions as they are now. Real work never leans on the virtual bench's."""
        plan = self.plan
        return resolve(plan.channels, plan.calibration, plan.path.parent, with_simulated=self.simulate)

    def channel(self, name: str) -> Channel:
        if name not in self.plan.channels:
            raise InputError(
                f'{self.plan.path}: there is no channel "{name}"' + suggest(name, self.plan.channels)
            )
        return self.plan.channels[name]

    def with_sensor(self, name: str, sensor: str) -> "Bench":
        """Give the bench with another sensor wired to a channel."""
        channels = self.plan.channels | {name: self.channel(name).model_copy(update={"sensor": sensor})}
        return replace(self, plan=replace(self.plan, channels=channels))

    def strain_channels(self, names: Sequence[str] = ()) -> dict[str, StrainChannel]:
        """Give the channels named, or else all strain channels."""
        chosen = {name: self.channel(name) for name in names} or self.plan.channels
        strain = {
            name: conversion for name, conversion in chosen.items() if isinstance(conversion, StrainChannel)
        }
        if others := [name for name in names if name not in strain]:
            raise InputError(f"{self.plan.path}: {others[0]} is not a strain channel")
        if not strain:
            raise InputError(f'{self.plan.path}: channels: none has kind = "strain"')
        return strain

    def bolt(self) -> Bolt:
        if self.plan.specimen.bolts is None:
            raise InputError(f"{self.plan.path}: specimen.bolts: is missing; give their grade and diameter")
        return self.plan.specimen.bolts.standard

    def file(self, calibration: Calibration) -> Filed[Calibration]:
        """Compare a calibration with the last, and add it to the register with its certificate as a PDF."""
        from calibration.certificate import write_certificate

        filed = self.register.add(self.compared(calibration))
        self.warnings.extend(write_certificate(filed, filed.path.with_suffix(".pdf")))
        return filed

    def compared(self, calibration: Calibration) -> Calibration:
        tolerance = calibration.tolerance or self.plan.calibration.tolerance
        change = change_from_last(calibration, self.register.of(calibration.sensor), tolerance)
        return calibration.model_copy(update={"change": change})


@dataclass(frozen=True)
class PointOptions:
    """As a user writes them; each left out has its default. A bare number is in the plan's result unit."""

    low: str | None = None
    high: str | None = None
    by: str | None = None
    share: str = "50%"  # of a bolt's nominal strength
    gap: str | None = None  # that a caliper spans at the start of the test
    degree: int = 1
    through_zero: bool = False
    tolerance: str | None = None  # "0.5%" of the span, or "0.002 in"
    instrument: str = ""  # the reference
    uncertainty: str | None = None  # the reference's own
    runs: int = 1  # each up and down
    resolution: str | None = None  # one step of the reading: "5 ue", "0.001 V"
    date: str | None = None  # of an old sheet
    laboratory: str = ""  # or else the plan's


DEFAULTS = PointOptions()


def _sheet_day(written: str) -> dt.date:
    if (day := parse_day(written)) is None:
        raise InputError(f'write the date as "2026-03-14", not "{written}"')
    if day > dt.date.today():
        raise InputError(f"the date {day} is in the future")
    return day


def _raw_step(written: str, channel: Channel) -> float:
    """Give a step of the reading in the channel's raw unit."""
    step, raw = parse_amount(written), parse_unit(channel.raw_unit)
    is_strain = isinstance(channel, StrainChannel)
    if step.value <= 0 or not (step.dimension == raw.dimension or (is_strain and step.dimension == "strain")):
        units = f"{channel.raw_unit} or µε" if is_strain else channel.raw_unit
        raise InputError(f'the resolution is one step of the reading, in {units}, not "{written}"')
    per_raw = 1.0 if step.dimension == raw.dimension else abs(Wiring.of(channel).terms(None)[0])
    return step.value / per_raw / raw.factor


def _load_limit(plan: Plan, name: str) -> float | None:
    cells = dict(plan.setup.roles.load.weights) if plan.setup else {}
    return plan.limits.load / len(cells) if plan.limits.load and name in cells else None


def job_for(bench: Bench, name: str, dimension: str, options: PointOptions, **particulars: Any) -> Job:
    plan, channel = bench.plan, bench.channel(name)
    if not channel.sensor:
        raise InputError(f'{plan.path}: channels.{name}.sensor: is missing; add sensor = "SERIAL NUMBER"')
    if (planned := planned_dimension(plan, name)) and not fits(dimension, planned):
        raise InputError(f"{plan.path}: {name} measures {a_or_an(planned)}, not {a_or_an(dimension)}")
    if not 1 <= options.degree <= MAX_DEGREE:
        raise InputError(f"the degree must be from 1 to {MAX_DEGREE}, not {options.degree}")
    virtual_machine = _VIRTUAL_REFERENCE if bench.simulate and dimension == "force" else None
    tolerance, uncertainty = options.tolerance, options.uncertainty or virtual_machine
    job = Job(
        procedure="points",
        name=name,
        channel=channel,
        sensor=channel.sensor,
        dimension=dimension,
        units=plan.units,
        tolerance=allowance(tolerance, dimension)
        if tolerance
        else Amount(plan.calibration.tolerance, "ratio"),
        valid_for=plan.calibration.valid_for,
        reference_uncertainty=allowance(uncertainty, dimension) if uncertainty else None,
        degree=options.degree,
        through_zero=options.through_zero,
        gain=bench.resolved().gains.get(name),
        operator=bench.signed,
        instrument=options.instrument or ("the virtual bench" if bench.simulate else ""),
        simulated=bench.simulate,
        laboratory=options.laboratory or plan.test.laboratory,
        day=None if options.date is None else _sheet_day(options.date),
        load_limit=_load_limit(plan, name),
        resolution=None if options.resolution is None else _raw_step(options.resolution, channel),
    )
    return replace(job, **particulars)


def planned_dimension(plan: Plan, name: str) -> str | None:
    """Tell what a channel measures from its scale, its range or its role."""
    channel = plan.channels[name]
    if channel.scale:
        return channel.dimension
    roles = plan.setup.roles.wanted() if plan.setup else []
    ranged = channel.range[1].dimension if channel.range else None
    return next((dimension for _, used, dimension in roles if used == name), ranged)


def _value(job: Job, written: str | None, default: float) -> float:
    return default if written is None else job.value_of(written)


def bolt_job(bench: Bench, name: str, options: PointOptions = DEFAULTS) -> tuple[Job, list[float]]:
    """Give the job and its loads: up to a share of the nominal strength, and down again."""
    bolt = bench.bolt()
    if not isinstance(bench.channel(name), StrainChannel):
        raise InputError(f'{bench.plan.path}: channels.{name}: a gauged bolt has kind = "strain"')
    job = job_for(bench, name, "force", options, procedure="bolt", bolt=bolt, through_zero=True)
    top = allowance(options.share, "force")
    high = top.value * bolt.nominal_strength if top.dimension == "ratio" else top.value
    if high > bolt.proof_load:
        raise InputError(
            f"{job.text(high)} would take the bolt out of its elastic range: its proof load is "
            f"{job.text(bolt.proof_load)}, {bolt.proof_load / bolt.nominal_strength:.0%} of nominal strength"
        )
    check_bolt_load(job, high)
    unit = job.units.scale("force")
    by = _value(job, options.by, _round_step(high / unit / 5) * unit)
    return job, up_and_down(
        0.0, high if top.dimension != "ratio" else _whole(high / unit) * unit, by, options.runs
    )


def _whole(value: float) -> float:
    return math.floor(value) or value


def _round_step(about: float) -> float:
    """Give the 1, 2 or 5 at or below a number, so that a load is easy to set."""
    power = 10.0 ** math.floor(math.log10(about))
    return max(step for step in (1, 2, 5) if step * power <= about * (1 + 1e-9)) * power


def _planned_gap(plan: Plan) -> float | None:
    plate = getattr(plan.specimen.connection, "tp", None)
    return plate + plan.specimen.column.flange_thickness if plate and plan.specimen.column else None


def caliper_job(bench: Bench, name: str, options: PointOptions = DEFAULTS) -> tuple[Job, list[float]]:
    """Give the job and its parallels, opening and then closing. The default ones span the planned gap."""
    job = job_for(bench, name, "length", options, procedure="caliper")
    low, high, by = _CALIPER_STEPS[job.units.name]
    gap = job.value_of(options.gap) if options.gap else _planned_gap(bench.plan)
    if gap is not None:
        job = replace(job, gap=(gap, gap + _SEPARATION))
        if gap < low or gap + _SEPARATION > high:
            shift = (math.floor((gap - low) / by) - 2) * by
            low, high = max(low + shift, 0.0), high + shift
    low, high = _value(job, options.low, low), _value(job, options.high, high)
    steps = up_and_down(low, high, _value(job, options.by, by), options.runs)
    return replace(job, planned_span=_SEPARATION), steps


def _default_ends(channel: Channel, ends: tuple[Amount, Amount]) -> tuple[float, float]:
    """Stay just inside the sensor's range, and inside what its input can read."""
    low, high = ends[0].value + _INSET * abs(ends[0].value), ends[1].value - _INSET * abs(ends[1].value)
    if (slope := planned_slope(channel)) and channel.raw_limit and channel.kind == "voltage":
        reach = _INPUT_REACH * abs(slope) * channel.raw_limit
        if low < reach and high > -reach:
            return max(low, -reach), min(high, reach)
    return low, high


def points_job(bench: Bench, name: str, options: PointOptions = DEFAULTS) -> tuple[Job, list[float]]:
    """Give the job of a pot, LVDT or load cell, and ten steps each way over its range.

    With neither a range nor a last value there are no steps, and each value is typed.
    """
    ends = bench.channel(name).range
    typed = parse_amount(options.high).dimension if options.high else "ratio"
    dimension = planned_dimension(bench.plan, name) if typed == "ratio" else typed
    if dimension in (None, "ratio", "other"):
        raise InputError(f'{bench.plan.path}: channels.{name}: give it a range, such as ["0 in", "10 in"]')
    job = job_for(bench, name, dimension, options)
    if ends is None and options.high is None:
        return job, []
    start, stop = _default_ends(job.channel, ends) if ends else (0.0, 0.0)
    low, high = _value(job, options.low, start), _value(job, options.high, stop)
    steps = up_and_down(low, high, _value(job, options.by, (high - low) / 10), options.runs)
    return replace(job, planned_span=stop - start if ends else high - low), steps
