"""A record's loops and its history, with one cursor linked through both."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QSlider, QSplitter, QWidget

from daq.arrays import Array
from daq.units import number_text
from gui.plots.plot import Plot
from gui.plots.references import references, setup_lines
from gui.plots.thinning import thin
from gui.review.loading import Reviewed
from gui.run.panels import signal_choices
from gui.theme import look
from gui.widgets import chooser, clipped_label, column, framed, offer, row
from reduction.cycles.cycles import Cycle
from reduction.model import signals

_ROW = signals.Signal("row", "Row", "time", "")


class LinkedPlots(QWidget):
    moved = Signal(int)  # the cursor's place in the history

    def __init__(self) -> None:
        super().__init__()
        self._reviewed: Reviewed | None = None
        self._clock: str | None = None
        self._along: Array = np.empty(0)
        self._cycles: list[Cycle] = []
        self.loops, self.history, self.choice = Plot(), Plot(), chooser(self._draw_history, 22)
        self.slider, self.readout = QSlider(Qt.Orientation.Horizontal), clipped_label()
        self.slider.setAccessibleName("Cursor")
        self.dot, self.line = pg.ScatterPlotItem(size=13), pg.InfiniteLine(movable=True)
        self.band = pg.LinearRegionItem(movable=False, pen=pg.mkPen(None))
        for plot, item in ((self.loops, self.dot), (self.history, self.band), (self.history, self.line)):
            plot.item.addItem(item, ignoreBounds=True)
            item.setZValue(-1 if item is self.band else 10)
        scrubbing = row(self.choice, self.slider, margin=6, gap=12, grow=[self.slider])
        lower = framed(
            column(scrubbing, self.history, row(self.readout, margin=8), gap=0, grow=[self.history]), "panel"
        )
        split = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        split.addWidget(self.loops)
        split.addWidget(lower)
        split.setSizes([600, 400])
        self.setLayout(column(split))
        self._zoomed = QTimer(self, singleShot=True, interval=80)
        self._zoomed.timeout.connect(self._draw_detail)
        self.history.view.sigRangeChangedManually.connect(self._zoomed.start)
        self.slider.valueChanged.connect(self._show_cursor)
        self.line.sigDragged.connect(self._dragged)
        self.loops.canvas.scene().sigMouseClicked.connect(self._clicked_loops)
        self.history.canvas.scene().sigMouseClicked.connect(self._clicked_history)
        look.changed.connect(self._restyle)
        self._restyle()

    def _restyle(self) -> None:
        theme, wash = look.theme, pg.mkColor(look.theme.accent)
        wash.setAlpha(45)
        self.dot.setBrush(theme.colour(1))
        self.dot.setPen(theme.text)
        self.line.setPen(theme.colour(1), width=2)
        self.line.setHoverPen(theme.text, width=3)
        self.band.setBrush(wash)

    def show_record(self, reviewed: Reviewed) -> None:
        self._reviewed, results = reviewed, reviewed.results
        history = results.history
        # A clock that stops or runs back cannot carry a cursor.
        is_sound = signals.TIME in history and bool((np.diff(history[signals.TIME]) >= 0).all())
        self._clock = signals.TIME if is_sound else None
        self._along = history[signals.TIME] if is_sound else history.rows.astype(np.float64) + 1
        offer(
            self.choice,
            (signal for signal in signal_choices(history.signals) if signal[1] != signals.TIME),
            results.y.name,
        )
        self.slider.setRange(0, len(history) - 1)
        self.slider.setPageStep(max(len(history) // 100, 1))
        self.show_cycles([])
        self._draw_history()
        self.go_to(len(history) - 1)

    def show_cycles(self, cycles: list[Cycle]) -> None:
        """Bring some cycles forward; with none, show all alike."""
        if (reviewed := self._reviewed) is None:
            return
        self._cycles, x, y = cycles, reviewed.results.x, reviewed.results.y
        named = cycles if len(cycles) <= 12 else []
        parts = [reviewed.points(x.name, y.name, cycle.start, cycle.end) for cycle in cycles]
        parts = parts if named or not parts else [thin(np.concatenate(parts, axis=1), 8192)]
        names = ["", *(f"Cycle {signal.number}" for signal in named)]
        self.loops.has_backdrop = bool(cycles)
        self.loops.describe(
            x,
            y,
            names + [f"{len(cycles)} cycles"] * (len(cycles) > 12),
            references(reviewed.plan, x.name, y.name, setup_lines(reviewed.plan, reviewed.results.history)),
        )
        self.loops.show_points(reviewed.points(x.name, y.name), *parts)
        self.band.setVisible(bool(cycles))
        if cycles:
            self.band.setRegion((self._along[cycles[0].start], self._along[cycles[-1].end]))

    def _draw_history(self) -> None:
        if reviewed := self._reviewed:
            described, name = reviewed.results.history.signals, self.choice.currentData()
            self.history.describe(described[self._clock] if self._clock else _ROW, described[name])
            self.history.show_points(reviewed.points(self._clock, name))
            self._show_cursor(self.slider.value())

    def _draw_detail(self) -> None:
        """Thin again for the stretch in view, so that zooming in shows every row that is held."""
        if reviewed := self._reviewed:
            first, last = np.searchsorted(self._along, self.history.view.viewRange()[0]).tolist()
            first, name = max(first - 1, 0), self.choice.currentData()
            parts = [
                reviewed.points(self._clock, name, *ends)
                for ends in ((0, first), (first, last), (last, None))
            ]
            self.history.show_points(np.concatenate(parts, axis=1))

    def go_to(self, index: int) -> None:
        self.slider.setValue(index)
        self._show_cursor(self.slider.value())

    def go_along(self, place: float) -> None:
        """Put the cursor at a time, or at a row where there is no clock."""
        self.go_to(int(np.searchsorted(self._along, place)))

    def _show_cursor(self, index: int) -> None:
        if self._reviewed is None:
            return
        results = self._reviewed.results
        history, x, y = results.history, results.x, results.y
        values = {
            signal: float(history[signal.name][index]) / signal.scale
            for signal in (x, y, history.signals[self.choice.currentData()])
        }
        is_read = np.isfinite([values[x], values[y]]).all()
        self.dot.setData([values[x]] * int(is_read), [values[y]] * int(is_read))
        self.line.setValue(self._along[index])
        cycle = next((cycle.number for cycle in results.cycles if index <= cycle.end), None)
        parts = [f"{self._along[index]:.7g} s" if self._clock else f"Row {self._along[index]:.0f}"]
        parts += [f"Cycle {cycle}"] * bool(cycle)
        parts += [
            f"{signal.label} {number_text(value, 5)} {signal.unit}".strip()
            for signal, value in values.items()
        ]
        self.readout.setText("   ·   ".join(parts))
        self.moved.emit(index)

    def _dragged(self) -> None:
        self.go_along(self.line.value())

    def _clicked_history(self, event: Any) -> None:
        self.go_along(self.history.view.mapSceneToView(event.scenePos()).x())

    def _clicked_loops(self, event: Any) -> None:
        """Go to the row nearest to the click, among the cycles picked."""
        if self._reviewed is None:
            return
        results, at = self._reviewed.results, self.loops.view.mapSceneToView(event.scenePos())
        first, last = (self._cycles[0].start, self._cycles[-1].end + 1) if self._cycles else (0, None)
        x, y = (results.history.shown(signal.name)[first:last] for signal in (results.x, results.y))
        pixel_width, pixel_height = self.loops.view.viewPixelSize()
        distance = np.hypot((x - at.x()) / pixel_width, (y - at.y()) / pixel_height)
        if np.isfinite(distance).any():
            self.go_to(first + int(np.nanargmin(distance)))
