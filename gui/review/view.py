"""The Review view: any record that `reduce` reads, with its cycles, events and report."""

from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import (
    QFileDialog,
    QLineEdit,
    QPlainTextEdit,
    QSplitter,
    QStackedWidget,
    QTabWidget,
    QWidget,
)

from daq.errors import InputError
from daq.formats import ReadOptions
from daq.runfolder import layout
from daq.units import number_text
from gui.dialogs import PathField, Question, choose_paths
from gui.events import EventTable
from gui.live.frames import shares_by_cycle
from gui.plots.components import ComponentsPlot
from gui.review.loading import Request, Reviewed, fresh_source, review
from gui.review.plots import LinkedPlots
from gui.run.panels import signal_choices, verdict_tone
from gui.tasks import Progress, TaskBar
from gui.widgets import (
    Cell,
    Placeholder,
    Table,
    button,
    chooser,
    clipped_label,
    column,
    framed,
    label,
    offer,
    row,
    sentence,
    set_tone,
)
from reduction.model.signals import ENERGY
from reduction.pipeline import Results
from reduction.report import summary

_HINTS = {
    "encoding": "cp1250, say",
    "delimiter": "one character, tab or space",
    "decimal": "point or comma",
    "header_row": "the line of the column names; 0 if there is none",
    "sheet": "a name, or a number from 1",
    "group": "one set of channels, where the file holds several",
    "date_order": "dmy, mdy or ymd",
    "merge_on": "the channel that two loggers share",
    "join": "end-to-end, if one file follows another",
}


def _read_options(written: dict[str, str]) -> ReadOptions:
    given: dict[str, Any] = {name: text for name, text in written.items() if text.strip()}
    if "header_row" in given:
        if not given["header_row"].strip().isdecimal():
            raise InputError("the header row is a whole number")
        given["header_row"] = int(given["header_row"])
    return ReadOptions(**given)


def _cycle_rows(results: Results) -> list[list[str | Cell]]:
    x, y, energy = results.x.scale, results.y.scale, results.history.signals[ENERGY].scale
    return [
        [
            Cell(str(cycle.number)) if cycle.complete else Cell(f"{cycle.number}, part", "warning"),
            *(
                number_text(value)
                for peak in (cycle.positive, cycle.negative)
                for value in ((peak.x / x, peak.y / y) if peak else (None, None))
            ),
            number_text(cycle.energy / energy),
        ]
        for cycle in results.cycles
    ]


class ReviewView(QWidget):
    failed = Signal(str)
    told = Signal(str)
    opened = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.reviewed: Reviewed | None = None
        self._request: Request | None = None  # the last one, whether or not it could be opened
        self.tasks, self.exports, self.plots = TaskBar(), TaskBar(), LinkedPlots()
        self.tasks.failed.connect(self._could_not_open)
        self.exports.failed.connect(self.failed)
        self.x_choice, self.y_choice = chooser(self._choose_axes, 14), chooser(self._choose_axes, 14)
        openers = {"Open a run folder…": self.ask_for_folder, "Open data files…": self.ask_for_files}
        about = "A run folder, or the files of another logger: CSV, Excel, TDMS, LVM, catman and more."
        self._pages = QStackedWidget()
        self._pages.addWidget(Placeholder("Review a record", about, openers))
        self._pages.addWidget(self._working_page())
        self.setLayout(column(self.tasks, self.exports, self._pages, margin=8, grow=[self._pages]))

    def _working_page(self) -> QWidget:
        self.cycles = Table(["Cycle", "+x", "y at +x", "−x", "y at −x", "Energy"], numeric=range(6))
        self.cycles.setSelectionMode(self.cycles.SelectionMode.ExtendedSelection)
        self.cycles.itemSelectionChanged.connect(self._pick_cycles)
        self.events, self.components, self.summary = (
            EventTable(),
            ComponentsPlot(),
            QPlainTextEdit(readOnly=True),
        )
        self.events.itemSelectionChanged.connect(self._pick_event)
        self.summary.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.summary.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self._units, self.tabs = clipped_label(style="caption"), QTabWidget()
        foot = row(self._units, button("Show all", self.cycles.clearSelection), margin=6, grow=[self._units])
        self.tabs.addTab(framed(column(self.cycles, foot, gap=0), "panel"), "Cycles")
        for tab, title in (
            (self.events, "Events"),
            (self.components, "Components"),
            (self.summary, "Summary"),
        ):
            self.tabs.addTab(tab, title)
        self.title, self.facts, self._verdicts = (
            label(style="title", wrap=True),
            label(style="caption", wrap=True),
            column(gap=2),
        )
        side, split, page = QWidget(), QSplitter(childrenCollapsible=False), QWidget()
        side.setLayout(
            column(
                framed(column(self.title, self.facts, self._verdicts, margin=10, gap=4)),
                self.tabs,
                grow=[self.tabs],
            )
        )
        split.addWidget(self.plots)
        split.addWidget(side)
        split.setSizes([2000, 1250])
        top = row(
            button("Run folder…", self.ask_for_folder),
            button("Data files…", self.ask_for_files),
            button("Read as…", self.ask_how_to_read, tip="Give a plan, or say how the file is laid out"),
            *(label("   x", "caption"), self.x_choice, label(" y", "caption"), self.y_choice, None),
            button("Export the report…", self.ask_to_export, "primary"),
            grow=[self.x_choice, self.y_choice],
        )
        page.setLayout(column(top, split, grow=[split]))
        return page

    def ask_for_folder(self) -> None:
        choose_paths(self, "Open a run folder", QFileDialog.FileMode.Directory, self.open_paths)

    def ask_for_files(self) -> None:
        choose_paths(self, "Open data files", QFileDialog.FileMode.ExistingFiles, self.open_paths)

    def open_paths(self, paths: list[Path]) -> None:
        self.open(Request(tuple(paths)))

    def open(self, request: Request) -> None:
        shown, self._request = self.reviewed, request
        is_same = shown and request.axes and replace(request, axes=shown.request.axes) == shown.request
        work = partial(review, request, shown.record if shown and is_same else None)
        self.tasks.run(f"Reading {request.paths[0].name}", work, self._show)

    def _could_not_open(self, why: str) -> None:
        if self.reviewed:
            self._offer_axes(self.reviewed)
        if any(f"--{name.replace('_', '-')}" in why for name in (*_HINTS, "plan")):
            self._ask_how(self._request, why)
        else:
            self.failed.emit(why)

    def ask_how_to_read(self) -> None:
        about = (
            "With a plan, the record is reduced by its set-up. What is left empty is settled from the file."
        )
        self._ask_how(self.reviewed.request if self.reviewed else None, about)

    def _ask_how(self, request: Request | None, about: str) -> None:
        if request is None:
            return
        plan = PathField(QFileDialog.FileMode.ExistingFile, request.plan, "Plans (*.toml)")
        entries = {
            option.name: QLineEdit(placeholderText=_HINTS.get(option.name, ""))
            for option in fields(ReadOptions)
        }
        for name, entry in entries.items():
            entry.setText("" if (value := getattr(request.read, name)) is None else str(value))

        def read() -> None:
            self.open(
                Request(
                    request.paths,
                    plan.path,
                    _read_options({name: entry.text() for name, entry in entries.items()}),
                )
            )

        named = {sentence(name.replace("_", " ")): entry for name, entry in entries.items()}
        Question(self, "How to read the record", about, {"Read": read}, {"Plan": plan, **named})

    def _offer_axes(self, reviewed: Reviewed) -> None:
        choices = signal_choices({signal.name: signal for signal in reviewed.source.signals})
        if reviewed.record:
            choices = [
                (column.title, str(number)) for number, column in enumerate(reviewed.record.columns, start=1)
            ]
        chosen = reviewed.request.axes or (reviewed.source.x, reviewed.source.y)
        for box, name in zip((self.x_choice, self.y_choice), chosen, strict=True):
            offer(box, choices, name)

    def _choose_axes(self) -> None:
        if self.reviewed:
            x, y = self.x_choice.currentData(), self.y_choice.currentData()
            before = self.reviewed.request.axes or (self.reviewed.source.x, self.reviewed.source.y)
            self.open(replace(self.reviewed.request, axes=before[::-1] if x == y else (x, y)))

    def _show(self, reviewed: Reviewed) -> None:
        self.cycles.clearSelection()
        self.reviewed, results = reviewed, reviewed.results
        origin, energy = results.origin, results.history.signals[ENERGY]
        self._offer_axes(reviewed)
        self.plots.show_record(reviewed)
        self.cycles.show_rows(_cycle_rows(results))
        self.cycles.fit_columns()
        self._units.setText(
            ", ".join(
                f"{name} in {signal.unit}"
                for name, signal in (("x", results.x), ("y", results.y), ("energy", energy))
                if signal.unit
            )
        )
        self.events.show_events(origin.events, reviewed.plan, reviewed.request.paths[0])
        self.components.show_parts(results.components, results.history.signals)
        self.components.show_shares(shares_by_cycle(results))
        self.tabs.setTabVisible(1, bool(origin.events))
        self.tabs.setTabVisible(2, bool(results.components))
        self.summary.setPlainText(summary.as_text(results))
        self.title.setText(f"{origin.name}{' (SIMULATED)' * origin.simulated}")
        self.facts.setText(
            f"{origin.rows:,} rows · {sum(cycle.complete for cycle in results.cycles)} complete cycles · "
            f"energy {number_text(results.energy / energy.scale, 5)} {energy.unit}"
        )
        self._show_verdicts(results)
        self._pages.setCurrentIndex(1)
        self.opened.emit()

    def _show_verdicts(self, results: Results) -> None:
        while (item := self._verdicts.takeAt(0)) and (old := item.widget()):
            old.deleteLater()
        lines = [(verdict.text, verdict_tone(verdict)) for verdict in results.verdicts]
        lines += [(f"Note: {note}", "warning") for note in results.notes[:2]]
        lines += [(f"{len(results.notes) - 2} more notes are in the summary.", "warning")] * (
            len(results.notes) > 2
        )
        for text, tone in lines:
            self._verdicts.addWidget(line := label(text, wrap=True))
            set_tone(line, tone)

    def _pick_cycles(self) -> None:
        if self.reviewed:
            cycles = [self.reviewed.results.cycles[number] for number in self.cycles.picked()]
            self.plots.show_cycles(cycles)
            if cycles:
                self.plots.go_to(cycles[-1].peaks[0].index if cycles[-1].peaks else cycles[-1].end)

    def _pick_event(self) -> None:
        for number in self.events.picked():
            self.plots.go_along(self.events.listed[number].time)

    def ask_to_export(self) -> None:
        if (reviewed := self.reviewed) is None:
            return
        first = reviewed.request.paths[0]
        beside = first / layout.RESULTS if first.is_dir() else first.with_name(f"{first.stem}-report")
        folder = PathField(QFileDialog.FileMode.Directory, beside.absolute())
        about = "The report is written with its figures and tables. An earlier one in the folder is replaced."
        Question(
            self,
            "Export the report",
            about,
            {"Export": lambda: self.export(reviewed, folder.required("a folder"))},
            {"Folder": folder},
        )

    def export(self, reviewed: Reviewed, folder: Path) -> None:
        def write(progress: Progress) -> Path:
            from strongfloor.workflows.saving import write_report  # it brings in matplotlib

            return write_report(*fresh_source(reviewed.request, reviewed.record), folder, progress)

        self.exports.run("Writing the report", write, lambda path: self.told.emit(f"Wrote {path}"))
