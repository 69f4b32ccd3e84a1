"""The report's first page: the verdicts with their caveats, and what a reader must know beside them."""

import re
from collections.abc import Iterator

from calibration.provenance import DRIFT, FAILED, NOMINAL
from reduction.model.findings import Finding, Verdict
from reduction.model.signals import ENERGY
from reduction.pipeline import Results
from reduction.report import plan_tables, printed_tables, qualification, run_log, wording
from reduction.report.context import Context
from reduction.report.document import Document, sentence
from reduction.report.inelastic_rotation import inelastic_rotations
from reduction.report.placeholders import is_statement, is_unfinished
from reduction.report.summary import finding_text
from reduction.report.table import Table

_LEAST_SHARE = 0.05  # of the inelastic rotation: a smaller part is left to the table
# Of `wording.key_results`, those that stand beside a verdict. The backbone has its own chapter.
_OUTCOMES = ("First failure", "Fracture", "Limit state", "Protocol")


def _tone(verdict: Verdict) -> str:
    if verdict.passed is None or (verdict.passed and verdict.relaxed):
        return "unsure"
    return "good" if verdict.passed else "bad"


def _for_a_reader(caveat: str) -> str:
    """Leave out a last clause on how to edit a table of the plan. It is for whoever reduces the record."""
    return re.sub(r"; [^;]* under \[\w+\]$", "", caveat)


def _verdicts(page: Document, results: Results) -> None:
    """Put each caveat with its verdict, and those that all the verdicts share once, after them."""
    verdicts = results.verdicts
    shared = (
        [c for c in verdicts[0].caveats if all(c in v.caveats for v in verdicts)] if len(verdicts) > 1 else []
    )
    for verdict in verdicts:
        title = f"{verdict.name[:1].upper()}{verdict.name[1:]} {verdict.word}"
        own = [_for_a_reader(caveat) for caveat in verdict.caveats if caveat not in shared]
        page.callout(title, sentence(verdict.reason), _tone(verdict), own)
    if shared:
        page.callout("Caveats on each verdict", "", "unsure", map(_for_a_reader, shared))


def _doubts(page: Document, results: Results) -> None:
    flagged: dict[str, list[str]] = {}
    for warning in results.warnings:
        title = "Beyond calibration" if warning.kind == "beyond calibration" else "Doubtful channels"
        title = warning.kind.capitalize() if warning.kind in (NOMINAL, FAILED, DRIFT) else title
        flagged.setdefault(title, []).append(warning.channel)
    for title, names in flagged.items():
        page.callout(
            title,
            f'{", ".join(dict.fromkeys(names))}. See "Checks and calibrations" for what depends on them.',
            "unsure",
        )
    for cited in run_log.commissioning(results.origin.events):
        if not run_log.vouches(cited):
            page.callout("Commissioning does not vouch for the rig", sentence(cited.text), "unsure")
    if results.origin.repairs and not results.verdicts:  # a verdict's caveats name each repair
        page.callout(
            "Repaired",
            'The readings were altered as "Provenance" lists. The stored record was not.',
            "unsure",
        )


def _completeness(page: Document, checklist: Table) -> None:
    missing, items = qualification.missing_items(checklist), f"{len(checklist.rows)} items of AISC 341 K2.7"
    if missing:
        numbers = f"item{'s' * (len(missing) > 1)} {', '.join(map(str, missing))}"
        page.callout(
            "Report incomplete",
            f"{len(missing)} of the {items} {'are' if missing[1:] else 'is'} missing: {numbers}.",
            "bad",
        )
    else:
        page.callout("Report complete", f"None of the {items} is missing.", "good")


def _inelastic_rotation(results: Results) -> str:
    if not results.analysis.stiffness:
        return "not known, as the record gives no elastic stiffness"
    rotations, signals = inelastic_rotations(results), results.history.signals
    if not rotations:
        return "none: no complete cycle was clearly inelastic both ways" + " before the failure" * bool(
            results.failures
        )
    greatest = max(rotations, key=lambda rotation: round(rotation.angle, 4))  # the first, as printed
    text = f"{greatest.angle:.4f} rad both ways, in cycle {greatest.cycle}"
    shares = sorted(
        ((share, name) for name, share in greatest.shares.items() if share >= _LEAST_SHARE), reverse=True
    )
    if shares and qualification.has_measured_parts(results):
        text += f" ({', '.join(f'{signals[name].label.lower()} {share:.0%}' for share, name in shares)})"
    passed = next((verdict for verdict in results.verdicts if verdict.passed), None)
    for rotation in rotations:
        if passed and rotation.cycle == passed.cycle != greatest.cycle:
            text += f"; {rotation.angle:.4f} rad in cycle {rotation.cycle}, judged for {passed.name}"
    last_row = len(results.intact.history) - 1
    if any(warning.touches(("drift", "face_moment"), 0, last_row) for warning in results.warnings):
        text += "; doubtful, as the drift or the moment is"
    return text


def _extent(results: Results) -> Iterator[tuple[str, str]]:
    """Say how far the test went. What follows a failure that ended it does not count."""
    intact = results.intact
    until = "" if intact is results else ", until the failure"
    if complete := sum(cycle.complete for cycle in intact.cycles):
        energy = printed_tables.reading(intact.energy, intact.history.signals[ENERGY], results)
        yield "Cycles and energy", f"{complete} complete cycle{'s' * (complete != 1)}, {energy}{until}"
    if not results.findings:  # or else they give the peaks
        is_net = "net_drift" in intact.history and results.settings and results.settings.setup.support_roles
        net = [intact.history.signals["net_drift"]] if is_net else []
        for signal in (results.x, *net, results.y):
            extremes = intact.history.extremes[signal.name]
            yield signal.label, " to ".join(wording.amount(extreme, signal) for extreme in extremes) + until


def _findings(results: Results) -> Iterator[Finding]:
    """Leave out what the evidence for a verdict shows, and the ratios that the limit state gives."""
    evidence = {finding for verdict in results.verdicts for finding in verdict.evidence}
    tested = {f"{finding.name}_ratio" for finding in results.findings if finding.symbol}
    return (one for one in results.findings if one not in evidence and one.name not in tested)


def _main_results(results: Results, context: Context) -> Iterator[tuple[str, str]]:
    if not results.cycles:
        yield "Results", f"none: {results.x.label} does not move"
        return
    key_results = wording.key_results(results)
    if qualification.is_qualification(results) and results.components:
        yield "Inelastic rotation", _inelastic_rotation(results)
    if results.verdicts:
        key_results = [line for line in key_results if line[0] in _OUTCOMES]
    if results.intact is not results:
        key_results = [line for line in key_results if line[0] != "Up to that failure"]
    units, results_of = plan_tables.units_of(results), dict(key_results)
    modes = [sentence(item.text) for item in context.settings.failure_mode if is_statement(item.text)]
    yield from ((finding.label, finding_text(finding, units)) for finding in _findings(results))
    yield from ((label, results_of.pop(label, "")) for label in ("First failure", "Fracture"))
    yield "Failure mode observed", " ".join(modes)
    yield from ((label, results_of.pop(label, "")) for label in _OUTCOMES)
    yield "During the test", run_log.interventions(results.origin.events)
    yield from _extent(results)
    yield from results_of.items()


def write(page: Document, results: Results, context: Context, checklist: Table | None) -> None:
    settings, origin = context.settings, results.origin
    record = f"{origin.name}, " * (origin.name != context.title) + f"{origin.rows:,} rows"
    page.byline([("Project", settings.project), *context.facts, ("Record", record)])
    if origin.simulated:
        page.callout(
            "Simulated", "The virtual rig made this record. It is no evidence about any specimen.", "bad"
        )
    page.heading("Summary")
    _verdicts(page, results)
    _doubts(page, results)
    if checklist:
        _completeness(page, checklist)
    page.facts(_main_results(results, context))
    if is_unfinished(settings.conclusions):
        page.callout("Conclusions unfinished", settings.conclusions, "bad")
    elif settings.conclusions.strip():
        page.paragraph(f"The laboratory concludes: {settings.conclusions}")
