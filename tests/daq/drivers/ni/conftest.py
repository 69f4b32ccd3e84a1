from contextlib import ExitStack, closing

import pytest

from daq.channels import Acquisition
from daq.drivers.table import open_inputs
from tests.support.ni_double import serving

DEVICES = {
    "cDAQ1": "chassis",
    **{
        f"cDAQ1Mod{slot}": model
        for slot, model in enumerate(
            ("9205", "9215", "9235", "9237", "9219", "9239", "9401", "9263"), start=1
        )
    },
    "cDAQ2": "chassis",
    "cDAQ2Mod1": "9215",
    **{
        f"cDAQ3Mod{slot}": model
        for slot, model in enumerate(("9209", "9213", "9211", "9203", "9220", "unheard of", "9215"), start=1)
    },
    "PXI1Slot2": "4330",
    "PXI1Slot3": "4330",
    "PXI1Slot4": "4340",
    "Dev1": "6009",
    "Dev2": "6363",
}


@pytest.fixture
def bench():
    with serving(DEVICES) as served:
        yield served
        assert not served.tasks, "a task was left behind"
        assert "ResetDevice" not in served.calls


@pytest.fixture
def started(bench):
    def start(*channels, rate=10, block=0.2):
        acquisition = Acquisition(rate=f"{rate} Hz", block=f"{block} s", server=bench.address)
        named = {f"µε, {number}:": channel for number, channel in enumerate(channels)}  # no name for NI
        inputs = stack.enter_context(closing(open_inputs(named, acquisition))).clocked
        inputs.start()
        return inputs

    with ExitStack() as stack:
        yield start
