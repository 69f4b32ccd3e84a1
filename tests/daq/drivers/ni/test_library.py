"""The route that a lab PC takes: ctypes into the driver's library, here a stand-in."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

SCRIPT = """
import json
from daq.actuator import Actuator
from daq.channels import Acquisition, BridgeChannel, VoltageChannel
from daq.drivers.ni.inputs import open_ni_inputs
from daq.drivers.ni.outputs import NiOutputs

channels = {"V": VoltageChannel(kind="voltage", input="Dev1/ai0")}
channels["B"] = BridgeChannel(kind="bridge", input="Dev1/ai1")
inputs = open_ni_inputs(channels, Acquisition(rate="1000 Hz", block="0.004 s"))
inputs.start()
readings = [inputs.read() for _ in range(4)]
inputs.close()
wiring = {"outputs": ["Dev1/ao0", "Dev1/ao1"], "heartbeat": "Dev1/port0/line0"}
outputs = NiOutputs(Actuator(stroke="1 m", max_rate="1 m/s", travel_per_volt="0.1 m", **wiring), None, 0.004)
outputs.start([0.1, 0.2])
outputs.ramp([0.104, 0.204], 0.004)
outputs.heartbeat()
outputs.heartbeat()
outputs.close()
print(json.dumps([[reading.values.tolist(), reading.cause, reading.lost] for reading in readings]))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the stand-in library is built for Linux")
@pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")
def test_reads_and_writes_pass_through_ctypes(tmp_path):
    source, library = Path(__file__).with_name("stand_in.c"), tmp_path / "libnidaqmx.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-Wl,-soname,libnidaqmx.so", "-o", library, source], check=True)
    paths = {"LD_LIBRARY_PATH": str(tmp_path), "LIBRARY_PATH": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, "-W", "error", "-c", SCRIPT],
        env=os.environ | paths,
        capture_output=True,
        encoding="utf-8",
    )
    assert (done.returncode, done.stderr) == (0, "")
    *written, last = done.stdout.splitlines()
    whole, short, overflow, after = json.loads(last)
    assert np.hstack([whole[0], short[0]]) == pytest.approx(np.arange(6) / 1000 + [[0], [1]])
    assert short[1] == "the read timed out" and "overflowed" in overflow[1] and after[2] >= 1
    volts = np.array([line.split()[1:] for line in written[:-2]], dtype=float).T
    assert volts == pytest.approx(np.add([0, 0, 0, 0, 0.01, 0.02, 0.03, 0.04], [[1], [2]]))
    assert written[-2:] == ["do 1", "do 0"]
