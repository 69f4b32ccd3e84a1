import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from daq.errors import InputError
from daq.units import UnitSystem
from reduction.derive.formulas import Formula
from reduction.model.options import Derived
from reduction.model.signals import Signal
from reduction.sources.two_columns import plain_source
from tests.support.loops import frame_columns, frame_source, plan_of, record_of

UNITS = {"A": ("length", "in"), "B": ("length", "mm"), "Load cell": ("force", "kip"), "SG": ("strain", "µε")}
SIGNALS = {name: Signal(name, name, *kind) for name, kind in UNITS.items()}
VALUES = {name: np.array([value]) for name, value in zip(UNITS, (3.0, 101.6, 10.0, 1000.0), strict=True)}


def shown(text, unit=None):
    formula = Formula("new", Derived(formula=text, unit=unit), SIGNALS, UnitSystem("US"))
    return formula(VALUES)[0] / formula.signal.scale, formula.signal.unit


@pytest.mark.parametrize(
    ("text", "value", "unit"),
    [
        ("A - B", -1, "in"),
        ("hypot(A, B)", 5, "in"),
        ("sqrt(A^2 + B**2) / 2", 2.5, "in"),
        ("max(A, B, [1 ft]) - mean(A, B)", 8.5, "in"),
        ("{Load cell} * [1-1/2 ft]", 15, "kip*ft"),
        ("SG * [29000 ksi]", 29, "ksi"),
        ("-SG / 2", -500, "µε"),
        ("atan(A / B)", 0.6435011, "rad"),
        ("A / (B - B)", np.nan, ""),
    ],
)
def test_formula_gives_its_value_in_the_result_unit(text, value, unit):
    assert shown(text) == (approx(value, nan_ok=True), unit)


def test_unit_may_be_chosen_but_must_fit():
    assert shown("A / B", "%") == (approx(75), "%")
    with pytest.raises(InputError, match="gives a length, which cannot be shown in"):
        shown("A", "kN")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A + {Load cell}", "combines a length with a force"),
        ("A + 1", "combines a length with a plain number"),
        ("sin(A)", "takes an angle"),
        ("SGG", 'did you mean "SG"'),
        ("A ^ SG", "exponent must be a plain number"),
        ("A ^ (9 ^ 9 ^ 9)", "exponent must be a plain number"),
        ("2 + 2", "names no signal"),
        ("A * 24 in", "is not a formula"),
        ("A.real", "may hold only"),
        ("open(A)", 'no function "open"'),
        ("A * A * {Load cell} * {Load cell}", "say which unit"),
    ],
)
def test_mistake_is_refused_with_its_key(text, message):
    with pytest.raises(InputError, match=rf"reduction\.derived\.new: .*{message}"):
        shown(text)


@given(
    st.lists(
        st.sampled_from([*"AB+-*/^(),2", "SG", "[1 in]", "abs(", "[", "{", "1e999", "\0", '"']), max_size=8
    )
)
def test_any_text_gives_a_number_or_an_input_error(words):
    try:
        assert not np.isinf(shown(" ".join(words))[0])
    except InputError as error:
        assert str(error).startswith("reduction.derived.new: ")


def test_derived_channels_build_on_signals_and_each_other_row_by_row():
    source = frame_source(
        frame_columns(200),
        '[reduction.derived]\ngap = "CLP01 - CLP02"\nshare = "gap / [22 in] - separation_rotation"',
    )
    assert source.reduce(block_rows=7).history["share"] == approx(0, abs=1e-15)
    assert source.deriver.dependents("CLP01")[-2:] == ("gap", "share")


def test_derived_channel_serves_as_an_axis_of_a_plain_record():
    plan = plan_of('[reduction]\nunits = { F = "kip" }\nderived = { M = "F * [6 in]" }')
    results = plain_source(
        record_of({"u": [0, 1, 2], "F": [0, 4, 8]}), "u", "M", plan.reduction, plan.units
    ).reduce()
    assert results.history.shown("y") == approx([0, 2, 4])
    assert results.y.unit == "kip*ft"
