"""Telling a statement from a placeholder such as "tbd", which must never count as an item of a report."""

import re
import unicodedata

# Wherever one of these stands in a text, its writer meant to come back to it.
_UNFINISHED = re.compile(
    r"""
    (?<![\w-]) (?:
        t\W?b\W?[dca] | to\W?do(?=\s*(?:$|[:.!,;)-])) | todo | fix\s?me | x{3,} | place\s?holder
        | lorem | wip
        | to\W+be\W+(?:added|advised|announced|completed|confirmed|decided|defined|determined
            |done|filled|inserted|provided|supplied|updated|written)
        | (?:to|will)\W+(?:follow|come)(?=\W*(?:$|later|soon)) | pending | awaiting | forthcoming
            | coming\W+soon
        | not\W+yet\W+(?:available|known|done|written|drawn|received)
        | (?:add|added|write|see|fill)\W+later
        | fill\W+(?:this\W+|me\W+)?in(?=\W*(?:$|here|later))
        | (?:insert|put|add|describe|enter)\b.{0,40}\bhere | goes\W+here
    ) (?![\w-])
    | \?{2,} | _{3,}
    | ^\W*[<\[{][^<>\[\]{}]*[>\]}]\W*$
    """,
    re.VERBOSE,
)
# Words that tell a reader nothing, however many of them there are.
_EMPTY_WORDS = frozenset(
    """
    a about above an and any applicable are as asdf attached available bar be below blah blank by description
    details done draft drawing dummy empty etc example file foo for given here in info information is it item
    known later missing n na nil no none not notes nothing null of ok okay on other per provided qwerty report
    required same sample see some something soon still stuff temp test testing text that the this to unknown
    yes yet
    """.split()  # noqa: SIM905
)
_FEWEST_WORDS = 2
_FEWEST_SYLLABLES = 4  # in a script that puts no spaces between its words


def is_unfinished(text: str) -> bool:
    """Tell whether a text holds a mark such as "tbd" or "to follow"."""
    return bool(_UNFINISHED.search(unicodedata.normalize("NFKC", text).casefold()))


def is_statement(text: str) -> bool:
    """Tell whether a text is finished and says something. A bare "none" or "n/a" does not say why."""
    words = re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text).casefold())
    telling = [
        word for word in words if word not in _EMPTY_WORDS and len(set(word)) > 1 and not word.isdigit()
    ]
    unspaced = sum(unicodedata.east_asian_width(letter) == "W" and letter.isalpha() for letter in text)
    enough = len(set(words)) >= _FEWEST_WORDS or unspaced >= _FEWEST_SYLLABLES
    return bool(telling) and enough and not is_unfinished(text)
