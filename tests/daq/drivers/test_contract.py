"""What the runner and the bench rely on in every input driver."""

import pytest

from daq.drivers.driver import ClockedDriver
from daq.drivers.table import DRIVERS
from daq.errors import DeviceError
from tests.support.driver_cases import ACQUISITION, CLOCKED_CASES, GAUGE_CASES
from tests.support.serial_gauge import needs_pty, wait_for


@pytest.fixture(params=CLOCKED_CASES)
def clocked(request):
    with CLOCKED_CASES[request.param]() as case:
        yield case


@pytest.fixture(params=[pytest.param(name, marks=needs_pty) for name in GAUGE_CASES])
def gauge(request, tmp_path):
    with GAUGE_CASES[request.param](tmp_path) as case:
        yield case


def arranged(ability):
    if ability is None:
        pytest.skip("this case cannot arrange that")
    return ability


@pytest.mark.parametrize("name", DRIVERS)
def test_every_driver_in_the_table_has_a_case(name):
    assert name in (CLOCKED_CASES if isinstance(DRIVERS[name], ClockedDriver) else GAUGE_CASES)


def test_inputs_describe_themselves_before_they_start(clocked):
    assert (clocked.inputs.names, clocked.inputs.simulated) == (clocked.names, clocked.simulated)
    assert clocked.inputs.rate == pytest.approx(ACQUISITION.rate, rel=0.01)


def test_a_healthy_read_gives_at_least_a_block_of_every_channel_and_loses_nothing(clocked):
    clocked.inputs.start()
    for _ in range(3):
        reading = clocked.inputs.read()
        channels, samples = reading.values.shape
        assert channels == len(clocked.names) and samples >= ACQUISITION.block_samples
        assert (reading.values.dtype, reading.lost, reading.cause) == (float, 0, "")


def test_rows_are_in_the_order_of_the_names_and_in_raw_units(clocked):
    levels = arranged(clocked.levels)
    clocked.inputs.start()
    for name, row in zip(clocked.names, clocked.inputs.read().values, strict=True):
        assert row == pytest.approx(levels[name], abs=1e-3)


def test_a_later_read_does_not_write_over_an_earlier_one(clocked):
    clocked.inputs.start()
    first = clocked.inputs.read().values
    first[:] = 12345.0
    clocked.inputs.read()
    assert (first == 12345.0).all()


def test_an_unplugged_device_raises_at_every_read_and_still_closes(clocked):
    unplug = arranged(clocked.unplug)
    clocked.inputs.start()
    clocked.inputs.read()
    unplug()
    for _ in range(2):
        with pytest.raises(DeviceError):
            clocked.inputs.read()
    clocked.inputs.close()


def test_inputs_close_twice_without_having_started_and_keep_their_description(clocked):
    clocked.inputs.close()
    clocked.inputs.close()
    assert clocked.inputs.names == clocked.names


def test_a_gauge_says_nothing_before_it_starts_and_closes_twice(gauge):
    assert not gauge.gauges.fresh() and not gauge.gauges.troubles()
    gauge.gauges.close()
    gauge.gauges.close()


def test_a_gauge_gives_a_reading_once_with_its_age(gauge):
    gauge.gauges.start()
    value, age = wait_for(gauge.gauges.fresh)[gauge.name]
    assert age >= 0 and not gauge.gauges.fresh() and not gauge.gauges.troubles()
    assert value == arranged(gauge.level)


def test_an_unplugged_gauge_is_a_trouble_that_names_it_and_not_an_error(gauge):
    unplug = arranged(gauge.unplug)
    gauge.gauges.start()
    wait_for(gauge.gauges.fresh)
    unplug()
    assert gauge.name in wait_for(gauge.gauges.troubles)[gauge.name]
    assert not gauge.gauges.fresh()
