"""What a monitor reports."""

from typing import NamedTuple

from protocols.safety.limits import Action


class Violation(NamedTuple):
    name: str  # its first word is its kind, and the rest names a channel or a limit
    action: Action
    text: str  # what happened
    is_condition: bool = False  # no move of the actuator will end it
