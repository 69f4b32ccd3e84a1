"""Tested over predicted, on the frame model, whose beam hinges and whose plate stays elastic."""

import numpy as np
import pytest
from pytest import approx

from reduction.report import summary
from reduction.sources.data_file import file_source
from tests.support.loops import FRAME, frame_columns, frame_source, plan_of, record_of


def reduced(cli, folder, template, columns=None):
    cli("init", folder, "--template", template)
    specimen = (folder / "plan.toml").read_text(encoding="utf-8").split("[setup]")[0]
    setup = (FRAME / "plan.toml").read_text(encoding="utf-8").split("[setup]")[1]
    settings = plan_of(f"{specimen}[setup]{setup}").reduction_settings()
    return file_source(record_of(columns or frame_columns()), settings, {}, {}).reduce()


def test_there_is_no_plate_yield_without_a_plate():
    assert frame_source().reduce().plate_yield is None


def test_the_limit_state_that_occurred_leads_and_a_thick_plate_does_not_yield(cli, tmp_path):
    results = reduced(cli, tmp_path, "12ES-1.125-1.25-24")
    assert [(one.prediction.symbol, one.basis, one.outcome) for one in results.tested] == [
        ("Mp", "yield", "occurred"),
        ("Mpl", "yield", "not reached"),
        ("Mnp", "peak", "not reached"),
        ("Mq", "peak", "not reached"),
    ]
    assert "Plate yield" not in summary.as_text(results)


@pytest.mark.parametrize(("template", "cause"), [("12ES-0.875-0.75-24", ["Mq"]), ("12ES-1.125-1.25-24", [])])
def test_a_fracture_is_put_down_to_the_bolts_only_near_their_strength(cli, tmp_path, template, cause):
    columns = frame_columns()
    load = next(title for title in columns if "kip" in title)
    columns[load][np.argmax(columns[load]) + 1 :] *= 0.3
    strengths = [one for one in reduced(cli, tmp_path, template, columns).tested if one.basis == "peak"]
    assert [one.prediction.symbol for one in strengths if one.occurred] == cause
    assert [one.lower_bound for one in strengths] == [not one.occurred for one in strengths]
    assert strengths[0].value == approx(1920 * 1355.8, rel=0.01)
