"""309 laboratory curves, read in place. These tests hold the figures in docs/methods-analysis.md."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import strongfloor

CURVES = Path(__file__).parents[4] / "shared" / "curves"


@pytest.fixture(scope="module")
def curves():
    if not CURVES.is_dir():
        pytest.skip("other laboratories' curves are not beside this checkout, in ../shared/curves")
    table = pd.read_parquet(CURVES / "curves.parquet")
    return {name: rows[["x", "y"]] for name, rows in table.groupby("curve", observed=True)}


@pytest.fixture(scope="module")
def summaries(curves):
    return {name: strongfloor.reduce(rows, x="x", y="y").summary for name, rows in curves.items()}


def test_few_results_are_contradicted_by_their_curve_or_withheld(curves, summaries):
    screen = runpy.run_path(str(CURVES / "screen.py"))["doubts"]
    doubts = [screen(summaries[name], *rows.dropna().to_numpy().T) for name, rows in curves.items()]
    assert len(doubts) == 309
    assert np.mean([bool(found - {"withheld"}) for found in doubts]) <= 0.03
    assert np.mean(["withheld" in found for found in doubts]) <= 0.04
    assert np.mean([bool(summary["warnings"]) for summary in summaries.values()]) <= 0.03


def test_peaks_are_those_that_the_authors_published(summaries):
    published = pd.read_csv(CURVES / "published.csv").dropna(subset="peak_y")
    found = [summaries[row.curve]["backbones"][row.side]["peak_y"] for row in published.itertuples()]
    assert np.mean(np.abs(np.abs(found / published.peak_y) - 1) <= 0.05) >= 0.95


def test_stiffness_at_seven_tenths_is_that_published_for_the_stone_walls(curves):
    published = pd.read_csv(CURVES / "published.csv").dropna(subset="effective_stiffness")
    backbones = {
        name: strongfloor.reduce(curves[name], x="x", y="y", stiffness_at=0.7).summary["backbones"]
        for name in set(published.curve)
    }
    found = [backbones[row.curve][row.side]["stiffness"] or 0 for row in published.itertuples()]
    assert np.median(np.abs(found / published.effective_stiffness - 1)) < 0.03
