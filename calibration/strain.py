"""Checking strain channels in one pass: null, shunt, and a strain calibrator."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from calibration.entries import ChannelCheck, StrainCheck, Wiring
from calibration.steady import Window
from daq.arrays import Array
from daq.bridges import strain_terms
from daq.channels import BridgeChannel, StrainChannel
from daq.errors import InputError
from daq.units import to_si

CALIBRATOR_GAUGE_FACTOR = 2.0
USUAL_SHUNT = 100e3  # ohm, where there is no module to ask
_NO_CHANGE, _BEYOND_LEADS = 0.05, 0.2  # of the expected change


@dataclass(frozen=True)
class StrainSettings:
    """`dials` are a calibrator's settings, as strain; the channel should read each times `dial_ratio`."""

    shunt: float | Literal["module"] | None = "module"  # ohm, or each module's own; None only nulls
    across_gauge: bool = False  # and not across the completion resistor
    tolerance: float = 0.02
    dials: tuple[float, ...] = ()
    dial_ratio: float = 1.0

    def __post_init__(self) -> None:
        if (
            (isinstance(self.shunt, float | int) and self.shunt <= 0)
            or self.dial_ratio <= 0
            or 0 in self.dials
        ):
            raise InputError("the shunt and the dial ratio must be greater than zero, and no dial zero")
        if not 0 < self.tolerance < 0.5:
            raise InputError('the tolerance must be a small percentage, such as "2%"')


def parse_shunt(written: str) -> float | Literal["module"] | None:
    """Read a shunt as the operator gives it: "module", "none" or a resistance."""
    if written.lower() == "module":
        return "module"
    return None if written.lower() == "none" else to_si(written, "resistance")


def shunt_change(resistance: float, shunt: float, across_gauge: bool = False) -> float:
    """Give the change in mV/V that a shunt makes: Rg / (4 Rs + 2 Rg), negative across R3."""
    size = 1e3 * resistance / (4 * shunt + 2 * resistance)
    return size if across_gauge else -size


class StrainStage(NamedTuple):
    kind: Literal["null", "shunt", "dial"]
    channel: str | None = None  # None for all at once
    dial: float = 0.0


def _lead_factor(channel: StrainChannel) -> float:
    return channel.strain_terms[0] / Wiring.of(channel).terms(None)[0]


def shunt_fault(
    channel: StrainChannel | BridgeChannel, expected: float, measured: float, tolerance: float
) -> str | None:
    share = measured * (_lead_factor(channel) if isinstance(channel, StrainChannel) else 1.0) / expected
    if abs(share) < _NO_CHANGE:
        return "the shunt changes nothing"
    if share < 0:
        return "the shunt reads the wrong way; is it across the other arm, or the wiring reversed?"
    if abs(share - 1) > tolerance:
        like = (1e3 / abs(share * expected) - 2) * channel.resistance / 4e3
        hint = f", as one of {like:.0f} kohm would" if abs(share - 1) > _BEYOND_LEADS else "; check the leads"
        return f"the shunt reads {share - 1:+.1%} from the expected value{hint}"
    return None


class StrainProcedure:
    """Call `feed` with every block, and `take` when the `instruction` is carried out.

    Whoever owns the device keeps its shunt switches as `shunt_closed` says. Each channel is
    averaged as soon as it is steady, so one bad channel holds up no other.
    """

    def __init__(
        self,
        channels: Mapping[str, StrainChannel],
        settings: StrainSettings,
        rate: float,
        module_shunts: Mapping[str, float | None] | None = None,
    ) -> None:
        self.channels, self.settings, self.waiting = dict(channels), settings, False
        self._stages = [StrainStage("null")]
        ohms: Mapping[str, float | None]
        if settings.shunt == "module":
            ohms = module_shunts or dict.fromkeys(channels, USUAL_SHUNT)
        else:
            ohms = dict.fromkeys(channels, settings.shunt)
        self.shunts = {name: shunt for name, shunt in ohms.items() if shunt}  # of those that are shunted
        if self.shunts:
            self._stages.append(StrainStage("shunt"))
        dials = (0.0, *settings.dials) if settings.dials else ()
        self._stages += [StrainStage("dial", name, dial) for name in channels for dial in dials]
        self._window = Window(list(channels.values()), rate)
        self._means: dict[str, dict[StrainStage, float]] = {name: {} for name in channels}
        self._faults: dict[str, list[str]] = {name: [] for name in channels}

    @property
    def stage(self) -> StrainStage | None:
        """What is read next; None once all is done."""
        return self._stages[0] if self._stages else None

    @property
    def shunt_closed(self) -> bool:
        return self.waiting and self.stage == StrainStage("shunt")

    @property
    def instruction(self) -> str:
        if self.stage is None:
            return "All channels are checked"
        kind, name, dial = self.stage
        if kind == "dial":
            return f"Dial {dial * 1e6:g}" if dial else f"Put the calibrator in place of {name}'s gauge, at 0"
        return (
            "Leave every gauge unloaded and still" if kind == "null" else "The shunts close next; keep still"
        )

    @property
    def readings(self) -> dict[str, float]:
        """Live raw readings, in mV/V."""
        return dict(zip(self.channels, self._window.latest.tolist(), strict=True))

    def take(self) -> None:
        if self.stage is None:
            raise InputError("all channels are checked")
        self.waiting = True
        self._window.restart()

    def feed(self, raw: Array) -> None:
        """Take raw readings shaped (channels, n)."""
        window, stage = self._window, self.stage
        window.add(raw)
        if stage is None or not self.waiting or not window.full:
            return
        unsettled = False
        for row, name in enumerate(self.channels):
            if stage.channel not in (None, name) or stage in self._means[name] or self._faults[name]:
                continue
            state = window.state(row)
            if state == "steady":
                self._means[name][stage] = window.mean(row)
            elif state == "saturated" or window.timed_out:
                cause = "saturated, as by an open wire" if state == "saturated" else f"not steady ({state})"
                self._faults[name].append(f"the {stage.kind} reading is {cause}")
            else:
                unsettled = True
        if not unsettled:
            self.waiting = False
            self._stages = [stage for stage in self._stages[1:] if not self._faults.get(stage.channel or "")]

    def take_recorded(self, name: str, raw: Array) -> None:
        """Find null and shunt in a record that begins with the shunt open, and then closes it."""
        channel, raw = self.channels[name], raw[np.isfinite(raw)]
        if not len(raw) or np.abs(raw).max() >= 0.999 * channel.raw_limit:
            self._faults[name].append("the record has no reading, or a saturated one")
            return
        closed = np.abs(raw - raw[0]) > np.abs(raw - raw[0]).max() / 2
        self._means[name][StrainStage("null")] = float(np.median(raw[~closed]))
        self._means[name][StrainStage("shunt")] = float(np.median(raw[closed] if closed.any() else raw))

    def _check(self, name: str) -> ChannelCheck:
        channel, means, settings = self.channels[name], self._means[name], self.settings
        null, faults = means.get(StrainStage("null")), self._faults[name][:]
        shunt = self.shunts.get(name)
        expected = shunt_change(channel.resistance, shunt, settings.across_gauge) if shunt else None
        measured, gain = None, _lead_factor(channel)
        if null is not None and expected is not None and StrainStage("shunt") in means:
            measured = means[StrainStage("shunt")] - null
            if fault := shunt_fault(channel, expected, measured, settings.tolerance):
                faults.append(fault)
            else:
                gain = expected / measured
        a, b = strain_terms(channel.bridge, CALIBRATOR_GAUGE_FACTOR, channel.poisson)
        dialled = []
        for stage in (mean for mean in means if mean.dial):
            change = (means[stage] - means[StrainStage("dial", name)]) * 1e-3
            wanted, read = stage.dial * settings.dial_ratio, gain * a * change / (1 + b * change)
            dialled.append((wanted, read))
            if abs(read / wanted - 1) > settings.tolerance:
                faults.append(f"the calibrator reads {read * 1e6:.0f} µε, not {wanted * 1e6:.0f}")
        return ChannelCheck(
            wiring=Wiring.of(channel),
            lead_resistance=channel.lead_resistance,
            null=null,
            expected=expected,
            measured=measured,
            dialled=tuple(dialled),
            faults=tuple(faults),
        )

    def checks(self) -> dict[str, ChannelCheck]:
        """Give each channel's findings so far."""
        return {name: self._check(name) for name in self.channels}

    def result(self, operator: str = "", simulated: bool = False) -> StrainCheck:
        settings, checks = self.settings, self.checks()
        for name, check in checks.items():
            if not check.faults and (check.null is None or (name in self.shunts and check.measured is None)):
                raise InputError(f"{name} has not been nulled and shunted yet")
        shunts = set(self.shunts.values())  # where they differ, each channel's `expected` tells its own
        return StrainCheck(
            operator=operator,
            simulated=simulated,
            shunt=shunts.pop() if len(shunts) == 1 else None,
            tolerance=settings.tolerance,
            channels=checks,
        )
