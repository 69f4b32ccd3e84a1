"""Where the deformation comes from: each part's share of the peak, cycle by cycle."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg

from gui.live.frames import Shares
from gui.plots.plot import Plot
from gui.theme import look
from reduction.model.signals import Signal


class ComponentsPlot(Plot):
    def __init__(self) -> None:
        super().__init__()
        self._names: Sequence[str] = ()
        self._bars: list[Any] = []
        self.shares: Sequence[Shares] = ()

    def show_parts(self, names: Sequence[str], signals: Mapping[str, Signal]) -> None:
        self._names, self.shares = names, ()
        self.describe(Signal("cycle", "Cycle", "other", ""), Signal("share", "Share", "ratio", "%"), ())
        self.legend.set_names([signals[name].label for name in names])

    def show_shares(self, shares: Sequence[Shares]) -> None:
        if shares is not self.shares and shares != self.shares:
            self.shares = shares
            self._draw_bars()

    def restyle(self) -> None:
        super().restyle()
        self._draw_bars()

    def fit(self) -> None:
        self._draw_bars()

    def _draw_bars(self) -> None:
        while self._bars:
            self.item.removeItem(self._bars.pop())
        cycles = np.array([share.cycle for share in self.shares])
        above, below = np.zeros(len(cycles)), np.zeros(len(cycles))
        for number, name in enumerate(self._names if self.shares else ()):
            share = np.nan_to_num([100 * share.parts[name] for share in self.shares])
            base, pen = np.where(share < 0, below, above), pg.mkPen(None)
            bars = pg.BarGraphItem(
                x=cycles, width=0.8, y0=base, height=share, brush=look.theme.colour(number), pen=pen
            )
            above, below = above + np.maximum(share, 0), below + np.minimum(share, 0)
            self._bars.append(bars)
            self.item.addItem(bars)
        self.view.setRange(
            xRange=(0.4, cycles.max(initial=5) + 0.6),
            yRange=(below.min(initial=0) - 2, above.max(initial=100) + 4),
            padding=0,
        )
