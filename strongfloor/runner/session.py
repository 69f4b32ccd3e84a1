"""The runner's loop: read a block, record it, check the limits, and only then move the command."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any, Protocol

import numpy as np

from daq.arrays import known
from daq.channels import SerialChannel
from daq.drivers.command import CommandGuard, CommandRefused
from daq.errors import DeviceError
from daq.runfolder.events import Kind
from protocols.control.allowed import allowed_commands
from protocols.control.axis import Axis, AxisReading, Tuning
from protocols.control.controller import Controller, Notice
from protocols.control.place import Place
from protocols.control.state import AxisState, Change, ProtocolState, RigState, State, StateMachine
from protocols.safety.monitors import Violation
from reduction.pipeline import Results
from strongfloor.plan import Plan
from strongfloor.rig.rig import Rig
from strongfloor.runner.alarms import Alarms
from strongfloor.runner.devices import device_violations
from strongfloor.runner.feedback import Feedback, FeedbackReader
from strongfloor.runner.hand_gauges import HandGauges
from strongfloor.runner.health import ChannelHealth
from strongfloor.runner.journal import Journal
from strongfloor.runner.polarity import PolarityCheck
from strongfloor.runner.preflight import PreflightCheck
from strongfloor.runner.read_back import ReadBack
from strongfloor.runner.status import AxisStatus, Status, next_step
from strongfloor.runner.supervisor import Supervisor
from strongfloor.runner.zeros import ChannelZeros

_UNREAD = Feedback()
_BLOCKS_OF_DELAY = 3  # a command waits up to a block, plays for one and is seen one later
_SETTLE_OVER_DELAY = 2.5  # an approach with a shorter time constant would overshoot


class CommandSource(Protocol):
    """Someone or something that gives commands: a console, a terminal, or the autopilot of a rehearsal."""

    def poll(self, runner: "Runner") -> None:
        """Called once a block, on the runner's thread. It must not wait."""


def _first_state(plan: Plan, journal: Journal) -> State:
    legs_done, protocol = journal.timeline.legs_done, ProtocolState.NOT_STARTED
    if legs_done is not None:
        protocol = ProtocolState.HELD if legs_done < len(plan.legs()) else ProtocolState.FINISHED
    follows = plan.actuator.mode == "follow"
    return State(protocol=protocol, follows=follows, has_zero=journal.timeline.zero is not None)


class Runner:
    """Records a test and drives it. Operators act on it through `strongfloor.runner.commands`."""

    def __init__(self, plan: Plan, rig: Rig, journal: Journal) -> None:
        self.plan, self.rig, self.journal = plan, rig, journal
        self.deriver, self.machine = journal.timeline.deriver, StateMachine(_first_state(plan, journal))
        self.zeros, self.hand_gauges = ChannelZeros(plan, rig, journal), HandGauges(plan, rig)
        self.health, self.read_back = ChannelHealth(plan, journal), ReadBack(plan, journal, self.zeros)
        self.reader = FeedbackReader(plan, self.deriver)
        self.supervisor, self.alarms = Supervisor(plan, journal.timeline, self.reader), Alarms()
        self.guard = CommandGuard(rig.outputs, plan.actuator) if rig.outputs else None
        self.block_seconds = plan.acquisition.block_samples / rig.inputs.rate
        controlling = [plan.channels[name] for name in self.reader.control_channels]
        polled = [channel.interval for channel in controlling if isinstance(channel, SerialChannel)]
        self._delay = _BLOCKS_OF_DELAY * self.block_seconds + plan.actuator.lag + max(polled, default=0.0)
        tuning = Tuning(_SETTLE_OVER_DELAY * self._delay, plan.limits.tracking, plan.actuator.max_rate)
        self.place = Place(plan.legs(), journal.timeline.legs_done or 0)
        self.controller = Controller(self.place, [Axis(tuning)], self.machine)
        if journal.timeline.rate:
            self.controller.set_rate(min(journal.timeline.rate, plan.actuator.max_rate))
        self.checks: list[PreflightCheck] = []
        self.polarity_check: PolarityCheck | None = None  # the latest; it runs while the rig is CHECKING
        self.feedback = _UNREAD
        self.outcome: str | None = None  # set to end the run
        self._raised: list[Violation] = []

    @property
    def state(self) -> State:
        return self.machine.state

    @property
    def is_driving(self) -> bool:
        """Tell whether we move the actuator, or are about to without another command."""
        return self.state.is_under_way and not self.state.follows

    @property
    def is_zeroed(self) -> bool:
        return self.state.rig is not RigState.ZEROING

    def log(self, kind: Kind, text: str, **data: Any) -> None:
        """Log an event, stamped with the place in the protocol and the state of the specimen."""
        feedback, commands = self.feedback, self.guard and self.guard.commands
        stamp = {
            "cycle": self.place.cycle,
            "legs_done": self.place.legs_done,
            "load": known(feedback.load),
            "displacement": known(feedback.displacement),
            "drift": known(feedback.displacement / self.plan.arm) if self.plan.arm else None,
            "command": commands[0] if commands else None,
        }
        self.journal.log(kind, text, **(stamp | data))

    def raise_alarm(self, violation: Violation) -> None:
        """Have a violation found outside the loop acted on before the next move."""
        self._raised.append(violation)

    def run(self, sources: Sequence[CommandSource]) -> Results | None:
        """Go on until `outcome` is set. On every way out the command stays put and the folder is closed."""
        try:
            self.rig.start()
            while self.outcome is None:
                self.step()
                for source in sources:
                    source.poll(self)
            self.stop_motion(self.outcome)
            self.step()  # takes in what the device has read so far
        except DeviceError as error:
            self.outcome = "device failed"
            self._act([Violation("device", "trip", str(error))])
        except BaseException as error:
            self.outcome = f"runner failed: {error!r}"
            raise
        finally:
            self.close()
        return self.journal.results()

    def close(self) -> None:
        with ExitStack() as closing:
            closing.callback(self.journal.recorder.close)
            closing.callback(self.rig.close)
            if self.guard:
                closing.callback(self.guard.stop)
            self.machine.apply(Change.END)
            self.log(Kind.END, self.outcome or "closed", stored=self.journal.stored_until)

    def step(self) -> None:
        """Take one block from the rig to the command. The order is what keeps the three rules.

        1. The block is recorded first, so that no later failure can lose it.
        2. Every limit is checked against it, and a broken one stops the motion.
        3. Only then does the command move. With no samples to go by, it stays where it is.
        4. The live reduction comes last, since nothing waits for it.
        """
        block = self.rig.read()
        self.journal.record(block)
        violations = self._raised + device_violations(
            block, self.rig, self.journal.recorder, self.plan.limits
        )
        self._raised, signals = [], None
        if len(block.time):
            raw = block.values[: len(self.plan.channels)].astype(np.float64)
            signals = self.deriver(block.time, raw)
            commands = self.guard.commands if self.guard else None
            self.feedback = self.reader(signals, commands)
            if self.is_zeroed:
                moving_seconds = self.block_seconds if self.state.is_moving and self.is_driving else 0.0
                self.supervisor.allow_for_lag(self.place.rate * self._delay)
                violations += self.supervisor.check(raw, signals, self.feedback, commands, moving_seconds)
        if self.state.follows and self.state.protocol is ProtocolState.NOT_STARTED and self.is_zeroed:
            violations += self.supervisor.loaded_before_start(self.feedback)
        if self.state.rig is RigState.CHECKING:  # the small move says more exactly which sign is wrong
            violations = [violation for violation in violations if violation.name != "tracking"]
        if violations or self.alarms.listed:
            self._act(violations)
        self._drive(blind=signals is None)
        if signals is not None:
            self.journal.reduce(signals)
            if not self.is_zeroed and self.zeros.has_enough_rows:
                self._finish_zeroing()

    def _act(self, violations: Sequence[Violation]) -> None:
        for news in self.alarms.update(violations, self.rig.time):
            self.log(Kind.ALARM, news.text, name=news.name, action=news.action)
        for violation in violations if not self.state.follows else ():
            if violation.action != "warn":
                self.stop_motion(violation.text)
            if violation.action == "trip" and self.state.has_heartbeat:
                self.machine.apply(Change.TRIP, violation.text)
                self.log(Kind.TRIP, f"heartbeat stopped: {violation.text}")

    def stop_motion(self, cause: str) -> None:
        """Hold. It is always allowed, and harmless where nothing moves."""
        if self.state.rig is RigState.CHECKING:
            self.checks.append(PreflightCheck("Signs", False, f"the small move was stopped: {cause}"))
        if self.state.is_under_way:
            self.machine.apply(Change.HOLD, cause)
            self.log(Kind.HOLD, cause)

    def start_output(self, guard: CommandGuard) -> None:
        """Turn the command output on at the voltage that is there."""
        guard.start(self.read_back.commands() or self.rig.resting_commands)
        self.machine.apply(Change.OUTPUT_ON)

    def _drive(self, blind: bool) -> None:
        moves, feedback = [0.0] * len(self.state.axes), self.feedback
        if not blind:
            if self.polarity_check and self.state.rig is RigState.CHECKING:
                moves = [self._step_polarity_check(self.polarity_check)]
            else:
                reading = AxisReading(feedback.displacement, feedback.load)
                moves = self.controller.step([reading], self.block_seconds)
            is_moving = any(moves) and not self.state.follows
            self.hand_gauges.lapse_if_moved_on(feedback.load, self.zeros.load_noise, is_moving)
        if self.guard and self.state.output_is_on:
            self._send(self.guard, moves)
        while self.controller.notices:
            self._take_notice(self.controller.notices.pop(0))

    def _send(self, guard: CommandGuard, moves: Sequence[float]) -> None:
        try:
            guard.move(moves, self.block_seconds)
            if self.state.has_heartbeat:
                guard.outputs.heartbeat()
        except CommandRefused as refusal:
            self.raise_alarm(Violation("command", "hold", str(refusal)))
        except DeviceError as error:
            self._act([Violation("output", "trip", str(error))])
            guard.stop()
            self.machine.apply(Change.OUTPUT_OFF)

    def _step_polarity_check(self, check: PolarityCheck) -> float:
        outcome = check.step(self.feedback)
        if not isinstance(outcome, PreflightCheck):
            return outcome
        self.checks.append(outcome)
        self.supervisor.allow_backoff()
        self.machine.apply(Change.CHECK_PASSED if outcome.passed else Change.CHECK_FAILED)
        word = "passed" if outcome.passed else "failed"
        self.log(Kind.PREFLIGHT, f"{word}: {outcome.text}", passed=outcome.passed)
        return 0.0

    def _take_notice(self, notice: Notice) -> None:
        if notice.kind in (Kind.LEG, Kind.MISSED):
            leg = self.place.legs[self.place.legs_done - 1]
            verb = "reached" if notice.kind is Kind.LEG else "turned back short of"
            text = f"cycle {leg.cycle}: {verb} {self.plan.target_text(leg.target, leg.to_load)}"
            data = {"cycle": leg.cycle, "target": leg.target, "to_load": leg.to_load, "is_peak": leg.is_peak}
            self.log(notice.kind, text, **data)
        else:
            self.log(notice.kind, notice.text or notice.kind.value)
        if notice.kind is Kind.HOLD:
            self.raise_alarm(Violation("stalled", "hold", notice.text))
        if notice.kind is Kind.PHOTO and self.rig.camera:
            try:
                self.rig.camera.pulse()
            except DeviceError as error:
                self.raise_alarm(Violation("camera", "warn", str(error)))

    def _finish_zeroing(self) -> None:
        if not self.state.has_zero:
            self.zeros.take()
            self.machine.apply(Change.ZERO_TAKEN)
            return  # this block was read with the old zero
        self.supervisor.take_zero()
        for axis in self.controller.axes:
            axis.load_noise = self.zeros.load_noise
        self.machine.apply(Change.ZEROED)
        if self.state.follows and self.guard and not self.state.output_is_on:
            self.start_output(self.guard)  # in a rehearsal, the virtual rig's output stands in for the lab

    def _axis_status(self, axis: Axis, doing: AxisState) -> AxisStatus:
        leg, commands = self.place.leg, self.guard and self.guard.commands
        return AxisStatus(doing, axis.target(leg) if leg else None, commands[0] if commands else None)

    def status(self) -> Status:
        state, place, recorder = self.state, self.place, self.journal.recorder
        seconds_left = self.controller.seconds_left
        return Status(
            state=state,
            allowed=allowed_commands(state),
            next_step=next_step(state),
            axes=list(map(self._axis_status, self.controller.axes, state.axes)),
            simulated=self.journal.manifest.simulated,
            time=self.rig.time,
            load=known(self.feedback.load) if self.is_zeroed else None,
            displacement=known(self.feedback.displacement) if self.is_zeroed else None,
            cycle=place.cycle,
            cycles=place.legs[-1].cycle,
            legs_done=place.legs_done,
            target_is_load=bool(place.leg and place.leg.to_load),
            rate=place.rate,
            seconds_left=None if seconds_left is None else known(seconds_left),
            alarms=self.alarms.listed,
            checks=list(self.checks),
            health=self.health(),
            retired=list(self.journal.timeline.retired),
            rows_stored=recorder.stored_rows,
            rows_waiting=recorder.waiting_rows,
            free_bytes=recorder.free_bytes,
            events=len(self.journal.events),
        )
