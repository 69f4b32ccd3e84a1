from dataclasses import replace

import numpy as np
import pytest

from calibration.conversion import Conversion
from reduction.derive.deriver import Deriver
from reduction.report.wording import affected_labels
from reduction.sources.data_file import file_source
from strongfloor.templates import template_text
from tests.support.loops import frame_columns, frame_plan, frame_source, plan_of, record_of

COLUMNS = frame_columns()
FIRST_CYCLE = 150  # rows


def warned(change=None, name="", rows=None):
    columns = {title: values[:rows].copy() for title, values in COLUMNS.items()}
    for title in columns:
        if change and title.split()[0] == name:
            columns[title] = change(columns[title])
    return frame_source(columns).reduce().warnings


def noise(values):
    return values[0] + np.random.default_rng(1).normal(0, values[:20].std(), len(values))


@pytest.mark.parametrize("rows", [25, 32, 45, 70, 100, FIRST_CYCLE, 400, 2000, 5000, 7000, 9000, None])
def test_sound_record_raises_no_alarm_however_far_it_has_got(rows):
    assert warned(rows=rows) == []


@pytest.mark.parametrize(
    "name", ["FORCE", "SP01", "SP09", "SP10", "SP11", "SP12", "SP13", "SP14", "LP02", "CLP01", "CLP02"]
)
def test_reversed_channel_alone_is_named_after_one_cycle(name):
    assert [each.name for each in warned(np.negative, name, FIRST_CYCLE)] == [f"reversed:{name}"]


@pytest.mark.parametrize("name", ["FORCE", "SP01", "SP13", "LP02"])
def test_dead_channel_alone_is_named_after_one_cycle(name):
    assert [each.name for each in warned(noise, name, FIRST_CYCLE)] == [f"dead:{name}"]


@pytest.mark.parametrize(
    ("kind", "change"),
    [
        ("slipped", lambda v: v + 0.4 * (np.arange(len(v)) >= 5000)),
        ("spike", lambda v: v + 0.4 * (np.arange(len(v)) == 5000)),
        ("frozen", lambda v: np.append(v[:5000], np.full(len(v) - 5000, v[5000]))),
        ("dead", lambda v: np.append(v[:5000], noise(v)[5000:])),
        ("saturated", lambda v: np.minimum(v, v[0] + 0.5 * (v.max() - v[0]))),
        ("disagrees", lambda v: v * 25.4),
        ("no reading", lambda v: v * np.nan),
    ],
)
def test_fault_is_named_with_the_results_that_depend_on_it(kind, change):
    [warning] = warned(change, "SP13")
    assert warning.name == f"{kind}:SP13"
    assert affected_labels(warning, frame_source().reduce()) == (
        "Hinge region",
        "Unexplained",
        "Hinge-region rotation",
    )


def test_sparse_record_raises_no_alarm():
    sparse = {title: np.append(values[:21], values[21::12]) for title, values in COLUMNS.items()}
    assert frame_source(sparse).reduce().warnings == []


def test_diagonal_with_half_its_scale_disagrees_with_the_other():
    [warning] = warned(lambda values: values / 2, "SP11")
    assert warning.kind == "disagrees"
    assert "SP11" in warning.text


@pytest.mark.parametrize(("gain", "names"), [(1.1, []), (0.5, ["disagrees:STROKE"])])
def test_stroke_is_checked_against_the_tip(gain, names):
    settings = replace(plan_of(frame_plan()).reduction_settings(), stroke_channels=("STROKE",))
    record = record_of(COLUMNS | {"STROKE (in)": -gain * COLUMNS["SP01 (in)"]})
    assert [each.name for each in file_source(record, settings, {}, {}).reduce().warnings] == names


@pytest.mark.parametrize(("ends", "flagged"), [((0.0, 25.0), False), ((-12.0, 12.0), True)])
def test_calibrated_range_is_of_the_value_before_zeroing(ends, flagged):
    results = frame_source().reduce()  # SP01 swings 9.7 in to each side of 9.86 in
    limited = Conversion(
        channel="SP01", raw_unit="in", dimension="length", calibrated_range=np.multiply(ends, 0.0254)
    )
    conversions = [limited if each.channel == "SP01" else each for each in results.deriver.conversions]
    deriver = Deriver(
        results.settings, conversions, {title.split()[0]: values[0] for title, values in COLUMNS.items()}
    )
    found = replace(results, deriver=deriver).warnings
    assert [each.name for each in found] == ["beyond calibration:SP01"] * flagged


def test_faults_of_the_virtual_rig_are_named_alike_live_and_afterwards(cli, tmp_path):
    faults = {"SG17": "reversed", "SG03": "dead", "SG10": "open", "SP09": "slipped"}
    late = ("SG10", "SP09")
    text = template_text().replace("through = 0.05", "through = 0.00375") + "".join(
        f'\n[[simulation.faults]]\nkind = "{kind}"\nchannel = "{name}"\nat = "{200 * (name in late)} s"'
        for name, kind in faults.items()
    )
    (tmp_path / "plan.toml").write_text(text, encoding="utf-8")
    live = cli(
        "run", tmp_path / "plan.toml", "--out", tmp_path / "run", "--simulate", "--speed", "max", "--json"
    )
    assert {each["channel"]: each["kind"] for each in live.json["warnings"]} == faults | {"SG10": "saturated"}
    assert cli("reduce", tmp_path / "run", "--json").json.items() <= live.json.items()
