"""The items that AISC 341 K2.7 asks of a qualification report, and which of them a report has."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from daq.runfolder.events import Kind
from reduction.pipeline import Results
from reduction.report.diagrams.positions import on_beam
from reduction.report.document import picture_problem
from reduction.report.placeholders import is_statement, is_unfinished
from reduction.report.settings import ReportSettings, Supplied
from reduction.report.specimen_facts import tested_values
from reduction.report.table import Heading, Table
from reduction.setups.beam_column import BeamToColumn

ACCEPTANCE_CAVEAT = (
    "Both directions of one complete cycle are judged, on the achieved drift. Unconfirmed against the "
    "text of AISC 341: the strength of 0.80 Mp at the column face, and that qualification takes at least "
    "two tests."
)
MISSING = "MISSING"
TONES = {"given": "good", MISSING: "bad"}
DESCRIPTIONS = {
    "subassemblage": "Subassemblage",
    "connection": "Connection",
    "essential_variables": "Other essential variables",
    "demand_critical_welds": "Demand-critical welds",
    "protected_zone": "Protected zone",
    "materials": "Material tests",
    "welding": "Welding procedures and inspection",
}
_SPECIMEN, _OBSERVED, _PARTS = "Specimen and set-up", "Observations and failure", "Drift and its parts"
_HISTORY, _LOOPS = "Loading history", "Response"


class _Item(NamedTuple):
    wording: str
    key: str  # of [report], which supplies it if the record cannot
    chapter: str


_ITEMS = (
    _Item("Drawing of the subassemblage", "subassemblage", _SPECIMEN),
    _Item("Drawing of the connection", "connection", _SPECIMEN),
    _Item("Other essential variables", "essential_variables", _SPECIMEN),
    _Item("Applied load or displacement history", "", _HISTORY),
    _Item("Demand-critical welds *", "demand_critical_welds", _SPECIMEN),
    _Item("Protected zone *", "protected_zone", _SPECIMEN),
    _Item("Load against displacement *", "", _LOOPS),
    _Item("Moment at the column centreline against drift", "", _LOOPS),
    _Item("Inelastic rotation and each part's share", "", _PARTS),
    _Item("Observations in time order", "observations", _OBSERVED),
    _Item("Governing failure mode, or why the test ended", "failure_mode", _OBSERVED),
    _Item("Material test results *", "materials", _SPECIMEN),
    _Item("Welding procedures and inspection reports *", "welding", _SPECIMEN),
)
# The items that words cannot give, and why the diagrams made from the plan may not do.
_DRAWINGS = {
    "subassemblage": "the rig drawn from the plan needs both the lateral bracing and the column's span",
    "connection": "a drawing with the welds must come from the laboratory",
}
_NOT_MEASURED = ("beam_elastic", "unexplained", "column_slip", "column_rotation")  # in the specimen itself


def is_qualification(results: Results) -> bool:
    """Tell whether the test is one of a moment connection, whose report K2.7 governs."""
    return bool(results.settings and isinstance(results.settings.setup, BeamToColumn))


def has_measured_parts(results: Results) -> bool:
    return any(name not in _NOT_MEASURED for name in results.components)


def _flaw(items: Sequence[Supplied], folder: Path) -> str:
    """Say what is wrong with anything that the lab did supply."""
    for item in items:
        if item.file and (problem := picture_problem(folder / item.file)):
            return f"{Path(item.file).name} {problem}"
        if is_unfinished(item.text):
            return "it holds a placeholder"
    return ""


def _is_in_record(key: str, results: Results, settings: ReportSettings) -> bool:
    planned = results.settings
    if key == "observations":
        return any(event.kind == Kind.NOTE and is_statement(event.text) for event in results.origin.events)
    if key == "subassemblage":
        return bool(
            planned
            and getattr(planned.setup, "column_span", None)
            and on_beam(settings.lateral_bracing, planned.setup)
        )
    return key == "materials" and bool(planned and list(tested_values(planned)))


def _lack(item: _Item, results: Results, settings: ReportSettings, folder: Path) -> str:
    if not item.key:
        if not results.cycles:
            return "the record shows no movement"
        if item.chapter == _PARTS and not (results.analysis.stiffness and results.analysis.peaks):
            return "the record gives no inelastic rotation"
        return (
            "no part of drift was measured"
            if item.chapter == _PARTS and not has_measured_parts(results)
            else ""
        )
    supplied: Sequence[Supplied] = getattr(settings, item.key)
    if flaw := _flaw(supplied, folder):
        return flaw
    if any(entry.file for entry in supplied) or _is_in_record(item.key, results, settings):
        return ""
    has_words = any(entry.text.strip() for entry in supplied)
    if item.key in _DRAWINGS:
        return "words were given where a drawing is required" if has_words else _DRAWINGS[item.key]
    if any(is_statement(entry.text) for entry in supplied):
        return ""
    return "what was given says too little" if has_words else "the laboratory has not supplied it"


def checklist(results: Results, settings: ReportSettings, plan_folder: Path) -> Table:
    rows = []
    for number, item in enumerate(_ITEMS, start=1):
        lack = _lack(item, results, settings, plan_folder)
        key = f"report.{item.key}" if item.key else ""
        rows.append((number, item.wording, MISSING if lack else "given", lack or item.chapter, key))
    headings = [
        Heading("number", "Item"),
        Heading("item", "Content"),
        Heading("status", "Status"),
        Heading("where", "Where, or why not"),
        Heading("key", "Key in the plan"),
    ]
    note = "From a secondary source; items marked * are unconfirmed. Check against the governing edition."
    return Table.of("checklist", "The items of a qualification report", headings, rows, note)


def missing_items(checklist: Table) -> list[int]:
    return [row["number"] for row in checklist.records() if row["status"] == MISSING]
