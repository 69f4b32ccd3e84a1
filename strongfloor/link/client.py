"""The console's end of the link: starting a runner, finding one, and talking to it."""

import json
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import zmq
from numpy.typing import NDArray

from daq.errors import InputError
from daq.files import safe_file_name
from daq.runfolder import layout
from daq.runfolder.events import Event
from daq.runfolder.writer import lock_run_folder
from strongfloor.link.server import address_file, address_folder
from strongfloor.runner.status import STATUS, Status


class RunnerGone(InputError):
    """No runner answers for this folder."""


@dataclass(frozen=True)
class Update:
    status: Status
    events: list[Event]
    samples: NDArray[np.int64]  # their numbers
    values: NDArray[np.float32]  # raw, shaped (columns, n)
    oldest: int | None  # earlier samples than this must come from the run folder


class Client:
    """One connection, for one thread. Each call waits for its answer, at most `timeout` seconds."""

    def __init__(self, folder: Path, timeout: float = 2.5) -> None:
        self.folder, self._address_file = folder, address_file(folder)
        try:
            address = json.loads(self._address_file.read_text(encoding="utf-8"))
        except (OSError, ValueError):
            raise RunnerGone(f"{folder}: no runner of yours is recording there") from None
        self._token, self._timeout = address["token"], timeout
        self._socket: zmq.Socket[bytes] = zmq.Context.instance().socket(zmq.REQ)
        for option, value in ((zmq.REQ_RELAXED, 1), (zmq.REQ_CORRELATE, 1), (zmq.LINGER, 0)):
            self._socket.setsockopt(option, value)
        self._socket.connect(f"tcp://127.0.0.1:{int(address['port'])}")

    def _ask(self, **request: Any) -> tuple[dict[str, Any], list[bytes]]:
        self._socket.send(json.dumps({"token": self._token, **request}).encode("ascii"))
        deadline = time.monotonic() + self._timeout
        while not self._socket.poll(100):
            has_left = not self._address_file.exists() and not self._socket.poll(300)  # its last answer
            if has_left or time.monotonic() > deadline:
                raise RunnerGone(f"{self.folder}: the runner does not answer")
        head, *arrays = self._socket.recv_multipart()
        reply = json.loads(head)
        if "error" in reply:
            raise InputError(reply["error"])
        return reply, arrays

    def status(self, attending: bool = False) -> Status:
        """`attending` says that a person is watching. Once that stops being said, the runner holds."""
        return STATUS.validate_python(self._ask(attending=attending)[0]["status"])

    def command(self, name: str, /, **arguments: Any) -> Status:
        """Send one of `strongfloor.runner.commands`; a refusal raises InputError."""
        return STATUS.validate_python(self._ask(command=name, arguments=arguments)[0]["status"])

    def update(self, since: int, events_seen: int) -> Update:
        """Fetch new events, and those samples from the number `since` that the runner still holds."""
        reply, (numbers, values) = self._ask(since=since, events=events_seen)
        samples = np.frombuffer(numbers, "<i8")
        return Update(
            STATUS.validate_python(reply["status"]),
            [Event(**event) for event in reply["events"]],
            samples,
            np.frombuffer(values, "<f4").reshape(-1 if len(samples) else 0, len(samples)),
            reply["oldest"],
        )

    def close(self) -> None:
        self._socket.close()


def is_running(folder: Path, timeout: float = 0.5) -> bool:
    try:
        client = Client(folder, timeout)
    except RunnerGone:
        return False
    try:
        client.status()
    except InputError:
        return False
    finally:
        client.close()
    return True


def has_runner(folder: Path) -> bool:
    """Tell a runner that is slow to answer, and so still holds its folder, from one that has left."""
    try:
        lock_run_folder(folder).release()
    except InputError:
        return True
    except OSError:
        pass
    return False


def running_folders() -> list[Path]:
    """List the run folders that this user's runners are recording now."""
    folders = []
    for file in sorted(address_folder().glob("*.json")):
        with suppress(OSError, ValueError, KeyError):  # a runner may be leaving just now
            folders.append(Path(json.loads(file.read_bytes())["folder"]))
    return [folder for folder in folders if (folder / layout.MANIFEST).is_file() and has_runner(folder)]


def launch(
    plan: Path,
    folder: Path,
    simulate: bool = False,
    speed: str = "1",
    resume: bool = False,
    timeout: float = 120,
) -> "subprocess.Popen[bytes]":
    """Start a runner that waits for a console and outlives its parent. Return once it answers."""
    # -P, or a "calibration" or "gui" folder of the user's own would be imported in place of ours.
    arguments = [sys.executable, "-P", "-m", "strongfloor", "run", str(plan.absolute())]
    arguments += ["--out", str(folder.absolute()), "--console"]
    arguments += ["--simulate", "--speed", speed] * simulate + ["--resume"] * resume
    apart: dict[str, Any] = {"start_new_session": True}
    if sys.platform == "win32":
        apart = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}
    if is_running(folder):
        raise InputError(f"{folder} is being recorded by another runner")
    with tempfile.TemporaryFile() as errors:
        process = subprocess.Popen(
            arguments, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=errors, **apart
        )
        deadline = time.monotonic() + timeout
        while not is_running(folder):
            if process.poll() is not None or time.monotonic() > deadline:
                process.kill()
                process.wait()
                errors.seek(0)
                said = errors.read().decode("utf-8", "replace").rpartition("error: ")[2].strip()
                raise InputError(said or "the runner did not start")
            time.sleep(0.05)
    return process


def attach_photo(folder: Path, photo: Path) -> str:
    """Copy a photo into a run folder, and give the name that the `note` command takes."""
    if not photo.is_file():
        raise InputError(f"{photo}: there is no such photo")
    (folder / layout.PHOTOS).mkdir(exist_ok=True)
    number = len(list((folder / layout.PHOTOS).iterdir())) + 1
    name = f"{layout.PHOTOS}/{number:04}-{safe_file_name(photo.stem)}{photo.suffix.lower()}"
    shutil.copyfile(photo, folder / name)
    return name
