import gc
from contextlib import ExitStack
from functools import partial

import pytest
from PySide6.QtCore import QEvent, QSettings
from PySide6.QtWidgets import QApplication

from gui.window import Console
from strongfloor.link import server as link
from tests.support.console import runner_thread
from tests.support.plans import write_small_plan


@pytest.fixture
def until(qtbot):
    def wait(condition):
        qtbot.waitUntil(lambda: bool(condition()), timeout=90_000)

    return wait


@pytest.fixture
def new_console(qtbot, tmp_path, monkeypatch):
    """Open consoles that share settings. As in the application, garbage is collected on this thread only."""
    monkeypatch.setenv("STRONGFLOOR_STATE", str(tmp_path / "state"))
    windows = []

    def open_one():
        windows.append(Console(QSettings(str(tmp_path / "console.ini"), QSettings.Format.IniFormat)))
        windows[-1].resize(1366, 768)
        with qtbot.waitActive(windows[-1], timeout=30_000):
            windows[-1].show()
            windows[-1].activateWindow()
        return windows[-1]

    gc.disable()
    yield open_one
    for window in windows:
        window.leave()
        QApplication.processEvents()
        window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect(1)
    gc.enable()


@pytest.fixture
def window(new_console):
    return new_console()


@pytest.fixture
def press(until):
    def click(button):
        until(button.isEnabled)
        button.click()

    return click


@pytest.fixture
def attached(window, tmp_path, until, monkeypatch):
    """Give the runner of a small plan, or of the plan given, with the console attached to it."""
    monkeypatch.setattr(link, "SILENCE_SECONDS", 120.0)  # a busy machine is not a lost console
    with ExitStack() as runners:

        def attach(plan=None, speed=30, **changes):
            runner = runners.enter_context(
                runner_thread(plan or write_small_plan(tmp_path, **changes), speed)
            )
            window.attach(runner.journal.recorder.folder)
            until(lambda: window.live.status and window.live.status.load is not None)
            return runner

        yield attach


@pytest.fixture
def started(window, attached, press, until):
    def start(*arguments, **changes):
        runner = attached(*arguments, **changes)
        for step in ("start",) if runner.state.follows else ("preflight", "arm", "start"):
            press(window.run.controls.buttons[step])
        until(partial(runner.journal.last, "start"))
        return runner

    return start
