"""Other laboratories' records, untuned. The expected values were computed apart, with NumPy."""

import numpy as np
import pytest
from pytest import approx

from strongfloor.workflows.sources import open_source

UT04 = ["ut04-moment-connection/Test_u.txt", "ut04-moment-connection/Test_F.txt"]


def reduced(records, names, x, y, backbone=None):
    source = open_source([records / name for name in names], x=x, y=y)[0]
    return source.with_conventions(backbone, None).reduce()


def test_ut04_follows_aisc_341_and_its_backbone_joins_the_first_peaks(records):
    results = reduced(records, UT04, "1", "2", "first-cycle")
    analysis = results.analysis
    assert "K2.4b" in analysis.audit.title
    assert analysis.audit.followed
    assert analysis.audit.counts == (68, 68)  # 34 cycles through 0.06 rad, and then it broke
    drifts = [0.00375, 0.005, 0.0075, 0.01, 0.015, 0.02, 0.03, 0.04, 0.05, 0.06]
    forces = [68.0, 92.2, 137.6, 172.5, 201.7, 232.9, 262.1, 288.1, 305.8, 318.7]
    positive, negative = analysis.backbones["positive"], analysis.backbones["negative"]
    assert np.interp(drifts, positive.x, positive.y) == approx(forces, rel=0.02)
    assert (positive.x[-1], negative.x[-1]) == approx((0.06, 0.06), abs=0.0015)  # nothing after the fracture
    assert [analysis.cycle_at(each.index) for each in results.failures] == [35, 36]


@pytest.mark.parametrize(
    ("name", "x", "y", "peaks", "fails"),
    [
        ("simcenter-brace/TCBF3_W8X28.json", "axialDef", "axialForce", (500.0, 274.0), True),
        ("srconed-end-plate/Shi2007_JD1-C_Cyclic.txt", "1", "2", (164.0, 161.8), True),
        ("hysteresis-examples/Hys1.csv", "1", "2", (25.27, 20.54), False),
        ("hysteresis-examples/SPC1.csv", "2", "1", (51.41, 52.46), False),
    ],
)
def test_backbones_reach_the_records_extremes(records, name, x, y, peaks, fails):
    results = reduced(records, [name], x, y)
    analysis = results.analysis
    assert [analysis.backbones[side].peak for side in ("positive", "negative")] == approx(peaks, rel=0.025)
    assert bool(results.failures) == fails


def test_chatter_of_a_friction_damper_is_no_fracture(records):
    results = reduced(records, ["lehigh-friction-damper/1Hz36lbtension0.5amplitude.json"], "2", "3")
    analysis = results.analysis
    assert results.failures == []
    assert (
        0.3 < analysis.loops[3].damping < 0.64
    )  # a rectangular loop gives 2 / pi, and backlash takes from it
