"""Dates and times of day, turned into seconds from the first row."""

import math
import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from datetime import date

import numpy as np
from numpy.typing import NDArray

from daq.arrays import Array
from daq.errors import InputError
from daq.formats.options import DATE_ORDERS

DAY = 86400.0
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*\.?"
_CLOCK = re.compile(
    rf"""(?P<date>\d{{4}}[-/.]\d\d?[-/.]\d\d? | \d\d?(?:[-/]|\.\ ?)\d\d?(?:[-/]|\.\ ?)(?:\d{{4}}|\d\d)
                  | \d\d?[-/. ]{_MONTH}[-/ ](?:\d{{4}}|\d\d) | {_MONTH}\ \d\d?,?\ \d{{4}})?
        (?:(?(date)(?:T|,?\ +|[-_]))
           (?P<first>\d{{1,4}}):(?P<second>\d\d?)(?::(?P<third>\d\d?))?(?:[.,:](?P<fraction>\d+))?
           \ ?(?P<half>[ap]m)?\ ?(?:Z|UTC|(?P<zone>[+-]\d\d):?(?P<zone_minutes>\d\d)?)?)?""",
    re.IGNORECASE | re.VERBOSE,
)
_ISO = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d(\.\d+)?")


def is_clock(text: str) -> bool:
    return bool(text and _CLOCK.fullmatch(text))


def clock_parts(text: str) -> tuple[bool, bool]:
    """Tell whether a cell holds a date, and whether it holds a time of day."""
    found = _CLOCK.fullmatch(text)
    return (bool(found["date"]), bool(found["first"])) if found else (False, False)


def seconds_from_first(moments: NDArray[np.datetime64] | NDArray[np.timedelta64]) -> Array:
    known = moments[~np.isnat(moments)]
    if not len(known):
        return np.full(len(moments), np.nan)
    return np.asarray((moments - known[0]) / np.timedelta64(1, "s"), dtype=np.float64)


def _time_of_day(found: re.Match[str], minutes_first: bool) -> float:
    if not found["first"]:
        return 0.0
    first, second, fraction = int(found["first"]), int(found["second"]), float(f"0.{found['fraction'] or 0}")
    if not found["third"] and (found["fraction"] or minutes_first):
        return first * 60 + second + fraction
    if found["half"]:
        first = first % 12 + (12 if found["half"].lower() == "pm" else 0)
    if zone := found["zone"]:
        first, second = first - int(zone), second - int(zone[0] + (found["zone_minutes"] or "0"))
    return first * 3600 + second * 60 + int(found["third"] or 0) + fraction


def _day_number(text: str, order: str) -> int:
    """Raise ValueError where the text is no date in this order."""
    parts = re.findall(r"\d+|[a-z]+", text.lower())
    if named := [part for part in parts if part.isalpha()]:
        parts = [*(part for part in parts if part.isdigit()), str(_MONTHS.index(named[0][:3]) + 1)]
        order = "dym"
    elif len(parts[0]) == 4:
        order = "ymd"
    year, month, day = (int(parts[order.index(letter)]) for letter in "ymd")
    return date(year + 2000 if year < 100 else year, month, day).toordinal()


def _with_dates(dates: list[str], times: Array, order: str | None) -> Array:
    distinct = list(dict.fromkeys(filter(None, dates)))
    dotted = "." in distinct[0]  # no country puts the month first between points
    readings: list[Array] = []
    for candidate in [order] if order else [o for o in DATE_ORDERS if not (dotted and o == "mdy")]:
        if candidate == "ymd" and readings:  # a two-digit year comes first only if it cannot come last
            break
        with suppress(ValueError):
            days = {text: _day_number(text, candidate) for text in distinct}
            seconds = (
                np.array([days.get(text, math.nan) for text in dates]) - days[distinct[0]]
            ) * DAY + times
            if not any(np.array_equal(seconds, other, equal_nan=True) for other in readings):
                readings.append(seconds)
    if not readings:
        raise InputError(f'not all of its dates, from "{distinct[0]}" on, are in the calendar')
    if len(readings) > 1:  # a log that runs through midnight does not leap a month there
        readings = [
            reading for reading in readings if np.abs(np.diff(reading[~np.isnan(reading)])).max() < DAY / 4
        ]
    if len(readings) != 1:
        raise InputError(f'"{distinct[0]}" may have the day or the month first; give --date-order dmy or mdy')
    return readings[0]


def _past_midnight(times: Array, turn: float) -> Array:
    known = ~np.isnan(times)
    times[known] += turn * np.cumsum(np.diff(times[known], prepend=-np.inf) < -turn / 2)
    return times


def clock_seconds(cells: Sequence[str], order: str | None, unit: str = "") -> Array:
    """Turn a column of clock times into seconds from its first, with NaN for any other cell."""
    if _ISO.fullmatch(cells[0]):
        with warnings.catch_warnings(action="error"), suppress(ValueError, Warning):
            if min(map(len, cells)) >= len("2000-01-01 00:00:00"):
                return seconds_from_first(np.array(cells, dtype="datetime64[us]"))
    minutes_first = unit.lower().startswith(("mm:", "m:", "min:"))
    dates, seconds, hours = [], [], False
    for cell in cells:
        found = _CLOCK.fullmatch(cell) if cell else None
        dates.append((found["date"] or "") if found else "")
        seconds.append(_time_of_day(found, minutes_first) if found else math.nan)
        hours = hours or bool(found and (found["third"] or not (found["fraction"] or minutes_first)))
    times = np.array(seconds)
    times = _with_dates(dates, times, order) if any(dates) else _past_midnight(times, DAY if hours else 3600)
    known = times[~np.isnan(times)]
    return np.round(times - known[0], 6) if len(known) else times
