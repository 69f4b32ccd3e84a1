"""The Run view: readouts, controls and docked panels for one attached test."""

import math
from itertools import pairwise

from PySide6.QtCore import QByteArray, QSettings, Qt, QTimer
from PySide6.QtGui import QResizeEvent, QShortcut, QShowEvent
from PySide6.QtWidgets import QDockWidget, QMainWindow, QTabWidget, QWidget

from gui.live.attachment import Attachment, present_frame, staleness
from gui.run.controls import Controls
from gui.run.panels import panels_for
from gui.run.readouts import Readouts
from gui.widgets import column

# Each column from the left: its share of the width, then its stacks' shares of the height, and their tabs.
_LAYOUT = (
    (43, (100,), [["Loops"]]),
    (30, (45, 55), [["Protocol", "Any channel"], ["Components", "Channels"]]),
    (27, (65, 35), [["End plate", "Bolts", "Separation"], ["Events"]]),
)


def _is_seen(dock: QDockWidget) -> bool:
    """A dock behind another's tab is moved out of sight, not hidden."""
    return dock.isVisible() and (dock.isFloating() or dock.geometry().right() >= 0)


class RunView(QWidget):
    def __init__(self, attachment: Attachment, settings: QSettings) -> None:
        super().__init__()
        self._attachment, self._settings, self._frames = attachment, settings, 0
        self.readouts, self.controls, self._area = Readouts(), Controls(attachment), QMainWindow()
        self._area.setWindowFlags(Qt.WindowType.Widget)
        self._area.setDockOptions(
            QMainWindow.DockOption.AllowNestedDocks | QMainWindow.DockOption.AllowTabbedDocks
        )
        self._area.setTabPosition(Qt.DockWidgetArea.AllDockWidgetAreas, QTabWidget.TabPosition.South)
        self.panels, self.docks = panels_for(attachment), dict[str, QDockWidget]()
        for title, panel in self.panels.items():
            self.docks[title] = dock = QDockWidget(title, self._area)
            dock.setObjectName(title)
            dock.setWidget(panel)
        self._layout_key = f"layouts/{'+'.join(self.panels)}"  # other set-ups have other panels
        self._is_arranged = False
        # At the foot, the controls stay under the pointer when an alarm or a message opens above.
        self.setLayout(column(self.readouts, self._area, self.controls, margin=6, grow=[self._area]))
        QShortcut("N", self).activated.connect(self.controls.ask_for_note)
        QShortcut("G", self).activated.connect(self.controls.ask_for_gauges)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.arrange()

    def arrange(self) -> None:
        """Put every panel back where it first was."""
        area, across, down = self._area, Qt.Orientation.Horizontal, Qt.Orientation.Vertical
        for dock in self.docks.values():
            dock.setFloating(False)
            area.removeDockWidget(dock)
        columns = [
            list(
                filter(
                    None, ([self.docks[title] for title in tabs if title in self.docks] for tabs in stacks)
                )
            )
            for _, _, stacks in _LAYOUT
        ]
        tops = [stacks[0][0] for stacks in columns]
        for dock in tops:
            area.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, dock, across)
        for dock in self.docks.values():
            dock.show()
        for stacks, (_, shares, _) in zip(columns, _LAYOUT, strict=True):
            for upper, lower in pairwise(stacks):
                area.splitDockWidget(upper[0], lower[0], down)
            for first, *others in stacks:
                for other in others:
                    area.tabifyDockWidget(first, other)
                first.raise_()
            heights = [share * area.height() // 100 for share in shares]
            area.resizeDocks([tabs[0] for tabs in stacks], heights[: len(stacks)], down)
        area.resizeDocks(tops, [share * self.width() // 100 for share, _, _ in _LAYOUT], across)

    def showEvent(self, event: QShowEvent) -> None:
        self.setFocus()
        QTimer.singleShot(0, self, self._restore_layout)  # once the view has its size

    def _restore_layout(self) -> None:
        if not self._is_arranged:
            self._is_arranged, saved = True, self._settings.value(self._layout_key)
            if not (isinstance(saved, QByteArray) and self._area.restoreState(saved)):
                self.arrange()

    def save_layout(self) -> None:
        if self._is_arranged:
            self._settings.setValue(self._layout_key, self._area.saveState())

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.readouts.setFixedHeight(min(max(self.width() // 14, 88), 180))

    def refresh(self) -> None:
        attachment, self._frames = self._attachment, self._frames + 1
        frame, status = present_frame(attachment), attachment.status
        seen = [panel for title, panel in self.panels.items() if _is_seen(self.docks[title])]
        attachment.wanted = frozenset(pair for panel in self.panels.values() for pair in panel.pairs)
        self.controls.refresh()
        if status is None:
            return
        for number, panel in enumerate(seen):
            if (self._frames + number) % panel.every == 0:
                panel.draw(frame, status)
        if self._frames % 3 == 0 and self.isVisible():
            stale, by_stroke = staleness(attachment), bool(frame.estimated)
            self.readouts.show_status(attachment.plan, status, stale, self._moment(), by_stroke)

    def _moment(self) -> str:
        deriver = self._attachment.deriver
        signal = deriver.signals[deriver.row_of[deriver.settings.setup.y]]
        value = self._attachment.frame.latest.get(signal.name, math.nan) / signal.scale
        if signal.dimension != "moment" or not math.isfinite(value):
            return ""
        return f"M = {value:+z.{0 if abs(value) >= 100 else 1}f} {signal.unit}".replace("*", "·").replace(
            "-", "−"
        )
