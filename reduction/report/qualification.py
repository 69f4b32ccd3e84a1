"""The items that AISC 341 K2.7 asks of a qualification report, and which of them a report has."""

from pathlib import Path

from reduction.pipeline import Results
from reduction.report.document import picture_problem
from reduction.report.settings import ReportSettings
from reduction.report.specimen_facts import tested_values
from reduction.report.table import Heading, Table

ACCEPTANCE_CAVEAT = (
    "Both directions of one complete cycle are judged, on the achieved drift. Unconfirmed against the "
    "text of AISC 341: the strength of 0.80 Mp at the column face, and that qualification takes at least "
    "two tests."
)
TONES = {"given": "good", "MISSING": "bad"}
DESCRIPTIONS = {
    "subassemblage": "Subassemblage",
    "connection": "Connection",
    "essential_variables": "Other essential variables",
    "demand_critical_welds": "Demand-critical welds",
    "protected_zone": "Protected zone",
    "materials": "Material tests",
    "welding": "Welding procedures and inspection",
}
_SPECIMEN, _OBSERVED = "Specimen and set-up", "Observations and failure"
# The wording, the key of [report] that supplies it if the record cannot, and the chapter that holds it.
_ITEMS = (
    ("Drawing of the subassemblage", "subassemblage", _SPECIMEN),
    ("Drawing of the connection", "connection", _SPECIMEN),
    ("Other essential variables", "essential_variables", _SPECIMEN),
    ("Applied load or displacement history", "", "Loading history"),
    ("Demand-critical welds *", "demand_critical_welds", _SPECIMEN),
    ("Protected zone *", "protected_zone", _SPECIMEN),
    ("Load against displacement *", "", "Further figures"),
    ("Moment at the column centreline against drift", "", "Further figures"),
    ("Inelastic rotation and each part's share", "", "Drift and its parts"),
    ("Observations in time order", "observations", _OBSERVED),
    ("Governing failure mode, or why the test ended", "failure_mode", _OBSERVED),
    ("Material test results *", "materials", _SPECIMEN),
    ("Welding procedures and inspection reports *", "welding", _SPECIMEN),
)


def _lack(settings: ReportSettings, key: str, folder: Path) -> str:
    items = getattr(settings, key)
    if any(picture_problem(folder / item.file) for item in items if item.file):
        return f"a picture of report.{key} cannot be read"
    return "" if any(item.file or item.text.strip() for item in items) else f"give report.{key} in the plan"


def checklist(results: Results, settings: ReportSettings, plan_folder: Path) -> Table:
    from_record = {
        "observations": any(event.kind == "note" for event in results.origin.events),
        "materials": bool(results.settings and list(tested_values(results.settings))),
    }
    measured_parts = (
        bool(results.analysis.peaks) and len(results.components) > 2
    )  # more than the computed beam
    rows = []
    for number, (item, key, chapter) in enumerate(_ITEMS, start=1):
        if key:
            lack = "" if from_record.get(key) else _lack(settings, key, plan_folder)
        elif chapter == "Drift and its parts":
            lack = "" if measured_parts else "no part of drift was measured"
        else:
            lack = "" if results.cycles else "the record shows no movement"
        rows.append((number, item, "MISSING" if lack else "given", lack or chapter))
    headings = [
        Heading("number", "Item"),
        Heading("item", "Content"),
        Heading("status", "Status"),
        Heading("where", "Where"),
    ]
    note = "From a secondary source; items marked * are unconfirmed. Check against the governing edition."
    return Table.of("checklist", "The items of a qualification report", headings, rows, note)
