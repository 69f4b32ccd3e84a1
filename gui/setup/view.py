"""The Set up view: from a plan file to a rig that is connected, checked and armed."""

from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QFileDialog, QStackedLayout, QWidget

from daq.errors import InputError
from gui.dialogs import PathField, Question, choose_paths
from gui.live.attachment import Attachment
from gui.live.readings import Readings
from gui.setup.editor import PlanEditor
from gui.setup.rig import RigSteps
from gui.tasks import USER_ERRORS, explain
from gui.widgets import Placeholder, button, chooser, clipped_label, column, offer, row
from strongfloor.templates import DEFAULT, template_names, template_text, write_template

_SPEEDS = (("Real time", "1"), ("10 times as fast", "10"), ("60 times as fast", "60"))


class Launch(NamedTuple):
    """The arguments of `strongfloor.link.client.launch`."""

    plan: Path
    folder: Path
    simulate: bool
    speed: str
    resume: bool = False


def unused(folder: Path, stem: str) -> Path:
    return next(path for number in count(1) if not (path := folder / f"{stem}-{number}").exists())


class SetupView(QWidget):
    failed = Signal(str)
    launch_asked = Signal(object)
    demo_asked = Signal()
    shunt_asked = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.editor, self.rig, self.readings = PlanEditor(), RigSteps(), Readings()
        self.editor.tabs.addTab(self.readings, "Live readings")
        self._attachment: Attachment | None = None
        self.editor.failed.connect(self.failed)
        self.file_name, self.save_button = clipped_label(style="caption"), button("Save", self.save)
        self.real_button = button("Connect the rig…", lambda: self.ask_to_launch(False), "primary")
        self.rehearse_button = button("Rehearse…", lambda: self.ask_to_launch(True), tip="On the virtual rig")
        self.shunt_button = button("Shunt check…", self.shunt_asked.emit, tip="Before the rig is connected")
        self.rig.opening.addLayout(row(self.real_button, self.rehearse_button))
        self.rig.opening.addWidget(self.shunt_button)
        files = (button("New…", self.ask_for_template), button("Open…", self.ask_for_plan), self.save_button)
        left, working = column(row(*files, self.file_name, grow=[self.file_name]), self.editor), QWidget()
        working.setLayout(row(left, self.rig, margin=8, gap=8, grow=[left]))
        welcome = Placeholder(
            "Begin with a plan",
            "One plan file carries a test from calibration through control and recording to the report.",
            {
                "Start from a template…": self.ask_for_template,
                "Open a plan…": self.ask_for_plan,
                "Run the demo": self.demo_asked.emit,
            },
        )
        self._pages = QStackedLayout(self)
        self._pages.addWidget(welcome)
        self._pages.addWidget(working)

    def open_plan(self, path: Path) -> None:
        self.after_saving(lambda: self._open(path))

    def _open(self, path: Path) -> None:
        try:
            self.editor.open(path)
            self._pages.setCurrentIndex(1)
        except USER_ERRORS as error:
            self.failed.emit(explain(error))

    def attach(self, attachment: Attachment | None) -> None:
        self._attachment = attachment
        self.readings.attach(attachment)
        if attachment:
            self._pages.setCurrentIndex(1)
            self.editor.tabs.setCurrentWidget(self.readings)

    def after_saving(self, then: Callable[[], object]) -> None:
        """Go on once the operator has said what becomes of unsaved changes."""
        if not self.editor.is_changed:
            then()
            return
        answers = {"Save": lambda: self.save(then), "Discard them": then}
        Question(self, "Save the plan?", f"{self.editor.path} has changes that are not saved.", answers)

    def save(self, then: Callable[[], object] = lambda: None, overwrite: bool = False) -> None:
        try:
            saved = self.editor.save(overwrite)
        except USER_ERRORS as error:
            self.failed.emit(explain(error))
            return
        if saved:
            then()
        else:
            about = f"Another program has changed {self.editor.path} since it was opened here."
            Question(
                self, "Replace the file?", about, {"Replace it": lambda: self.save(then, overwrite=True)}
            )

    def ask_for_plan(self) -> None:
        mode = QFileDialog.FileMode.ExistingFile
        choose_paths(self, "Open a plan", mode, lambda paths: self.open_plan(paths[0]), "Plans (*.toml)")

    def ask_for_template(self) -> None:
        about = clipped_label(style="caption")
        about.setWordWrap(True)
        about.setMinimumHeight(52)
        template = chooser(
            lambda: about.setText(template_text(template.currentData()).partition("\n")[0].lstrip("# "))
        )
        offer(template, ((name, name) for name in template_names()), DEFAULT)
        template.activated.emit(0)
        folder = PathField(QFileDialog.FileMode.Directory, unused(Path.home(), "test"))
        Question(
            self,
            "New plan",
            "A commented plan.toml is written into the folder, for you to change.",
            {
                "Create": lambda: self.open_plan(
                    write_template(folder.required("a folder"), template.currentData())
                )
            },
            {"Template": template, "": about, "Folder": folder},
        )

    def ask_to_launch(self, simulate: bool) -> None:
        if (path := self.editor.path) is None:
            return
        folder = PathField(
            QFileDialog.FileMode.Directory, unused(path.parent, "rehearsal" if simulate else "run")
        )
        speed, resume = chooser(lambda: None), QCheckBox("Continue the run that is in this folder")
        offer(speed, _SPEEDS)
        last = self._attachment
        if last and last.has_left and not last.has_ended and last.manifest.simulated == simulate:
            folder.entry.setText(str(last.folder))  # its runner was cut off
            resume.setChecked(True)

        def launch() -> None:
            if self.editor.path != path:
                raise InputError("another plan has been opened meanwhile; cancel, and connect again")
            asked = Launch(
                path, folder.required("a run folder"), simulate, speed.currentData(), resume.isChecked()
            )
            self.save(lambda: self.launch_asked.emit(asked))

        Question(
            self,
            "Rehearse on the virtual rig" if simulate else "Connect the real rig",
            "The plan is saved, and recording begins. Nothing moves until the pre-flight check.",
            {"Rehearse" if simulate else "Connect": launch},
            {"Run folder": folder, **({"Pace": speed} if simulate else {}), "": resume},
        )

    def refresh(self, attachment: Attachment | None, rig_is_free: bool) -> None:
        editor = self.editor
        for control in (self.real_button, self.rehearse_button):
            control.setEnabled(rig_is_free and editor.plan is not None)
        self.shunt_button.setEnabled(rig_is_free and editor.bench_plan is not None)
        for control in (self.real_button, self.rehearse_button, self.shunt_button):
            control.setVisible(not attachment or attachment.has_left)  # room for the pre-flight list
        changed = editor.is_changed
        self.save_button.setEnabled(changed)
        running = attachment and not attachment.has_left
        note = "  (not saved)" * changed + "  –  changes do not reach the test that is running" * bool(
            running and editor.path
        )
        self.file_name.setText(f"{editor.path or ''}{note}")
        self.rig.refresh(attachment)
        if self.readings.isVisible():
            self.readings.refresh()
