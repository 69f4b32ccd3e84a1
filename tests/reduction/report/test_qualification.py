"""What may count as an item of AISC 341 K2.7."""

from dataclasses import replace

import pytest
from PIL import Image

from daq.runfolder.events import Event
from reduction.report.placeholders import is_statement
from reduction.report.qualification import checklist
from reduction.report.settings import ReportSettings
from strongfloor.workflows.sources import open_source
from tests.support.loops import FRAME

PLACEHOLDERS = [
    *(
        "tbd",
        "TBD.",
        "T.B.D.",
        "tbc",
        "TBA",
        "\uff34\uff22\uff24",
        "todo",
        "To do",
        "TODO: welds",
        "FIXME",
        "xxx",
        "WIP",
    ),
    *(
        "",
        " ",
        "\u200b",
        "-",
        "...",
        "?",
        "???",
        "x",
        "0",
        "123 456",
        "n/a",
        "N.A.",
        "none",
        "Not applicable",
    ),
    *("unknown", "see attached", "See drawing", "as above", "test test", "asdf", "lorem ipsum dolor sit"),
    *("To be determined", "to be confirmed by the fabricator", "Drawing to follow.", "not yet available"),
    *("Flange welds: TBD", "Pending inspection", "<describe the welds>", "[protected zone]", "Size ____ in"),
    *("Insert weld details here", "will add later"),
]
STATEMENTS = [
    "No slab.",
    "Bolt rupture",
    "None: the flanges are bolted.",
    "CJP welds to AWS D1.8, electrode E70T-6 [WPS 12]",
    "Whitewash flaked at 0.01 rad, and the web began to follow the flange.",
    "The test was stopped to do an inspection.",
    "Backing removed depending on access; Fy < 55 ksi and Fu > 70 ksi",
    "梁端のフランジ溶接",
]


@pytest.fixture(scope="module")
def results():
    return open_source([FRAME / "record.csv"], FRAME / "plan.toml")[0].reduce()


def item(number, results, folder, **keys):
    row = checklist(results, ReportSettings(**keys), folder).records()[number - 1]
    return row["status"], row["where"]


def test_placeholders_are_told_from_statements():
    assert [text for text in PLACEHOLDERS if is_statement(text)] == []
    assert [text for text in STATEMENTS if not is_statement(text)] == []


@pytest.mark.parametrize(
    ("given", "why"),
    [
        ("tbd", "placeholder"),
        ("A twelve-bolt plate, as on sheet S-3", "words were given where a drawing is required"),
        ({"file": "lost.png"}, "lost.png was not found"),
        ({"file": "empty.pdf"}, "empty.pdf is not a"),
        ({"file": "notes.svg"}, "notes.svg is not a"),
        ({"file": "."}, "was not found"),
        ({"file": ""}, "must come from the laboratory"),
        ({"file": "plate.png", "text": "Welds to be confirmed"}, "placeholder"),
        ([{"file": "plate.png"}, {"file": "lost.png"}], "lost.png was not found"),
    ],
)
def test_only_a_picture_is_a_drawing_of_the_connection(results, tmp_path, given, why):
    Image.linear_gradient("L").save(tmp_path / "plate.png")
    (tmp_path / "empty.pdf").touch()
    (tmp_path / "notes.svg").write_text("tbd", encoding="utf-8")
    assert item(2, results, tmp_path, connection={"file": "plate.png"})[0] == "given"
    status, where = item(2, results, tmp_path, connection=given)
    assert status == "MISSING"
    assert why in where


def test_words_count_only_if_they_say_something_and_none_is_unfinished(results, tmp_path):
    given = ("Both flange welds.", "n/a", " ", ["Both flange welds.", "Web: tbd"])
    found = [item(5, results, tmp_path, demand_critical_welds=text)[0] for text in given]
    assert found == ["given", "MISSING", "MISSING", "MISSING"]


def test_note_of_the_run_is_an_observation_unless_it_is_a_placeholder(results, tmp_path):
    for text, status in (("Paint flakes", "given"), ("test", "MISSING")):
        origin = replace(results.origin, events=[Event(5, 1.0, "", "note", text)])
        assert item(10, replace(results, origin=origin), tmp_path)[0] == status


def test_rig_drawn_from_the_plan_counts_once_it_has_its_bracing(results, tmp_path):
    found = [item(1, results, tmp_path, lateral_bracing=places)[0] for places in ([], "900 in", "90 in")]
    assert found == ["MISSING", "MISSING", "given"]
