import io
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from scipy import sparse

from daq.errors import InputError
from daq.formats import open_record
from tests.support.tables import contents

TIME, LOAD = [0, 0.5, 1], [1.5, 2.5, 4]


def mat(compressed=True, **variables):
    scipy.io.savemat(file := io.BytesIO(), variables, do_compression=compressed)
    return file.getvalue()


def cell(*items):
    return np.array(items, dtype=object)


@pytest.mark.parametrize(
    "variables",
    [
        {"time": TIME, "load": np.c_[LOAD], "time_unit": "s", "load_unit": "kN", "by": "AB", "width": 5.0},
        {"test": {"time": TIME, "load": LOAD, "units": {"time": "s", "load": "kN"}}},
        {"data": np.c_[TIME, LOAD], "names": cell("time", "load"), "units": cell("s", "kN")},
        {"data": np.c_[TIME, LOAD], "colheaders": cell("time (s)", "load (kN)")},
        {"data": np.array([TIME, LOAD]), "names": np.array(["time (s)", "load (kN)"])},
        {
            "channels": cell(
                *(
                    {"name": n, "unit": u, "data": d}
                    for n, u, d in [("time", "s", TIME), ("load", "kN", LOAD)]
                )
            )
        },
        {"raw": np.array([["time (s)", "load (kN)"], *zip(TIME, LOAD, strict=True)], dtype=object)},
    ],
    ids=["vectors", "struct", "matrix", "importdata", "rows", "structs", "cells"],
)
def test_the_usual_ways_of_saving_channels_read_alike(read, variables):
    record = read(mat(**variables))
    assert (record.format, record.time_column) == ("MATLAB", 0)
    assert contents(record) == {"time (s)": TIME, "load (kN)": LOAD}


def test_a_sample_rate_gives_the_time_and_integers_are_numbers(read):
    assert contents(read(mat(counts=np.int16([3, -4]), Fs=4))) == {"counts": [3, -4], "Time (s)": [0, 0.25]}


def test_a_file_written_by_matlab_itself_is_read():
    path = Path(scipy.io.__file__).parent / "matlab/tests/data/testdouble_7.4_GLNX86.mat"
    if not path.exists():
        pytest.skip("SciPy is installed without its test files")
    assert open_record([path]).values(0) == pytest.approx(np.arange(9) * np.pi / 4)


def test_what_is_not_read_is_named(read):
    others = {"z": np.array([1j, 2]), "cube": np.ones((2, 2, 2)), "k": sparse.eye(3).tocsc()}
    assert "not read: z, cube, k;" in read(mat(load=LOAD, **others)).notes[0]
    with pytest.raises(InputError, match=r"no array of numbers .*z, cube, k"):
        read(mat(**others))


def test_version_7_3_and_a_cut_file_are_refused(read):
    with pytest.raises(InputError, match="-v7"):
        read(b"MATLAB 7.3 MAT-file".ljust(600))
    with pytest.raises(InputError, match="damaged MATLAB"):
        read(mat(load=LOAD)[:-9])


def test_damage_that_can_crash_the_library_gives_a_message(read):
    whole = mat(compressed=False, load=LOAD)
    doubles = b"\x09\0\0\0\x18\0\0\0"  # the type of the values, and their length
    with pytest.raises(InputError, match="damaged MATLAB"):
        read(whole.replace(doubles, b"\x09\xf0" + doubles[2:]))
