"""The plan's `[calibration]` table."""

from typing import Annotated

from pydantic import Field

from daq.channels import ChannelName
from daq.sections import ONE_OR_MORE, POSITIVE, Duration, Ratio, Section


class CalibrationSettings(Section):
    """Where the sensors' calibrations are kept, and what a new one must meet."""

    folder: str = "sensors"  # the register, from the plan's own folder
    tolerance: Annotated[Ratio, Field(lt=0.5)] = 0.01  # of the span
    valid_for: Annotated[Duration, POSITIVE, Field(le=100 * 365 * 86400)] = 365 * 86400.0
    # Channels that take the plan's scale although they name a sensor. The results warn of each.
    nominal: Annotated[tuple[ChannelName, ...], ONE_OR_MORE] = ()
