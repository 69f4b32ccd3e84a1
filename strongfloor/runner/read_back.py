"""Finding the command that is at the output, so that it can be taken up without a step."""

import numpy as np

from strongfloor.plan import Plan
from strongfloor.runner.feedback import Feedback
from strongfloor.runner.journal import Journal
from strongfloor.runner.zeros import ChannelZeros

_SECONDS, _FEWEST_ROWS = 0.5, 3  # of which the median is taken, so that one wild sample does no harm


class ReadBack:
    def __init__(self, plan: Plan, journal: Journal, zeros: ChannelZeros) -> None:
        self._plan, self._journal, self._zeros = plan, journal, zeros
        self._left_at = journal.timeline.last_command

    def commands(self) -> list[float] | None:
        """Give the commands that the read-back channels show, from mid-stroke; None if there are none."""
        journal = self._journal
        since = journal.stored_until - max(round(_SECONDS * journal.manifest.rate), _FEWEST_ROWS)
        names = self._plan.actuator.command_channels
        return [float(np.median(self._zeros.unzeroed(name, since))) for name in names] or None

    def disagreement(self, feedback: Feedback) -> str | None:
        """Say, once, if a resumed run's read-back disagrees with the stroke, or else with the log.

        The device may have been reset; or the wire is loose, and a start would be a step.
        """
        left_at, self._left_at = self._left_at, None
        if left_at is None:
            return None
        expected = list(feedback.strokes.values()) or [
            left_at - self._journal.timeline.deriver.offset(name) for name in feedback.read_backs
        ]
        for (name, value), wanted in zip(feedback.read_backs.items(), expected, strict=False):
            if not abs(value - wanted) <= self._plan.limits.following:
                return (
                    f"{name} is {self._plan.units.text(abs(value - wanted), 'length')} from where "
                    "the command should be. Measure the output with a meter before you acknowledge this"
                )
        return None
