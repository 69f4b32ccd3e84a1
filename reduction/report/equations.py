"""The equations by which a set-up's readings become its results, as the report prints them.

They are in typst's notation, and use the symbols of the diagrams.
docs/methods.md and docs/setups.md derive them.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from daq.units import UnitSystem
from reduction.pipeline import Results
from reduction.predictions.sheet import need
from reduction.report.diagrams.pen import length_text
from reduction.setups.beam_column import BeamToColumn
from reduction.setups.beam_end import BeamEndShear
from reduction.setups.bolted import BoltedPlates
from reduction.setups.cantilever import Cantilever
from reduction.setups.load_deformation import LoadDeformation
from reduction.setups.specimen import Specimen
from reduction.setups.splice import Splice
from reduction.setups.tee import Tee


class Equations(NamedTuple):
    title: str
    rows: list[tuple[str, str]]  # what each gives, and the equation
    symbols: str = ""


# The symbol of each role's reading. The second of a pair has the index 2.
READINGS = {
    "load": "P",
    "tip": "Δ",
    "column_slip": "v",
    "column_ends": "e",
    "column_face": "f",
    "panel_diagonals": "p",
    "separation": "s",
    "hinge": "g",
    "hinge_deflection": "w",
    "deflection": "Δ",
    "deformation": "Δ",
    "supports": "v",
    "support": "v",
    "far_reaction": "R",
    "top": "t",
    "bottom": "b",
    "lift": "a",
    "shortening": "u",
}
_ANGLES = {
    "rigid_rotation": "theta_r = (e_1 - e_2) / H",
    "face_rotation": "theta_f = (f_1 - f_2) / h",
    "panel_shear": "gamma = (gamma_1 - gamma_2) / 2, quad "
    "sin gamma_i = (p_i (2 sqrt(b^2 + h^2) + p_i)) / (2 b h)",
    "separation_rotation": "theta_s = (s_1 - s_2) / (d - 2 t_f)",
    "hinge_rotation": "theta_h = (g_1 - g_2) / s_g",
}
_BEAM = "(P l^3) / (3 E I) + (P l k) / (A G)"
_WITH_LEVER_ARMS = {
    "column_slip": "v / L",
    "column_rotation": "theta_r",
    "panel_zone": "gamma (1 - h / H - b / (2 L))",
    "column_flexure": "theta_f - theta_r - gamma (1 - h / H)",
    "separation": "theta_s (1 - d_c / (2 L))",
    "hinge": "theta_h (1 - (d_c \\/ 2 + x_h) / L)",
    "beam_elastic": f"1 / L ({_BEAM} + (P l^2 (L - L_p)) / (2 E I))",
}
_AS_PUBLISHED = _WITH_LEVER_ARMS | {
    "panel_zone": "gamma",
    "column_flexure": "theta_f - theta_r - gamma",
    "separation": "theta_s",
    "hinge": "theta_h",
    "beam_elastic": f"1 / L_p ({_BEAM})",
}


def _angles(setup: BeamToColumn, results: Results) -> Equations:
    formulas = dict(_ANGLES)
    if len(setup.roles.separation) == 1:
        formulas["separation_rotation"] = 'theta_s = s_1 / (d - 1.5 t_f) quad "while" P >= 0'
    formulas["hinge_rotation"] += " - theta_s" * bool(setup.roles.separation)
    signals = results.history.signals
    rows = [(signals[name].label, formula) for name, formula in formulas.items() if name in signals]
    return Equations(
        "Rotations",
        rows,
        "The panel zone is h = d − tf high and b = dc − tfc wide." * ("panel_shear" in signals),
    )


def _parts(setup: BeamToColumn, specimen: Specimen, results: Results, units: UnitSystem) -> Equations:
    roles, signals, frame = setup.roles, results.history.signals, setup.frame(specimen)
    published = setup.drift_method == "published"
    formulas = dict(_AS_PUBLISHED if published else _WITH_LEVER_ARMS)
    reach = frame.column.depth / 2 + frame.gauge_length
    symbols = [
        f"The beam is taken as elastic beyond xg = {length_text(reach, units)} from the column's centreline, "
        f"over l = {length_text(setup.load_arm - reach, units)}, "
        f"with E = {units.text(frame.beam.modulus, 'stress')}, "
        "G = E/2.6, and the area A, inertia I and shear factor k of its three plates."
    ]
    if published:
        symbols.append("The parts are those published by Szabo (2017), whose sum can overstate drift by 20%.")
    elif roles.hinge_deflection and roles.column_slip and roles.column_face and roles.panel_diagonals:
        carried = "v + theta_f x_g - gamma b \\/ 2" + " + theta_s L_g" * bool(roles.separation)
        formulas["hinge"] = f"(w - ({carried})) / L + theta_h (1 - x_g / L)"
    elif roles.hinge:
        symbols.append(
            f"The hinge is taken to lie xh = {length_text(frame.hinge_offset, units)} from the face."
        )
    rows = [(signals[name].label, formula) for name, formula in formulas.items() if name in signals]
    rows.append(("Unexplained", 'theta - "the sum of these parts"'))
    return Equations("Parts of drift", rows, " ".join(symbols))


def _beam_to_column(
    setup: BeamToColumn, specimen: Specimen, results: Results, units: UnitSystem
) -> Iterator[Equations]:
    rows = [("Drift", "theta = Delta / L")]
    if supports := " - v / L" * bool(setup.roles.column_slip) + " - theta_r" * bool(setup.roles.column_ends):
        rows.append(("Net drift", f'theta_"net" = theta{supports}'))
    rows += [
        ("Moment at the column face", "M = P (L_p - d_c \\/ 2)"),
        ("Moment at the column centreline", "M_c = P L_p"),
    ]
    if setup.stiffener_toe:
        rows.append(("Moment at the stiffener toe", "M_t = P (L_p - d_c \\/ 2 - x_t)"))
    rows += [("Inelastic drift", "theta_i = theta - M / K"), ("Nominal plastic moment", "M_p = F_y Z")]
    depth = length_text(setup.frame(specimen).column.depth, units)
    symbols = f"The column's depth dc is {depth}. K is the measured elastic stiffness, of M against θ."
    if supports:
        symbols += (
            " The specimen's inelastic rotation is θi less the inelastic part of the supports' movement."
        )
    yield Equations("Drift and moments", rows, symbols)
    yield _angles(setup, results)
    yield _parts(setup, specimen, results, units)


def _per_plate(setup: BoltedPlates) -> list[tuple[str, str]]:
    formula = "delta = s / 2" if setup.plates == 2 else "delta = s"
    return [("Separation per plate", formula)] if setup.roles.separation else []


def _splice(setup: Splice, specimen: Specimen, _: Results, units: UnitSystem) -> Iterator[Equations]:
    beam = need(specimen.beam, "beam")
    shear = " + (P c) / (2 G d t_w)" * setup.shear_deformation
    rows = [
        ("Moment at the splice", "M = (P c) / 2"),
        ("Flange force", "F = M / (d - t_f)"),
        ("Deflection of an unspliced beam", f"Delta_e = (P c (3 L^2 - 4 c^2)) / (48 E I){shear}"),
        ("Rotation of one side", f"theta = (2 (Delta{' - v' * bool(setup.roles.supports)} - Delta_e)) / L"),
        *_per_plate(setup),
    ]
    inertia = units.text(setup.inertia or beam.inertia, "inertia")
    modulus = units.text(beam.modulus, "stress") + ", G = E/2.6" * setup.shear_deformation
    symbols = f"E = {modulus} and I = {inertia}."
    yield Equations("", rows, f"{symbols} The rotation is Eq. 4.1 of Hendrick, Kukreti and Murray (1985).")


def _tee_hanger(setup: BoltedPlates, *_: Any) -> Iterator[Equations]:
    yield Equations("", [("Flange force", "F = P"), *_per_plate(setup)])


def _tee(setup: Tee, *_: Any) -> Iterator[Equations]:
    span = "(l - u \\/ 2)" if setup.roles.shortening else "l"
    rows = [("Flange force", "F = P"), ("Deformation angle", f"tan alpha = a / {span}")]
    yield Equations("", rows, "The length l runs from the weld's toe to the hole's edge, after Hafez (1982).")


def _cantilever(setup: Cantilever, *_: Any) -> Iterator[Equations]:
    rows = [("Moment at the column face", "M = P a")]
    if setup.roles.top:
        rows.append(("Rotation of the connection", "tan theta = (t + b) / s"))
        rows.append(("Centre of rotation, below the top gauge", "y = (s t) / (t + b)"))
    yield Equations("", rows)


def _beam_end(setup: BeamEndShear, *_: Any) -> Iterator[Equations]:
    shear = "P - R" if setup.roles.far_reaction else "P (1 - a / L)" if setup.span else "P"
    deflection = "delta = Delta" + " - v" * bool(setup.roles.support)
    yield Equations(
        "", [("Shear at the connection", f"V = {shear}"), ("Deflection of the connection", deflection)]
    )


def _load_deformation(setup: LoadDeformation, *_: Any) -> Iterator[Equations]:
    rows = [("Deformation over length", "theta = Delta / L")] if setup.length else []
    if setup.brace:
        rows.append(("Cumulative inelastic deformation", 'sum_"peaks" 2 (abs(Delta) / D_"by" - 1)'))
    counting = (
        "The sum is over the peaks beyond Dby of complete, reversed cycles; this counting is unconfirmed."
    )
    yield Equations("", rows, counting * bool(setup.brace))


# By the set-up's kind.
_EQUATIONS: dict[str, Callable[[Any, Specimen, Results, UnitSystem], Iterator[Equations]]] = {
    "beam-to-column": _beam_to_column,
    "splice": _splice,
    "tee-hanger": _tee_hanger,
    "tee": _tee,
    "cantilever": _cantilever,
    "beam-end-shear": _beam_end,
    "load-deformation": _load_deformation,
}


def equations_of(results: Results) -> list[Equations]:
    """Give the equations that this record's reduction used, and no others."""
    settings = results.settings
    if settings is None or settings.setup.kind not in _EQUATIONS:
        return []
    groups = _EQUATIONS[settings.setup.kind](settings.setup, settings.specimen, results, settings.units)
    return [group for group in groups if group.rows]


def reading_symbol(role: str) -> str:
    """Give the symbol of a role's reading: "e₂" for "column_ends.2"."""
    name, _, side = role.partition(".")
    return READINGS[name] + {"1": "₁", "2": "₂"}.get(side, "") if name in READINGS else ""
