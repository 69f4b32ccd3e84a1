"""AISC 341 acceptance of moment connections: one complete cycle at the required drift and strength."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from daq.arrays import Array
from reduction.cycles.cycles import Cycle
from reduction.model.findings import Finding, Verdict
from reduction.model.options import REQUIRED_STRENGTH, Acceptance
from reduction.setups.evidence import Evidence, fracture_caveat
from reduction.setups.loading_history import prescribed_peaks, shortfall, standard_peaks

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


@dataclass(frozen=True)
class FrameRecord:
    """The signals that a moment connection is judged on."""

    drift: Array  # total
    moment: Array  # at the column face
    plastic_moment: float | None
    net_drift: Array | None = None  # if the supports' movement is measured
    arm: float = 1.0  # turns a protocol's lengths into drift
    moment_signal: str = "face_moment"


def moment_frame_verdicts(record: FrameRecord, evidence: Evidence, options: Acceptance) -> list[Verdict]:
    """Judge both frame classes on the moment at the column face at each cycle's drift peaks."""
    if record.plastic_moment is None:
        reason = "nominal Mp is unknown: the plan has no specimen.beam.yield_stress"
        return [Verdict(name, None, reason) for name in REQUIRED_DRIFT]
    if options.drift == "net" and record.net_drift is None:  # a run's stored plan is not checked again
        reason = "the plan asks for net drift, but nothing measures the supports' movement"
        return [Verdict(name, None, reason) for name in REQUIRED_DRIFT]
    drift = record.drift if record.net_drift is None or options.drift == "total" else record.net_drift
    ratio = record.moment / record.plastic_moment
    achieved = _achieved(evidence.intact_cycles, drift, ratio)
    context = _Context(record, evidence, drift, ratio, options)
    return [context.judge(name, angle, achieved) for name, angle in REQUIRED_DRIFT.items()]


@dataclass(frozen=True)
class _Context:
    record: FrameRecord
    evidence: Evidence
    drift: Array  # the one that is judged
    ratio: Array
    options: Acceptance

    @property
    def kind(self) -> str:
        return "net" if self.drift is self.record.net_drift else "total"

    def judge(self, name: str, angle: float, achieved: list[_Achieved]) -> Verdict:
        """Judge the cycles that have no spike at a peak; then withhold what cannot be believed."""
        unspiked = [candidate for candidate in achieved if not candidate.spike]
        verdict, last_row = self._weigh(name, angle, unspiked)
        reach = angle * (1 - self.options.tolerance)
        spiked = [candidate for candidate in achieved if candidate.spike and candidate.drift >= reach]
        if spiked and not verdict.passed and (verdict.passed is None or self._may_pass(spiked)):
            objection: str | None = (
                f"cycle {spiked[0].number} shows {spiked[0].drift:.4f} rad, but with a spike in the "
                f"{spiked[0].spike} at a peak; declare a despike repair"
            )
        else:
            objection = None if verdict.passed is None else self._why_implausible(unspiked, verdict, last_row)
        if objection:
            verdict = replace(verdict, passed=None, reason=objection, withheld=True)
        verdict = replace(verdict, caveats=(*verdict.caveats, *self._only_in_total(angle, unspiked)))
        loosened = self._loosened()
        stricter = [self._own_strength()] if self.options.strength_ratio > REQUIRED_STRENGTH else []
        verdict = replace(verdict, caveats=(*loosened, *stricter, *verdict.caveats), relaxed=bool(loosened))
        signals = ("load", self.record.moment_signal, "drift", "net_drift" if self.kind == "net" else "drift")
        return self.evidence.unless_doubted(verdict, signals, last_row)

    def _only_in_total(self, angle: float, achieved: list[_Achieved]) -> list[str]:
        """Say so if it was the supports' movement that kept the first cycles at the angle short of it."""
        reach = angle * (1 - self.options.tolerance)
        in_total = [cycle for cycle in achieved if np.abs(self.record.drift[cycle.peaks]).min() >= reach]
        if not in_total or any(
            cycle.drift >= reach for cycle in achieved if cycle.number <= in_total[0].number
        ):
            return []
        first = in_total[0]
        return [
            f"cycle {first.number} reached {angle} rad only if the supports' movement is counted: "
            f"it had {self._angle(first.drift)}"
        ]

    def _own_strength(self) -> str:
        asked = self.options.strength_ratio
        return f"the plan asks for {asked:g} Mp; AISC 341 asks for {REQUIRED_STRENGTH:g} Mp"

    def _loosened(self) -> list[str]:
        """Say how the plan asks for less than the standard."""
        found = self.options.tolerance_caveats
        if self.options.strength_ratio < REQUIRED_STRENGTH:
            found.append(self._own_strength())
        if self.record.net_drift is not None and self.kind == "total":
            found.append("the plan counts the supports' measured movement as drift")
        if self._equivalent and (protocol := self.evidence.protocol):
            found.append(
                f"the plan declares its sequence ({protocol.title}) equivalent to AISC 341 K2.4b: "
                f"{self._equivalent}"
            )
        return found

    @property
    def _equivalent(self) -> str:
        return self.options.equivalent_sequence.strip() if self.evidence.protocol else ""

    def _history_before(self, cycle: _Achieved, drift: Array) -> str:
        """Say which prescribed cycles a drift lacks before a cycle."""
        protocol = self.evidence.protocol if self._equivalent else None
        peaks = prescribed_peaks(protocol, self.record.arm) if protocol else standard_peaks()
        if not any(peaks.values()):
            return "none is a drift"
        return shortfall(peaks, self.evidence.cycles, cycle.number, drift)

    def _missing_history(self, cycle: _Achieved) -> str:
        """Ramps may have ended on total drift or on net, so either may show the sequence."""
        on_total, net = self._history_before(cycle, self.record.drift), self.record.net_drift
        return "" if on_total and net is not None and not self._history_before(cycle, net) else on_total

    def _may_pass(self, spiked: list[_Achieved]) -> bool:
        return any(
            candidate.spike == "moment" or candidate.ratio >= self.options.strength_ratio
            for candidate in spiked
        )

    def _why_implausible(self, cycles: list[_Achieved], verdict: Verdict, last_row: int | None) -> str | None:
        """Say why no real specimen could have given this evidence, if none could."""
        relied_on = (cycle for cycle in cycles if last_row is None or max(cycle.peaks) <= last_row)
        furthest = max((cycle.drift for cycle in relied_on), default=0.0)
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

    def _weigh(self, name: str, angle: float, achieved: list[_Achieved]) -> tuple[Verdict, int | None]:
        """Give the verdict that the readings show, and the last row that it rests on."""
        far_enough = [cycle for cycle in achieved if cycle.drift >= angle * (1 - self.options.tolerance)]
        if not far_enough:
            return self._short_of(name, angle, achieved)
        needed = self.options.strength_ratio
        strong = [cycle for cycle in far_enough if cycle.ratio >= needed]
        qualifying = next((cycle for cycle in strong if not self._missing_history(cycle)), None)
        best = qualifying or (strong[0] if strong else max(far_enough, key=lambda cycle: cycle.ratio))
        reason = (
            f"cycle {best.number} reached {self._angle(best.drift)} both ways with {best.ratio:.3f} Mp"
            f"{'' if strong else ', the best of those at the angle'}; "
            f"{needed:.2f} Mp at {angle} rad is required"
        )
        verdict = Verdict(name, bool(strong), reason, self._evidence(angle, best), best.number)
        last_row = self.evidence.cycles[best.number - 1].end
        if strong and best.ratio > _LARGEST_RATIO:
            reason = f"{reason}; so large a moment points to a wrong scale, arm or section"
            return replace(verdict, passed=None, reason=reason, withheld=True), last_row
        if best.ratio < -_LEAST_RATIO and all(cycle.ratio < 0 for cycle in achieved):
            reason = "the moment opposes the drift in every cycle; check the signs of load and tip"
            return replace(verdict, passed=None, reason=reason, withheld=True), last_row
        return self._with_history(verdict, best), last_row

    def _with_history(self, verdict: Verdict, cycle: _Achieved) -> Verdict:
        """A pass needs the prescribed cycles before it. A weak specimen fails without them."""
        sequence = "the declared sequence" if self._equivalent else "AISC 341 K2.4b"
        if missing := self._missing_history(cycle):
            lack = f"the cycles of {sequence} before cycle {cycle.number} were not all applied ({missing})"
            if verdict.passed:
                return replace(verdict, passed=None, reason=lack, caveats=(verdict.reason,))
            return replace(verdict, caveats=(lack,))
        if self.kind == "net" and self._history_before(cycle, self.drift):
            caveat = f"the steps of {sequence} were applied in total drift, and net drift fell short of them"
            return replace(verdict, caveats=(caveat,))
        if verdict.passed and self._equivalent:
            return replace(verdict, reason=f"{verdict.reason}, after a sequence that is declared equivalent")
        return verdict

    def _short_of(self, name: str, angle: float, achieved: list[_Achieved]) -> tuple[Verdict, int | None]:
        furthest = max(achieved, key=lambda cycle: cycle.drift, default=None)
        largest = (
            f"; the largest, cycle {furthest.number}, reached {self._angle(furthest.drift)}"
            if furthest
            else ""
        )
        short = f"no complete cycle reached {angle} rad both ways{largest}"
        number, terms = furthest.number if furthest else None, self._evidence(angle, furthest)
        if fracture := self.evidence.fracture:
            cycle = self.evidence.cycle_at(fracture.index)
            reason = (
                f"the specimen fractured in cycle {cycle}, at {self._angle(self.drift[fracture.index])}, "
                f"before any complete cycle reached {angle} rad both ways{largest}"
            )
            return Verdict(name, False, reason, terms, number, (fracture_caveat(fracture),)), fracture.after
        if self._has_lost_strength():
            return Verdict(
                name, False, f"{short}, and the specimen had lost its strength", terms, number
            ), None
        return Verdict(name, None, f"too little data: {short}", terms, number), None

    def _angle(self, drift: float) -> str:
        return f"{drift:.4f} rad" + (" of net drift" if self.kind == "net" else "")

    def _has_lost_strength(self) -> bool:
        """Tell whether the moment at the largest drift so far has fallen far, and below the need."""
        if not self.evidence.cycles:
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
            Finding(
                "tolerance", "Share of it by which a peak may fall short", self.options.tolerance, "ratio"
            ),
            Finding("required_ratio", "Required M / Mp", self.options.strength_ratio, "ratio"),
            Finding("plastic_moment", "Nominal Mp", self.record.plastic_moment, "moment"),
        ]
        if cycle:
            terms.append(Finding("drift", f"Achieved {self.kind} drift, lesser way", cycle.drift, "angle"))
            terms.append(Finding("ratio", "M / Mp at the face, lesser way", cycle.ratio, "ratio"))
            for side, index in zip(("positive", "negative"), cycle.peaks, strict=True):
                terms.append(
                    Finding(f"{side}_drift", f"Drift at the {side} peak", float(self.drift[index]), "angle")
                )
                terms.append(
                    Finding(f"{side}_ratio", f"M / Mp at the {side} peak", float(self.ratio[index]), "ratio")
                )
        return tuple(terms)
