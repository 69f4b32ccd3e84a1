"""The basis of a prediction: nominal or measured dimensions, nominal or tested strengths."""

from abc import abstractmethod
from dataclasses import replace
from typing import Literal, TypeAlias

from calibration.bolts import Bolt, Grade, standard_bolt
from daq.errors import InputError
from daq.sections import Section
from reduction.model.members import Member, TestedSteel
from reduction.predictions.base import Connection, Predictions

Geometry: TypeAlias = Literal["nominal", "measured"]
Material: TypeAlias = Literal["nominal", "tested"]


class Study(Connection):
    """A connection whose `measured` and `tested` sub-tables replace its nominal keys on request."""

    geometry: Geometry = "nominal"
    material: Material = "nominal"
    measured: Section = Section()
    tested: Section = Section()

    @abstractmethod
    def calculate(self, beam: Member | None, column: Member | None) -> Predictions:
        """Predict from this section and members, which already hold the chosen basis's values."""

    def predict(self, beam: Member | None, column: Member | None) -> Predictions:
        parts: dict[str, Study | Member | None] = {"": self, "beam.": beam, "column.": column}
        warnings, basis = [], []
        for key, table, noun in (("geometry", "measured", "dimensions"), ("material", "tested", "materials")):
            given = [
                prefix + name
                for prefix, part in parts.items()
                if part
                for name in _given(getattr(part, table))
            ]
            asked = getattr(self, key) == table
            basis.append(
                f"{table} {noun} ({', '.join(given)}; others nominal)"
                if asked and given
                else f"nominal {noun}"
            )
            if given and not asked:
                warnings.append(f'the plan\'s {table} {noun} are not used; set {key} = "{table}" to use them')
            elif asked and not given:
                warnings.append(f'{key} = "{table}", but the plan has no {table} {noun}: all are nominal')
        try:
            found = self._on_basis().calculate(self._member(beam, "beam"), self._member(column, "column"))
        except ArithmeticError:
            raise InputError(
                "specimen: a value is far too large or small to work with; check the units"
            ) from None
        return replace(found, basis=", ".join(basis), warnings=(*warnings, *found.warnings))

    def _on_basis(self) -> "Study":
        measured = _given(self.measured) if self.geometry == "measured" else {}
        tested = self.tested if self.material == "tested" else type(self.tested)()
        strengths = {key: value for key, value in _given(tested).items() if key in type(self).model_fields}
        return self.model_copy(update={**measured, **strengths, "tested": tested})

    def _member(self, member: Member | None, name: str) -> Member | None:
        if member is None:
            return None
        measured = _given(member.measured) if self.geometry == "measured" else {}
        tested = member.tested if self.material == "tested" else TestedSteel()
        built = member.model_copy(update={**measured, "tested": tested})
        if built.web_depth <= 0 or built.web_thickness >= built.flange_width:
            raise InputError(f"specimen.{name}.measured: these dimensions do not make an I-shape")
        return built


def _given(table: Section) -> dict[str, float]:
    return {key: value for key, value in table if value is not None}


def flange_yield(member: Member) -> float | None:
    return member.tested.flange_yield_stress or member.yield_stress


def web_yield(member: Member) -> float | None:
    return member.tested.web_yield_stress or member.yield_stress


def plastic_moment(member: Member, flange_stress: float, web_stress: float) -> float:
    """Mp of three plates, the flanges and the web each at its own yield stress."""
    web = member.web_thickness * member.web_depth**2 / 4
    return flange_stress * (member.plastic_modulus - web) + web_stress * web


def listed_bolt(grade: Grade, diameter: float) -> Bolt | None:
    """Give the standard bolt of this size, if there is one."""
    try:
        return standard_bolt(grade, diameter)
    except InputError:
        return None


def pretension(given: float | None, grade: Grade, diameter: float) -> float | None:
    """Give the plan's Tb, or else the specified minimum of a standard bolt."""
    bolt = listed_bolt(grade, diameter)
    return given or (bolt.minimum_pretension if bolt else None)
