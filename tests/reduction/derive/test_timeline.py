"""Revisions apply from their own sample. The load cell gives 22 kip a volt."""

import numpy as np
import pytest

from calibration.resolve import resolve
from daq.runfolder.events import Event
from daq.units import KIP
from reduction.derive.timeline import Timeline
from strongfloor.plan import load_plan
from tests.support.plans import write_small_plan


def event(second, kind, **data):
    return Event(second, float(second), "", kind, "", data)


@pytest.fixture
def timeline(tmp_path):
    plan = load_plan(write_small_plan(tmp_path))
    conversions = resolve(plan.channels, plan.calibration, tmp_path).conversions
    return Timeline(plan.reduction_settings(), list(conversions.values()))


def kips(timeline, rows=6):
    """Give the load at each of six seconds of a steady 2 V, derived `rows` at a time."""
    deriver, time = timeline.deriver, np.arange(6.0)
    blocks = [deriver(part, np.full((7, len(part)), 2.0)) for part in np.split(time, 6 // rows)]
    return np.concatenate(blocks, axis=1)[deriver.row_of["load"]] / KIP


@pytest.mark.parametrize("rows", [1, 2, 3, 6])
def test_each_zero_applies_from_its_own_sample_and_the_first_from_the_beginning(timeline, rows):
    timeline.add(event(1, "zero", raw={"FORCE": 1.0}))
    timeline.add(event(3, "zero", raw={"FORCE": 1.5}))
    assert kips(timeline, rows) == pytest.approx([22, 22, 22, 11, 11, 11])


def test_a_mask_can_end(timeline):
    timeline.add(event(0, "zero", raw={"FORCE": 0.0}))
    timeline.add(event(3, "sensor", channel="FORCE", since=2.0, masked=True))
    timeline.add(event(4, "rejoin", channel="FORCE", since=4.0, offset=[-0.5, -11 * KIP]))
    assert kips(timeline)[[1, 4]] == pytest.approx([44, 33])
    assert np.isnan(kips(timeline)).tolist() == [False, False, True, True, False, False]


def test_the_place_the_rate_and_the_gaps_are_replayed_and_unknown_events_kept(timeline):
    for logged in (
        event(0, "start", legs_done=0),
        event(1, "leg", legs_done=1, displacement=-0.03, command=-0.04),
        event(2, "rate", rate=0.001),
        event(3, "gap", samples=10),
        event(13, "gap", samples=2),
        event(20, "of a later release"),
    ):
        timeline.add(logged)
    assert (timeline.legs_done, timeline.rate, timeline.last_command) == (1, 0.001, -0.04)
    assert [timeline.first_stored(sample) for sample in (2, 3, 14)] == [2, 15, 15]
    assert timeline.last("start", "leg").kind == "leg" and len(timeline.events) == 6
