"""What a set-up expects of its specimen, against the finite-element frame model."""

from pathlib import Path

import numpy as np
import pytest

import strongfloor
from daq.units import INCH, KIP

FRAME = Path(__file__).parents[1] / "data" / "frame-model"


def test_the_elastic_stiffness_is_that_of_the_frame_model_with_rigid_supports_and_plate():
    plan = strongfloor.load_plan(FRAME / "plan.toml")
    signals = strongfloor.reduce(FRAME / "record.csv", plan).signals("load", "net_drift", "separation")[:500]
    measured = np.polyfit(
        (signals["net_drift"] - signals["separation"]) * plan.arm / INCH, signals["load"], 1
    )[0]
    assert plan.setup.elastic_stiffness(plan.specimen) / (KIP / INCH) == pytest.approx(measured, rel=0.15)
