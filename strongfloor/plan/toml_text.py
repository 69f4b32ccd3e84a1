"""Parsing a plan's TOML, after refusing what would take the parser minutes or overflow its stack."""

import re
import tomllib
from typing import Any

from daq.errors import InputError

MAX_DEPTH = 16  # of a dotted key, and of brackets; a plan needs about four
MAX_WORD = 200  # characters in a number or an unquoted key; a float cannot hold a much longer integer

# Closing quotes are optional, so that an unclosed string is passed over once, and left to the parser.
_TOKEN = re.compile(
    r'''"""(?:[^"\\]|\\.|"(?!""))*+"{0,5} | "(?:[^"\\\n]|\\.)*+"?'''
    r"""| '{3}(?:[^']|'(?!''))*+'{0,5} | '[^'\n]*+'? | \#[^\n]*+ | (?P<word>[\w-]++) | [^ \t]""",
    re.VERBOSE | re.DOTALL,
)


def _check_limits(text: str) -> None:
    dots = brackets = 0
    for token in _TOKEN.finditer(text):
        mark = token[0]
        dots = 0 if mark in "\n=,[]{}" else dots + (mark == ".")
        brackets += (mark in "[{") - (mark in "]}")
        if dots >= MAX_DEPTH:
            excess = f"a key has more than {MAX_DEPTH} dotted parts"
        elif brackets > MAX_DEPTH:
            excess = f"brackets are nested more than {MAX_DEPTH} deep"
        elif token["word"] and len(mark) > MAX_WORD:
            excess = f"a number or key has more than {MAX_WORD} characters"
        else:
            continue
        line = text.count("\n", 0, token.start()) + 1
        raise InputError(f"{excess}, which is the limit (at line {line})")


def parse_toml(text: str) -> dict[str, Any]:
    """Raise InputError if the text is not TOML, or is beyond the limits."""
    _check_limits(text)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(str(error)) from None
