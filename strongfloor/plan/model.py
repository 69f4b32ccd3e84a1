"""A plan, once read. Each package owns the model of its own tables."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from calibration.settings import CalibrationSettings
from daq.actuator import Actuator
from daq.channels import Acquisition, Channel
from daq.drivers.virtual.settings import Simulation
from daq.errors import InputError
from daq.sections import Section
from daq.units import UnitSystem
from protocols.legs import Leg
from protocols.safety.limits import Limits
from protocols.sequences.base import Protocol
from reduction.derive.deriver import ReductionSettings
from reduction.model.options import Acceptance, ReductionOptions
from reduction.predictions.base import Predictions
from reduction.report.settings import ReportSettings
from reduction.setups.base import Setup
from reduction.setups.specimen import Specimen

VERSION = 1


def _as_text(value: Any) -> Any:
    return value.isoformat() if hasattr(value, "isoformat") else value  # TOML has bare dates


class About(Section):
    """The plan's `[test]` table."""

    name: str
    units: Annotated[Literal["US", "SI"], BeforeValidator(lambda units: str(units).upper())] = "US"
    laboratory: str = ""
    operator: str = ""
    date: Annotated[str, BeforeValidator(_as_text)] = ""


@dataclass(frozen=True)
class Plan:
    """All values are SI. A table that the file leaves out has its defaults, or is None."""

    path: Path
    text: str
    test: About
    specimen: Specimen = field(default_factory=Specimen)
    setup: Setup | None = None
    acquisition: Acquisition = field(default_factory=Acquisition)
    channels: dict[str, Channel] = field(default_factory=dict)
    actuator: Actuator = field(default_factory=Actuator)
    protocol: Protocol | None = None
    limits: Limits = field(default_factory=Limits)
    calibration: CalibrationSettings = field(default_factory=CalibrationSettings)
    reduction: ReductionOptions = field(default_factory=ReductionOptions)
    acceptance: Acceptance = field(default_factory=Acceptance)
    report: ReportSettings = field(default_factory=ReportSettings)
    simulation: Simulation = field(default_factory=Simulation)

    @property
    def units(self) -> UnitSystem:
        return UnitSystem(self.test.units)

    @property
    def arm(self) -> float | None:
        return self.setup.arm if self.setup else None

    def reduction_settings(self) -> ReductionSettings:
        if self.setup is None:
            raise InputError(
                f"{self.path}: setup: is missing; reduction needs to know which channel is which"
            )
        return ReductionSettings(
            self.units,
            self.specimen,
            self.setup,
            self.reduction,
            self.acceptance,
            self.protocol,
            self.actuator.stroke_channels,
        )

    def legs(self) -> list[Leg]:
        if self.protocol is None or self.protocol.rate is None:
            raise InputError(f'{self.path}: protocol: needs a name and a rate, such as rate = "2 in/min"')
        return self.protocol.legs(self.arm)

    def target_text(self, target: float, is_load: bool) -> str:
        """Word a load, or a displacement as the protocol counts it: as drift, where there is an arm."""
        if is_load:
            return self.units.text(target, "force")
        return f"{target / self.arm:+.5f} rad" if self.arm else self.units.text(target, "length")

    def predictions(self) -> Predictions | None:
        return self.specimen.predictions()
