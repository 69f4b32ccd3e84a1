"""A beam-to-column test's instruments against statics, each other and Szabo's Eq. 5.17-5.24.

The elastic formulas leave out panel shear and separation. They find a reversed or dead channel or a
wrong unit, not an error of 10%.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from daq.arrays import Array
from reduction.checks.channels import clear_cycles
from reduction.cycles.noise import noise_of
from reduction.derive.deriver import Deriver
from reduction.derive.record import DerivedRecord
from reduction.setups.beam_column import BeamToColumn
from reduction.setups.drift import COMPONENTS, Frame

_SMALL_DRIFT = 0.0055  # the first two steps of AISC 341
_SMALL_CYCLES = 2  # later ones add little, and a fault that comes in them is found by its own signs
_ANY = (0.0, math.inf)
_STROKE = (0.9, 1.6)  # over the tip's displacement; the frame's own movement adds to the stroke
_STILL = 0.02  # of the tip's displacement: no mistake of units makes a live stroke this small
_SAME_ERROR = 1.25  # gauges whose ratios to statics are within this factor agree with each other

# Multiples of the noise's standard deviation. `daq.noise.CLEAR_OF_NOISE` judges one reading; these do not.
_JUDGED_SWING = 5  # of a line fitted to many rows, which averages the noise, so less is enough
_REFERENCE_SWING = 20  # of a signal that others are divided by, since its noise biases every such ratio


@dataclass(frozen=True)
class FrameCheck:
    """A measured value over the expected one. `fault` is "reversed", "dead", "disagrees", or empty."""

    name: str
    label: str
    channels: tuple[str, ...]
    ratio: float
    limits: tuple[float, float]
    fault: str = ""
    expected: float = math.nan  # for each unit of load, where statics gives it
    first_row: int = 0  # the instruments agreed until then
    seen_by: int = 0  # the row by which the disagreement shows; only an earlier fault can explain it

    @property
    def outcome(self) -> str:
        return self.fault or (
            "passed" if self.limits[0] <= self.ratio <= self.limits[1] else "too small to judge"
        )


def _slope(values: Array, against: Array) -> float:
    read = np.isfinite(values) & np.isfinite(against)
    if read.sum() < 3:
        return math.nan
    centred = against[read] - against[read].mean()
    return float(centred @ values[read] / (centred @ centred)) if centred.any() else math.nan


def _follows(values: Array, other: Array) -> bool:
    """Tell whether two signals move together. With few rows a leg, movement can pass for noise."""
    return _slope(values, other) * _slope(other, values) > 0.5


def _fault(ratio: float, limits: tuple[float, float]) -> str:
    if limits[0] <= ratio <= limits[1] or math.isnan(ratio):
        return ""
    return "reversed" if ratio < -limits[0] / 2 else "disagrees"


def _expected(frame: Frame, support_area: float) -> dict[str, tuple[float, tuple[float, float]]]:
    """Give each role's reading for a unit load, and the limits on measured over that."""
    beam, column, arm, span = frame.beam, frame.column, frame.load_arm, frame.column_span
    beam_rigidity, column_rigidity = beam.modulus * beam.inertia, column.modulus * column.inertia
    turn = arm * span / (12 * column_rigidity)
    reach, length = column.depth / 2 + frame.gauge_length, frame.gauge_length
    tip = arm**2 * (3 * frame.tip_arm - arm) / (6 * beam_rigidity) + frame.tip_arm * np.nan_to_num(turn)
    strain = arm * (span / 2 - beam.depth) / span * column.depth / (2 * column_rigidity)
    b, h = column.flange_spacing, beam.flange_spacing
    panel = (arm / h - arm / span) / (column.shear_modulus * column.depth * column.web_thickness)
    curvature = (arm - column.depth / 2 - length / 2) / beam_rigidity
    pairs = {
        "column_face": (turn * h / 2, (0.3, 50.0)),
        "column_near_flange": (strain, (0.5, 2.0)),
        "column_far_flange": (-strain, (0.5, 2.0)),
        "panel_diagonals": (panel * b * h / math.hypot(b, h), (0.1, 5.0)),  # a doubler stiffens it
        "hinge": (curvature * length * frame.gauge_spacing / 2, (0.3, 10.0)),
        "supports_across": (arm / span / (column.modulus * (support_area or math.nan)), (0.2, 5.0)),
    }
    sides = {
        f"{key}.{side}": (sign * size, limits)
        for key, (size, limits) in pairs.items()
        for side, sign in ((1, 1), (2, -1))
    }
    return sides | {
        "tip": (tip, (0.5, 4.0)),
        "hinge_deflection": (turn * reach + curvature * length**2 / 2, (0.3, 30.0)),
    }


class _Checker:
    def __init__(self, record: DerivedRecord, deriver: Deriver, setup: BeamToColumn) -> None:
        self.history, self.deriver, self.setup = record.history, deriver, setup
        self.frame, self.roles = setup.frame(deriver.settings.specimen), setup.roles.bound()
        self.cycles = complete = clear_cycles(record)
        end = complete[:_SMALL_CYCLES][-1].end if complete else len(self.history) - 1
        past = np.abs(self.history["drift"][: end + 1]) > _SMALL_DRIFT
        self.small = slice(max(int(np.argmax(past)), 20) if past.any() else end + 1)
        self.load = self.history["load"][self.small]
        self.load_range = float(np.fmax.reduce(self.load) - np.fmin.reduce(self.load))

    def names(self, *roles: str) -> tuple[str, ...]:
        keys = [key for key in self.roles if key.split(".")[0] in roles]
        return tuple(name for key in keys for name, _ in self.roles[key].weights)

    def channel(self, name: str) -> Array:
        return self.history[self.deriver.signal_of[name]]

    def role(self, key: str) -> Array:
        return sum((self.channel(name) * weight for name, weight in self.roles[key].weights), np.zeros(1))

    def against_load(self, key: str, unit: float, limits: tuple[float, float]) -> Iterator[FrameCheck]:
        for name, weight in self.roles[key].weights:
            values = math.copysign(1, weight) * self.channel(name)[self.small]
            slope, noise = _slope(values, self.load), noise_of(values)
            if math.isfinite(ratio := slope / unit):
                fault = _fault(ratio, limits)
                if abs(slope) * self.load_range <= noise and not _follows(values, self.load):
                    fault = "dead" if abs(unit) * limits[0] * self.load_range > noise else ""
                elif max(abs(slope), abs(unit)) * self.load_range < _JUDGED_SWING * noise:
                    fault = ""
                yield FrameCheck(key, f"{name} ({key}) over its elastic value", (name,), ratio, limits, fault)

    def small_cycles(self) -> Iterator[FrameCheck]:
        for key, (unit, limits) in _expected(self.frame, self.setup.support_area or 0.0).items():
            if key in self.roles:
                yield from self.against_load(key, unit, limits)
        # How far these move is the rig's own affair, but not which way.
        beam = self.frame.beam
        opening = self.frame.load_arm * beam.depth**2 / (2 * beam.modulus * beam.inertia)
        for key, sign in (("separation.1", 1), ("separation.2", -1)):
            # A gap that has only been pressed shut says nothing of its sign.
            if key in self.roles and np.fmax.reduce(sign * self.load) > self.load_range / 4:
                for check in self.against_load(key, sign * opening, _ANY):
                    if check.fault:
                        yield replace(check, label=f"{check.channels[0]} ({key}) over the flange's stretch")

    def agreement(
        self, name: str, label: str, channels: tuple[str, ...], ratio: float, band: float
    ) -> FrameCheck:
        limits = (1 - band, 1 / (1 - band))
        return FrameCheck(name, label, channels, ratio, limits, "disagrees" if _fault(ratio, limits) else "")

    def statics(self) -> Iterator[FrameCheck]:
        frame = self.frame
        shear = frame.load_arm / frame.column_span
        moment = shear * (frame.column_span / 2 - frame.beam.depth)
        flanges = ("column_near_flange", "column_far_flange")
        for signal, unit, roles in (
            ("column_moment_1", moment, flanges),
            ("column_moment_2", moment, flanges),
            ("column_shear", shear, flanges),
            ("column_axial", 1.0, flanges),
            ("support_shear", shear, ("supports_across",)),
            ("support_axial", 1.0, ("supports_along",)),
        ):
            if signal in self.history:
                ratio = _slope(self.history[signal][self.small], self.load) / unit
                label = f"{self.history.signals[signal].label}, over statics"
                yield replace(self.agreement(signal, label, self.names(*roles), ratio, 0.25), expected=unit)

    def pairs(self) -> Iterator[FrameCheck]:
        history = self.history
        if "panel_shear" in history:
            first, second = (_slope(history[f"panel_shear_{n}"], history["load"]) for n in (1, 2))
            clear = np.nanmax(np.abs(np.append(history["panel_shear_1"], 0))) > _REFERENCE_SWING * noise_of(
                history["panel_shear_1"]
            )
            if first and clear:
                label = "Panel shear by diagonal 2, over that by diagonal 1"
                yield self.agreement("diagonals", label, self.names("panel_diagonals"), second / first, 0.3)
        for name in self.deriver.settings.stroke_channels:
            if name in self.deriver.signal_of:
                travel = _slope(self.channel(name), history["displacement"]) / self.setup.stroke_ratio
                fault = "dead" if abs(travel) < _STILL else _fault(travel, _STROKE)
                label = f"{name} (stroke) over the tip's displacement"
                check = FrameCheck("stroke", label, (name, *self.names("tip")), travel, _STROKE, fault)
                yield self.dated(check, self.channel(name) / self.setup.stroke_ratio, history["displacement"])

    def dated(self, check: FrameCheck, values: Array, against: Array) -> FrameCheck:
        """Doubt the record only from the cycle after the last in which two signals agreed, peak to peak."""
        if not check.fault:
            return check
        first_row, seen_by = 0, len(self.history) - 1
        for cycle in reversed(self.cycles):
            one, other = (peak.index for peak in cycle.peaks)
            swing = against[one] - against[other]
            if swing and check.limits[0] <= (values[one] - values[other]) / swing <= check.limits[1]:
                first_row = cycle.end + 1
                break
            seen_by = cycle.end
        return replace(check, first_row=min(first_row, len(self.history) - 1), seen_by=seen_by)

    def at_largest_drift(self) -> Iterator[FrameCheck]:
        history, row = self.history, int(np.argmax(np.nan_to_num(np.abs(self.history["drift"]))))
        drift = float(history["drift"][row])
        if abs(drift) < 0.003:
            return
        if all(name in history for name in COMPONENTS) and self.setup.drift_method == "lever-arms":
            ratio = 1 - float(history["unexplained"][row]) / drift
            label = "Sum of the parts, over the largest drift"
            check = self.agreement("closure", label, self.names("tip"), ratio, 0.1)
            yield self.dated(check, history["drift"] - history["unexplained"], history["drift"])
        if "hinge_deflection" in self.roles and abs(drift) > 0.02:
            slip = self.role("column_slip")[row] if "column_slip" in self.roles else 0.0
            reach = self.frame.column.depth / 2 + self.frame.gauge_length
            ratio = float(self.role("hinge_deflection")[row] - slip) / reach / drift
            label = "Chord angle to the hinge pot, over the largest drift"
            names, limits = self.names("hinge_deflection"), (0.05, 1.3)
            yield FrameCheck(
                "chord", label, names, ratio, limits, "disagrees" if _fault(ratio, limits) else ""
            )


def frame_checks(record: DerivedRecord) -> list[FrameCheck]:
    """Run the checks that the instruments allow; none for another set-up, or before the load has moved."""
    deriver = record.deriver
    if not deriver or not isinstance(deriver.settings.setup, BeamToColumn) or len(record.history) < 30:
        return []
    checker = _Checker(record, deriver, deriver.settings.setup)
    loads, end = checker.names("load"), checker.small.stop
    if not checker.load_range > _REFERENCE_SWING * noise_of(checker.load):
        drift = checker.history["drift"][checker.small]
        moved = np.fmax.reduce(np.abs(drift)) > 0.002 and not _follows(checker.load, drift)
        return (
            [FrameCheck("load", "Load in the small cycles", loads, 0.0, _ANY, "dead", seen_by=end)]
            if moved
            else []
        )
    checks = list(checker.small_cycles())
    if len(loads) == 1 and sum(check.fault == "reversed" for check in checks) > max(len(checks) / 2, 1):
        label = f"{loads[0]} (load) against most other instruments"
        return [FrameCheck("load", label, loads, -1.0, _ANY, "reversed", seen_by=end)]
    statics = [check for check in checker.statics() if math.isfinite(check.ratio)]
    early = [*_load_against_statics(statics, loads), *checks, *statics]
    checks = [replace(check, seen_by=end) for check in early]
    for check in (*checker.pairs(), *checker.at_largest_drift()):
        checks.append(replace(check, seen_by=check.seen_by or len(record.history) - 1))
    return [check for check in checks if math.isfinite(check.ratio)]


def _load_against_statics(statics: list[FrameCheck], loads: tuple[str, ...]) -> list[FrameCheck]:
    """Suspect the load if all the strain gauges differ from statics, and by the same factor."""
    ratios = [check.ratio for check in statics]
    if len(ratios) < 2 or not all(check.fault for check in statics):
        return []
    if not 0 < max(ratios) < _SAME_ERROR * min(ratios):
        return []
    label, ratio = "The load, over that by the strain gauges", 1 / float(np.median(ratios))
    return [FrameCheck("load_scale", label, loads, ratio, statics[0].limits, "disagrees")]
