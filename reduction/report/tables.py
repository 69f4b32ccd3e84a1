"""The tables that any record has, with a plan or without."""

import re
from typing import Any

from daq.arrays import known
from reduction.analysis.audit import TOLERANCE
from reduction.analysis.loops import Loop
from reduction.cycles.trace import SIDES, bridged
from reduction.model.signals import ENERGY, TIME, Signal, si_factor
from reduction.model.warnings import JUMP_KINDS
from reduction.pipeline import Results
from reduction.report.table import Heading, Table, percent


def like(signal: Signal, key: str, label: str) -> Heading:
    """Head a column that is in a signal's unit."""
    return Heading(key, label, signal.unit, signal.scale)


def stiffness(key: str, label: str, results: Results) -> Heading:
    x, y = results.x, results.y
    per = f"({x.unit})" if any(mark in x.unit for mark in "*/") else x.unit
    return Heading(key, label, f"{y.unit}/{per}" if x.unit and y.unit else "", y.scale / x.scale)


def _nouns(results: Results) -> tuple[str, str]:
    """Name x and y briefly, as a heading needs: "Moment" for "Moment at the column face"."""
    x, y = (re.split(" (?:at|of|per) ", signal.label)[0] for signal in (results.x, results.y))
    return (x, y) if x != y and results.settings else (results.x.label, results.y.label)


def _side(loop: Loop, sign: int) -> list[Any]:
    peak, side = loop.cycle.positive if sign > 0 else loop.cycle.negative, loop.sides.get(sign)
    found = [peak.x, peak.y] if peak else [None, None]
    return found + (list(vars(side).values()) if side else [None] * 5)


def _timing(results: Results, loop: Loop) -> tuple[float | None, float | None]:
    if TIME not in results.history:
        return None, None
    start, end = results.history[TIME][[loop.cycle.start, loop.cycle.end]]
    return known(start), known(end - start)


def cycles(results: Results) -> Table:
    x, y, energy = results.x, results.y, results.history.signals[ENERGY]
    headings = [Heading("number", "Cycle"), Heading("step", "Step"), Heading("complete", "Complete")]
    (x_noun, y_noun), trace = _nouns(results), results.analysis.trace
    for side, sign in (("positive", "+"), ("negative", "−")):
        # In a record that goes one way, the other turning point is the end of an unloading.
        where = f"at the {side} peak" if not trace or SIDES[side] in trace.directions else "when unloaded"
        headings += [
            like(x, f"{side}_x", f"{x_noun} {where}"),
            like(y, f"{side}_y", f"{y_noun} {where}"),
            stiffness(f"{side}_secant_stiffness", f"Secant stiffness {sign}", results),
            stiffness(f"{side}_unloading_stiffness", f"Unloading stiffness {sign}", results),
            like(x, f"{side}_residual", f"{x_noun}, residual {sign}"),
            percent(f"{side}_loss_in_step", f"Strength lost in step {sign}"),
            percent(f"{side}_loss", f"Strength lost in all {sign}"),
        ]
    headings += [
        stiffness("stiffness", "Peak-to-peak stiffness", results),
        like(energy, "energy", "Energy"),
        like(energy, "cumulative_energy", "Cumulative energy"),
        percent("damping", "Equivalent damping"),
        like(x, "cumulative_inelastic", f"{x_noun}, cumulative inelastic"),
        like(energy, "loop_area", "Area of the unload-reload loop"),
        Heading("start_time", "Start", "s"),
        Heading("duration", "Duration", "s"),
    ]
    rows = (
        [
            *(loop.cycle.number, loop.step, loop.cycle.complete, *_side(loop, 1), *_side(loop, -1)),
            *(
                loop.stiffness,
                loop.cycle.energy,
                loop.cumulative_energy,
                loop.damping,
                loop.cumulative_inelastic,
            ),
            *(loop.area, *_timing(results, loop)),
        ]
        for loop in results.analysis.loops
    )
    return Table.of("cycles", "Cycles", headings, rows, axes_note(results))


def axes_note(results: Results) -> str:
    x, y = results.x.label, results.y.label
    return "" if _nouns(results) == (x, y) else f"{y} against {x[:1].lower()}{x[1:]}."


def signs(results: Results, direction: str) -> tuple[float, float]:
    """Give what turns a backbone's sizes back into the record's x and y."""
    sign, trace = SIDES.get(direction, 1), results.analysis.trace
    return sign, sign * (trace.sense if trace else 1.0)


def backbones(results: Results) -> Table:
    headings = [
        Heading("direction", "Direction"),
        like(results.x, "x", results.x.label),
        like(results.y, "y", results.y.label),
    ]
    rows = []
    for name, backbone in results.analysis.backbones.items():
        x_sign, y_sign = signs(results, name)
        rows += [
            (name, x_sign * x + 0.0, y_sign * y + 0.0) for x, y in zip(backbone.x, backbone.y, strict=True)
        ]
    return Table.of("backbones", "Backbones", headings, rows)


def doubts(results: Results) -> list[str]:
    """Say which warnings of wrong readings touch x or y, and so everything that is computed from them."""
    axes = results.x.name, results.y.name
    jumped = (one for one in results.warnings if one.kind in JUMP_KINDS and one.touches(axes))
    return [
        f"in doubt: see the warning about {name}" for name in dict.fromkeys(one.channel for one in jumped)
    ]


def idealised(results: Results) -> Table:
    points = {
        "peak": "at the backbone's peak",
        "yield": "at yield, by crossing lines",
        "eeep": "at yield, by EEEP",
        "ultimate": "at the ultimate point",
    }
    x, y = _nouns(results)
    headings = [Heading("direction", "Direction"), stiffness("stiffness", "Elastic stiffness", results)]
    for key, label in points.items():
        headings += [like(results.x, f"{key}_x", f"{x} {label}"), like(results.y, f"{key}_y", f"{y} {label}")]
    headings += [
        Heading("ductility", "Ductility, by EEEP"),
        Heading("lower_bound", "Ultimate point and ductility are lower bounds"),
        Heading("remark", "Remark"),
        like(results.x, "slack", "Slack"),
    ]
    rows = []
    for name, ideal in results.analysis.idealised.items():
        x_sign, y_sign = signs(results, name)
        found = (ideal.peak, ideal.lines and ideal.lines.knee, ideal.eeep, ideal.ultimate)
        values = [value for p in found for value in ((x_sign * p.x, y_sign * p.y) if p else (None, None))]
        remark = "; ".join([*dict.fromkeys(ideal.reasons.values()), *doubts(results)])
        rows.append(
            [
                name,
                ideal.stiffness,
                *values,
                ideal.ductility,
                not ideal.strength_fell,
                remark,
                x_sign * ideal.slack or None,
            ]
        )
    return Table.of(
        "yield", "Stiffness, yield, ultimate point and ductility", headings, rows, axes_note(results)
    )


def as_read(results: Results, row: int) -> tuple[float, float]:
    """Give x and y at a row or, if it lacks either, at the last row before it that has both."""
    x, y = bridged(results.history[results.x.name], results.history[results.y.name])
    return float(x[row]), float(y[row])


def failures(results: Results) -> Table:
    history, x, y = results.history, results.x, results.y
    headings = [
        Heading("cycle", "Cycle"),
        Heading("time", "Time", "s"),
        like(x, "x", x.label),
        like(y, "y", y.label),
        like(y, "y_after", "Fell to"),
        Heading("declared", "Declared in the plan"),
    ]
    rows = (
        (
            results.analysis.cycle_at(failure.index),
            history[TIME][failure.index] if TIME in history else None,
            *as_read(results, failure.index),
            None if failure.declared else as_read(results, failure.after)[1],
            failure.declared,
        )
        for failure in results.failures
    )
    return Table.of("failures", "Sudden losses of strength", headings, rows)


def _target_unit(results: Results, dimension: str) -> tuple[str, float]:
    found, settings = results.analysis.audit, results.settings
    if found and found.scale:
        return "rad", 1.0
    if settings is None:
        signal = results.y if dimension == "force" else results.x
        return signal.unit, si_factor(signal.unit)
    if dimension == "length" and settings.setup.arm:
        return "rad", settings.setup.arm
    return settings.units.unit(dimension), settings.units.scale(dimension)


def audit(results: Results) -> Table:
    found = results.analysis.audit
    headings = [
        Heading("cycle", "From cycle"),
        Heading("target", "Target", mixed=True),
        Heading("unit", "Unit"),
        Heading("prescribed", "Peaks prescribed"),
        Heading("achieved", "Peaks achieved"),
        percent("worst_miss", "Worst miss"),
    ]
    rows = []
    for target in found.targets if found else ():
        unit, scale = _target_unit(results, target.dimension)
        rows.append(
            (target.cycle, target.value / scale, unit, target.prescribed, target.achieved, target.worst_miss)
        )
    note = f"A peak is achieved if it is within {TOLERANCE:.0%} of its target. A negative miss falls short."
    return Table.of("audit", "Achieved against prescribed peaks", headings, rows, note)
