"""Operating a run from the terminal: progress and events on standard error, commands typed in."""

import os
import sys
import threading
import time
from collections import deque
from contextlib import suppress
from datetime import timedelta
from typing import Any

from daq.errors import InputError
from daq.units import to_si
from strongfloor.runner.commands import execute
from strongfloor.runner.session import Runner
from strongfloor.runner.status import next_step

HELP = """Type a command and press Enter; Enter alone holds the actuator.
  preflight, arm, start    check the rig with a small move, allow motion, begin the protocol
  hold, resume, unload     stop, go on, go to zero load
  jog 0.1 in, rate 1 in/min, zero, acknowledge
  note TEXT, gauge NAME READING, retire NAME [REASON]
  abort, end               give up the protocol; close the run (Ctrl-C does too)"""

_QUIET = ("leg", "photo", "gauge")


def parse_command(line: str) -> tuple[str, dict[str, Any]]:
    name, _, rest = line.strip().partition(" ")
    name, rest = "hold" if name.lower() in ("", "stop") else name.lower(), rest.strip()
    first, _, others = rest.partition(" ")
    if name == "jog":
        return name, {"distance": to_si(rest, "length")}
    if name == "rate":
        return name, {"speed": to_si(rest, "speed") if rest else None}
    arguments = {
        "note": {"text": rest},
        "gauge": {"channel": first, "reading": others},
        "retire": {"channel": first, "reason": others},
    }
    return name, arguments.get(name, {})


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
        self._lines: deque[str] = deque([HELP] if listen and sys.stdin.isatty() else [], maxlen=2000)
        self._prompts, self._in_place = prompts, sys.stderr.isatty()
        self._events_seen: int | None = None
        self._progress, self._progress_at, self._shown_place = "", 0.0, ("", "", 0)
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

    def poll(self, runner: Runner) -> None:
        while self._typed:
            try:
                name, arguments = parse_command(self._typed.popleft())
                if name in ("help", "?"):
                    self._lines.append(HELP)
                    continue
                execute(runner, name, arguments)
                if name == "preflight":
                    self._lines.extend(
                        f"  {'ok  ' if c.passed else 'FAIL' if c.required else 'warn'} {c.name}: {c.text}"
                        for c in runner.checks
                    )
            except InputError as refusal:
                self._lines.append(f"refused: {refusal}")
        self.tell_events(runner)
        place = (runner.state.rig, runner.state.protocol, runner.place.legs_done)
        if place != self._shown_place and (self._prompts or place[2] != self._shown_place[2]):
            hint = next_step(runner.state)
            if self._prompts and hint:
                self._lines.append(f"{runner.state.word}: type {hint}")
            elif not self._in_place and runner.place.leg:
                self._lines.append(progress_text(runner))
            self._shown_place = place
        if self._in_place and (now := time.monotonic()) - self._progress_at > 0.25:
            self._progress, self._progress_at = progress_text(runner), now

    def tell_events(self, runner: Runner) -> None:
        events = runner.journal.events
        for event in events[-1:] if self._events_seen is None else events[self._events_seen :]:
            if event.kind not in _QUIET:
                mark = "\aALARM" if event.kind == "alarm" and self._in_place else event.kind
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
