"""Units at the edges. People write "1-1/8 in"; inside, everything is SI (m, N, Pa, s, rad, V)."""

import math
import re
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

from daq.errors import InputError

INCH = 0.0254
KIP = 4448.2216152605
KSI = KIP / INCH**2

# Only a lab's units: in pint's full registry "lb" is a mass, "mil" an angle and "kin" a kilo-inch.
# Each row is the definition, then the other spellings. All are matched in any letter case.
_UNITS: dict[str, tuple[str, str]] = {
    "m": ("[length]", "meter meters metre metres"),
    "N": ("[force]", "newton newtons"),
    "s": ("[time]", "sec secs second seconds 秒 초"),
    "V": ("[voltage]", "volt volts vdc"),
    "ampere": ("[current]", "amperes"),  # a bare "A" in a file's heading is more often a label
    "ohm": ("[resistance]", "ohms ω"),
    "degC": ("[temperature]", "°c celsius oc ℃"),
    "mm": ("1e-3 m", "millimeter millimeters millimetre millimetres"),
    "cm": ("1e-2 m", ""),
    "um": ("1e-6 m", "µm micron microns"),
    "inch": (f"{INCH} m", "in inches"),
    "mil": ("1e-3 inch", "mils thou"),
    "uin": ("1e-6 inch", "µin"),
    "ft": ("12 inch", "foot feet"),
    "daN": ("10 N", ""),
    "kN": ("1e3 N", "kilonewton kilonewtons"),
    "MN": ("1e6 N", ""),
    "kip": (f"{KIP} N", "kips klbf klb klbs"),
    "lbf": ("1e-3 kip", "lb lbs pound pounds"),
    "kgf": ("9.80665 N", "kp"),
    "tf": ("1e3 kgf", ""),
    "Pa": ("N / m ** 2", ""),
    "kPa": ("1e3 Pa", ""),
    "MPa": ("1e6 Pa", ""),
    "GPa": ("1e9 Pa", ""),
    "bar": ("1e5 Pa", ""),
    "ksi": ("kip / inch ** 2", ""),
    "psi": ("1e-3 ksi", ""),
    "Nm": ("N * m", "j"),
    "Nmm": ("N * mm", ""),
    "kNm": ("kN * m", "kj"),
    "ms": ("1e-3 s", "msec"),
    "us": ("1e-6 s", "µs usec"),
    "ns": ("1e-9 s", "nsec"),
    "minute": ("60 s", "min mins minutes"),
    "hour": ("3600 s", "h hr hrs hours"),
    "day": ("24 hour", "days"),
    "Hz": ("1 / s", "hertz"),
    "kHz": ("1e3 Hz", ""),
    "mV": ("1e-3 V", "millivolt millivolts"),
    "uV": ("1e-6 V", "µv"),
    "mA": ("1e-3 ampere", "milliamp milliamps"),
    "kohm": ("1e3 ohm", "kohms kω"),
    "rad": ("[]", "radian radians rads"),
    "mrad": ("1e-3 rad", ""),
    "deg": (f"{math.pi / 180} rad", "° degree degrees"),
    "strain": ("1 rad", "ε"),
    "ue": ("1e-6 strain", "µε uε µe microstrain microstrains ustrain µstrain ustr µstr"),
    "millistrain": ("1e-3 strain", "mε mstrain ‰"),
    "percent": ("1e-2 rad", "%"),
}
_SPELLINGS = {word.lower(): name for name, (_, others) in _UNITS.items() for word in [name, *others.split()]}

# Each dimension with its US and SI result units. The first of the dimensions that share a
# make-up (moment and energy, say) is the name given to a unit met in a file.
_DIMENSIONS: dict[str, tuple[str, str]] = {
    "length": ("in", "mm"),
    "force": ("kip", "kN"),
    "moment": ("kip*ft", "kN*m"),
    "stress": ("ksi", "MPa"),
    "area": ("in^2", "mm^2"),
    "volume": ("in^3", "mm^3"),
    "inertia": ("in^4", "mm^4"),
    "stiffness": ("kip/in", "kN/mm"),
    "speed": ("in/min", "mm/min"),
    "time": ("s", "s"),
    "frequency": ("Hz", "Hz"),
    "voltage": ("V", "V"),
    "current": ("mA", "mA"),
    "resistance": ("ohm", "ohm"),
    "temperature": ("°C", "°C"),
    "energy": ("kip*in", "kN*mm"),
    "rotational stiffness": ("kip*ft/rad", "kN*m/rad"),
    "angle": ("rad", "rad"),
    "strain": ("µε", "µε"),
    "bridge": ("mV/V", "mV/V"),
    "ratio": ("", ""),
}
# A bare number or a percentage may stand for these.
_PLAIN = ("angle", "strain", "ratio")

_WORD = re.compile(r"([^\W\d_]|[°%‰℃])+")
# Matched in any letter case, these would be read as their namesakes, with mega- and milli- swapped.
_OTHER_PREFIX = {"mN", "mNm", "mPa", "MA"}
_MIXED = re.compile(r"([+-]?)(?:(\d+)(?:\s*-\s*|\s+))?(\d+)\s*/\s*(\d+)")
_DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_TYPOGRAPHY = str.maketrans(
    {"\u03bc": "µ", "−": "-", "·": "*", "⋅": "*", "²": "^2", "³": "^3", "⁴": "^4", '"': "in", "\xa0": " "}
    | {"\u039c": "µ", "º": "°", "″": "in", "”": "in", "–": "-"}
    | {"½": " 1/2", "¼": " 1/4", "¾": " 3/4", "⅛": " 1/8", "⅜": " 3/8", "⅝": " 5/8", "⅞": " 7/8"}
)


class Unit(NamedTuple):
    """A parsed unit: the SI value of one of it, and the name of its dimension."""

    factor: float
    dimension: str


class Amount(NamedTuple):
    """An SI value whose dimension the user chose: a target that may be a drift or a load, say."""

    value: float
    dimension: str


@cache
def registry() -> Any:
    """Build the pint registry of the lab's units."""
    import pint

    units: Any = pint.UnitRegistry(None)
    for name, (definition, _) in _UNITS.items():
        units.define(f"{name} = {definition}")
    return units


def _tidy(text: str) -> str:
    tidy = text.translate(_TYPOGRAPHY).strip().rstrip(".")
    tidy = re.sub(r"\bk(?=[-*/](ft|in)\b)|(?<=\b(ft|in)[-*])k\b", "kip", tidy)
    return re.sub(r"(?i)\b(deg|micro) (?=c$|strain)", r"\1", tidy).replace("° C", "°C")


def spelt_as_unit(text: str) -> bool:
    """Tell, without the cost of loading pint, whether every word of a text is a known unit."""
    words = [word[0].lower() for word in _WORD.finditer(_tidy(text))]
    return bool(words) and not text[0].isdigit() and all(word in _SPELLINGS for word in words)


def seconds_in(text: str) -> float | None:
    """Give the seconds in a unit of time, or None for any other text. Seconds need no pint."""
    if _SPELLINGS.get(_tidy(text).lower()) == "s":
        return 1.0
    timely = _SPELLINGS.get(_tidy(text).lower()) in ("ms", "us", "ns", "minute", "hour", "day")
    return parse_unit(text).factor if timely else None


@cache
def pint_unit(text: str) -> Any:
    """Parse a unit as people spell it into a pint quantity in base units."""

    def respell(word: re.Match[str]) -> str:
        if word[0] in _OTHER_PREFIX or word[0].lower() not in _SPELLINGS:
            raise InputError(f'"{text}" is not a known unit')
        return _SPELLINGS[word[0].lower()]

    spelled = _WORD.sub(respell, _tidy(text))
    spelled = re.sub(r"(?<=[A-Za-z])\s*[-. ]\s*(?=[A-Za-z])", "*", spelled)
    spelled = re.sub(r"(?<=[A-Za-z])([234])\b", r"^\1", spelled)
    term = r"\(?(1|[A-Za-z]+(\^-?\d)?)\)?"
    if spelled and not re.fullmatch(rf"{term}(\s*[*/]\s*{term}){{0,5}}", spelled):
        raise InputError(f'"{text}" is not a known unit')
    try:
        return registry().Quantity(1.0, "" if spelled == "1" else spelled).to_root_units()
    except Exception:  # pint's parser raises several unrelated types, on an unclosed bracket for one
        raise InputError(f'"{text}" is not a known unit') from None


@cache
def parse_unit(text: str) -> Unit:
    """Parse a unit. One with no name here, such as m/s^2, has the dimension "other"."""
    quantity = pint_unit(text)
    if quantity.dimensionless:
        words = {_SPELLINGS[word[0].lower()] for word in _WORD.finditer(_tidy(text))}
        dimension = (
            "bridge" if "V" in words
            else "angle" if words & {"rad", "mrad", "deg"}
            else "ratio" if words <= {"percent"}
            else "strain"
        )  # fmt: skip
    else:
        alike = (
            name
            for name, (unit, _) in _DIMENSIONS.items()
            if pint_unit(unit).dimensionality == quantity.dimensionality
        )
        dimension = next(alike, "other")
    return Unit(float(quantity.magnitude), dimension)


def known_unit(text: str) -> Unit | None:
    """Parse the unit of a file's column; None if it has none, or one that is not known."""
    try:
        return parse_unit(text) if text.strip() else None
    except InputError:
        return None


def fits(found: str, wanted: str) -> bool:
    """Tell whether a value of the dimension `found` may stand where `wanted` is asked for."""
    if found == "ratio":
        return wanted in _PLAIN
    return found == (parse_unit(_DIMENSIONS[wanted][0]).dimension if wanted in _DIMENSIONS else wanted)


def split_quantity(text: str) -> tuple[float, str]:
    """Split "1-1/8 in" into its number and its unit, which may be empty."""
    tidy = text.translate(_TYPOGRAPHY).strip()
    if match := _MIXED.match(tidy):
        sign, whole, numerator, denominator = match.groups()
        if int(denominator) == 0:
            raise InputError(f'"{text}" divides by zero')
        number = (float(whole or 0) + float(numerator) / float(denominator)) * (-1 if sign == "-" else 1)
    elif match := _DECIMAL.match(tidy):
        number = float(match[0])
    else:
        raise InputError(f'"{text}" does not start with a number')
    unit = tidy[match.end() :].strip()
    if re.match(r",\d", unit):
        raise InputError(f'"{text}" has a comma in its number; use a decimal point and no thousands mark')
    if not math.isfinite(number):
        raise InputError(f'"{text}" is too large')
    return number, unit


def parse_amount(written: object) -> Amount:
    """Parse a number with any known unit. A bare number is a "ratio"."""
    if isinstance(written, bool) or not isinstance(written, str | int | float):
        raise InputError(f'expected a number with its unit, such as "24 in", not {written!r}')
    number, unit = split_quantity(str(written))
    factor, dimension = parse_unit(unit)
    if not math.isfinite(number * factor):
        raise InputError(f'"{written}" is too large')
    return Amount(number * factor, dimension)


def to_si(written: object, dimension: str) -> float:
    """Convert what a user wrote to SI, refusing a missing unit or one of another dimension."""
    amount = parse_amount(written)
    if fits(amount.dimension, dimension):
        return amount.value
    us, si = _DIMENSIONS[dimension]
    choices = us if us == si else f"{us} or {si}"
    if amount.dimension == "ratio":
        raise InputError(f'{written} has no unit; write {a_or_an(dimension)}, such as "{written} {us}"')
    raise InputError(
        f'"{written}" is {a_or_an(amount.dimension)}, but {a_or_an(dimension)} is needed'
        + (f" ({choices}, say)" if choices else "")
    )


def a_or_an(dimension: str) -> str:
    """Name a dimension in a sentence."""
    noun = {"other": "unit of another kind", "bridge": "bridge ratio"}.get(dimension, dimension)
    return f"{'an' if noun[0] in 'aeio' else 'a'} {noun}"


@dataclass(frozen=True)
class UnitSystem:
    """The units in which results are shown: "US" or "SI"."""

    name: str

    def unit(self, dimension: str) -> str:
        return _DIMENSIONS.get(dimension, ("", ""))[self.name == "SI"]

    def scale(self, dimension: str) -> float:
        """Give the SI value of one result unit: shown = value / scale."""
        return parse_unit(self.unit(dimension)).factor

    def text(self, value: float, dimension: str, digits: int = 4) -> str:
        return f"{number_text(value / self.scale(dimension), digits)} {self.unit(dimension)}".strip()


def number_text(value: float | None, digits: int = 4) -> str:
    """Round to significant digits for reading, with an exponent only for extreme sizes."""
    if value is None or not math.isfinite(value):
        return "–"
    if 10**digits - 0.5 <= abs(value) < 1e9:
        return f"{value:.0f}"
    return f"{value + 0.0:.{digits}g}"
