"""Checking the instruments in the first cycles, while a wire can still be fixed."""

from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace

from protocols.safety.violation import Violation
from reduction.model.warnings import RecordWarning
from strongfloor.runner.session import Runner

_AFTER_LEGS = (3, 5, 7, 13)  # the first peak after 1, 2, 3 and 6 whole cycles


class InstrumentWatch:
    """It only warns. The checks run on a copy and on another thread, so they stall no block."""

    def __init__(self) -> None:
        self._worker = ThreadPoolExecutor(1, "instruments")
        self._pending: Future[list[RecordWarning]] | None = None
        self._checked_at = 0
        self._told: set[str] = set()

    def poll(self, runner: Runner) -> None:
        legs = runner.place.legs_done
        if legs != self._checked_at and legs in _AFTER_LEGS and self._pending is None:
            self._checked_at = legs
            if results := runner.journal.results():
                copied = replace(results, history=results.history.copy())
                self._pending = self._worker.submit(lambda: copied.warnings)
        if self._pending and (self._pending.done() or not runner.rig.is_paced):
            done, self._pending = self._pending, None
            if failure := done.exception():  # a fault in an advisory check need not hold the test
                runner.raise_alarm(
                    Violation("instruments", "warn", f"the instrument checks failed: {failure!r}")
                )
            for warning in [] if failure else done.result():
                # A bolt is past its calibrated range as soon as it is pretensioned.
                expected = (
                    warning.kind == "beyond calibration" or warning.channel in runner.journal.timeline.retired
                )
                if warning.signals and not expected and warning.name not in self._told:
                    self._told.add(warning.name)
                    runner.raise_alarm(Violation(warning.name, "warn", warning.text))

    def close(self) -> None:
        self._worker.shutdown()
