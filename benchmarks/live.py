"""128 channels at 2 kS/s in real time, with the console attached: load on the runner, and time to hold."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path

import numpy as np

from benchmarks.figures import Figure, at_most
from benchmarks.rigs import write_plan
from daq.drivers.base import Reading
from daq.drivers.virtual.rig import VirtualRig
from daq.runfolder.reader import RunFolder
from protocols.control.state import ProtocolState
from strongfloor.link.server import Link
from strongfloor.plan import load_plan
from strongfloor.runner import commands
from strongfloor.runner.autopilot import Autopilot
from strongfloor.runner.opening import new_run
from strongfloor.runner.session import Runner
from strongfloor.workflows.running import without_long_pauses

RATE, BLOCK = 2000, 0.02


class Saboteur:
    """Breaks a limit with one sample at a random place in a block, and times the hold that follows."""

    def __init__(self, rig: VirtualRig) -> None:
        self.delays: list[float] = []
        self.wanted, self._broken_at = False, 0.0
        self._rig, self._read, self._ramp = rig, rig.read, rig.outputs.ramp
        self._random, self._last_commands = np.random.default_rng(0), [0.0]
        rig.read, rig.outputs.ramp = self.read, self.ramp  # type: ignore[method-assign]

    def read(self) -> Reading:
        reading = self._read()
        if self.wanted:
            count = reading.values.shape[1]
            place = int(self._random.integers(count))
            reading.values[-1, place] = 5.0
            self.wanted, self._broken_at = False, self._rig.pacer.due - (count - 1 - place) / RATE
        return reading

    def ramp(self, commands: Sequence[float], seconds: float) -> None:
        if self._broken_at and list(commands) == self._last_commands:
            self.delays.append(time.monotonic() - self._broken_at)
            self._broken_at = 0.0
        self._last_commands = list(commands)
        self._ramp(commands, seconds)


def _step(runner: Runner, link: Link, blocks: int) -> None:
    for _ in range(blocks):
        runner.step()
        link.poll(runner)


def measure(folder: Path, quick: bool) -> Iterator[Figure]:
    names = [f"EXTRA{number}" for number in range(54, 128)]
    limits = {"signals": [{"signal": name, "above": "3000 ue", "below": "-3000 ue"} for name in names]}
    acquisition = {"rate": f"{RATE} Hz", "block": f"{BLOCK} s"}
    plan = write_plan(folder, 128, acquisition=acquisition, limits=limits, reduction={"zero": "first 1 s"})
    runner, pilot = new_run(load_plan(plan), folder / "run", simulate=True), Autopilot(alone=False)
    rig = runner.rig.inputs
    assert isinstance(rig, VirtualRig)
    saboteur = Saboteur(rig)
    console = [sys.executable, "-m", "gui", str(folder / "run")]
    with (
        closing(runner),
        closing(Link(runner)) as link,
        without_long_pauses(),
        subprocess.Popen(
            console, env=os.environ | {"QT_QPA_PLATFORM": "offscreen"}, stderr=subprocess.DEVNULL
        ) as window,
    ):
        try:
            while not (
                link.has_console and runner.state.protocol is ProtocolState.RUNNING and runner.rig.time > 12
            ):
                assert window.poll() is None and runner.rig.time < 120, "the console did not attach"
                _step(runner, link, 1)
                pilot.poll(runner)
            began, used, first = time.monotonic(), time.process_time(), runner.rig.time
            _step(runner, link, round((3 if quick else 60) / BLOCK))
            elapsed = time.monotonic() - began
            yield at_most(
                "runner, % of a core, virtual rig included", 100 * (time.process_time() - used) / elapsed, 25
            )
            yield at_most("wall time over recorded time", elapsed / (runner.rig.time - first), 1.01)
            for _ in range(20 if quick else 500):
                saboteur.wanted = True
                _step(runner, link, 3)
                commands.acknowledge(runner)
                commands.resume(runner)
                _step(runner, link, 5)
            assert link.has_console
        finally:
            window.kill()
    yield at_most("rows lost", rig.samples - RunFolder(folder / "run").rows, 0)
    yield Figure("block period, ms", 1000 * BLOCK)
    yield Figure("sample to held command, median, ms", 1000 * float(np.median(saboteur.delays)))
    yield at_most("sample to held command, 99%, ms", 1000 * float(np.percentile(saboteur.delays, 99)), 50)
