"""python -m benchmarks [NAME...] [--quick]"""

import argparse
import compileall
import sys
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from multiprocessing import get_context

from benchmarks.figures import run_benchmark

BENCHMARKS = {
    "recording": "recording.measure",
    "live": "live.measure",
    "cycles": "cycles.measure",
    "csv": "files.measure_csv",
    "run-folder": "files.measure_run_folder",
    "startup": "startup.measure",
    "console": "console.measure",
    "uncertainty": "uncertainty.measure",
    "day": "endurance.measure_day",
    "mishaps": "mishaps.measure",
    "kills": "endurance.measure_kills",
}


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks", description="Exits 1 if a target is missed."
    )
    parser.add_argument(
        "names", nargs="*", metavar="NAME", help=f"any of {', '.join(BENCHMARKS)}; all by default"
    )
    parser.add_argument("--quick", action="store_true", help="small sizes, to see that they run")
    options, missed = parser.parse_args(), False
    if unknown := set(options.names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {', '.join(sorted(unknown))}")
    for package in ("daq", "calibration", "protocols", "reduction", "strongfloor"):
        compileall.compile_dir(import_module(package).__path__[0], quiet=1)  # as installing a wheel does
    for name in options.names or BENCHMARKS:
        print(name, flush=True)
        # Each in a new process, so that none finds the memory that another left.
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            missed |= pool.submit(run_benchmark, BENCHMARKS[name], options.quick).result()
    return int(missed and not options.quick)


if __name__ == "__main__":
    sys.exit(main())
