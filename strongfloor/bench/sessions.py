"""A procedure on a live feed. Show what its `procedure` has; act through the session."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Self

import numpy as np

from calibration.conversion import Conversion
from calibration.entries import Calibration, Draft, StrainCheck, Tightening, Wiring
from calibration.job import Job
from calibration.points import PointProcedure, Reference
from calibration.pretension import PretensionProcedure
from calibration.register import Filed, add_entry, entries_in
from calibration.strain import CALIBRATOR_GAUGE_FACTOR, StrainProcedure, StrainSettings
from daq.arrays import Array
from daq.drivers.virtual.bench import Bridge
from daq.errors import InputError
from daq.units import Amount, a_or_an, fits
from strongfloor.bench.feed import Feed
from strongfloor.bench.jobs import Bench
from strongfloor.rehearsal.sizing import virtual_bolts

_MACHINE_ERROR = 1.001  # the virtual testing machine pulls this much harder than it says
_SNUG = 0.2  # of the final force
_TURNS_TO_FULL = 1 / 3  # of the virtual nut, from snug


class Session:
    """Holds the device from its creation until `close`."""

    def __init__(self, bench: Bench, conversions: Mapping[str, Conversion]) -> None:
        self.bench, self.feed = bench, Feed(bench, conversions)
        self.simulated = self.feed.inputs.simulated  # NI's own simulated devices count too

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def poll(self) -> None:
        """Read one block, and let the procedure act on it."""
        raise NotImplementedError

    def close(self) -> None:
        self.feed.close()


def _reference(bench: Bench, job: Job, name: str, conversion: Conversion) -> Reference:
    if name == job.name:
        raise InputError(f"{name} cannot be its own reference")
    if not fits(conversion.dimension, job.dimension):
        raise InputError(
            f"the reference {name} gives {a_or_an(conversion.dimension)}, not {a_or_an(job.dimension)}"
        )
    return Reference(bench.channel(name), conversion)


class PointSession(Session):
    """Calibrates one sensor. `reference` names a channel that reads the reference value.

    Each point goes to a draft in the bench log as it is taken, and `resume` picks the last draft up.
    """

    def __init__(
        self,
        bench: Bench,
        job: Job,
        targets: Sequence[float],
        reference: str | None = None,
        resume: bool = False,
    ) -> None:
        bench = bench.with_sensor(job.name, job.sensor)
        resolved = bench.resolved()
        known = resolved.conversions
        conversions = {job.name: known[job.name].model_copy(update={"dimension": job.dimension})}
        against = None
        if reference:
            bench.channel(reference)
            if not bench.simulate:
                resolved.require(bench.plan.path, [reference])
            against = _reference(bench, job, reference, known[reference])
            conversions[reference] = known[reference]
            job = _traced_to(job, known[reference])
        self.draft = find_draft(bench, job) if resume else None
        if resume and self.draft is None:
            raise InputError(f"{bench.log}: holds no unfinished calibration of {job.name} as it is wired now")
        super().__init__(bench, conversions)
        self.procedure = PointProcedure(
            replace(job, simulated=self.simulated), targets, self.feed.inputs.rate, against
        )
        if self.draft:
            self.procedure.points += self.draft.entry.points
            self.procedure.set_aside += self.draft.entry.set_aside
        self._trace: list[Array] | None = None

    def take(self, written: str = "", redo: int | None = None, at_once: bool = False) -> None:
        """Ask for a point at the value `written`, or else at the reference channel's or the target."""
        procedure = self.procedure
        value = procedure.job.value_of(written) if written.strip() else None
        procedure.take(value, redo, at_once)
        self.feed.forget_gauges()
        if value is None:
            value = procedure.target if redo is None else procedure.points[redo].reference
        if self.feed.virtual and value is not None:
            job = procedure.job
            value *= _MACHINE_ERROR if job.dimension == "force" else 1.0
            for name in self.feed.virtual.names:
                self.feed.virtual.move(name, value, lags=name == job.name)

    def drop(self, index: int) -> None:
        self.procedure.drop(index)
        self.keep_points()

    def poll(self) -> None:
        raw, was_waiting = self.feed.read(), self.procedure.waiting
        if self._trace is not None:
            times = self.feed.time - np.arange(raw.shape[1], 0, -1) / self.feed.inputs.rate
            self._trace.append(np.stack([times, raw[0]]))
        self.procedure.feed(raw)
        if was_waiting and not self.procedure.waiting and not self.procedure.trouble:
            self.keep_points()

    def trace(self) -> Array:
        """Give the seconds and raw readings since the last call, shaped (2, n). The first call begins it."""
        blocks, self._trace = self._trace or [], []
        return np.concatenate([np.empty((2, 0)), *blocks], axis=1)

    def keep_points(self) -> None:
        """Write the points so far to the draft."""
        procedure, job = self.procedure, self.procedure.job
        draft = Draft(
            operator=job.operator,
            simulated=job.simulated,
            channel=job.name,
            wiring=Wiring.of(job.channel),
            dimension=job.dimension,
            points=tuple(procedure.points),
            set_aside=tuple(procedure.set_aside),
        )
        self.draft = self.draft.rewrite(draft) if self.draft else add_entry(self.bench.log, draft)

    def save(self) -> Filed[Calibration]:
        """File the calibration, passed or failed. On an InputError the points are still in the draft."""
        filed = self.bench.file(self.procedure.result())
        if self.draft:
            self.draft.path.unlink(missing_ok=True)
            self.draft = None
        return filed


def _traced_to(job: Job, reference: Conversion) -> Job:
    """Take the reference channel's own calibration as the reference, unless the user says otherwise."""
    own = Amount(reference.uncertainty, job.dimension) if reference.uncertainty else None
    is_traced = reference.provenance is not None and reference.provenance.includes_reference
    return replace(
        job,
        instrument=job.instrument or f"channel {reference.channel} ({reference.source})",
        reference_uncertainty=job.reference_uncertainty or own,
        reference_is_traced=job.reference_uncertainty is not None or is_traced,
    )


def find_draft(bench: Bench, job: Job) -> Filed[Draft] | None:
    """Find the last unfinished calibration of a sensor, as it is wired now."""
    for filed in reversed(entries_in(bench.log, Draft)):
        draft = filed.entry
        same = (draft.channel, draft.dimension, draft.simulated) == (job.name, job.dimension, job.simulated)
        if same and not draft.wiring.changed(job.channel):
            return filed
    return None


class StrainSession(Session):
    """Checks the strain channels named, or all of them. It switches the shunts itself."""

    def __init__(
        self, bench: Bench, names: Sequence[str] = (), settings: StrainSettings | None = None
    ) -> None:
        channels, known = bench.strain_channels(names), bench.resolved().conversions
        settings = settings or StrainSettings()
        super().__init__(bench, {name: known[name] for name in channels})
        self._shunted = False
        if self.feed.virtual:
            self.feed.virtual.bridges = {
                name: Bridge(channel.resistance, channel.excitation, self._true_gain(name))
                for name, channel in channels.items()
            }
            for name, sensor in self.feed.sensors.items():
                self.feed.virtual.move(name, -sensor.rest)
        with ExitStack() as on_failure:
            on_failure.callback(self.close)
            shunts = self.feed.inputs.shunt_resistances(list(channels))
            self.procedure = StrainProcedure(channels, settings, self.feed.inputs.rate, shunts)
            on_failure.pop_all()

    def _true_gain(self, name: str) -> float:
        return self.feed.sensors[name].terms[0] / Wiring.of(self.bench.channel(name)).terms(None)[0]

    def take(self) -> None:
        """Read the next stage, once its instruction is carried out."""
        procedure = self.procedure
        procedure.take()
        self._switch_shunts()
        if self.feed.virtual and procedure.stage and (name := procedure.stage.channel):
            sensor, dialled = self.feed.sensors[name], procedure.stage.dial * procedure.settings.dial_ratio
            strain = dialled * CALIBRATOR_GAUGE_FACTOR / procedure.channels[name].gauge_factor
            self.feed.virtual.move(name, strain * sensor.slope - sensor.rest)

    def _switch_shunts(self) -> None:
        if self._shunted != self.procedure.shunt_closed:
            self._shunted = self.procedure.shunt_closed
            self.feed.inputs.set_shunt(self._shunted, list(self.procedure.shunts))

    def poll(self) -> None:
        self.procedure.feed(self.feed.read())
        self._switch_shunts()

    def save(self) -> Filed[StrainCheck]:
        return add_entry(self.bench.log, self.procedure.result(self.bench.signed, self.simulated))

    def close(self) -> None:
        with ExitStack() as closing:
            closing.callback(super().close)
            if self._shunted:  # a shunt left closed would pass for strain
                self._shunted = False
                self.feed.inputs.set_shunt(False, list(self.procedure.shunts))


def gauged_bolts(bench: Bench) -> dict[str, Conversion]:
    """Give the conversions of the plan's gauged bolts, all of which must give a force."""
    plan, known = bench.plan, bench.resolved().conversions
    names = plan.setup.roles.gauged_bolts if plan.setup else ()
    if not names:
        raise InputError(f"{plan.path}: setup.roles.bolts: is missing; name the gauged bolts' channels")
    if lacking := [name for name in names if known[name].dimension != "force"]:
        raise InputError(f"{plan.path}: {', '.join(lacking)}: calibrate the bolt first, or give it a scale")
    return {name: known[name] for name in names}


def uncalibrated_bolts(bench: Bench) -> list[str]:
    """Name the gauged bolts that lack their sensor's calibration, unless the plan accepts its own scale."""
    missing = bench.resolved().missing
    return [name for name in gauged_bolts(bench) if name in missing]


def bolt_doubts(bench: Bench) -> list[str]:
    """Say what is in doubt about the calibrations by which the gauged bolts' forces are shown."""
    return [f"{name}: {doubt.text}" for name, bolt in gauged_bolts(bench).items() for doubt in bolt.doubts]


def pretension_procedure(
    bench: Bench, rate: float, order: Sequence[str], simulated: bool
) -> PretensionProcedure:
    """Go on from the bench log's last tightening, if it has one."""
    conversions, bolt = gauged_bolts(bench), bench.bolt()
    logged = (tightening.entry for tightening in entries_in(bench.log, Tightening))
    earlier = [
        tightening
        for tightening in logged
        if tightening.simulated == simulated and tightening.bolts.keys() & conversions
    ]
    channels = {name: bench.channel(name) for name in conversions}
    return PretensionProcedure(
        channels,
        conversions,
        bolt.minimum_pretension,
        bolt.proof_load,
        rate,
        order,
        earlier[-1] if earlier else None,
    )


class PretensionSession(Session):
    """Watches the plan's gauged bolts. The zero and each turn are in the bench log as soon as taken.

    `order` lists the bolts as they are tightened, and may name ungauged ones too.
    """

    def __init__(self, bench: Bench, order: Sequence[str] = ()) -> None:
        gauged = gauged_bolts(bench)
        if not bench.simulate:  # a bolt tightened by the wrong scale cannot be put right afterwards
            bench.resolved().require(bench.plan.path, gauged)
        self.doubts = [] if bench.simulate else bolt_doubts(bench)
        super().__init__(bench, gauged)
        with ExitStack() as on_failure:
            on_failure.callback(self.close)
            self.procedure = pretension_procedure(bench, self.feed.inputs.rate, order, self.simulated)
            on_failure.pop_all()
        self.filed: Filed[Tightening] | None = None
        if self.feed.virtual:
            bolts, _ = virtual_bolts(bench.plan, bench.bolt().tensile_strength)
            self._final = {
                name: bolt.force for name, bolt in zip(self.feed.virtual.names, bolts, strict=True)
            }
            for name, force in (self.procedure.turns[-1].forces if self.procedure.turns else {}).items():
                if name in self._final:
                    self.feed.virtual.move(name, force or 0.0)

    def take_zero(self, again: bool = False) -> None:
        """Zero the bolts that have no zero, or `again` all of them, into a new file. They must be slack."""
        self.procedure.take_zero(again)
        self.filed = None if again else self.filed
        if again and self.feed.virtual:
            for name in self.feed.virtual.names:
                self.feed.virtual.move(name, 0.0)

    def note(self, turns: float | None = None, bolt: str | None = None) -> None:
        """Note that `bolt`, or else the next in order, was tightened by `turns` of the nut."""
        procedure, virtual = self.procedure, self.feed.virtual
        is_left = not (turns or bolt) and procedure.reason_to_leave(procedure.next_bolt)
        bolt = bolt or procedure.next_bolt
        if virtual and bolt in virtual.names and procedure.has_zero and not is_left:
            place, final = procedure.order.index(bolt), self._final[bolt]
            beside = [
                name for name in procedure.order[max(place - 1, 0) : place + 2] if name in virtual.names
            ]
            is_snug = any(turn.bolt == bolt for turn in procedure.turns)
            gained = virtual.tighten(
                bolt, final if is_snug else _SNUG * final, [n for n in beside if n != bolt]
            )
            if turns is None and is_snug:
                turns = round(gained / final / (1 - _SNUG) * _TURNS_TO_FULL, 3)
        procedure.note(turns, bolt)

    def poll(self) -> None:
        was_waiting = self.procedure.waiting
        self.procedure.feed(self.feed.read())
        if was_waiting and not self.procedure.waiting and self.procedure.has_zero:
            self.save()

    def save(self) -> Filed[Tightening]:
        """Write down the forces as they are now. One session keeps one file up to date."""
        result = self.procedure.result(self.bench.signed, self.simulated)
        self.filed = self.filed.rewrite(result) if self.filed else add_entry(self.bench.log, result)
        return self.filed
