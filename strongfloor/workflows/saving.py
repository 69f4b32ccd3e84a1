"""Writing results into a folder, without ever replacing what they were made from."""

import hashlib
import json
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import filterfalse
from pathlib import Path
from typing import TYPE_CHECKING

from calibration.resolve import COPIES
from daq.errors import InputError
from daq.record import BLOCK_ROWS
from daq.runfolder import layout
from reduction.pipeline import Results
from reduction.report import chapters, drawing, sheets, summary
from reduction.report.context import Context, contents_of
from reduction.report.diagrams import to_svg
from reduction.report.document import svg_to_pdf
from reduction.report.figures import hysteresis
from reduction.report.photos import find_photos
from reduction.report.plan_tables import all_tables
from reduction.report.settings import ReportSettings
from reduction.report.table import Table
from reduction.sources.base import Progress, Source
from strongfloor._version import __version__

if TYPE_CHECKING:
    from strongfloor.plan import Plan

SOFTWARE = f"Strongfloor {__version__}"
_MOST_CSV_VALUES = 2_000_000  # of the full record; more are written as Parquet alone


def _left_over(folder: Path, listing: Path, fresh: Sequence[str]) -> list[Path]:
    """Find what the last export wrote and this one does not, such as a warning that no longer holds."""
    before = listing.read_text(encoding="utf-8", errors="replace").splitlines() if listing.is_file() else []
    names = set(before) - set(fresh)
    ours = (path for pattern in ("*.csv", "tables/*", "figures/*") for path in folder.glob(pattern))
    return [path for path in ours if path.relative_to(folder).as_posix() in names]


@contextmanager
def staged(folder: Path, inputs: Sequence[Path], kind: str) -> Iterator[Path]:
    """Give a scratch folder whose files move into `folder` once all are written and none is an input."""

    def is_input(path: Path) -> bool:
        return any(source.exists() and path.samefile(source) for source in inputs)

    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: this is a file; results go into a folder")
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".writing-", dir=folder) as name:
        yield (scratch := Path(name))
        names = sorted(file.relative_to(scratch).as_posix() for file in scratch.rglob("*") if file.is_file())
        for target in (folder / name for name in names):
            if target.exists() and is_input(target):
                raise InputError(f"{target}: a result would replace this input; choose another folder")
        listing = folder / f".{kind}-files"
        try:
            for written in names:
                (folder / written).parent.mkdir(exist_ok=True)
                (scratch / written).replace(folder / written)
            for stale in filterfalse(is_input, _left_over(folder, listing, names)):
                stale.unlink()
        except PermissionError as error:
            place = error.filename2 or error.filename
            raise InputError(f"{place}: cannot be replaced; is it open in another program?") from None
        listing.write_text("\n".join(names), encoding="utf-8")


def _write_summary(results: Results, folder: Path) -> None:
    (folder / "summary.txt").write_text(summary.as_text(results), encoding="utf-8")
    content = json.dumps(summary.as_json(results), indent=2, allow_nan=False)
    (folder / "summary.json").write_text(f"{content}\n", encoding="utf-8")


def save_results(results: Results, folder: Path) -> None:
    """Write summary.txt, summary.json, a CSV file for each table, and overview.png."""
    with staged(folder, results.origin.inputs, "results") as scratch:
        _write_summary(results, scratch)
        for table in all_tables(results):
            sheets.write_csv(table, scratch / f"{table.name}.csv")
        drawing.save(drawing.draw(hysteresis(results), results.origin.simulated), scratch / "overview.png")


def write_tables(tables: Sequence[Table], folder: Path, name: str, simulated: bool) -> None:
    """Write tables.xlsx, and each table as CSV and Parquet under tables/."""
    (folder / "tables").mkdir()
    sheets.write_workbook(tables, folder / "tables.xlsx", name, simulated)
    for table in tables:
        sheets.write_csv(table, folder / "tables" / f"{table.name}.csv")
        if table.rows:
            sheets.write_parquet(table, folder / "tables" / f"{table.name}.parquet", simulated)


def write_figures(
    charts: Sequence[drawing.Chart], folder: Path, simulated: bool, progress: Progress | None = None
) -> None:
    """Write each figure as SVG and PDF under figures/."""
    (folder / "figures").mkdir()
    for done, chart in enumerate(charts, start=1):
        drawing.save(drawing.draw(chart, simulated), path := folder / "figures" / f"{chart.name}.svg")
        svg_to_pdf(path)
        if progress:
            progress(done / len(charts))


def _input_files(inputs: Sequence[Path]) -> dict[Path, str]:
    """List the files behind a record and its plan, each with the name to show."""
    found: dict[Path, str] = {}
    for path in inputs:
        files = [path]
        if path.is_dir():
            files = [path / name for name in (layout.MANIFEST, layout.CONVERSIONS, layout.EVENTS)]
            files += [*layout.plan_files(path), *layout.raw_files(path)]
            files += sorted([*path.glob(f"{COPIES}/**/*"), *path.glob(f"{layout.PHOTOS}/*")])
        for file in filter(Path.is_file, files):
            name = (file.relative_to(path) if path.is_dir() else Path(file.name)).as_posix()
            found.setdefault(
                file.resolve(), f"{file.resolve().parent.name}/{name}" if name in found.values() else name
            )
    return found


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _context(results: Results, plan: "Plan | None") -> Context:
    origin, settings = results.origin, plan.report if plan else ReportSettings()
    folder, facts = plan.path.parent if plan else Path(), []
    run = next(filter(Path.is_dir, origin.inputs), None)
    if plan:
        date = plan.test.date or (origin.events[0].clock[:10] if origin.events else "")
        facts = [
            ("Laboratory", plan.test.laboratory),
            ("Operator", plan.test.operator),
            ("Date of test", date),
        ]
    photos = find_photos(results, settings.photos, folder, run)
    shown = [photo.path for photo in photos if photo.number]
    files = _input_files([*origin.inputs, *(folder / name for name in settings.files()), *shown])
    for path in origin.calibration_files:
        name = f"{path.parent.name}/{path.name}" if path.suffix == ".json" else path.name
        files.setdefault(path.resolve(), name)
    checksums = {name: _checksum(path) for path, name in files.items()}
    us_paper = plan.test.units == "US" if plan else False
    title = (plan.test.name if plan else "") or origin.name
    descriptions = {name: channel.description for name, channel in plan.channels.items()} if plan else {}
    return Context(title, SOFTWARE, facts, settings, folder, checksums, us_paper, descriptions, photos)


def write_report(source: Source, plan: "Plan | None", folder: Path, progress: Progress | None = None) -> Path:
    """Write report.pdf with its figures and tables, and give its path.

    `progress` is told the share done. If it raises, no file in the folder has changed.
    """

    def stage(start: float, end: float) -> Progress:
        return lambda share: progress(start + (end - start) * min(share, 1.0)) if progress else None

    results = source.reduce(progress=stage(0.0, 0.15))
    origin, context = results.origin, _context(results, plan)
    contents = contents_of(results, context)
    attached = [context.plan_folder / name for name in context.settings.files()]
    with staged(folder, [*origin.inputs, *attached], "report") as scratch:
        _write_summary(results, scratch)
        write_tables(contents.tables, scratch, context.title, origin.simulated)
        sheets.write_signals(
            source.signals,
            source.blocks(BLOCK_ROWS),
            scratch / "tables" / "signals",
            origin.simulated,
            with_csv=origin.rows * len(source.signals) <= _MOST_CSV_VALUES,
            progress=lambda rows: stage(0.15, 0.3)(rows / origin.rows),
        )
        write_figures(contents.charts, scratch, origin.simulated, stage(0.3, 0.9))
        for diagram in contents.diagrams:
            path = scratch / "figures" / f"{diagram.name}.svg"
            path.write_text(to_svg(diagram, origin.simulated), encoding="utf-8")
            svg_to_pdf(path)
        sums = "".join(f"{digest}  {name}\n" for name, digest in context.checksums.items())
        (scratch / "checksums.txt").write_text(sums, encoding="utf-8")
        chapters.compose(results, contents, context).write(scratch / "report.pdf", scratch / "figures")
        stage(0.9, 1.0)(1.0)
    return folder / "report.pdf"
