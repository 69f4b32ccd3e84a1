"""From a block of raw readings to a block of signals. The runner and `reduce` both use this."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from calibration.conversion import Conversion, Converter
from daq.arrays import Array, Indices
from daq.health import SATURATED
from daq.units import UnitSystem
from protocols.sequences.base import Protocol
from reduction.derive.formulas import formulas_of, with_formulas
from reduction.model.options import Acceptance, ReductionOptions
from reduction.model.signals import ENERGY, TIME, Signal
from reduction.setups.base import Setup
from reduction.setups.roles import Role
from reduction.setups.specimen import Specimen

# Other dimensions, such as temperature or a supply voltage, mean something as they stand.
_ZEROED = ("length", "force", "moment", "angle", "strain", "stress", "bridge", "ratio")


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

    `zeros` are mean raw readings at the start of the test. None leaves all channels as they are; a
    channel with no zero among them, such as a gauge not yet read, is zeroed at its first reading.
    """

    def __init__(
        self,
        settings: ReductionSettings,
        conversions: Sequence[Conversion],
        zeros: Mapping[str, float | None] | None,
    ) -> None:
        self.settings, self.conversions = settings, tuple(conversions)
        self.notes: list[str] = []
        self._channels = {conversion.channel: index for index, conversion in enumerate(conversions)}
        self._masks: list[tuple[int, float]] = []
        self._set_zeros(zeros)
        roles = settings.setup.roles.bound()
        self._role_keys = list(roles)
        # The first channel of every role, then the second of those that have two, and so on.
        self._terms = [
            self._nth_terms(list(roles.values()), n)
            for n in range(max(len(role.weights) for role in roles.values()))
        ]
        self._describe_signals()

    def _nth_terms(self, roles: Sequence[Role], n: int) -> tuple[Indices, Indices, Array]:
        places = [place for place, role in enumerate(roles) if len(role.weights) > n]
        terms = [roles[place].weights[n] for place in places]
        rows = [self._channels[name] for name, _ in terms]
        return np.array(places), np.array(rows), np.array([[weight] for _, weight in terms])

    def _set_zeros(self, zeros: Mapping[str, float | None] | None) -> None:
        conversions = self.conversions
        raw = np.array(
            [[(zeros or {}).get(conversion.channel)] for conversion in conversions], dtype=np.float64
        )
        # A bridge is nonlinear about its own unloaded ratio, so the zero goes in before the equation.
        self._convert = Converter(
            [
                conversion.model_copy(update={"null": float(zero)})
                if conversion.null is None
                and conversion.terms[1]
                and np.isfinite(zero)
                and conversion.pretension is None
                else conversion
                for conversion, zero in zip(conversions, raw[:, 0], strict=True)
            ]
        )
        at_start = self._convert(raw)
        zeroed = [
            zeros is not None and not conversion.keeps_zero and conversion.dimension in _ZEROED
            for conversion in conversions
        ]
        self._declared = np.array(
            [[0.0 if conversion.keeps_zero else conversion.pretension or 0.0] for conversion in conversions]
        )
        self._offsets = np.where(np.array(zeroed)[:, None], at_start - self._declared, 0.0)
        self._unzeroed = np.flatnonzero(np.isnan(self._offsets)).tolist()
        self._at_start = (at_start - self._offsets)[:, 0]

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
        return float(self._offsets[self._channels[channel], 0])

    def at_start(self, channel: str) -> float:
        """Give a channel's value while the zero was taken: for a bolt, its pretension."""
        return float(self._at_start[self._channels[channel]])

    def saturation(self) -> Array:
        """Give the two values of each channel's signal at which its input saturates; NaN if unknown."""
        limits = np.array([[SATURATED * (conversion.raw_limit or np.nan)] for conversion in self.conversions])
        values = self._convert(limits * np.linspace(-1, 1, 17)) - self._offsets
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

    def mask(self, channel: str, since: float) -> None:
        """Treat a channel as not read from the time `since`."""
        self._masks.append((self._channels[channel], since))

    def __call__(self, time: Array, raw: Array) -> Array:
        """Turn raw readings shaped (channels, n) into values shaped (signals, n)."""
        values = self._convert(raw)
        if self._unzeroed:
            self._zero_late(time, values)
        values -= self._offsets
        for row, since in self._masks:
            values[row, time >= since] = np.nan
        signals = np.concatenate([time[None], values, list(self._derive(values).values())])
        return with_formulas(signals, self.signals, self._formulas) if self._formulas else signals

    def _zero_late(self, time: Array, values: Array) -> None:
        for row in list(self._unzeroed):
            read = np.flatnonzero(np.isfinite(values[row]))
            if len(read):
                self._offsets[row] = values[row, read[0]] - self._declared[row]
                self._unzeroed.remove(row)
                self.notes.append(
                    f"{self.conversions[row].channel} had no reading when the zero was taken; "
                    f"its first, at {time[read[0]]:g} s, is its zero"
                )

    def _derive(self, values: Array) -> dict[str, Array]:
        (_, rows, weights), *others = self._terms
        readings = values[rows] * weights
        for places, rows, weights in others:
            readings[places] += values[rows] * weights
        return self.settings.setup.derive(
            self.settings.specimen, dict(zip(self._role_keys, readings, strict=True))
        )
