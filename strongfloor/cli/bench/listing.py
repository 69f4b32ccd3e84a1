"""The register as a list: where each sensor stands, and its history."""

import datetime as dt
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

from calibration.drift import change_from_last
from calibration.entries import Calibration
from calibration.register import Filed, Register, preferring_real
from calibration.wording import slope_text, verdict
from daq.errors import InputError, suggest
from strongfloor.cli.bench.printing import calibration_json
from strongfloor.cli.output import print_json, print_table

_SOON_DAYS = 30  # long enough to book a testing machine


def _histories(register: Register, tolerance: float) -> dict[str, list[Filed[Calibration]]]:
    """Compare each entry with the one before it by date, which may have been typed in after it."""
    found = {}
    by_sensor = sorted(register.all(), key=lambda filed: filed.entry.sensor)
    for sensor, group in groupby(by_sensor, lambda filed: filed.entry.sensor):
        entries = list(group)
        changes = [
            change_from_last(filed.entry, entries[:place], filed.entry.tolerance or tolerance)
            for place, filed in enumerate(entries)
        ]
        found[sensor] = [
            Filed(filed.entry.model_copy(update={"change": change}), filed.path)
            for filed, change in zip(entries, changes, strict=True)
        ]
    return found


def _standing(sensor: str, history: list[Filed[Calibration]], channels: Sequence[str]) -> dict[str, Any]:
    counted = preferring_real(history)
    used = next((filed for filed in reversed(counted) if filed.entry.passed), None)
    states = [] if counted else ["not calibrated"]
    if counted and not counted[-1].entry.passed:
        states.append("failed its last calibration")
    if used:
        days = (used.entry.due - dt.date.today()).days
        marks = {
            "overdue": days < 0,
            "due soon": 0 <= days <= _SOON_DAYS,
            "drifted": used.entry.has_drifted,
            "part of the range": used.entry.is_partial,
            "simulated": used.entry.simulated,
        }
        states += [mark for mark, applies in marks.items() if applies]
    return {
        "sensor": sensor,
        "channels": list(channels),
        "in_use": used.name if used else None,
        "due": used.entry.due.isoformat() if used else None,
        "status": ", ".join(states) or "ok",
        "history": [filed.name for filed in history],
    }


def _history_row(filed: Filed[Calibration]) -> list[str]:
    entry = filed.entry
    return [
        entry.sensor,
        entry.procedure,
        f"{entry.date:%Y-%m-%d}",
        str(entry.due),
        verdict(entry),
        slope_text(entry),
        f"{entry.change.drift:+z.2%}" if entry.change else "",
        filed.name,
    ]


def print_register(
    register: Register, planned: Mapping[str, str], tolerance: float, only: str | None, as_json: bool
) -> None:
    """`planned` gives the sensor of each of a plan's channels, so that one with no calibration shows too."""
    histories = dict(
        sorted(({sensor: [] for sensor in planned.values()} | _histories(register, tolerance)).items())
    )
    if only is not None:
        if only not in histories:
            raise InputError(f'{register.folder}: there is no sensor "{only}"' + suggest(only, histories))
        histories = {only: histories[only]}
    standings = [
        _standing(sensor, history, [name for name in planned if planned[name] == sensor])
        for sensor, history in histories.items()
    ]
    entries = [filed for history in histories.values() for filed in history]
    if as_json:
        print_json({"calibrations": [calibration_json(filed) for filed in entries], "sensors": standings})
        return
    if standings:
        rows = [
            [row["sensor"], ", ".join(row["channels"]), row["in_use"] or "", row["due"] or "", row["status"]]
            for row in standings
        ]
        print_table(["Sensor", "Channel", "In use", "Due", "Status"], rows)
        print()
    if entries:
        headings = ["Sensor", "Procedure", "Date", "Due", "Result", "Slope", "Change", "File"]
        print_table(headings, map(_history_row, entries))
    else:
        print(f"{register.folder} holds no calibrations.")
