import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import strongfloor
from tests.support.loops import FRAME, bilinear, cycling, frame_truth, write_csv


@pytest.fixture(scope="module")
def frame():
    return strongfloor.reduce(FRAME / "record.csv", strongfloor.load_plan(FRAME / "plan.toml"))


def test_import_loads_nothing_heavy():
    script = "import sys, strongfloor; print({'numpy', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_summary_is_what_the_command_prints(cli, frame):
    assert frame.summary == cli("reduce", FRAME / "record.csv", "--plan", FRAME / "plan.toml", "--json").json


def test_frames_hold_the_true_peaks_in_their_stated_units(frame):
    true = [peak["moment"] for peak in frame_truth()["peaks"] if peak["side"] == "positive"]
    assert frame.cycles["positive_y"].tolist() == approx(true, rel=0.02)
    assert frame.cycles.attrs["units"]["positive_y"] == "kip*ft"
    assert frame.signals("drift", "face_moment").max().tolist() == approx([0.05, 1919], rel=0.01)
    assert len(frame.tables["peaks"]) == 64


def test_figure_is_drawn_by_name_and_a_wrong_name_gets_a_hint(frame):
    assert frame.figure().axes[0].get_xlabel() == "Drift (rad)"
    with pytest.raises(strongfloor.InputError, match='did you mean "closure"'):
        frame.figure("closur")


def test_file_is_read_reduced_compared_and_reported(tmp_path):
    x = cycling([1, 2], 0.1)
    path = write_csv(tmp_path / "a.csv", {"D (mm)": x, "F (kN)": bilinear(x)})
    assert strongfloor.read(str(path)).attrs["units"] == {"D": "mm", "F": "kN"}
    one = strongfloor.reduce(path, x=1, y="F")
    assert strongfloor.compare({"A": one, "B": one}).tables["tests"]["greatest_y"].tolist() == [100, 100]
    assert strongfloor.report(path, x=1, y=2, out=tmp_path / "out").read_bytes().startswith(b"%PDF")
    with pytest.raises(TypeError, match='did you mean "sheet"'):
        strongfloor.read(path, sheets=2)


def test_prediction_is_szabos_and_is_drawn_as_a_line(cli, tmp_path):
    cli("init", tmp_path, "--template", "12ES-0.875-0.75-24")
    assert strongfloor.predict(tmp_path).loc["Mpl", "value"] == approx(1034, abs=1)
    specimen = (tmp_path / "plan.toml").read_text(encoding="utf-8").split("[setup]")[0]
    setup = (FRAME / "plan.toml").read_text(encoding="utf-8").split("[setup]")[1]
    (tmp_path / "plan.toml").write_text(f"{specimen}[setup]{setup}", encoding="utf-8")
    test = strongfloor.reduce(FRAME / "record.csv", tmp_path)
    assert "Mpl = 1034 kip·ft" in [text.get_text() for text in test.figure().legends[0].get_texts()]
    tested = test.tables["tested"].set_index("symbol")
    assert tested.loc["Mpl", "basis"] == "yield"
    assert tested.loc["Mq", "ratio"] == approx(1920 / 1368, rel=0.005)


def test_fit_gives_nists_certified_coefficients():
    points = strongfloor.read(Path(__file__).parents[1] / "calibration" / "data" / "nist-pontius.csv")
    found = strongfloor.fit(points["load"], points["deflection"], degree=2)
    assert found.coefficients == approx(
        (0.673565789473684e-3, 0.732059160401003e-6, -0.316081871345029e-14), rel=1e-9, abs=0
    )
    with pytest.raises(strongfloor.InputError, match="none missing"):
        strongfloor.fit([1, 2, np.nan], [1, 2, 3])


@pytest.mark.parametrize(
    ("reading", "degree"), [("abc", 1), ([*"abc"], 1), ([1, [2], 3], 1), ([1, 2, 4], 1.5)]
)
def test_fit_refuses_bad_input_with_an_input_error(reading, degree):
    with pytest.raises(strongfloor.InputError, match="must be"):
        strongfloor.fit(reading, [1, 2, 3], degree)


def test_a_dataframe_is_reduced_and_reported_and_left_unchanged(tmp_path):
    table = pd.DataFrame({"D (mm)": [0, 1, 2, 2.5, 3], "F": [0, 10, 10, -9999.0, 10], "who": [*"abcd", None]})
    table.index = pd.date_range("2024-01-01", periods=5, freq="2s", tz="UTC", name="at")
    table.attrs["units"] = {"F": "kN"}
    test = strongfloor.reduce(table, x="D", y=2)
    assert test.summary["energy"] == approx(25)
    assert test.signals().attrs["units"] == {"x": "mm", "y": "kN", "time": "s"}
    assert test.signals()["time"].tolist() == [0, 2, 4, 6, 8]
    assert table["F"].min() == -9999
    assert strongfloor.report(table, x="D", y="F", out=tmp_path).exists()
    with pytest.raises(strongfloor.InputError, match="x and y alone"):
        strongfloor.reduce(table, FRAME / "plan.toml")


@pytest.mark.parametrize("record", [None, np.ones((3, 2)), pd.DataFrame({"a": [1]})])
def test_what_is_not_a_path_is_refused_as_such(record):
    with pytest.raises(strongfloor.InputError, match="a record is a path"):
        strongfloor.read(record)
