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
    symbol: str = ""  # of the prediction that it tests


@dataclass(frozen=True)
class Verdict:
    """Every front end shows `word`, `reason` and `caveats`, so that they all say the same.

    `passed` is None where the record holds too little to decide, or where a check doubts it.
    """

    name: str
    passed: bool | None
    reason: str
    evidence: tuple[Finding, ...] = ()
    cycle: int | None = None
    caveats: tuple[str, ...] = ()  # clauses, as `reason` is: what a reader must know before relying on it
    withheld: bool = False  # a check doubts the evidence; `passed` is then None
    relaxed: bool = False  # the plan asks less than the standard does, and a caveat says how

    @property
    def word(self) -> str:
        if self.passed is None:
            return "withheld" if self.withheld else "not decided"
        if not self.passed:
            return "failed"
        return "met the plan's own criteria" if self.relaxed else "passed"

    @property
    def text(self) -> str:
        """The whole verdict, with each caveat on a line of its own."""
        caveats = (f"  Caveat: {caveat}" for caveat in self.caveats)
        return "\n".join([f"{self.name} {self.word}: {self.reason}", *caveats])
