import pytest
from pydantic import ValidationError
from pytest import approx

from daq.units import INCH, KIP
from reduction.setups.specimen import Specimen
from reduction.validation.extended import specimen

BOLTS = {"grade": "A490", "diameter": "3/4 in"}


def twelve_bolt(bolts=None, **keys):
    parts = specimen("12ES-0.75-1.00-44")
    return Specimen.model_validate(parts | {"connection": parts["connection"] | keys, "bolts": bolts})


def test_the_bolts_come_from_the_connection_with_szabos_tested_strength():
    bolts = twelve_bolt().bolts
    assert (bolts.grade, bolts.diameter) == ("A490", approx(0.75 * INCH))
    assert bolts.tested_strength == approx(54.6 * KIP, rel=0.002)


def test_a_strength_given_with_the_bolts_reaches_the_predictions():
    given = twelve_bolt(
        BOLTS | {"tested_strength": "54.6 kip"}, tested={}, material="tested", bolt_rule="peak"
    )
    assert given.predictions()["Mnp"].value / (12 * KIP * INCH) == approx(2347.8, abs=0.1)


def test_saying_the_same_in_both_tables_is_allowed():
    assert twelve_bolt(BOLTS | {"tested_strength": "54.6 kip"}).bolts.tested_strength == approx(54.6 * KIP)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"grade": "A325"}, "bolt_grade is A490"),
        ({"diameter": "20 mm"}, "specimen.connection.db"),
        ({"tested_strength": "60 kip"}, "contradicts"),
    ],
)
def test_a_contradiction_is_refused(keys, cause):
    with pytest.raises(ValidationError, match=cause):
        twelve_bolt(BOLTS | keys)


def test_a_bolt_of_no_standard_size_leaves_the_specimen_without_bolts():
    assert twelve_bolt(db="0.8 in").bolts is None
