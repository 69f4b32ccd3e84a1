"""Names and units that take several rows: loggers' layouts, and merged cells."""

import io

import pytest
import xlsxwriter

DATA = "1,2024/03/18,09:00:00,0.0,0.5,0.25\n2,2024/03/18,09:00:02,3.1,0.4,0.02\n"
NUMBERS = "0,1.5,2.5,3.5\n1,1.6,2.6,3.6\n2,1.7,2.7,3.7\n"


def titles(record):
    return [column.title for column in record.columns]


@pytest.mark.parametrize(
    "header",
    [
        "Wall 7\nNo,Date,Time,CH0,CH1,CH2\n,,,Jack,Top,Base\n,,,kN,mm,mm\n",
        "Wall 7,,,,,\nNo,Date,Time,0,1,2\n,,,Jack,Top,Base\n,,,kN,mm,mm\n",
        "No,Date,Time,Jack,Top,Base\n,,,CH0,CH1,CH2\n,,,kN,mm,mm\n",
        ",,,CH0,CH1,CH2\nNo,Date,Time,Jack,Top,Base\n,,,kN,mm,mm\n",
        ",,,CH0,CH1,CH2\n,,,Jack,Top,Base\nNo,Date,Time,kN,mm,mm\n",
        "No,Date,Time,CH0,CH1,CH2\n,,,Jack (kN),Top (mm),Base (mm)\n",
        "No,Date,Time,CH0,CH1,CH2\n,,,Jack,Top,Base\n,,,\uff4b\uff2e,㎜,㎜\n",
        "No,Date,Time,CH0,CH1,CH2\n,,,Jack,Top,Base\n,,,kN,mm,mm\n,,,x1.0,x0.5,x0.5\n",
    ],
)
def test_channel_numbers_names_and_units_are_read_together(read, header):
    record = read(header + DATA)
    assert titles(record) == ["No", "Date", "Time (s)", "Jack (kN)", "Top (mm)", "Base (mm)"]
    assert record.rows == 2


def test_a_channel_number_still_finds_its_column_and_names_one_that_has_no_name(read):
    record = read("No,Date,Time,CH0,CH1,CH2\n,,,N,,Base\n,,,kN,μ,mm\n" + DATA)
    assert titles(record)[3:] == ["N (kN)", "CH1 (μ)", "Base (mm)"]
    assert [record.find(name) for name in ("CH0", "CH1", "ch2")] == [3, 4, 5]


@pytest.mark.parametrize(
    "labels",
    [
        "ID番号|サンプリング周波数(Hz)|CH名称|レンジ|ローパスフィルタ|単位",
        "ID No.|Sampling Frequency (Hz)|CH Name|Range|LPF|Unit",
    ],
)
@pytest.mark.parametrize("third", ["Base", ""])
def test_a_kyowa_file_gives_names_units_and_time(read, labels, third):
    model, rate, name, span, low_pass, unit = labels.split("|")
    text = (
        f'"{model}","EDX-100A"\n"{rate}",1\n"{name}","Jack","Top","{third}"\n"CH No","CH1","CH2","CH3"\n'
        f'"{span}",10,10,5000\n"{low_pass}","FLAT","FLAT","FLAT"\n"{unit}","kN","mm","με"\n{NUMBERS}'
    )
    record = read(text.encode("cp932"))
    assert titles(record) == ["Time (s)", "Jack (kN)", "Top (mm)", f"{third or 'CH3'} (με)"]
    assert (record.format, record.time_column, record.rows) == ("Kyowa CSV", 0, 3)


def sheet_of(header, merges):
    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for cells in merges.split():
            sheet.merge_range(cells, "")
        lines = header.splitlines()
        for row, line in enumerate(lines):
            sheet.write_row(row, 0, [int(cell) if cell.isdecimal() else cell for cell in line.split(",")])
        for row, line in enumerate(NUMBERS.splitlines(), len(lines)):
            sheet.write_row(row, 0, map(float, line.split(",")))
    return file.getvalue()


SLIPS = ["Time (s)", "Slip/Top (mm)", "Slip/Base (mm)", "Load (kN)"]
PAIRS = ["A/Slip (mm)", "A/Load (kN)", "B/Slip (mm)", "B/Load (kN)"]
MERGED = [
    ("Time (s),Slip (mm),,Load (kN)\n,Top,Base,\n", "A1:A2 B1:C1 D1:D2", SLIPS),
    ("Time,Slip,,Load\n,Top,Base,\ns,mm,mm,kN\n", "A1:A2 B1:C1 D1:D2", SLIPS),
    ("Wall 7,,,\nTime,Slip,,Load\n,Top,Base,\ns,mm,mm,kN\n", "A1:D1 A2:A3 B2:C2 D2:D3", SLIPS),
    ("Time,Slip,,Load\n(s),Top (mm),Base (mm),(kN)\n", "B1:C1", SLIPS),
    ("A,,B,\nSlip,Load,Slip,Load\nmm,kN,mm,kN\n", "A1:B1 C1:D1", PAIRS),
    ("A,,B,\nSlip (mm),Load (kN),Slip (mm),Load (kN)\n", "A1:B1 C1:D1", PAIRS),
    (
        "Time (s),Slip (mm),,\n,N,S,E\n",
        "A1:A2 B1:D1",
        ["Time (s)", "Slip/N (mm)", "Slip/S (mm)", "Slip/E (mm)"],
    ),
]


@pytest.mark.parametrize(("header", "merges", "expected"), MERGED)
def test_a_merged_heading_reads_alike_in_a_sheet_and_saved_as_text(read, header, merges, expected):
    assert titles(read(sheet_of(header, merges))) == expected
    assert titles(read(header + NUMBERS)) == expected


@pytest.mark.parametrize(
    ("header", "merges", "expected"),
    [
        (",Slip (mm),,\nTime,Top,Base,Load\n", "B1:C1", ["Time", "Top (mm)", "Base (mm)", "Load"]),
        ("Time,Top,Base,Load\ns,mm,,kN\n", "B2:C2", ["Time (s)", "Top (mm)", "Base (mm)", "Load (kN)"]),
        ("Load,LVDT (mm),,\n,1,2,3\n", "A1:A2 B1:D1", ["Load", "LVDT 1 (mm)", "LVDT 2 (mm)", "LVDT 3 (mm)"]),
        ("Load,LVDT (mm),,\n", "B1:D1", ["Load", *["LVDT (mm)"] * 3]),
        ("Wall 7 (mm),,,\nTime,Top,Base,Load\n", "A1:D1", ["Time", "Top", "Base", "Load"]),
    ],
)
def test_a_merged_unit_covers_its_own_columns_and_no_others(read, header, merges, expected):
    assert titles(read(sheet_of(header, merges))) == expected


@pytest.mark.parametrize(
    "header",
    [
        "Time,Top,Base,Load\n,,zeroed,\n",
        "Specimen,B3,,\nTime,Top,Base,Load\n",
        "Specimen,B3,Operator,AB\nTime,Top,Base,Load\n",
        "Time,Top,Base,Load\nSmp,Avg,Avg,Avg\n",
    ],
)
def test_a_title_or_a_remark_is_not_part_of_the_names(read, header):
    assert titles(read(header + NUMBERS)) == ["Time", "Top", "Base", "Load"]


def test_a_title_line_does_not_name_numbered_or_nameless_channels(read):
    record = read("Specimen,B3,Operator,AB\n,CH1,CH2,CH3\ns,kN,mm,mm\n" + NUMBERS)
    assert titles(record) == ["column 1 (s)", "CH1 (kN)", "CH2 (mm)", "CH3 (mm)"]
