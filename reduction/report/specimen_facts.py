"""A plan's specimen and set-up, in words."""

from collections.abc import Iterator
from typing import Any, get_args

from pydantic import BeforeValidator

from daq.errors import InputError
from daq.sections import Section
from daq.units import UnitSystem, number_text
from reduction.derive.deriver import ReductionSettings
from reduction.model.members import Member

_TRIED = ("ratio", "length", "area", "force", "moment", "stress")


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
        if key in section.model_fields_set and key != "kind":
            if isinstance(value, float) and (dimension := _dimension(section, key, units)):
                yield f"{key.replace('_', ' ')} {units.text(value, dimension, 6)}"
            elif isinstance(value, str | int):
                yield f"{key.replace('_', ' ')} {('no', 'yes')[value] if isinstance(value, bool) else value}"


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
        least, proof = (
            units.text(force, "force")
            for force in (bolts.standard.minimum_pretension, bolts.standard.proof_load)
        )
        yield (
            "Bolts",
            f"{bolts.grade}, {units.text(bolts.diameter, 'length')}; "
            f"minimum pretension {least}, proof load {proof}",
        )
    if specimen.connection:
        yield "Connection", "; ".join([specimen.connection.kind, *_given(specimen.connection, units)])
    if measured := getattr(specimen.connection, "measured", None):
        yield "Connection, as measured", "; ".join(_given(measured, units))
    yield from tested_values(settings)
    yield "Set-up", "; ".join([setup.kind, *_given(setup, units)])
    roles: dict[str, list[str]] = {}
    for key, role in setup.roles.bound().items():
        roles.setdefault(key.split(".")[0], []).append(
            ", ".join("−" * (weight < 0) + name for name, weight in role.weights)
        )
    yield (
        "Channels by role",
        "; ".join(f"{key.replace('_', ' ')} {' / '.join(names)}" for key, names in roles.items()),
    )
