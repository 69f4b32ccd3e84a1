"""The order of the stages, and what a set-up is handed."""

import numpy as np
import pytest

from reduction.cycles.failures import Failure
from reduction.model.findings import Verdict
from reduction.model.warnings import RecordWarning
from reduction.setups.beam_column import BeamToColumn
from reduction.setups.evidence import Evidence
from tests.support.loops import frame_columns, frame_source

FAULT_ROW = 5000


def spoilt(change):
    columns = frame_columns()
    return frame_source(columns | {"SP13 (in)": change(columns["SP13 (in)"])})


def slipped(values):
    return values + 0.4 * (np.arange(len(values)) >= FAULT_ROW)


def spiked(values):
    return values + 0.4 * (np.arange(len(values)) == FAULT_ROW)


def frozen(values):
    return np.where(np.arange(len(values)) >= FAULT_ROW, values[FAULT_ROW], values)


@pytest.mark.parametrize(
    ("change", "rows"),
    [
        (slipped, (FAULT_ROW, None)),
        (spiked, (FAULT_ROW, FAULT_ROW)),
        (frozen, (FAULT_ROW, None)),
        (np.negative, (0, None)),
    ],
)
def test_warning_names_its_signals_and_rows(change, rows):
    [warning] = spoilt(change).reduce().warnings
    assert (warning.first_row, warning.last_row) == rows
    assert warning.touches(["SP13"])
    assert warning.touches(["drift", "hinge"])
    assert not warning.touches(["drift", "face_moment"])


@pytest.mark.parametrize(
    ("own", "asked", "touches"),
    [
        ((10, 20), (0, 9), False),
        ((10, 20), (0, 10), True),
        ((10, 20), (12, 15), True),
        ((10, 20), (20, None), True),
        ((10, 20), (21, None), False),
        ((10, None), (10**9, None), True),
        ((0, 0), (1, None), False),
    ],
)
def test_warning_touches_only_rows_that_overlap_its_own(own, asked, touches):
    warning = RecordWarning("spike", "LC", "LC spikes", ("LC", "load"), *own)
    assert warning.touches(["load"], *asked) == touches


@pytest.mark.parametrize("axes", [("drift", "face_moment"), ("time", "load")])
def test_verdicts_are_handed_the_failures_and_warnings_of_the_setups_own_axes(axes, monkeypatch):
    handed = []
    monkeypatch.setattr(
        BeamToColumn,
        "verdicts",
        lambda _, specimen, history, evidence, options: handed.append(evidence) or [],
    )
    columns = frame_columns()
    columns["SP13 (in)"] = slipped(columns["SP13 (in)"])
    source = frame_source(columns, 'failure_at = "9000 s"')
    results = source.with_axes(*axes).reduce()
    assert handed == []
    _ = results.verdicts
    [evidence] = handed
    assert [warning.name for warning in evidence.warnings] == ["slipped:SP13"]
    assert [failure.declared for failure in evidence.failures] == [True]
    assert [cycle.peaks for cycle in evidence.cycles] == [cycle.peaks for cycle in source.reduce().cycles]


@pytest.mark.parametrize(
    ("signal", "row", "word"),
    [
        ("drift", 100, "withheld"),
        ("drift", 101, "failed"),
        ("load", 101, "withheld"),
        ("load", 103, "failed"),
    ],
)
def test_a_warning_of_any_kind_withholds_unless_the_fracture_caused_it(signal, row, word):
    evidence = Evidence([], [Failure(100, 102)], [RecordWarning("new", "A", "A is doubted", (signal,), row)])
    assert evidence.unless_doubted(Verdict("SMF", False, "it broke"), ("load", "drift"), 102).word == word
