"""A calibration's points with the fit through them, over its residuals."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QWidget

from calibration.wording import Shown
from gui.plots.plot import Plot, Reference
from gui.theme import look
from gui.widgets import column
from reduction.model.signals import Signal

_CURVE_POINTS = 200


class FitPlots(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.fit, self.residuals, self._points = Plot(), Plot(), pg.ScatterPlotItem(size=9, pen=None)
        self.fit.item.addItem(self._points, ignoreBounds=True)
        self._points.setZValue(1)
        self.shown: Shown | None = None
        layout = column(self.fit, self.residuals)
        layout.setStretch(0, 3)
        layout.setStretch(1, 2)
        self.setLayout(layout)
        look.changed.connect(self._draw)
        self._draw()

    def show_fit(self, shown: Shown | None) -> None:
        if shown is not self.shown:
            self.shown = shown
            self._draw()

    def _draw(self) -> None:
        shown = self.shown
        reading_unit, unit = (shown.reading_unit, shown.unit) if shown else ("", "")
        reading = Signal("", "Reading", "other", reading_unit)
        self.fit.describe(reading, Signal("", "Reference", "other", unit))
        self.residuals.describe(
            reading, Signal("", "Residual", "other", unit), references=[Reference("", np.zeros(1))]
        )
        self._points.setData(
            *((shown.readings, shown.references) if shown else ((), ())), brush=look.theme.colour(1)
        )
        if shown:
            along = np.linspace(shown.readings.min(), shown.readings.max(), _CURVE_POINTS)
            self.fit.show_points(
                np.array([along, along, np.polynomial.polynomial.polyval(along, shown.coefficients)])
            )
            self.residuals.show_points(np.array([shown.readings, shown.readings, shown.residuals]))
