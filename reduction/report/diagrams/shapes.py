"""A diagram as plain geometry, which any canvas can paint. Sizes are in points, and y runs down the page."""

from dataclasses import dataclass, field
from typing import NamedTuple

Point = tuple[float, float]
TEXT_SIZE = 7.5
_LETTER_WIDTH = 0.64  # of the text's size: the mean for DejaVu Sans, erring wide for names in capitals


class Style(NamedTuple):
    """Colours are "#RRGGBB", or None for none. Text takes the colour of the line."""

    line: str | None
    width: float = 0.0
    fill: str | None = None
    dashes: tuple[float, ...] = ()


STEEL = Style("#222222", 0.7, "#EDEFF2")
PLATE = Style("#222222", 0.5, "#9AA3AE")
FIXTURE = Style("#666666", 0.6, "#FFFFFF")
OUTLINE = Style("#222222", 0.5)
HOLE = Style("#222222", 0.6, "#FFFFFF")
CENTRELINE = Style("#888888", 0.35, None, (9, 2, 2, 2))
DIMENSION = Style("#444444", 0.35, "#444444")
LOAD = Style("#B34700", 1.6, "#B34700")
SENSOR = Style("#0060A0", 0.9, "#0060A0")
LEADER = Style("#0060A0", 0.3)


@dataclass(frozen=True)
class Outline:
    """Straight lines through points. Only a closed one is filled."""

    points: tuple[Point, ...]
    style: Style
    closed: bool = False
    channels: tuple[str, ...] = ()  # of the instrument that it belongs to, so that a viewer can light it up


@dataclass(frozen=True)
class Circle:
    centre: Point
    radius: float
    style: Style
    channels: tuple[str, ...] = ()


@dataclass(frozen=True)
class Text:
    """One line, centred on a point. An `upright` one reads from the bottom up."""

    centre: Point
    text: str
    style: Style
    upright: bool = False
    channels: tuple[str, ...] = ()

    @property
    def box(self) -> tuple[float, float, float, float]:
        """Estimate its least x and y, and its greatest."""
        along, across = _LETTER_WIDTH * TEXT_SIZE * len(self.text) / 2, 0.58 * TEXT_SIZE
        (x, y), (wide, high) = self.centre, (across, along) if self.upright else (along, across)
        return x - wide, y - high, x + wide, y + high


Shape = Outline | Circle | Text


@dataclass(frozen=True)
class Instrument:
    """A line of a diagram's key."""

    role: str  # as `Roles.bound` keys it, such as "hinge.1"
    channels: tuple[str, ...]
    reading: str  # how the channels combine: "−SP01", or "mean of LP01, LP02"
    measures: str
    positive: str


@dataclass(frozen=True)
class Diagram:
    """Shapes are painted in their order."""

    name: str
    caption: str
    width: float
    height: float
    scale: float  # points for each metre
    shapes: tuple[Shape, ...] = field(repr=False)
    instruments: tuple[Instrument, ...] = ()
