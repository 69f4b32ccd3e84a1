"""AISC 341 acceptance of a buckling-restrained brace, from its axial load and deformation."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import model_validator

from daq.arrays import Array
from daq.sections import NOT_NEGATIVE, Force, Length, Ratio, Section, in_si, refuse
from reduction.cycles.cycles import Cycle
from reduction.model.findings import Finding, Verdict
from reduction.model.options import Acceptance
from reduction.setups.evidence import Evidence, fracture_caveat

# On peak compression over peak tension in any one cycle, by edition of AISC 341. The later is unconfirmed.
_COMPRESSION_LIMITS = {"341-10": 1.3, "341-16": 1.5}
_CUMULATIVE = 200.0  # of Dby, for a single brace
_PAST_YIELD = 1.1  # of Dby, so that an overshoot in the cycles at Dby does not count them as beyond it
_HELD = 0.8  # of an excursion's greatest force, which it must still carry at its end
_AT_PEAK = 0.98  # of an excursion's reach: slack in the pins can hold it there while the load comes off
_REVERSED = 0.5  # of Dby, the lesser way: a cycle that goes less far is a push and an unloading
_PLASTIC_PASSES = 2  # an excursion's deformation beyond Dby is made going out, and undone coming back
_DESIGN_MULTIPLE = 2  # of Dbm: the largest cycles of the AISC 341 sequence
_CYCLES_AT_TWICE_DESIGN = 2  # as that sequence prescribes
_ROUNDING = 1e-9  # so that a sum which meets the demand exactly is not short by floating-point error


class _Excursion(NamedTuple):
    """The part of a cycle on one side of zero, in multiples of Dby and of the core's strength."""

    reach: float = 0.0
    force: float = 0.0
    force_at_reach: float = 0.0


@dataclass(frozen=True)
class _Loop:
    number: int
    complete: bool
    tension: _Excursion
    compression: _Excursion

    @property
    def reach(self) -> float:
        return min(self.tension.reach, self.compression.reach)

    @property
    def is_inelastic(self) -> bool:
        return self.complete and self.reach > _PAST_YIELD

    @property
    def inelastic(self) -> float:
        """A cycle of amplitude D adds 4 (D/Dby - 1), half of it each way."""
        if not self.complete or self.reach < _REVERSED:
            return 0.0
        return sum(
            _PLASTIC_PASSES * max(excursion.reach - 1, 0.0) for excursion in (self.tension, self.compression)
        )

    @property
    def least_force(self) -> float:
        return min(self.tension.force, self.compression.force)

    @property
    def compression_ratio(self) -> float | None:
        return self.compression.force / self.tension.force if self.tension.force > 0 else None


def _excursion(deformation: Array, force: Array) -> _Excursion:
    out = (deformation > 0) & np.isfinite(force)
    if not out.any():
        return _Excursion()
    deformation, force = deformation[out], force[out]
    reach = float(deformation.max())
    return _Excursion(reach, float(force.max()), float(force[deformation >= _AT_PEAK * reach].max()))


class Brace(Section):
    """The plan's `[setup.brace]` table."""

    yield_deformation: Length  # Dby
    design_deformation: Length  # Dbm
    yield_strength: Force  # the core's nominal strength
    edition: Literal["341-10", "341-16"] = "341-10"
    compression_limit: Ratio | None = None  # in place of the edition's
    cumulative: Annotated[float, in_si("ratio"), NOT_NEGATIVE] = _CUMULATIVE  # 0 for a subassemblage
    tension: Literal["positive", "negative"] = "positive"

    @model_validator(mode="after")
    def _yields_before_design(self) -> Self:
        if self.design_deformation <= self.yield_deformation:
            raise refuse("design_deformation", "must be larger than yield_deformation")
        return self

    @property
    def _limit(self) -> float:
        return self.compression_limit or _COMPRESSION_LIMITS[self.edition]

    def _loops(self, deformation: Array, load: Array, cycles: Sequence[Cycle]) -> Iterator[_Loop]:
        direction = 1 if self.tension == "positive" else -1
        for cycle in cycles:
            rows = slice(cycle.start, cycle.end + 1)
            x, y = (
                direction * deformation[rows] / self.yield_deformation,
                direction * load[rows] / self.yield_strength,
            )
            yield _Loop(cycle.number, cycle.complete, _excursion(x, y), _excursion(-x, -y))

    def findings(self, deformation: Array, load: Array, cycles: Sequence[Cycle]) -> list[Finding]:
        """Give the brace's quantities over the given cycles, after the values that they are multiples of."""
        return [
            Finding(
                "yield_deformation", "Yield deformation Dby", self.yield_deformation, "length", "as given"
            ),
            Finding(
                "design_deformation", "Design deformation Dbm", self.design_deformation, "length", "as given"
            ),
            Finding("yield_strength", "Core strength", self.yield_strength, "force", "nominal"),
            *_quantities(list(self._loops(deformation, load, cycles))),
        ]

    def inelastic_so_far(self, deformation: Array, load: Array, cycles: Sequence[Cycle]) -> list[float]:
        """Give the cumulative inelastic deformation at the end of each cycle, as a length."""
        loops = self._loops(deformation, load, cycles)
        return list(accumulate(loop.inelastic * self.yield_deformation for loop in loops))

    def _fault(self, loop: _Loop) -> str:
        for name, excursion in (("tension", loop.tension), ("compression", loop.compression)):
            if (
                excursion.reach > _PAST_YIELD
                and excursion.force > 0
                and excursion.force_at_reach < _HELD * excursion.force
            ):
                return f"lost strength in {name}"
            if loop.is_inelastic and excursion.force < 1:
                return f"reached only {excursion.force:.3f} of the core's strength in {name}"
        if loop.is_inelastic and (ratio := loop.compression_ratio or 0.0) > self._limit:
            return f"had compression {ratio:.3f} times tension; the limit is {self._limit:g}"
        return ""

    def verdict(self, deformation: Array, load: Array, evidence: Evidence, options: Acceptance) -> Verdict:
        """Judge the cycles up to the one that meets the demands; a brace may be taken to fracture after."""
        loops = list(self._loops(deformation, load, evidence.intact_cycles))
        verdict = self._weigh(loops, options.tolerance)
        last_row = evidence.cycles[verdict.cycle - 1].end if verdict.cycle else None
        if verdict.passed is None and not verdict.withheld and (fracture := evidence.fracture):
            cycle, last_row = evidence.cycle_at(fracture.index), fracture.after
            reason = f"the brace fractured in cycle {cycle}, after {verdict.reason}"
            verdict = Verdict("BRB", False, reason, verdict.evidence, cycle, (fracture_caveat(fracture),))
        elif verdict.passed is None and not verdict.withheld:
            verdict = replace(verdict, reason=f"too little data: {verdict.reason}")
        loosened = [*options.tolerance_caveats, *self._loosened()]
        caveats = (*loosened, *verdict.caveats, *self._basis())
        verdict = replace(verdict, caveats=caveats, relaxed=bool(loosened))
        return evidence.unless_doubted(verdict, ("load", "displacement"), last_row)

    def _loosened(self) -> Iterator[str]:
        if self._limit > (usual := _COMPRESSION_LIMITS[self.edition]):
            yield f"the plan limits compression to {self._limit:g} times tension, not {usual:g}"
        if 0 < self.cumulative < _CUMULATIVE:
            yield f"the plan asks for {self.cumulative:g} Dby of inelastic deformation, not {_CUMULATIVE:g}"

    def _basis(self) -> Iterator[str]:
        if self._limit == _COMPRESSION_LIMITS[self.edition]:
            mark = ", which is unconfirmed" if self.edition == "341-16" else ""
            yield f"AISC {self.edition} limits compression to {self._limit:g} times tension{mark}"
        if not self.cumulative:
            yield "it is judged as a subassemblage, of which no cumulative deformation is asked"

    def _weigh(self, loops: Sequence[_Loop], tolerance: float) -> Verdict:
        inelastic = [loop for loop in loops if loop.is_inelastic]
        if inelastic and all(loop.tension.force_at_reach < 0 for loop in inelastic):
            reason = "the load opposes the deformation in every cycle; check their signs"
            return Verdict("BRB", None, reason, withheld=True)
        far = _DESIGN_MULTIPLE * self.design_deformation / self.yield_deformation * (1 - tolerance)
        at_far, total = 0, 0.0
        for count, loop in enumerate(loops, 1):
            at_far, total = at_far + (loop.complete and loop.reach >= far), total + loop.inelastic
            if fault := self._fault(loop):
                reason = f"cycle {loop.number} {fault}"
                return Verdict("BRB", False, reason, self._evidence(loops[:count]), loop.number)
            if at_far >= _CYCLES_AT_TWICE_DESIGN and total >= self.cumulative * (1 - _ROUNDING):
                reason = (
                    f"by cycle {loop.number}, {self._progress(at_far, total)}, with the forces in bounds; "
                    "the record cannot show instability or damage to the end connections"
                )
                return Verdict("BRB", True, reason, self._evidence(loops[:count]), loop.number)
        return Verdict("BRB", None, self._progress(at_far, total), self._evidence(loops))

    def _progress(self, at_far: int, total: float) -> str:
        return (
            f"{at_far} of {_CYCLES_AT_TWICE_DESIGN} cycles at 2 Dbm, "
            f"and {total:.1f} of {self.cumulative:g} Dby of inelastic deformation"
        )

    def _evidence(self, loops: Sequence[_Loop]) -> tuple[Finding, ...]:
        return (
            Finding("required_cumulative", "Required inelastic deformation / Dby", self.cumulative, "ratio"),
            Finding("compression_limit", "Limit on compression / tension", self._limit, "ratio"),
            *_quantities(loops),
        )


def _quantities(loops: Sequence[_Loop]) -> list[Finding]:
    inelastic = [loop for loop in loops if loop.is_inelastic]
    ratios = [loop.compression_ratio for loop in inelastic if loop.compression_ratio is not None]
    reaches = [excursion.reach for loop in loops for excursion in (loop.tension, loop.compression)]
    tension = max((loop.tension.force for loop in inelastic), default=None)
    weakest = min((loop.least_force for loop in inelastic), default=None)
    total, counting = sum(loop.inelastic for loop in loops), "4 (D/Dby - 1) a complete cycle; unconfirmed"
    return [
        Finding("cumulative", "Cumulative inelastic deformation / Dby", float(total), "ratio", counting),
        *(
            Finding(name, label, value, "ratio", "not reached: no cycle beyond Dby" * (value is None))
            for name, label, value in (
                ("ductility", "Greatest deformation / Dby", max(reaches, default=None)),
                ("beta", "Greatest compression / tension in a cycle", max(ratios, default=None)),
                ("omega", "Greatest tension / core strength", tension),
                ("least_force", "Least peak force beyond Dby / core strength", weakest),
            )
        ),
    ]
