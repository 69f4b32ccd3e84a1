"""AISC 341 acceptance of moment connections: one complete cycle at the required drift and strength."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from daq.arrays import Array
from reduction.cycles.cycles import Cycle
from reduction.model.findings import Finding, Verdict
from reduction.model.options import Acceptance

REQUIRED_DRIFT = {"SMF": 0.04, "IMF": 0.02}  # E3.6b and E2.6b
_BOTH_WAYS = 0.1  # of a cycle's larger drift: with less the other way, it is a push and an unloading

# Evidence that no real specimen gives. It points to a fault in an instrument or in the plan.
_LARGEST_DRIFT = 0.2  # rad; no connection is cycled further
_LEAST_RATIO = 0.02  # of Mp; even a shear tab carries more
_LARGEST_RATIO = 2  # of nominal Mp; overstrength and strain hardening together stay below this
_FROZEN_RATIO = 0.1  # of Mp; a smaller moment may be the same at both peaks because the specimen broke

# A spike at a peak.
_SPIKE_ROWS = 3  # it is over within this many rows to each side
_FLANK_ROWS = 12  # beyond those, the rows that show how the signal usually moves
_SPIKE_STEPS = 8  # times the largest step on the flanks; a sharp but real peak rises only _SPIKE_ROWS of them
_SPIKE_SHARE = 0.05  # of the reading, so that a flicker during a quiet hold is no spike
_SPIKED_SHARE = 0.5  # of the cycles: if more seem spiked, that is how the record was sampled,
_FEW_SPIKED = 2  # unless they are no more than this many

# Loss of strength before the required drift.
_AT_FRONT = 0.98  # of the largest drift so far, since repeated cycles do not reach exactly the same peak
_CARRIED_RATIO = 0.3  # of Mp; until it has carried this, a fall may be only slip or noise
_STRENGTH_LEFT = 0.7  # of the greatest moment; below the usual 0.8, so that only a clear loss fails a test


@dataclass(frozen=True)
class _Achieved:
    """A complete cycle, judged by the weaker of its two directions."""

    number: int
    drift: float
    ratio: float
    peaks: list[int]
    spike: str = ""  # "drift" or "moment", if a spike in it lies at a peak


def _spike_height(values: Array, row: int) -> float:
    """Give how far a row stands out of a stretch that is otherwise smooth; 0 if it does not."""
    before, after = row - _SPIKE_ROWS, row + _SPIKE_ROWS
    if before < _FLANK_ROWS or after + 1 >= len(values):
        return 0.0
    flanks = values[before - _FLANK_ROWS : before + 1], values[after : after + _FLANK_ROWS + 1]
    usual = np.fmax.reduce(np.abs(np.concatenate([np.diff(flank) for flank in flanks])))
    rise, fall = values[row] - values[before], values[row] - values[after]
    height = float(min(abs(rise), abs(fall)))
    return (
        height
        if rise * fall > 0 and height > max(_SPIKE_STEPS * usual, _SPIKE_SHARE * abs(values[row]))
        else 0.0
    )


def _achieved(cycles: Sequence[Cycle], drift: Array, ratio: Array) -> list[_Achieved]:
    found = []
    for cycle in cycles:
        if cycle.complete and cycle.positive and cycle.negative:
            high, low = peaks = [cycle.positive.index, cycle.negative.index]
            lesser, weakest = float(min(drift[high], -drift[low])), float(min(ratio[high], -ratio[low]))
            if np.isfinite(drift[peaks]).all() and lesser > _BOTH_WAYS * np.abs(drift[peaks]).max():
                channels = {"drift": drift, "moment": ratio}.items()
                spiked = (
                    name for name, values in channels if any(_spike_height(values, row) for row in peaks)
                )
                found.append(_Achieved(cycle.number, lesser, weakest, peaks, next(spiked, "")))
    if sum(bool(candidate.spike) for candidate in found) > max(_SPIKED_SHARE * len(found), _FEW_SPIKED):
        return [replace(candidate, spike="") for candidate in found]
    return found


def moment_frame_verdicts(
    cycles: Sequence[Cycle], drift: Array, moment: Array, plastic_moment: float | None, options: Acceptance
) -> list[Verdict]:
    """Judge both frame classes on the moment at the column face at each cycle's drift peaks."""
    if plastic_moment is None:
        reason = "nominal Mp is unknown: the plan has no specimen.beam.yield_stress"
        return [Verdict(name, None, reason) for name in REQUIRED_DRIFT]
    ratio = moment / plastic_moment
    achieved = _achieved(cycles, drift, ratio)
    context = _Context(cycles, drift, ratio, plastic_moment, options)
    return [context.judge(name, angle, achieved) for name, angle in REQUIRED_DRIFT.items()]


@dataclass(frozen=True)
class _Context:
    cycles: Sequence[Cycle]
    drift: Array
    ratio: Array
    plastic_moment: float
    options: Acceptance

    def judge(self, name: str, angle: float, achieved: list[_Achieved]) -> Verdict:
        """Judge the cycles that have no spike at a peak; then withhold what cannot be believed."""
        unspiked = [candidate for candidate in achieved if not candidate.spike]
        verdict = self._weigh(name, angle, unspiked)
        reach = angle * (1 - self.options.tolerance)
        spiked = [candidate for candidate in achieved if candidate.spike and candidate.drift >= reach]
        if spiked and not verdict.passed and (verdict.passed is None or self._may_pass(spiked)):
            reason = (
                f"cycle {spiked[0].number} shows {spiked[0].drift:.4f} rad, but with a spike in the "
                f"{spiked[0].spike} at a peak; declare a despike repair"
            )
            return replace(verdict, passed=None, reason=reason)
        objection = None if verdict.passed is None else self._why_implausible(unspiked, verdict)
        return replace(verdict, passed=None, reason=objection) if objection else verdict

    def _may_pass(self, spiked: list[_Achieved]) -> bool:
        return any(
            candidate.spike == "moment" or candidate.ratio >= self.options.strength_ratio
            for candidate in spiked
        )

    def _why_implausible(self, cycles: list[_Achieved], verdict: Verdict) -> str | None:
        """Say why no real specimen could have given this evidence, if none could."""
        furthest = max((cycle.drift for cycle in cycles), default=0.0)
        if furthest > _LARGEST_DRIFT:
            return f"cycles of {furthest:.3f} rad point to a wrong scale, unit or arm of the tip"
        swing = float(np.fmax.reduce(self.ratio) - np.fmin.reduce(self.ratio)) / 2
        if swing < _LEAST_RATIO:
            return (
                f"the moment never swung by more than {swing:.2g} Mp; the load is dead, or its unit is wrong"
            )
        best = next((cycle for cycle in cycles if cycle.number == verdict.cycle), None)
        if best and np.ptp(self.ratio[best.peaks]) == 0 and abs(best.ratio) > _FROZEN_RATIO:
            return f"the moment is the same at both peaks of cycle {best.number}; the load is frozen"
        return None

    def _weigh(self, name: str, angle: float, achieved: list[_Achieved]) -> Verdict:
        needed = self.options.strength_ratio
        far_enough = [
            candidate for candidate in achieved if candidate.drift >= angle * (1 - self.options.tolerance)
        ]
        strong_enough = [candidate for candidate in far_enough if candidate.ratio >= needed]
        passed: bool | None
        if far_enough:
            best = (
                strong_enough[0] if strong_enough else max(far_enough, key=lambda candidate: candidate.ratio)
            )
            passed = bool(strong_enough)
            reason = (
                f"cycle {best.number} reached {best.drift:.4f} rad both ways with {best.ratio:.3f} Mp"
                f"{'' if passed else ', the best of those at the angle'}; "
                f"{needed:.2f} Mp at {angle} rad is required"
            )
            if passed and best.ratio > _LARGEST_RATIO:
                passed, reason = None, f"{reason}; so large a moment points to a wrong scale, arm or section"
            elif best.ratio < -_LEAST_RATIO and all(candidate.ratio < 0 for candidate in achieved):
                passed, reason = (
                    None,
                    "the moment opposes the drift in every cycle; check the signs of load and tip",
                )
            return Verdict(name, passed, reason, self._evidence(angle, best), best.number)
        furthest = max(achieved, key=lambda candidate: candidate.drift, default=None)
        reason = f"no complete cycle reached {angle} rad both ways" + (
            f"; the largest, cycle {furthest.number}, reached {furthest.drift:.4f} rad" if furthest else ""
        )
        if self._has_lost_strength():
            passed, reason = False, f"{reason}, and the specimen had lost its strength"
        else:
            passed, reason = None, f"too little data: {reason}"
        return Verdict(
            name, passed, reason, self._evidence(angle, furthest), furthest.number if furthest else None
        )

    def _has_lost_strength(self) -> bool:
        """Tell whether the moment at the largest drift so far has fallen far, and below the need."""
        if not self.cycles:
            return False
        for direction in (1, -1):
            drift, ratio = direction * self.drift, direction * self.ratio
            strongest = np.fmax.accumulate(ratio)
            at_front = (drift >= _AT_FRONT * np.fmax.accumulate(drift)) & (strongest > _CARRIED_RATIO)
            front = np.flatnonzero(at_front)
            if not len(front):
                continue
            last = int(front[-1])
            if ratio[last] < min(_STRENGTH_LEFT * strongest[last], self.options.strength_ratio):
                top = int(np.nanargmax(ratio[: last + 1]))
                if not (
                    _spike_height(drift, last) or _spike_height(ratio, last) or _spike_height(ratio, top)
                ):
                    return True
        return False

    def _evidence(self, angle: float, cycle: _Achieved | None) -> tuple[Finding, ...]:
        terms = [
            Finding("required_drift", "Required drift", angle, "angle"),
            Finding("tolerance", "Tolerance on reaching it", self.options.tolerance, "ratio"),
            Finding("required_ratio", "Required M / Mp", self.options.strength_ratio, "ratio"),
            Finding("plastic_moment", "Nominal Mp", self.plastic_moment, "moment"),
        ]
        if cycle:
            kind = self.options.drift
            terms.append(Finding("drift", f"Achieved {kind} drift, lesser way", cycle.drift, "angle"))
            terms.append(Finding("ratio", "M / Mp at the face, lesser way", cycle.ratio, "ratio"))
            for side, index in zip(("positive", "negative"), cycle.peaks, strict=True):
                terms.append(
                    Finding(f"{side}_drift", f"Drift at the {side} peak", float(self.drift[index]), "angle")
                )
                terms.append(
                    Finding(f"{side}_ratio", f"M / Mp at the {side} peak", float(self.ratio[index]), "ratio")
                )
        return tuple(terms)
