"""The feed must give what `reduce` finds in the folder afterwards, however late or slow its viewer is."""

import time
from contextlib import closing

import numpy as np
import pytest

from strongfloor.link.client import RunnerGone
from strongfloor.link.feed import Feed
from strongfloor.link.server import Link
from strongfloor.plan import load_plan
from strongfloor.runner import commands, recent
from strongfloor.runner.opening import resumed_run
from strongfloor.workflows.sources import open_source
from tests.support.plans import arm, small_run, step


@pytest.fixture(autouse=True)
def short_memory(monkeypatch):
    monkeypatch.setattr(recent, "_MOST_BLOCKS", 15)


class Viewer:
    def __init__(self, folder):
        self.feed, self.epoch, self.blocks = Feed(folder), 0, []

    def take(self, blocks):
        for block in blocks:
            if self.feed.epoch != self.epoch:
                self.epoch, self.blocks = self.feed.epoch, []
            self.blocks.append(block)

    def catch_up(self, runner):
        deadline = time.monotonic() + 60
        while not self.blocks or round(self.blocks[-1][0, -1] * 10) + 1 < runner.journal.stored_until:
            assert time.monotonic() < deadline
            self.take(self.feed.poll())

    def assert_agrees_with_the_folder(self):
        source, _ = open_source([self.feed.folder])
        expected = np.concatenate(list(source.blocks(1000)), axis=1)
        np.testing.assert_array_equal(np.concatenate(self.blocks, axis=1), expected)
        assert self.feed.results().energy == pytest.approx(source.reduce().energy)


@pytest.mark.parametrize("blocks_between_polls", [3, 70])
def test_a_viewer_gets_every_sample_once_through_a_start_a_gap_and_a_retirement(
    tmp_path, blocks_between_polls
):
    fault = {"kind": "overflow", "at": "55 s"}
    runner = small_run(tmp_path, simulation={"faults": [fault]})
    with closing(Link(runner)), closing((viewer := Viewer(tmp_path / "run")).feed):
        arm(runner)
        viewer.catch_up(runner)
        assert not viewer.feed.has_started
        commands.start(runner)
        for round_ in range(210 // blocks_between_polls):
            step(runner, blocks_between_polls)
            viewer.catch_up(runner)
            if round_ == 1:
                commands.retire(runner, "BSG01")
        runner.close()
    assert runner.journal.last("gap").time > runner.journal.last("start").time
    viewer.assert_agrees_with_the_folder()


def test_a_late_viewer_of_a_resumed_run_gets_both_parts_and_the_rest_after_the_end(tmp_path):
    first = small_run(tmp_path)
    arm(first)
    commands.start(first)
    step(first, 60)
    first.close()
    runner = resumed_run(load_plan(tmp_path / "plan.toml"), tmp_path / "run", simulate=True, speed=None)
    with closing(Link(runner)):
        step(runner, 5)
        viewer = Viewer(tmp_path / "run")
        viewer.catch_up(runner)
        step(runner, 40)
        runner.close()
    with closing(viewer.feed):
        with pytest.raises(RunnerGone):
            viewer.take(viewer.feed.poll())
        viewer.take(viewer.feed.finish())
    assert viewer.feed.events == runner.journal.events
    viewer.assert_agrees_with_the_folder()
