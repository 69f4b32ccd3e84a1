"""The devices behind the NI double: tasks, buffers and wires, on a clock that moves only when waited for."""

import math
import threading
from collections import deque
from types import SimpleNamespace

import numpy as np

from tests.support.ni_modules import MODELS

HIGH_SPEED, HIGH_RESOLUTION, DONT_REGENERATE = 14712, 10195, 10158
DEFAULT, DIFFERENTIAL, RSE = -1, 10106, 10083


class Refusal(Exception):
    """An NI-DAQmx error: its code, its text, and any sample count that goes with it."""

    def __init__(self, code, text, **counts):
        self.code, self.text, self.counts = code, text, counts


class Task:
    def __init__(self, name):
        self.name, self.channels, self.kind = name, {}, None
        self.rate = self.buffer_size = self.began = self.error = None
        self.reserved = self.continuous = False
        self.regenerates = True
        self.clocked = 0  # samples acquired or generated
        self.unread, self.queue, self.played = np.empty((0, 0)), deque(), []

    @property
    def devices(self):
        return {channel.device for channel in self.channels.values()}

    @property
    def resources(self):
        """An analog module belongs to one task; digital lines are claimed one by one."""
        if self.is_digital:
            return {channel.terminal for channel in self.channels.values()}
        return {(device, self.kind) for device in self.devices}

    @property
    def is_digital(self):
        return self.kind in ("do", "di")

    @property
    def nibbles(self):
        """A 9401 sets the direction of four lines at a time."""
        lines = [channel for channel in self.channels.values() if "9401" in channel.model.product]
        return {(line.device, int(line.terminal[-1]) // 4) for line in lines}


class Bench:
    """`signal(terminal, times)` gives what is on a wire; `on_tick(seconds)` lets a rig follow the clock."""

    def __init__(self, devices):
        self.models = {name: MODELS[model] for name, model in devices.items()}
        self.signal, self.on_tick = lambda terminal, times: np.zeros_like(times), lambda seconds: None
        self.now, self.tasks, self.changed = 0.0, {}, threading.Condition()
        self.simulated, self.reports_delay, self.chassis_linked = set(), True, False
        self.output_clock = 1.0  # as a multiple of the inputs' clock
        self.start_seconds = 0.0
        self.clock_errors = {}  # by chassis or device: 1e-4 runs 100 ppm fast
        self.live_pins = set()  # terminals that carry a signal, though no task reads them
        self.unsupported = set()  # attribute numbers that this driver does not know
        self.refuses_late = False  # a property that a module lacks is refused only when the task is checked
        self.forced_modes = {}  # by terminal: the mode that it takes, whatever is asked
        self.unplugged = set()  # devices that are gone, while the others stay
        self.volts, self.edges, self.levels = {}, {}, {}  # by terminal
        self.left = []  # (time, volts of each output), for every sample that was generated
        self.most_queued = 0.0  # seconds
        # Faults.
        self.gone = None  # the error code of every call on a task
        self.silent_until = 0.0  # samples are acquired, but not handed over
        self.write_shares = deque()  # how much of each next write is taken
        self.host_frozen = False

    def running(self, kind):
        return [task for task in self.tasks.values() if task.kind == kind and task.began is not None]

    def chassis(self, device):
        return device.partition("Mod")[0] if "Mod" in device else None

    def housing(self, device):
        """Name the cDAQ or PXI chassis, or else the device itself: what has one clock."""
        return self.chassis(device) or device.partition("Slot")[0]

    def real_rate(self, task):
        return task.rate * (1 + self.clock_errors.get(self.housing(min(task.devices)), 0.0))

    # The clock, in place of the `time` module.

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        with self.changed:
            self.pass_time(seconds)

    def pass_time(self, seconds):
        """Unless the host is frozen, its threads get all the real time they need to feed a dry output."""
        end = self.now + seconds
        while self.now < end - 1e-9:
            step = min(end - self.now, 0.1)
            for task in self.running("ao") if not self.host_frozen else ():
                if not self.changed.wait_for(
                    lambda task=task: len(task.queue) > 3 or not self._plays(task), 5
                ):
                    self.host_frozen = True
                elif self._plays(task):
                    step = min(step, (len(task.queue) - 2) / task.rate / max(self.output_clock, 1))
            self.now += step
            for task in self.running("ao"):
                self._generate(task)
            self.on_tick(step)
            for task in self.running("ai"):
                self._acquire(task)

    def _plays(self, task):
        return task.began is not None and not task.error and not task.regenerates and not self.gone

    def _generate(self, task):
        rate = task.rate * self.output_clock
        while task.clocked < (self.now - task.began) * rate - 1e-6 and not task.error:
            if not task.queue and task.regenerates:
                task.queue.extend(task.played)
            if not task.queue or self.gone:
                task.error = -200290
                return
            task.clocked += 1
            task.played.append(sample := task.queue.popleft())
            self.left.append((task.began + task.clocked / rate, *sample))
        if task.played:
            self.volts |= zip(
                [channel.terminal for channel in task.channels.values()], task.played[-1], strict=True
            )

    def delay(self, channel, rate):
        return channel.model.delay[0] / rate + channel.model.delay[1]

    def _acquire(self, task):
        due = math.floor((self.now - task.began) * self.real_rate(task) + 1e-6)
        times = task.began + np.arange(task.clocked, due) / self.real_rate(task)
        task.clocked = due
        rows = [self._convert(channel, times, task) for channel in task.channels.values()]
        task.unread = np.hstack([task.unread, rows])
        if task.unread.shape[1] > task.buffer_size:
            task.error, task.unread = -200279, task.unread[:, :0]

    def mode(self, channel):
        """By default an input is differential wherever it can be."""
        if channel.terminal in self.forced_modes:
            return self.forced_modes[channel.terminal]
        if channel.wiring != DEFAULT:
            return channel.wiring
        return RSE if channel.model.pair and not self.partner(channel) else DIFFERENTIAL

    def partner(self, channel):
        pair, pin = channel.model.pair, int(channel.terminal.rpartition("ai")[2])
        return f"{channel.device}/ai{pin + pair}" if pair and pin % (2 * pair) < pair else None

    def _convert(self, channel, times, task):
        model, others = channel.model, task.channels.values()
        if model.conversion:
            scan = model.conversion[-1 if channel.timing_mode == HIGH_SPEED else 0]
            scan *= sum(other.device == channel.device for other in others) if model.multiplexed else 1
            times = np.floor(times / scan) * scan - scan / 2
        times = times - self.delay(channel, task.rate) * (not model.takes_out_delay)
        read = self.signal(channel.terminal, times)
        if self.mode(channel) == DIFFERENTIAL and (partner := self.partner(channel)):
            is_live = partner in self.live_pins or any(other.terminal == partner for other in others)
            read = read - self.signal(partner, times) if is_live else read
        if channel.shunted:
            read = read - 1e3 * channel.resistance / (4 * model.shunt + 2 * channel.resistance)
        return np.clip(read, channel.low or -channel.limit, channel.limit) * channel.scale

    # What the driver does.

    def add(self, task, kind, terminal, name, **settings):
        device, _, place = terminal.partition("/")
        if device not in self.models:
            raise Refusal(-200220, "Device identifier is invalid.")
        if terminal not in self.terminals(device, kind):
            raise Refusal(-200170, f"Physical channel specified does not exist on this device: {place}")
        if not name.isascii() or set(name) & set(",:") or name in task.channels:
            raise Refusal(-200461, "Specified channel name is invalid.")
        defaults = {"shunted": False, "timing_mode": HIGH_RESOLUTION, "scale": 1.0, "bridge": None}
        defaults |= {"wiring": None, "low": None}
        channel = SimpleNamespace(
            terminal=terminal, device=device, model=self.models[device], **defaults | settings
        )
        task.kind, task.channels[name or terminal] = kind, channel
        return channel

    def terminals(self, device, kind):
        model = self.models[device]
        count, stem = {
            "ai": (model.inputs, "ai"),
            "ao": (model.outputs, "ao"),
            "do": (model.lines, "port0/line"),
            "di": (model.lines, "port0/line"),
        }[kind]
        return [f"{device}/{stem}{number}" for number in range(count)]

    def top_rate(self, task):
        devices = [channel.device for channel in task.channels.values()]
        return min(
            self.models[device].top_rate / (devices.count(device) if self.models[device].multiplexed else 1)
            for device in devices
        )

    def true_rate(self, task):
        """The faster timebase drives a task that has several."""
        timed = [self.models[device] for device in task.devices if self.models[device].dividers]
        if task.rate > self.top_rate(task):
            raise Refusal(-200332, "Specified sample rate is higher than the fastest rate supported.")
        return (
            max(timed, key=lambda model: model.top_rate).coerce(task.rate)
            if timed
            else 80e6 / round(80e6 / task.rate)
        )

    def verify(self, task):
        if len({self.housing(device) for device in task.devices}) > 1 and not self.chassis_linked:
            raise Refusal(-201426, "One or more devices do not support multidevice tasks.")
        if any(channel.timing_mode not in channel.model.timing_modes for channel in task.channels.values()):
            raise Refusal(
                -200077, "Requested value is not a supported value for this property: AI.ADCTimingMode"
            )
        for channel in task.channels.values():
            if channel.timing_mode == HIGH_SPEED and len(channel.model.conversion) < 2:
                raise Refusal(-200452, "Specified property is not supported by the device: AI.ADCTimingMode")
        bridges = [channel for channel in task.channels.values() if channel.bridge]
        for channel in bridges:
            if any(
                other.device == channel.device and other.excitation != channel.excitation for other in bridges
            ):
                raise Refusal(-200106, "Property must have the same value for all channels on this device.")
        if task.kind == "ao" and not all(self.models[device].clocks_output for device in task.devices):
            raise Refusal(
                -200077, "Requested value is not a supported value for this property: SampTimingType"
            )
        if not task.is_digital:
            task.rate = self.true_rate(task)

    def reserve(self, task):
        self.verify(task)
        for other in self.tasks.values():
            # A 9401 cannot take up a new task once another has started.
            busy = (
                task.is_digital
                and other.is_digital
                and other.began is not None
                and other.devices & task.devices
            )
            if other.reserved and {task.kind, other.kind} == {"di", "do"} and task.nibbles & other.nibbles:
                raise Refusal(-201133, "Device cannot be configured for input or output.")
            if (
                other is not task
                and other.reserved
                and not task.reserved
                and (busy or other.resources & task.resources)
            ):
                raise Refusal(-50103, "The specified resource is reserved.")
        task.reserved = True

    def start(self, task):
        self.reserve(task)
        if not task.is_digital and not task.continuous:
            raise Refusal(-200278, "The double runs only continuous tasks.")
        if task.kind == "ao" and len(task.queue) < 2:
            raise Refusal(-200462, "Generation cannot be started because the output buffer is empty.")
        self.pass_time(self.start_seconds * (task.kind == "ai"))
        task.began, task.clocked, task.error = self.now, 0, None
        task.unread = np.empty((len(task.channels), 0))
        task.buffer_size = task.buffer_size or (10_000 if task.rate and task.rate > 100 else 1000)

    def stop(self, task):
        task.began = None
        task.queue.clear()
        self.changed.notify_all()

    def available(self, task):
        return 0 if self.now < self.silent_until - 1e-9 else task.unread.shape[1]

    def read(self, task, count, timeout):
        """Give the samples, fewer if the time ran out."""
        deadline, handed = self.now + timeout, 0
        while not task.error and self.available(task) < count and self.now < deadline - 1e-9:
            wait = max(
                (count - task.unread.shape[1]) / self.real_rate(task), self.silent_until - self.now, 1e-6
            )
            self.pass_time(min(wait, deadline - self.now))
        if task.error:
            raise Refusal(task.error, "The application is not able to keep up with the acquisition.", read=0)
        handed = min(count, self.available(task))
        taken, task.unread = task.unread[:, :handed], task.unread[:, handed:]
        return taken

    def write(self, task, samples):
        if task.error:
            raise Refusal(task.error, "The generation has stopped to prevent regeneration.", written=0)
        task.buffer_size = task.buffer_size or samples.shape[1]
        share = self.write_shares.popleft() if self.write_shares else 1
        taken = min(int(samples.shape[1] * share), task.buffer_size - len(task.queue))
        task.queue.extend(samples.T[:taken].tolist())
        self.most_queued = max(self.most_queued, len(task.queue) / task.rate)
        self.changed.notify_all()
        if taken < samples.shape[1]:
            raise Refusal(-200292, "Some or all of the samples to write could not be written.", written=taken)

    def set_line(self, task, high):
        if task.began is None:
            raise Refusal(-200846, "Write cannot be performed when the task is not started.")
        (terminal,) = task.resources
        if high != self.levels.get(terminal, False):
            self.edges.setdefault(terminal, []).append(self.now)
        self.levels[terminal] = high

    def read_lines(self, task):
        """An on-demand read starts the task, and leaves it as it was."""
        self.reserve(task)
        return [self.signal(line.terminal, np.array([self.now]))[0] > 0.5 for line in task.channels.values()]

    # For the tests.

    def lose_link(self, code=-88705):
        """Pull the cable. NI guarantees no output level then, and one user saw 0 V."""
        with self.changed:
            self.gone = code
            for task in self.running("ao"):
                task.error, task.played = code, []
            self.volts = dict.fromkeys(self.volts, 0.0)

    def fail(self, kind, code):
        with self.changed:
            for task in self.running(kind):
                task.error = code

    def freeze_host(self, seconds):
        with self.changed:
            self.host_frozen = True
            self.pass_time(seconds)
            self.host_frozen = False

    def command(self, since=-1.0):
        """Give the times, then each output's volts, of the samples that have left."""
        with self.changed:
            left = np.array(self.left).T
        return left[:, left[0] > since]
