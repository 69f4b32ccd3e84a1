"""The calculation sheet that a study fills in."""

from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeVar

from daq.errors import InputError
from daq.units import INCH, number_text
from reduction.predictions.base import Curve, Prediction, Predictions

T = TypeVar("T")


class Symbol(NamedTuple):
    dimension: str
    meaning: str
    signal: str | None = None


def need(value: T | None, key: str) -> T:
    """Give a part of `[specimen]` without which the study cannot start."""
    if value is None:
        raise InputError(f"specimen.{key}: is missing, and the predictions need it")
    return value


def require(holds: bool, key: str, cause: str) -> None:
    """Refuse a connection that cannot be built, blaming one of its keys."""
    if not holds:
        raise InputError(f"specimen.connection.{key}: {cause}")


def lacking(inputs: Mapping[str, object]) -> str:
    """Say which optional inputs are missing; empty if none is."""
    missing = [key for key, value in inputs.items() if value is None]
    return f"needs {', '.join(missing)}" if missing else ""


def root(function: Callable[[float], float], low: float, high: float) -> float:
    """Find where a function changes sign between two bounds."""
    from scipy.optimize import brentq

    return float(brentq(function, low, high, xtol=1e-14, rtol=1e-12, maxiter=300))


def length_text(length: float) -> str:
    """Write a length in both systems, as a study does not know the plan's."""
    return f"{number_text(length / INCH)} in ({number_text(length * 1e3)} mm)"


class Sheet:
    """Collects one specimen's values, in SI, under the symbols of its study."""

    def __init__(self, study: str, symbols: Mapping[str, Symbol]) -> None:
        self.study = study
        self.symbols = dict(symbols)
        self.values: dict[str, float] = {}
        self.remarks: dict[str, str] = {}
        self.warnings: list[str] = []
        self.notes: list[str] = []
        self.curves: list[Curve] = []
        self.behaviour: str | None = None

    def __getitem__(self, symbol: str) -> float:
        return self.values[symbol]

    def put(self, **values: float) -> None:
        self.values.update(values)

    def remark(self, symbols: str, text: str) -> None:
        """Attach a note to the space-separated symbols. One that gets no value is null for this reason."""
        self.remarks.update(dict.fromkeys(symbols.split(), text))

    def warn_if(self, condition: bool, text: str) -> None:
        if condition:
            self.warnings.append(text)

    def check_range(
        self, name: str, value: float, low: float, high: float, unit: float = INCH, slack: float = 1e-6
    ) -> None:
        """Warn of a length outside a range given in inches, or of a ratio if `unit` is 1."""
        text = length_text if unit == INCH else number_text
        for side, limit, outside in (
            ("below", low, value < low * unit * (1 - slack)),
            ("above", high, value > high * unit * (1 + slack)),
        ):
            self.warn_if(
                outside,
                f"{name} = {text(value)} is {side} the validated range, which ends at {text(limit * unit)}",
            )

    def least(self, symbols: str) -> str:
        """Name the lowest of those symbols that have a value."""
        return min(
            (symbol for symbol in symbols.split() if symbol in self.values), key=self.values.__getitem__
        )

    def finish(self, governing: str) -> Predictions:
        values = tuple(
            Prediction(name, self.values.get(name), *symbol, note=self.remarks.get(name, ""))
            for name, symbol in self.symbols.items()
            if name in self.values or name in self.remarks
        )
        return Predictions(
            self.study,
            values,
            governing,
            tuple(self.curves),
            tuple(self.warnings),
            tuple(self.notes),
            self.behaviour,
        )
