"""The figures of a moment connection's test, beside those that any record has."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from daq.arrays import Array
from reduction.analysis.yielding import CrossingLines
from reduction.cycles.trace import SIDES
from reduction.model.signals import Signal
from reduction.pipeline import Results
from reduction.report import wording
from reduction.report.drawing import Chart, Level, Line, Note, Panel, Stacks
from reduction.report.inelastic_rotation import inelastic_drift
from reduction.report.plotting import failure_marks, record_line

_STEP_UNIT = 0.00125  # rad: every step of AISC 341 K2.4b is a multiple of it
_OVERSHOOT = 1.12  # of the yield moment: the elastic line is drawn this far, so that the two lines cross


def _qualification(results: Results) -> Iterator[Chart]:
    """Draw the drift and the moment that the verdicts judge, with what they require."""
    history, settings = results.history, results.settings
    terms = {v.name: {finding.name: finding.value for finding in v.evidence} for v in results.verdicts}
    beam = settings.specimen.beam if settings else None
    if not (settings and beam and beam.plastic_moment and results.cycles):
        return
    is_net = bool(settings.setup.support_roles) and settings.acceptance.drift != "total"
    drift = history.signals["net_drift" if is_net else "drift"]
    x, y = 100 * history[drift.name], history["face_moment"] / beam.plastic_moment
    ratio = settings.acceptance.strength_ratio
    lines, levels = [record_line(x, y)], [Level(ratio, f"Required strength, {ratio:.2f} Mp", both_sides=True)]
    for name, evidence in terms.items():
        if angle := evidence.get("required_drift"):
            levels.append(Level(100 * angle, f"{name} angle, {100 * angle:g}%", "x", both_sides=True))
    # The strictest verdict that is met, or else the strictest that judged a cycle.
    judged = sorted((v for v in results.verdicts if v.cycle), key=lambda verdict: not verdict.passed)
    for cycle in (cycle for cycle in results.cycles if judged and cycle.number == judged[0].cycle):
        rows = slice(cycle.start, cycle.end + 1)
        lines.append(
            Line(x[rows], y[rows], f"Cycle {cycle.number} ({judged[0].name} {judged[0].word})", "bold", 1)
        )
    panel = Panel(
        f"{drift.label} (%)", "M / Mp at the column face", [*lines, *failure_marks(results, x, y)], levels
    )
    nominal = wording.amount(beam.plastic_moment, results.y)
    yield Chart(
        "qualification", f"Moment over the nominal Mp of {nominal}, against {drift.label.lower()}", [panel]
    )


def _step_name(drift: float) -> str:
    """Give a drift in percent; as "0.75" if it is that step but for noise."""
    nominal = round(drift / _STEP_UNIT) * _STEP_UNIT
    return f"{100 * nominal:g}" if math.isclose(drift, nominal, rel_tol=0.005) else f"{100 * drift:.3g}"


def _step_shares(results: Results) -> Iterator[Chart]:
    """Stack the parts at the peaks of each step's first cycle, as the mean of the two directions."""
    analysis, names = results.analysis, results.components
    sizes, shares = [], []
    for step in analysis.steps:
        peaks = [peak for peak in analysis.peaks if peak.cycle == step.cycles[0].number]
        # A lone caliper reads one direction only, which then stands for the step.
        peaks = [peak for peak in peaks if np.isfinite(list(peak.parts.values())).all()]
        if peaks:
            sizes.append(_step_name(float(np.mean([abs(peak.x) for peak in peaks]))))
            shares.append(np.mean([[100 * peak.parts[n] / peak.x for n in names] for peak in peaks], axis=0))
    if shares:
        labels = (results.history.signals[name].label for name in names)
        stacks = Stacks(sizes, dict(zip(labels, np.transpose(shares), strict=True)))
        panel = Panel("Drift of the step (%)", "Share of drift (%)", [], stacks=stacks)
        caption = "Each part's share of drift in the first cycle of each step, as the mean of both directions"
        yield Chart("step-shares", caption, [panel], panel_height=2.6)


def _inelastic(results: Results) -> Iterator[Chart]:
    history, moment = results.intact.history, results.history.signals["centreline_moment"]
    if stiffness := results.analysis.stiffness:
        line = record_line(inelastic_drift(results, stiffness), history.shown(moment.name))
        # Half the total drift each way, so that the noise of an elastic test does not fill the panel.
        span = Line(np.array(history.extremes["drift"]) / 2, np.zeros(2), "", "faint")
        caption = f"{moment.label} against inelastic drift"
        caption += ", less the supports' movement" * bool(
            results.settings and results.settings.setup.support_roles
        )
        caption += ", up to the first failure" * (results.intact is not results)
        yield Chart(
            "inelastic-centreline",
            caption,
            [Panel("Inelastic drift (rad)", moment.title, [line, span])],
            1,
            2.35,
        )


def _construction(
    curves: dict[str, tuple[Array, Array]],
    lines: CrossingLines,
    x: Signal,
    y: Signal,
    factor: float,
    levels: Sequence[Level],
) -> Panel:
    """Draw backbones with the two lines that cross at yield. `factor` turns their moments into y."""
    knee, end = ((point.x, point.y * factor / y.scale) for point in lines)
    at_zero = knee[1] - (end[1] - knee[1]) / (end[0] - knee[0]) * knee[0]
    drawn = [
        Line(xs, ys * factor / y.scale, f"{name.capitalize()} backbone", "marked")
        for name, (xs, ys) in curves.items()
    ]
    for points in (((0, 0), (knee[0] * _OVERSHOOT, knee[1] * _OVERSHOOT)), ((0, at_zero), end)):
        xs, ys = np.array(points, dtype=float).T
        drawn.append(Line(xs, ys, "Elastic and post-yield lines", "construction"))
    drawn.append(Line(np.array(knee[:1]), np.array(knee[1:]), "Yield", "ring"))
    note = Note(*knee, f"{wording.amount(lines.knee.y * factor, y)} at {wording.amount(knee[0], x, 3)}")
    return Panel(x.title, y.title, drawn, levels, notes=[note])


def _predicted(results: Results, signal: Signal, *symbols: str) -> list[Level]:
    predictions = results.analysis.predictions
    return [
        Level(one.value / signal.scale, f"{one.symbol} = {wording.amount(one.value, signal)}", predicted=True)
        for one in (predictions.values if predictions else ())
        if one.value and one.symbol in symbols
    ]


def _yield_constructions(results: Results) -> Iterator[Chart]:
    history, analysis = results.history, results.analysis
    sides = {name: backbone for name, backbone in analysis.backbones.items() if name in SIDES}
    # Where the plate gave way first, the backbone's knee says nothing of the beam.
    beam_held = any(one.prediction.symbol == "Mp" and not one.occurred for one in results.tested)
    if "toe_moment" in history and analysis.main and analysis.main.lines and not beam_held:
        toe = history.signals["toe_moment"]
        factor = np.ptp(history.extremes[toe.name]) / np.ptp(history.extremes["face_moment"])
        curves = {name: (backbone.x, backbone.y) for name, backbone in sides.items()}
        panel = _construction(
            curves, analysis.main.lines, results.x, toe, factor, _predicted(results, toe, "Mp")
        )
        caption = "Yield of the specimen by crossing lines, as the moment at the stiffener toe"
        yield Chart("toe-yield", caption, [panel], panel_height=2.5)
    if lines := results.plate_yield:
        rotation, curves = history.signals["separation_rotation"], {}
        for name, backbone in sides.items():
            read = backbone.rows >= 0
            angles = SIDES[name] * history[rotation.name][backbone.rows[read]]
            curves[name] = np.append(0.0, angles), np.append(0.0, backbone.y[read])
        panel = _construction(
            curves, lines, rotation, results.y, 1.0, _predicted(results, results.y, "Mpl", "Mu")
        )
        caption = "Yield of the end plate by crossing lines, in the direction that yields first"
        yield Chart("plate-yield", caption, [panel], panel_height=2.5)


def connection_charts(results: Results) -> list[Chart]:
    if not results.settings or (results.x.name, results.y.name) != ("drift", "face_moment"):
        return []
    return [
        *_qualification(results),
        *_step_shares(results),
        *_inelastic(results),
        *_yield_constructions(results),
    ]
