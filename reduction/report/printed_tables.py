"""Tables as the report prints them. The files beside the report keep every row and column."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from reduction.model.findings import Finding
from reduction.model.signals import ENERGY, Signal
from reduction.pipeline import Results
from reduction.report import plan_tables, wording
from reduction.report.diagrams import Diagram
from reduction.report.document import sentence
from reduction.report.equations import reading_symbol
from reduction.report.photos import Photo
from reduction.report.plotting import in_sentence, peak_size
from reduction.report.summary import finding_text
from reduction.report.table import Heading, Table
from reduction.report.tables import like


def grouped(table: Table) -> Table:
    """Join the rows that differ only in their first cell."""
    groups: dict[tuple[object, ...], list[str]] = {}
    for name, *rest in table.rows:
        groups.setdefault(tuple(rest), []).append(name)
    return replace(table, rows=tuple((", ".join(names), *rest) for rest, names in groups.items()))


def both_ways(audit: Table) -> Table:
    """Put the two directions side by side, if they mirror each other."""
    ones, others = audit.rows[::2], audit.rows[1::2]
    if len(ones) != len(others) or any(
        a[1] != -b[1] or a[3] != b[3] for a, b in zip(ones, others, strict=True)
    ):
        return audit
    sides = [
        heading._replace(label=f"{heading.label.removeprefix('Peaks ').capitalize()} {sign}")
        for sign in "+−"
        for heading in audit.headings[4:]
    ]
    pairs = (sorted(pair, key=lambda row: -row[1]) for pair in zip(ones, others, strict=True))
    rows = tuple((*positive, *negative[4:]) for positive, negative in pairs)
    return replace(audit, headings=(*audit.headings[:4], *sides), rows=rows)


def by_step(table: Table, key: str, title: str) -> Table:
    """Give each gauge a column, and each step a row."""
    place = [heading.key for heading in table.headings].index(key)
    names, steps = dict.fromkeys(row[0] for row in table.rows), dict.fromkeys(row[1:3] for row in table.rows)
    size = max((abs(cell) for row in table.rows for cell in row[3:5] if cell), default=0.0)
    values = {row[:2]: row[place] for row in table.rows}
    headings = (
        *table.headings[1:3],
        *(table.headings[place]._replace(label=name, size=size) for name in names),
    )
    rows = ((*step, *(values[name, step[0]] for name in names)) for step in steps)
    return Table("", title, headings, tuple(row for row in rows if set(row[2:]) != {None}))


def share_tables(results: Results) -> Iterator[Table]:
    """Tabulate the first cycle of each step; the files beside the report have every peak."""
    table, firsts = plan_tables.peaks(results), {step.cycles[0].number for step in results.analysis.steps}
    headings = tuple(heading._replace(label=heading.label.split(",")[0]) for heading in table.headings)
    table = replace(table, headings=headings, rows=tuple(row for row in table.rows if row[0] in firsts))
    label = results.x.label.lower()
    net = ["net"] * bool(results.settings and results.settings.setup.support_roles)
    shares = table.only("cycle", "x", *net, *(f"{name}_share" for name in results.components))
    yield replace(shares, title=f"Shares of {label} in the first cycle of each step")
    inelastic = table.only(
        "cycle", "x", "inelastic", *(f"{name}_inelastic_share" for name in results.components)
    )
    rows = tuple(row for row in inelastic.rows if any(cell is not None for cell in row[3:]))
    note = f"Inelastic is what the measured elastic stiffness does not explain, in {label} and in each part."
    yield replace(inelastic, title=f"Shares of inelastic {label}", rows=rows, note=note)


def reading(value: float, signal: Signal, results: Results) -> str:
    """Word one value, rounded as the signal's peak is."""
    heading = like(signal, "", "")._replace(size=peak_size(signal, results))
    return f"{Table.of('', '', [heading], [[value]]).texts()[0][0]} {signal.unit}".rstrip()


def photo_caption(photo: Photo, results: Results) -> str:
    note = f"{sentence(photo.note)} " if photo.note.strip() else ""
    if photo.row is None:
        return f"{note}Taken {photo.remark} ({photo.path.name})."
    cycle = results.analysis.cycle_at(photo.row)
    state = ", ".join(
        f"{in_sentence(signal.label)} {reading(results.history[signal.name][photo.row], signal, results)}"
        for signal in (results.x, results.y)
    )
    place = f"Cycle {cycle}" if cycle else "Readings"
    return f"At {photo.time:.0f} s. {note}{place}: {state} ({photo.path.name})."


def to_scale(table: Table, results: Results) -> Table:
    """Round x, y and energy as their peaks are, so that noise is not printed to four digits."""
    sizes = {"x": peak_size(results.x, results), "y": peak_size(results.y, results)}
    sizes[ENERGY] = peak_size(results.history.signals[ENERGY], results)
    headings = (h._replace(size=sizes.get(h.key.rpartition("_")[2], h.size)) for h in table.headings)
    return replace(table, headings=tuple(headings))


def to_hundredths(table: Table, *keys: str) -> Table:
    """Round ratios to two decimals, which is all that a test can tell."""
    headings = (heading._replace(size=10.0) if heading.key in keys else heading for heading in table.headings)
    return replace(table, headings=tuple(headings))


def bolt_forces(results: Results) -> Table:
    """Round every force alike, so that a loss of next to nothing is not printed to four digits."""
    table = plan_tables.bolts(results).trimmed()
    size = max((abs(cell) for row in table.rows for cell in row if isinstance(cell, float)), default=0.0)
    headings = tuple(heading._replace(size=size) for heading in table.headings)
    doubted = [name for name in results.bolts if any(warning.channel == name for warning in results.warnings)]
    note = (
        f' The forces of {", ".join(doubted)} are doubtful: see "Checks and calibrations".' if doubted else ""
    )
    return replace(table, headings=headings, note=table.note + note)


def tested(results: Results) -> Table:
    table = to_hundredths(plan_tables.tested(results), "ratio")
    rows = ((wording.symbol(key), wording.with_symbols(meaning), *rest) for key, meaning, *rest in table.rows)
    table = replace(table, rows=tuple(rows))
    return table.only("symbol", "meaning", "basis", "predicted", "tested", "unit", "ratio", "remark")


def in_words(text: str) -> str:
    """Write the plan's keys in a sentence as words: "beam web yield stress"."""
    return re.sub(
        r"(?<![\w.])[a-z]+(?:\.[a-z]+)?(?:_[a-z]+)+\b", lambda key: re.sub("[._]", " ", key[0]), text
    )


def evidence(results: Results, note: str) -> Table:
    """Give each verdict a column."""
    units, verdicts = plan_tables.units_of(results), results.verdicts

    def text(finding: Finding) -> str:
        if finding.name == "tolerance" and finding.value is not None:
            return f"{100 * finding.value:g}%"  # as a bare number, it would read as an angle
        return finding_text(finding, units)

    columns = [{finding.label: text(finding) for finding in verdict.evidence} for verdict in verdicts]
    labels = dict.fromkeys(label for column in columns for label in column)
    rows = [[label, *(column.get(label, "–") for column in columns)] for label in labels]
    rows.append(["Verdict", *(verdict.word for verdict in verdicts)])
    headings = [Heading("", ""), *(Heading(verdict.name, verdict.name) for verdict in verdicts)]
    return Table.of("", "What each verdict rests on", headings, rows, note)


def instruments(results: Results, diagrams: Sequence[Diagram], descriptions: Mapping[str, str]) -> Table:
    """Give the key to the diagrams, and then the channels that they do not show."""
    drawn = [instrument for diagram in diagrams for instrument in diagram.instruments]
    roles = list(results.settings.setup.roles.bound()) if results.settings else []
    drawn.sort(key=lambda instrument: roles.index(instrument.role))
    rows = [(one.reading, reading_symbol(one.role), one.measures, one.positive) for one in drawn]
    named = {channel for instrument in drawn for channel in instrument.channels}
    for names, what, positive in (
        (results.bolts, "Bolt force", "tension"),
        (results.separations, "Separation", "opening"),
        (descriptions, "Also recorded", "as read"),
    ):
        for name in names:
            if name not in named:
                description = descriptions.get(name)
                rows.append((name, "", f"{what}: {description}" if description else what, positive))
        named |= set(names)
    labels = {"channels": "Channels", "symbol": "Symbol", "measures": "Measures", "positive": "Positive"}
    headings = [Heading(key, label) for key, label in labels.items()]
    return grouped(Table.of("", "The instruments and their signs", headings, rows)).trimmed()


def checks(results: Results) -> Table:
    """Name each channel's role in words: "column face, side 1" for "column_face.1"."""

    def role_words(role: re.Match[str]) -> str:
        return f"({role[1].replace('_', ' ')}{f', side {role[2]}' if role[2] else ''})"

    table = plan_tables.checks(results).only("label", "ratio", "least", "most", "outcome")
    rows = (
        (re.sub(r"\(([a-z_]+)(?:\.(\d))?\)(?= over| against)", role_words, row[0]), *row[1:])
        for row in table.rows
    )
    rounded = (
        tuple(f"{cell:.2f}" if isinstance(cell, int | float) else cell for cell in row) for row in rows
    )
    return replace(table, rows=tuple(rounded))
