"""The window's menus."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from PySide6.QtWidgets import QMainWindow, QMenu

from gui.dialogs import Question
from gui.review.view import ReviewView
from gui.setup.view import SetupView
from gui.theme import THEMES, look
from strongfloor._version import __version__

_KEYS = """Space: hold. F12: hold, also while typing.
F9: acknowledge the alarms.
N: add a note. G: type in the hand-read gauges.
Ctrl+1 to Ctrl+4: the four views. F11: full screen.

On a plot, drag to pan, scroll to zoom and double-click to fit.

Hold is a software stop. It does not replace the controller's limits or the emergency stop."""


class MenuTargets(NamedTuple):
    """The parts of the window that the menus act on."""

    setup: SetupView
    review: ReviewView
    show_view: Callable[[str], None]
    ask_to_attach: Callable[[], None]
    start_demo: Callable[[], None]
    reset_layout: Callable[[], None]


def _add(menu: QMenu, text: str, action: Callable[[], object], key: str = "") -> None:
    entry = menu.addAction(text)
    entry.setShortcut(key)
    entry.triggered.connect(lambda: action())


def add_menus(window: QMainWindow, views: tuple[str, ...], targets: MenuTargets) -> QMenu:
    """Fill the menu bar, and give the menu in which a test's panels are to be listed."""

    def within(view: str, action: Callable[[], object]) -> Callable[[], None]:
        def act() -> None:
            targets.show_view(view)
            action()

        return act

    file, view, help_ = (window.menuBar().addMenu(title) for title in ("&File", "&View", "&Help"))
    _add(file, "&New plan…", within("Set up", targets.setup.ask_for_template), "Ctrl+N")
    _add(file, "&Open plan…", within("Set up", targets.setup.ask_for_plan), "Ctrl+O")
    _add(file, "&Save plan", targets.setup.save, "Ctrl+S")
    file.addSeparator()
    _add(file, "Open &run folder…", within("Review", targets.review.ask_for_folder), "Ctrl+R")
    _add(file, "Open &data files…", within("Review", targets.review.ask_for_files), "Ctrl+D")
    file.addSeparator()
    _add(file, "&Attach to a running test", targets.ask_to_attach)
    _add(file, "Run the de&mo", targets.start_demo)
    file.addSeparator()
    _add(file, "&Quit", window.close, "Ctrl+Q")
    for number, name in enumerate(views, start=1):
        _add(view, name, partial(targets.show_view, name), f"Ctrl+{number}")
    view.addSeparator()
    panels = view.addMenu("&Panels")
    _add(panels, "&Reset the layout", targets.reset_layout)
    panels.addSeparator()
    for name in THEMES:
        _add(view, f"&{name.title()} theme", partial(look.use, name))
    _add(
        view,
        "&Full screen",
        lambda: window.showNormal() if window.isFullScreen() else window.showFullScreen(),
        "F11",
    )
    _add(help_, "&Keys", lambda: Question(window, f"Strongfloor {__version__}", _KEYS, {}), "F1")
    return panels
