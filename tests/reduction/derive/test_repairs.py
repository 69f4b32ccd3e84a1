import numpy as np
import pytest
from pytest import approx

from daq.errors import InputError
from reduction.derive.repairs import Repaired
from reduction.sources.two_columns import plain_source
from tests.support.loops import bilinear, cycling, frame_columns, frame_source, plan_of, record_of

TIME = np.arange(2000) / 10
WAVE = np.sin(2 * np.pi * TIME / 50)


def repaired(values, keys, size=64, clock="Time (s)"):
    record = record_of({clock: TIME[: len(values)], "A (in)": values})
    mended = Repaired(record, plan_of(f"[reduction]\nrepairs = [{{ {keys} }}]").reduction.repairs)
    found = np.concatenate([block[0] for block in mended.blocks([1], size)])
    assert np.array_equal(record.values(1), values, equal_nan=True)  # the record itself is unchanged
    return found, mended.done[0]


@pytest.mark.parametrize("size", [1, 64, 5000])
def test_crop_keeps_both_ends_for_any_block_size(size):
    found, text = repaired(WAVE, 'kind = "crop", from = "10 s", to = "row 301", reason = "handling"', size)
    assert np.array_equal(found, WAVE[100:301])
    assert text == "Cropped to rows 101 to 301 of 2000 (handling)"


def test_despike_replaces_spikes_and_leaves_sharp_peaks_and_a_fracture():
    true = bilinear(cycling([1, 2, 3]))[:1100] + np.random.default_rng(1).normal(0, 0.05, 1100)
    true[720:] *= 0.5
    spiky = true.copy()
    spiky[[20, 380, 381]] += [60, -80, -70]
    found, text = repaired(spiky, 'kind = "despike", channels = "A"')
    assert np.flatnonzero(found != spiky).tolist() == [20, 380, 381]
    assert found == approx(true, abs=0.3)
    assert text == "A: 3 spikes replaced"


@pytest.mark.parametrize("cutoff", ['cutoff = "0.3 Hz"', "period_rows = 33"])
def test_filter_removes_hum_without_lag_and_keeps_gaps(cutoff):
    noisy = WAVE + 0.2 * np.sin(2 * np.pi * 2.5 * TIME)
    noisy[1000] = np.nan
    found, _ = repaired(noisy, f'kind = "filter", channels = "A", {cutoff}')
    assert found[:1950] == approx(np.where(np.isnan(noisy), np.nan, WAVE)[:1950], abs=0.003, nan_ok=True)


def test_step_is_found_near_the_stated_time_and_removed_on_a_ramp():
    found, text = repaired(WAVE + 3 * (TIME >= 50.4), 'kind = "remove-step", channels = "A", at = "50 s"')
    assert found == approx(WAVE, abs=1e-3)
    assert text == "A: step of 3 in in the reading removed at row 505"


def test_handling_during_a_reset_is_blanked():
    values = np.where(TIME < 50, 1.0, np.where(TIME < 60, 99, -4))
    found, _ = repaired(values, 'kind = "remove-step", channels = "A", at = "50 s", until = "60 s"')
    assert found == approx(np.where((TIME >= 50) & (TIME < 60), np.nan, 1), nan_ok=True)


def test_masked_gauge_loses_only_the_results_that_need_it():
    results = frame_source(
        frame_columns(500), 'repairs = [{ kind = "mask", channels = "SP13", from = "300 s" }]'
    ).reduce()
    assert np.array_equal(np.isnan(results.history["hinge"]), results.history["time"] >= 300)
    assert np.isfinite(results.history["panel_zone"]).all()
    assert results.origin.repairs == ["SP13: masked from 300 s on"]


@pytest.mark.parametrize(
    ("keys", "clock", "message"),
    [
        ('kind = "mask", channels = "B", from = "1 s"', "Time (s)", 'no column "B"'),
        ('kind = "mask", channels = "A", from = "1 h"', "Time (s)", "ends before 3600 s"),
        ('kind = "mask", channels = "A", from = "9 s", to = "1 s"', "Time (s)", "to comes before from"),
        ('kind = "mask", channels = "A", from = "1 s"', "N", "no time column"),
        ('kind = "filter", channels = "A", cutoff = "6 Hz"', "Time (s)", "below half the sample rate, 5 Hz"),
        ('kind = "crop", from = "9 s", to = "1 s"', "Time (s)", "leaves nothing"),
        ('kind = "despike", channels = "Time"', "Time (s)", "time column cannot"),
    ],
)
def test_repair_that_cannot_be_made_is_refused_by_its_number(keys, clock, message):
    with pytest.raises(InputError, match=rf"reduction\.repairs\.1 .*{message}"):
        repaired(WAVE, keys, clock=clock)


def test_plain_record_is_zeroed_after_cropping_only_if_the_plan_says_so():
    options = plan_of(
        '[reduction]\nzero = "first 2 rows"\nrepairs = [{ kind = "crop", from = "row 2" }]'
    ).reduction
    record = record_of({"x": [99, 1, 3, 6], "y": [99, 5, 5, 9]})
    assert plain_source(record, 1, 2, options).reduce().history["x"].tolist() == [-1, 1, 4]
