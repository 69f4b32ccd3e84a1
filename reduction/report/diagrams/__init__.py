"""Diagrams of the rig and the specimen, made from the plan alone. A new set-up is one line in RIGS.

A `Diagram` is plain geometry, so the report, the console and the manual can each paint it their own way.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from daq.units import UnitSystem
from reduction.report.diagrams import beam_column, beams, pulled
from reduction.report.diagrams.end_plate import end_plate
from reduction.report.diagrams.positions import Position, on_beam
from reduction.report.diagrams.shapes import Diagram
from reduction.report.diagrams.svg import to_svg
from reduction.setups.base import Setup
from reduction.setups.specimen import Specimen

__all__ = ["RIGS", "Diagram", "all_diagrams", "to_svg"]

# By the set-up's kind. Each takes that set-up, and gives the whole rig first, then any details.
RIGS: dict[str, Callable[[Any, Specimen, UnitSystem, Sequence[float]], list[Diagram]]] = {
    "beam-to-column": beam_column.diagrams,
    "splice": beams.splice,
    "cantilever": beams.cantilever,
    "beam-end-shear": beams.beam_end,
    "tee-hanger": pulled.tee_hanger,
    "tee": pulled.tee,
    "load-deformation": pulled.load_deformation,
}


def all_diagrams(
    setup: Setup,
    specimen: Specimen,
    units: UnitSystem,
    positions: Mapping[str, Position] | None = None,
    bracing: Sequence[float] = (),
) -> list[Diagram]:
    """Draw the rig, its details, and the plate if the plan describes one."""
    rig = RIGS[setup.kind](setup, specimen, units, on_beam(bracing, setup)) if setup.kind in RIGS else []
    plate = end_plate(setup, specimen, units, positions or {})
    return [*rig, plate] if plate else rig
