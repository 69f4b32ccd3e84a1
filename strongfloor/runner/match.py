"""`match`: bringing the command to where the ram is, so that pressure can come back without a jump."""

from collections.abc import Generator, Iterator
from typing import Literal, TypeAlias

from protocols.safety.following import FollowingMonitor
from strongfloor.runner.context import RunContext

Outcome: TypeAlias = Literal["matched", "follows", "stroke is dead", "restless"]

_ROUNDS = 6  # a ram that is still creeping is caught up with this often, at the most
_FIRST_SPEED = 1 / 64  # of the top rate, since the pressure may be on after all and the specimen stiff


class Match:
    """If the ram moves with the command, the pressure is on and a match would chase it for ever.

    So it starts slowly and watches. A ram that moves is taken back; if it comes back too, it follows.
    """

    def __init__(self, run: RunContext, following: FollowingMonitor) -> None:
        self._run, self._following = run, following
        self._still = [0.0] * len(following.gaps)
        self._steps = self._sequence()

    def step(self) -> list[float] | Outcome:
        """Give each actuator's next change of command, or the outcome."""
        return next(self._steps)

    def _settle(self) -> Iterator[list[float]]:
        yield from [self._still] * (self._run.facts.delay_blocks + 1)
        while not self._following.is_at_rest:
            yield self._still

    def _sequence(self) -> Iterator[list[float] | Outcome]:
        following = self._following
        yield from self._settle()
        for _ in range(_ROUNDS):
            if abs(following.gap) <= following.resolution / 2:
                break
            gaps, start = list(following.gaps), self._where()
            share, has_moved = yield from self._close(gaps, start)
            yield from self._settle()
            if has_moved or self._has_gone_along(start, gaps, share):
                moved, by_stroke = self._moved(start, gaps), abs(self._run.feedback.stroke - start[0])
                yield from self._ramp([-share * gap for gap in gaps])
                yield from self._settle()
                if self._moved(start, gaps) < moved / 2:
                    yield "stroke is dead" if by_stroke < moved / 3 else "follows"
        yield "restless" if following.stands else "matched"

    def _where(self) -> tuple[float, float]:
        return self._run.feedback.stroke, self._run.feedback.true_load

    def _moved(self, start: tuple[float, float], gaps: list[float]) -> float:
        """Give how far the ram has gone the way that the command is going, by its stroke or by the load."""
        feedback, sign = self._run.feedback, 1 if max(gaps, key=abs) > 0 else -1
        by_load = self._run.facts.elastic_travel(feedback.true_load - start[1])
        return max(sign * (feedback.stroke - start[0]), sign * by_load)

    def _has_gone_along(self, start: tuple[float, float], gaps: list[float], share: float) -> bool:
        commanded = share * max(map(abs, gaps))
        return self._moved(start, gaps) > max(commanded / 2, self._following.resolution / 2)

    def _close(
        self, gaps: list[float], start: tuple[float, float]
    ) -> Generator[list[float], None, tuple[float, bool]]:
        """Ramp through the gaps. Give the share that was covered, and whether the ram moved meanwhile."""
        facts, following = self._run.facts, self._following
        widest, covered, speed = max(map(abs, gaps)), 0.0, _FIRST_SPEED * facts.max_rate
        while covered < widest:
            has_loaded = abs(self._run.feedback.true_load - start[1]) > facts.clear_load / 2
            moved = self._moved(start, gaps)
            if moved > max(following.resolution, following.tolerance / 2) or (
                has_loaded and not facts.stiffness
            ):
                return covered / widest, True
            step = min(speed * facts.block_seconds, widest - covered)
            yield [step * gap / widest for gap in gaps]
            covered += step
            if moved < following.resolution:  # it speeds up only while the ram shows no sign of following
                speed = min(speed * 2 ** (facts.block_seconds / facts.delay), facts.max_rate)
        return 1.0, False

    def _ramp(self, distances: list[float]) -> Iterator[list[float]]:
        facts = self._run.facts
        blocks = int(max(map(abs, distances)) / (facts.max_rate / 2 * facts.block_seconds)) + 1
        yield from [[distance / blocks for distance in distances]] * blocks
