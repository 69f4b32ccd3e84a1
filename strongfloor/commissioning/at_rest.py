"""The inputs with nothing moving: each channel's health, noise and shunt, and each module's pace."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import NamedTuple

import numpy as np

from calibration.strain import StrainSettings, shunt_change, shunt_fault
from daq.arrays import Array, known
from daq.channels import BridgeChannel, StrainChannel
from daq.drivers.base import ChannelFacts
from daq.errors import DeviceError
from strongfloor.commissioning.stillness import watched_channels
from strongfloor.plan import Plan
from strongfloor.rig.commissioning import ChannelResult, Finding, Outcome
from strongfloor.rig.hardware import RealRig, open_real_rig
from strongfloor.rig.trial import Trial, judge_trial, listen, uncounted_scans

_LISTEN_SECONDS, _FEWEST_ROWS = 5.0, 10
_SHUNT_SECONDS = 2.0  # the first half is left to settle
_LISTED = 6  # channels named in one finding


class AtRest(NamedTuple):
    trial: Trial
    channels: list[ChannelResult]
    findings: list[Finding]


def _sentence(text: str) -> str:
    return text if text.endswith((".", "?")) else f"{text}."


def _some(texts: Sequence[str]) -> str:
    more = f"; and {len(texts) - _LISTED} more" if len(texts) > _LISTED else ""
    return _sentence("; ".join(texts[:_LISTED]) + more)


def measure_at_rest(plan: Plan) -> AtRest:
    """No output is started. The shunts are closed for a moment, and opened again."""
    with closing(open_real_rig(plan)) as rig:
        rig.start()
        samples = listen(rig, max(_LISTEN_SECONDS, _FEWEST_ROWS / rig.inputs.rate))
        raw = dict(zip(plan.channels, samples, strict=False))
        trial, refresh = judge_trial(plan, rig, samples), rig.inputs.refresh_seconds()
        findings = [*_terminal_modes(plan, trial), *_input_findings(trial), _slow_modules(plan, rig)]
        shunts, shunt_findings = _try_shunts(plan, rig, raw)
    channels = [
        ChannelResult(
            name=tried.name,
            input=getattr(plan.channels[tried.name], "input", None)
            or getattr(plan.channels[tried.name], "port", ""),
            module=rig.inputs.facts.get(tried.name, ChannelFacts("")).module,
            terminal=tried.terminal,
            unit=tried.unit,
            reading=known(tried.reading),
            noise=known(float(np.std(raw[tried.name], ddof=1))) if tried.name in rig.inputs.names else None,
            health=tried.health,
            refresh_s=refresh.get(tried.name),
            **shunts.get(tried.name, {}),
        )
        for tried in trial.channels
    ]
    return AtRest(trial, channels, findings + shunt_findings)


def _terminal_modes(plan: Plan, trial: Trial) -> Iterator[Finding]:
    taken = {channel.name: channel.terminal for channel in trial.channels if channel.terminal}
    asked = {name: getattr(plan.channels[name], "terminal", "default") for name in taken}
    if wrong := [name for name, mode in taken.items() if asked[name] not in ("default", mode)]:
        text = _some([f"{name} is {taken[name]}, and not {asked[name]}" for name in wrong])
        yield Finding(check="terminal mode", outcome="failed", text=text)
    elif modes := list(taken.values()):
        counted = ", ".join(f"{modes.count(mode)} {mode}" for mode in dict.fromkeys(modes))
        yield Finding(
            check="terminal mode", outcome="passed", text=f"No two channels share a pin: {counted}."
        )


def _input_findings(trial: Trial) -> Iterator[Finding]:
    unwell = {f"channels.{channel.name}": channel for channel in trial.channels if channel.health != "ok"}
    if unwell:
        is_broken = any(channel.health in ("saturated", "no reading") for channel in unwell.values())
        text = _some([f"{channel.name}: {channel.health}" for channel in unwell.values()])
        yield Finding(check="noise", outcome="failed" if is_broken else "warning", text=text)
    else:
        yield Finding(check="noise", outcome="passed", text="No channel is saturated, dead or noisy.")
    for warning in trial.warnings:
        if warning.key not in unwell or warning.message != unwell[warning.key].health:
            text = warning.message if warning.key == "channels" else str(warning)
            yield Finding(check="inputs", outcome="warning", text=_sentence(text))


def _slow_modules(plan: Plan, rig: RealRig) -> Finding:
    """A limit on a channel that is slower than a block acts late."""
    facts, block = rig.inputs.facts, plan.acquisition.block_samples / rig.inputs.rate
    scans = {name: fact.scan_seconds for name, fact in facts.items()} | uncounted_scans(plan, rig.inputs)
    slow = [name for name in scans if scans[name] > block and plan.channels[name].kind != "thermocouple"]
    if not slow:
        return Finding(check="slow module", outcome="passed", text="No module was found slower than a block.")
    # The driver aligns the channels, so all of them wait for a scan that it knows of.
    all_wait = any(facts[name].scan_seconds > block for name in slow)
    controls = (*watched_channels(plan), *plan.actuator.command_channels)
    steering = [name for name in controls if all_wait or name in slow]
    modules = {facts[name].module: scans[name] for name in slow}
    text = _some([f"{module} gives a new value only every {scan:.3g} s" for module, scan in modules.items()])
    if steering:
        text += f" The limits would act late on {', '.join(steering)}: use a faster module."
    return Finding(check="slow module", outcome="failed" if steering else "warning", text=text)


def _try_shunts(
    plan: Plan, rig: RealRig, at_rest: dict[str, Array]
) -> tuple[dict[str, dict[str, float | None]], list[Finding]]:
    bridges = {
        name: channel
        for name, channel in plan.channels.items()
        if isinstance(channel, BridgeChannel | StrainChannel)
    }
    ohms = {name: shunt for name, shunt in rig.inputs.shunt_resistances(list(bridges)).items() if shunt}
    changes, findings = dict[str, float](), list[Finding]()
    # A module at a time only if need be, so that one without a shunt does not hide the others' results.
    modules = {name: rig.inputs.facts[name].module for name in ohms}
    try:
        changes = _shunted(plan, rig, list(ohms), at_rest) if ohms else {}
    except DeviceError:
        for module in dict.fromkeys(modules.values()):
            try:
                changes |= _shunted(plan, rig, [name for name in ohms if modules[name] == module], at_rest)
            except DeviceError as error:
                findings.append(Finding(check="shunts", outcome="warning", text=f"{module}: {error}"))
    results: dict[str, dict[str, float | None]] = {}
    faults: dict[Outcome, list[str]] = {"failed": [], "warning": []}
    for name, measured in changes.items():
        channel = bridges[name]
        expected = shunt_change(channel.resistance, ohms[name])
        results[name] = {
            "shunt_ohm": ohms[name],
            "shunt_expected": expected,
            "shunt_measured": known(measured),
        }
        if fault := shunt_fault(channel, expected, measured, StrainSettings().tolerance):
            # A load cell's resistance is only nominal, and its shunt leads are often not wired.
            faults["failed" if isinstance(channel, StrainChannel) else "warning"].append(f"{name}: {fault}")
    findings += [
        Finding(check="shunts", outcome=kind, text=_some(texts)) for kind, texts in faults.items() if texts
    ]
    if changes and not any(faults.values()):
        findings.append(
            Finding(
                check="shunts",
                outcome="passed",
                text=f"{len(changes)} of {len(bridges)} bridges were shunted, and read as expected.",
            )
        )
    return results, findings


def _shunted(plan: Plan, rig: RealRig, names: list[str], at_rest: dict[str, Array]) -> dict[str, float]:
    """Give the change that each of these channels' shunts makes."""
    try:
        rig.inputs.set_shunt(True, names)
        samples = listen(rig, _SHUNT_SECONDS + rig.delay)
        closed = [row[len(row) // 2 :] for row in samples]
    finally:
        rig.inputs.set_shunt(False, names)  # a shunt left closed would pass for strain
    rows = dict(zip(plan.channels, closed, strict=False))
    return {name: float(rows[name].mean() - at_rest[name].mean()) for name in names}
