"""Records with known answers, for the tests of analysis and reports."""

import json
from pathlib import Path

import numpy as np

from daq.record import Column, Table
from reduction.sources.data_file import file_source
from reduction.sources.two_columns import plain_source
from strongfloor.plan import parse_plan

FRAME = Path(__file__).parents[1] / "reduction" / "data" / "frame-model"
AISC = [0.00375] * 6 + [0.005] * 6 + [0.0075] * 6 + [0.01] * 4 + [0.015, 0.015, 0.02, 0.02, 0.03, 0.03]


def ramps(turns, step):
    """Go from zero through the turns, in rows about `step` apart."""
    legs = zip([0, *turns], turns, strict=False)
    return np.concatenate([[0.0], *(np.linspace(a, b, round(abs(b - a) / step) + 1)[1:] for a, b in legs)])


def cycling(amplitudes, step=0.02):
    return ramps([*(way * each for each in amplitudes for way in (1, -1)), 0], step)


def bilinear(x, stiffness=100.0, strength=100.0, hardening=0.0):
    """Give the force of a spring with kinematic hardening."""
    y, room = [0.0], strength * (1 - hardening)
    for now, move in zip(x[1:].tolist(), np.diff(x).tolist(), strict=True):
        centre = hardening * stiffness * now
        y.append(min(max(y[-1] + stiffness * move, centre - room), centre + room))
    return np.array(y)


def record_of(columns):
    """Make a record from {"Load (kN)": values}; a first column named Time is its clock."""
    named = [Column(*title.rstrip(")").split(" (")) for title in columns]
    clock = 0 if named[0].name == "Time" else None
    return Table([Path("test.csv")], "test", named, [np.array(v, float) for v in columns.values()], clock)


def plan_of(text):
    checked = parse_plan(text if "[test]" in text else f'[test]\nname = "T"\n{text}', Path("plan.toml"), True)
    assert checked.plan, checked.problems
    return checked.plan


def plain(x, y):
    return plain_source(record_of({"x": x, "y": y}), 1, 2).reduce()


def write_csv(path, columns):
    np.savetxt(
        path,
        np.column_stack(list(columns.values())),
        "%.10g",
        ",",
        header=",".join(columns),
        comments="",
        encoding="utf-8",
    )
    return path


def frame_columns(rows=None):
    titles = (FRAME / "record.csv").read_text(encoding="utf-8").split("\n", 1)[0].split(",")
    return dict(
        zip(titles, np.loadtxt(FRAME / "record.csv", delimiter=",", skiprows=1, max_rows=rows).T, strict=True)
    )


def frame_plan(more=""):
    """The frame model's plan; `more` follows its last table, [reduction]."""
    return (FRAME / "plan.toml").read_text(encoding="utf-8") + more


def frame_source(columns=None, more=""):
    plan = plan_of(frame_plan(more))
    return file_source(record_of(columns or frame_columns()), plan.reduction_settings(), {}, {})


def frame_truth():
    return json.loads((FRAME / "truth.json").read_text(encoding="utf-8"))
