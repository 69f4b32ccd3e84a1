"""The command output: finding the voltage that is there, and taking it up without a step."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from daq.drivers.command import CommandGuard, CommandRefused
from daq.errors import DeviceError, InputError
from daq.runfolder.events import Kind
from protocols.control.state import Change
from protocols.safety.violation import Violation
from strongfloor.runner.context import Question, RunContext
from strongfloor.runner.ram import RamLocator
from strongfloor.runner.zeros import ChannelZeros

_MEDIAN_SECONDS, _FEWEST_ROWS = 0.5, 3  # of read-back, so that one wild sample does no harm
_NEAR_ZERO_VOLTS = 0.1  # an output that was never written reads within this, module offsets included
_CORROBORATED_VOLTS = 0.5  # a first read-back up to this is believed if the stroke shows the same
_MOST_OFFSET_VOLTS = 0.2  # between an output and an input module; more is a wiring fault
_LOST_SECONDS = 1.0  # of movement that a killed runner may not have recorded
_TRIM_SHARE = 0.25  # of the top rate, at which a step is taken back


class CommandOutput:
    """A *true* command is the voltage as the read-back counts it: what is written, plus `offsets`."""

    def __init__(self, run: RunContext, zeros: ChannelZeros, ram: RamLocator) -> None:
        self._run, self._zeros, self._ram, actuator = run, zeros, ram, run.plan.actuator
        self.guard = CommandGuard(run.rig.outputs, actuator) if run.rig.outputs else None
        self.offsets, self.has_learnt_offsets = [0.0] * actuator.count, False
        self.left_at: list[float] | None = None  # the true commands when the output was last on
        self.left_within = 0.0  # how much further they may have gone
        self._found: list[float] | None = None
        self._is_vouched_for = self._starts_where_left = False
        self._taking_up: Iterator[list[float]] | None = None

    @property
    def written(self) -> list[float] | None:
        return self.guard.commands if self.guard else None

    @property
    def is_taking_up(self) -> bool:
        return self._taking_up is not None

    def _volts(self, volts: float) -> float:
        """A rehearsal's plan need not give a span; its stroke is then taken to fill the output's range."""
        actuator = self._run.plan.actuator
        span = (actuator.stroke or math.inf) / 2 / actuator.output_range
        return volts * abs(actuator.travel_per_volt or span)

    def cut_off(self, commands: Sequence[float]) -> None:
        """Note where a killed runner's last sample had the command, which may have moved on a little."""
        facts = self._run.facts
        self.left_at, self.left_within = list(commands), facts.max_rate * (facts.delay + _LOST_SECONDS)

    def _read_back(self) -> list[float]:
        run = self._run
        if not run.control.read_backs:
            return list(run.rig.resting_commands)
        since = run.journal.stored_until - max(round(_MEDIAN_SECONDS * run.rig.inputs.rate), _FEWEST_ROWS)
        medians: list[float] = np.median(
            self._zeros.unzeroed(list(run.control.read_backs), since), axis=1
        ).tolist()
        return medians

    def _stroke_agrees(self, commands: Sequence[float]) -> bool:
        following, run = self._ram.following, self._run
        strokes = [value + run.deriver.zero_offset(name) for name, value in run.feedback.strokes.items()]
        errors = [s - offset - c for s, offset, c in zip(strokes, following.offsets, commands, strict=False)]
        allowed = max(following.tolerance, following.closed_within)
        return bool(self._ram.channels) and all(abs(error) <= allowed for error in errors)

    def _is_where_it_was_left(self, found: Sequence[float]) -> bool:
        allowed = self._ram.following.tolerance + self.left_within
        if not self.has_learnt_offsets:
            allowed += self._volts(_NEAR_ZERO_VOLTS)
        return all(abs(now - then) <= allowed for now, then in zip(found, self.left_at or (), strict=False))

    def true_commands(self) -> list[float] | None:
        """Give the best knowledge of the voltage at the output, as travel; None where the lab drives."""
        if (written := self.written) and not self.is_taking_up:
            return [command + offset for command, offset in zip(written, self.offsets, strict=True)]
        if self.guard is None or self._run.state.follows or self.is_taking_up:
            return self._found
        found = self._read_back()
        if not (self._is_where_it_was_left(found) or self._is_vouched_for or self._stroke_agrees(found)):
            return self.left_at
        changes = [
            abs(now - then) for now, then in zip(found, self._found or [math.inf] * len(found), strict=True)
        ]
        if max(changes) > self._ram.following.resolution / 2:  # noise is not a move
            self._found, self._is_vouched_for = found, self._is_vouched_for and self._found is None
        return self._found

    def _doubt(self) -> str | None:
        """Say why a start from the read-back could be a step, if it could."""
        run, found = self._run, self._read_back()
        if self._is_vouched_for or not run.control.read_backs:
            return None
        name, furthest = next(iter(run.control.read_backs)), max(found, key=abs)
        if self.left_at is None:
            near = self._volts(_CORROBORATED_VOLTS if self._stroke_agrees(found) else _NEAR_ZERO_VOLTS)
            if abs(furthest) <= near:
                return None
            differs = f"{name} shows a command of {run.length(furthest)}, which is not near 0 V"
        elif self._is_where_it_was_left(found) or self._stroke_agrees(found):
            return None
        else:
            differs = (
                f"{name} shows a command of {run.length(found[0])}, "
                f"but it was left at {run.length(self.left_at[0])}"
            )
        return (
            f"{differs}, so a start could be a step. Measure the output with a meter. Is the read-back right?"
        )

    def review(self) -> None:
        """While the output is off, keep the question about its read-back up to date."""
        if self.guard and not self.written and not self._run.state.follows and (doubt := self._doubt()):
            self._run.ask("read-back", Question(doubt, self._vouch))
        else:
            self._run.withdraw("read-back")

    def _vouch(self) -> None:
        # A ram that stands where the command was left is the better witness; a start there cannot move it.
        stands_there = self.left_at is not None and self._stroke_agrees(self.left_at)
        self._is_vouched_for, self._found = True, self._read_back()
        self._starts_where_left = stands_there

    def start(self) -> str:
        """Turn the output on, unless it is, and say how. Raise InputError if that could be a step."""
        run = self._run
        if self.guard is None:
            raise InputError("the rig has no command output")
        if self.written:
            return f"it stands at {run.length(self.written[0])}"
        self.review()
        if "read-back" in run.questions:
            raise InputError(run.questions["read-back"].text)
        found, how = self._read_back(), "from its read-back"
        if self.left_at and self.has_learnt_offsets:
            is_same = (
                max(abs(a - b) for a, b in zip(found, self.left_at, strict=True))
                <= self._ram.following.resolution
            )
            if is_same or self._starts_where_left:
                found, how = self.left_at, "from the value last written"
        if found is not self.left_at:
            run.rig.forget_output_level()  # the read-back has been borne out, by the stroke or by a meter
        try:
            self.guard.start([command - offset for command, offset in zip(found, self.offsets, strict=True)])
        except (CommandRefused, DeviceError) as error:
            raise InputError(str(error)) from None
        run.machine.apply(Change.OUTPUT_ON)
        self._found, self._is_vouched_for, self._starts_where_left = list(found), False, False
        self._ram.following.restart()
        if run.control.read_backs and not self.has_learnt_offsets and not run.state.follows:
            self._taking_up = self._take_up(list(found))
            return f"started at {run.length(found[0])}, {how}; any step is measured and taken back"
        noise = run.length(self._ram.following.resolution)
        remaining = "no step" if found is self.left_at else f"a step of at most {noise}"
        return f"started at {run.length(found[0])}, {how}, with {remaining}"

    def _take_up(self, before: list[float]) -> Iterator[list[float]]:
        """The first start steps by the two modules' disagreement. Measure that, and take it back."""
        run, facts = self._run, self._run.facts
        still = [0.0] * len(before)
        yield from [still] * (facts.delay_blocks + math.ceil(_MEDIAN_SECONDS / facts.block_seconds))
        after, written = self._read_back(), self.written or before
        steps = [now - then for now, then in zip(after, before, strict=True)]
        step = max(steps, key=abs)
        if not abs(step) <= self._volts(_MOST_OFFSET_VOLTS):
            text = f"the read-back moved by {run.length(step)} as the output started, so it is wired wrongly"
            raise DeviceError(text)
        self.has_learnt_offsets = True
        if abs(step) > self._ram.following.resolution / 2:
            self.offsets = [now - command for now, command in zip(after, written, strict=True)]
            text = f"the output stepped by {run.length(step)} at its start, the two modules' disagreement"
            run.log(Kind.MOVED, f"{text}; that is taken back, and later starts allow for it")
            blocks = math.ceil(abs(step) / (_TRIM_SHARE * facts.max_rate * facts.block_seconds))
            yield from [[-part / blocks for part in steps]] * blocks
            yield from [still] * facts.delay_blocks

    def send(self, moves: Sequence[float], trims: Sequence[float] | None = None) -> None:
        """Move each axis, or else trim each actuator; and beat. A failed output trips, and is turned off."""
        run, guard = self._run, self.guard
        if guard is None or not self.written:
            return
        try:
            if self._taking_up and (trims := next(self._taking_up, None)) is None:
                self._taking_up = None
            if trims:
                guard.move_each(trims, run.block_seconds)
            else:
                guard.move(moves, run.block_seconds)
            if run.state.has_heartbeat:
                guard.outputs.heartbeat()
        except CommandRefused as refusal:
            run.raise_alarm(Violation("command", "hold", str(refusal)))
        except DeviceError:
            self.stop()
            raise

    def stop(self) -> None:
        if self.guard:
            if self.written and not self.is_taking_up:
                self.left_at, self.left_within = self.true_commands(), 2 * abs(self._ram.following.in_flight)
            self._taking_up = self._found = None
            self.guard.stop()
            if stopped_at := self._run.rig.output_left_at:  # the last commands may never have been played
                self.left_at = [
                    command + offset for command, offset in zip(stopped_at, self.offsets, strict=True)
                ]
