"""What every part of a runner shares: the plan, the rig, the log, the state and what is known of the rig."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from daq.arrays import known
from daq.channels import SerialChannel
from daq.runfolder.events import Kind
from protocols.control.place import Place
from protocols.control.state import Change, ProtocolState, RigState, State, StateMachine
from protocols.legs import reach
from protocols.safety.facts import RigFacts
from protocols.safety.violation import Violation
from strongfloor.plan import Plan
from strongfloor.rig.rig import Rig
from strongfloor.runner.alarms import Alarms
from strongfloor.runner.feedback import ControlChannels, Feedback
from strongfloor.runner.journal import Journal

# After these, a run may be cut off and resumed, so they carry what the monitors have learnt.
_WITH_LEARNT = {
    *(Kind.PREFLIGHT, Kind.LEG, Kind.HOLD, Kind.TRIP, Kind.END),
    *(Kind.MATCHED, Kind.SENSOR, Kind.REJOIN, Kind.CONTROL, Kind.CONFIRM),
}
# Of those that are open, the first is the one that waits for `confirm`. The prompts keep the same order.
_QUESTIONS = (
    *("end", "read-back", "set point", "load at zero", "load cell"),
    *("sensor", "servo error", "load scale", "slack"),
)


class Question(NamedTuple):
    """Something that only the operator can know. `confirm` says yes to it."""

    text: str
    on_yes: Callable[[], None]
    stops_protocol: bool = True


def _facts(plan: Plan, rig: Rig, journal: Journal, control: ControlChannels) -> RigFacts:
    setup, actuator = plan.reduction_settings().setup, plan.actuator
    channels = [plan.channels[name] for name in control.names]
    polled = [channel.interval for channel in channels if isinstance(channel, SerialChannel)]
    greatest_step = max(map(abs, reach(plan.legs(), to_load=True)))
    return RigFacts(
        limits=journal.timeline.limits(plan.limits),
        units=plan.units,
        max_rate=actuator.max_rate,
        block_seconds=plan.acquisition.block_samples / rig.inputs.rate,
        lag=actuator.lag,
        sensor_delay=rig.delay + max(polled, default=0.0),
        stroke_ratio=setup.stroke_ratio,
        expected_load=setup.yield_load(plan.specimen) or greatest_step,
        greatest_peak=max(map(abs, reach(plan.legs()))),
    )


class RunContext:
    def __init__(self, plan: Plan, rig: Rig, journal: Journal) -> None:
        self.plan, self.rig, self.journal, self.timeline = plan, rig, journal, journal.timeline
        self.deriver, self.control = self.timeline.deriver, ControlChannels(plan)
        self.facts = _facts(plan, rig, journal, self.control)
        self.place = Place(self.timeline.legs(plan.legs()), self.timeline.legs_done or 0)
        protocol = ProtocolState.HELD if self.place.leg else ProtocolState.FINISHED
        self.machine = StateMachine(
            State(
                protocol=ProtocolState.NOT_STARTED if self.timeline.legs_done is None else protocol,
                follows=plan.actuator.mode == "follow",
                has_zero=self.timeline.zero is not None,
            )
        )
        self.feedback, self.alarms = Feedback(), Alarms()
        self.questions: dict[str, Question] = {}
        self.raised: list[Violation] = []

    @property
    def state(self) -> State:
        return self.machine.state

    @property
    def block_seconds(self) -> float:
        return self.facts.block_seconds

    @property
    def is_zeroed(self) -> bool:
        return self.state.rig is not RigState.ZEROING

    @property
    def is_driving(self) -> bool:
        """Tell whether we move the actuator, or are about to without another command."""
        return self.state.is_under_way and not self.state.follows

    @property
    def plan_in_force(self) -> Plan:
        """The plan, with its limits as the operator has changed them."""
        return replace(self.plan, limits=self.facts.limits)

    @property
    def full_scale_load(self) -> float:
        """The most that the load cells can read; infinite if that is not known."""
        ends = self.deriver.saturation()[[self.control.row_of[name] for name in self.control.cells]]
        return known(float((ends[:, 1] - ends[:, 0]).sum()) / 2) or math.inf

    def length(self, metres: float) -> str:
        return self.plan.units.text(metres, "length")

    def force(self, newtons: float) -> str:
        return self.plan.units.text(newtons, "force")

    def learnt(self) -> dict[str, Any]:
        """Give what a resumed run should know of the rig."""
        return self.timeline.learnt

    def log(self, kind: Kind, text: str, **data: Any) -> None:
        """Log an event, stamped with the place in the protocol and the state of the specimen."""
        feedback = self.feedback
        stamp = {
            "cycle": self.place.cycle,
            "legs_done": self.place.legs_done,
            "load": known(feedback.load),
            "displacement": known(feedback.displacement),
            "drift": known(feedback.displacement / self.plan.arm) if self.plan.arm else None,
            "command": self.written_command(),
            "stroke": known(feedback.stroke),
        }
        learnt = {"learnt": self.learnt()} if kind in _WITH_LEARNT else {}
        self.journal.log(kind, text, **(stamp | learnt | data))

    def written_command(self) -> float | None:
        """Give the first actuator's command, while the output is on."""
        return None

    def raise_alarm(self, violation: Violation) -> None:
        """Have a violation found outside the checks acted on before the next move."""
        self.raised.append(violation)

    def stop_motion(self, cause: str) -> None:
        """Hold. It is always allowed, and harmless where nothing moves."""
        if self.state.is_under_way:
            self.machine.apply(Change.HOLD, cause)
            self.log(Kind.HOLD, cause)

    def ask(self, name: str, question: Question) -> None:
        is_new = name not in self.questions
        self.questions[name] = question
        if is_new:
            self._choose_question()
            self.log(Kind.QUESTION, question.text, name=name)

    def withdraw(self, name: str) -> None:
        if self.questions.pop(name, None):
            self._choose_question()

    def _choose_question(self) -> None:
        def urgency(name: str) -> int:
            return next(place for place, kind in enumerate(_QUESTIONS) if name.startswith(kind))

        self.machine.apply(Change.ASK, min(self.questions, key=urgency, default=""))
