"""Applying the limits of a plan to each block's signals."""

from dataclasses import replace

import numpy as np

from daq.arrays import Array
from protocols.control.state import AxisState, ProtocolState
from protocols.safety.bounds import Bound, BoundsMonitor
from protocols.safety.limits import Action
from protocols.safety.strength import StrengthMonitor
from protocols.safety.violation import Violation
from strongfloor.plan.bounds import signal_bounds
from strongfloor.runner.context import RunContext
from strongfloor.runner.sensing import Sensing


class Supervisor:
    """Says which limits a block breaks. What to do about them is the runner's part."""

    def __init__(self, run: RunContext, sensing: Sensing) -> None:
        self._run, self._sensing = run, sensing
        self.bounds, self.strength = BoundsMonitor(), StrengthMonitor(run.facts)
        self._read_back_is_lost = self._read_back_is_excused = False
        self.configure()

    def configure(self) -> None:
        """Take up the limits and the zero that are now in force."""
        run, deriver = self._run, self._run.deriver
        bounds, shifts = signal_bounds(run.plan_in_force, deriver)[0], self._shifts()
        derived = [
            replace(bound, shift=shifts[deriver.row_of[bound.signal]]) for bound in bounds if not bound.raw
        ]
        raw, strokes = [bound for bound in bounds if bound.raw], self._stroke_bounds()
        self._signal_rows = [deriver.row_of[bound.signal] for bound in derived]
        self._raw_rows, self._rams = [run.control.row_of[bound.signal] for bound in raw], len(strokes)
        self.bounds.configure([*derived, *raw, *strokes])

    def _shifts(self) -> list[float]:
        """Give how much of each signal the zero took off with the load."""
        run, cells = self._run, self._run.control.cells
        removed = run.timeline.zero.load_removed if run.timeline.zero else 0.0
        before_any_mask, at_zero = np.array([-1.0]), np.zeros((len(run.plan.channels), 1))
        loaded = {name: sign * removed / len(cells) for name, sign in cells.items()}
        shifts = run.deriver.signals_from(before_any_mask, at_zero, loaded) - run.deriver.signals_from(
            before_any_mask, at_zero
        )
        values: list[float] = np.nan_to_num(shifts[:, 0]).tolist()
        return values

    def _stroke_bounds(self) -> list[Bound]:
        """The stroke limit counts from mid-stroke, wherever the test was zeroed."""
        run, limits, units = self._run, self._run.facts.limits, self._run.plan.units
        names = list(run.control.strokes or run.control.read_backs) or ["the command"]
        if limits.stroke is None:
            return []
        bound = Bound(
            "",
            "",
            -limits.stroke,
            limits.stroke,
            limits.action("stroke"),
            units.unit("length"),
            units.scale("length"),
        )
        return [
            replace(bound, name=f"stroke {name}", signal=name, is_position=True, grows_with_stroke=True)
            for name in names
        ]

    def allow_backoff(self) -> None:
        """The operator has asked for a move, having seen the alarms."""
        self.bounds.allow_backoff()
        self._read_back_is_excused = self._read_back_is_lost

    def check(self, time: Array, raw: Array, values: Array, signals: Array) -> list[Violation]:
        run, sensing = self._run, self._sensing
        if stand_ins := sensing.stand_ins():
            signals = run.deriver.signals_from(time, values, stand_ins)
        watched = np.empty((len(self._signal_rows) + len(self._raw_rows) + self._rams, len(time)))
        watched[: len(self._signal_rows)] = signals[self._signal_rows]
        if self._raw_rows:
            watched[len(self._signal_rows) : len(watched) - self._rams] = raw[self._raw_rows]
        for ram in range(self._rams):
            watched[ram - self._rams] = sensing.ram.strokes[ram] if sensing.ram.strokes else np.nan
        load = run.feedback.true_load
        outward = (1 if load > 0 else -1) if abs(load) > run.facts.clear_load else 0
        found = self.bounds.check(
            watched, sensing.direction or outward, AxisState.UNLOADING in run.state.axes
        )
        return found + self._strength() + self._read_backs() + self._actuators_agree() + self._not_started()

    def _strength(self) -> list[Violation]:
        run, sensing = self._run, self._sensing
        feedback = run.feedback
        if run.timeline.start is None or sensing.logged_faults or np.isnan(feedback.displacement):
            return []
        # A fracture has had its own alarm.
        direction = 0 if sensing.load.has_broken(sensing.direction) else sensing.direction
        return self.strength.check(feedback.displacement, sensing.load.steady_load, direction)

    def _not_started(self) -> list[Violation]:
        run = self._run
        is_waiting = run.state.follows and run.state.protocol is ProtocolState.NOT_STARTED
        if not (is_waiting and abs(run.feedback.load) > run.facts.clear_load):
            return []
        return [Violation("not started", "warn", "the specimen is loaded, but results begin only at start")]

    def _read_backs(self) -> list[Violation]:
        """Only a restart needs the read-back, so its loss holds once, and then only warns."""
        run, following = self._run, self._sensing.ram.following
        if not run.state.output_is_on or not following.latest_commands:
            return []
        allowed = run.facts.limits.following + abs(following.in_flight)
        lost = [
            name
            for (name, value), command in zip(
                run.feedback.read_backs.items(), following.latest_commands, strict=False
            )
            if abs(value + run.deriver.zero_offset(name) - command) > allowed
        ]
        self._read_back_is_lost = bool(lost)
        action: Action = "warn" if self._read_back_is_excused else "hold"
        return [Violation(f"read-back {name}", action, f"{name} does not show the command") for name in lost]

    def _actuators_agree(self) -> list[Violation]:
        run, limits = self._run, self._run.facts.limits
        if len(self._sensing.ram.channels) != 2:
            return []
        first, second = run.feedback.strokes.values()
        if not abs(first - second) > limits.actuator_difference:
            return []
        text = f"the two actuators are {run.length(abs(first - second))} apart"
        return [Violation("actuator_difference", limits.action("actuator_difference"), text)]
