import numpy as np
import pytest

from calibration.assess import assess
from calibration.bolts import standard_bolt
from calibration.conversion import from_plan
from calibration.entries import Point
from calibration.points import PointProcedure, up_and_down
from calibration.pretension import PretensionProcedure
from calibration.steady import Window
from calibration.strain import StrainProcedure, StrainSettings
from daq.errors import InputError
from daq.units import INCH, KIP, Amount

BOLT = standard_bolt("A490", 0.75 * INCH)  # E x A = 29000 x 0.4418 = 12812 kip; proof 120 x 0.3345 = 40.1 kip
NOISE = np.random.default_rng(0).normal(0, 2e-4, 20)


def hold(procedure, *levels):
    procedure.feed(np.array(levels)[:, None] + NOISE - NOISE.mean())


@pytest.mark.parametrize(
    ("raw", "state"),
    [
        (NOISE, "steady"),
        (NOISE[:19], "settling"),
        (NOISE + np.linspace(0, 0.005, 20), "moving"),
        (NOISE + np.r_[np.zeros(19), 0.05], "moving"),
        (NOISE + 0.02 * np.sin(np.linspace(0, np.pi, 20)), "moving"),
        (NOISE * 0 + 25, "saturated"),
        (NOISE * np.r_[np.nan, np.ones(19)], "no reading"),
    ],
)
def test_only_a_reading_that_has_settled_is_steady(gauge, raw, state):
    window = Window([gauge()], rate=10)
    window.add(raw[None])
    assert window.state(0) == state


def test_parallels_go_up_by_eighths_and_down_again(job):
    procedure = PointProcedure(job(), up_and_down(2 * INCH, 2.25 * INCH, INCH / 8), rate=10)
    asked = []
    while procedure.target is not None:
        asked.append(procedure.instruction.partition(". ")[2])
        procedure.take()
        hold(procedure, len(asked))
    assert asked == [
        "Begin at 2 in",
        "Open to 2-1/8 in",
        "Open to 2-1/4 in",
        "Close to 2-1/8 in",
        "Close to 2 in",
    ]


def test_a_point_uses_nothing_from_before_it_was_asked_for(job):
    procedure = PointProcedure(job(), [], rate=10)
    hold(procedure, 1.0)
    procedure.take(procedure.job.value_of("2-1/8"))
    procedure.feed(np.linspace(1, 2, 20)[None])
    assert procedure.waiting
    hold(procedure, 2.0)
    assert (procedure.points[0].raw, procedure.points[0].reference) == pytest.approx((2.0, 0.053975))


def test_a_reading_that_never_settles_gives_no_point_unless_taken_at_once(job):
    procedure = PointProcedure(job(), [0.0], rate=10)
    procedure.take()
    procedure.feed(np.linspace(0, 10, 400)[None])
    assert not procedure.points
    assert "not steady (moving)" in procedure.trouble
    procedure.take(at_once=True)
    procedure.feed(np.linspace(0, 1, 20)[None])
    assert procedure.points[0].raw == pytest.approx(0.5)


def test_a_point_redone_or_dropped_stays_in_the_record(job):
    procedure = PointProcedure(job(), [0.01, 0.02, 0.03, 0.04, 0.05], rate=10)
    for raw in (1, 9, 3, 4):
        procedure.take()
        hold(procedure, raw)
    procedure.take(redo=1)
    hold(procedure, 2)
    procedure.drop(0)
    result = procedure.result()
    assert [point.raw for point in result.points] == pytest.approx([2, 3, 4])
    assert [point.raw for point in result.set_aside] == pytest.approx([9, 1])
    assert procedure.target == 0.05


def test_parallels_that_miss_the_planned_gap_are_warned_of_at_once(job):
    planned = job(gap=(2.875 * INCH, 3.25 * INCH))
    assert "does not cover" in PointProcedure(planned, [2 * INCH, 3.125 * INCH], 10).warnings[0]
    assert not PointProcedure(planned, [2 * INCH, 3.25 * INCH], 10).warnings


@pytest.fixture
def bolt_job(job):
    return job(procedure="bolt", dimension="force", bolt=BOLT, through_zero=True)


@pytest.fixture
def pulled(quarter_bridge):
    def points(kips=(0, 10, 20, 25, 20, 10, 0), stiffness=12812):
        return [Point(raw=0.3 + quarter_bridge(kip / stiffness), reference=kip * KIP) for kip in kips]

    return points


def test_the_bolts_own_strain_warns_before_its_proof_load(bolt_job, quarter_bridge):
    procedure = PointProcedure(bolt_job, [0.0], rate=10)
    procedure.take()
    hold(procedure, 0.3)
    hold(procedure, 0.3 + quarter_bridge(35 / 12812))
    assert not procedure.warnings
    hold(procedure, 0.3 + quarter_bridge(37 / 12812))
    assert "proof load, 40.14 kip" in procedure.warnings[0]


@pytest.mark.parametrize("first", [0, 2])
def test_a_bolts_slope_is_found_whether_or_not_it_starts_unloaded(bolt_job, pulled, first):
    result = assess(bolt_job, pulled((first, 10, 20, 25, 20, 10, first)))
    assert result.passed
    assert result.coefficients == pytest.approx((0, 12812 * KIP), rel=2e-5)


def test_a_references_percentage_grows_with_the_extrapolation(job, pulled):
    stated = Amount(0.01, "ratio")
    made = job(
        procedure="bolt", dimension="force", bolt=BOLT, through_zero=True, reference_uncertainty=stated
    )
    result = assess(made, pulled())
    assert (result.uncertainty, result.proof_uncertainty) == pytest.approx(
        (0.25 * KIP, 0.4014 * KIP), rel=1e-3
    )


@pytest.mark.parametrize(
    ("keys", "failure"),
    [({"stiffness": 9000}, "slope from E x A"), ({"kips": (0, 20, 42)}, "load, against proof")],
)
def test_a_soft_or_overloaded_bolt_fails(bolt_job, pulled, keys, failure):
    result = assess(bolt_job, pulled(**keys))
    assert not result.passed
    assert [check.name for check in result.checks if not check.passed] == [failure]


def test_kilonewtons_typed_as_kips_are_refused(bolt_job, pulled):
    with pytest.raises(InputError, match=r"4\.45 times E x A; check the units"):
        assess(bolt_job, pulled(stiffness=12812 * 4.448))


def test_a_reading_of_noise_alone_is_refused(job):
    with pytest.raises(InputError, match="constant but for noise"):
        assess(job(), [Point(raw=NOISE[i] / 4, reference=i, noise=2e-4) for i in range(6)])


def shunted(channels, changes, settings=None):
    procedure = StrainProcedure(channels, settings or StrainSettings(), rate=10)
    for levels in (np.full(len(channels), 0.1), 0.1 + np.array(changes)):
        procedure.take()
        assert procedure.shunt_closed == (procedure.stage.kind == "shunt")
        hold(procedure, *levels)
    assert not procedure.shunt_closed
    return procedure


def test_one_pass_judges_each_channel_by_its_own_shunt(gauge, quarter_bridge):
    """100 kohm across a 120 ohm completion reads 600 microstrain at a gauge factor of 2."""
    right = quarter_bridge(600e-6)
    channels = {name: gauge() for name in ("good", "dead", "long", "reversed", "open")}
    channels["declared"] = gauge(lead_resistance="6 ohm")
    checks = shunted(channels, [right, 0, right / 1.05, -right, 24.9, right / 1.05]).result().channels
    assert (checks["good"].null, checks["good"].gain) == pytest.approx((0.1, 1), rel=1e-6)
    assert checks["declared"].gain == pytest.approx(1.05)
    assert not checks["good"].faults and not checks["declared"].faults
    assert checks["dead"].faults == ("the shunt changes nothing",)
    assert "-4.8%" in checks["long"].faults[0]
    assert "wrong way" in checks["reversed"].faults[0]
    assert "open wire" in checks["open"].faults[0]


@pytest.mark.parametrize(("ratio", "faults"), [(0.5, ()), (1.0, ("the calibrator reads 800 µε, not 1600",))])
def test_a_calibrator_is_read_at_a_factor_of_two_with_its_dial_ratio(gauge, quarter_bridge, ratio, faults):
    settings = StrainSettings(dials=(1600e-6,), dial_ratio=ratio)
    procedure = shunted({"G": gauge(gauge_factor=2.13)}, [quarter_bridge(600e-6)], settings)
    for raw in (-0.4, -0.4 + quarter_bridge(800e-6)):
        procedure.take()
        hold(procedure, raw)
    assert procedure.result().channels["G"].faults == faults


@pytest.fixture
def tightening(gauge):
    channels = {name: gauge(scale="12.812 kip per 1000 ue") for name in "AB"}
    conversions = {name: from_plan(name, channel) for name, channel in channels.items()}

    def make(order=("B", "plain", "A"), earlier=None):
        return PretensionProcedure(channels, conversions, 35 * KIP, BOLT.proof_load, 10, order, earlier)

    return make


def test_rounds_turns_and_a_relaxed_bolt_are_kept_for_days_later(tightening, quarter_bridge):
    def pull(procedure, a, b):
        hold(procedure, 0.2 + quarter_bridge(a / 12812), -0.1 + quarter_bridge(b / 12812))

    procedure = tightening()
    procedure.take_zero()
    pull(procedure, 0, 0)
    for a, b, turns in (
        (0, 8, None),
        (0, 8, None),
        (8, 7, None),
        (7, 36, 0.25),
        (7, 36, 0.25),
        (41, 33, 0.5),
    ):
        procedure.note(turns)
        pull(procedure, a, b)
    assert [(turn.round, turn.bolt) for turn in procedure.turns[2:4]] == [(1, "A"), (2, "B")]
    later = tightening(earlier=procedure.result())
    pull(later, 36, 33)
    assert later.instruction == "Round 3. Tighten B"
    assert [(bolt.name, bolt.state, bolt.turns) for bolt in later.bolts] == [
        ("B", "relaxed", 0.25),
        ("A", "ok", 0.5),
    ]
    assert later.bolts[0].force == pytest.approx(33 * KIP)
    assert procedure.bolts[1].state == "past proof"
    assert later.loaded == ["B", "A"]
    assert not later.done


def test_a_broken_gauge_shows_no_force_and_holds_up_no_other_bolt(tightening):
    procedure = tightening()
    procedure.take_zero()
    hold(procedure, 0.2, 25)
    assert procedure.trouble == "no zero for B (saturated)"
    hold(procedure, -25, 25)
    assert [(bolt.force, bolt.state) for bolt in procedure.bolts] == [(None, "no zero"), (None, "no reading")]


def test_an_order_without_a_gauged_bolt_is_refused(tightening):
    with pytest.raises(InputError, match="leaves out A"):
        tightening(order=["B"])


@pytest.mark.parametrize(
    ("kips", "verb", "warning"),
    [(30, "Snug", ""), (36, "Leave", ""), (39, "Leave", "near"), (42, "Leave", "past")],
)
def test_a_bolt_that_has_its_minimum_is_not_to_be_tightened(tightening, quarter_bridge, kips, verb, warning):
    procedure = tightening()
    procedure.take_zero()
    hold(procedure, 0, 0)
    hold(procedure, 0, quarter_bridge(kips / 12812))
    assert procedure.instruction.startswith(f"Round 1. {verb} B")
    assert [text.split()[2] for text in procedure.warnings] == warning.split()
