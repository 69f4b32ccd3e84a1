"""The rigs that load a specimen along one line: the tee-hanger, the tee, and a brace or anything else."""

from collections.abc import Sequence

from daq.units import INCH, UnitSystem
from reduction.predictions.tension_tee import TensionTee
from reduction.report.diagrams import shapes
from reduction.report.diagrams.pen import DOWN, LEFT, RIGHT, SIGNS, UP, Pen
from reduction.report.diagrams.plate_layout import plate_layout
from reduction.report.diagrams.shapes import Diagram
from reduction.setups.load_deformation import LoadDeformation
from reduction.setups.specimen import Specimen
from reduction.setups.tee import Tee
from reduction.setups.tee_hanger import TeeHanger

_FROM_PLAN = "The rig, drawn from the plan."
_NOT_TO_SCALE = "It is not to scale, as the plan does not describe the specimen."
_BOLT = shapes.OUTLINE._replace(width=3)


def tee_hanger(setup: TeeHanger, specimen: Specimen, units: UnitSystem, _: Sequence[float]) -> list[Diagram]:
    plate = plate_layout(specimen.model_copy(update={"beam": None}))
    half, thickness = (plate.top, plate.thickness) if plate else (5 * INCH, INCH / 2)
    rows = (
        [row.height for row in plate.rows if row.height]
        if plate
        else [k * half for k in (0.8, 0.4, -0.4, -0.8)]
    )
    pen = Pen((2 * half, 2 * half), (190, 170), units, setup.roles.bound())
    stem = min(plate.heights[0][0], half / 10) if plate else half / 20
    reach = thickness + 6 * pen.point
    for sign in (1, -1) if setup.plates == 2 else (1,):
        pen.polygon(
            (-half, sign * thickness), (0, sign * 0.7 * half), (half, sign * thickness), style=shapes.STEEL
        )
        pen.box((-stem, 0), (stem, sign * 0.85 * half), shapes.PLATE)
        pen.box((-half, 0), (half, sign * thickness), shapes.PLATE)
    if setup.plates == 2:
        pen.ground((0, -0.85 * half), DOWN, 14)
    else:
        pen.box((-half, 0), (half, -half / 3), shapes.FIXTURE)
        pen.ground((0, -half / 3), DOWN, half / pen.point)
    for row in rows:
        pen.line((row, -reach), (row, reach), style=_BOLT)
    pen.force("load", (0, 0.85 * half), UP, "Load on the stems", "tension", pulls=True)
    words = f"Separation of {'both plates' if setup.plates == 2 else 'the plate'}"
    ends = (-stem - 5 * pen.point, -thickness), (-stem - 5 * pen.point, thickness)
    pen.stretch("separation", ends, (-0.5, 1), words, "opening")
    right = sorted(row for row in rows if row > 0) or [half / 2]
    pen.bolts("near_bolts", (right[0], reach), (1, 1), "Bolts in the rows beside the stem")
    pen.bolts("far_bolts", (right[-1], -reach), (1, -1), "Bolts in the other rows")
    if plate:
        pen.height((-half, 0), (-half, thickness), -half - 17 * pen.point, "tp")
    scale = "The stems and stiffeners are symbols." if plate else _NOT_TO_SCALE
    return [pen.finish("rig", _FROM_PLAN, scale, SIGNS)]


def tee(setup: Tee, specimen: Specimen, units: UnitSystem, _: Sequence[float]) -> list[Diagram]:
    given = specimen.connection if isinstance(specimen.connection, TensionTee) else None
    span = setup.span(specimen)
    thickness, stem, hole = (given.t, given.w, given.hole) if given else (span / 5, span / 4, span / 2)
    bolt = given.g / 2 if given else stem + span + hole / 2
    half, hole_edge = bolt + 1.5 * hole, bolt - hole / 2
    pen = Pen((2 * half, 1.5 * half), (230, 170), units, setup.roles.bound())
    step, toe = 17 * pen.point, max(hole_edge - span, stem / 2)
    pen.box((-1.1 * half, 0), (1.1 * half, -half / 4), shapes.FIXTURE)
    pen.ground((0, -half / 4), DOWN, 1.1 * half / pen.point)
    pen.box((-half, 0), (half, thickness), shapes.PLATE)
    pen.polygon((-toe, thickness), (0, thickness + toe), (toe, thickness), style=shapes.STEEL)
    pen.box((-stem / 2, thickness), (stem / 2, half), shapes.PLATE)
    for sign in (1, -1):
        pen.box((sign * hole_edge, thickness), (sign * (hole_edge + hole), -half / 6))
        pen.box((sign * (bolt - 0.8 * hole), thickness), (sign * (bolt + 0.8 * hole), thickness + hole / 2))
    pen.force("load", (0, half), UP, "Load on the stem", "tension", pulls=True)
    at = (-stem / 2 - 4 * pen.point, 0.7 * half)
    pen.travel("lift", at, UP, "Lift of the stem", "away from the block")
    ends = (-bolt, -half / 8), (bolt, -half / 8)
    pen.stretch("shortening", ends, DOWN, "Distance between the holes", "shortening", closes=True)
    pen.dimension((hole_edge - span, thickness), (hole_edge, thickness), thickness + hole + step, "l")
    if given:
        pen.dimension((-bolt, -half / 4), (bolt, -half / 4), -half / 4 - step, "g")
        pen.height((half, 0), (half, thickness), 1.1 * half + step, "t")
    scale = "The plate is to scale; the stem's length and the block are symbols." if given else _NOT_TO_SCALE
    return [pen.finish("rig", _FROM_PLAN, scale, SIGNS)]


def load_deformation(
    setup: LoadDeformation, _: Specimen, units: UnitSystem, __: Sequence[float]
) -> list[Diagram]:
    """With a length it is a link or a wall, loaded across that length; without, a bar loaded along it."""
    length, brace = setup.length or 1.0, setup.brace
    pen = Pen((length, length), (260, 260), units, setup.roles.bound())
    top, step = length / 16, 17 * pen.point
    pen.member((0, 0), (length, 0), 2 * top)
    pen.ground((0, 0), LEFT, 26)
    if setup.length and not brace:
        pen.force("load", (length, top), DOWN, "Load", "as drawn")
        pen.travel("deformation", (length, -top), DOWN, "Deformation", "along positive load")
    else:
        pushes = bool(brace and brace.tension == "negative")
        positive = ("compression" if pushes else "tension") if brace else "as drawn"
        pen.force("load", (length, 0), LEFT if pushes else RIGHT, "Load", positive, pulls=not pushes)
        ends = (0.0, top + step / 2), (length, top + step / 2)
        positive = ("shortening" if pushes else "lengthening") if brace else "along positive load"
        pen.stretch("deformation", ends, UP, "Deformation", positive, closes=pushes)
    if setup.length:
        pen.dimension((0, -top - step), (length, -top - 1.8 * step), -top - 2.5 * step, "L")
    return [
        pen.finish(
            "rig", "The load and the deformation, as a diagram: the plan does not describe the rig.", SIGNS
        )
    ]
