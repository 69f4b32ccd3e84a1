"""What every connection study takes and gives."""

from abc import abstractmethod
from dataclasses import dataclass

from daq.arrays import Array
from daq.sections import Section
from reduction.model.members import Member


@dataclass(frozen=True)
class Prediction:
    """One predicted value, in SI."""

    symbol: str  # the study's own: "Mnp"
    value: float | None  # None if the model does not apply; `note` says why
    dimension: str
    meaning: str
    signal: str | None = None  # the reduced signal whose peak it predicts: "face_moment"
    note: str = ""


@dataclass(frozen=True)
class Curve:
    """One predicted signal against another, in SI."""

    label: str
    x_signal: str
    y_signal: str  # "bolt" stands for every gauged bolt
    x: Array
    y: Array
    x_dimension: str = ""
    y_dimension: str = ""


@dataclass(frozen=True)
class Predictions:
    """All that a study predicts for one specimen."""

    study: str
    values: tuple[Prediction, ...]
    governing: str | None = None  # symbol of the governing limit state
    curves: tuple[Curve, ...] = ()
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()  # caveats that hold for every specimen of the study
    behaviour: str | None = None  # "thin plate", say
    basis: str = ""  # which dimensions and strengths went in, as a sentence

    def __getitem__(self, symbol: str) -> Prediction:
        return {prediction.symbol: prediction for prediction in self.values}[symbol]


class Connection(Section):
    """The plan's `[specimen.connection]` table; its keys are the study's symbols."""

    kind: str

    @abstractmethod
    def predict(self, beam: Member | None, column: Member | None) -> Predictions:
        """Raise InputError if a member that the study needs is missing."""
