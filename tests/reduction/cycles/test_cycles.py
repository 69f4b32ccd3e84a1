import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reduction.cycles.cycles import find_cycles
from tests.support import cyclic
from tests.support.cyclic import AISC


def path(corners, rows=20_000, hold=0.0):
    """Straight ramps at one speed through `corners`, waiting at each for `hold` of travel."""
    doubled = np.repeat(corners, 2)
    travel = np.cumsum(np.r_[0, np.maximum(np.abs(np.diff(doubled)), hold or 1e-12)])
    return np.interp(np.union1d(np.linspace(0, travel[-1], rows), travel), travel, doubled)


def reversed_cycles(amplitudes, first=1):
    return [0, *(way * first * amplitude for amplitude in amplitudes for way in (1, -1)), 0]


def peaks(cycles):
    return [peak.x for cycle in cycles for peak in cycle.peaks]


def test_a_rectangular_loop_has_the_area_worked_by_hand():
    x = np.array([0, 0, 2, 2, -2, -2, 0, 2, 2, -2, -2, 0], dtype=float)
    y = np.array([0, 3, 3, -3, -3, 3, 3, 3, -3, -3, 3, 3], dtype=float)
    cycles = find_cycles(x, y)
    assert [(cycle.energy, cycle.complete) for cycle in cycles] == [(24, True), (24, True)]


def test_an_elastic_cycle_has_no_energy_however_sparse_its_rows():
    x = np.array([0, 0.5, -0.5, 1, -1, 0])
    assert [cycle.energy for cycle in find_cycles(x, 100 * x)] == pytest.approx([0, 0])


@pytest.mark.parametrize("rows", [3000, 200_000])
@pytest.mark.parametrize("noise", [0, 1e-5, 1e-4, 4e-4])
@pytest.mark.parametrize("first", [1, -1])
def test_noise_holds_and_a_negative_first_leg_need_no_tuning(rows, noise, first):
    corners = reversed_cycles(AISC, first)
    x = path(corners, rows, hold=0.004)
    x += np.random.default_rng(1).normal(0, noise, len(x))
    cycles = find_cycles(x, x)
    assert [cycle.complete for cycle in cycles] == [True] * 30
    assert peaks(cycles) == pytest.approx(corners[1:-1], abs=5 * noise + 1e-12)
    assert all(cycle.positive.x > 0 > cycle.negative.x for cycle in cycles)


def test_first_cycles_far_below_one_percent_of_the_range_are_found():
    amplitudes = [0.002, 0.002, 0.004, 0.008, 0.05, 0.3, 1.0]
    x = path(reversed_cycles(amplitudes), 400_000)
    x += np.random.default_rng(2).normal(0, 2e-5, len(x))
    assert [cycle.positive.x for cycle in find_cycles(x, x)] == pytest.approx(amplitudes, abs=1e-4)


@pytest.mark.parametrize(
    ("ending", "last_peaks", "complete"),
    [
        ([1], [], False),
        ([2, 1], [2], False),
        ([2, -1.5], [2], False),
        ([2, -2, -1.5], [2, -2], False),
        ([2, -2, 0], [2, -2], True),
    ],
)
def test_a_broken_last_cycle_has_only_the_peaks_that_it_reached(ending, last_peaks, complete):
    x = path([0, 1, -1, *ending])
    *whole, last = find_cycles(x, x)
    assert [cycle.complete for cycle in whole] == [True]
    assert (peaks([last]), last.complete) == (last_peaks, complete)


def test_an_offset_and_dropouts_change_no_cycle():
    x = path(reversed_cycles([1, 2, 3])) + 50
    y = x.copy()
    y[100:140] = x[5000] = np.nan
    cycles = find_cycles(x, y)
    assert peaks(cycles) == pytest.approx([51, 49, 52, 48, 53, 47], abs=0.01)
    assert all(x[peak.index] == peak.x for cycle in cycles for peak in cycle.peaks)


def test_one_sided_load_steps_are_cycles_of_loading_and_unloading():
    x = path([0, 1, 0, 2, 0, 3, 0])
    cycles = find_cycles(x, x)
    assert [(cycle.positive.x, cycle.complete) for cycle in cycles] == [(1, True), (2, True), (3, True)]


def test_an_unloading_that_crosses_the_origin_is_no_cycle():
    x = path([0, 2, -0.2, 0.8, -2, 0], 2000)
    y = np.interp(
        np.cumsum(np.abs(np.diff(x, prepend=0))), np.cumsum([0, 2, 2.2, 1, 2.8, 2]), [0, 1, -0.9, 0, -1, 0.9]
    )
    assert peaks(find_cycles(x, y)) == pytest.approx([2, -2])


@pytest.mark.parametrize("x", [[], [1.0], [2.0, 2.0, 2.0], [np.nan, np.nan]])
def test_a_record_that_never_moves_has_no_cycles(x):
    assert find_cycles(np.array(x), np.array(x)) == []


@given(st.lists(st.tuples(st.integers(-50, 50), st.integers(-50, 50)), min_size=2, max_size=60))
def test_cycles_cover_the_record_and_their_energies_add_up(points):
    x, y = np.array(points, dtype=float).T
    cycles = find_cycles(x, y)
    if np.ptp(x):
        assert sum(cycle.energy for cycle in cycles) == pytest.approx(np.trapezoid(y, x), abs=1e-6)
        assert [cycle.start for cycle in cycles] == [0, *(cycle.end for cycle in cycles[:-1])]
        assert all(cycle.positive.x > cycle.negative.x for cycle in cycles if cycle.complete)


UT04_FORCES = {
    1: (68.0, -71.3), 7: (92.2, -96.2), 13: (137.6, -144.6), 19: (172.5, -179.8), 23: (201.7, -211.8),
    25: (232.9, -243.3), 27: (262.1, -275.5), 29: (288.1, -296.1), 31: (305.8, -313.0), 33: (318.7, -325.9),
    35: (290.7, -257.8),
}  # fmt: skip


def test_ut04_has_35_complete_cycles_and_its_tabulated_peaks(cli, records):
    folder = records / "ut04-moment-connection"
    found = cli("reduce", folder / "Test_u.txt", folder / "Test_F.txt", "--x", "1", "--y", "2", "--json").json
    cycles = found["cycles"]
    assert [cycle["complete"] for cycle in cycles] == [True] * 35 + [False]
    assert cycles[-1]["positive"] and cycles[-1]["negative"] is None
    assert found["energy"] == pytest.approx(349.5727, abs=1e-4)
    for number, forces in UT04_FORCES.items():
        assert [cycles[number - 1][side]["y"] for side in ("positive", "negative")] == pytest.approx(
            forces, abs=0.051
        )


@pytest.mark.parametrize(
    ("name", "x", "y", "reversals"),
    [
        ("srconed-end-plate/Shi2007_JD1-C_Cyclic.txt", "1", "2", 20),
        ("simcenter-brace/TCBF3_W8X28.json", "axialDef", "axialForce", 38),
        ("hysteresis-examples/SPC1.csv", "2", "1", 56),
        ("hysteresis-examples/Hys1.csv", "1", "2", 15),
        ("lehigh-friction-damper/1Hz36lbtension0.5amplitude.json", "2", "3", 14),
        ("resslab-coupon/LP9_1_181211.xlsx", "C_1_Angle", "C_1_Force", 8),
        ("mts-mpt/sampledatafiletype2.dat", "2", "3", 20),
    ],
)
def test_other_labs_records_give_their_reference_reversals(cli, records, name, x, y, reversals):
    cycles = cli("reduce", records / name, "--x", x, "--y", y, "--json").json["cycles"]
    assert sum(cycle[side] is not None for cycle in cycles for side in ("positive", "negative")) == reversals


@pytest.mark.parametrize("seeds", [range(start, start + 40) for start in range(0, 160, 40)], ids=str)
def test_any_mix_of_protocol_specimen_sampling_and_noise_gives_its_cycles(seeds):
    for seed in seeds:
        x, y, amplitudes, made = cyclic.any_record(seed)
        found = [(cycle.positive.x, -cycle.negative.x) for cycle in find_cycles(x, y) if cycle.complete]
        assert found == [pytest.approx((each, each), abs=0.0015) for each in amplitudes], (seed, made)


@pytest.mark.parametrize("kind", cyclic.FILTERS)
@pytest.mark.parametrize("lead_in", [30, 1500])
def test_noise_in_a_quiet_lead_in_makes_no_cycles(kind, lead_in):
    x = cyclic.ramps(cyclic.both_ways(AISC), lead_in=lead_in)
    y = cyclic.yielding(x)
    for random in map(np.random.default_rng, range(10)):
        cycles = find_cycles(
            x + cyclic.noise(random, len(x), 3e-5, kind), y + cyclic.noise(random, len(x), 1e-3)
        )
        assert peaks(cycles) == pytest.approx(reversed_cycles(AISC)[1:-1], abs=2e-4)


def test_four_rows_a_cycle_are_not_taken_for_noise():
    amplitudes = [0.0005] * 20 + [0.001] * 20 + [0.002] * 10 + [0.01, 0.02, 0.04]
    x = np.array([0, *(way * each for each in amplitudes for way in (1, 0, -1, 0))])
    assert [cycle.positive.x for cycle in find_cycles(x, 1e4 * x)] == amplitudes


def test_small_first_cycles_are_found_though_the_force_follows_the_velocity():
    amplitudes = [0.002, 0.002, 0.004, 0.004, 0.5, 1.0]
    x = np.concatenate([each * np.sin(np.arange(40) * np.pi / 20) for each in amplitudes] + [[0]])
    assert [cycle.positive.x for cycle in find_cycles(x, np.gradient(x))] == pytest.approx(amplitudes)


def test_a_protocol_that_goes_less_far_one_way_keeps_its_first_peak():
    corners = cyclic.both_ways(AISC, up=0.15)
    x = cyclic.ramps(corners)
    assert peaks(find_cycles(x, x)) == pytest.approx(corners[:-1])


@pytest.mark.parametrize(("stray", "alone"), [(-0.0015, []), (-0.00375, [[-0.00375]])])
def test_an_odd_first_peak_does_not_pair_the_peaks_of_different_steps(stray, alone):
    x = cyclic.ramps([stray, *cyclic.both_ways(AISC)])
    cycles = find_cycles(x, cyclic.yielding(x))
    assert [peaks([cycle]) for cycle in cycles] == [*alone, *([each, -each] for each in AISC)]
    assert [cycle.negative.x for cycle in cycles if not cycle.complete] == [stray] * len(alone)


def test_a_hitch_in_a_one_sided_leg_is_no_cycle_but_an_unloading_is():
    x = cyclic.ramps([0.5, 0.47, 1.0], step=0.002)
    assert peaks(find_cycles(x, cyclic.yielding(x, 0.4))) == []
    assert peaks(find_cycles(x, cyclic.yielding(x, 0.03))) == [0.5, 0.47]
