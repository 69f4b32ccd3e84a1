"""Folders of numbered JSON files: the register, by serial number, and a test's own bench log."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

from pydantic import ValidationError

from calibration.entries import Calibration, Entry
from daq.errors import InputError
from daq.files import safe_file_name, write_atomically
from daq.sections import problems_in

BENCH_LOG = "bench"  # beside the plan: nulls, shunts and bolt zeros belong to one specimen

E = TypeVar("E", bound=Entry)


@dataclass(frozen=True)
class Filed(Generic[E]):
    """An entry with its file."""

    entry: E
    path: Path

    @property
    def name(self) -> str:
        return f"{self.path.parent.name}/{self.path.stem}"

    def rewrite(self, entry: E) -> "Filed[E]":
        """Bring up to date a record that is still being taken. Calibrations are never rewritten."""
        write_atomically(self.path, entry.model_dump_json(indent=1) + "\n")
        return Filed(entry, self.path)


def _numbered(folder: Path, kind: type[Entry]) -> list[tuple[int, Path]]:
    pattern = re.compile(rf"{kind.stem}-(\d+)(-simulated)?\.json")
    paths = folder.iterdir() if folder.is_dir() else ()
    return sorted((int(match[1]), path) for path in paths if (match := pattern.fullmatch(path.name)))


def read_entry(path: Path, kind: type[E]) -> Filed[E]:
    try:
        return Filed(kind.model_validate_json(path.read_bytes().removeprefix(b"\xef\xbb\xbf")), path)
    except ValidationError as failure:
        if any(error["loc"] == ("format",) for error in failure.errors()):
            raise InputError(f"{path}: is not a {kind.stem} entry") from None
        cause = str(problems_in(failure)[0]).removeprefix(": ")
        raise InputError(
            f"{path}: damaged, or from a later Strongfloor ({cause}); restore it, or move it away"
        ) from None


def entries_in(folder: Path, kind: type[E]) -> list[Filed[E]]:
    """Read the entries of one kind, oldest first."""
    return [read_entry(path, kind) for _, path in _numbered(folder, kind)]


def add_entry(folder: Path, entry: E) -> Filed[E]:
    """File an entry under the next number, so that it replaces nothing."""
    from filelock import FileLock

    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / ".lock"):
        number = max((number for number, _ in _numbered(folder, type(entry))), default=0) + 1
        path = folder / f"{entry.stem}-{number:03}{'-simulated' if entry.simulated else ''}.json"
        return Filed(entry, path).rewrite(entry)


def by_date(entries: Iterable[Filed[E]]) -> list[Filed[E]]:
    """Sort oldest first. An old sheet may be typed in late, so the files' numbers only settle a tie."""
    return sorted(entries, key=lambda filed: filed.entry.date)


def preferring_real(entries: list[Filed[E]], with_simulated: bool = True) -> list[Filed[E]]:
    """Leave out the virtual bench's entries wherever there is a real one, however old."""
    real = [entry for entry in entries if not entry.entry.simulated]
    return entries if with_simulated and not real else real


class Register:
    """One folder a sensor, one file a calibration."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def of(self, sensor: str) -> list[Filed[Calibration]]:
        """List a sensor's calibrations by date. "A/1" and "A:1" share a folder, but nothing else."""
        filed = entries_in(self.folder / safe_file_name(sensor), Calibration)
        return by_date(entry for entry in filed if entry.entry.sensor == sensor)

    def all(self) -> list[Filed[Calibration]]:
        folders = sorted(self.folder.iterdir()) if self.folder.is_dir() else []
        return [entry for folder in folders for entry in by_date(entries_in(folder, Calibration))]

    def add(self, calibration: Calibration) -> Filed[Calibration]:
        return add_entry(self.folder / safe_file_name(calibration.sensor), calibration)
