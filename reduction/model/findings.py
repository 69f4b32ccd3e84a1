"""What a set-up concludes from a record: single values, and verdicts with their evidence."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    """One result, in SI. With no value, `note` gives the reason: "not reached", say."""

    name: str
    label: str
    value: float | None
    dimension: str
    note: str = ""
    lower_bound: bool = False  # the test stopped before the true value


@dataclass(frozen=True)
class Verdict:
    """`passed` is None where the record holds too little to decide."""

    name: str
    passed: bool | None
    reason: str
    evidence: tuple[Finding, ...] = ()
    cycle: int | None = None

    @property
    def word(self) -> str:
        return {True: "passed", False: "failed", None: "not decided"}[self.passed]
