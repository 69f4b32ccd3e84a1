"""Drafting: members, supports, dimensions and instruments, placed in metres with y upward."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise, product

from daq.units import UnitSystem
from reduction.model.members import Member
from reduction.report.diagrams import labels, shapes
from reduction.report.diagrams.shapes import Circle, Diagram, Instrument, Outline, Point, Shape, Style, Text
from reduction.setups.roles import Role

UP, DOWN, LEFT, RIGHT = (0.0, 1.0), (0.0, -1.0), (-1.0, 0.0), (1.0, 0.0)
SIGNS = "An arrow points the way that is positive; a minus sign marks a channel that reads the other way."
# Sizes on the page, in points.
_MARGIN, _HEAD, _SENSOR_ARROW, _LOAD_ARROW, _TICK = 4, 4.0, 16, 34, 2.0
SUPPORT_HEIGHT = 10


def length_text(length: float, units: UnitSystem) -> str:
    """Keep the eighths of a long span in inches; four digits are enough for millimetres."""
    length = round(length, 9)  # so that two equal spacings never round different ways
    return units.text(length, "length", 6 if units.unit("length") == "in" else 4)


def _step(point: Point, direction: Point, distance: float) -> Point:
    return point[0] + direction[0] * distance, point[1] + direction[1] * distance


def _unit(start: Point, end: Point) -> Point:
    length = math.dist(start, end) or 1.0
    return (end[0] - start[0]) / length, (end[1] - start[1]) / length


def _normal(direction: Point) -> Point:
    return -direction[1], direction[0]


class Pen:
    """Collects one diagram. `size` is the subject's width and height in metres, and `room` in points.

    An instrument is named by its role, and is left out if the plan gives that role no channel.
    """

    def __init__(self, size: Point, room: Point, units: UnitSystem, roles: Mapping[str, Role]) -> None:
        self._scale = min(room[0] / size[0], room[1] / size[1])
        self.point = 1 / self._scale  # one point of the page, in metres
        self._units, self._roles = units, roles
        self._shapes: list[Shape] = []
        self._labels: list[tuple[Text, Point]] = []
        self._instruments: list[Instrument] = []

    def _page(self, point: Point) -> Point:
        return point[0] * self._scale, -point[1] * self._scale

    def beside(self, point: Point, direction: Point, points: float) -> Point:
        """Step aside by a distance on the page."""
        return _step(point, direction, points * self.point)

    def line(self, *points: Point, style: Style = shapes.OUTLINE, channels: tuple[str, ...] = ()) -> None:
        self._shapes.append(Outline(tuple(map(self._page, points)), style, False, channels))

    def polygon(self, *points: Point, style: Style, channels: tuple[str, ...] = ()) -> None:
        self._shapes.append(Outline(tuple(map(self._page, points)), style, True, channels))

    def box(self, corner: Point, opposite: Point, style: Style = shapes.STEEL) -> None:
        self.polygon(corner, (opposite[0], corner[1]), opposite, (corner[0], opposite[1]), style=style)

    def circle(self, centre: Point, radius: float, style: Style, channels: tuple[str, ...] = ()) -> None:
        self._shapes.append(Circle(self._page(centre), radius * self._scale, style, channels))

    def label(
        self,
        at: Point,
        text: str,
        direction: Point,
        style: Style = shapes.DIMENSION,
        channels: tuple[str, ...] = (),
    ) -> None:
        """Name the thing at a point. The name is placed last, where it covers least."""
        text_at = Text(self._page(at), text, style, channels=channels)
        self._labels.append((text_at, (direction[0], -direction[1])))

    def name_marks(self, marks: Mapping[str, Point], edge: float) -> None:
        """Name gauges by their channels, in a column to the left of x = `edge`."""
        texts = [
            Text(self._page(at), labels.brief([name]), shapes.SENSOR, channels=(name,))
            for name, at in marks.items()
        ]
        self._shapes += labels.stacked(texts, edge * self._scale)

    def member(self, start: Point, end: Point, depth: float, section: Member | None = None) -> None:
        """Draw a member from the side, along its centreline, with the flanges of its section."""
        across = _normal(_unit(start, end))

        def band(one: float, other: float, style: Style) -> None:
            corners = ((start, one), (end, one), (end, other), (start, other))
            self.polygon(*(_step(point, across, offset) for point, offset in corners), style=style)

        band(-depth / 2, depth / 2, shapes.STEEL)
        if section:
            for side in (1, -1):
                band(side * depth / 2, side * section.web_depth / 2, shapes.PLATE)

    def ground(self, at: Point, direction: Point, half_width: float = 9) -> None:
        """Hatch a fixed surface that lies in `direction` from the point."""
        along = _normal(direction)
        self.line(self.beside(at, along, -half_width), self.beside(at, along, half_width))
        for offset in range(-int(half_width) + 3, int(half_width) + 1, 3):
            start = self.beside(at, along, offset)
            self.line(start, self.beside(self.beside(start, direction, 3), along, -3), style=shapes.DIMENSION)

    def support(self, at: Point, direction: Point, rolls: bool = False) -> None:
        """Draw a pin or a roller, whose ground lies in `direction`."""
        base, along = self.beside(at, direction, SUPPORT_HEIGHT), _normal(direction)
        if rolls:
            centre = self.beside(at, direction, SUPPORT_HEIGHT / 2)
            self.circle(centre, SUPPORT_HEIGHT / 2 * self.point, shapes.FIXTURE)
        else:
            self.polygon(at, self.beside(base, along, 6), self.beside(base, along, -6), style=shapes.FIXTURE)
        self.ground(base, direction)

    def bracing(self, places: Sequence[float], flange: float, origin: float, level: float) -> None:
        """Cross both flanges of a beam at each brace, and dimension the braces in a chain from `origin`."""
        for start, place in pairwise([origin, *sorted(places)]):
            for height, slant in product((flange, -flange), ((1, 1), (1, -1))):
                ends = (self.beside((place, height), slant, reach) for reach in (3, -3))
                self.line(*ends, style=shapes.OUTLINE._replace(width=1.2))
            self.dimension((start, -flange), (place, -flange), level)

    def arrow(self, tail: Point, tip: Point, style: Style, channels: tuple[str, ...] = ()) -> None:
        direction, size = _unit(tail, tip), _HEAD + 2 * style.width
        neck, across = self.beside(tip, direction, -size), _normal(direction)
        self.line(tail, neck, style=style, channels=channels)
        wings = (self.beside(neck, across, side * size / 3) for side in (1, -1))
        self.polygon(tip, *wings, style=style._replace(width=0.2), channels=channels)

    def dimension(self, start: Point, end: Point, level: float, symbol: str = "") -> None:
        """Dimension the horizontal distance between two points, on a line at the height `level`."""
        self._dimension(start, end, (start[0], level), (end[0], level), symbol, upright=False)

    def height(self, start: Point, end: Point, place: float, symbol: str = "") -> None:
        """Dimension the vertical distance between two points, on a line at x = `place`."""
        self._dimension(start, end, (place, start[1]), (place, end[1]), symbol, upright=True)

    def _dimension(
        self, start: Point, end: Point, one: Point, other: Point, symbol: str, upright: bool
    ) -> None:
        outward = _unit(start, one)
        for origin, foot in ((start, one), (end, other)):
            away = _unit(origin, foot)
            self.line(self.beside(origin, away, 2), self.beside(foot, away, 2), style=shapes.DIMENSION)
            tick = (self.beside(foot, (1, 1), side * _TICK) for side in (1, -1))
            self.line(*tick, style=shapes.OUTLINE)
        self.line(one, other, style=shapes.DIMENSION)
        length, middle = math.dist(one, other), ((one[0] + other[0]) / 2, (one[1] + other[1]) / 2)
        words = f"{symbol} = " * bool(symbol) + length_text(length, self._units)
        text = Text(self._page(self.beside(middle, outward, 6)), words, shapes.DIMENSION, upright)
        left, top, right, bottom = text.box
        if max(right - left, bottom - top) < length * self._scale:
            self._shapes.append(text)
        else:
            self.label(middle, words, outward)

    def _enter(
        self, key: str, measures: str, positive: str, at: Point, side: Point, style: Style
    ) -> tuple[str, ...]:
        """Put a role in the key and name it in the diagram, and give its channels."""
        role = self._roles[key]
        channels = tuple(name for name, _ in role.weights)
        self._instruments.append(Instrument(key, channels, labels.reading_of(role), measures, positive))
        self.label(at, labels.brief(labels.signed_names(role)), side, style, channels)
        return channels

    def has(self, *keys: str) -> bool:
        return any(key in self._roles for key in keys)

    def force(
        self, key: str, at: Point, direction: Point, measures: str, positive: str, pulls: bool = False
    ) -> None:
        """Draw a measured force that pushes on a point, or pulls on it."""
        if self.has(key):
            far = self.beside(at, direction, _LOAD_ARROW if pulls else -_LOAD_ARROW)
            channels = self._enter(key, measures, positive, far, _unit(at, far), shapes.LOAD)
            self.arrow(*((at, far) if pulls else (far, at)), shapes.LOAD, channels)

    def travel(
        self, key: str, at: Point, direction: Point, measures: str, positive: str, behind: bool = False
    ) -> None:
        """Draw a sensor of one point's movement. Its arrow leaves the point, or comes from `behind` it."""
        if self.has(key):
            far = self.beside(at, direction, -_SENSOR_ARROW if behind else _SENSOR_ARROW)
            channels = self._enter(key, measures, positive, far, _unit(at, far), shapes.SENSOR)
            self.arrow(*((far, at) if behind else (at, far)), shapes.SENSOR, channels)
            self.circle(at, 1.4 * self.point, shapes.SENSOR, channels)

    def stretch(
        self,
        key: str,
        ends: tuple[Point, Point],
        side: Point,
        measures: str,
        positive: str,
        closes: bool = False,
    ) -> None:
        """Draw a sensor between two points, named near the second. Its arrows part, unless it `closes`."""
        if not self.has(key):
            return
        (start, end), along = ends, _unit(*ends)
        middle = _step(start, along, math.dist(start, end) / 2)
        reach = max(math.dist(start, end) / 2, 9 * self.point)  # so that two arrowheads fit
        named_at = _step(middle, along, reach * (0.6 if reach > 30 * self.point else 0.0))
        channels = self._enter(key, measures, positive, self.beside(named_at, side, 1.5), side, shapes.SENSOR)
        for sign in (1, -1):
            inner, outer = self.beside(middle, along, sign), _step(middle, along, sign * reach)
            self.arrow(*((outer, inner) if closes else (middle, outer)), shapes.SENSOR, channels)

    def strain(self, key: str, at: Point, along: Point, side: Point, measures: str) -> None:
        """Draw a strain gauge, or a group of them, lying in the direction `along`."""
        if self.has(key):
            channels = self._enter(key, measures, "tension", self.beside(at, side, 2), side, shapes.SENSOR)
            ends = (self.beside(at, along, sign * 3.5) for sign in (1, -1))
            self.line(*ends, style=shapes.SENSOR._replace(width=3), channels=channels)

    def bolts(self, key: str, at: Point, side: Point, measures: str) -> None:
        """Name a group of gauged bolts."""
        if self.has(key):
            channels = self._enter(key, measures, "tension", at, side, shapes.SENSOR)
            self.circle(at, 1.6 * self.point, shapes.SENSOR, channels)

    def finish(self, name: str, *caption: str) -> Diagram:
        """Place the labels, and cut the page to what was drawn."""
        drawn = list(self._shapes)
        for text, direction in self._labels:
            drawn += labels.placed(text, direction, drawn)
        xs, ys = zip(*(corner for shape in drawn for corner in _corners(shape)), strict=True)
        shift = (_MARGIN - min(xs), _MARGIN - min(ys))
        return Diagram(
            name,
            " ".join(filter(None, caption)),
            max(xs) + shift[0] + _MARGIN,
            max(ys) + shift[1] + _MARGIN,
            self._scale,
            tuple(_moved(shape, shift) for shape in drawn),
            tuple(self._instruments),
        )


def _corners(shape: Shape) -> Sequence[Point]:
    if isinstance(shape, Outline):
        return shape.points
    if isinstance(shape, Circle):
        return [_step(shape.centre, (1, 1), side * shape.radius) for side in (1, -1)]
    return [shape.box[:2], shape.box[2:]]


def _moved(shape: Shape, shift: Point) -> Shape:
    if isinstance(shape, Outline):
        return replace(shape, points=tuple(_step(point, shift, 1) for point in shape.points))
    return replace(shape, centre=_step(shape.centre, shift, 1))
