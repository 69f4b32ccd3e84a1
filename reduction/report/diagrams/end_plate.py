"""The plate of a connection, face on and to scale, with its bolts and gauges."""

from collections.abc import Mapping

from daq.units import UnitSystem
from reduction.report.diagrams import shapes
from reduction.report.diagrams.pen import DOWN, LEFT, RIGHT, UP, Pen, length_text
from reduction.report.diagrams.plate_layout import PlateLayout, plate_layout
from reduction.report.diagrams.positions import Position, position_problems
from reduction.report.diagrams.shapes import Diagram
from reduction.setups.base import Setup
from reduction.setups.specimen import Specimen

_ROOM = (170, 320)


def _dimensions(pen: Pen, plate: PlateLayout, reach: float) -> None:
    """Put the rows' spacings on the right, so that the gauges' names have the left."""
    edge, step = plate.width / 2, 17 * pen.point
    for one, other, symbol in plate.heights:
        pen.height((edge, one), (edge, other), reach + step, symbol)
    for one, other, symbol in plate.widths:
        height = plate.rows[0].height
        pen.dimension(
            (one, height), (other, height), max(plate.top, *(b[0][1] for b in plate.welded)) + step, symbol
        )
    if plate.width_symbol:
        pen.dimension((-edge, plate.bottom), (edge, plate.bottom), plate.bottom - step, plate.width_symbol)


def _gauges(pen: Pen, plate: PlateLayout, positions: Mapping[str, Position], reach: float) -> None:
    places = {name: position.on(plate) for name, position in positions.items()}
    pen.name_marks(places, -reach - 26 * pen.point)
    for name, at in places.items():
        if positions[name].row:
            pen.circle(at, plate.hole / 2, shapes.SENSOR, (name,))
        else:
            corners = (pen.beside(at, side, 3.5) for side in (UP, RIGHT, DOWN, LEFT))
            pen.polygon(*corners, style=shapes.SENSOR._replace(fill="#FFFFFF"), channels=(name,))


def end_plate(
    setup: Setup, specimen: Specimen, units: UnitSystem, positions: Mapping[str, Position]
) -> Diagram | None:
    """Draw the specimen's plate; None if the plan describes none."""
    faulty = {problem.key for problem in position_problems(positions, specimen, setup.roles)}
    positions = {name: place for name, place in positions.items() if f"report.positions.{name}" not in faulty}
    if (plate := plate_layout(specimen)) is None:
        return None
    xs, ys = zip(
        (plate.width / 2, plate.top), (0, plate.bottom), *(c for b in plate.welded for c in b), strict=True
    )
    pen = Pen((2 * max(xs), max(ys) - min(ys)), _ROOM, units, {})
    pen.box((-plate.width / 2, plate.top), (plate.width / 2, plate.bottom))
    for corners in plate.welded:
        pen.box(*corners, shapes.PLATE)
    for row in plate.rows:
        for across in row.bolts:
            pen.circle((across, row.height), plate.hole / 2, shapes.HOLE)
    _dimensions(pen, plate, max(xs))
    if beam := specimen.beam:
        place = max(xs) + 88 * pen.point
        clear = place - 12 * pen.point if plate.top > beam.depth / 2 else max(xs)  # of the rows' dimensions
        pen.height((max(xs), -beam.depth / 2), (clear, beam.depth / 2), place, "d")
    _gauges(pen, plate, positions, max(xs))
    bolts, top = specimen.bolts, "side 1" if setup.both_ways else "the tension flange"
    on_top = f" and {top} on top" if beam else ""
    gauges = (*setup.roles.gauged_bolts, *setup.roles.separation_gauges)
    unplaced = [name for name in gauges if name not in positions]
    return pen.finish(
        "plate",
        f"The {plate.title}, face on and to scale, with nominal sizes{on_top}.",
        f"It is {length_text(plate.thickness, units)} thick"
        + (f", with {length_text(bolts.diameter, units)} {bolts.grade} bolts." if bolts else "."),
        "A filled bolt is gauged, and positive in tension." * any(p.row for p in positions.values()),
        "A diamond is a gauge of the plate's movement." * any(not p.row for p in positions.values()),
        *plate.remarks,
        f"The plan gives no place for {', '.join(unplaced)}." * bool(unplaced),
    )
