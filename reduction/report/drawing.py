"""Figures as plain descriptions, and their drawing with matplotlib."""

import math
import textwrap
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from daq.arrays import Array
from reduction.report.table import typeset

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which readers with colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#8C6D31", "#555555")
_STYLES: dict[str, dict[str, Any]] = {
    "trace": {"linewidth": 0.7},
    "faint": {"linewidth": 0.5, "color": "#A8A8A8"},
    "marked": {"linewidth": 1.1, "marker": "o", "markersize": 2.8},
    "dashed": {"linewidth": 1.1, "linestyle": "--"},
    "points": {"linestyle": "none", "marker": "o", "markersize": 3},
    "bold": {"linewidth": 1.6},
    "construction": {"linewidth": 0.8, "linestyle": "--", "color": "#222222"},
    "ring": {"linestyle": "none", "marker": "o", "markersize": 6, "fillstyle": "none", "color": "#222222"},
    "cross": {"linestyle": "none", "marker": "X", "markersize": 8, "color": "#C00000"},
}
_DASHES = ((0, (6, 2)), (0, (1.5, 1.5)), (0, (6, 2, 1.5, 2)), (0, (3, 3)), (0, (9, 2, 1.5, 2, 1.5, 2)))
_LEVEL_COLOURS = ("#222222", "#882255", "#117733", "#997700", "#332288", "#777777")
_SETTINGS: Any = {
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "font.size": 8,
    "text.parse_math": False,  # a channel may be called "$a$"
    "text.usetex": False,
    "axes.linewidth": 0.6,
    "axes.formatter.limits": (-7, 9),
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": False,
    "svg.fonttype": "none",  # text stays text, to be searched and edited
    "svg.hashsalt": "strongfloor",
}
_WIDTH = 6.5  # inches: the text width of a thesis
_MOST_POINTS = 16_000
_MOST_TICKS = 14  # names that fit under the bars of a panel


@dataclass(frozen=True)
class Line:
    x: Array
    y: Array
    label: str = ""
    style: str = "trace"
    colour: int | None = None  # the next in turn, unless given


@dataclass(frozen=True)
class Level:
    """A value marked across a panel: on both sides of zero, if the record goes there."""

    value: float
    label: str
    axis: str = "y"
    both_sides: bool = False  # wherever the record goes
    predicted: bool = False


@dataclass(frozen=True)
class Note:
    """Words below a point and to its right, or else above it and to its left."""

    x: float
    y: float
    text: str
    above: bool = False


@dataclass(frozen=True)
class Stacks:
    """A bar for each name, in which the parts' values lie on each other; negative ones go below zero."""

    names: Sequence[str]
    parts: Mapping[str, Array]


@dataclass(frozen=True)
class Panel:
    x_title: str
    y_title: str
    lines: Sequence[Line]
    levels: Sequence[Level] = ()
    title: str = ""
    with_zero: bool = False  # so that a steady value does not look as if it varied
    reaches: float | None = None  # y goes at least this far, so that noise does not fill the panel
    counts: bool = False  # x is a whole number
    notes: Sequence[Note] = ()
    stacks: Stacks | None = None


@dataclass(frozen=True)
class Chart:
    """Values are in the result units."""

    name: str
    caption: str
    panels: Sequence[Panel] = field(repr=False)
    columns: int = 1
    panel_height: float = 3.0  # inches


def thinned(x: Array, y: Array, most: int = _MOST_POINTS) -> tuple[Array, Array]:
    """Drop rows that lack a value, then keep the extremes of x and y in each stretch, so that peaks stay."""
    valid = np.isfinite(x) & np.isfinite(y)
    x, y = x[valid], y[valid]
    if len(x) <= most:
        return x, y
    stride = math.ceil(4 * len(x) / most)
    whole = len(x) // stride * stride
    starts, grids = np.arange(0, whole, stride), [axis[:whole].reshape(-1, stride) for axis in (x, y)]
    extremes = [starts + find(grid, axis=1) for grid in grids for find in (np.argmin, np.argmax)]
    kept = np.unique(np.concatenate([[0], *extremes, np.arange(whole - 1, len(x))]))
    return x[kept], y[kept]


@contextmanager
def _style() -> Iterator[None]:
    import matplotlib

    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def _printable(text: str) -> str:
    """Replace control characters, which SVG does not allow."""
    return "".join(character if character.isprintable() else " " for character in typeset(text))


def _draw_stacks(axes: "Axes", stacks: Stacks) -> dict[str, Any]:
    places, entries = np.arange(len(stacks.names)), {}
    above, below = np.zeros(len(places)), np.zeros(len(places))
    for turn, (label, part) in enumerate(stacks.parts.items()):
        values, colour = np.nan_to_num(part), COLOURS[turn % len(COLOURS)]
        base = np.where(values >= 0, above, below)
        entries[label] = axes.bar(places, values, 0.75, base, color=colour, edgecolor="white", linewidth=0.3)
        above, below = above + np.maximum(values, 0), below + np.minimum(values, 0)
    every = math.ceil(len(places) / _MOST_TICKS)
    axes.set_xticks(places[::every], stacks.names[::every])
    axes.set_axisbelow(True)
    return entries


def _draw_note(axes: "Axes", note: Note) -> None:
    axes.annotate(
        _printable(note.text),
        (note.x, note.y),
        xytext=(-4, 4) if note.above else (7, -11),
        textcoords="offset points",
        ha="right" if note.above else "left",
        va="bottom" if note.above else "top",
        bbox={"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "none", "alpha": 0.85},
    )
    axes.margins(0.12)  # room for the words


def _draw_panel(axes: "Axes", panel: Panel, most: int) -> dict[str, Any]:
    """Draw one panel, and give its legend's entries."""
    entries = _draw_stacks(axes, panel.stacks) if panel.stacks else {}
    for turn, line in enumerate(panel.lines):
        colour = COLOURS[(turn if line.colour is None else line.colour) % len(COLOURS)]
        style: dict[str, Any] = {"color": colour} | _STYLES[line.style]
        entries[line.label] = axes.plot(*thinned(line.x, line.y, most), **style)[0]
    lowest = {"x": axes.dataLim.x0, "y": axes.dataLim.y0}
    highest = {"x": axes.dataLim.x1, "y": axes.dataLim.y1}
    for turn, level in enumerate(panel.levels):
        low, high = lowest[level.axis], highest[level.axis]
        rule = axes.axhline if level.axis == "y" else axes.axvline
        visited = [direction for direction, far in ((1, high), (-1, -low)) if far >= 0.25 * max(high, -low)]
        for side in (1, -1) if level.both_sides else visited:
            dashes, colour = _DASHES[turn % len(_DASHES)], _LEVEL_COLOURS[turn % len(_LEVEL_COLOURS)]
            entries[level.label] = rule(side * level.value, color=colour, linewidth=0.9, linestyle=dashes)
    for note in panel.notes:
        _draw_note(axes, note)
    axes.set_xlabel(_printable(panel.x_title))
    axes.set_title(_printable(panel.title), fontsize=8, loc="left", pad=3, y=1)
    if panel.with_zero:
        axes.axhline(0, color="#A8A8A8", linewidth=0.5)
    if panel.reaches is not None and axes.get_ylim()[1] < panel.reaches:
        axes.set_ylim(min(axes.get_ylim()[0], -0.05 * panel.reaches), panel.reaches)
    axes.grid(color="#E6E6E6", linewidth=0.5)
    axes.tick_params(direction="in", length=2.5, width=0.5)
    return {label: handle for label, handle in entries.items() if label}


def draw(chart: Chart, simulated: bool) -> "Figure":
    """Lay a chart out by fixed margins, which is several times quicker than measuring its labels."""
    from matplotlib.figure import Figure

    columns = min(chart.columns, len(chart.panels))
    rows = math.ceil(len(chart.panels) / columns)
    labels = {line.label for panel in chart.panels for line in panel.lines if line.label}
    labels |= {level.label for panel in chart.panels for level in panel.levels if level.label}
    labels |= {label for panel in chart.panels if panel.stacks for label in panel.stacks.parts}
    legend_columns = max(1, min(5, int(_WIDTH / (0.5 + 0.062 * max(map(len, labels), default=0)))))
    legend_height = 0.17 * math.ceil(len(labels) / legend_columns) + 0.08 * bool(labels)
    height = rows * chart.panel_height + legend_height + 0.12 * simulated
    with _style():
        figure, entries = Figure(figsize=(_WIDTH, height)), dict[str, Any]()
        for index, panel in enumerate(chart.panels):
            row, column = divmod(index, columns)
            left, below = 0.72 if panel.y_title else 0.6, 0.42 if panel.x_title else 0.22
            y_title = textwrap.wrap(_printable(panel.y_title), int(17 * (chart.panel_height - below)))
            left += 0.13 * max(len(y_title) - 1, 0)
            above = 0.2 if panel.title else 0.12
            axes = figure.add_axes(
                (
                    column / columns + left / _WIDTH,
                    (legend_height + (rows - 1 - row) * chart.panel_height + below) / height,
                    1 / columns - (left + 0.14) / _WIDTH,
                    (chart.panel_height - below - above) / height,
                )
            )
            axes.set_ylabel("\n".join(y_title))
            axes.locator_params(nbins=(8, 5, 3)[min(columns, 3) - 1], axis="x", integer=panel.counts)
            axes.locator_params(nbins=max(3, int(2.6 * chart.panel_height)), axis="y")
            entries |= _draw_panel(axes, panel, _MOST_POINTS // max(1, len(chart.panels) // 2))
        if entries:
            # A label is set afterwards, as matplotlib may hide one that starts with an underscore.
            blank = [" "] * len(entries)
            legend = figure.legend(
                list(entries.values()),
                blank,
                loc="lower center",
                ncols=legend_columns,
                frameon=False,
                borderaxespad=0.1,
            )
            for text, label in zip(legend.get_texts(), entries, strict=True):
                text.set_text(_printable(label))
        if simulated:
            figure.text(
                0.98, 1 - 0.04 / height, "SIMULATED", color="#C00000", weight="bold", ha="right", va="top"
            )
    return figure


def save(figure: "Figure", path: Path) -> None:
    with _style():
        figure.savefig(path, dpi=170, metadata={"Date": None} if path.suffix == ".svg" else None)
