"""What to do about a gap between the stroke and its command: withhold the heartbeat, or ask."""

import math

from protocols.control.state import RigState
from protocols.safety.violation import Violation
from strongfloor.runner.context import Question, RunContext
from strongfloor.runner.sensing import Sensing

_PUSHED = 2.5  # clear loads, gained as the gap opened: only pressure can do that
_STOPS_WITHIN, _RESTS_WITHIN = 1.0, 3.0  # seconds, or else it is a runaway and no change of set point
# After the longer of these an interlock relay, set to about ten blocks, has opened, and a sag shows.
_RELAY_SECONDS, _RELAY_BLOCKS = 3.0, 15


class GapGuard:
    """A ram that has sagged would return at full valve speed, so no heartbeat may let the pressure back.

    A ram that pressure has moved is where its controller wants it. Dropping the pressure would not help.
    """

    def __init__(self, run: RunContext, sensing: Sensing) -> None:
        self._run, self._sensing, self._following = run, sensing, sensing.ram.following
        self.was_just_matched = self.is_creeping = False
        self.load_at_last_heartbeat = math.nan
        self._heartbeat_at = -math.inf
        self._load_when_closed, self._was_fast = 0.0, False
        self._pushed_at: float | None = None
        self._stood = self._is_known_to_follow = False

    @property
    def stands(self) -> bool:
        """Tell whether a gap keeps everything but `match` from moving."""
        only_warns = self._run.facts.limits.action("following") == "warn" and self._run.state.has_heartbeat
        return self._following.stands and not only_warns

    @property
    def text(self) -> str:
        return f"the stroke is {self._run.length(abs(self._following.gap))} from its command"

    def check(self) -> list[Violation]:
        run, following = self._run, self._following
        has_heartbeat, load = run.state.has_heartbeat, run.feedback.true_load
        following.judge(has_heartbeat, is_patient=run.state.rig is RigState.CHECKING)
        if has_heartbeat:
            self._heartbeat_at, self.load_at_last_heartbeat = run.rig.time, load
        if abs(following.gap) <= following.resolution:
            self._load_when_closed, self._was_fast = load, False
        self._was_fast = self._was_fast or following.ram_speed > run.facts.max_rate
        self.was_just_matched = self.was_just_matched and not (has_heartbeat and run.state.is_moving)
        if following.stands and not self._stood:
            has_grown = abs(load) - abs(self._load_when_closed) > _PUSHED * run.facts.clear_load
            is_pushed = has_heartbeat and (has_grown or (self.was_just_matched and self._was_fast))
            self._pushed_at = run.rig.time if is_pushed else None
        self._stood = following.stands
        self._keep_question()
        if not following.stands:
            return []
        if not self.stands:
            return [Violation("following", "warn", f"{self.text}: the actuator is not following")]
        if has_heartbeat and self._is_settling():
            return [Violation("set_point", "hold", f"{self.text}, under pressure: the set point has changed")]
        cause = "pressure has been lost" if self._sensing.ram.has_sagged else "pressure, valve or set point"
        return [Violation("following", "trip", f"{self.text}: the actuator is not following ({cause})")]

    def _is_settling(self) -> bool:
        if self._pushed_at is None:
            return False
        waited, following = self._run.rig.time - self._pushed_at, self._following
        is_slow = following.ram_speed <= self._run.facts.max_rate
        if following.is_at_rest or waited <= _STOPS_WITHIN or (is_slow and waited <= _RESTS_WITHIN):
            return True
        self._pushed_at = None
        return False

    def found_to_follow(self) -> None:
        """A match has found that the ram follows the command, so the gap is the controller's own."""
        self._is_known_to_follow = True
        self._keep_question()

    def _keep_question(self) -> None:
        run, following = self._run, self._following
        if not (self.stands and following.is_at_rest) or run.state.is_moving:
            self._is_known_to_follow = False
            run.withdraw("set point")
        elif self._is_known_to_follow or (self._pushed_at is not None and run.state.has_heartbeat):
            text = f"The pressure is on, and {self.text}. Was the set point changed, and is it to stay so?"
            run.ask("set point", Question(text, self._accept))
        elif not following.is_proven:
            text = "Does the controller's set point explain the gap? Confirm only if it shows no servo error"
            run.ask("set point", Question(text, self._accept))

    @property
    def has_pressure(self) -> bool:
        return "set point" in self._run.questions and (
            self._is_known_to_follow or self._pushed_at is not None
        )

    def _accept(self) -> None:
        self._following.accept()
        self._run.alarms.acknowledge(only=("following", "set_point"))

    def reason_to_wait(self) -> str | None:
        """Say why the heartbeat, and so the pressure, may not come on yet; None if it may."""
        run = self._run
        if self._following.stands:
            return self.text
        relay_seconds = max(_RELAY_SECONDS, _RELAY_BLOCKS * run.block_seconds)
        if not self._following.is_at_rest or run.rig.time - self._heartbeat_at < relay_seconds:
            return "the ram must be seen to stand still"
        changed = abs(run.feedback.true_load - self.load_at_last_heartbeat)
        if changed > run.facts.clear_load and self._following.strokes is None:
            text = (
                f"The load has changed by {run.force(changed)} with no heartbeat, "
                "and no channel shows the ram. "
                "Bring the controller's servo error to zero before any pressure. Is it zero?"
            )
            run.ask("servo error", Question(text, self._forget_load))
            return "a question waits"
        run.withdraw("servo error")
        return None

    def _forget_load(self) -> None:
        self.load_at_last_heartbeat = math.nan
