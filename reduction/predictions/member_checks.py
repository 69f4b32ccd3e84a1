"""The beam, stiffener and column beside an extended end plate (Szabo 2017, Secs. 4.3, 7.2, Appendix G)."""

import math
from dataclasses import dataclass, replace

from reduction.model.members import Member
from reduction.predictions.basis import flange_yield, plastic_moment, web_yield
from reduction.predictions.sheet import Sheet, lacking, length_text, require
from reduction.predictions.yield_lines import Layout, four_row_cases

OVERSTRENGTH = 1.11
_STIFFENER_PLACES = {"stiffener_root": 0.0, "stiffener_middle": 0.5, "stiffener_toe": 1.0}


def beam_strength(sheet: Sheet, beam: Member) -> None:
    sheet.put(
        Zx=beam.plastic_modulus,
        Sx=2 * beam.inertia / beam.depth,
        flange_slenderness=beam.flange_width / (2 * beam.flange_thickness),
        web_slenderness=beam.web_depth / beam.web_thickness,
    )
    flange, web = flange_yield(beam), web_yield(beam)
    if flange and web:
        sheet.put(Mp=plastic_moment(beam, flange, web), My=flange * sheet["Sx"])
    else:
        sheet.remark("Mp My", "needs beam.yield_stress")
        sheet.warnings.append("the beam has no yield_stress, so a beam hinge was not considered")
    for part, factor in (("flange", 0.3), ("web", 2.45)):
        if beam.yield_stress is None:
            sheet.remark(f"{part}_slenderness_limit", "needs beam.yield_stress")
            continue
        limit = factor * math.sqrt(beam.modulus / beam.yield_stress)
        sheet.put(**{f"{part}_slenderness_limit": limit})
        sheet.warn_if(
            sheet[f"{part}_slenderness"] > limit,
            f"the beam's {part} is too slender to be highly ductile, and may buckle early",
        )


def seismic_demand(
    sheet: Sheet, beam: Member, Sh: float | None, Lh: float | None, tp: float, db: float
) -> None:
    """A cantilever without gravity shear. Ry stands for tested strength, so Fy and Fu stay specified."""
    Fy, Fu = beam.yield_stress, beam.tensile_stress
    steel = {"beam.yield_stress": Fy, "beam.tensile_stress": Fu}
    if Fy and Fu:
        Cpr = min((Fy + Fu) / (2 * Fy), 1.2)
        sheet.put(Cpr=Cpr, Mpr=Cpr * beam.expected_yield_ratio * Fy * beam.plastic_modulus)
        sheet.remark("Mpr", "from the specified Fy, Fu and Ry on any material basis")
    else:
        sheet.remark("Cpr Mpr", lacking(steel))
    if Sh:
        sheet.put(Sh=Sh)
    else:
        sheet.remark("Sh", "needs Lst")
    if Sh and Lh:
        require(Lh > Sh, "Lh", f"the load must lie beyond the hinge, {length_text(Sh)} from the column face")
    if not (Sh and Lh and Fy and Fu):
        reason = lacking({"Lst": Sh, "Lh": Lh, **steel})
        sheet.remark("Vu Mf Mnp_over_Mf Mpl_over_Mf db_req tp_req", reason)
        return
    Vu = sheet["Mpr"] / (Lh - Sh)
    Mf = sheet["Mpr"] + Vu * Sh
    sheet.put(Vu=Vu, Mf=Mf, Mnp_over_Mf=sheet["Mnp"] / Mf, Mpl_over_Mf=sheet["Mpl"] / Mf)
    sheet.put(
        db_req=db * math.sqrt(Mf / (0.9 * sheet["Mnp"])),
        tp_req=tp * math.sqrt(OVERSTRENGTH * Mf / sheet["Mpl"]),
    )


@dataclass(frozen=True)
class Stiffener:
    hst: float
    ts: float
    Lst: float | None
    Fys: float | None


def _yield_moment(beam: Member, Fy_flange: float, Fy_web: float, ts: float, Fys: float, hs: float) -> float:
    """The moment of a plane section whose stiffener tips, `hs` above the flanges, just yield."""
    half, web = beam.depth / 2, beam.web_depth / 2
    slope = Fys / (half + hs)
    moment = 0.0
    for low, high, width, Fy in (
        (0.0, web, beam.web_thickness, Fy_web),
        (web, half, beam.flange_width, Fy_flange),
        (half, half + hs, ts, Fys),
    ):
        elastic = min(max(Fy / slope, low), high)
        moment += 2 * width * (slope * (elastic**3 - low**3) / 3 + Fy * (high**2 - elastic**2) / 2)
    return moment


def stiffener_checks(sheet: Sheet, beam: Member, stiffener: Stiffener, tp: float, Lh: float | None) -> None:
    hst, ts, Lst, Fys = stiffener.hst, stiffener.ts, stiffener.Lst, stiffener.Fys
    flange, web = flange_yield(beam), web_yield(beam)
    sheet.put(hst=hst, Lst_min=hst / math.tan(math.radians(30)))
    if Lst:
        sheet.warn_if(Lst < sheet["Lst_min"], f"Lst is under hst/tan(30°) = {length_text(sheet['Lst_min'])}")
    if Fys:
        limit = 0.56 * math.sqrt(beam.modulus / Fys)
        sheet.warn_if(
            hst / ts > limit, f"the stiffener's hst/ts = {hst / ts:.4g} is over AISC 358's {limit:.4g}"
        )
    if Fys and web:
        sheet.warn_if(
            ts * Fys < beam.web_thickness * web * (1 - 1e-9),
            "the stiffener is weaker than the web: AISC 358 asks for ts >= tw Fyb/Fys",
        )
    places = " ".join(_STIFFENER_PLACES)
    if not (Lst and Lh and Fys and flange and web):
        inputs = {"Lst": Lst, "Lh": Lh, "stiffener_yield_stress": Fys, "beam.yield_stress": flange and web}
        sheet.remark(places, lacking(inputs))
        return
    sheet.remark(places, "an indicator only: rebuilt from prose, with no published value")
    for symbol, part in _STIFFENER_PLACES.items():
        moment = sheet["Mp"] * (Lh - tp - part * Lst) / (Lh - tp - Lst)
        sheet.put(**{symbol: moment / _yield_moment(beam, flange, web, ts, Fys, hst * (1 - part))})


def column_flange(sheet: Sheet, column: Member | None, beam: Member, plate: Layout) -> None:
    Fyc = flange_yield(column) if column else None
    if not (column and Fyc):
        sheet.remark("Yc Mcf", "needs a column with its yield_stress")
        return
    require(column.flange_width > plate.g, "g", "the bolts would miss the column's flange")
    arms = tuple(h + beam.flange_thickness / 2 for h in plate.arms)
    Yc = four_row_cases(replace(plate, arms=arms, bp=column.flange_width))["Y2"]
    sheet.put(Yc=Yc, Mcf=Fyc * column.flange_thickness**2 * Yc)
    sheet.remark("Mcf", "assumes continuity plates")


def panel_zone(sheet: Sheet, column: Member | None, beam: Member) -> None:
    Fyc = web_yield(column) if column else None
    if not (column and Fyc):
        sheet.remark("Rv", "needs a column with its yield_stress")
        return
    flanges = 3 * column.flange_width * column.flange_thickness**2 / beam.depth
    sheet.put(Rv=0.6 * Fyc * (column.depth * column.web_thickness + flanges))
