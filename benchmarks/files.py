"""`reduce` as a whole process: a wide CSV beside pandas reading it, and a run folder of several GB."""

import json
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from benchmarks.figures import STRONGFLOOR, Figure, at_most, median_seconds, process
from benchmarks.rigs import write_plan
from daq.arrays import Array
from daq.drivers.virtual.rig import VirtualRig
from strongfloor.plan import load_plan
from strongfloor.rig.rig import Block
from strongfloor.runner.opening import new_run
from strongfloor.runner.session import Runner

_CYCLES = 20


def _growing_cycles(runner: Runner, rows: int, block: int = 1000) -> Iterator[Array]:
    """Drive the virtual rig through growing cycles, bypassing the controller for speed."""
    rig = runner.rig.inputs
    assert isinstance(rig, VirtualRig)
    for start in range(0, rows, block):
        share = (start + block) / rows
        rig.outputs.ramp([(0.02 + 0.2 * share) * np.sin(2 * np.pi * _CYCLES * share)], block / rig.rate)
        yield rig.advance(block)


def _runner(folder: Path, channels: int) -> Runner:
    tables = {"acquisition": {"rate": "2000 Hz"}, "actuator": {"max_rate": "100 m/s", "lag": "1 ms"}}
    plan = load_plan(write_plan(folder, channels, reduction={"zero": "first row"}, **tables))
    shutil.rmtree(folder / "run", ignore_errors=True)
    return new_run(plan, folder / "run", simulate=True, speed=None)


def _complete_cycles(output: bytes) -> int:
    return sum(cycle["complete"] for cycle in json.loads(output)["cycles"])


def measure_csv(folder: Path, quick: bool) -> Iterator[Figure]:
    for rows in (8_000, 80_000) if quick else (80_000, 800_000):
        with closing(_runner(folder, 55)) as runner:
            raw = np.concatenate(list(_growing_cycles(runner, rows, 50)), axis=1)
        table = pd.DataFrame(raw.T, columns=[column.title for column in runner.rig.columns])
        table.insert(0, "Time (s)", np.arange(rows) / 5)
        table.to_csv(path := folder / "record.csv", index=False, float_format="%.6f")
        ways = {
            "--x and --y": process(*STRONGFLOOR, "reduce", path, "--x", "SP01", "--y", "FORCE", "--json"),
            "a plan of all channels": process(
                *STRONGFLOOR, "reduce", path, "--plan", folder / "plan.toml", "--json"
            ),
        }
        pandas = process(sys.executable, "-c", "import sys, pandas; pandas.read_csv(sys.argv[1])", path)
        assert all(_complete_cycles(way()) == _CYCLES for way in ways.values())
        pandas_seconds, *ours = median_seconds([pandas, *ways.values()], 1 if quick else 7)
        yield Figure(f"{rows} rows: pandas, s", pandas_seconds)
        for name, seconds in zip(ways, ours, strict=True):
            ratio = (f"{rows} rows: reduce with {name}, over pandas", seconds / pandas_seconds)
            yield at_most(*ratio, 1.5) if rows == 800_000 else Figure(*ratio)


def _reduce_watched(folder: Path) -> tuple[float, float]:
    """Give the seconds that `reduce` takes, and the most memory that it holds."""
    began, most = time.perf_counter(), 0
    with (folder.parent / "out.json").open("w+b") as output:
        with subprocess.Popen([*STRONGFLOOR, "reduce", str(folder), "--json"], stdout=output) as child:
            watched = psutil.Process(child.pid)
            while child.poll() is None:
                with suppress(psutil.Error):
                    most = max(most, watched.memory_info().rss)
                time.sleep(0.01)
        seconds = time.perf_counter() - began
        output.seek(0)
        assert _complete_cycles(output.read()) == _CYCLES
    return seconds, most


def measure_run_folder(folder: Path, quick: bool) -> Iterator[Figure]:
    seconds_a_gigabyte = []
    for rows in (100_000, 400_000) if quick else (2_000_000, 8_000_000):
        with closing(_runner(folder, 128)) as runner:
            for number, raw in enumerate(_growing_cycles(runner, rows)):
                runner.journal.record(Block(1000 * number, np.empty(0), raw.astype(np.float32)))
                runner.journal.recorder.wait_for_room()
        size = sum(path.stat().st_size for path in (folder / "run").rglob("*.tdms")) / 1e9
        seconds, memory = _reduce_watched(folder / "run")
        seconds_a_gigabyte.append(seconds / size)
        yield Figure(f"{size:.1f} GB: s", seconds)
        yield at_most(f"{size:.1f} GB: memory, GB", memory / 1e9, 1)
    yield at_most(
        "time for each GB, larger over smaller", seconds_a_gigabyte[1] / seconds_a_gigabyte[0], 1.15
    )
