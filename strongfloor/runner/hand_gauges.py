"""Dials and other gauges that a person reads and types in."""

from daq.channels import GaugeChannel
from daq.errors import InputError, suggest
from daq.noise import CLEAR_OF_NOISE
from daq.units import fits, parse_amount, parse_unit, split_quantity
from strongfloor.plan import Plan
from strongfloor.rig.rig import Rig

# Shares of the load at which dials were read. A held load relaxes by itself, but does not rise.
_MAY_RELAX, _MAY_RISE = 0.1, 0.01


class HandGauges:
    def __init__(self, plan: Plan, rig: Rig) -> None:
        self._plan, self._rig = plan, rig
        self._load_when_read: float | None = None

    def enter(self, channel: str, written: str, load: float) -> float:
        """Take a reading, in the channel's own unit unless another is written, and give its value."""
        gauge = self._plan.channels.get(channel)
        if not isinstance(gauge, GaugeChannel):
            raise InputError(f'there is no gauge "{channel}"' + suggest(channel, self._rig.gauges.names))
        value, unit = split_quantity(written)
        if unit:
            amount, own = parse_amount(written), parse_unit(gauge.unit)
            if not fits(amount.dimension, own.dimension):
                raise InputError(f'{channel} reads in {gauge.unit}, so "{written}" does not fit it')
            value = amount.value / own.factor
        self._rig.gauges.put(channel, value, self._rig.time)
        if self._load_when_read is None:
            self._load_when_read = load
        return value

    def lapse_if_moved_on(self, load: float, load_noise: float, is_moving: bool) -> None:
        """Dials are read one after another at a load step, and all stand until the specimen moves on.

        Where the lab drives, only the load tells of that.
        """
        if self._load_when_read is None:
            return
        held, noise = abs(self._load_when_read), CLEAR_OF_NOISE * load_noise
        rise = load - self._load_when_read if self._load_when_read >= 0 else self._load_when_read - load
        if is_moving or not -max(_MAY_RELAX * held, noise) <= rise <= max(_MAY_RISE * held, noise):
            self._rig.gauges.lapse(self._rig.hand_read)
            self._load_when_read = None
