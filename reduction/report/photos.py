"""Photos, matched to the record by the time at which they were taken."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta, tzinfo
from pathlib import Path

import numpy as np

from daq.errors import InputError
from daq.runfolder.events import Event, Kind
from reduction.model.signals import TIME
from reduction.pipeline import Results
from reduction.report.drawing import Chart, Line, Note, Panel
from reduction.report.settings import PhotoFolder
from reduction.report.table import Heading, Table
from reduction.report.tables import like

_SUFFIXES = (".jpg", ".jpeg", ".png", ".tif", ".tiff")
_EXIF_TABLE, _TAKEN, _ZONE, _FRACTION = 0x8769, 0x9003, 0x9011, 0x9291  # tags of the EXIF standard
_TIME_IN_NAME = re.compile(r"(?<!\d)(\d{4})\D?(\d\d)\D?(\d\d)\D{0,4}(\d\d)\D?(\d\d)\D?(\d\d)")
_CLOCK_STEP = 1.0  # seconds: most cameras give no finer time
_PAUSE = 10  # times the usual spacing of rows: a photo further than this from any row fell in a pause
_SAME_POINT = 0.03  # of the figure's width and height: numbers closer than this share a label
_MOST_NUMBERS = 4  # in one label


@dataclass(frozen=True)
class Photo:
    """`time` is on the record's clock. `row` is in the history; without one, `remark` says why."""

    path: Path
    time: float | None
    row: int | None
    remark: str = ""
    note: str = ""  # the operator's words
    number: int | None = None  # None if the report does not show it


def _exif_time(path: Path) -> datetime | None:
    from PIL import Image

    try:
        with Image.open(path) as image:
            tags = image.getexif().get_ifd(_EXIF_TABLE)
        stamp, zone, fraction = (str(tags.get(tag, "")).strip("\0 ") for tag in (_TAKEN, _ZONE, _FRACTION))
        zone = zone if re.fullmatch(r"[+-]\d\d:\d\d", zone) else ""
        fraction = f".{fraction}" if fraction.isdigit() else ""
        return datetime.fromisoformat(stamp.replace(":", "-", 2) + fraction + zone)
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        return None


def taken_at(path: Path) -> datetime | None:
    """Read the camera's time, or else one in the file's name. The file's own date changes with a copy."""
    if taken := _exif_time(path):
        return taken
    try:
        match = _TIME_IN_NAME.search(path.stem)
        return datetime.fromisoformat("{}-{}-{}T{}:{}:{}".format(*match.groups())) if match else None
    except ValueError:
        return None


class _Clock:
    """Turns the time of day into the record's time, by moments at which both are known."""

    def __init__(self, moments: Sequence[tuple[datetime, float]]) -> None:
        self._zone: tzinfo | None = moments[0][0].tzinfo
        self._clocks = np.maximum.accumulate([self._seconds(clock) for clock, _ in moments])
        self._times = np.array([time for _, time in moments])

    def _seconds(self, clock: datetime) -> float:
        if self._zone is None:  # with no zone to go by, both clocks are taken as they read
            return clock.replace(tzinfo=UTC).timestamp()
        return clock.replace(tzinfo=clock.tzinfo or self._zone).timestamp()

    def time_of(self, clock: datetime) -> float:
        seconds = self._seconds(clock)
        inside = float(np.clip(seconds, self._clocks[0], self._clocks[-1]))
        return float(np.interp(inside, self._clocks, self._times)) + seconds - inside


def _moments(events: Sequence[Event]) -> list[tuple[datetime, float]]:
    moments = []
    for event in events:
        try:
            moments.append((datetime.fromisoformat(event.clock), float(event.time)))
        except (ValueError, TypeError):
            continue  # a damaged line says nothing of the clock
    return moments


def _clock(results: Results, settings: PhotoFolder) -> _Clock:
    if TIME not in results.history:
        raise InputError("report.photos: the record has no time column to match the photos to")
    if moments := _moments(results.origin.events):
        return _Clock(moments)
    if settings.started is None:
        raise InputError(
            "report.photos.started: is missing; give the date and time at which the record's time was zero"
        )
    return _Clock([(settings.started, 0.0)])


class _Matcher:
    """Finds the row at which a photo was taken, among those at which both x and y were read."""

    def __init__(self, results: Results) -> None:
        history = results.history
        self._rows = np.flatnonzero(
            np.isfinite(history[TIME] + history[results.x.name] + history[results.y.name])
        )
        self._times = np.maximum.accumulate(history[TIME][self._rows])
        spacing = float(np.median(np.diff(self._times))) if len(self._times) > 1 else 0.0
        self._reach = max(_PAUSE * spacing, _CLOCK_STEP)

    def photo(self, path: Path, time: float, note: str = "") -> Photo:
        times = self._times
        if not len(times) or time < times[0] - _CLOCK_STEP:
            return Photo(path, time, None, "before the first reading", note)
        if time > times[-1] + _CLOCK_STEP:
            return Photo(path, time, None, "after the test", note)
        after = min(int(np.searchsorted(times, time)), len(times) - 1)
        nearest = min((max(after - 1, 0), after), key=lambda place: abs(times[place] - time))
        if abs(times[nearest] - time) > self._reach:
            return Photo(path, time, None, "while nothing was read", note)
        return Photo(path, time, int(self._rows[nearest]), note=note)


def _from_folder(results: Results, settings: PhotoFolder, plan_folder: Path) -> list[Photo]:
    folder = plan_folder / settings.folder
    if not folder.is_dir():
        raise InputError(f"report.photos: {folder}: there is no such folder")
    paths = [
        p for p in sorted(folder.rglob("*")) if p.suffix.lower() in _SUFFIXES and not p.name.startswith(".")
    ]
    if not (paths := [path for path in paths if path.is_file()]):
        raise InputError(f"report.photos: {folder}: holds no JPEG, PNG or TIFF photo")
    clock, ahead = _clock(results, settings), timedelta(seconds=settings.camera_ahead)
    matcher = _Matcher(results)
    return [
        matcher.photo(path, clock.time_of(taken - ahead))
        if (taken := taken_at(path))
        else Photo(path, None, None, "no time of taking")
        for path in paths
    ]


def _chosen(photos: Sequence[Photo], most: int) -> set[Path]:
    """Spread the choice evenly over the test. What room is left goes to the photos outside it."""
    during = [photo.path for photo in photos if photo.row is not None]
    outside = [photo.path for photo in photos if photo.row is None and photo.time is not None]
    chosen: set[Path] = set()
    for paths in (during, outside):
        places = np.linspace(len(paths) - 1, 0, min(most - len(chosen), len(paths)))
        chosen |= {paths[round(place)] for place in places}
    return chosen


def find_photos(
    results: Results, settings: PhotoFolder | None, plan_folder: Path, run_folder: Path | None
) -> list[Photo]:
    """List the photos of the notes and of the folder in the order of time, and number those to be shown."""
    notes = [event for event in results.origin.events if event.kind == Kind.NOTE and event.data.get("photo")]
    noted = []
    if notes and run_folder:
        matcher = _Matcher(results)
        noted = [
            matcher.photo(run_folder / str(note.data["photo"]), float(note.time), note.text) for note in notes
        ]

    def in_order(photos: Sequence[Photo]) -> list[Photo]:
        return sorted(photos, key=lambda photo: (photo.time is None, photo.time or 0.0))

    known = {photo.path.resolve() for photo in noted}
    found = _from_folder(results, settings, plan_folder) if settings else []
    found = in_order([photo for photo in found if photo.path.resolve() not in known])
    shown = {photo.path for photo in noted} | _chosen(found, settings.most if settings else 0)
    numbers = iter(range(1, len(noted) + len(found) + 1))
    return [
        replace(photo, number=next(numbers)) if photo.path in shown else photo
        for photo in in_order([*noted, *found])
    ]


def photo_table(results: Results, photos: Sequence[Photo]) -> Table:
    history, x, y = results.history, results.x, results.y
    headings = [
        Heading("number", "Photo"),
        Heading("file", "File"),
        Heading("time", "Time", "s"),
        Heading("cycle", "Cycle"),
        like(x, "x", x.label),
        like(y, "y", y.label),
        Heading("remark", "Remark"),
    ]

    def state(row: int | None) -> tuple[float | None, ...]:
        if row is None:
            return None, None, None
        return results.analysis.cycle_at(row) or None, history[x.name][row], history[y.name][row]

    rows = (
        (photo.number, photo.path.name, photo.time, *state(photo.row), photo.remark or photo.note)
        for photo in photos
    )
    return Table.of("photos", "Photos", headings, rows)


def _numbers(numbers: Sequence[int]) -> str:
    if len(numbers) > 2 and numbers[-1] - numbers[0] == len(numbers) - 1:
        return f"{numbers[0]}–{numbers[-1]}"
    return ", ".join(map(str, numbers[:_MOST_NUMBERS])) + ", …" * (len(numbers) > _MOST_NUMBERS)


def photo_chart(results: Results, photos: Sequence[Photo]) -> Chart | None:
    """Mark on the loops where each photo that the report shows was taken."""
    marked = {photo.number: photo.row for photo in photos if photo.number and photo.row is not None}
    if not marked:
        return None
    x, y = results.history.shown(results.x.name), results.history.shown(results.y.name)
    width, height = (_SAME_POINT * (np.nanmax(values) - np.nanmin(values)) for values in (x, y))
    groups: dict[int, list[int]] = {}  # by the row of the first photo in each
    for number, row in marked.items():
        near = (r for r in groups if abs(x[r] - x[row]) <= width and abs(y[r] - y[row]) <= 2 * height)
        groups.setdefault(next(near, row), []).append(number)
    rows = list(marked.values())
    lines = [Line(x, y, "", "faint"), Line(x[rows], y[rows], "", "points", 1)]
    notes = [Note(x[row], y[row], _numbers(numbers), y[row] > 0) for row, numbers in groups.items()]
    panel = Panel(results.x.title, results.y.title, lines, notes=notes)
    return Chart("photos", "Where on the record each photo was taken", [panel], panel_height=3.4)
