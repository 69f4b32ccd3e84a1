"""Naming an instrument in a diagram, and finding a clear place for the name."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from reduction.report.diagrams.shapes import LEADER, Circle, Outline, Point, Shape, Text
from reduction.setups.roles import Role

_LONGEST = 24  # letters of a name in a diagram; its key has the whole
_GAPS = (3, 9, 16, 25, 36, 50, 68, 90)  # points between a thing and its name
_TURNS = (0, 30, -30, 60, -60, 90, -90, 135, -135, 180)  # degrees from the wanted direction
# What a place costs, as so many points of distance.
_COST_OF_TEXT, _COST_OF_LINE, _COST_OF_DEGREE = 1000, 30, 0.12
_LINE_SPACING, _RISE, _CLEAR = 10, 10, 2.5  # points: between names, above a mark, and around it

Box = tuple[float, float, float, float]


def signed_names(role: Role) -> list[str]:
    return [f"−{name}" if weight < 0 else name for name, weight in role.weights]


def reading_of(role: Role) -> str:
    """Say how a role's channels combine."""
    names = signed_names(role)
    if len(names) == 1:
        return names[0]
    return f"{'sum' if abs(role.weights[0][1]) == 1 else 'mean'} of {', '.join(names)}"


def brief(names: Sequence[str]) -> str:
    """Join names, with a run such as SG01, SG02, SG03 as "SG01–03"."""
    text = ", ".join(names)
    numbered = [match for name in names if (match := re.fullmatch(r"(.*?)(\d+)", name))]
    if len(numbered) == len(names) > 2 and all(
        one[1] == other[1] and int(one[2]) + 1 == int(other[2]) for one, other in pairwise(numbered)
    ):
        text = f"{names[0]}–{numbered[-1][2]}"
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 1]}…"


def overlap(one: Box, other: Box) -> bool:
    return one[0] < other[2] and other[0] < one[2] and one[1] < other[3] and other[1] < one[3]


def _crosses(box: Box, start: Point, end: Point) -> bool:
    """Tell whether any of a straight line lies in a box, by clipping it on each axis."""
    enters, leaves = 0.0, 1.0
    for axis in (0, 1):
        low, high, run = box[axis] - start[axis], box[axis + 2] - start[axis], end[axis] - start[axis]
        if run:
            enters, leaves = max(enters, min(low / run, high / run)), min(leaves, max(low / run, high / run))
        elif not low <= 0 <= high:
            return False
    return enters <= leaves


def _lines(shapes: Sequence[Shape]) -> Iterator[tuple[Point, Point]]:
    for shape in shapes:
        if isinstance(shape, Outline):
            yield from pairwise(shape.points + shape.points[:1] * shape.closed)
        elif isinstance(shape, Circle):
            (x, y), radius = shape.centre, shape.radius
            yield from (((x - radius, y), (x + radius, y)), ((x, y - radius), (x, y + radius)))


def stacked(marks: Sequence[Text], edge: float) -> list[Shape]:
    """List the names of crowded marks in a column left of x = `edge`, each with a line to its own mark."""
    found: list[Shape] = []
    free = -math.inf
    for mark in sorted(marks, key=lambda mark: (round(mark.centre[1]), mark.centre[0])):
        others = [other.centre for other in marks if math.dist(other.centre, mark.centre) > 2 * _CLEAR]
        boxes = [(x - _CLEAR, y - _CLEAR, x + _CLEAR, y + _CLEAR) for x, y in others]
        heights = [max(mark.centre[1] - _RISE, free) + drop for drop in range(0, 40, 2)]
        y = min(heights, key=lambda y: sum(_crosses(box, mark.centre, (edge, y)) for box in boxes))
        wide = mark.box[2] - mark.centre[0]
        found.append(Outline((mark.centre, (edge, y)), LEADER, channels=mark.channels))
        found.append(replace(mark, centre=(edge - wide, y)))
        free = y + _LINE_SPACING
    return found


def placed(label: Text, direction: Point, shapes: Sequence[Shape]) -> list[Shape]:
    """Move a label off the thing at its centre, if it can be in `direction`, to where it covers least."""
    (x, y), wanted = label.centre, math.atan2(direction[1], direction[0])
    wide, high = label.box[2] - x, label.box[3] - y
    texts, lines = [shape.box for shape in shapes if isinstance(shape, Text)], list(_lines(shapes))
    best: list[Shape] = []
    least = math.inf
    for cost, gap, turn in sorted((g + _COST_OF_DEGREE * abs(t), g, t) for g in _GAPS for t in _TURNS):
        if cost >= least:
            break
        cos, sin = math.cos(wanted + math.radians(turn)), math.sin(wanted + math.radians(turn))
        near = (x + gap * cos, y + gap * sin)
        # The side or corner that faces the thing goes at `near`.
        centre = (near[0] + wide * round(1.4 * cos), near[1] + high * round(1.4 * sin))
        text = replace(label, centre=centre)
        box = text.box
        cost += _COST_OF_TEXT * sum(overlap(box, other) or _crosses(other, (x, y), near) for other in texts)
        cost += _COST_OF_LINE * sum(_crosses(box, *line) for line in lines)
        if cost < least:
            style = LEADER._replace(line=label.style.line)
            leader = [Outline(((x, y), near), style, channels=label.channels)] if gap > _GAPS[0] else []
            best, least = [*leader, text], cost
    return best
