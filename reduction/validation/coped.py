"""Wilson's examples and tables for coped beam webs."""

from collections.abc import Iterator
from dataclasses import replace

from daq.units import INCH, KSI
from reduction.predictions.bolt_group import CRAWFORD_KULAK, BoltGroup
from reduction.predictions.coped import crushing, tear_out
from reduction.validation.check import PublishedCheck, inches, predict, table, values

_EXAMPLE_COLUMNS = {
    "ultimate_shear_kip": ("V", "kip"),
    "yc_in": ("YC", "in"),
    "tension_kip": ("V_tension", "kip"),
    "shear_cap_kip": ("shear on BB", "kip"),
    "bearing_cap_kip": ("V3", "kip"),
    "moment_kip_in": ("MB", "kip*in"),
}
# The tables' quantities: the symbol here and the allowed per cent.
_QUANTITIES = {
    "moment_model": ("V", 0.9),
    "net_shear_area": ("t N2", 1.3),
    "net_tension_area": ("t N1", 1.2),
    "block_shear": ("V_block", 1.0),
    "tension_model": ("V_tension", 0.3),
    "web_shear": ("V_web", 0.3),
    "bearing_ev": ("phiV_bearing_EV/0.9", 0.3),
    "bearing_eh": ("phiV_bearing_EH/0.9", 0.3),
    "cisc_block_shear": ("V_cisc", 0.7),
    "plain_coefficient": ("C_plain", 0.6),
    "eccentric_bearing": ("phiV_eccentric/0.9", 0.9),
    "revision1": ("V_bolts_1", 0.7),
    "revision2": ("V_bolts_2", 0.7),
    "revision3": ("V_bolts", 0.7),
}


def _values(row: dict[str, str]) -> dict[str, float]:
    near, far = int(row["bolts_near_line"]), int(row["bolts_far_line"])
    # The tables take the distance to the bolts' centroid, and apply it from the middle of the pattern.
    e = 2.5 + float(row["gauge_in"]) * far / (near + far)
    connection = {
        "kind": "coped-web",
        **inches(row, EH="eh", EV="ev", G="gauge", group_height="group_height"),
        "d": f"{row.get('bolt_dia_in', 0.75)} in",
        "e": f"{e} in",
        "near_bolts": near,
        "far_bolts": far,
        "coped": row["coped"] == "1",
    }
    beam = {
        # A W18x60; the flanges enter nothing, and the depth only V_web.
        "depth": f"{row.get('depth_in') or 18.25} in",
        "flange_width": "7.5 in",
        "flange_thickness": "0.7 in",
        **inches(row, web_thickness="web_t"),
        "yield_stress": f"{row['fy_ksi']} ksi",
        "tensile_stress": f"{row['fu_ksi']} ksi",
    }
    found, t = values(predict(connection, beam=beam)), float(row["web_t_in"]) * INCH
    derived = {f"{symbol}/0.9": value / 0.9 for symbol, value in found.items() if symbol.startswith("phi")}
    areas = {"t N1": t * found["N1"], "t N2": t * found["N2"]}
    return found | derived | areas | {"shear on BB": found["V2"] - found["V_tension"]}


def worked_examples() -> Iterator[PublishedCheck]:
    for row in table("coped-worked-examples"):
        found, case = _values(row), row["case"]
        source = "Appendix C" if case == "18-13" else f"Example {case[0]}"
        for column, (symbol, unit) in _EXAMPLE_COLUMNS.items():
            if row[column]:
                yield PublishedCheck(
                    case, symbol, found[symbol], row[column], unit, source, 0.02, headline=symbol == "V"
                )


def tests() -> Iterator[PublishedCheck]:
    geometry = {row["test"]: row for row in table("coped-tests")}
    known = {name: _values(row) for name, row in geometry.items() if row["slotted"] == "0"}
    for row in table("coped-published-predictions"):
        name, (symbol, percent) = row["test"], _QUANTITIES[row["quantity"]]
        unit, source = row["unit"].strip("1"), row["source"].removeprefix("Wilson ")
        check = PublishedCheck(
            name, symbol, known.get(name, {}).get(symbol), row["value"], unit, source, percent
        )
        uneven = geometry[name]["bolts_far_line"] not in ("0", geometry[name]["bolts_near_line"])
        if name not in known:
            if symbol == "V":  # one line stands for the test's whole column of values
                slotted = geometry[name]["slotted"]
                yield replace(check, conflict=f"its {'slot size' if slotted else 'geometry'} is not given")
        elif uneven and symbol.startswith("V_bolts"):
            yield replace(check, conflict="the table appears to take this 6 in group as 12 in high")
        elif uneven and symbol in ("C_plain", "phiV_eccentric/0.9"):
            yield replace(check, percent=2.0)
        else:
            yield replace(check, headline=symbol == "V")


def coefficients() -> Iterator[PublishedCheck]:
    """The design tables, which keep the 3/4 in bolt's curve even for a 1 in bolt."""
    for row in table("coped-bolt-group-coefficients"):
        d, t, EH, EV, gauge, pitch, e = (
            float(row[f"{column}_in"]) * INCH
            for column in ("bolt_dia", "web_t", "eh", "ev", "gauge", "pitch", "eccentricity")
        )
        count, lines, Fu = int(row["bolts_per_line"]), int(row["lines"]), float(row["fu_ksi"]) * KSI
        group = BoltGroup(count, count * (lines - 1), (count - 1) * pitch, gauge)
        end, cope = (tear_out(t, Fu, edge, d + INCH / 8) for edge in (EH, EV))
        caps = group.caps(end, cope, crushing(t, Fu, d))
        C = group.strength(e, CRAWFORD_KULAK, caps).coefficient
        case = f"{lines} x {count} at {row['pitch_in']} in, e = {row['eccentricity_in']} in"
        source = " ".join(row["source"].split()[1:3])
        yield PublishedCheck(case, "C", C, row["coefficient"], "", source, allowance=0.015)
