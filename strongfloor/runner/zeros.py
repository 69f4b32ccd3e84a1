"""Taking the zero of a run's channels."""

import math
import warnings
from collections.abc import Sequence

import numpy as np

from daq.arrays import Array, known
from daq.runfolder.events import Kind
from reduction.derive.deriver import Deriver
from reduction.derive.zeroing import Zeroing
from reduction.model.options import ZeroWindow
from strongfloor.plan import Plan
from strongfloor.runner.context import RunContext

_FEWEST_ROWS = 10  # the same rows measure the noise, which fewer would do badly
_CELL_OFFSET = 0.03  # of the load limit. A load cell's own zero balance is within this; more is load
# The median second difference of white noise is 1.65 standard deviations. Twice what that gives allows
# for a filter, which makes neighbouring samples alike.
_NOISE_BY_STEPS = 2 / 1.65


def zero_rows(plan: Plan, rate: float) -> int:
    """Count the rows that a zero averages."""
    window = plan.reduction.zero or ZeroWindow(seconds=3.0)
    return max(window.rows or round(window.seconds * rate), _FEWEST_ROWS)


class ChannelZeros:
    """A zero is an event in the log, and takes effect through the timeline."""

    def __init__(self, run: RunContext) -> None:
        self._run = run
        self._unzeroed = Deriver(run.plan.reduction_settings(), run.journal.conversions, None)
        self._since, self._is_unloaded = run.rig.next_sample, False

    @property
    def has_enough_rows(self) -> bool:
        rig = self._run.rig
        return rig.next_sample - self._since >= zero_rows(self._run.plan, rig.inputs.rate)

    def begin(self, is_unloaded: bool) -> None:
        """Start a new stretch to average. `is_unloaded` is the operator's word that no load is on."""
        self._since, self._is_unloaded = self._run.rig.next_sample, is_unloaded

    def _raw_since(self, sample: int) -> tuple[Array, Array]:
        numbers, values = self._run.journal.recent.since(sample)
        return numbers / self._run.rig.inputs.rate, values[: len(self._run.plan.channels)].astype(np.float64)

    def unzeroed(self, channels: Sequence[str], since: int) -> Array:
        """Give channels' latest values as the sensors themselves count them, from the sample `since`."""
        rows = [self._run.control.row_of[name] for name in channels]
        values: Array = self._unzeroed.channel_values(*self._raw_since(since))[rows]
        return values

    def noise(self, channels: Sequence[str]) -> float:
        """Give the noise of the noisiest of some channels while zeroing, even if the ram was sagging."""
        values = self.unzeroed(channels, self._since)
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            by_steps = _NOISE_BY_STEPS * np.nanmedian(np.abs(np.diff(values, 2)), axis=1)
            noise = np.fmin(np.nanstd(values, axis=1), by_steps) if len(channels) else np.zeros(0)
        return float(np.fmax.reduce(noise, initial=0.0))

    def take(self) -> None:
        """Take the mean of the samples since `begin` as the zero."""
        run, cells = self._run, self._run.control.cells
        _, raw = self._raw_since(self._since)
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # a gauge may have no reading
            means = np.nanmean(raw, axis=1)
            loads = np.array(list(cells.values())) @ self.unzeroed(list(cells), self._since)
            noise = min(float(np.nanstd(loads)), math.sqrt(len(cells)) * self.noise(list(cells)))
        zeros = {name: known(float(mean)) for name, mean in zip(run.plan.channels, means, strict=True)}
        zeros |= {name: known(run.rig.gauges.latest(name)) for name in run.rig.hand_read}
        if run.plan.reduction.zero == ZeroWindow():
            text = 'channels zeroed, but reduction.zero is "none", so nothing is taken off'
            run.journal.log(Kind.ZERO, text, raw=None, load_noise=known(noise) or 0.0)
            return
        offsets = Zeroing(run.journal.conversions, zeros).offsets[:, 0]
        removed = (
            known(float(sum(sign * offsets[run.control.row_of[name]] for name, sign in cells.items()))) or 0.0
        )
        text = f"channels zeroed, which takes {run.force(removed)} off the load"
        if self._is_unloaded:
            text, removed = f"{text}; the operator says that the specimen carries none", 0.0
        hides_load = abs(removed) > _CELL_OFFSET * (run.facts.load_scale or run.full_scale_load)
        data = {"load_noise": known(noise) or 0.0, "load_removed": removed, "hides_load": hides_load}
        run.journal.log(Kind.ZERO, text, raw=zeros, **data)

    def take_for_gauge(self, channel: str, reading: float) -> None:
        zero = self._run.timeline.zero
        if zero and zero.raw:
            raw = {**zero.raw, channel: float(np.float32(reading))}  # as the sample will be stored
            load = {
                "load_noise": zero.load_noise,
                "load_removed": zero.load_removed,
                "hides_load": zero.hides_load,
            }
            self._run.journal.log(Kind.ZERO, f"{channel} zeroed", raw=raw, **load)
