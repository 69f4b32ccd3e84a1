"""What people and programs put around a table: summaries, remarks, labelled headers and fractions."""

from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.errors import InputError
from daq.formats.cells import NUMBER, kind_of, written_number
from tests.support.tables import contents, workbook

TIME, SLIP, LOAD = [0, 0.5, 1, 1.5, 2, 2.5], [0, 1, 2, 1, -1, 0.5], [10.5, 510.5, 900.5, 20.5, -700.5, 600.5]
ROWS = list(zip(TIME, SLIP, LOAD, strict=True))
BODY = "".join(f"{time},{slip},{load}\n" for time, slip, load in ROWS)
HEAD = "Time,Slip,Load\ns,mm,N\n"
UNTIMED = "Slip,Load\n" + "".join(f"{slip},{load}\n" for _, slip, load in ROWS)
EXPECTED = {"Time (s)": TIME, "Slip (mm)": SLIP, "Load (N)": LOAD}


@pytest.mark.parametrize(
    ("content", "lines"),
    [
        (HEAD + BODY + "\n,2,900.5\n", [10]),
        (HEAD + BODY + ",2,900.5\n,-1,-700.5\n", [9, 10]),
        (HEAD + BODY + ",,\n2.5,2,900.5,<- max\n", [10]),
        (HEAD + ",25.4,5000\n" + BODY, [3]),
        (UNTIMED + "\n2,900.5,max\n-1,-700.5,min\n", [9, 10]),
        (UNTIMED + "\n,900.5\n", [9]),
    ],
)
def test_a_summary_or_a_row_of_ranges_is_skipped_and_reported(read, content, lines):
    record = read(content)
    assert list(contents(record).values())[-2:] == [SLIP, LOAD]
    assert [note.partition(":")[0] for note in record.notes] == [f"skipped line {line}" for line in lines]


@pytest.mark.parametrize("tail", ["\n2,900.5\n", "2,900.5,max\n"])
def test_a_last_row_that_may_be_a_reading_or_a_summary_is_kept_and_reported(read, tail):
    record = read(UNTIMED + tail)
    assert contents(record)["Load"] == [*LOAD, 900.5]
    assert record.notes[0].startswith("kept line")


@pytest.mark.parametrize(
    "content",
    [
        UNTIMED + ",30.5\n",
        UNTIMED + "1,30.5,bolt broke\n",
        UNTIMED.replace("\n", "\n\n") + "1,30.5\n",
        "Time,Load\n0,1\n,2\n1,3\n,4\n2,5\n3,6\n,30.5\n",
    ],
    ids=["dropout", "remark", "double spacing", "time now and then"],
)
def test_an_odd_last_reading_is_not_taken_for_a_summary(read, content):
    record = read(content)
    assert (record.rows, contents(record)["Load"][-1]) == (7, 30.5)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(("end", "noted"), [("5", True), ("5120", True), ("512.5", False), ("5\n", False)])
def test_a_last_line_with_no_end_is_kept_and_reported_if_its_number_looks_cut(read, end, noted, encoding):
    record = read(f"{HEAD}{BODY}3,1,{end}".encode(encoding))
    assert contents(record)["Load (N)"] == [*LOAD, float(end)]
    assert ["cut short" in note for note in record.notes] == [True] * noted


@pytest.mark.parametrize(
    "content",
    [
        "Time,Slip,Load,,,\ns,mm,N,,fy,355\n" + BODY.replace("\n", ",,,\n"),
        "Name,Slip,Load\nNo,CH1,CH2\nRange,50,500\nOffset,0,1\nUnit,mm,N\n" + BODY,
        "Time,Slip,Load\nGain,1,1\ns,mm,N\n" + BODY,
        workbook(
            Data=[["Time", "Slip", "Load"], ["", "mm", "N", "", "max", 900], *ROWS, [], ["", 2, 900, "max"]]
        ),
    ],
    ids=["side note", "labelled rows", "gains above the units", "sheet"],
)
def test_names_and_units_are_found_among_other_cells(read, content):
    assert list(contents(read(content)).items())[1:] == [("Slip (mm)", SLIP), ("Load (N)", LOAD)]


@pytest.mark.parametrize(
    "header",
    [
        "Time      Axial Force Axial Slip\ns         N         mm\n",
        "Time Axial Force Axial Slip\n   s           N         mm\n",
    ],
    ids=["left", "right"],
)
def test_aligned_names_that_hold_spaces_are_cut_at_their_units(read, header):
    titles = list(contents(read(header + BODY.replace(",", " "))))
    assert titles == ["Time (s)", "Axial Force (N)", "Axial Slip (mm)"]


def test_aligned_names_that_nothing_parts_are_reported_as_lost(read):
    record = read("Run time Axial Force Axial Slip\ns N mm\n" + BODY.replace(",", " "))
    assert [column.unit for column in record.columns] == ["s", "N", "mm"]
    assert "line 1 do not fit" in record.notes[-1]


@pytest.mark.parametrize(("header", "mark"), [("t\td\tF", "\t"), ('"t" "d" "F"', " ")])
def test_names_written_by_r_pass_over_its_row_numbers(read, header, mark):
    record = read("\n".join([header, *(mark.join(map(str, [n, *row])) for n, row in enumerate(ROWS, 1))]))
    assert contents(record) == {"column 1": [1, 2, 3, 4, 5, 6], "t": TIME, "d": SLIP, "F": LOAD}
    assert "names start at the second" in record.notes[0]


@pytest.mark.parametrize("first", ["Step", "Time"])
def test_a_named_count_keeps_its_name_when_the_last_column_has_none(read, first):
    rows = "".join(f"{n},{slip},{load}\n" for n, (_, slip, load) in enumerate(ROWS, 1))
    assert contents(read(f"{first},Slip\n{rows}"))["Slip"] == SLIP


@pytest.mark.parametrize("titles", ["t / s;Weg / m;F / N", "Zeit in s;Weg in m;F in N"])
def test_units_written_as_the_standards_write_them_are_read_and_may_be_left_out(read, titles):
    record = read(f"{titles}\n0;1;2\n1;3;4\n")
    assert [column.unit for column in record.columns] == ["s", "m", "N"]
    assert (record.find("weg"), record.find("F")) == (1, 2)


def test_a_column_named_by_a_number_that_is_anothers_place_is_reported_and_can_be_named(read):
    record = read("Time,1,2\n" + BODY)
    assert [record.find(column) for column in ("1", "name:1", "name:2")] == [0, 1, 2]
    assert "name:1" in record.notes[0]
    assert read("Time,2,101\n" + BODY).notes == []
    with pytest.raises(InputError, match="no column"):
        record.find("name:3")


def test_fractions_of_an_inch_are_numbers(read):
    typed = ["2", "2-1/8", "2 1/4", "2-11/16", "3/4", "-1-1/2", "2½", "-¼", '2-3/8"', "1 1/2 in"]
    record = read("Reading,Gap (in)\n" + "".join(f"{n},{gap}\n" for n, gap in enumerate(typed)))
    assert contents(record)["Gap (in)"] == [2, 2.125, 2.25, 2.6875, 0.75, -1.5, 2.5, -0.25, 2.375, 1.5]
    assert record.notes == []


@pytest.mark.parametrize(
    ("name", "cells"), [("When", ["3/4", "3/5", "3/8"]), ("Date", ["1/2", "1/4", "1/8"])]
)
def test_days_and_months_are_not_fractions(read, name, cells):
    assert contents(read(f"Creep,{name}\n" + "".join(f"1.5,{cell}\n" for cell in cells)))[name] == [None] * 3


@given(st.integers(0, 99), st.integers(1, 63), st.sampled_from("- "))
def test_any_mixed_fraction_has_its_exact_value(whole, sixty_fourths, mark):
    text = f"{whole}{mark}{Fraction(sixty_fourths, 64)}"
    assert (kind_of(text), written_number(text).value) == (NUMBER, whole + sixty_fourths / 64)
