"""The runner's loop: read a block, record it, check the limits, and only then move the command."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any, Protocol

import numpy as np

from daq.arrays import known
from daq.channels import SerialChannel
from daq.drivers.command import CommandGuard, CommandRefused
from daq.errors import DeviceError
from protocols.control.controller import Controller, Notice, Phase, Tuning
from protocols.safety.monitors import Violation
from reduction.pipeline import Results
from strongfloor.plan import Plan
from strongfloor.rig.rig import Block, Rig
from strongfloor.runner.alarms import Alarms
from strongfloor.runner.feedback import Feedback
from strongfloor.runner.journal import Journal
from strongfloor.runner.measuring import Measuring, zero_rows
from strongfloor.runner.polarity import PolarityCheck
from strongfloor.runner.preflight import PreflightCheck
from strongfloor.runner.status import Stage, Status

_SLOW_DISK_SECONDS = 10.0
_UNREAD = Feedback()


class Operator(Protocol):
    """Someone or something that gives commands: a console, a terminal, or the autopilot of a rehearsal."""

    def attend(self, runner: "Runner") -> None:
        """Called once a block, on the runner's thread. It must not wait."""


class Runner:
    """Operators act on it through `strongfloor.runner.commands`."""

    def __init__(self, plan: Plan, rig: Rig, journal: Journal) -> None:
        self.plan, self.rig, self.journal = plan, rig, journal
        self.measuring, self.alarms = Measuring(plan, rig, journal), Alarms()
        self.guard = CommandGuard(rig.outputs, plan.actuator) if rig.outputs else None
        self.follows = plan.actuator.mode == "follow"
        self.block_seconds = plan.acquisition.block_samples / rig.inputs.rate
        # A command waits up to a block, plays for one and is seen one later.
        controlling = [plan.channels[name] for name in self.measuring.reader.control_channels]
        polled = max((each.interval for each in controlling if isinstance(each, SerialChannel)), default=0.0)
        self._delay = 3 * self.block_seconds + plan.actuator.lag + polled
        tuning = Tuning(
            2.5 * self._delay,
            plan.limits.tracking,
            plan.actuator.max_rate,
            self.follows,
            moves=self.guard is not None,
        )
        self.controller = Controller(plan.legs(), tuning, journal.legs_done)
        self.stage, self.zero_from = Stage.ZEROING, rig.next_sample
        self.wants_zero = journal.last("zero") is None
        if (changed := journal.last("rate")) and changed.data["rate"]:
            self.controller.set_rate(min(changed.data["rate"], plan.actuator.max_rate))
        self.checks: list[PreflightCheck] = []
        self.proof: PolarityCheck | None = None
        self.now = _UNREAD
        self.outcome: str | None = None  # set to end the run
        self._raised: list[Violation] = []

    @property
    def is_moving(self) -> bool:
        return self.proof is not None or self.controller.is_moving

    @property
    def is_driving(self) -> bool:
        """Tell whether we move the actuator, or are about to without another command."""
        return not self.follows and (self.is_moving or self.controller.phase is Phase.DWELLING)

    @property
    def is_zeroed(self) -> bool:
        """Tell whether `now` was read with the zero in force."""
        return self.stage is not Stage.ZEROING and self.now is not _UNREAD

    def log(self, kind: str, text: str, **data: Any) -> None:
        """Log an event, stamped with the place in the protocol and the state of the specimen."""
        controller, commands = self.controller, self.guard and self.guard.commands
        stamp = {
            "cycle": (controller.leg or controller.legs[-1]).cycle,
            "legs_done": controller.legs_done,
            "load": known(self.now.load),
            "displacement": known(self.now.displacement),
            "drift": known(self.now.displacement / self.plan.arm) if self.plan.arm else None,
            "command": commands[0] if commands else None,
        }
        self.journal.log(kind, text, **(stamp | data))

    def raise_alarm(self, violation: Violation) -> None:
        """Have a violation found outside the loop acted on before the next move."""
        self._raised.append(violation)

    def run(self, operators: Sequence[Operator]) -> Results | None:
        """Go on until `outcome` is set. On every way out the command stays put and the folder is closed."""
        try:
            self.rig.start()
            while self.outcome is None:
                self.step()
                for operator in operators:
                    operator.attend(self)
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
        return self.journal.results(self.measuring.deriver)

    def close(self) -> None:
        with ExitStack() as closing:
            closing.callback(self.journal.recorder.close)
            closing.callback(self.rig.close)
            if self.guard:
                closing.callback(self.guard.stop)
            self.stage = Stage.ENDED
            self.log("end", self.outcome or "closed", stored=self.journal.stored_until)

    def step(self) -> None:
        block = self.rig.read()
        self.journal.record(block)
        violations, self._raised = [*self._raised, *self._check_devices(block)], []
        signals = None
        if len(block.time):
            raw = block.values[: len(self.plan.channels)].astype(np.float64)
            signals = self.measuring.deriver(block.time, raw)
            commands = self.guard.commands if self.guard else None
            self.now = self.measuring.reader(signals, commands)
            if self.stage is not Stage.ZEROING:
                moving = self.block_seconds * (self.is_moving and not self.follows)
                self.measuring.supervisor.allow_for_lag(self.controller.rate * self._delay)
                violations += self.measuring.supervisor.check(raw, signals, self.now, commands, moving)
        if self.follows and self.controller.phase is Phase.READY and self.is_zeroed:
            violations += self.measuring.supervisor.loaded_before_start(self.now)
        if self.proof:  # the small move is bounded, and says more exactly which sign is wrong
            violations = [each for each in violations if each.name != "tracking"]
        if violations or self.alarms.listed:
            self._act(violations)
        self._drive(blind=signals is None)
        if signals is not None:
            self.journal.reduce(signals)
        if self.stage is Stage.ZEROING:
            self._finish_zeroing()

    def _check_devices(self, block: Block) -> list[Violation]:
        limits, recorder, found = self.plan.limits, self.journal.recorder, []
        if block.lost or block.cause:
            found.append(Violation("input", limits.action("input"), block.cause or "samples were lost"))
        if self.rig.serial:
            found += [
                Violation(f"gauge {name}", "warn", text) for name, text in self.rig.serial.troubles().items()
            ]
        if self.rig.is_virtual:
            recorder.wait_for_room()
        if recorder.failure:
            trouble = (
                f"the run folder cannot be written ({recorder.failure}); samples are being kept in memory"
            )
        elif recorder.free_bytes < limits.disk:
            trouble = f"the disk is nearly full: {recorder.free_bytes / 1e6:.0f} MB are free"
        elif not self.rig.is_virtual and recorder.waiting_rows > _SLOW_DISK_SECONDS * self.rig.inputs.rate:
            trouble = "the disk cannot keep up; samples are being kept in memory"
        else:
            return found
        return [*found, Violation("disk", limits.action("disk"), trouble)]

    def _act(self, violations: Sequence[Violation]) -> None:
        for news in self.alarms.update(violations, self.rig.time):
            self.log("alarm", news.text, name=news.name, action=news.action)
        for violation in violations:
            if violation.action != "warn" and not self.follows:
                self.stop_motion(violation.text)
            is_beating = self.guard and self.guard.commands and self.stage is not Stage.TRIPPED
            if violation.action == "trip" and is_beating and not self.follows:
                self.stage = Stage.TRIPPED
                self.log("trip", f"heartbeat stopped: {violation.text}")

    def stop_motion(self, cause: str) -> None:
        if self.proof:
            self.proof, self.stage = None, Stage.IDLE
            self.checks.append(PreflightCheck("Signs", False, f"the small move was stopped: {cause}"))
            self.log("hold", cause)
        elif self.controller.is_moving or self.controller.phase is Phase.DWELLING:
            self.controller.hold()
            self.log("hold", cause)

    def _drive(self, blind: bool) -> None:
        move = 0.0
        if self.proof and not blind:
            move = self._prove(self.proof)
        elif self.stage in (Stage.ARMED, Stage.FOLLOWING) and not blind:
            move = self.controller.step(self.now.displacement, self.now.load, self.block_seconds)
        if not blind:
            self.measuring.lapse_hand_readings(self.now.load, moving=bool(move) and not self.follows)
        if self.guard and self.guard.commands:
            try:
                self.guard.move(move, self.block_seconds)
                if self.stage is not Stage.TRIPPED:
                    self.guard.outputs.heartbeat()
            except CommandRefused as refusal:
                self.raise_alarm(Violation("command", "hold", str(refusal)))
            except DeviceError as error:
                self._lose_output(self.guard, error)
        while self.controller.notices:
            self._take_notice(self.controller.notices.pop(0))

    def _lose_output(self, guard: CommandGuard, error: DeviceError) -> None:
        self._act([Violation("output", "trip", str(error))])
        guard.stop()

    def _prove(self, proof: PolarityCheck) -> float:
        outcome = proof.step(self.now)
        if not isinstance(outcome, PreflightCheck):
            return outcome
        self.checks.append(outcome)
        self.measuring.supervisor.ease()
        self.proof, self.stage = None, Stage.CHECKED if outcome.passed else Stage.IDLE
        self.log(
            "preflight", f"{'passed' if outcome.passed else 'failed'}: {outcome.text}", passed=outcome.passed
        )
        return 0.0

    def _take_notice(self, notice: Notice) -> None:
        text = notice.text
        if notice.kind in ("leg", "missed"):
            leg = self.controller.legs[self.controller.legs_done - 1]
            verb = "reached" if notice.kind == "leg" else "turned back short of"
            text = f"cycle {leg.cycle}: {verb} {self.plan.target_text(leg.target, leg.to_load)}"
            self.log(
                notice.kind,
                text,
                cycle=leg.cycle,
                target=leg.target,
                to_load=leg.to_load,
                is_peak=leg.is_peak,
            )
        elif notice.kind == "stalled":
            self.raise_alarm(Violation("stalled", "hold", text))
            self.log("hold", text)
        else:
            self.log(notice.kind, text or notice.kind)
        if notice.kind == "photo" and self.rig.camera:
            try:
                self.rig.camera.pulse()
            except DeviceError as error:
                self.raise_alarm(Violation("camera", "warn", str(error)))

    def _finish_zeroing(self) -> None:
        """A resumed test keeps its zero, and waits as long only to judge its channels."""
        if self.rig.next_sample - self.zero_from < zero_rows(self.plan, self.rig.inputs.rate):
            return
        if self.wants_zero:
            self.wants_zero = False
            self.measuring.take_zero(self.zero_from)
            self.now = _UNREAD  # it was read with the old zero
        self.controller.load_noise = self.measuring.load_noise
        self.stage = Stage.FOLLOWING if self.follows else Stage.IDLE
        if self.follows and self.guard and not self.guard.commands:
            self.guard.start(self.measuring.measured_commands() or self.rig.resting_commands)

    def status(self) -> Status:
        controller, recorder = self.controller, self.journal.recorder
        leg = controller.leg
        return Status(
            stage=self.stage,
            phase=controller.phase,
            simulated=self.journal.manifest.simulated,
            time=self.rig.time,
            load=None if self.stage is Stage.ZEROING else known(self.now.load),
            displacement=None if self.stage is Stage.ZEROING else known(self.now.displacement),
            cycle=(leg or controller.legs[-1]).cycle,
            cycles=controller.legs[-1].cycle,
            legs_done=controller.legs_done,
            target=leg.target if leg else None,
            target_is_load=bool(leg and leg.to_load),
            rate=controller.rate,
            seconds_left=known(left) if (left := controller.seconds_left) is not None else None,
            alarms=self.alarms.listed,
            checks=list(self.checks),
            health=self.measuring.health(),
            retired=list(self.measuring.retired),
            rows_stored=recorder.stored_rows,
            rows_waiting=recorder.waiting_rows,
            free_bytes=recorder.free_bytes,
            events=len(self.journal.events),
        )
