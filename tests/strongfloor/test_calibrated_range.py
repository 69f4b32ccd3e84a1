from dataclasses import replace

import pytest

from calibration.conversion import from_plan
from reduction.derive.deriver import Deriver
from strongfloor.plan import load_plan
from strongfloor.plan.calibrated_travel import short_calibrations
from strongfloor.runner.preflight import standing_checks
from strongfloor.templates import write_template

INCH, KIP = 0.0254, 4448.2216


def judged(plan, channel, ends, volts, legs=None):
    """Give preflight's line on travel, and the plan's warnings, with one channel calibrated over `ends`."""
    legs = legs or plan.legs()
    conversions = {name: from_plan(name, channel) for name, channel in plan.channels.items()}
    conversions[channel] = conversions[channel].model_copy(update={"calibrated_range": ends})
    zeros = dict.fromkeys(conversions, 0.0) | {"SP01": 5.0, channel: volts}
    deriver = Deriver(plan.reduction_settings(), list(conversions.values()), zeros)
    checks = standing_checks(plan, legs, deriver, {}, [], 1e12)
    travel = next(check for check in checks if check.name == "Travel")
    return travel, list(short_calibrations(plan, legs, conversions))


@pytest.fixture
def plan(tmp_path):
    """Its protocol moves the tip by 0.015 x 194.25 = 2.914 in each way."""
    return load_plan(write_template(tmp_path, "calibrated"))


@pytest.mark.parametrize(
    ("channel", "inches", "volts", "passes", "warns"),
    [
        ("SP01", (0, 24.5), 5.0, True, False),
        ("SP01", (0, 4.9), 1.0, False, True),
        ("SP01", (0, 14), 5.0, False, False),  # long enough, but mounted at 12.5 in
        ("SP01", (0, 14), 3.0, True, False),
        ("STROKE", (-2, 2), 0.0, False, True),
    ],
)
def test_a_control_channel_must_stay_within_its_calibration(plan, channel, inches, volts, passes, warns):
    travel, warnings = judged(plan, channel, tuple(end * INCH for end in inches), volts)
    assert (travel.passed, travel.required, bool(warnings)) == (passes, True, warns)
    assert passes or f"{channel} would have to reach" in travel.text


def test_a_load_cell_counts_only_where_a_ramp_goes_to_a_load(plan):
    ends, leg = (0.0, 100 * KIP), plan.legs()[0]
    assert judged(plan, "FORCE", ends, 0.0)[0].passed
    for kips, passes in ((90, True), (120, False), (-20, False)):
        travel, warnings = judged(plan, "FORCE", ends, 0.0, [replace(leg, target=kips * KIP, to_load=True)])
        assert (travel.passed, not warnings) == (passes, passes)
