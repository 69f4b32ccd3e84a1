"""The plan's channels as a table to edit, with each mistake marked in its cell."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QLineEdit, QTableWidget, QTableWidgetItem, QWidget

from daq.channels import CHANNELS
from daq.errors import InputError, Problem
from gui.dialogs import Question
from gui.theme import look
from gui.widgets import button, clipped_label, column, row, tooltip
from strongfloor.plan.editing import (
    cell_text,
    with_channel,
    with_channel_key,
    with_channel_renamed,
    without_channel,
)

Edit = Callable[[str], str]  # of the plan's text
_FIRST = ("kind", "input", "port", "unit", "scale", "range", "sensor", "description")
_OWN = ("input", "port", "sensor", "description", "zero")  # what a copy of a channel does not share


def _keys_of(channel: Mapping[str, Any]) -> list[str]:
    kind = CHANNELS.get(str(channel.get("kind")).lower())
    return [*(kind.model_fields if kind else _FIRST), *channel]


class ChannelTable(QWidget):
    """It holds no plan of its own: each change is asked for as an edit of the text."""

    edited = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.table = table = QTableWidget()
        self.channels: Mapping[str, Mapping[str, Any]] = {}
        self.columns: list[str] = []
        table.verticalHeader().setDefaultSectionSize(25)
        table.horizontalHeader().setDefaultAlignment(
            Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
        )
        table.setSelectionMode(table.SelectionMode.SingleSelection)
        table.setHorizontalScrollMode(table.ScrollMode.ScrollPerPixel)
        table.setCornerButtonEnabled(False)
        table.setWordWrap(False)
        table.itemChanged.connect(self._changed)
        table.verticalHeader().sectionPressed.connect(lambda number: table.setCurrentCell(number, 0))
        table.verticalHeader().sectionDoubleClicked.connect(lambda _: self.ask_to_rename())
        hint = clipped_label("Double-click a cell to change it. An empty cell has its default.", "caption")
        actions = {"Add…": self.ask_to_add, "Rename…": self.ask_to_rename, "Remove": self.remove}
        foot = row(hint, *(button(*action) for action in actions.items()), margin=6, grow=[hint])
        self.setLayout(column(table, foot, gap=0))

    def show_channels(self, channels: Mapping[str, Mapping[str, Any]], problems: Sequence[Problem]) -> None:
        used = dict.fromkeys(key for channel in channels.values() for key in _keys_of(channel))
        columns = sorted(used, key=lambda key: _FIRST.index(key) if key in _FIRST else len(_FIRST))
        table, is_new = self.table, (columns, list(channels)) != (self.columns, list(self.channels))
        self.channels, self.columns = channels, columns
        table.blockSignals(True)
        table.setRowCount(len(channels))
        table.setColumnCount(len(columns))
        table.setHorizontalHeaderLabels(columns)
        for number, (name, channel) in enumerate(channels.items()):
            own = [problem for problem in problems if f"{problem.key}.".startswith(f"channels.{name}.")]
            heading = QTableWidgetItem(f"▲ {name}" if own else name)
            heading.setToolTip(tooltip("; ".join(map(str, own))))
            table.setVerticalHeaderItem(number, heading)
            for place, key in enumerate(columns):
                blamed = [
                    problem.message
                    for problem in own
                    if f"{problem.key}.".startswith(f"channels.{name}.{key}.")
                ]
                self._show_cell(number, place, channel, "; ".join(blamed))
        table.blockSignals(False)
        if is_new:
            table.resizeColumnsToContents()

    def _show_cell(self, number: int, place: int, channel: Mapping[str, Any], mistake: str) -> None:
        key, item = self.columns[place], self.table.item(number, place)
        if item is None:  # else kept, so that a cell being typed in is not disturbed
            self.table.setItem(number, place, item := QTableWidgetItem())
        applies = key in _keys_of(channel)
        item.setText(cell_text(channel.get(key, "")))
        item.setToolTip(tooltip(mistake))
        item.setBackground(
            QColor(look.theme.danger_wash if mistake else look.theme.panel if applies else look.theme.window)
        )
        item.setFlags(QTableWidgetItem().flags() if applies else Qt.ItemFlag.ItemIsEnabled)

    def _changed(self, item: QTableWidgetItem) -> None:
        name, key = list(self.channels)[item.row()], self.columns[item.column()]
        self.edited.emit(partial(with_channel_key, name=name, key=key, written=item.text()))

    def go_to(self, key: str) -> bool:
        """Select the cell that a problem's dotted key names, if it names a channel."""
        for number, name in enumerate(self.channels):
            if f"{key}.".startswith(prefix := f"channels.{name}."):
                field = key.removeprefix(prefix).partition(".")[0]
                self.table.setCurrentCell(number, self.columns.index(field) if field in self.columns else 0)
                return True
        return False

    def _current(self) -> str | None:
        return list(self.channels)[self.table.currentRow()] if self.table.currentRow() >= 0 else None

    def _unused(self, entry: QLineEdit) -> str:
        if not (name := entry.text().strip()) or name in self.channels:
            raise InputError("give a name that no channel has yet")
        return name

    def ask_to_add(self) -> None:
        name, like = QLineEdit(), self._current()
        keys = {key: value for key, value in self.channels[like].items() if key not in _OWN} if like else {}

        def add() -> None:
            self.edited.emit(partial(with_channel, name=self._unused(name), keys=keys or {"kind": "voltage"}))

        about = f"It begins with the settings of {like}." if like else "It begins as a voltage channel."
        Question(self, "Add a channel", about, {"Add": add}, {"Name": name})

    def ask_to_rename(self) -> None:
        if (old := self._current()) is None:
            return
        name = QLineEdit(old)
        name.selectAll()

        def rename() -> None:
            self.edited.emit(partial(with_channel_renamed, name=old, new=self._unused(name)))

        about = (
            "Its roles, limits and repairs follow it; formulas do not. A shunt check or a bolt's zero "
            "that was filed under the old name no longer applies."
        )
        Question(self, f"Rename {old}", about, {"Rename": rename}, {"Name": name})

    def remove(self) -> None:
        if name := self._current():
            self.edited.emit(partial(without_channel, name=name))
