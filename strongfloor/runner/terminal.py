"""Operating a run from the terminal: progress and events on standard error, commands typed in."""

import os
import re
import sys
import threading
import time
from collections import deque
from contextlib import suppress
from datetime import timedelta

from daq.errors import InputError
from daq.runfolder.events import Kind
from protocols.control.state import ProtocolState
from strongfloor.runner.commands import execute, hold
from strongfloor.runner.guidance import next_step
from strongfloor.runner.session import Runner
from strongfloor.runner.words import HELP, parse_command

_QUIET = (Kind.LEG, Kind.PHOTO, Kind.GAUGE, Kind.QUESTION)  # the prompt asks the questions
# Said twice, these change nothing. Any other line that fails may be a half-typed one, ended in a hurry.
_HARMLESS = ("preflight", "arm", "start", "resume", "acknowledge", "confirm", "match", "unload")


def progress_text(runner: Runner) -> str:
    plan, now = runner.plan, runner.feedback
    parts = [runner.state.word]
    if leg := runner.place.leg:
        cue = "go to" if runner.state.follows else "target"
        parts += [
            f"cycle {leg.cycle}/{runner.place.legs[-1].cycle}",
            f"{cue} {plan.target_text(leg.target, leg.to_load)}",
        ]
    if runner.is_zeroed:
        parts.append(f"at {plan.target_text(now.displacement, False)}, {plan.target_text(now.load, True)}")
    if (left := runner.controller.seconds_left) is not None:
        parts.append(f"{timedelta(seconds=round(left))} left")
    return " | ".join(parts)


class Terminal:
    """Its own threads read and write, so a blocked terminal stalls nothing."""

    def __init__(self, listen: bool, prompts: bool) -> None:
        self._typed: deque[str] = deque()
        self._is_typed = listen and sys.stdin.isatty()  # by a person, who can be asked
        self._lines: deque[str] = deque([HELP] if self._is_typed else [], maxlen=2000)
        self._prompts, self._in_place = prompts, sys.stderr.isatty()
        self._events_seen: int | None = None
        self._progress, self._progress_at, self._shown_legs, self._checks_shown = "", 0.0, 0, 0
        self._shown_step: tuple[str, str] | None = None
        self._closing = threading.Event()
        self._writer = threading.Thread(target=self._write, name="terminal", daemon=True)
        self._writer.start()
        if listen:
            threading.Thread(target=self._listen, name="keyboard", daemon=True).start()

    def _listen(self) -> None:
        pending = b""
        with suppress(OSError, ValueError):
            # Not sys.stdin itself: a thread left waiting on its lock would abort Python at exit.
            while typed := os.read(sys.stdin.fileno(), 4096):
                *lines, pending = (pending + typed).split(b"\n")
                self._typed.extend(line.decode(os.device_encoding(0) or "utf-8", "replace") for line in lines)

    def _obey(self, runner: Runner, line: str) -> None:
        name = ""
        try:
            name, arguments = parse_command(line, list(runner.plan.channels))
            if name == "help":
                self._lines.append(HELP)
                return
            execute(runner, name, arguments | ({"asks": True} if name == "end" and self._is_typed else {}))
        except InputError as refusal:
            self._lines.append(f"refused: {refusal}")
            if name not in _HARMLESS and not runner.state.follows:
                hold(runner, "held by a line that was not understood")
            self._shown_step = None
        if name == "preflight":
            self._checks_shown = 0

    def _tell_checks(self, runner: Runner) -> None:
        checks = runner.motion.checks
        for check in checks[self._checks_shown :]:
            mark = "ok  " if check.passed else "FAIL" if check.required else "warn"
            if self._prompts or not check.passed:
                self._lines.append(f"  {mark} {check.name}: {check.text}")
        self._checks_shown = len(checks)

    def _tell_next_step(self, runner: Runner) -> None:
        """An automatic run is prompted only once something has stopped it. Changing numbers are no news."""
        is_stopped = runner.hold_requests or runner.alarms.unseen or runner.state.question
        self._prompts = self._prompts or bool(is_stopped)
        if not self._prompts or runner.state.protocol is ProtocolState.RUNNING:
            self._shown_step = None
            return
        step = next_step(runner)
        gist = (runner.state.word, re.sub(r"[-+]?[\d.,]+(e[-+]\d+)?", "", step.text))
        if gist != self._shown_step and step.text:
            self._lines.append(f"{runner.state.word}: {step.text}")
        self._shown_step = gist

    def poll(self, runner: Runner) -> None:
        while self._typed:
            self._obey(runner, self._typed.popleft())
        self._tell_checks(runner)
        self.tell_events(runner)
        if runner.outcome is None:
            self._tell_next_step(runner)
        if runner.place.legs_done != self._shown_legs:
            self._shown_legs = runner.place.legs_done
            if not self._in_place and runner.place.leg:
                self._lines.append(progress_text(runner))
        if self._in_place and (now := time.monotonic()) - self._progress_at > 0.25:
            self._progress, self._progress_at = progress_text(runner), now

    def tell_events(self, runner: Runner) -> None:
        events = runner.journal.events
        for event in events[-1:] if self._events_seen is None else events[self._events_seen :]:
            is_echo = event.kind in (Kind.HOLD, Kind.TRIP) and any(
                alarm.text in event.text for alarm in runner.alarms.listed
            )
            if is_echo and event.kind == Kind.TRIP:
                self._lines.append(f"{timedelta(seconds=round(event.time))} trip: the heartbeat is off")
            elif event.kind not in _QUIET and not is_echo:
                mark = "\aALARM" if event.kind == Kind.ALARM and self._in_place else event.kind
                self._lines.append(f"{timedelta(seconds=round(event.time))} {mark}: {event.text}")
        self._events_seen = len(events)

    def _write(self) -> None:
        shown, closing = "", False
        while not closing:
            closing = self._closing.wait(0.1)
            lines = [self._lines.popleft() for _ in range(len(self._lines))]
            progress = "" if closing else self._progress
            if lines or progress != shown:
                with suppress(OSError, ValueError):  # the terminal may be gone; the test goes on
                    wipe = f"\r{' ' * len(shown)}\r" if shown else ""
                    sys.stderr.write(wipe + "".join(f"{line}\n" for line in lines) + progress)
                    sys.stderr.flush()
                shown = progress

    def close(self) -> None:
        self._closing.set()
        self._writer.join(timeout=2)
