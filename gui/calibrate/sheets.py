"""What each bench procedure has to show, in one form that the view can draw."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from calibration import wording
from calibration.entries import Calibration, Point
from daq.units import UnitSystem, number_text
from gui.widgets import Cell
from strongfloor.bench import PointSession, PretensionSession, StrainSession

Rows = Sequence[Sequence[str | Cell]]
_BOLT_TONES = {"ok": "good", "relaxed": "warning", "past proof": "danger", "no reading": "danger"}


@dataclass(frozen=True)
class Sheet:
    instruction: str
    live: str = ""
    waiting: bool = False
    troubles: Sequence[str] = ()
    headings: Sequence[str] = ()
    rows: Rows = ()
    findings: Rows = ()
    fit: wording.Shown | None = None
    forces: Mapping[str, float] = field(default_factory=dict)  # of bolts, in SI
    tones: Mapping[str, str] = field(default_factory=dict)
    next_bolt: str = ""
    simulated: bool = False


def _findings(calibration: Calibration) -> Rows:
    units = UnitSystem(calibration.units)
    tone = "warning" if calibration.is_partial or calibration.has_drifted else "good"
    verdict = Cell(wording.verdict(calibration), tone if calibration.passed else "danger")
    checks = [wording.check_row(check, units) for check in calibration.checks]
    return [
        ("So far", verdict),
        *wording.result_rows(calibration),
        *(
            (name, Cell(f"{value}, limit {limit}: {word}", "" if word == "ok" else "danger"))
            for name, value, limit, word in checks
        ),
        *(("Note", Cell(note, "warning")) for note in calibration.notes),
    ]


class PointSheets:
    """Fits again only when the points have changed."""

    def __init__(self) -> None:
        self._points: list[Point] = []
        self._fit: wording.Shown | None = None
        self._findings: Rows = ()

    def __call__(self, session: PointSession) -> Sheet:
        procedure, job = session.procedure, session.procedure.job
        if procedure.points != self._points:
            self._points, calibration = list(procedure.points), procedure.preview()
            self._fit = wording.shown(calibration) if calibration else None
            self._findings = _findings(session.bench.compared(calibration)) if calibration else ()
        residuals = self._fit.residuals.tolist() if self._fit else [None] * len(self._points)
        against = "" if procedure.reference_value is None else f" at {job.text(procedure.reference_value)}"
        return Sheet(
            procedure.instruction,
            f"{job.name} reads {procedure.reading:z.5f} {job.channel.raw_unit}{against}: {procedure.state}",
            procedure.waiting,
            [*procedure.warnings, procedure.trouble],
            [
                "Point",
                "Reference",
                f"Raw ({job.channel.raw_unit})",
                f"Residual ({job.units.unit(job.dimension)})",
            ],
            [
                (
                    str(number),
                    procedure.written(point.reference),
                    f"{point.raw:z.5f}",
                    number_text(residual, 2),
                )
                for number, (point, residual) in enumerate(zip(self._points, residuals, strict=True), start=1)
            ],
            self._findings,
            self._fit,
        )


def strain_sheet(session: StrainSession) -> Sheet:
    procedure = session.procedure
    rows: list[Sequence[str | Cell]] = []
    readings, checks = procedure.readings, procedure.checks()
    for name, check in checks.items():
        state = Cell("ok", "good") if procedure.stage is None else Cell("")
        numbers = (readings[name], check.null, check.expected, check.measured, check.gain)
        texts = ("–" if value is None else f"{value:z.4f}" for value in numbers)
        rows.append((name, *texts, Cell(f"▲ {'; '.join(check.faults)}", "danger") if check.faults else state))
    headings = ["Channel", "Now (mV/V)", "Null (mV/V)", "Shunt, expected", "Shunt, read", "Gain", "State"]
    faulty = sum(bool(check.faults) for check in checks.values())
    return Sheet(
        procedure.instruction,
        f"{len(rows)} channels, {faulty} at fault"
        + ". It counts only once it is saved." * (procedure.stage is None),
        procedure.waiting,
        (),
        headings,
        rows,
    )


def pretension_sheet(session: PretensionSession) -> Sheet:
    procedure, text = session.procedure, session.bench.plan.units.text
    bolts = procedure.bolts

    def force(value: float | None) -> str:
        return "–" if value is None else text(value, "force", 3)

    tones = {bolt.name: _BOLT_TONES.get(bolt.state, "") for bolt in bolts}
    return Sheet(
        procedure.instruction,
        f"Minimum pretension {force(procedure.minimum)}; proof load {force(procedure.proof_load)}",
        procedure.waiting,
        [*procedure.warnings, *session.doubts, procedure.trouble],
        ["Bolt", "Force", "Peak", "Turns", "State"],
        [
            (
                bolt.name,
                force(bolt.force),
                force(bolt.peak),
                f"{bolt.turns:g}",
                Cell(bolt.state, tones[bolt.name]),
            )
            for bolt in bolts
        ],
        forces={bolt.name: math.nan if bolt.force is None else bolt.force for bolt in bolts},
        tones=tones,
        next_bolt=procedure.next_bolt,
    )
