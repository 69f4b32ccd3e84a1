"""The state machine of the tests at full length: sequences of words, faults, kills and resumes."""

import os
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis.stateful import run_state_machine_as_test

from benchmarks.figures import Figure, at_least, at_most
from tests.support.mishaps import Mishaps

SEQUENCES, IN_A_BATCH, STEPS = 10_000, 100, 12


def run_batch(folder: Path, size: int, number: int) -> tuple[int, int, bool]:
    """Give the sequences and the samples that were run, and whether a sequence broke a rule."""
    samples: list[int] = []

    @seed(number)
    class Counted(Mishaps):
        scratch = folder

        def teardown(self) -> None:
            super().teardown()
            samples.extend([self.day.delivered] if self.day else [])

    unshrunk = settings(
        max_examples=size,
        stateful_step_count=STEPS,
        deadline=None,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    try:
        run_state_machine_as_test(Counted, settings=unshrunk)
    except Exception as error:
        print(f"batch {number}: {error!r}", *getattr(error, "__notes__", ()), sep="\n", flush=True)
        return len(samples), sum(samples), True
    return len(samples), sum(samples), False


def measure(folder: Path, quick: bool) -> Iterator[Figure]:
    size, batches = (5, 1) if quick else (IN_A_BATCH, SEQUENCES // IN_A_BATCH)
    with ProcessPoolExecutor(os.cpu_count(), get_context("spawn")) as pool:
        counts, samples, failures = zip(
            *pool.map(partial(run_batch, folder, size), range(batches)), strict=True
        )
    yield at_least("sequences", sum(counts), SEQUENCES)
    yield Figure("samples checked against the rig's true state", sum(samples))
    yield at_most("sequences that broke a rule", sum(failures), 0)
