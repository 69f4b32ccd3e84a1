"""Taking the zero of a run's channels."""

import warnings
from collections.abc import Mapping

import numpy as np

from daq.arrays import Array, known
from daq.runfolder.events import Kind
from reduction.derive.deriver import Deriver
from reduction.model.options import ZeroWindow
from strongfloor.plan import Plan
from strongfloor.rig.rig import Rig
from strongfloor.runner.journal import Journal

_FEWEST_ROWS = 10  # the same rows measure the noise, which fewer would do badly


def zero_rows(plan: Plan, rate: float) -> int:
    """Count the rows that a zero averages."""
    window = plan.reduction.zero or ZeroWindow(seconds=3.0)
    return max(window.rows or round(window.seconds * rate), _FEWEST_ROWS)


class ChannelZeros:
    """A zero is an event in the log, and takes effect through the timeline."""

    def __init__(self, plan: Plan, rig: Rig, journal: Journal) -> None:
        self._plan, self._rig, self._journal = plan, rig, journal
        self._unzeroed = Deriver(plan.reduction_settings(), journal.conversions, None)
        self._since = rig.next_sample

    @property
    def load_noise(self) -> float:
        zero = self._journal.timeline.zero
        return zero.load_noise if zero else 0.0

    @property
    def has_enough_rows(self) -> bool:
        return self._rig.next_sample - self._since >= zero_rows(self._plan, self._rig.inputs.rate)

    def begin(self) -> None:
        """Start a new stretch of samples to average."""
        self._since = self._rig.next_sample

    def _raw_since(self, sample: int) -> tuple[Array, Array]:
        numbers, values = self._journal.recent.since(sample)
        return numbers / self._rig.inputs.rate, values[: len(self._plan.channels)].astype(np.float64)

    def unzeroed(self, channel: str, since: int) -> Array:
        """Give a channel's latest values as the sensor itself counts them, from the sample `since`."""
        row = self._unzeroed.row_of[self._unzeroed.signal_of[channel]]
        values: Array = self._unzeroed(*self._raw_since(since))[row]
        return values

    def take(self) -> None:
        """Take the mean of the samples since `begin` as the zero."""
        time, raw = self._raw_since(self._since)
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # a gauge may have no reading
            means = np.nanmean(raw, axis=1)
            noise = np.nanstd(self._unzeroed(time, raw)[self._unzeroed.row_of["load"]])
        zeros = {name: known(float(mean)) for name, mean in zip(self._plan.channels, means, strict=True)}
        zeros |= {name: known(self._rig.gauges.latest(name)) for name in self._rig.hand_read}
        self._log(zeros, known(float(noise)) or 0.0, "channels zeroed")

    def take_for_gauge(self, channel: str, reading: float) -> None:
        zero = self._journal.timeline.zero
        if zero and zero.raw:
            as_stored = float(np.float32(reading))
            self._log({**zero.raw, channel: as_stored}, zero.load_noise, f"{channel} zeroed")

    def _log(self, zeros: Mapping[str, float | None], load_noise: float, text: str) -> None:
        if self._plan.reduction.zero == ZeroWindow():
            zeros, text = {}, f'{text}, but reduction.zero is "none", so nothing is taken off'
        self._journal.log(Kind.ZERO, text, raw=zeros or None, load_noise=load_noise)
