import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reduction.derive.thinned_history import ThinnedHistory
from reduction.model.signals import Signal

SIGNALS = [Signal(name, name, "other", "") for name in ("x", "y", "z")]


def record(rows, seed=0):
    random = np.random.default_rng(seed)
    angle = np.linspace(0, 12 * np.pi, rows)
    values = np.array([np.sin(angle), np.cos(angle), angle]) + random.normal(0, 0.01, (3, rows))
    values[random.integers(0, 3, 20), random.integers(0, rows, 20)] = np.nan
    return values


def digested(values, block, most_values, least_rows=0):
    thinned = ThinnedHistory(SIGNALS, "x", "y", most_values, least_rows)
    for start in range(0, values.shape[1], block):
        thinned.add(values[:, start : start + block])
    return thinned.history()


@given(st.integers(1, 3000), st.integers(7, 700), st.integers(0, 5))
def test_what_is_kept_does_not_depend_on_the_block_size(rows, block, seed):
    values = record(rows, seed)
    whole, pieces = digested(values, rows, 800, least_rows=rows - seed), digested(values, block, 800)
    assert len(whole) <= 200
    np.testing.assert_array_equal(pieces.rows, whole.rows)
    for name in ("x", "z", "energy"):
        np.testing.assert_array_equal(pieces[name], whole[name])


def test_thinning_keeps_the_extremes_and_the_energy_of_every_row():
    values = record(50_000)
    history = digested(values, 999, 4000)
    x, y = values[:2, np.isfinite(values[:2]).all(axis=0)]
    assert history.stride > 1 and len(history) <= 1000
    assert history["energy"][-1] == pytest.approx(np.trapezoid(y, x), rel=1e-12)
    assert (np.nanmax(history["x"]), np.nanmin(history["y"])) == (np.nanmax(values[0]), np.nanmin(values[1]))
    assert history.extremes["z"] == (np.nanmin(values[2]), np.nanmax(values[2]))
