"""A day in the lab: one virtual rig that outlives its runners, and an operator who follows the prompts.

Everything here is judged by the rig's true state, never by the runner's own readings or log.
"""

from unittest.mock import patch

from daq.drivers.virtual.settings import Fault
from daq.errors import InputError
from daq.runfolder.reader import RunFolder
from daq.units import INCH, KIP
from strongfloor.plan import load_plan
from strongfloor.rig.rig import Rig
from strongfloor.runner import opening
from strongfloor.runner.commands import execute
from strongfloor.runner.guidance import next_step
from strongfloor.runner.words import parse_command
from tests.support.plans import write_small_plan

QUICK = {"acquisition": {"rate": "5 Hz"}, "protocol": {"rate": "24 in/min"}}


def _over(tables, changes):
    """Lay changes over tables, keeping any None, which is to remove a key from the small plan."""
    return tables | {name: tables.get(name, {}) | keys for name, keys in changes.items()}


class LabDay:
    def __init__(self, folder, *faults, **changes):
        self.folder = folder
        self._changes = _over(_over(QUICK, {"simulation": {"faults": list(faults)}}), changes)
        self.plan = load_plan(write_small_plan(folder, **self._changes))
        self.runner = opening.new_run(self.plan, folder / "run", simulate=True, speed=None)
        self.rig, self.is_open = self.runner.rig.inputs, True
        self.faults = []  # that have been injected, and not mended
        self.delivered = 0  # samples that the rig has handed to a runner
        self.fastest = self.greatest_load = 0.0  # in in/min under pressure, and in kip
        self.reached = []  # each logged peak, with the true tip displacement in inches
        self.watchers = []
        self._events_seen = 0
        self.until(lambda: self.runner.is_zeroed)

    @property
    def load(self):
        return self.rig.truth["load"] / KIP

    @property
    def stroke(self):
        return self.rig.truth["stroke.1"] / INCH

    @property
    def tip(self):
        return self.rig.truth["tip"] / INCH

    @property
    def word(self):
        return self.runner.state.word

    @property
    def prompt(self):
        return next_step(self.runner).text

    def alarms(self):
        return [event for event in self.runner.journal.events if event.kind == "alarm"]

    def step(self, blocks=1):
        for _ in range(blocks):
            stroke, rows = self.stroke, self.runner.journal.rows
            had_pressure, samples = self.rig.hydraulics.has_pressure, self.rig.samples
            self.runner.step()
            self.delivered += self.runner.journal.rows - rows
            self.speed = abs(self.stroke - stroke) * 60 * self.rig.rate / (self.rig.samples - samples)
            self.is_powered = had_pressure and self.rig.hydraulics.has_pressure
            self.fastest = max(self.fastest, self.speed if self.is_powered else 0.0)
            self.greatest_load = max(self.greatest_load, abs(self.load))
            events = self.runner.journal.events
            self.reached += [
                (event, self.tip) for event in events[self._events_seen :] if event.kind == "leg"
            ]
            self._events_seen = len(events)
            for watcher in self.watchers:
                watcher()

    def until(self, condition, most=6000):
        for _ in range(most):
            if condition():
                return
            self.step()
        raise AssertionError(f"not reached: {self.runner.state}; {self.prompt}; {self.runner.alarms.listed}")

    def rest(self):
        """Wait until nothing moves, and the ram has caught up."""
        self.until(lambda: not self.runner.state.is_under_way and self.runner.is_zeroed)
        self.step(5)

    def say(self, *lines):
        for line in lines:
            execute(self.runner, *parse_command(line, list(self.plan.channels)))

    def tries(self, line):
        try:
            self.say(line)
        except InputError:
            return False
        return True

    def do(self, *lines):
        """Say each line, and wait for it to be carried out."""
        for line in lines:
            self.say(line)
            self.rest()

    def begin(self):
        self.do("preflight", "arm")
        self.say("start")
        return self

    def inject(self, kind, **keys):
        fault = Fault(kind=kind, **({"lasts": "100 h"} if kind in ("pressure", "blocked") else {}) | keys)
        self.rig.inject(fault)
        self.faults.append(fault)
        self.step()
        return fault

    def mend(self, *kinds):
        for fault in [fault for fault in self.faults if fault.kind in kinds]:
            self.rig.mend(fault)
            self.faults.remove(fault)

    def stop_runner(self, is_killed=False):
        if is_killed:  # the samples and events that it handed on are stored, but it logs no end
            self.runner.journal.recorder.close()
            self.rig.outputs.close()
        else:
            self.runner.close()
        self.is_open = False
        self.rig.advance(round(15 * self.rig.rate))

    def resume_runner(self, **changes):
        if changes:
            self._changes = _over(self._changes, changes)
            self.plan = load_plan(write_small_plan(self.folder, **self._changes))
        same_rig = Rig(self.plan, self.rig, self.rig.outputs)
        self.rig._late, self.rig._silent_until = [], 0
        with patch.object(opening, "open_virtual_rig", lambda *_: same_rig), patch.object(self.rig, "replay"):
            self.runner = opening.resumed_run(self.plan, self.folder / "run", simulate=True, speed=None)
        self.is_open = True
        self.until(lambda: self.runner.is_zeroed)
        self.step()

    def obey(self):
        """Do the one thing that the prompt asks for, with the hands as well as the keyboard."""
        step, kinds = next_step(self.runner), [fault.kind for fault in self.faults]
        if "set point is as it was" in step.text and "set-point" in kinds:
            if "pressure" not in kinds:
                self.inject("pressure")
            self.mend("set-point")
            self.step(30)
        elif "with a meter" in step.text and any(fault.channel == "COMMAND_IN" for fault in self.faults):
            self.mend(*(fault.kind for fault in self.faults if fault.channel == "COMMAND_IN"))
            self.step(5)
        elif not self.restore_hydraulics() and step.command:
            self.tries(step.command)
            return step.command
        else:
            self.step(5)
        return None

    def restore_hydraulics(self):
        """Restart the pump or free the valve, unless the runner says not to. Tell whether that was done."""
        kinds = {"pressure", "blocked", "stuck"} & {fault.kind for fault in self.faults}
        if not kinds or self.runner.state.is_under_way or not self.runner.is_zeroed:
            return False
        self.step(25)  # the walk to the pump
        if "not pressurise" in self.prompt:
            return False
        self.mend(*kinds)
        return True

    def follow_prompts(self, until, most=40):
        """Give the words that were typed on the way."""
        typed = []
        for _ in range(most):
            self.rest()
            if until():
                return [word for word in typed if word]
            typed.append(self.obey())
        raise AssertionError(f"the prompts led nowhere: {typed}; {self.prompt}; {self.runner.state}")

    def finish(self):
        return self.follow_prompts(lambda: self.runner.state.protocol == "finished")

    def take_load_off(self, to):
        """Unload as soon as that is accepted, and follow the prompts until then."""
        typed = []
        for _ in range(30):
            self.tries("hold")
            self.rest()
            if abs(self.load) < to:
                return
            if not self.restore_hydraulics():
                typed.append("unload" if self.tries("unload") else self.obey())
                if typed[-1] not in ("start", "resume"):
                    self.rest()
        raise AssertionError(f"{self.load:.1f} kip stays on: {typed}; {self.prompt}; {self.runner.state}")

    def close(self):
        """Close the run, and see that every sample that the rig delivered is in its folder."""
        if self.is_open:
            self.stop_runner()
        run = RunFolder(self.folder / "run")
        assert run.rows == self.delivered and not run.damaged
        return run
