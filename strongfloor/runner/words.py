"""The operator's words, as they are typed at a terminal."""

import re
from typing import Any

from daq.errors import InputError
from daq.units import to_si

HELP = """Type a command and press Enter. Enter alone holds, and so does a line that is not understood.
  preflight, arm, start      check the rig with a small move, allow motion, begin the protocol
  hold, resume, unload       stop, go on, go to zero load
  jog 0.1 in, rate 1 in/min, limit load 150 kip, zero, acknowledge, confirm
  turn, skip, repeat         give up this leg, leave out the next cycle, do this cycle again
  add 0.06 x 2               add two cycles at the end
  match                      bring the command to the stroke, before the pressure comes back
  rejoin NAME, control stroke    take back a sensor that was moved; go on without it
  note TEXT, gauge NAME READING, retire NAME [REASON]
  abort, end                 give up the protocol; close the run (Ctrl-C does too)"""

_OTHER_WORDS = {"": "hold", "stop": "hold", "pause": "hold", "?": "help", "ack": "acknowledge"}


def _option(name: str, rest: str, word: str) -> bool:
    if rest and rest.lower() != word:
        raise InputError(f'{name} takes nothing further here but "{word}"')
    return bool(rest)


def _cycle(rest: str) -> int | None:
    if rest and not re.fullmatch(r"\d{1,6}", rest, re.ASCII):
        raise InputError(f'"{rest}" is not the number of a cycle')
    return int(rest) if rest else None


def _addition(rest: str) -> dict[str, Any]:
    counted = re.fullmatch(r"(.*?)\s*[x×*]\s*(\d{1,6})", rest, re.IGNORECASE | re.ASCII)
    return {"target": counted[1], "cycles": int(counted[2])} if counted else {"target": rest}


def _channel_and_rest(rest: str, channels: list[str]) -> tuple[str, str]:
    """A channel's name may have spaces in it, so the longest that fits is taken."""
    fitting = [name for name in channels if f"{rest} ".casefold().startswith(f"{name} ".casefold())]
    name = max(fitting, key=lambda name: (len(name), rest.startswith(name)), default=rest.partition(" ")[0])
    return name, rest[len(name) :].strip()


def parse_command(line: str, channels: list[str] | None = None) -> tuple[str, dict[str, Any]]:
    """Give a typed line's command, and its arguments in SI."""
    word, _, rest = line.strip().partition(" ")
    name, rest = _OTHER_WORDS.get(word.lower(), word.lower()), rest.strip()
    first, others = _channel_and_rest(rest, channels or [])
    match name:
        case "jog" if not rest:
            raise InputError('give the distance, as in "jog -0.1 in"')
        case "jog":
            return name, {"distance": to_si(rest, "length")}
        case "rate":
            return name, {"speed": to_si(rest, "speed") if rest else None}
        case "zero":
            return name, {"unloaded": _option(name, rest, "unloaded")}
        case "rejoin":
            return name, {"channel": first, "unchanged": _option(name, others, "unchanged")}
        case "skip" | "repeat":
            return name, {"cycle": _cycle(rest)}
        case "add":
            return name, _addition(rest)
    arguments = {
        "note": {"text": rest},
        "gauge": {"channel": first, "reading": others},
        "retire": {"channel": first, "reason": others},
        "limit": {"name": first, "value": others},
        "control": {"by": rest},
    }
    if rest and name not in (*arguments, "hold", "help", "abort", "end", "acknowledge"):
        raise InputError(f'"{line.strip()}" is not understood; type help for the commands')
    return name, arguments.get(name, {})
