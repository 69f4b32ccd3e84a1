"""Results as one JSON object and as a page of text, in the result units."""

import math
from collections.abc import Iterator
from typing import Any

from calibration.provenance import NOMINAL
from daq.strict_json import json_ready
from daq.units import UnitSystem, number_text
from reduction.cycles.cycles import Peak
from reduction.cycles.trace import SIDES
from reduction.model.findings import Finding
from reduction.model.signals import ENERGY
from reduction.pipeline import Results
from reduction.report import plan_tables, tables, wording
from reduction.report.table import Table


def _shown(value: float | None, units: UnitSystem, dimension: str) -> float | None:
    return None if value is None else value / units.scale(dimension)


def _is_after_failure(results: Results, peak: Peak) -> bool:
    return bool(results.failures) and peak.index > results.failures[0].index


def _peak(results: Results, peak: Peak | None) -> dict[str, Any] | None:
    if peak is None:
        return None
    history = results.history
    found: dict[str, Any] = {"x": peak.x / results.x.scale, "y": peak.y / results.y.scale}
    found["after_failure"] = _is_after_failure(results, peak)
    if results.components:
        found["components"] = {
            name: float(history[name][peak.index]) / history.signals[name].scale
            for name in results.components
        }
    return found


def as_json(results: Results) -> dict[str, Any]:
    energy = results.history.signals[ENERGY]
    content: dict[str, Any] = {
        "name": results.origin.name,
        "simulated": results.origin.simulated,
        "rows": results.origin.rows,
        "x": results.x.label,
        "y": results.y.label,
        "units": {"x": results.x.unit, "y": results.y.unit, "energy": energy.unit},
        "energy": results.energy / energy.scale,
        "cycles": [
            {
                "number": cycle.number,
                "complete": cycle.complete,
                "energy": cycle.energy / energy.scale,
                "positive": _peak(results, cycle.positive),
                "negative": _peak(results, cycle.negative),
            }
            for cycle in results.cycles
        ],
    }
    if results.settings:
        units = results.settings.units
        content["units"] |= {name: units.unit(name) for name in ("force", "length", "moment", "angle")}
        content["acceptance"] = {
            verdict.name: {"passed": verdict.passed, "reason": verdict.reason, "cycle": verdict.cycle}
            | {"word": verdict.word, "caveats": list(verdict.caveats)}
            | {"withheld": verdict.withheld, "relaxed": verdict.relaxed}
            | {finding.name: _shown(finding.value, units, finding.dimension) for finding in verdict.evidence}
            for verdict in results.verdicts
        }
        content["findings"] = {
            finding.name: {
                "value": _shown(finding.value, units, finding.dimension),
                "unit": units.unit(finding.dimension),
                "lower_bound": finding.lower_bound,
                "note": finding.note,
            }
            for finding in results.findings
        }
        content["bolts"] = {
            name: {key: _shown(value, units, "force") for key, value in vars(bolt).items()}
            for name, bolt in results.intact.bolts.items()
        }
        content["separation"] = {
            name: {"peak": _shown(gap, units, "length")} for name, gap in results.intact.separations.items()
        }
    _add_analysis(content, results)
    strict: dict[str, Any] = json_ready(content | {"notes": wording.notes(results)})
    return strict


def _add_to_cycles(cycles: list[dict[str, Any]], results: Results) -> None:
    for cycle, row in zip(cycles, tables.cycles(results).records(), strict=True):
        for key, value in row.items():
            side, _, name = key.partition("_")
            if side not in SIDES:
                cycle.setdefault(key, value)
            elif cycle[side]:
                cycle[side].setdefault(name, value)


def _backbones(results: Results) -> dict[str, Any]:
    points = tables.backbones(results).records()
    return {
        (name := row.pop("direction")): {
            axis: [p[axis] for p in points if p["direction"] == name] for axis in "xy"
        }
        | row
        for row in tables.idealised(results).records()
    }


def _add_analysis(content: dict[str, Any], results: Results) -> None:
    analysis, audit = results.analysis, results.analysis.audit
    _add_to_cycles(content["cycles"], results)
    content["units"]["stiffness"] = tables.stiffness("", "", results).unit
    inelastic, before_failure = analysis.cumulative_inelastic, results.until_failure
    content |= {
        "backbones": _backbones(results),
        "cumulative_inelastic": None if inelastic is None else inelastic / results.x.scale,
        "failures": tables.failures(results).records(),
        "until_failure": before_failure and _until_failure(before_failure),
        "audit": audit
        and {"protocol": audit.title, "followed": audit.followed, "text": audit.text}
        | {"recognised": audit.scale is not None, "targets": tables.audit(results).records()},
        "repairs": list(results.origin.repairs),
        "conventions": {"backbone": analysis.backbone_kind, "stiffness_at": analysis.elastic_share},
        "warnings": [
            {
                "name": warning.name,
                "kind": warning.kind,
                "channel": warning.channel,
                "text": warning.text,
                "repair": warning.advice,
                "affects": list(wording.affected_labels(warning, results)),
            }
            for warning in results.warnings
        ],
    }
    if results.settings:
        for row in plan_tables.bolts(results).records():
            content["bolts"][row.pop("bolt")] |= row
        content |= {
            "peaks": plan_tables.peaks(results).records(),
            "checks": plan_tables.checks(results).records(),
            "tested": plan_tables.tested(results).records(),
        }
        plate = results.plate_yield
        content["plate_yield"] = plate and plate.knee.y / results.y.scale


def _until_failure(results: Results) -> dict[str, Any]:
    return {
        "energy": results.energy / results.history.signals[ENERGY].scale,
        "complete_cycles": sum(cycle.complete for cycle in results.cycles),
        "backbones": _backbones(results),
    }


def finding_text(finding: Finding, units: UnitSystem) -> str:
    if finding.value is None:
        return finding.note or "not known"
    value = f"{'at least ' * finding.lower_bound}{units.text(finding.value, finding.dimension)}"
    return f"{value} ({finding.note})" if finding.note else value


def _aligned(rows: list[list[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  " + "  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)).rstrip()


def _table_lines(table: Table) -> Iterator[str]:
    return _aligned([[heading.title for heading in table.headings], *table.texts()])


def _cycle_lines(results: Results, most: int = 60) -> Iterator[str]:
    x, y, energy = results.x, results.y, results.history.signals[ENERGY]
    rows = [["cycle", "+x", "y at +x", "-x", "y at -x", "energy", ""]]
    for cycle in results.cycles:
        peaks = [
            number_text(value)
            for peak in (cycle.positive, cycle.negative)
            for value in ((peak.x / x.scale, peak.y / y.scale) if peak else (None, None))
        ]
        broken = any(_is_after_failure(results, peak) for peak in cycle.peaks)
        remarks = {"incomplete": not cycle.complete, "past the failure": broken}
        rows.append(
            [
                str(cycle.number),
                *peaks,
                number_text(cycle.energy / energy.scale),
                ", ".join(word for word, holds in remarks.items() if holds),
            ]
        )
    if len(rows) > most + 1:
        rows[most - 10 : -10] = [["..."] + [""] * 6]
    yield f"Cycles, with x = {x.title} and y = {y.title}"
    yield from _aligned(rows)


def _plan_lines(results: Results, units: UnitSystem) -> Iterator[str]:
    def text(value: float | None, dimension: str) -> str:
        return number_text(_shown(value, units, dimension))

    until = ", until the failure" if results.intact is not results else ""
    if peaks := results.analysis.peaks:
        rest = results.history[results.components[-1]]  # not known where a lone caliper is in compression
        largest = max(peaks, key=lambda peak: (math.isfinite(rest[peak.index]), abs(peak.x)))
        yield f"\nShares of the largest peak, {number_text(largest.x / results.x.scale)} {results.x.unit}"
        history = results.history
        yield from _aligned(
            [
                [
                    history.signals[name].label,
                    f"{number_text(round(100 * history[name][largest.index] / largest.x, 1))}%",
                ]
                for name in results.components
            ]
        )
    if results.bolts:
        yield f"\nBolt forces ({units.unit('force')}), by linear calibration{until}"
        forces = [
            [name, *(text(value, "force") for value in vars(bolt).values())]
            for name, bolt in results.intact.bolts.items()
        ]
        yield from _aligned([["bolt", "pretension", "peak", "at the end"], *forces])
    if results.separations:
        gaps = ", ".join(f"{name} {text(gap, 'length')}" for name, gap in results.intact.separations.items())
        yield f"\nWidest separation ({units.unit('length')}){until}: {gaps}"
    if results.tested:
        yield "\nTested over predicted"
        yield from _table_lines(
            plan_tables.tested(results).only(
                "symbol", "basis", "predicted", "tested", "unit", "ratio", "remark"
            )
        )
    if results.findings:
        yield ""
        yield from (f"{finding.label}: {finding_text(finding, units)}" for finding in results.findings)
    if results.verdicts:
        yield ""
        yield from (verdict.text for verdict in results.verdicts)


def as_text(results: Results) -> str:
    energy, origin = results.history.signals[ENERGY], results.origin
    complete = sum(cycle.complete for cycle in results.cycles)
    lines = [
        f"{origin.name}{' (SIMULATED)' * origin.simulated}",
        f"{origin.rows} rows, {complete} complete cycle{'s' * (complete != 1)}, "
        f"energy {number_text(results.energy / energy.scale, 5)} {energy.unit}".rstrip(),
    ]
    if nominal := [warning.channel for warning in results.warnings if warning.kind == NOMINAL]:
        lines.append(f"NOT CALIBRATED: {', '.join(nominal)}, shown by the plan's nominal scale")
    lines += [f"These results are {doubt}, below" for doubt in tables.doubts(results)]
    if results.cycles:
        lines += ["", *_cycle_lines(results), ""]
        lines += [f"{label}: {text}" for label, text in wording.key_results(results)]
    if results.settings:
        lines += _plan_lines(results, results.settings.units)
    remarks = [
        *(f"Warning: {wording.warning_text(warning, results)}" for warning in results.warnings),
        *(f"Repair: {repair}" for repair in origin.repairs),
        *(f"Note: {note}" for note in wording.notes(results)),
    ]
    lines += ["", *remarks] if remarks else []
    return "\n".join(lines) + "\n"
