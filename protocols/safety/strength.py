"""Noticing a gradual loss of strength, as from local buckling, which no sudden drop gives away."""

from protocols.safety.facts import RigFacts
from protocols.safety.violation import Violation

_SAME_PEAK = 0.98  # of the furthest displacement: a repeated cycle lands within 1% of the one before


class StrengthMonitor:
    """Compares the load at or beyond the furthest displacement so far with the greatest load that way."""

    def __init__(self, facts: RigFacts) -> None:
        self._facts = facts
        self.furthest, self.greatest = [0.0, 0.0], [0.0, 0.0]  # positive, then negative
        self.reported_at = [0.0, 0.0]  # the limit that has been reported for each side

    def check(self, displacement: float, load: float, direction: int) -> list[Violation]:
        """`direction` is the way that the ram is going. Only on the way out does the load show strength."""
        side, sign = (0, 1) if displacement >= 0 else (1, -1)
        reach, carried, limits = sign * displacement, sign * load, self._facts.limits
        is_on_envelope = direction == sign and reach >= _SAME_PEAK * self.furthest[side]
        self.furthest[side] = max(self.furthest[side], reach)
        self.greatest[side] = greatest = max(self.greatest[side], carried)
        allowed = limits.strength_loss
        if not is_on_envelope or allowed is None or self.reported_at[side] == allowed:
            return []
        if greatest - carried <= max(allowed * greatest, self._facts.clear_load):
            return []
        self.reported_at[side] = allowed
        text = self._facts.units.text
        message = (
            f"the specimen carries {text(load, 'force')}, which is {1 - carried / greatest:.0%} less "
            f"than its greatest load this way, {text(sign * greatest, 'force')}"
        )
        return [Violation("strength_loss", limits.action("strength_loss"), message)]
