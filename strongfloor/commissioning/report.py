"""A commissioning as a PDF. Users' text reaches typst as data, never as markup."""

import io
import json
from importlib.resources import files
from pathlib import Path

from daq.files import write_atomically
from daq.units import number_text
from strongfloor.commissioning.trace import Trace
from strongfloor.rig.commissioning import ChannelResult, CommissioningRecord, Finding

_WORST_FIRST = ("failed", "warning", "passed")
_COLOURS = ("#0072B2", "#D55E00")


def verdict(record: CommissioningRecord) -> str:
    if not record.passed:
        return "failed"
    has_warnings = any(finding.outcome == "warning" for finding in record.findings)
    return "passed with warnings" if has_warnings else "passed"


def worst_first(record: CommissioningRecord) -> list[Finding]:
    return sorted(record.findings, key=lambda finding: _WORST_FIRST.index(finding.outcome))


def _figure(record: CommissioningRecord, trace: Trace) -> str:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.2, 2.3), layout="constrained")
    whole, difference = figure.subplots(1, 2)
    for output, (result, colour) in enumerate(zip(record.read_backs, _COLOURS, strict=False)):
        times, written, read = trace.points(output, result.delay_s)
        whole.plot(times, written, color="0.65", lw=2.5, label=None if output else "Written")
        whole.plot(times, read, color=colour, lw=0.8, label=result.channel[:24].lstrip("_"))
        difference.plot(times, 1e3 * (read - written), ".", color=colour, ms=2)
    legend = figure.legend(frameon=False, fontsize=8, ncols=3, loc="outside upper left")
    for text in legend.get_texts():
        text.set_parse_math(False)
    for axes, title in ((whole, "Command (V)"), (difference, "Read back less written (mV)")):
        axes.set_xlabel("Time (s)", fontsize=8)
        axes.set_ylabel(title, fontsize=8)
        axes.tick_params(labelsize=7)
        axes.ticklabel_format(useOffset=False)
        axes.spines[["top", "right"]].set_visible(False)
    drawn = io.StringIO()
    figure.savefig(drawn, format="svg")
    return drawn.getvalue()


def _channel_row(channel: ChannelResult) -> list[str]:
    shunt = (channel.shunt_ohm and channel.shunt_ohm / 1e3, channel.shunt_expected, channel.shunt_measured)
    return [
        channel.name,
        channel.input,
        channel.module.partition(" (")[2].removesuffix(")"),
        channel.terminal or "",
        "–" if channel.reading is None else f"{channel.reading:z.4f}",
        "" if channel.noise is None else f"{channel.noise:.5f}",
        channel.unit,
        *("" if value is None else number_text(value) for value in shunt),
        channel.health,
    ]


def write_report(record: CommissioningRecord, trace: Trace | None, path: Path, units: str) -> None:
    import typst

    facts = {
        "Date": f"{record.date:%Y-%m-%d %H:%M %z}",
        "Operator": record.operator,
        "Record": path.with_suffix(".json").name,
        "Software": f"Strongfloor {record.software}",
    }
    if record.rate_hz:
        blocks = f"in blocks of {record.block_s:.3g} s, with a delay of {record.delay_s:.3f} s"
        facts["Inputs"] = f"{record.rate_hz:g} samples a second, {blocks}"
    content = {
        "test": record.test,
        "verdict": verdict(record),
        "passed": record.passed,
        "simulated": record.simulated,
        "paper": "us-letter" if units == "US" else "a4",
        "facts": [[name, text] for name, text in facts.items() if text],
        "findings": [finding.model_dump() for finding in worst_first(record)],
        "checklist": [
            ["Confirmed" if done else "Not confirmed", f"{item}."] for item, done in record.checklist.items()
        ],
        "channels": [_channel_row(channel) for channel in record.channels],
        "figure": _figure(record, trace) if trace else None,
    }
    source = files("strongfloor.commissioning").joinpath("report.typ").read_bytes()
    inputs = {"content": json.dumps(content)}
    write_atomically(path, typst.compile(source, sys_inputs=inputs, ignore_system_fonts=True))
