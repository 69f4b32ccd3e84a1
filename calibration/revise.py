"""A run's stored conversions, brought up to date. Its own calibration gives way only to a real one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from calibration.conversion import Conversion, from_plan, zeroed_at
from calibration.entries import Calibration
from calibration.history import History
from calibration.provenance import BOLT_ZERO, NOMINAL, REWIRED, Doubt
from calibration.register import BENCH_LOG, Filed, Register, by_date
from calibration.resolve import COPIES, Resolver
from calibration.settings import CalibrationSettings
from calibration.when import When
from daq.channels import Channel
from daq.errors import InputError

_AS_WIRED = ("input", "excitation", "inverted")  # these made the readings, so no later plan can change them


@dataclass(frozen=True)
class StoredRun:
    """What a run folder says of its calibrations."""

    folder: Path
    channels: Mapping[str, Channel]  # as its own plan has them
    conversions: Sequence[Conversion]
    when: When
    simulated: bool


@dataclass(frozen=True)
class Revised:
    conversions: list[Conversion] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    paths: list[Path] = field(default_factory=list)  # of the entries that the results rest on


def _numbers(conversion: Conversion) -> Conversion:
    return conversion.model_copy(update={"doubts": (), "provenance": None})


def _with_stored_zero(later: Conversion, stored: Conversion, plan_has_zero: bool) -> Conversion:
    """Keep a bolt's zero from before this test's tightening, unless the plan itself corrects it."""
    if stored.keeps_zero and stored.null is not None and not plan_has_zero:
        doubts = tuple(doubt for doubt in later.doubts if doubt.kind not in (REWIRED, BOLT_ZERO))
        return zeroed_at(later, stored.null).model_copy(update={"doubts": doubts})
    return later


def revise(
    run: StoredRun,
    channels: Mapping[str, Channel],
    settings: CalibrationSettings,
    plan_path: Path | None,
    recalibrate: bool = False,
) -> Revised:
    """Give the conversions by which a plan reduces a run. `plan_path` is None for the run's own plan.

    Calibrations made since the test add their doubts in any case, but change a number only if asked to.
    """
    reviser = _Reviser(run, channels, settings, plan_path, recalibrate)
    for stored in run.conversions:
        reviser.revised.conversions.append(reviser.conversion(stored, channels.get(stored.channel)))
    return reviser.revised


class _Reviser:
    def __init__(
        self,
        run: StoredRun,
        channels: Mapping[str, Channel],
        settings: CalibrationSettings,
        plan_path: Path | None,
        recalibrate: bool,
    ) -> None:
        self.revised, self._run, self._settings = Revised(), run, settings
        self._channels, self._plan_path, self._recalibrate = channels, plan_path, recalibrate
        self._copies = Register(run.folder / COPIES)
        self._register = Register((plan_path.parent if plan_path else run.folder.parent) / settings.folder)

    def conversion(self, stored: Conversion, channel: Channel | None) -> Conversion:
        name, before = stored.channel, self._run.channels.get(stored.channel)
        if channel is None or self._plan_path is None:
            return self._kept(stored, before)
        if channel.raw_unit != stored.raw_unit:
            raise InputError(
                f"{name} was recorded in {stored.raw_unit}, but the plan has it in {channel.raw_unit}"
            )
        is_calibrated, is_nominal = stored.source != "plan", name in self._settings.nominal
        if before and before.kind == channel.kind:
            channel = channel.model_copy(
                update={key: getattr(before, key) for key in _AS_WIRED if hasattr(before, key)}
            )
        if (
            before
            and is_calibrated
            and not is_nominal
            and (channel.scale != before.scale or not channel.sensor)
        ):
            channel = channel.model_copy(update={"sensor": channel.sensor or before.sensor})
            if channel.sensor == before.sensor:
                self.revised.notes.append(
                    f"{name} stays on a calibration, which overrides the plan's scale; "
                    "to use that scale, list the channel in calibration.nominal"
                )
        is_edited = (
            before is None
            or (channel.sensor, from_plan(name, channel)) != (before.sensor, from_plan(name, before))
            or (is_nominal and is_calibrated)
        )
        if not (is_edited or self._recalibrate):
            return self._kept(stored, before)
        return self._resolved(stored, channel, is_edited)

    def _own(self, stored: Conversion, sensor: str) -> Filed[Calibration] | None:
        return next((filed for filed in self._copies.of(sensor) if filed.name == stored.source), None)

    def _history(self, stored: Conversion, sensor: str) -> list[Filed[Calibration]]:
        """Gather a sensor's calibrations from the run's copies and the registers, each once."""
        own = self._own(stored, sensor)
        found = self._register.of(sensor) if self._plan_path else []
        for register in self._old_registers(stored) if own else ():
            # A register that the user did not name is trusted only if the run's calibration came from it.
            filed = register.of(sensor)
            if own and any(other.entry == own.entry for other in filed):
                found += filed
        unique = [own] if own else []
        for other in found:
            if all(other.entry != seen.entry for seen in unique):
                unique.append(other)
        return by_date(unique)

    def _old_registers(self, stored: Conversion) -> list[Register]:
        """List where the run's register may be: where it was, or beside the run or the run's folder."""
        near = [folder / self._settings.folder for folder in self._run.folder.resolve().parents][:2]
        return [
            Register(folder)
            for folder in [*([Path(stored.provenance.folder)] if stored.provenance else []), *near]
        ]

    def _kept(self, stored: Conversion, before: Channel | None) -> Conversion:
        """Leave the numbers as they are, and add what the register has learnt of the sensor since."""
        if before is None or not before.sensor:
            return stored
        if stored.source == "plan":
            if any(doubt.kind == NOMINAL for doubt in stored.doubts):
                return stored
            text = f'it was recorded on the plan\'s nominal scale, with no calibration of "{before.sensor}"'
            return stored.model_copy(update={"doubts": (Doubt(kind=NOMINAL, text=text), *stored.doubts)})
        try:
            own, entries = self._own(stored, before.sensor), self._history(stored, before.sensor)
        except (InputError, OSError) as error:  # the run's numbers need no register
            self.revised.notes.append(f"{stored.channel} is not compared with later calibrations: {error}")
            return stored
        if own is None:
            self.revised.notes.append(
                f"{stored.channel} is not compared with later calibrations: the run's copy of "
                f"{stored.source} is missing"
            )
            return stored
        found = History(entries, own, own, self._run.when, self._settings.tolerance)
        self.revised.paths.extend(filed.path for filed in found.consulted)
        # A doubt from the day of the test stands unless the register, seen now, has more to say on it.
        kinds = {doubt.kind for doubt in found.doubts}
        earlier = [doubt for doubt in stored.doubts if doubt.kind not in kinds]
        folder = stored.provenance.folder if stored.provenance else str(self._register.folder)
        return stored.model_copy(
            update={"doubts": (*earlier, *found.doubts), "provenance": found.provenance(folder)}
        )

    def _resolved(self, stored: Conversion, channel: Channel, is_edited: bool) -> Conversion:
        assert self._plan_path is not None
        name, run = stored.channel, self._run
        logs = [self._copies.folder / BENCH_LOG]
        if self._recalibrate:
            logs.append(self._plan_path.parent / BENCH_LOG)
        resolver = Resolver(
            self._channels,
            self._settings,
            self._register,
            logs,
            run.simulated,
            run.when,
            latest=self._recalibrate,
        )
        entries = self._history(stored, channel.sensor) if channel.sensor else []
        own = self._own(stored, channel.sensor) if channel.sensor else None
        later = resolver.conversion(name, channel, entries, own)
        before = run.channels.get(name)
        if why_missing := resolver.resolved.missing.get(name):
            if not is_edited:
                self.revised.notes.append(f"{name} is not recalibrated: {why_missing}")
                return self._kept(stored, before)
            was_nominal = stored.source == "plan" and before and before.sensor == channel.sensor
            if not (was_nominal and channel.scale):
                resolver.resolved.require(self._plan_path)
        later = _with_stored_zero(later, stored, channel.zero is not None)
        if later.source == stored.source != "plan" and own and _is_same(later, stored):
            if self._recalibrate:
                self.revised.notes.append(
                    f"{name} keeps the run's own {stored.source}: {self._register.folder} has no later "
                    "calibration that passed"
                )
            return self._kept(stored, before)
        self.revised.paths.extend(resolver.resolved.paths)
        if not _is_same(later, stored):
            self.revised.notes.append(_change_note(later, stored))
        return later


def _is_same(one: Conversion, other: Conversion) -> bool:
    return _numbers(one) == _numbers(other)


def _change_note(later: Conversion, stored: Conversion) -> str:
    name = stored.channel
    if later.source == "plan" and stored.source != "plan":
        return (
            f"{name} is reduced with the plan's nominal scale, as the plan asks, in place of {stored.source}"
        )
    if later.source == "plan" or (later.source, later.uncertainty) == (stored.source, stored.uncertainty):
        return f"{name} is converted anew, by changed keys or a new zero; no later calibration is used"
    return f"{name} is reduced with a later calibration ({later.source}) than the run used"
