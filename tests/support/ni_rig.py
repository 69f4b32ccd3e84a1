"""Wiring the virtual rig to the NI double's terminals, so that a plan runs through the NI code path."""

from copy import deepcopy

import numpy as np

from calibration.resolve import resolve
from strongfloor.rehearsal import virtual_rig
from tests.support.plans import write_small_plan

RATE = 50  # of the virtual rig; the modules' samples lie on straight lines between
OUTPUT, HEARTBEAT, CAMERA = "cDAQ1Mod8/ao0", "cDAQ1Mod7/port0/line0", "cDAQ1Mod7/port0/line1"


def write_wired_plan(folder, bench, **changes):
    wiring = {
        "acquisition": {"server": bench.address},
        "actuator": {
            "outputs": OUTPUT,
            "travel_per_volt": "1.5 in",
            "heartbeat": HEARTBEAT,
            "camera": CAMERA,
        },
    }
    return write_small_plan(folder, **wiring | {k: {**wiring.get(k, {}), **v} for k, v in changes.items()})


class WiredRig:
    """The servo controller follows the volts that really left the analog output."""

    def __init__(self, bench, plan):
        conversions = resolve(plan.channels, plan.calibration, plan.path.parent).conversions
        self.rig, self._bench, self._actuator = (
            virtual_rig(plan, conversions, rate=RATE),
            bench,
            plan.actuator,
        )
        self._rows = {
            getattr(channel, "input", None): row for row, channel in enumerate(plan.channels.values())
        }
        self._recent = np.repeat(self.rig.advance(1), 2, axis=1)
        self.travel_per_volt = plan.actuator.travel_per_volt
        self.drive = None  # in follow mode: the lab's own command, as a function of time
        bench.signal, bench.on_tick = self._signal, self.tick

    def spoil(self, channel, kind):
        """Give a function that mends it again."""
        sound = deepcopy(self.rig._bank)
        self.rig._bank.spoil(channel, kind)
        return lambda: setattr(self.rig, "_bank", sound)

    def tick(self, seconds):
        samples = int(self._bench.now * RATE + 1e-6) + 1 - self.rig.samples
        if samples > 0:
            volts = [self._bench.volts.get(output, 0.0) for output in self._actuator.outputs]
            commands = (
                [self.drive(self._bench.now)] if self.drive else [v * self.travel_per_volt for v in volts]
            )
            self.rig.outputs.ramp(commands, samples / RATE)
            self._recent = np.hstack([self._recent[:, -20:], self.rig.advance(samples)])

    def _signal(self, terminal, times):
        known = np.arange(self.rig.samples - self._recent.shape[1], self.rig.samples) / RATE
        return np.interp(times, known, self._recent[self._rows[terminal]])
