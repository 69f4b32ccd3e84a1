"""A sensor's calibrations before and after a test: which holds for it, and what the others say of that."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import dropwhile, takewhile

from calibration.drift import are_comparable, drift
from calibration.entries import Calibration
from calibration.provenance import DRIFT, FAILED, LATE, OVERDUE, Doubt, Provenance, Recheck
from calibration.register import Filed
from calibration.when import When
from calibration.wording import share_text


def in_force(passing: Sequence[Filed[Calibration]], when: When) -> Filed[Calibration]:
    """Choose the last passing calibration before the test, or else the first after it."""
    return next((filed for filed in reversed(passing) if filed.entry.date <= when.latest), passing[0])


def _dated(filed: Filed[Calibration]) -> str:
    return f"{filed.name} of {filed.entry.date:%Y-%m-%d}"


@dataclass(frozen=True)
class _Pair:
    """Two passing calibrations of one sensor."""

    earlier: Filed[Calibration]
    later: Filed[Calibration]
    usual_tolerance: float

    @property
    def drift(self) -> float:
        return drift(self.earlier.entry, self.later.entry)

    @property
    def tolerance(self) -> float:
        return self.later.entry.tolerance or self.usual_tolerance

    @property
    def disagrees(self) -> bool:
        return abs(self.drift) > self.tolerance

    def __str__(self) -> str:
        return (
            f"its sensitivity drifted by {self.drift:+.1%} from {_dated(self.earlier)} to "
            f"{_dated(self.later)}, beyond the tolerance of {share_text(self.tolerance)}"
        )


class History:
    """Judges `used` by its neighbours. `at_test` is the one that held at the test, and is usually the same.

    `entries` are in the order of their dates. `tolerance` serves for those that do not state their own.
    """

    def __init__(
        self,
        entries: Sequence[Filed[Calibration]],
        at_test: Filed[Calibration],
        used: Filed[Calibration],
        when: When,
        tolerance: float,
    ) -> None:
        self._at_test, self._used, self._when, self._tolerance = at_test, used, when, tolerance
        like = [filed for filed in entries if are_comparable(filed.entry, at_test.entry)]
        place = like.index(at_test)
        self._failed_before, self._previous = self._rival(like[:place])
        later = list(dropwhile(self._agrees_before_test, like[place + 1 :]))
        self._failed_after, self._next = self._to_next_pass(later)

    def _agrees_before_test(self, filed: Filed[Calibration]) -> bool:
        """Such a calibration, which a run did not know of, is no check on the sensor after the test."""
        is_before = filed.entry.date <= self._when.earliest
        return is_before and filed.entry.passed and not self._disagreement(self._at_test, filed)

    @staticmethod
    def _to_next_pass(
        entries: Sequence[Filed[Calibration]],
    ) -> tuple[list[Filed[Calibration]], Filed[Calibration] | None]:
        failed = list(takewhile(lambda filed: not filed.entry.passed, entries))
        return failed, entries[len(failed)] if len(failed) < len(entries) else None

    def _rival(
        self, earlier: Sequence[Filed[Calibration]]
    ) -> tuple[list[Filed[Calibration]], Filed[Calibration] | None]:
        """Find the earlier pass to judge by, and the failures since it, latest first.

        It is usually the last pass. While the test's date leaves open which one held, an older one that
        disagrees counts too: calibrating a drifted sensor a second time must not hide its drift.
        """
        passes = [filed for filed in reversed(earlier) if filed.entry.passed]
        rival = next(iter(passes), None)
        for filed in () if self._order_is_known else passes:
            if self._disagreement(filed, self._at_test):
                rival = filed
                break
            if filed.entry.date <= self._when.earliest:
                break
        since = earlier[earlier.index(rival) :] if rival else earlier
        return [filed for filed in reversed(since) if not filed.entry.passed], rival

    @property
    def consulted(self) -> list[Filed[Calibration]]:
        """All that the doubts rest on."""
        found = [self._previous, *self._failed_before, self._at_test, *self._failed_after, self._next]
        return [filed for filed in found if filed]

    @property
    def _order_is_known(self) -> bool:
        """Tell whether the calibration taken to hold at the test surely came before it."""
        return self._at_test.entry.date <= self._when.earliest

    def _disagreement(
        self, earlier: Filed[Calibration] | None, later: Filed[Calibration] | None
    ) -> _Pair | None:
        if earlier is None or later is None or not are_comparable(earlier.entry, later.entry):
            return None
        pair = _Pair(earlier, later, self._tolerance)
        return pair if pair.disagrees else None

    def _drift(self) -> Iterator[Doubt]:
        """A drift across the test is a doubt, since nothing says when the sensor changed."""
        at_test, used = self._at_test, f"{self._used.name} is used"
        if pair := self._disagreement(at_test, self._used) or self._disagreement(at_test, self._next):
            yield Doubt(kind=DRIFT, text=f"{pair}; {used}, but the sensor may have changed during the test")
        elif (pair := self._disagreement(self._previous, at_test)) and self._order_is_known:
            yield Doubt(kind=DRIFT, text=f"{pair}; both came before the test, and {used}", is_remark=True)
        elif pair:
            wanted = 'date, as "2026-03-14"' if self._when.day is None else 'time too, as "2026-03-14 09:30"'
            yield Doubt(
                kind=DRIFT,
                text=f"{pair}; {used}, but may have come after the test: give test.date the test's {wanted}",
            )

    def _failures(self) -> Iterator[Doubt]:
        failed = self._failed_after
        is_cleared = self._next is not None and not self._disagreement(self._at_test, self._next)
        if not failed and not self._order_is_known and self._disagreement(self._previous, self._at_test):
            failed, is_cleared = self._failed_before[::-1], False
        if not failed:
            return
        last = failed[-1]
        checks = ", ".join(check.name for check in last.entry.checks if not check.passed)
        side = "earlier" if self._used.entry.date <= last.entry.date else "later"
        after = "after the test, " if last.entry.date > self._when.latest else ""
        text = f"{after}{' and '.join(filed.name for filed in failed)} failed"
        text += f"; the {side} {self._used.name} is used. The failure is of {last.entry.date:%Y-%m-%d}"
        if checks:
            text += f", in {checks}"
        if is_cleared and self._next:
            text += f"; {self._next.name} then passed, and agrees"
        yield Doubt(kind=FAILED, text=text, is_remark=is_cleared)

    def _dates(self) -> Iterator[Doubt]:
        filed, day = self._at_test, self._when.day
        if filed.entry.date > self._when.latest:
            text = f"it had no calibration at the test; {_dated(self._used)} came later, and is used"
            yield Doubt(kind=LATE, text=text, is_remark=True)
        elif day and filed.entry.due < day:
            yield Doubt(kind=OVERDUE, text=f"{filed.name} is overdue since {filed.entry.due}", is_remark=True)

    @property
    def doubts(self) -> list[Doubt]:
        return [*self._failures(), *self._drift(), *self._dates()]

    def provenance(self, folder: str) -> Provenance:
        used, recheck = self._used.entry, None
        if later := self._next or next(reversed(self._failed_after), None):
            pair = _Pair(self._at_test, later, self._tolerance)
            recheck = Recheck(
                name=later.name,
                date=later.entry.date.date(),
                passed=later.entry.passed,
                drift=pair.drift,
                tolerance=pair.tolerance,
            )
        return Provenance(
            sensor=used.sensor,
            date=used.date.date(),
            due=used.due,
            folder=folder,
            includes_reference=used.includes_reference,
            hysteresis=used.fit.hysteresis if used.fit else None,
            repeatability=used.fit.repeatability if used.fit else None,
            recheck=recheck,
        )
