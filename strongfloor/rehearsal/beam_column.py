"""Sizing the virtual beam-to-column specimen from a plan."""

from dataclasses import replace

from daq.drivers.virtual.beam_column import BeamColumn, BeamColumnSize
from daq.units import KSI
from reduction.setups.beam_column import BeamToColumn
from reduction.setups.making_findings import predicted
from strongfloor.plan import Plan
from strongfloor.rehearsal.sizing import (
    Mounted,
    fracture_displacement,
    least_predicted,
    virtual_bolts,
    virtual_shape,
)

_TENSION_BOLTS = 12


def _with_connection(size: BeamColumnSize, plan: Plan) -> BeamColumnSize:
    """Let the plate yield, or the bolts break, if the predictions have them weaker than the beam."""
    values = predicted(plan.specimen)
    is_thin = "Mq" in values and values["Mpl"] < 1.1 * values["Mnp"]
    breaks_at = least_predicted(plan, Mnp=1.06, **({"Mq": 1.15} if is_thin else {}))
    if breaks_at:
        size = replace(size, bolts_break_at=breaks_at, bolt_capacity=1.2 * breaks_at)
    length = size.load_arm - size.column.depth / 2
    to_hinge = (length - size.hinge_at) / length
    plate = least_predicted(plan, Mpl=1.1, Mu=1.0)
    if plate and plate * to_hinge < size.hinge_moment:
        return replace(size, hinge_moment=plate * to_hinge, plate_share=0.9, hardening=0.2)
    return replace(size, plate_share=0.9) if breaks_at and breaks_at * to_hinge < size.hinge_moment else size


def beam_column(plan: Plan) -> Mounted:
    setup, beam, column = plan.setup, plan.specimen.beam, plan.specimen.column
    assert isinstance(setup, BeamToColumn) and beam and column
    yield_stress = (
        beam.tested.flange_yield_stress or (beam.yield_stress or 50 * KSI) * beam.expected_yield_ratio
    )
    hinge_moment = yield_stress * beam.plastic_modulus
    bolts, strength = virtual_bolts(plan, 1.6 * hinge_moment / (_TENSION_BOLTS * beam.flange_spacing))
    gauge_length = setup.hinge_gauge_length or beam.depth
    size = BeamColumnSize(
        beam=virtual_shape(beam),
        column=virtual_shape(column),
        load_arm=setup.load_arm,
        tip_arm=setup.arm,
        column_span=setup.column_span or setup.load_arm,
        gauge_length=gauge_length,
        gauge_spacing=setup.hinge_gauge_spacing or beam.depth,
        hinge_at=setup.hinge_offset or setup.stiffener_toe or gauge_length / 2,
        hinge_moment=hinge_moment,
        support_area=setup.support_area or column.area,
        bolt_capacity=_TENSION_BOLTS * strength * beam.flange_spacing,
        fracture_at=fracture_displacement(plan),
    )
    # Further calipers alternate between the two flanges, each pair further from the web.
    extras = {
        name: (f"separation.{i % 2 + 1}", 0.7 ** (i // 2 + 1)) for i, name in enumerate(setup.roles.calipers)
    }
    return Mounted(BeamColumn(_with_connection(size, plan), bolts, strength), extras)
