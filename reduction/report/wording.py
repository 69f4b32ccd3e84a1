"""The main results as short sentences, for the printed summary and the report's first page."""

import re
from collections.abc import Iterator

from daq.units import number_text
from reduction.analysis.audit import Audit
from reduction.analysis.backbone import ELASTIC_SHARE
from reduction.analysis.yielding import Idealised, Point
from reduction.cycles.failures import Failure
from reduction.cycles.trace import ULTIMATE_SHARE
from reduction.cycles.turns import lag_of
from reduction.model.signals import ENERGY, TIME, Signal
from reduction.model.warnings import JUMP_KINDS, RecordWarning
from reduction.pipeline import Results
from reduction.report import tables

_MOST_NAMED = 6
_LONGEST_SUBSCRIPT = 2  # letters; anything longer is a word or another symbol


def amount(value: float, signal: Signal, digits: int = 4) -> str:
    return f"{number_text(value / signal.scale, digits)} {signal.unit}".rstrip()


def symbol(key: str) -> str:
    """Print a study's symbol without the underscore of its key: "Myb", "F(Tnm)", "θ(contact)"."""
    letter, _, subscript = key.partition("_")
    is_word = len(subscript) > _LONGEST_SUBSCRIPT
    return letter.replace("theta", "θ") + (f"({subscript.replace('_', ' ')})" if is_word else subscript)


def with_symbols(text: str) -> str:
    """Do the same for the symbols in one of the program's own sentences."""
    return re.sub(r"\b(?:[A-Z]|theta)_\w+", lambda key: symbol(key[0]), text)


def _point(point: Point, results: Results) -> str:
    return f"{amount(point.y, results.y)} at {amount(point.x, results.x)}"


def _idealised(name: str, ideal: Idealised, results: Results) -> dict[str, str]:
    heading, at_least = tables.stiffness("", "", results), "at least " * (not ideal.strength_fell)
    stiffness = ideal.stiffness and f"{number_text(ideal.stiffness / heading.scale)} {heading.unit}".rstrip()
    if stiffness and ideal.slack:
        stiffness += f", after {amount(ideal.slack, results.x)} of slack"
    found = {
        "Peak of the backbone": _point(ideal.peak, results),
        "Elastic stiffness": stiffness or ideal.reasons["stiffness"],
        "Yield by crossing lines": _point(ideal.lines.knee, results)
        if ideal.lines
        else ideal.reasons["lines"],
        "Yield by EEEP": _point(ideal.eeep, results) if ideal.eeep else ideal.reasons["eeep"],
    }
    # A set-up that has its own ductility, as a brace has, gives the only one.
    if (ideal.ductility or not ideal.stiffness) and not any(
        finding.name == "ductility" for finding in results.findings
    ):
        fell = not results.analysis.ends_at_failure(name) or ideal.ultimate.y <= ULTIMATE_SHARE * ideal.peak.y
        found["Ultimate, at 80% of the peak" if fell else "Ultimate, before the failure"] = at_least + amount(
            ideal.ultimate.x, results.x
        )
        found["Ductility"] = (
            at_least + number_text(ideal.ductility, 3) if ideal.ductility else ideal.reasons["eeep"]
        )
    return found


def _backbone_results(results: Results) -> Iterator[tuple[str, str]]:
    analysis = results.analysis
    if not analysis.leading:
        yield "Backbone", f"not computed: {results.y.label} does not follow {results.x.label} either way"
    texts = {name: _idealised(name, ideal, results) for name, ideal in analysis.leading.items()}
    for label in dict.fromkeys(label for text in texts.values() for label in text):
        found = {name: text[label] for name, text in texts.items() if label in text}
        if len(texts) > 1:
            yield label, "; ".join(f"{name} {text}" for name, text in found.items())
        else:
            yield (
                label,
                "".join(found.values()) + ", mean of both ways" * ("mean" in found and label[:4] == "Peak"),
            )
    if analysis.cumulative_inelastic and len(results.cycles) > 1 and analysis.main and analysis.main.eeep:
        yield "Cumulative inelastic deformation", amount(analysis.cumulative_inelastic, results.x)
    if results.plate_yield:
        yield "Plate yield, on separation", amount(results.plate_yield.knee.y, results.y)


def failure_text(failure: Failure, results: Results) -> str:
    history, x, y = results.history, results.x, results.y
    when = f", at {history[TIME][failure.index]:.0f} s" if TIME in history else ""
    place = f"in cycle {results.analysis.cycle_at(failure.index)}{when}"
    place += f", at {amount(tables.as_read(results, failure.index)[0], x)}"
    before, after = (amount(tables.as_read(results, row)[1], y) for row in (failure.index, failure.after))
    return (
        f"{place} and {before}, as the plan declares"
        if failure.declared
        else f"{place}: a sudden fall from {before} to {after}"
    )


def _audited_signals(audit: Audit, results: Results) -> set[str]:
    if not (protocol := results.settings and results.settings.protocol):
        return {results.x.name}
    length = "net_drift" if protocol.drift == "net" else "displacement"
    return {"load" if target.dimension == "force" else length for target in audit.targets}


def audit_text(results: Results) -> str | None:
    audit = results.analysis.audit
    if audit is None:
        return None
    how = ""
    if audit.scale is not None:
        unit = f", if 1 rad is {amount(audit.scale, results.x)}" * (audit.scale != 1)
        how = f" (recognised from the peaks{unit})"
    last_row, read = len(results.intact.history) - 1, _audited_signals(audit, results)
    doubted = any(warning.touches(read, 0, last_row) for warning in results.warnings)
    doubt = "; doubtful, as the readings are" if doubted else ""
    return f"{audit.title}{how}: {audit.text}{doubt}"


def limit_state_text(results: Results) -> str | None:
    """Give tested over predicted for the limit states that occurred, and name the others."""
    parts, strengths = [], [one for one in results.tested if one.basis == "peak"]
    if results.failures and strengths and not any(one.occurred for one in strengths):
        parts.append("it failed below every predicted strength")
    for one in results.tested:
        name = f"{one.prediction.symbol}, {one.prediction.meaning}"
        if one.prediction.symbol == "Mp" and results.verdicts:  # which give a ratio to another Mp
            name += " (as predicted, not the verdicts' nominal Mp)"
        if one.occurred:
            likely = "probably " if one.basis == "peak" else ""
            parts.append(f"{likely}{name}: tested / predicted {one.ratio:.2f}")
        elif one.outcome == "exceeded":
            parts.append(f"{one.prediction.symbol} exceeded: tested / predicted at least {one.ratio:.2f}")
    if unreached := [one.prediction.symbol for one in results.tested if one.outcome == "not reached"]:
        parts.append(f"not reached: {', '.join(unreached)}")
    return with_symbols("; ".join(parts)) or None


def key_results(results: Results) -> list[tuple[str, str]]:
    """Give each main result of a record that has cycles, as its label and its text."""
    analysis = results.analysis
    # A test in load steps is summed up by its set-up's findings, which read every row of the load.
    in_steps = bool(results.findings) and len(analysis.backbones) == 1
    found = [] if in_steps else list(_backbone_results(results))
    if results.until_failure:
        before_failure, later = results.until_failure, len(results.failures) - 1
        found.append(
            (
                "First failure",
                failure_text(results.failures[0], results) + f"; {later} more later" * bool(later),
            )
        )
        complete = sum(cycle.complete for cycle in before_failure.cycles)
        energy = amount(before_failure.energy, before_failure.history.signals[ENERGY], 5)
        found.append(
            (
                "Up to that failure",
                f"{complete} complete cycle{'s' * (complete != 1)}, energy {energy}",
            )
        )
    else:
        found.append(("Fracture", "no sudden loss of strength was found"))
    if limit_state := limit_state_text(results):
        found.append(("Limit state", limit_state))
    if protocol := audit_text(results):
        found.append(("Protocol", protocol))
    return found


def affected_labels(warning: RecordWarning, results: Results) -> tuple[str, ...]:
    """Label the computed signals that a warning touches. Its text already names the channel."""
    signals = (results.history.signals[name] for name in warning.signals)
    return tuple(signal.label for signal in signals if not signal.measured)


def warning_text(warning: RecordWarning, results: Results) -> str:
    labels = affected_labels(warning, results)
    named, more = labels[:_MOST_NAMED], len(labels) - _MOST_NAMED
    affects = f". It affects: {'; '.join(named)}" + f"; and {more} more" * (more > 0)
    repair = f". {warning.repair}" if warning.kind in JUMP_KINDS else ""
    return warning.text + (affects if named else "") + repair


def notes(results: Results) -> list[str]:
    found, trace = list(results.notes), results.analysis.trace
    if trace and trace.origin:
        start = amount(trace.origin, results.x)
        found.append(
            f"backbones, stiffness and residuals take {results.x.label} from its first value, {start}"
        )
    if trace and (lag := lag_of(trace)):
        found.append(
            f"{results.x.label} is logged {lag} row{'s' * (lag > 1)} after {results.y.label}; "
            "the backbones allow for that, but the table of cycles and the energy do not"
        )
    if trace and trace.is_table:
        found.append(
            "x runs once from one end to the other, so the rows are taken as an envelope, not a history"
        )
    if trace and (results.analysis.backbone_kind, results.analysis.elastic_share) != (
        "envelope",
        ELASTIC_SHARE,
    ):
        found.append(
            f"stiffness and yield are from the {results.analysis.backbone_kind} backbone, "
            f"with the secant at {results.analysis.elastic_share:g} of the peak"
        )
    if trace and trace.sense < 0:
        found.append(
            f"{results.y.label} falls as {results.x.label} rises; stiffness and damping are given as sizes"
        )
    return found
