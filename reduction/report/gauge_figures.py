"""The figures of single gauges: calipers, bolts, and the column's strain gauges."""

from collections.abc import Iterator

import numpy as np

from reduction.analysis.bolts import bolt_strain
from reduction.model.signals import Signal
from reduction.pipeline import Results
from reduction.report.drawing import Chart, Level, Line, Panel
from reduction.report.plotting import in_sentence, predicted_curves, record_line

_COLUMN_FORCES = (
    "column_moment_1",
    "column_moment_2",
    "column_shear",
    "column_axial",
    "support_shear",
    "support_axial",
)


def _brief(signal: Signal) -> str:
    return f"{signal.dimension.capitalize()} ({signal.unit})"


def _gauges(results: Results) -> Iterator[Chart]:
    history, y, deriver = results.history, results.y, results.deriver
    if deriver is None:
        return
    force, gaps, bolts = history.shown(y.name), [], []
    for name in results.separations:
        gap = history.signals[deriver.signal_of[name]]
        lines = [record_line(history.shown(gap.name), force), *predicted_curves(results, gap, y)]
        gaps.append(Panel(gap.title, _brief(y), lines))
    if gaps:
        yield Chart("separation", f"{y.label} against separation at each gauge", gaps, 2, 1.9)
    setup = deriver.settings.setup
    proof_load, roles = setup.bolt_proof_load(deriver.settings.specimen), setup.roles
    far = {name for key, name, _ in roles.wanted() if key == "far_bolts"}
    for name, bolt in results.analysis.gauges[0].items():
        signal = history.signals[deriver.signal_of[name]]
        lines = [record_line(force, history.shown(signal.name), "Linear calibration")]
        if bolt.estimate is not None and np.any(bolt.estimate < history[signal.name]):
            lines.append(record_line(force, bolt.estimate / signal.scale, "Elastic-plastic estimate"))
        proof = [Level(proof_load / signal.scale, "Proof load")] if proof_load and bolt.absolute else []
        title = signal.title + ", change only" * (not bolt.absolute)
        lines += (
            [] if name in far else predicted_curves(results, y, signal, "bolt")
        )  # predicted for the worst bolt
        bolts.append(Panel(y.title, "", lines, proof, title))
    if bolts:
        yield Chart("bolts", f"Bolt forces against {in_sentence(y.label)}", bolts, 2, 2.0)


def _bolt_strains(results: Results) -> Iterator[Chart]:
    history, y, deriver, panels = results.history, results.y, results.deriver, []
    if deriver is None:
        return
    for conversion in deriver.conversions:
        force = history[deriver.signal_of[conversion.channel]]
        if conversion.channel in results.bolts and (strain := bolt_strain(conversion, force)) is not None:
            signal = Signal.of(conversion.channel, conversion.channel, "strain", deriver.settings.units)
            title = signal.title + ", change only" * (results.bolts[conversion.channel].pretension is None)
            panels.append(
                Panel(y.title, "", [record_line(history.shown(y.name), strain / signal.scale)], title=title)
            )
    if panels:
        yield Chart("bolt-strains", f"Bolt strains against {in_sentence(y.label)}", panels, 2, 1.7)


def _column_forces(results: Results) -> Iterator[Chart]:
    history, panels = results.history, []
    statics = {check.name: check.expected for check in results.checks}
    for name in filter(history.__contains__, _COLUMN_FORCES):
        signal, load = history.signals[name], history.signals["load"]
        lines = [record_line(history.shown("load"), history.shown(name), "Gauges")]
        if name in statics:
            ends = np.array(history.extremes["load"])
            lines.append(Line(ends / load.scale, ends * statics[name] / signal.scale, "Statics", "dashed"))
        panels.append(Panel(load.title, _brief(signal), lines, title=signal.label.replace(" by gauges", "")))
    if panels:
        yield Chart("column-forces", "Column forces from the gauges, against statics", panels, 2, 1.9)


def gauge_charts(results: Results) -> list[Chart]:
    return [*_gauges(results), *_bolt_strains(results), *_column_forces(results)]
