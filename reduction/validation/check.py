"""One computed value beside its published one."""

import csv
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

from daq.units import parse_unit
from reduction.predictions.base import Predictions
from reduction.setups.specimen import Specimen

AGREES, APPROXIMATE, DIFFERS = "agrees", "approximate", "differs"
NOT_REPRODUCED, NOT_COMPUTABLE = "not reproduced", "cannot be computed"
STATUSES = (AGREES, APPROXIMATE, NOT_REPRODUCED, NOT_COMPUTABLE, DIFFERS)


@dataclass(frozen=True)
class PublishedCheck:
    """`computed` is SI. `printed` keeps the source's digits, in `unit`; half the last is always allowed."""

    case: str
    quantity: str
    computed: float | None
    printed: str
    unit: str
    source: str
    percent: float = 0.0  # allowed difference; above 2 the check counts as approximate
    note: str = ""
    conflict: str = ""  # why the published value is known not to follow from the method
    allowance: float = 0.0  # allowed difference in `unit`, where a per cent would not do
    headline: bool = False  # shown even in the short listing

    @property
    def value(self) -> float | None:
        return None if self.computed is None else self.computed / parse_unit(self.unit).factor

    @property
    def published(self) -> float:
        return float(self.printed)

    @property
    def decimals(self) -> int:
        return len(self.printed.partition(".")[2])

    @property
    def tolerance(self) -> float:
        return max(0.5001 * 10.0**-self.decimals, abs(self.published) * self.percent / 100, self.allowance)

    @property
    def status(self) -> str:
        if self.value is None:
            return NOT_COMPUTABLE if self.conflict else DIFFERS
        if abs(self.value - self.published) <= self.tolerance:
            return APPROXIMATE if self.percent > 2 else AGREES
        return NOT_REPRODUCED if self.conflict else DIFFERS


def table(name: str) -> list[dict[str, str]]:
    """Read one of the package's tables of published values."""
    text = files(__package__).joinpath("data", f"{name}.csv").read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))


def inches(row: Mapping[str, str], **columns: str) -> dict[str, str]:
    """Write a row's filled `*_in` cells as a plan would, each under the given key."""
    return {key: f"{row[f'{column}_in']} in" for key, column in columns.items() if row[f"{column}_in"]}


def same(keys: str) -> dict[str, str]:
    """Name columns, for `inches`, whose keys are spelt as they are."""
    return {key: key for key in keys.split()}


def predict(connection: dict[str, Any], **members: dict[str, Any]) -> Predictions:
    """Take the same way from written keys to predictions as a plan does."""
    specimen = Specimen.model_validate({"connection": connection, **members})
    assert specimen.connection is not None
    return specimen.connection.predict(specimen.beam, specimen.column)


def values(found: Predictions) -> dict[str, float]:
    return {
        prediction.symbol: prediction.value for prediction in found.values if prediction.value is not None
    }
