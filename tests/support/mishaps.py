"""A state machine that mixes operator's words, faults, kills and resumes, and checks the rig's true state.

The operator types what they like, but works the pump and answers questions only as the prompts say.
Hydraulic faults come at any time. One sensor fails at a time, since two can always bear each other out.
"""

import shutil
import tempfile
from pathlib import Path

from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule

from daq.units import INCH, KIP
from tests.support.lab_day import LabDay

MAX_RATE = 30  # in/min, as the small plan has it
STROKE_LIMIT, DRIFT_LIMIT, ARM = 5.0, 0.023, 194.25
DELAY = 0.8  # seconds from a change of command to the readings: three blocks and the lag
PEAK_ERROR = 0.1  # inches: a slip under 0.05 in passes unseen, and a rejoined sensor may be as far off
SPECIMENS = {  # the plan's faults, its protocol, and the scale of its movements
    "beam": ([], {"peaks": [0.01, -0.01, 0.02, -0.02, 0], "rate": "24 in/min"}, 1.0),
    "stiff": (
        [{"kind": "stiff", "size": "1500 kip/in"}],
        {"peaks": ["0.05 in", "-0.05 in", "0.1 in", "-0.1 in", 0], "rate": "1.5 in/min"},
        0.04,
    ),
}
MOVING = ("preflight", "start", "resume", "unload", "jog", "match")
WORDS = [
    *("hold", "acknowledge", "preflight", "arm", "start", "resume", "resume", "unload", "match", "zero"),
    *("turn", "skip", "repeat", "rejoin SP01", "control stroke", "rate 10 in/min", "rate", "abort"),
]
SENSOR_FAULTS = [
    *(("SP01", kind) for kind in ("broken", "slipped", "dead", "frozen", "open", "reversed", "spike")),
    *(("FORCE", kind) for kind in ("dead", "open", "reversed", "spike")),
    *(("STROKE", kind) for kind in ("slipped", "dead", "open", "spike")),
    ("COMMAND_IN", "dead"),
]
signs = st.sampled_from([1, -1])


class Mishaps(RuleBasedStateMachine):
    scratch = None  # the folder in which each sequence makes its own
    day = None

    @initialize(
        specimen=st.sampled_from(list(SPECIMENS)),
        slack=st.sampled_from([0, 0, 0.125, 0.375]),
        has_relay=st.booleans(),
        limit=st.sampled_from([190, 100, 60]),
        action=st.sampled_from(["hold", "hold", "trip"]),
        breaks=st.sampled_from([False, False, True]),
        blocks=st.integers(0, 200),
        stroke_gain=st.sampled_from([1, 1.01, 0.99]),
        noise=st.sampled_from([1, 1, 3]),
    )
    def begin(self, specimen, slack, has_relay, limit, action, breaks, blocks, stroke_gain, noise):
        faults, protocol, self.scale = SPECIMENS[specimen]
        faults = (
            faults
            + [{"kind": "slack", "size": f"{slack} in"}] * bool(slack)
            + [{"kind": "interlock"}] * has_relay
        )
        limits = {
            "load": f"{limit} kip",
            "stroke": f"{STROKE_LIMIT} in",
            "drift": DRIFT_LIMIT,
            "actions": {"load": action},
        }
        self.folder = Path(tempfile.mkdtemp(dir=self.scratch))
        simulation = {"fracture_at": f"{2.5 * self.scale * 0.75} in"} if breaks else {}
        simulation["noise"] = noise
        self.day = day = LabDay(self.folder, *faults, protocol=protocol, limits=limits, simulation=simulation)
        day.rig._bank._gain[1] *= stroke_gain  # its scale and the controller's never quite agree
        self.stiffness = day.rig.linkage.stiffness / KIP * INCH
        self.limit, self.allowed_load, self.tip_at_zero = limit, 0.0, 0.0
        self.command, self.is_asked, self.excused_until = day.rig.outputs.commands[0], False, 0
        self.peaks_checked = self.zeros_seen = 0
        self.has_lost_load_cell = False
        self.say = day.say
        day.say = self.note_and_say
        day.watchers += [self.check_motion, self.check_limits, self.check_peaks]
        day.step(blocks if blocks < 20 else 0)
        if blocks >= 20:
            day.begin().step(blocks - 20)

    def note_and_say(self, *lines):
        self.say(*lines)
        if any(line.split()[0] in MOVING for line in lines):
            self.is_asked, self.still_for = True, 0

    def kinds(self):
        return [fault.kind for fault in self.day.faults]

    def failed_sensor(self):
        return next((fault for fault in self.day.faults if fault.channel), None)

    def check_motion(self):
        """1. The ram never moves faster than max_rate, and never unasked."""
        day = self.day
        command, self.command = self.command, day.rig.outputs.commands[0]
        if self.is_asked:
            self.still_for = (
                0 if day.runner.state.is_under_way or day.runner.output.is_taking_up else self.still_for + 1
            )
            self.is_asked = self.still_for < 2
        else:
            assert abs(self.command - command) < 1e-9, "the command moved unasked"
        if day.is_powered and day.rig.samples > self.excused_until:
            assert day.speed <= MAX_RATE * 1.001, f"the ram moved at {day.speed:.1f} in/min"

    def check_limits(self):
        """2. True load and travel never pass a limit by more than the stopping distance."""
        day = self.day
        if day.rig.samples <= self.excused_until:  # someone else has moved the ram
            self.allowed_load = max(self.allowed_load, abs(day.load))
            self.is_pushed_past = True
        stopping = MAX_RATE / 60 * DELAY
        overshoot = min(self.stiffness * stopping, 0.1 * self.limit)
        if self.has_lost_load_cell:  # it takes some travel to see that a cell is dead
            overshoot += 0.5 * self.limit
        assert abs(day.load) <= max(self.limit, self.allowed_load) + overshoot, f"{day.load:.1f} kip"
        if "set-point" not in self.history:
            assert abs(day.stroke) <= STROKE_LIMIT + stopping
            assert abs(day.tip - self.tip_at_zero) <= DRIFT_LIMIT * ARM + stopping

    history = ()

    def check_peaks(self):
        """3. A peak logged as reached was truly reached, or is flagged."""
        day = self.day
        zeros = [event for event in day.runner.journal.events[-3:] if event.kind == "zero"]
        if zeros and zeros[-1].sample == day.runner.journal.next_sample:
            self.tip_at_zero = day.tip
        for event, tip in day.reached[self.peaks_checked :]:
            error = tip - self.tip_at_zero - event.data["target"] / INCH
            assert event.data.get("flagged") or abs(error) <= PEAK_ERROR, (
                f"{event.text}, but {error:+.3f} in off"
            )
        self.peaks_checked = len(day.reached)

    @rule(blocks=st.sampled_from([1, 3, 10, 30, 80]))
    def wait(self, blocks):
        self.day.step(blocks)

    @rule(word=st.sampled_from(WORDS), blocks=st.sampled_from([0, 1, 5, 30]))
    def type_a_word(self, word, blocks):
        if word == "match" and "set-point" in self.kinds():
            self.day.obey()  # the prompt for a match says to see to the set point first
        elif word != "zero" or not self.day.faults:
            self.day.tries(word)
        self.day.step(blocks)

    @rule(inches=st.sampled_from([0.01, 0.3, 2.0]), sign=signs)
    def jog(self, inches, sign):
        self.day.tries("acknowledge")
        self.day.tries(f"jog {sign * inches} in")
        self.day.step(10)

    @rule(kips=st.sampled_from([50, 120, 190]))
    def change_the_limit(self, kips):
        self.day.say(f"limit load {kips} kip")
        self.limit = max(self.limit, kips)
        self.day.step(8)  # what was already on its way
        self.limit, self.allowed_load = kips, max(self.allowed_load, abs(self.day.load))

    @rule(times=st.integers(1, 6))
    def follow_the_prompts(self, times):
        for _ in range(times):
            if self.day.word in ("checking", "matching", "zeroing"):
                self.day.rest()
            if "end" not in self.day.prompt.split(".")[0].lower().split():
                self.day.obey()
            self.day.step(3)

    def stroke_and_load_are_sound(self):
        failed = self.failed_sensor()
        return (
            not failed or failed.channel in ("SP01", "COMMAND_IN")
        ) and not self.day.runner.sensing.ram.faults

    @precondition(stroke_and_load_are_sound)
    @rule(kind=st.sampled_from(["pressure", "blocked"]))
    def hydraulics_fail(self, kind):
        if not {"pressure", "blocked", "set-point"} & set(self.kinds()):
            self.day.inject(kind)

    @precondition(stroke_and_load_are_sound)
    @precondition(lambda self: not self.day.faults and self.day.runner.state.has_heartbeat)
    @rule(sign=signs)
    def someone_moves_the_set_point(self, sign):
        self.history = (*self.history, "set-point")
        self.excused_until = self.day.rig.samples + 8
        self.day.inject("set-point", size=f"{sign * 0.5 * self.scale} in")
        self.day.step(20)

    @precondition(lambda self: not self.day.faults and not self.day.runner.sensing.faults)
    @rule(fault=st.sampled_from(SENSOR_FAULTS), inches=st.sampled_from([0.3, 1.2]), sign=signs)
    def a_sensor_fails(self, fault, inches, sign):
        channel, kind = fault
        size = f"{sign * inches * 50} kip" if channel == "FORCE" else f"{sign * inches} in"
        self.has_lost_load_cell |= channel == "FORCE" and kind != "spike"
        self.day.inject(
            kind, channel=channel, **({"size": size} if kind in ("slipped", "spike", "broken") else {})
        )
        self.day.step(2)
        self.day.mend("slipped", "spike")  # nothing more is to be done to these by hand

    @precondition(lambda self: self.failed_sensor())
    @rule()
    def the_sensor_is_mended(self):
        self.day.mend(self.failed_sensor().kind)
        self.day.step(2)

    @rule(kind=st.sampled_from(["overflow", "timeout"]))
    def samples_are_lost_or_late(self, kind):
        self.day.inject(kind, lasts="1 s")
        self.day.faults.pop()
        self.day.step(6)

    @rule(is_killed=st.booleans(), rehooked=st.sampled_from([0, 0, 1.5, -0.6]))
    def the_runner_stops_and_is_resumed(self, is_killed, rehooked):
        day = self.day
        day.stop_runner(is_killed)
        self.is_asked, self.command = False, day.rig.outputs.commands[0]
        if not day.faults and not day.runner.sensing.faults:
            day.rig._bank.spoil("SP01", "slipped", rehooked * INCH or 1e-12)
        day.resume_runner()

    def teardown(self):
        """4. From every state, following the prompts gets the load off. 5. No sample is lost."""
        if self.day:
            try:
                self.day.take_load_off(to=self.residual_load())
            finally:
                self.day.close()
                shutil.rmtree(self.folder)

    def residual_load(self):
        """With no load cell the stroke must stand in, and it cannot know how far the specimen yielded."""
        return 0.3 * max(self.limit, self.day.greatest_load) if self.has_lost_load_cell else 0.03 * 190
