import tomllib

import numpy as np
import pytest
from pytest import approx

from daq.units import INCH, KIP
from strongfloor.plan import load_plan
from strongfloor.rehearsal import SPECIMENS
from strongfloor.templates import template_names, template_text, write_template

OTHERS = [name for name in template_names() if 'kind = "beam-to-column"' not in template_text(name)]
# Szabo's Chapter 6, in kip-ft.
PUBLISHED = {
    "12ES-0.75-1.00-44": ("Mnp", 2338),
    "12ES-1.25-1.50-44": ("Mp", 4182),
    "12ES-0.875-0.75-24": ("Mpl", 1034),
    "12ES-1.125-1.25-24": ("Mp", 1715),
}


@pytest.mark.parametrize("name", template_names())
def test_a_template_passes_check_and_stands_alone(cli, tmp_path, name):
    cli("init", tmp_path, "--template", name)
    cli("check", tmp_path / "plan.toml")
    text = (tmp_path / "plan.toml").read_text(encoding="utf-8")
    assert text.startswith("# ")
    assert "#include" not in text
    assert all(each["kind"] == "hand" or each["input"] for each in tomllib.loads(text)["channels"].values())


@pytest.mark.parametrize("name", OTHERS)
@pytest.mark.slow
def test_a_template_rehearses_to_its_end_with_findings(cli, tmp_path, name):
    run = tmp_path / "run"
    result = cli(
        "run", write_template(tmp_path, name), "--out", run, "--simulate", "--speed", "max", "--json"
    ).json
    reasons = [each["note"] for each in result["findings"].values() if each["value"] is None]
    assert len(reasons) < len(result["findings"]) / 2
    assert all(reason.startswith("not reached") for reason in reasons)
    assert all(verdict["passed"] for verdict in result["acceptance"].values())


@pytest.mark.parametrize("name", PUBLISHED)
def test_a_twelve_bolt_template_predicts_szabos_governing_moment(cli, tmp_path, name):
    symbol, moment = PUBLISHED[name]
    found = cli("predict", write_template(tmp_path, name), "--json").json
    assert (found["governing"], found["predictions"][symbol]) == (symbol, approx(moment, abs=0.5))


def push_over(tmp_path, name):
    """Give the virtual specimen's readings on the way to 7 in, and the face moment in kip-ft."""
    specimen = SPECIMENS["beam-to-column"](load_plan(write_template(tmp_path, name))).specimen
    states = [specimen.respond(stroke) for stroke in np.linspace(0, 7 * INCH, 700)]
    read = {key: np.array([state[key] for state in states]) for key in states[0]}
    return read, read["load"] / KIP * 173.25 / 12


@pytest.mark.parametrize(("name", "tested"), [("12ES-0.75-1.00-44", 2494), ("12ES-0.875-0.75-24", 1620)])
def test_virtual_bolts_break_near_the_moment_at_which_szabos_did(tmp_path, name, tested):
    read, moment = push_over(tmp_path, name)
    assert moment.max() == approx(tested, rel=0.05)
    assert moment[-1] < 0.5 * tested
    assert read["bolt.1"][-1] == 0 < read["bolt.2"][-1]


def test_a_thin_virtual_plate_opens_where_a_thick_one_hinges_the_beam(tmp_path):
    gaps = []
    for name in ("12ES-0.875-0.75-24", "12ES-1.125-1.25-24"):
        read, moment = push_over(tmp_path / name, name)
        gaps.append(np.interp(4 * INCH, read["tip"][:500], read["separation.1"][:500]))
    assert gaps[0] > 4 * gaps[1]
    assert moment[-1] == moment.max()


@pytest.mark.parametrize("name", OTHERS)
def test_a_set_up_with_no_predictions_and_no_protocol_can_still_be_rehearsed(tmp_path, name):
    unsized = ("[specimen.connection]", "[protocol]", "[[limits.signals]]")
    tables = [
        table for table in template_text(name).split("\n\n") if not any(each in table for each in unsized)
    ]
    (tmp_path / "plan.toml").write_text(
        "\n\n".join(tables).replace("# hinge_span", "hinge_span"), encoding="utf-8"
    )
    plan = load_plan(tmp_path / "plan.toml")
    state = SPECIMENS[plan.setup.kind](plan).specimen.respond(0.05 * INCH)
    assert state["load"] > 0
    assert state.keys() >= plan.setup.roles.bound().keys() - {"near_bolts", "far_bolts"}
