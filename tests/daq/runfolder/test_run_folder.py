import errno
import json
import os
import shutil

import numpy as np
import pytest
from nptdms import TdmsFile

from daq.errors import InputError
from daq.record import Column
from daq.runfolder.events import Event
from daq.runfolder.layout import Manifest, raw_files
from daq.runfolder.reader import Gap, RunFolder
from daq.runfolder.recorder import Recorder
from daq.runfolder.writer import RawWriter, copy_repaired, create_run_folder

MANIFEST = Manifest(
    "Test", True, 10.0, (Column("it's/µ", "V"), Column("B", "mV/V")), "2026-01-01T00:00:00+00:00", "0"
)


def samples(start, rows):
    return np.array([np.arange(start, start + rows), -np.arange(start, start + rows)], dtype=np.float32)


def write(folder, pieces):
    create_run_folder(folder, MANIFEST, {})
    writer = RawWriter(folder, MANIFEST, folder)
    for start, rows in pieces:
        writer.write(start, samples(start, rows))
    writer.close()
    return raw_files(folder)[-1]


def is_intact(run):
    time, first = run.values(0), run.values(1)
    return len(time) == run.rows and np.array_equal(np.rint(time * 10), first)


def test_plain_nptdms_reads_every_sample_with_units_and_time(tmp_path):
    file = TdmsFile.read(write(tmp_path / "run", [(0, 4), (4, 4), (8, 3), (11, 4)]))
    assert [channel[:].tolist() for channel in file["raw"].channels()] == [list(range(15))] * 2 + [
        [-i for i in range(15)]
    ]
    assert file["raw"]["it's/µ"].properties["unit_string"] == "V"
    assert file["raw"]["B"].time_track()[-1] == pytest.approx(1.4)
    assert file.properties["simulated"] == 1


def test_a_gap_is_marked_and_begins_a_new_file_whose_time_is_true(tmp_path):
    last = write(tmp_path / "run", [(0, 5), (25, 5)])
    run = RunFolder(tmp_path / "run")
    assert (run.rows, run.gaps) == (10, [Gap(5, 20)]) and is_intact(run)
    assert TdmsFile.read(last)["raw"]["B"].time_track()[0] == 2.5


def test_a_file_cut_at_any_byte_gives_its_whole_segments_and_nothing_else(tmp_path):
    path = write(tmp_path / "run", [(0, 4), (4, 4), (8, 3)])
    whole, seen = path.read_bytes(), set()
    for size in range(len(whole) + 1):
        path.write_bytes(whole[:size])
        run = RunFolder(tmp_path / "run")
        assert is_intact(run)
        seen.add(run.rows)
    assert seen == {0, 4, 8, 11}


@pytest.mark.parametrize(
    "damage", [lambda data: data[:-9], lambda data: data[:-20] + bytes(4096)], ids=["torn", "zeroed"]
)
def test_a_damaged_tail_is_repaired_in_a_copy_and_the_original_is_untouched(tmp_path, damage):
    path = write(tmp_path / "run", [(0, 4), (4, 4), (8, 4)])
    path.write_bytes(damaged := damage(path.read_bytes()))
    run = RunFolder(tmp_path / "run")
    copy_repaired(run, tmp_path / "copy")
    assert run.damaged and path.read_bytes() == damaged
    assert TdmsFile.read(raw_files(tmp_path / "copy")[0])["raw"]["sample"][:].tolist() == list(range(8))


def test_one_flipped_bit_anywhere_never_gives_a_wrong_sample(tmp_path):
    path = write(tmp_path / "run", [(0, 4), (4, 4), (8, 4)])
    whole, caught = path.read_bytes(), 0
    for place in range(len(whole)):
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 0x10]) + whole[place + 1 :])
        run = RunFolder(tmp_path / "run")
        assert is_intact(run) and run.rows >= 4 and run.damaged == (run.rows < 12)
        caught += run.damaged
    assert caught >= 3 * 4 * 16


def test_a_torn_event_is_left_out_and_the_next_runner_writes_after_it(tmp_path):
    write(tmp_path / "run", [(0, 4)])
    event = Event(4, 0.4, "", "note", "first", {"load": float("nan")})
    (tmp_path / "run" / "events.jsonl").write_bytes(event.to_line() + event.to_line()[:20])
    recorder = Recorder(tmp_path / "run", MANIFEST)
    recorder.log(event)
    recorder.close()
    run = RunFolder(tmp_path / "run")
    assert [event.data for event in run.events] == [{"load": None}] * 2 and "line 2" in run.notes[0]


def test_samples_that_a_full_disk_refuses_to_the_end_are_rescued(tmp_path, monkeypatch):
    write(tmp_path / "run", [(0, 4)])
    recorder, sync = Recorder(tmp_path / "run", MANIFEST), os.fsync

    def full(descriptor):
        if recorder.rescue_folder is None:
            raise OSError(errno.ENOSPC, "No space left on device")
        sync(descriptor)

    monkeypatch.setattr(os, "fsync", full)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    recorder.write(4, samples(4, 6))
    recorder.close()
    assert RunFolder(tmp_path / "run").rows == 4 and not RunFolder(tmp_path / "run").damaged
    shutil.copytree(recorder.rescue_folder / "raw", tmp_path / "run" / "raw", dirs_exist_ok=True)
    assert RunFolder(tmp_path / "run").rows == 10 and is_intact(RunFolder(tmp_path / "run"))


def test_nothing_overwrites_a_run_or_a_users_files(tmp_path):
    write(tmp_path / "run", [(0, 4)])
    for folder in (tmp_path / "run", tmp_path, tmp_path / "run" / "run.json"):
        with pytest.raises(InputError):
            create_run_folder(folder, MANIFEST, {})
    assert RunFolder(tmp_path / "run").rows == 4


def test_a_folder_from_a_later_version_is_refused_in_words(tmp_path):
    write(tmp_path / "run", [(0, 4)])
    (tmp_path / "run" / "run.json").write_text(
        json.dumps({"format": "strongfloor-run", "version": 2}), encoding="utf-8"
    )
    with pytest.raises(InputError, match="upgrade"):
        RunFolder(tmp_path / "run")
