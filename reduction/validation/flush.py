"""The flush plates of Hendrick, Kukreti and Murray."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from reduction.predictions.flush import FlushPlate
from reduction.setups.specimen import Specimen
from reduction.validation.check import PublishedCheck, inches, predict, same, table, values

_KEYS = {"two_bolt": "", "four_bolt": "pb", "between": "pb ts", "outside": "pb ts ps"}
# Column of the examples' table: symbol, unit and allowed per cent. The examples round w' and a.
_EXAMPLE_COLUMNS = {
    "tp_required_in": ("tp_required", "in", 0.15),
    "strength_kipft": ("Mu", "kip*ft", 0.03),
    "Ff_kip": ("Ff", "kip", 0.03),
    "t1_approx_in": ("t1_start", "in", 0.4),
    "t11_approx_in": ("t11_start", "in", 0.4),
    "t11_refined_in": ("t11_substituted_once", "in", 0.4),
    "shear_limit_kip": ("shear_limit", "kip", 0.4),
    "F_limit_kip": ("F_limit", "kip", 0.4),
    "a_in": ("a", "in", 0.4),
    "Qmax_kip": ("Qmax", "kip", 0.4),
    "B1_kip": ("B1", "kip", 0.4),
    "B2_kip": ("B2", "kip", 0.4),
    "db_required_in": ("db_required", "in", 0.1),
}
_UNRESOLVED = "unresolved: the report lists neither pb nor ps"
_CONFLICTS = {
    "FO2-3/4-3/8-16": "needs ps = 1.375 in (fitted), not db + 0.5",
    "FO2-3/4-3/8-24": "needs ps = 1.3125 in (fitted), not db + 0.5",
    "FB2-5/8-3/8-16": _UNRESOLVED,
    "FO2-5/8-3/8-16": _UNRESOLVED,
}


def _specimen(row: dict[str, str], config: str, **keys: str) -> dict[str, Any]:
    row = {"tw_in": "0.25", "ps_in": "", **row}  # the web enters none of the published values
    stress = f"{row['Fpy_ksi']} ksi"
    sizes = inches(row, **same(f"tp g pf db {_KEYS[config]}"))
    beam = inches(row, depth="h", flange_width="bf", flange_thickness="tf", web_thickness="tw")
    return {
        "connection": {
            "kind": f"flush-{config.replace('_', '-')}",
            "plate_yield_stress": stress,
            **sizes,
            **keys,
        },
        "beam": {**beam, "yield_stress": "50 ksi"},
    }


def _example_values(row: dict[str, str]) -> dict[str, float]:
    design = {"Mw": f"{row['Mw_kipft']} kip*ft", "construction": row["construction"]}
    parts = _specimen(row | {"ps_in": row["ps_outside_in"]}, row["config"], **design)
    found, specimen = values(predict(**parts)), Specimen.model_validate(parts)
    assert isinstance(specimen.connection, FlushPlate) and specimen.beam
    once = specimen.connection.kennedy(specimen.beam).t11_refined(found["Ff"], found["t11_start"])
    return found | {"t11_substituted_once": once}


def design_examples() -> Iterator[PublishedCheck]:
    for row in table("flush-design-examples"):
        found, case = _example_values(row), f"Example {row['example']}, Type {row['construction']}"
        for column, (symbol, unit, percent) in _EXAMPLE_COLUMNS.items():
            conflict = ""
            if row["example"] == "4" and symbol in ("tp_required", "Mu"):
                conflict = "the example takes h2 as 11.5 in, not 11.25"
            elif case == "Example 4, Type I" and symbol == "db_required":
                conflict = "the value printed is that of Example 2's thicker plate"
            if row[column]:
                check = PublishedCheck(case, symbol, found[symbol], row[column], unit, "Sec. 5.2", percent)
                headline = row["construction"] == "III" and symbol in (
                    "tp_required",
                    "Mu",
                    "B1",
                    "db_required",
                )
                yield replace(check, conflict=conflict, headline=headline)


def specimens() -> Iterator[PublishedCheck]:
    geometry = {row["test"]: row for row in table("flush-specimens")}
    thick = {row["test"]: row["M_th_kipft"] for row in table("flush-bolt-moments")}
    for row in table("flush-strength"):
        name = row["test"]
        strength = PublishedCheck(name, "Mu", None, row["M_pred_kipft"], "kip*ft", row["source_table"], 0.1)
        if name not in geometry:
            yield replace(strength, conflict="its geometry and coupons are missing from the copy consulted")
            continue
        sizes = geometry[name] | {"tp_in": geometry[name]["tp_measured_in"], "pb_in": "3"}
        found = values(predict(**_specimen(sizes, row["config"])))
        note, conflict = "pb = 3 in is fitted", _CONFLICTS.get(name, "")
        yield replace(strength, computed=found["Mu"], note=note, conflict=conflict, headline=True)
        conflict = "the table's M_th is not the moment at t1 = tp; it lies near M_pretension"
        yield PublishedCheck(
            name, "M_thick", found["M_thick"], thick[name], "kip*ft", "Table 3.1", conflict=conflict
        )


def comparison() -> Iterator[PublishedCheck]:
    for row in table("flush-comparison"):
        sizes = {key.removeprefix("inferred_").replace("_outside", ""): cell for key, cell in row.items()}
        for config in _KEYS:
            Mu = predict(**_specimen(sizes, config))["Mu"].value
            printed, note = row[f"M_{config}_kipft"], "the geometry is fitted"
            yield PublishedCheck(
                f"{row['case']} {config}", "Mu", Mu, printed, "kip*ft", "Table 2.8", 0.3, note
            )
