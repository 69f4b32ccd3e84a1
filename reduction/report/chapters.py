"""The test report, chapter by chapter."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from daq.units import UnitSystem
from reduction.model.signals import ENERGY
from reduction.pipeline import Results
from reduction.report import plan_tables, qualification, specimen_facts, tables, wording
from reduction.report.document import Document, sentence
from reduction.report.drawing import Chart
from reduction.report.settings import ReportSettings, Supplied
from reduction.report.summary import finding_text
from reduction.report.table import Heading, Table
from reduction.setups.beam_column import BeamToColumn

_TONES = {True: "good", False: "bad", None: "unsure"}
_OUTCOMES = {"passed": "good", "reversed": "bad", "dead": "bad", "disagrees": "bad"}
_BACKBONE_NOTE = (
    "The backbone joins the first peak of each larger step or, with fewer than three, follows the record. "
    "Elastic stiffness is the secant at 40% of the peak; the ultimate point is where 80% is left; EEEP and "
    "ductility follow ASTM E2126, by a secondary source (the ductility is unconfirmed)."
)
_AGAIN_TO_FAILURE = ("hysteresis", "backbone", "shares", "bolts", "separation")


@dataclass(frozen=True)
class Context:
    """What the report says that the record does not."""

    title: str
    software: str
    facts: Sequence[tuple[str, str]]  # laboratory, operator, date
    settings: ReportSettings
    plan_folder: Path
    run_folder: Path | None
    checksums: Mapping[str, str]
    us_paper: bool


class _Writer:
    def __init__(self, results: Results, charts: Sequence[Chart], context: Context) -> None:
        self.results, self.analysis, self.context = results, results.analysis, context
        self.charts = {chart.name: chart for chart in charts}
        self.units: UnitSystem = plan_tables.units_of(results)
        self.qualifies = bool(results.settings and isinstance(results.settings.setup, BeamToColumn))
        self.page = Document(
            "Test report", context.title, context.software, results.origin.simulated, context.us_paper
        )

    def figures(self, *names: str) -> None:
        for name in names:
            self.page.figure(self.charts.pop(name, None))

    def supplied(self, items: Sequence[Supplied]) -> None:
        for item in items:
            if item.file:
                self.page.picture(self.context.plan_folder / item.file, item.text)
            else:
                self.page.paragraph(item.text)

    def summary(self) -> None:
        page, results, settings = self.page, self.results, self.context.settings
        record = (
            f"{results.origin.name}, " * (results.origin.name != self.context.title)
            + f"{results.origin.rows} rows"
        )
        page.facts([("Project", settings.project), *self.context.facts, ("Record", record)])
        if results.origin.simulated:
            page.callout(
                "Simulated", "The virtual rig made this record. It is no evidence about any specimen.", "bad"
            )
        page.heading("Summary")
        for verdict in results.verdicts:
            page.callout(
                sentence(f"{verdict.name} {verdict.word}")[:-1],
                sentence(verdict.reason),
                _TONES[verdict.passed],
            )
        flagged: dict[str, list[str]] = {}
        for warning in self.results.warnings:
            title = "Beyond calibration" if warning.kind == "beyond calibration" else "Doubtful channels"
            flagged.setdefault(title, []).append(warning.channel)
        for title, names in flagged.items():
            text = f'{", ".join(dict.fromkeys(names))}. See "Instruments" for what depends on them.'
            page.callout(title, text, "unsure")
        if results.origin.repairs:
            page.callout(
                "Repaired",
                'The readings were altered as "Provenance" lists. The stored record was not.',
                "unsure",
            )
        page.facts(self._main_results())
        page.paragraph(settings.conclusions and f"The laboratory concludes: {settings.conclusions}")
        page.figure(self.charts.pop("hysteresis"), leads=True)

    def _main_results(self) -> Iterator[tuple[str, str]]:
        results, history = self.results, self.results.history
        if not results.cycles:
            yield "Results", f"none: {results.x.label} does not move"
            return
        complete = sum(cycle.complete for cycle in results.cycles)
        energy = wording.amount(results.energy, history.signals[ENERGY], 5)
        yield "Cycles and energy", f"{complete} complete cycle{'s' * (complete != 1)}, {energy}"
        for signal in (results.x, results.y):
            yield (
                signal.label,
                " to ".join(wording.amount(extreme, signal) for extreme in history.extremes[signal.name]),
            )
        yield from ((finding.label, finding_text(finding, self.units)) for finding in results.findings)
        yield from wording.key_results(results)

    def evidence(self) -> None:
        page, results = self.page, self.results
        if any(verdict.evidence for verdict in results.verdicts):
            page.heading("Evidence for the verdicts")
            terms = {finding.label: None for verdict in results.verdicts for finding in verdict.evidence}
            columns = [
                {finding.label: finding_text(finding, self.units) for finding in v.evidence}
                for v in results.verdicts
            ]
            rows = [[label, *(column.get(label, "") for column in columns)] for label in terms]
            rows.append(["Verdict", *(verdict.word for verdict in results.verdicts)])
            headings = [Heading("", ""), *(Heading(v.name, v.name) for v in results.verdicts)]
            note = qualification.ACCEPTANCE_CAVEAT * self.qualifies
            page.table(
                Table.of("", "What each verdict rests on", headings, rows, note),
                {"passed": "good", "failed": "bad"},
            )
        if self.qualifies:
            page.heading("Contents required by AISC 341 K2.7")
            page.table(
                qualification.checklist(results, self.context.settings, self.context.plan_folder),
                qualification.TONES,
            )

    def specimen(self) -> None:
        page, settings, planned = self.page, self.context.settings, self.results.settings
        parts = {title: getattr(settings, key) for key, title in qualification.DESCRIPTIONS.items()}
        if planned or any(parts.values()):
            page.heading("Specimen and set-up")
        if planned:
            page.paragraph(planned.specimen.description)
            page.facts(specimen_facts.describe(planned))
        for title, items in parts.items():
            if items:
                page.heading(title, 2)
                self.supplied(items)

    def response(self) -> None:
        page, results = self.page, self.results
        page.heading("Loading history")
        protocol = results.settings.protocol if results.settings else results.origin.protocol
        page.paragraph(
            sentence(
                wording.audit_text(results)
                or "no protocol was given or recognised, so the peaks were not audited"
            )
        )
        page.paragraph(sentence(protocol.caveat) if protocol and protocol.caveat else "")
        page.table(_both_ways(tables.audit(results)))
        self.figures("history")
        if not results.cycles:
            return
        page.heading("Backbone and yield")
        page.table(replace(tables.idealised(results).turned(), note=_BACKBONE_NOTE))
        self.figures("backbone")
        page.heading("Cycles")
        cycles = tables.cycles(results)
        peaks = (f"{side}_{key}" for side in ("positive", "negative") for key in "xy")
        page.table(cycles.only("number", "step", "complete", *peaks, "stiffness", "energy", "damping"))
        self.figures("cycles")

    def parts(self) -> None:
        page, results = self.page, self.results
        if not self.analysis.peaks:
            return
        page.heading(f"{results.x.label} and its parts")
        for table in _share_tables(results):
            page.table(table)
        self.figures("inelastic", "components", "shares", "closure")

    def gauges(self) -> None:
        page, results = self.page, self.results
        if results.bolts or results.separations:
            page.heading("Bolts and separation" if results.bolts else "Separation")
            page.table(plan_tables.bolts(results).trimmed())
            steps = plan_tables.bolt_steps(results)
            page.table(_by_step(steps, "greatest", "Greatest bolt force in each step, by linear calibration"))
            page.table(
                _by_step(
                    steps, "pretension_lost", "Pretension lost by the end of each step, by linear calibration"
                )
            )
            self.figures("bolts", "bolt-strains")
            page.table(
                _by_step(plan_tables.separation_steps(results), "widest", "Widest separation in each step")
            )
            self.figures("separation")

    def predictions(self) -> None:
        if predictions := self.analysis.predictions:
            self.page.heading("Predictions")
            self.page.paragraph(
                " ".join(
                    map(sentence, filter(None, [predictions.study, predictions.basis, predictions.behaviour]))
                )
            )
            table = plan_tables.tested(self.results)
            self.page.table(
                table.only("symbol", "meaning", "basis", "predicted", "tested", "unit", "ratio", "remark")
            )
            self.page.bullets([*predictions.warnings, *predictions.notes])
            self.figures("normalised")

    def further_figures(self) -> None:
        later = ("channels-", "column-forces")
        names = [
            name for name in self.charts if not name.startswith(later) and not name.endswith("-to-failure")
        ]
        if names:
            self.page.heading("Further figures")
            self.figures(*names)

    def observations(self) -> None:
        page, results, context = self.page, self.results, self.context
        events, settings = plan_tables.events(results), context.settings
        if events.rows or settings.observations or settings.failure_mode or self.results.failures:
            page.heading("Observations and failure")
        page.table(events)
        for event in results.origin.events:
            if event.kind == "note" and event.data.get("photo") and context.run_folder:
                page.picture(context.run_folder / event.data["photo"], f"At {event.time:.0f} s. {event.text}")
        self.supplied([*settings.observations, *settings.failure_mode])
        if before_failure := self.results.until_failure:
            page.table(tables.failures(results).only("cycle", "time", "x", "y", "y_after"))
            page.heading("Results up to the first failure", 2)
            page.facts(
                line
                for line in wording.key_results(before_failure)
                if line[0] not in ("Fracture", "Protocol")
            )
            self.figures(*(f"{name}-to-failure" for name in _AGAIN_TO_FAILURE))

    def instruments(self) -> None:
        page, results = self.page, self.results
        if results.settings:
            page.heading("Instruments")
            if not self.results.warnings:
                page.paragraph(
                    "No channel in use looks saturated, frozen, slipped or beyond a stated calibrated range."
                )
            page.table(plan_tables.warnings(results))
            page.table(
                plan_tables.checks(results).only("label", "ratio", "least", "most", "outcome"), _OUTCOMES
            )
            page.table(_grouped(plan_tables.calibrations(results).trimmed()))
            self.figures("column-forces")

    def provenance(self) -> None:
        page, results, sums = self.page, self.results, self.context.checksums
        page.heading("Provenance")
        page.paragraph(
            f"Reduced by {self.context.software}. "
            + ("These repairs were made:" if results.origin.repairs else "No repairs were made.")
        )
        page.bullets(results.origin.repairs)
        derived = results.settings.options.derived if results.settings else {}
        remarks = [
            *(f"Derived channel {name} = {definition.formula}" for name, definition in derived.items()),
            *wording.notes(results),
        ]
        page.paragraph("Notes on the record:" if remarks else "")
        page.bullets(remarks)
        shown = list(sums.items())[:40]
        page.paragraph(
            "SHA-256 checksums of the inputs"
            + " (checksums.txt has them all)" * (len(shown) < len(sums))
            + ":"
        )
        page.code("\n".join(f"{digest}  {name}" for name, digest in shown))
        settings = self.context.settings
        page.signatures([("Prepared by", settings.prepared_by), ("Checked by", settings.checked_by)])
        if names := [
            name for name in self.charts if name.startswith("channels-") and not name.endswith("failure")
        ]:
            page.heading("Every channel", new_page=True)
            self.figures(*names)


def _grouped(table: Table) -> Table:
    """Join the rows that differ only in their first cell."""
    groups: dict[tuple[object, ...], list[str]] = {}
    for name, *rest in table.rows:
        groups.setdefault(tuple(rest), []).append(name)
    return replace(table, rows=tuple((", ".join(names), *rest) for rest, names in groups.items()))


def _both_ways(audit: Table) -> Table:
    """Put the two directions side by side, if they mirror each other."""
    ones, others = audit.rows[::2], audit.rows[1::2]
    if len(ones) != len(others) or any(
        a[1] != -b[1] or a[3] != b[3] for a, b in zip(ones, others, strict=True)
    ):
        return audit
    sides = [
        heading._replace(label=f"{heading.label.removeprefix('Peaks ').capitalize()} {sign}")
        for sign in "+−"
        for heading in audit.headings[4:]
    ]
    pairs = (sorted(pair, key=lambda row: -row[1]) for pair in zip(ones, others, strict=True))
    rows = tuple((*positive, *negative[4:]) for positive, negative in pairs)
    return replace(audit, headings=(*audit.headings[:4], *sides), rows=rows)


def _by_step(table: Table, key: str, title: str) -> Table:
    """Give each gauge a column, and each step a row."""
    place = [heading.key for heading in table.headings].index(key)
    names, steps = dict.fromkeys(row[0] for row in table.rows), dict.fromkeys(row[1:3] for row in table.rows)
    size = max((abs(cell) for row in table.rows for cell in row[3:5] if cell), default=0.0)
    values = {row[:2]: row[place] for row in table.rows}
    headings = (
        *table.headings[1:3],
        *(table.headings[place]._replace(label=name, size=size) for name in names),
    )
    rows = ((*step, *(values[name, step[0]] for name in names)) for step in steps)
    return Table("", title, headings, tuple(row for row in rows if set(row[2:]) != {None}))


def _share_tables(results: Results) -> Iterator[Table]:
    """Tabulate the first cycle of each step; the files beside the report have every peak."""
    table, firsts = plan_tables.peaks(results), {step.cycles[0].number for step in results.analysis.steps}
    headings = tuple(heading._replace(label=heading.label.split(",")[0]) for heading in table.headings)
    table = replace(table, headings=headings, rows=tuple(row for row in table.rows if row[0] in firsts))
    label = results.x.label.lower()
    shares = table.only("cycle", "x", "net", *(f"{name}_share" for name in results.components))
    yield replace(shares, title=f"Shares of {label} in the first cycle of each step")
    inelastic = table.only(
        "cycle", "x", "inelastic", *(f"{name}_inelastic_share" for name in results.components)
    )
    rows = tuple(row for row in inelastic.rows if any(cell is not None for cell in row[3:]))
    note = f"Inelastic is what the measured elastic stiffness does not explain, in {label} and in each part."
    yield replace(inelastic, title=f"Shares of inelastic {label}", rows=rows, note=note)


def compose(results: Results, charts: Sequence[Chart], context: Context) -> Document:
    writer = _Writer(results, charts, context)
    for chapter in (
        writer.summary,
        writer.evidence,
        writer.specimen,
        writer.response,
        writer.parts,
        writer.gauges,
        writer.predictions,
        writer.further_figures,
        writer.observations,
        writer.instruments,
        writer.provenance,
    ):
        chapter()
    return writer.page
