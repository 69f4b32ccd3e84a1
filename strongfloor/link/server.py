"""The runner's end of the link to consoles: JSON and plain arrays over a local socket, behind a token."""

import hashlib
import json
import os
import secrets
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import asdict
from pathlib import Path
from typing import Any

import platformdirs
import zmq

from daq.errors import InputError
from protocols.safety.violation import Violation
from strongfloor.runner.commands import execute
from strongfloor.runner.guidance import status_of
from strongfloor.runner.session import Runner
from strongfloor.runner.status import STATUS

SILENCE_SECONDS = 3.0  # a console that has not called for this long is lost
_STATUS_SECONDS = 0.04
_LONGEST_REQUEST = 1 << 20


def address_folder() -> Path:
    """Give the user's private folder of addresses; a run folder may be on a drive that others can read."""
    return Path(os.environ.get("STRONGFLOOR_STATE") or platformdirs.user_state_dir("strongfloor")) / "runners"


def address_file(folder: Path) -> Path:
    name = hashlib.sha256(os.fsencode(os.path.normcase(folder.resolve()))).hexdigest()[:24]
    return address_folder() / f"{name}.json"


class Link:
    """The source of the consoles' commands. Its own thread answers them, so none can stall the runner."""

    def __init__(self, runner: Runner, now: Callable[[], float] = time.monotonic) -> None:
        self._journal, self._now, self._token = runner.journal, now, secrets.token_urlsafe(32)
        self._status, self._status_at = status_of(runner), now()
        self._heard_at: float | None = None
        self._commands: deque[tuple[str, dict[str, Any], Future[None]]] = deque()
        self._closing = threading.Event()
        self._context: zmq.Context[zmq.Socket[bytes]] = zmq.Context()
        self._socket = self._context.socket(zmq.REP)
        self._socket.setsockopt(zmq.MAXMSGSIZE, _LONGEST_REQUEST)
        port = self._socket.bind_to_random_port("tcp://127.0.0.1")
        self._file = address_file(runner.journal.recorder.folder)
        self._publish(
            {"folder": str(runner.journal.recorder.folder.resolve()), "port": port, "token": self._token}
        )
        self._thread = threading.Thread(target=self._serve, name="link", daemon=True)
        self._thread.start()

    def _publish(self, address: dict[str, Any]) -> None:
        self._file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        partial = self._file.with_suffix(".partial")
        partial.unlink(missing_ok=True)
        with os.fdopen(
            os.open(partial, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w", encoding="utf-8"
        ) as file:
            json.dump(address, file)
        partial.replace(self._file)

    @property
    def has_console(self) -> bool:
        return self._heard_at is not None

    def poll(self, runner: Runner) -> None:
        now = self._now()
        while self._commands:
            name, arguments, done = self._commands.popleft()
            if not done.set_running_or_notify_cancel():
                continue
            try:
                execute(runner, name, arguments)
                self._status = status_of(runner)
                done.set_result(None)
            except InputError as refusal:
                done.set_exception(refusal)
        if self._heard_at is not None and now - self._heard_at > SILENCE_SECONDS:
            self._heard_at = None
            if runner.is_driving:
                runner.raise_alarm(Violation("console", "hold", "the console was lost"))
        if now - self._status_at >= (_STATUS_SECONDS if self.has_console else 0.5):
            self._status, self._status_at = status_of(runner), now

    def _serve(self) -> None:
        while not self._closing.is_set():
            if self._socket.poll(50):
                request = self._socket.recv_multipart()[0]
                try:
                    reply, arrays = self._answer(json.loads(request))
                except (
                    ValueError,
                    KeyError,
                    TypeError,
                    AttributeError,
                    RecursionError,
                    OverflowError,
                ) as error:
                    reply, arrays = (
                        {"error": str(error) if isinstance(error, InputError) else "not understood"},
                        [],
                    )
                self._socket.send_multipart([json.dumps(reply).encode("ascii"), *arrays])

    def _answer(self, request: dict[str, Any]) -> tuple[dict[str, Any], list[bytes]]:
        if not secrets.compare_digest(str(request.get("token")).encode(), self._token.encode()):
            raise InputError("refused: the token is missing or wrong")
        if request.get("attending"):
            self._heard_at = self._now()
        if "command" in request:
            self._carry_out(str(request["command"]), dict(request.get("arguments", {})))
        reply: dict[str, Any] = {"status": STATUS.dump_python(self._status, mode="json")}
        if "since" not in request:
            return reply, []
        numbers, values = self._journal.recent.since(int(request["since"]))
        # Taken after the samples, so that a console never has samples without the zero that they need.
        reply["events"] = [asdict(event) for event in self._journal.events[int(request["events"]) :]]
        reply["oldest"] = self._journal.recent.oldest
        return reply, [numbers.astype("<i8").tobytes(), values.astype("<f4").tobytes()]

    def _carry_out(self, name: str, arguments: dict[str, Any]) -> None:
        done: Future[None] = Future()
        self._commands.append((name, arguments, done))
        try:
            done.result(timeout=SILENCE_SECONDS / 2)
        except TimeoutError:
            # A late start or jog would surprise the operator; a late hold is still wanted.
            if name not in ("hold", "abort", "end") and done.cancel():
                raise InputError(f"the runner was busy, so {name} was not carried out") from None

    def close(self) -> None:
        self._file.unlink(missing_ok=True)
        self._closing.set()
        self._thread.join()
        self._socket.close(linger=200)
        self._context.term()
