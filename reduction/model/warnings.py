"""The one kind of warning that every check gives, whatever it doubts."""

from collections.abc import Iterable
from dataclasses import dataclass

JUMP_KINDS = ("leap", "spike", "slipped")  # wrong readings that a repair can take out


@dataclass(frozen=True)
class RecordWarning:
    """A doubt about some signals over a stretch of the record.

    Rows are indices into the history, as those of cycles and failures are. By default it touches them all.
    """

    kind: str
    channel: str  # the suspect
    text: str
    signals: tuple[str, ...]  # by name: the channel's own signal, and those computed from it
    first_row: int = 0
    last_row: int | None = None  # included; None if the doubt lasts to the end, however the record grows
    repair: str = ""  # what the user can do about it, as a sentence without its full stop

    @property
    def advice(self) -> str:
        return self.repair or "Correct the plan, or declare a repair under [reduction], if the truth is known"

    @property
    def name(self) -> str:
        """A key that stays the same as the record grows, such as "reversed:SP11"."""
        return f"{self.kind}:{self.channel}"

    def touches(self, signals: Iterable[str], first_row: int = 0, last_row: int | None = None) -> bool:
        """Tell whether it doubts any of the named signals from `first_row` to `last_row`, both included."""
        ends_before = self.last_row is not None and self.last_row < first_row
        starts_after = last_row is not None and self.first_row > last_row
        return not (ends_before or starts_after) and any(name in self.signals for name in signals)
