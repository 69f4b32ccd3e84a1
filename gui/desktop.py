"""The console as a desktop application: its settings, its signals and its last resort for errors."""

import gc
import signal
import sys
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QSettings, QTimer
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from gui.theme import ICONS
from gui.window import Console
from strongfloor.link import address_folder


def user_settings() -> QSettings:
    return QSettings(str(address_folder().parent / "console.ini"), QSettings.Format.IniFormat)


def _collect_garbage() -> None:
    young, middle, old = gc.get_count()
    if young > 700:
        gc.collect(2 if old > 100 else 1 if middle > 10 else 0)


def show_console(path: Path | None, demo: bool) -> None:
    application = QApplication.instance() or QApplication(sys.argv[:1])
    application.setApplicationName("Strongfloor")
    QApplication.setWindowIcon(QIcon(str(ICONS / "strongfloor.svg")))
    window = Console(user_settings())

    def report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        sys.__excepthook__(kind, error, trace)
        window.notice.fail(f"The console met a fault of its own: {error!r}. Recording is not affected.")

    sys.excepthook = report
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: QTimer.singleShot(0, window.leave))
    # Left to itself, Python would also collect on worker threads, and Qt crashes if a widget dies there.
    gc.disable()
    gc.freeze()
    collector = QTimer(window)
    collector.timeout.connect(_collect_garbage)
    collector.start(1000)
    window.show()
    QTimer.singleShot(0, window.start_demo if demo else lambda: window.begin(path))
    application.exec()
