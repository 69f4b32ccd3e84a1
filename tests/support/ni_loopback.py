"""The NI double wired as for commissioning: the output goes to its read-back, and the pressure is off."""

import numpy as np

OUTPUT, FORCE, STROKE, READ_BACK = "cDAQ1Mod8/ao0", "cDAQ1Mod1/ai0", "cDAQ1Mod1/ai1", "cDAQ1Mod1/ai2"


class LoopbackWires:
    """A test plants faults in its attributes. `follows` gives a pin's volts for one volt of output."""

    def __init__(self, bench, found=0.0):
        self._bench, self._random = bench, np.random.default_rng(14)
        self.follows, self.levels, self.lag = {READ_BACK: 1.0}, {}, 0.0
        self._found = bench.volts[OUTPUT] = found
        bench.signal = self._signal

    def _output(self, times):
        left = self._bench.left[-150 - round(1000 * self.lag) :]
        if not left or not len(times):
            return np.full_like(times, self._found)
        played = np.array(left).T
        held = np.searchsorted(played[0], times, side="right") - 1
        return np.where(held < 0, self._found, played[1][held])

    def _signal(self, pin, times):
        volts = self.levels.get(pin, 0.0) + self._random.normal(0, 3e-4, len(times))
        return volts + self.follows[pin] * self._output(times - self.lag) if pin in self.follows else volts
