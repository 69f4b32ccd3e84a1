"""The demo: a test on the virtual rig, in a temporary folder that goes when the console does."""

import shutil
import tempfile
import time
from contextlib import closing, suppress
from pathlib import Path

from daq.errors import InputError
from daq.runfolder import layout
from daq.runfolder.events import read_events
from daq.text import read_text
from gui.live.attachment import Attachment
from strongfloor.link import Client, ProtocolState, has_runner, running_folders
from strongfloor.templates import template_text, write_template

SPEED = "80"
_TEMPLATE = "12ES-1.125-1.25-24"  # it has a connection, and so predicted lines
_PREFIX, _RUN = "strongfloor-demo-", "demo"
_ELASTIC_CYCLES = 22  # AISC 341's, through 0.01 rad: they draw one straight line
_HARMLESS = ("preflight", "arm", "start")  # any other step is the visitor's to take


class Demo:
    """Takes up the demo that a killed console left running, if there is one."""

    def __init__(self) -> None:
        left = [folder for folder in running_folders() if folder.match(f"{_PREFIX}*/{_RUN}")]
        self._home = left[0].parent if left else Path(tempfile.mkdtemp(prefix=_PREFIX)).resolve()
        self.folder, self.is_running = self._home / _RUN, bool(left)
        self.plan = self._home / "plan.toml" if left else write_template(self._home, _TEMPLATE)
        self._pressed: set[str] = set()
        self._is_hurrying = False

    def press_on(self, attachment: Attachment) -> None:
        """Follow the prompts as far as the start, and hurry through the elastic cycles."""
        status = attachment.status
        if attachment.folder != self.folder or status is None or status.load is None:
            return
        step, is_opening = status.next_step, status.state.protocol is ProtocolState.NOT_STARTED
        if step and is_opening and step in _HARMLESS and step not in self._pressed:
            self._pressed.add(step)
            attachment.send(step)
        if self._is_hurrying != (status.cycle <= _ELASTIC_CYCLES):
            self._is_hurrying = not self._is_hurrying
            attachment.send("rate", speed=attachment.plan.actuator.max_rate if self._is_hurrying else None)

    def _is_in_use(self) -> bool:
        """A runner writes its results after it has let go of the folder, and would make it anew."""
        if self.folder.is_dir() and has_runner(self.folder):  # first, or its log may not be complete
            return True
        kinds = [event.kind for event in read_events(self.folder / layout.EVENTS)[0]]
        results = self.folder / layout.RESULTS
        are_written = (results / "summary.txt").exists() and not any(map(Path.is_dir, results.glob(".*")))
        return "start" in kinds and kinds[-1] == "end" and not are_written

    def remove(self) -> None:
        with suppress(InputError), closing(Client(self.folder)) as client:
            client.command("end")
        deadline = time.monotonic() + 30
        while self._is_in_use() and time.monotonic() < deadline:
            time.sleep(0.05)
        shutil.rmtree(self.folder, ignore_errors=True)
        # A plan that the visitor has changed stays, and so does any other run made from it.
        with suppress(OSError, InputError):
            if list(self._home.iterdir()) == [self.plan] and read_text(self.plan) == template_text(_TEMPLATE):
                shutil.rmtree(self._home)
