import math

from pytest import approx

from strongfloor.workflows.sources import open_source
from tests.support.readings import reduce_table, values

HANGER = '[setup]\nkind = "tee-hanger"\nplates = 1\nroles = { load = "F", separation = "S" }\n'
TEE = """
[setup]
kind = "tee"
hinge_span = "2 in"
roles = { load = "T", lift = ["A1", "A2"], shortening = "-C" }
"""
STRIP = """
[specimen.connection]
kind = "tension-tee"
t = "3/8 in"
b = "3 in"
g = "5.5 in"
w = "7/16 in"
hole = "13/16 in"
weld_leg = "1/4 in"
plate_yield_stress = "42.2 ksi"
plate_tensile_stress = "65.5 ksi"
"""
TEE_HEADER, TEE_ROWS = "T [kip],A1 [in],A2 [in],C [in]", [(0, 0.1, 0.2, 5.5), (20, 0.5, 0.8, 5.3)]


def test_the_points_quoted_for_th_2_reach_the_limit_at_113_kip_and_break_at_140(tmp_path):
    rows = [(0, 0), (110, 0.016), (114, 0.022), (140, None)]
    findings = reduce_table(tmp_path, HANGER, "F [kip],S [in]", rows)["findings"]
    assert findings["flange_force_at_separation_limit"]["value"] == approx(112.67, abs=0.01)
    assert findings["peak_flange_force"]["value"] == approx(140)
    assert findings["separation_at_peak"]["value"] == approx(0.022)
    assert findings["separation_at_peak"]["lower_bound"]


def test_th_3_whose_gauges_came_off_early_says_so(tmp_path):
    findings = reduce_table(tmp_path, HANGER, "F [kip],S [in]", [(0, 0), (165, 0.006), (200, None)])[
        "findings"
    ]
    assert findings["flange_force_at_separation_limit"]["note"].startswith("not reached while the gauges")
    assert findings["peak_flange_force"]["lower_bound"]


def test_each_bolt_group_is_a_mean_that_keeps_its_pretension(tmp_path):
    plan = HANGER.replace('"S"', '"S", near_bolts = ["N1", "N2"], far_bolts = "R"')
    rows = [(0, 0, 19, 20, 18), (100, 0.01, 25, 27, 19)]
    reduce_table(tmp_path, plan, "F [kN],S [in],N1 [kip],N2 [kip],R [kip]", rows)
    history = open_source([tmp_path / "readings.csv"], tmp_path / "plan.toml")[0].reduce().history
    assert history.shown("near_bolts") == approx([19.5, 26])
    assert history.shown("far_bolts") == approx([18, 19])


def test_the_angle_allows_for_half_the_shortening_between_the_holes(tmp_path):
    found = values(reduce_table(tmp_path, TEE, TEE_HEADER, TEE_ROWS))
    assert found["angle_at_peak"] == approx(math.atan(0.5 / 1.9))
    assert found["flange_force_at_0.3_rad"] is None


def test_the_hinge_span_comes_from_the_connection_unless_measured(tmp_path):
    unmeasured = TEE.replace('hinge_span = "2 in"', "")
    found = values(reduce_table(tmp_path, STRIP + unmeasured, TEE_HEADER, TEE_ROWS))
    assert found["angle_at_peak"] == approx(math.atan(0.5 / 1.775))
    assert "setup.hinge_span" in reduce_table(tmp_path, unmeasured, TEE_HEADER, TEE_ROWS, code=2)


def test_the_strip_law_gives_its_check_values(tmp_path, cli):
    for alpha, force in ((0.005, 13.50), (0.1, 16.13), (0.3, 28.09)):
        (tmp_path / "tee.toml").write_text(f'[test]\nname = "tee"\n{STRIP}alpha = {alpha}', encoding="utf-8")
        found = cli("predict", tmp_path / "tee.toml", "--json").json["predictions"]
        assert found == approx({"T": force, "l": 1.875, "T_hinges": 14.74}, abs=0.006)
