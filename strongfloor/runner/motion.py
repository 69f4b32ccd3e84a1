"""Deciding each block's move: of the protocol, a jog, an unloading, the small move or a match."""

from daq.errors import DeviceError
from daq.runfolder.events import Kind
from protocols.control.axis import Axis, AxisReading
from protocols.control.controller import Controller, Notice
from protocols.control.state import AxisState, Change, RigState
from protocols.safety.facts import MOST_SLACK
from protocols.safety.violation import Violation
from strongfloor.runner.context import Question, RunContext
from strongfloor.runner.gap import GapGuard
from strongfloor.runner.match import Match
from strongfloor.runner.output import CommandOutput
from strongfloor.runner.polarity import Observations, PolarityCheck
from strongfloor.runner.preflight import PreflightCheck
from strongfloor.runner.sensing import Sensing
from strongfloor.runner.small_move_verdict import judge_small_move
from strongfloor.runner.supervisor import Supervisor


class Motion:
    def __init__(
        self, run: RunContext, sensing: Sensing, supervisor: Supervisor, output: CommandOutput
    ) -> None:
        self._run, self._sensing, self._supervisor, self._output = run, sensing, supervisor, output
        self._following, self.gap = sensing.ram.following, GapGuard(run, sensing)
        self.controller = Controller(run.place, [Axis(run.facts)], run.machine)
        self.checks: list[PreflightCheck] = []
        self.waiting_for: str | None = None  # before the heartbeat may start
        self._permitted_slack = run.plan.actuator.slack or 0.0
        self._polarity_check: PolarityCheck | None = None
        self._match: Match | None = None

    def begin_small_move(self) -> float:
        """Start the move of the pre-flight check, and give its size."""
        barred = next((direction for direction in (1, -1) if self._supervisor.bounds.barring(direction)), 0)
        self._polarity_check = PolarityCheck(self._run, self._sensing, self._permitted_slack, barred)
        self._run.machine.apply(Change.CHECK)
        return self._polarity_check.size

    def begin_match(self) -> None:
        self._match = Match(self._run, self._following)
        self._run.machine.apply(Change.MATCH)

    def step(self, is_blind: bool) -> bool:
        """Send this block's command, and tell whether it moves. A failed output raises DeviceError."""
        run = self._run
        moves, trims = [0.0] * len(run.state.axes), None
        if self._polarity_check and run.state.rig is not RigState.CHECKING:
            self._polarity_check = None
            self.checks.append(
                PreflightCheck("Signs", False, f"the small move was stopped: {run.state.cause}")
            )
        if not is_blind and not self._output.is_taking_up:
            self.controller.read([AxisReading(run.feedback.displacement, run.feedback.true_load)])
            if self._match and AxisState.MATCHING in run.state.axes:
                trims = self._step_match(self._match)
            elif run.state.follows:
                moves = self.controller.step(run.block_seconds)
            elif self._has_heartbeat():
                moves = (
                    [self._step_small_move(self._polarity_check)]
                    if self._polarity_check
                    else self._step_controller()
                )
        try:
            self._output.send(moves, trims)
        finally:
            while self.controller.notices:
                self._take_notice(self.controller.notices.pop(0))
        return any(moves)

    def _has_heartbeat(self) -> bool:
        """Start the heartbeat as soon as the pressure could come on without moving the ram."""
        run = self._run
        is_wanted = run.state.rig in (RigState.CHECKING, RigState.RECOVERING)
        if is_wanted and run.state.output_is_on and not run.state.has_heartbeat:
            self.waiting_for = self.gap.reason_to_wait()
            if "servo error" in run.questions:
                run.stop_motion("a question must be answered before the heartbeat starts")
            elif self.waiting_for is None:
                if not self._following.is_proven:
                    self._following.accept()
                run.machine.apply(Change.HEARTBEAT_ON)
        return run.state.has_heartbeat

    def _step_controller(self) -> list[float]:
        run, controller = self._run, self.controller
        moves = controller.step(run.block_seconds)
        for number, (axis, move) in enumerate(zip(controller.axes, moves, strict=True)):
            if move:
                is_unloading = run.state.axes[number] is AxisState.UNLOADING
                if bound := self._supervisor.bounds.barring(1 if move > 0 else -1, is_unloading):
                    text = f"{bound.signal} is at its limit, and the move would take it further"
                    run.raise_alarm(Violation(bound.name, "hold", text))
                    run.stop_motion(text)
                moves[number] = 0.0 if bound else self._following.limit_lead(move, run.feedback.true_load)
                axis.give_back(move - moves[number])
                if self._following.is_held_back:
                    text = (
                        "the ram does not follow, "
                        "and the load is too near its limit for the command to lead it"
                    )
                    run.raise_alarm(Violation("lead", "hold", text))
        return moves

    def _step_match(self, match: Match) -> list[float] | None:
        run, outcome = self._run, match.step()
        if isinstance(outcome, list):
            return outcome
        if outcome == "matched":
            run.machine.apply(Change.MATCHED)
            self.gap.was_just_matched, self._sensing.ram.has_sagged = True, False
            self.gap.load_at_last_heartbeat = run.feedback.true_load
            run.log(Kind.MATCHED, "the command matches the stroke, so the pressure may come back")
        elif outcome == "stroke is dead":
            run.stop_motion("the specimen follows the command, and the stroke channel does not")
            self._sensing.ram.distrust("did not show that the specimen follows the command")
        elif outcome == "follows":
            run.stop_motion(
                "the ram follows the command, so the pressure is on and the gap is the set point's"
            )
            self.gap.found_to_follow()
        else:
            run.stop_motion("the ram keeps creeping, so the match did not close the gap")
        self.gap.is_creeping = outcome == "restless"
        return None

    def _step_small_move(self, check: PolarityCheck) -> float:
        run, seen = self._run, check.step()
        if not isinstance(seen, Observations):
            return seen
        self._polarity_check = None
        verdict = judge_small_move(run, seen, self._sensing)
        self.checks += verdict.checks
        for name in verdict.dead_strokes:
            self._sensing.ram.faults[name] = f"{name} did not show the small move, although the specimen did"
        self._supervisor.allow_backoff()
        run.machine.apply(Change.CHECK_PASSED if verdict.passed else Change.CHECK_FAILED)
        found = "".join(f"; {check.name.lower()}: {check.text}" for check in verdict.checks[:-1])
        text = f"{'passed' if verdict.passed else 'failed'}: {verdict.checks[-1].text}{found}"
        run.log(Kind.PREFLIGHT, text, passed=verdict.passed)
        for finding in verdict.checks[:-1]:
            if not finding.passed and not verdict.reads_low:
                run.raise_alarm(Violation("stiffness", "warn", f"the stiffness is {finding.text}"))
            elif not finding.passed:
                text = (
                    f"The stiffness is {finding.text}. The load limit depends on it. "
                    "Is the load's scale right?"
                )
                run.ask("load scale", Question(text, lambda: None))
        if verdict.may_be_slack and self._permitted_slack < MOST_SLACK:
            text = (
                "The specimen moved with no load. "
                f"May the next preflight go up to {run.length(MOST_SLACK)} to "
                "find slack? Confirm only if you know that the load cell works"
            )
            run.ask("slack", Question(text, self._permit_slack, stops_protocol=False))
        return 0.0

    def _permit_slack(self) -> None:
        self._permitted_slack = MOST_SLACK

    def _log_leg(self, kind: Kind) -> None:
        """Flag a leg whose end cannot be vouched for, or that something else had already taken past it."""
        run, sensing = self._run, self._sensing
        leg = run.place.legs[run.place.legs_done - 1]
        verb = "reached" if kind is Kind.LEG else "turned back short of"
        text = f"cycle {leg.cycle}: {verb} {run.plan.target_text(leg.target, leg.to_load)}"
        data = {"cycle": leg.cycle, "target": leg.target, "to_load": leg.to_load, "is_peak": leg.is_peak}
        off = (run.feedback.true_load if leg.to_load else run.feedback.displacement) - leg.target
        allowed = run.facts.clear_load if leg.to_load else sensing.sensors.least_jump
        amount = run.force(abs(off)) if leg.to_load else run.length(abs(off))
        if doubted := sorted(sensing.logged_faults | set(sensing.estimated)):
            run.log(kind, f"{text}, without a sound reading of {' and '.join(doubted)}", **data, flagged=True)
        elif abs(off) > allowed and not run.state.follows:
            run.log(kind, f"{text}, and is {amount} past it", **data, flagged=True)
        else:
            run.log(kind, text, **data)

    def _take_notice(self, notice: Notice) -> None:
        run = self._run
        if notice.kind in (Kind.LEG, Kind.MISSED):
            self._log_leg(notice.kind)
        elif notice.kind is Kind.UNLOADED and self._sensing.load.fault:
            run.log(notice.kind, "unloaded as far as the stroke can tell; the load cell is not believed")
        else:
            run.log(notice.kind, notice.text or notice.kind.value)
        if notice.kind is Kind.HOLD:
            run.raise_alarm(Violation("stalled", "hold", notice.text))
        if notice.kind is Kind.PHOTO and run.rig.camera:
            try:
                run.rig.camera.pulse()
            except DeviceError as error:
                run.raise_alarm(Violation("camera", "warn", str(error)))
