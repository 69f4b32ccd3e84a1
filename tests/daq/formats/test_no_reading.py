"""A logger's no-reading code inside a column that was computed from it."""

import numpy as np
import pytest

from daq.formats import open_record


def text_of(**columns):
    rows = (",".join(f"{value:.9g}" for value in row) for row in zip(*columns.values(), strict=True))
    return ",".join(columns) + "\n" + "\n".join(rows) + "\n"


def cells(code, rows=60):
    left, right = (np.linspace(1, peak, rows) + np.sin(np.arange(rows) * peak) for peak in (58, 55))
    left[[20, -2, -1]] = right[[30, -2, -1]] = code
    return left, right


def missing(record, name):
    return np.flatnonzero(np.isnan(record.values(record.find(name)))).tolist()


@pytest.mark.parametrize("code", [-1e6, -9999, 7999, 9.9e37])
@pytest.mark.parametrize(
    ("formula", "rows"),
    [
        (lambda a, b: a + b, [20, 30, 58, 59]),
        (lambda a, b: (a + b) / 2, [20, 30, 58, 59]),
        (lambda a, b: (a + b) * 0.2248, [20, 30, 58, 59]),
        (lambda a, b: a * 0.001 + 3, [20, 58, 59]),
        (lambda a, b: -2.5 * b, [30, 58, 59]),
    ],
    ids=["sum", "mean", "scaled sum", "scaled", "reversed"],
)
def test_a_value_computed_from_a_code_is_no_reading(read, code, formula, rows):
    left, right = cells(code)
    record = read(text_of(Step=np.arange(60), Left=left, Right=right, Total=formula(left, right)))
    assert (missing(record, "Total"), missing(record, "Step")) == (rows, [])
    assert any(note.startswith("Total:") for note in record.notes)
    assert not any("kept" in note for note in record.notes)


@pytest.mark.parametrize("value", [-2e6, -19998, -99990, -99.99])
def test_a_sum_or_a_scaled_code_is_known_without_its_source(read, value):
    assert missing(read(text_of(Slip=[*np.linspace(0, 0.5, 30), value, value])), "Slip") == [30, 31]


def test_a_remote_value_that_no_code_explains_is_kept_and_reported(read):
    record = read(text_of(Load=[*np.linspace(0, 50, 30), -224809]))
    assert missing(record, "Load") == []
    assert "-224809" in record.notes[0]


def test_a_real_leap_as_a_gauge_breaks_is_kept(read):
    gauge, stroke = np.linspace(0, 900, 40), np.linspace(0, 4, 40)
    gauge[30:] = -9999
    stroke[30:] += 25
    record = read(text_of(Gauge=gauge, Stroke=stroke, Broken=np.arange(40) >= 30))
    assert missing(record, "Stroke") == missing(record, "Broken") == []


def test_reading_a_few_columns_of_a_long_file_blanks_the_same_rows(tmp_path):
    left, right = cells(-1e6, 10_000)
    path = tmp_path / "long.csv"
    path.write_text(text_of(Step=np.arange(10_000), Left=left, Right=right, Total=left + right))
    assert missing(open_record([path], only=["Step", "Total"]), "Total") == [20, 30, 9998, 9999]
