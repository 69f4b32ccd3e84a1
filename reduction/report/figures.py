"""The figures of a reduction."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from daq.arrays import Array
from daq.files import safe_file_name
from reduction.analysis.predicted import signal_of
from reduction.model.signals import Signal
from reduction.pipeline import Results
from reduction.report import tables, wording
from reduction.report.connection_figures import connection_charts
from reduction.report.drawing import Chart, Level, Line, Panel
from reduction.report.gauge_figures import gauge_charts
from reduction.report.plotting import (
    clock,
    failure_marks,
    in_sentence,
    peak_size,
    predicted_curves,
    record_line,
)
from reduction.report.table import Table

_CHANNELS_A_PAGE = 18
_NOTICEABLE = 0.05  # of the whole that a cycle's quantity is part of
_MOST_LEVELS = 3  # predictions in one figure; the table has them all
_OFF_THE_FIGURE = 1.5  # times the peak: a prediction beyond it would only squash the record


def _levels(results: Results, signal: Signal, axis: str) -> list[Level]:
    """Mark the governing prediction of a signal, and the few others that lie nearest its peak."""
    predictions = results.analysis.predictions
    if predictions is None:
        return []
    peak = peak_size(signal, results) * signal.scale
    beside_the_point = {one.prediction.symbol for one in results.tested if not one.applies}
    own = [
        (p.value, p.symbol)
        for p in predictions.values
        if p.value and signal_of(results, p.signal) == signal.name and p.symbol not in beside_the_point
    ]
    own.sort(key=lambda pair: (pair[1] != predictions.governing, abs(pair[0] - peak)))
    shown = [pair for pair in own if pair[0] < _OFF_THE_FIGURE * peak or pair[1] == predictions.governing]
    return [
        Level(
            value / signal.scale,
            f"{wording.symbol(symbol)} = {wording.amount(value, signal)}",
            axis,
            predicted=True,
        )
        for value, symbol in sorted(shown[:_MOST_LEVELS], reverse=True)
    ]


def _pair(results: Results, x: str, y: str) -> Panel:
    history = results.history
    x_signal, y_signal, shown = history.signals[x], history.signals[y], (history.shown(x), history.shown(y))
    lines = [
        record_line(*shown),
        *predicted_curves(results, x_signal, y_signal),
        *failure_marks(results, *shown),
    ]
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
    return Chart("hysteresis", f"{results.y.label} against {in_sentence(results.x.label)}", [panel])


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
                x_values, y_values = np.array([(main.slack, 0.0), *points]).T
                lines.append(Line(x_values / x.scale, y_values / y.scale, label, "dashed", colour))
    caption = "The backbones, both drawn as positive," if len(analysis.backbones) > 1 else "The backbone,"
    if len(lines) > len(analysis.backbones):
        caption += " with the idealised curves" + " of their mean" * ("mean" in analysis.leading)
    yield Chart("backbone", caption.rstrip(","), [Panel(x.title, y.title, lines, _levels(results, y, "y"))])


def _history(results: Results) -> Chart:
    (time, title), panels = clock(results), []
    for signal in (results.x, results.y):
        values = results.history.shown(signal.name)
        panels.append(
            Panel(
                title,
                "",
                [record_line(time, values), *failure_marks(results, time, values)],
                title=signal.title,
            )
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
    x_size, y_size = (peak_size(signal, results) for signal in (results.x, results.y))
    wholes = {results.x.unit: x_size, titles["energy"].unit: x_size * y_size, "%": 100.0}
    wholes.pop("", None)  # columns without units cannot be told apart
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
                    counts=True,
                    reaches=_NOTICEABLE * wholes.get(heading.unit, 0.0),
                )
            )
    if panels and len(results.cycles) > 2:
        yield Chart("cycles", "Quantities of each cycle", panels, 2, 1.7)


def _parts(results: Results) -> Iterator[Chart]:
    history, x, y, peaks = results.history, results.x, results.y, results.analysis.peaks
    (time, title), rows = clock(results), [peak.index for peak in peaks]
    labels = {name: history.signals[name].label for name in results.components}
    if not labels:
        return
    if stiffness := results.analysis.stiffness:
        inelastic = (history[x.name] - history[y.name] / stiffness) / x.scale
        panel = Panel(
            f"Inelastic {in_sentence(x.title)}", y.title, [record_line(inelastic, history.shown(y.name))]
        )
        yield Chart(
            "inelastic", f"{y.label} against inelastic {in_sentence(x.label)}", [panel], panel_height=2.35
        )
    parts = [
        Panel(
            "", "", [record_line(time, history.shown(name), colour=turn)], title=history.signals[name].title
        )
        for turn, name in enumerate(labels)
    ]
    parts[-2:] = [replace(part, x_title=title) for part in parts[-2:]]
    yield Chart("components", f"The parts of {in_sentence(x.label)}", parts, 2, 1.35)
    if len(rows) > 1:
        total = history[x.name][rows]
        shares = [
            Line(time[rows], 100 * history[name][rows] / total, label, "marked")
            for name, label in labels.items()
        ]
        yield Chart(
            "shares",
            f"Each part's share of {in_sentence(x.label)} at the peaks",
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


def _normalised(results: Results) -> Iterator[Chart]:
    history = results.history
    for ratio in results.tested:
        if ratio.governs and ratio.signal in history and ratio.signal != results.x.name:
            symbol = wording.symbol(ratio.prediction.symbol)
            title = f"{history.signals[ratio.signal].label} / {symbol}"
            line = record_line(history.shown(results.x.name), history[ratio.signal] / ratio.predicted)
            panel = Panel(results.x.title, title, [line], [Level(1.0, "")])
            yield Chart(
                "normalised",
                f"The record over the prediction that governs, {symbol}",
                [panel],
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
            caption = f"{history.signals[y].label} against {in_sentence(history.signals[x].label)}"
            panel = _pair(results, x, y)
            if settings and settings.setup.both_ways and y == results.y.name:
                panel = replace(panel, levels=())  # the main loops have them, and each takes two lines
            yield Chart(safe_file_name(f"{y}-{x}"), caption, [panel], panel_height=2.35)


def _channels(results: Results) -> Iterator[Chart]:
    history, (time, title) = results.history, clock(results)
    measured = [signal for signal in history.signals.values() if signal.measured and results.settings]
    pages = -(-len(measured) // _CHANNELS_A_PAGE)
    for page, places in enumerate(np.array_split(np.arange(len(measured)), pages) if pages else [], start=1):
        panels = [
            Panel("", "", [record_line(time, history.shown(measured[i].name))], title=measured[i].title)
            for i in places
        ]
        yield Chart(
            f"channels-{page}",
            f"Channels against {in_sentence(title)}" + f", {page} of {pages}" * (pages > 1),
            panels,
            3,
            1.35,
        )


def _failure_cycle(results: Results) -> Iterator[Chart]:
    """Show the cycle of the first failure by itself, on the loop before it and against time."""
    if not results.failures or len(results.cycles) < 2:
        return
    history, failure, (time, title) = results.history, results.failures[0], clock(results)
    number = results.analysis.cycle_at(failure.index)
    cycle, before = results.cycles[number - 1], results.cycles[max(number - 2, 0)]
    rows, earlier = (
        slice(cycle.start, max(cycle.end, failure.after) + 1),
        slice(before.start, cycle.start + 1),
    )
    y, at, panels = history.shown(results.y.name), [failure.index], []
    for x, x_title in ((history.shown(results.x.name), results.x.title), (time, title)):
        lines = [Line(x[rows], y[rows], f"Cycle {number}", "bold", 0), Line(x[at], y[at], "Failure", "cross")]
        lines = [Line(x[earlier], y[earlier], f"Cycle {before.number}", "faint")] * (number > 1) + lines
        panels.append(Panel(x_title, results.y.title, lines))
    yield Chart("failure-cycle", "The cycle in which the specimen failed", panels, 2, 2.7)


def _result_charts(results: Results) -> list[Chart]:
    makers = (
        _backbone,
        _trends,
        _further_pairs,
        _parts,
        gauge_charts,
        _normalised,
        _channels,
    )
    return [hysteresis(results), _history(results), *(chart for make in makers for chart in make(results))]


def all_charts(results: Results) -> list[Chart]:
    """List every figure; after a failure, each again as far as that."""
    charts, before_failure = _result_charts(results), results.until_failure
    return [*charts, *connection_charts(results), *_failure_cycle(results)] + [
        replace(chart, name=f"{chart.name}-to-failure", caption=f"{chart.caption}, up to the first failure")
        for chart in (_result_charts(before_failure) if before_failure else ())
    ]
