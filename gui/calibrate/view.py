"""The Calibrate view: choose a procedure, follow its instructions, and watch the fit or the bolts."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QFormLayout, QLineEdit, QPushButton, QStackedLayout, QWidget

from gui.calibrate.fit import FitPlots
from gui.calibrate.procedures import CHANNEL, PROCEDURES, RESUME, SHUNT_CHECK, Press, Procedure
from gui.calibrate.sheets import Sheet
from gui.calibrate.worker import BenchWorker
from gui.plots.plate import EndPlate
from gui.widgets import (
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
from strongfloor.bench import Bench
from strongfloor.plan import Plan

_VIRTUAL_SPEED = 4.0


class CalibrateView(QWidget):
    failed = Signal(str)
    told = Signal(str)
    filed = Signal()
    plan_wanted = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._plan: Plan | None = None
        self.worker: BenchWorker | None = None
        self.speed, self._drawn = _VIRTUAL_SPEED, Sheet("")
        self._pages = QStackedLayout(self)
        about = "The bench takes its channels from a plan. Open one, and mend any mistakes in its tables."
        self._pages.addWidget(
            Placeholder("Calibrate a plan's sensors", about, {"Go to Set up": self.plan_wanted.emit})
        )
        page, work = QWidget(), self._work_area()
        page.setLayout(row(self._form_card(), work, margin=8, gap=8, grow=[work]))
        self._pages.addWidget(page)
        self._choose()

    def _form_card(self) -> QWidget:
        self.choice, self.channel = chooser(self._choose), chooser(lambda: None)
        offer(self.choice, ((name, name) for name in PROCEDURES))
        self.virtual, self.resume = (
            QCheckBox("Practise on the virtual bench"),
            QCheckBox("Continue an unfinished one"),
        )
        self.fields = {name: QLineEdit() for procedure in PROCEDURES.values() for name in procedure.fields}
        self._form, self._about, self._settings = QFormLayout(), label(style="caption", wrap=True), QWidget()
        for name, field in {
            CHANNEL: self.channel,
            **dict(sorted(self.fields.items(), key=_form_order)),
        }.items():
            self._form.addRow(name, field)
        self._settings.setLayout(
            column(self.choice, self._about, self._form, self.resume, self.virtual, gap=8)
        )
        self.begin_button, self.close_button = (
            button("Begin", self.begin, "primary"),
            button("Close", self.release),
        )
        self._busy = label(
            "A test has the hardware. Only the virtual bench can be used until it ends.", "caption", wrap=True
        )
        parts = (
            label("Procedure", "title"),
            self._settings,
            row(self.begin_button, self.close_button),
            self._busy,
        )
        card = framed(column(*parts, None, margin=12, gap=10))
        card.setFixedWidth(320)
        return card

    def _work_area(self) -> QWidget:
        self.instruction, self.live, self.troubles = (
            clipped_label(style="headline"),
            clipped_label(),
            label(wrap=True),
        )
        set_tone(self.troubles, "danger")
        self.entry, self._actions, self.buttons = QLineEdit(), row(), dict[str, QPushButton]()
        self.entry.setFixedWidth(180)
        self.entry.returnPressed.connect(lambda: next(iter(self.buttons.values())).click())
        self.table, self.findings = Table([]), Table(["Result", ""])
        self.plots, self.plate, area = FitPlots(), EndPlate(), QWidget()
        self.plate.picked.connect(self._pick_bolt)
        pressing = row(self.entry, self._actions, None)
        card = framed(column(self.instruction, self.live, self.troubles, pressing, margin=12, gap=8))
        lower = (self.plots, self.plate, column(self.table, self.findings))
        below = row(*lower, grow=lower)
        area.setLayout(column(card, below, grow=[below]))
        return area

    @property
    def procedure(self) -> Procedure:
        return PROCEDURES[self.choice.currentData()]

    def show_plan(self, plan: Plan | None) -> None:
        self._plan = plan
        if self.worker is None:
            self._pages.setCurrentIndex(int(plan is not None))
            self._offer_channels(self.channel.currentData())

    def choose_shunt_check(self) -> None:
        if self.worker is None:
            self.choice.setCurrentText(SHUNT_CHECK)
            self._choose()

    def _offer_channels(self, chosen: str | None = None) -> None:
        plan, channels = self._plan, self.procedure.channels
        offer(self.channel, ((name, name) for name in (channels(plan) if plan and channels else ())), chosen)
        if plan:
            self.plate.show_plan(plan, plan.setup.roles.gauged_bolts if plan.setup else ())

    def _choose(self) -> None:
        procedure = self.procedure
        has_points = procedure.channels is not None
        self._about.setText(procedure.about)
        self._form.setRowVisible(self.channel, has_points)
        for name, field in self.fields.items():
            field.clear()
            field.setPlaceholderText(procedure.fields.get(name, ""))
            self._form.setRowVisible(field, name in procedure.fields)
        for old in self.buttons.values():
            old.hide()
            old.deleteLater()
        self.buttons = {
            name: button(name, partial(self._press, action)) for name, action in procedure.actions.items()
        }
        next(iter(self.buttons.values())).setObjectName("primary")
        for control in self.buttons.values():
            self._actions.addWidget(control)
        for part in (self.resume, self.plots, self.findings):
            part.setVisible(has_points)
        self.plate.setVisible(bool(procedure.entry) and not has_points)
        self.entry.setVisible(bool(procedure.entry))
        self.entry.setPlaceholderText(procedure.entry)
        self._offer_channels()
        self._draw(Sheet("Press Begin"))

    def begin(self) -> None:
        if self._plan is None or self.worker:
            return
        procedure, bench = self.procedure, Bench(self._plan, self.virtual.isChecked(), self.speed)
        written = {name: self.fields[name].text().strip() for name in procedure.fields}
        written |= {CHANNEL: self.channel.currentText(), RESUME: "yes" * self.resume.isChecked()}
        form = {name: text for name, text in written.items() if text}
        self.worker = BenchWorker(partial(procedure.open, bench, form), procedure.describer())

    def release(self) -> None:
        """Close the device. Points already taken stay in their draft."""
        if self.worker:
            self.worker.close()
            self._pass_on(self.worker)
            self.worker = None
            self._draw(Sheet("Press Begin"))

    def _press(self, action: Callable[[Any, Press], object]) -> None:
        if self.worker:
            press = Press(self.entry.text().strip(), next(iter(self.table.picked()), None))
            self.worker.do(lambda session: action(session, press))
            self.entry.clear()
            # Else the focus passes from the waiting button to the next, which takes a point unsteady.
            (self.entry if self.entry.isVisible() else self).setFocus()
            self.table.clearSelection()

    def _pick_bolt(self, name: str) -> None:
        for number, cells in enumerate(self.table.texts()):
            if cells[0] == name:
                self.table.selectRow(number)

    def _pass_on(self, worker: BenchWorker) -> None:
        while worker.failures:
            self.failed.emit(worker.failures.popleft())
        while worker.news:
            self.told.emit(worker.news.popleft())
            self.filed.emit()

    def refresh(self, rig_is_free: bool) -> None:
        if worker := self.worker:
            self._pass_on(worker)
            self._draw(worker.sheet)
            if not worker.is_open:
                self.release()
        is_open = self.worker is not None
        self._settings.setEnabled(not is_open)
        self._busy.setVisible(not rig_is_free)
        self.begin_button.setEnabled(not is_open and (rig_is_free or self.virtual.isChecked()))
        self.close_button.setEnabled(is_open)
        for number, control in enumerate(self.buttons.values()):
            control.setEnabled(is_open and not (self._drawn.waiting and number == 0))

    def _draw(self, sheet: Sheet) -> None:
        if sheet.headings != self._drawn.headings:
            self.table.show_rows([])
            self.table.set_headings(sheet.headings)
        self._drawn = sheet
        self.instruction.setText(sheet.instruction)
        self.live.setText(f"{sheet.live}{'  –  reading, keep still…' * (sheet.waiting and bool(sheet.live))}")
        self.troubles.setText("\n".join(f"▲ {sentence(text)}" for text in sheet.troubles if text))
        self.troubles.setVisible(any(sheet.troubles))
        self.table.show_rows(sheet.rows)
        for place in range(len(sheet.headings) - 1):
            self.table.setColumnWidth(place, max(self.table.columnWidth(place), 90))
        self.findings.show_rows(sheet.findings)
        self.plots.show_fit(sheet.fit)
        self.plate.chosen = sheet.next_bolt
        self.plate.show_values(sheet.forces, sheet.tones)


def _form_order(field: tuple[str, QLineEdit]) -> bool:
    """Put a procedure's own steps before the fields that several share."""
    return field[0] not in ("Up to", "Gap", "From", "To", "Channels", "Shunt")
