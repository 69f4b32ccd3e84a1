"""Material tests from their files, and their means into a plan's tested values."""

import math
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from daq.arrays import Array
from daq.errors import InputError
from daq.files import write_atomically
from daq.record import Record
from daq.runfolder.layout import MANIFEST
from daq.text import read_text
from daq.units import UnitSystem, a_or_an, fits, known_unit, to_si
from reduction.analysis.materials import peak_load, reduce_coupon
from reduction.report.table import Heading, Table, percent

# Each part's table in the plan, and the key that takes each of its results.
_PLACES: dict[str, tuple[str, dict[str, str]]] = {
    **{
        f"{member}-{plate}": (
            f"{member}.tested",
            {key: f"{plate}_{key}" for key in ("yield_stress", "tensile_stress")},
        )
        for member in ("beam", "column")
        for plate in ("flange", "web")
    },
    "plate": ("connection.tested", {"yield_stress": "plate_yield_stress"}),
    "stiffener": ("connection.tested", {"yield_stress": "stiffener_yield_stress"}),
    "bolt": ("bolts", {"peak_load": "tested_strength"}),
}


@dataclass(frozen=True)
class Columns:
    """Which columns to read. `units` gives those that the file does not."""

    load: str
    strain: str | None
    units: Mapping[str, str]

    def system(self, record: Record) -> str:
        """Choose the result units that go with the load's."""
        unit = self._unit(record, record.find(self.load)).lower()
        return "US" if any(word in unit for word in ("kip", "lb", "pound")) else "SI"

    def _unit(self, record: Record, column: int) -> str:
        given = {record.find(dimension): unit for dimension, unit in self.units.items()}
        return given.get(column, record.columns[column].unit)

    def values(self, record: Record, name: str, *dimensions: str) -> tuple[Array, str]:
        """Read a column in SI, and say which of the dimensions it has."""
        column = record.find(name)
        written = self._unit(record, column)
        if (unit := known_unit(written)) is None:
            raise InputError(f'"{name}" has no known unit; give it as --unit "{name}=UNIT"')
        if not (
            found := next((dimension for dimension in dimensions if fits(unit.dimension, dimension)), None)
        ):
            raise InputError(f'"{name}" is in {written}, but {a_or_an(dimensions[0])} is needed')
        return record.values(column) * unit.factor, found


def parse_sizes(written: Mapping[str, str]) -> dict[str, float]:
    sizes = {}
    for key, text in written.items():
        try:
            sizes[key] = to_si(text, "area" if key.endswith("area") else "length")
            if sizes[key] <= 0:
                raise InputError("must be greater than zero")
        except InputError as error:
            raise InputError(f"--{key.replace('_', '-')}: {error}") from None
    return sizes


def _area(sizes: Mapping[str, float], prefix: str = "") -> float | None:
    width, thickness, diameter, area = (
        sizes.get(prefix + key) for key in ("width", "thickness", "diameter", "area")
    )
    found = [
        size
        for size in (width and thickness and width * thickness, diameter and math.pi * diameter**2 / 4, area)
        if size
    ]
    if len(found) > 1:
        raise InputError("the section is given in more than one way")
    return found[0] if found else None


def _coupon_row(record: Record, columns: Columns, sizes: Mapping[str, float], offset: float) -> list[Any]:
    (load, _), area, length = (
        columns.values(record, columns.load, "force"),
        _area(sizes),
        sizes.get("gauge_length"),
    )
    if area is None:
        raise InputError("give the section: --diameter, --width with --thickness, or --area")
    strain, dimension = (
        columns.values(record, columns.strain, "strain", "length") if columns.strain else (None, "")
    )
    if length is None and (dimension == "length" or "final_length" in sizes):
        raise InputError("give --gauge-length, to which the extension or the final length refers")
    if strain is not None and length and dimension == "length":
        strain = strain / length
    found, final_area = reduce_coupon(load / area, strain, offset), _area(sizes, "final_")
    elongation = sizes["final_length"] / length - 1 if length and "final_length" in sizes else None
    if (elongation or 0) < 0 or (final_area or 0) > area:
        raise InputError("a broken coupon is longer and thinner than it was; check the final sizes")
    return [
        *(found.tensile_stress * area, found.modulus, found.yield_stress, found.tensile_stress),
        *(found.strain_at_peak, found.strain_at_fracture, elongation, final_area and 1 - final_area / area),
        "; ".join(found.notes),
    ]


def material_table(
    records: Sequence[Record],
    columns: Columns,
    sizes: Sequence[Mapping[str, float]],
    offset: float,
    bolts: bool,
    units: UnitSystem,
) -> Table:
    """Give a row for each test, and a last one with the means of the values that all have."""

    def heading(key: str, label: str, dimension: str = "stress") -> Heading:
        return Heading(key, label, units.unit(dimension), units.scale(dimension))

    values = [heading("peak_load", "Peak load", "force")]
    if not bolts:
        values += [
            heading("modulus", "Modulus"),
            heading("yield_stress", f"Yield stress at {100 * offset:g}% offset"),
            heading("tensile_stress", "Tensile strength"),
            percent("strain_at_peak", "Strain at the peak"),
            percent("strain_at_fracture", "Last strain before fracture"),
            percent("elongation", "Elongation after fracture"),
            percent("reduction_of_area", "Reduction of area"),
        ]
    rows: list[list[Any]] = []
    for record, own in zip(records, sizes, strict=True):
        try:
            if bolts:
                peak, notes = peak_load(columns.values(record, columns.load, "force")[0])
                rows.append([record.paths[0].name, peak, "; ".join(notes)])
            else:
                rows.append([record.paths[0].name, *_coupon_row(record, columns, own, offset)])
        except InputError as error:
            raise InputError(f"{record.name}: {str(error).removeprefix(f'{record.name}: ')}") from None
    means = [
        None if None in column else statistics.fmean(column) for column in list(zip(*rows, strict=True))[1:-1]
    ]
    headings = [Heading("file", "File"), *values, Heading("note", "Note")]
    return Table.of("materials", "Material tests", headings, [*rows, ["mean", *means, ""]])


def plan_values(table: Table, part: str) -> dict[str, str]:
    """Give the plan's dotted keys for a part, with the mean results written as a plan takes them."""
    place, keys = _PLACES[part]
    mean, units = table.records()[-1], {heading.key: heading.unit for heading in table.headings}
    if any(mean[key] is None for key in keys):
        raise InputError(f"a {part} needs a yield stress from every coupon; give --strain, and see the notes")
    return {f"specimen.{place}.{own}": f"{mean[key]:.5g} {units[key]}" for key, own in keys.items()}


def write_into_plan(path: Path, values: Mapping[str, str]) -> dict[str, str]:
    """Set the keys, leaving comments and layout alone, and give all that were set."""
    import tomlkit

    from strongfloor.plan import PlanError, load_plan, parse_plan

    plan, values = load_plan(path), dict(values)
    if plan.path.with_name(MANIFEST).exists():
        raise InputError(f"{plan.path}: a run's own plan never changes; copy it, and reduce with --plan")
    if strength := values.get("specimen.bolts.tested_strength"):
        predicts = hasattr(getattr(plan.specimen.connection, "tested", None), "bolt_strength")
        values = values if plan.specimen.bolts or not predicts else {}
        values |= {"specimen.connection.tested.bolt_strength": strength} if predicts else {}
    document: Any = tomlkit.parse(read_text(plan.path))
    for key, value in values.items():
        *tables, name = key.split(".")
        table = document
        for part in tables:
            if part not in table:
                table[part] = tomlkit.inline_table()
            table = table[part]
        table[name] = value
    text = tomlkit.dumps(document)
    if problems := parse_plan(text, plan.path).problems:
        raise InputError(
            f"the plan was left alone, as it has no place for this part: {PlanError(plan.path, problems)}"
        )
    write_atomically(plan.path, text)
    return values
