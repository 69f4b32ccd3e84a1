"""A plan file being edited: its text, its channels, its protocol and its mistakes."""

import re
from pathlib import Path

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QColor, QFontDatabase, QSyntaxHighlighter, QTextCursor
from PySide6.QtWidgets import QPlainTextEdit, QTabWidget, QWidget

from daq.errors import InputError, Problem
from daq.files import write_atomically
from daq.text import read_text
from gui.plots.protocol import ProtocolPreview
from gui.setup.channels import ChannelTable, Edit
from gui.theme import look
from gui.widgets import Cell, Table, clock_text, column, label
from protocols.legs import duration, reach
from strongfloor.plan import Plan, parse_plan
from strongfloor.plan.editing import channel_keys

_TOKENS = re.compile(r"""(?P<good>"[^"]*"|'[^']*')|(?P<muted>#.*)|(?P<accent>^\s*\[[^"=#]*\])""")


class _Colours(QSyntaxHighlighter):
    def highlightBlock(self, text: str) -> None:
        for token in _TOKENS.finditer(text):
            self.setFormat(
                token.start(), len(token[0]), QColor(getattr(look.theme, token.lastgroup or "text"))
            )


def protocol_facts(plan: Plan) -> str:
    assert plan.protocol is not None
    legs, text = plan.legs(), plan.units.text
    seconds, travel = (
        duration(legs),
        max(map(abs, reach(legs))) * (plan.setup.stroke_ratio if plan.setup else 1.0),
    )
    facts = [
        f"{legs[-1].cycle} cycle{'s' * (legs[-1].cycle > 1)} of {plan.protocol.title}",
        "the loads set its duration" if seconds is None else f"{clock_text(seconds)} long",
    ]
    if travel:
        available = f" of {text(plan.actuator.stroke / 2, 'length')}" if plan.actuator.stroke else ""
        facts.append(f"stroke {text(travel, 'length')}{available} from the middle")
    return "  ·  ".join(facts)


class PlanEditor(QWidget):
    """The text is the one copy of the plan, so undo covers edits in the table too."""

    checked = Signal()
    failed = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.path: Path | None = None
        self.plan: Plan | None = None  # None while the text has mistakes
        self.bench_plan: Plan | None = None  # even while its sensors still lack their calibrations
        self._on_disk, self._saved, self._listed = "", "", list[Problem]()
        self.channels, self.text, self.protocol = ChannelTable(), QPlainTextEdit(), ProtocolPreview()
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.text.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self._colours, self.facts, preview = _Colours(self.text.document()), label(wrap=True), QWidget()
        preview.setLayout(column(self.facts, self.protocol, margin=10, grow=[self.protocol]))
        self.tabs, self.problems = QTabWidget(), Table(["", "Where", "What"])
        for page, title in ((self.channels, "Channels"), (self.text, "Plan file"), (preview, "Protocol")):
            self.tabs.addTab(page, title)
        self.problems.horizontalHeader().hide()
        self.setLayout(column(self.tabs, self.problems, grow=[self.tabs]))
        self._soon = QTimer(self, singleShot=True, interval=400)
        self._soon.timeout.connect(self.check)
        self.text.textChanged.connect(self._soon.start)
        self.channels.edited.connect(self.apply)
        self.problems.cellClicked.connect(self._go_to_problem)
        look.changed.connect(self._recolour)

    @property
    def is_changed(self) -> bool:
        return self._written() != self._saved

    def _written(self) -> str:
        return self.text.document().toRawText().replace("\u2029", "\n")  # toPlainText alters some spaces

    def open(self, path: Path) -> None:
        text = read_text(path)
        self.text.setPlainText(text)
        self.path, self._on_disk, self._saved = path.absolute(), text, self._written()
        self.check()

    def save(self, overwrite: bool = False) -> bool:
        """Give False, and write nothing, if another program has changed the file since it was read."""
        if self.path and self.is_changed:
            if not overwrite and self.path.exists() and read_text(self.path) != self._on_disk:
                return False
            write_atomically(self.path, self._written())
            self._on_disk = self._saved = self._written()
            self.check()
        return True

    def apply(self, edit: Edit) -> None:
        try:
            edited, cursor = edit(self._written()), QTextCursor(self.text.document())
            cursor.select(QTextCursor.SelectionType.Document)
            cursor.insertText(edited)
        except InputError as error:
            self.failed.emit(str(error))
        self._soon.start(0)

    def check(self) -> None:
        self._soon.stop()
        self._soon.setInterval(400)
        if self.path is None:
            return
        found = parse_plan(self._written(), self.path)
        self.plan, self._listed = found.plan, [*found.problems, *found.warnings]
        self.bench_plan = found.plan or parse_plan(self._written(), self.path, stored=True).plan
        try:
            self.channels.show_channels(channel_keys(self._written(), self.path), found.problems)
            self.channels.setEnabled(True)
        except InputError:  # the list of problems says where the text is broken
            self.channels.setEnabled(False)
        marks = [Cell("▲ Mistake", "danger")] * len(found.problems) + [Cell("Warning", "warning")] * len(
            found.warnings
        )
        rows = [
            (mark, problem.key, problem.message) for mark, problem in zip(marks, self._listed, strict=True)
        ]
        self.problems.show_rows(rows or [(Cell("✓ Good", "good"), "", "The plan has no mistakes.")])
        self.problems.fit_columns()
        self.problems.setFixedHeight(24 * min(max(len(rows), 1), 5) + 2)
        self._preview(found.plan)
        self.checked.emit()

    def _preview(self, plan: Plan | None) -> None:
        if plan and plan.protocol and plan.protocol.rate is not None:
            self.protocol.show_plan(plan)
            self.facts.setText(protocol_facts(plan))
        else:
            self.protocol.show_plan(None)
            self.facts.setText(
                "The plan has no protocol with a rate." if plan else "Mend the plan to see its protocol."
            )

    def _go_to_problem(self, number: int) -> None:
        if number >= len(self._listed):
            return
        problem = self._listed[number]
        if self.channels.go_to(problem.key):
            self.tabs.setCurrentWidget(self.channels)
            return
        self.tabs.setCurrentWidget(self.text)
        self.text.moveCursor(QTextCursor.MoveOperation.Start)
        if line := re.search(r"at line (\d+)", problem.message):
            self.text.setTextCursor(QTextCursor(self.text.document().findBlockByNumber(int(line[1]) - 1)))
        elif self.text.find(f"[{problem.key.partition('.')[0]}"):
            self.text.find(problem.key.rpartition(".")[2])
        self.text.setFocus()

    def _recolour(self) -> None:
        self._colours.rehighlight()
        self.check()
