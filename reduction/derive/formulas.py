"""Derived channels: arithmetic on signals, with its units checked. Nothing is passed to `eval`."""

import ast
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from daq.arrays import Array
from daq.errors import InputError, suggest
from daq.units import UnitSystem, fits, parse_amount, parse_unit, pint_unit, registry, split_quantity
from reduction.model.options import Derived
from reduction.model.signals import ENERGY, Signal

_Values = Mapping[str, Array]
_LONGEST = 500  # characters
_BRACKETED = re.compile(r"\{([^{}]*)\}|\[([^\[\]]*)\]")
_NAMED_DIMENSIONS = (
    "length",
    "force",
    "moment",
    "stress",
    "area",
    "stiffness",
    "speed",
    "time",
    "voltage",
    "temperature",
)
_OF_ALIKE: dict[str, Callable[..., Any]] = {
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
    "mean": lambda *values: sum(values) / len(values),
    "hypot": lambda *values: np.sqrt(sum(value**2 for value in values)),
}
_OF_NUMBERS = {
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
}
_OPERATORS = {ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide}


@dataclass(frozen=True)
class _Term:
    compute: Callable[[_Values], Any]
    unit: Any  # pint's, in base units
    kind: str = "ratio"  # which of the dimensionless kinds it is: "strain", say


def _base(unit: str) -> Any:
    """Give a unit's make-up in base units. Radians drop out, so that stress times strain is a stress."""
    base = pint_unit(unit)
    return base.units / registry().rad ** dict(base.unit_items()).get("rad", 0)


def _applied(function: Callable[..., Any], terms: list[_Term], unit: Any, kind: str = "") -> _Term:
    kinds = [term.kind for term in terms if term.kind != "ratio"]
    return _Term(
        lambda values: function(*(term.compute(values) for term in terms)),
        unit,
        kind or (kinds[0] if kinds else "ratio"),
    )


class _Parser:
    def __init__(self, text: str, signals: Mapping[str, Signal]) -> None:
        self._signals, self._bracketed, self.uses = signals, dict[str, re.Match[str]](), set[str]()
        if len(text) > _LONGEST:
            raise InputError(f"is longer than {_LONGEST} characters; build it from several derived channels")
        try:
            plain = _BRACKETED.sub(self._stand_in, text).replace("^", "**").replace("−", "-")
            self.term = self._term(ast.parse(plain.strip(), mode="eval").body)
        except InputError:
            raise
        except (SyntaxError, ValueError, RecursionError, OverflowError, MemoryError):
            raise InputError(
                f'"{text}" is not a formula; write a quantity as [24 in], '
                "and a name with spaces as {Load cell}"
            ) from None

    def _stand_in(self, match: re.Match[str]) -> str:
        name = f"_bracket_{len(self._bracketed)}"
        self._bracketed[name] = match
        return f" {name} "

    def _term(self, node: ast.expr) -> _Term:
        match node:
            case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
                value = np.float64(number)
                return _Term(lambda _: value, _base(""))
            case ast.Name(id=name):
                return self._named(name)
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
                term = self._term(operand)
                return _applied(np.negative, [term], term.unit) if isinstance(sign, ast.USub) else term
            case ast.BinOp(left=left, op=ast.Pow(), right=right):
                return self._power(self._term(left), right)
            case ast.BinOp(left=left, op=operator, right=right) if type(operator) in _OPERATORS:
                return self._binary(type(operator), [self._term(left), self._term(right)])
            case ast.Call(func=ast.Name(id=name), args=[_, *_] as arguments, keywords=[]):
                return self._call(name, [self._term(argument) for argument in arguments])
        raise InputError(
            "may hold only signals, numbers, [quantities], + - * / ^ and functions such as abs()"
        )

    def _named(self, name: str) -> _Term:
        if match := self._bracketed.get(name):
            if match[2] is not None:
                amount = parse_amount(match[2])
                unit = _base(split_quantity(match[2])[1])
                return _Term(
                    lambda _: np.float64(amount.value),
                    unit,
                    amount.dimension if unit.dimensionless else "ratio",
                )
            name = match[1].strip()
        if name not in self._signals:
            if name == "pi":
                return _Term(lambda _: np.pi, _base(""))
            raise InputError(f'there is no signal "{name}"' + suggest(name, self._signals))
        signal = self._signals[name]
        self.uses.add(name)
        try:
            unit = pint_unit(signal.unit)
        except InputError:
            raise InputError(f'"{name}" is in "{signal.unit}", which is not a known unit') from None
        factor = unit.magnitude / signal.scale  # 1, unless the signal is held as it was read
        return _Term(
            lambda values: values[name] * factor,
            _base(signal.unit),
            signal.dimension if unit.dimensionless and signal.dimension != "other" else "ratio",
        )

    def _power(self, term: _Term, written: ast.expr) -> _Term:
        known = set(self.uses)
        self.uses.clear()
        exponent = self._term(written)
        with np.errstate(all="ignore"):
            if self.uses or not exponent.unit.dimensionless or not abs(exponent.compute({})) < 100:
                raise InputError("an exponent must be a plain number, below 100")
        self.uses |= known
        return _applied(np.power, [term, exponent], term.unit ** float(exponent.compute({})), "ratio")

    def _binary(self, operator: type[ast.operator], terms: list[_Term]) -> _Term:
        left, right = terms
        if operator is ast.Mult:
            return _applied(np.multiply, terms, left.unit * right.unit)
        if operator is ast.Div:
            return _applied(
                np.divide, terms, left.unit / right.unit, left.kind if right.kind == "ratio" else "ratio"
            )
        return _applied(_OPERATORS[operator], terms, _alike(terms))

    def _call(self, name: str, terms: list[_Term]) -> _Term:
        if name in _OF_ALIKE:
            return _applied(_OF_ALIKE[name], terms, _alike(terms))
        known = [*_OF_ALIKE, "abs", "sqrt", *_OF_NUMBERS]
        if name not in known:
            raise InputError(f'there is no function "{name}"' + suggest(name, known))
        if len(terms) > 1:
            raise InputError(f"{name}() takes one value")
        if name in ("abs", "sqrt"):
            return _applied(
                np.abs if name == "abs" else np.sqrt, terms, terms[0].unit ** (1 if name == "abs" else 0.5)
            )
        if not terms[0].unit.dimensionless:
            raise InputError(f"{name}() takes an angle or a plain number, not {_words(terms[0])}")
        return _applied(_OF_NUMBERS[name], terms, _base(""), "angle" if name[0] == "a" else "ratio")


def _dimension(term: _Term) -> str | None:
    if term.unit.dimensionless:
        return term.kind
    units = UnitSystem("SI")
    return next((name for name in _NAMED_DIMENSIONS if _base(units.unit(name)) == term.unit), None)


def _words(term: _Term) -> str:
    return "a plain number" if term.unit.dimensionless else f"a {_dimension(term) or f'value in {term.unit}'}"


def _alike(terms: list[_Term]) -> Any:
    for other in terms[1:]:
        if other.unit != terms[0].unit:
            raise InputError(f"combines {_words(terms[0])} with {_words(other)}; write a quantity as [24 in]")
    return terms[0].unit


class Formula:
    """A formula over known signals. It gives SI values, and NaN where it has none."""

    def __init__(self, name: str, written: Derived, signals: Mapping[str, Signal], units: UnitSystem) -> None:
        try:
            if name in signals or name == ENERGY:
                raise InputError("this name is taken; choose another")
            parser = _Parser(written.formula, signals)
            if not parser.uses:
                raise InputError("names no signal")
            self._term, self.uses = parser.term, parser.uses
            self.signal = self._describe(name, written.label or name, units, written.unit)
        except InputError as error:
            raise InputError(f"reduction.derived.{name}: {error}") from None

    def _describe(self, name: str, label: str, units: UnitSystem, unit: str | None) -> Signal:
        dimension = _dimension(self._term)
        if unit is None:
            if dimension is None:
                raise InputError(f"gives {_words(self._term)}; say which unit to show it in")
            return Signal.of(name, label, dimension, units)
        if _base(unit) != self._term.unit:
            raise InputError(f'gives {_words(self._term)}, which cannot be shown in "{unit}"')
        shown = parse_unit(unit)
        kind = dimension if dimension and fits(shown.dimension, dimension) else shown.dimension
        return Signal(name, label, kind, unit, shown.factor)

    def __call__(self, values: _Values) -> Array:
        with np.errstate(all="ignore"):
            found = self._term.compute(values)
        return np.where(np.isfinite(found), found, np.nan)


def formulas_of(
    written: Mapping[str, Derived], signals: Sequence[Signal], units: UnitSystem
) -> list[Formula]:
    """Read a plan's derived channels. Each may use those before it."""
    known, formulas = {signal.name: signal for signal in signals}, []
    for name, definition in written.items():
        formulas.append(Formula(name, definition, known, units))
        known[name] = formulas[-1].signal
    return formulas


def with_formulas(block: Array, signals: Sequence[Signal], formulas: Sequence[Formula]) -> Array:
    """Add a row for each formula to a block whose rows are the first of `signals`."""
    values = {signal.name: row for signal, row in zip(signals, block, strict=False)}
    for formula in formulas:
        values[formula.signal.name] = formula(values)
    return np.concatenate([block, [values[formula.signal.name] for formula in formulas]])
