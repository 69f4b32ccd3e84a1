"""Commissioning from the first question to the two files."""

import datetime as dt
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple

from daq.drivers.base import TerminalClash
from daq.errors import DeviceError
from daq.files import write_atomically
from strongfloor._version import __version__
from strongfloor.commissioning import checklist
from strongfloor.commissioning.at_rest import AtRest, measure_at_rest
from strongfloor.commissioning.judging import skew_finding
from strongfloor.commissioning.loopback import Loopback, run_loopback
from strongfloor.commissioning.report import write_report
from strongfloor.plan import Plan, PlanError
from strongfloor.rig.commissioning import (
    FOLDER,
    STEM,
    ClockResult,
    CommissioningRecord,
    LostLink,
    latest_commissioning,
    wiring_of,
)
from strongfloor.rig.hardware import open_real_rig, wiring_problems


class Commissioned(NamedTuple):
    record: CommissioningRecord
    json: Path
    pdf: Path


def commission(
    plan: Plan, operator: checklist.Operator, seconds: float, beats: bool, signed: str
) -> Commissioned:
    """`beats` drives the heartbeat line while the output runs, which closes the interlock relay."""
    if problems := list(wiring_problems(plan)):
        raise PlanError(plan.path, problems)
    commands = plan.actuator.mode == "command"
    if commands:
        checklist.require_pressure_off(plan, operator, beats)
    with suppress(TerminalClash):  # that is a finding; any other refusal is better known before the checklist
        open_real_rig(plan).close()
    folder = plan.path.parent / FOLDER
    folder.mkdir(exist_ok=True)  # better to fail now than after an hour
    by_hand = checklist.walk_through(plan, operator)
    findings = [checklist.checklist_finding(by_hand)]
    lost_link: LostLink = "untested"
    if commands:
        lost_link, finding = checklist.ask_lost_link(operator)
        findings.append(finding)
    at_rest, loopback = _measure(plan, operator, seconds, beats)
    findings += [*(at_rest.findings if at_rest else ()), *loopback.findings]
    findings += map(skew_finding, loopback.skews)
    failed = {finding.check for finding in findings if finding.outcome == "failed"}
    findings = [finding for finding in findings if finding.outcome != "passed" or finding.check not in failed]
    rate = at_rest.trial.rate if at_rest else None
    record = CommissioningRecord(
        date=dt.datetime.now().astimezone().replace(microsecond=0),
        software=__version__,
        test=plan.test.name,
        operator=signed or plan.test.operator,
        simulated=bool(at_rest and at_rest.trial.simulated),
        passed=not failed,
        wiring=wiring_of(plan),
        block_s=plan.acquisition.block_samples / (rate or plan.acquisition.rate),
        rate_hz=rate,
        delay_s=at_rest.trial.delay if at_rest else None,
        checklist=by_hand,
        lost_link=lost_link,
        findings=tuple(findings),
        channels=tuple(at_rest.channels if at_rest else ()),
        read_backs=tuple(loopback.read_backs),
        timing=loopback.timing,
        clocks=tuple(
            ClockResult(
                device=skew.device,
                skew_s=skew.seconds,
                drift_ppm=skew.drift_ppm,
                uncertainty_s=skew.uncertainty,
            )
            for skew in loopback.skews
        ),
    )
    names = (f"{STEM}-{record.date:%Y-%m-%d}-{number:03d}.json" for number in count(1))
    path = next(folder / name for name in names if not (folder / name).exists())
    write_atomically(path, record.model_dump_json(indent=1))
    write_report(record, loopback.trace, path.with_suffix(".pdf"), plan.test.units)
    return Commissioned(record, path, path.with_suffix(".pdf"))


def _measure(
    plan: Plan, operator: checklist.Operator, seconds: float, beats: bool
) -> tuple[AtRest | None, Loopback]:
    """Hardware that cannot be opened at all is an error. What goes wrong after that is a finding."""
    operator.say("Reading the inputs, and closing the shunts for a moment. Keep the rig still.")
    loopback = Loopback()
    try:
        at_rest = measure_at_rest(plan)
    except TerminalClash as clash:
        for line in str(clash).splitlines():
            loopback.fail("terminal mode", f"{line}. Nothing more was measured.")
        return None, loopback
    if plan.actuator.mode == "command":
        earlier = latest_commissioning(plan)
        offsets = earlier.read_back_offsets if earlier else {}
        try:
            loopback = run_loopback(plan, at_rest.channels, offsets, operator, seconds, beats)
        except DeviceError as error:
            loopback.fail("output", f"The output was not moved: {error}.")
    loopback.skews = loopback.skews or at_rest.trial.skews
    return at_rest, loopback
