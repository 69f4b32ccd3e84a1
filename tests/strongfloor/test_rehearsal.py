"""The virtual rig of the default plan behaves as a steel test does."""

from pathlib import Path

import numpy as np
import pytest

from calibration.resolve import resolve
from daq.drivers.virtual.rig import Pacer
from daq.units import INCH, KIP
from strongfloor.plan import parse_plan
from strongfloor.rehearsal import virtual_rig
from strongfloor.templates import template_text


def rig(seed=1):
    plan = parse_plan(f"{template_text()}\n[simulation]\nseed = {seed}\n", Path("plan.toml")).plan
    return virtual_rig(plan, resolve(plan.channels, plan.calibration, Path()).conversions)


def states_at(virtual, inches):
    states = []
    for stroke in inches:
        virtual.replay(np.linspace(virtual.truth["stroke.1"], stroke * INCH, 150), stroke * INCH, 0)
        states.append(virtual.truth)
    return states


def test_the_elastic_stiffness_is_a_little_under_a_fixed_cantilevers():
    (state,) = states_at(rig(), [0.5])
    fixed = 3 * 29000 * 3619.7 / 173.25**3  # kip/in, with I by hand
    assert 0.65 < state["load"] / KIP / (state["tip"] / INCH) / fixed < 0.85


def test_the_specimen_hardens_then_degrades_and_its_bolts_lose_pretension():
    virtual = rig()
    pretension = virtual.truth["true bolt.1"]
    strokes = [way * size for size in (2, 4, 4, 6, 6, 8, 8, 10, 10, 12, 12, 14, 14) for way in (1, -1)]
    loads = [state["load"] / KIP for state in states_at(virtual, strokes)[::2]]
    plastic = 1542.3 * 1.1 * 12 / (173.25 - 12.75)  # the expected Mp at the stiffener toe
    assert loads[0] < 0.7 * plastic and plastic < max(loads) < 1.2 * plastic
    assert loads[-1] < 0.9 * max(loads)
    unloaded = min(states_at(virtual, np.linspace(-14, -10, 40)), key=lambda state: abs(state["load"]))
    assert unloaded["true bolt.1"] < 0.97 * pretension


def test_the_actuator_lags_and_cannot_jump():
    virtual = rig()
    virtual.outputs.start([5 * INCH])
    virtual.advance(5)
    assert virtual.truth["stroke.1"] == pytest.approx(2 * INCH)  # a second with the valve wide open


def test_a_seed_gives_the_same_signals_again_and_another_seed_does_not():
    first, again, other = (rig(seed).advance(20) for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, other)


def test_pacing_sleeps_off_only_what_the_work_left():
    clock, naps = [10.0], []
    pacer = Pacer(2, lambda: clock[0], naps.append)
    pacer.wait(1)
    clock[0] = 10.7
    pacer.wait(1)
    assert naps == pytest.approx([0.5, 0.3])
