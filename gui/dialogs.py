"""Questions to the operator. None is modal, so that Hold can always be pressed."""

from collections.abc import Callable, Mapping
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QFileDialog, QFormLayout, QLineEdit, QWidget

from daq.errors import InputError
from gui.tasks import USER_ERRORS, explain
from gui.widgets import button, column, label, row, set_tone


class Question(QDialog):
    """Each answer is a button. One that raises an error a user can mend leaves the dialog open."""

    def __init__(
        self,
        parent: QWidget,
        title: str,
        text: str,
        answers: Mapping[str, Callable[[], object]],
        fields: Mapping[str, QWidget] | None = None,
    ) -> None:
        super().__init__(parent)
        for other in parent.findChildren(Question):
            if other is not self and other.windowTitle() == title:
                other.close()
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(480)
        self.fields, self.error = dict(fields or {}), label(wrap=True)
        self.text = label(text, wrap=True)
        set_tone(self.error, "danger")
        self.error.hide()
        form = QFormLayout()
        for name, field in self.fields.items():
            form.addRow(name, field)
        self.buttons = {
            name: button(name, lambda action=action: self._answer(action))  # type: ignore[misc]
            for name, action in answers.items()
        }
        cancel = button("Cancel" if answers else "Close", self.reject)
        first = next(iter(self.buttons.values()), cancel)
        for control in (cancel, *self.buttons.values()):
            control.setAutoDefault(True)  # Tab and Enter can answer; the space bar is taken by Hold
        first.setObjectName("primary")
        foot = row(None, cancel, *reversed(self.buttons.values()))
        self.setLayout(column(label(title, "title"), self.text, form, self.error, foot, margin=16, gap=10))
        # Enter sends a form, but never answers a bare question: those are about steps with no way back.
        (first if fields else cancel).setDefault(True)
        next(iter(self.fields.values()), cancel).setFocus()
        self.show()
        self.activateWindow()

    def _answer(self, action: Callable[[], object]) -> None:
        try:
            action()
        except USER_ERRORS as error:
            self.error.setText(explain(error))
            self.error.show()
            self.resize(self.width(), self.heightForWidth(self.width()))
        else:
            self.accept()


def choose_paths(
    parent: QWidget,
    title: str,
    mode: QFileDialog.FileMode,
    chosen: Callable[[list[Path]], object],
    kinds: str = "",
) -> None:
    dialog = QFileDialog(parent, title, filter=kinds)
    dialog.setOption(QFileDialog.Option.DontUseNativeDialog)  # a native one would swallow the hold key
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setFileMode(mode)
    dialog.filesSelected.connect(lambda names: chosen([Path(name) for name in names]))
    dialog.resize(860, 520)
    dialog.show()


class PathField(QWidget):
    """A path to type or to browse for."""

    def __init__(self, mode: QFileDialog.FileMode, start: Path | None = None, kinds: str = "") -> None:
        super().__init__()
        self.entry = QLineEdit(str(start or ""))
        browse = button("Browse…", lambda: choose_paths(self, "Choose", mode, self._take, kinds))
        self.setLayout(row(self.entry, browse))
        self.setFocusProxy(self.entry)

    def _take(self, paths: list[Path]) -> None:
        self.entry.setText(str(paths[0]))

    @property
    def path(self) -> Path | None:
        text = self.entry.text().strip().strip('"')
        return Path(text).expanduser() if text else None

    def required(self, what: str) -> Path:
        if self.path is None:
            raise InputError(f"name {what}")
        return self.path
