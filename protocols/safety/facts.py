"""What the monitors and the ramps know of the rig. They all read one copy, which is kept up to date."""

import math
from dataclasses import dataclass, field

from daq.noise import CLEAR_OF_NOISE
from daq.units import INCH, UnitSystem
from protocols.safety.limits import Limits

MOST_SLACK = 0.45 * INCH  # that the pre-flight check searches unasked: 3/8 in, and room to take load
_CLEAR_SHARE = 0.02  # of the load scale: less may be friction in the pins, or the weight of a hose
_BLOCKS_OF_DELAY = 3  # a command waits up to a block, plays for one and is seen one later
_SETTLE_OVER_DELAY = 2.5  # an approach with a shorter time constant would overshoot


@dataclass
class RigFacts:
    """In SI. Stiffness and slack are as the actuator's stroke sees them."""

    limits: Limits = field(default_factory=Limits)  # as the operator has changed them
    units: UnitSystem = field(default_factory=lambda: UnitSystem("US"))
    max_rate: float = math.inf
    block_seconds: float = 0.1
    lag: float = 0.2  # of the servo controller
    sensor_delay: float = 0.0  # of the input modules, and of any polled gauge
    stroke_ratio: float = 1.0  # stroke for each unit of displacement, were the frame rigid
    expected_load: float = 0.0  # the size of the test's loads, for a plan with no load limit
    greatest_peak: float = 0.0  # of the protocol's displacements
    load_noise: float = 0.0
    stroke_noise: float = 0.0
    sensor_noise: float = 0.0  # of the noisiest displacement sensor
    stiffness: float | None = None  # the greatest measured
    slack: float | None = None  # travel with no load; None until it is measured
    lost_motion: float = 0.0  # the part of the slack that the displacement sensors do not see
    slack_middle: float = 0.0  # how far the middle of the slack is from the stroke at the zero

    @property
    def delay(self) -> float:
        """The longest that a change of command takes to show in the readings."""
        return _BLOCKS_OF_DELAY * self.block_seconds + self.lag + self.sensor_delay

    @property
    def delay_blocks(self) -> int:
        return math.ceil(round(self.delay / self.block_seconds, 6))

    @property
    def settle(self) -> float:
        """The time constant with which a ramp closes in on its target."""
        return _SETTLE_OVER_DELAY * self.delay

    @property
    def load_scale(self) -> float:
        """The load of which thresholds are shares."""
        return self.limits.load or self.expected_load

    @property
    def clear_load(self) -> float:
        """The least difference of two loads that is surely the specimen's own."""
        return max(2 * CLEAR_OF_NOISE * self.load_noise, _CLEAR_SHARE * self.load_scale)

    @property
    def slack_allowance(self) -> float:
        return MOST_SLACK if self.slack is None else self.slack

    def elastic_travel(self, load: float) -> float:
        """Give the stroke that an elastic change of load takes; 0 while the stiffness is not known."""
        return load / self.stiffness if self.stiffness else 0.0
