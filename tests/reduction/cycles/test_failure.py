import numpy as np
import pytest
from pytest import approx

from reduction.sources.two_columns import plain_source
from tests.support.loops import bilinear, cycling, plain, plan_of, ramps, record_of


def broken(step, rows=1, noise=0.0):
    """Lose 30% of the force over some rows, at x = 3.5 of the fourth cycle."""
    x = cycling([1, 2, 3, 4, 4], step)
    start = int(np.argmax(x >= 3.5))
    y = bilinear(x) * np.interp(np.arange(len(x)), [start, start + rows], [1, 0.7])
    return x, y + np.random.default_rng(1).normal(0, noise, len(x)), start


@pytest.mark.parametrize(("step", "rows", "noise"), [(0.05, 1, 0), (0.02, 1, 0.5), (0.001, 40, 0.5)])
def test_fracture_is_located_at_any_sample_rate(step, rows, noise):
    x, y, start = broken(step, rows, noise)
    results = plain(x, y)
    [failure] = results.failures
    assert abs(failure.index - start) <= rows // 5
    assert results.analysis.cycle_at(failure.index) == 4
    sound = results.until_failure
    assert sum(cycle.complete for cycle in sound.cycles) == 3
    assert sound.energy == approx(np.trapezoid(y[: failure.index + 1], x[: failure.index + 1]))


def test_spike_dropout_and_slip_are_not_fractures():
    x = cycling([1, 2, 3, 4, 4])
    y, row = bilinear(x), int(np.argmax(x >= 3.5))
    y[300], y[row], y[row + 900 : row + 910] = 180, 0, 0.6 * y[row + 900]
    assert plain(x, y).failures == []


def test_rigid_unloading_is_not_a_fracture():
    x = np.append(ramps([5], 0.01), np.full(100, 5.0))
    y = np.append(np.minimum(100 * x[:501], 100), np.linspace(100, 0, 100))
    assert plain(x, y).failures == []


@pytest.mark.parametrize(("written", "rows"), [("none", []), ("500 s", [500, 1375])])
def test_plan_may_declare_the_first_failure_or_deny_any(written, rows):
    x, y, _ = broken(0.02)
    record = record_of({"Time (s)": np.arange(len(x)), "x": x, "y": y})
    options = plan_of(f'[reduction]\nfailure_at = "{written}"').reduction
    assert [each.index for each in plain_source(record, "x", "y", options).reduce().failures] == rows


@pytest.mark.parametrize("seed", range(6))
def test_noise_of_x_neither_hides_a_fracture_nor_makes_one(seed):
    noise = np.random.default_rng(seed).normal(0, 0.2, 300)
    x = np.linspace(0, 20, 300)
    [failure] = plain(x + noise, np.where(x < 15, 100 * np.tanh(x / 3), 10)).failures
    assert x[failure.index] == approx(15, abs=0.1)
    x = np.r_[np.linspace(0, 20, 270), np.linspace(20, 19, 30)]
    assert plain(x + noise, bilinear(x)).failures == []
