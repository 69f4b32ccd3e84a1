"""Asking the operator while the hardware is read. Prompts go to standard error, so --json stands alone."""

import shutil
import sys
import textwrap
import time
from collections.abc import Callable
from concurrent.futures import Future
from threading import Thread

from daq.errors import InputError
from strongfloor.bench.sessions import Session

_LIVE_SECONDS = 0.5
_PLAIN_LIVE_SECONDS = 3.0


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def _read_line(line: "Future[str]") -> None:
    # Unbuffered: a thread left waiting on the buffer's lock would abort Python at exit.
    raw = getattr(getattr(sys.stdin, "buffer", None), "raw", None)
    try:
        line.set_result(raw.readline().decode("utf-8", "replace") if raw else sys.stdin.readline())
    except (OSError, ValueError, AttributeError):  # there is no standard input
        line.set_result("")


class _LiveLines:
    """Rewrites the lines above the cursor, so that typing is not disturbed."""

    def __init__(self, text: Callable[[], str]) -> None:
        from rich.console import Console

        console = Console(stderr=True)
        self._text, self._due = text, 0.0
        self._in_place = not (console.legacy_windows or console.is_dumb_terminal)
        self._width = max(shutil.get_terminal_size().columns - 1, 20)
        self._count = len(textwrap.wrap(text(), self._width * 2 // 3))  # the text may grow
        if self._in_place:
            print("\n" * self._count, end="", file=sys.stderr, flush=True)

    def show(self) -> None:
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + (_LIVE_SECONDS if self._in_place else _PLAIN_LIVE_SECONDS)
        if not self._in_place:
            say(self._text())
            return
        lines = (textwrap.wrap(self._text(), self._width) + [""] * self._count)[: self._count]
        shown = "\n".join(f"\r{line}\033[K" for line in lines)
        print(f"\0337\033[{self._count}A{shown}\0338", end="", file=sys.stderr, flush=True)


class Prompter:
    """Asks a person or a script on standard input; on the virtual bench it may answer for itself."""

    def __init__(self, session: Session, asks: bool, warnings: Callable[[], list[str]] = list) -> None:
        self._session, self.asks, self._warnings = session, asks, warnings
        self._warned: list[str] = []

    def _poll(self) -> bool:
        """Read once, and tell whether a warning was printed."""
        self._session.poll()
        warnings = self._warnings()
        new, self._warned = [warning for warning in warnings if warning not in self._warned], warnings
        for warning in new:
            say(f"warning: {warning}" + ("\a" if sys.stderr.isatty() else ""))
        return bool(new)

    def ask(self, prompt: str, live: Callable[[], str] | None = None) -> str | None:
        """Give the next line; None at the end of input. A device left unread would give stale readings."""
        if not self.asks:
            return ""
        say(prompt)
        line: Future[str] = Future()
        Thread(target=_read_line, args=[line], daemon=True).start()
        shown = None
        while not self._session.feed.virtual and not line.done():
            if (self._poll() or shown is None) and live and sys.stderr.isatty():
                shown = _LiveLines(live)
            if shown and not line.done():
                shown.show()
        return line.result().lstrip("\ufeff").strip() if line.result() else None

    def wait(self, waiting: Callable[[], bool]) -> None:
        while waiting():
            self._poll()

    def refuse(self, error: InputError) -> None:
        """A person may try again. A script's later lines would go to the wrong steps, so it ends."""
        if not (self.asks and sys.stdin.isatty()):
            raise error
        say(f"error: {error}")
