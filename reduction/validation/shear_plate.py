"""Hafez's predicted curves, which reproduce only approximately."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

from daq.units import INCH
from reduction.predictions.shear_plate import ShearEndPlate, StripModel
from reduction.setups.specimen import Specimen
from reduction.validation.check import PublishedCheck, inches, table

UNDERSIDE = 24.5 * INCH  # fitted: the drawings are lost


@cache
def model(test: str) -> StripModel:
    row = next(row for row in table("shear-end-plate-specimens") if row["test"] == test)
    connection = {
        "kind": "shear-end-plate",
        **inches(row, t="plate_t", g="gauge", H="plate_depth", hole="hole_dia", weld_leg="weld_leg"),
        "underside": f"{UNDERSIDE} m",
        "plate_yield_stress": f"{row['plate_fy_ksi']} ksi",
        "plate_tensile_stress": f"{row['plate_fu_ksi']} ksi",
    }
    flanges = {"flange_width": "12 in", "flange_thickness": "0.75 in"}  # these do not enter the model
    beam = {"depth": "27 in", **flanges, **inches(row, web_thickness="web_t")}
    specimen = Specimen.model_validate({"connection": connection, "beam": beam})
    assert isinstance(specimen.connection, ShearEndPlate) and specimen.beam
    return specimen.connection.model(specimen.beam)


def contact() -> Iterator[PublishedCheck]:
    for row in table("shear-end-plate-contact"):
        name, strips = row["test"], model(row["test"])
        theta, note = strips.contact_rotation(UNDERSIDE), "underside = 24.5 in is fitted"
        rotation = PublishedCheck(
            name, "theta_contact", theta, row["predicted_rotation_rad"], "rad", "Table 4.1", 5, note
        )
        yield replace(rotation, headline=True)
        yield PublishedCheck(
            name,
            "M_contact",
            strips.moment(theta),
            row["predicted_moment_kip_in"],
            "kip*in",
            "Table 4.1",
            percent=8,
            conflict="the deepest plates come out high; unresolved" if name in ("E-7", "E-8") else "",
            headline=True,
        )


def curves() -> Iterator[PublishedCheck]:
    for row in table("shear-end-plate-readings"):
        if printed := row["theory_moment_kip_in"]:
            theta = float(row["rotation_rad"])
            moment, case = model(row["test"]).moment(theta), f"{row['test']} at {theta:g} rad"
            yield PublishedCheck(
                case, "M", moment, printed, "kip*in", "Tables 3.2-3.9", 15 if theta >= 0.01 else 28
            )


def design_example() -> Iterator[PublishedCheck]:
    conflict = "the thesis gives no equation for its beam lines, and the elastic one does not return these"
    for quantity, unit, both in (
        ("end rotation", "rad", "0.0064 0.0086"),
        ("zero moment at", "in", "2.7 0.8"),
    ):
        for printed in both.split():
            yield PublishedCheck("54 ft span", quantity, None, printed, unit, "Sec. 4.4.5", conflict=conflict)
