"""An operator that takes a run from zeroing to its end by itself."""

from protocols.control.controller import Phase
from strongfloor.runner import commands
from strongfloor.runner.session import Runner
from strongfloor.runner.status import Stage


class Autopilot:
    """Runs the pre-flight check, arms and starts, once each. It never overrides a limit.

    `alone` says that nobody else can act: a rehearsal then passes the protocol's own pauses, and ends
    where a limit stops it. On a real rig the recording goes on until someone ends it.
    """

    def __init__(self, alone: bool) -> None:
        self._alone = alone
        self._checked = self._started = False
        self._dials_read_at = -1

    def attend(self, runner: Runner) -> None:
        if not self._started:
            self._get_going(runner)
        elif runner.controller.phase is Phase.FINISHED:
            if self._alone or runner.rig.is_virtual or not runner.follows:  # the lab may load on
                commands.end(runner)
        elif self._alone and runner.controller.phase is Phase.HELD:
            cause = runner.journal.last("paused", "hold")
            if cause and cause.kind == "paused" and not self._stopping_alarms(runner):
                if not self._read_dials(runner):
                    commands.resume(runner)
            else:
                commands.end(runner, f"stopped: {cause.text if cause else 'held'}")
        elif (
            runner.controller.phase is Phase.DWELLING
            and runner.controller.dwell_left <= 4 * runner.block_seconds
        ):
            self._read_dials(runner)
        elif self._alone and runner.follows and (alarms := self._stopping_alarms(runner)):
            commands.end(runner, f"stopped: {alarms[0]}")

    def _get_going(self, runner: Runner) -> None:
        if runner.stage in (Stage.ZEROING, Stage.PROVING) or not runner.is_zeroed:
            return
        refusals = self._stopping_alarms(runner) if not runner.follows else []
        if (last := runner.journal.last("abort", "resume")) and last.kind == "abort":
            commands.end(runner, "stopped: the protocol was aborted, so only an operator can resume it")
        elif not refusals and not self._checked and runner.stage is Stage.IDLE:
            self._checked = True
            self._read_dials(runner)
            commands.preflight(runner)
        elif not refusals and runner.stage in (Stage.CHECKED, Stage.FOLLOWING):
            self._started = True
            if runner.stage is Stage.CHECKED:
                commands.arm(runner)
            self._read_dials(runner)
            if runner.controller.phase is not Phase.FINISHED:
                (commands.start if runner.controller.phase is Phase.READY else commands.resume)(runner)
        else:
            refusals += [check.text for check in runner.checks if check.required and not check.passed]
            commands.end(runner, f"stopped: the pre-flight check failed: {'; '.join(refusals)}")

    @staticmethod
    def _stopping_alarms(runner: Runner) -> list[str]:
        return [alarm.text for alarm in runner.alarms.listed if alarm.action != "warn"]

    def _read_dials(self, runner: Runner) -> bool:
        """Stand in for the person who reads the virtual rig's hand gauges, once at each target."""
        if not runner.rig.virtual_dials or self._dials_read_at == runner.controller.legs_done:
            return False
        self._dials_read_at = runner.controller.legs_done
        for channel, value in runner.rig.virtual_dials.items():
            commands.gauge(runner, channel, f"{value:.4f}")
        return True
