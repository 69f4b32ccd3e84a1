"""The console's tie to one runner. Nothing here makes the window wait."""

import threading
import time
from collections import deque
from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from daq.arrays import Array
from daq.errors import InputError
from gui.live.frames import Frame, Framer, Pair
from gui.live.wording import State, for_buttons
from gui.tasks import explain
from strongfloor.link import Client, Feed, RigState, RunnerGone, Status, has_runner

_FROZEN_SECONDS = 0.5  # without a `beat`, after which nobody is taken to be watching
_STUCK_SECONDS = 5.0  # beyond two blocks without a new sample, after which an answer is old news
_PULSE_SECONDS = 0.05
_FRAME_SECONDS = 0.02
_EVALUATE_SECONDS = 2.0
_MOVES = ("preflight", "arm", "start", "resume", "unload", "jog", "match")


class Attachment:
    """Status, signals, commands and hold each have a thread and a connection, so none waits for another.

    The window reads `status`, `frame` and `messages`, sets `wanted`, and calls `beat` while it is alive.
    """

    def __init__(self, folder: Path) -> None:
        self.folder, self._feed = folder, Feed(folder)
        self.plan, self.manifest, self.deriver = self._feed.plan, self._feed.manifest, self._feed.deriver
        self.status: Status | None = None
        self.frame, self.wanted = Frame(), frozenset[Pair]()
        self.messages: deque[str] = deque()  # refusals and failures, for the operator
        self.is_silent = False  # the runner does not answer, or its clock stands still
        self.has_left = False  # the runner has gone, and `frame` holds all that it recorded
        self._beat_at = -_FROZEN_SECONDS
        self._gone, self._closing = threading.Event(), threading.Event()
        self._is_letting_go = False
        self._commands, self._holds = ThreadPoolExecutor(1, "commands"), ThreadPoolExecutor(1, "hold")
        self._moves: list[Future[bool]] = []
        self._last_hold: Future[None] | None = None
        self._threads = [threading.Thread(target=work, daemon=True) for work in (self._pulse, self._watch)]
        for thread in self._threads:
            thread.start()

    @property
    def has_ended(self) -> bool:
        """Tell a runner that closed its record from one that was cut off."""
        return self.has_left and [event.kind for event in self.frame.events[-1:]] == ["end"]

    def beat(self) -> None:
        self._beat_at = time.monotonic()

    def send(self, name: str, /, **arguments: Any) -> Future[bool]:
        """Queue a command. The future tells whether it was carried out."""
        sent = self._commands.submit(self._command, name, arguments)
        if name in _MOVES:
            self._moves = [*(move for move in self._moves if not move.done()), sent]
        return sent

    def hold(self) -> None:
        """Hold at once. Moves still queued are dropped, and one already on its way is held in turn."""
        if [move for move in self._moves if not move.done() and not move.cancel()]:
            self.send("hold")
        if self._last_hold:
            self._last_hold.cancel()  # if it is still waiting, the new one takes its place
        self._last_hold = self._holds.submit(self._insist_on_hold)

    def _insist_on_hold(self) -> None:
        """A runner that was stalled must still hold when it comes back."""
        while not self._command("hold", {}) and not (self._is_letting_go or self._gone.wait(_PULSE_SECONDS)):
            pass

    def _command(self, name: str, arguments: dict[str, Any]) -> bool:
        try:
            with closing(Client(self.folder)) as client:
                client.command(name, **arguments)
        except RunnerGone:
            self.messages.append(f'The runner did not answer, so "{name}" may not have been carried out.')
        except InputError as refusal:
            self.messages.append(f"Refused: {for_buttons(str(refusal))}")
        else:
            return True
        return False

    def _pulse(self) -> None:
        patience = _STUCK_SECONDS + 2 * self.plan.acquisition.block_samples / self.manifest.rate
        fresh_at = time.monotonic()
        with suppress(RunnerGone), closing(Client(self.folder)) as client:
            while not self._closing.is_set():
                try:
                    status = client.status(attending=time.monotonic() - self._beat_at < _FROZEN_SECONDS)
                    if (
                        not self.status
                        or status.time != self.status.time
                        or status.state.rig is RigState.ENDED
                    ):
                        fresh_at = time.monotonic()
                    self.status, self.is_silent = status, time.monotonic() - fresh_at > patience
                except InputError:
                    if not has_runner(self.folder):
                        break
                    self.is_silent = True
                self._closing.wait(_PULSE_SECONDS)
        self._gone.set()

    def _watch(self) -> None:
        framer, due = Framer(self._feed), 0.0
        try:
            while not self._gone.is_set():
                with suppress(RunnerGone):  # the pulse decides what silence means
                    self._take(framer, self._feed.poll())
                if time.monotonic() > due:
                    framer.evaluate()
                    due = time.monotonic() + _EVALUATE_SECONDS
                self.frame = framer.frame(self.wanted)
                self._gone.wait(_FRAME_SECONDS)
            if not self._closing.is_set():
                self._take(framer, self._feed.finish())
                framer.evaluate()
                self.frame = framer.frame(self.wanted)
        except Exception as error:  # status, alarms and commands must outlive the plots
            self.messages.append(f"The plots have stopped: {explain(error)}. Open the run folder again.")
            self.frame = _without_readings(self.frame)
        finally:
            self._feed.close()
        self._gone.wait()
        self.has_left = True
        while not self._closing.wait(0.1):  # panels can still be opened on the finished test
            if self.wanted != self.frame.lines.keys():
                self.frame = framer.frame(self.wanted)

    def _take(self, framer: Framer, blocks: Iterable[Array]) -> None:
        shown_at = time.monotonic()
        for block in blocks:
            framer.add(block)
            if self._closing.is_set():
                return
            if time.monotonic() - shown_at > 0.25:  # a long history is seen arriving
                self.frame, shown_at = _without_readings(framer.frame(self.wanted)), time.monotonic()

    def close(self) -> None:
        """Let go of the runner, once the commands already given have been sent."""
        self._is_letting_go = True
        for pool in (self._holds, self._commands):
            pool.shutdown()
        self._closing.set()
        for thread in self._threads:
            thread.join()


def _without_readings(frame: Frame) -> Frame:
    return replace(frame, latest={}, raw={})


def staleness(attachment: Attachment) -> State | None:
    """Say why the last status and readings are not the present, if they are not."""
    if attachment.has_ended:
        return State("Ended", "The record is closed")
    if attachment.has_left or attachment.is_silent:
        return State("Lost", "The runner does not answer", "danger")
    return None


def present_status(attachment: Attachment | None) -> Status | None:
    return attachment.status if attachment and not staleness(attachment) else None


def require_runner(attachment: Attachment) -> None:
    """Keep a dialog open, and what was typed in it, while there is nobody to take it."""
    if stale := staleness(attachment):
        raise InputError(stale.detail)


def present_frame(attachment: Attachment) -> Frame:
    """Give the frame to draw: its lines always, and its readings only while they are live."""
    return _without_readings(attachment.frame) if staleness(attachment) else attachment.frame
