"""The tables that need a plan, and the list of all tables."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from daq.units import UnitSystem
from reduction.analysis.predicted import Tested
from reduction.checks.instruments import beyond_calibration
from reduction.model.findings import Finding
from reduction.model.signals import TIME, si_factor
from reduction.model.warnings import RecordWarning
from reduction.pipeline import Results
from reduction.report import tables, wording
from reduction.report.calibration_history import calibration_history
from reduction.report.table import Heading, Table, mixed, percent
from reduction.report.tables import like

_ROUTINE = ("leg", "photo", "gauge", "begin", "preflight", "arm", "finished")  # events of no interest later


def units_of(results: Results) -> UnitSystem:
    return results.settings.units if results.settings else UnitSystem("SI")


def _in(results: Results, dimension: str) -> Callable[[str, str], Heading]:
    units = units_of(results)
    return lambda key, label: Heading(key, label, units.unit(dimension), units.scale(dimension))


def _finding_row(finding: Finding, units: UnitSystem) -> list[Any]:
    value = None if finding.value is None else finding.value / units.scale(finding.dimension)
    return [
        finding.name,
        finding.label,
        value,
        units.unit(finding.dimension),
        finding.lower_bound,
        finding.note,
    ]


def findings(results: Results) -> Table:
    labels = {
        "name": "Name",
        "label": "Result",
        "value": "Value",
        "unit": "Unit",
        "lower_bound": "Lower bound",
        "note": "Note",
    }
    rows = (_finding_row(finding, units_of(results)) for finding in results.findings)
    return Table.of("findings", "Results of the set-up", mixed(labels), rows)


def verdicts(results: Results) -> Table:
    headings = [Heading("name", "Requirement"), Heading("verdict", "Verdict"), Heading("reason", "Reason")]
    rows = ((v.name, v.word, v.reason, "; ".join(v.caveats)) for v in results.verdicts)
    return Table.of("verdicts", "Verdicts", [*headings, Heading("caveats", "Caveats")], rows)


def peaks(results: Results) -> Table:
    history, x, names = results.history, results.x, results.components
    labels, net = {name: history.signals[name].label for name in names}, "net_drift" in history
    headings = [
        Heading("cycle", "Cycle"),
        like(x, "x", x.label),
        like(results.y, "y", results.y.label),
        like(x, "net", "Net"),
        like(x, "inelastic", "Inelastic"),
        *(like(x, name, label) for name, label in labels.items()),
        *(percent(f"{name}_share", f"{label}, share") for name, label in labels.items()),
        *(percent(f"{name}_inelastic_share", f"{label}, inelastic share") for name, label in labels.items()),
    ]
    rows = (
        [
            *(peak.cycle, peak.x, history[results.y.name][peak.index]),
            *(history["net_drift"][peak.index] if net else None, peak.inelastic, *peak.parts.values()),
            *(part / peak.x for part in peak.parts.values()),
            *(
                peak.inelastic_parts[n] / peak.inelastic if peak.inelastic_parts and peak.inelastic else None
                for n in names
            ),
        ]
        for peak in results.analysis.peaks
    )
    return Table.of("peaks", f"{x.label} and its parts at each peak", headings, rows, method_note(results))


def method_note(results: Results) -> str:
    if getattr(results.settings and results.settings.setup, "drift_method", "") == "published":
        return "Parts as published by Szabo (2017): plain angles, whose sum can overstate drift by 20%."
    return "What the measured parts do not explain is shown as unexplained, and is not spread over them."


def bolts(results: Results) -> Table:
    results = results.intact
    force, rows = _in(results, "force"), []
    headings = [
        Heading("bolt", "Bolt"),
        force("pretension", "Pretension"),
        force("peak", "Peak, linear"),
        force("peak_estimate", "Peak, elastic-plastic"),
        force("pretension_lost", "Pretension lost, linear"),
        force("pretension_lost_estimate", "Pretension lost, elastic-plastic"),
        Heading("beyond_proof", "Samples beyond proof load"),
        Heading("beyond_calibration", "Samples beyond calibration"),
    ]
    for name, bolt in results.analysis.gauges[0].items():
        forces, deriver = results.bolts[name], results.deriver
        assert deriver is not None
        last = next((step for step in reversed(bolt.steps) if math.isfinite(step.unloaded)), None)
        start = math.nan if forces.pretension is None else forces.pretension
        lost = (
            (start - last.unloaded, bolt.pretension_estimate - last.unloaded_estimate)
            if last
            else (None, None)
        )
        peak = None if bolt.estimate is None else np.fmax.reduce(bolt.estimate, initial=np.nan)
        flags = beyond_calibration(deriver, name, results.history[deriver.signal_of[name]])
        beyond = None if flags is None else int(flags.sum())
        rows.append((name, forces.pretension, forces.peak, peak, *lost, bolt.beyond_proof, beyond))
    curve = results.analysis.bolt_curve
    note = "Past yield a linear calibration overstates the force. " + (
        f"The elastic-plastic estimate follows {curve.description}, and unloads elastically."
        if curve
        else "There is no elastic-plastic estimate, as the plan does not describe the bolts."
    )
    if results.settings and (proof := results.settings.setup.bolt_proof_load(results.settings.specimen)):
        note += f" The proof load is {results.settings.units.text(proof, 'force')}."
    return Table.of("bolts", "Bolt forces", headings, rows, note)


def _step_headings(results: Results, key: str, label: str) -> list[Heading]:
    return [Heading(key, label), Heading("step", "Step"), like(results.x, "amplitude", results.x.label)]


def bolt_steps(results: Results) -> Table:
    results = results.intact
    force = _in(results, "force")
    headings = [
        *_step_headings(results, "bolt", "Bolt"),
        force("least", "Least"),
        force("greatest", "Greatest"),
        force("unloaded", "Unloaded"),
        force("greatest_estimate", "Greatest, elastic-plastic"),
        force("unloaded_estimate", "Unloaded, elastic-plastic"),
        force("pretension_lost", "Pretension lost"),
        Heading("change_only", "Only the change is known"),
    ]
    rows = (
        (
            *(name, step.step.number, step.step.amplitude, step.least, step.greatest, step.unloaded),
            *(step.greatest_estimate, step.unloaded_estimate),
            *((results.bolts[name].pretension or 0.0) - step.unloaded, not bolt.absolute),
        )
        for name, bolt in results.analysis.gauges[0].items()
        for step in bolt.steps
    )
    return Table.of("bolt_steps", "Bolt forces by step", headings, rows)


def separation_steps(results: Results) -> Table:
    results = results.intact
    length = _in(results, "length")
    headings = [
        *_step_headings(results, "gauge", "Gauge"),
        length("widest", "Widest"),
        length("unloaded", "Unloaded"),
    ]
    rows = (
        (name, step.step.number, step.step.amplitude, step.greatest, step.unloaded)
        for name, steps in results.analysis.gauges[1].items()
        for step in steps
    )
    return Table.of("separation_steps", "Separation by step", headings, rows)


def checks(results: Results) -> Table:
    labels = {
        "name": "Name",
        "label": "Check",
        "ratio": "Ratio",
        "least": "Least",
        "most": "Most",
        "outcome": "Outcome",
    }
    rows = ((c.name, c.label, c.ratio, *c.limits, c.outcome) for c in results.checks)
    note = (
        "Elastic values are for the first two cycles. They leave out panel shear and separation, so they "
        "find a reversed or dead channel, not an error of 10%."
    )
    return Table.of("checks", "Checks of the instruments", mixed(labels), rows, note)


def _depends_on(warning: RecordWarning, results: Results) -> str:
    """Name a gauge's own results too: they are read from it, and not computed."""
    own = [
        *(["Its bolt force and loss of pretension"] if warning.channel in results.bolts else []),
        *(["Its separation"] if warning.channel in results.separations else []),
    ]
    return "; ".join([*own, *wording.affected_labels(warning, results)]) or "Its own readings only"


def warnings(results: Results) -> Table:
    headings = [
        Heading("channel", "Channel"),
        Heading("text", "Finding"),
        Heading("affects", "Results that depend on it"),
    ]
    rows = ((warning.channel, warning.text, _depends_on(warning, results)) for warning in results.warnings)
    return Table.of("warnings", "Doubtful channels", headings, rows)


TESTED_HEADINGS = (
    Heading("symbol", "Symbol"),
    Heading("meaning", "Limit state"),
    Heading("basis", "Against"),
    Heading("predicted", "Predicted", mixed=True),
    Heading("tested", "Tested", mixed=True),
    Heading("unit", "Unit"),
    Heading("ratio", "Tested / predicted"),
    Heading("lower_bound", "Lower bound"),
    Heading("governs", "Governs"),
    Heading("remark", "Remark"),
)


def tested_row(tested: Tested, units: UnitSystem) -> list[Any]:
    prediction, scale = tested.prediction, units.scale(tested.prediction.dimension)
    remarks = {
        tested.outcome: True,
        "lower bound": tested.lower_bound,
        "predicted to govern": tested.governs,
    }
    return [
        *(
            prediction.symbol,
            prediction.meaning,
            tested.basis,
            tested.predicted / scale,
            tested.value and tested.value / scale,
        ),
        *(units.unit(prediction.dimension), tested.ratio, tested.lower_bound, tested.governs),
        ", ".join(word for word, holds in remarks.items() if holds),
    ]


def tested(results: Results) -> Table:
    note = (
        "A yield moment is set against the yield point by crossing lines, and a strength against the peak. "
        "A loss of strength is put down to the nearest predicted strength; for the others the peak is a "
        "lower bound. Only the specimen itself can show what broke."
    )
    rows = (tested_row(ratio, units_of(results)) for ratio in results.tested)
    return Table.of("tested", "Tested over predicted", TESTED_HEADINGS, rows, note)


def events(results: Results) -> Table:
    history, x, y = results.history, results.x, results.y
    headings = [
        Heading("time", "Time", "s"),
        Heading("cycle", "Cycle"),
        like(x, "x", x.label),
        like(y, "y", y.label),
        Heading("kind", "Kind"),
        Heading("text", "What happened"),
    ]
    rows = []
    logged = [event for event in results.origin.events if event.kind not in _ROUTINE]
    for before, event in zip([None, *logged], logged, strict=False):
        if event.kind != "paused" and not (event.kind == "resume" and before and before.kind == "paused"):
            state: tuple[Any, ...] = (None, None, None)
            if len(history) and event.time >= history[TIME][0]:
                row = min(int(np.searchsorted(history[TIME], event.time)), len(history) - 1)
                state = (results.analysis.cycle_at(row) or None, history[x.name][row], history[y.name][row])
            rows.append((float(event.time), *state, event.kind, event.text))
    return Table.of("events", "Observations and events", headings, rows)


def calibrations(results: Results) -> Table:
    labels = {
        "channel": "Channel",
        "source": "Calibration",
        "raw_unit": "Read in",
        "unit": "Shown in",
        "slope": "Slope",
        "per": "For each",
        "low": "Calibrated from",
        "high": "to",
        "uncertainty": "Expanded uncertainty",
    }
    rows = []
    for conversion in results.deriver.conversions if results.deriver else ():
        assert results.deriver is not None
        signal = results.history.signals[results.deriver.signal_of[conversion.channel]]
        per = "µε" if conversion.terms != (1.0, 0.0) else conversion.raw_unit
        slope = conversion.coefficients[1] * si_factor(per) if len(conversion.coefficients) > 1 else 0.0
        is_scaled = conversion.coefficients != (0.0, 1.0) or conversion.terms != (1.0, 0.0)
        source = conversion.source if is_scaled or conversion.source != "plan" else "as recorded"
        source += f", degree {len(conversion.coefficients) - 1}" * (len(conversion.coefficients) > 2)
        source += ", simulated" * (bool(conversion.simulated) and "simulated" not in source)
        values = [
            slope if is_scaled else None,
            *(conversion.calibrated_range or (None, None)),
            conversion.uncertainty,
        ]
        shown = [None if value is None else value / signal.scale for value in values]
        rows.append(
            (
                conversion.channel,
                source,
                conversion.raw_unit,
                signal.unit,
                shown[0],
                per * is_scaled,
                *shown[1:],
            )
        )
    note = '"plan" is a sensitivity written in the plan, with no calibration record behind it.'
    if results.deriver and any(conversion.uncertainty_to for conversion in results.deriver.conversions):
        note += " A bolt's uncertainty is extrapolated to its proof load."
    return Table.of("calibrations", "Calibrations used", mixed(labels), rows, note)


def all_tables(results: Results) -> list[Table]:
    """List the tables that have rows, and the cycles in any case."""
    makers = [tables.backbones, tables.idealised, tables.failures, tables.audit, events]
    makers += [] if results.settings else [warnings]
    if results.settings:
        makers += [
            verdicts,
            findings,
            peaks,
            bolts,
            bolt_steps,
            separation_steps,
            checks,
            warnings,
            tested,
            calibrations,
            calibration_history,
        ]
    return [tables.cycles(results), *(table for make in makers if (table := make(results)).rows)]
