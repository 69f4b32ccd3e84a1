"""A calibration's one-page certificate. Users' text reaches typst as data, never as markup."""

import io
import json
from importlib.resources import files
from pathlib import Path

import numpy as np

from calibration.entries import Calibration
from calibration.fit import rising
from calibration.register import Filed
from calibration.wording import Shown, check_row, result_rows, shown, verdict
from daq.files import write_atomically
from daq.units import UnitSystem, number_text

_LISTED_POINTS = 66  # three runs of ten steps each way
_LISTED_NOTES = 5
_LONGEST_TEXT = 160
_PROCEDURES = {
    "bolt": "Bolt, loaded in a testing machine",
    "caliper": "Caliper, opened and closed in steps",
    "points": "By points",
    "maker": "From the maker's sensitivity",
}


def _figure(view: Shown, outliers: tuple[int, ...]) -> str:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.2, 2.6))
    figure.subplots_adjust(left=0.08, right=0.99, bottom=0.17, top=0.97, wspace=0.3)
    curve, residuals = figure.subplots(1, 2)
    along, is_rising = np.linspace(view.readings.min(), view.readings.max(), 100), rising(view.references)
    curve.plot(
        along, np.polynomial.polynomial.polyval(along, view.coefficients), color="0.4", lw=0.8, label="Fit"
    )
    residuals.axhline(0, color="0.4", lw=0.8)
    for chosen, marker, colour, label in (
        (is_rising, "^", "#0072B2", "Rising"),
        (~is_rising, "v", "#D55E00", "Falling"),
    ):
        if chosen.any():
            curve.plot(view.readings[chosen], view.references[chosen], marker, c=colour, ms=3.5, label=label)
            residuals.plot(view.references[chosen], view.residuals[chosen], marker, c=colour, ms=3.5)
    if far := list(outliers):
        residuals.plot(view.references[far], view.residuals[far], "o", ms=10, mfc="none", mec="k")
    curve.legend(frameon=False, fontsize=8)
    for axes, x, y in (
        (curve, f"Reading ({view.reading_unit})", f"Reference ({view.unit})"),
        (residuals, f"Reference ({view.unit})", f"Reference less fit ({view.unit})"),
    ):
        axes.set_xlabel(x, fontsize=8, parse_math=False)
        axes.set_ylabel(y, fontsize=8, parse_math=False)
        axes.tick_params(labelsize=7)
        axes.spines[["top", "right"]].set_visible(False)
    drawn = io.StringIO()
    figure.savefig(drawn, format="svg")
    return drawn.getvalue()


def _short(text: str) -> str:
    text = " ".join(text.encode("utf-8", "replace").decode().split()) or "not given"
    return text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]}…"


def _wiring(calibration: Calibration) -> str:
    wiring = calibration.wiring
    parts = [
        wiring.input,
        wiring.bridge or wiring.kind,
        wiring.resistance and f"{wiring.resistance:g} ohm",
        wiring.excitation and f"{wiring.excitation:g} V",
        wiring.gauge_factor and f"gauge factor {wiring.gauge_factor:g}",
        calibration.gain and f"gain {calibration.gain:.4f}",
    ]
    return ", ".join([calibration.channel, *(part for part in parts if part)])


def _notes(calibration: Calibration) -> list[str]:
    notes = [f"{note[0].upper()}{note[1:]}." for note in map(_short, calibration.notes[:_LISTED_NOTES])]
    if (more := len(calibration.notes) - _LISTED_NOTES) > 0:
        notes.append(f"{more} more notes are in the calibration's file.")
    if calibration.set_aside:
        notes.append(
            f"Points redone or dropped: {len(calibration.set_aside)}. They are in the calibration's file."
        )
    if len(calibration.points) > _LISTED_POINTS:
        notes.append(f"The {len(calibration.points)} points are listed in the calibration's file.")
    return notes


def _typeset(source: bytes, text: str, archival: bool = False) -> bytes:
    """Use typst's own fonts, and the system's for any other script, as the report does."""
    import typst

    return typst.compile(
        source,
        sys_inputs={"content": text},
        ignore_system_fonts=not _other_scripts(text),  # searching them takes time
        pdf_standards=["a-2b"] if archival else [],
    )


def _other_scripts(text: str) -> str:
    """Give the characters past Latin, Greek and Cyrillic, but for punctuation and signs."""
    return "".join(
        mark for mark in dict.fromkeys(text) if mark >= "\u0530" and not "\u2000" <= mark < "\u2300"
    )


def _font_warnings(text: str) -> list[str]:
    """PDF/A allows no missing glyph, so a trial page in it shows whether this computer has the fonts."""
    import typst

    if not (characters := _other_scripts(text)):
        return []
    try:
        _typeset(b"#set document(date: datetime.today())\n#sys.inputs.content", characters, archival=True)
    except typst.TypstError:
        return [
            f'no font on this computer has all of "{characters[:20]}", so the certificate shows boxes; '
            "install one, such as Noto Sans CJK, and write it again with `strongfloor calibrate certificate`"
        ]
    return []


def _dates(calibration: Calibration) -> dict[str, str]:
    date = f"{calibration.date:%Y-%m-%d %H:%M %z}"
    if calibration.entered:
        date = f"{calibration.date:%Y-%m-%d}, from a sheet entered on {calibration.entered:%Y-%m-%d}"
    return {"Date": date, "Due": str(calibration.due)}


def write_certificate(filed: Filed[Calibration], path: Path) -> list[str]:
    """Write the PDF, and give a warning if it cannot show some of its text."""
    calibration, view = filed.entry, shown(filed.entry)
    facts = {
        "Laboratory": calibration.laboratory,
        "Procedure": _PROCEDURES[calibration.procedure],
        **({"Bolt": calibration.bolt} if calibration.bolt or calibration.procedure == "bolt" else {}),
        **_dates(calibration),
        "Operator": calibration.operator,
        "Reference": calibration.instrument,
        "Channel": _wiring(calibration),
        "Register": filed.name,
    }
    listed = zip(view.readings, view.references, view.residuals, strict=True)
    points = [
        [str(number), number_text(reading, 6), number_text(reference, 6), number_text(residual, 2)]
        for number, (reading, reference, residual) in enumerate(listed, start=1)
    ]
    content = {
        "sensor": _short(calibration.sensor),
        "verdict": verdict(calibration),
        "passed": calibration.passed,
        "plain": not (calibration.is_partial or calibration.has_drifted),
        "simulated": calibration.simulated,
        "paper": "us-letter" if calibration.units == "US" else "a4",
        "facts": [[name, _short(text)] for name, text in facts.items()],
        "results": result_rows(calibration),
        "checks": [check_row(check, UnitSystem(calibration.units)) for check in calibration.checks],
        "headings": ["", view.reading_unit, view.unit, "Residual"],
        "points": points if len(points) <= _LISTED_POINTS else [],
        "notes": _notes(calibration),
        "method": calibration.method,
        "figure": _figure(view, calibration.fit.outliers) if calibration.fit else None,
    }
    source = files("calibration").joinpath("certificate.typ").read_bytes()
    text = json.dumps(content, ensure_ascii=False)
    write_atomically(path, _typeset(source, text))
    return _font_warnings(text)
