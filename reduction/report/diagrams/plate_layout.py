"""Where a connection's plate, bolts and stiffeners lie, seen from the beam.

Heights run up from the beam's centreline toward side 1, or toward the tension flange of a splice.
"""

from dataclasses import dataclass, field

from daq.units import INCH
from reduction.model.members import Member
from reduction.predictions import eight_bolt, extended, flush, shear_plate, tension_tee
from reduction.report.diagrams.shapes import Point
from reduction.setups.specimen import Specimen

# In bolt diameters: what is drawn, without a dimension, where a study does not ask for it.
_USUAL_EDGE, _USUAL_PITCH = 1.75, 3.0
_HAFEZ_PITCH, _HAFEZ_EDGE = 3 * INCH, 1.25 * INCH


@dataclass(frozen=True)
class Row:
    height: float
    bolts: tuple[float, ...]  # from the web, left to right


@dataclass(frozen=True)
class PlateLayout:
    title: str
    width: float
    top: float
    bottom: float
    thickness: float
    hole: float
    rows: list[Row]  # from the top
    welded: list[tuple[Point, Point]]  # opposite corners of each flange, web and stiffener
    heights: list[tuple[float, float, str]]  # the dimensions that the plan gives, each with its symbol
    widths: list[tuple[float, float, str]]
    width_symbol: str = ""  # none if the plan does not give the width
    remarks: list[str] = field(default_factory=list)


def _band(width: float, one: float, other: float) -> tuple[Point, Point]:
    return (-width / 2, one), (width / 2, other)


def _section(beam: Member) -> list[tuple[Point, Point]]:
    flanges = [_band(beam.flange_width, side * beam.depth / 2, side * beam.web_depth / 2) for side in (1, -1)]
    return [_band(beam.web_thickness, beam.web_depth / 2, -beam.web_depth / 2), *flanges]


def _extended(plate: extended.ExtendedPlate, beam: Member) -> PlateLayout:
    outside, inside, half = beam.depth / 2, beam.web_depth / 2, plate.g / 2
    pb, go, de = (getattr(plate, key, None) for key in ("pb", "go", "de"))
    pair, outer, inner = (-half, half), outside + plate.pfo, inside - plate.pfi
    beside_flange = (-half - go, *pair, half + go) if go else pair
    rows = [Row(outer, beside_flange), Row(inner, beside_flange)]
    heights = [(outside, outer, "pfo"), (inside, inner, "pfi")]
    if pb:
        rows = [Row(outer + pb, pair), *rows, Row(inner - pb, pair)]
        heights += [(outer, outer + pb, "pb"), (inner, inner - pb, "pb")]
    top = rows[0].height + (de or _USUAL_EDGE * plate.db)
    heights += [(rows[0].height, top, "de")] if de else []
    rows += [Row(-row.height, row.bolts) for row in reversed(rows)]
    welded = _section(beam)
    if isinstance(plate, extended.StiffenedPlate):
        welded += [_band(plate.ts or beam.web_thickness, side * outside, side * top) for side in (1, -1)]
    widths = [(-half, half, "g"), *([(half, half + go, "go")] if go else [])]
    remarks = [] if de else ["The plan does not give the edge distance."]
    return PlateLayout(
        "end plate", plate.bp, top, -top, plate.tp, plate.db, rows, welded, heights, widths, "bp", remarks
    )


def _flush(plate: flush.FlushPlate, beam: Member) -> PlateLayout:
    inside, pair, width = beam.web_depth / 2, (-plate.g / 2, plate.g / 2), beam.flange_width
    first, welded = inside - plate.pf, _section(beam)
    rows, heights = [Row(first, pair)], [(inside, first, "pf")]
    remarks = ["The plan does not give the bolts at the compression flange."]
    if isinstance(plate, flush.TwoRows):
        rows.append(Row(second := first - plate.pb, pair))
        heights.append((first, second, "pb"))
        if isinstance(plate, flush.GussetBetween):
            welded.append(_band(width, (first + second + plate.ts) / 2, (first + second - plate.ts) / 2))
        elif isinstance(plate, flush.GussetOutside):
            face = second - (plate.ps or plate.db + INCH / 2)  # as the study designs it
            welded.append(_band(width, face, face - (plate.ts or beam.web_thickness)))
            heights.append((second, face, "ps"))
    top, widths = beam.depth / 2, [(*pair, "g")]
    return PlateLayout(
        "end plate", width, top, -top, plate.tp, plate.db, rows, welded, heights, widths, "bf", remarks
    )


def _eight_bolt(plate: eight_bolt.EightBoltRegression, beam: Member | None) -> PlateLayout:
    """Without a beam it is a tee-hanger, whose stem lies at the height 0."""
    outside, inside = (beam.depth / 2, beam.web_depth / 2) if beam else (plate.ts / 2, -plate.ts / 2)
    pitch, pair = _USUAL_PITCH * plate.db, (-plate.g / 2, plate.g / 2)
    outer, inner = outside + plate.pf, inside - plate.pf
    rows = [Row(height, pair) for height in (outer + pitch, outer, inner, inner - pitch)]
    top = rows[0].height + _USUAL_EDGE * plate.db
    remarks = ["The plan does not give the spacing of the rows or the edge distance."]
    if beam:
        bottom, welded = -outside, [*_section(beam), _band(plate.ts, outside, top)]
        remarks.append("Nor does it give the bolts at the compression flange.")
    else:
        bottom, welded = -top, [_band(plate.ts, top, -top), _band(plate.bp, outside, inside)]
    heights, widths = [(outside, outer, "pf"), (inside, inner, "pf")], [(*pair, "g")]
    return PlateLayout(
        "end plate", plate.bp, top, bottom, plate.tp, plate.db, rows, welded, heights, widths, "bp", remarks
    )


def _shear_plate(plate: shear_plate.ShearEndPlate, beam: Member) -> PlateLayout:
    top, count = plate.underside - beam.depth / 2, max(round(plate.H / _HAFEZ_PITCH), 1)
    pair, width = (-plate.g / 2, plate.g / 2), plate.g + 2 * _HAFEZ_EDGE
    rows = [Row(top - (number + 0.5) * plate.H / count, pair) for number in range(count)]
    heights, widths, welded = [(top, top - plate.H, "H")], [(*pair, "g")], _section(beam)
    remarks = [
        "The plan does not give the pitch or the plate's width; they are drawn as Hafez (1982) had them."
    ]
    return PlateLayout(
        "end plate",
        width,
        top,
        top - plate.H,
        plate.t,
        plate.hole,
        rows,
        welded,
        heights,
        widths,
        "",
        remarks,
    )


def _tee(tee: tension_tee.TensionTee) -> PlateLayout:
    top, pair, width = tee.b / 2, (-tee.g / 2, tee.g / 2), tee.g + 2 * _HAFEZ_EDGE
    rows, stem, heights = [Row(0.0, pair)], [_band(tee.w, top, -top)], [(top, -top, "b")]
    remarks = ["The plan does not give the edge distance."]
    return PlateLayout(
        "tee's plate", width, top, -top, tee.t, tee.hole, rows, stem, heights, [(*pair, "g")], "", remarks
    )


def plate_layout(specimen: Specimen) -> PlateLayout | None:
    """Lay out the specimen's plate; None if the plan describes none."""
    connection, beam = specimen.connection, specimen.beam
    if isinstance(connection, eight_bolt.EightBoltRegression):
        return _eight_bolt(connection, beam)
    if isinstance(connection, tension_tee.TensionTee):
        return _tee(connection)
    if beam and isinstance(connection, extended.ExtendedPlate):
        return _extended(connection, beam)
    if beam and isinstance(connection, flush.FlushPlate):
        return _flush(connection, beam)
    if beam and isinstance(connection, shear_plate.ShearEndPlate):
        return _shear_plate(connection, beam)
    return None
