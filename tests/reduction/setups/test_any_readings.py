"""Findings are drawn while a test runs, so they must cope with any record, however short or patchy."""

import math
import tomllib
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calibration.conversion import Conversion
from reduction.derive.deriver import Deriver
from reduction.derive.thinned_history import ThinnedHistory
from reduction.pipeline import Origin, evaluate
from reduction.setups import SETUPS
from strongfloor.plan import parse_plan
from strongfloor.templates import template_names, template_text

NAMES = [
    name
    for name in template_names()
    if tomllib.loads(template_text(name))["setup"]["kind"] != "beam-to-column"
]
SIZES = st.sampled_from([0.0, 0.0, 0.3, 1.0, 2.0, 5.0, -0.01, -1.0, math.nan])


@cache
def deriver(name):
    settings = parse_plan(template_text(name), Path("plan.toml")).plan.reduction_settings()
    units = {"force": "kip", "length": "mm"}
    wanted = {channel: dimension for _, channel, dimension in settings.setup.roles.wanted()}
    return Deriver(
        settings, [Conversion(channel=c, raw_unit=units[d], dimension=d) for c, d in wanted.items()], None
    )


def test_every_set_up_has_a_template():
    assert {deriver(name).settings.setup.kind for name in NAMES} == SETUPS.keys() - {"beam-to-column"}


@pytest.mark.parametrize("name", NAMES)
@given(rows=st.lists(st.tuples(SIZES, SIZES), max_size=8))
def test_a_finding_is_a_finite_number_or_a_reason(name, rows):
    derive, (loads, others) = deriver(name), np.array(rows).reshape(-1, 2).T
    setup = derive.settings.setup
    raw = np.array([20 * loads if each.dimension == "force" else others for each in derive.conversions])
    thinned = ThinnedHistory(derive.signals, setup.x, setup.y, most_values=1000)
    thinned.add(derive(np.arange(len(rows), dtype=float), raw))
    results = evaluate(Origin(name, len(rows)), thinned.history(), setup.x, setup.y, derive)
    assert results.findings
    for finding in results.findings:
        assert finding.note if finding.value is None else math.isfinite(finding.value), finding
