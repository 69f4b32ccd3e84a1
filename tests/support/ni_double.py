"""A stand-in NI gRPC Device Server on loopback, for the real and unpatched nidaqmx to talk to."""

import itertools
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from types import SimpleNamespace

import grpc
import numpy as np
import pytest
from nidaqmx._stubs import nidaqmx_pb2 as messages

from tests.support.ni_bench import DONT_REGENERATE, HIGH_RESOLUTION, Bench, Refusal, Task

CONTINUOUS, MILLIVOLTS_PER_VOLT, SECONDS, SAMPLE_PERIODS, BY_CHANNEL = 10123, 15897, 10364, 10286, 0
UNSUPPORTED = Refusal(-200452, "Specified property is not supported by the device.")


def _fitting_range(request, ranges, scale=1.0):
    fitting = [span for span in ranges if span * scale * (1 + 1e-9) >= max(request.max_val, -request.min_val)]
    if not fitting:
        raise Refusal(-200077, "Requested value is not a supported value for this property: AI.Max")
    return fitting[0]


def _pairs(ranges, scale=1.0):
    return [sign * span * scale for span in ranges for sign in (-1, 1)]


class Service(grpc.GenericRpcHandler):
    """Each method gives the fields of its reply. All others, ResetDevice among them, are unimplemented."""

    def __init__(self, bench):
        self.bench, self._numbers = bench, itertools.count()
        bench.calls = set()

    def service(self, details):
        name = details.method.rpartition("/")[2]
        self.bench.calls.add(name)
        group, attribute, kind = name.partition("Attribute")
        if not hasattr(self, group + attribute):
            return None

        def handle(request, context):
            try:
                with self.bench.changed:
                    task = self.bench.tasks[request.task.name] if hasattr(request, "task") else None
                    gone = task and (self.bench.gone or (task.devices & self.bench.unplugged and -88705))
                    if gone and name != "ClearTask":
                        raise Refusal(gone, "The specified device is not present or is not active.")
                    if attribute and request.attribute_raw in self.bench.unsupported:
                        raise UNSUPPORTED
                    fields = getattr(self, group + attribute)(request, task)
            except Refusal as refusal:
                counts = [(f"ni-samps-per-chan-{key}", str(count)) for key, count in refusal.counts.items()]
                context.set_trailing_metadata([("ni-error", str(refusal.code)), *counts])
                context.abort(grpc.StatusCode.UNKNOWN, refusal.text)
            if group.startswith("Get") and attribute:  # enumerations travel in the raw field
                fields = {"value_raw" if kind == "Int32" else "value": fields}
            return getattr(messages, f"{name}Response")(**fields or {}).SerializeToString()

        return grpc.unary_unary_rpc_method_handler(handle, getattr(messages, f"{name}Request").FromString)

    def GetSystemInfoAttribute(self, request, _):
        return {0x1272: 24, 0x1923: 5, 0x2F22: 0, 0x193B: ", ".join(self.bench.models)}[request.attribute_raw]

    def GetDeviceAttribute(self, request, _):
        bench, name = self.bench, request.device_name
        model, chassis = bench.models[name], bench.chassis(name)
        value = {
            0x631: model.product,
            0x632: 0 if name in bench.simulated else 0x1A2B3C0 + list(bench.models).index(name),
            0x22CA: name in bench.simulated,
            0x29B7: chassis,
            0x29B8: chassis and int(name.partition("Mod")[2]),
            0x231E: ", ".join(bench.terminals(name, "ai")),
            0x231F: ", ".join(bench.terminals(name, "ao")),
            0x2322: ", ".join(bench.terminals(name, "do")),
            0x2990: _pairs(model.volts),
            0x2FD0: _pairs(model.ratios, 1e-3) or None,
            0x29C9: model.excitations or None,
            0x298C: model.top_rate,
            0x298D: model.top_rate,
            0x298F: not model.multiplexed,
            0x2321: ", ".join(bench.terminals(name, "di")),
            0x2329: int(name[3]) if name.startswith("PXI") else None,
            0x2991: _pairs(model.milliamps, 1e-3) or None,
            0x2996: model.clocks_output if model.outputs else None,
        }.get(request.attribute_raw)
        if value is None:
            raise UNSUPPORTED
        return value

    def GetPhysicalChanAttribute(self, request, _):
        """Give the terminal modes as bits: RSE is 1, NRSE 2 and differential 4."""
        model = self.bench.models[request.physical_channel.partition("/")[0]]
        pin = int(request.physical_channel.rpartition("ai")[2])
        return {0x2342: (7 if pin % (2 * model.pair) < model.pair else 3) if model.pair else 4}[
            request.attribute_raw
        ]

    def CreateTask(self, request, _):
        name = f"_unnamedTask<{next(self._numbers)}>"
        self.bench.tasks[name] = Task(name)
        return {"task": {"name": name}, "new_session_initialized": True}

    def GetTaskAttribute(self, request, task):
        return {0x1276: task.name}[request.attribute_raw]

    def ClearTask(self, request, task):
        self.bench.stop(self.bench.tasks.pop(task.name))

    def _add_input(self, request, task, ranges, scale=1.0, **settings):
        name = request.name_to_assign_to_channel
        channel = self.bench.add(
            task, "ai", request.physical_channel, name, scale=scale, request=request, **settings
        )
        try:
            channel.limit = _fitting_range(request, getattr(channel.model, ranges), scale)
            model = channel.model
            if channel.bridge and (
                channel.bridge not in model.bridges or channel.resistance not in model.resistances
            ):
                raise Refusal(
                    -200077, "Requested value is not a supported value for this property: AI.Bridge"
                )
        except Refusal:
            del task.channels[name]
            raise

    def CreateAIVoltageChan(self, request, task):
        self._add_input(request, task, "volts", wiring=request.terminal_config_raw)

    def CreateAIBridgeChan(self, request, task):
        self._add_input(
            request,
            task,
            "ratios",
            1.0 if request.units_raw == MILLIVOLTS_PER_VOLT else 1e-3,
            bridge=request.bridge_config_raw,
            excitation=request.voltage_excit_val,
            excitation_source=request.voltage_excit_source_raw,
            resistance=request.nominal_bridge_resistance,
        )

    def CreateAICurrentChan(self, request, task):
        """The wire carries milliamps, and the driver gives amperes."""
        self._add_input(request, task, "milliamps", 1e-3, wiring=request.terminal_config_raw)

    def CreateAIThrmcplChan(self, request, task):
        self._add_input(request, task, "degrees", low=request.min_val)

    def CreateAIPosLVDTChan(self, request, task):
        """The wire carries mV/V, and the driver gives metres by the sensitivity in mV/V/mm."""
        assert (request.units_raw, request.sensitivity_units_raw) == (10219, 12506)
        self._add_input(request, task, "lvdt_ratios", 1e-3 / request.sensitivity)

    def CreateDIChan(self, request, task):
        self.bench.add(task, "di", request.lines, request.name_to_assign_to_lines)

    def CreateAOVoltageChan(self, request, task):
        if request.max_val > 10:
            raise Refusal(-200077, "Requested value is not a supported value for this property: AO.Max")
        self.bench.add(task, "ao", request.physical_channel, request.name_to_assign_to_channel)

    def CreateDOChan(self, request, task):
        self.bench.add(task, "do", request.lines, request.name_to_assign_to_lines)

    def GetChanAttribute(self, request, task):
        channel = task.channels[request.channel]
        if request.attribute_raw in (0x17DD, 0x17DE):
            low = channel.low or -channel.limit
            return channel.scale * (channel.limit if request.attribute_raw == 0x17DD else low)
        known = {
            0x1097: channel.wiring and self.bench.mode(channel),
            0x29F9: channel.timing_mode if len(channel.model.conversion) > 1 else None,
            0x2F78: channel.model.shunt,
            0x2F79: channel.model.shunt,
        }
        if request.attribute_raw == 0x29F9 and channel.timing_mode not in channel.model.timing_modes:
            raise Refusal(
                -200077, "Requested value is not a supported value for this property: AI.ADCTimingMode"
            )
        if value := known.get(request.attribute_raw):
            return value
        if request.attribute_raw in known or not (self.bench.reports_delay and any(channel.model.delay)):
            raise UNSUPPORTED
        in_samples = self.bench.reports_delay == "samples"
        delay = self.bench.delay(channel, task.rate) * (task.rate if in_samples else 1)
        return {0x2FED: delay, 0x3071: SAMPLE_PERIODS if in_samples else SECONDS}[request.attribute_raw]

    def SetChanAttribute(self, request, task):
        channel = task.channels[request.channel]
        if task.began is not None:
            raise Refusal(-200557, "Specified property cannot be set while the task is running.")
        if request.attribute_raw == 0x94 and channel.model.shunt:
            channel.shunted = request.value
        elif request.attribute_raw == 0x29F9 and (
            len(channel.model.conversion) > 1 or self.bench.refuses_late
        ):
            channel.timing_mode = request.value_raw
        else:
            raise UNSUPPORTED

    def ResetChanAttribute(self, request, task):
        task.channels[request.channel].timing_mode = {0x29F9: HIGH_RESOLUTION}[request.attribute_raw]

    def CfgSampClkTiming(self, request, task):
        task.rate, task.continuous = request.rate, request.sample_mode_raw == CONTINUOUS

    def GetTimingAttribute(self, request, task):
        return {0x1344: self.bench.true_rate, 0x22C8: self.bench.top_rate}[request.attribute_raw](task)

    def SetBufferAttribute(self, request, task):
        task.buffer_size = request.value

    def SetWriteAttribute(self, request, task):
        task.regenerates = {0x1453: request.value_raw != DONT_REGENERATE}[request.attribute_raw]

    def GetWriteAttribute(self, request, task):
        return {0x192B: task.clocked}[request.attribute_raw]

    def GetReadAttribute(self, request, task):
        return {0x1223: self.bench.available(task)}[request.attribute_raw]

    def TaskControl(self, request, task):
        {2: self.bench.verify, 4: self.bench.reserve}[request.action_raw](task)

    def StartTask(self, request, task):
        self.bench.start(task)

    def StopTask(self, request, task):
        self.bench.stop(task)

    def ReadAnalogF64(self, request, task):
        """A time-out is a normal reply, with the samples that came packed at its start."""
        assert request.fill_mode_raw == BY_CHANNEL and task.began is not None
        taken = self.bench.read(task, request.num_samps_per_chan, request.timeout)
        status = -200284 * (taken.shape[1] < request.num_samps_per_chan)
        return {"status": status, "read_array": taken.ravel().tolist(), "samps_per_chan_read": taken.shape[1]}

    def ReadDigitalLines(self, request, task):
        levels = bytes(map(int, self.bench.read_lines(task)))
        return {"read_array": levels, "samps_per_chan_read": 1, "num_bytes_per_samp": 1}

    def WriteAnalogF64(self, request, task):
        assert request.data_layout_raw == BY_CHANNEL and not request.auto_start
        self.bench.write(task, np.array(request.write_array).reshape(len(task.channels), -1))
        return {"samps_per_chan_written": request.num_samps_per_chan}

    def WriteDigitalLines(self, request, task):
        self.bench.set_line(task, bool(request.write_array[0]))
        return {"samps_per_chan_written": 1}


@contextmanager
def serving(devices):
    """Give a bench with the server's `address`. Our driver's own clock becomes the bench's meanwhile."""
    bench = Bench(devices)
    with ThreadPoolExecutor(4) as pool, pytest.MonkeyPatch.context() as patch:
        server = grpc.server(pool, [Service(bench)])
        bench.address = f"127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
        bench.shut_down = lambda: server.stop(None).wait()
        for module in ("inputs", "stream"):
            patch.setattr(
                f"daq.drivers.ni.{module}.time", SimpleNamespace(monotonic=bench.monotonic, sleep=bench.sleep)
            )
        server.start()
        try:
            yield bench
        finally:
            bench.shut_down()
