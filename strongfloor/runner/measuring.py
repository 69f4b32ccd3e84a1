"""The runner's view of its channels: the zero, the signals derived with it, and the limits on them."""

import warnings
from collections.abc import Mapping

import numpy as np

from daq.arrays import known
from daq.channels import GaugeChannel
from daq.errors import InputError, suggest
from daq.health import channel_health
from daq.units import fits, parse_amount, parse_unit, split_quantity
from reduction.derive.deriver import Deriver
from reduction.model.options import ZeroWindow
from strongfloor.plan import Plan
from strongfloor.rig.rig import Rig
from strongfloor.runner.feedback import Feedback, FeedbackReader
from strongfloor.runner.journal import Journal
from strongfloor.runner.supervisor import Supervisor

_HEALTH_SECONDS = 3.0


def zero_rows(plan: Plan, rate: float) -> int:
    """Count the rows that a zero averages: at least ten, which also measure the noise."""
    window = plan.reduction.zero or ZeroWindow(seconds=3.0)
    return max(window.rows or round(window.seconds * rate), 10)


class Measuring:
    """`deriver`, `reader` and `supervisor` are made anew with each zero."""

    def __init__(self, plan: Plan, rig: Rig, journal: Journal) -> None:
        self._plan, self._rig, self._journal = plan, rig, journal
        self.retired = {
            event.data["channel"]: event.time for event in journal.events if event.kind == "retire"
        }
        self._unzeroed = Deriver(plan.reduction_settings(), journal.conversions, None)
        self._zeros: Mapping[str, float | None] | None = None
        self.load_noise = 0.0
        if zero := journal.last("zero"):
            self._zeros, self.load_noise = zero.data["raw"], zero.data["load_noise"]
        self._build()
        commands = [event.data.get("command") for event in journal.events]
        self._left_at: float | None = next((each for each in reversed(commands) if each is not None), None)
        self._load_when_read: float | None = None
        self._health: dict[str, str] = {}
        self._health_at = -np.inf

    def _build(self) -> None:
        self.deriver = Deriver(self._plan.reduction_settings(), self._journal.conversions, self._zeros)
        self.reader = FeedbackReader(self._plan, self.deriver)
        furthest = max(
            (
                abs(event.data.get("displacement") or 0.0)
                for event in self._journal.events
                if event.kind == "leg"
            ),
            default=0.0,
        )
        self.supervisor = Supervisor(self._plan, self.deriver, self.reader, self.load_noise, furthest)
        for channel, since in self.retired.items():
            self.deriver.mask(channel, since)
            self.supervisor.retire(channel)

    def take_zero(self, since: int) -> None:
        """Take the mean of the samples from the number `since` as the zero."""
        numbers, values = self._journal.recent.since(since)
        raw = values[: len(self._plan.channels)].astype(np.float64)
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # a gauge may have no reading
            means = np.nanmean(raw, axis=1)
            noise = np.nanstd(self._unzeroed(numbers / self._rig.inputs.rate, raw)[self.reader.load_row])
        zeros = {name: known(float(mean)) for name, mean in zip(self._plan.channels, means, strict=True)}
        self.load_noise = known(float(noise)) or 0.0
        self._set_zeros(
            zeros | {name: known(self._rig.gauges.latest(name)) for name in self._rig.hand_read},
            "channels zeroed",
        )

    def _set_zeros(self, zeros: Mapping[str, float | None], text: str) -> None:
        if self._plan.reduction.zero == ZeroWindow():
            zeros, text = {}, f'{text}, but reduction.zero is "none", so nothing is taken off'
        self._zeros = zeros or None
        self._build()
        self._journal.log("zero", text, raw=self._zeros, load_noise=self.load_noise)

    def read_gauge(self, channel: str, written: str, load: float, is_zero: bool) -> float:
        """Take a hand-read value, in the channel's own unit unless another is written."""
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
        self._load_when_read = load if self._load_when_read is None else self._load_when_read
        if is_zero and self._zeros:
            self._set_zeros({**self._zeros, channel: float(np.float32(value))}, f"{channel} zeroed")
        return value

    def lapse_hand_readings(self, load: float, moving: bool) -> None:
        """Dials are read one after another at a load step, and all stand until the specimen moves on.

        Where the lab drives, only the load tells of that; it may relax a little while it is held.
        """
        if self._load_when_read is None:
            return
        held = abs(self._load_when_read)
        change = (load - self._load_when_read) * (1 if self._load_when_read >= 0 else -1)
        noise = 8 * self.load_noise
        if moving or not -max(0.1 * held, noise) <= change <= max(0.01 * held, noise):
            self._rig.gauges.lapse(self._rig.hand_read)
            self._load_when_read = None

    def retire(self, channel: str) -> None:
        if channel not in self._plan.channels:
            raise InputError(f'there is no channel "{channel}"' + suggest(channel, self._plan.channels))
        if channel in self.retired:
            raise InputError(f"{channel} is already retired")
        if channel in self.reader.control_channels:
            raise InputError(f"{channel} cannot be retired: the controller and the limits depend on it")
        self.retired[channel] = self._rig.time
        self.deriver.mask(channel, self._rig.time)
        self.supervisor.retire(channel)

    def health(self, fresh: bool = False) -> dict[str, str]:
        """Judge each channel that is not retired; at most once in a few seconds, unless `fresh`."""
        if fresh or self._rig.time - self._health_at >= _HEALTH_SECONDS:
            rows = min(max(round(_HEALTH_SECONDS * self._rig.inputs.rate), 10), 500)
            _, values = self._journal.recent.since(self._journal.stored_until - rows)
            self._health_at = self._rig.time
            self._health = {
                name: channel_health(channel, raw.astype(np.float64))
                for (name, channel), raw in zip(self._plan.channels.items(), values, strict=False)
                if name not in self.retired and len(raw)
            }
        return self._health

    def read_back_doubt(self, now: Feedback) -> str | None:
        """Say, once, if a resumed run's read-back disagrees with the stroke, or else with the log.

        The device may have been reset; or the wire is loose, and a start would be a step.
        """
        left_at, self._left_at = self._left_at, None
        if left_at is None:
            return None
        expected = list(now.strokes.values()) or [
            left_at - self.deriver.offset(name) for name in now.read_backs
        ]
        for (name, value), wanted in zip(now.read_backs.items(), expected, strict=False):
            if not abs(value - wanted) <= self._plan.limits.following:
                return (
                    f"{name} is {self._plan.units.text(abs(value - wanted), 'length')} from where "
                    "the command should be. Measure the output with a meter before you acknowledge this"
                )
        return None

    def measured_commands(self) -> list[float] | None:
        """Give the commands that the read-back channels show, from mid-stroke; None if there are none."""
        names = self._plan.actuator.command_channels
        rows = max(round(0.5 * self._rig.inputs.rate), 3)
        numbers, values = self._journal.recent.since(self._journal.stored_until - rows)
        signals = self._unzeroed(
            numbers / self._rig.inputs.rate, values[: len(self._plan.channels)].astype(np.float64)
        )
        return [
            float(np.median(signals[self._unzeroed.row_of[self._unzeroed.signal_of[name]]])) for name in names
        ] or None
