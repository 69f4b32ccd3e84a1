"""The console's window: the header with Hold, the four views, and the test that they share."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from threading import Thread

from PySide6.QtCore import QByteArray, QSettings, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QShortcut
from PySide6.QtWidgets import QButtonGroup, QFrame, QMainWindow, QStackedWidget

from daq.runfolder.layout import MANIFEST
from gui.bars import AlarmBar, Notice, PromptBar, RecordingBar
from gui.calibrate.view import CalibrateView
from gui.demo import SPEED, Demo
from gui.dialogs import Question
from gui.holding import HoldGuard
from gui.live.asking import show_load
from gui.live.attachment import Attachment, present_status
from gui.live.wording import next_command
from gui.menus import MenuTargets, add_menus
from gui.review.view import ReviewView
from gui.run.view import RunView
from gui.setup.view import Launch, SetupView
from gui.tasks import USER_ERRORS, TaskBar, explain
from gui.theme import look
from gui.widgets import (
    Placeholder,
    button,
    chooser,
    clipped_label,
    column,
    framed,
    label,
    offer,
    row,
    set_tone,
)
from strongfloor.link import Alarm, launch, running_folders

VIEWS = ("Set up", "Calibrate", "Run", "Review")
_FRAME_MS = 30
_NO_RUNNER = "the runner {}. If the actuator is moving, use the emergency stop"
_WAS_SILENT = Alarm("runner", "warn", "the runner did not answer for a while, and answers again", 0.0)


class Console(QMainWindow):
    def __init__(self, settings: QSettings) -> None:
        super().__init__()
        self.settings = settings
        look.use(str(settings.value("theme", "dark")))
        self.attachment: Attachment | None = None
        self.run: RunView | None = None
        self._demo: Demo | None = None
        self._may_close = self._loss_is_seen = self._was_silent = self._end_is_told = False
        self._unreviewed: Path | None = None  # a run that has ended, opened when Review is next shown
        self._ticks = 0
        self.setup, self.calibrate, self.review = SetupView(), CalibrateView(), ReviewView()
        self.notice, self.alarms, self.recording, self.tasks = (
            Notice(),
            AlarmBar(self.acknowledge),
            RecordingBar(),
            TaskBar(),
        )
        self.prompt = PromptBar(partial(self.show_view, "Run"))
        self._run_page, self._views = QStackedWidget(), QStackedWidget()
        ways: dict[str, Callable[[], object]] = {
            "Set up a test": partial(self.show_view, "Set up"),
            "Attach…": self.ask_to_attach,
            "Run the demo": self.start_demo,
        }
        self._run_page.addWidget(
            Placeholder(
                "No test is running",
                "Connect the rig from its plan, or attach to a test that another console began.",
                ways,
            )
        )
        for view in (self.setup, self.calibrate, self._run_page, self.review):
            self._views.addWidget(view)
        self._views.setMinimumHeight(250)  # so that alarms and prompts do not push the window off the screen
        strips = (self._header(), self.alarms, self.prompt, self.notice, self.tasks, self._views)
        self.setCentralWidget(framed(column(*strips, gap=0, grow=[self._views]), ""))
        self.setStatusBar(self.recording)
        targets = MenuTargets(
            self.setup, self.review, self.show_view, self.ask_to_attach, self.start_demo, self._reset_layout
        )
        self.panel_menu = add_menus(self, VIEWS, targets)
        self._connect()
        self.setWindowTitle("Strongfloor")
        self.resize(self.screen().availableSize().boundedTo(QSize(1920, 1080)) * 0.94)
        if isinstance(geometry := settings.value("geometry"), QByteArray):
            self.restoreGeometry(geometry)
        self.show_view("Set up")
        self.timer = QTimer(self, interval=_FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self.timer.timeout.connect(self.refresh)
        self.timer.start()

    def _header(self) -> QFrame:
        self._tabs = QButtonGroup(self)
        for number, name in enumerate(VIEWS):
            tab = button(name, partial(self.show_view, name), "view", f"Ctrl+{number + 1}")
            tab.setCheckable(True)
            self._tabs.addButton(tab, number)
        self.title, self.badge = clipped_label(style="title"), label("NOT CONNECTED", "badge")
        self.title.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.hold_button = button(
            "HOLD", lambda: None, "hold", "Stop the actuator where it is: Space, or F12 while typing"
        )
        self.hold_button.pressed.connect(self.hold)  # on the way down, not on release
        self._guard = HoldGuard(self.hold_button, self.notice.tell)
        right = row(self.badge, self.hold_button, margin=5, gap=10)
        right.setAlignment(self.badge, Qt.AlignmentFlag.AlignVCenter)
        return framed(row(*self._tabs.buttons(), self.title, right, gap=0, grow=[self.title]), "header")

    def _connect(self) -> None:
        for part in (self.setup, self.calibrate, self.review, self.tasks):
            part.failed.connect(self.notice.fail)
        for view in (self.calibrate, self.review):
            view.told.connect(self.notice.tell)
        self.review.opened.connect(self.notice.hide)
        self.setup.launch_asked.connect(self.launch)
        self.setup.demo_asked.connect(self.start_demo)
        self.setup.shunt_asked.connect(self._check_shunts)
        self.setup.editor.checked.connect(self._take_plan)
        self.calibrate.filed.connect(self.setup.editor.check)
        self.calibrate.plan_wanted.connect(partial(self.show_view, "Set up"))
        keys = {"Space": self.hold, "F12": self.hold, "F9": self.acknowledge}  # F12 works while typing, too
        self._keys = {
            key: QShortcut(key, self, context=Qt.ShortcutContext.ApplicationShortcut) for key in keys
        }
        for key, action in keys.items():
            self._keys[key].activated.connect(action)

    def _reset_layout(self) -> None:
        if self.run:
            self.run.arrange()

    def _take_plan(self) -> None:
        self.calibrate.show_plan(self.setup.editor.bench_plan)

    def _check_shunts(self) -> None:
        self.show_view("Calibrate")
        self.calibrate.choose_shunt_check()

    def show_view(self, name: str) -> None:
        if name != self.view and not self.live:
            self.notice.hide()
        self._views.setCurrentIndex(VIEWS.index(name))
        self._tabs.button(VIEWS.index(name)).setChecked(True)
        self._ticks = -1

    @property
    def view(self) -> str:
        return VIEWS[self._views.currentIndex()]

    @property
    def live(self) -> Attachment | None:
        return self.attachment if self.attachment and not self.attachment.has_left else None

    @property
    def _shows_demo(self) -> bool:
        return bool(self._demo and self.attachment and self.attachment.folder == self._demo.folder)

    def begin(self, path: Path | None) -> None:
        """Open what the command line named; with nothing, attach to a test that is running."""
        running = running_folders()
        if path is None:
            if running:
                self.ask_to_attach()
        elif path.resolve() in running:
            self.attach(path)
        elif path.suffix.lower() == ".toml":
            self.setup.open_plan(path)
            if running:
                self.notice.tell(f"A test is running in {running[0]}. File > Attach shows it.")
        elif (path / "plan.toml").is_file() and not (path / MANIFEST).exists():
            self.begin(path / "plan.toml")
        else:
            self.open_record(path)

    def open_record(self, path: Path) -> None:
        self.show_view("Review")
        self.review.open_paths([path])

    def _is_free(self) -> bool:
        if self.live or self.tasks.is_busy:
            self.notice.fail("This console already has a test. End it first, or open another console.")
            return False
        return True

    def start_demo(self) -> None:
        if not self._is_free():
            return
        self._detach()
        self._remove_demo()
        self._demo = demo = Demo()
        self.show_view("Run")
        if not self.setup.editor.is_changed:
            self.setup.open_plan(demo.plan)
        if demo.is_running:
            self.attach(demo.folder)
        else:
            self.launch(Launch(demo.plan, demo.folder, True, SPEED))

    def launch(self, asked: Launch) -> None:
        def start(_: object) -> None:
            Thread(target=launch(*asked).wait, daemon=True).start()  # so that no zombie is left

        if self._is_free():
            self.calibrate.release()
            title = "Starting the virtual rig" if asked.simulate else "Connecting the rig"
            self.tasks.run(title, start, lambda _: self.attach(asked.folder, show=False), can_cancel=False)

    def ask_to_attach(self) -> None:
        running, choice = running_folders(), chooser(lambda: None, 40)
        if len(running) == 1:
            self.attach(running[0])
        elif running:
            offer(choice, ((str(folder), str(folder)) for folder in running))
            answers = {"Attach": lambda: self.attach(Path(choice.currentData()))}
            Question(self, "Attach to a test", "Several tests are running.", answers, {"Run folder": choice})
        else:
            self.notice.tell("No test is running on this computer.")

    def attach(self, folder: Path, show: bool = True) -> None:
        try:
            if self._is_free():
                self.take(Attachment(folder))
                self.show_view("Run" if show else self.view)
        except USER_ERRORS as error:
            self.notice.fail(explain(error))

    def take(self, attachment: Attachment) -> None:
        self._detach()
        self.attachment, self.run = attachment, RunView(attachment, self.settings)
        self._loss_is_seen = self._was_silent = self._end_is_told = False
        self.run.controls.refused.connect(self.notice.fail)
        self._run_page.setCurrentIndex(self._run_page.addWidget(self.run))
        self.panel_menu.addActions([dock.toggleViewAction() for dock in self.run.docks.values()])
        self.setup.attach(attachment)
        self.notice.hide()
        self.setWindowTitle(f"{attachment.manifest.name} – Strongfloor")
        self._refresh_words()

    def _detach(self) -> None:
        attachment, run, self.attachment, self.run = self.attachment, self.run, None, None
        if attachment and run:
            run.save_layout()
            self._run_page.removeWidget(run)
            run.deleteLater()
            self.setup.attach(None)
            attachment.close()

    def _remove_demo(self) -> None:
        if self._demo:
            self._demo.remove()
            self._demo = None

    def hold(self) -> None:
        if self.live:
            self.live.hold()

    def acknowledge(self) -> None:
        self._was_silent = False
        if self.live and not self.live.is_silent:
            self.live.send("acknowledge")
        elif self.attachment:
            self._loss_is_seen = True

    def refresh(self) -> None:
        """Draw one frame. While this is being called, the runner is told that someone is watching."""
        self._ticks += 1
        if self.live:
            self._guard.clear_the_way()
        if (attachment := self.attachment) and self.run:
            attachment.beat()
            self.run.refresh()
            while attachment.messages:
                self.notice.fail(attachment.messages.popleft())
            if self._demo:
                self._demo.press_on(attachment)
            if attachment.has_ended and not self._end_is_told:
                self._end_is_told = True
                self.notice.tell(
                    f"The run has ended ({attachment.frame.events[-1].text}). Its record is in Review."
                )
                self._unreviewed = attachment.folder
        self.alarms.show_alarms(self._alarms())
        self._show_prompt()
        if self._ticks % 8 == 0:
            self._refresh_words()
        if self._ticks % 128 == 127:  # a console that is killed is remembered too
            self._remember()

    def _show_prompt(self) -> None:
        status = present_status(self.attachment)
        at_hand = ("", "acknowledge", *(self.setup.rig.buttons if self.view == "Set up" else ()))
        self.prompt.show_prompt(status, self.view != "Run" and next_command(status) not in at_hand)

    def _alarms(self) -> list[Alarm]:
        attachment = self.attachment
        if attachment is None or attachment.status is None:
            return []
        if attachment.has_ended:
            cause = attachment.frame.events[-1].text
            failed = cause.startswith(("device", "runner")) and not self._loss_is_seen
            last = next(
                (event.text for event in reversed(attachment.frame.events) if event.kind == "alarm"), ""
            )
            return [Alarm("runner", "hold", f"recording has stopped: {cause}. {last}", 0.0)] if failed else []
        if attachment.has_left or attachment.is_silent:
            self._was_silent = not self._loss_is_seen
            text = _NO_RUNNER.format("has stopped" if attachment.has_left else "does not answer")
            return [Alarm("runner", "hold", text, 0.0, acknowledged=self._loss_is_seen)]
        self._loss_is_seen = False
        return attachment.status.alarms + [_WAS_SILENT] * self._was_silent

    def _refresh_words(self) -> None:
        live, plan = self.live, self.setup.editor.plan
        attachment = self.attachment if self.view == "Run" else live  # an ended test labels no other view
        planned = plan.test.name if plan and self.view != "Review" else ""
        self.title.setText(attachment.manifest.name if attachment else planned)
        bench = None if live else self.calibrate.worker
        simulated = bench.sheet.simulated if bench else attachment and attachment.manifest.simulated
        is_connected = bench.sheet.live if bench else attachment
        self.badge.setText("SIMULATED" if simulated else "REAL RIG" if is_connected else "NOT CONNECTED")
        set_tone(self.badge, "warning" if simulated else "good" if is_connected else "")
        for holding in (self.hold_button, self._keys["Space"]):
            holding.setEnabled(live is not None)
        self.recording.show_recording(self.attachment, self._shows_demo)
        is_free = live is None and not self.tasks.is_busy
        self.calibrate.refresh(is_free)
        if self.view == "Set up":
            self.setup.refresh(attachment, is_free)
        if self.view == "Review" and self._unreviewed:
            self.review.open_paths([self._unreviewed])
            self._unreviewed = None

    def _remember(self) -> None:
        self.settings.setValue("geometry", self.saveGeometry())
        self.settings.setValue("theme", look.name)
        if self.run:
            self.run.save_layout()

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._may_close and (self.live or self.setup.editor.is_changed):
            event.ignore()
            self.setup.after_saving(self._ask_to_leave)
            return
        self.timer.stop()
        self._remember()
        for tasks in (self.review.tasks, self.review.exports):
            tasks.cancel()
        self.hide()
        self.calibrate.release()
        self.hold()
        self.tasks.wait()  # a demo's runner that is just starting must not be left behind
        self._detach()
        self._remove_demo()
        self.settings.sync()

    def _ask_to_leave(self) -> None:
        if (live := self.live) is None:
            self.leave()
        elif self._shows_demo:
            Question(
                self, "Close the demo?", "Its test is ended, and its record deleted.", {"Close": self.leave}
            )
        else:
            follows = live.plan.actuator.mode == "follow"
            held = "the cues stop, but not the lab's actuator," if follows else "the test is held"
            dialog = Question(
                self,
                "A test is running",
                f"If you close now, {held} and recording goes on. A new console attaches to it. "
                "Ending the test does not unload the specimen.",
                {
                    "Hold and close": self.leave,
                    "End the test and close": partial(self._end_and_leave, live),
                },
            )
            show_load(dialog, live)

    def _end_and_leave(self, live: Attachment) -> None:
        live.send("end")
        self.leave()

    def leave(self) -> None:
        """Close without asking. A running test is held, and goes on recording."""
        self._may_close = True
        QTimer.singleShot(0, self, self.close)
