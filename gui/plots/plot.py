"""The one plot that every view uses: signals in their result units, with named reference lines."""

import html
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QGraphicsItem, QWidget

from daq.arrays import Array
from gui.plots.thinning import Line
from gui.theme import look
from gui.widgets import column
from reduction.model.signals import Signal

_DASHES = (Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine, Qt.PenStyle.DotLine)
_FEW_POINTS = 60  # so few are marked one by one: they are a hand-read gauge's
_MOST_CROSSINGS = 200
_NO_POINTS = np.empty((3, 0))
NO_LINE = Line(_NO_POINTS, _NO_POINTS)


class Reference(NamedTuple):
    """A required or predicted line, in SI: levels of y if it has no x, else a curve."""

    label: str
    y: Array
    x: Array | None = None
    is_requirement: bool = False


class Legend(QWidget):
    """Names in rows above a plot, where they hide no data."""

    def __init__(self) -> None:
        super().__init__()
        self._names: Sequence[str] = ()
        self._places: list[QPointF] = []
        self.setFixedHeight(0)

    def set_names(self, names: Sequence[str]) -> None:
        self._names, self._places = names, []
        left, top = 10, 2
        for name in names:
            width = self.fontMetrics().horizontalAdvance(name) + 26
            if left > 10 and left + width > self.width():
                left, top = 10, top + 17
            self._places.append(QPointF(left, top))
            left += width
        self.setFixedHeight(top + 17 if names else 0)
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.set_names(self._names)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(look.theme.panel))
            painter.setPen(QColor(look.theme.text))
            for number, (name, place) in enumerate(zip(self._names, self._places, strict=True)):
                painter.fillRect(QRectF(place.x(), place.y() + 4, 10, 10), QColor(look.theme.colour(number)))
                painter.drawText(place + QPointF(14, 14), name)


class _Series:
    """What has settled is drawn once into a picture, so a frame draws only the tail."""

    def __init__(self, plot: Any) -> None:
        self.line, self._pen, self._is_dense = NO_LINE, pg.mkPen(), False
        self.settled, self.tail = pg.PlotCurveItem(antialias=True), pg.PlotCurveItem(antialias=True)
        self.marks = pg.ScatterPlotItem(pen=None, size=7)
        self.settled.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
        self.items = (self.settled, self.tail, self.marks)
        for item in self.items:
            plot.addItem(item, ignoreBounds=True)

    def set_style(self, colour: QColor, dash: Qt.PenStyle, width: float) -> None:
        self._pen = pg.mkPen(colour, width=width, style=dash)
        for curve in (self.settled, self.tail):
            curve.setSegmentedLineMode("on" if dash == Qt.PenStyle.SolidLine else "off")  # many times faster
        self.tail.setPen(self._pen)
        self.marks.setBrush(colour)
        self._ink_settled()

    def settle(self, points: Array) -> None:
        """Noise crosses the plot thousands of times; a smooth, wide pen would freeze the window on it."""
        spans = np.ptp(points, axis=1, keepdims=True) if points.size else np.ones((2, 1))
        self._is_dense = np.abs(np.diff(points) / np.where(spans > 0, spans, 1)).sum() > _MOST_CROSSINGS
        self.settled.setData(*points)
        self._ink_settled()

    def _ink_settled(self) -> None:
        self.settled.opts["antialias"] = not self._is_dense
        self.settled.setPen(pg.mkPen(self._pen.color()) if self._is_dense else self._pen)


class Plot(QWidget):
    """The view grows in steps to hold the data, until the user zooms; a double click goes back to that."""

    def __init__(self) -> None:
        super().__init__()
        self.canvas, self.legend = pg.PlotWidget(enableMenu=False), Legend()
        self.item = self.canvas.getPlotItem()
        self.item.hideButtons()
        self.item.layout.setContentsMargins(4, 8, 12, 4)
        self.view = self.item.getViewBox()
        self.view.disableAutoRange()
        self.view.sigRangeChangedManually.connect(self._stop_following)
        self.canvas.scene().sigMouseClicked.connect(self._clicked)
        for side in ("left", "bottom"):
            self.item.getAxis(side).enableAutoSIPrefix(False)
            self.item.getAxis(side).setStyle(maxTickLevel=0, tickLength=0, tickTextOffset=6)
            self.item.getAxis(side).setTickDensity(1.6)
        self.item.showGrid(x=True, y=True, alpha=0.16)
        self.setLayout(column(self.legend, self.canvas, gap=0))
        self.setMinimumSize(200, 90)
        self.x_signal = self.y_signal = Signal("", "", "other", "")
        self.series: list[_Series] = []
        self.references: Sequence[Reference] = ()
        self.marks_head = False
        self.has_backdrop = False  # the first line is faded, behind the others
        self.marks_few = True
        self._reference_items: list[Any] = []
        self._limits: list[tuple[float, float] | None] = [None, None]
        self._bounds: dict[int, Array] = {}
        self._follows = True
        self.view.sigYRangeChanged.connect(self._hide_levels_out_of_view)
        look.changed.connect(self.restyle)

    def describe(
        self, x: Signal, y: Signal, names: Sequence[str] = ("",), references: Sequence[Reference] = ()
    ) -> None:
        """Begin again with one empty line for each name."""
        for item in (item for series in self.series for item in series.items):
            self.item.removeItem(item)
        self.x_signal, self.y_signal, self.references = x, y, references
        self.series, self._bounds = [_Series(self.item) for _ in names], {}
        self.legend.set_names([name for name in names if name])
        self.restyle()
        self.fit()

    def restyle(self) -> None:
        theme = look.theme
        self.canvas.setBackground(theme.panel)
        for side in ("bottom", "left"):
            self.item.getAxis(side).setPen(theme.muted)
            self.item.getAxis(side).setTextPen(theme.muted)
        self._name_axes()
        for number, series in enumerate(self.series, start=-self.has_backdrop):
            colour = QColor(theme.faded if number < 0 else theme.colour(number))
            dash = _DASHES[max(number, 0) // len(theme.series) % len(_DASHES)]
            is_bold = number >= 0 and (self.marks_head or self.has_backdrop)
            series.set_style(colour, dash, self.devicePixelRatioF() * (1.8 if is_bold else 1))
        self.show_references(self.references)

    def show_references(self, references: Sequence[Reference]) -> None:
        self.references = references
        for item in self._reference_items:
            self.item.removeItem(item)
        self._reference_items = [
            item
            for number, reference in enumerate(self.references)
            for item in self._drawn(number, reference)
        ]
        for item in self._reference_items:
            self.item.addItem(item, ignoreBounds=True)
        self._hide_levels_out_of_view()

    def _hide_levels_out_of_view(self) -> None:
        """The name of a level just beyond the edge would be taken for that of its neighbour."""
        low, high = self.view.viewRange()[1]
        for item in self._reference_items:
            if isinstance(item, pg.InfiniteLine):
                item.setVisible(low <= item.value() <= high)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._name_axes()

    def _name_axes(self) -> None:
        """Shorten a name that does not fit, never its unit."""
        metrics, height = self.fontMetrics(), self.height() - self.legend.height() - 50
        for side, signal, room in (
            ("bottom", self.x_signal, self.width() - 70),
            ("left", self.y_signal, height),
        ):
            unit = f" ({signal.unit})".replace("*", "·") if signal.unit else ""
            left = max(room - metrics.horizontalAdvance(unit), 40)
            name = metrics.elidedText(signal.label, Qt.TextElideMode.ElideRight, left)
            self.item.getAxis(side).setLabel(html.escape(name + unit), color=look.theme.muted)

    def _drawn(self, number: int, reference: Reference) -> list[Any]:
        colour = look.theme.warning if reference.is_requirement else look.theme.text
        dash = Qt.PenStyle.DashLine if reference.is_requirement else Qt.PenStyle.DashDotLine
        pen, y = (
            pg.mkPen(colour, width=self.devicePixelRatioF(), style=dash),
            reference.y / self.y_signal.scale,
        )
        if reference.x is not None:
            x, name = reference.x / self.x_signal.scale, pg.TextItem(reference.label, colour, anchor=(1, 1))
            name.setPos(x[-1], y[-1])
            return [pg.PlotCurveItem(x, y, pen=pen), name]
        # Loops leave the upper left and the lower right empty. Names are staggered, as levels can be close.
        along, text = 0.01 + 0.09 * (number % 4), reference.label.replace("{", "{{").replace("}", "}}")
        wash = QColor(look.theme.panel)
        wash.setAlpha(170)
        out = int(reference.is_requirement)  # a prediction may be at the plot's edge, so its name lies inward
        places = {True: (along, [(0, out)] * 2), False: (1 - along, [(1, 1 - out)] * 2)}
        return [
            pg.InfiniteLine(
                level,
                0,
                pen,
                label=text,
                labelOpts={"position": place, "anchors": anchors, "color": colour, "fill": wash},
            )
            for level in y.tolist()
            for place, anchors in [places[level >= 0]]
        ]

    def show_lines(self, lines: Sequence[Line]) -> None:
        scales = np.array([[self.x_signal.scale], [self.y_signal.scale]])
        for number, (series, line) in enumerate(zip(self.series, lines, strict=True)):
            if line is series.line:
                continue
            if line.settled is not series.line.settled:
                series.settle(line.settled[1:] / scales)
                self._bounds[2 * number] = _corners(line.settled[1:] / scales)
            tail = line.tail[1:] / scales
            series.tail.setData(*tail)
            self._bounds[2 * number + 1], series.line = _corners(tail), line
            if self.marks_few and line.settled.shape[1] + tail.shape[1] <= _FEW_POINTS:
                series.marks.setData(*np.concatenate([line.settled[1:] / scales, tail], axis=1), size=5)
            elif self.marks_head or len(series.marks.data):
                series.marks.setData(*(tail[:, -1:] if self.marks_head else tail[:, :0]), size=11)
        if self._follows:
            self._follow()

    def show_points(self, *points: Array) -> None:
        """Show lines that will not grow, each shaped (3, n) as `thin` gives them."""
        self.show_lines([Line(point, _NO_POINTS) for point in points])

    def _with_levels(self, y: Array) -> Array:
        """Keep required levels in view, and predicted ones unless they would dwarf the rest."""
        levels = [
            (reference, reference.y / self.y_signal.scale)
            for reference in self.references
            if reference.x is None
        ]
        y = np.concatenate([y, *(level for reference, level in levels if reference.is_requirement)])
        return np.concatenate([y, *(level[np.abs(level) <= 2 * np.abs(y).max()] for _, level in levels)])

    def _follow(self) -> None:
        corners = np.concatenate([_NO_POINTS[1:], *self._bounds.values()], axis=1)
        if not corners.size:
            return
        growing = any(series.line.tail.size for series in self.series)
        for axis, values in enumerate((corners[0], self._with_levels(corners[1]))):
            low, high, shown = float(values.min()), float(values.max()), self._limits[axis]
            span = high - low or abs(high) or 1.0
            is_clock = axis == 0 and self.x_signal.dimension == "time"
            clear = 0.0 if is_clock else 0.02 * span
            if (
                shown is None
                or low - clear < shown[0]
                or high + clear > shown[1]
                or shown[1] - shown[0] > 1.7 * span
            ):
                before, after = (
                    (0.0, 0.25 * growing) if is_clock else (0.12, 0.12) if growing else (0.06, 0.06)
                )
                self._limits[axis] = limits = (low - before * span, max(high, low + span) + after * span)
                (self.view.setYRange if axis else self.view.setXRange)(*limits, padding=0)

    def fit(self) -> None:
        self._follows, self._limits = True, [None, None]
        self._follow()

    def _stop_following(self) -> None:
        self._follows = False

    def _clicked(self, event: Any) -> None:
        if event.double():
            self.fit()


def _corners(points: Array) -> Array:
    points = points[:, np.isfinite(points[1])]
    return np.stack([points.min(axis=1), points.max(axis=1)], axis=1) if points.size else points
