"""The plan's `[specimen]` table."""

import math
from typing import Annotated, Any, Self

from pydantic import model_validator

from daq.sections import Section, refuse, tagged
from reduction.model.members import Bolts, Member
from reduction.predictions import CONNECTIONS
from reduction.predictions.base import Connection, Predictions
from reduction.predictions.basis import listed_bolt
from reduction.predictions.extended import ExtendedPlate


class Specimen(Section):
    """What is tested. Each set-up and prediction says which parts it needs."""

    description: str = ""
    beam: Member | None = None
    column: Member | None = None
    bolts: Bolts | None = None  # the connection's, if this table is left out
    connection: Annotated[Connection, tagged(CONNECTIONS)] | None = None

    @model_validator(mode="after")
    def _has_one_kind_of_bolt(self) -> Self:
        if self.connection is not None:
            # The model is frozen to its users; it is still being made here.
            self.__dict__.update(_agreed(self.bolts, self.connection))
        return self

    def predictions(self) -> Predictions | None:
        return self.connection.predict(self.beam, self.column) if self.connection else None


def _agreed(given: Bolts | None, connection: Connection) -> dict[str, Any]:
    """Give `bolts` and `connection`, each completed from the other. Refuse them if they disagree."""
    grade = getattr(connection, "bolt_grade", None)
    if grade is None:
        return {}
    size_key = "db" if hasattr(connection, "db") else "d"
    diameter = getattr(connection, size_key)
    if given and given.grade != grade:
        default = "" if "bolt_grade" in connection.model_fields_set else " by default"
        raise refuse("bolts", f"are {given.grade}, but specimen.connection.bolt_grade is {grade}{default}")
    if given and abs(given.diameter - diameter) > 1e-4:
        raise refuse("bolts", f"their diameter is not that of specimen.connection.{size_key}")
    if (standard := listed_bolt(grade, diameter)) is None:
        return {}
    strength = given.tested_strength if given else None
    if isinstance(connection, ExtendedPlate):
        tests = connection.tested
        own = tests.bolt_strength or (tests.bolt_tensile_stress or 0.0) * standard.stress_area
        if own and strength and not math.isclose(own, strength, rel_tol=0.005):
            raise refuse("bolts", "tested_strength contradicts the bolt tests in specimen.connection.tested")
        if strength and not own:
            tests = tests.model_copy(update={"bolt_strength": strength})
            connection = connection.model_copy(update={"tested": tests})
        strength = strength or own or None
    bolts = Bolts.model_construct(grade=grade, diameter=diameter, tested_strength=strength)
    return {"bolts": bolts, "connection": connection}
