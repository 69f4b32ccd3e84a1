import pandas as pd
import pytest

import strongfloor
from strongfloor.plan import parse_plan, read_plan
from strongfloor.plan.stored import self_contained_text
from tests.support.tables import workbook


@pytest.mark.parametrize(
    ("written", "said"),
    [
        ('"1"', None),
        ("1.0", None),
        ("2", "upgrade it"),
        ('"2"', "upgrade it"),
        ('"v1"', "write version = 1"),
        ("0", "write version = 1"),
    ],
)
def test_only_a_later_version_is_told_to_upgrade(tmp_path, written, said):
    problems = parse_plan(f'version = {written}\n[test]\nname = "t"', tmp_path / "plan.toml").problems
    assert said in problems[0].message if said else not problems


def test_a_channel_lists_code_page_is_noted_and_can_be_named(tmp_path):
    (tmp_path / "list.csv").write_bytes("name,kind,description\nF,voltage,Δύναμη".encode("cp737"))
    plan, text = tmp_path / "plan.toml", '[test]\nname = "t"\n[acquisition]\nchannel_list = "list.csv"\n'
    plan.write_text(text, "utf-8")
    assert "give channel_list_encoding" in read_plan(plan).warnings[0].message
    plan.write_text(text + 'channel_list_encoding = "cp737"', "utf-8")
    checked = read_plan(plan)
    assert not checked.warnings
    assert parse_plan(self_contained_text(checked.plan), plan).plan.channels["F"].description == "Δύναμη"
    for name, cause in (("utf-8", "is not in utf-8"), ("greekish", "is not known")):
        plan.write_text(text + f'channel_list_encoding = "{name}"', "utf-8")
        assert cause in read_plan(plan).problems[0].message


def test_numbers_serve_as_sheet_names_and_labels(tmp_path):
    sheets = {"First": [["x", "y"], [1, 2], [3, 4]], "2024": [["x", "y"], [5, 6], [7, 8]]}
    (path := tmp_path / "a.xlsx").write_bytes(workbook(**sheets))
    assert [strongfloor.read(path, sheet=sheet)["x"][0] for sheet in (1, 2, 2024)] == [1, 5, 5]
    with pytest.raises(strongfloor.InputError, match="sheet must be text or a whole number"):
        strongfloor.read(path, sheet=1.5)
    test = strongfloor.reduce(pd.DataFrame({"x": [0, 1, -1, 0], "y": [0, 2, -2, 0]}), x="x", y="y")
    assert strongfloor.compare({1: test, 2: test}).tables["tests"]["test"].tolist() == ["1", "2"]
