"""The beam-to-column rig, and its joint at a larger scale.

The origin is where the centrelines meet. Positive load is drawn downward, so side 1 is the top.
"""

from collections.abc import Sequence

from daq.units import UnitSystem
from reduction.model.members import Member
from reduction.report.diagrams import shapes
from reduction.report.diagrams.pen import DOWN, LEFT, RIGHT, SIGNS, UP, Pen
from reduction.report.diagrams.plate_layout import PlateLayout, plate_layout
from reduction.report.diagrams.shapes import Diagram
from reduction.setups.beam_column import BeamToColumn
from reduction.setups.specimen import Specimen

_SIDES = ((1, 1, UP), (2, -1, DOWN))  # number, sign of y, and outward direction
_STUB = 20  # points: the length of a support's stub, which the plan does not give
_ALONG_LOAD, _TO_TIP = "along positive load", "toward the beam's tip"
_AT_JOINT = ("column_face.1", "panel_diagonals.1", "separation.1", "hinge.1", "hinge_deflection")


def _column(pen: Pen, column: Member, beam: Member, length: float) -> None:
    pen.member((0, -length / 2), (0, length / 2), column.depth, column)
    for _, sign, _ in _SIDES:  # the panel zone's edges
        level = sign * beam.flange_spacing / 2
        pen.line((-column.web_depth / 2, level), (column.web_depth / 2, level))
    pen.line((0, -length / 2), (0, length / 2), style=shapes.CENTRELINE)


def _beam(
    pen: Pen, beam: Member, face: float, end: float, plate: PlateLayout | None, toe: float | None
) -> None:
    start = face + (plate.thickness if plate else 0.0)
    pen.member((start, 0), (end, 0), beam.depth, beam)
    if plate:
        pen.box((face, plate.bottom), (start, plate.top), shapes.PLATE)
    if toe:
        height = plate.top if plate else beam.depth / 2 + toe / 3**0.5  # the usual slope of 30 degrees
        for _, sign, _ in _SIDES:
            flange = sign * beam.depth / 2
            pen.polygon((start, flange), (start, sign * height), (face + toe, flange), style=shapes.STEEL)
    pen.line((-face, 0), (end, 0), style=shapes.CENTRELINE)


def _supports(pen: Pen, column: Member, span: float) -> None:
    """Hold each end of the column across its axis and along it, on stubs where those are gauged."""
    for number, sign, outward in _SIDES:
        back, end = (-column.depth / 2, sign * span / 2), (0.0, sign * span / 2)
        for role, at, direction, side, words in (
            ("supports_across", back, LEFT, outward, "behind the column"),
            ("supports_along", end, outward, RIGHT, "in line with the column"),
        ):
            key = f"{role}.{number}"
            if pen.has(key):
                middle, far = (pen.beside(at, direction, length) for length in (_STUB / 2, _STUB))
                pen.member(at, far, 7 * pen.point)
                pen.strain(key, middle, direction, side, f"Strain in the stub {words}, side {number}")
                pen.support(far, direction)
            elif direction == LEFT or number == 2:
                pen.support(at, direction)


def _column_gauges(pen: Pen, column: Member, beam: Member, span: float) -> None:
    face = column.depth / 2
    for number, sign, _ in _SIDES:
        words = f"Movement of the column's end, side {number}"
        pen.travel(f"column_ends.{number}", (face, sign * span / 2), RIGHT, words, _TO_TIP)
        for flange, x, side in (("near", face, RIGHT), ("far", -face, LEFT)):
            words = f"Strain in the column's {flange} flange, side {number}"
            pen.strain(f"column_{flange}_flange.{number}", (x, sign * beam.depth), UP, side, words)
    at = (-face / 2, -span / 2)
    pen.travel("column_slip", at, DOWN, "Slip of the column along its axis", _ALONG_LOAD, behind=True)


def _rig(setup: BeamToColumn, specimen: Specimen, units: UnitSystem, bracing: Sequence[float]) -> Diagram:
    frame = setup.frame(specimen)
    beam, column, face = frame.beam, frame.column, frame.column.depth / 2
    span, end = setup.column_span or 4 * beam.depth, max(setup.load_arm, setup.arm) + beam.depth / 3
    pen = Pen((face + end, span), (300, 230), units, setup.roles.bound())
    _column(pen, column, beam, span)
    _beam(pen, beam, face, end, plate_layout(specimen), setup.stiffener_toe)
    _supports(pen, column, span)
    top, step = beam.depth / 2, 17 * pen.point
    pen.force("load", (setup.load_arm, top), DOWN, "Load on the beam", "putting side 1 in tension")
    pen.travel("tip", (setup.arm, -top), DOWN, "Displacement of the beam's tip", _ALONG_LOAD)
    _column_gauges(pen, column, beam, span)
    level = max(span / 2, top + 50 * pen.point) + 46 * pen.point
    pen.dimension((0, level - 14 * pen.point), (setup.load_arm, top + 48 * pen.point), level, "Lp")
    level = -max(span / 2, top + 34 * pen.point) - 46 * pen.point
    pen.dimension((0, level + 14 * pen.point), (setup.arm, -top - 30 * pen.point), level, "L")
    pen.height((end, -top), (end, top), end + step, "d")
    if setup.column_span:
        back = -face - 34 * pen.point
        pen.height((back, -span / 2), (back, span / 2), -face - 74 * pen.point, "H")
    pen.bracing(bracing, top, 0.0, -max(top + 2 * step, span / 3))
    middle = (face + 2 * end) / 3
    pen.label((middle, top), "Side 1", UP)
    pen.label((middle, -top), "Side 2", DOWN)
    return pen.finish(
        "rig",
        "The rig, drawn from the plan. The members are to scale; the supports are symbols.",
        "The plan does not give the column's span." * (not setup.column_span),
        "A cross marks lateral bracing." if bracing else "The plan gives no lateral bracing.",
        SIGNS,
    )


def _joint(setup: BeamToColumn, specimen: Specimen, units: UnitSystem) -> Diagram:
    frame, plate = setup.frame(specimen), plate_layout(specimen)
    beam, column, face, toe = frame.beam, frame.column, frame.column.depth / 2, setup.stiffener_toe
    gauge_end, spacing = face + frame.gauge_length, setup.hinge_gauge_spacing or beam.depth
    end = max(gauge_end, face + (toe or 0.0)) + beam.depth / 2
    length = max(2 * beam.depth, 1.3 * spacing, 2.2 * plate.top if plate else 0.0)
    pen = Pen((face + end, length), (290, 190), units, setup.roles.bound())
    _column(pen, column, beam, length)
    _beam(pen, beam, face, end, plate, toe)
    b, h, step = column.flange_spacing / 2, beam.flange_spacing / 2, 17 * pen.point
    for number, sign, outward in _SIDES:
        side = f"side {number}"
        words = f"Movement of the column at the beam's flange, {side}"
        pen.travel(f"column_face.{number}", (-face, sign * h), RIGHT, words, _TO_TIP, behind=True)
        # Side 1's flange pulls the panel's top toward the tip, which lengthens the rising diagonal.
        corners = (b, sign * h), (-b, -sign * h)
        pen.stretch(
            f"panel_diagonals.{number}", corners, (0.5, -sign), f"Panel diagonal {number}", "lengthening"
        )
        level = sign * (beam.web_depth / 2 - 4 * pen.point)
        gap = (face, level), (face + pen.point, level)
        pen.stretch(
            f"separation.{number}", gap, (1, -sign), f"Separation of the end plate, {side}", "opening"
        )
        along = (face, sign * spacing / 2), (gauge_end, sign * spacing / 2)
        pen.stretch(f"hinge.{number}", along, outward, f"Length of the hinge region, {side}", "lengthening")
    words = "Deflection at the end of the hinge region"
    pen.travel("hinge_deflection", (gauge_end, 0), DOWN, words, _ALONG_LOAD)
    pen.dimension((-face, length / 2), (face, length / 2), length / 2 + step, "dc")
    back = -face - 50 * pen.point * pen.has("column_face.1")
    pen.height((back, -h), (back, h), back - step, "h")
    if setup.hinge_gauge_length:
        pen.dimension((face, length / 2), (gauge_end, spacing / 2), length / 2 + step, "Lg")
    if setup.hinge_gauge_spacing:
        pen.height((gauge_end, -spacing / 2), (gauge_end, spacing / 2), end + step, "sg")
    if toe:
        pen.dimension((face, -length / 2), (face + toe, -beam.depth / 2), -length / 2 - step, "xt")
    return pen.finish("rig-joint", "The joint and its instruments, to scale, with side 1 on top.")


def diagrams(
    setup: BeamToColumn, specimen: Specimen, units: UnitSystem, bracing: Sequence[float]
) -> list[Diagram]:
    has_detail = setup.stiffener_toe or any(key in setup.roles.bound() for key in _AT_JOINT)
    return [_rig(setup, specimen, units, bracing), *([_joint(setup, specimen, units)] if has_detail else [])]
