"""Choosing each channel's conversion for a plan: the one place where plan and register meet."""

import datetime as dt
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from calibration.conversion import Conversion, from_plan, zeroed_at
from calibration.entries import BoltZero, Calibration, ChannelCheck, StrainCheck, Tightening, Wiring
from calibration.history import History, in_force
from calibration.plausible import is_wrong_unit, planned_slope
from calibration.provenance import BOLT_ZERO, FAILED_SHUNT, IMPLAUSIBLE, NOMINAL, REWIRED, Doubt
from calibration.register import BENCH_LOG, E, Filed, Register, by_date, entries_in, preferring_real
from calibration.settings import CalibrationSettings
from calibration.when import UPCOMING, When
from daq.channels import Channel, StrainChannel
from daq.errors import InputError, Problem, closest
from daq.units import a_or_an, fits

COPIES = "calibrations"  # in a run folder
_OLD_ZERO_DAYS = 60


@dataclass(frozen=True)
class Resolved:
    """The conversions for a test, with what they rest on."""

    conversions: dict[str, Conversion]  # one for each channel, in the plan's order
    warnings: list[Problem] = field(default_factory=list)  # a calibration is missing, failed or overdue
    files: dict[str, bytes] = field(default_factory=dict)  # to copy into the run folder, by relative path
    uncalibrated: list[str] = field(default_factory=list)  # a sensor with neither calibration nor scale
    gains: dict[str, float] = field(default_factory=dict)  # strain channels' shunt gain, or else lead factor
    missing: dict[str, str] = field(default_factory=dict)  # why a channel's sensor has no calibration to use
    never_calibrated: list[str] = field(default_factory=list)  # of those, the ones that can have lost nothing
    paths: list[Path] = field(default_factory=list)  # of every entry that was used, or judged by

    @property
    def simulated(self) -> list[str]:
        """The channels that lean on the virtual bench. They must not scale a real test."""
        return [name for name, conversion in self.conversions.items() if conversion.simulated]

    def require(self, plan: Path, names: Collection[str] | None = None) -> None:
        """Refuse if any of the named channels, or of all, names a sensor and lacks its calibration."""
        if lacking := [name for name in self.missing if names is None or name in names]:
            lines = [f"channels.{name}.sensor: {self.missing[name]}" for name in lacking]
            remedy = "calibrate first, or restore the register, or correct the serial number"
            if scaled := [f'"{name}"' for name in lacking if name not in self.uncalibrated]:
                remedy += (
                    f". To accept the plan's scale, write nominal = [{', '.join(scaled)}] under [calibration]"
                )
            raise InputError("\n  ".join([f"{plan}: a sensor's calibration is missing:", *lines, remedy]))


def resolve(
    channels: Mapping[str, Channel],
    settings: CalibrationSettings,
    plan_folder: Path,
    with_simulated: bool = True,
    when: When = UPCOMING,
    latest: bool = False,
) -> Resolved:
    """Choose the calibrations that held `when` the test began, or else the `latest`.

    The virtual bench's entries count only where there is no real one, and only `with_simulated`.
    """
    register = Register(plan_folder / settings.folder)
    resolver = Resolver(channels, settings, register, [plan_folder / BENCH_LOG], with_simulated, when, latest)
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


class Resolver:
    """Builds one channel's conversion at a time, from a register and from the bench logs in `logs`."""

    def __init__(
        self,
        channels: Mapping[str, Channel],
        settings: CalibrationSettings,
        register: Register,
        logs: Sequence[Path],
        with_simulated: bool,
        when: When,
        latest: bool = False,
    ) -> None:
        self.resolved = Resolved({})
        self._settings, self._register, self._with_simulated = settings, register, with_simulated
        self._when, self._latest = when, latest
        self._planned_sensors = {channel.sensor for channel in channels.values()}
        self._checks = by_date(filed for log in logs for filed in entries_in(log, StrainCheck))
        self._tightenings = by_date(filed for log in logs for filed in entries_in(log, Tightening))
        self._doubts: list[Doubt] = []  # of the channel in hand

    def _warn(self, key: str, message: str) -> None:
        self.resolved.warnings.append(Problem(f"channels.{key}", message))

    def _doubt(self, key: str, doubt: Doubt) -> None:
        """Warn now, and in the results too."""
        self._warn(key, doubt.text)
        self._doubts.append(doubt)

    def _use(self, filed: Filed[E]) -> E:
        copy = f"{COPIES}/{filed.name}.json"
        if copy not in self.resolved.files:
            self.resolved.files[copy] = filed.path.read_bytes()
            self.resolved.paths.append(filed.path)
        return filed.entry

    def _logged(self, entries: list[Filed[E]], taken: Callable[[E], dt.datetime]) -> Filed[E] | None:
        """Choose the last entry from before the test. A record may also be replayed after it."""
        found = preferring_real(entries, self._with_simulated)
        before = [filed for filed in found if taken(filed.entry) <= self._when.latest]
        return next(reversed(before or found), None)

    def conversion(
        self,
        name: str,
        channel: Channel,
        entries: list[Filed[Calibration]] | None = None,
        own: Filed[Calibration] | None = None,
    ) -> Conversion:
        """`entries` stand in for the register's. Among them, `own` is the one that a run used."""
        self._doubts = []
        planned = conversion = from_plan(name, channel)
        tightenings = [filed for filed in self._tightenings if name in filed.entry.bolts]
        tightening = self._logged(tightenings, lambda entry: entry.bolts[name].zeroed)
        if isinstance(channel, StrainChannel):
            conversion = self._checked(conversion, channel)
        if channel.sensor and name in self._settings.nominal and channel.scale:
            text = f'the plan\'s nominal scale is used in place of a calibration of "{channel.sensor}"'
            self._doubt(f"{name}.sensor", Doubt(kind=NOMINAL, text=f"{text}, as calibration.nominal asks"))
        elif channel.sensor:
            entries = self._register.of(channel.sensor) if entries is None else entries
            zeroed = tightening.entry.bolts[name].zeroed if tightening else None
            conversion = self._from_register(conversion, channel, entries, own, zeroed)
        if planned.null is not None:
            conversion = _changed(zeroed_at(conversion, planned.null), {"null": False})
        elif tightening:
            conversion = self._with_bolt_zero(conversion, channel, tightening)
        return conversion.model_copy(update={"doubts": tuple(self._doubts)})

    def _is_current(self, name: str, channel: Channel, part: ChannelCheck | BoltZero, what: str) -> bool:
        if key := part.wiring.changed(channel):
            text = f"has changed since {what}, which is therefore not used"
            self._warn(f"{name}.{key}", text)
            self._doubts.append(Doubt(kind=REWIRED, text=f"its {key} {text}", is_remark=True))
        return key is None

    def _checked(self, conversion: Conversion, channel: StrainChannel) -> Conversion:
        name, wiring = conversion.channel, Wiring.of(channel)
        if (lead_factor := channel.strain_terms[0] / wiring.terms(None)[0]) != 1:
            self.resolved.gains[name] = lead_factor
        filed = self._logged([e for e in self._checks if name in e.entry.channels], lambda entry: entry.date)
        if filed is None:
            return conversion
        check = filed.entry.channels[name]
        if not self._is_current(name, channel, check, f"the strain check {filed.name}"):
            return conversion
        if check.faults:
            text = f"failed the strain check {filed.name}: {check.faults[0]}"
            self._doubt(name, Doubt(kind=FAILED_SHUNT, text=text))
            self.resolved.paths.append(filed.path)
            return conversion
        simulated = self._use(filed).simulated
        conversion = _changed(conversion, {"null": simulated}, null=check.null)
        if check.gain is None:
            return conversion
        self.resolved.gains[name] = check.gain
        return _changed(conversion, {"gain": simulated}, terms=wiring.terms(check.gain))

    def _why_none(self, channel: Channel, entries: Sequence[Filed[Calibration]]) -> str:
        sensor, folder = channel.sensor or "", self._register.folder
        if entries and (self._with_simulated or not all(filed.entry.simulated for filed in entries)):
            last = preferring_real(list(entries))[-1]
            return f"{last.name} {_misfit(last.entry, channel) or 'failed'}"
        cause = f'"{sensor}" has no calibration in {folder}'
        if entries:
            return f"{cause} but the virtual bench's"
        return cause if folder.is_dir() else f"{cause}, which does not exist"

    @cached_property
    def _all_filed(self) -> list[Calibration]:
        try:
            return [filed.entry for filed in self._register.all() if not filed.entry.simulated]
        except InputError:  # another sensor's damaged file: then nothing can be told from the register
            return []

    def _meant(self, name: str, channel: Channel) -> str | None:
        """Find a serial number that may have been meant.

        It is one like the channel's, or the last on this channel, or any that would suit it and that the
        plan uses nowhere else. So however a serial is mistyped, the right one or another is found.
        """
        filed = self._all_filed
        on_channel = [entry.sensor for entry in filed if entry.channel == name]
        spare = [
            entry.sensor
            for entry in filed
            if entry.sensor not in self._planned_sensors and not _misfit(entry, channel)
        ]
        similar = closest(channel.sensor or "", [entry.sensor for entry in filed])
        return similar or next(reversed(on_channel or spare), None)

    def _without_calibration(
        self, name: str, channel: Channel, entries: Sequence[Filed[Calibration]]
    ) -> None:
        cause, meant = self._why_none(channel, entries), self._meant(name, channel)
        if meant is None and self._all_filed:
            self.resolved.never_calibrated.append(name)
        elif meant and meant != channel.sensor:
            cause += f', which does have "{meant}"'
        self.resolved.missing[name] = cause
        if channel.scale is None:
            self.resolved.uncalibrated.append(name)
            self._warn(f"{name}.sensor", f"{cause}; calibrate it before the test")
            return
        self._warn(
            f"{name}.sensor", f"{cause}; the plan's scale is used in a rehearsal, but a test is refused"
        )
        self._doubts.append(Doubt(kind=NOMINAL, text=f"{cause}; the plan's nominal scale is used"))

    def _from_register(
        self,
        conversion: Conversion,
        channel: Channel,
        entries: list[Filed[Calibration]],
        own: Filed[Calibration] | None,
        zeroed: dt.datetime | None,
    ) -> Conversion:
        name, key, when = conversion.channel, f"{conversion.channel}.sensor", self._when
        history = preferring_real(entries, self._with_simulated)
        usable = [filed for filed in history if filed.entry.passed and not _misfit(filed.entry, channel)]
        own = None if own is None or _misfit(own.entry, channel) else own
        if own is None and not usable:
            self._without_calibration(name, channel, entries)
            return conversion
        if zeroed and usable and max(when.earliest, usable[0].entry.date) <= zeroed <= when.latest:
            # A bolt cannot be calibrated between its tightening and its test.
            when = When(when.earliest, zeroed)
        at_test = own or in_force(usable, when)
        used = usable[-1] if self._latest and usable else at_test
        if when == UPCOMING and (misfit := _misfit(history[-1].entry, channel)):
            self._warn(key, f"{history[-1].name} {misfit}; the earlier {used.name} is used")
        found = History(entries, at_test, used, self._when, self._settings.tolerance)
        for doubt in found.doubts:
            self._doubt(key, doubt)
        self._against_scale(key, channel, used)
        self.resolved.paths.extend(filed.path for filed in found.consulted)
        provenance = found.provenance(str(self._register.folder.resolve()))
        return self._calibrated(conversion, channel, used).model_copy(update={"provenance": provenance})

    def _against_scale(self, key: str, channel: Channel, filed: Filed[Calibration]) -> None:
        """Catch another sensor's serial number, or an entry that was filed in the wrong unit."""
        if (planned := planned_slope(channel)) is None:
            return
        ratio = filed.entry.coefficients[1] / planned
        if ratio < 0:
            self._warn(key, f"{filed.name} has the opposite sign to the scale; check the signs of the roles")
        # A curve's first coefficient is its slope at a reading of nothing, which may be far from its points.
        if is_wrong_unit(ratio) and len(filed.entry.coefficients) == 2:
            text = f"{filed.name} gives {abs(ratio):.3g} times the plan's scale; check its units and serial"
            self._doubt(key, Doubt(kind=IMPLAUSIBLE, text=text))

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

    def _with_bolt_zero(
        self, conversion: Conversion, channel: Channel, filed: Filed[Tightening]
    ) -> Conversion:
        name, bolt = conversion.channel, filed.entry.bolts[conversion.channel]
        if not self._is_current(name, channel, bolt, f"the bolt's zero in {filed.name}"):
            return conversion
        if bolt.force is None or bolt.force < bolt.minimum:
            share = "no force" if bolt.force is None else f"{max(bolt.force / bolt.minimum, 0):.1%}"
            self._warn(name, f"was last seen below the minimum pretension ({share}), in {filed.name}")
        days = (self._when.day - bolt.zeroed.date()).days if self._when.day else 0
        if not 0 <= days <= _OLD_ZERO_DAYS:
            age = f"is {days} days old" if days > 0 else "was filed after the test"
            text = f"its zero in {filed.name} {age}; is it this specimen's?"
            self._doubt(name, Doubt(kind=BOLT_ZERO, text=text, is_remark=True))
        return _changed(zeroed_at(conversion, bolt.zero), {"null": self._use(filed).simulated})
