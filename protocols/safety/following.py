"""The gap between the command and the ram, which the servo controller would close at full valve speed."""

import math
from collections import deque
from collections.abc import Sequence

from daq.noise import CLEAR_OF_NOISE
from daq.units import INCH
from protocols.safety.facts import RigFacts

_LEAST_GAP = 0.002 * INCH  # no servo controller holds its ram closer than this
_LOAD_OF_A_GAP = 0.05  # of the load scale: the most that closing a tolerated gap may add
_CLOSED = 0.25  # of the tolerance. Before pressure may come on, the gap must be this much smaller
_STAYS_OPEN = 0.75  # of that, so that noise does not open and close a gap by turns
_GAIN_ERROR = 0.03  # of each move, by which the stroke's scale and the controller's may differ
_SERVO_ERROR = 0.15  # of each move: that, and the controller's own error under a stiff specimen's rising load
_FIRST_GAIN_ERROR = 0.01  # of the command, before any move has shown how the two scales agree
_SAME_SPEED = 0.1  # of a speed; a greater change alters the lag enough to be taken for an error
_PERSISTS_SECONDS = 1.0  # a ram lurches for less than this when its specimen fractures
_REST_SECONDS = 1.0
_OVERSHOOT = 0.02  # of the load limit: aimed past it, so that the limit is reached and not crept up on


class FollowingMonitor:
    """Strokes and commands count from mid-stroke, one for each actuator.

    `offsets` are stroke less command while the ram follows. They take up the small error of the two scales
    as the ram moves, and never change otherwise unless the operator says so.
    """

    def __init__(self, facts: RigFacts, offsets: Sequence[float]) -> None:
        self._facts = facts
        self.offsets, self.accepted = list(offsets), list(offsets)
        self.is_proven = False  # the offsets were measured on this rig, and are not just the plan's
        self.gaps = [0.0] * len(offsets)  # how far each ram is beyond its command
        self.stands = False  # there is a gap, and it has not been closed since
        self._commands: deque[Sequence[float]] = deque(maxlen=facts.delay_blocks + 1)
        rest_blocks = max(math.ceil(_REST_SECONDS / facts.block_seconds), 2)
        self._strokes: deque[Sequence[float]] = deque(maxlen=rest_blocks + 1)
        self._open_for = self._last_move = self._held_back_for = 0.0
        self._steady_for, self._steady_move = 0, 0.0  # blocks at one speed, and that speed's move a block
        self._steady_errors: list[float] | None = None  # stroke less command, as that speed settled

    @property
    def tolerance(self) -> float:
        """The gap that the ram would close faster than `max_rate`, or with a real change of load."""
        facts = self._facts
        if facts.limits.command_gap:
            return facts.limits.command_gap
        by_speed = facts.max_rate * facts.lag
        by_load = facts.elastic_travel(_LOAD_OF_A_GAP * facts.load_scale) or by_speed
        return min(max(min(by_speed, by_load), self.resolution), facts.limits.following)

    @property
    def resolution(self) -> float:
        return max(CLEAR_OF_NOISE * self._facts.stroke_noise, _LEAST_GAP)

    @property
    def closed_within(self) -> float:
        if not self.is_proven and self._commands:
            return self.tolerance + _FIRST_GAIN_ERROR * abs(self._commands[-1][0])
        return max(_CLOSED * self.tolerance, self.resolution)

    @property
    def gap(self) -> float:
        """The widest of the gaps, with its sign."""
        return max(self.gaps, key=abs)

    @property
    def is_at_rest(self) -> bool:
        """Tell whether the rams have stood still for the last second."""
        if len(self._strokes) < (self._strokes.maxlen or 0):
            return not self._strokes
        still = max(self.resolution, _CLOSED * self.tolerance, CLEAR_OF_NOISE * self._facts.sensor_noise)
        return all(max(ram) - min(ram) <= still for ram in zip(*self._strokes, strict=True))

    @property
    def strokes(self) -> Sequence[float] | None:
        return self._strokes[-1] if self._strokes else None

    @property
    def ram_speed(self) -> float:
        if len(self._strokes) < 2:
            return 0.0
        return abs(self._strokes[-1][0] - self._strokes[-2][0]) / self._facts.block_seconds

    @property
    def commanded(self) -> float:
        """Where the command should have the ram by now: in the middle of what is still on its way."""
        if not self._commands:
            return math.nan
        return (self._commands[0][0] + self._commands[-1][0]) / 2 + self.offsets[0]

    @property
    def latest_commands(self) -> Sequence[float]:
        return self._commands[-1] if self._commands else ()

    @property
    def in_flight(self) -> float:
        """The latest movement of the command, which the readings may not show yet."""
        return self._commands[-1][0] - self._commands[0][0] if self._commands else 0.0

    @property
    def is_held_back(self) -> bool:
        """Tell whether the command has waited at the load limit for longer than a ram takes to catch up."""
        return self._held_back_for > 2 * self._facts.delay + _PERSISTS_SECONDS

    def accept(self) -> None:
        """Take the strokes as being where they should be."""
        self.offsets = [offset + gap for offset, gap in zip(self.offsets, self.gaps, strict=True)]
        self.accepted, self.gaps = list(self.offsets), [0.0] * len(self.gaps)
        self.is_proven, self.stands, self._open_for = True, False, 0.0
        self._steady_errors = None

    def restart(self) -> None:
        """Forget the recent commands, when the output starts from another value than was assumed."""
        self._commands.clear()

    def note_commands(self, commands: Sequence[float]) -> None:
        self._last_move = move = commands[0] - self._commands[-1][0] if self._commands else 0.0
        self._commands.append(commands)
        if move and abs(move - self._steady_move) <= _SAME_SPEED * abs(move):
            self._steady_for += 1
        else:
            self._steady_for, self._steady_move, self._steady_errors = 0, move, None

    def measure(self, strokes: Sequence[float] | None) -> None:
        """Find the gaps. A ram anywhere among the recent commands is following. None is no measurement."""
        if strokes is None:
            self._strokes.clear()
            self.gaps = [0.0] * len(self.gaps)
            return
        self._strokes.append(strokes)
        for ram, recent in enumerate(zip(*self._commands, strict=True)):
            at = strokes[ram] - self.offsets[ram]
            self.gaps[ram] = at - min(max(at, min(recent)), max(recent))

    def judge(self, has_heartbeat: bool, is_patient: bool = False) -> None:
        """Decide whether a gap `stands`. `is_patient` leaves a small one to the pre-flight check."""
        facts, size = self._facts, abs(self.gap)
        if self.stands or not has_heartbeat:
            self.stands = size > self.closed_within * (_STAYS_OPEN if self.stands else 1.0)
            self._open_for = 0.0
            return
        if self._last_move and self._strokes and size <= self.tolerance / 2:  # more is no error of scale
            self._take_up_gain_error()
        self._open_for = self._open_for + facts.block_seconds if size > self.tolerance else 0.0
        drift = abs(self.gap + self.offsets[0] - self.accepted[0]) - _GAIN_ERROR * abs(self._commands[-1][0])
        persists = self._open_for > _PERSISTS_SECONDS and not is_patient
        self.stands = persists or max(size, drift) > facts.limits.following

    def _take_up_gain_error(self) -> None:
        """At a steady speed the ram trails by a steady amount, so any change in that is the scales' error."""
        pairs = zip(self._strokes[-1], self._commands[-1], self.offsets, strict=True)
        errors = [stroke - command - offset for stroke, command, offset in pairs]
        if self._steady_errors is None and self._steady_for >= self._facts.delay_blocks:
            self._steady_errors = errors
        changes = [now - then for now, then in zip(errors, self._steady_errors or errors, strict=True)]
        move = abs(self._last_move)  # the start of a sag must not pass for such an error, so it is kept small
        most = max(_GAIN_ERROR * move, min(_SERVO_ERROR * move, self.resolution / 2))
        self.offsets = [
            offset + min(max(gap or change, -most), most)
            for offset, gap, change in zip(self.offsets, self.gaps, changes, strict=True)
        ]

    def limit_lead(self, move: float, load: float) -> float:
        """Shorten a move, so that the command never winds up ahead of the ram or of the load limit.

        It waits for a ram that trails. And what is on its way to the ram stays within the room that is left
        to the load limit, at the greatest stiffness measured.
        """
        facts, sign = self._facts, math.copysign(1, move)
        self._held_back_for = 0.0 if self.is_held_back else self._held_back_for
        trails = max(-sign * gap for gap in self.gaps) > self.tolerance
        if trails and facts.limits.action("following") != "warn":
            return 0.0
        limit = facts.limits.load
        if not (limit and facts.stiffness) or facts.limits.action("load") == "warn" or math.isnan(load):
            return move
        room = facts.elastic_travel(limit * (1 + _OVERSHOOT) - sign * load) - sign * self.in_flight
        room -= max(max(-sign * gap for gap in self.gaps), 0.0)
        self._held_back_for = 0.0 if room > 0 else self._held_back_for + facts.block_seconds
        return sign * min(abs(move), max(room, 0.0))
