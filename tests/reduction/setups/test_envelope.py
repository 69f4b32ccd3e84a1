import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from reduction.model.signals import TIME, History, Signal
from reduction.setups.envelope import Undetermined, envelope, peak
from reduction.setups.making_findings import at_peak

NAN = math.nan


def record(*points, clocked=False):
    x, y = np.array(points, dtype=float).T
    values = {"x": x, "y": y} | ({TIME: np.arange(len(x), dtype=float)} if clocked else {})
    return History(
        {name: Signal(name, name, "length", "m") for name in values},
        values,
        np.arange(len(x)),
        {name: (np.fmin.reduce(each), np.fmax.reduce(each)) for name, each in values.items()},
    )


def curve(*points, **options):
    return envelope(record(*points, **options), "x", "y")


def test_an_unloading_and_the_soft_reloading_after_it_are_left_out():
    found = curve((0, 0), (1, 100), (0.4, 5), (1.1, 90), (3, 120))
    assert found.y_at(2) == approx(110)


def test_a_dip_under_growing_deformation_is_part_of_the_envelope():
    assert curve((0, 0), (1.5, 100), (2.5, 95), (4, 110)).y_at(2) == approx(97.5)


def test_a_table_with_no_zero_row_starts_from_the_origin():
    assert curve((2, 100), (4, 120)).y_at(1) == approx(50)


def test_a_level_passed_only_as_the_specimen_broke_is_not_reached():
    with pytest.raises(Undetermined, match="not reached"):
        curve((0, 0), (1, 100), (50, 3)).y_at(2)


def test_a_hand_reading_counts_at_the_load_at_which_it_was_typed():
    stale = [(0, 0), (NAN, 50), (1, 100), (1, 104), (1, 108), (NAN, 115), (3, 120)]
    assert curve(*stale, clocked=True).y_at(2) == approx(110)


def test_a_typed_table_may_repeat_a_reading_at_a_higher_load():
    assert curve((0, 0), (1, 100), (1, 108), (3, 120)).y_at(2) == approx(114)


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        ([(0, 0), (1, -100)], "load is negative"),
        ([(0, 0), (-1, 100)], "check its sign"),
        ([(0, 0), (NAN, 100)], "not read"),
        ([(0, 0), (1, 0)], "no load"),
    ],
)
def test_a_record_that_cannot_be_right_says_why_and_gives_no_number(points, cause):
    with pytest.raises(Undetermined, match=cause):
        curve(*points)


@pytest.mark.parametrize(
    ("after_the_peak", "lower_bound"),
    [([], True), ([(1.5, 0)], True), ([(2, 97)], True), ([(NAN, 0)], True), ([(3, 90)], False)],
)
def test_a_peak_is_a_lower_bound_unless_the_specimen_went_on_under_less_load(after_the_peak, lower_bound):
    found = peak(record((0, 0), (1, 80), (2, 100), *after_the_peak), "x", "y", "", "")
    assert (found.value, found.lower_bound) == (100, lower_bound)


def test_deformation_at_a_peak_between_two_readings_is_at_least_the_earlier():
    found = at_peak(record((0, 0), (1, 80), (NAN, 100), (5, 90)), "x", "y", "", "")
    assert (found.value, found.lower_bound) == (1, True)


@given(st.lists(st.tuples(st.integers(1, 9), st.integers(1, 9), st.booleans()), min_size=1, max_size=12))
def test_unloadings_after_any_steps_change_nothing(steps):
    xs, ys = np.cumsum([(0, 0), *(step[:2] for step in steps)], axis=0).T
    points = [(0, 0)]
    for x, y, (*_, unloads) in zip(xs[1:], ys[1:], steps, strict=True):
        points += [(x, y), *[(0.6 * x, 0), (NAN, 0.3 * y), (0.9 * x, 0.7 * y)] * unloads]
    for level in np.linspace(0.1, xs[-1], 7):
        assert curve(*points).y_at(level) == approx(np.interp(level, xs, ys))
