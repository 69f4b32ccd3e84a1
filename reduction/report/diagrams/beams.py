"""The rigs that bend a beam: the splice, the cantilever, and the beam loaded near its end."""

from collections.abc import Sequence

from daq.units import INCH, UnitSystem
from reduction.predictions.coped import CopedWeb
from reduction.predictions.sheet import need
from reduction.report.diagrams import shapes
from reduction.report.diagrams.pen import DOWN, LEFT, RIGHT, SIGNS, UP, Pen
from reduction.report.diagrams.plate_layout import plate_layout
from reduction.report.diagrams.shapes import Diagram
from reduction.setups.beam_end import BeamEndShear
from reduction.setups.cantilever import Cantilever
from reduction.setups.specimen import Specimen
from reduction.setups.splice import Splice

_ALONG_LOAD = "along the load"
_FROM_PLAN = "The rig, drawn from the plan."
_WALL = 26  # points: the depth of a column that the plan does not describe


def _splice_rig(setup: Splice, specimen: Specimen, units: UnitSystem, bracing: Sequence[float]) -> Diagram:
    beam, half = need(specimen.beam, "beam"), setup.span / 2
    pen = Pen((setup.span, beam.depth), (380, 70), units, setup.roles.bound())
    top, inner, step = beam.depth / 2, half - setup.shear_span, 17 * pen.point
    spreader = top + 22 * pen.point
    for sign in (1, -1):
        pen.member((0, 0), (sign * (half + top / 2), 0), beam.depth, beam)
        pen.support((sign * half, -top), DOWN, rolls=sign > 0)
        pen.arrow((sign * inner, spreader), (sign * inner, top), shapes.LOAD)
        pen.label((sign * inner, top + 12 * pen.point), "P/2", (sign, 0), shapes.LOAD)
    pen.member((-inner - 4 * pen.point, spreader), (inner + 4 * pen.point, spreader), 6 * pen.point)
    pen.box((-pen.point, top), (pen.point, -top), shapes.PLATE)
    pen.force(
        "load", (0, spreader + 3 * pen.point), DOWN, "Sum of the two loads", "bending the beam as drawn"
    )
    pen.travel("deflection", (0, -top), DOWN, "Deflection at midspan", _ALONG_LOAD)
    pen.travel("supports", (-half, top), DOWN, "Settlement of the supports", _ALONG_LOAD, behind=True)
    if pen.has("supports"):
        pen.arrow(pen.beside((half, top), UP, 16), (half, top), shapes.SENSOR)
    below = -top - 14 * pen.point
    pen.dimension((-half, below), (-inner, -top), below - step, "c")
    pen.dimension((half, below), (inner, -top), below - step, "c")
    pen.dimension((-half, below), (half, below), below - 2.2 * step, "L")
    pen.height((half + top / 2, -top), (half + top / 2, top), half + top / 2 + step, "d")
    pen.bracing([place - half for place in bracing], top, -half, below - 3.4 * step)
    crosses = "A cross marks lateral bracing." * bool(bracing)
    return pen.finish("rig", _FROM_PLAN, "The beams are to scale; the supports are symbols.", crosses, SIGNS)


def _splice_joint(setup: Splice, specimen: Specimen, units: UnitSystem) -> Diagram:
    """The tension flange is at the bottom, so the plate's layout is turned over."""
    beam, plate = need(specimen.beam, "beam"), plate_layout(specimen)
    top, thickness = beam.depth / 2, plate.thickness if plate else beam.flange_thickness
    pen = Pen((2 * beam.depth, beam.depth), (300, 115), units, setup.roles.bound())
    for sign in (1, -1):
        pen.member((sign * thickness, 0), (sign * beam.depth, 0), beam.depth, beam)
        edges = (-plate.bottom, -plate.top) if plate else (top, -top)
        pen.box((0, edges[0]), (sign * thickness, edges[1]), shapes.PLATE)
    rows = [-row.height for row in plate.rows] if plate else [-0.75 * top, -0.4 * top]
    reach = thickness + 5 * pen.point
    for row in rows:
        pen.line((-reach, row), (reach, row), style=shapes.OUTLINE._replace(width=2))
    by_distance = sorted(rows, key=lambda row: abs(row + beam.flange_spacing / 2))
    far = by_distance[min(2 if plate and plate.top > top else 1, len(rows) - 1)]
    pen.bolts("near_bolts", (reach, by_distance[0]), RIGHT, "Bolts in the rows beside the tension flange")
    pen.bolts("far_bolts", (reach, far), RIGHT, "Bolts in the other rows")
    level = -beam.flange_spacing / 2
    words = f"Separation of {'both plates' if setup.plates == 2 else 'one plate'} at the tension flange"
    pen.stretch("separation", ((-thickness, level), (thickness, level)), (-1, -0.6), words, "opening")
    unknown = "The plan does not describe the plates, so they and their bolts are symbols." * (not plate)
    return pen.finish(
        "rig-joint", "The splice and its instruments, with the tension flange at the bottom.", unknown
    )


def splice(setup: Splice, specimen: Specimen, units: UnitSystem, bracing: Sequence[float]) -> list[Diagram]:
    has_detail = any(key in setup.roles.bound() for key in ("separation", "near_bolts", "far_bolts"))
    detail = [_splice_joint(setup, specimen, units)] if has_detail else []
    return [_splice_rig(setup, specimen, units, bracing), *detail]


def _column(pen: Pen, half_height: float) -> None:
    """Draw a stiff column whose face is at x = 0."""
    back = -_WALL * pen.point
    pen.box((back, half_height), (0, -half_height), shapes.FIXTURE)
    pen.ground((back, 0), LEFT, half_height / pen.point)


def cantilever(
    setup: Cantilever, specimen: Specimen, units: UnitSystem, bracing: Sequence[float]
) -> list[Diagram]:
    beam, arm = specimen.beam, setup.load_arm
    depth = beam.depth if beam else arm / 3
    top, end = depth / 2, arm + depth / 5
    above, below = top + (setup.top_offset or 0.0), -top - (setup.bottom_offset or 0.0)
    pen = Pen((end, above - below), (250, 140), units, setup.roles.bound())
    gap, step = 3 * pen.point, 17 * pen.point
    _column(pen, max(above, -below) + 2 * step)
    pen.member((gap, 0), (end, 0), depth, beam)
    plate = setup.plate(specimen)
    plate_top, plate_depth = plate or (depth / 4, depth / 2)
    pen.box((0, top - plate_top), (gap, top - plate_top - plate_depth), shapes.PLATE)
    if plate:
        pen.height((gap, top - plate_top), (gap, top - plate_top - plate_depth), gap + step, "H")
    pen.force("load", (arm, top), DOWN, "Load on the stub", "pulling the top flange from the column")
    pen.travel("tip", (arm, -top), DOWN, "Deflection under the load", _ALONG_LOAD)
    reach = 22 * pen.point
    pen.stretch("top", ((0, above), (reach, above)), (1, 1), "Top flange against the column", "opening")
    words = "Bottom flange against the column"
    pen.stretch("bottom", ((0, below), (reach, below)), (1, -1), words, "closing", closes=True)
    pen.travel("rotation", (arm / 2, 0), DOWN, "Rotation of the connection", "turning with the load")
    level = min(below, -above) - 3 * step
    pen.dimension((0, level + step), (arm, -top - 30 * pen.point), level, "a")
    if beam:
        pen.height((end, -top), (end, top), end + step, "d")
    if pen.has("top"):
        pen.height((end + step, below), (end + step, above), end + 2.3 * step, "s")
    pen.bracing(bracing, top, 0.0, level - 1.2 * step)
    scale = (
        "The beam is to scale; the column is a symbol."
        if beam
        else "The plan does not give the beam's depth."
    )
    return [pen.finish("rig", _FROM_PLAN, scale, "A cross marks lateral bracing." * bool(bracing), SIGNS)]


def _web(pen: Pen, web: CopedWeb, depth: float, end: float) -> tuple[float, float, list[float]]:
    """Draw the cope and the bolts. Give the x of the beam's end, the y of the cope, and the bolt lines' x."""
    start, top = web.support_distance - web.EH, depth / 2
    lines = [web.support_distance, web.support_distance + web.G][: 1 + bool(web.far_bolts)]
    cope, cope_end = top - web.coped * depth / 8, lines[-1] + 2 * INCH
    corners = [(start, cope), (cope_end, cope), (cope_end, top), (end, top), (end, -top), (start, -top)]
    pen.polygon(*corners, style=shapes.STEEL)
    for x, count in zip(lines, (web.near_bolts, web.far_bolts), strict=False):
        for number in range(count):
            pen.circle(
                (x, cope - web.EV - web.group_height * number / max(count - 1, 1)), web.d / 2, shapes.HOLE
            )
    return start, cope, lines


def _web_detail(web: CopedWeb, depth: float, units: UnitSystem) -> Diagram:
    end = web.support_distance + web.G + depth / 2
    pen = Pen((end, depth), (200, 190), units, {})
    start, cope, lines = _web(pen, web, depth, end)
    first, step = cope - web.EV, 17 * pen.point
    pen.height((start, cope), (lines[0], first), start - step, "EV")
    if web.group_height:
        pen.height((lines[0], first), (lines[0], first - web.group_height), start - step)
    pen.dimension((start, cope), (lines[0], first), depth / 2 + step, "EH")
    if web.G and web.far_bolts:
        pen.dimension((lines[0], first), (lines[1], first), depth / 2 + step, "G")
    pen.height((end, -depth / 2), (end, depth / 2), end + step)
    unknown = "The plan does not give the size of the cope." * web.coped
    return pen.finish("web", "The bolts in the beam's web, to scale, with nominal sizes.", unknown)


def beam_end(
    setup: BeamEndShear, specimen: Specimen, units: UnitSystem, bracing: Sequence[float]
) -> list[Diagram]:
    beam, web = specimen.beam, specimen.connection
    span = setup.span or 6 * (beam.depth if beam else 1.0)
    depth, place = beam.depth if beam else span / 6, setup.load_distance or span / 5
    pen = Pen((span, depth), (340, 80), units, setup.roles.bound())
    top, end, step, gap = depth / 2, span + depth / 4, 17 * pen.point, 3 * pen.point
    _column(pen, top + step)
    if beam and isinstance(web, CopedWeb):
        _web(pen, web, depth, end)
    else:
        pen.member((gap, 0), (end, 0), depth, beam)
    pen.line((0, top / 2), (0, -top / 2), style=shapes.OUTLINE._replace(width=3))
    if pen.has("far_reaction"):
        pen.force("far_reaction", (span, -top), UP, "Reaction at the far support", "against the load")
    else:
        pen.support((span, -top), DOWN, rolls=True)
    pen.force("load", (place, top), DOWN, "Load on the beam", "as drawn")
    pen.travel("deflection", (12 * pen.point, -top), DOWN, "Deflection of the beam's end", _ALONG_LOAD)
    at = (-_WALL / 2 * pen.point, -top - step)
    pen.travel("support", at, DOWN, "Movement of the column", _ALONG_LOAD)
    if setup.span:
        pen.dimension((0, top + step), (place, top + 48 * pen.point), top + 3.4 * step, "a")
        pen.dimension((0, -top - step), (span, -top - step), -top - 3.4 * step, "L")
    if beam:
        pen.height((end, -top), (end, top), end + step)
    pen.bracing(bracing, top, 0.0, -top - 4.6 * step)
    scale = "The beam is to scale; the supports are symbols."
    scale = scale if beam and setup.span else "It is not to scale, as the plan does not give every size."
    rig = pen.finish("rig", _FROM_PLAN, scale, "A cross marks lateral bracing." * bool(bracing), SIGNS)
    return [rig, *([_web_detail(web, depth, units)] if beam and isinstance(web, CopedWeb) else [])]
