"""The test report, chapter by chapter."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from reduction.pipeline import Results
from reduction.report import (
    front_page,
    plan_tables,
    printed_tables,
    qualification,
    run_log,
    specimen_facts,
    tables,
    wording,
)
from reduction.report.calibration_history import calibration_history
from reduction.report.context import Contents, Context
from reduction.report.document import Document, sentence
from reduction.report.equations import equations_of
from reduction.report.placeholders import is_unfinished
from reduction.report.settings import Supplied

_OUTCOMES = {"passed": "good", "reversed": "bad", "dead": "bad", "disagrees": "bad"}
_BACKBONE_NOTE = (
    "The backbone {}. Elastic stiffness is the secant at {:.0%} of the peak; "
    "the ultimate point is where 80% is left for the last time; EEEP and "
    "ductility follow ASTM E2126, by a secondary source (the ductility is unconfirmed)."
)
_SAME_PEAK = 0.98  # of the record's greatest y
_AGAIN_TO_FAILURE = ("hysteresis", "bolts", "separation")
# Figures that a later chapter has, and those for which another stands in. All are among the report's files.
_ELSEWHERE = (
    "column-forces",
    "failure-cycle",
    "photos",
    "inelastic",
    "shares",
    "step-shares",
    "components",
    "closure",
)


class _Writer:
    def __init__(self, results: Results, contents: Contents, context: Context) -> None:
        self.results, self.analysis, self.context = results, results.analysis, context
        self.charts = {chart.name: chart for chart in contents.charts}
        self.qualifies = qualification.is_qualification(results)
        self.checklist, self.diagrams = contents.checklist, contents.diagrams
        self.page = Document(
            "Test report", context.title, context.software, results.origin.simulated, context.us_paper
        )

    def figures(self, *names: str) -> None:
        for name in names:
            self.page.figure(self.charts.pop(name, None))

    def figures_while_intact(self, *names: str) -> None:
        """Show figures as far as a failure that ended the test, as the tables beside them go."""
        for name in names:
            whole = self.charts.pop(name, None)
            cut = (
                self.charts.pop(f"{name}-to-failure", None)
                if self.results.intact is not self.results
                else None
            )
            self.page.figure(cut or whole)

    def supplied(self, items: Sequence[Supplied]) -> None:
        for item in items:
            if item.file:
                self.page.picture(self.context.plan_folder / item.file, item.text)
            elif is_unfinished(item.text):
                self.page.callout("Unfinished", item.text, "bad")
            else:
                self.page.paragraph(item.text.strip())

    def summary(self) -> None:
        front_page.write(self.page, self.results, self.context, self.checklist)
        self.page.figure(self.charts.pop("qualification", None) or self.charts.pop("hysteresis"), leads=True)

    def evidence(self) -> None:
        page, results = self.page, self.results
        if any(verdict.evidence for verdict in results.verdicts):
            page.heading("Evidence for the verdicts")
            table = printed_tables.evidence(results, qualification.ACCEPTANCE_CAVEAT * self.qualifies)
            page.table(table, {"passed": "good", "failed": "bad", "withheld": "unsure"})
        if self.checklist:
            page.heading("Contents required by AISC 341 K2.7")
            page.table(self.checklist.only("number", "item", "status", "where"), qualification.TONES)

    def specimen(self) -> None:
        page, settings, planned = self.page, self.context.settings, self.results.settings
        parts = {title: getattr(settings, key) for key, title in qualification.DESCRIPTIONS.items()}
        if planned or any(parts.values()):
            page.heading("Specimen and set-up")
        if planned:
            page.paragraph(planned.specimen.description)
            page.facts(specimen_facts.describe(planned))
            for diagram in self.diagrams:
                page.diagram(diagram)
            page.table(printed_tables.instruments(self.results, self.diagrams, self.context.descriptions))
        for title, items in parts.items():
            if items:
                page.heading(title, 2)
                self.supplied(items)

    def method(self) -> None:
        if groups := equations_of(self.results):
            self.page.heading("Equations")
        for group in groups:
            self.page.equations(group.title, group.rows, group.symbols)

    def response(self) -> None:
        page, results = self.page, self.results
        page.heading("Loading history")
        protocol = results.settings.protocol if results.settings else results.origin.protocol
        why_not = (
            "the protocol's steps are not in a measured signal"
            if protocol
            else "no protocol was given or recognised"
        )
        page.paragraph(sentence(wording.audit_text(results) or f"{why_not}, so the peaks were not audited"))
        page.paragraph(sentence(protocol.caveat) if protocol and protocol.caveat else "")
        page.table(printed_tables.both_ways(tables.audit(results)))
        page.table(run_log.changes(results))
        self.figures("history")
        if not results.cycles:
            return
        if self.qualifies:
            page.heading("Response")
            self.figures("hysteresis", "load-displacement", "centreline_moment-drift", "inelastic-centreline")
        page.heading("Backbone and yield")
        idealised = printed_tables.to_hundredths(tables.idealised(results), "ductility")
        page.table(replace(idealised.trimmed().turned(), note=_backbone_note(results)))
        page.bullets(_backbone_remarks(results))
        self.figures("backbone", "toe-yield", "plate-yield")
        page.heading("Cycles")
        cycles = printed_tables.to_scale(tables.cycles(results), results)
        if results.intact is not results:
            first = self.analysis.cycle_at(results.failures[0].index)
            note = f"It failed in cycle {first}, and no later peak counts toward any result."
            cycles = replace(cycles, note=f"{cycles.note} {note}")
        peaks = (f"{side}_{key}" for side in ("positive", "negative") for key in "xy")
        page.table(cycles.only("number", "step", "complete", *peaks, "stiffness", "energy", "damping"))
        self.figures("cycles")

    def parts(self) -> None:
        page, results = self.page, self.results
        if not self.analysis.peaks:
            return
        page.heading(f"{results.x.label} and its parts")
        if self.qualifies and not qualification.has_measured_parts(results):
            page.paragraph(
                "No instrument measured a part of the specimen's deformation. "
                "The elastic beam is computed, and the rest is unexplained."
            )
        else:
            self.figures("step-shares")
        for table in printed_tables.share_tables(results):
            page.table(table)
        if qualification.has_measured_parts(results):
            self.figures_while_intact("components", "closure")

    def gauges(self) -> None:
        page, results = self.page, self.results
        if results.bolts or results.separations:
            page.heading("Bolts and separation" if results.bolts else "Separation")
            page.table(printed_tables.bolt_forces(results))
            steps = plan_tables.bolt_steps(results)
            page.table(
                printed_tables.by_step(
                    steps, "greatest", "Greatest bolt force in each step, by linear calibration"
                )
            )
            page.table(
                printed_tables.by_step(
                    steps, "pretension_lost", "Pretension lost by the end of each step, by linear calibration"
                )
            )
            self.figures_while_intact("bolts", "bolt-strains")
            page.table(
                printed_tables.by_step(
                    plan_tables.separation_steps(results), "widest", "Widest separation in each step"
                )
            )
            self.figures_while_intact("separation")

    def predictions(self) -> None:
        if predictions := self.analysis.predictions:
            self.page.heading("Predictions")
            about = (predictions.study, printed_tables.in_words(predictions.basis), predictions.behaviour)
            self.page.paragraph(" ".join(map(sentence, filter(None, about))))
            self.page.table(printed_tables.tested(self.results))
            self.page.bullets(map(wording.with_symbols, [*predictions.warnings, *predictions.notes]))
            self.figures("normalised")

    def further_figures(self) -> None:
        names = [
            name
            for name in self.charts
            if not name.startswith("channels-")
            and name not in _ELSEWHERE
            and not name.endswith("-to-failure")
        ]
        if names:
            self.page.heading("Further figures")
            self.figures(*names)

    def observations(self) -> None:
        page, results, context = self.page, self.results, self.context
        events, settings = run_log.events(results), context.settings
        if (
            events.rows
            or settings.observations
            or settings.failure_mode
            or results.failures
            or context.photos
        ):
            page.heading("Observations and failure")
        page.table(events)
        for title, items in (
            ("The laboratory's observations", settings.observations),
            ("Failure mode", settings.failure_mode),
        ):
            if items:
                page.heading(title, 2)
                self.supplied(items)
        if before_failure := results.until_failure:
            failures = tables.failures(results).only("cycle", "time", "x", "y", "y_after")
            page.heading("Loss of strength", 2)
            page.table(printed_tables.to_scale(failures, results))
            self.figures("failure-cycle")
            if results.intact is results:  # otherwise every chapter stops there
                page.paragraph("Up to the first failure, the results are these:")
                lines = wording.key_results(before_failure)
                page.facts(line for line in lines if line[0] not in ("Fracture", "Protocol"))
            self.figures(*(f"{name}-to-failure" for name in _AGAIN_TO_FAILURE))

    def photos(self) -> None:
        page, photos = self.page, self.context.photos
        if not photos:
            return
        page.heading("Photos", 2)
        shown, untimed = [p for p in photos if p.number], [p for p in photos if p.time is None]
        if len(shown) < len(photos):
            page.paragraph(
                f"{len(shown)} of {len(photos)} photos are shown; the table beside this report lists all."
                + f" The time of taking is not known for {len(untimed)} of them." * bool(untimed)
            )
        if all(photo.row is None for photo in photos):
            page.callout(
                "No photo falls within the test", "Check the camera's clock against the computer's.", "unsure"
            )
        self.figures("photos")
        page.photos(
            (photo.path, f"Photo {photo.number}.", printed_tables.photo_caption(photo, self.results))
            for photo in shown
        )

    def instruments(self) -> None:
        page, results = self.page, self.results
        if results.settings:
            page.heading("Checks and calibrations")
            for cited in run_log.commissioning(results.origin.events):
                page.paragraph(f"The rig's commissioning: {cited.text}.")
            if not results.warnings:
                none = "After the repairs, no" if results.origin.repairs else "No"
                page.paragraph(
                    f"{none} channel in use looks saturated, frozen, slipped "
                    "or beyond a stated calibrated range."
                )
            page.table(plan_tables.warnings(results))
            page.table(printed_tables.checks(results), _OUTCOMES)
            page.table(printed_tables.grouped(plan_tables.calibrations(results).trimmed()))
            page.table(calibration_history(results).trimmed())
            self.figures("column-forces")
        elif results.warnings:
            page.heading("Checks and calibrations")
            page.bullets(wording.warning_text(warning, results) for warning in results.warnings)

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
        page.heading("Signatures")
        page.signatures([("Prepared by", settings.prepared_by), ("Checked by", settings.checked_by)])
        if names := [
            name for name in self.charts if name.startswith("channels-") and not name.endswith("failure")
        ]:
            page.heading("Every channel", new_page=True)
            self.figures(*names)


def _backbone_note(results: Results) -> str:
    from_peaks = any(backbone.from_peaks for backbone in results.analysis.backbones.values())
    kind = "joins the first peak of each larger step" if from_peaks else "is the envelope of the record"
    return _BACKBONE_NOTE.format(kind, results.analysis.elastic_share)


def _backbone_remarks(results: Results) -> Iterator[str]:
    """Explain a backbone that would otherwise seem to contradict the first page, or its own figure."""
    ideals, intact = results.analysis.idealised.values(), results.intact.history
    greatest = max(map(abs, intact.extremes[results.y.name]))
    if ideals and max(ideal.peak.y for ideal in ideals) < _SAME_PEAK * greatest:
        amount = wording.amount(greatest, results.y)
        yield f"the record's greatest value, {amount}, fell between the backbone's points"
    if any(ideal.eeep and not ideal.lines for ideal in ideals):
        yield "the backbone has no clear post-yield branch, so EEEP yield and ductility mean little"


def compose(results: Results, contents: Contents, context: Context) -> Document:
    writer = _Writer(results, contents, context)
    for chapter in (
        writer.summary,
        writer.evidence,
        writer.specimen,
        writer.method,
        writer.response,
        writer.parts,
        writer.gauges,
        writer.predictions,
        writer.further_figures,
        writer.observations,
        writer.photos,
        writer.instruments,
        writer.provenance,
    ):
        chapter()
    return writer.page
