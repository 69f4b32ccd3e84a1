"""What all virtual specimens take from a plan."""

from dataclasses import dataclass, field

from daq.drivers.virtual.beam_column import Shape
from daq.drivers.virtual.bolts import VirtualBolt
from daq.drivers.virtual.linkage import VirtualSpecimen
from daq.units import KIP
from protocols.sequences.base import in_travel
from reduction.model.members import Member
from reduction.setups.making_findings import predicted
from strongfloor.plan import Plan


@dataclass(frozen=True)
class Mounted:
    """A specimen, and what the channels that have no role of their own read on it."""

    specimen: VirtualSpecimen
    extras: dict[str, tuple[str, float]] = field(default_factory=dict)  # channel: its quantity and gain


def virtual_shape(member: Member) -> Shape:
    return Shape(
        member.depth, member.flange_width, member.flange_thickness, member.web_thickness, member.modulus
    )


def least_predicted(plan: Plan, **factors: float) -> float | None:
    """Give the least of those symbols that the plan predicts, each times its factor."""
    values = predicted(plan.specimen)
    return min(
        (factor * values[symbol] for symbol, factor in factors.items() if symbol in values), default=None
    )


def greatest_target(plan: Plan, dimension: str) -> float:
    turns = plan.protocol.targets(plan.arm) if plan.protocol else []
    sizes = [abs(turn.target.value) for turn in turns if turn.is_peak and turn.target.dimension == dimension]
    return max(sizes, default=0.0)


def planned_load(plan: Plan) -> float:
    """Guess the load that the lab expects, for a specimen with no predictions."""
    return greatest_target(plan, "force") or 0.6 * (plan.limits.load or 100 * KIP)


def virtual_bolts(plan: Plan, fallback_strength: float) -> tuple[list[VirtualBolt], float]:
    """Make a pretensioned bolt for each gauged one, and give their strength."""
    bolts = plan.specimen.bolts
    strength = (
        (bolts.tested_strength or 1.05 * bolts.standard.tensile_strength) if bolts else fallback_strength
    )
    minimum = bolts.standard.minimum_pretension if bolts else 0.67 * strength
    proof_load = max(0.78 * strength, 1.1 * minimum)
    return [
        VirtualBolt(
            plan.channels[name].pretension or minimum * (1.01 + 0.02 * (i * 3 % 4)), proof_load, strength
        )
        for i, name in enumerate(plan.setup.roles.gauged_bolts if plan.setup else ())
    ], strength


def fracture_displacement(plan: Plan) -> float | None:
    at = plan.simulation.fracture_at
    if at is None:
        return None
    return in_travel(at._replace(dimension="angle") if at.dimension == "ratio" else at, plan.arm)
