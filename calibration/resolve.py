"""Choosing each channel's conversion for a plan: the one place where plan and register meet."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from calibration.conversion import Conversion, from_plan, zeroed_at
from calibration.entries import BoltZero, Calibration, ChannelCheck, StrainCheck, Tightening, Wiring
from calibration.register import BENCH_LOG, E, Filed, Register, entries_in, preferring_real
from calibration.settings import CalibrationSettings
from daq.channels import Channel, StrainChannel
from daq.errors import Problem
from daq.units import a_or_an, fits

COPIES = "calibrations"  # in a run folder
_OLD_ZERO_DAYS = 60


@dataclass(frozen=True)
class Resolved:
    """The conversions that a run would use now."""

    conversions: dict[str, Conversion]  # one for each channel, in the plan's order
    warnings: list[Problem] = field(default_factory=list)  # a calibration is missing, failed or overdue
    files: dict[str, bytes] = field(default_factory=dict)  # to copy into the run folder, by relative path
    uncalibrated: list[str] = field(default_factory=list)  # a sensor with neither calibration nor scale
    gains: dict[str, float] = field(default_factory=dict)  # strain channels' shunt gain, or else lead factor

    @property
    def simulated(self) -> list[str]:
        """The channels that lean on the virtual bench. They must not scale a real test."""
        return [name for name, conversion in self.conversions.items() if conversion.simulated]


def resolve(
    channels: Mapping[str, Channel],
    settings: CalibrationSettings,
    plan_folder: Path,
    with_simulated: bool = True,
) -> Resolved:
    """The virtual bench's entries count only where there is no real one, and only `with_simulated`."""
    resolver = _Resolver(Register(plan_folder / settings.folder), plan_folder / BENCH_LOG, with_simulated)
    resolved = resolver.resolved
    resolved.conversions.update(
        {name: resolver.conversion(name, channel) for name, channel in channels.items()}
    )
    if resolved.simulated:
        names = ", ".join(resolved.simulated)
        resolved.warnings.append(
            Problem("calibration", f"the virtual bench calibrated {names}; that is for rehearsals only")
        )
    return resolved


def _changed(conversion: Conversion, simulated: Mapping[str, bool], **keys: Any) -> Conversion:
    """Change some keys, and note for each part that they replace whether it is simulated."""
    parts = dict.fromkeys(conversion.simulated, True) | dict(simulated)
    return conversion.model_copy(update={**keys, "simulated": tuple(part for part in parts if parts[part])})


def _misfit(calibration: Calibration, channel: Channel) -> str | None:
    """Say why a calibration cannot scale this channel."""
    then, wiring = calibration.wiring, Wiring.of(channel)
    for key in ("kind", "raw_unit", "bridge", "inverted"):
        if getattr(then, key) != getattr(wiring, key):
            return f'was made with {key} "{getattr(then, key)}", not "{getattr(wiring, key)}"'
    if channel.scale and not fits(calibration.dimension, channel.dimension):
        return f"gives {a_or_an(calibration.dimension)}, but the scale gives {a_or_an(channel.dimension)}"
    return None


class _Resolver:
    def __init__(self, register: Register, log: Path, with_simulated: bool) -> None:
        self.resolved = Resolved({})
        self._register, self._with_simulated, self._today = register, with_simulated, dt.date.today()
        self._checks, self._tightenings = entries_in(log, StrainCheck), entries_in(log, Tightening)

    def _warn(self, key: str, message: str) -> None:
        self.resolved.warnings.append(Problem(f"channels.{key}", message))

    def _use(self, filed: Filed[E]) -> E:
        copy = f"{COPIES}/{filed.name}.json"
        if copy not in self.resolved.files:
            self.resolved.files[copy] = filed.path.read_bytes()
        return filed.entry

    def conversion(self, name: str, channel: Channel) -> Conversion:
        planned = conversion = from_plan(name, channel)
        if isinstance(channel, StrainChannel):
            conversion = self._checked(conversion, channel)
        if channel.sensor and (filed := self._calibration(name, channel, channel.sensor)):
            conversion = self._calibrated(conversion, channel, filed)
        if planned.null is not None:
            return _changed(zeroed_at(conversion, planned.null), {"null": False})
        return self._with_bolt_zero(conversion, channel)

    def _is_current(self, name: str, channel: Channel, part: ChannelCheck | BoltZero, what: str) -> bool:
        if key := part.wiring.changed(channel):
            self._warn(f"{name}.{key}", f"has changed since {what}, which is therefore not used")
        return key is None

    def _checked(self, conversion: Conversion, channel: StrainChannel) -> Conversion:
        name, wiring = conversion.channel, Wiring.of(channel)
        if (lead_factor := channel.strain_terms[0] / wiring.terms(None)[0]) != 1:
            self.resolved.gains[name] = lead_factor
        found = preferring_real([e for e in self._checks if name in e.entry.channels], self._with_simulated)
        if not found:
            return conversion
        filed, check = found[-1], found[-1].entry.channels[name]
        if not self._is_current(name, channel, check, f"the strain check {filed.name}"):
            return conversion
        if check.faults:
            self._warn(name, f"failed the strain check {filed.name}: {check.faults[0]}")
            return conversion
        simulated = self._use(filed).simulated
        conversion = _changed(conversion, {"null": simulated}, null=check.null)
        if check.gain is None:
            return conversion
        self.resolved.gains[name] = check.gain
        return _changed(conversion, {"gain": simulated}, terms=wiring.terms(check.gain))

    def _calibration(self, name: str, channel: Channel, sensor: str) -> Filed[Calibration] | None:
        key, history = f"{name}.sensor", preferring_real(self._register.of(sensor), self._with_simulated)
        usable = [entry for entry in history if entry.entry.passed and not _misfit(entry.entry, channel)]
        fallback = "the plan's scale is used" if channel.scale else "calibrate it before the test"
        if not history:
            self._warn(key, f'"{sensor}" has no calibration in {self._register.folder}; {fallback}')
        elif not usable or usable[-1] is not history[-1]:
            cause = _misfit(history[-1].entry, channel) or "failed"
            instead = f"the earlier {usable[-1].name} is used" if usable else fallback
            self._warn(key, f"{history[-1].name} {cause}; {instead}")
        if not usable:
            self.resolved.uncalibrated.extend([] if channel.scale else [name])
            return None
        filed = usable[-1]
        if filed.entry.due < self._today:
            self._warn(key, f"{filed.name} is overdue since {filed.entry.due}")
        scale = channel.scale
        if scale and scale.measured.value / scale.reading.value * filed.entry.coefficients[1] < 0:
            self._warn(key, f"{filed.name} has the opposite sign to the scale; check the signs of the roles")
        return filed

    def _calibrated(self, conversion: Conversion, channel: Channel, filed: Filed[Calibration]) -> Conversion:
        calibration = self._use(filed)
        # A fit of uncorrected readings has taken up the leads already.
        gain = calibration.gain and self.resolved.gains.get(conversion.channel, calibration.gain)
        simulated = {"calibration": calibration.simulated, **({} if gain else {"gain": False})}
        keys: dict[str, Any] = {}
        if calibration.procedure != "bolt" and calibration.null is not None:
            keys["null"], simulated["null"] = calibration.null, calibration.simulated
        return _changed(
            conversion,
            simulated,
            dimension=calibration.dimension,
            terms=calibration.wiring.terms(gain),
            coefficients=calibration.coefficients,
            calibrated_range=calibration.valid_range,
            uncertainty=calibration.proof_uncertainty or calibration.uncertainty,
            uncertainty_to=calibration.proof_load,
            source=filed.name,
            **keys,
        )

    def _with_bolt_zero(self, conversion: Conversion, channel: Channel) -> Conversion:
        name = conversion.channel
        found = preferring_real([e for e in self._tightenings if name in e.entry.bolts], self._with_simulated)
        if not found:
            return conversion
        filed, bolt = found[-1], found[-1].entry.bolts[name]
        if not self._is_current(name, channel, bolt, f"the bolt's zero in {filed.name}"):
            return conversion
        if bolt.force is None or bolt.force < bolt.minimum:
            share = "no force" if bolt.force is None else f"{max(bolt.force / bolt.minimum, 0):.1%}"
            self._warn(name, f"was last seen below the minimum pretension ({share}), in {filed.name}")
        if (days := (self._today - bolt.zeroed.date()).days) > _OLD_ZERO_DAYS:
            self._warn(name, f"its zero in {filed.name} is {days} days old; is it this specimen's?")
        return _changed(zeroed_at(conversion, bolt.zero), {"null": self._use(filed).simulated})
