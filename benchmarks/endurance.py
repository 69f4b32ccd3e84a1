"""A day of simulated testing, and runners killed at random moments."""

import random
import shutil
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, suppress
from functools import partial
from pathlib import Path

import numpy as np
import psutil

from benchmarks.figures import STRONGFLOOR, Figure, at_most, median_seconds
from benchmarks.rigs import write_plan
from daq.errors import InputError
from daq.runfolder.reader import RunFolder
from protocols.control.state import ProtocolState
from strongfloor.link.client import Client, is_running
from strongfloor.plan import load_plan
from strongfloor.runner.autopilot import Autopilot
from strongfloor.runner.opening import new_run
from strongfloor.runner.session import Runner


def _drive(runner: Runner, pilot: Autopilot, seconds: float) -> None:
    for _ in range(round(seconds / runner.block_seconds)):
        runner.step()
        pilot.poll(runner)


def measure_day(folder: Path, quick: bool) -> Iterator[Figure]:
    protocol = {"name": "peaks", "rate": "2 in/min", "peaks": [0.01, -0.01] * 400}
    plan, hour, memory = load_plan(write_plan(folder, protocol=protocol)), 20 if quick else 3600, []
    with ExitStack() as runners:

        def driver(name: str) -> tuple[Runner, Callable[[float], None]]:
            runner = runners.enter_context(closing(new_run(plan, folder / name, simulate=True, speed=None)))
            return runner, partial(_drive, runner, Autopilot(alone=True))

        old, drive_old = driver("old")
        for _ in range(24):
            drive_old(hour)
            memory.append(psutil.Process().memory_info().rss / 1e6)
        _, drive_new = driver("new")
        drive_new(60)
        late, early = median_seconds([partial(drive, hour / 30) for drive in (drive_old, drive_new)], 31)
        assert old.state.protocol is ProtocolState.RUNNING, old.outcome
    yield at_most("rows lost", old.rig.next_sample - RunFolder(folder / "old").rows, 0)
    for hours in (1, 8, 12, 16, 20, 24):
        yield Figure(f"memory after hour {hours}, MB", memory[hours - 1])
    yield at_most("memory, hour 24 over hour 12", memory[-1] / memory[11], 1.05)
    yield at_most("cost of a block after 24 hours, over that of a new run", late / early, 1.15)


def _kill_once(plan: Path, folder: Path, chance: random.Random) -> tuple[int, float]:
    """Give the rows that the runner last said were synced, and the time that its clock had reached."""
    command = [*STRONGFLOOR, "run", str(plan), "--out", str(folder), "--simulate"]
    quiet = subprocess.DEVNULL
    synced, reached = 0, 0.0
    with subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet) as runner:
        try:
            while not any(folder.parent.iterdir()) and runner.poll() is None:
                time.sleep(0.0005)
            if chance.random() < 0.2:  # while the folder is being made
                time.sleep(chance.uniform(0, 0.02))
                return synced, reached
            while not is_running(folder):
                assert runner.poll() is None
            with closing(Client(folder, timeout=30)) as client:
                deadline = time.monotonic() + chance.uniform(0, 3)
                while time.monotonic() < deadline:
                    status = client.status(attending=True)
                    synced, reached = status.rows_stored, status.time
                    time.sleep(0.005)
            return synced, reached
        finally:
            runner.kill()


def measure_kills(folder: Path, quick: bool) -> Iterator[Figure]:
    """The rig is seeded, so an undisturbed rehearsal tells what every stored sample must be."""
    plan = write_plan(
        folder, acquisition={"rate": "200 Hz", "block": "0.05 s"}, reduction={"zero": "first 0.5 s"}
    )
    with closing(new_run(load_plan(plan), folder / "whole", simulate=True, speed=None)) as runner:
        pilot = Autopilot(alone=True)
        while runner.rig.time < 60:
            runner.step()
            pilot.poll(runner)
    columns = range(len(runner.rig.columns) + 1)
    whole = next(RunFolder(folder / "whole").blocks(columns))
    chance, kills, sound, worst = random.Random(0), 3 if quick else 200, 0, 0.0
    for _ in range(kills):
        (scratch := folder / "killed").mkdir()
        synced, reached = _kill_once(plan, scratch / "run", chance)
        with suppress(InputError):
            run = RunFolder(scratch / "run") if (scratch / "run").exists() else None
            stored = next(run.blocks(columns), whole[:, :0]) if run else whole[:, :0]
            sound += stored.shape[1] >= synced and np.array_equal(stored, whole[:, : stored.shape[1]])
            worst = max(worst, reached - stored.shape[1] / 200)
        shutil.rmtree(scratch)
    yield Figure("kills", kills)
    yield at_most("folders that did not open, or lacked or changed a synced sample", kills - sound, 0)
    yield at_most("most recording lost, s", worst, 1)
