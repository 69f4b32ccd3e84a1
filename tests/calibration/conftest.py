import pytest

from calibration.job import Job
from daq.channels import StrainChannel
from daq.units import Amount, UnitSystem


@pytest.fixture
def gauge():
    """Make a 120 ohm quarter bridge with a gauge factor of 2."""

    def make(**keys):
        usual = {"kind": "strain", "gauge_factor": 2.0, "resistance": "120 ohm", "input": "Mod1/ai0"}
        return StrainChannel.model_validate(usual | keys)

    return make


@pytest.fixture
def quarter_bridge():
    """Give mV/V for a strain by Szabo's equation, with NI's sign."""
    return lambda strain, factor=2.0: -1e3 * (factor * strain / 4) / (1 + factor * strain / 2)


@pytest.fixture
def job(gauge):
    def make(**keys):
        usual = {
            "procedure": "caliper",
            "name": "G",
            "channel": gauge(sensor="S-1"),
            "sensor": "S-1",
            "dimension": "length",
            "units": UnitSystem("US"),
            "tolerance": Amount(0.01, "ratio"),
            "valid_for": 365 * 86400.0,
        }
        return Job(**usual | keys)

    return make
