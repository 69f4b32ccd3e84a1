import math

import numpy as np
import pytest
from pytest import approx

from reduction.validation.check import table
from tests.support.readings import reduce_table, values

HAFEZ = """
[setup]
kind = "cantilever"
load_arm = "38.5 in"
roles = { load = "P", rotation = "theta" }
[reduction]
zero = "none"
"""
DIALS = """
[specimen.beam]
depth = "27 in"
flange_width = "12 in"
flange_thickness = "0.75 in"
web_thickness = "7/16 in"
[setup]
kind = "cantilever"
load_arm = "40 in"
top_offset = "1 in"
bottom_offset = "2 in"
plate_top = "2 in"
plate_depth = "18 in"
angles = [0.01, 0.03]
roles = { load = "P", top = ["TE", "TW"], bottom = "B" }
"""
DIAL_HEADER = "P [kip],TE [in],TW [in],B [in]"
DIAL_ROWS = [(0, 0.1, 0.2, 0.3), (15, 0.17, 0.29, 0.37), (30, 0.48, 0.62, 0.5)]


def hafez(tmp_path, test):
    rows = [
        (row["load_kip"], row["rotation_rad"])
        for row in table("shear-end-plate-readings")
        if row["test"] == test
    ]
    return reduce_table(tmp_path, HAFEZ, "P [kip],theta [rad]", rows)["findings"]


@pytest.mark.parametrize("contact", table("shear-end-plate-contact"), ids=lambda row: row["test"])
def test_hafezs_readings_show_flange_contact_where_her_table_4_1_has_it(tmp_path, contact):
    findings = hafez(tmp_path, contact["test"])
    if contact["test_moment_kip_in"]:
        assert 12 * findings["contact_moment"]["value"] == approx(
            float(contact["test_moment_kip_in"]), rel=0.085
        )
        assert findings["contact_rotation"]["value"] == approx(float(contact["test_rotation_rad"]), rel=0.075)
    else:
        assert findings["contact_moment"]["note"].startswith("not reached")


@pytest.mark.parametrize(("test", "moment", "lower_bound"), [("E-1", 2926.0, True), ("E-2", 1412.9, False)])
def test_hafezs_peak_is_a_lower_bound_unless_her_table_shows_the_load_fall(
    tmp_path, test, moment, lower_bound
):
    found = hafez(tmp_path, test)["peak_moment"]
    assert (12 * found["value"], found["lower_bound"]) == (approx(moment, abs=0.1), lower_bound)


def test_all_117_readings_reduce_to_her_moments(cli):
    (study,) = cli("validate", "shear-end-plate", "--json").json["studies"]
    reduced = [check for check in study["checks"] if check["quantity"] == "M reduced"]
    assert len(reduced) == 117
    assert [check["computed"] for check in reduced] == approx([c["published"] for c in reduced], abs=0.66)


def test_flange_dials_give_rotation_and_its_centre(tmp_path):
    found = values(reduce_table(tmp_path, DIALS, DIAL_HEADER, DIAL_ROWS))
    assert found["rotation_at_peak"] == approx(math.atan(0.6 / 30))
    # Below the top spindle: the centre is 16 in at 0.005 rad and 20 in at 0.02, and the plate's top 3 in.
    assert found["centre_share_at_0.01_rad"] == approx((16 + 4 / 3 - 3) / 18, rel=1e-3)
    assert found["moment_at_0.01_rad"] == approx(800 / 12, rel=1e-3)
    assert found["moment_at_0.03_rad"] is found["centre_share_at_0.03_rad"] is None


def test_a_curve_that_stiffens_as_it_beds_in_is_not_taken_for_contact(tmp_path):
    rows = [(0, 0), (3, 0.006), (10, 0.01), (20, 0.015), (25, 0.03)]
    assert values(reduce_table(tmp_path, HAFEZ, "P [kip],theta [rad]", rows))["contact_moment"] is None


@pytest.mark.parametrize(
    ("old", "cause"),
    [
        (', bottom = "B"', "both top and bottom"),
        ('top_offset = "1 in"', "setup.top_offset"),
        ('plate_top = "2 in"', "go together"),
    ],
)
def test_half_a_description_is_refused(tmp_path, old, cause):
    assert cause in reduce_table(tmp_path, DIALS.replace(old, ""), DIAL_HEADER, DIAL_ROWS, code=2)


def test_yield_is_found_before_the_flange_makes_contact(tmp_path):
    """The curve is bilinear with its knee at 20 kip on a 1 ft arm, and stiffens at 0.03 rad."""
    angles = [step / 1000 for step in range(41)]
    loads = np.interp(angles, [0, 0.004, 0.03, 0.04], [0, 20, 26, 70])
    plan = '[setup]\nkind = "cantilever"\nload_arm = "12 in"\nroles = { load = "P", rotation = "R" }\n'
    backbone = reduce_table(tmp_path, plan, "P [kip],R [rad]", list(zip(loads, angles, strict=True)))[
        "backbones"
    ]
    assert [backbone["positive"][key] for key in ("yield_y", "peak_y")] == approx([20, 70], rel=0.01)
