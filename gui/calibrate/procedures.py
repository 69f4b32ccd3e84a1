"""The bench procedures that the console offers: what each asks for, and what its buttons do."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from calibration import wording
from calibration.job import Job
from calibration.strain import StrainSettings, parse_shunt
from daq.errors import InputError
from daq.units import split_quantity, to_si
from gui.calibrate.sheets import PointSheets, Sheet, pretension_sheet, strain_sheet
from strongfloor.bench import (
    Bench,
    PointOptions,
    PointSession,
    PretensionSession,
    StrainSession,
    bolt_job,
    caliper_job,
    points_job,
)
from strongfloor.bench.sessions import Session
from strongfloor.plan import Plan

Form = Mapping[str, str]  # the fields that were filled in, with CHANNEL, and RESUME if it was ticked
CHANNEL, RESUME = "Channel", "Resume"
SHUNT_CHECK = "Shunt check"


class Press(NamedTuple):
    """What stood in the entry, and which row was picked, when a button was pressed."""

    typed: str
    row: int | None


class Procedure(NamedTuple):
    about: str
    fields: Mapping[str, str]  # each with a hint
    open: Callable[[Bench, Form], Session]
    describer: Callable[[], Callable[[Any], Sheet]]
    actions: Mapping[str, Callable[[Any, Press], object]]  # the first is the one to go on with
    entry: str = ""  # hint of the value typed with an action, if one is
    channels: Callable[[Plan], list[str]] | None = None  # to choose one from


def _listed(written: str) -> list[str]:
    return [part.strip() for part in written.split(",") if part.strip()]


def _open_points(make: Callable[..., tuple[Job, list[float]]], bench: Bench, form: Form) -> Session:
    if CHANNEL not in form:
        raise InputError("the plan has no channel for this procedure")
    for name, called in (("Degree", "degree"), ("Runs", "number of runs")):
        if not form.get(name, "1").isdecimal():
            raise InputError(f"the {called} is a whole number")
    options = PointOptions(
        low=form.get("From"),
        high=form.get("To"),
        by=form.get("Step"),
        share=form.get("Up to", PointOptions.share),
        gap=form.get("Gap"),
        degree=int(form.get("Degree", "1")),
        runs=int(form.get("Runs", "1")),
        tolerance=form.get("Tolerance"),
        instrument=form.get("Reference", ""),
        uncertainty=form.get("Its uncertainty"),
    )
    return PointSession(bench, *make(bench, form[CHANNEL], options), form.get("Its channel"), RESUME in form)


def _picked(press: Press) -> int:
    if press.row is None:
        raise InputError("pick a point in the table first")
    return press.row


def _save_points(session: PointSession, press: Press) -> str:
    filed = session.save()
    change = f" Its slope changed by {wording.change_text(filed.entry.change)}." if filed.entry.change else ""
    fonts = "".join(f" Note: {warning}." for warning in session.bench.warnings[-1:])
    saved = f"It is filed as {filed.path}, with its certificate."
    return f"The calibration {wording.verdict(filed.entry)}.{change} {saved}{fonts}"


def _open_strain(bench: Bench, form: Form) -> Session:
    settings = StrainSettings(
        shunt=parse_shunt(form.get("Shunt", "module")),
        tolerance=to_si(form.get("Tolerance", "2%"), "ratio"),
        dials=tuple(1e-6 * split_quantity(dial)[0] for dial in _listed(form.get("Dials (µε)", ""))),
    )
    return StrainSession(bench, _listed(form.get("Channels", "")), settings)


def _note_turn(session: PretensionSession, press: Press) -> None:
    procedure = session.procedure
    if procedure.needs_zero:
        session.take_zero()
    else:
        bolt = None if press.row is None else procedure.bolts[press.row].name
        session.note(split_quantity(press.typed)[0] if press.typed else None, bolt)


def _zero_again(session: PretensionSession, press: Press) -> None:
    if press.typed.lower() != "slack":
        raise InputError(
            'a zero taken on a tight bolt loses its pretension; if all are slack, type "slack" first'
        )
    session.take_zero(again=True)


def _saved(session: StrainSession | PretensionSession, press: Press) -> str:
    return f"Saved as {session.save().path}"


def _of_kind(plan: Plan, *kinds: str, first: tuple[str, ...] = ()) -> list[str]:
    names = [name for name, channel in plan.channels.items() if channel.kind in kinds]
    return sorted(names, key=lambda name: name not in first)


_REFERENCE = {
    "Runs": "1; 2 for repeatability",
    "Degree": "1",
    "Tolerance": "the plan's, or 0.5%",
    "Reference": "the instrument's name",
    "Its uncertainty": "0.25%, say",
    "Its channel": "if it is read live",
}
_STEPS = {"From": "", "To": "", "Step": ""}
_POINT_ACTIONS: dict[str, Callable[[PointSession, Press], object]] = {
    "Take the point": lambda session, press: session.take(press.typed),
    "Take it unsteady": lambda session, press: session.take(press.typed, at_once=True),
    "Redo": lambda session, press: session.take(press.typed, _picked(press)),
    "Drop": lambda session, press: session.drop(_picked(press)),
    "Save": _save_points,
}
_points = partial(Procedure, describer=PointSheets, actions=_POINT_ACTIONS, entry="value, if not the target")

PROCEDURES = {
    "Gauged bolt": _points(
        "Load the bolt up and down in a testing machine, within its elastic range.",
        {"Up to": "50% of nominal strength", "Step": "", **_REFERENCE},
        partial(_open_points, bolt_job),
        channels=lambda plan: _of_kind(
            plan, "strain", first=plan.setup.roles.gauged_bolts if plan.setup else ()
        ),
    ),
    "Caliper": _points(
        "Open and close the caliper over machinist's parallels.",
        {"Gap": "that it spans in the test", **_STEPS, **_REFERENCE},
        partial(_open_points, caliper_job),
        channels=lambda plan: _of_kind(
            plan,
            "strain",
            "bridge",
            "voltage",
            first=plan.setup.roles.separation_gauges if plan.setup else (),
        ),
    ),
    "Pot or load cell": _points(
        "Take the sensor through its range and back, against a reference.",
        {**_STEPS, **_REFERENCE},
        partial(_open_points, points_job),
        channels=lambda plan: _of_kind(plan, "voltage", "bridge", "current", "lvdt", "serial"),
    ),
    SHUNT_CHECK: Procedure(
        "Null the strain channels, close their shunts, and if you like check each with a calibrator.",
        {
            "Channels": "all, or SG01, SG02",
            "Shunt": "module, 50 kohm, or none",
            "Tolerance": "2%",
            "Dials (µε)": "500, 1000",
        },
        _open_strain,
        lambda: strain_sheet,
        {"Read": lambda session, press: session.take(), "Save": _saved},
    ),
    "Pretensioning": Procedure(
        "Zero the slack bolts, then tighten in rounds. Pick a bolt to take it out of turn.",
        {"Order": "the plan's, or B1, B3, B2"},
        lambda bench, form: PretensionSession(bench, _listed(form.get("Order", ""))),
        lambda: pretension_sheet,
        {"Done, go on": _note_turn, "Zero again": _zero_again, "Save": _saved},
        entry="turns of the nut, as 1/3",
    ),
}
