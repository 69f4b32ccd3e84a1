"""The controller: takes its axes through a protocol's legs. It does no input or output."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from daq.errors import InputError
from daq.runfolder.events import Kind
from protocols.control.axis import Axis, AxisReading
from protocols.control.follow import LegTracker
from protocols.control.place import Place
from protocols.control.ramps import Stalled
from protocols.control.state import AxisState, Change, ProtocolState, RigState, StateMachine
from protocols.legs import Leg

_SLOWEST_RATE = 1e-5  # of the top rate; anything slower is a slip of the unit
_RECOVERY_SHARE = 0.25  # of the top rate: slow enough to be watched, and stopped by hand
_TRACKED = (ProtocolState.RUNNING, ProtocolState.DWELLING, ProtocolState.HELD)


class Notice(NamedTuple):
    """An act of the controller, for the log. HOLD says that it could not go on."""

    kind: Kind
    text: str = ""


class Controller:
    """Call `read` and `step` once a block, and add what `step` returns to each axis's command."""

    def __init__(self, place: Place, axes: Sequence[Axis], machine: StateMachine) -> None:
        self.place, self.axes, self._machine = place, axes, machine
        self.is_cautious = False  # an alarm stands, so moves by hand are slow
        self.notices: list[Notice] = []  # the caller empties this
        self._tracker: LegTracker | None = None
        self._has_begun = machine.state.protocol is ProtocolState.HELD  # a resumed run may be in mid-leg

    @property
    def first_free_leg(self) -> int:
        """The place of the first leg that has not begun, and so may still be edited."""
        return self.place.legs_done + (1 if self._has_begun and self.place.leg else 0)

    @property
    def manual_rate(self) -> float:
        """The rate of a jog or an unloading."""
        if self._machine.state.rig is RigState.ARMED and not self.is_cautious:
            return self.place.rate
        return min(self.place.rate, _RECOVERY_SHARE * self.axes[0].facts.max_rate)

    @property
    def seconds_left(self) -> float | None:
        if self._machine.state.protocol is ProtocolState.ABORTED:
            return 0.0
        return self.place.seconds_left(self.axes[0].reading.displacement)

    def run(self) -> None:
        """Start, or go on to the same target from wherever the specimen now is. It cuts a dwell short."""
        place = self.place
        if self._machine.state.protocol is ProtocolState.DWELLING:
            place.dwell_left = 0.0
        if place.leg and place.leg.to_load:
            self._replan()  # the stiffness that its ramp learnt may no longer hold
        self._machine.apply(Change.DWELL if place.dwell_left else Change.RUN)

    def unload(self) -> None:
        for axis in self.axes:
            axis.begin_unloading()
        self._machine.apply(Change.UNLOAD)

    def jog(self, distance: float, axis: int = 0) -> None:
        self.axes[axis].begin_jog(distance)
        self._machine.apply(Change.JOG, axis=axis)

    def turn(self) -> None:
        """Give up the present leg for the next."""
        self.place.dwell_left = 0.0
        self._end_leg()

    def set_legs(self, legs: Sequence[Leg]) -> None:
        """Take an edited protocol, whose legs are the same up to `first_free_leg`."""
        if not self._has_begun:
            self._forget_leg()
        self.place.set_legs(legs)
        if self.place.leg:
            self._machine.apply(Change.EXTEND)

    def set_rate(self, rate: float | None) -> None:
        """Use one rate for all that is left; None goes back to the protocol's own."""
        top_rate = min(axis.facts.max_rate for axis in self.axes)
        if rate is not None and not _SLOWEST_RATE * top_rate <= rate <= top_rate:
            raise InputError("the rate must be within actuator.max_rate, and not next to nothing")
        self.place.rate_override = rate

    def read(self, readings: Sequence[AxisReading]) -> None:
        """Take each axis's reading. Every block brings one, so that no move is planned from an old one."""
        for axis, reading in zip(self.axes, readings, strict=True):
            axis.reading = reading

    def step(self, seconds: float) -> list[float]:
        """Give each axis its move for the next `seconds`."""
        machine = self._machine
        if machine.state.protocol is ProtocolState.DWELLING:
            self.place.dwell_left = max(self.place.dwell_left - seconds, 0.0)
            if not self.place.dwell_left:
                machine.apply(Change.RUN)
        if machine.state.follows and machine.state.protocol in _TRACKED:
            self._follow(seconds)
        try:
            if machine.state.protocol is ProtocolState.RUNNING:
                return self._step_leg(seconds)
            return [self._step_manual_move(number, seconds) for number in range(len(self.axes))]
        except Stalled as stall:
            machine.apply(Change.HOLD, str(stall))
            self._replan()
            self.notices.append(Notice(Kind.HOLD, str(stall)))
            return [0.0] * len(self.axes)

    def _replan(self) -> None:
        for axis in self.axes:
            axis.replan()

    def _step_manual_move(self, number: int, seconds: float) -> float:
        doing = self._machine.state.axes[number]
        if not doing.is_moving:
            return 0.0
        move = self.axes[number].step_manual_move(self.manual_rate, seconds)
        if move is None:
            self.notices.append(Notice(Kind.UNLOADED if doing is AxisState.UNLOADING else Kind.JOGGED))
            self._machine.apply(Change.ARRIVE, axis=number)
        return move or 0.0

    def _step_leg(self, seconds: float) -> list[float]:
        """A leg is done once every axis has arrived."""
        leg, state = self.place.leg, self._machine.state
        if leg is None:
            self._machine.apply(Change.FINISH)
            self.notices.append(Notice(Kind.FINISHED))
        if leg is None or not state.output_is_on:
            return [0.0] * len(self.axes)
        for axis in self.axes if not state.follows else ():
            if (most := axis.spent_travel(leg)) is not None:
                far = axis.facts.units.text(most, "length")
                raise Stalled(
                    f"the ramp has travelled {far}, which is all that it may, without reaching its load"
                )
        self._has_begun = True
        moves = [axis.step_leg(leg, self.place.rate, seconds) for axis in self.axes]
        if all(move is None for move in moves):
            self._arrive(leg, Kind.LEG)
        elif not state.follows:
            self._take_photos(min(axis.progress for axis in self.axes))
        return [move or 0.0 for move in moves]

    def _follow(self, seconds: float) -> None:
        leg = self.place.leg
        if leg is None or math.isnan(measured := self.axes[0].reading.along(leg)):
            return
        self._has_begun = self._has_begun or self._machine.state.protocol is ProtocolState.RUNNING
        self._tracker = self._tracker or LegTracker(measured, self.axes[0].target(leg))
        outcome = self._tracker.step(measured, seconds)
        self._take_photos(self._tracker.progress)
        if outcome == "reached":
            self._arrive(leg, Kind.LEG)
        elif outcome == "missed" and self._machine.state.protocol is not ProtocolState.HELD:
            self._arrive(leg, Kind.MISSED)

    def _take_photos(self, progress: float) -> None:
        for point in self.place.photos_due(progress):
            self.notices.append(Notice(Kind.PHOTO, f"{point:.0%} of the leg"))

    def _end_leg(self) -> None:
        self.place.advance()
        self._forget_leg()

    def _forget_leg(self) -> None:
        self._tracker, self._has_begun = None, False
        for axis in self.axes:
            axis.end_leg()

    def _arrive(self, leg: Leg, kind: Kind) -> None:
        self._take_photos(1.0)
        self._end_leg()
        self.notices.append(Notice(kind))
        if math.isinf(leg.hold):
            self.notices.append(Notice(Kind.PAUSED, "the protocol waits here for the operator"))
            self._machine.apply(Change.HOLD, self.notices[-1].text)
        elif leg.hold and self._machine.state.protocol is not ProtocolState.HELD:
            self.place.dwell_left = leg.hold
            self._machine.apply(Change.DWELL)
