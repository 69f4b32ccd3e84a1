"""Errors that a user can mend. The command line prints them without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import NamedTuple


class InputError(ValueError):
    """A file, plan or argument is wrong. The message names the file, the place and the cause."""


class DeviceError(Exception):
    """Hardware is missing, refuses a setting or has stopped answering."""


class Problem(NamedTuple):
    """One mistake in a plan, under the dotted key that holds it."""

    key: str
    message: str

    def __str__(self) -> str:
        return f"{self.key}: {self.message}"


def closest(word: str, known: Iterable[str]) -> str | None:
    """Find the known word that `word` most likely misspells."""
    by_lower = {name.lower(): name for name in known}
    matches = get_close_matches(word.lower(), by_lower, n=1, cutoff=0.6)
    return by_lower[matches[0]] if matches else None


def suggest(word: str, known: Iterable[str]) -> str:
    """End an error message with the likely spelling, or else with the choices."""
    names = list(known)
    if match := closest(word, names):
        return f'; did you mean "{match}"?'
    if not names:
        return ""
    return f"; choose from {', '.join(names[:20])}{', ...' if len(names) > 20 else ''}"


def plural(noun: str, count: int) -> str:
    """Give a regular noun as it stands after `count` in a message: "row" for 1, and otherwise "rows"."""
    return noun if count == 1 else f"{noun}s"
