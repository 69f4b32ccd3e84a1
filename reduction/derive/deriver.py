"""From a block of raw readings to a block of signals. The runner and `reduce` both use this."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from calibration.conversion import Conversion
from daq.arrays import Array, Indices, as_column
from daq.health import SATURATED
from daq.runfolder.revisions import Zero
from daq.units import UnitSystem
from protocols.sequences.base import Protocol
from reduction.derive.formulas import formulas_of, with_formulas
from reduction.derive.revised_channels import RevisedChannels
from reduction.derive.zeroing import Zeroing
from reduction.model.options import Acceptance, ReductionOptions
from reduction.model.signals import ENERGY, TIME, Signal
from reduction.setups.base import Setup
from reduction.setups.roles import Role
from reduction.setups.specimen import Specimen

_NEWTON_STEPS, _RAW_STEP = 3, 1e-3  # ample for a calibration, which is nearly a straight line


@dataclass(frozen=True)
class ReductionSettings:
    """All that a plan says about reduction."""

    units: UnitSystem
    specimen: Specimen
    setup: Setup
    options: ReductionOptions = field(default_factory=ReductionOptions)
    acceptance: Acceptance = field(default_factory=Acceptance)
    protocol: Protocol | None = None
    stroke_channels: tuple[str, ...] = ()  # to check the displacement against


class Deriver:
    """Calibrates, zeroes and derives. Each row's signals depend on that row alone.

    `zeros` are as `Zeroing` takes them. A run's timeline adds later zeros, and revises channels.
    """

    def __init__(
        self,
        settings: ReductionSettings,
        conversions: Sequence[Conversion],
        zeros: Mapping[str, float | None] | None,
    ) -> None:
        self.settings, self.conversions = settings, tuple(conversions)
        self._channels = {conversion.channel: index for index, conversion in enumerate(conversions)}
        self.revised = RevisedChannels(self._channels, settings.setup.roles.load.weights)
        self._zeroings = [(-math.inf, Zeroing(conversions, zeros))]  # each with the time that it applies from
        roles = settings.setup.roles.bound()
        self._role_keys = list(roles)
        # The first channel of every role, then the second of those that have two, and so on.
        self._terms = [
            self._nth_terms(list(roles.values()), n)
            for n in range(max(len(role.weights) for role in roles.values()))
        ]
        self._describe_signals()

    @property
    def _zeroing(self) -> Zeroing:
        return self._zeroings[-1][1]

    @property
    def notes(self) -> list[str]:
        return self._zeroing.notes

    def _nth_terms(self, roles: Sequence[Role], n: int) -> tuple[Indices, Indices, Array]:
        places = [place for place, role in enumerate(roles) if len(role.weights) > n]
        terms = [roles[place].weights[n] for place in places]
        rows = [self._channels[name] for name, _ in terms]
        return np.array(places), np.array(rows), np.array([[weight] for _, weight in terms])

    def _describe_signals(self) -> None:
        setup, units = self.settings.setup, self.settings.units
        derived = self._derive(np.empty((len(self.conversions), 0)))
        taken = {TIME, ENERGY, *derived}
        self.signal_of = {name: f"{name} channel" if name in taken else name for name in self._channels}
        self.signals: tuple[Signal, ...] = (
            Signal.of(TIME, "Time", "time", units),
            *(
                Signal(
                    self.signal_of[conversion.channel],
                    conversion.channel,
                    "other",
                    conversion.shown_unit,
                    measured=True,
                )
                if conversion.shown_unit is not None
                else Signal.of(
                    self.signal_of[conversion.channel],
                    conversion.channel,
                    conversion.dimension,
                    units,
                    measured=True,
                )
                for conversion in self.conversions
            ),
            *(Signal.of(name, *setup.quantities[name], units) for name in derived),
        )
        self._formulas = formulas_of(self.settings.options.derived, self.signals, units)
        self.signals += tuple(formula.signal for formula in self._formulas)
        self.row_of = {signal.name: row for row, signal in enumerate(self.signals)}

    def offset(self, channel: str) -> float:
        """Give what zeroing takes off a channel: its signal plus this is the sensor's own value."""
        return self.zero_offset(channel) - self.revised.offset(channel).value

    def zero_offset(self, channel: str) -> float:
        """Give the sensor's own value at the zero, as it was mounted then."""
        return float(self._zeroing.offsets[self._channels[channel], 0])

    def at_start(self, channel: str) -> float:
        """Give a channel's value while the zero was taken: for a bolt, its pretension."""
        return float(self._zeroing.at_zero[self._channels[channel]])

    def saturation(self) -> Array:
        """Give the two values of each channel's signal at which its input saturates; NaN if unknown."""
        limits = np.array([[SATURATED * (conversion.raw_limit or np.nan)] for conversion in self.conversions])
        values = self._zeroing.convert(limits * np.linspace(-1, 1, 17)) - self._zeroing.offsets
        one_way = np.abs(np.sign(np.diff(values)).sum(axis=1)) == 16  # a polynomial may turn back out there
        return np.where(one_way[:, None], np.sort(values[:, [0, -1]], axis=1), np.nan)

    def dependents(self, channel: str) -> tuple[str, ...]:
        """Name the signals computed from a channel, by seeing which are lost without it."""
        values = np.full((len(self.conversions), 2), 1e-6)
        values[self._channels[channel], 1] = np.nan
        lost = {name for name, pair in self._derive(values).items() if np.isnan(pair[1]) > np.isnan(pair[0])}
        for formula in self._formulas:
            lost |= {formula.signal.name} if formula.uses & {self.signal_of[channel], *lost} else set()
        return tuple(signal.name for signal in self.signals if signal.name in lost)

    def set_zero(self, zero: Zero, is_first: bool = False) -> None:
        """Use another zero from its time on. A run's first also serves for the samples that it averaged."""
        zeroing = Zeroing(self.conversions, zero.raw)
        self._zeroings = [(-math.inf, zeroing)] if is_first else [*self._zeroings, (zero.since, zeroing)]

    def __call__(self, time: Array, raw: Array) -> Array:
        """Turn raw readings shaped (channels, n) into values shaped (signals, n)."""
        return self.signals_from(time, self.channel_values(time, raw))

    def channel_values(self, time: Array, raw: Array) -> Array:
        """Give what each channel reads, believed or not: calibrated and zeroed, with no mask."""
        return self._zeroed(time, self.revised.with_offsets(time, raw))

    def signals_from(self, time: Array, values: Array, stand_ins: Mapping[str, float] | None = None) -> Array:
        """Mask the channels and derive the signals. `stand_ins` replace channels, for the limits' sake."""
        values = self.revised.with_masks(time, values)
        if stand_ins:
            values = values.copy()
            values[[self._channels[name] for name in stand_ins]] = as_column(list(stand_ins.values()))
        signals = np.concatenate([time[None], values, list(self._derive(values).values())])
        return with_formulas(signals, self.signals, self._formulas) if self._formulas else signals

    def raw_change(self, channel: str, raw: Array, change: float) -> float:
        """Give the change of a raw reading that changes its value by this much, near the readings `raw`."""
        row, step = self._channels[channel], 0.0
        start = self._zeroing.convert(raw[:, None])[row, 0]
        for _ in range(_NEWTON_STEPS):
            trial = np.repeat(raw[:, None], 2, axis=1)
            trial[row] += [step, step + _RAW_STEP]
            value, further = self._zeroing.convert(trial)[row]
            step += float((start + change - value) * _RAW_STEP / (further - value))
        return step

    def _zeroed(self, time: Array, raw: Array) -> Array:
        if len(self._zeroings) == 1 or not len(time) or time[0] >= self._zeroings[-1][0]:
            return self._zeroing(time, raw)
        edges = [*np.searchsorted(time, [since for since, _ in self._zeroings]), len(time)]
        stretches = [
            zeroing(time[start:end], raw[:, start:end])
            for (_, zeroing), (start, end) in zip(self._zeroings, pairwise(edges), strict=True)
        ]
        return np.concatenate(stretches, axis=1)

    def _derive(self, values: Array) -> dict[str, Array]:
        (_, rows, weights), *others = self._terms
        readings = values[rows] * weights
        for places, rows, weights in others:
            readings[places] += values[rows] * weights
        return self.settings.setup.derive(
            self.settings.specimen, dict(zip(self._role_keys, readings, strict=True))
        )
