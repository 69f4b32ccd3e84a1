"""Calibrating by points: a bolt in a testing machine, a caliper on parallels, a pot, LVDT or load cell."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from calibration.assess import assess, gap_note
from calibration.bolts import STEEL_MODULUS, inches_text
from calibration.conversion import Conversion, Converter
from calibration.entries import Calibration, Point
from calibration.job import Job
from calibration.steady import Window
from daq.arrays import Array
from daq.channels import Channel
from daq.errors import InputError
from daq.units import INCH

_NEAR_PROOF = 0.9
_MOST_STEPS = 500
_MOST_RUNS = 10
_LEAST_OF_STEPS = 0.5  # of their span; to save with less is taken for a slip


def up_and_down(low: float, high: float, by: float, runs: int = 1) -> list[float]:
    """List the targets from `low` to `high` and back, once for each run."""
    if not 1 <= runs <= _MOST_RUNS:
        raise InputError(f"the number of runs must be from 1 to {_MOST_RUNS}, not {runs}")
    if not (high > low and by > 0 and (high - low) / by <= _MOST_STEPS):
        raise InputError(f"the steps must rise from the first value to the last, in at most {_MOST_STEPS}")
    ascending = [*(low + by * i for i in range(math.ceil((high - low) / by - 1e-6))), high]
    return [low, *(ascending[1:] + ascending[-2::-1]) * runs]


@dataclass(frozen=True)
class Reference:
    """A channel that reads the reference value: a load cell, or a gauge on a serial port."""

    channel: Channel
    conversion: Conversion


@dataclass(frozen=True)
class _Request:
    value: float | None  # None to read the reference channel
    replaces: int | None
    at_once: bool


class PointProcedure:
    """Call `feed` with every block, and `take` when the reference is in place. Nothing here blocks.

    To show: `instruction`, `reading`, `reference_value`, `state`, `waiting`, `points`, `warnings`
    and `preview()`. `trouble` says why the last request gave no point.
    """

    def __init__(
        self, job: Job, targets: Sequence[float], rate: float, reference: Reference | None = None
    ) -> None:
        self.job, self.targets, self.reference = job, list(targets), reference
        self.points: list[Point] = []
        self.set_aside: list[Point] = []
        self.trouble = ""
        self._window = Window([job.channel, *([reference.channel] if reference else [])], rate)
        self._convert = Converter([reference.conversion] if reference else [])
        self._request: _Request | None = None
        self._dropped = 0

    @property
    def target(self) -> float | None:
        """The next reference value to set; None once all are done, though more may still be taken."""
        done = len(self.points) + self._dropped
        return self.targets[done] if done < len(self.targets) else None

    @property
    def instruction(self) -> str:
        if self.target is None:
            return "All points are taken" if self.targets else f"Point {len(self.points) + 1}. Set any value"
        falling = bool(self.points) and self.target < self.points[-1].reference
        verb = {"bolt": ("Load to", "Unload to"), "caliper": ("Open to", "Close to")}.get(
            self.job.procedure, ("Go up to", "Go down to")
        )[falling]
        count = f"Point {len(self.points) + 1} of {len(self.targets) - self._dropped}"
        return f"{count}. {verb if self.points else 'Begin at'} {self.written(self.target)}"

    def written(self, value: float) -> str:
        """Word a value as a lab does: parallels in fractions of an inch."""
        parts = value / INCH * 32
        if self.job.procedure != "caliper" or self.job.units.name != "US" or abs(parts - round(parts)) > 1e-6:
            return self.job.text(value)
        return inches_text(value / INCH)

    @property
    def reading(self) -> float:
        """The live raw reading, in the channel's `raw_unit`."""
        return float(self._window.latest[0])

    @property
    def reference_value(self) -> float | None:
        """The reference channel's live value in SI, if there is such a channel."""
        return self._converted(float(self._window.latest[1])) if self.reference else None

    def _converted(self, raw: float) -> float:
        return float(self._convert(np.array([[raw]])).item())

    @property
    def state(self) -> str:
        """As `Window.state`, for the sensor and the reference together."""
        states = (self._window.state(row) for row in range(2 if self.reference else 1))
        return next((state for state in states if state != "steady"), "steady")

    @property
    def waiting(self) -> bool:
        return self._request is not None

    @property
    def warnings(self) -> list[str]:
        job = self.job
        if job.bolt is None:
            return gap_note(job, min(self.targets), max(self.targets)) if self.targets else []
        loads = [self.reference_value or 0.0]
        if self.points:  # the bolt's own strain still warns when the load is only typed
            strain = job.readings(np.array([self.reading]), self.points[0].raw).item()
            loads.append(abs(strain) * STEEL_MODULUS * job.bolt.shank_area + self.points[0].reference)
        if not any(load > _NEAR_PROOF * job.bolt.proof_load for load in loads):
            return []
        return [f"stop loading: the elastic range ends at the proof load, {job.text(job.bolt.proof_load)}"]

    def take(self, value: float | None = None, redo: int | None = None, at_once: bool = False) -> None:
        """Ask for a point from the next steady readings, or `at_once` from the next two seconds.

        With no `value` the reference channel gives it, or else the target. `redo` is the index of a
        point to take again; the old one is set aside, and stays in the record.
        """
        if redo is not None:
            self._check_index(redo)
        if value is None and self.reference is None:
            value = self.target if redo is None else self.points[redo].reference
            if value is None:
                raise InputError("there is no next step; type the value of this point")
        self._request, self.trouble = _Request(value, redo, at_once), ""
        self._window.restart()

    def cancel(self) -> None:
        self._request = None

    def drop(self, index: int) -> None:
        """Set a point aside without taking it again."""
        self._check_index(index)
        self.cancel()
        self.set_aside.append(self.points.pop(index))
        self._dropped += 1

    def _check_index(self, index: int) -> None:
        if not 0 <= index < len(self.points):
            raise InputError(f"there is no point {index + 1}; {len(self.points)} are taken")

    def feed(self, raw: Array) -> None:
        """Take raw readings shaped (1, n), or (2, n) with the reference channel second."""
        window, request = self._window, self._request
        window.add(raw)
        if request is None or not window.full:
            return
        state = self.state
        if state == "steady" or (request.at_once and state in ("moving", "noisy")):
            value = self._converted(window.mean(1)) if request.value is None else request.value
            self._add(Point(raw=window.mean(0), reference=value, noise=window.noise(0)), request.replaces)
        elif state == "saturated":
            where = "" if request.value is None else f" at {self.written(request.value)}"
            self._request = None
            self.trouble = (
                f"no point was taken{where}: the input is saturated; check the wiring, "
                "or end the steps sooner (--to)"
            )
        elif window.timed_out:
            self._request, self.trouble = None, f"no point was taken: the reading is not steady ({state})"

    def _add(self, point: Point, replaces: int | None) -> None:
        self._request = None
        if replaces is None:
            self.points.append(point)
        else:
            self.set_aside.append(self.points[replaces])
            self.points[replaces] = point

    @property
    def _steps_left(self) -> int:
        return max(len(self.targets) - len(self.points) - self._dropped, 0)

    def _assessed(self, notes: Sequence[str] = ()) -> Calibration:
        job = self.job
        if self._steps_left:
            job = replace(job, planned_span=max(job.planned_span or 0.0, float(np.ptp(self.targets))))
        return assess(job, self.points, self.set_aside, notes)

    def result(self) -> Calibration:
        """Fit and judge the points. On an InputError they are all still here."""
        if not self._steps_left:
            return self._assessed()
        planned = len(self.targets)
        calibration = self._assessed([f"{self._steps_left} of the {planned} planned points were not taken"])
        share = float(np.ptp([point.reference for point in self.points]) / np.ptp(self.targets))
        if round(share, 2) < _LEAST_OF_STEPS:
            raise InputError(
                f"{len(self.points)} of {planned} points cover only {share:.0%} of the planned range; "
                "take the rest, or plan a shorter range if that is all the test needs"
            )
        return calibration

    def preview(self) -> Calibration | None:
        """Give the fit and residuals so far; None while there is none to give."""
        try:
            return self._assessed()
        except InputError:
            return None
