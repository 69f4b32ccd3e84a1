"""Szabo's twelve-bolt values, and the AISC design guides' examples."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any

from daq.units import INCH, KSI
from reduction.predictions import yield_lines
from reduction.predictions.extended import prying_moment
from reduction.predictions.prying import TeeStub
from reduction.predictions.yield_lines import Layout
from reduction.validation.check import PublishedCheck, inches, predict, same, table, values

_SOURCES = {
    "chapter_6": "Chapter 6, tested materials",
    "table_5_1": "Table 5-1",
    "sheet": "Appendix G, summaries",
    "column": "Appendix G, column",
    "long_form": "Appendix G, long form",
}
_NOTES = {
    ("chapter_6", "Mnp"): "the bolt rule is inferred",
    ("chapter_6", "Mq"): "the bolt rule is inferred",
    ("table_5_1", "Mpl"): "Y3 with arms to the outer flange face (inferred), not Eq. 4.1",
    **{("sheet", name): "with Y3, not Eq. 4.1" for name in ("Mpl", "Mpl_over_Mf")},
    ("sheet", "Mq"): "the sheets' own tee-stubs, not Table 4-1",
}
_COLUMN = {
    "depth": "42 in",
    "flange_width": "16 in",
    "flange_thickness": "1.25 in",
    "web_thickness": "1 in",
    "yield_stress": "50 ksi",
}
_FY = 55 * KSI


def specimen(name: str) -> dict[str, Any]:
    """One of the four specimens as a plan's `[specimen]` table, with its coupon results."""
    row, coupons = (
        next(row for row in table(f"twelve-bolt-{part}") if row["specimen"] == name)
        for part in ("geometry", "materials")
    )
    steel = {part: f"{coupons[f'Fy_{part}_ksi']} ksi" for part in ("flange", "web", "plate")}
    return {
        "connection": {
            "kind": "12ES",
            **inches(row, **same("bp tp g go pfo pfi pb de db Lst Lh")),
            "plate_yield_stress": "55 ksi",
            "bolt_grade": "A490",
            "tested": {
                "plate_yield_stress": steel["plate"],
                "bolt_tensile_stress": f"{coupons['bolt_Fu_ksi']} ksi",
            },
        },
        "beam": {
            **inches(row, depth="d", flange_width="bf", flange_thickness="tf", web_thickness="tw"),
            "yield_stress": "55 ksi",
            "tensile_stress": "70 ksi",
            "tested": {"flange_yield_stress": steel["flange"], "web_yield_stress": steel["web"]},
        },
        "column": dict(_COLUMN),
    }


@cache
def _variants(name: str) -> dict[str, dict[str, float]]:
    """Compute the specimen as each part of the thesis does."""
    parts = specimen(name)
    nominal = values(predict(**parts))
    tested = values(predict(**parts | {"connection": parts["connection"] | {"material": "tested"}}))
    row = next(row for row in table("twelve-bolt-geometry") if row["specimen"] == name)
    size = {key.removesuffix("_in"): float(cell) * INCH for key, cell in row.items() if key.endswith("_in")}
    arms = tuple(nominal[f"h{n}"] for n in (1, 2, 3, 4))
    plate = Layout(arms, *(size[key] for key in ("bp", "g", "pfo", "pfi", "de", "pb")))
    to_face = replace(plate, arms=tuple(h + size["tf"] / 2 for h in arms))
    Mpl = _FY * size["tp"] ** 2 * nominal["Y3"]
    return {
        "chapter_6": tested,
        "table_5_1": nominal | {"Mpl": _FY * size["tp"] ** 2 * yield_lines.four_row_cases(to_face)["Y3"]},
        "sheet": nominal
        | _sheet_prying(plate, size, nominal)
        | {"Mpl": Mpl, "Mpl_over_Mf": Mpl / nominal["Mf"]},
        "column": nominal,
        "long_form": nominal,
    }


def _sheet_prying(plate: Layout, size: dict[str, float], nominal: dict[str, float]) -> dict[str, float]:
    """The design sheets pry every bolt about the flange, the end rows like their neighbours."""
    inner, outer = (plate.g + size["go"]) / 2, (plate.bp - plate.g - size["go"]) / 2
    found = {"a_outside": min(nominal["ac"], plate.pb + plate.de), "a_inside": nominal["ac"]}
    for number, width, arm, pitch in (
        (2, inner, found["a_outside"], plate.pfo),
        (3, outer, found["a_outside"], plate.pfo),
        (4, inner, found["a_inside"], plate.pfi),
        (5, outer, found["a_inside"], plate.pfi),
    ):
        stub = TeeStub(size["tp"], _FY, size["db"], nominal["Fnt"], width, pitch)
        found |= {
            f"F{number}": stub.thin_force,
            f"Q{number}": stub.prying_force(arm, stub.thin_force) or math.nan,
        }
    forces = [max(nominal["Pt"] - found[f"Q{n}"], nominal["Tb"]) for n in (2, 2, 3, 4, 5, 4)]
    found["Mq"] = prying_moment(plate, forces)
    return found | {"Mq_pretension_only": prying_moment(plate, [nominal["Tb"]] * 6)}


def twelve_bolt() -> Iterator[PublishedCheck]:
    for row in sorted(table("twelve-bolt-published"), key=lambda row: list(_SOURCES).index(row["variant"])):
        variant, quantity = row["variant"], row["quantity"]
        conflict = ""
        if variant == "long_form":
            conflict = "the long form takes h4 = h2 - pb in error"
        elif quantity == "Y_actuator_flange":
            conflict = "a bolt pattern of the loading rig, not of the specimen"
        yield PublishedCheck(
            row["specimen"],
            quantity,
            _variants(row["specimen"])[variant].get(quantity),
            row["value"],
            row["unit"].strip("-").replace("-", "*"),
            _SOURCES[variant],
            percent=0.1 if (variant, quantity) == ("chapter_6", "Mq") else 0.0,
            note=_NOTES.get((variant, quantity), ""),
            conflict=conflict,
            headline=variant in ("chapter_6", "table_5_1"),
        )


def prequalified() -> Iterator[PublishedCheck]:
    for row in table("twelve-bolt-aisc-examples"):
        size = [float(row[f"{key}_in"] or 0) * INCH for key in ("bp", "g", "pfo", "pfi", "de", "pb")]
        plate = Layout(tuple(float(h) * INCH for h in row["arms_for_Y_in"].split()), *size)
        printed = PublishedCheck(
            row["layout"], "Y", None, row["Y_in"], "in", row["example"], 0.03, headline=True
        )
        if row["layout"] == "4E":
            yield replace(printed, computed=yield_lines.four_bolt_unstiffened(plate))
        elif row["layout"] == "8ES":
            yield replace(printed, computed=yield_lines.eight_bolt_stiffened(plate))
        elif plate.de > plate.s:
            yield replace(printed, computed=yield_lines.four_bolt_stiffened(plate, "2s"))
        else:
            by_de, by_s = (yield_lines.four_bolt_stiffened(plate, rule) for rule in ("2de", "2s"))
            yield replace(printed, computed=by_de, note='with edge_rule = "2de" (inferred)')
            yield replace(printed, computed=by_s, conflict='with the default edge_rule, "2s"; unresolved')
        if row["Mnp_kipin"]:
            Pt = float(row["Fnt_ksi"]) * KSI * math.pi * (float(row["db_in"]) * INCH) ** 2 / 4
            Mnp = 2 * Pt * sum(float(h) * INCH for h in row["arms_for_bolts_in"].split())
            phi = float(row["phi_on_Mnp"])
            quantity = "Mnp" if phi == 1 else f"{phi} Mnp"
            yield PublishedCheck(
                row["layout"],
                quantity,
                phi * Mnp,
                row["Mnp_kipin"],
                "kip*in",
                row["example"],
                0.1,
                headline=True,
            )
