"""MATLAB files up to version 7, read by SciPy. Their variables are then sorted out as JSON's arrays are."""

import os
import pickle
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np

from daq.errors import InputError
from daq.formats import matlab_process
from daq.formats.json_arrays import TOO_DEEP, table_of
from daq.formats.limits import MAX_NESTING, MAX_SPARSE_CELLS, check_size
from daq.formats.options import ReadOptions
from daq.record import Table

_HDF5 = b"MATLAB 7.3 MAT-file"
MATLAB_STARTS = (b"MATLAB 5.0 MAT-file", _HDF5)  # versions 6 and 7 call themselves 5.0


def _plain(value: Any, name: str, unread: list[str], depth: int = 0) -> Any:
    """Turn a variable into dicts, lists, text, numbers and real arrays. List in `unread` what is not."""
    if depth > MAX_NESTING:
        raise InputError(TOO_DEEP)
    if type(value) is not np.ndarray:  # a sparse matrix, a function or an object
        unread.append(name)
        return None
    array = value.squeeze()
    if array.dtype.kind in "OV" and array.size > MAX_SPARSE_CELLS:  # each takes some 200 bytes, even if empty
        raise InputError(f"{name} has more than {MAX_SPARSE_CELLS:,} cells or structs, which is the limit")
    if array.dtype.names:
        items = [
            {key: _plain(item[key], f"{name}.{key}", unread, depth + 1) for key in array.dtype.names}
            for item in array.flat
        ]
        return items if array.ndim else items[0]
    if array.dtype.kind == "O" and array.ndim < 3:
        cells = [[_plain(cell, name, unread, depth + 1) for cell in row] for row in np.atleast_2d(array)]
        return cells if array.ndim == 2 else cells[0]
    if array.dtype.kind == "U":
        return np.char.strip(array).tolist() if array.size else ""
    if array.dtype.kind in "iufb" and array.ndim < 3:
        check_size(array.size, 1)
        return (array if array.size else None) if array.ndim else float(array)
    unread.append(name)
    return None


def _load(path: Path) -> Any:
    with path.open("rb") as file:
        if file.read(len(_HDF5)) == _HDF5:
            raise InputError("is a MATLAB 7.3 file, which is HDF5 and is not read; save it with -v7")
    command = [sys.executable, "-P", "-W", "ignore", matlab_process.__file__, str(path)]
    # Each thread of the linear algebra library would take a share of the memory allowed.
    settings = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, env=settings, check=False)
    if done.returncode:
        reasons = done.stderr.decode(errors="replace").strip().splitlines() or ["the reader stopped"]
        raise InputError(f"is a damaged MATLAB file ({reasons[-1]})")
    return pickle.loads(done.stdout)


def read_matlab(path: Path, options: ReadOptions) -> Table:
    variables = _load(path)
    unread: list[str] = []
    document = {name: _plain(value, name, unread) for name, value in variables.items() if name[:2] != "__"}
    # SciPy does not give the name of an object.
    names = ", ".join(dict.fromkeys("an object" if name == "None" else name for name in unread))
    note = f"not read: {names}; save these as plain, real vectors or matrices"
    try:
        table = table_of(document, path, "MATLAB", options)
    except InputError as error:
        raise InputError(f"{error} ({note})" if unread else str(error)) from None
    table.notes += [note] if unread else []
    return table
