import zipfile

import pytest

from daq.channels import CHANNELS
from daq.errors import InputError
from daq.formats.channel_list import read_channel_list
from tests.support.tables import workbook

EXPECTED = {
    "SP01": {"kind": "voltage", "sensor": "1042", "scale": "2.5 in per 1 V", "range": ["-1 in", "25 in"]},
    "7": {"kind": "strain", "gauge_factor": 2.11, "resistance": "120 ohm"},
}
SHEET = [
    ["Channel list"],
    [
        " Name",
        "KIND",
        "Sensor",
        "Scale",
        "Range min (in)",
        "Range max (in)",
        "Gage factor",
        "Resistance [ohm]",
        "Notes",
    ],
    ["SP01", "Voltage", 1042, "2.5 in per 1 V", -1, 25, "", "", "new"],
    [],
    [7, "strain", "", "", "", "", 2.11, 120],
]
TEXT = """name;kind;sensor;scale;range;gauge_factor;resistance
SP01;voltage;1042;2,5 in per 1 V;{};;
7;strain;;;;2,11;120 ohm"""


def listed(tmp_path, content):
    (path := tmp_path / "channels.dat").write_bytes(content)
    return read_channel_list(path)


def test_a_sheet_gives_the_tables_that_a_plan_would(tmp_path):
    channels = listed(tmp_path, workbook(Cover=[["Frame 2"]], List=SHEET))
    assert channels == EXPECTED
    assert CHANNELS["strain"].model_validate(channels["7"]).resistance == 120


@pytest.mark.parametrize(
    "written", ["-1 in to 25 in", "-1 .. 25 in", "-1 in, 25 in", "['-1 in', '25 in']", "-1–25 in"]
)
def test_a_range_in_one_cell_of_a_european_csv_is_read(tmp_path, written):
    assert listed(tmp_path, TEXT.format(written).encode("utf-16")) == EXPECTED


@pytest.mark.parametrize(
    ("written", "ends"), [("±5 mm", ["-5 mm", "5 mm"]), ("0 to 1-1/8 in", ["0 in", "1-1/8 in"])]
)
def test_a_range_may_be_either_way_or_hold_a_fraction(tmp_path, written, ends):
    assert listed(tmp_path, f"name,kind,range\nA,voltage,{written}".encode())["A"]["range"] == ends


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,b\n1,2", "no row names the columns"),
        ("name,kind\n", "lists no channels"),
        ("name,kind,scael\nA,hand,", 'did you mean "scale"'),
        ("name,kind\nA,hand\nA,hand", 'row 3: "A" is listed twice'),
        ("name,kind\n,hand", "row 2: the channel has no name"),
        ("name,kind,range\nA,hand,5 in", "row 2: write the range"),
        ("name,kind,range\nA,hand,1-1/8 in", "row 2: write the range"),
        ("name,kind,min\nA,hand,5 in", "both ends"),
        ("name,kind,gauge factor\nA,strain,2,11", "more cells"),
        ("name;kind;scale\nA;bridge;1,000 kN per 2 mV/V", "thousands"),
    ],
)
def test_a_faulty_list_is_refused_by_row_and_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"channels.dat: .*{cause}"):
        listed(tmp_path, text.encode())


def test_a_row_of_totals_is_not_a_channel_but_a_channel_may_be_called_total(tmp_path):
    path = tmp_path / "channels.csv"
    path.write_text("name,kind,sensor\nTotal load,voltage,7\nTotal,1,\nTotal:,,1\n", encoding="utf-8")
    assert list(read_channel_list(path)) == ["Total load"]


def with_formula(path, cell, value):
    import xlsxwriter

    with xlsxwriter.Workbook(path) as book:
        book.add_worksheet("Cover").write_formula("A1", "=NA()", None, "#N/A")
        sheet = book.add_worksheet("List")
        sheet.write_row("B2", ["Name", "Kind", "Sensor", "Notes"])
        sheet.write_row("B3", ["SP01", "voltage", "P-1", "new"])
        sheet.write_formula(cell, "=VLOOKUP(1,A1:A2,2)", None, value)
    return path


@pytest.mark.parametrize(
    ("cell", "value"), [("D3", "#N/A"), ("B3", "#REF!"), ("D2", "#NAME?"), ("B4", "#N/A")]
)
def test_a_failed_formula_is_refused_by_its_cell(tmp_path, cell, value):
    with pytest.raises(InputError, match=f"cell {cell} .* holds the error {value[:4]}"):
        read_channel_list(with_formula(tmp_path / "a.xlsx", cell, value))


def test_an_error_among_the_remarks_or_a_serial_with_a_hash_does_no_harm(tmp_path):
    assert read_channel_list(with_formula(tmp_path / "a.xlsx", "E3", "#N/A"))["SP01"]["sensor"] == "P-1"
    assert listed(tmp_path, b"name,kind,sensor\nA,voltage,#A17")["A"]["sensor"] == "#A17"


@pytest.mark.parametrize("text", ["#N/A", "#NV", "#WERT!", "#DIV/0!", "Err:502", "#####"])
def test_an_error_saved_as_text_is_refused_too(tmp_path, text):
    with pytest.raises(InputError, match=r"cell C2 \(sensor\)"):
        listed(tmp_path, f"name,kind,sensor\nA,voltage,{text}".encode())


def test_a_formula_that_was_never_calculated_is_no_blank(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    book.active.append(["name", "kind", "sensor"])
    book.active.append(["A", "voltage", "=Z9"])
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match=r"C2 .* never calculated"):
        read_channel_list(tmp_path / "a.xlsx")


def test_an_error_in_an_opendocument_sheet_is_found_past_repeated_cells(tmp_path):
    def row(*words, more=""):
        cells = (
            f'<table:table-cell office:value-type="string"><text:p>{word}</text:p></table:table-cell>'
            for word in words
        )
        return f"<table:table-row>{''.join(cells)}{more}</table:table-row>"

    failed = (
        '<table:table-cell table:number-columns-repeated="2"/><table:table-cell table:formula="of:=NA()" '
        'office:value-type="string" office:string-value=""><text:p>#N/A</text:p></table:table-cell>'
    )
    rows = row("name", "kind", "input", "scale", "sensor") + row("A", "voltage", more=failed)
    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text"))
    with zipfile.ZipFile(path := tmp_path / "a.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        table = f'<table:table table:name="List">{rows}</table:table>'
        book.writestr("content.xml", f"<office:document-content {spaces}>{table}</office:document-content>")
    with pytest.raises(InputError, match=r"cell E2 \(sensor\) holds the error #N/A"):
        read_channel_list(path)
