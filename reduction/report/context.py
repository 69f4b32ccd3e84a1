"""What a report is made from, beside the results."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from reduction.pipeline import Results
from reduction.report import qualification
from reduction.report.diagrams import Diagram, all_diagrams
from reduction.report.drawing import Chart
from reduction.report.figures import all_charts
from reduction.report.photos import Photo, photo_chart, photo_table
from reduction.report.plan_tables import all_tables
from reduction.report.settings import ReportSettings
from reduction.report.table import Table


@dataclass(frozen=True)
class Context:
    """What the report says that the record does not."""

    title: str
    software: str
    facts: Sequence[tuple[str, str]]  # laboratory, operator, date
    settings: ReportSettings
    plan_folder: Path
    checksums: Mapping[str, str]
    us_paper: bool
    descriptions: Mapping[str, str] = field(default_factory=dict)  # of the plan's channels
    photos: Sequence[Photo] = ()


@dataclass(frozen=True)
class Contents:
    """All that is written beside the report, and from which its pages choose."""

    tables: Sequence[Table]
    charts: Sequence[Chart]
    diagrams: Sequence[Diagram]
    checklist: Table | None  # of AISC 341 K2.7, if that governs the test


def contents_of(results: Results, context: Context) -> Contents:
    tables, charts, diagrams, checklist = all_tables(results), all_charts(results), [], None
    if planned := results.settings:
        places = context.settings.positions, context.settings.lateral_bracing
        diagrams = all_diagrams(planned.setup, planned.specimen, planned.units, *places)
    if qualification.is_qualification(results):
        tables.append(checklist := qualification.checklist(results, context.settings, context.plan_folder))
    if context.photos:
        tables.append(photo_table(results, context.photos))
        charts += filter(None, [photo_chart(results, context.photos)])
    return Contents(tables, charts, diagrams, checklist)
