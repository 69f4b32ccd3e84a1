"""What an operator can ask of the runner. A refused command raises InputError and does nothing."""

from strongfloor.runner.commands.editing import add, limit, rate, repeat, skip, turn
from strongfloor.runner.commands.moving import abort, arm, hold, jog, match, preflight, resume, start, unload
from strongfloor.runner.commands.recording import acknowledge, confirm, end, gauge, note, zero
from strongfloor.runner.commands.sensors import control, rejoin, retire
from strongfloor.runner.commands.table import COMMANDS, execute

__all__ = [
    *("COMMANDS", "execute"),
    *("abort", "arm", "hold", "jog", "match", "preflight", "resume", "start", "unload"),
    *("add", "limit", "rate", "repeat", "skip", "turn"),
    *("acknowledge", "confirm", "end", "gauge", "note", "zero"),
    *("control", "rejoin", "retire"),
    "add",
    "limit",
    "rate",
    "repeat",
    "skip",
    "turn",
    "abort",
    "arm",
    "hold",
    "jog",
    "match",
    "preflight",
    "resume",
    "start",
    "unload",
    "acknowledge",
    "confirm",
    "end",
    "gauge",
    "note",
    "zero",
    "control",
    "rejoin",
    "retire",
    "COMMANDS",
    "execute",
]
