"""Deciding, for each block, which control channels to believe, and what they say."""

import math
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from statistics import fmean

import numpy as np

from daq.arrays import Array
from daq.runfolder.events import Kind
from daq.runfolder.revisions import Estimate
from protocols.control.state import RigState
from protocols.safety.displacement import DisplacementMonitor, Place
from protocols.safety.load import LoadMonitor, LoadPoint
from protocols.safety.stiffness import StiffnessGauge
from protocols.safety.violation import Violation
from strongfloor.runner.context import Question, RunContext
from strongfloor.runner.feedback import Feedback
from strongfloor.runner.inputs import InputMonitor
from strongfloor.runner.ram import RamLocator

_CLEAR_SPRINGBACK = 2  # least jumps, under the largest load; a stiffer frame tells nothing of the load


class Sensing:
    """Its monitors live as long as the run, and read their limits from the run's facts."""

    def __init__(self, run: RunContext, accept: Callable[[str], None]) -> None:
        """`accept` takes a sensor as it reads, when the operator confirms that."""
        self._accept = accept
        self._run, self._facts, control = run, run.facts, run.control
        self.load = LoadMonitor(run.facts)
        self.sensors = DisplacementMonitor(run.facts, list(control.sensors), list(control.supports))
        self.ram = RamLocator(run, self.sensors)
        self._inputs, self._stiffness = InputMonitor(run), StiffnessGauge(run.facts)
        self.unusable: Mapping[str, Violation] = {}
        self.logged_faults: set[str] = set()
        self.place = Place(math.nan, math.nan)
        self.direction = 0  # that the command last went, while the readings may still show it
        self.raw: Array | None = None  # the latest sample
        self.after_pause = False  # the next block is the first since the runner stopped
        self._steps: deque[float] = deque(maxlen=run.facts.delay_blocks)

    @property
    def hidden_load(self) -> float:
        zero = self._run.timeline.zero
        return zero.load_removed if zero and zero.hides_load else 0.0

    @property
    def estimated(self) -> list[str]:
        """The sensors for which the stroke stands in."""
        revised = self._run.deriver.revised
        return [name for name in self.sensors.names if isinstance(revised.latest(name), Estimate)]

    @property
    def faults(self) -> dict[str, str]:
        """What is wrong with each control channel that is not believed."""
        found = {name: fault.text for name, fault in self.sensors.faults.items()} | self.ram.faults
        return found | (
            dict.fromkeys(self._run.control.cells, self.load.fault.text) if self.load.fault else {}
        )

    def restart(self) -> None:
        """A new zero has been taken. The stiffness, the slack and the ram's offsets still hold."""
        self.sensors.restart()
        self.ram.restart()
        self.load.fault, self.load.largest = None, 0.0
        self.load.restart()
        self._stiffness.interrupt()
        self.logged_faults &= set(self.ram.faults)
        self._facts.slack_middle = 0.0

    def take_slack(self, middle: float) -> None:
        """The slack has been measured. The unloaded specimen stands at this stroke."""
        self.ram.taken_up = middle
        self.load.restart()
        self.sensors.good = {
            name: good for name, good in self.sensors.good.items() if name in self.sensors.faults
        }

    def stand_ins(self) -> dict[str, float]:
        """Give what the channels that are not believed should read, so that the limits still act."""
        control = self._run.control
        signs = control.sensors | control.supports
        values = {name: signs[name] * self.sensors.expected(name, self.place) for name in self.sensors.faults}
        if self.load.fault:
            share = (self.place.load - self.hidden_load) / len(control.cells)
            values |= {name: sign * share for name, sign in control.cells.items()}
        return values

    def update(
        self, time: Array, raw: Array, values: Array, commands: Sequence[float] | None
    ) -> list[Violation]:
        """Judge a block of channel values, set the run's feedback, and give what is wrong.

        The ram is located first, then the load is judged by it, and then the displacement by both.
        """
        run, control, estimated = self._run, self._run.control, self.estimated
        self.unusable = self._inputs.check(raw, has_moved=bool(self.direction) and run.is_driving)
        self.raw, latest = raw[:, -1], values[:, -1].tolist()
        groups = (control.cells, control.sensors, control.strokes, control.read_backs)
        as_read = [control.values(group, latest) for group in groups]
        for name in self.unusable:
            latest[control.row_of[name]] = math.nan
        zeroed_load = sum(control.values(control.cells, latest).values())
        sensors = control.values(control.sensors | control.supports, latest)
        sensors = {name: value for name, value in sensors.items() if name not in estimated}

        gap_change = self._locate_ram(latest, commands, sensors, zeroed_load + self.hidden_load)
        found = [violation for name, violation in self.unusable.items() if name not in estimated]
        found += self._check_load(float(time[-1]), zeroed_load + self.hidden_load, sensors)
        if not math.isnan(self.place.position):
            self._check_sensors(sensors, gap_change)

        displacement = run.feedback.displacement  # until `read_displacement`
        run.feedback = Feedback(zeroed_load, displacement, self.place.load, self.ram.stroke, *as_read)
        self._log_changes(float(time[0]))
        self.after_pause = False
        return found + self._sensor_violations()

    def _locate_ram(
        self, latest: list[float], commands: Sequence[float] | None, sensors: Mapping[str, float], load: float
    ) -> float:
        """Find the ram and the way that it is going, and give how much its gap has changed in this block."""
        control, ram = self._run.control, self.ram
        gap_before, stroke_before = ram.following.gap, ram.stroke
        # Where the lab drives, a read-back of its command is the next best thing to a stroke.
        strokes = control.values(control.strokes or (control.read_backs if commands is None else {}), latest)
        ram.locate(strokes, commands, sensors, math.nan if self.load.fault else load)
        step = (
            0.0 if self.after_pause or math.isnan(ram.stroke - stroke_before) else ram.stroke - stroke_before
        )
        self._steps.append(step)
        self.direction = int(np.sign(ram.following.in_flight if commands else step))
        return 0.0 if self.after_pause else abs(ram.following.gap - gap_before)

    def read_displacement(self, signals: Array) -> None:
        """Complete the feedback from the signals, in which a sensor at fault is masked or estimated."""
        run, row_of = self._run, self._run.deriver.row_of
        if not run.control.sensors:
            displacement = self.place.position
        elif run.control.is_net and run.plan.arm:
            displacement = float(signals[row_of["net_drift"], -1]) * run.plan.arm
        else:
            displacement = float(signals[row_of["displacement"], -1])
        run.feedback = run.feedback._replace(displacement=displacement)

    def _check_load(self, time: float, load: float, sensors: Mapping[str, float]) -> list[Violation]:
        facts, stroke = self._facts, self.ram.stroke
        position = self.ram.place(self.load.best_load(load, stroke), stroke).position
        if math.isnan(stroke):  # nothing tells where the lab has its ram, except the specimen
            sound = [value for name, value in sensors.items() if name in self.sensors.sensors]
            position = fmean(sound) if sound else math.nan
            stroke = position * facts.stroke_ratio
        point = LoadPoint(
            time, load, stroke, position * facts.stroke_ratio, self._frame_load(sensors, position)
        )
        self.look_ahead()
        found = self.load.check(point, self.direction, self.after_pause)
        self.place = self.ram.place(self.load.best_load(load, stroke))
        if self.load.fault or found or self.after_pause:
            self._stiffness.interrupt()
        if not self.load.fault and not math.isnan(self.ram.stroke) and not self.ram.has_sagged:
            self._stiffness.update(load, stroke)
        self._ask_about_load()
        return found

    def look_ahead(self) -> None:
        """Tell the load monitor which way the protocol would go next."""
        run = self._run
        if self.load.fault or self.load.may_go_back:
            leg = run.place.leg
            left = leg.target - run.feedback.displacement if leg and not leg.to_load else 0.0
            self.load.look_ahead(0 if math.isnan(left) else int(np.sign(left)), self.ram.stroke)

    def _frame_load(self, sensors: Mapping[str, float], position: float) -> float:
        """The frame is a crude load cell: its deflection is the stroke that the specimen does not get."""
        monitor = self.sensors
        if not monitor.sensors or monitor.faults or monitor.sensors[0] not in sensors:
            return math.nan
        line = monitor.model.lines[0]
        if abs(line.flexibility) * self.load.largest < _CLEAR_SPRINGBACK * monitor.least_jump:
            return math.nan
        return (sensors[monitor.sensors[0]] - line.gain * position) / line.flexibility

    def _ask_about_load(self) -> None:
        run, fault = self._run, self.load.fault
        if fault is None or fault.kind == "unreadable":
            run.withdraw("load cell")
        elif "load cell" not in run.questions:
            text = (
                "Has the specimen come apart, with the load cell sound? Confirm only if you have seen that"
                if fault.kind == "quiet"
                else "Is the load cell's reading right? Confirm only if the controller shows the same load"
            )
            run.ask("load cell", Question(text, self.load.accept_reading, stops_protocol=False))

    def _check_sensors(self, sensors: Mapping[str, float], gap_change: float) -> None:
        facts, monitor = self._facts, self.sensors
        is_checking = self._run.state.rig is RigState.CHECKING
        # A change of speed may show a block sooner or later in a sensor, and a polled one moves in steps.
        polled = max(map(abs, self._steps)) * facts.sensor_delay / facts.block_seconds
        play = max(self._steps) - min(self._steps) + polled + gap_change
        if self.load.fault:  # nobody knows whether the frame has sprung back
            play += facts.limits.tracking_share * abs(facts.elastic_travel(self.load.fault.good_load))
        if not self.ram.channels:
            play += abs(self.ram.following.in_flight) / 2
        before = set(monitor.faults)
        monitor.check_jumps(sensors, self.place, play / facts.stroke_ratio)
        if not is_checking:  # the small move says more exactly what is wrong
            monitor.check_drift(sensors, self.place, play / facts.stroke_ratio)
        if not (is_checking or self.load.fault or self.ram.has_sagged or self.ram.faults):
            monitor.learn(sensors, self.place, left_out=self.estimated)
        for name in monitor.faults.keys() - before if self.after_pause else ():
            if monitor.faults[name].kind != "unreadable":
                self._ask_about_pause(name, sensors[name])

    def _ask_about_pause(self, name: str, reading: float) -> None:
        off = self._run.length(abs(reading - self.sensors.expected(name, self.place)))
        fault = self.sensors.faults[name]
        fault.text = f"{name} reads {off} from where it should since the pause"
        text = (
            f"Is {name} right to read {off} from where it was? Confirm only if the specimen itself has moved"
        )
        self._run.ask(f"sensor {name}", Question(text, partial(self._accept, name)))

    def _sensor_violations(self) -> list[Violation]:
        action, unusable = self._facts.limits.action, self.unusable
        found = [
            Violation(f"tracking {name}", action("tracking"), fault.text)
            for name, fault in self.sensors.faults.items()
            if name not in unusable
        ]
        return found + [
            Violation(f"stroke_sensor {name}", "hold", text)
            for name, text in self.ram.faults.items()
            if name not in unusable
        ]

    @property
    def blocking_faults(self) -> dict[str, str]:
        """The faults that keep the protocol from running: all but those that the plan has only warn."""
        if self._run.state.follows:
            return {}
        action, only_warn = self._facts.limits.action, []
        if action("tracking") == "warn":
            only_warn += [name for name, fault in self.sensors.faults.items() if fault.kind != "unreadable"]
        fault = self.load.fault
        if self.load.may_go_back or (fault and fault.kind != "unreadable" and action(fault.limit) == "warn"):
            only_warn += self._run.control.cells
        return {name: text for name, text in self.faults.items() if name not in only_warn}

    def _log_changes(self, since: float) -> None:
        """A sensor that stops the test is masked while it is at fault, so that it makes no false peak."""
        if not (self.logged_faults or self.sensors.faults or self.ram.faults or self.load.fault):
            return
        run, faults = self._run, self.faults
        lost, back = faults.keys() - self.logged_faults, self.logged_faults - faults.keys()
        self.logged_faults = set(faults)
        for name in sorted(lost):
            is_masked = name in self.blocking_faults and name not in run.control.cells
            fault = self.load.fault if name in run.control.cells else self.sensors.faults.get(name)
            text = f"{name} is not believed: {faults[name]}"
            run.log(
                Kind.SENSOR,
                text,
                channel=name,
                since=since,
                lost=True,
                masked=is_masked,
                fault=fault.kind if fault else "stroke",
            )
        for name in sorted(back - set(run.timeline.retired)):
            run.withdraw(f"sensor {name}")
            offset = run.deriver.revised.offset(name)
            is_vindicated = name in run.control.cells and self.load.was_right
            data = {"since": since, "offset": [offset.raw, offset.value], "was_right": is_vindicated}
            run.log(Kind.SENSOR, f"{name} is believed again", channel=name, lost=False, **data)

    def reading_of(self, name: str) -> float:
        """Give what a displacement or stroke channel reads now, believed or not, with its own sign."""
        assert self.raw is not None
        run = self._run
        return float(
            run.deriver.channel_values(np.array([run.rig.time]), self.raw[:, None])[
                run.control.row_of[name], 0
            ]
        )
