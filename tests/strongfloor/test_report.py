import hashlib
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from pypdf import PdfReader
from pytest import approx

from daq.runfolder.events import Event
from strongfloor.workflows.saving import write_report
from strongfloor.workflows.sources import open_source
from tests.support.loops import FRAME, bilinear, cycling, frame_plan, write_csv

NAME = "=SUM(A1) #x $a$ <b> FB2-3/4-3/8-16"
SUPPLIED = """
repairs = [{ kind = "mask", channels = "LP02", from = "10990 s", reason = "knocked off" }]
[report]
subassemblage = { file = "rig.png", text = "The rig, from the north" }
connection = { file = "lost.png" }
protected_zone = "*Half* a beam depth #past the toe"
"""


def pages(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


@pytest.fixture
def loops(tmp_path):
    x = cycling([0.5, 1, 2])
    return write_csv(tmp_path / "cycles.csv", {"D (mm)": x, "F (kN)": bilinear(x)})


def test_report_of_the_frame_model_has_its_verdicts_items_and_checksums(cli, tmp_path):
    plan, out = tmp_path / "plan.toml", tmp_path / "out"
    plan.write_text(frame_plan(SUPPLIED).replace("Frame model, strong-panel", NAME), encoding="utf-8")
    Image.new("RGB", (40, 30)).save(tmp_path / "rig.png")
    cli("report", FRAME / "record.csv", "--plan", plan, "--out", out)
    first, *others = pages(out / "report.pdf")
    assert NAME in first
    assert "Inelastic rotation 0.0" in first
    assert "7 of the 13 items of AISC 341 K2.7 are missing: items 2, 3, 5, 10, 11, 12, 13." in first
    assert "SMF passed" in first
    for expected in (
        "Drawing of the subassemblage given",
        "Drawing of the connection MISSING",
        "Demand-critical welds * MISSING",
        "The rig, drawn from the plan.",
        "Parts of drift",
        "lost.png was not found",
        "*Half* a beam depth #past the toe",
        "LP02: masked from 10990 s on (knocked off)",
        hashlib.sha256((FRAME / "record.csv").read_bytes()).hexdigest(),
    ):
        assert expected in " ".join(others)
    assert "Lp = 194.25 in" in pages(out / "figures" / "rig.pdf")[0]
    assert "Drift (rad)" in pages(out / "figures" / "hysteresis.pdf")[0]
    signals = pd.read_csv(out / "tables" / "signals.csv")
    assert np.trapezoid(signals["face_moment (kip*ft)"], signals["drift (rad)"]) == approx(554.967, rel=1e-3)
    assert len(pd.read_parquet(out / "tables" / "signals.parquet")) == len(signals) == 11004


def test_rehearsal_says_so_on_every_page_and_figure_and_shows_its_photo(cli, tmp_path):
    cli("init", tmp_path, "--template", "tee")
    run = tmp_path / "run"
    live = cli("run", tmp_path / "plan.toml", "--out", run, "--simulate", "--speed", "max", "--json").json
    assert json.loads((run / "results" / "summary.json").read_text(encoding="utf-8")).items() <= live.items()
    (run / "photos").mkdir(exist_ok=True)
    Image.new("RGB", (40, 30)).save(run / "photos" / "1.jpg")
    with (run / "events.jsonl").open("ab") as log:
        log.write(Event(500, 100.0, "", "note", "Paint flakes", {"photo": "photos/1.jpg"}).to_line())
    cli("report", run, "--out", tmp_path / "out")
    text = pages(tmp_path / "out" / "report.pdf")
    assert all("SIMULATED" in page for page in text)
    assert all(
        "SIMULATED" in each.read_text(encoding="utf-8") for each in (tmp_path / "out").glob("figures/*.svg")
    )
    assert "Peak flange force" in text[0]
    assert "At 100 s. Paint flakes" in " ".join(text)
    assert "K2.7" not in " ".join(text)


def test_record_with_a_fracture_has_its_figures_cut_there_too(cli, tmp_path):
    x = cycling([0.5, 1, 2, 3], 0.05)
    path = write_csv(
        tmp_path / "a.csv", {"D": x, "F": bilinear(x) * np.where(np.maximum.accumulate(x) > 2.5, 0.4, 1)}
    )
    cli("report", path, "--x", "D", "--y", "F", "--out", tmp_path)
    assert "First failure in cycle 4" in pages(tmp_path / "report.pdf")[0]
    assert (tmp_path / "figures" / "hysteresis-to-failure.pdf").is_file()


def test_record_that_never_moves_gets_a_report_that_says_so(cli, tmp_path):
    path = write_csv(tmp_path / "a.csv", {"D": np.zeros(5), "F": np.arange(5)})
    cli("report", path, "--x", "D", "--y", "F", "--out", tmp_path)
    assert "D does not move" in pages(tmp_path / "report.pdf")[0]


def test_results_never_replace_their_input(cli, loops):
    before = loops.read_bytes()
    assert (
        "would replace this input"
        in cli("reduce", loops, "--x", "D", "--y", "F", "--out", loops.parent, code=2).err
    )
    assert list(loops.parent.iterdir()) == [loops]
    assert loops.read_bytes() == before


def test_table_that_no_longer_holds_is_removed_but_a_users_file_stays(cli, loops, tmp_path):
    out = tmp_path / "out"
    cli("reduce", loops, "--x", "D", "--y", "F", "--out", out)
    (out / "mine.csv").touch()
    assert (out / "yield.csv").is_file()
    still = write_csv(tmp_path / "still.csv", {"D": np.zeros(5), "F": np.arange(5)})
    cli("reduce", still, "--x", "D", "--y", "F", "--out", out)
    assert sorted(path.name for path in out.glob("*.csv")) == ["cycles.csv", "mine.csv"]


def test_cancelled_report_leaves_no_file(loops, tmp_path):
    def cancel(share):
        if share > 0.3:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        write_report(*open_source([loops], x="D", y="F"), tmp_path / "out", cancel)
    assert list((tmp_path / "out").iterdir()) == []


def test_reduce_without_out_loads_no_heavy_library():
    arguments = ["reduce", str(FRAME / "record.csv"), "--plan", str(FRAME / "plan.toml"), "--json"]
    script = (
        "import atexit, sys; from strongfloor.cli import main\n"
        "heavy = {'pandas', 'matplotlib', 'scipy.signal', 'scipy.ndimage', 'typst'}\n"
        f"atexit.register(lambda: print(heavy & set(sys.modules))); main({arguments!r})"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).splitlines()[-1] == "set()"
