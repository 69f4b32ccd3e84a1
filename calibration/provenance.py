"""What a conversion carries into the results besides its numbers: where it came from, and any doubts."""

import datetime as dt

from pydantic import BaseModel, ConfigDict

# The kinds of doubt. Runs store them, and results give them as the kinds of their warnings.
NOMINAL = "nominal scale"
FAILED = "failed calibration"
DRIFT = "calibration drift"
IMPLAUSIBLE = "implausible calibration"
FAILED_SHUNT = "failed strain check"
LATE = "late calibration"
OVERDUE = "overdue calibration"
REWIRED = "rewired"
BOLT_ZERO = "bolt zero"


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)


class Doubt(_Part):
    """Something that the results must say of a channel's calibration."""

    kind: str
    text: str
    is_remark: bool = False  # worth telling, but no reason to distrust the channel's values


class Recheck(_Part):
    """A sensor's next calibration after the one that held for a test."""

    name: str
    date: dt.date
    passed: bool
    drift: float  # as a share of the span
    tolerance: float


class Provenance(_Part):
    """The calibration behind a conversion. Errors are in SI, and None where they were not measured."""

    sensor: str
    date: dt.date
    due: dt.date
    folder: str  # of the register, where later calibrations will be filed
    includes_reference: bool  # whether its uncertainty does
    hysteresis: float | None = None
    repeatability: float | None = None
    recheck: Recheck | None = None
