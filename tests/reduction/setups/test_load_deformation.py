import numpy as np
import pytest
from pytest import approx

from tests.support.loops import bilinear, cycling
from tests.support.readings import reduce_table, values

PLAIN = '[setup]\nkind = "load-deformation"\nroles = { load = "P", deformation = "D" }\n'
BRACE = f"""{PLAIN}
[setup.brace]
yield_deformation = "0.25 in"
design_deformation = "1 in"
yield_strength = "100 kip"
"""
HEADER = "P [kip],D [in]"
# With Dbm = 4 Dby the ten prescribed cycles give 128 Dby, and four more at 1.5 Dbm give 208.
AMPLITUDES = [0.25] * 2 + [0.5] * 2 + [1] * 2 + [1.5] * 2 + [2] * 2 + [1.5] * 4


def loops(amplitudes=AMPLITUDES, tension=120, compression=132):
    rows = [(0, 0)]
    for D in amplitudes:
        T, C = (tension, compression) if D > 0.25 else (95, 95)
        rows += [(0.9 * T, D / 2), (T, D), (-0.5 * C, 0), (-0.9 * C, -D / 2), (-C, -D), (0.5 * T, 0)]
    return rows


def verdict(tmp_path, rows, keys=""):
    return reduce_table(tmp_path, BRACE + keys, HEADER, rows)["acceptance"]["BRB"]


def test_the_standard_sequence_passes_in_its_fourteenth_cycle_with_208(tmp_path):
    found = verdict(tmp_path, loops())
    assert (found["passed"], found["cycle"]) == (True, 14)
    quantities = [found[name] for name in ("cumulative", "ductility", "beta", "omega", "least_force")]
    assert quantities == approx([208, 8, 1.1, 1.2, 1.2])


def test_the_ten_prescribed_cycles_decide_only_a_subassemblage(tmp_path):
    found = verdict(tmp_path, loops(AMPLITUDES[:10]))
    assert (found["passed"], found["cumulative"]) == (None, approx(128))
    assert verdict(tmp_path, loops(AMPLITUDES[:10]), "cumulative = 0")["passed"] is True


def test_many_small_cycles_do_not_replace_the_two_at_twice_the_design_deformation(tmp_path):
    assert verdict(tmp_path, loops([1.5] * 12 + [2]))["passed"] is None


@pytest.mark.parametrize(("keys", "passed"), [("", False), ("compression_limit = 1.5", True)])
def test_the_limit_on_compression_over_tension_is_a_parameter(tmp_path, keys, passed):
    assert verdict(tmp_path, loops(compression=168), keys)["passed"] is passed


def test_a_rig_on_which_tension_is_negative_is_judged_the_same(tmp_path):
    rows = [(-load, -deformation) for load, deformation in loops(compression=168)]
    assert verdict(tmp_path, rows, 'tension = "negative"')["beta"] == approx(1.4)


def test_a_peak_below_the_cores_strength_fails_in_the_first_cycle_beyond_yield(tmp_path):
    found = verdict(tmp_path, loops(tension=98, compression=105))
    assert (found["passed"], found["cycle"]) == (False, 3)


@pytest.mark.parametrize(("cycles", "passed"), [(11, False), (14, True)])
def test_a_fracture_counts_only_before_the_demands_are_met(tmp_path, cycles, passed):
    rows = [*loops(AMPLITUDES[:cycles]), (118, 1.0), (2, 1.3)]
    assert verdict(tmp_path, rows)["passed"] is passed


def test_a_reversed_load_cell_gives_no_verdict(tmp_path):
    found = verdict(tmp_path, [(-load, deformation) for load, deformation in loops()])
    assert found["passed"] is None
    assert "signs" in found["reason"]


def test_a_compression_test_has_a_negative_peak_and_no_positive_one(tmp_path):
    result = reduce_table(tmp_path, PLAIN, HEADER, [(0, 0), (-50, -0.1), (-80, -0.3), (-60, -0.5)])
    assert values(result) == approx(
        {"positive_peak_load": None, "negative_peak_load": 80, "negative_deformation": 0.5}
    )
    assert not result["findings"]["negative_peak_load"]["lower_bound"]
    assert result["acceptance"] == {}


@pytest.mark.parametrize(
    ("keys", "word"),
    [
        ('edition = "341-10"', "failed"),
        ('edition = "341-16"', "passed"),
        ("compression_limit = 1.5", "met the plan's own criteria"),
    ],
)
def test_the_limit_on_compression_follows_the_named_edition(tmp_path, keys, word):
    found = verdict(tmp_path, loops(compression=168), keys)
    assert found["word"] == word
    assert any("unconfirmed" in caveat for caveat in found["caveats"]) == ("341-16" in keys)


def test_a_brace_that_breaks_on_reloading_fails(tmp_path):
    x = cycling(AMPLITUDES[:11], 0.01)[:-100]
    x = np.append(x, x[-1] + 0.01 * np.arange(1, 20))
    load = bilinear(x, 480, 120, 0.01)
    load[-15:] = 2
    assert "fractured in cycle 11" in verdict(tmp_path, list(zip(load, x, strict=True)))["reason"]


def test_the_cumulative_inelastic_deformation_is_counted_once(tmp_path):
    result = reduce_table(tmp_path, BRACE, HEADER, loops())
    assert result["cumulative_inelastic"] == approx(208 * 0.25)
    assert result["cycles"][9]["cumulative_inelastic"] == approx(128 * 0.25)
    assert values(result)["yield_deformation"] == approx(0.25)
