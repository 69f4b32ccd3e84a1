"""A protocol as tables: its cycles for people, and its ramps for a servo controller's own software."""

import csv
import math
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

from daq.units import UnitSystem
from protocols.legs import Leg, leg_seconds


def cycle_table(legs: Sequence[Leg], arm: float | None, units: UnitSystem) -> list[dict[str, float | None]]:
    """Give each cycle's largest drift, displacement and load in the result units; None where it has none."""
    table: list[dict[str, float | None]] = []
    for number, members in groupby(legs, key=lambda leg: leg.cycle):
        peaks = [leg for leg in members if leg.is_peak]
        travel = max((abs(leg.target) for leg in peaks if not leg.to_load), default=None)
        load = max((abs(leg.target) for leg in peaks if leg.to_load), default=None)
        table.append(
            {
                "number": number,
                "drift": None if travel is None or arm is None else round(travel / arm, 12),
                "displacement": None if travel is None else travel / units.scale("length"),
                "load": None if load is None else load / units.scale("force"),
            }
        )
    return table


def write_ramps(path: Path, legs: Sequence[Leg], units: UnitSystem) -> None:
    """Write one row for each ramp. Targets are those of the specimen: frame movement is not in them."""
    length, force, speed = (units.scale(dimension) for dimension in ("length", "force", "speed"))
    with path.open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file)
        table.writerow(
            [
                "Ramp",
                "Cycle",
                "Shape",
                f"Displacement ({units.unit('length')})",
                f"Load ({units.unit('force')})",
                f"Rate ({units.unit('speed')})",
                "Ramp time (s)",
                "Hold (s)",
            ]
        )
        for number, (leg, seconds) in enumerate(zip(legs, leg_seconds(legs), strict=True), start=1):
            timed = 0.0 if math.isinf(leg.hold) else leg.hold
            table.writerow(
                [
                    number,
                    leg.cycle,
                    leg.shape,
                    "" if leg.to_load else f"{leg.target / length:.8g}",
                    f"{leg.target / force:.8g}" if leg.to_load else "",
                    f"{leg.rate / speed:.8g}",
                    "" if seconds is None else f"{seconds - timed:.8g}",
                    "until resumed" if math.isinf(leg.hold) else f"{leg.hold:g}",
                ]
            )
