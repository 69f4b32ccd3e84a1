"""What a report tells from a run's log: what happened, what was changed, and the rig's commissioning."""

from collections.abc import Sequence
from dataclasses import replace

from daq.runfolder.events import Event, Kind
from reduction.pipeline import Results
from reduction.report import plan_tables
from reduction.report.plotting import in_sentence
from reduction.report.printed_tables import to_scale
from reduction.report.table import Table

# The kinds of event that depart from the plan, by what they change.
_CHANGED: dict[str, str] = {
    Kind.LIMIT: "Limit",
    Kind.EDIT: "Protocol",
    Kind.TURN: "Protocol",
    Kind.EXTEND: "Protocol",
    Kind.RATE: "Rate",
    Kind.CONTROL: "Control",
}
_STOPS = (Kind.HOLD, Kind.TRIP)


def _label(name: str, results: Results) -> str:
    """Give a signal's or a limit's key in words. A channel keeps its name."""
    signal = results.history.signals.get(name)
    if results.deriver and name in results.deriver.signal_of:
        return name
    return in_sentence(signal.label) if signal else name.replace("_", " ")


def _worded(kind: str, text: str, results: Results) -> str:
    """An alarm begins with the key of its signal, and a change of a limit has the key after "limit"."""
    if kind == Kind.LIMIT:
        opening, found, rest = text.partition("limit ")
        name, _, rest = rest.partition(" ")
        return f"{opening}limit on {_label(name, results)} {rest}" if found else text
    name, _, rest = text.partition(" ")
    is_key = kind != Kind.NOTE and "_" in name and name in results.history.signals
    return f"{_label(name, results)} {rest}" if is_key else text


def _rows(results: Results) -> Table:
    table = to_scale(plan_tables.events(results), results)
    return replace(table, rows=tuple((*row[:-1], _worded(row[-2], row[-1], results)) for row in table.rows))


def events(results: Results) -> Table:
    """List every kind of event, known or not. Of the alarm, hold and trip of one mishap, keep the last."""
    table = _rows(results)
    stops = [(time, kind, text) for time, *_, kind, text in table.rows if kind in _STOPS]

    def is_repeated(time: float, kind: str, text: str) -> bool:
        causes = {(stop, cause) for stopped_at, stop, cause in stops if stopped_at == time}
        if kind == Kind.ALARM:  # it adds only advice to the operator
            return any(text.startswith(cause) for _, cause in causes)
        return kind == Kind.HOLD and any(stop == Kind.TRIP and text in cause for stop, cause in causes)

    return replace(table, rows=tuple(row for row in table.rows if not is_repeated(row[0], *row[-2:])))


def changes(results: Results) -> Table:
    """List the departures from the plan on their own, since a long log is printed only in part."""
    table = _rows(results)
    rows = tuple((*row[:-2], _CHANGED[row[-2]], row[-1]) for row in table.rows if row[-2] in _CHANGED)
    *place, kind, text = table.headings
    headings = (*place, kind._replace(label="Changed"), text._replace(label="How"))
    note = "A cycle in the last column has the number that the protocol gave it at that time."
    note = note if any(row[-2] == "Protocol" for row in rows) else ""
    return Table("", "Changes made during the test", headings, rows, note)


def interventions(log: Sequence[Event]) -> str:
    """Count the changes and the trips, for the first page."""
    changed = [_CHANGED[event.kind].lower() for event in log if event.kind in _CHANGED]
    counts = [(changed.count(what), "change", f" of {what}") for what in dict.fromkeys(changed)]
    counts.append((sum(event.kind == Kind.TRIP for event in log), "trip", " of the rig"))
    return "; ".join(f"{count} {noun}{'s' * (count > 1)}{of}" for count, noun, of in counts if count)


def commissioning(log: Sequence[Event]) -> list[Event]:
    """Give the commissioning that the run cited; more than one only if a resumed run found another."""
    return list({event.text: event for event in log if event.kind == Kind.COMMISSIONING}.values())


def vouches(cited: Event) -> bool:
    return bool(cited.data.get("passed") and cited.data.get("matches"))
