import subprocess
import sys
from contextlib import closing
from unittest.mock import Mock

import pytest

from daq.channels import HandChannel, SerialChannel
from daq.drivers.driver import GaugeDriver
from daq.drivers.table import DRIVERS, input_problems, open_inputs
from daq.errors import InputError, Problem
from tests.support.driver_cases import ACQUISITION, CHANNELS, DEVICES
from tests.support.ni_double import serving


@pytest.fixture
def acquisition():
    with serving(DEVICES) as bench:
        yield ACQUISITION.model_copy(update={"server": bench.address})
        assert not bench.tasks, "a task was left behind"


def test_one_line_in_the_table_has_a_new_driver_checked_opened_and_closed(acquisition, monkeypatch):
    source = Mock(fresh=lambda: {"DIAL": (2.5, 0.1)})
    driver = GaugeDriver(HandChannel, lambda own: [Problem(name, "is odd") for name in own], lambda _: source)
    monkeypatch.setitem(DRIVERS, "new", driver)
    channels = CHANNELS | {"DIAL": HandChannel(kind="hand", unit="mm")}
    assert list(input_problems(channels)) == [Problem("DIAL", "is odd")]
    with closing(open_inputs(channels, acquisition)) as opened:
        assert (opened.clocked.names, opened.gauges.fresh()) == (("POT", "LOAD"), {"DIAL": (2.5, 0.1)})
    source.close.assert_called_once()


def test_a_driver_that_refuses_releases_those_opened_before_it(acquisition):
    with pytest.raises(InputError, match=r"DIAL\.port"):
        open_inputs(CHANNELS | {"DIAL": SerialChannel(kind="serial", unit="mm")}, acquisition)


def test_two_sample_clocks_are_refused(acquisition, monkeypatch):
    monkeypatch.setitem(DRIVERS, "new", DRIVERS["ni"])
    with pytest.raises(InputError, match="share no sample clock"):
        open_inputs(CHANNELS, acquisition)


def test_nidaqmx_is_not_imported_until_a_device_is_opened():
    script = "import sys, strongfloor.rig.hardware, strongfloor.bench.feed; print('nidaqmx' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], encoding="utf-8").strip() == "False"
