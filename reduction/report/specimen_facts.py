"""A plan's specimen and set-up, in words."""

from collections.abc import Iterator
from typing import Any, get_args

from pydantic import BeforeValidator

from daq.errors import InputError
from daq.sections import Section
from daq.units import UnitSystem, number_text
from reduction.derive.deriver import ReductionSettings
from reduction.model.members import Member
from reduction.report.diagrams.pen import length_text

_TRIED = ("ratio", "length", "area", "force", "moment", "stress", "inertia", "stiffness")
_LONGEST_SYMBOL = 3  # letters: a key this short is a study's symbol, such as "pfo"
_SAID_ELSEWHERE = ("kind", "geometry", "material", "drift_method", "plates", "shear_deformation")
_SETUPS = {
    "beam-to-column": "a cantilever beam on a column that is pinned at both ends",
    "splice": "two spliced beams under two equal loads",
    "tee-hanger": "two tees pulled apart by their stems",
    "tee": "one tee pulled from a rigid block",
    "cantilever": "a beam stub cantilevered from a column",
    "beam-end-shear": "a beam loaded close to its web connection",
    "load-deformation": "one load against one deformation",
}
_CONNECTIONS = {  # those that have no title of their own
    "eight-bolt-regression": "Eight-bolt stiffened end plate",
    "shear-end-plate": "Shear end plate",
    "tension-tee": "Tension tee",
    "coped-web": "Bolted beam web",
}
# Where a key does not read well as it is.
_WORDS = {
    "tip_arm": "arm of the tip's sensor",
    "stiffener_toe": "column face to stiffener toe",
    "hinge_offset": "column face to hinge",
    "support_area": "area of a support stub",
    "load_distance": "connection to load",
    "permanent_limit": "limit of permanent deflection",
    "top_offset": "top gauge above its flange",
    "bottom_offset": "bottom gauge below its flange",
    "underside": "plate's top to beam's underside",
    "near_bolts": "bolts in the near line:",
    "far_bolts": "bolts in the far line:",
    "group_height": "height of the bolt group",
    "fixed_end_moment": "fixed-end moment for the beam line",
}


def _validators(annotation: Any) -> Iterator[BeforeValidator]:
    if isinstance(annotation, BeforeValidator):
        yield annotation
    for inner in get_args(annotation):
        yield from _validators(inner)


def _dimension(section: Section, key: str, units: UnitSystem) -> str | None:
    """Find a key's dimension by the unit that its validator accepts."""
    field = type(section).model_fields[key]
    for validator in [
        validator for part in (*field.metadata, field.annotation) for validator in _validators(part)
    ]:
        for dimension in _TRIED:
            try:
                validator.func(f"1 {units.unit(dimension)}")  # type: ignore[call-arg]
            except InputError:
                continue
            return dimension
    return None


def _given(section: Section, units: UnitSystem) -> Iterator[str]:
    """Word the numbers and choices that the plan gives in a table."""
    for key, value in section:
        if key in section.model_fields_set and key not in _SAID_ELSEWHERE:
            words = _WORDS.get(key, key.replace("_", " "))
            words += " =" * (len(key) <= _LONGEST_SYMBOL and key not in _WORDS)
            if isinstance(value, float) and (dimension := _dimension(section, key, units)):
                size = length_text(value, units) if dimension == "length" else units.text(value, dimension)
                yield f"{words} {size}"
            elif isinstance(value, bool):
                yield f"{words}: {'yes' if value else 'no'}"
            elif isinstance(value, str | int):
                yield f"{words} {value}"


def _member(member: Member, units: UnitSystem) -> str:
    plates = (member.depth, member.flange_width, member.flange_thickness, member.web_thickness)
    text = " × ".join(number_text(plate / units.scale("length")) for plate in plates)
    text += f" {units.unit('length')} (d × bf × tf × tw)"
    if member.yield_stress and member.plastic_moment:
        text += f"; Fy {units.text(member.yield_stress, 'stress')}"
        text += f", nominal Mp {units.text(member.plastic_moment, 'moment')}"
    return text


def tested_values(settings: ReductionSettings) -> Iterator[tuple[str, str]]:
    specimen, units = settings.specimen, settings.units
    for name, member in (("Beam", specimen.beam), ("Column", specimen.column)):
        if member and (tested := "; ".join(_given(member.tested, units))):
            yield f"{name} coupons", tested
    if coupons := getattr(specimen.connection, "tested", None):
        yield from (
            ("Connection's material tests", text) for text in ["; ".join(_given(coupons, units))] if text
        )
    if specimen.bolts and specimen.bolts.tested_strength:
        yield "Bolt tension tests", units.text(specimen.bolts.tested_strength, "force")


def describe(settings: ReductionSettings) -> Iterator[tuple[str, str]]:
    specimen, setup, units = settings.specimen, settings.setup, settings.units
    for name, member in (("Beam", specimen.beam), ("Column", specimen.column)):
        if member:
            yield name, _member(member, units)
            yield f"{name}, as measured", "; ".join(_given(member.measured, units))
    if bolts := specimen.bolts:
        least = units.text(bolts.standard.minimum_pretension, "force")
        yield "Bolts", f"{bolts.grade}, {units.text(bolts.diameter, 'length')}; minimum pretension {least}"
    if specimen.connection:
        kind = getattr(specimen.connection, "title", _CONNECTIONS.get(specimen.connection.kind, ""))
        yield "Connection", "; ".join([kind or specimen.connection.kind, *_given(specimen.connection, units)])
    if measured := getattr(specimen.connection, "measured", None):
        yield "Connection, as measured", "; ".join(_given(measured, units))
    yield from tested_values(settings)
    yield "Set-up", "; ".join([_SETUPS.get(setup.kind, setup.kind), *_given(setup, units)])
