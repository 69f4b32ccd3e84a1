"""Signals: the named channels and derived quantities of a reduction, and their history."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from daq.arrays import Array, Indices
from daq.errors import InputError, suggest
from daq.units import UnitSystem, known_unit

TIME = "time"
ENERGY = "energy"


@dataclass(frozen=True)
class Signal:
    """Values are held in SI, or as read where there is no plan; shown = value / scale, in `unit`."""

    name: str
    label: str
    dimension: str
    unit: str
    scale: float = 1.0
    measured: bool = False  # a channel, not a derived quantity

    @classmethod
    def of(cls, name: str, label: str, dimension: str, units: UnitSystem, measured: bool = False) -> "Signal":
        return cls(name, label, dimension, units.unit(dimension), units.scale(dimension), measured)

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label


def si_factor(unit: str) -> float:
    """Give the SI value of a column's unit; 1 if it is not known."""
    known = known_unit(unit)
    return known.factor if known else 1.0


def energy_signal(x: Signal, y: Signal) -> Signal:
    """Describe the running integral of y over x."""
    unit = f"{y.unit}*{x.unit}" if x.unit and y.unit else ""
    return Signal(ENERGY, "Energy", "other", unit, x.scale * y.scale)


@dataclass(frozen=True)
class History:
    """Every signal at the kept rows: all of them, unless the record was too long to hold."""

    signals: Mapping[str, Signal]  # with ENERGY, and TIME if the record has a clock
    values: Mapping[str, Array]
    rows: Indices  # each kept row's place among the rows reduced, from 0
    extremes: Mapping[str, tuple[float, float]]  # least and greatest over all rows; NaN if never read
    stride: int = 1  # above 1, each this many rows kept only their extremes of x and y, and their last

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return name in self.signals

    def __getitem__(self, name: str) -> Array:
        if name not in self.signals:
            raise InputError(f'there is no signal "{name}"' + suggest(name, self.signals))
        return self.values[name]

    def copy(self) -> "History":
        values = {name: column.copy() for name, column in self.values.items()}
        return replace(self, values=values, rows=self.rows.copy())

    def through(self, last_row: int) -> "History":
        """View the rows up to and including `last_row`, with the extremes of those alone."""
        values = {name: column[: last_row + 1] for name, column in self.values.items()}
        extremes = {
            name: (float(np.fmin.reduce(column)), float(np.fmax.reduce(column)))
            for name, column in values.items()
        }
        return replace(self, values=values, rows=self.rows[: last_row + 1], extremes=extremes)

    def shown(self, name: str) -> Array:
        """Give a signal in its result unit."""
        return self[name] / self.signals[name].scale
