"""`strongfloor merge`: several files of one test, saved as one."""

import csv
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from strongfloor.cli.reading import with_read_options

if TYPE_CHECKING:
    from daq.formats import ReadOptions


@with_read_options
def merge(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...", help="Data files. The first sets the rows, unless --join is end-to-end."
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The CSV file to write.")],
    *,
    read: "ReadOptions",
) -> None:
    """Save the files of one test as one CSV file."""
    from daq.errors import InputError
    from daq.formats import open_record

    if out.exists():
        raise InputError(f"{out}: exists already, and a data file is never overwritten")
    if folder := next((path for path in files if path.is_dir()), None):
        raise InputError(f"{folder}: is a folder; merge takes data files")
    record = open_record(files, read)
    # A spreadsheet would run a name such as "=A1" as a formula.
    titles = [
        f"'{column.title}" if column.title.startswith(tuple("=+-@")) else column.title
        for column in record.columns
    ]
    out.parent.mkdir(parents=True, exist_ok=True)
    with out.open("x", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(titles)
        for block in record.blocks(range(len(titles))):
            writer.writerows(
                ["" if math.isnan(value) else value for value in row] for row in block.T.tolist()
            )
    for note in record.notes:
        print(f"note: {note}")
    print(f"Wrote {record.rows} rows of {len(titles)} columns to {out}")


def register(app: typer.Typer) -> None:
    app.command()(merge)
