"""Runners for a console to attach to, and ways to work the console as an operator does."""

import threading
from contextlib import closing, contextmanager

from gui.dialogs import PathField, Question
from strongfloor.link.server import Link
from strongfloor.plan import load_plan
from strongfloor.runner.opening import new_run


@contextmanager
def runner_thread(plan_path, speed):
    """Rehearse a plan in this process, which spares a test the start of another."""
    runner = new_run(load_plan(plan_path), plan_path.parent / "run", simulate=True, speed=speed)
    link = Link(runner)

    def run():
        with closing(link):
            runner.run([link])

    thread = threading.Thread(target=run)
    thread.start()
    try:
        yield runner
    finally:
        runner.outcome = runner.outcome or "the test is over"
        thread.join()


def question(window):
    (asked,) = [each for each in window.findChildren(Question) if each.isVisible()]
    return asked


def answer(window, reply, **typed):
    """Fill in the open question's fields, by the first word of each name, and press a button."""
    asked = question(window)
    for name, text in typed.items():
        (field,) = [each for title, each in asked.fields.items() if title.split()[:1] == [name]]
        (field.entry if isinstance(field, PathField) else field).setText(str(text))
    asked.buttons[reply].click()
    return asked


def choose(box, text):
    assert box.findText(text) >= 0
    box.setCurrentText(text)
    box.activated.emit(box.currentIndex())
