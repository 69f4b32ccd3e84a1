"""The runner's loop: read a block, record it, check the limits, and only then move the command."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any, Protocol

import numpy as np

from daq.arrays import Array
from daq.errors import DeviceError
from daq.runfolder.events import Kind
from protocols.control.state import AxisState, Change, ProtocolState, RigState
from protocols.safety.violation import Violation
from reduction.pipeline import Results
from strongfloor.plan import Plan
from strongfloor.rig.rig import Rig
from strongfloor.runner.context import Question, RunContext
from strongfloor.runner.devices import device_violations
from strongfloor.runner.feedback import Feedback
from strongfloor.runner.hand_gauges import HandGauges
from strongfloor.runner.health import ChannelHealth
from strongfloor.runner.journal import Journal
from strongfloor.runner.memory import recall, remember
from strongfloor.runner.motion import Motion
from strongfloor.runner.output import CommandOutput
from strongfloor.runner.pause import log_movement
from strongfloor.runner.sensing import Sensing
from strongfloor.runner.stand_ins import rejoin
from strongfloor.runner.supervisor import Supervisor
from strongfloor.runner.zeros import ChannelZeros

_GAP_ALARMS = (
    "following",
    "set_point",
)  # no acknowledgement excuses these, and only a match moves through them


class CommandSource(Protocol):
    """Someone or something that gives commands: a console, a terminal, or the autopilot of a rehearsal."""

    def poll(self, runner: "Runner") -> None:
        """Called once a block, on the runner's thread. It must not wait."""


class Runner(RunContext):
    """Records a test and drives it. Operators act on it through `strongfloor.runner.commands`."""

    def __init__(self, plan: Plan, rig: Rig, journal: Journal) -> None:
        super().__init__(plan, rig, journal)
        self.zeros, self.hand_gauges = ChannelZeros(self), HandGauges(plan, rig)
        self.health, self.sensing = ChannelHealth(plan, journal), Sensing(self, self._accept_sensor)
        self.supervisor = Supervisor(self, self.sensing)
        self.output = CommandOutput(self, self.zeros, self.sensing.ram)
        self.motion = Motion(self, self.sensing, self.supervisor, self.output)
        self.controller = self.motion.controller
        self.outcome: str | None = None  # set to end the run
        self.gave_way: dict[int, str] = {}  # by leg: the alarm that said the specimen would carry no more
        self.hold_requests = 0  # how often an operator has said to hold, moving or not
        self.before_pause: Feedback | None = None  # until a resumed run has had its first block
        self._has_zero = self.state.has_zero
        self.facts.load_noise = self.timeline.zero.load_noise if self.timeline.zero else 0.0
        recall(self.timeline.learnt, self.facts, self.sensing, self.supervisor.strength, self.output)
        if self.timeline.rate:
            self.controller.set_rate(min(self.timeline.rate, plan.actuator.max_rate))

    def learnt(self) -> dict[str, Any]:
        return remember(self.facts, self.sensing, self.supervisor.strength, self.output)

    def _accept_sensor(self, name: str) -> None:
        rejoin(self, self.sensing, name, is_unchanged=True)
        self.alarms.settle(f"tracking {name}")

    def written_command(self) -> float | None:
        return self.output.written[0] if self.output.written else None

    @property
    def load_left_on(self) -> float | None:
        """The true load, if it is more than next to nothing."""
        load = self.feedback.true_load
        return load if abs(load) > self.facts.clear_load else None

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
            closing.callback(self.output.stop)
            self.machine.apply(Change.END)
            self._log_rig_notes()
            load = f", with {self.force(self.load_left_on)} on the specimen" if self.load_left_on else ""
            self.log(Kind.END, f"{self.outcome or 'closed'}{load}", stored=self.journal.stored_until)

    def step(self) -> None:
        """Take one block from the rig to the command. The order is what keeps the three rules.

        1. The block is recorded first, so that no later failure can lose it.
        2. The control channels are judged against each other, and every limit against what is believed.
           Whatever is wrong stops the motion.
        3. Only then does the command move. With no samples to go by, it stays where it is.
        4. The live reduction comes last, since nothing waits for it.
        """
        block = self.rig.read()
        self.journal.record(block)
        violations = self.raised + device_violations(
            block, self.rig, self.journal.recorder, self.facts.limits
        )
        self.raised, signals = [], None
        if len(block.time) and self._has_zero:
            signals = self._check(
                block.time, block.values[: len(self.plan.channels)].astype(np.float64), violations
            )
        elif not len(block.time):  # what could not be looked at again still stands
            violations += self.alarms.unchanged(but="input")
        if violations or self.alarms.listed:
            self._act(violations)
        self.review_obstacles()
        self._drive(is_blind=signals is None)
        if signals is not None:
            self.journal.reduce(signals)
        if not self.is_zeroed and len(block.time) and self.zeros.has_enough_rows:
            self._finish_zeroing()

    def _check(self, time: Array, raw: Array, violations: list[Violation]) -> Array:
        """Derive a block's signals, and add what is wrong with it to `violations`."""
        values = self.deriver.channel_values(time, raw)
        violations += self.sensing.update(time, raw, values, self.output.true_commands())
        signals = self.deriver.signals_from(
            time, values
        )  # after the sensing, which may have masked a channel
        self.sensing.read_displacement(signals)
        violations += self.supervisor.check(time, raw, values, signals)
        if (
            (self.is_zeroed or self.state.output_is_on)
            and not self.state.follows
            and not self.output.is_taking_up
        ):
            self.output.review()
            violations += self.motion.gap.check()
        if self.before_pause:
            log_movement(self, self.sensing, self.before_pause)
            self.before_pause = None
        return signals

    def _act(self, violations: Sequence[Violation]) -> None:
        """An acknowledged alarm stops only the protocol, so that the load can always come off."""
        if AxisState.MATCHING in self.state.axes:  # the gap is being dealt with
            violations = [violation for violation in violations if violation.name not in _GAP_ALARMS]
        news = self.alarms.update(violations, self.rig.time, self.state.follows)
        for alarm in news:
            self.log(Kind.ALARM, f"{alarm.text}. {alarm.advice}", name=alarm.name, action=alarm.action)
            if alarm.name in ("load_drop", "stalled"):
                self.gave_way[self.place.legs_done] = alarm.name
        for violation in violations if not self.state.follows else ():
            is_gap, is_seen = violation.name in _GAP_ALARMS, self.alarms.is_acknowledged(violation.name)
            is_news = any(alarm.name == violation.name for alarm in news)
            if violation.action == "warn" or (AxisState.MATCHING in self.state.axes and not is_news):
                continue  # a match moves no ram, so only something new stops it
            if (
                is_gap
                or not is_seen
                or self.state.protocol in (ProtocolState.RUNNING, ProtocolState.DWELLING)
            ):
                self.stop_motion(violation.text)
            is_live = is_gap or (self.state.output_is_on and not is_seen)
            if violation.action == "trip" and is_live and self.state.rig is not RigState.TRIPPED:
                word = "stopped" if self.state.has_heartbeat else "withheld"
                self.machine.apply(Change.TRIP, violation.text)
                self.log(Kind.TRIP, f"heartbeat {word}: {violation.text}")

    @property
    def obstacles(self) -> list[str]:
        """What keeps the protocol from running, until the operator has dealt with it."""
        if self.state.follows or not (self.questions or self.sensing.logged_faults or self.motion.gap.stands):
            return []
        gap = [self.motion.gap.text] if self.motion.gap.stands else []
        asked = [question.text for question in self.questions.values() if question.stops_protocol]
        return [*gap, *(self.sensing.blocking_faults.values() or asked)]

    def review_obstacles(self) -> None:
        """Put the rig into recovery while anything stands in the protocol's way, and take it out after."""
        state = self.state
        if state.rig in (RigState.IDLE, RigState.CHECKED, RigState.ARMED) and (obstacles := self.obstacles):
            self.stop_motion(obstacles[0])
            self.machine.apply(Change.FAULT, obstacles[0])
        elif state.rig is RigState.RECOVERING and state.recovers_to and not self.obstacles:
            self.machine.apply(Change.RECOVERED)

    def _drive(self, is_blind: bool) -> None:
        try:
            is_moving = self.motion.step(is_blind) and not self.state.follows
        except DeviceError as error:
            self._act([Violation("output", "trip", str(error))])
            self.machine.apply(Change.OUTPUT_OFF)
        else:
            if not is_blind:
                self.hand_gauges.lapse_if_moved_on(self.feedback.load, self.facts.load_noise, is_moving)

    def _finish_zeroing(self) -> None:
        facts, control = self.facts, self.control
        if not self.state.has_zero or not facts.stroke_noise:
            facts.stroke_noise = self.zeros.noise(list(control.strokes or control.read_backs))
            facts.sensor_noise = self.zeros.noise(list(control.sensors))
        if not self.state.has_zero:
            self.zeros.take()
            self._has_zero, facts.load_noise = (
                True,
                self.timeline.zero.load_noise if self.timeline.zero else 0.0,
            )
            self.sensing.restart()
            self.supervisor.configure()
            self.machine.apply(Change.ZERO_TAKEN)
            return  # this block was read with the old zero
        self.machine.apply(Change.ZEROED)
        self._log_rig_notes()
        self._ask_about_hidden_load()
        if self.state.follows and self.output.guard:
            self.output.start()  # in a rehearsal, the virtual rig's output stands in for the lab
            self.machine.apply(Change.HEARTBEAT_ON)
        elif not self.state.follows:  # so that no command can come before the first look at the ram
            self.output.review()
            self._act([*self.motion.gap.check(), *self.alarms.unchanged()])
        self.review_obstacles()

    def _log_rig_notes(self) -> None:
        """State what the driver has found, such as the skew between two chassis."""
        for note in self.rig.notes():
            self.log(Kind.DEVICE, note)

    def _ask_about_hidden_load(self) -> None:
        if not self.sensing.hidden_load or self.timeline.start:
            self.withdraw("load at zero")
            return
        text = f"zero hides {self.force(self.sensing.hidden_load)} of load"
        if self.state.follows:
            self.raise_alarm(
                Violation("zero", "warn", f"the {text}; the limits count it, and the results do not")
            )
        else:
            text = f"The {text}. The limits will count it, and the results will not. Go on with this zero?"
            self.ask("load at zero", Question(text, lambda: None))
