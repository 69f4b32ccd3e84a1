"""Running a test in this process, with its sources of commands and its signal handling."""

import gc
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

from protocols.safety.violation import Violation
from reduction.pipeline import Results
from strongfloor.link.server import Link
from strongfloor.runner.autopilot import Autopilot
from strongfloor.runner.instruments import InstrumentWatch
from strongfloor.runner.session import CommandSource, Runner
from strongfloor.runner.terminal import Terminal

_ENDING_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


@contextmanager
def ended_by_signals(runner: Runner) -> Iterator[None]:
    """Have Ctrl-C end the run between two blocks, never in the middle of a write or a command."""

    def interrupt(number: int, frame: object) -> None:
        runner.outcome = runner.outcome or "interrupted"

    with ExitStack() as restoring:
        if threading.current_thread() is threading.main_thread():
            for number in (getattr(signal, name) for name in _ENDING_SIGNALS if hasattr(signal, name)):
                restoring.callback(signal.signal, number, signal.signal(number, interrupt))
        yield


@contextmanager
def _kept_awake() -> Iterator[None]:
    """Keep Windows from sleeping, which would stop the acquisition."""
    if sys.platform == "win32":
        import ctypes

        continuous, system_required = 0x80000000, 0x1
        set_state = ctypes.windll.kernel32.SetThreadExecutionState
        set_state(ctypes.c_uint(continuous | system_required))
        try:
            yield
        finally:
            set_state(ctypes.c_uint(continuous))
    else:
        yield


@contextmanager
def without_long_pauses() -> Iterator[None]:
    """Spare the loop full garbage collections over all that was imported: each takes tens of ms."""
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()


class _Guarded:
    """A fault in the terminal, the link or a check holds the actuator. It does not end the recording."""

    def __init__(self, source: CommandSource) -> None:
        self._source = source

    def poll(self, runner: Runner) -> None:
        try:
            self._source.poll(runner)
        except Exception as error:
            runner.raise_alarm(
                Violation("software", "hold", f"{type(self._source).__name__} failed: {error!r}")
            )


def run_attended(runner: Runner, automatic: bool, console: bool = False) -> Results | None:
    """Run until the test is ended. `automatic` checks, arms and starts without being asked to."""
    at_keyboard = not console and sys.stdin is not None and sys.stdin.isatty()
    rehearsal = runner.rig.is_virtual
    with ExitStack() as stack:
        stack.enter_context(_kept_awake())
        try:
            terminal = stack.enter_context(
                closing(Terminal(listen=not console and sys.stdin is not None, prompts=not automatic))
            )
            sources: list[CommandSource] = [stack.enter_context(closing(Link(runner))), terminal]
        except BaseException:
            runner.close()
            raise
        sources.append(stack.enter_context(closing(InstrumentWatch())))
        sources = [_Guarded(source) for source in sources]
        if automatic:
            sources.append(
                Autopilot(
                    alone=rehearsal and not (at_keyboard and runner.rig.is_paced), at_keyboard=at_keyboard
                )
            )
        stack.enter_context(without_long_pauses())
        results = runner.run(sources)
        terminal.tell_events(runner)
        return results
