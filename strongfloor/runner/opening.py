"""Setting a runner up on a new run folder, or on one that is to be continued."""

from collections.abc import Sequence
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path

import numpy as np

from calibration.conversion import Conversion, Converter, conversions_to_json, read_conversions
from calibration.resolve import resolve
from daq.drivers.virtual.rig import VirtualRig
from daq.errors import InputError
from daq.files import write_atomically
from daq.runfolder import layout
from daq.runfolder.events import Kind
from daq.runfolder.layout import Manifest
from daq.runfolder.reader import RunFolder
from daq.runfolder.recorder import Recorder
from daq.runfolder.writer import create_run_folder, refuse_if_used
from protocols.safety.changes import planned_value
from protocols.safety.violation import Violation
from reduction.derive.timeline import Timeline
from reduction.sources.run_folder import run_source
from strongfloor._version import __version__
from strongfloor.plan import Plan
from strongfloor.plan.stored import self_contained_text, stored_plan
from strongfloor.rehearsal import with_bolt_zeros
from strongfloor.rig.commissioning import latest_commissioning
from strongfloor.rig.hardware import open_real_rig
from strongfloor.rig.rig import open_virtual_rig, recorded_columns
from strongfloor.runner.journal import Journal, ResumeState, wall_clock
from strongfloor.runner.pause import take_over
from strongfloor.runner.session import Runner
from strongfloor.runner.zeros import zero_rows


def _check_runnable(plan: Plan) -> None:
    plan.reduction_settings()
    plan.legs()
    if not plan.channels:
        raise InputError(
            f"{plan.path}: channels: there are none to record; `strongfloor init` writes an example"
        )


def new_run(plan: Plan, folder: Path, simulate: bool, speed: float | None = 1.0) -> Runner:
    """Open the rig and create the run folder. `speed` paces a rehearsal; None is as fast as it goes."""
    _check_runnable(plan)
    refuse_if_used(folder)
    resolved = resolve(plan.channels, plan.calibration, plan.path.parent)
    resolved.require(plan.path, resolved.uncalibrated if simulate else None)
    if resolved.simulated and not simulate:
        names = ", ".join(resolved.simulated)
        raise InputError(
            f"{plan.path}: the virtual bench calibrated {names}, which will not do for a real test"
        )
    conversions = with_bolt_zeros(plan, resolved.conversions) if simulate else resolved.conversions
    with ExitStack() as on_failure:
        rig = open_virtual_rig(plan, conversions, speed) if simulate else open_real_rig(plan)
        on_failure.callback(rig.close)
        manifest = Manifest(
            plan.test.name, rig.inputs.simulated, rig.inputs.rate, rig.columns, wall_clock(), __version__
        )
        used = list(conversions.values())
        files = {"plan.toml": self_contained_text(plan), layout.CONVERSIONS: conversions_to_json(used)}
        create_run_folder(folder, manifest, {**resolved.files, **files})
        recorder = Recorder(folder, manifest)
        on_failure.callback(recorder.close)
        timeline = Timeline(plan.reduction_settings(), used)
        journal = Journal(recorder, manifest, timeline, ResumeState(), zero_rows(plan, manifest.rate))
        runner = Runner(plan, rig, journal)
        runner.log(Kind.BEGIN, "simulated recording began" if manifest.simulated else "recording began")
        _cite_commissioning(runner)
        on_failure.pop_all()
    return runner


def resumed_run(plan: Plan, folder: Path, simulate: bool, speed: float | None = 1.0) -> Runner:
    """Continue a run with its calibrations, its zero and its place in the protocol."""
    _check_runnable(plan)
    manifest = layout.read_manifest(folder)
    with ExitStack() as on_failure:
        recorder = Recorder(folder, manifest)  # locks the folder before it is read
        on_failure.callback(recorder.close)
        run, conversions = RunFolder(folder), read_conversions(folder / layout.CONVERSIONS)
        before = stored_plan(folder)
        _check_same_test(plan, before, run, simulate)
        by_name = {conversion.channel: conversion for conversion in conversions}
        rig = open_virtual_rig(plan, by_name, speed) if simulate else open_real_rig(plan)
        on_failure.callback(rig.close)
        if (rig.inputs.simulated, rig.inputs.rate) != (manifest.simulated, manifest.rate):
            raise InputError(f"{folder}: the rig is not the one that recorded it, or runs at another rate")
        recorder.count_from(run.rows)
        timeline = Timeline(plan.reduction_settings(), conversions, run.events)
        earlier = _resume_state(run, timeline)
        journal = Journal(recorder, manifest, timeline, earlier, zero_rows(plan, manifest.rate))
        journal.next_sample = journal.stored_until = run.next_sample
        _place_in_protocol(plan, before, journal)
        journal.mark_gap(_restart_sample(run) - run.next_sample, "the runner was not running")
        rig.next_sample = journal.next_sample
        if isinstance(rig.inputs, VirtualRig):
            rig.inputs.replay(*_movements(run, plan, conversions), rig.next_sample)
        if (text := self_contained_text(plan)) != before.text:
            write_atomically(folder / f"plan-{len(layout.plan_files(folder)) + 1:03}.toml", text)
        _review_typed_settings(plan, before, journal)
        runner = Runner(plan, rig, journal)
        runner.log(Kind.BEGIN, "recording resumed")
        runner.before_pause = take_over(runner, runner.sensing, runner.output, run)
        runner.motion.gap.load_at_last_heartbeat = runner.feedback.true_load
        _cite_commissioning(runner)
        on_failure.pop_all()
    return runner


def _check_same_test(plan: Plan, before: Plan, run: RunFolder, simulate: bool) -> None:
    """Limits, rates and the protocol's future may change. What the record means may not."""
    if simulate and not run.simulated:
        raise InputError(f"{run.path} is a real test; it cannot be continued with --simulate")
    if recorded_columns(plan) != run.manifest.columns:
        raise InputError(f"{plan.path}: its channels are not those of {run.path}")

    def meaning(version: Plan) -> dict[str, object]:
        channels = {
            name: channel.model_copy(update={"description": ""}) for name, channel in version.channels.items()
        }
        return {
            "setup": version.setup,
            "channels": channels,
            "actuator.mode": version.actuator.mode,
            "protocol.drift": version.protocol and version.protocol.drift,
        }

    if changed := [key for key, value in meaning(plan).items() if value != meaning(before)[key]]:
        raise InputError(
            f"{plan.path}: {changed[0]} differs from the plan in {run.path}; it cannot change in mid-test"
        )


def _place_in_protocol(plan: Plan, stored: Plan, journal: Journal) -> None:
    """Refuse a protocol whose past differs. One that goes further takes over from the last peak."""
    timeline = journal.timeline
    done, legs, before = timeline.legs_done or 0, timeline.legs(plan.legs()), timeline.legs(stored.legs())
    extended = done == len(before) < len(legs) and not before[-1].is_peak and legs[done - 1].is_peak
    done -= 1 if extended else 0
    if [leg.target for leg in legs[:done]] != [leg.target for leg in before[:done]]:
        raise InputError(f"{plan.path}: protocol: the {done} ramps already made differ from this plan's")
    if extended:
        journal.log(Kind.EXTEND, "the protocol was extended", legs_done=done)


def _review_typed_settings(plan: Plan, stored: Plan, journal: Journal) -> None:
    """A typed rate or limit stands, and the log says so again; unless the plan's own has changed since."""
    timeline = journal.timeline
    if timeline.rate:
        rates, earlier = ({leg.rate for leg in version.legs()} for version in (plan, stored))
        typed = plan.units.text(timeline.rate, "speed")
        if rates != earlier or timeline.rate > plan.actuator.max_rate:
            journal.log(Kind.RATE, f"the plan's rates have changed, and replace the typed {typed}", rate=None)
        else:
            journal.log(
                Kind.RATE, f"the typed rate of {typed} still stands; rate alone undoes it", rate=timeline.rate
            )
    for name in dict.fromkeys(change.name for change in timeline.typed_limits):
        written = [change.written for change in timeline.typed_limits if change.name == name][-1]
        if planned_value(plan.limits, name) != planned_value(stored.limits, name):
            text = f"the plan's limit {name} has changed, and replaces the typed {written}"
            journal.log(Kind.LIMIT, text, name=name, written=None)
        else:
            journal.log(Kind.LIMIT, f"the typed limit {name} of {written} still stands")


def _cite_commissioning(runner: Runner) -> None:
    """Name the proof of the wiring, and let its read-back offsets spare the first start its step."""
    if runner.rig.is_virtual:
        return
    cited, actuator = latest_commissioning(runner.plan), runner.plan.actuator
    if cited is None:
        runner.log(
            Kind.COMMISSIONING,
            "no commissioning record lies beside the plan; strongfloor commission makes one",
        )
        return
    state = "passed" if cited.passed else "FAILED"
    changed = "" if cited.matches else f"; changed since: {', '.join(cited.changes)}"
    text = f"{cited.name}, of {cited.date:%Y-%m-%d}, {state}{changed}"
    runner.log(Kind.COMMISSIONING, text, file=cited.name, passed=cited.passed, matches=cited.matches)
    if not (cited.passed and cited.matches):
        runner.raise_alarm(
            Violation("commissioning", "warn", f"the rig's commissioning does not vouch for it: {text}")
        )
    offsets = [cited.read_back_offsets.get(name) for name in actuator.command_channels]
    if offsets and None not in offsets and not runner.output.has_learnt_offsets:
        runner.output.offsets = [(volts or 0.0) * (actuator.travel_per_volt or 0.0) for volts in offsets]


def _resume_state(run: RunFolder, timeline: Timeline) -> ResumeState:
    deriver = timeline.deriver
    thinned = run_source(run, deriver.settings, deriver.conversions).thinned() if timeline.start else None
    return ResumeState(run.rows, [note for note in run.notes if "has not ended" not in note], thinned)


def _restart_sample(run: RunFolder) -> int:
    """Number the next sample by the wall clock, so that a night's pause shows as one."""
    rate = run.manifest.rate
    last = max([run.next_sample, *(event.sample for event in run.events)])
    elapsed = (datetime.now().astimezone() - datetime.fromisoformat(run.manifest.started)).total_seconds()
    return max(last + round(rate) + 1, 0 if run.simulated else round(elapsed * rate))


def _movements(run: RunFolder, plan: Plan, conversions: Sequence[Conversion]) -> tuple[list[float], float]:
    """Give the strokes through which the virtual ram went, and the command that it was left with."""
    last, by_name = run.last_readings(), {conversion.channel: conversion for conversion in conversions}

    def last_value(names: Sequence[str], logged: Sequence[float | None]) -> float:
        if names and last:
            return float(Converter([by_name[names[0]]])(np.array([[last[names[0]]]]))[0, 0])
        return next((value for value in reversed(logged) if value is not None), 0.0)

    commands = [event.data.get("command") for event in run.events]
    logged = [event.data.get("stroke", event.data.get("command")) for event in run.events]
    actuator, has_ended = plan.actuator, bool(run.events) and run.events[-1].kind == Kind.END
    # After a kill the log lags behind the samples. After an end it is the better, since a wire may be loose.
    command = last_value(() if has_ended else actuator.command_channels or actuator.stroke_channels, commands)
    stroke = last_value(() if has_ended else actuator.stroke_channels or actuator.command_channels, logged)
    return [*(value for value in logged if value is not None), stroke], command
