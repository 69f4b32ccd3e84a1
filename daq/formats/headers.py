"""Reading a column's name and unit from its title."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import zip_longest

from daq.formats.cells import NUMBER, kind_of
from daq.record import Column
from daq.units import spelt_as_unit

_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d\u3010\u3011", "()[][]")
_BRACKETED = re.compile(r"(.*?)\s*(?:\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\]|\{([^{}]*)\})")
# Units that mark a row of units, though nothing here converts them.
_OTHER_UNITS = re.compile(
    r"(?i)counts?|cycles?|segments?|ts|rn|kg|tonnes?|ton[fs]?|ma|°[fk]|deg ?[fk]|rpm|sek|none|unitless"
    r"|[µμ](st)?|ust|gal|秒|[x\u00d7]?10\^?-6|[dmyhs]+([-/:. ][dmyhs0]+)+|1/\w+"
)
_NO_UNIT = re.compile(r"(?i)[-–—]*|units?:?|einheit:?|単位|单位|單位|단위|none|unitless|n/?a")
# After a name, these letters are units only where the name agrees: "Gauge_N" may face north.
_DOUBTFUL_SUFFIXES = {
    "s": "time|zeit|^t$",
    "min": "time|zeit",
    "N": "force|load|kraft|^f$",
    "in": "disp|defl|stroke|exten|elong|slip",
    "m": "disp|defl|stroke",
    "V": "volt",
    "%": "drift|strain",
}
_SURE_SUFFIXES = re.compile(
    r"(?i)k(n|ips?|gf|si|n[.*_-]?m)|lb[fs]|psi|[mg]pa|[mcµu]m|m?rad|m?sec|ms|ue|µε|mv"
)


def _clean(text: str) -> str:
    text = unicodedata.normalize("NFC", text).translate(_BRACKETS).replace("\ufeff", "")
    text = re.sub(r"^'(?=[=+@-])", "", text.strip())  # the apostrophe that keeps a formula as text
    return "".join(filter(str.isprintable, re.sub(r"\s*[^\S ]\s*", " ", text)))[:200]


def bare_unit(text: str) -> str:
    text = _clean(text)
    found = _BRACKETED.fullmatch(text)
    unit = (found[2] or found[3] or found[4] or "").strip() if found and not found[1] else text
    # East Asian loggers write units in full-width letters, or as one square sign.
    if re.search("[\u3380-\u33df\uff01-\uff5e]", unit) and is_unit(
        narrow := unicodedata.normalize("NFKC", unit)
    ):
        return narrow
    if _NO_UNIT.fullmatch(unit):
        return ""
    joined = unit.replace(" ", "")
    return joined if spelt_as_unit(joined) and not spelt_as_unit(unit) else unit


def is_unit(text: str) -> bool:
    return spelt_as_unit(text) or bool(_OTHER_UNITS.fullmatch(text))


def _suffix_unit(name: str) -> str:
    found = re.fullmatch(r"(.*?[^\W_])\s*[_/,: ]\s*([^_/,: ]+(?:/\w+)?)", name)
    if not found or re.search(r"(?i)[_ ]per$", found[1]):
        return ""
    stem, suffix = found.groups()
    if _SURE_SUFFIXES.fullmatch(re.split(r"[_/, ]", stem)[-1]):  # "M_kN_m": more than the last word
        return ""
    sure = _SURE_SUFFIXES.fullmatch(suffix.partition("/")[0])
    agreed = suffix in _DOUBTFUL_SUFFIXES and re.search(_DOUBTFUL_SUFFIXES[suffix], stem.lower())
    # "F / N" and "Weg in m" are how the standards write a unit.
    stated = suffix in _DOUBTFUL_SUFFIXES and name.endswith((f" / {suffix}", f" in {suffix}"))
    return suffix if (sure or agreed or stated) and spelt_as_unit(suffix) else ""


@lru_cache(maxsize=2**12)  # a header may be repeated thousands of times
def column_from(title: str, unit: str = "") -> Column:
    """Make a column from its title, "Load (kN)" say, and any unit given apart from it."""
    title, unit = _clean(title), bare_unit(unit)
    found = _BRACKETED.fullmatch(title)
    if not found or not found[1]:
        return Column(title, unit or _suffix_unit(title))
    inner = bare_unit(title[found.end(1) :])
    if unit and inner not in ("", unit):
        return Column(title, unit)
    return Column(found[1].rstrip("_,"), unit or inner)


def columns_from(titles: Sequence[str], units: Sequence[str] = ()) -> list[Column]:
    """Like `column_from`, but brackets that tell namesakes apart, "LVDT (north)", stay in the name."""
    columns = [column_from(*pair) for pair in zip_longest(titles, units[: len(titles)], fillvalue="")]
    uses = Counter(column.name for column in columns)
    for place, (column, given) in enumerate(zip_longest(columns, units[: len(titles)])):
        if uses[column.name] > 1 and not given and not is_unit(column.unit):
            columns[place] = Column(column.title)
    return columns


def is_units_row(titles: Sequence[str]) -> bool:
    filled = [title for title in titles if bare_unit(title)]
    units = [title for title in filled if is_unit(bare_unit(title)) or bare_unit(title) != title]
    numbers = any(kind_of(title) == NUMBER and title != "1" for title in filled)
    return bool(units) and len(units) >= len(filled) / 2 and not numbers
