"""The figures of a reduction."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from daq.arrays import Array
from daq.files import safe_file_name
from daq.units import number_text
from reduction.analysis.bolts import bolt_strain
from reduction.analysis.predicted import signal_of
from reduction.model.signals import TIME, Signal
from reduction.pipeline import Results
from reduction.report import tables
from reduction.report.drawing import Chart, Level, Line, Panel
from reduction.report.table import Table

_CHANNELS_A_PAGE = 18
_COLUMN_FORCES = (
    "column_moment_1",
    "column_moment_2",
    "column_shear",
    "column_axial",
    "support_shear",
    "support_axial",
)


def _lower(label: str) -> str:
    """Put a label inside a sentence. A channel's name, "SP01" or "Test_u", stays as it is."""
    return label[0].lower() + label[1:] if re.match(r"[A-Z][a-z-]+( |$)", label) else label


def _brief(signal: Signal) -> str:
    return f"{signal.dimension.capitalize()} ({signal.unit})"


def _line(x: Array, y: Array, label: str = "", colour: int | None = None) -> Line:
    """Mark the points of a gauge that is only read now and then."""
    read = np.count_nonzero(np.isfinite(x) & np.isfinite(y))
    return Line(x, y, label, "marked" if read < min(0.5 * len(x), 3000) else "trace", colour)


def _clock(results: Results) -> tuple[Array, str]:
    history = results.history
    if TIME not in history:
        return history.rows.astype(np.float64) + 1, "Row"
    long = len(history) and np.fmax.reduce(history[TIME]) > 1200
    return (history[TIME] / 60, "Time (min)") if long else (history[TIME], "Time (s)")


def _levels(results: Results, signal: Signal, axis: str) -> list[Level]:
    predictions = results.analysis.predictions
    return [
        Level(value, f"{prediction.symbol} = {number_text(value)} {signal.unit}", axis)
        for prediction in (predictions.values if predictions else ())
        if prediction.value and signal_of(results, prediction.signal) == signal.name
        for value in [prediction.value / signal.scale]
    ]


def _curves(results: Results, x: Signal, y: Signal, stands_for: str = "") -> Iterator[Line]:
    """Give the predicted curves of these two signals, whichever way round they were predicted."""
    predictions, settings = results.analysis.predictions, results.settings
    lines = settings.setup.lines(settings.specimen, results.history) if settings else []
    colours = count(2)
    for curve in [*(predictions.curves if predictions else ()), *lines]:
        own = {
            name if name == stands_for else signal_of(results, name): values
            for name, values in ((curve.x_signal, curve.x), (curve.y_signal, curve.y))
        }
        x_values, y_values = own.get(x.name), own.get(y.name, own.get(stands_for))
        if x_values is not None and y_values is not None:
            yield Line(x_values / x.scale, y_values / y.scale, curve.label, "dashed", next(colours))


def _marks(results: Results, x: Array, y: Array) -> list[Line]:
    rows = [failure.index for failure in results.failures]
    return [Line(x[rows], y[rows], "Failure", "cross")] if rows else []


def _pair(results: Results, x: str, y: str) -> Panel:
    history = results.history
    x_signal, y_signal, shown = history.signals[x], history.signals[y], (history.shown(x), history.shown(y))
    lines = [_line(*shown), *_curves(results, x_signal, y_signal), *_marks(results, *shown)]
    return Panel(
        x_signal.title,
        y_signal.title,
        lines,
        [*_levels(results, y_signal, "y"), *_levels(results, x_signal, "x")],
    )


def in_place(
    results: Results, direction: str, x: Sequence[float] | Array, y: Sequence[float] | Array
) -> tuple[Array, Array]:
    """Put a backbone's sizes where they lie on the record's own axes."""
    (x_sign, y_sign), trace = tables.signs(results, direction), results.analysis.trace
    origin = trace.origin if trace else 0.0
    return (origin + x_sign * np.array(x)) / results.x.scale, y_sign * np.array(y) / results.y.scale


def hysteresis(results: Results) -> Chart:
    panel, settings = _pair(results, results.x.name, results.y.name), results.settings
    envelopes = [
        Line(
            *in_place(results, name, backbone.x, backbone.y),
            "Backbone",
            "marked" if backbone.from_peaks else "dashed",
            1,
        )
        for name, backbone in results.analysis.backbones.items()
        if name != "mean" and len(results.cycles) > 1
    ]
    levels = list(panel.levels)
    if (
        settings
        and results.y.name == "face_moment"
        and settings.specimen.beam
        and settings.specimen.beam.plastic_moment
        and results.verdicts
    ):
        ratio = settings.acceptance.strength_ratio
        needed = ratio * settings.specimen.beam.plastic_moment / results.y.scale
        levels.append(Level(needed, f"{ratio:.2f} × nominal Mp"))
    panel = replace(panel, lines=[panel.lines[0], *envelopes, *panel.lines[1:]], levels=levels)
    return Chart("hysteresis", f"{results.y.label} against {_lower(results.x.label)}", [panel])


def _backbone(results: Results) -> Iterator[Chart]:
    analysis, x, y = results.analysis, results.x, results.y
    if not analysis.leading:
        return
    lines = [
        Line(
            backbone.x / x.scale,
            backbone.y / y.scale,
            name.capitalize(),
            "marked" if backbone.from_peaks else "trace",
        )
        for name, backbone in analysis.backbones.items()
    ]
    for main in analysis.leading.values():
        for label, colour, points in (
            ("EEEP", 3, main.eeep and [main.eeep, (main.ultimate.x, main.eeep.y)]),
            ("Crossing lines", 7, main.lines and list(main.lines)),
        ):
            if points:
                x_values, y_values = np.array([(0.0, 0.0), *points]).T
                lines.append(Line(x_values / x.scale, y_values / y.scale, label, "dashed", colour))
    caption = "Backbones as sizes, with the idealised curves" + " of their mean" * (
        "mean" in analysis.leading
    )
    yield Chart("backbone", caption, [Panel(x.title, y.title, lines, _levels(results, y, "y"))])


def _history(results: Results) -> Chart:
    (time, title), panels = _clock(results), []
    for signal in (results.x, results.y):
        values = results.history.shown(signal.name)
        panels.append(
            Panel(title, "", [_line(time, values), *_marks(results, time, values)], title=signal.title)
        )
    return Chart("history", "The applied history", panels, panel_height=1.7)


def _column(table: Table, key: str) -> Array:
    return np.array([row[key] for row in table.records()], dtype=np.float64)


def _trends(results: Results) -> Iterator[Chart]:
    table = tables.cycles(results)
    titles, number, panels = (
        {heading.key: heading for heading in table.headings},
        _column(table, "number"),
        [],
    )
    for label, keys in {
        "Peak-to-peak stiffness": {"stiffness": ""},
        "Unloading stiffness": {
            "positive_unloading_stiffness": "Positive",
            "negative_unloading_stiffness": "Negative",
        },
        "Strength lost": {"positive_loss": "Positive", "negative_loss": "Negative"},
        "Residual deformation": {"positive_residual": "Positive", "negative_residual": "Negative"},
        "Equivalent damping": {"damping": ""},
        "Cumulative energy": {"cumulative_energy": ""},
    }.items():
        lines = [
            Line(number, _column(table, key), name, "marked", None if name else 7)
            for key, name in keys.items()
        ]
        if sum(np.isfinite(line.y).sum() for line in lines) > 2:
            heading = titles[next(iter(keys))]._replace(label=label)
            panels.append(
                Panel(
                    "Cycle",
                    "",
                    [line for line in lines if np.isfinite(line.y).any()],
                    title=heading.title,
                    with_zero=True,
                )
            )
    if panels and len(results.cycles) > 2:
        yield Chart("cycles", "Quantities of each cycle", panels, 2, 1.7)


def _parts(results: Results) -> Iterator[Chart]:
    history, x, y, peaks = results.history, results.x, results.y, results.analysis.peaks
    (time, title), rows = _clock(results), [peak.index for peak in peaks]
    labels = {name: history.signals[name].label for name in results.components}
    if not labels:
        return
    if stiffness := results.analysis.stiffness:
        inelastic = (history[x.name] - history[y.name] / stiffness) / x.scale
        panel = Panel(f"Inelastic {_lower(x.title)}", y.title, [_line(inelastic, history.shown(y.name))])
        yield Chart("inelastic", f"{y.label} against inelastic {_lower(x.label)}", [panel], panel_height=2.35)
    parts = [
        Panel("", "", [_line(time, history.shown(name), colour=turn)], title=history.signals[name].title)
        for turn, name in enumerate(labels)
    ]
    parts[-2:] = [replace(part, x_title=title) for part in parts[-2:]]
    yield Chart("components", f"The parts of {_lower(x.label)}", parts, 2, 1.35)
    if len(rows) > 1:
        total = history[x.name][rows]
        shares = [
            Line(time[rows], 100 * history[name][rows] / total, label, "marked")
            for name, label in labels.items()
        ]
        yield Chart(
            "shares",
            f"Each part's share of {_lower(x.label)} at the peaks",
            [Panel(title, "Share (%)", shares)],
            panel_height=2.8,
        )
    if len(rows) > 1 and "unexplained" in labels:
        rest, size = history["unexplained"][rows], total / x.scale
        equal = Line(np.sort(size), np.sort(size), "", "faint")
        closure = [
            Panel(
                x.title, "Sum of the parts", [equal, Line(size, (total - rest) / x.scale, "", "points", 0)]
            ),
            Panel(x.title, "Unexplained (%)", [Line(size, 100 * rest / total, "", "points", 0)]),
        ]
        yield Chart("closure", "Closure: the sum of the measured parts at each peak", closure, 2, 2.3)


def _gauges(results: Results) -> Iterator[Chart]:
    history, y, deriver = results.history, results.y, results.deriver
    if deriver is None:
        return
    force, gaps, bolts = history.shown(y.name), [], []
    for name in results.separations:
        gap = history.signals[deriver.signal_of[name]]
        lines = [_line(history.shown(gap.name), force), *_curves(results, gap, y)]
        gaps.append(Panel(gap.title, _brief(y), lines))
    if gaps:
        yield Chart("separation", f"{y.label} against separation at each gauge", gaps, 2, 1.9)
    specified, roles = deriver.settings.specimen.bolts, deriver.settings.setup.roles
    far = {name for key, name, _ in roles.wanted() if key == "far_bolts"}
    for name, bolt in results.analysis.gauges[0].items():
        signal = history.signals[deriver.signal_of[name]]
        lines = [_line(force, history.shown(signal.name), "Linear calibration")]
        if bolt.estimate is not None and np.any(bolt.estimate < history[signal.name]):
            lines.append(_line(force, bolt.estimate / signal.scale, "Elastic-plastic estimate"))
        proof = (
            [Level(specified.standard.proof_load / signal.scale, "ASTM proof load")]
            if specified and bolt.absolute
            else []
        )
        title = signal.title + ", change only" * (not bolt.absolute)
        lines += [] if name in far else _curves(results, y, signal, "bolt")  # predicted for the worst bolt
        bolts.append(Panel(y.title, "", lines, proof, title))
    if bolts:
        yield Chart("bolts", f"Bolt forces against {_lower(y.label)}", bolts, 2, 2.0)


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
                Panel(y.title, "", [_line(history.shown(y.name), strain / signal.scale)], title=title)
            )
    if panels:
        yield Chart("bolt-strains", f"Bolt strains against {_lower(y.label)}", panels, 2, 1.7)


def _column_forces(results: Results) -> Iterator[Chart]:
    history, panels = results.history, []
    statics = {check.name: check.expected for check in results.checks}
    for name in filter(history.__contains__, _COLUMN_FORCES):
        signal, load = history.signals[name], history.signals["load"]
        lines = [_line(history.shown("load"), history.shown(name), "Gauges")]
        if name in statics:
            ends = np.array(history.extremes["load"])
            lines.append(Line(ends / load.scale, ends * statics[name] / signal.scale, "Statics", "dashed"))
        panels.append(Panel(load.title, _brief(signal), lines, title=signal.label.replace(" by gauges", "")))
    if panels:
        yield Chart("column-forces", "Column forces from the gauges, against statics", panels, 2, 1.9)


def _normalised(results: Results) -> Iterator[Chart]:
    history = results.history
    for ratio in results.tested:
        if ratio.governs and ratio.signal in history and ratio.signal != results.x.name:
            title = f"{history.signals[ratio.signal].label} / {ratio.prediction.symbol}"
            line = _line(history.shown(results.x.name), history[ratio.signal] / ratio.predicted)
            panel = Panel(results.x.title, title, [line], [Level(1.0, "")])
            yield Chart(
                "normalised", f"The record over its governing prediction, {ratio.prediction.symbol}", [panel]
            )


def _further_pairs(results: Results) -> Iterator[Chart]:
    history, settings = results.history, results.settings
    pairs = (
        [*settings.setup.plots, *((results.x.name, name) for name in settings.options.derived)]
        if settings
        else []
    )
    pairs += [(results.x.name, ratio.signal) for ratio in results.tested]
    for x, y in dict.fromkeys(pairs):
        if x != y and x in history and y in history and (x, y) != (results.x.name, results.y.name):
            caption = f"{history.signals[y].label} against {_lower(history.signals[x].label)}"
            yield Chart(safe_file_name(f"{y}-{x}"), caption, [_pair(results, x, y)], panel_height=2.35)


def _channels(results: Results) -> Iterator[Chart]:
    history, (time, title) = results.history, _clock(results)
    measured = [signal for signal in history.signals.values() if signal.measured and results.settings]
    pages = -(-len(measured) // _CHANNELS_A_PAGE)
    for page, places in enumerate(np.array_split(np.arange(len(measured)), pages) if pages else [], start=1):
        panels = [
            Panel("", "", [_line(time, history.shown(measured[i].name))], title=measured[i].title)
            for i in places
        ]
        yield Chart(
            f"channels-{page}",
            f"Channels against {_lower(title)}" + f", {page} of {pages}" * (pages > 1),
            panels,
            3,
            1.35,
        )


def _result_charts(results: Results) -> list[Chart]:
    makers = (
        _backbone,
        _trends,
        _further_pairs,
        _parts,
        _gauges,
        _bolt_strains,
        _column_forces,
        _normalised,
        _channels,
    )
    return [hysteresis(results), _history(results), *(chart for make in makers for chart in make(results))]


def all_charts(results: Results) -> list[Chart]:
    """List every figure; after a failure, each again as far as that."""
    charts, before_failure = _result_charts(results), results.until_failure
    return charts + [
        replace(chart, name=f"{chart.name}-to-failure", caption=f"{chart.caption}, up to the first failure")
        for chart in (_result_charts(before_failure) if before_failure else ())
    ]
