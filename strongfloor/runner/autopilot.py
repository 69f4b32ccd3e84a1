"""A stand-in for the operator, which takes a run from zeroing to its end by itself."""

from daq.errors import InputError
from daq.runfolder.events import Kind
from protocols.control.state import ProtocolState, RigState
from strongfloor.runner import commands
from strongfloor.runner.guidance import next_step
from strongfloor.runner.session import Runner

_BLOCKS_TO_READ_DIALS = 4  # before the end of a dwell, so that the readings are recorded at its load


class Autopilot:
    """Runs the pre-flight check, arms and starts, once each. It overrides no limit, and confirms nothing.

    `alone` says that nobody else can act: a rehearsal then passes the protocol's own pauses, and ends
    where a limit stops it. On a real rig the recording goes on until someone ends it.
    `at_keyboard` says that a person is there, to whom it hands over if a question or a recovery comes first.
    """

    def __init__(self, alone: bool, at_keyboard: bool = False) -> None:
        self._alone, self._at_keyboard = alone, at_keyboard and not alone
        self._has_checked = self._has_started = self._has_stood_down = False
        self._dials_read_at = -1

    def poll(self, runner: Runner) -> None:
        state = runner.state
        if self._has_stood_down or runner.outcome:
            return
        if not self._has_started:
            self._get_going(runner)
        elif state.protocol is ProtocolState.FINISHED:
            if self._alone or runner.rig.is_virtual or not state.follows:  # the lab may load on
                commands.end(runner)
        elif self._alone and state.is_held:
            self._go_on_or_end(runner)
        elif state.protocol is ProtocolState.DWELLING:
            if runner.place.dwell_left <= _BLOCKS_TO_READ_DIALS * runner.block_seconds:
                self._read_dials(runner)
        elif self._alone and state.follows and (alarms := self._stopping_alarms(runner)):
            commands.end(runner, f"stopped: {alarms[0]}")

    def _go_on_or_end(self, runner: Runner) -> None:
        cause = runner.journal.last(Kind.PAUSED, Kind.HOLD)
        if cause and cause.kind == Kind.PAUSED and not self._stopping_alarms(runner):
            if not self._read_dials(runner):
                self._try(runner, "resume")
        else:
            alarms = self._stopping_alarms(runner) if cause and cause.kind == Kind.PAUSED else []
            commands.end(runner, f"stopped: {alarms[0] if alarms else cause.text if cause else 'held'}")

    def _get_going(self, runner: Runner) -> None:
        state, last = runner.state, runner.journal.last(Kind.ABORT, Kind.RESUME)
        if runner.hold_requests and self._alone:
            commands.end(runner, "stopped: held by the operator before the start")
        elif runner.hold_requests:
            self._has_stood_down = True
            runner.log(Kind.HOLD, "held by the operator, so nothing will start by itself")
        elif state.rig in (RigState.ZEROING, RigState.CHECKING) and not state.question:
            return
        elif last and last.kind == Kind.ABORT:
            commands.end(runner, "stopped: the protocol was aborted, so only an operator can resume it")
        elif state.follows:
            self._start(runner)
        elif self._at_keyboard and (runner.obstacles or state.question):
            self._has_stood_down = True
        elif refusals := self._refusals(runner):
            commands.end(runner, f"stopped: the pre-flight check failed: {'; '.join(refusals)}")
        elif state.rig is RigState.CHECKED:
            commands.arm(runner)
            self._start(runner)
        elif not self._has_checked:
            self._has_checked = True
            self._read_dials(runner)
            self._try(runner, "preflight")
        else:
            commands.end(runner, f"stopped: the pre-flight check failed: {next_step(runner).text}")

    def _refusals(self, runner: Runner) -> list[str]:
        failed = [check.text for check in runner.motion.checks if check.required and not check.passed]
        return list(dict.fromkeys([*self._stopping_alarms(runner), *runner.obstacles, *failed]))

    def _start(self, runner: Runner) -> None:
        self._has_started = True
        self._read_dials(runner)
        if runner.state.protocol is not ProtocolState.FINISHED:
            self._try(runner, "start" if runner.state.protocol is ProtocolState.NOT_STARTED else "resume")

    @staticmethod
    def _try(runner: Runner, name: str) -> None:
        try:
            commands.execute(runner, name, {})
        except InputError as refusal:
            commands.end(runner, f"stopped: {refusal}")

    @staticmethod
    def _stopping_alarms(runner: Runner) -> list[str]:
        return [alarm.text for alarm in runner.alarms.listed if alarm.stops]

    def _read_dials(self, runner: Runner) -> bool:
        """Stand in for the person who reads the virtual rig's hand gauges, once at each target."""
        if not runner.rig.virtual_dials or self._dials_read_at == runner.place.legs_done:
            return False
        self._dials_read_at = runner.place.legs_done
        for channel, value in runner.rig.virtual_dials.items():
            commands.gauge(runner, channel, f"{value:.4f}")
        return True
