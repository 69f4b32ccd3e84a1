"""Several tests side by side, in the units of the first."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from daq.errors import InputError
from daq.units import known_unit, pint_unit
from reduction.analysis.predicted import CONVENTION, Tested, series_of
from reduction.model.signals import ENERGY, Signal, energy_signal
from reduction.pipeline import Results
from reduction.report import plan_tables, tables, wording
from reduction.report.document import Document
from reduction.report.drawing import Chart, Line, Panel
from reduction.report.figures import in_place
from reduction.report.table import Heading, Table, mixed


def _in_unit_of(first: Signal, own: Signal, label: str) -> Signal:
    """Describe a test's signal so that it is shown in the first test's unit."""
    if own.unit == first.unit:
        return own
    wanted, given = known_unit(first.unit), known_unit(own.unit)
    if not (wanted and given and pint_unit(first.unit).dimensionality == pint_unit(own.unit).dimensionality):
        raise InputError(
            f"{label}: {own.title} cannot be set beside {first.title} of the first test. If a column lacks "
            "its unit, give it in a plan, under reduction.units"
        )
    return replace(own, unit=first.unit, scale=own.scale * wanted.factor / given.factor)


class Comparison:
    """`tests` are by label."""

    def __init__(self, tests: Mapping[str, Results]) -> None:
        if len(tests) < 2:
            raise InputError("a comparison needs two tests or more")
        self.first = first = next(iter(tests.values()))
        self.simulated = any(test.origin.simulated for test in tests.values())
        self.tests = {
            label + " (simulated)" * test.origin.simulated: replace(
                test, x=_in_unit_of(first.x, test.x, label), y=_in_unit_of(first.y, test.y, label)
            )
            for label, test in tests.items()
        }

    def results(self) -> Table:
        x, y = self.first.x, self.first.y
        headings = [
            Heading("test", "Test"),
            Heading("cycles", "Complete cycles"),
            Heading("energy", "Energy", energy_signal(x, y).unit),
            Heading("greatest_x", f"{x.label}, greatest", x.unit),
            Heading("greatest_y", f"{y.label}, greatest", y.unit),
            Heading("backbone", "Backbone used"),
            Heading("stiffness", "Elastic stiffness", tables.stiffness("", "", self.first).unit),
            Heading("yield_y", "Yield by crossing lines", y.unit),
            Heading("eeep_y", "Yield by EEEP", y.unit),
            Heading("ultimate_x", f"{x.label}, ultimate", x.unit),
            Heading("ductility", "Ductility"),
            Heading("lower_bound", "These two are lower bounds"),
            Heading("failure_cycle", "Cycle of first failure"),
            Heading("verdicts", "Verdicts"),
            Heading("doubtful", "Doubtful channels"),
        ]
        rows = (_result_row(label, test) for label, test in self.tests.items())
        return Table.of("tests", "The tests", headings, rows, tables.axes_note(self.first))

    def tested(self) -> Table:
        units = plan_tables.units_of(self.first)
        rows = (
            (label, *plan_tables.tested_row(one, units))
            for label, test in self.tests.items()
            for one in test.tested
        )
        return Table.of(
            "tested", "Tested over predicted", [Heading("test", "Test"), *plan_tables.TESTED_HEADINGS], rows
        )

    def series(self) -> Table:
        groups: dict[tuple[str, str], list[Tested]] = {}
        for ratio in (one for test in self.tests.values() for one in test.tested):
            groups.setdefault((ratio.prediction.symbol, ratio.basis), []).append(ratio)
            if ratio.governs:
                groups.setdefault(("governing", ratio.basis), []).append(ratio)
        labels = {
            "symbol": "Prediction",
            "basis": "Against",
            "count": "Tests",
            "lower_bounds": "Lower bounds",
            "mean": "Mean",
            "standard_deviation": "Standard deviation",
            "variation": "Coefficient of variation",
            "least": "Least",
            "greatest": "Greatest",
        }
        in_order = sorted(groups.items(), key=lambda group: group[0][0] != "governing")
        rows = ((*key, *vars(found).values()) for key, tests in in_order if (found := series_of(tests)))
        return Table.of("series", "Statistics of the series", mixed(labels), rows, CONVENTION)

    def backbones(self) -> Table:
        own = {label: tables.backbones(test) for label, test in self.tests.items()}
        first = next(iter(own.values()))
        rows = tuple((label, *row) for label, table in own.items() for row in table.rows)
        return replace(first, headings=(Heading("test", "Test"), *first.headings), rows=rows)

    def tables(self) -> list[Table]:
        return [
            ratio for ratio in (self.results(), self.tested(), self.series(), self.backbones()) if ratio.rows
        ]

    def charts(self) -> list[Chart]:
        x, y = self.first.x, self.first.y
        loops, envelopes, energies = [], [], []
        for colour, (label, test) in enumerate(self.tests.items()):
            x_values = test.history[test.x.name] / test.x.scale
            loops.append(Line(x_values, test.history[test.y.name] / test.y.scale, label, "trace", colour))
            envelopes += [
                Line(
                    *in_place(test, name, one.x, one.y),
                    label,
                    "marked" if one.from_peaks else "trace",
                    colour,
                )
                for name, one in test.analysis.backbones.items()
                if name != "mean"
            ]
            work = (
                test.history[ENERGY][[0, *(cycle.end for cycle in test.cycles)]]
                if test.cycles
                else np.empty(0)
            )
            energies.append(
                Line(
                    np.arange(len(work), dtype=float),
                    work / (test.x.scale * test.y.scale),
                    label,
                    "marked",
                    colour,
                )
            )
        return [
            Chart("hysteresis", "The records, overlaid", [Panel(x.title, y.title, loops)]),
            Chart("backbones", "Their backbones", [Panel(x.title, y.title, envelopes)]),
            Chart("energy", "Cumulative energy", [Panel("Cycle", energy_signal(x, y).title, energies)]),
        ]

    def document(self, software: str) -> Document:
        us_paper = bool(self.first.settings and self.first.settings.units.name == "US")
        page = Document("Comparison", f"{len(self.tests)} tests", software, self.simulated, us_paper)
        results = self.results().trimmed()
        for start in range(0, len(results.rows), 4):
            page.table(replace(results, rows=results.rows[start : start + 4]).turned())
        page.table(
            self.tested().only("test", "symbol", "basis", "predicted", "tested", "unit", "ratio", "remark")
        )
        page.table(self.series())
        for chart in self.charts():
            page.figure(chart)
        page.paragraph(
            "A backbone depends on the protocol that made it. The protocols, repairs and notes are:"
        )
        page.bullets(
            f'"{label}": {text}'
            for label, test in self.tests.items()
            for text in [
                wording.audit_text(test) or "protocol not known",
                *test.origin.repairs,
                *wording.notes(test),
            ]
        )
        return page


def _result_row(label: str, results: Results) -> list[Any]:
    analysis, main, x, y = results.analysis, results.analysis.main, results.x.scale, results.y.scale
    greatest = [
        np.abs(results.intact.history.extremes[signal.name]).max() / signal.scale
        for signal in (results.x, results.y)
    ]
    idealised: list[Any] = [None] * 7
    if main:
        idealised = [
            next(name for name, ideal in analysis.leading.items() if ideal is main),
            *(main.stiffness and main.stiffness * x / y, main.lines and main.lines.knee.y / y),
            *(main.eeep and main.eeep.y / y, main.ultimate.x / x, main.ductility, not main.strength_fell),
        ]
    return [
        *(
            label,
            sum(cycle.complete for cycle in results.cycles),
            results.energy / (x * y),
            *greatest,
            *idealised,
        ),
        analysis.cycle_at(results.failures[0].index) if results.failures else None,
        ", ".join(f"{verdict.name} {verdict.word}" for verdict in results.verdicts),
        ", ".join(dict.fromkeys(warning.channel for warning in results.warnings)),
    ]
