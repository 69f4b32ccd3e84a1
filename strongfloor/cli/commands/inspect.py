"""`strongfloor inspect`: what a record holds."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from strongfloor.cli.output import JsonFlag, print_json, print_table
from strongfloor.cli.reading import with_read_options

if TYPE_CHECKING:
    from daq.formats import ReadOptions
    from daq.record import Record


def _channels(record: "Record") -> list[dict[str, Any]]:
    import numpy as np

    count = len(record.columns)
    low, high, missing = np.full(count, np.nan), np.full(count, np.nan), np.zeros(count, np.int64)
    for block in record.blocks(range(count), size=2**21 // count):
        low = np.fmin(low, np.fmin.reduce(block, axis=1, initial=np.nan))
        high = np.fmax(high, np.fmax.reduce(block, axis=1, initial=np.nan))
        missing += np.isnan(block).sum(axis=1)
    return [
        {"name": column.name, "unit": column.unit, "min": low[i], "max": high[i], "missing": missing[i]}
        for i, column in enumerate(record.columns)
    ]


def _summary(record: "Record") -> dict[str, Any]:
    channels = _channels(record)
    time = None if record.time_column is None else channels[record.time_column]
    return {
        "format": record.format,
        "simulated": getattr(record, "simulated", False),  # only a run folder can tell
        "rows": record.rows,
        "time": time and time["name"],
        "duration_s": time and (time["max"] - time["min"]) * record.seconds_per_time_unit,
        "channels": [
            channel for channel, column in zip(channels, record.columns, strict=True) if not column.derived
        ],
        "notes": record.notes,
    }


def _print(record: "Record", summary: dict[str, Any]) -> None:
    from daq.units import number_text

    print(f"{record.name}: {record.format}, {record.rows} rows")
    if summary["simulated"]:
        print("SIMULATED: these readings come from the virtual rig, not from a specimen")
    if record.time_column is None:
        print("No time column")
    elif record.rows:
        source = "the sample rate" if record.columns[record.time_column].derived else summary["time"]
        print(f"Time from {source}: {number_text(summary['duration_s'], 6)} s")
    print()
    print_table(
        ["#", "Name", "Unit", "Min", "Max", "Missing"],
        [
            [
                str(number),
                channel["name"],
                channel["unit"],
                number_text(channel["min"], 7),
                number_text(channel["max"], 7),
                str(channel["missing"] or ""),
            ]
            for number, channel in enumerate(summary["channels"], 1)
        ],
    )
    for note in record.notes:
        print(f"note: {note}")


@with_read_options
def inspect(
    records: Annotated[list[Path], typer.Argument(metavar="RECORD...", help="A run folder, or data files.")],
    json: JsonFlag = False,
    *,
    read: "ReadOptions",
) -> None:
    """List a record's rows and channels, with their units and ranges."""
    from daq.formats import open_record

    record = open_record(records, read)
    summary = _summary(record)
    if json:
        print_json(summary)
    else:
        _print(record, summary)


def register(app: typer.Typer) -> None:
    app.command()(inspect)
