"""Gauges that give a value now and then, laid onto the sample clock with the age of each reading."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from typing import Protocol

import numpy as np

from daq.arrays import Array
from daq.channels import GaugeChannel


class GaugeSource(Protocol):
    """Gauges that are read elsewhere, on their own threads."""

    def start(self) -> None: ...

    def fresh(self) -> Mapping[str, tuple[float, float]]:
        """Give, without waiting, each reading that came since the last call, and its age in seconds."""

    def troubles(self) -> Mapping[str, str]:
        """Say what is wrong with each gauge that is garbled, silent or unplugged."""

    def close(self) -> None: ...


class JoinedGauges:
    """Serves as one `GaugeSource` for the gauges of several drivers."""

    def __init__(self, sources: Sequence[GaugeSource]) -> None:
        self._sources = sources

    def start(self) -> None:
        for source in self._sources:
            source.start()

    def fresh(self) -> dict[str, tuple[float, float]]:
        return {name: reading for source in self._sources for name, reading in source.fresh().items()}

    def troubles(self) -> dict[str, str]:
        return {name: text for source in self._sources for name, text in source.troubles().items()}

    def close(self) -> None:
        with ExitStack() as stack:
            for source in self._sources:
                stack.callback(source.close)


def age_column(name: str) -> str:
    return f"{name} age"


class Gauges:
    """Holds each gauge's last reading until it lapses, or is too old to stand for the present."""

    def __init__(self, channels: Mapping[str, GaugeChannel]) -> None:
        self.names = tuple(channels)
        self._max_age = np.array([[channel.max_age] for channel in channels.values()])
        self._values = np.full((len(channels), 1), np.nan)
        self._standing = np.zeros((len(channels), 1), dtype=bool)
        self._read_at = np.full((len(channels), 1), np.nan)

    def put(self, name: str, value: float, time: float) -> None:
        row = self.names.index(name)
        self._values[row], self._read_at[row] = value, time
        self._standing[row] = True

    def lapse(self, names: Sequence[str]) -> None:
        """Let readings stand no longer, because the specimen has moved on."""
        self._standing[[self.names.index(name) for name in names]] = False

    def latest(self, name: str) -> float:
        return float(self._values[self.names.index(name), 0])

    def rows(self, time: Array) -> Array:
        """Give the values at these times, then the ages: shaped (2 x gauges, n)."""
        ages = np.maximum(time - self._read_at, 0.0)
        return np.concatenate(
            [np.where(self._standing & (ages <= self._max_age), self._values, np.nan), ages]
        )
