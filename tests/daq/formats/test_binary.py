"""TDMS, catman binary, Parquet and workbooks, each built here."""

import io
import struct
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st
from nptdms import ChannelObject, TdmsWriter
from pyarrow import parquet

from daq.errors import InputError
from daq.formats import open_record
from tests.support.tables import contents, workbook


def channel(path, values, **properties):
    return ChannelObject(*path.split("/"), np.array(values, dtype=float), properties)


def tdms(*segments, index=None):
    file = io.BytesIO()
    with TdmsWriter(file, index_file=index or False) as writer:
        for channels in segments:
            writer.write_segment(channels)
    return file.getvalue()


FIRST = [
    channel("Rig/Load", [1, 2], unit_string="kN", wf_increment=0.5),
    channel("Rig/Slip", [5, 6], wf_increment=0.5),
]
SECOND = [channel("Rig/Load", [3, 4]), channel("Rig/Slip", [7, 8])]
WHOLE = {"Load (kN)": [1, 2, 3, 4], "Slip": [5, 6, 7, 8], "Time (s)": [0, 0.5, 1, 1.5]}


def test_a_stale_tdms_index_hides_no_data(read, tmp_path):
    tdms(FIRST, index=(index := io.BytesIO()))
    (tmp_path / "a.tdms_index").write_bytes(index.getvalue())
    assert contents(read(tdms(FIRST, SECOND), "a.tdms")) == WHOLE


def test_a_zero_filled_tdms_tail_is_reported_and_the_rest_read(read):
    record = read(tdms(FIRST, SECOND) + bytes(100))
    assert contents(record) == WHOLE
    assert "last 100 bytes" in record.notes[0]


def test_a_tdms_file_cut_anywhere_in_its_last_segment_gives_only_true_values(read):
    whole = tdms(FIRST, SECOND)
    for length in range(len(tdms(FIRST)) + 1, len(whole), 3):
        record = read(whole[:length])
        assert record.rows >= 2
        assert "last" in record.notes[-1]
        for title, values in contents(record).items():
            assert all(value in (None, true) for value, true in zip(values, WHOLE[title], strict=False))


@pytest.mark.parametrize("length", [None, 2**64 - 1], ids=["closed", "unfinished"])
def test_interleaved_big_endian_tdms_is_read(read, length):
    def described(name):
        path = f"/'G'/'{name}'".encode()
        return struct.pack(">I", len(path)) + path + struct.pack(">IIIQI", 20, 2, 1, 2, 0)  # two int16

    metadata, data = (
        struct.pack(">I", 2) + described("a") + described("b"),
        struct.pack(">4h", 1, -10, 2, -20),
    )
    lead = struct.pack("<4sI", b"TDSm", 0b1101110) + struct.pack(
        ">IQQ", 4713, length or len(metadata + data), len(metadata)
    )
    assert contents(read(lead + metadata + data)) == {"a": [1, 2], "b": [-10, -20]}


def scaled(kind):
    scale = {"Scale_Type": kind, "Linear_Slope": 2.0, "Linear_Y_Intercept": 1.0}
    properties = {f"NI_Scale[0]_{key}": value for key, value in scale.items()}
    return tdms([channel("G/a", [1, 2], NI_Number_Of_Scales=1, **properties)])


def test_tdms_scaling_is_applied_and_raw_values_never_pass_for_scaled_ones(read):
    assert contents(read(scaled("Linear"))) == {"a": [3, 5]}
    unknown = read(scaled("Spline"))
    assert contents(unknown) == {"a": [None, None]}
    assert "scaling cannot be applied" in unknown.notes[0]


def rescaled(kind, volts, **scale):
    scale = {"Scale_Type": kind} | {f"{kind}_{key}": value for key, value in scale.items()}
    properties = {f"NI_Scale[0]_{key}": value for key, value in scale.items()}
    return tdms([channel("G/a", volts, NI_Number_Of_Scales=1, **properties)])


@pytest.mark.parametrize(
    ("configuration", "ratio"),
    [(10271, 1 / 2.004 - 1 / 2), (10189, -0.002), (10183, -0.004)],
    ids=["quarter", "half", "full"],
)
def test_tdms_strain_scaling_undoes_the_bridge(read, configuration, ratio):
    """At 2000 µε and a gauge factor of 2, each active arm changes by 0.4%."""
    file = rescaled(
        "Strain", [0.001, 0.001 + 2.5 * ratio], Configuration=configuration, Poisson_Ratio=0.3,
        Gage_Resistance=120.0, Lead_Wire_Resistance=0.0, Initial_Bridge_Voltage=0.001, Gage_Factor=2.0,
        Bridge_Shunt_Calibration_Gain_Adjustment=1.0, Voltage_Excitation=2.5, Input_Source=2**32 - 1,
    )  # fmt: skip
    assert contents(read(file))["a"] == pytest.approx([0, 0.002])


def test_a_bridge_scale_that_cannot_be_applied_gives_no_volts_in_place_of_loads(read):
    record = read(rescaled("Bridge", [0.001], Voltage_Excitation=2.5))
    assert contents(record) == {"a": [None]}
    assert "Bridge" in record.notes[0]


def test_a_damaged_count_of_tdms_scales_is_refused_and_not_worked_through(read):
    with pytest.raises(InputError, match="damaged"):
        read(tdms([channel("G/a", [1], NI_Number_Of_Scales=2**30)]))


def test_tdms_groups_at_two_rates_share_the_faster_clock_from_their_start_times(read):
    start = np.datetime64("2024-01-01T10:00:00")
    fast = channel("Fast/Load", range(6), wf_increment=1.0, wf_start_time=start)
    slow = channel("Slow/Load", [10, 30, 20], wf_increment=2.0, wf_start_time=start + 1)
    found = contents(read(tdms([fast, slow])))
    assert (found["Fast/Load"], found["Slow/Load"]) == ([0, 1, 2, 3, 4, 5], [None, 10, 20, 30, 25, 20])
    assert contents(read(tdms([fast, slow]), group="slow")) == {"Load": [10, 30, 20], "Time (s)": [0, 2, 4]}


def test_tdms_groups_with_no_common_clock_are_not_paired(read):
    record = read(tdms([channel("Test/Load", range(9)), channel("Zeros/Load", [1, 2])]))
    assert (record.rows, record.find("Test/Load")) == (9, 0)
    with pytest.raises(InputError, match='--group "Zeros"'):
        record.find("Zeros/Load")


def test_a_tdms_channel_of_time_stamps_is_the_time(read):
    stamps = ChannelObject(
        "G", "Time", np.array(["2024-01-01T10:00:00", "2024-01-01T10:00:02"], "datetime64[us]")
    )
    assert contents(read(tdms([stamps, channel("G/a", [1, 2])]))) == {"Time (s)": [0, 2], "a": [1, 2]}


def catman(*channels):
    """Each channel is a name, a unit, a code for the size of a sample, a count and the samples' bytes."""

    def counted(text):
        return struct.pack("<h", len(text)) + text.encode("cp1252")

    head = counted("") * 33 + struct.pack("<h", len(channels)) + bytes(8 + 4 * len(channels))
    for name, unit, code, count, _ in channels:
        extended = struct.pack("<dd124xB7x", 0, 20.0, code)
        head += struct.pack("<hi", 0, count) + counted(name) + counted(unit) + counted("")
        head += struct.pack("<hhdi", 0, 8, 0, len(extended)) + extended + bytes(11)
    return struct.pack("<hi", 5012, len(head) + 6) + head + b"".join(channel[-1] for channel in channels)


CATMAN = catman(
    ("Load", "kN", 0, 2, struct.pack("<2d", 1.5, -1e6)),
    ("Gauge", "µm/m", 1, 2, struct.pack("<2f", 3, 4)),
    ("Slip", "mm", 2, 2, struct.pack("<2d2H", -1, 1, 0, 32767)),
)


def test_catman_samples_of_each_size_are_read_and_timed(read):
    assert contents(read(CATMAN)) == {
        "Load (kN)": [1.5, None], "Gauge (µm/m)": [3, 4], "Slip (mm)": [-1, 1], "Time (s)": [0, 0.02]
    }  # fmt: skip


def test_a_cut_catman_file_is_refused(read):
    with pytest.raises(InputError, match="3 bytes shorter"):
        read(CATMAN[:-3])


def parquet_file():
    stamps = [datetime(2024, 1, 1), datetime(2024, 1, 1, 0, 1)]
    parquet.write_table(
        pa.table({"at": stamps, "Load (kN)": [1, None], "who": ["a", "b"]}), file := io.BytesIO()
    )
    return file.getvalue()


def test_parquet_gives_numbers_nulls_and_time(read):
    assert contents(read(parquet_file())) == {"at (s)": [0, 60], "Load (kN)": [1, None], "who": [None, None]}


TABLE = [["Time", "Load"], ["s", "kN"], [0, 1.5], [1, "2,5"], [2, 3]]


def test_the_sheet_with_the_data_is_found_whatever_the_extension(read):
    record = read(workbook(Notes=[["Tested by"], ["AB"]], Data=[[], ["L0", 8, "mm"], [], *TABLE]), "book.csv")
    assert contents(record) == {"Time (s)": [0, 1, 2], "Load (kN)": [1.5, 2.5, 3]}


@pytest.mark.parametrize("kind", ["xls", "xlsb", "ods"])
def test_other_kinds_of_workbook_read_as_xlsx_does(read, kind):
    record = read((Path(__file__).parent / "data" / f"table.{kind}").read_bytes())
    assert contents(record) == {"Time (s)": [0, 1, 2], "Load (kN)": [1.5, 2.5, 3]}


def test_two_sheets_with_the_same_columns_need_a_choice(read):
    book = workbook(A1=TABLE, A2=TABLE[:-1])
    with pytest.raises(InputError, match=r"A1, A2 .* --sheet"):
        read(book)
    assert read(book, sheet="a2").rows == read(book, sheet="2").rows == 2
    with pytest.raises(InputError, match='no sheet "B"'):
        read(book, sheet="B")


def test_dates_in_a_sheet_become_seconds(read):
    rows = [[datetime(2024, 1, 1) + timedelta(seconds=seconds), 1] for seconds in (0, 1.5, 86400)]
    assert contents(read(workbook(Data=[["When", "Load"], *rows])))["When (s)"] == [0, 1.5, 86400]


def test_catman_excel_details_are_not_data(read):
    details = [[text, text] for text in (" ", "11.12.18 14:50:30", "0 V", "N.A.", "")]
    record = read(
        workbook(Data=[["File comment: "], ["Time  ", "Load  "], ["s ", "kN "], *details, *TABLE[2:]])
    )
    assert (record.format, list(contents(record)), record.rows) == (
        "catman Excel",
        ["Time (s)", "Load (kN)"],
        3,
    )


def test_a_stray_cell_at_the_far_corner_of_a_sheet_is_refused_before_it_takes_the_memory(read):
    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("ZZ1048576", 2)
    with pytest.raises(InputError, match="reaches to ZZ1048576"):
        read(file.getvalue())


@pytest.mark.parametrize(
    "whole",
    [tdms(FIRST, SECOND), CATMAN, parquet_file(), workbook(Data=TABLE)],
    ids=["tdms", "catman", "parquet", "xlsx"],
)
@settings(max_examples=40)
@given(place=st.floats(0, 0.999), byte=st.none() | st.integers(0, 255))
def test_a_damaged_file_gives_a_table_or_a_message(tmp_path_factory, whole, place, byte):
    at = int(place * len(whole))
    path = tmp_path_factory.getbasetemp() / "damaged.bin"
    path.write_bytes(whole[:at] + (b"" if byte is None else bytes([byte]) + whole[at + 1 :]))
    try:
        assert open_record([path]).rows > 0
    except InputError as error:
        assert "damaged.bin" in str(error)
