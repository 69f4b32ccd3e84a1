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
from protocols.control.state import AxisState, Change, ProtocolState, StateMachine
from protocols.legs import Leg

_SLOWEST_RATE = 1e-5  # of the top rate; anything slower is a slip of the unit
_TRACKED = (ProtocolState.RUNNING, ProtocolState.DWELLING, ProtocolState.HELD)


class Notice(NamedTuple):
    """An act of the controller, for the log. HOLD says that it could not go on."""

    kind: Kind
    text: str = ""


class Controller:
    """Call `step` once a block with what was measured, and add what it returns to each axis's command."""

    def __init__(self, place: Place, axes: Sequence[Axis], machine: StateMachine) -> None:
        self.place, self.axes, self._machine = place, axes, machine
        self.notices: list[Notice] = []  # the caller empties this
        self._tracker: LegTracker | None = None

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
            self._forget_leg()  # the stiffness that its ramp learnt may no longer hold
        self._machine.apply(Change.DWELL if place.dwell_left else Change.RUN)

    def unload(self) -> None:
        for axis in self.axes:
            axis.begin_unloading()
        self._machine.apply(Change.UNLOAD)

    def jog(self, distance: float, axis: int = 0) -> None:
        self.axes[axis].begin_jog(distance)
        self._machine.apply(Change.JOG, axis=axis)

    def set_rate(self, rate: float | None) -> None:
        """Use one rate for all that is left; None goes back to the protocol's own."""
        top_rate = min(axis.tuning.top_rate for axis in self.axes)
        if rate is not None and not _SLOWEST_RATE * top_rate <= rate <= top_rate:
            raise InputError("the rate must be within actuator.max_rate, and not next to nothing")
        self.place.rate_override = rate

    def step(self, readings: Sequence[AxisReading], seconds: float) -> list[float]:
        """Take each axis's reading, and give each its move for the next `seconds`."""
        for axis, reading in zip(self.axes, readings, strict=True):
            axis.reading = reading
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
            self._forget_leg()
            self.notices.append(Notice(Kind.HOLD, str(stall)))
            return [0.0] * len(self.axes)

    def _forget_leg(self) -> None:
        for axis in self.axes:
            axis.forget_leg()

    def _step_manual_move(self, number: int, seconds: float) -> float:
        doing = self._machine.state.axes[number]
        if not doing.is_moving:
            return 0.0
        move = self.axes[number].step_manual_move(self.place.rate, seconds)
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

    def _arrive(self, leg: Leg, kind: Kind) -> None:
        self._take_photos(1.0)
        self.place.advance()
        self._forget_leg()
        self._tracker = None
        self.notices.append(Notice(kind))
        if math.isinf(leg.hold):
            self.notices.append(Notice(Kind.PAUSED, "the protocol waits here for the operator"))
            self._machine.apply(Change.HOLD, self.notices[-1].text)
        elif leg.hold and self._machine.state.protocol is not ProtocolState.HELD:
            self.place.dwell_left = leg.hold
            self._machine.apply(Change.DWELL)
