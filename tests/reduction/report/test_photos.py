from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from pytest import approx

from daq.errors import InputError
from daq.runfolder.events import Event
from reduction.report.photos import find_photos, photo_chart, photo_table
from reduction.report.settings import PhotoFolder
from reduction.sources.two_columns import plain_source
from tests.support.loops import bilinear, cycling, plain, record_of

X = cycling([1, 2])  # a row a second, so that the peaks come at 50, 150, 300 and 500 s, and the end at 600


def reduced(time=None, events=()):
    time = np.arange(len(X)) if time is None else time
    results = plain_source(
        record_of({"Time (s)": time, "D (mm)": X, "F (kN)": bilinear(X)}), "D", "F"
    ).reduce()
    return replace(results, origin=replace(results.origin, events=events))


def shoot(path, taken=None, zone=None):
    tags = Image.Exif()
    tags.get_ifd(0x8769).update({tag: text for tag, text in ((0x9003, taken), (0x9011, zone)) if text})
    Image.new("RGB", (8, 6)).save(path, exif=tags)


def found(results, folder, **keys):
    return find_photos(results, PhotoFolder(folder=".", **keys), folder, None)


def test_photos_are_numbered_by_their_time_and_marked_where_the_record_then_was(tmp_path):
    shoot(tmp_path / "a.JPG", "2026:03:12 14:10:30")
    shoot(tmp_path / "z.jpg", "2026:03:12 14:03:00")
    shoot(tmp_path / "IMG_20260312_140850.png")
    shoot(tmp_path / "later.jpg", "2026:03:12 16:00:00")
    shoot(tmp_path / "undated.jpg", "0000:00:00 00:00:00")
    (tmp_path / "damaged.jpg").write_bytes(b"\xff\xd8")
    results = reduced()
    photos = found(results, tmp_path, started="2026-03-12 14:00:00", camera_ahead="130 s")
    assert [
        (row["number"], row["file"], row["cycle"], row["x"], row["remark"])
        for row in photo_table(results, photos).records()
    ] == [
        (1, "z.jpg", 1, approx(1), ""),
        (2, "IMG_20260312_140850.png", 2, approx(0), ""),
        (3, "a.JPG", 2, approx(-2), ""),
        (4, "later.jpg", None, None, "after the test"),
        (None, "damaged.jpg", None, None, "no time of taking"),
        (None, "undated.jpg", None, None, "no time of taking"),
    ]
    notes = photo_chart(results, photos).panels[0].notes
    assert [(note.text, round(note.x), round(note.y)) for note in notes] == [
        ("1", 1, 100),
        ("2", 0, -100),
        ("3", -2, -100),
    ]


def test_run_is_matched_by_its_own_clock_across_zones_and_a_pause(tmp_path):
    time = np.arange(len(X)) + 3600.0 * (np.arange(len(X)) > 200)
    events = [
        Event(0, 0.0, "2026-03-12T14:00:00.000-05:00", "begin", ""),
        Event(0, 4200.0, "2026-03-12T15:10:00.000-05:00", "end", ""),
    ]
    shoot(tmp_path / "local.jpg", "2026:03:12 14:00:50")
    shoot(tmp_path / "paused.jpg", "2026:03:12 14:30:00")
    shoot(tmp_path / "utc.jpg", "2026:03:12 20:05:00", "+00:00")
    photos = found(reduced(time, events), tmp_path)
    assert [(photo.row, photo.remark) for photo in photos] == [
        (50, ""),
        (None, "while nothing was read"),
        (300, ""),
    ]


def test_many_photos_are_thinned_evenly_and_all_are_listed(tmp_path):
    for minute in range(9):
        shoot(tmp_path / f"2026-03-12 14.0{minute}.00.jpg")
    photos = found(reduced(), tmp_path, started="2026-03-12 14:00:00", most=3)
    assert [photo.number for photo in photos] == [1, None, None, None, 2, None, None, None, 3]


def test_folder_that_cannot_be_matched_is_an_error(tmp_path):
    with pytest.raises(InputError, match="no such folder"):
        found(reduced(), tmp_path / "lost")
    with pytest.raises(InputError, match="holds no JPEG"):
        found(reduced(), tmp_path)
    shoot(tmp_path / "a.jpg", "2026:03:12 14:10:30")
    with pytest.raises(InputError, match="started: is missing"):
        found(reduced(), tmp_path)
    with pytest.raises(InputError, match="no time column"):
        found(plain(X, bilinear(X)), tmp_path, started="2026-03-12 14:00:00")
