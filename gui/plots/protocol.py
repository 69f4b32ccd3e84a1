"""The loading protocol as a saw-tooth, and how far the test has come along it."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtWidgets import QWidget

from daq.arrays import Array
from gui.plots.plot import NO_LINE, Plot
from gui.plots.thinning import Line
from gui.widgets import column
from protocols.legs import Leg, leg_seconds
from reduction.model.signals import Signal
from strongfloor.plan import Plan


def _controls(legs: Sequence[Leg]) -> list[bool]:
    """Tell, in the order of their first steps, whether load and displacement each need an axis."""
    return list(dict.fromkeys(leg.to_load for leg in legs if leg.target)) or [False]


class _Sawtooth(Plot):
    """Against planned time; or against the ramp's number, where a load sets the length of some."""

    def show_steps(self, plan: Plan, legs: Sequence[Leg], by_load: bool, lines: int = 1) -> Array:
        """Give the targets' path, shaped (3, ramps + 1). A ramp of the other kind has no known end in it."""
        seconds, is_mixed = leg_seconds(legs), len(_controls(legs)) > 1
        if None in seconds:
            x, steps = Signal("ramp", "Ramp", "other", ""), [1.0] * len(legs)
        else:
            x, steps = (
                Signal("time", "Planned time", "time", "min", 60.0),
                [duration or 0.0 for duration in seconds],
            )
        travel = ("Drift", "angle") if plan.arm else ("Displacement", "length")
        name, dimension = ("Load", "force") if by_load else travel
        arm = 1.0 if by_load else plan.arm or 1.0
        targets = [leg.target / arm if leg.to_load == by_load or not is_mixed else np.nan for leg in legs]
        along = np.cumsum([0.0, *steps])
        self.marks_few = is_mixed  # a lone step has no line
        self.describe(x, Signal.of(name, name, dimension, plan.units), ("",) * lines)
        for series in self.series:
            series.settled.opts["connect"] = "finite"
        return np.array([along, along, [0.0, *targets]])


class ProtocolPreview(QWidget):
    """Steps of load and steps of displacement each have a plot."""

    def __init__(self) -> None:
        super().__init__()
        self.plots = (_Sawtooth(), _Sawtooth())
        self.setLayout(column(*self.plots, grow=self.plots))

    def show_plan(self, plan: Plan | None) -> None:
        controls = _controls(plan.legs()) if plan else []
        for number, plot in enumerate(self.plots):
            plot.setVisible(number < len(controls))
            if plan and number < len(controls):
                path = plot.show_steps(plan, plan.legs(), controls[number])
                plot.show_points(path)
                plot.view.setXRange(0, path[1, -1], padding=0.04)


class ProtocolProgress(_Sawtooth):
    """It shows the steps of the kind that the test is making now."""

    def __init__(self, plan: Plan) -> None:
        super().__init__()
        self._plan = plan
        self._legs: Sequence[Leg] = ()
        self.has_backdrop = self.marks_head = True
        self.show_legs(plan.legs())

    def show_legs(self, legs: Sequence[Leg]) -> None:
        if legs and legs is not self._legs:
            self._legs, self._controls = legs, _controls(legs)
            self._turn_to(self._controls[0])

    def _turn_to(self, by_load: bool) -> None:
        self._by_load, self._path = by_load, self.show_steps(self._plan, self._legs, by_load, lines=2)
        self._planned, self._done = Line(self._path, self._path[:, :0]), self._path[:, :0]
        self.show_lines([self._planned, NO_LINE])  # alone at first, so that no room is left for growth

    def show_progress(self, legs_done: int, displacement: float | None, load: float | None) -> None:
        by_load = self._legs[min(legs_done, len(self._legs) - 1)].to_load
        if by_load != self._by_load and by_load in self._controls:
            self._turn_to(by_load)
        if self._done.shape != (done := self._path[:, : legs_done + 1]).shape:
            self._done = done
        measured = load if self._by_load else displacement and displacement / (self._plan.arm or 1.0)
        head, ramp = done[:, -1:], self._path[:, legs_done : legs_done + 2]
        if measured is not None and ramp.shape[1] == 2 and abs(rise := ramp[2, 1] - ramp[2, 0]) > 0:
            share = np.clip((measured - ramp[2, 0]) / rise, 0, 1)
            head = np.stack([ramp[:, 0], ramp[:, 0] + share * (ramp[:, 1] - ramp[:, 0])], axis=1)
        elif measured is not None and np.isnan(head[2, 0]):
            head = np.array([head[0], head[1], [measured]])
        self.show_lines([self._planned, Line(self._done, head[:, np.isfinite(head[2])])])
