"""Small files that describe a vast, nearly empty table."""

import io
import json
import re
import struct
import zipfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
import xlsxwriter
from nptdms import ChannelObject, TdmsWriter
from pyarrow import parquet

from daq.errors import InputError

DATA = Path(__file__).parent / "data"


def with_stray(cell, sheet="Data"):
    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        sheets = {name: book.add_worksheet(name) for name in ("Notes", "Data")}
        for row, cells in enumerate([["Time", "Load"], [0, 1.5], [1, 2.5]]):
            sheets["Data"].write_row(row, 0, cells)
        sheets[sheet].write(cell, "x")
        sheets["Data"].write_blank("XFD1048576", None, book.add_format({"bold": True}))
    return file.getvalue()


def edited(book, part, edit):
    with zipfile.ZipFile(io.BytesIO(book)) as old, zipfile.ZipFile(file := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, edit(old.read(name)) if part in name else old.read(name))
    return file.getvalue()


@pytest.mark.parametrize(
    "edit",
    [
        lambda xml: xml,
        lambda xml: re.sub(rb'dimension ref="[^"]*"', b'dimension ref="A1:B3"', xml),
        lambda xml: re.sub(rb'<c (r="\w+") (t="s")', rb"<c \2 \1", xml),
    ],
    ids=["plain", "false dimension", "other order"],
)
def test_a_far_stray_cell_is_refused_by_name(read, edit):
    with pytest.raises(InputError, match='sheet "Data" reaches to Z1048576, but only 7 of'):
        read(edited(with_stray("Z1048576"), "sheet2", edit))


def test_a_near_stray_cell_or_one_on_another_sheet_does_no_harm(read):
    assert read(with_stray("Z5000")).rows == read(with_stray("Z1048576", "Notes"), sheet="Data").rows == 2


def test_a_far_stray_cell_is_refused_in_ods(read):
    stray = (
        b'<table:table-row table:number-rows-repeated="900000"><table:table-cell/></table:table-row>'
        b'<table:table-row><table:table-cell table:number-columns-repeated="25"/>'
        b'<table:table-cell office:value-type="float" office:value="1"/></table:table-row></table:table>'
    )
    book = edited(
        (DATA / "table.ods").read_bytes(), "content", lambda xml: xml.replace(b"</table:table>", stray)
    )
    with pytest.raises(InputError, match=r"reaches to Z9000\d\d"):
        read(book)


def test_a_far_stray_cell_is_refused_in_xlsb(read):
    stray = struct.pack("<BBI13x", 0, 17, 999_999) + struct.pack("<BBIId", 5, 16, 25, 0, 1.0)
    end = b"\x92\x01\x00"  # of the sheet's cells
    book = edited((DATA / "table.xlsb").read_bytes(), "sheet1.bin", lambda raw: raw.replace(end, stray + end))
    with pytest.raises(InputError, match="reaches to Z1000000"):
        read(book)


def test_a_far_stray_cell_is_refused_in_xls(read):
    last = rb"(\x7e\x02\x0a\x00|\x03\x02\x0e\x00|\xfd\x00\x0a\x00)...."  # a cell's record, row and column
    raw = (DATA / "table.xls").read_bytes()
    with pytest.raises(InputError, match="reaches to IV65536"):
        read(re.sub(last, lambda found: found[1] + b"\xff\xff\xff\x00", raw, count=1, flags=re.DOTALL))


def sparse_text():
    return ",".join(f"c{i}" for i in range(1000)) + "\n" + "1.5,2\n" * 3000


def sparse_json():
    return json.dumps([{f"c{i}": 1} for i in range(2000)])


def sparse_parquet():
    parquet.write_table(pa.table({"a": pa.nulls(3_000_000, pa.float64())}), file := io.BytesIO())
    return file.getvalue()


def sparse_tdms():
    lengths = [30_000, *[1] * 100]
    with TdmsWriter(file := io.BytesIO()) as writer:
        writer.write_segment(
            [ChannelObject("g", f"c{i}", np.ones(n), {"wf_increment": 1.0}) for i, n in enumerate(lengths)]
        )
    return file.getvalue()


@pytest.mark.parametrize("make", [sparse_text, sparse_json, sparse_parquet, sparse_tdms])
def test_a_large_table_that_is_nearly_empty_is_refused(read, make):
    with pytest.raises(InputError, match="1 cell in 20"):
        read(make())
