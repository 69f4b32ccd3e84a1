"""A stand-in for the operator, which takes a run from zeroing to its end by itself."""

from protocols.control.state import ProtocolState, RigState
from strongfloor.runner import commands
from strongfloor.runner.session import Runner


class Autopilot:
    """Runs the pre-flight check, arms and starts, once each. It never overrides a limit.

    `alone` says that nobody else can act: a rehearsal then passes the protocol's own pauses, and ends
    where a limit stops it. On a real rig the recording goes on until someone ends it.
    """

    def __init__(self, alone: bool) -> None:
        self._alone = alone
        self._checked = self._started = False
        self._dials_read_at = -1

    def poll(self, runner: Runner) -> None:
        if not self._started:
            self._get_going(runner)
        elif runner.state.protocol is ProtocolState.FINISHED:
            if self._alone or runner.rig.is_virtual or not runner.state.follows:  # the lab may load on
                commands.end(runner)
        elif self._alone and runner.state.is_held:
            cause = runner.journal.last("paused", "hold")
            if cause and cause.kind == "paused" and not self._stopping_alarms(runner):
                if not self._read_dials(runner):
                    commands.resume(runner)
            else:
                commands.end(runner, f"stopped: {cause.text if cause else 'held'}")
        elif (
            runner.state.protocol is ProtocolState.DWELLING
            and runner.place.dwell_left <= 4 * runner.block_seconds
        ):
            self._read_dials(runner)
        elif self._alone and runner.state.follows and (alarms := self._stopping_alarms(runner)):
            commands.end(runner, f"stopped: {alarms[0]}")

    def _get_going(self, runner: Runner) -> None:
        if runner.state.rig in (RigState.ZEROING, RigState.CHECKING):
            return
        refusals = self._stopping_alarms(runner) if not runner.state.follows else []
        if (last := runner.journal.last("abort", "resume")) and last.kind == "abort":
            commands.end(runner, "stopped: the protocol was aborted, so only an operator can resume it")
        elif (
            not refusals
            and not self._checked
            and runner.state.rig is RigState.IDLE
            and not runner.state.follows
        ):
            self._checked = True
            self._read_dials(runner)
            commands.preflight(runner)
        elif not refusals and (runner.state.rig is RigState.CHECKED or runner.state.follows):
            self._started = True
            if runner.state.rig is RigState.CHECKED:
                commands.arm(runner)
            self._read_dials(runner)
            if runner.state.protocol is not ProtocolState.FINISHED:
                (commands.start if runner.state.protocol is ProtocolState.NOT_STARTED else commands.resume)(
                    runner
                )
        else:
            refusals += [check.text for check in runner.checks if check.required and not check.passed]
            commands.end(runner, f"stopped: the pre-flight check failed: {'; '.join(refusals)}")

    @staticmethod
    def _stopping_alarms(runner: Runner) -> list[str]:
        return [alarm.text for alarm in runner.alarms.listed if alarm.action != "warn"]

    def _read_dials(self, runner: Runner) -> bool:
        """Stand in for the person who reads the virtual rig's hand gauges, once at each target."""
        if not runner.rig.virtual_dials or self._dials_read_at == runner.place.legs_done:
            return False
        self._dials_read_at = runner.place.legs_done
        for channel, value in runner.rig.virtual_dials.items():
            commands.gauge(runner, channel, f"{value:.4f}")
        return True
