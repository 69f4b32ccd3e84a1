"""The console's frame rate with 128 channels at 2 kS/s, in the first minute and after five hours.

Each frame does on one thread all that the console spreads over two: it calibrates and derives a thirtieth
of a second of samples, thins them, and repaints the Run view at 1920 x 1080. The samples are made up, with
loops and noise. The five hours before the last frames come at 20 samples a second, which is enough to fill
every store that the console keeps.
"""

import os
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEvent, QObject, QSettings
from PySide6.QtWidgets import QApplication

from benchmarks.figures import Figure, at_least, at_most
from benchmarks.rigs import write_plan
from daq.runfolder.events import Event
from gui.live.frames import Frame, Framer
from gui.window import Console
from protocols.control.state import ProtocolState, RigState, State
from protocols.legs import leg_seconds
from strongfloor.link.client import Update
from strongfloor.link.feed import Feed
from strongfloor.plan import load_plan
from strongfloor.runner.guidance import status_of
from strongfloor.runner.opening import new_run

CHANNELS, RATE, FRAMES_A_SECOND = 128, 2000, 30
_HOURS, _SPARSE = 5, 100


class _Test:
    """Stands in for the runner's client, and for the console's threads."""

    is_silent = has_left = has_ended = False

    def __init__(self, folder: Path) -> None:
        protocol = {"name": "aisc341", "rate": "1.1 in/min", "through": 0.05}
        self.plan = load_plan(
            write_plan(folder.parent, CHANNELS, acquisition={"rate": f"{RATE} Hz"}, protocol=protocol)
        )
        runner = new_run(self.plan, folder, simulate=True, speed=None)
        running = State(RigState.ARMED, ProtocolState.RUNNING)
        self.status = replace(status_of(runner), state=running, prompt="")
        runner.close()
        self._legs, self._events = self.plan.legs(), [Event(0, 0.0, "", "start", "protocol started")]
        self._turns = np.cumsum([0.0, *leg_seconds(self._legs)])
        self._noise = np.random.default_rng(1).normal(0, 2e-4, (CHANNELS, 16381))
        self._numbers, self.next_sample = np.arange(0), 0
        self.folder, self.feed = folder, Feed(folder, self)
        self.manifest, self.deriver, self._framer = self.feed.manifest, self.feed.deriver, Framer(self.feed)
        self.frame, self.wanted, self.messages = Frame(), frozenset(), deque()

    def update(self, since: int, events_seen: int) -> Update:
        seconds, targets = self._numbers / RATE, [0.0, *(leg.target for leg in self._legs)]
        tip, lagging = (np.interp(seconds + ahead, self._turns, targets) for ahead in (0, 40))
        load = np.tanh(lagging / 0.08)
        raw = 0.5 * load + self._noise[:, self._numbers % self._noise.shape[1]]
        names = list(self.plan.channels)
        raw[names.index("FORCE")] += 5 * load
        raw[names.index("SP01")] += -0.5 * load - tip / 0.0635
        done = int(np.searchsorted(self._turns, seconds[-1], "right")) - 1
        self.status = replace(
            self.status,
            time=seconds[-1],
            load=5.4e5 * load[-1],
            displacement=tip[-1],
            legs_done=done,
            cycle=self._legs[done].cycle,
            true_load=5.4e5 * load[-1],
            axes=[replace(self.status.axes[0], target=self._legs[done].target)],
        )
        return Update(self.status, self._events[events_seen:], self._numbers, raw.astype(np.float32), 0)

    def advance(self, samples: int, every: int = 1, evaluate: bool = False) -> None:
        self._numbers = self.next_sample + np.arange(0, samples, every)
        self.next_sample += samples
        for block in self.feed.poll():
            self._framer.add(block)
        if evaluate:
            self._framer.evaluate()
        self.frame = self._framer.frame(self.wanted)

    def beat(self) -> None:
        """There is no runner to tell."""

    hold = close = beat

    def send(self, name: str) -> None:
        raise AssertionError(f"the benchmark sends no command, but {name} was pressed")


class _Paints(QObject):
    count = 0

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        self.count += event.type() == QEvent.Type.Paint
        return False


def _frames(test: _Test, window: Console, count: int) -> tuple[float, float, float]:
    """Give the mean seconds of a frame by the clock and by the processor, and the longest by the clock."""
    seconds, worked, paints = [], time.process_time(), _Paints()
    window.run.panels["Loops"].plot.canvas.viewport().installEventFilter(paints)
    for number in range(count):
        began = time.perf_counter()
        test.advance(RATE // FRAMES_A_SECOND + 1, evaluate=number % (2 * FRAMES_A_SECOND) == 0)
        window.refresh()
        QApplication.processEvents()  # the scenes note what changed
        QApplication.processEvents()  # and it is painted
        seconds.append(time.perf_counter() - began)
    assert count < 100 or paints.count >= count, f"only {paints.count} of {count} frames were painted"
    return float(np.mean(seconds)), (time.process_time() - worked) / count, max(seconds)


def measure(folder: Path, quick: bool) -> Iterator[Figure]:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application, count = QApplication.instance() or QApplication([]), 120 if quick else 600
    test = _Test(folder / "run")
    window = Console(QSettings(str(folder / "console.ini"), QSettings.Format.IniFormat))
    window.timer.stop()
    window.resize(1920, 1080)
    window.take(test)
    window.show_view("Run")
    window.show()
    figures = []
    for until, every in (
        (60 * RATE - count * RATE // FRAMES_A_SECOND, 1),
        (_HOURS * 3600 * RATE, _SPARSE),
    ):
        _frames(test, window, 2)
        while test.next_sample < until:
            test.advance(min(4096 * every, until - test.next_sample), every)
        for title in ("Any channel", "Bolts"):  # the busiest panel of each stack
            window.run.docks[title].raise_()
        _frames(test, window, 10)
        figures.append(_frames(test, window, count))
    window.leave()
    application.processEvents()
    (early, early_work, early_worst), (late, late_work, late_worst) = figures
    yield at_least("frames a second", 1 / max(early, late), 30)
    yield Figure("longest frame, ms", 1e3 * max(early_worst, late_worst))
    yield at_most("cost of a frame, fifth hour over first minute", late_work / early_work, 1.15)
