"""How often a calibration's stated 95% intervals hold, by a seeded Monte Carlo of known sensors."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from benchmarks.figures import Figure
from calibration.assess import assess
from calibration.bolts import standard_bolt
from calibration.entries import Calibration, Point
from calibration.job import Job
from daq.arrays import Array
from daq.channels import StrainChannel
from daq.units import INCH, KIP, Amount, UnitSystem

_GAUGE_FACTOR, _NULL = 2.1, 0.1  # the null is in mV/V
_STIFFNESS = 28800 * KIP  # for a strain of 1
_BOLT = standard_bolt("A490", 1.125 * INCH)
_LOADS = (0, 10, 20, 30, 40, 50, 56, 50, 40, 30, 20, 10, 0)  # kip
_SAMPLES = 20  # in the two seconds that a live point averages
LEAST, MOST = 93.0, 98.0  # per cent


@dataclass(frozen=True)
class Case:
    """A sensor and a way to calibrate it. Noises are standard deviations."""

    reading_noise: float = 0.0  # microstrain
    reference_noise: float = 0.0  # kip
    loads: tuple[float, ...] = _LOADS
    step: float = 0.0  # to which readings are rounded, in microstrain
    is_live: bool = False  # each point is a mean of noisy samples, but the test reads single ones
    scale_error: float = 0.0  # the reference's stated 95% uncertainty, as a share of its value
    bow: float = 0.0  # how much stiffer than a line the sensor is at 56 kip
    degree: int = 1  # above 1 it is calibrated as a load cell, with a constant


CASES = {
    "reading": Case(2.0),
    "reference": Case(0.0, 0.06),
    "both": Case(2.0, 0.06),
    "both, 5 points": Case(2.0, 0.06, (0, 14, 28, 42, 56)),
    "both, 3 runs": Case(2.0, 0.06, _LOADS + _LOADS[1:] * 2),
    "reading, rounded to 1 ue": Case(0.6, step=1.0),
    "reading, live means": Case(2.0, is_live=True),
    "both, reference 0.25%": Case(2.0, 0.06, scale_error=0.0025),
    "both, parabola": Case(2.0, 0.06, bow=0.01, degree=2),
}
# Where an assumption fails. These have no target, and show how the figure errs.
STRAINED = {
    "rounding alone": Case(0.05, step=1.0),
    "a bow of 0.2%, fitted as a line": Case(2.0, 0.06, bow=0.002),
    "a bow of 1%, fitted as a line": Case(2.0, 0.06, bow=0.01),
}


def _job(case: Case) -> Job:
    channel = StrainChannel.model_validate({"kind": "strain", "gauge_factor": _GAUGE_FACTOR})
    job = Job("points", "G", channel, "S", "force", UnitSystem("US"), Amount(0.01, "ratio"), 1.0)
    return replace(
        job,
        reference_uncertainty=Amount(case.scale_error, "ratio") if case.scale_error else None,
        resolution=case.step * 1e-3 * _GAUGE_FACTOR / 4,
        degree=case.degree,
        bolt=_BOLT if case.degree == 1 else None,
        through_zero=case.degree == 1,
    )


def _raw(case: Case, loads: Array, noise: float | Array, random: np.random.Generator) -> Array:
    """Give mV/V by the quarter bridge's equation. The strain at no load falls anywhere within a step."""
    strain = 1e6 * loads / _STIFFNESS * (1 - case.bow * loads / (56 * KIP)) + random.normal(
        0, noise, len(loads)
    )
    if case.step:
        offset = random.uniform(0, case.step)
        strain = np.round((strain + offset) / case.step) * case.step - offset
    return _NULL - 1e-3 * (_GAUGE_FACTOR * strain / 4) / (1 + 1e-6 * _GAUGE_FACTOR * strain / 2)


def _change(job: Job, calibration: Calibration, raw: Array) -> float:
    values = np.polynomial.polynomial.polyval(
        job.readings(raw, calibration.null or 0.0), calibration.coefficients
    )
    return float(values[1] - values[0])


def _trial(case: Case, job: Job, random: np.random.Generator) -> Iterator[tuple[str, bool]]:
    """Calibrate once, use the calibration once, and tell for each interval whether it held."""
    loads, noise = np.array(case.loads) * KIP, case.reading_noise
    raw = _raw(case, loads, noise / np.sqrt(_SAMPLES if case.is_live else 1), random)
    scale = 1 + random.normal(0, case.scale_error / 1.96)
    references = loads * scale + random.normal(0, case.reference_noise * KIP, len(loads))
    of_sample = noise * 1e-3 * _GAUGE_FACTOR / 4 if case.is_live else 0.0
    found = assess(
        job, [Point(raw=a, reference=b, noise=of_sample) for a, b in zip(raw, references, strict=True)]
    )
    if found.slope_uncertainty and not case.bow:
        yield "slope", abs(found.coefficients[1] - _STIFFNESS) <= found.slope_uncertainty
    for name, top, stated in (
        ("range", loads.max(), found.uncertainty),
        ("proof load", _BOLT.proof_load, found.proof_uncertainty),
    ):
        if stated:
            noises = np.array([noise / np.sqrt(_SAMPLES if case.is_live else 1), noise])  # a zero is a mean
            error = _change(job, found, _raw(case, np.array([0.0, top]), noises, random)) - top
            yield name, abs(error - np.diff(random.normal(0, case.reference_noise * KIP, 2)).item()) <= stated
            if case.reference_noise and name == "range":
                yield "range, of the true load", abs(error) <= stated


def coverage(case: Case, trials: int, seed: int = 0) -> dict[str, float]:
    """Give the percentage of trials in which each stated interval held."""
    random, job, held = np.random.default_rng(seed), _job(case), Counter[str]()
    for _ in range(trials):
        for name, holds in _trial(case, job, random):
            held[name] += int(holds)
    return {name: 100 * count / trials for name, count in held.items()}


def measure(folder: Path, quick: bool) -> Iterator[Figure]:
    for seed, (title, case) in enumerate((CASES | STRAINED).items()):
        for name, share in coverage(case, 20 if quick else 4000, seed).items():
            if title in STRAINED or name.endswith("true load"):
                yield Figure(f"{title}: {name} (%)", share)
            else:
                yield Figure(f"{title}: {name} (%)", share, f"{LEAST:g} to {MOST:g}", LEAST <= share <= MOST)
