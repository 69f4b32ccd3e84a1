"""Sizing the virtual connections that are tested in load steps."""

from daq.drivers.virtual.connections import (
    BeamEnd,
    Frame,
    HungTees,
    Plates,
    SplicedBeam,
    Stub,
    StubSize,
    TeeOnBlock,
)
from daq.units import INCH
from reduction.setups.beam_end import BeamEndShear
from reduction.setups.bolted import BoltedPlates
from reduction.setups.cantilever import Cantilever
from reduction.setups.making_findings import predicted
from reduction.setups.splice import Splice
from reduction.setups.tee import Tee
from reduction.setups.tee_hanger import TeeHanger
from strongfloor.plan import Plan
from strongfloor.rehearsal.sizing import (
    Mounted,
    fracture_displacement,
    least_predicted,
    planned_load,
    virtual_bolts,
    virtual_shape,
)

_FRAME_MOVEMENT = 0.08 * INCH  # at the specimen's strength


def _frame(plan: Plan, load: float) -> Frame:
    return Frame(_FRAME_MOVEMENT / load, fracture_displacement(plan))


def _plates(plan: Plan, setup: BoltedPlates, breaks_at: float) -> Plates:
    """Far bolts gain little. Of any others, every second one is in an inner row."""
    bolts, strength = virtual_bolts(plan, breaks_at / 6)
    shares = [
        0.68
        if name in setup.roles.far_bolts
        else 1 - (0.03 if name in setup.roles.near_bolts else 0.12) * (i % 2)
        for i, name in enumerate(setup.roles.gauged_bolts)
    ]
    pulls = [share * strength / breaks_at for share in shares]
    return Plates(setup.plates, list(zip(bolts, pulls, strict=True)), breaks_at)


def _calipers(setup: BoltedPlates) -> dict[str, tuple[str, float]]:
    return {name: ("separation", 0.7 ** (i // 2 + 1)) for i, name in enumerate(setup.roles.calipers)}


def splice(plan: Plan) -> Mounted:
    setup, beam = plan.setup, plan.specimen.beam
    assert isinstance(setup, Splice) and beam
    lever = setup.shear_span / 2
    strength = least_predicted(plan, Mu=0.92, Mp=1, Mpl=1.05, Mnp=0.9, M_separation=1.45, M_bolts=0.9)
    strength = strength or 0.8 * planned_load(plan) * lever
    bolts_break = least_predicted(plan, M_yb=1.05, Mq=1.15, Mnp=1.05, M_bolts=1.1) or 1.5 * strength
    plates = _plates(plan, setup, bolts_break / beam.flange_spacing)
    specimen = SplicedBeam(
        virtual_shape(beam), setup.span, setup.shear_span, strength, plates, _frame(plan, strength / lever)
    )
    return Mounted(specimen, _calipers(setup))


def tee_hanger(plan: Plan) -> Mounted:
    setup = plan.setup
    assert isinstance(setup, TeeHanger)
    strength = least_predicted(plan, F_separation=0.85, F_stress=0.95, F_bolts=0.72) or 0.8 * planned_load(
        plan
    )
    plates = _plates(plan, setup, least_predicted(plan, F_bolts=0.82) or 1.5 * strength)
    return Mounted(HungTees(strength, 0.008 * INCH, plates, _frame(plan, strength)), _calipers(setup))


def tee(plan: Plan) -> Mounted:
    setup = plan.setup
    assert isinstance(setup, Tee)
    span = setup.span(plan.specimen)
    strength = least_predicted(plan, T_hinges=0.85) or 0.4 * planned_load(plan)
    thickness = getattr(plan.specimen.connection, "t", span / 5)
    return Mounted(TeeOnBlock(strength, span, thickness, _frame(plan, 2 * strength)))


def cantilever(plan: Plan) -> Mounted:
    setup, beam = plan.setup, plan.specimen.beam
    assert isinstance(setup, Cantilever)
    depth = beam.depth if beam else setup.load_arm / 2
    top, height = setup.plate(plan.specimen) or (0.1 * depth, 0.6 * depth)
    size = StubSize(
        arm=setup.load_arm,
        depth=depth,
        gauge_levels=(-(setup.top_offset or 0.0), depth + (setup.bottom_offset or 0.0)),
        plate_levels=(top, top + height),
        contact_moment=least_predicted(plan, M_contact=1) or 0.5 * planned_load(plan) * setup.load_arm,
        contact_rotation=predicted(plan.specimen).get("theta_contact", 0.03),
    )
    return Mounted(Stub(size, _frame(plan, size.contact_moment / size.arm)))


def beam_end_shear(plan: Plan) -> Mounted:
    setup = plan.setup
    assert isinstance(setup, BeamEndShear)
    share = 0.85 if setup.roles.far_reaction else 1.0
    if setup.span and setup.load_distance:
        share = (setup.span - setup.load_distance) / setup.span
    strength = least_predicted(plan, V=1.03) or 1.1 * planned_load(plan) * share
    return Mounted(BeamEnd(strength, 0.6 * INCH, share, _frame(plan, strength / share)))
