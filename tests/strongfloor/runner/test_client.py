from contextlib import closing

import pytest

from daq.errors import InputError
from strongfloor.link.client import Client, RunnerGone, attach_photo, has_runner, launch, running_folders
from strongfloor.link.server import Link, address_file
from tests.support.plans import small_run, step, write_small_plan


@pytest.fixture(autouse=True)
def own_state(tmp_path, monkeypatch):
    monkeypatch.setenv("STRONGFLOOR_STATE", str(tmp_path / "state"))


def test_an_update_gives_the_samples_asked_for_and_then_none(tmp_path):
    runner = small_run(tmp_path)
    with closing(runner), closing(Link(runner)), closing(Client(tmp_path / "run", timeout=30)) as client:
        step(runner, 4)
        update = client.update(since=5, events_seen=0)
        assert (update.samples.tolist(), update.values.shape, update.oldest) == ([5, 6, 7], (7, 3), 0)
        assert [event.kind for event in update.events] == ["begin"]
        assert client.update(since=8, events_seen=1).values.size == 0


def test_only_folders_with_a_living_runner_are_listed(tmp_path):
    runner, folder = small_run(tmp_path), tmp_path / "run"
    with closing(Link(runner)):
        address_file(folder).with_name("torn.json").write_text("{", encoding="utf-8")
        assert running_folders() == [folder.resolve()]
        runner.close()  # the address stays behind, as it does when a runner is killed
        assert (running_folders(), has_runner(folder)) == ([], False)
    with pytest.raises(RunnerGone, match="no runner"):
        Client(folder)


def test_a_runner_that_cannot_start_says_why(tmp_path, monkeypatch):
    (tmp_path / "daq.py").write_text("raise SystemExit('a script of the lab')", encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=r"limits\.load"):
        launch(write_small_plan(tmp_path, limits={"load": "3 in"}), tmp_path / "run", simulate=True)


def test_photos_of_one_name_are_both_kept(tmp_path):
    (photo := tmp_path / "Weld #1.JPG").write_bytes(b"picture")
    names = [attach_photo(tmp_path, photo) for _ in range(2)]
    assert names == ["photos/0001-Weld_1.jpg", "photos/0002-Weld_1.jpg"]
    assert (tmp_path / names[1]).read_bytes() == b"picture"
